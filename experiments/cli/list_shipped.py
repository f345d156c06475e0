"""`fleetsim list`."""

import inspect
import shutil
import sys
import textwrap

from fleetsim.experiments.cli.catalogue import description_of, shipped_by_kind
from fleetsim.experiments.output.terminal import print_table


def list_shipped() -> None:
    """List the shipped scenarios, experiments and policies, and the rules.

    Example: fleetsim list
    """
    from fleetsim.policies.rules.catalogue import RULES

    for kind, files in shipped_by_kind().items():
        _print_described(kind, {name: description_of(path) for name, path in files.items()})
        print()
    _print_described("rule", {name: (inspect.getdoc(rule) or "").splitlines()[0] for name, rule in RULES.items()})


def _print_described(kind: str, descriptions: dict[str, str]) -> None:
    """A terminal gets descriptions wrapped to its width, and a pipe a line for each name."""
    room = shutil.get_terminal_size().columns - max(map(len, descriptions)) - 2 if sys.stdout.isatty() else sys.maxsize
    rows = [
        ["" if number else name, line]
        for name, description in descriptions.items()
        for number, line in enumerate(textwrap.wrap(description, max(room, 30), break_on_hyphens=False) or [""])
    ]
    print_table([kind, ""], rows, text_columns=2)
