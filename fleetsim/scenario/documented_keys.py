"""The keys of a table, read from the class that validates them, so that no description of them can drift."""

import ast
import inspect
import json
import linecache
import re
import sys
import textwrap
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple, get_args, get_origin

from fleetsim.scenario.levers import LEVERS, LeverValues
from fleetsim.scenario.values import Number
from fleetsim.support.toml_tables import Table

_KEYS_HEADING, _EXAMPLE_HEADING = "\n\nKeys:", "\n\nExample:"
# A key whose type does not show what it takes ends its docstring with a sentence that starts so.
_TAKES = " Takes "
_LISTS = {"class": ", or a list by class", "transition": ", or a list by class but the last", "one": ""}


class Key(NamedTuple):
    name: str
    takes: str
    default: str
    meaning: str


def keys_of(table: type[Table], beyond: type[Table] = Table) -> list[Key]:
    """The documented keys of `table`, less those that it shares with its base class `beyond`."""
    meanings: dict[str, str] = {}
    for ancestor in reversed(table.__mro__):
        if issubclass(ancestor, Table) and not issubclass(beyond, ancestor):
            meanings |= _attribute_docstrings(ancestor)
    keys = []
    for name, text in meanings.items():
        field = table.model_fields[name]
        default = "required" if field.is_required() else "" if field.default in (None, "", {}) else field.default
        meaning, _, stated = text.partition(_TAKES)
        takes = stated.removesuffix(".") or _takes(table, name)
        keys.append(Key(name, takes, default if default in ("", "required") else json.dumps(default), meaning))
    return keys


def _takes(table: type[Table], name: str) -> str:
    """What the key's validation shows that it takes."""
    field = table.model_fields[name]
    if issubclass(table, LeverValues) and name in LEVERS:
        lever = LEVERS[name]
        splits = [_LISTS["class"]] * (lever.split == "class") + [", or a table by fleet"] * lever.takes_table
        return lever.number.describe() + "".join(splits)
    if number := next((kind for kind in field.metadata if isinstance(kind, Number)), None):
        return "a list of numbers" if number.shape == "polynomial" else number.describe() + _LISTS[number.shape]
    if get_origin(field.annotation) is Literal:
        return " or ".join(map(json.dumps, get_args(field.annotation)))
    return "true or false" if field.annotation is bool else "text" if field.annotation is str else ""


@cache
def _attribute_docstrings(table: type[Table]) -> dict[str, str]:
    # Only the lines before its first method are parsed, as this runs for each rule on import.
    source = "".join(linecache.getlines(inspect.getfile(table), vars(sys.modules[table.__module__])))
    head = re.search(rf"^class {table.__name__}\(.*?(?=^    (?:def |@)|^\S|\Z)", source, re.MULTILINE | re.DOTALL)
    if head is None:  # installed without its source
        return {}
    (definition,) = ast.parse(head[0]).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): " ".join(str(text.value.value).split())
        for field, text in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant)
    }


def with_keys_in_docstring(table: type[Table], beyond: type[Table], last_words: str) -> None:
    """So that `help()` shows them."""
    summary, heading, example = inspect.cleandoc(table.__doc__ or "").partition(_EXAMPLE_HEADING)
    lines = [summary + _KEYS_HEADING]
    for key in keys_of(table, beyond):
        about = "; ".join(
            filter(None, [key.takes, key.default if key.default in ("", "required") else f"default {key.default}"])
        )
        entry = f"{key.name}{f' ({about})' * bool(about)}: {key.meaning}"
        lines.append(textwrap.fill(entry, 100, initial_indent=" " * 4, subsequent_indent=" " * 8))
    lines.append(textwrap.fill(last_words, 100, initial_indent=" " * 4, subsequent_indent=" " * 8))
    table.__doc__ = "\n".join(lines) + heading + example


def summary_of(table: type[Table]) -> str:
    """Its docstring, up to the first section such as its keys or its example."""
    return re.split(r"\n\n[A-Z][a-z ]+:\n", inspect.getdoc(table) or "")[0]
