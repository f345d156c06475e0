"""Running the manual's notebook, to renew the outputs that it holds."""

import base64
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.display_trap import DisplayTrap
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from traitlets.config import Config


def renew(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shown: list[Any] = []
    shell.display_trap = DisplayTrap(hook=shown.append)  # gets the value of a cell's last line
    for count, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), start=1):
        shown.clear()
        with capture_output(stderr=False) as captured:
            outcome = shell.run_cell(cell.source)
        outcome.raise_error()
        cell.execution_count, cell.outputs = count, []
        if captured.stdout:
            cell.outputs.append(nbformat.v4.new_output("stream", name="stdout", text=captured.stdout))
        if shown and shown[-1] is not None:
            formats, _ = shell.display_formatter.format(shown[-1])
            data = {kind: _as_text(content) for kind, content in formats.items()}
            cell.outputs.append(nbformat.v4.new_output("execute_result", data, execution_count=count))
    nbformat.write(notebook, path)


def _as_text(content: Any) -> Any:
    return base64.b64encode(content).decode() if isinstance(content, bytes) else content
