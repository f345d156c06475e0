"""One fleet of individual boats: what they are told, what their decisions add up to, and their random draws.

Both individual engines run this code, so they take the same draws. Each decision has a stream of its own, from
which one number is drawn for each boat in the roster's order.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from fleetsim.dynamics.noise import generator
from fleetsim.dynamics.year import EntryExitInputs
from fleetsim.engines.individuals.boat import FleetConditions
from fleetsim.engines.individuals.boat_store import BoatStore, pick
from fleetsim.engines.order_book import empty_order_book, place_orders
from fleetsim.errors import RunError
from fleetsim.laws.investment import gatto_turnover, take_home
from fleetsim.scenario.fleets import Fleet, GattoFleet, OpenAccessFleet, ReactingFleet
from fleetsim.support.arrays import Array, Mask, Values

# More applicants than any engine holds, yet few enough for a Poisson draw.
_COUNTLESS = 1e15


def number(value: Values) -> float:
    """A parameter or a control of the one replicate, as a plain float."""
    return float(value.item()) if isinstance(value, np.ndarray) else float(value)


class IndividualFleet:
    """Sums are over agents; `resolution` of them make one aggregate boat."""

    def __init__(self, name: str, fleet: Fleet, roster: BoatStore, resolution: int, seed: int, replicate: int) -> None:
        self.name, self.fleet, self.roster, self.resolution = name, fleet, roster, resolution
        self.quay = FleetConditions()
        self.stream: Callable[[str], np.random.Generator] = cache(
            lambda decision: generator(seed, f"boats {decision} {name}", replicate)
        )
        self.informed = fleet.forms_expectations
        self.going_rate = 0.0  # the latest news of a full season's revenue, at skill 1
        self.price = 0.0  # the last that its catch fetched
        self._orders = empty_order_book(fleet, 1)
        self._role_models: tuple[Values, Values, Array] | None = None

    def sum(self, values: Values) -> float:
        return float(values.sum()) if isinstance(values, np.ndarray) else float(values) * len(self.roster)

    def luck(self, decision: str) -> Array:
        return self.stream(decision).random(len(self.roster))

    def open_year(self, fleet: Fleet, year: int, dt: float, season: float, tax: float, subsidy: float) -> None:
        self.fleet = fleet
        self.quay = FleetConditions(
            year=year,
            season=season,
            tax=tax,
            effort_cost=number(fleet.effort_cost),
            stay_in_port=fleet.stay_in_port,
            recall=fleet.recall,
            inspection=number(fleet.inspection) if fleet.may_poach else 0.0,
            fine=number(fleet.fine) if fleet.may_poach else 0.0,
            survival=number(fleet.survival) if isinstance(fleet, GattoFleet) else 1.0,
            entry=number(fleet.entry) if isinstance(fleet, OpenAccessFleet) else 0.0,
            exits_on_savings=isinstance(fleet, ReactingFleet) and fleet.exit == "savings",
            subsidy=dt * subsidy,
            fixed_cost=dt * number(fleet.fixed_cost),
        )
        self._catch_per_boat = 0.0
        # The year so far of a boat of skill and costs 1 that fishes every legal day: income, cost and subsidy.
        self.standard_year = [0.0, 0.0, 0.0]

    def offer(self) -> tuple[float, float]:
        """The days that its boats offer, plain and weighted by skill."""
        self._offered = self._ask_days("offer_days", self.quay.season)
        self._power = self.sum(self._offered * self.roster.get("skill"))
        self._illegal: Values = None
        return self.sum(self._offered), self._power

    def poach(self, allowed: float) -> tuple[float, float]:
        if not self.fleet.may_poach:
            return 0.0, 0.0
        self.quay.closed_share = 1 - self.quay.season * allowed
        self._illegal = self._ask_days("illegal_days", self.quay.closed_share)
        self._illegal_power = self.sum(self._illegal * self.roster.get("skill"))
        return self.sum(self._illegal), self._illegal_power

    def _ask_days(self, rule: str, most: float) -> Values:
        days = self.roster.ask(rule, self.quay)
        least, longest = (days.min(initial=0), days.max(initial=0)) if isinstance(days, np.ndarray) else (days, days)
        if not 0 <= least <= longest <= most:
            raise RunError(
                f"fleet '{self.name}', year {self.quay.year}: a boat's {rule} is not a number from 0 to {most:g}. "
                "Mend your Boat class."
            )
        return days

    def land(self, fished: float, poached: float, catch_rate: float, revenue_rate: float) -> tuple[float, float]:
        """Every boat books the step. Returns their profit and their fines."""
        quay, roster = self.quay, self.roster
        quay.fished, quay.poached, quay.catch_rate, quay.revenue_rate = fished, poached, catch_rate, revenue_rate
        profit, fines = self.sum(roster.ask("land", quay, self._offered)), 0.0
        kept = take_home(self._power * fished, quay.tax, 0)
        if self._illegal is not None:
            fines = self.sum(roster.ask("land_illegally", quay, self._illegal, self.luck("inspection")))
            profit = self.sum(roster.get("step_profit"))
            kept += self._illegal_power * poached
        if quay.exits_on_savings:
            roster.tell("bank")

        quay.opens_year = False
        days = quay.season * fished
        self._catch_per_boat += catch_rate * (kept / len(roster) if len(roster) else take_home(days, quay.tax, 0))
        self.standard_year[0] += take_home(days * revenue_rate, quay.tax, 0)
        self.standard_year[1] += days * quay.effort_cost + quay.fixed_cost
        self.standard_year[2] += quay.subsidy
        self._spread_news(catch_rate, revenue_rate)
        return profit, fines

    def _spread_news(self, catch_rate: float, revenue_rate: float) -> None:
        # With nothing landed a market may have no price, and boats then go by the last one.
        if revenue_rate > 0:
            self.price = revenue_rate / catch_rate
        self.going_rate = revenue_rate or self.price * catch_rate
        if self.informed:
            error = self._lognormal("recall", self.fleet.recall_noise, len(self.roster))
            self.roster.tell("remember", self.quay, self.going_rate * error)

    def plan_turnover(
        self, turn: EntryExitInputs, drift: Array | None, subsidy: Array | None
    ) -> tuple[Mask | None, int]:
        """The boats that leave now, if this fleet adjusts now, and how many seek to enter."""
        fleet, roster = self.fleet, self.roster
        if isinstance(fleet, OpenAccessFleet):
            # One Poisson draw for the fleet is the sum of one for each boat.
            appeal = roster.ask("imitators", self.quay)
            expected = self.sum(appeal)
        elif isinstance(fleet, GattoFleet) and turn.year_ends:
            delivered, self._orders = place_orders(fleet, self._orders, self._catch_per_boat, subsidy, turn.price)
            expected, appeal = self.resolution * number(delivered), None
        else:
            return None, 0
        leaving = self._leavers(fleet)
        applicants = int(self.stream("entry").poisson(expected if expected < _COUNTLESS else _COUNTLESS))
        if drift is not None:
            applicants = self._drift(number(drift), leaving, applicants)
        if fleet.entrants == "imitate":
            self._note_role_models(appeal)
        return leaving, applicants

    def _leavers(self, fleet: ReactingFleet) -> Mask:
        luck = self.luck("exit")
        leaving: Mask = np.full(luck.shape, self.roster.ask("leaves", self.quay, luck), dtype=bool)
        if fleet.exit == "least-profitable" and leaving.any():
            # As many leave as chance would have it, but the worst go. Luck breaks ties.
            earned = self.roster.get("profit" if isinstance(fleet, GattoFleet) else "step_profit")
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

    def _note_role_models(self, appeal: Values) -> None:
        """Open-access entrants copy the boat that drew them; Gatto's copy boats by their lead over the mean."""
        afloat = len(self.roster)
        self._role_models = None
        if afloat:
            if appeal is None:
                earned = self.roster.get("profit")
                appeal = np.maximum(earned - self.sum(earned) / afloat, 0)
            weights = np.cumsum(np.broadcast_to(appeal if self.sum(appeal) > 0 else 1.0, afloat))
            self._role_models = self.roster.get("skill"), self.roster.get("costs"), weights

    def launch(self, count: int, first_number: int) -> None:
        fleet = self.fleet
        if self._role_models is None:
            skill = self._lognormal("skill", fleet.skill_spread, count)
            costs = self._lognormal("costs", fleet.cost_spread, count)
        else:
            skills, all_costs, weights = self._role_models
            copied = np.searchsorted(weights, weights[-1] * self.stream("imitation").random(count), side="right")
            skill, costs = pick(skills, copied), pick(all_costs, copied)
        lasting = {
            "number": np.arange(first_number, first_number + count),
            "skill": skill,
            "costs": costs,
            "savings": fleet.savings if isinstance(fleet, ReactingFleet) else 0.0,
            "expected_revenue": skill * self.going_rate if self.informed else 0.0,
        }
        self.roster.launch(count, lasting)

    def _lognormal(self, decision: str, spread: float, count: int) -> Values:
        """Factors of mean 1, whose log has the standard deviation `spread`."""
        return self.stream(decision).lognormal(-(spread**2) / 2, spread, count) if spread else 1.0
