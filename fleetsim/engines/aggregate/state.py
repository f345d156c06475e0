"""The aggregate fishery between years, and its year as a pure function."""

from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import NO_SHOCKS, Shocks
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import StockState, Year, YearOutcome
from fleetsim.engines.aggregate.farms import AggregateFarms
from fleetsim.engines.aggregate.fleets import AggregateFleets
from fleetsim.engines.order_book import empty_order_book
from fleetsim.support.arrays import Array
from fleetsim.support.state import map_state


class AggregateState(NamedTuple):
    """All that the equations carry from one year to the next. The last axis is the replicate."""

    stock: Array
    boats: Array
    farm_stock: Array | None
    orders: tuple[Array, ...]  # each fleet's order book
    price: Array

    def repeat(self, replicates: int) -> "AggregateState":
        """One replicate's state, for each of many."""
        return map_state(lambda values: np.repeat(values, replicates, axis=-1), self)


def initial_state(parameters: Parameters) -> AggregateState:
    """Year 0 of one replicate, before any price is known."""
    return AggregateState(
        stock=parameters.stock.start(),
        boats=np.array([[fleet.boats] for fleet in parameters.fleets]),
        farm_stock=parameters.hatcheries.stock.start() if parameters.hatcheries else None,
        orders=tuple(map(empty_order_book, parameters.fleets)),
        price=np.zeros(1),
    )


def advance(
    parameters: Parameters, state: AggregateState, controls: Controls, shocks: Shocks = NO_SHOCKS
) -> tuple[AggregateState, YearOutcome]:
    """One year as a pure function: the next state, and what happened."""
    fleets = AggregateFleets(state.boats, state.orders)
    farms = None if parameters.farms is None else AggregateFarms(state.farm_stock)
    outcome = Year(parameters, StockState(state.stock, state.price), fleets, farms, controls, shocks).play()
    farm_stock = None if farms is None else farms.stock
    return AggregateState(outcome.sea.stock, fleets.boats, farm_stock, fleets.orders, outcome.sea.price), outcome
