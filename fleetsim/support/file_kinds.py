"""The kinds of file that fleetsim writes. An output replaces only a file of its own kind, which its contents tell."""

import json
import re
import tomllib
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from fleetsim.errors import InputError
from fleetsim.support import limits

_GLANCE = 4096  # bytes


class FileKind(NamedTuple):
    name: str
    describes: Callable[[Path], bool]

    def check_replaceable(self, path: Path) -> None:
        """An empty file is, as it holds nothing to lose."""
        try:
            if not path.is_file() or not path.stat().st_size or self.describes(path):
                return
        except (OSError, ValueError, RecursionError, zipfile.BadZipFile):
            pass
        raise InputError(f"{path}: is not {self.name}, and would be lost. Choose another name, or remove it first.")


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_GLANCE)


def _toml(path: Path) -> dict[str, Any]:
    if path.stat().st_size > limits.TOML_BYTES:
        return {}
    data = path.read_bytes()
    return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"))


def _columns(path: Path) -> list[str]:
    """Also after a spreadsheet has saved it again."""
    if _start(path).startswith(b"PAR1"):
        import pyarrow.parquet

        return list(pyarrow.parquet.read_schema(path).names)
    header = (_start(path).decode("utf-8-sig", "replace").splitlines() or [""])[0]
    return [name.strip('" ') for name in re.split(r"[,;\t]", header)]


def _is_policy(path: Path) -> bool:
    if not _start(path).startswith(b"PK"):
        return isinstance(_toml(path).get("rule"), str)
    with zipfile.ZipFile(path) as archive:
        if "header.npy" not in archive.namelist():
            return False
        with archive.open("header.npy") as header:
            return "format_version".encode("utf-32-le") in header.read(_GLANCE)


def _is_figure(path: Path) -> bool:
    """Matplotlib signs its files, which tells a figure from a paper or a photograph."""
    start = _start(path)
    is_picture = start.startswith((b"\x89PNG", b"%PDF")) or b"<svg" in start
    return is_picture and b"Matplotlib" in (path.read_bytes() if start.startswith(b"%PDF") else start)


def _is_report(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _GLANCE))
        return b">Made by fleetsim " in file.read()


def _is_comparison(path: Path) -> bool:
    data = json.loads(path.read_bytes())
    return isinstance(data, dict) and {"format_version", "findings", "material"} <= data.keys()


def _is_draws(path: Path) -> bool:
    return any(name.startswith(("stock.", "fleets.")) for name in _columns(path))


SCENARIO = FileKind("a scenario", lambda path: {"stock", "fleets"} <= _toml(path).keys())
EXPERIMENT = FileKind("an experiment", lambda path: "policies" in _toml(path))
POLICY = FileKind("a policy", _is_policy)
DRAWS = FileKind("a table of draws", _is_draws)
TRAJECTORY = FileKind("a table of simulated years", lambda path: _columns(path)[:2] == ["replicate", "year"])
SUMMARY = FileKind("an experiment's summary", lambda path: {"policy", "engine"} <= set(_columns(path)))
FIGURE = FileKind("a figure", _is_figure)
REPORT = FileKind("one of fleetsim's reports", _is_report)
COMPARISON = FileKind("a comparison", _is_comparison)
# For a name inside a results folder, which `experiments/mse/folder.py` has already found to be the run's own.
OF_A_RUN = FileKind("a run's own file", lambda path: True)
