"""What a boat does when it must lease quota for all that it catches."""

import numpy as np

from fleetsim.support.arrays import Array, Numbers, ratio


def cost_share(share: Numbers, curvature: Numbers) -> Numbers:
    """θ^(1+η): the share of its allowed days' cost that a boat pays for fishing the share θ of them."""
    return share ** (1 + curvature)


def best_share(revenue: Numbers, quota: Numbers, price: Numbers, cost: Numbers, curvature: Numbers) -> Numbers:
    """The θ from 0 to 1 that maximises θ (R - λ U) - θ^(1+η) c, where all its days bring R, use U and cost c.

    That is ((R - λ U) / ((1 + η) c))^(1/η), clipped; all or nothing if η or c is 0. A boat that uses no quota fishes
    all its days. It is plain arithmetic, so that it serves one boat or a column of them.
    """
    surplus, last_day = revenue - price * quota, (1 + curvature) * cost
    every_day = 1.0 * ((surplus >= last_day) | (quota == 0))
    if isinstance(curvature, float) and curvature == 0:
        return every_day
    some_days = (1 - every_day) * (surplus > 0) * (curvature > 0)
    return every_day + (some_days * surplus / (last_day + (last_day == 0))) ** (1 / (curvature + (curvature == 0)))


def break_even_price(revenue: Numbers, quota: Numbers, cost: Numbers, curvature: Numbers) -> Array:
    """(R - c) / U, at which `best_share` drops from 1 to 0. It is NaN where that falls smoothly, or not at all."""
    return ratio(revenue - cost, quota * (curvature * cost == 0), np.nan)
