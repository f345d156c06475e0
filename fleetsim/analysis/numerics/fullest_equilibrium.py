"""Of the equilibria under constant effort, the one that a yield curve follows."""

import numpy as np

from fleetsim.analysis.numerics.search import FixedPoints, polish, share_with_neighbours
from fleetsim.analysis.numerics.stability import resists_invasion
from fleetsim.analysis.numerics.system import System
from fleetsim.support.arrays import Array, Mask, total


def fullest_equilibrium(system: System, settings: Array, near: Array | None = None) -> Array:
    """At each setting, the point with the most fish that no absent species could invade, or NaN if there is none.

    `near` are guesses: as (variable, guess) for all settings, or as (variable, guess, setting).
    """
    each = np.arange(settings.shape[1])
    guesses = system.size * np.array([1, 0.75, 0.5, 0.25, 0.03, 0]) if near is None else np.nan_to_num(near)
    starts = np.broadcast_to(np.atleast_3d(guesses), (*guesses.shape[:2], len(each))).reshape(len(guesses), -1)
    found = polish(system, FixedPoints(starts, np.tile(each, guesses.shape[1])), settings)
    if near is None:  # where a year's catch can take all, only a guess from next door is good enough
        found = share_with_neighbours(system, found, settings, each.shape)
    best, settled = _best(system, found, settings)
    for _ in system.groups:
        seeds = best.take(each[:0])
        for rows in system.groups:
            lacking = best.take(~best.points[rows].any(axis=0) & (~settled | (near is None)))
            for share in (1, 0.2, 0.01):
                points = lacking.points.copy()
                points[rows] = share * system.size[rows]
                seeds += FixedPoints(points, lacking.setting)
        before = best
        if len(seeds.setting):
            best, settled = _best(system, best + polish(system, seeds, settings), settings)
        if np.array_equal(best.points > 0, before.points > 0):
            break
    points = np.full((len(system.size), len(each)), np.nan)
    points[:, best.setting[settled]] = best.points[:, settled]
    return points


def _best(system: System, found: FixedPoints, settings: Array) -> tuple[FixedPoints, Mask]:
    if not len(found.setting):
        return found, np.zeros(0, dtype=bool)
    values = settings[:, found.setting]
    settled = resists_invasion(system, found.points, values)
    left = total(system.play(found.points, values).outcome.escapement)
    order = np.lexsort((-left, ~settled))
    chosen = order[np.unique(found.setting[order], return_index=True)[1]]
    return found.take(chosen), settled[chosen]
