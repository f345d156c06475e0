"""Least squares pooled over replicates, with intervals from leaving out one replicate at a time.

Replicates are independent. The years within one need not be, nor need their errors be of one size.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import least_squares

from fleetsim.support.arrays import Array, Integers
from fleetsim.support.intervals import Estimate, jackknife


class Unidentified(Exception):
    """The output cannot tell a rule's parameters. The message says why."""


def fit(
    predict: Callable[[Array], Array], start: Sequence[float], observed: Array, replicate: Integers
) -> list[Estimate]:
    """The parameters, each of order 1, whose prediction comes closest. `replicate` says whose each year is."""
    size = np.abs(observed).max() or 1.0

    def misses(values: Array) -> Array:
        return (predict(values) - observed) / size

    best = least_squares(misses, np.array(start), xtol=1e-12, ftol=1e-12, gtol=1e-14)
    slopes = np.asarray(best.jac)
    return _intervals(best.x, slopes, slopes, -best.fun, replicate)


def fit_slope(regressor: Array, instrument: Array, observed: Array, replicate: Integers) -> Estimate:
    """The slope of a line through 0, whose errors are uncorrelated with `instrument`."""
    if not instrument @ regressor:
        raise Unidentified(_TOO_STILL)
    slope = instrument @ observed / (instrument @ regressor)
    residuals = observed - slope * regressor
    return _intervals(np.array([slope]), instrument[:, None], regressor[:, None], residuals, replicate)[0]


_TOO_STILL = "the output varies too little to tell"


def _intervals(
    values: Array, instruments: Array, slopes: Array, residuals: Array, replicate: Integers
) -> list[Estimate]:
    """Each refit is one Gauss-Newton step from the pooled fit, which is exact for a linear rule."""
    firsts = np.unique(replicate, return_index=True)[1]
    lengths = np.linalg.norm(slopes, axis=0)
    if len(firsts) < 2 or not lengths.all() or len(residuals) <= len(values):
        raise Unidentified(_TOO_STILL)
    weights, slopes = instruments / np.linalg.norm(instruments, axis=0), slopes / lengths
    curvature = np.add.reduceat(weights[:, :, None] * slopes[:, None], firsts)
    pull = np.add.reduceat(weights * residuals[:, None], firsts)
    others = curvature.sum(axis=0) - curvature
    if np.linalg.svd(others, compute_uv=False).min() < 1e-10:
        raise Unidentified(_TOO_STILL)
    steps = np.linalg.solve(others, (pull.sum(axis=0) - pull)[..., None])[..., 0] / lengths
    return [jackknife(value, step) for value, step in zip(values, steps.T, strict=True)]
