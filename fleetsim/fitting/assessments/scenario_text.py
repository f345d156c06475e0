"""An imported scenario's keys, each with a comment on where it came from, and their TOML."""

import textwrap
import tomllib
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import tomli_w

from fleetsim.scenario import Scenario
from fleetsim.scenario.model import FORMAT_VERSION
from fleetsim.support.arrays import Array
from fleetsim.support.toml_tables import without_version

ASSUMED = "ASSUMED"
Value: TypeAlias = bool | int | float | str | list[float] | list[int] | list[str]
_WIDTH = 118


@dataclass
class CommentedKeys:
    """Dotted keys in the order of the file."""

    values: dict[str, Value] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)

    def put(self, key: str, value: Value, comment: str = "") -> None:
        self.values[key] = float(f"{value:.10g}") if isinstance(value, float) else value
        self.comments[key] = comment

    def put_list(self, key: str, values: Array, comment: str = "") -> None:
        self.put(key, [float(f"{value:.7g}") for value in values], comment)

    def put_by_age(self, key: str, values: Array, comment: str = "") -> None:
        """One number if all ages share it."""
        if np.allclose(values, values[0], rtol=1e-9, atol=0):
            self.put(key, float(f"{values[0]:.7g}"), comment)
        else:
            self.put_list(key, values, comment)

    def assumed(self) -> dict[str, tuple[Value, str]]:
        """The value and the reason for each key that the assessment and the user left open."""
        marked = {key: comment for key, comment in self.comments.items() if ASSUMED in comment}
        return {key: (self.values[key], comment.removeprefix(f"{ASSUMED}: ")) for key, comment in marked.items()}

    def to_scenario(self, source: object) -> Scenario:
        return Scenario.parse(without_version(tomllib.loads(self.to_toml([])), FORMAT_VERSION, source), source)

    def to_toml(self, heading: list[str]) -> str:
        tables: dict[str, list[str]] = {"": [f"format_version = {FORMAT_VERSION}"]}
        for key, value in self.values.items():
            table, _, name = key.rpartition(".")
            line, comment = _assignment(name, value), printable(self.comments[key])
            beside = f"{line}  # {comment}" if comment else line
            tables.setdefault(table, []).extend([beside] if len(beside) <= _WIDTH else [*_comment(comment), line])
        lines = [line for text in heading for line in _comment(text) or ["#"]]
        for table, entries in tables.items():
            lines += ["", *([f"[{table}]"] if table else []), *entries]
        return "\n".join(lines) + "\n"


def _assignment(name: str, value: Value) -> str:
    if isinstance(value, list) and len(value) == 1 and isinstance(value[0], str):
        return f"{name} = [{_assignment(name, value[0]).removeprefix(f'{name} = ')}]"
    if not isinstance(value, list) or isinstance(value[0], str):
        return tomli_w.dumps({name: value}).strip()
    line = f"{name} = [{', '.join(f'{number:.10g}' for number in value)}]"
    return "\n".join(textwrap.wrap(line, _WIDTH, subsequent_indent="    ", break_on_hyphens=False))


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), _WIDTH - 2, break_on_hyphens=False)]


def printable(text: str) -> str:
    """Text that can neither end a comment nor steer a terminal, whatever a file or a stock is called."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
