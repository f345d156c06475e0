"""A year's record as named columns: the same in a trajectory, an env's `info` and Mesa's collector."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np

from fleetsim.dynamics import market
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.flows import lease_price
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.record import Record
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.objective import rent
from fleetsim.scenario.lever_checks import why_whole
from fleetsim.scenario.levers import FLEET_QUOTA, FORMS, LEVERS
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, ratio, total

Entry: TypeAlias = Numbers | Mask | Integers  # a value for each replicate, or one for all
Row: TypeAlias = dict[str, Entry]
# Columns that are no floats in a table.
TYPES = {"collapsed": bool, "calendar_year": int}
# The levers that `implementation_noise` moves. The others are implemented as decided.
IMPERFECT_LEVERS = ("season", "effort_cap", "quota")

_Readers: TypeAlias = dict[str, Callable[[Record], Entry]]
_LeverReader: TypeAlias = Callable[[Controls, Parameters], Numbers]


class TrajectoryColumns:
    """How to read each column from a `Record`. The names depend on the scenario alone."""

    def __init__(self, readers: _Readers) -> None:
        self._readers, self.names = readers, tuple(readers)

    @classmethod
    def of(cls, parameters: Parameters) -> "TrajectoryColumns":
        return cls(_of_every_fishery(parameters) | _of_this_fishery(parameters) | _of_the_controls(parameters))

    def only(self, names: Sequence[str]) -> "TrajectoryColumns":
        for name in names:
            if name not in self._readers:
                raise InputError(f"columns: this scenario has no column {name!r}. {suggest(name, self.names)}")
        return TrajectoryColumns({name: self._readers[name] for name in names})

    def row(self, record: Record) -> Row:
        return {name: read(record) for name, read in self._readers.items()}

    def plain_row(self, record: Record) -> dict[str, Any]:
        """That of a run of one replicate, as plain numbers."""
        return {
            name: value.item() if isinstance(value := read(record), np.ndarray) else float(value)
            for name, read in self._readers.items()
        }


def _of_every_fishery(parameters: Parameters) -> _Readers:
    classes, fleets = range(1, parameters.classes + 1), parameters.scenario.fleets
    first_year = parameters.scenario.first_year
    calendar: _Readers = {} if first_year is None else {"calendar_year": lambda year: year.year + first_year}
    return calendar | {
        "stock": lambda year: total(year.stock),
        "boats": lambda year: total(year.boats),
        "farm_stock": lambda year: 0.0 if year.farm_stock is None else total(year.farm_stock),
        **_parts("stock", classes, attrgetter("stock")),
        **_parts("boats", fleets, attrgetter("boats")),
        "effort": lambda year: total(year.flows.effort),
        "catch": lambda year: total(year.flows.catch),
        "revenue": lambda year: total(year.flows.revenue),
        "profit": lambda year: total(year.flows.profit),
        "released": attrgetter("flows.released"),
        "farm_output": attrgetter("flows.farm_output"),
        "ssb": lambda year: year.parameters.stock.ssb(year.stock, year.flows.mortality),
        "mortality": lambda year: year.parameters.stock.overall_mortality(year.flows.mortality),
        "collapsed": attrgetter("collapsed"),
        "rent": lambda year: rent(year.flows),
        "public_cost": lambda year: year.flows.subsidy + year.flows.release_cost,
        "tax_paid": attrgetter("flows.tax"),
        "gini": attrgetter("gini"),
        "objective": attrgetter("objective"),
        **_parts("catch", classes, attrgetter("flows.catch")),
        **_parts("effort", fleets, attrgetter("flows.effort")),
        **_parts("catch", fleets, attrgetter("flows.fleet_catch")),
        **_parts("profit", fleets, attrgetter("flows.profit")),
    }


def _of_this_fishery(parameters: Parameters) -> _Readers:
    scenario, law = parameters.scenario, parameters.stock
    readers: _Readers = {name: partial(_own_column, name) for name in law.own_columns(law.start())}
    if law.counts_numbers:
        readers["landings"] = lambda year: total(year.flows.landings)
        readers["discards"] = lambda year: total(year.flows.catch - year.flows.landings)
        readers |= _parts("landings", scenario.fleets, attrgetter("flows.fleet_landings"))
    if parameters.hatcheries:
        readers |= _parts("farm_stock", range(1, parameters.classes + 1), attrgetter("farm_stock"))
    if scenario.market.has_consumers:
        readers["welfare"] = lambda year: market.welfare(year.parameters, year.flows.landings, year.flows.farm_output)
    if scenario.regulator.survey_noise or scenario.regulator.survey_lag:
        readers["surveyed_stock"] = lambda year: total(year.surveyed_stock)
    if any(fleet.may_poach for fleet in scenario.fleets.values()):
        readers["reported_catch"] = lambda year: total(year.flows.reported_catch)
        readers["fines"] = attrgetter("flows.fines")
    return readers


def _own_column(name: str, year: Record) -> Array:
    return year.parameters.stock.own_columns(year.state)[name]


def _parts(name: str, labels: Iterable[object], rows: Callable[[Record], Array]) -> _Readers:
    def part(index: int) -> Callable[[Record], Array]:
        return lambda year: rows(year)[index]

    parts: _Readers = {f"{name}_{label}": part(index) for index, label in enumerate(labels)}
    return parts if len(parts) > 1 else {}


def _of_the_controls(parameters: Parameters) -> _Readers:
    def implemented(read: _LeverReader) -> Callable[[Record], Numbers]:
        return lambda year: read(year.implemented, year.parameters)

    def decided(read: _LeverReader) -> Callable[[Record], Numbers]:
        return lambda year: read(year.decided, year.parameters)

    acting, imperfect = (_lever_readers(names, parameters) for names in (parameters.acting_levers, IMPERFECT_LEVERS))
    return {
        **{name: implemented(read) for name, read in acting.items()},
        **{f"decided_{name}": decided(read) for name, read in imperfect.items()},
        "lease_price": lambda year: lease_price(year.flows),
        "lease_paid": attrgetter("flows.lease_paid"),
        **({} if "season_length" in acting else {"season_length": _season_length}),  # a fleet may be named "length"
    }


def _season_length(year: Record) -> Numbers:
    """The share of the year in which the average boat may fish, whether or not it does."""
    controls, open_share = year.implemented, year.flows.open_share
    if isinstance(open_share, float) and open_share == 1 and "season" not in controls.parts:  # the usual, and quick
        return controls.whole.get("season", 1.0)
    by_fleet = controls.season() * open_share
    if len(by_fleet) == 1:
        return total(by_fleet)
    return ratio(total(by_fleet * year.boats), total(year.boats), total(by_fleet) / len(by_fleet))


def lever_columns(controls: Controls, names: Iterable[str], parameters: Parameters) -> Row:
    """The named levers, and their parts, under their columns' names."""
    return {name: read(controls, parameters) for name, read in _lever_readers(names, parameters).items()}


