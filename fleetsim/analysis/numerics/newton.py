"""Newton's method for fixed points of the one-year map, from many starts at once.

It solves log(F(z) / z) = 0 in log z, for the variables that are not 0. So units do not matter, nothing goes negative,
and an empty sea is no root unless the start is empty. A little damping (Levenberg and Marquardt's) lets it also
reach equilibria that are not isolated.
"""

import numpy as np

from fleetsim.analysis.numerics.system import System
from fleetsim.support.arrays import Array, Mask

_SMALLEST, LARGEST = 1e-10, 1e6  # of a variable's typical size
_TOLERANCE = 1e-13
_NUDGE = 1e-7
_LONGEST_STEP = 1.5
_RETREATS = 4


def log_slopes(system: System, points: Array, values: Array, nudge: float = _NUDGE) -> tuple[Array, Array, Array]:
    """F(z), the residual, and its (point, row, column) Jacobian. An absent variable has the row and column of -I."""
    count = len(points)
    factors = np.exp(nudge * np.eye(count, count + 1, 1))
    after = system.step_reduced(points[:, None] * factors[..., None], values)
    live = (points > 0) & (after[:, 0] > 0)
    with np.errstate(all="ignore"):
        residual = np.where(live, np.log(after[:, 0] / points), 0.0)
        slopes = np.where(live[:, None], np.log(after[:, 1:] / after[:, :1]) / nudge, 0.0)
    jacobian = np.nan_to_num(slopes, posinf=0, neginf=0).transpose(2, 0, 1) - np.eye(count)
    # A row of rounding errors belongs to a variable that nothing moves, and must not pass for a slope.
    return after[:, 0], residual, jacobian * (abs(jacobian).max(axis=2, keepdims=True) > 5e-9)


def solve(system: System, starts: Array, values: Array, iterations: int = 50) -> tuple[Array, Mask]:
    """Where each start leads, and if that is a root. A variable is dropped if the year empties it, added if filled."""
    points, found = starts.copy(), np.zeros(starts.shape[1], dtype=bool)
    going = np.flatnonzero(np.isfinite(starts).all(axis=0))
    origin, step, weights = points.copy(), np.zeros_like(points), np.zeros_like(points)
    error, (retreats, shrunk) = np.full(len(found), np.inf), np.zeros((2, len(found)), dtype=int)
    for _ in range(iterations):
        if not len(going):
            break
        here = points[:, going]
        after, residual, jacobian = log_slopes(system, here, values[:, going])
        sound = np.isfinite(after).all(axis=0) & np.isfinite(residual).all(axis=0)
        residual = np.where(sound, residual, 0.0)
        reach = abs(jacobian).max(axis=2).T
        appearing = (here == 0) & (after > 0)
        emptied = (here > 0) & (after == 0)
        changing = (appearing | emptied).any(axis=0)
        done = sound & ~changing & (abs(residual) <= _TOLERANCE * np.maximum(reach, 1)).all(axis=0)
        worse = ~sound | emptied.any(axis=0) | (np.linalg.norm(residual * weights[:, going], axis=0) > error[going])
        back = worse & ~done & (retreats[going] < _RETREATS) & np.isfinite(error[going])

        retreating = going[back]
        retreats[retreating] += 1
        step[:, retreating] *= 0.35
        points[:, retreating] = origin[:, retreating] * np.exp(step[:, retreating])

        # A variable that shrinks whatever the state can only settle at 0.
        fading = (here > 0) & ((residual < -1e4 * reach - 1e-9) | (here < _SMALLEST * system.size) & (residual < -1e-9))
        free = sound & ~done & ~back
        moved = free & (changing | fading.any(axis=0))
        # One that is emptied may only be too large, as when a linear catch takes all of it.
        kept = np.where(emptied, 0.15 * (shrunk[going] < _RETREATS), ~fading)
        points[:, going[moved]] = np.where(appearing, after, here * kept)[:, moved]
        shrunk[going[moved & emptied.any(axis=0)]] += 1
        error[going[moved]] = np.inf

        stepping = free & ~moved
        ahead = going[stepping]
        weights[:, ahead] = 1 / np.maximum(reach[:, stepping], 1e-6)
        scaled = residual[:, stepping] * weights[:, ahead]
        step[:, ahead] = _damped_step(jacobian[stepping] * weights[:, ahead].T[..., None], scaled)
        origin[:, ahead], error[ahead], retreats[ahead] = here[:, stepping], np.linalg.norm(scaled, axis=0), 0
        points[:, ahead] = here[:, stepping] * np.exp(step[:, ahead])

        found[going[done]] = True
        stuck = stepping.copy()
        stuck[stepping] = abs(step[:, ahead]).max(axis=0) < 1e-4 * np.minimum(error[ahead], 1)
        going = going[(back | free) & ~stuck & (points[:, going] < LARGEST * system.size).all(axis=0)]
    return points, found & (points < LARGEST * system.size).all(axis=0)


def _damped_step(jacobian: Array, residual: Array) -> Array:
    residual = residual / np.maximum(abs(residual).max(axis=0) / 3, 1)
    damping = 1e-5 * (residual**2).sum(axis=0) + 1e-14
    transposed = jacobian.swapaxes(1, 2)
    normal = transposed @ jacobian + damping[:, None, None] * np.eye(len(residual))
    step = -np.linalg.solve(normal, transposed @ residual.T[..., None])[..., 0].T
    return np.asarray(step / np.maximum(abs(step).max(axis=0) / _LONGEST_STEP, 1))
