"""Levenberg and Marquardt's method within bounds, for many problems at once.

A bootstrap solves a thousand small problems. SciPy's `least_squares` takes them one at a time, which is many
times slower; the tests hold this to its answers.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fleetsim.support.arrays import Array, Integers

# From (parameter, problem) values and the problems' numbers to (residual, problem). It must take complex values.
Misfit: TypeAlias = Callable[[Array, Integers], Array]
_PROBE, _NEAR = 1e-30, 0.05


def sum_of_squares(residuals: Array) -> Array:
    """Infinite where a residual is NaN, which marks values that are not allowed."""
    return np.asarray(np.nan_to_num((residuals**2).sum(axis=0), nan=np.inf, posinf=np.inf))


def descend(misfit: Misfit, start: Array, low: Array, high: Array, tolerance: float) -> tuple[Array, Array]:
    """The nearest minimum of each problem, and its sum of squares. Equal bounds hold a parameter still."""
    point, identity = start.copy(), np.eye(len(start))
    low, high = np.broadcast_to(low, point.shape), np.broadcast_to(high, point.shape)
    rss, damping = sum_of_squares(misfit(point, np.arange(point.shape[1]))), np.full(point.shape[1], 1e-3)
    active = np.flatnonzero(np.isfinite(rss))
    for _ in range(300):
        if not active.size:
            break
        here, floor, ceiling = point[:, active], low[:, active], high[:, active]
        # A tiny imaginary step gives exact slopes, even at the edge of what is allowed.
        probed = here[:, None] + 1j * _PROBE * identity[..., None]
        probes = misfit(probed.reshape(len(start), -1), np.tile(active, len(start)))
        probes = probes.reshape(-1, len(start), active.size).swapaxes(0, 1)
        slopes = np.nan_to_num(probes.imag / _PROBE)
        gradient = (slopes * probes[0].real).sum(axis=1)
        free = ~(((here <= floor) & (gradient >= 0)) | ((here >= ceiling) & (gradient <= 0)))
        slopes = (slopes * free[:, None]).transpose(2, 0, 1)
        curvature = slopes @ slopes.transpose(0, 2, 1)
        diagonal = curvature * identity + 1e-12 * identity
        downhill = -np.linalg.solve(curvature + damping[active, None, None] * diagonal, slopes)
        step = np.einsum("npr,rn->pn", downhill, probes[0].real)
        # A second-order term bends the step along a narrow, curved valley.
        bend = misfit(here + _NEAR * step, active) - probes[0].real - _NEAR * np.einsum("npr,pn->rn", slopes, step)
        step += np.einsum("npr,rn->pn", downhill, np.nan_to_num(bend)) / _NEAR**2
        trial = np.clip(here + step, floor, ceiling)
        gain = rss[active] - sum_of_squares(misfit(trial, active))
        better = gain > 0
        settled = np.where(better, gain <= tolerance * rss[active], abs(trial - here).max(axis=0) < 1e-10)
        point[:, active[better]] = trial[:, better]
        rss[active[better]] -= gain[better]
        damping[active] = np.maximum(damping[active] * np.where(better, 0.3, 5.0), 1e-10)
        active = active[~settled]
    return point, sum_of_squares(misfit(point, np.arange(point.shape[1])))
