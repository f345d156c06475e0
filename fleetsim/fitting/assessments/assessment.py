"""An assessed stock's history, whatever format it came in."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetsim.laws import ages as laws
from fleetsim.support.arrays import Array, Integers


@dataclass(frozen=True, eq=False)
class Assessment:
    """Tables are by (year, age), in thousands of fish and kilograms, with NaN for what is not known.

    The years run to the last that has N, F and a catch. `next_numbers` is N in the year after.
    """

    years: Integers
    ages: Integers
    fbar_ages: tuple[int, int]
    plus_group: bool
    numbers: Array
    next_numbers: Array
    fishing_mortality: Array
    natural_mortality: Array
    weight: Array
    maturity: Array
    spawning_f: Array
    spawning_m: Array
    discard_share: Array
    catch_weight: Array
    landings_weight: Array
    discard_weight: Array
    catch: Array  # by year, in tonnes

    @cached_property
    def ssb(self) -> Array:
        fishing, natural = self.fishing_mortality, self.natural_mortality
        share = laws.spawning_share(self.maturity, fishing, natural, self.spawning_f, self.spawning_m)
        return spawning_stock(self.numbers, self.weight, np.where(self.maturity == 0, 0, share))

    @cached_property
    def fbar(self) -> Array:
        return mean_over_ages(self.fishing_mortality, self.ages, self.fbar_ages)

    @property
    def recruits(self) -> Array:
        return self.numbers[:, 0]


def spawning_stock(numbers: Array, weight: Array, share: Array) -> Array:
    """The biomass of the `share` that spawns. An age that has no spawners needs no weight."""
    summed: Array = np.where((share == 0) | (numbers == 0), 0, numbers * weight * share).sum(axis=-1)
    return summed


def mean_over_ages(values: Array, ages: Integers, ends: tuple[int, int]) -> Array:
    mean: Array = values[:, (ages >= ends[0]) & (ages <= ends[1])].mean(axis=1)
    return mean


def first_known(*choices: Array | float) -> Array:
    """In each place, the first of the choices that is not NaN."""
    known = np.asarray(choices[0], dtype=np.float64)
    for choice in choices[1:]:
        known = np.where(np.isnan(known), choice, known)
    return known


def typical_ratio(numerator: Array, denominator: Array) -> float:
    """The median ratio where both are positive, and NaN if they never are."""
    both = (numerator > 0) & (denominator > 0)
    return float(np.median(numerator[both] / denominator[both])) if both.any() else np.nan
