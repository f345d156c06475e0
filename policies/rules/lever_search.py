"""Finding a lever by playing the believed year, where no formula gives it."""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.year import YearOutcome
from fleetsim.engines.aggregate.state import AggregateState, advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.rules.merging import laid_over
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array, Mask, Numbers, ratio, total

# How far a year stays short of a target, for each replicate. It falls as the lever rises, and is 0 on the target.
Spare: TypeAlias = Callable[[YearOutcome], Array]

TOLERANCE = 1e-10  # as a share of the target


class LeverSearch:
    """The coming year from `opening`, under `controls` and any value of one more limit, `lever`."""

    def __init__(self, prepared: PreparedScenario, opening: AggregateState, controls: Controls, lever: str) -> None:
        self._prepared, self._opening, self._controls, self._lever = prepared, opening, controls, lever

    @cached_property
    def free(self) -> YearOutcome:
        """The year with the lever lifted."""
        return advance(self._prepared.base, self._opening, self._controls)[1]

    def solve(self, spare: Spare, size: Numbers) -> Array:
        """The lever that leaves nothing to spare of a target of this `size`. It is lifted if the fleets cannot."""
        closed, at_free = np.zeros_like(self._most), spare(self.free)
        ends = (closed, spare(self._play(closed))), (self._most, at_free)
        value = falling_root(lambda value: spare(self._play(value)), *ends, _tolerance(size))
        return np.where(at_free >= 0, LEVERS[self._lever].lifted, value)

    def correct(self, guess: Array, doubtful: Mask, spare: Spare, size: Numbers, *, may_rise: bool = True) -> Array:
        """`guess`, but for those of the `doubtful` replicates in which another value comes nearer to the target."""
        at_guess, tolerance = spare(self._play(guess)), _tolerance(size)
        too_high = doubtful & (at_guess < -10 * tolerance) & (guess > 0)
        too_low = doubtful & may_rise & (at_guess > 10 * tolerance) & (guess < LEVERS[self._lever].lifted)
        if not (too_high | too_low).any():
            return guess
        most, at_free = self._most, spare(self.free)
        too_low &= at_free < at_guess - tolerance
        start, closed = np.minimum(guess, most), np.zeros_like(most)
        at_closed = spare(self._play(closed)) if too_high.any() else closed
        low = np.where(too_high, closed, start), np.where(too_high, at_closed, at_guess * too_low)
        high = np.where(too_high, start, most), np.where(too_high, at_guess, at_free)
        value = falling_root(lambda value: spare(self._play(value)), low, high, tolerance)
        return np.where(too_high | too_low, np.where(too_low & (at_free >= 0), most, value), guess)

    @cached_property
    def _most(self) -> Array:
        """A value from which the lever binds no more."""
        if self._lever == "season":
            return np.ones(self._opening.stock.shape[1])
        if self._lever == "quota":
            steps = self._prepared.scenario.substeps if "tradable" in self._controls.whole else 1
            return total(self.free.flows.catch) * steps  # under trade, no step may take more than its share
        effort = total(self.free.flows.effort)
        if self._controls.only("quota").parts:  # a fleet that is choked fishes less than it offers
            effort = np.maximum(effort, total(self._opening.boats))
        return effort * self._prepared.scenario.substeps

    def _play(self, value: Array) -> YearOutcome:
        controls = laid_over(Controls({self._lever: value}), self._lever, self._controls)
        return advance(self._prepared.base, self._opening, controls)[1]


def _tolerance(size: Numbers) -> Array:
    return TOLERANCE * np.where(np.greater(size, 0), size, 1)


def falling_root(
    function: Callable[[Array], Array], lower: tuple[Array, Array], upper: tuple[Array, Array], tolerance: Numbers
) -> Array:
    """Where a falling function crosses 0, for each replicate, by the Illinois method; or else the lower end.

    Each end is a point and the function's value there.
    """
    (low, at_low), (high, at_high) = lower, upper
    root, searching, side = low, (at_low > 0) & (at_high < 0), np.zeros_like(high)
    for _ in range(100):
        if not searching.any():
            break
        root = np.where(searching, low + (high - low) * ratio(at_low, at_low - at_high), root)
        at_root = function(root)
        searching = searching & (abs(at_root) > tolerance)
        above = at_root > 0
        at_low = np.where(above, at_root, np.where(side < 0, at_low / 2, at_low))
        at_high = np.where(above, np.where(side > 0, at_high / 2, at_high), at_root)
        low, high, side = np.where(above, root, low), np.where(above, high, root), np.where(above, 1.0, -1.0)
    return root
