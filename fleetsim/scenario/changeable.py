"""The parameters that may move during a run, and the `[[changes]]` of each."""

from typing import Any

from fleetsim.scenario.changes import Change, ResolvedChange
from fleetsim.scenario.parts import ScenarioParts
from fleetsim.scenario.values import Number, numbers_of
from fleetsim.support.toml_tables import Table, join_key, split_key


def parameter_tables(scenario: ScenarioParts) -> dict[str, Table]:
    """The tables of the stock, the fleets, the farms and the market, by dotted key."""
    tables: dict[str, Table] = {"stock": scenario.stock, "market": scenario.market}
    tables |= {join_key("fleets", name): fleet for name, fleet in scenario.fleets.items()}
    if scenario.farms is not None:
        tables["farms"] = scenario.farms
    return tables | scenario.stocks


def changeable(scenario: ScenarioParts) -> dict[str, tuple[Any, Number]]:
    """Every real-valued parameter that may move in a run, by dotted key, with its value and its kind."""
    return {
        f"{place}.{key}": (getattr(table, key), kind)
        for place, table in parameter_tables(scenario).items()
        for key, kind in numbers_of(table).items()
        if kind.changeable and not kind.whole
    }


def changes_by_key(scenario: ScenarioParts) -> dict[str, list[Change]]:
    grouped: dict[str, list[Change]] = {}
    for change in scenario.changes:
        grouped.setdefault(join_key(*split_key(change.key)), []).append(change)
    return grouped


def resolved_changes(scenario: ScenarioParts, known: dict[str, tuple[Any, Number]]) -> dict[str, list[ResolvedChange]]:
    """The changes of each parameter, given those that are `changeable`."""
    return {
        key: [each.resolved(place_of(each, scenario), known[key][1], scenario.classes) for each in changes]
        for key, changes in changes_by_key(scenario).items()
    }


def place_of(change: Change, scenario: ScenarioParts) -> str:
    return f"changes.{next(number for number, each in enumerate(scenario.changes, 1) if each is change)}"
