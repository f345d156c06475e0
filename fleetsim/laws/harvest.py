"""From effort to catch, and back from a permitted catch to effort."""

from collections.abc import Callable
from copy import copy
from typing import Literal, Self, TypeAlias

import numpy as np

from fleetsim.support.arrays import Array, Mask, Numbers, ratio, total

Equation: TypeAlias = Literal["exponential", "linear"]


def catch(stock: Array | float, mortality: Array, equation: Equation = "exponential") -> Array:
    """x (1 - e^-F) (Gatto et al. 1975, eq. 1c), or x F (Antonelli et al. 2005, eq. 2)."""
    return stock * mortality if equation == "linear" else stock * -np.expm1(-mortality)


def mortality_for(stock: Numbers, landed: Numbers, equation: Equation = "exponential") -> Array:
    """The F at which `catch` gives `landed`; infinite if none does."""
    with np.errstate(divide="ignore", over="ignore"):
        share = ratio(landed, stock, np.inf)
        return share if equation == "linear" else -np.log1p(-np.minimum(share, 1.0))


def cap_factor(effort: Array, cap: Array) -> Array:
    """The share of `effort` that fits under `cap`. A cap of 0 also stops a vanishingly small boat."""
    return ratio(np.minimum(effort, cap), effort, cap > 0)


class Fishable:
    """The fish open to one step's fishing, by (class, replicate), with their catch equation and its inverse.

    F acts on `stock`, and no catch passes `available`. The two differ where the fish grow before they are caught.
    """

    def __init__(self, stock: Array, available: Array, equation: Equation) -> None:
        self.stock, self.available, self._equation = stock, available, equation

    def _unlimited(self, mortality: Array) -> Array:
        return catch(self.stock, mortality, self._equation)

    def _slope(self, mortality: Array | float, caught: Array | float) -> Array:
        return self.stock if self._equation == "linear" else self.stock - caught

    def catch(self, mortality: Array) -> Array:
        return np.minimum(self._unlimited(mortality), self.available)

    def catch_per_mortality(self, caught: Array, mortality: Array) -> Array:
        """C / F, and its limit where F is 0."""
        if np.count_nonzero(mortality > 0) == mortality.size:
            return caught / mortality
        return ratio(caught, mortality, self._slope(0.0, 0.0) * (self.available > 0))

    def mortality_for(self, caught: Array) -> Array:
        """Each class's F for this catch of it; infinite if none gives it."""
        return mortality_for(self.stock, caught, self._equation)

    def share(self, share: Array) -> Self:
        """The part of these fish that gives a `share` of every catch."""
        part = copy(self)
        part.stock, part.available = self.stock * share, self.available * share
        return part

    def factor_for_catch(self, mortality: Array, wanted: Array) -> Array:
        """The multiple of `mortality` whose catch, over all classes, is `wanted`; infinite if none reaches it."""
        reachable = wanted < total(np.where((mortality > 0) & (self.stock > 0), self.available, 0.0))
        with np.errstate(over="ignore", invalid="ignore"):
            if len(self.stock) == 1:
                factor = ratio(self.mortality_for(wanted)[0], mortality[0])
            else:
                factor = self._climb(mortality, wanted, reachable, total)
        return np.where(wanted <= 0, 0.0, np.where(reachable, factor, np.inf))

    def _climb(self, mortality: Array, wanted: Array, climbing: Mask, gather: Callable[[Array], Array]) -> Array:
        """The catch is concave in the multiple, so Newton's method climbs to it from 0 and never overshoots."""
        factor = np.zeros(climbing.shape)
        for _ in range(100 + len(self.stock)):
            caught = self._unlimited(factor * mortality)
            slope = gather(self._slope(factor * mortality, caught) * mortality * (caught < self.available))
            short = wanted - gather(np.minimum(caught, self.available))
            climbing = climbing & (short > 1e-14 * wanted) & (slope > 0)
            if not climbing.any():
                break
            factor = factor + ratio(short, np.where(climbing, slope, 0.0))
        return factor


def choke_factors(mortality: Array, targets: Array, limit: Array) -> tuple[Array, Mask]:
    """How far each fleet gets before a species that it catches meets its limit on F.

    `mortality` is (fleet, class, replicate), and `targets` is positive where a fleet's gear takes a class.
    All fleets fish together; when a limit is met, those that catch that species stop and the rest go on.
    Returns each fleet's share of its effort, and whether each limit was met.
    """
    fleets, classes, replicates = mortality.shape
    factors, fishing = np.ones((fleets, replicates)), np.ones((fleets, replicates), dtype=bool)
    met = np.zeros((classes, replicates), dtype=bool)
    for _ in range(classes):
        spent = total(mortality * (factors * ~fishing)[:, None])
        with np.errstate(over="ignore"):
            reach = ratio(np.maximum(limit - spent, 0), total(mortality * fishing[:, None]), np.inf)
        reach = np.where(met, np.inf, np.where(limit > 0, reach, 0.0))
        first = reach.min(axis=0)
        meeting = (reach == first) & (first <= 1)
        if not meeting.any():
            break
        stopping = fishing & ((targets > 0) & meeting).any(axis=1)
        factors, fishing, met = np.where(stopping, first, factors), fishing & ~stopping, met | meeting
    return factors, met
