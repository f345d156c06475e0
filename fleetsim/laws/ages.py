"""A stock in numbers at age, by the conventions of FLR and ICES. Ages are on the first axis."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fleetsim.laws.harvest import Fishable
from fleetsim.support.arrays import Array, Numbers, ratio

CurveName: TypeAlias = Literal["beverton-holt", "ricker", "segmented", "constant"]


class Curve(NamedTuple):
    """A stock-recruitment curve with the parameters a and b."""

    recruits: Callable[[Array, Numbers, Numbers], Numbers]  # from the SSB
    # The R at which R = recruits(R × SSB per recruit), from that ratio. It is negative if the stock dies out.
    equilibrium: Callable[[Array, Numbers, Numbers], Numbers]


CURVES: dict[CurveName, Curve] = {
    "beverton-holt": Curve(lambda ssb, a, b: ratio(a * ssb, b + ssb), lambda spr, a, b: a - ratio(b, spr, np.inf)),
    "ricker": Curve(
        lambda ssb, a, b: a * ssb * np.exp(-b * ssb),
        lambda spr, a, b: ratio(np.log(np.maximum(a * spr, 1)), b * spr),
    ),
    "segmented": Curve(lambda ssb, a, b: a * np.minimum(ssb, b), lambda spr, a, b: np.where(a * spr > 1, a * b, 0.0)),
    "constant": Curve(lambda ssb, a, b: a + 0 * ssb, lambda spr, a, b: a + 0 * spr),
}


def from_steepness(curve: CurveName, steepness: Numbers, recruits: Numbers, spr: Array) -> tuple[Numbers, Numbers]:
    """a and b, from the unfished recruits and SSB per recruit, and the share of them that 20% of that SSB bears."""
    ssb = recruits * spr
    if curve == "ricker":
        b = np.log(5 * steepness) / (0.8 * ssb)
        return np.exp(b * ssb) / spr, b
    return 4 * steepness * recruits / (5 * steepness - 1), ssb * (1 - steepness) / (5 * steepness - 1)


def spawning_share(maturity: Array, fishing: Numbers, natural: Array, before_f: Array, before_m: Array) -> Array:
    """The share of a class that spawns: those that are mature, and outlive the F and the M before spawning."""
    return np.asarray(maturity * np.exp(-before_f * fishing - before_m * natural))


def aged(survivors: Array, plus_group: bool) -> Array:
    """Next year's numbers, still without recruits."""
    numbers = np.zeros_like(survivors)
    numbers[1:] = survivors[:-1]
    if plus_group:
        numbers[-1] += survivors[-1]
    return numbers


def numbers_per_recruit(mortality: Array, plus_group: bool) -> Array:
    """The fish at each age for each yearly recruit, under a lasting Z. A plus group is divided by 1 - e^-Z."""
    numbers = np.ones_like(mortality)
    numbers[1:] = np.exp(-np.cumsum(mortality[:-1], axis=0))
    if plus_group:
        numbers[-1] /= -np.expm1(-mortality[-1])
    return numbers


class BaranovFishable(Fishable):
    """Baranov's catch equation, C = N (F / Z) (1 - e^-Z), where `stock` is N times the weight of a fish caught."""

    def __init__(self, stock: Array, natural_mortality: Array) -> None:
        super().__init__(stock, stock, "exponential")
        self._natural = natural_mortality

    def _mean_alive(self, mortality: Array | float) -> Array:
        """(1 - e^-Z) / Z"""
        z = mortality + self._natural
        return ratio(-np.expm1(-z), z, 1.0)

    def _unlimited(self, mortality: Array) -> Array:
        return self.stock * mortality * self._mean_alive(mortality)

    def _slope(self, mortality: Array | float, caught: Array | float) -> Array:
        z = mortality + self._natural
        return self.stock * ratio(self._natural * self._mean_alive(mortality) + mortality * np.exp(-z), z, 1.0)

    def mortality_for(self, caught: Array) -> Array:
        reachable = np.asarray(caught < self.stock)
        return np.where(reachable, self._climb(np.ones(reachable.shape), caught, reachable, np.asarray), np.inf)
