"""A scenario: everything that defines one fishery."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Annotated, Any, Self

import tomli_w
from pydantic import BeforeValidator, Field, StrictStr, field_validator, model_validator

from fleetsim.errors import suggest
from fleetsim.scenario import checks
from fleetsim.scenario.changes import Change
from fleetsim.scenario.farms import FARM_BEHAVIOURS, FARMS, Farms, Hatcheries
from fleetsim.scenario.fleets import BOAT_BEHAVIOURS, FLEETS, Fleet
from fleetsim.scenario.levers import LeverValues
from fleetsim.scenario.market import MARKETS, CesMarket, FixedPrices, Harvest, Market
from fleetsim.scenario.regulator import RegulatorKeys
from fleetsim.scenario.stock import Stock, choose_stock
from fleetsim.scenario.values import Number
from fleetsim.support import limits
from fleetsim.support.toml_tables import BadKey, Table, apply_settings, choose, join_key

FORMAT_VERSION = 1


class Scenario(Table):
    """A validated, frozen fishery. Its attributes are the keys of its TOML file."""

    description: StrictStr = ""
    """A sentence for listings and reports."""
    years: Annotated[int, Number(at_least=1, at_most=limits.YEARS, whole=True)] = 100
    """The length of a run."""
    substeps: Annotated[int, Number(at_least=1, at_most=limits.SUBSTEPS, whole=True)] = 1
    """Steps in a year. More than 1 needs stocks that are given as rates."""
    resolution: Annotated[int, Number(at_least=1, at_most=10**9, whole=True)] = 1
    """Agents to one aggregate boat, on the `agents` and `arrays` engines."""
    stock: Annotated[Stock, BeforeValidator(choose_stock)]
    harvest: Harvest = Field(default_factory=Harvest)
    fleets: dict[str, Annotated[Fleet, BeforeValidator(partial(choose, FLEETS, "rule"))]]
    farms: Annotated[Farms, BeforeValidator(partial(choose, FARMS, "model"))] | None = None
    market: Annotated[Market, BeforeValidator(partial(choose, MARKETS, "model", default="fixed"))] = Field(
        default_factory=FixedPrices
    )
    controls: LeverValues = Field(default_factory=LeverValues)
    regulator: RegulatorKeys = Field(default_factory=RegulatorKeys)
    changes: tuple[Change, ...] = ()

    @field_validator("fleets", mode="before")
    @classmethod
    def _spot_a_misspelt_fleet(cls, fleets: Any) -> Any:
        tables = fleets.items() if isinstance(fleets, Mapping) else ()
        ruleless = [name for name, table in tables if isinstance(table, Mapping) and "rule" not in table]
        if ruleless and (others := [name for name in fleets if name not in ruleless]):
            raise BadKey(
                f"{ruleless[0]}.rule", f"is missing. Add it, if this is a new fleet. {suggest(ruleless[0], others)}"
            )
        return fleets

    @model_validator(mode="after")
    def _check_the_whole(self) -> Self:
        checks.check(self)
        return self

    @property
    def classes(self) -> int:
        """How many ages, stages or species the stock has."""
        return self.stock.count_classes()

    def with_settings(self, settings: Mapping[str, Any], *, source: object = None) -> Self:
        """A new scenario with each dotted key set, validated afresh. A value of None removes a key."""
        return self.parse(apply_settings(self.to_table(), settings), source) if settings else self

    def to_toml(self) -> str:
        """The text of a file that loads as this scenario."""
        return tomli_w.dumps({"format_version": FORMAT_VERSION, **self.to_table()})


def movable_levers(scenario: Scenario) -> tuple[str, ...]:
    """The levers that a tuned, solved or learned policy may move."""
    default = ("season", "restock_below") if isinstance(scenario.farms, Hatcheries) else ("season",)
    return scenario.regulator.levers or default


def how_to_allow(levers: Sequence[str]) -> str:
    """What to type to make these the movable levers, for the end of a message."""
    return f"--set 'regulator.levers={json.dumps(levers, separators=(',', ':'))}'"


def objective_weights(scenario: Scenario) -> dict[str, float]:
    objective = scenario.regulator.objective or ("welfare" if isinstance(scenario.market, CesMarket) else "rent")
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


def without_behaviours(scenario: Scenario, names: list[str] | None = None) -> Scenario:
    """The scenario with the named behaviours, or all of them, switched off."""
    known = behaviours(scenario)
    settings: dict[str, Any] = {key: None for name in names or known for key in known[name]}
    if any(change.key in settings for change in scenario.changes):
        settings["changes"] = [change.to_table() for change in scenario.changes if change.key not in settings]
    return scenario.with_settings(settings)
