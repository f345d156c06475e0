"""Where a falling function crosses 0, in many replicates at once, even if it crosses by a jump."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fleetsim.support.arrays import Array, Mask, Numbers


class Point(NamedTuple):
    at: Array
    value: Array

    def where(self, replicates: Mask, otherwise: "Point") -> "Point":
        return Point(np.where(replicates, self.at, otherwise.at), np.where(replicates, self.value, otherwise.value))


def narrowed(
    function: Callable[[Array], Array],
    low: Point,
    high: Point,
    jump_between: Callable[[Array, Array], Array],
    *,
    value_within: Numbers,
    width_within: Numbers,
) -> tuple[Point, Point]:
    """Close in from a positive `low` and a negative `high`, until one is near 0 or the two nearly meet.

    The method is Chandrupatla's (1997, Advances in Engineering Software 28), which halves the bracket wherever the
    function is not smooth. SciPy's has the same steps, but takes several times as long for each.

    Halving needs 45 steps to close on a jump. So where `jump_between` two places gives a guess, and not NaN, that is
    tried instead. A wrong guess costs a step, and does no harm.
    """
    newest, other, step = low, high, np.full(low.at.shape, 0.5)
    searching = (low.value > value_within) & (high.value < -value_within)
    guessing = True
    with np.errstate(all="ignore"):
        for _ in range(200):
            margin = width_within + 1e-14 * abs(newest.at)
            least = margin / abs(other.at - newest.at)
            if not (searching := searching & (least < 0.5)).any():
                break
            if guessing:  # rounding may leave a jump that was hit just outside the bracket
                jump = jump_between(
                    np.minimum(newest.at, other.at) - margin / 2, np.maximum(newest.at, other.at) + margin / 2
                )
                step = np.where(np.isnan(jump), step, (jump - newest.at) / (other.at - newest.at))
                guessing = not np.isnan(jump).all()
            at = newest.at + np.minimum(np.maximum(step, least), 1 - least) * (other.at - newest.at)
            at = np.where(searching, at, newest.at)
            trial = Point(at, np.where(searching, function(at), newest.value))
            crossed = (trial.value > 0) != (newest.value > 0)
            newest, other, dropped = trial, newest.where(crossed, other), other.where(crossed, newest)
            searching = searching & (abs(trial.value) > value_within)
            step = _next_step(newest, other, dropped)
    is_low = newest.at <= other.at
    return newest.where(is_low, other), other.where(is_low, newest)


def _next_step(newest: Point, other: Point, dropped: Point) -> Array:
    """As a share of the way to `other`: by inverse quadratic interpolation where the three points allow it."""
    (a, fa), (b, fb), (c, fc) = newest, other, dropped
    along, up = (a - b) / (c - b), (fa - fb) / (fc - fb)
    if not (smooth := (up**2 < along) & ((1 - up) ** 2 < 1 - along)).any():
        return np.full(a.shape, 0.5)
    step = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    return np.where(smooth, step, 0.5)
