"""Where a curve that was simulated on a grid peaks, or first passes a level, and how finely the grid can tell."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from fleetsim.support.arrays import Array

_NEAR_TOP = 0.97  # of the greatest height
_ENOUGH = 8  # points near the top, to smooth it


class Located(NamedTuple):
    value: float
    low: float  # the grid's own uncertainty
    high: float
    wanted: Array  # the points that would lessen it


def peak(grid: Array, heights: Array) -> Located:
    """The top of a quartic through the points near the greatest, as a sample's medians are slightly jagged."""
    top, last = int(heights.argmax()), len(grid) - 1
    lower = np.flatnonzero(heights < _NEAR_TOP * heights[top])
    before, after = lower[lower < top].max(initial=-1), lower[lower > top].min(initial=last + 1)
    near, outside = slice(before + 1, after), grid[[max(before, 0), min(after, last)]]
    if after - before - 1 < _ENOUGH:
        beside = grid[[max(top - 1, 0), min(top + 1, last)]]
        return Located(grid[top], beside[0], beside[1], _between(outside[0], outside[1], _ENOUGH + 2))
    if top == after - 1:  # the curve falls off a cliff
        return Located(grid[top], grid[top - 1], outside[1], _between(grid[top], outside[1], 4))
    fine = np.linspace(grid[near][0], grid[near][-1], 4001)
    value, rougher = (fine[Polynomial.fit(grid[near], heights[near], degree)(fine).argmax()] for degree in (4, 3))
    return Located(value, value - abs(value - rougher), value + abs(value - rougher), np.zeros(0))


def crossing(grid: Array, heights: Array, level: float) -> Located:
    """Where the heights first exceed the level: the grid's start if they do so there, and its end if they never do."""
    above = heights > level
    if above[0] or not above.any():
        end = grid[0 if above[0] else -1]
        return Located(end, end, end, np.zeros(0))
    pair = slice(above.argmax() - 1, above.argmax() + 1)
    value, (low, high) = float(np.interp(level, heights[pair], grid[pair])), grid[pair]
    if np.ptp(heights[pair]) < level / 2:  # so near that a straight line joins them
        return Located(value, value, value, np.zeros(0))
    return Located(value, low, high, _between(low, high, 4))


def _between(low: float, high: float, count: int) -> Array:
    return np.linspace(low, high, count + 2)[1:-1]
