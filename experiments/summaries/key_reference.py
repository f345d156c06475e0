"""The keys of TOML tables, read from the classes that validate them, so that the reference cannot drift."""

import ast
import inspect
import json
import sys
import textwrap
from collections.abc import Mapping
from itertools import pairwise
from typing import Literal, NamedTuple, get_args, get_origin

from fleetsim.policies.rules.catalogue import RULES
from fleetsim.policies.rules.rule import Rule
from fleetsim.scenario import Scenario
from fleetsim.scenario.changes import Change
from fleetsim.scenario.farms import FARMS, Farms
from fleetsim.scenario.fleets import FLEETS, Fleet
from fleetsim.scenario.growth_laws import OwnLaw
from fleetsim.scenario.levers import LeverValues
from fleetsim.scenario.market import MARKETS, Harvest, Market
from fleetsim.scenario.regulator import RegulatorKeys
from fleetsim.scenario.stock import Stock
from fleetsim.scenario.stock_models import STOCKS
from fleetsim.scenario.values import Number
from fleetsim.support.toml_tables import Table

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
    for name, meaning in meanings.items():
        field = table.model_fields[name]
        default = "required" if field.is_required() else "" if field.default in (None, "", {}) else field.default
        takes = ""
        if number := next((kind for kind in field.metadata if isinstance(kind, Number)), None):
            takes = "a list of numbers" if number.shape == "polynomial" else number.describe() + _LISTS[number.shape]
        elif get_origin(field.annotation) is Literal:
            takes = " or ".join(map(json.dumps, get_args(field.annotation)))
        elif field.annotation is bool:
            takes = "true or false"
        keys.append(Key(name, takes, default if default in ("", "required") else json.dumps(default), meaning))
    return keys


def _attribute_docstrings(table: type[Table]) -> dict[str, str]:
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(table))).body
    assert isinstance(definition, ast.ClassDef)
    return {
        ast.unparse(field.target): " ".join(str(text.value.value).split())
        for field, text in pairwise(definition.body)
        if isinstance(field, ast.AnnAssign) and isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant)
    }


def describe_rule(rule: type[Rule]) -> str:
    """A rule as commented TOML, to fill in."""
    lines = [*(f"# {line}".rstrip() for line in (inspect.getdoc(rule) or "").splitlines()), f'rule = "{rule.rule}"']
    for key in keys_of(rule, Rule):
        lines += [
            "",
            f"# {key.meaning}",
            f"# {key.name} = {'... (required)' if key.default == 'required' else key.default}",
        ]
    return "\n".join(
        [*lines, "", "# Any rule also takes max_change, max_step, bounds, and levers to hold, such as tax = 0.1."]
    )


def _markdown(table: type[Table], beyond: type[Table] = Table) -> list[str]:
    rows = [f"| `{key.name}` | {key.takes} | {key.default} | {key.meaning} |" for key in keys_of(table, beyond)]
    header = ["| Key | Takes | Default | Meaning |", "|---|---|---|---|"]
    return [inspect.getdoc(table) or "", "", *([*header, *rows, ""] if rows else [])]


def _section(title: str, base: type[Table], tag: str = "", kinds: Mapping[str, type[Table]] | None = None) -> list[str]:
    lines = [f"## {title}", "", *_markdown(base, LeverValues if base is Rule else Table)]
    for name, kind in (kinds or {}).items():
        lines += [f'### `{tag} = "{name}"`', "", *_markdown(kind, base)]
    return lines


def reference_page() -> str:
    """The manual's page of keys."""
    lines = [
        "# Keys",
        "",
        "Every key of a [scenario](scenarios.md) and of a [rule](policies.md). This page is generated from the",
        "classes that validate them, by `python -m fleetsim.experiments.summaries.key_reference > docs/keys.md`.",
        "",
        *_section("The top level", Scenario),
        *_section("`[stock]` and `[farms.stock]`", Stock, "model", STOCKS | {"file.py:name": OwnLaw}),
        *_section("`[harvest]`", Harvest),
        *_section("`[fleets.NAME]`", Fleet, "rule", FLEETS),
        *_section("`[farms]`", Farms, "model", FARMS),
        *_section("`[market]`", Market, "model", MARKETS),
        *_section("`[controls]`", LeverValues),
        *_section("`[regulator]`", RegulatorKeys),
        *_section("`[[changes]]`", Change),
        *_section("Rules", Rule, "rule", RULES),
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page().encode())
