"""The manual's commands and code run, its links lead somewhere, and its generated page is current."""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from fleetsim.experiments.summaries.key_reference import reference_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w.-]+\.\w+)\n")
NEEDS = {
    "training.md": ["stable_baselines3"],
    "games.md": ["stable_baselines3", "pettingzoo"],
    "cluster.md": ["distributed"],
}


def script_of(page):
    """One program that does, in order, what a reader of the page would do."""
    steps = []
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if named := FILE_NAME.match(code):
            body = code[named.end() :] if language == "csv" else code
            steps.append(f"open({named[1]!r}, 'w', encoding='utf-8').write({body!r})")
        elif language == "python":
            steps.append(f"exec(compile({code!r}, {page.name!r}, 'exec'))")
        elif language == "sh":
            steps.append(f"__import__('subprocess').run(['bash', '-e', '-c', {code!r}], check=True)")
    return "".join(f"if __name__ == '__main__': {step}\n" for step in steps)


@pytest.mark.skipif(os.name == "nt", reason="the manual's commands are for a POSIX shell")
@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_a_page_runs_as_written(page, tmp_path):
    if missing := [module for module in NEEDS.get(page.name, ()) if not find_spec(module)]:
        pytest.skip(f"needs {missing[0]}")
    (tmp_path / "reader.py").write_text(script_of(page), encoding="utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        [sys.executable, "reader.py"], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr[-3000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_page_of_keys_is_current():
    assert (ROOT / "docs/keys.md").read_text(encoding="utf-8") == reference_page(), "regenerate it, as the page says"


def test_every_key_says_what_it_takes_and_means():
    rows = [line.split("|")[1:-1] for line in reference_page().splitlines() if line.startswith("| `")]
    assert rows
    assert [key for key, takes, _, meaning in rows if not (takes.strip() and meaning.strip())] == []
