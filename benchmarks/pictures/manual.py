"""Following the manual's own examples, so that a picture shows what its reader would get."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
IMAGES = ROOT / "docs" / "images"
_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_FILE_NAME = re.compile(r"# ([\w.-]+\.\w+)\n")


def python(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)


def command(line: str) -> None:
    """Run a line that starts with `fleetsim`."""
    python("-m", *shlex.split(line))


def follow(page: str, until: str) -> Path:
    """Do what the page's blocks say, in order, until they have written the file `until`."""
    for language, code in _blocks(page):
        if named := _FILE_NAME.match(code):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            python("-c", code)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                command(line)
        if Path(until).exists():
            return Path(until)
    raise LookupError(f"{page} no longer writes {until}.")


def _blocks(page: str) -> Iterator[tuple[str, str]]:
    (path,) = (ROOT / "docs").rglob(page)
    yield from _BLOCK.findall(path.read_text(encoding="utf-8"))
