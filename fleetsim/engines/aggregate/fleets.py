"""The aggregate engine: the papers' equations, for all replicates in one array."""

from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import Effort
from fleetsim.dynamics.noise import NO_SHOCKS, Shocks
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import CatchRates, EntryExitInputs, StockState, YearOutcome, run_year
from fleetsim.engines.farm_sector import AggregateFarms
from fleetsim.engines.order_book import empty_order_book, place_orders
from fleetsim.laws import investment
from fleetsim.scenario.farms import Hatcheries
from fleetsim.scenario.fleets import GattoFleet, OpenAccessFleet
from fleetsim.support.arrays import Array, Values


class AggregateState(NamedTuple):
    """All that the equations carry from one year to the next. The last axis is the replicate."""

    stock: Array
    boats: Array
    farm_stock: Array | None
    orders: tuple[Array, ...]  # each fleet's order book
    price: Array

    def repeat(self, replicates: int) -> "AggregateState":
        """One replicate's state, for each of many."""

        def tile(values: Array) -> Array:
            return np.repeat(values, replicates, axis=-1)

        farm_stock = None if self.farm_stock is None else tile(self.farm_stock)
        return AggregateState(
            tile(self.stock), tile(self.boats), farm_stock, tuple(map(tile, self.orders)), tile(self.price)
        )


def initial_state(parameters: Parameters, price: float) -> AggregateState:
    farms = parameters.farms
    return AggregateState(
        stock=parameters.stock.initial,
        boats=np.array([[fleet.boats] for fleet in parameters.fleets]),
        farm_stock=farms.stock.initial if isinstance(farms, Hatcheries) else None,
        orders=tuple(empty_order_book(fleet, 1) for fleet in parameters.fleets),
        price=np.array([price]),
    )


def advance(
    parameters: Parameters, state: AggregateState, controls: Controls, shocks: Shocks = NO_SHOCKS
) -> tuple[AggregateState, YearOutcome]:
    """One year as a pure function: the next state, and what happened."""
    fleets = AggregateFleets(state.boats, state.orders)
    farms = None if parameters.farms is None else AggregateFarms(state.farm_stock)
    outcome = run_year(parameters, StockState(state.stock, state.price), fleets, farms, controls, shocks)
    farm_stock = None if farms is None else farms.stock
    return AggregateState(outcome.sea.stock, fleets.boats, farm_stock, fleets.orders, outcome.sea.price), outcome


class AggregateFleets:
    """Each fleet is its mean boat, times the number of boats. That boat exists even when the number is 0."""

    def __init__(self, boats: Array, orders: tuple[Array, ...]) -> None:
        self.boats = boats
        self.orders = orders

    def open_year(self, parameters: Parameters, controls: Controls) -> None:
        self._parameters, self._controls, self._season = parameters, controls, controls.season()
        self._tax: Values = controls.whole.get("tax", 0.0)
        self._subsidy = controls.whole.get("subsidy")
        self._catch_per_boat: Values = 0.0
        self._income: Values = 0.0

    def offer(self) -> Effort:
        days = self.boats * self._season
        return Effort(days, days)

    def poach(self, allowed: Array | None) -> None:
        return None

    def land(self, trip: CatchRates) -> tuple[Array, Values]:
        parameters, days = self._parameters, self._season * trip.fished
        subsidy = 0.0 if self._subsidy is None else parameters.dt * self._subsidy
        income = investment.take_home(days * trip.revenue_rate, self._tax, subsidy)
        self._profit = investment.profit(income, days, parameters.effort_cost, parameters.dt * parameters.fixed_cost)
        if parameters.gatto_fleets:
            self._catch_per_boat += investment.take_home(days * trip.catch_rate, self._tax, 0)
        if len(self.boats) > 1:
            self._income += income
            self._earners = self.boats
        return self.boats * self._profit, 0.0

    def adjust(self, turn: EntryExitInputs) -> None:
        staying, applicants = self.boats.copy(), np.zeros(self.boats.shape)
        orders = list(self.orders)
        for index, fleet in enumerate(self._parameters.fleets):
            if isinstance(fleet, OpenAccessFleet):
                change = self.boats[index] * investment.open_access_growth(self._profit[index], fleet.entry)
                staying[index] = np.maximum(self.boats[index] + np.minimum(change, 0), 0)
                applicants[index] = np.maximum(change, 0)
            elif isinstance(fleet, GattoFleet) and turn.year_ends:
                applicants[index], orders[index] = place_orders(
                    fleet, orders[index], self._catch_per_boat[index], self._subsidy, turn.price
                )
                staying[index] *= fleet.survival
                if turn.drift and index in turn.drift:
                    staying[index], applicants[index] = investment.gatto_turnover(
                        staying[index], applicants[index], turn.drift[index]
                    )
        by_fleet, overall = self._controls.parts.get("licences"), self._controls.whole.get("licences")
        self.boats = staying + investment.licensed(staying, applicants, by_fleet, overall)
        self.orders = tuple(orders)

    def inequality(self) -> Values:
        """Boats differ only between fleets."""
        return 0.0 if len(self.boats) == 1 else investment.gini(self._income, self._earners)
