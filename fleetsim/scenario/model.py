"""A scenario: everything that defines one fishery."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import tomli_w
from pydantic import PrivateAttr, model_validator

from fleetsim.errors import InputError
from fleetsim.scenario import checks
from fleetsim.scenario.farms import FARM_BEHAVIOURS
from fleetsim.scenario.fleets import BOAT_BEHAVIOURS
from fleetsim.scenario.parts import ScenarioParts
from fleetsim.support.code_in_memory import CodeToCarry
from fleetsim.support.display import Block, DisplayTable, Doubt, as_setting, displays
from fleetsim.support.toml_tables import Table, apply_settings, join_key

FORMAT_VERSION = 1


@dataclass(frozen=True)
class _Origin:
    """The name that a scenario was loaded by. It has no part in whether two scenarios are equal."""

    name: str = field(default="", compare=False)
    changed: bool = field(default=False, compare=False)


class Scenario(ScenarioParts):
    """A validated, frozen fishery: the operating model. Its attributes are the keys of its TOML file.

    Attributes:
        stock, harvest: The growth law, and the catch equation.
        fleets: Each fleet, by name.
        farms: The hatcheries or feed farms, or None.
        market: How prices are set.
        controls: The levers' values where no policy moves them.
        regulator: What the regulator observes, controls and wants.
        changes: The parameters that move during a run.

    Example:
        >>> scenario = fleetsim.load("schaefer").with_settings({"years": 20})
        >>> scenario.years, scenario.stock.capacity
        (20, 8000.0)
    """

    _top_level_keys: ClassVar = ("description", "warnings", "years", "first_year", "substeps", "resolution")
    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    @model_validator(mode="after")
    def _check_the_whole(self) -> Self:
        checks.check(self)
        return self

    def with_settings(self, settings: Mapping[str, Any], *, source: object = None) -> Self:
        """A new scenario with each dotted key of `settings` set, or removed by None. An error names `source`."""
        if not settings:
            return self
        changed = self.parse(apply_settings(self.to_table(), settings), source)
        remember_origin(changed, self, changed=True)
        return changed

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic's, which would take a dotted or a misspelt key, and ignore it."""
        for key in (update or {}).keys() - type(self).model_fields.keys():
            raise InputError(f"model_copy: '{key}' is not a top-level key. Use with_settings, which takes dotted keys.")
        copy = super().model_copy(update=update, deep=deep)
        remember_origin(copy, self, changed=bool(update))
        return copy

    def to_toml(self) -> str:
        """The text of a file that loads as this scenario."""
        return tomli_w.dumps({"format_version": FORMAT_VERSION, **self.to_table()})

    def __getstate__(self) -> dict[Any, Any]:
        code = [*(stock.model for stock in self.stocks.values()), *(fleet.boat for fleet in self.fleets.values())]
        return super().__getstate__() | {"code": CodeToCarry(code)}

    def _blocks(self) -> Iterator[Block]:
        table = self.to_table()
        yield from filter(None, [table.pop("description", "")])
        yield from map(Doubt, table.pop("warnings", ()))
        yield DisplayTable(["key", "value"], list(_by_dotted_key(table)), text_columns=2)
        yield "Other keys have their defaults."

    _repr_html_, _repr_pretty_ = displays(_blocks)


def remember_origin(scenario: Scenario, origin: Scenario | str, *, changed: bool) -> None:
    """Note the name, or the other scenario, from which a new scenario was made."""
    before = origin._origin if isinstance(origin, Scenario) else _Origin(origin)
    scenario._origin = _Origin(before.name, before.changed or changed)


def title_of(scenario: Scenario) -> str:
    """The name that it was loaded by, marked if keys were set since; or "scenario", if it was built from tables."""
    origin = scenario._origin
    return origin.name + " (modified)" * origin.changed if origin.name else "scenario"


def _by_dotted_key(value: Any, *place: str) -> Iterator[list[str]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = {str(number): entry for number, entry in enumerate(value, 1)}
    if not isinstance(value, dict):
        yield [join_key(*place), as_setting(value)]
        return
    for key, entry in value.items():
        yield from _by_dotted_key(entry, *place, key)


def movable_levers(scenario: Scenario) -> tuple[str, ...]:
    """The levers that a tuned, solved or learned policy may move."""
    default = ("season", "restock_below") if scenario.hatcheries else ("season",)
    return scenario.regulator.levers or default


def how_to_allow(levers: Sequence[str]) -> str:
    """What to type to make these the movable levers, for the end of a message."""
    return f"--set 'regulator.levers={json.dumps(levers, separators=(',', ':'))}'"


def objective_weights(scenario: Scenario) -> dict[str, float]:
    objective = scenario.regulator.objective or ("welfare" if scenario.market.has_consumers else "rent")
    return objective if isinstance(objective, dict) else {objective: 1.0}


def behaviours(scenario: Scenario) -> dict[str, dict[str, None]]:
    """The behaviours of individuals that are on, each with the settings that switch it off."""
    holders: list[tuple[tuple[str, ...], Table, dict[str, Any]]] = [
        (("fleets", name), fleet, BOAT_BEHAVIOURS) for name, fleet in scenario.fleets.items()
    ]
    if scenario.farms is not None:
        holders.append((("farms",), scenario.farms, FARM_BEHAVIOURS))
    found: dict[str, dict[str, None]] = {}
    for place, table, known in holders:
        fields = type(table).model_fields
        for name, keys in known.items():
            if keys[0] in fields and getattr(table, keys[0]) != fields[keys[0]].default:
                found.setdefault(name, {}).update({join_key(*place, key): None for key in keys})
    return found


def in_words(names: Iterable[str]) -> str:
    """Behaviours, as a message lists them."""
    return ", ".join("your own Boat subclass" if name == "own boat class" else name for name in names)


def without_behaviours(scenario: Scenario, names: list[str] | None = None) -> Scenario:
    """The scenario with the named behaviours, or all of them, switched off."""
    known = behaviours(scenario)
    settings: dict[str, Any] = {key: None for name in names or known for key in known[name]}
    if any(change.key in settings for change in scenario.changes):
        settings["changes"] = [change.to_table() for change in scenario.changes if change.key not in settings]
    return scenario.with_settings(settings)
