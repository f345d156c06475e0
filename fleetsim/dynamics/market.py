"""What the catch and the farms' output fetch."""

from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.parameters import Parameters
from fleetsim.laws.market import supply
from fleetsim.support.arrays import Array, Numbers, ratio


class Sale(NamedTuple):
    price: Array  # of the catch, as (class, replicate)
    farm_price: Array
    farm_revenue: Numbers
    feed_bill: Numbers


def sell(parameters: Parameters, landings: Array, farm_output: Array | None) -> Sale:
    """One step's prices. Feed fetches the farms' share of their revenue (Regnier and Schubert 2014, eq. 21)."""
    price, farm_price, farm_revenue = parameters.market.prices(
        _edible(parameters, landings), farm_output, parameters.dt
    )
    if not (farms := parameters.feed_farms):
        return Sale(price, farm_price, farm_revenue, 0.0)
    feed = supply(landings[farms.feed_class - 1])
    feed_bill = farms.feed_share * farm_revenue * (feed > 0)
    return Sale(
        np.where(farms.is_feed(len(landings)), ratio(feed_bill, feed), price), farm_price, farm_revenue, feed_bill
    )


def welfare(parameters: Parameters, landings: Array, farm_output: Numbers) -> Numbers:
    """Consumers' utility from a year's landings and farm output; 0 where the market has no consumers."""
    return parameters.market.welfare(_edible(parameters, landings), farm_output)


def _edible(parameters: Parameters, landings: Array) -> Array:
    return landings * ~parameters.feed_farms.is_feed(len(landings)) if parameters.feed_farms else landings
