"""All the fleets of individual boats in one replicate, as the year sees them: licences, moves and head counts."""

from collections.abc import Callable

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import Effort
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import CatchRates, EntryExitInputs
from fleetsim.engines.checks import remedy, whole_boats
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.boat_store import BoatStore, pick
from fleetsim.engines.individuals.fleet import IndividualFleet, number
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import RunError
from fleetsim.laws.investment import gini, licensed
from fleetsim.scenario.fleets import ReactingFleet
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Mask, Values


class IndividualFleets:
    """`make_roster` gives the named fleet's empty roster: that is all that tells `agents` from `arrays`.

    `informed` has boats form expectations even if no rule of ours reads them, as a user's class may.
    """

    def __init__(
        self,
        prepared: PreparedScenario,
        engine: str,
        make_roster: Callable[[str], BoatStore],
        boats: Array,
        seed: int,
        replicate: int,
        recorder: AccountsRecorder | None = None,
        informed: bool = False,
    ) -> None:
        scenario = prepared.scenario
        self._engine, self._replicate, self._recorder = engine, replicate, recorder
        self._resolution = scenario.resolution
        self._year = self._launched = 0
        self.flotillas = [
            IndividualFleet(name, fleet, make_roster(name), scenario.resolution, seed, replicate)
            for name, fleet in scenario.fleets.items()
        ]
        for index, flotilla in enumerate(self.flotillas):
            flotilla.going_rate = float(prepared.opening_revenue_rate[index])
            flotilla.price = float(prepared.opening_fleet_price[index])
            flotilla.informed |= informed
        self._launch([whole_boats(count, self._resolution) for count in boats[:, 0]])
        self._first_newcomer = self._launched  # boats from this number on have not yet closed a year

    @property
    def boats(self) -> Array:
        return np.array([[len(flotilla.roster) / self._resolution] for flotilla in self.flotillas])

    def open_year(self, parameters: Parameters, controls: Controls) -> None:
        self._controls, self._afloat_all_year = controls, self._launched
        tax, subsidy = number(controls.whole.get("tax", 0.0)), number(controls.whole.get("subsidy", 0.0))
        seasons = self._by_fleet(controls.season())
        for flotilla, fleet, season in zip(self.flotillas, parameters.fleets, seasons, strict=True):
            flotilla.open_year(fleet, self._year, parameters.dt, season, tax, subsidy)

    def _by_fleet(self, values: Values) -> list[float]:
        listed: list[float] = values.ravel().tolist() if isinstance(values, np.ndarray) else [values]
        return listed * len(self.flotillas) if len(listed) == 1 else listed

    def _in_aggregate_units(self, pairs: list[tuple[float, float]]) -> Array:
        return np.array(pairs, dtype=np.float64).T[..., None] / self._resolution

    def offer(self) -> Effort:
        return Effort(*self._in_aggregate_units([flotilla.offer() for flotilla in self.flotillas]))

    def poach(self, allowed: Array | None) -> Effort | None:
        if not any(flotilla.fleet.may_poach for flotilla in self.flotillas):
            return None
        shares = zip(self.flotillas, self._by_fleet(1.0 if allowed is None else allowed), strict=True)
        return Effort(*self._in_aggregate_units([flotilla.poach(share) for flotilla, share in shares]))

    def land(self, trip: CatchRates) -> tuple[Array, Values]:
        terms = zip(self.flotillas, *map(self._by_fleet, trip), strict=True)
        profit, fines = self._in_aggregate_units([flotilla.land(*own) for flotilla, *own in terms])
        return profit, float(fines.sum())

    def adjust(self, turn: EntryExitInputs) -> None:
        if turn.year_ends:
            self._gini = self._measure_inequality()
        applicants = []
        for index, flotilla in enumerate(self.flotillas):
            drift = turn.drift.get(index) if turn.drift else None
            leaving, entering = flotilla.plan_turnover(turn, drift, self._controls.whole.get("subsidy"))
            applicants.append(entering)
            if self._recorder is not None:
                self._recorder.enter_boats(self._replicate, flotilla, self._first_newcomer, leaving, turn.year_ends)
            if turn.year_ends:
                flotilla.roster.close_year()
            if leaving is not None and leaving.any():
                flotilla.roster.remove(leaving)
        if turn.year_ends:
            self._switch_fleets()
            self._first_newcomer = self._launched
        self._launch(self._license(applicants))
        self._year += turn.year_ends

    def _licences(self, held: dict[str, Array]) -> Array | None:
        # The nudge keeps 0.29 × 100 from rounding down to 28.
        return np.floor(held["licences"] * self._resolution * (1 + 1e-12)) if "licences" in held else None

    def _license(self, applicants: list[int]) -> list[int]:
        by_fleet, overall = self._licences(self._controls.parts), self._licences(self._controls.whole)
        if by_fleet is None and overall is None:
            return applicants
        staying = np.array([[len(flotilla.roster)] for flotilla in self.flotillas], dtype=np.float64)
        shares = licensed(staying, np.array(applicants, dtype=np.float64)[:, None], by_fleet, overall)
        # One draw rounds all the shares, so that each keeps its mean and their sum stays whole.
        draw = self.flotillas[0].stream("licence").random()
        granted = np.diff(np.floor(np.round(np.cumsum(shares), 6) + draw), prepend=0)
        return [int(count) for count in granted]

    def _launch(self, counts: list[int]) -> None:
        afloat, limit = sum(len(flotilla.roster) for flotilla in self.flotillas), limits.BOATS[self._engine]
        if afloat + sum(counts) > limit:
            name = self.flotillas[counts.index(max(counts))].name
            raise RunError(
                f"in replicate {self._replicate}, year {self._year}, fleet '{name}' gains {max(counts):,} boats, "
                f"which passes the {self._engine} engine's limit of {limit:,}. Its investment or entry rate is too "
                f"high for the resolution. Check that rate, or set licences. {remedy(self._engine)}"
            )
        for flotilla, count in zip(self.flotillas, counts, strict=True):
            if count:
                flotilla.launch(count, self._launched)
                self._launched += count

    def _switch_fleets(self) -> None:
        """Boats that look around move to the fleet that would have paid them best, if it has a licence left."""
        options = [flotilla for flotilla in self.flotillas if isinstance(flotilla.fleet, ReactingFleet)]
        wishes = [(flotilla, self._preferred(flotilla, options)) for flotilla in options]
        licences = self._licences(self._controls.parts)
        for origin, wanted in wishes:
            for choice, target in enumerate(options):
                if wanted is None or target is origin:
                    continue
                movers = np.flatnonzero(wanted == choice)
                room = np.inf if licences is None else licences[self.flotillas.index(target), 0] - len(target.roster)
                if len(movers) > room:
                    movers = origin.stream("switch licence").choice(movers, max(int(room), 0), replace=False)
                if len(movers):
                    moving: Mask = np.zeros(len(origin.roster), dtype=bool)
                    moving[movers] = True
                    origin.roster.transfer(moving, target.roster, target.going_rate)
                    wanted = wanted[~moving[: len(wanted)]]

    @staticmethod
    def _preferred(flotilla: IndividualFleet, options: list[IndividualFleet]) -> Values:
        """For each boat, the position in `options` of the fleet that it wants to join, or -1."""
        assert isinstance(flotilla.fleet, ReactingFleet)
        if not flotilla.fleet.switch_rate:
            return None
        looking = flotilla.luck("switch") < flotilla.fleet.switch_rate
        prospects = np.array(
            [np.broadcast_to(flotilla.roster.ask("prospect", *o.standard_year), looking.shape) for o in options]
        )
        better = prospects.max(axis=0) > prospects[options.index(flotilla)]
        return np.where(looking & better, prospects.argmax(axis=0), -1)

    def _measure_inequality(self) -> float:
        """Over the boats afloat all year, since one launched in its course has had less time to earn."""
        incomes = []
        for flotilla in self.flotillas:
            income, count = flotilla.roster.get("income"), len(flotilla.roster)
            if self._launched > self._afloat_all_year:
                veterans = np.flatnonzero(flotilla.roster.get("number") < self._afloat_all_year)
                income, count = pick(income, veterans), len(veterans)
            incomes.append((income, count))
        if len(incomes) == 1 and not isinstance(incomes[0][0], np.ndarray):
            return 0.0
        earned = np.concatenate([np.broadcast_to(income, count) for income, count in incomes])
        return float(gini(earned)) if len(earned) and earned.min() < earned.max() else 0.0

    def inequality(self) -> Values:
        return self._gini
