"""All the fleets of individual boats in one replicate, as the year sees them: licences, moves and head counts."""

from collections.abc import Mapping

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import CatchRates, Effort
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import EntryExitInputs
from fleetsim.engines.checks import remedy, whole_boats
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.boat import BoatRules
from fleetsim.engines.individuals.boat_store import BoatStore, pick
from fleetsim.engines.individuals.fleet import IndividualFleet
from fleetsim.engines.run import RunSetup
from fleetsim.errors import RunError
from fleetsim.laws.investment import gini, licensed
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, as_float


class IndividualFleets:
    """`stores` are each fleet's, still empty. They are all that tells `agents` from `arrays`.

    `informed` has boats form expectations even if no rule of ours reads them, as a user's class may.
    """

    def __init__(
        self,
        setup: RunSetup,
        engine: str,
        stores: Mapping[str, BoatStore],
        recorder: AccountsRecorder | None,
        informed: bool = False,
    ) -> None:
        prepared, scenario = setup.prepared, setup.prepared.scenario
        self._engine, self._replicate, self._recorder = engine, setup.first, recorder
        self._resolution = scenario.resolution
        self._year = self._launched = 0
        self._fleets = [
            IndividualFleet(name, keys, stores[name], scenario.resolution, setup.seed, setup.first)
            for name, keys in scenario.fleets.items()
        ]
        for index, fleet in enumerate(self._fleets):
            fleet.going_rate = float(prepared.opening.revenue_rate[index, 0])
            fleet.price = float(prepared.opening.fleet_price[index, 0])
            fleet.informed |= informed
        self._launch([whole_boats(count, self._resolution) for count in setup.start.boats[:, 0]])
        self._first_newcomer = self._launched  # boats from this number on have not yet closed a year

    @property
    def boats(self) -> Array:
        return np.array([[len(fleet.boats) / self._resolution] for fleet in self._fleets])

    def open_year(self, parameters: Parameters, controls: Controls) -> None:
        self._controls, self._afloat_all_year = controls, self._launched
        tax, subsidy = as_float(controls.whole.get("tax", 0.0)), as_float(controls.whole.get("subsidy", 0.0))
        seasons = self._by_fleet(controls.season())
        for fleet, keys, season in zip(self._fleets, parameters.fleets, seasons, strict=True):
            fleet.open_year(keys, self._year, parameters.dt, season, tax, subsidy)

    def _by_fleet(self, values: Numbers) -> list[float]:
        listed: list[float] = values.ravel().tolist() if isinstance(values, np.ndarray) else [values]
        return listed * len(self._fleets) if len(listed) == 1 else listed

    def _in_aggregate_units(self, pairs: list[tuple[float, float]]) -> Array:
        return np.array(pairs, dtype=np.float64).T[..., None] / self._resolution

    def offer(self) -> Effort:
        return Effort(*self._in_aggregate_units([fleet.offer() for fleet in self._fleets]))

    def poach(self, allowed: Array | None) -> Effort | None:
        if not any(fleet.keys.may_poach for fleet in self._fleets):
            return None
        shares = zip(self._fleets, self._by_fleet(1.0 if allowed is None else allowed), strict=True)
        return Effort(*self._in_aggregate_units([fleet.poach(share) for fleet, share in shares]))

    def land(self, rates: CatchRates) -> tuple[Array, Numbers]:
        terms = zip(self._fleets, *map(self._by_fleet, rates), strict=True)
        profit, fines = self._in_aggregate_units([fleet.land(*own) for fleet, *own in terms])
        return profit, float(fines.sum())

    def adjust(self, inputs: EntryExitInputs) -> None:
        if inputs.year_ends:
            self._gini = self._measure_inequality()
        applicants = []
        for index, fleet in enumerate(self._fleets):
            drift = inputs.drift.get(index)
            leaving, entering = fleet.plan_turnover(inputs, drift, self._controls.whole.get("subsidy"))
            applicants.append(entering)
            if self._recorder is not None:
                self._recorder.enter_boats(self._replicate, fleet, self._first_newcomer, leaving, inputs.year_ends)
            if inputs.year_ends:
                fleet.boats.close_year()
            if leaving is not None and leaving.any():
                fleet.boats.remove(leaving)
        if inputs.year_ends:
            self._switch_fleets()
            self._first_newcomer = self._launched
        self._launch(self._license(applicants))
        self._year += inputs.year_ends

    def _licences(self, held: dict[str, Array]) -> Array | None:
        # The nudge keeps 0.29 × 100 from rounding down to 28.
        return np.floor(held["licences"] * self._resolution * (1 + 1e-12)) if "licences" in held else None

    def _license(self, applicants: list[int]) -> list[int]:
        by_fleet, overall = self._licences(self._controls.parts), self._licences(self._controls.whole)
        if by_fleet is None and overall is None:
            return applicants
        staying = np.array([[len(fleet.boats)] for fleet in self._fleets], dtype=np.float64)
        shares = licensed(staying, np.array(applicants, dtype=np.float64)[:, None], by_fleet, overall)
        # One draw rounds all the shares, so that each keeps its mean and their sum stays whole.
        draw = self._fleets[0].stream("licence").random()
        granted = np.diff(np.floor(np.round(np.cumsum(shares), 6) + draw), prepend=0)
        return [int(count) for count in granted]

    def _launch(self, counts: list[int]) -> None:
        afloat, limit = sum(len(fleet.boats) for fleet in self._fleets), limits.BOATS[self._engine]
        if afloat + sum(counts) > limit:
            name = self._fleets[counts.index(max(counts))].name
            raise RunError(
                f"in replicate {self._replicate}, year {self._year}, fleet '{name}' gains {max(counts):,} boats, "
                f"which passes the {self._engine} engine's limit of {limit:,}. Its investment or entry rate is too "
                f"high for the resolution. Check that rate, or set licences. {remedy(self._engine)}"
            )
        for fleet, count in zip(self._fleets, counts, strict=True):
            if count:
                fleet.enter(count, self._launched)
                self._launched += count

    def _switch_fleets(self) -> None:
        """Boats that look around move to the fleet that would have paid them best, if it has a licence left."""
        options = [fleet for fleet in self._fleets if fleet.keys.reacts]
        wishes = [(fleet, self._preferred(fleet, options)) for fleet in options]
        licences = self._licences(self._controls.parts)
        for origin, wanted in wishes:
            for choice, target in enumerate(options):
                if wanted is None or target is origin:
                    continue
                movers = np.flatnonzero(wanted == choice)
                room = np.inf if licences is None else licences[self._fleets.index(target), 0] - len(target.boats)
                if len(movers) > room:
                    movers = origin.stream("switch licence").choice(movers, max(int(room), 0), replace=False)
                if len(movers):
                    moving: Mask = np.zeros(len(origin.boats), dtype=bool)
                    moving[movers] = True
                    origin.boats.transfer(moving, target.boats, target.going_rate)
                    wanted = wanted[~moving[: len(wanted)]]

    @staticmethod
    def _preferred(fleet: IndividualFleet, options: list[IndividualFleet]) -> Integers | None:
        """For each boat, the position in `options` of the fleet that it wants to join, or -1."""
        if not fleet.turnover.switch_rate:
            return None
        looking = fleet.uniform("switch") < fleet.turnover.switch_rate
        prospects = np.array(
            [np.broadcast_to(fleet.boats.ask(BoatRules.prospect, *o.standard_year), looking.shape) for o in options]
        )
        better = prospects.max(axis=0) > prospects[options.index(fleet)]
        return np.where(looking & better, prospects.argmax(axis=0), -1)

    def _measure_inequality(self) -> float:
        """Over the boats afloat all year, since one launched in its course has had less time to earn."""
        incomes = []
        for fleet in self._fleets:
            income, count = fleet.boats.get("income"), len(fleet.boats)
            if self._launched > self._afloat_all_year:
                veterans = np.flatnonzero(fleet.boats.get("number") < self._afloat_all_year)
                income, count = pick(income, veterans), len(veterans)
            incomes.append((income, count))
        if len(incomes) == 1 and not isinstance(incomes[0][0], np.ndarray):
            return 0.0
        earned = np.concatenate([np.broadcast_to(income, count) for income, count in incomes])
        return float(gini(earned)) if len(earned) and earned.min() < earned.max() else 0.0

    def inequality(self) -> Numbers:
        return self._gini
