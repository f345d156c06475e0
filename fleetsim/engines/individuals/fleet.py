"""One fleet of individual boats: what they are told, what their decisions add up to, and their random draws.

Both individual engines run this code, so they take the same draws. Each decision has a stream of its own, from
which one number is drawn for each boat in the store's order.
"""

from collections.abc import Callable

import numpy as np

from fleetsim.dynamics.noise import generator
from fleetsim.dynamics.year import EntryExitInputs
from fleetsim.engines.individuals.boat import BoatRules, FleetConditions
from fleetsim.engines.individuals.boat_store import BoatStore, pick
from fleetsim.engines.order_book import empty_order_book, place_orders
from fleetsim.errors import RunError
from fleetsim.laws.investment import gatto_turnover, take_home
from fleetsim.scenario.fleets import Fleet
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, as_float

# More applicants than any engine holds, yet few enough for a Poisson draw.
_COUNTLESS = 1e15


class IndividualFleet:
    """Sums are over agents; `resolution` of them make one aggregate boat."""

    def __init__(self, name: str, fleet: Fleet, boats: BoatStore, resolution: int, seed: int, replicate: int) -> None:
        self.name, self.keys, self.boats, self.resolution = name, fleet, boats, resolution
        self.turnover, self.conditions = fleet.turnover, FleetConditions()
        self._seed, self._replicate = seed, replicate
        self._streams: dict[str, np.random.Generator] = {}
        self.informed = fleet.forms_expectations
        self.going_rate = 0.0  # the latest news of a full season's revenue, at skill 1
        self.price = 0.0  # the last that its catch fetched
        self._orders = empty_order_book(fleet)
        self._role_models: tuple[Numbers, Numbers, Array] | None = None

    def stream(self, decision: str) -> np.random.Generator:
        if decision not in self._streams:
            self._streams[decision] = generator(self._seed, f"boats {decision} {self.name}", self._replicate)
        return self._streams[decision]

    def sum(self, values: Numbers) -> float:
        return float(values.sum()) if isinstance(values, np.ndarray) else float(values) * len(self.boats)

    def uniform(self, decision: str) -> Array:
        return self.stream(decision).random(len(self.boats))

    def open_year(self, fleet: Fleet, year: int, dt: float, season: float, tax: float, subsidy: float) -> None:
        self.keys, self.turnover = fleet, fleet.turnover
        self.conditions = FleetConditions(
            year=year,
            season=season,
            tax=tax,
            effort_cost=as_float(fleet.effort_cost),
            stay_in_port=fleet.stay_in_port,
            recall=fleet.recall,
            inspection=as_float(fleet.inspection) if fleet.may_poach else 0.0,
            fine=as_float(fleet.fine) if fleet.may_poach else 0.0,
            survival=as_float(self.turnover.survival),
            entry=as_float(self.turnover.entry),
            exits_on_savings=self.turnover.exit == "savings",
            subsidy=dt * subsidy,
            fixed_cost=dt * as_float(fleet.fixed_cost),
        )
        self._landings_per_boat: Numbers = 0.0
        # The year so far of a boat of skill and costs 1 that fishes every legal day: income, cost and subsidy.
        self.standard_year = [0.0, 0.0, 0.0]

    def offer(self) -> tuple[float, float]:
        """The days that its boats offer, plain and weighted by skill."""
        self._offered = self._ask_days(BoatRules.offer_days, self.conditions.season)
        self._power = self.sum(self._offered * self.boats.get("skill"))
        self._illegal: Numbers | None = None
        return self.sum(self._offered), self._power

    def poach(self, allowed: float) -> tuple[float, float]:
        if not self.keys.may_poach:
            return 0.0, 0.0
        self.conditions.closed_share = 1 - self.conditions.season * allowed
        self._illegal = self._ask_days(BoatRules.illegal_days, self.conditions.closed_share)
        self._illegal_power = self.sum(self._illegal * self.boats.get("skill"))
        return self.sum(self._illegal), self._illegal_power

    def _ask_days(self, rule: Callable[[BoatRules, FleetConditions], Numbers], most: float) -> Numbers:
        days = self.boats.ask(rule, self.conditions)
        least, longest = (days.min(initial=0), days.max(initial=0)) if isinstance(days, np.ndarray) else (days, days)
        if not 0 <= least <= longest <= most:
            raise RunError(
                f"fleet '{self.name}', year {self.conditions.year}: a boat's {rule.__name__} is not a number "
                f"from 0 to {most:g}. Mend your Boat class."
            )
        return days

    def land(
        self, fished: float, poached: float, catch_rate: float, landing_rate: float, revenue_rate: float
    ) -> tuple[float, float]:
        """Every boat books the step. Returns their profit and their fines."""
        conditions, boats = self.conditions, self.boats
        conditions.fished, conditions.poached, conditions.catch_rate, conditions.revenue_rate = (
            fished,
            poached,
            catch_rate,
            revenue_rate,
        )
        profit, fines = self.sum(boats.ask(BoatRules.land, conditions, self._offered)), 0.0
        kept = as_float(take_home(self._power * fished, conditions.tax, 0))
        if self._illegal is not None:
            fines = self.sum(boats.ask(BoatRules.land_illegally, conditions, self._illegal, self.uniform("inspection")))
            profit = self.sum(boats.get("step_profit"))
            kept += self._illegal_power * poached
        if conditions.exits_on_savings:
            boats.ask(BoatRules.bank)

        conditions.opens_year = False
        days = conditions.season * fished
        self._landings_per_boat += landing_rate * (
            kept / len(boats) if len(boats) else take_home(days, conditions.tax, 0)
        )
        self.standard_year[0] += as_float(take_home(days * revenue_rate, conditions.tax, 0))
        self.standard_year[1] += days * conditions.effort_cost + conditions.fixed_cost
        self.standard_year[2] += conditions.subsidy
        self._spread_news(catch_rate, revenue_rate)
        return profit, fines

    def _spread_news(self, catch_rate: float, revenue_rate: float) -> None:
        # With nothing landed a market may have no price, and boats then go by the last one.
        if revenue_rate > 0:
            self.price = revenue_rate / catch_rate
        self.going_rate = revenue_rate or self.price * catch_rate
        if self.informed:
            error = self._lognormal("recall", self.keys.recall_noise, len(self.boats))
            self.boats.ask(BoatRules.remember, self.conditions, self.going_rate * error)

    def plan_turnover(
        self, inputs: EntryExitInputs, drift: Array | None, subsidy: Array | None
    ) -> tuple[Mask | None, int]:
        """The boats that leave now, if this fleet adjusts now, and how many seek to enter."""
        if not self.keys.adjusts(inputs.year_ends):
            return None, 0
        if self.keys.invests:
            caught = self._landings_per_boat
            delivered, self._orders = place_orders(self.turnover, self._orders, caught, subsidy, inputs.price)
            expected, appeal = self.resolution * as_float(delivered), None
        else:
            # One Poisson draw for the fleet is the sum of one for each boat.
            appeal = self.boats.ask(BoatRules.imitators, self.conditions)
            expected = self.sum(appeal)
        leaving = self._leavers()
        applicants = int(self.stream("entry").poisson(expected if expected < _COUNTLESS else _COUNTLESS))
        if drift is not None:
            applicants = self._drift(as_float(drift), leaving, applicants)
        if self.turnover.entrants == "imitate":
            self._note_role_models(appeal)
        return leaving, applicants

    def _leavers(self) -> Mask:
        luck = self.uniform("exit")
        leaving: Mask = np.full(luck.shape, self.boats.ask(BoatRules.leaves, self.conditions, luck), dtype=bool)
        if self.turnover.exit == "least-profitable" and leaving.any():
            # As many leave as chance would have it, but the worst go. Luck breaks ties.
            earned = self.boats.get("profit" if self.keys.invests else "step_profit")
            earned, count = np.broadcast_to(earned, luck.shape), int(leaving.sum())
            at_risk = np.flatnonzero(earned <= np.partition(earned, count - 1)[count - 1])
            leaving = np.zeros_like(leaving)
            leaving[at_risk[np.lexsort((luck[at_risk], earned[at_risk]))[:count]]] = True
        return leaving

    def _drift(self, drift: float, leaving: Mask, applicants: int) -> int:
        """Add or remove K Δ boats, rounded at random. Those removed are marked in `leaving`."""
        stream, survivors = self.stream("drift"), np.flatnonzero(~leaving)
        whole = np.floor(np.clip(self.resolution * drift, -_COUNTLESS, _COUNTLESS) + stream.random())
        staying, entering = gatto_turnover(len(survivors), applicants, whole)
        leaving[stream.choice(survivors, len(survivors) - int(staying), replace=False)] = True
        return int(entering)

    def _note_role_models(self, appeal: Numbers | None) -> None:
        """Open-access entrants copy the boat that drew them; Gatto's copy boats by their lead over the mean."""
        afloat = len(self.boats)
        self._role_models = None
        if afloat:
            if appeal is None:
                earned = self.boats.get("profit")
                appeal = np.maximum(earned - self.sum(earned) / afloat, 0)
            weights = np.cumsum(np.broadcast_to(appeal if self.sum(appeal) > 0 else 1.0, afloat))
            self._role_models = self.boats.get("skill"), self.boats.get("costs"), weights

    def enter(self, count: int, first_number: int) -> None:
        fleet = self.keys
        if self._role_models is None:
            skill = self._lognormal("skill", fleet.skill_spread, count)
            costs = self._lognormal("costs", fleet.cost_spread, count)
        else:
            skills, all_costs, weights = self._role_models
            copied = np.searchsorted(weights, weights[-1] * self.stream("imitation").random(count), side="right")
            skill, costs = pick(skills, copied), pick(all_costs, copied)
        lasting: dict[str, Numbers | Integers] = {
            "number": np.arange(first_number, first_number + count),
            "skill": skill,
            "costs": costs,
            "savings": self.turnover.savings,
            "expected_revenue": skill * self.going_rate if self.informed else 0.0,
        }
        self.boats.add(count, lasting)

    def _lognormal(self, decision: str, spread: float, count: int) -> Numbers:
        """Factors of mean 1, whose log has the standard deviation `spread`."""
        return self.stream(decision).lognormal(-(spread**2) / 2, spread, count) if spread else 1.0
