"""The manual's notebook runs, and shows what it would show today. `python benchmarks/pictures tour` renews it."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

(NOTEBOOK,) = (Path(__file__).parents[1] / "docs").rglob("tour.ipynb")
CELLS = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
CODE = [cell for cell in CELLS if cell["cell_type"] == "code"]
# Like a kernel, this runs the cells as `__main__`, and shows the value of each one's last line.
KERNEL = """
import ast, contextlib, io, json, sys

def _run(source):
    body = ast.parse(source).body
    last = body.pop().value if isinstance(body[-1], ast.Expr) else ast.parse("None", mode="eval").body
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(ast.Module(body, []), "<cell>", "exec"), globals())
        value = eval(compile(ast.Expression(last), "<cell>", "eval"), globals())
    png = value._repr_png_() if hasattr(value, "_repr_png_") else None
    html = value._repr_html_() if hasattr(value, "_repr_html_") else None
    return {"printed": printed.getvalue(), "html": html or "", "figure": bool(png)}

print(json.dumps([_run(source) for source in json.load(sys.stdin)]))
"""


def stored(cell, kind):
    return "".join("".join(output.get("data", output).get(kind, "")) for output in cell["outputs"])


def entries(html):
    return re.findall(r"<t[dh]>(.*?)</t[dh]>", html)


def test_the_notebook_gives_the_outputs_that_it_holds(tmp_path):
    sources = json.dumps(["".join(cell["source"]) for cell in CODE])
    run = subprocess.run([sys.executable, "-c", KERNEL], input=sources, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-3000:]
    assert "Warning" not in run.stderr
    for cell, shown in zip(CODE, json.loads(run.stdout), strict=True):
        assert shown["printed"] == stored(cell, "text")
        assert entries(shown["html"]) == entries(stored(cell, "text/html"))
        assert shown["figure"] == bool(stored(cell, "image/png"))


def test_its_outputs_hold_no_path():
    words = [stored(cell, kind) for cell in CODE for kind in ("text", "text/plain", "text/html")]
    assert re.findall(r"(?<![\w<])(?:/[\w.-]+){2,}|[A-Z]:\\", "\n".join(words)) == []


def test_its_links_lead_to_pages():
    targets = re.findall(r"\]\(([^)#]+)", "".join("".join(cell["source"]) for cell in CELLS if cell not in CODE))
    assert targets
    assert [target for target in targets if not (NOTEBOOK.parent / target).exists()] == []


def test_it_is_a_valid_notebook():
    nbformat = pytest.importorskip("nbformat", reason="needs the dashboard extra")
    nbformat.validate(nbformat.read(NOTEBOOK, as_version=4))
