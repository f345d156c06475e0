"""Equilibria that are not isolated, as when licences stop entry but evict nobody."""

from collections.abc import Callable

import numpy as np

from fleetsim.analysis.numerics.newton import log_slopes, solve
from fleetsim.analysis.numerics.system import System
from fleetsim.support.arrays import Array, Mask


def on_continuum(system: System, points: Array, values: Array) -> Mask:
    """Whether other equilibria lie next to each: a push along a flat direction finds one and is not undone."""
    result = np.zeros(points.shape[1], dtype=bool)
    for nudge in (1e-7, -1e-7):  # at a kink, only one side is flat
        flatness, directions = _flat_directions(system, points, values, nudge)
        for sign in (1, -1):
            tried = np.flatnonzero((flatness[:, -1] < 1e-5) & ~result)
            pushed = points[:, tried] * np.exp(sign * 2e-3 * directions[tried, -1].T)
            reached, found = solve(system, pushed, values[:, tried], iterations=12)
            drift = abs(reached - pushed) / np.where(pushed > 0, pushed, system.size)
            result[tried] = found & (np.linalg.norm(drift, axis=0) < 5e-4)
    return result


def extremes(system: System, members: Array, values: Array, alike: Callable[[Array], Mask]) -> Array:
    """The members of one continuum at which each variable is least and greatest, of all that are `alike`.

    They are climbed to from those known.
    """
    count = len(members)
    points = members[:, np.concatenate([members.argmin(axis=1), members.argmax(axis=1)])]
    aim, values = np.hstack([-np.eye(count), np.eye(count)]), np.repeat(values, 2 * count, axis=1)
    stride, heading = np.full(2 * count, 0.3), np.zeros_like(points)
    for _ in range(60):
        flatness, directions = _flat_directions(system, points, values, 1e-7)
        flat = directions * (flatness < 1e-5)[..., None]
        along = np.einsum("pki,pkj,jp->ip", flat, flat, aim)
        heading = np.where(np.linalg.norm(along, axis=0) > 1e-4, along, heading)
        length = np.linalg.norm(heading, axis=0)
        if not ((stride > 1e-8) & (length > 0)).any():
            break
        pushed = points * np.exp(stride * heading / np.where(length > 0, length, 1))
        reached, found = solve(system, pushed, values, iterations=8)
        gain = ((reached - points) * aim).sum(axis=0) > 1e-3 * stride * (points * abs(aim)).sum(axis=0)
        better = found & gain & ((reached > 0) == (points > 0)).all(axis=0)
        if better.any():
            better[better] = alike(reached[:, better])
        points, stride = np.where(better, reached, points), np.where(better, np.minimum(1.5 * stride, 1), stride / 3)
    return points


def _flat_directions(system: System, points: Array, values: Array, nudge: float) -> tuple[Array, Array]:
    jacobian = log_slopes(system, points, values, nudge)[2]
    _, flatness, directions = np.linalg.svd(jacobian / np.maximum(abs(jacobian).max(axis=2, keepdims=True), 1e-3))
    return flatness, directions
