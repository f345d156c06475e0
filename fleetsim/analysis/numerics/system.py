"""The one-year map as the analyses use it: at many points at once, each under its own values of some keys."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from fleetsim.analysis.numerics.varied_keys import VariedKey
from fleetsim.dynamics import market
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.flows import lease_price
from fleetsim.dynamics.noise import NO_SHOCKS, Shocks
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import YearOutcome
from fleetsim.engines.aggregate.state import AggregateState, advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.year_map import YearMap
from fleetsim.errors import FleetsimWarning
from fleetsim.regulation.objective import rent
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import FORMS, forms_of
from fleetsim.scenario.stock import Stock
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, total
from fleetsim.support.toml_tables import Table, join_key, split_key

_NO_VALUES = np.zeros((0, 1))  # for a system that varies no key
_MOST_CELLS = 400_000  # in one call of the year, which bounds the memory used


class MappedYear(NamedTuple):
    parameters: Parameters
    opening: AggregateState
    after: Array
    outcome: YearOutcome


class System:
    """Points are (variable, point) arrays, and `values` the (varied key, point) array that goes with them.

    At equilibrium a fleet's past orders are equal, so a *reduced* point keeps only the latest. `expand` restores all.
    """

    def __init__(self, scenario: Scenario, varied_keys: Sequence[VariedKey] = (), shocks: Shocks = NO_SHOCKS) -> None:
        self.shocks = shocks  # of every year
        self.scenario, self.varied_keys = scenario, tuple(varied_keys)
        self.prepared = PreparedScenario(scenario)
        self.map = YearMap(self.prepared)
        self.base, self.names = self.prepared.base, self.map.names
        self.start = self.map.to_points(self.prepared.start)
        self._sizes: list[Array] = []
        self.groups: list[Integers] = []  # the reduced variables that are present or absent together
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FleetsimWarning)  # it speaks of the level of collapse
            self._add_stock(self.base.stock, self.prepared.scale.stock)
        self.species = list(self.groups)
        self.sea = slice(len(self._sizes))  # the rows of the wild stock's state
        boats = self.prepared.scale.boats
        self.followers: list[int] = []  # Gatto's boats and orders, which appear wherever there are fish
        for index in self.map.moving:
            if self.base.fleets[index].invests:
                self.followers.append(len(self._sizes))
            else:
                self.groups.append(np.array([len(self._sizes)]))
            self._sizes.append(boats[index])
        if self.base.hatcheries:
            law = self.base.hatcheries.stock
            size = np.where(law.unfished() > 0, law.unfished(), law.biomass(law.start()))
            self._add_stock(law, np.where(size > 0, size, size.mean() or self.prepared.scale.stock))
        source = list(range(len(self._sizes)))
        for index in self.map.ordering:
            self.followers.append(len(self._sizes))
            source += [len(self._sizes)] * len(self.prepared.start.orders[index])
            self._sizes.append(0.1 * boats[index])
        self.size = np.array(self._sizes)  # a typical value of each reduced variable
        self._source = np.array(source)
        self.reduced_rows = np.unique(source, return_index=True)[1]

    def _add_stock(self, law: Stock, biomass: Array) -> None:
        size = law.from_biomass(biomass)
        size = np.where(size > 0, size, size.mean())
        rows = len(self._sizes) + np.arange(len(size))
        self.groups += [rows] if law.one_species else list(rows[:, None])
        self._sizes += list(size)

    def expand(self, reduced: Array) -> Array:
        return reduced.take(self._source, axis=0)

    def no_values(self, points: int) -> Array:
        return np.zeros((0, points))

    def step(self, points: Array, values: Array = _NO_VALUES) -> Array:
        """Next year's points. Any axes after the first are points, and `values` broadcast against them."""
        flat = points.reshape(len(points), -1)
        spread = values.reshape(len(values), *[1] * (points.ndim - values.ndim), *values.shape[1:])
        values = np.broadcast_to(spread, (len(values), *points.shape[1:])).reshape(len(values), flat.shape[1])
        width = max(_MOST_CELLS // (len(points) * len(self.base.fleets)), 1)
        parts = [
            self.play(flat[:, at : at + width], values[:, at : at + width]).after
            for at in range(0, flat.shape[1], width)
        ]
        return np.concatenate(parts, axis=1).reshape(points.shape) if parts else points

    def step_reduced(self, reduced: Array, values: Array) -> Array:
        return self.step(self.expand(reduced), values)[self.reduced_rows]

    def play(self, points: Array, values: Array, controls: Controls | None = None) -> MappedYear:
        parameters, state = self._parameters(values), self.map.to_state(points)
        for varied, value in zip(self.varied_keys, values, strict=True):
            if varied.role == "boats":
                state.boats[list(self.scenario.fleets).index(split_key(varied.place)[1])] = value
        with np.errstate(all="ignore"):  # a search visits absurd states, and discards what comes of them
            after, outcome = advance(parameters, state, controls or self.controls(values), self.shocks)
        return MappedYear(parameters, state, self.map.to_points(after), outcome)

    def controls(self, values: Array) -> Controls:
        standing = self.prepared.reader.standing
        whole, parts = dict(standing.whole), dict(standing.parts)
        for varied, value in zip(self.varied_keys, values, strict=True):
            if varied.role != "lever":
                continue
            name, lever = varied.place, FORMS[varied.place]
            count = len(self.base.fleets) if lever.split == "fleet" else self.base.classes
            if varied.entry or lever.always_split:
                others: Numbers = whole.pop(name, lever.lifted) if name == "season" else lever.lifted
                parts[name] = varied.within(parts.get(name, others * np.ones((count, 1))), value)
            else:
                whole[name] = value
                if name == "season":
                    parts.pop(name, None)
        return Controls(whole, parts)

    def _parameters(self, values: Array) -> Parameters:
        scenario, overrides = self.scenario, dict[str, Array]()
        for varied, value in zip(self.varied_keys, values, strict=True):
            if varied.role in ("parameter", "argument"):
                path = split_key(varied.place)
                given = _read(scenario, path)
                held = given if isinstance(given, np.ndarray) else varied.kind.resolve(given, self.base.classes)
                if varied.role == "argument":
                    scenario = scenario.model_copy(update=_replaced(scenario, path, varied.within(held, value)))
                else:
                    overrides[varied.place] = varied.within(overrides.get(varied.place, held), value)
        return Parameters(scenario, overrides) if overrides or scenario is not self.scenario else self.base

    def columns(self, points: Array, values: Array = _NO_VALUES) -> dict[str, Array]:
        """The state at each point and the flows of its year, under the names that a trajectory gives them."""
        parameters, state, _, outcome = self.play(points, values)
        flows, classes = outcome.flows, [str(n + 1) for n in range(self.base.classes)]
        fleets = list(self.scenario.fleets)
        law, farm_stock = parameters.stock, parameters.farm_biomass(state.farm_stock)
        found: dict[str, Array] = {}
        for name, labels, rows in [
            ("stock", classes, law.biomass(state.stock)),
            ("boats", fleets, state.boats),
            *([] if farm_stock is None else [("farm_stock", classes, farm_stock)]),
            ("effort", fleets, flows.effort),
            ("catch", fleets, flows.fleet_catch),
            ("catch", classes, flows.catch),
            ("escapement", classes, outcome.escapement),
            ("revenue", fleets, flows.revenue),
            ("profit", fleets, flows.profit),
        ]:
            found[name] = total(rows)
            found |= {f"{name}_{label}": row for label, row in zip(labels, rows, strict=True) if len(rows) > 1}
        found["ssb"] = law.ssb(law.biomass(state.stock), flows.mortality)
        found["mortality"] = law.overall_mortality(flows.mortality)
        found |= law.own_columns(state.stock)
        if law.counts_numbers:
            found |= {"landings": total(flows.landings), "discards": total(flows.catch - flows.landings)}
        found["rent"] = rent(flows)
        for name in [name for name in found if name.startswith(("profit", "rent"))]:  # what rounding leaves of nothing
            found[name] = np.where(abs(found[name]) < 1e-10 * found["revenue"], 0.0, found[name])
        if "tradable" in self.prepared.reader.standing.whole:
            found |= {"lease_price": np.asarray(lease_price(flows)), "lease_paid": np.asarray(flows.lease_paid)}
        if parameters.farms is not None:
            found |= {name: getattr(flows, name) for name in ("released", "farm_output", "farm_revenue")}
        if parameters.market.has_consumers:
            found["welfare"] = np.asarray(market.welfare(parameters, flows.landings, flows.farm_output))
        return {name: value + np.zeros(points.shape[1]) for name, value in found.items()}

    def at_risk(self, points: Array, values: Array = _NO_VALUES) -> Array:
        """What a run compares with the level of collapse, as (species, point). An SSB depends on the year's F."""
        law = self.base.stock
        mortality = self.play(points, values).outcome.flows.mortality if law.counts_numbers else 0.0
        return law.at_risk(law.biomass(points[self.sea]), mortality)

    def binding(self, points: Array, values: Array) -> list[tuple[str, ...]]:
        """For each point, the caps and thresholds that are at work: those whose slight easing changes the year."""

        def result(controls: Controls) -> Array:
            year = self.play(points, values, controls)
            return np.concatenate([year.after, year.outcome.flows.effort + np.zeros(points.shape[1])])

        controls, found = self.controls(values), dict[str, Mask]()
        usual = result(controls)
        for name in ("effort_cap", "quota", "licences", "restock_below"):
            eased: dict[str, Controls] = {}
            if name in controls.whole:
                eased[name] = Controls(controls.whole | {name: _eased(controls.whole[name])}, controls.parts)
            for form in controls.parts.keys() & forms_of(name):
                rows = controls.parts[form]
                labels = list(self.scenario.fleets) if FORMS[form].split == "fleet" else range(1, len(rows) + 1)
                for index in range(len(rows)):
                    part = np.array(rows)
                    part[index] = _eased(part[index]) if name != "restock_below" else part[index] * (1 + 1e-7)
                    label = join_key(name, str(labels[index])) if len(rows) > 1 else name
                    eased[label] = Controls(controls.whole, controls.parts | {form: part})
            for label, other in eased.items():
                found[label] = np.any(abs(result(other) - usual) > 1e-12 * abs(usual), axis=0)
        return [tuple(label for label, binds in found.items() if binds[at]) for at in range(points.shape[1])]


def runs_own_code(scenario: Scenario) -> bool:
    """Whether a law comes from a user's file, which may be edited, so that results cannot be kept."""
    return any(stock.runs_own_code for stock in scenario.stocks.values())


def _eased(cap: Array) -> Array:
    return cap * (1 + 1e-7) + 1e-100


def _read(table: object, path: list[str]) -> object:
    for part in path:
        table = table[part] if isinstance(table, dict) else getattr(table, part)
    return table


def _replaced(table: object, path: list[str], value: Array) -> dict[str, object]:
    """The entry of `table` that `path` leads through, with `value` at its end: unchecked, so it can be an array."""
    if len(path) == 1:
        return {path[0]: value}
    inner = _read(table, path[:1])
    update = _replaced(inner, path[1:], value)
    return {
        path[0]: inner.model_copy(update=update)
        if isinstance(inner, Table)
        else cast(dict[str, object], inner) | update
    }
