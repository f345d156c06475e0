"""Yield and spawning stock per recruit (Beverton and Holt 1957), by the conventions of FLR and ICES."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from fleetsim.scenario.ages import Ages
from fleetsim.scenario.stock import Stock
from fleetsim.support.arrays import Array, ratio, total

MOST_FBAR = 3.0  # where every search ends
SEARCHED_FBAR = np.append(0.0, np.geomspace(1e-3, MOST_FBAR, 400))
PER_RECRUIT_POINTS = {"f01": "F0.1", "fmax": "Fmax", "spr30": "F at SPR 30%", "spr40": "F at SPR 40%"}
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """Yield and spawning biomass per recruit under each constant Fbar, from `ReferencePoints.per_recruit`.

    Attributes:
        mortality: Fbar.
        landings, discards: The weight that one recruit yields in its life.
        ssb: What it adds to the spawning stock in its life.
        spr: The spawning potential ratio: `ssb` as a share of that without fishing.

    Example:
        >>> analysis.reference_points("flatfish").per_recruit([0, 0.1, 0.2]).spr.round(2).tolist()
        [1.0, 0.51, 0.3]
    """

    mortality: Array
    landings: Array
    discards: Array
    ssb: Array
    spr: Array


def in_numbers(stock: Stock) -> Ages | None:
    """The stock, if it counts its recruits."""
    return cast(Ages, stock) if stock.counts_numbers else None


class PerRecruitSolver:
    """For a resolved stock, fished in a `pattern`: F at age for an Fbar of 1, as (age, 1)."""

    def __init__(self, stock: Ages, pattern: Array) -> None:
        self._stock, self._pattern = stock, pattern

    def at(self, fbar: Array) -> PerRecruit:
        stock, mortality = self._stock, self._pattern * fbar
        state = stock.with_classes(stock.start(), stock.numbers_per_recruit(mortality))
        catch = stock.fishable(state, 1.0, None, "exponential").catch(mortality)
        landings, ssb = catch * stock.landed_share(), stock.ssb_per_recruit(mortality)
        return PerRecruit(fbar, total(landings), total(catch - landings), ssb, ratio(ssb, stock.ssb_per_recruit(0.0)))

    def slope(self, fbar: Array) -> Array:
        """Of the landings per recruit."""
        return (self.at(fbar + _NUDGE).landings - self.at(fbar - _NUDGE).landings) / (2 * _NUDGE)

    def f01(self) -> float | None:
        """Where the slope of the landings first falls to a tenth of that at 0 (Gulland and Boerema 1973)."""
        tenth = 0.1 * self.slope(np.zeros(1))
        return _first_root(lambda fbar: self.slope(fbar) - tenth, SEARCHED_FBAR)

    def fmax(self) -> float | None:
        """Where the landings are greatest, unless that is where the search ends."""
        top = int(self.at(SEARCHED_FBAR).landings.argmax())
        return _first_root(self.slope, SEARCHED_FBAR[max(top - 1, 0) : top + 2])

    def f_at_spr(self, share: float) -> float | None:
        return _first_root(lambda fbar: self.at(fbar).spr - share, SEARCHED_FBAR)


def _first_root(function: Callable[[Array], Array], grid: Array) -> float | None:
    """Where a function that is positive at the grid's start first stops being so."""
    for _ in range(7):
        ended = function(grid) <= 0
        if ended[0] or not ended.any():
            return None
        first = int(ended.argmax())
        grid = np.linspace(grid[first - 1], grid[first], 33)
    return float(grid[16])
