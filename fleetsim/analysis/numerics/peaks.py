"""The highest peak of each of many curves over effort, all climbed together."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from fleetsim.support.arrays import Array, Integers

ZOOM = 17  # efforts across a bracket
_MOST_TOPS = 4  # climbed on one curve

# From efforts, guesses as (variable, guess, effort) and each effort's curve, to the heights and the equilibria.
Sampler: TypeAlias = Callable[[Array, Array, Integers], tuple[Array, Array]]


class Peaks(NamedTuple):
    """The last axis is the peak. `points` are the equilibria at, or right beside, each `effort`."""

    curves: Integers
    effort: Array
    height: Array
    points: Array


def highest_peaks(sample: Sampler, effort: Array, heights: Array, points: Array) -> Peaks:
    """From scans whose last axes are (effort, curve). A curve that is never positive or never turns down has none."""
    heights = np.nan_to_num(heights, nan=-np.inf)
    tallest, each = heights.max(axis=0), np.arange(heights.shape[1])
    last = heights[len(heights) - 1 - np.isfinite(heights)[::-1].argmax(axis=0), each]
    edge = np.full((1, len(each)), np.inf)
    beside = np.maximum(np.vstack([-edge, heights[:-1]]), np.vstack([heights[1:], edge]))
    is_top = (heights >= beside) & (heights > 0.7 * tallest) & (tallest > 0) & (last < tallest * (1 - 1e-9))
    by_height = np.argsort(np.where(is_top, -heights, np.inf), axis=0)[:_MOST_TOPS]
    ranks, curves = np.nonzero(is_top[by_height, each])
    found = _climb(sample, curves, by_height[ranks, curves], effort[:, curves], points[..., curves])
    order = np.argsort(-found.height, kind="stable")
    highest = order[np.unique(curves[order], return_index=True)[1]]
    return Peaks(curves[highest], found.effort[highest], found.height[highest], found.points[:, highest])


def _climb(sample: Sampler, curves: Integers, top: Integers, effort: Array, points: Array) -> Peaks:
    """Zoom in around each `top`, until a parabola fits there or the bracket is as narrow as rounding allows."""
    found = Peaks(curves, np.zeros(len(top)), np.zeros(len(top)), np.zeros((len(points), len(top))))
    going = np.arange(len(top))
    for level in range(12):
        if not len(going):
            break
        each, bracket = np.arange(len(going)), np.clip(top + np.arange(-1, 2)[:, None], 0, len(effort) - 1)
        effort = np.linspace(effort[bracket[0], each], effort[bracket[2], each], ZOOM)
        heights, points = sample(effort.ravel(), np.tile(points[:, bracket, each], ZOOM), np.tile(curves[going], ZOOM))
        heights, points = np.nan_to_num(heights, nan=-np.inf).reshape(ZOOM, -1), points.reshape(len(points), ZOOM, -1)
        top = heights.argmax(axis=0)
        around = heights[np.clip(top + np.arange(-2, 3)[:, None], 0, ZOOM - 1), each]
        with np.errstate(all="ignore"):
            bends = np.diff(around, 2, axis=0)
            smooth = np.isfinite(bends).all(axis=0) & (np.ptp(bends, axis=0) < -0.01 * bends[1])
            smooth &= (level >= 3) & (top >= 2) & (top < ZOOM - 2)
            shift = np.where(smooth, (around[1] - around[3]) / (2 * bends[1]) * (effort[1] - effort[0]), 0.0)
        found.effort[going], found.height[going] = effort[top, each] + shift, around[2]
        found.points[:, going] = points[:, top, each]
        going, top, effort, points = going[~smooth], top[~smooth], effort[:, ~smooth], points[..., ~smooth]
    return found
