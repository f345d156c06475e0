"""How a harvest rule turns what it wants into a lever, using the scenario as the regulator's model.

The model is the undisturbed, noiseless fishery at the surveyed stock: the regulator foresees neither the noise
nor `[[changes]]`.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import gear
from fleetsim.dynamics.year import YearOutcome
from fleetsim.engines.aggregate.state import advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.laws.harvest import Fishable
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers
from fleetsim.support.arrays import Array, Numbers, ratio, total


class Forecast:
    """The coming year for one observation. Efforts are multiples of what the fleets would otherwise exert."""

    def __init__(self, prepared: PreparedScenario, observation: Observation, others: Levers, lever: str) -> None:
        self._prepared, self._lever = prepared, lever
        base = prepared.base
        relevant = {name: others[name] for name in ("min_class", "season") if name in others}
        controls = prepared.reader.read(relevant, len(observation.year))
        self._controls = controls.only("min_class")
        self.stock, self._boats = observation.stock.T, observation.boats.T
        if lever != "season":
            self._controls.whole.update(controls.only("season").whole)
            self._controls.parts.update(controls.only("season").parts)
        effort = self._boats * self._controls.season()
        # With no effort at all, the rule is worked out for one boat of each fleet.
        self._idle = total(effort) <= 0
        self._effort = np.where(self._idle, 1.0, effort) if self._idle.any() else effort
        self.mortality = total(gear(base.catchability, self._controls) * self._effort[:, None])

    def for_mortality(self, apical: Numbers) -> Array:
        """The lever at which the most heavily fished class suffers the fishing mortality `apical`."""
        exerted = self._prepared.base.stock.overall_mortality(self.mortality)
        multiple = ratio(apical, exerted, np.where(np.greater(apical, 0), np.inf, 0.0))
        if self._lever != "quota":
            return self._effort_lever(multiple)
        multiple = np.where(np.isfinite(multiple), multiple, 0.0)
        if self._prepared.scenario.substeps == 1:
            return total(self._fish.catch(multiple * self.mortality))
        # Twice the boats under a cap keep the effort steady, though some leave in the course of the year.
        steady = Controls({**self._controls.only("min_class").whole, "effort_cap": multiple * total(self._effort)})
        return total(self._play(steady, 2 * multiple * self._effort).flows.catch)

    def for_escapement(self, target: Array) -> Array:
        """The lever that leaves `target`: (1, replicate) in all, or (class, 1) for the first class to reach it."""
        if self._prepared.scenario.substeps > 1:
            return self._search_escapement(target)
        available = self._fish.available
        if len(target) == 1:
            surplus = np.maximum(total(available) - target[0], 0)
            if self._lever == "quota":
                return np.asarray(surplus)
            return self._effort_lever(self._fish.factor_for_catch(self.mortality, surplus))
        surplus = np.where(target > 0, np.maximum(available - target, 0), np.inf)  # a target of 0 guards nothing
        if self._lever == "quota":
            return surplus.T
        allowed = self._fish.mortality_for(surplus)
        return self._effort_lever(ratio(np.where(surplus > 0, allowed, 0.0), self.mortality, np.inf).min(axis=0))

    @cached_property
    def _fish(self) -> Fishable:
        base = self._prepared.base
        return base.stock.fishable(self.stock, 1.0, None, base.scenario.harvest.equation)

    def _effort_lever(self, multiple: Array) -> Array:
        if self._lever == "season":
            return np.where(self._idle, multiple > 0, np.minimum(multiple, 1))
        return multiple * total(self._effort)

    def _play(self, controls: Controls, boats: Array) -> YearOutcome:
        state = self._prepared.start.repeat(self.stock.shape[1])._replace(stock=self.stock, boats=boats)
        return advance(self._prepared.base, state, controls)[1]

    def _search_escapement(self, target: Array) -> Array:
        """With substeps the stock grows as it is fished, so the year itself is searched."""
        lever = self._lever

        def spare(outcome: YearOutcome) -> Array:
            left = outcome.escapement
            if len(target) == 1:
                return np.asarray(total(left) - target[0])
            # Closing the fishery does nothing for a class that no gear takes.
            guarded = (self.mortality > 0) & (target > 0)
            return np.asarray(np.where(guarded, left - target, target.sum()).min(axis=0))

        def spare_at(value: Array) -> Array:
            return spare(
                self._play(Controls({**self._controls.whole, lever: value}, self._controls.parts), self._boats)
            )

        free = self._play(self._controls, self._boats)
        most = {
            "season": np.ones(self.stock.shape[1]),
            "quota": total(free.flows.catch),
            "effort_cap": total(free.flows.effort) * self._prepared.scenario.substeps,
        }[lever]
        size = total(target)
        value = _falling_root(spare_at, most, spare(free), 1e-10 * np.where(size > 0, size, 1))
        return np.where(spare(free) >= 0, 1.0 if lever == "season" else np.inf, value)


def _falling_root(function: Callable[[Array], Array], high: Array, at_high: Array, tolerance: Array) -> Array:
    """Where a falling function crosses 0 between 0 and `high`, for each replicate, by the Illinois method."""
    low = np.zeros_like(high)
    at_low = function(low)
    root, searching, side = low, (at_low > 0) & (at_high < 0), np.zeros_like(high)
    for _ in range(100):
        if not searching.any():
            break
        root = np.where(searching, low + (high - low) * ratio(at_low, at_low - at_high), root)
        at_root = function(root)
        searching = searching & (abs(at_root) > tolerance)
        above = at_root > 0
        at_low = np.where(above, at_root, np.where(side < 0, at_low / 2, at_low))
        at_high = np.where(above, np.where(side > 0, at_high / 2, at_high), at_root)
        low, high, side = np.where(above, root, low), np.where(above, high, root), np.where(above, 1.0, -1.0)
    return root
