"""How a harvest rule turns what it wants into a lever, using the believed scenario as the regulator's model.

The model is the undisturbed, noiseless fishery at the surveyed stock: the regulator foresees neither the noise
nor `[[changes]]`. A formula gives the lever while it scales every fleet's effort alike, all year long. Where another
control or the substeps may break that, the year itself is played, and the lever corrected.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import gear
from fleetsim.dynamics.year import YearOutcome
from fleetsim.engines.aggregate.state import AggregateState, advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.laws.harvest import Fishable
from fleetsim.laws.investment import open_access_growth
from fleetsim.policies.rules.lever_search import TOLERANCE, LeverSearch, Spare, falling_root
from fleetsim.policies.rules.merging import merged
from fleetsim.policies.rules.projection import capped, next_state, opening_state, surveyed_state
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario.levers import FLEET_QUOTA, OFF
from fleetsim.scenario.stock import Removal
from fleetsim.support.arrays import Array, Mask, Numbers, ratio, total


class Forecast:
    """The coming year for one observation. Efforts are multiples of what the fleets would otherwise exert."""

    def __init__(self, prepared: PreparedScenario, observation: Observation, others: Levers, lever: str) -> None:
        self._prepared, self._observation, self._lever = prepared, observation, lever
        self._law, self._substeps = prepared.base.stock, prepared.scenario.substeps
        self._state, self._boats = surveyed_state(prepared, observation), observation.boats.T
        self._boats_move = self._substeps > 1 and any(fleet.adjusts(False) for fleet in prepared.base.fleets)
        self._controls = controls = self._beside(others)
        effort = self._boats * (1.0 if lever == "season" else controls.season())
        if lever != "season" and "effort_cap" in controls.parts:
            effort = capped(effort, controls)
        # With no effort at all, the rule is worked out for one boat of each fleet.
        self._idle = total(effort) <= 0
        self._effort = np.where(self._idle, 1.0, effort) if self._idle.any() else effort
        self._mortality = total(gear(prepared.base.catchability, controls) * self._effort[:, None])

    def _beside(self, others: Levers) -> Controls:
        """The controls that shape the year beside the rule's lever, which replaces that of `[controls]`.

        A limit on the whole fishery is left out where all that it can do is to be the stricter.
        """
        reader, observation = self._prepared.reader, self._observation
        controls = reader.read(merged(others, {self._lever: OFF}, reader, observation), len(observation.year))
        parts, stricter = controls.parts, {"quota"}
        # A class's quota that is spent later leaves it less time to regrow, so less effort may leave fewer fish.
        if not (self._substeps > 1 and "quota" in parts):
            stricter.add(self._lever)
        # A cap is shared out by what each fleet offers, and a limit by fleet lets the season change those shares.
        if self._lever == "season" and not (self._boats_move or "season" in parts or "effort_cap" in parts):
            stricter.add("effort_cap")
        return Controls({name: v for name, v in controls.whole.items() if name not in stricter}, parts)

    def for_mortality(self, f: Numbers) -> Array:
        """The lever at which the stock suffers the fishing mortality `f`, as it counts that."""
        multiple = self._multiple(f)
        return self._corrected(multiple, lambda year: f - self._law.overall_mortality(year.flows.mortality), f)

    def for_escapement(self, target: Array) -> Array:
        """The lever that leaves `target`: (1, replicate) in all, or (class, 1) for the first class to reach it."""

        def spare(year: YearOutcome) -> Array:
            if len(target) == 1:
                return np.asarray(total(year.escapement) - target[0])
            guarded = self._fished & (target > 0)
            return np.asarray(np.where(guarded, year.escapement - target, target.sum()).min(axis=0))

        if self._substeps > 1:  # the stock grows as it is fished
            return self._search.solve(spare, total(target))
        fish, is_catch = self._fish, not self._law.counts_numbers
        if not is_catch:  # fishing leaves e^-F of the fish that natural deaths would
            survivors = self._law.end_step(self._state, Removal(fish.available, 0.0, None), 1.0, None)[1]
            fish = Fishable(survivors, survivors, "exponential")
        if len(target) == 1:
            surplus = np.maximum(total(fish.available) - target[0], 0)
            if self._lever == "quota" and is_catch:
                return np.asarray(surplus)
            multiple = fish.factor_for_catch(self._mortality, surplus)
        else:
            surplus = np.where(target > 0, np.maximum(fish.available - target, 0), np.inf)  # 0 guards nothing
            if self._lever == "quota" and is_catch:
                return surplus.T
            multiple = ratio(np.where(surplus > 0, fish.mortality_for(surplus), 0.0), self._mortality, np.inf).min(0)
        value = self._corrected(multiple, spare, total(target))
        return np.where(np.isfinite(multiple), value, np.inf) if self._lever == "quota" else value

    def ssb_at(self, f: Numbers) -> Array:
        """This year's spawning stock, if fished at `f`."""
        return self._law.ssb(self._observation.stock.T, _finite(self._multiple(f)) * self._mortality)

    def for_mortality_above(self, f: Numbers, least_ssb: Numbers) -> Array:
        """The lever for `f`, or for less if that leaves the first spawning that it affects below `least_ssb`."""
        law, biomass = self._law, self._observation.stock.T
        this_year = law.ssb(biomass, self._mortality) < law.ssb(biomass)

        def spare(mortality: Array, following: Callable[[], Array]) -> Array:
            now = law.ssb(biomass, mortality)
            return (now if this_year.all() else np.where(this_year, now, law.ssb(law.biomass(following())))) - least_ssb

        def spare_at(multiple: Array) -> Array:
            mortality = multiple * self._mortality
            return spare(mortality, lambda: self._state_after(mortality))

        def spare_after(year: YearOutcome) -> Array:
            return spare(year.flows.mortality, lambda: year.sea.stock)

        multiple = _finite(self._multiple(f))
        doubtful = self._doubtful(multiple) | (self._substeps > 1)
        if self._substeps == 1 and (too_high := (at_f := spare_at(multiple)) < 0).any():
            closed = np.zeros_like(multiple)
            lowered = falling_root(spare_at, (closed, spare_at(closed)), (multiple, at_f), TOLERANCE * least_ssb)
            multiple = np.where(too_high, lowered, multiple)
        if not doubtful.any():
            return self._lever_for(multiple)
        searched = self._search.correct(self.for_mortality(f), doubtful, spare_after, least_ssb, may_rise=False)
        return np.where(doubtful, searched, self._lever_for(multiple)) if self._substeps == 1 else searched

    def _multiple(self, f: Numbers) -> Array:
        return ratio(f, self._law.overall_mortality(self._mortality), np.where(np.greater(f, 0), np.inf, 0.0))

    def _lever_for(self, multiple: Array) -> Array:
        if self._lever == "season":
            return np.where(self._idle, multiple > 0, np.minimum(multiple, 1))
        if self._lever == "effort_cap":
            return multiple * total(self._effort)
        multiple = _finite(multiple)
        if self._substeps == 1:
            return total(self._fish.catch(multiple * self._mortality))
        # Twice the boats under a cap keep the effort steady, though some leave in the course of the year.
        steady = Controls({**self._controls.only("min_class").whole, "effort_cap": multiple * total(self._effort)})
        opening = self._opening._replace(boats=2 * multiple * self._effort)
        return total(advance(self._prepared.base, opening, steady)[1].flows.catch)

    def _corrected(self, multiple: Array, spare: Spare, size: Numbers) -> Array:
        guess, doubtful = self._lever_for(multiple), self._doubtful(multiple)
        return self._search.correct(guess, doubtful, spare, size) if doubtful.any() else guess

    def _doubtful(self, multiple: Array) -> Mask:
        """The replicates in which the formula's lever may miss."""
        parts, lever = self._controls.parts, self._lever
        # Trade changes which fleets fish, and so the classes that a quota is taken from.
        traded = "tradable" in self._controls.whole and lever == "quota" and min(len(self._boats), len(self._state)) > 1
        if traded or FLEET_QUOTA in parts:
            return ~self._idle
        if not parts and self._substeps == 1:
            return np.zeros(1, dtype=bool)
        share = np.minimum(multiple, 1)
        # A quota is spent early in the year, and not at a steady rate.
        doubtful = np.full(share.shape, self._substeps > 1 and (lever == "quota" or "quota" in parts))
        if self._boats_move:
            doubtful |= lever != "effort_cap" or len(self._boats) > 1 or share > self._least_share_staying()
        if lever == "season":
            for name, full in (("season", 1.0), ("effort_cap", self._effort)):
                if name in parts:
                    doubtful |= ((share * full >= parts[name]) & (full > parts[name])).any(axis=0)
            doubtful |= share * total(self._effort) > self._controls.whole.get("effort_cap", np.inf)
        if "quota" in parts and self._substeps == 1:
            # A class is choked on what the fleets offer, before a quota on the whole cuts that.
            offered = self._mortality if lever == "quota" else share * self._mortality
            doubtful |= (self._fish.catch(offered) >= parts["quota"]).any(axis=0)
        return np.asarray(doubtful & ~self._idle)

    def _least_share_staying(self) -> float:
        """Of the only fleet's boats, through a year in which they catch nothing."""
        base = self._prepared.base
        loss = base.dt * (base.effort_cost + base.fixed_cost).item()
        return max(1 + float(open_access_growth(-loss, base.turnovers[0].entry)), 0) ** self._substeps

    def _state_after(self, mortality: Array) -> Array:
        removal = Removal(self._fish.available - self._fish.catch(mortality), mortality, None)
        return next_state(self._prepared, self._state, removal, self._observation.farm_stock.T, self._controls)

    @cached_property
    def _fish(self) -> Fishable:
        return self._law.fishable(self._state, 1.0, None, self._prepared.scenario.harvest.equation)

    @cached_property
    def _fished(self) -> Mask:
        """Closing the fishery does nothing for a class that no gear takes, or that other controls already shield."""
        return (self._mortality > 0) & ((self._search.free.flows.mortality > 0) | self._idle)

    @cached_property
    def _opening(self) -> AggregateState:
        return opening_state(self._prepared, self._state, self._boats, self._observation.farm_stock.T)

    @cached_property
    def _search(self) -> LeverSearch:
        return LeverSearch(self._prepared, self._opening, self._controls, self._lever)


def _finite(multiple: Array) -> Array:
    return np.where(np.isfinite(multiple), multiple, 0.0)
