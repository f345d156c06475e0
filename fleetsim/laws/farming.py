"""Hatcheries that restock the sea, and farms that feed on it."""

from collections.abc import Callable

import numpy as np

from fleetsim.support.arrays import Array, Numbers

# Φ, which takes a shortfall of 0 or more to a share below 1 (Antonelli et al. 2005, fig. 4).
TRANSFERS: dict[str, Callable[[Array], Array]] = {
    "arctan": lambda z: 2 / np.pi * np.arctan(z),
    "tanh": np.tanh,
    "ratio": lambda z: z / (1 + z),
}


def release_share(sea: Array, threshold: Numbers, steepness: Numbers, transfer: str) -> Array:
    """The share of its fish that a hatchery releases in a year, Φ(x̄ - x) (Antonelli et al. 2005, eq. 8)."""
    return TRANSFERS[transfer](np.multiply(steepness, np.maximum(threshold - sea, 0)))


def hatchery_step(
    stock: Array, grown: Array, sold_share: Numbers, released_share: Numbers
) -> tuple[Array, Array, Array]:
    """Sales, releases and the fish left, each within what is there (Antonelli et al. 2005, eq. 7)."""
    sales = np.minimum(sold_share * stock, grown)
    unsold = grown - sales
    released = np.minimum(released_share * stock, unsold)
    return sales, released, unsold - released


def farm_output(feed: Array, efficiency: Numbers, feed_share: float, size: Numbers = 1.0) -> Array:
    """The rate k w^(1-γ) feed^γ of a farm with a share w of the sites (Regnier and Schubert 2014, eq. 20)."""
    return efficiency * size ** (1 - feed_share) * feed**feed_share


def feed_demand(price: Array, efficiency: Numbers, feed_share: float, size: Numbers) -> Array:
    """The feed whose marginal product equals its `price` in farmed fish (Regnier and Schubert, eq. 21)."""
    return size * (feed_share * efficiency / price) ** (1 / (1 - feed_share))


def clearing_price(trial_price: Array, demand: Array, supply: Array, feed_share: float) -> Array:
    """The price that clears the feed market. Every `feed_demand` has one elasticity, so one trial finds it."""
    return trial_price * demand ** (1 - feed_share) / supply ** (1 - feed_share)
