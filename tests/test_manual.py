"""The manual's code runs and prints what the manual shows, its links lead somewhere, and its page of keys is current.

A `text` block is output of the `python` or `sh` block before it. In it, `...` stands for anything left out, and a
number after `~`, such as a timing, for any number. A `console` block is a long run's, and is not repeated.
"""

import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pytest

from fleetsim.experiments.summaries.key_reference import reference_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w.-]+\.\w+)\n")
TABLE_RULE = re.compile(r"^ *-{3,}(?:  -{3,})+$", re.MULTILINE)
NEEDS = {
    "training.md": ["stable_baselines3"],
    "first-regulator.md": ["stable_baselines3"],
    "games.md": ["stable_baselines3", "pettingzoo"],
    "cluster.md": ["distributed"],
}
RUN, NOT_RUN = ("python", "sh"), ("toml", "csv", "py", "bash", "math", "mermaid")
NEXT_BLOCK = "<<< the next block >>>"


class Block(NamedTuple):
    language: str
    code: str

    @property
    def runs(self):
        return self.language in RUN and not FILE_NAME.match(self.code)


def blocks_of(text):
    return [Block(*found) for found in BLOCK.findall(text)]


def script_of(page):
    """One program that does, in order, what a reader of the page would do, and marks where each block's output ends."""
    steps = []
    for language, code in blocks_of(page.read_text(encoding="utf-8")):
        if named := FILE_NAME.match(code):
            body = code[named.end() :] if language == "csv" else code
            steps.append(f"open({named[1]!r}, 'w', encoding='utf-8').write({body!r})")
        elif language == "python":
            steps.append(f"exec(compile({code!r}, {page.name!r}, 'exec'))")
        elif language == "sh":
            steps.append(f"__import__('subprocess').run(['bash', '-e', '-c', {code!r}], check=True)")
        steps.append(f"print({NEXT_BLOCK!r})")
    return "".join(f"if __name__ == '__main__': {step}\n" for step in steps)


def has_steps(page):
    return any(block.runs or FILE_NAME.match(block.code) for block in blocks_of(page.read_text(encoding="utf-8")))


def pastes(blocks):
    """Each `text` block's text, with the position of the last block before it of another language."""
    source = None
    for position, block in enumerate(blocks):
        if block.language == "text":
            yield source, block.code
        else:
            source = position


def first_line_not_printed(pasted, printed):
    """Pasted lines must be whole lines of the output, in its order. Column widths do not count."""

    def squeezed(text):
        return [re.sub("-{3,}", "---", " ".join(line.split())) for line in text.splitlines()]

    remaining = iter(squeezed(printed))
    for line, shown in zip(squeezed(pasted), pasted.splitlines(), strict=True):
        parts = (re.split(r"~\d(?:[\d,.]*\d)?", part) for part in re.split(r" ?\.\.\. ?", line))
        pattern = ".*".join(r"\d[\d,.]*".join(map(re.escape, part)) for part in parts)
        if line not in ("", "...") and not any(re.fullmatch(pattern, candidate) for candidate in remaining):
            return shown
    return None


def unchecked_output(text):
    """What may be output on a page, and is neither compared with a run nor marked as a long run's."""
    blocks = blocks_of(text)
    found = [pasted for source, pasted in pastes(blocks) if source is None or not blocks[source].runs]
    found += [code for language, code in blocks if language not in (*RUN, *NOT_RUN, "text", "console")]
    found += TABLE_RULE.findall(BLOCK.sub(lambda block: "" if block[1] in ("text", "console") else block[0], text))
    return found


@pytest.mark.skipif(os.name == "nt", reason="the manual's commands are for a POSIX shell")
@pytest.mark.parametrize("page", list(filter(has_steps, PAGES)), ids=lambda page: page.name)
def test_a_page_runs_as_written_and_prints_what_it_shows(page, tmp_path):
    if missing := [module for module in NEEDS.get(page.name, ()) if not find_spec(module)]:
        pytest.skip(f"needs {missing[0]}")
    (tmp_path / "reader.py").write_text(script_of(page), encoding="utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    run = subprocess.run(
        [sys.executable, "reader.py"],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1", "PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert run.returncode == 0, run.stdout[-3000:]
    printed = run.stdout.split(NEXT_BLOCK)
    stale = [
        f"The page shows\n{line}\nbut the block printed\n{printed[source]}"
        for source, pasted in pastes(blocks_of(page.read_text(encoding="utf-8")))
        if source is not None and (line := first_line_not_printed(pasted, printed[source]))
    ]
    assert not stale, "\n".join(stale)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_all_pasted_output_is_checked_or_marked_as_a_long_runs(page):
    text = page.read_text(encoding="utf-8")
    if page.name == "api.md":  # its examples are the docstrings', which run as doctests
        text = BLOCK.sub(lambda block: "" if block[1] == "pycon" else block[0], text)
    assert unchecked_output(text) == [], f"put output in `text` after {RUN}, or in `console`; other code in {NOT_RUN}"


@pytest.mark.parametrize(
    ("pasted", "wrong"),
    [
        ("policy catch\n--- ---\n\nopen 1,250.5", None),
        ("...\nopen ...\n... 980\nTook ~12.5 s.", None),
        ("open 1,250.6", "open 1,250.6"),
        ("open 1,250", "open 1,250"),
        ("open 1,25..5", "open 1,25..5"),
        ("closed 980\nopen 1,250.5", "open 1,250.5"),
        ("closed 980\nclosed 980", "closed 980"),
        ("open ... 980", "open ... 980"),
        ("Took ~3 min.", "Took ~3 min."),
    ],
)
def test_a_paste_must_match_the_output(pasted, wrong):
    printed = "policy    catch\n------  -------\nopen    1,250.5\nclosed      980\nTook 3 s.\n"
    assert first_line_not_printed(pasted, printed) == wrong


@pytest.mark.parametrize(
    ("languages", "checked"),
    [("sh text text", True), ("python text", True), ("console", True)]
    + [(languages, False) for languages in ("text", "sh toml text", "console text", "sh output", "sh ", "pycon")],
)
def test_output_that_no_run_checks_is_found(languages, checked):
    page = "Prose.\n".join(f"```{language}\n42\n```\n" for language in languages.split(" "))
    assert (unchecked_output(page) == []) == checked
    assert unchecked_output(page + "\n    policy  catch\n    ------  -----\n")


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
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


def test_the_page_of_keys_is_current():
    (page,) = (page for page in PAGES if page.name == "keys.md")
    assert page.read_text(encoding="utf-8") == reference_page(), "regenerate it, as the page says"


def test_every_key_says_what_it_takes_and_means():
    rows = [line.split("|")[1:-1] for line in reference_page().splitlines() if line.startswith("| `")]
    assert rows
    assert [key for key, takes, _, meaning in rows if not (takes.strip() and meaning.strip())] == []
