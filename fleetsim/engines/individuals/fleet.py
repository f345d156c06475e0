"""One fleet of individual boats, in a batch of replicates: what they are told, and what their fishing adds up to.

Both engines of individuals run this code. An array here has a value for each replicate; `heads.deal` makes it a
column, with one for each boat.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.fishing import CatchRates
from fleetsim.dynamics.lease_market import Clearing, LeaseRates
from fleetsim.engines.individuals.boat import BoatRules, FleetConditions
from fleetsim.engines.individuals.boat_draws import BoatDraws
from fleetsim.engines.individuals.boat_store import BoatStore
from fleetsim.errors import RunError
from fleetsim.laws.investment import take_home
from fleetsim.laws.quota_demand import best_share, break_even_price, cost_share
from fleetsim.scenario.fleets import Fleet
from fleetsim.support.arrays import Array, Numbers, ratio


class FleetTerms(NamedTuple):
    """What the regulator has decided for one fleet."""

    season: Numbers
    tax: Numbers
    subsidy: Numbers


class StandardYear(NamedTuple):
    """The year so far of a boat of skill and costs 1 that fishes every legal day, or under trade those that pay."""

    income: Numbers = 0.0
    cost: Numbers = 0.0
    subsidy: Numbers = 0.0


@dataclass(kw_only=True)
class IndividualFleet:
    """Its fields are what lasts from year to year. Sums are over agents."""

    name: str
    keys: Fleet
    boats: BoatStore
    draws: BoatDraws
    orders: Array
    informed: bool  # its boats form expectations
    compared: bool  # boats of some fleet may switch to it
    going_rate: Array  # the latest news of a full season's revenue, at skill 1
    price: Array  # the last that its catch fetched

    def open_year(self, keys: Fleet, year: int, dt: float, terms: FleetTerms, season_share: Array | None) -> None:
        self.keys, self.turnover, self.year, self._dt, self._terms = keys, keys.turnover, year, dt, terms
        self._season_share = season_share
        self._standard_days = terms.season if season_share is None else terms.season * season_share
        self._opens_year = True
        self.landings_per_boat: Numbers = 0.0
        self.lease_per_boat: Numbers = 0.0
        self.standard_year = StandardYear()

    def _open_step(self) -> None:
        keys, turnover, terms, deal = self.keys, self.turnover, self._terms, self.boats.heads.deal
        self.conditions = FleetConditions(
            year=self.year,
            season=deal(terms.season),
            tax=deal(terms.tax),
            effort_cost=deal(keys.effort_cost),
            stay_in_port=keys.stay_in_port,
            recall=deal(keys.recall),
            inspection=deal(keys.inspection) if keys.may_poach else 0.0,
            fine=deal(keys.fine) if keys.may_poach else 0.0,
            survival=deal(turnover.survival),
            open_access=keys.reacts and not keys.invests,
            entry=deal(turnover.entry),
            exits_on_savings=turnover.exit == "savings",
            opens_year=self._opens_year,
            subsidy=deal(self._dt * terms.subsidy),
            fixed_cost=deal(self._dt * keys.fixed_cost),
        )

    def offer(self) -> tuple[Array, Array]:
        """The days that its boats offer, plain and weighted by skill."""
        self._open_step()
        self._offered = self._ask_days(BoatRules.offer_days, self.conditions.season)
        if self._season_share is not None:
            self._offered = self._offered * self.boats.heads.deal(self._season_share)
        self._illegal: Numbers | None = None
        # Under trade, the share of its allowed days that each boat settles on, and that a standard boat would.
        self._share: Numbers | None = None
        self._standard_share: Numbers = 1.0
        days, self._power = self._effort(self._offered)
        return days, self._power

    def poach(self, allowed: Numbers) -> tuple[Array, Array]:
        if not self.keys.may_poach:
            return self._effort(0.0)
        self.conditions.closed_share = self.boats.heads.deal(1 - self._terms.season * allowed)
        self._illegal = self._ask_days(BoatRules.illegal_days, self.conditions.closed_share)
        days, self._illegal_power = self._effort(self._illegal)
        return days, self._illegal_power

    def hear(self, rates: LeaseRates) -> None:
        """Tell the boats the rates at which they are to bid."""
        quay, deal, self._lease_rates = self.conditions, self.boats.heads.deal, rates
        quay.revenue_rate, quay.quota_rate = deal(rates.revenue), deal(rates.quota)
        quay.cost_curvature = deal(self.keys.cost_curvature)
        skill, cost = self.boats.get("skill"), self.boats.get("costs") * quay.effort_cost
        self._offered_power = self._offered * skill
        revenue = take_home(skill * quay.revenue_rate, quay.tax, 0)
        prices = break_even_price(revenue, skill * quay.quota_rate, cost, quay.cost_curvature)
        self._break_even = np.broadcast_to(prices, self.boats.heads.total)

    def _wanted(self, price: Array) -> Numbers:
        self.conditions.lease_price = self.boats.heads.deal(price)
        return self._ask_days(BoatRules.quota_demand, 1.0)

    def bid(self, price: Array) -> Array:
        return self.boats.heads.sum(self._offered_power * self._wanted(price))

    def break_even(self, low: Array, high: Array) -> Array:
        """The mean of its boats' break-even prices between these two."""
        prices, heads = self._break_even, self.boats.heads
        between = np.flatnonzero((heads.deal(low) <= prices) & (prices <= heads.deal(high)))
        among = heads.among(between)
        return ratio(among.sum(prices[between]), among.counts, np.nan)

    def lease(self, clearing: Clearing) -> tuple[Array, Array]:
        keys, (revenue, quota) = self.keys, self._lease_rates
        revenue = np.asarray(take_home(revenue, self._terms.tax, 0))
        self._share = clearing.share(self._wanted, self._share, self.boats.heads.deal)
        self._standard_share = clearing.share(
            lambda price: best_share(revenue, quota, price, keys.effort_cost, keys.cost_curvature), self._standard_share
        )
        days, self._power = self._effort(self._offered * self._share)
        return days, self._power

    def _effort(self, days: Numbers) -> tuple[Array, Array]:
        add_up, skill = self.boats.heads.sum, self.boats.get("skill")
        plain = add_up(days)
        return plain, plain if isinstance(skill, float) and skill == 1 else add_up(days * skill)

    def _ask_days(self, rule: Callable[[BoatRules, FleetConditions], Numbers], most: Numbers) -> Numbers:
        days = self.boats.ask(rule, self.conditions)
        if days is not most and not np.all((days >= 0) & (days <= most)):
            raise RunError(
                f"fleet '{self.name}', year {self.year}: a boat's {rule.__name__} is not a number "
                f"from 0 to {np.max(most):g}. Mend your Boat class."
            )
        return days

    def land(self, rates: CatchRates) -> tuple[Array, Array]:
        """Every boat books the step, at this fleet's `rates`. Returns their profit and their fines."""
        quay, boats, heads = self.conditions, self.boats, self.boats.heads
        quay.fished, quay.poached = heads.deal(rates.fished), heads.deal(rates.poached)
        quay.catch_rate, quay.revenue_rate = heads.deal(rates.catch), heads.deal(rates.revenue)
        if self._share is None:
            earned = boats.ask(BoatRules.land, quay, self._offered)
        else:
            assert rates.lease is not None
            quay.lease_rate = heads.deal(rates.lease)
            boats.ask(BoatRules.land, quay, self._offered * self._share)
            boats.ask(BoatRules.pay_lease, quay, self._offered, self._share)
            earned = boats.get("step_profit")
        fines: Numbers = 0.0
        if self._illegal is not None:
            fines = boats.ask(BoatRules.land_illegally, quay, self._illegal, self.draws.uniform("inspection", heads))
            earned = boats.get("step_profit")
        if quay.exits_on_savings:
            boats.ask(BoatRules.bank)
        self._opens_year = quay.opens_year = False
        if self.keys.invests:
            self._note_landings(rates)
        if self.compared:
            self._note_standard_year(rates)
        if self.informed or self.compared:
            self._spread_news(rates)
        return heads.sum(earned), heads.sum(fines)

    def _note_landings(self, rates: CatchRates) -> None:
        """What investors go by: the mean boat's take-home landings, or those of a standard boat if there is none."""
        season, tax = self._standard_days, self._terms.tax
        kept = take_home(self._power * rates.fished, tax, 0)
        if self._illegal is not None:
            kept = kept + self._illegal_power * rates.poached
        boats, standard = self.boats.heads.counts, season * self._standard_share * rates.fished
        self.landings_per_boat += rates.landings * ratio(kept, boats, take_home(standard, tax, 0))
        if rates.lease is not None:
            self.lease_per_boat += rates.lease * ratio(self._power * rates.fished, boats, standard)

    def _note_standard_year(self, rates: CatchRates) -> None:
        (_, tax, subsidy), so_far = self._terms, self.standard_year
        days = paid_days = self._standard_days * rates.fished
        lease: Numbers = 0.0
        if rates.lease is not None:
            days, paid_days = (
                days * self._standard_share,
                days * cost_share(self._standard_share, self.keys.cost_curvature),
            )
            lease = days * rates.lease
        self.standard_year = StandardYear(
            income=so_far.income + take_home(days * rates.revenue, tax, 0) - lease,
            cost=so_far.cost + (paid_days * self.keys.effort_cost + self._dt * self.keys.fixed_cost),
            subsidy=so_far.subsidy + self._dt * subsidy,
        )

    def _spread_news(self, rates: CatchRates) -> None:
        # With nothing landed a market may have no price, and boats then go by the last one.
        sold = rates.revenue > 0
        self.price = ratio(rates.revenue, rates.catch * sold, self.price)
        self.going_rate = np.where(sold, rates.revenue, self.price * rates.catch)
        if self.informed:
            heads = self.boats.heads
            error = self.draws.lognormal("recall", self.keys.recall_noise, heads)
            self.boats.ask(BoatRules.remember, self.conditions, heads.deal(self.going_rate) * error)
