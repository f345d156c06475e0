"""All the fleets of individual boats in a batch of replicates, as the year sees them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import CatchRates, Effort
from fleetsim.dynamics.lease_market import Clearing, LeaseRates
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import EntryExitInputs
from fleetsim.engines.checks import remedy, whole_boats
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.boat_draws import BoatDraws
from fleetsim.engines.individuals.boat_store import BoatStore
from fleetsim.engines.individuals.fleet import FleetTerms, IndividualFleet
from fleetsim.engines.individuals.head_count import HeadCount, Merger, pick
from fleetsim.engines.individuals.switching import switch_fleets
from fleetsim.engines.individuals.turnover import RoleModels, launch, plan_turnover
from fleetsim.engines.run import RunSetup
from fleetsim.errors import RunError
from fleetsim.laws.investment import gini_of_ranked, licensed
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Integers, Numbers, total


class BatchTooLarge(RunError):
    """The replicates have too many boats to be held at once, though each alone has not."""


@dataclass(kw_only=True)
class IndividualFleets:
    """Its fields are what lasts from year to year. `resolution` agents make one aggregate boat."""

    engine: str
    resolution: int
    most_boats: int
    recorder: AccountsRecorder | None
    fleets: tuple[IndividualFleet, ...]
    replicates: Integers
    year: Integers
    launched: Integers  # boats so far, which is the next one's number
    first_newcomer: Integers  # boats from this number on have not yet closed a year

    @classmethod
    def start(
        cls,
        setup: RunSetup,
        engine: str,
        stores: Mapping[str, BoatStore],
        recorder: AccountsRecorder | None,
        informed: bool = False,
    ) -> Self:
        """`stores` are each fleet's, still empty. They are all that tells `agents` from `arrays`.

        `informed` has boats form expectations even if no rule of ours reads them, as a user's class may.
        """
        prepared, zeros = setup.prepared, np.zeros(len(setup.replicates), dtype=np.int64)
        switching = any(np.any(turnover.switch_rate) for turnover in prepared.base.turnovers)
        fleets = tuple(
            IndividualFleet(
                name=name,
                keys=keys,
                boats=stores[name],
                draws=BoatDraws.start(name, setup.seeds, setup.replicates),
                orders=setup.start.orders[index],
                informed=informed or keys.forms_expectations,
                compared=switching and keys.reacts,
                going_rate=prepared.opening.revenue_rate[index],
                price=prepared.opening.fleet_price[index],
            )
            for index, (name, keys) in enumerate(zip(prepared.scenario.fleets, prepared.base.fleets, strict=True))
        )
        started = cls(
            engine=engine,
            resolution=prepared.scenario.resolution,
            most_boats=setup.most_boats if len(zeros) > 1 else limits.BOATS[engine],
            recorder=recorder,
            fleets=fleets,
            replicates=setup.replicates,
            year=zeros,
            launched=zeros,
            first_newcomer=zeros,
        )
        started._launch(whole_boats(setup.start.boats, started.resolution), [None] * len(fleets))
        started.first_newcomer = started.launched
        return started

    def _afloat(self) -> Integers:
        return np.array([fleet.boats.heads.counts for fleet in self.fleets])

    @property
    def boats(self) -> Array:
        return self._afloat() / self.resolution

    def open_year(self, parameters: Parameters, controls: Controls, season_shares: Array | None = None) -> None:
        self._controls, self._afloat_all_year = controls, self.launched
        tax, subsidy = controls.whole.get("tax", 0.0), controls.whole.get("subsidy", 0.0)
        seasons, shares = self._by_fleet(controls.season()), self._by_fleet(season_shares)
        for fleet, keys, season, share in zip(self.fleets, parameters.fleets, seasons, shares, strict=True):
            fleet.open_year(keys, int(self.year[0]), parameters.dt, FleetTerms(season, tax, subsidy), share)

    def _by_fleet(self, values: Numbers | None) -> Sequence[Any]:
        if not isinstance(values, np.ndarray):
            return [values] * len(self.fleets)
        return [values[0]] * len(self.fleets) if len(values) == 1 else list(values)

    def _in_aggregate_units(self, pairs: Iterable[tuple[Array, Array]]) -> Array:
        return np.array(list(zip(*pairs, strict=True)), dtype=np.float64) / self.resolution

    def offer(self) -> Effort:
        self._lease_rates: LeaseRates | None = None
        return Effort(*self._in_aggregate_units(fleet.offer() for fleet in self.fleets))

    def poach(self, allowed: Array | None) -> Effort | None:
        if not any(fleet.keys.may_poach for fleet in self.fleets):
            return None
        shares = zip(self.fleets, self._by_fleet(1.0 if allowed is None else allowed), strict=True)
        return Effort(*self._in_aggregate_units(fleet.poach(share) for fleet, share in shares))

    def _hear(self, rates: LeaseRates) -> None:
        if rates is not self._lease_rates:
            self._lease_rates = rates
            for fleet, revenue, quota in zip(self.fleets, *rates, strict=True):
                fleet.hear(LeaseRates(revenue, quota))

    def bid(self, rates: LeaseRates, price: Array) -> Array:
        self._hear(rates)
        return np.array([fleet.bid(price) for fleet in self.fleets]) / self.resolution

    def break_even(self, rates: LeaseRates, low: Array, high: Array) -> Array:
        self._hear(rates)
        return np.array([fleet.break_even(low, high) for fleet in self.fleets])

    def lease(self, rates: LeaseRates, clearing: Clearing) -> Effort:
        self._hear(rates)
        return Effort(*self._in_aggregate_units(fleet.lease(clearing) for fleet in self.fleets))

    def land(self, rates: CatchRates) -> tuple[Array, Numbers]:
        terms = zip(self.fleets, *map(self._by_fleet, rates), strict=True)
        profit, fines = self._in_aggregate_units(fleet.land(CatchRates(*own)) for fleet, *own in terms)
        return profit, total(fines)

    def adjust(self, inputs: EntryExitInputs) -> None:
        if inputs.year_ends:
            self._gini = self._measure_inequality()
        applicants = np.zeros((len(self.fleets), len(self.replicates)), dtype=np.int64)
        role_models: list[RoleModels | None] = [None] * len(self.fleets)
        subsidy = self._controls.whole.get("subsidy")
        for index, fleet in enumerate(self.fleets):
            leaving = None
            if fleet.keys.adjusts(inputs.year_ends):
                plan = plan_turnover(fleet, self.resolution, inputs.price, subsidy, inputs.drift.get(index))
                leaving, applicants[index], role_models[index] = plan
            if self.recorder is not None:
                first_newcomer, replicate = self.first_newcomer.item(), self.replicates.item()
                self.recorder.enter_boats(replicate, fleet, first_newcomer, leaving, inputs.year_ends)
            if inputs.year_ends:
                fleet.boats.close_year()
            if leaving is not None and leaving.any():
                fleet.boats.remove(leaving)
        if inputs.year_ends:
            switch_fleets(self.fleets, self._licences(self._controls.parts))
            self.first_newcomer = self.launched
        self._launch(self._license(applicants), role_models)
        self.year = self.year + inputs.year_ends

    def _licences(self, held: dict[str, Array]) -> Array | None:
        # The nudge keeps 0.29 × 100 from rounding down to 28.
        return np.floor(held["licences"] * self.resolution * (1 + 1e-12)) if "licences" in held else None

    def _license(self, applicants: Integers) -> Integers:
        by_fleet, overall = self._licences(self._controls.parts), self._licences(self._controls.whole)
        if by_fleet is None and overall is None:
            return applicants
        shares = licensed(self._afloat().astype(np.float64), applicants.astype(np.float64), by_fleet, overall)
        draw: Numbers = 0.0
        if len(self.fleets) > 1:
            # One draw rounds all the shares, so that each keeps its mean and their sum stays whole.
            least = np.minimum(
                np.inf if by_fleet is None else by_fleet.min(axis=0), np.inf if overall is None else overall
            )
            draw = self.fleets[0].draws.uniform_for_each("licence", np.isfinite(least))
        granted: Integers = np.floor(shares.cumsum(axis=0).round(6) + draw).astype(np.int64)
        granted[1:] -= granted[:-1].copy()
        return granted

    def _launch(self, counts: Integers, role_models: Sequence[RoleModels | None]) -> None:
        self._check_room(counts)
        for fleet, entering, models in zip(self.fleets, counts, role_models, strict=True):
            if np.count_nonzero(entering):
                launch(fleet, HeadCount(entering), self.launched, models)
                self.launched = self.launched + entering

    def _check_room(self, counts: Integers) -> None:
        if counts.sum(dtype=np.float64) + sum(fleet.boats.heads.total for fleet in self.fleets) <= self.most_boats:
            return
        limit = limits.BOATS[self.engine]
        too_many = (self._afloat() + counts).sum(axis=0, dtype=np.float64) > limit
        if not too_many.any():
            raise BatchTooLarge(
                f"{len(self.replicates):,} fisheries side by side pass the {self.engine} engine's limit of {limit:,} "
                f"boats. Run fewer at once. {remedy(self.engine)}"
            )
        position = too_many.argmax()
        gains = counts[:, position]
        raise RunError(
            f"in replicate {self.replicates[position]}, year {self.year[position]}, fleet "
            f"'{self.fleets[gains.argmax()].name}' gains {gains.max():,} boats, which passes the {self.engine} "
            f"engine's limit of {limit:,}. Its investment or entry rate is too high for the resolution. Check that "
            f"rate, or set licences. {remedy(self.engine)}"
        )

    def _measure_inequality(self) -> Numbers:
        """Over the boats afloat all year, since one launched in its course has had less time to earn."""
        heads, incomes = self._veterans(self.fleets[0])
        for fleet in self.fleets[1:]:
            others, theirs = self._veterans(fleet)
            merged = Merger(heads, others)
            heads, incomes = merged.heads, merged(incomes, theirs)
        if not isinstance(incomes, np.ndarray) or not (differ := heads.least_and_differ(incomes)[1]).any():
            return 0.0
        ranked = heads.sorted(incomes)
        lead = 2 * np.arange(heads.total) - heads.deal(heads.starts + heads.ends - 1)
        return differ * gini_of_ranked(heads.sum(ranked * lead), heads.counts, heads.sum(ranked))

    def _veterans(self, fleet: IndividualFleet) -> tuple[HeadCount, Any]:
        heads, income = fleet.boats.heads, fleet.boats.get("income")
        if self.launched is self._afloat_all_year:
            return heads, income
        veterans = np.flatnonzero(fleet.boats.get("number") < heads.deal(self._afloat_all_year))
        return heads.among(veterans), pick(income, veterans)

    def inequality(self) -> Numbers:
        return self._gini
