"""What the catch and the farms' output fetch."""

from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.parameters import Parameters
from fleetsim.laws.market import spending_shares, utility
from fleetsim.scenario.farms import FeedFarms
from fleetsim.scenario.market import CesMarket, FixedPrices
from fleetsim.support.arrays import Array, Values, ratio, total

# Less than this is no supply. A budget divided by it would overflow.
_CRUMB = 1e-200


class Sale(NamedTuple):
    price: Array  # of the catch, as (class, replicate)
    farm_price: Array
    farm_revenue: Values
    feed_bill: Values


def sell(parameters: Parameters, catch: Array, farm_output: Array | None) -> Sale:
    """One step's prices (Regnier and Schubert 2014, eq. 21 and 25 to 29, or fixed)."""
    market, farms = parameters.market, parameters.farms
    if isinstance(market, CesMarket):
        wild, farmed = _supply(edible(parameters, catch)), _supply(0.0 if farm_output is None else total(farm_output))
        on_wild, on_farmed = spending_shares(wild, farmed, market.farmed_weight, market.substitution)
        budget = parameters.dt * market.expenditure
        farm_revenue: Values = budget * on_farmed
        price, farm_price = ratio(budget * on_wild, wild)[None], ratio(farm_revenue, farmed)[None]
    else:
        assert isinstance(market, FixedPrices)
        price = market.price
        farm_price = market.farm_price[:1] if isinstance(farms, FeedFarms) else market.farm_price
        farm_revenue = 0.0 if farm_output is None else total(farm_price * farm_output)
    if not isinstance(farms, FeedFarms):
        return Sale(price, farm_price, farm_revenue, 0.0)
    feed = _supply(catch[farms.feed_class - 1])
    feed_bill = farms.feed_share * farm_revenue * (feed > 0)
    price = np.where(_is_feed(farms, len(catch)), ratio(feed_bill, feed), price)
    return Sale(price, farm_price, farm_revenue, feed_bill)


def welfare(parameters: Parameters, catch: Array, farm_output: Values) -> Values:
    """Consumers' utility from a year's catch and farm output; 0 where the market has no consumers."""
    market = parameters.market
    if not isinstance(market, CesMarket):
        return 0.0
    return utility(edible(parameters, catch), farm_output, market.farmed_weight, market.substitution)


def edible(parameters: Parameters, catch: Array) -> Array:
    farms = parameters.farms
    return total(catch * ~_is_feed(farms, len(catch)) if isinstance(farms, FeedFarms) else catch)


def _is_feed(farms: FeedFarms, classes: int) -> Values:
    return np.arange(1, classes + 1)[:, None] == farms.feed_class


def _supply(amount: Values) -> Values:
    return amount * (amount > _CRUMB)
