"""Means and their 95% Monte Carlo intervals, a block at a time. docs/reference/metrics.md gives the methods."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from fleetsim.support.arrays import Array, Mask
from fleetsim.support.intervals import Estimate, change_in_share, normal_quantile, share_of, student_quantile

_NORMAL = normal_quantile()


class Moments:
    """The means and the summed squared deviations over the last axis of the blocks that it is given."""

    def __init__(self, *shape: int) -> None:
        self.count = 0
        self.mean: Array = np.zeros(shape)
        self.squares: Array = np.zeros(shape)

    def add(self, block: Array) -> None:
        """Chan, Golub and LeVeque's update. Shifting by the first value makes equal values vary by exactly 0."""
        size, shifted = block.shape[-1], block - block[..., :1]
        offset = shifted.mean(axis=-1)
        gap, total = block[..., 0] + offset - self.mean, self.count + size
        self.squares += np.square(shifted - offset[..., None]).sum(axis=-1) + gap**2 * (self.count * size / total)
        self.mean += gap * (size / total)
        self.count = total

    def noise(self, random: bool | Mask) -> "SamplingError":
        """The first axis is the metric. With no source of chance the replicates are alike, and their mean is exact."""
        exact = ~(random | np.nan_to_num(self.squares).any(axis=0))
        spread = self.squares / (self.count - 1) if self.count > 1 else np.full_like(self.mean, np.nan)
        return SamplingError(np.where(exact, 0.0, spread / self.count), np.where(exact, math.inf, self.count))


@dataclass(frozen=True)
class SamplingError:
    """The variance of each mean, and the fewest independent trials behind it."""

    variance: Array
    trials: Array


def estimate(kind: str, mean: float, variance: float, trials: float, looks: int = 1) -> Estimate:
    """A metric's mean. A chance that is the greatest of several `looks` gets a lower end that allows for that."""
    if math.isnan(mean) or math.isinf(trials):
        return Estimate(mean, mean, mean)
    reach = student_quantile(trials - 1) * math.sqrt(variance)
    if kind != "chance":
        return Estimate(mean, max(mean - reach, 0.0) if kind == "size" else mean - reach, mean + reach)
    mean = min(max(mean, 0.0), 1.0)
    strictness = _strictness(looks)
    # A share of years varies less than a yes or a no, so it is worth more trials.
    worth = max(trials, mean * (1 - mean) * (_NORMAL / max(reach, 1e-12)) ** 2) if reach >= 0 else trials
    low, high = share_of(mean * worth * strictness, worth * strictness).low, share_of(mean * worth, worth).high
    # However little the trials vary, an outcome too rare to have shown in them cannot be ruled out.
    unseen = share_of(0, trials).high
    return Estimate(mean, min(low, mean, 1 - unseen), max(high, mean, unseen))


@cache
def _strictness(looks: int) -> float:
    """Wilson's interval depends only on z² / n, so fewer trials stand for Bonferroni's larger z."""
    return (_NORMAL / normal_quantile(1 - 0.025 / looks)) ** 2


def difference(kind: str, mean: float, variance: float, trials: float) -> Estimate:
    """The mean of paired differences."""
    if kind != "chance" or math.isnan(mean) or math.isinf(trials):
        return estimate("amount", mean, variance, trials)
    return change_in_share(mean, variance, trials)
