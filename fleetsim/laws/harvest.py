"""From effort to catch, and back from a permitted catch to effort."""

from typing import Literal, TypeAlias

import numpy as np

from fleetsim.support.arrays import Array, Mask, Values, ratio, total

Equation: TypeAlias = Literal["exponential", "linear"]


def catch(stock: Values, mortality: Values, equation: Equation = "exponential") -> Values:
    """x (1 - e^-F) (Gatto et al. 1975, eq. 1c), or x F (Antonelli et al. 2005, eq. 2)."""
    return stock * mortality if equation == "linear" else stock * -np.expm1(-mortality)


def mortality_for(stock: Values, landed: Values, equation: Equation = "exponential") -> Values:
    """The F at which `catch` gives `landed`; infinite if none does."""
    with np.errstate(divide="ignore", over="ignore"):
        share = ratio(landed, stock, np.inf)
        return share if equation == "linear" else -np.log1p(-np.minimum(share, 1.0))


def cap_factor(effort: Values, cap: Values) -> Array:
    """The share of `effort` that fits under `cap`. A cap of 0 also stops a vanishingly small boat."""
    return ratio(np.minimum(effort, cap), effort, cap > 0)


def factor_for_catch(stock: Array, available: Array, mortality: Array, wanted: Array, equation: Equation) -> Array:
    """The multiple of `mortality` whose catch, over all classes, is `wanted`; infinite if none reaches it.

    The catch is concave in the multiple, so Newton's method climbs to it from 0 and never overshoots.
    """
    reachable = wanted < total(np.where((mortality > 0) & (stock > 0), available, 0.0))
    factor: Array
    with np.errstate(over="ignore", invalid="ignore"):
        if len(stock) == 1:
            factor = ratio(mortality_for(stock[0], wanted, equation), mortality[0])
        else:
            factor, climbing = np.zeros(reachable.shape), reachable
            for _ in range(100 + len(stock)):
                landed = catch(stock, factor * mortality, equation)
                exposed = stock if equation == "linear" else stock - landed
                slope = total(exposed * mortality * (landed < available))
                short = wanted - total(np.minimum(landed, available))
                climbing = climbing & (short > 1e-14 * wanted) & (slope > 0)
                if not climbing.any():
                    break
                factor = factor + ratio(short, np.where(climbing, slope, 0.0))
    return np.where(wanted <= 0, 0.0, np.where(reachable, factor, np.inf))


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
