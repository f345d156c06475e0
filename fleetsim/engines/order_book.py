"""The order book of a Gatto fleet, on every engine."""

import numpy as np

from fleetsim.laws.investment import gatto_investment, take_home
from fleetsim.scenario.fleets import Fleet, Turnover
from fleetsim.support.arrays import Array, Numbers, ratio


def empty_order_book(fleet: Fleet) -> Array:
    """One replicate's past orders as (year, 1), latest first. Other fleets keep none."""
    return np.zeros((max(fleet.turnover.lag, 1) if fleet.invests else 0, 1))


def place_orders(
    fleet: Turnover, book: Array, catch_per_boat: Numbers, subsidy: Array | None, price: Array, lease: Numbers = 0.0
) -> tuple[Array, Array]:
    """The boats delivered at this year's end, and next year's book. `catch_per_boat` is after tax.

    A boat's subsidy and its `lease` count as fish at the year's mean `price`.
    """
    if subsidy is not None:
        catch_per_boat = take_home(catch_per_boat, 0, ratio(subsidy, price))
    if isinstance(lease, np.ndarray):
        catch_per_boat = np.maximum(catch_per_boat - ratio(lease, price), 0)
    ordered = np.asarray(gatto_investment(catch_per_boat, fleet.investment, fleet.memory, book[0]))
    if fleet.lag == 0:
        return ordered, ordered[None]
    return book[-1], np.concatenate([ordered[None], book[:-1]])
