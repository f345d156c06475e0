"""What one estimate over all states rests on, and how many more trials would settle a question about it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from fleetsim.experiments.mse.scoring import intervals
from fleetsim.support.intervals import Estimate, fewest_trials, student_quantile


@dataclass(frozen=True)
class Evidence:
    kind: str
    mean: float
    # The mean's variance and its number of trials, from each of the "replicates", "samples" and "draws" that it has.
    errors: dict[str, tuple[float, float]]
    paired: bool
    looks: int = 1

    @property
    def variance(self) -> float:
        return sum(variance for variance, _ in self.errors.values())

    @property
    def trials(self) -> float:
        return min(trials for _, trials in self.errors.values())

    @property
    def estimate(self) -> Estimate:
        values = self.kind, self.mean, self.variance, self.trials
        return intervals.difference(*values) if self.paired else intervals.estimate(*values, self.looks)

    def times(self, sign: int) -> "Evidence":
        return replace(self, mean=sign * self.mean + 0.0)

    def needed(self, settles: Callable[[Estimate], bool]) -> dict[str, Any] | None:
        """The `count` of trials at which the interval `settles` the question if the estimate holds, and `of` what."""

        def at(count: int) -> Estimate:
            errors = {name: (v * n / count, count) if n < count else (v, n) for name, (v, n) in self.errors.items()}
            return replace(self, errors=errors).estimate

        if (count := fewest_trials(self.trials, lambda count: settles(at(count)))) is None:
            return None
        return {"count": count, "of": [name for name, (_, trials) in self.errors.items() if trials < count]}


def paired_ratio(top: Evidence, bottom: Evidence, gap: Evidence) -> Estimate:
    """The ratio of two means from the same replicates, with Fieller's (1954) interval. `gap` is their difference.

    The ends are NaN unless the lower mean is surely not 0.
    """
    share, trials = top.mean / bottom.mean, min(top.trials, bottom.trials, gap.trials)
    if math.isinf(trials):
        return Estimate(share, share, share)
    critical, covariance = student_quantile(trials - 1) ** 2, (top.variance + bottom.variance - gap.variance) / 2
    # The ratios r that a t-test of top - r × bottom accepts: a r² - 2 b r + c ≤ 0.
    a = bottom.mean**2 - critical * bottom.variance
    b = top.mean * bottom.mean - critical * covariance
    c = top.mean**2 - critical * top.variance
    if not a > 0:
        return Estimate(share, math.nan, math.nan)
    reach = math.sqrt(max(b * b - a * c, 0.0))
    return Estimate(share, (b - reach) / a, (b + reach) / a)
