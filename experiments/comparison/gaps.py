"""The gap between two sets of runs on common random numbers, and whether it is bias or noise."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fleetsim.engines.trajectories import Trajectories
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array
from fleetsim.support.intervals import (
    LEVEL,
    Estimate,
    change_in_share,
    fewest_trials,
    mean_of,
    normal_quantile,
    student_quantile,
)

CHANCES = ("collapse", "fleet_lost")
# Open access leaves almost no rent, and any gap is huge beside almost nothing.
LEAST_RENT = 0.01  # of the revenue
ROUNDING = 1e-9


@dataclass(frozen=True)
class Gap:
    """A paired difference and its 95% interval, as shares of the measure's `scale`.

    It is material if the whole interval lies beyond the tolerance, and negligible if it all lies within.
    """

    mean: float
    low: float
    high: float
    verdict: Literal["material", "negligible", "unresolved"]

    @property
    def material(self) -> bool:
        return self.verdict == "material"

    def may_be_chance(self, tolerance: float, measures: int) -> bool:
        """Whether it is material, but not once its interval is widened for so many measures (Bonferroni)."""
        wider = normal_quantile(1 - (1 - LEVEL) / 2 / measures) / normal_quantile()
        return self.material and abs(self.mean) - wider * (self.high - self.low) / 2 <= tolerance


@dataclass(frozen=True)
class Measure:
    """One quantity: its level on each side, and the gap, which is the sum of two parts."""

    aggregate: float
    individuals: float
    scale: float
    """What gaps are shares of: the size of the aggregate's level, or 1 for a chance."""
    gap: Gap
    finite_fleet: Gap
    """The part that identical boats show too."""
    behaviour: Gap
    """The rest."""
    causes: dict[str, Gap]
    """For each behaviour, how much of the gap goes when it alone is switched off."""
    replicates_needed: int | None = None
    """If the gap is unresolved, about how many would resolve it should the estimates hold. None if over a million."""

    @property
    def is_near_zero(self) -> bool:
        """Whether the aggregate's level is too small to be the `scale`. Not for a chance."""
        return self.scale != abs(self.aggregate)


def fleet_columns(scenario: Scenario, quantity: str) -> dict[str, str]:
    """The trajectory's column of a quantity, for each fleet."""
    return {name: f"{quantity}_{name}" if len(scenario.fleets) > 1 else quantity for name in scenario.fleets}


def amounts(scenario: Scenario) -> list[str]:
    """The columns that are compared by their mean over the years."""
    stock, boats = scenario.stock, fleet_columns(scenario, "boats").values()
    names = ["stock", *stock.fish_columns, "boats", *boats, "catch", *stock.fishing_columns, "rent"]
    if scenario.farms is not None:
        names += ["released", "farm_output"] if scenario.hatcheries else ["farm_output"]
    return list(dict.fromkeys(names))


def outcomes(runs: Trajectories, scenario: Scenario) -> dict[str, Array]:
    """Each measure's value in each replicate."""
    lost = np.zeros(len(runs["boats"]), dtype=bool)
    for name, column in fleet_columns(scenario, "boats").items():
        fleet = scenario.fleets[name]
        if fleet.boats > 0 or fleet.invests:
            lost |= runs[column][:, -1] == 0
    chances: dict[str, NDArray[Any]] = {
        "collapse": np.asarray(runs["collapsed"].any(axis=1), np.float64),
        "fleet_lost": lost * 1.0,
    }
    return {name: runs[name].mean(axis=1) for name in amounts(scenario)} | chances


def measure(
    scenario: Scenario,
    aggregate: Trajectories,
    identical: Trajectories,
    individuals: Trajectories,
    without: dict[str, Trajectories],
    tolerance: float,
) -> dict[str, Measure]:
    """`without` holds, for each behaviour, the runs in which it alone is off."""
    mean, alike, own = (outcomes(runs, scenario) for runs in (aggregate, identical, individuals))
    lacking = {behaviour: outcomes(runs, scenario) for behaviour, runs in without.items()}

    def compared(name: str) -> Measure:
        floor = LEAST_RENT * float(aggregate["revenue"].mean()) if name == "rent" else 0.0
        scale = 1.0 if name in CHANCES else scale_of(mean[name], own[name], floor)

        def between(ours: dict[str, Array], theirs: dict[str, Array]) -> Gap:
            differences = ours[name] - theirs[name]
            estimate = _change_in_chance(differences) if name in CHANCES else mean_of(differences / scale)
            return classify(estimate, tolerance)

        return Measure(
            aggregate=float(mean[name].mean()),
            individuals=float(own[name].mean()),
            scale=scale,
            gap=between(own, mean),
            finite_fleet=between(alike, mean),
            behaviour=between(own, alike) if without else Gap(0.0, 0.0, 0.0, "negligible"),
            causes={behaviour: between(own, rest) for behaviour, rest in lacking.items()},
            replicates_needed=_needed(name, (own[name] - mean[name]) / scale, tolerance),
        )

    return {name: compared(name) for name in mean}


def scale_of(aggregate: Array, individuals: Array, floor: float = 0.0) -> float:
    """The size of the aggregate's mean. Where that is nothing, as for a closed fishery's catch, the individuals'."""
    return max(abs(float(aggregate.mean())), floor) or abs(float(individuals.mean())) or 1.0


def classify(estimate: Estimate, tolerance: float) -> Gap:
    mean, low, high = (0.0 if abs(value) < ROUNDING else value for value in estimate)
    if low > tolerance or high < -tolerance:
        return Gap(mean, low, high, "material")
    return Gap(mean, low, high, "negligible" if -tolerance <= low and high <= tolerance else "unresolved")


def _needed(name: str, differences: Array, tolerance: float) -> int | None:
    mean, spread = float(differences.mean()), float(differences.var(ddof=1))

    def resolves(count: int) -> bool:
        reach = student_quantile(count - 1) * math.sqrt(spread / count)
        amount = Estimate(mean, mean - reach, mean + reach)
        estimate = change_in_share(mean, spread / count, count) if name in CHANCES else amount
        return classify(estimate, tolerance).verdict != "unresolved"

    return None if resolves(len(differences)) else fewest_trials(len(differences), resolves)


def _change_in_chance(differences: Array) -> Estimate:
    pairs = len(differences)
    return change_in_share(float(differences.mean()), float(differences.var(ddof=1)) / pairs, pairs)
