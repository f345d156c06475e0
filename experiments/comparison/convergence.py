"""How the gap falls with resolution. Chance in a fleet of K times the boats is 1/√K of the size."""

from dataclasses import dataclass

import numpy as np

from fleetsim.engines.trajectories import Trajectories
from fleetsim.experiments.comparison.gaps import ROUNDING, Gap, classify, scale_of
from fleetsim.support.intervals import Estimate, jackknife, mean_of

TRACKED = ("stock", "boats", "catch")


@dataclass(frozen=True)
class ResolutionErrors:
    """One resolution. An error is a root mean square over years and replicates, as a share of the mean level."""

    resolution: int
    identical_error: dict[str, float]
    error: dict[str, float]
    gap: dict[str, Gap]


@dataclass(frozen=True)
class Convergence:
    replicates: int
    rungs: list[ResolutionErrors]
    """One for each resolution. The name is a key of the JSON."""
    slope: Estimate | None
    """Of the log of identical boats' error in boats, on the log of the resolution. None if there is no error."""


def converge(
    aggregate: Trajectories,
    identical: dict[int, Trajectories],
    individuals: dict[int, Trajectories],
    replicates: int,
    tolerance: float,
) -> Convergence:
    """From the first `replicates` of the runs at each resolution."""
    levels, squares = [], []
    for resolution, runs in individuals.items():
        level = ResolutionErrors(resolution, {}, {}, {})
        for name in TRACKED:
            mean, alike, own = (side[name][:replicates] for side in (aggregate, identical[resolution], runs))
            scale = scale_of(mean, own)
            for errors, side in ((level.identical_error, alike), (level.error, own)):
                error = float(np.sqrt(np.mean(((side - mean) / scale) ** 2)))
                errors[name] = error * (error > ROUNDING)
            level.gap[name] = classify(mean_of((own - mean).mean(axis=1) / scale), tolerance)
            if name == "boats":
                squares.append(((alike - mean) ** 2).sum(axis=1))
        levels.append(level)
    by_replicate = np.array(squares)
    leaving_one_out = by_replicate.sum(axis=1, keepdims=True) - by_replicate
    if (
        len(levels) < 2
        or not all(level.identical_error["boats"] for level in levels)
        or not (leaving_one_out > 0).all()
    ):
        return Convergence(replicates, levels, None)
    slopes = np.polyfit(np.log(list(individuals)), np.log(np.c_[by_replicate.sum(axis=1), leaving_one_out]) / 2, 1)[0]
    return Convergence(replicates, levels, jackknife(slopes[0], slopes[1:]))
