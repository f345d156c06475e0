"""95% intervals, and the quantiles behind them. SciPy is imported on first use, so that commands start quickly."""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from collections.abc import Callable

    from fleetsim.support.arrays import Array, Integers

LEVEL = 0.95
_NORMAL = 1.959963984540054  # normal_quantile(), without SciPy


class Estimate(NamedTuple):
    """A mean and its 95% interval, whose ends are NaN where one replicate cannot give them."""

    mean: float
    low: float
    high: float


def normal_quantile(probability: float = (1 + LEVEL) / 2) -> float:
    """By default, how many standard errors a normal interval reaches to each side."""
    from scipy.special import ndtri

    return float(ndtri(probability))


@lru_cache
def student_quantile(freedom: float) -> float:
    """How many standard errors Student's interval reaches to each side. NaN without a degree of freedom."""
    from scipy.special import stdtrit

    return float(stdtrit(freedom, (1 + LEVEL) / 2))


def mean_of(values: Array) -> Estimate:
    """The mean of independent values, with Student's interval."""
    mean, count = float(values.mean()), len(values)
    if count < 2:
        return Estimate(mean, math.nan, math.nan)
    reach = float(student_quantile(count - 1) * values.std(ddof=1) / math.sqrt(count))
    return Estimate(mean, mean - reach, mean + reach)


def jackknife(value: float, leaving_one_out: Array) -> Estimate:
    """An estimate, with Student's interval from its values when each replicate in turn is left out."""
    centre, low, _ = mean_of((len(leaving_one_out) - 1) * leaving_one_out)
    return Estimate(float(value), float(value - (centre - low)), float(value + (centre - low)))


def share_of(hits: float, trials: float) -> Estimate:
    """A share, with Wilson's interval, which stays honest at 0 and 1."""
    share, weight = hits / trials, _NORMAL**2 / trials
    centre = (share + weight / 2) / (1 + weight)
    reach = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return Estimate(share, centre - reach if hits else 0.0, centre + reach if hits < trials else 1.0)


def change_in_share(mean: float, variance: float, pairs: float) -> Estimate:
    """The `mean` of paired differences in a share, given that mean's `variance`.

    Bonett and Price add a pair that differs each way, so that the interval has a width even if no pair differs.
    """
    total, padded = mean * pairs, pairs + 2
    squares = (variance * pairs * (pairs - 1) if pairs > 1 else 0.0) + mean * total + 2 - total**2 / padded
    centre, reach = total / padded, _NORMAL * math.sqrt(squares) / padded
    return Estimate(mean, min(max(centre - reach, -1.0), mean), max(min(centre + reach, 1.0), mean))


def fewest_trials(done: float, settles: Callable[[int], bool]) -> int | None:
    """The least count of two figures, above those `done` and up to a million, that `settles` a question."""
    counts = [*range(2, 10), *(digits * 10**power for power in range(5) for digits in range(10, 100)), 10**6]
    position = bisect_left(counts, True, key=lambda count: count > done and bool(settles(count)))
    return counts[position] if position < len(counts) else None


def group_means(values: Array, groups: Integers | None) -> Array:
    """The independent values, where those of one group are not independent of each other."""
    if groups is None:
        return values
    from numpy import bincount

    sizes = bincount(groups)
    means: Array = bincount(groups, values)[sizes > 0] / sizes[sizes > 0]
    return means


def share_over_groups(shares: Array, trials: int) -> Estimate:
    """The mean of independent groups' shares, with Wilson's interval on as many trials as their spread is worth.

    That is at least the number of groups, and at most the `trials` in all of them (Korn and Graubard 1998). An outcome
    too rare to have shown in any group cannot be ruled out, however often each was tried.
    """
    mean, low, high = mean_of(shares)
    worth = mean * (1 - mean) * (2 * _NORMAL / max(high - low, 1e-12)) ** 2 if len(shares) > 1 else 1
    worth = min(max(worth, len(shares)), trials)
    unseen, found = share_of(0, len(shares)).high, share_of(mean * worth, worth)
    return Estimate(mean, min(found.low, 1 - unseen), max(found.high, unseen))
