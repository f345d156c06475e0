"""Fleets as the papers' equations have them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import CatchRates, Effort
from fleetsim.dynamics.lease_market import Clearing, LeaseRates
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import EntryExitInputs
from fleetsim.engines.order_book import place_orders
from fleetsim.laws import investment
from fleetsim.laws.quota_demand import best_share, break_even_price, cost_share
from fleetsim.support.arrays import Array, Numbers


@dataclass
class AggregateFleets:
    """Each fleet is its mean boat, times the number of boats. That boat exists even when the number is 0."""

    boats: Array
    orders: tuple[Array, ...]

    def open_year(self, parameters: Parameters, controls: Controls, season_shares: Array | None = None) -> None:
        self._parameters, self._controls, self._season = parameters, controls, controls.season()
        if season_shares is not None:
            self._season = self._season * season_shares
        self._tax: Numbers = controls.whole.get("tax", 0.0)
        self._subsidy = controls.whole.get("subsidy")
        self._landings_per_boat: Numbers = 0.0
        self._lease_per_boat: Numbers = 0.0
        self._income: Numbers = 0.0

    def offer(self) -> Effort:
        self._share: Numbers | None = None  # of its allowed days, which a boat settles on under trade
        days = self.boats * self._season
        return Effort(days, days)

    def poach(self, allowed: Array | None) -> None:
        return None

    def _wanted(self, rates: LeaseRates, price: Array) -> Numbers:
        revenue, costs = investment.take_home(rates.revenue, self._tax, 0), self._parameters
        return best_share(revenue, rates.quota, price, costs.effort_cost, costs.cost_curvature)

    def bid(self, rates: LeaseRates, price: Array) -> Array:
        return self.boats * self._season * self._wanted(rates, price)

    def break_even(self, rates: LeaseRates, low: Array, high: Array) -> Array:
        revenue, costs = investment.take_home(rates.revenue, self._tax, 0), self._parameters
        return break_even_price(revenue, rates.quota, costs.effort_cost, costs.cost_curvature)

    def lease(self, rates: LeaseRates, clearing: Clearing) -> Effort:
        self._share = clearing.share(partial(self._wanted, rates), self._share)
        days = self.boats * self._season * self._share
        return Effort(days, days)

    def land(self, rates: CatchRates) -> tuple[Array, Numbers]:
        parameters = self._parameters
        days = paid_days = self._season * rates.fished
        if self._share is not None:
            days, paid_days = days * self._share, days * cost_share(self._share, parameters.cost_curvature)
        subsidy = 0.0 if self._subsidy is None else parameters.dt * self._subsidy
        income = investment.take_home(days * rates.revenue, self._tax, subsidy)
        fixed_cost = parameters.dt * parameters.fixed_cost
        self._profit = np.asarray(investment.profit(income, paid_days, parameters.effort_cost, fixed_cost))
        if rates.lease is not None:
            lease = days * rates.lease
            self._profit, self._lease_per_boat = self._profit - lease, self._lease_per_boat + lease
        if parameters.has_investors:
            self._landings_per_boat += investment.take_home(days * rates.landings, self._tax, 0)
        if len(self.boats) > 1:
            self._income += income
            self._earners = self.boats
        return self.boats * self._profit, 0.0

    def adjust(self, inputs: EntryExitInputs) -> None:
        staying, applicants = self.boats.copy(), np.zeros(self.boats.shape)
        orders = list(self.orders)
        for index, (fleet, keys) in enumerate(zip(self._parameters.fleets, self._parameters.turnovers, strict=True)):
            if not fleet.adjusts(inputs.year_ends):
                continue
            if fleet.invests:
                caught, leases = np.asarray(self._landings_per_boat)[index], self._lease_per_boat
                lease = leases[index] if isinstance(leases, np.ndarray) else leases
                applicants[index], orders[index] = place_orders(
                    keys, orders[index], caught, self._subsidy, inputs.price, lease
                )
                staying[index] *= keys.survival
            else:
                change = self.boats[index] * investment.open_access_growth(self._profit[index], keys.entry)
                staying[index] = np.maximum(self.boats[index] + np.minimum(change, 0), 0)
                applicants[index] = np.maximum(change, 0)
            if index in inputs.drift:
                drifted = investment.gatto_turnover(staying[index], applicants[index], inputs.drift[index])
                staying[index], applicants[index] = drifted
        by_fleet, overall = self._controls.parts.get("licences"), self._controls.whole.get("licences")
        self.boats = staying + investment.licensed(staying, applicants, by_fleet, overall)
        self.orders = tuple(orders)

    def inequality(self) -> Numbers:
        """Boats differ only between fleets."""
        return 0.0 if len(self.boats) == 1 else investment.gini(np.asarray(self._income), self._earners)
