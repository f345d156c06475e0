"""A scenario's numbers as the arrays that a year uses, with its disturbances applied."""

from collections.abc import Mapping
from functools import cached_property
from typing import TypeVar

import numpy as np

from fleetsim.scenario import Scenario
from fleetsim.scenario.changeable import changeable, resolved_changes
from fleetsim.scenario.changes import changed
from fleetsim.scenario.lever_checks import why_idle
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.values import numbers_of
from fleetsim.support.arrays import Array, Integers, Numbers
from fleetsim.support.toml_tables import Table, join_key

AnyTable = TypeVar("AnyTable", bound=Table)


class Parameters:
    """The scenario's tables *resolved*: the same keys, with per-class ones as (class, 1) arrays.

    `overrides` replace resolved values by dotted key. They may carry a replicate axis, so that one call
    of the year serves many values of a parameter. `undisturbed` are the parameters before any `[[changes]]`.
    """

    def __init__(
        self,
        scenario: Scenario,
        overrides: Mapping[str, Numbers] | None = None,
        undisturbed: "Parameters | None" = None,
    ) -> None:
        self.scenario = scenario
        self.classes = scenario.classes
        self.dt = 1 / scenario.substeps
        self._overrides, self._undisturbed = overrides or {}, undisturbed
        self.stock = self._resolve("stock", scenario.stock)
        self.stock.bind(scenario.substeps)
        self.fleets = [self._resolve(join_key("fleets", name), fleet) for name, fleet in scenario.fleets.items()]
        self.farms = scenario.farms and self._resolve("farms", scenario.farms)
        self.hatcheries = self.farms.as_hatcheries if self.farms else None
        if self.hatcheries:
            reared = self._resolve("farms.stock", self.hatcheries.stock)
            self.farms = self.hatcheries = self.hatcheries.model_copy(update={"stock": reared})
            reared.bind(scenario.substeps)
        self.stocks = {"stock": self.stock} | ({"farms.stock": self.hatcheries.stock} if self.hatcheries else {})
        if undisturbed is not None:
            for place, stock in self.stocks.items():
                stock.mark_disturbed(undisturbed.stocks[place])
        self.feed_farms = self.farms.as_feed_farms if self.farms else None
        self.harvest = self._resolve("harvest", scenario.harvest)
        self.market = self._resolve("market", scenario.market)
        if self.feed_farms:
            self.market = self.market.beside(self.feed_farms)

        self.catchability = _stack([fleet.catchability for fleet in self.fleets])  # (fleet, class, replicate)
        self.effort_cost = _stack([fleet.effort_cost for fleet in self.fleets])  # (fleet, replicate)
        self.fixed_cost = _stack([fleet.fixed_cost for fleet in self.fleets])
        self.species = self.stock.count_species(self.classes)
        self.turnovers = [fleet.turnover for fleet in self.fleets]
        self.has_investors = any(fleet.invests for fleet in self.fleets)
        self.own_harvest: Numbers = self.hatcheries.harvest if self.hatcheries else 0.0

    @cached_property
    def acting_levers(self) -> list[str]:
        """The levers that have something to act on."""
        return [lever for lever in LEVERS if why_idle(self.scenario, lever) is None]

    @cached_property
    def cost_curvature(self) -> Numbers:
        """(fleet, replicate), or a plain 0."""
        curvature = _stack([fleet.cost_curvature for fleet in self.fleets])
        return curvature if curvature.any() else 0.0

    def for_replicates(self, replicates: Integers) -> "Parameters":
        """Those of the replicates at these positions, of which any may be repeated."""
        varying = {key: value for key, value in self._overrides.items() if np.shape(value)[-1:] > (1,)}
        if not varying:
            return self
        picked = {key: np.take(value, replicates, axis=-1) for key, value in varying.items()}
        base = self._undisturbed and self._undisturbed.for_replicates(replicates)
        return Parameters(self.scenario, {**self._overrides, **picked}, base)

    def farm_biomass(self, state: Array | None) -> Array | None:
        return None if state is None or self.hatcheries is None else self.hatcheries.stock.biomass(state)

    def _resolve(self, place: str, table: AnyTable) -> AnyTable:
        numbers = {
            key: self._overrides.get(f"{place}.{key}", kind.resolve(getattr(table, key), self.classes))
            for key, kind in numbers_of(table).items()
        }
        return table.model_copy(update=numbers)


def _stack(values: list[Numbers]) -> Array:
    return np.array(np.broadcast_arrays(*map(np.atleast_1d, values)), dtype=np.float64)


class Timeline:
    """The parameters of each year of a run. `base` is the fishery before any disturbance."""

    def __init__(self, scenario: Scenario, overrides: Mapping[str, Numbers] | None = None) -> None:
        self._overrides = overrides = overrides or {}
        self.base = Parameters(scenario, overrides)
        known = changeable(scenario) if scenario.changes else {}
        # Each parameter that changes: its value before, and its changes.
        self._changes = {
            key: (
                overrides.get(key, known[key][1].resolve(known[key][0], scenario.classes)),
                [each._replace(amount=overrides.get(each.place, each.amount)) for each in changes],
            )
            for key, changes in resolved_changes(scenario, known).items()
        }
        self._by_year: dict[int, Parameters] = {}

    def at(self, year: Integers) -> Parameters:
        """The parameters where each replicate stands in its own `year`."""
        if not self._changes:
            return self.base
        first = int(year[0])
        if (year != first).any():
            return self._disturbed(year)
        parameters = self._by_year.get(first) or self._disturbed(first)
        if len(self._by_year) < 1000:  # later replicates and episodes meet the same years again
            self._by_year[first] = parameters
        return parameters

    def _disturbed(self, year: Integers | int) -> Parameters:
        scenario = self.base.scenario
        year = np.minimum(year, scenario.years - 1)  # the ranges were checked only this far
        moved = {key: changed(before, changes, year) for key, (before, changes) in self._changes.items()}
        return Parameters(scenario, {**self._overrides, **moved}, self.base)
