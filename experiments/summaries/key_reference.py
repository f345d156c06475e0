"""The manual's page of keys, and a rule's keys as TOML."""

import sys
from collections.abc import Mapping, Sequence

from fleetsim.policies.rules.catalogue import RULES
from fleetsim.policies.rules.rule import Rule
from fleetsim.scenario import Scenario
from fleetsim.scenario.changes import Change
from fleetsim.scenario.documented_keys import Key, keys_of, summary_of
from fleetsim.scenario.farms import FARMS, Farms
from fleetsim.scenario.fleets import FLEETS, Fleet
from fleetsim.scenario.growth_laws import OwnLaw
from fleetsim.scenario.levers import LeverValues
from fleetsim.scenario.market import MARKETS, Harvest, Market
from fleetsim.scenario.regulator import RegulatorKeys
from fleetsim.scenario.stock import Stock
from fleetsim.scenario.stock_models import STOCKS
from fleetsim.support.toml_tables import Table


def describe_rule(rule: type[Rule]) -> str:
    """A rule as commented TOML, to fill in."""
    lines = [*(f"# {line}".rstrip() for line in summary_of(rule).splitlines()), f'rule = "{rule.rule}"']
    for key in keys_of(rule, Rule):
        lines += [
            "",
            f"# {key.meaning}",
            f"# Takes {key.takes}.",
            f"# {key.name} = {'... (required)' if key.default == 'required' else key.default}",
        ]
    return "\n".join(
        [*lines, "", "# Any rule also takes max_change, max_step, bounds, and levers to hold, such as tax = 0.1."]
    )


def table_of(keys: Sequence[Key]) -> list[str]:
    """The lines of a Markdown table, or none if there are no keys."""
    rows = [f"| `{key.name}` | {key.takes} | {key.default} | {key.meaning} |" for key in keys]
    return ["| Key | Takes | Default | Meaning |", "|---|---|---|---|", *rows, ""] if rows else []


def _section(title: str, base: type[Table], tag: str = "", kinds: Mapping[str, type[Table]] | None = None) -> list[str]:
    choices = " or ".join(f'"{name}"' for name in kinds or {})
    shared = keys_of(base, LeverValues if base is Rule else Table)
    shared = [key._replace(takes=choices) if key.name == tag else key for key in shared]
    lines = [f"## {title}", "", summary_of(base), "", *table_of(shared)]
    for name, kind in (kinds or {}).items():
        lines += [f'### `{tag} = "{name}"`', "", summary_of(kind), "", *table_of(keys_of(kind, base))]
    return lines


def reference_page() -> str:
    """The manual's page of keys."""
    lines = [
        "# Keys",
        "",
        "Every key of a [scenario](../how-to/scenarios.md) and of a [rule](../how-to/policies.md). This page is",
        "generated from the classes that validate them, by",
        "`python -m fleetsim.experiments.summaries.key_reference > docs/reference/keys.md`.",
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
