"""Fleets as the papers' equations have them."""

from dataclasses import dataclass

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import CatchRates, Effort
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import EntryExitInputs
from fleetsim.engines.order_book import place_orders
from fleetsim.laws import investment
from fleetsim.support.arrays import Array, Numbers


@dataclass
class AggregateFleets:
    """Each fleet is its mean boat, times the number of boats. That boat exists even when the number is 0."""

    boats: Array
    orders: tuple[Array, ...]

    def open_year(self, parameters: Parameters, controls: Controls) -> None:
        self._parameters, self._controls, self._season = parameters, controls, controls.season()
        self._tax: Numbers = controls.whole.get("tax", 0.0)
        self._subsidy = controls.whole.get("subsidy")
        self._landings_per_boat: Numbers = 0.0
        self._income: Numbers = 0.0

    def offer(self) -> Effort:
        days = self.boats * self._season
        return Effort(days, days)

    def poach(self, allowed: Array | None) -> None:
        return None

    def land(self, rates: CatchRates) -> tuple[Array, Numbers]:
        parameters, days = self._parameters, self._season * rates.fished
        subsidy = 0.0 if self._subsidy is None else parameters.dt * self._subsidy
        income = investment.take_home(days * rates.revenue, self._tax, subsidy)
        fixed_cost = parameters.dt * parameters.fixed_cost
        self._profit = np.asarray(investment.profit(income, days, parameters.effort_cost, fixed_cost))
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
                caught = np.asarray(self._landings_per_boat)[index]
                applicants[index], orders[index] = place_orders(
                    keys, orders[index], caught, self._subsidy, inputs.price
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