def _lever_readers(names: Iterable[str], parameters: Parameters) -> dict[str, _LeverReader]:
    readers = {}
    for name in names:
        lever, scenario = LEVERS[name], parameters.scenario
        labels = {"fleet": list(scenario.fleets), "class": range(1, parameters.classes + 1), None: ()}[lever.split]
        if not lever.always_split:
            readers[name] = _whole_lever(name)
        elif len(labels) == 1:
            readers[name] = _part_of_lever(name, 0)
        if len(labels) > 1 and why_whole(scenario, name) is None:
            readers |= {f"{name}_{label}": _part_of_lever(name, index) for index, label in enumerate(labels)}
        if lever.also_by_fleet and len(scenario.fleets) > 1:
            readers |= {f"{name}_{fleet}": _part_of_lever(FLEET_QUOTA, n) for n, fleet in enumerate(scenario.fleets)}
    return readers


def _whole_lever(name: str) -> _LeverReader:
    lifted = LEVERS[name].lifted
    if name == "season":
        return lambda held, _: np.mean(held.season(), axis=0) if name in held.parts else held.whole.get(name, lifted)
    return lambda held, _: held.whole.get(name, lifted)


def _part_of_lever(name: str, index: int) -> _LeverReader:
    lifted = FORMS[name].lifted
    if name == "season":
        return lambda held, _: held.season()[index] if name in held.parts else held.whole.get(name, lifted)
    if name == "farm_harvest":
        return lambda held, parameters: np.asarray(held.farm_harvest(parameters.own_harvest))[index]
    return lambda held, _: held.parts[name][index] if name in held.parts else lifted
