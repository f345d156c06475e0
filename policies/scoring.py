"""What a policy is worth: its discounted objective and its collapses, replicate by replicate."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fleetsim.engines.checks import whole_number
from fleetsim.engines.play import PlayedYear
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import InputError
from fleetsim.regulation.objective import discount_factors
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Integers, Mask, total
from fleetsim.support.display import Block, DisplayTable, displays
from fleetsim.support.intervals import Estimate, group_means, mean_of, share_of, share_over_groups


@dataclass(frozen=True, eq=False)
class Score:
    """A policy's result in each replicate of one seed, from `score`.

    Attributes:
        objectives: In each replicate, the discounted sum of the scenario's objective.
        collapses: In each, whether any year opened with the stock collapsed.
        seed: That of the replicates.
        rows: Over draws, the row that each replicate is in. The intervals then count the rows, which are a sample too.
        objective: The `mean` of `objectives`, with its 95% interval from `low` to `high`. `risk` and `minus` have the
            same form.

    Example:
        >>> managed = policies.score("gatto-managed", "half-escapement", replicates=200)
        >>> lead = managed.minus(policies.score("gatto-managed", "unregulated", replicates=200))
        >>> round(lead.low, -3), round(lead.high, -3), managed.risk.mean
        (3385000.0, 3477000.0, 0.0)
    """

    objectives: Array
    collapses: Mask
    seed: int
    rows: Integers | None = field(default=None, kw_only=True)

    @property
    def objective(self) -> Estimate:
        return mean_of(group_means(self.objectives, self.rows))

    @property
    def risk(self) -> Estimate:
        """The chance of collapse. Over draws, its upper end is at least that for no collapse in so many rows."""
        if self.rows is not None:
            return share_over_groups(group_means(self.collapses.astype(np.float64), self.rows), len(self.rows))
        return share_of(int(self.collapses.sum()), len(self.collapses))

    def minus(self, other: "Score") -> Estimate:
        """How much this objective exceeds that of `other`, paired by common random numbers."""
        if (self.seed, len(self.objectives)) != (other.seed, len(other.objectives)):
            raise InputError(
                "The two scores cannot be paired, as their noise differs. Give both the same seed and replicates."
            )
        if not np.array_equal(self.rows, other.rows):  # type: ignore[arg-type]
            raise InputError("The two scores are for different states of the fishery. Give both the same draws.")
        return mean_of(group_means(self.objectives - other.objectives, self.rows))

    def __repr__(self) -> str:
        return f"Score(objective={self.objective}, risk={self.risk}, replicates={len(self.objectives)})"

    def _blocks(self) -> list[Block]:
        rows = [["objective", *self.objective], ["chance of collapse", *self.risk]]
        return [
            DisplayTable(["", "estimate", "95% from", "to"], rows),
            f"Replicates: {len(self.objectives):,}, of seed {self.seed}.",
        ]

    _repr_html_, _repr_pretty_ = displays(_blocks)


def check_replicates(name: str, replicates: object, most: int = limits.ROWS) -> int:
    count = whole_number(name, replicates, 1)
    if count > most:
        raise InputError(f"{name}: {count:,} is over the limit of {most:,}. Use fewer.")
    return count


class Totals(NamedTuple):
    """Each replicate's discounted objective, and measures of danger that, unlike a count, vary smoothly."""

    objectives: Array
    margins: Array  # the lowest stock after year 0, as a multiple of its collapse level
    nearness: Array  # the mean over years of 1 / (1 + that multiple squared)
    own_years: Array  # the part of the objective that the scenario's own years earn
    own_margins: Array
    stock_left: Array  # the biomass in the last of those years; in numbers at age, the SSB


def add_up(
    prepared: PreparedScenario, played: Iterable[PlayedYear], replicates: int, years: int | None = None
) -> Totals:
    """`years` is how many were played, if more than the scenario's."""
    objectives, nearness, own_years, own_margins, stock_left = np.zeros((5, replicates))
    margins, weights = np.full(replicates, 1e100), discount_factors(prepared.scenario, years)
    for batch, year, record in played:
        objectives[batch] += weights[year] * record.objective
        if year:
            margin = prepared.scale.collapse_margin(record.at_risk)
            np.minimum(margins[batch], margin, out=margins[batch])
            nearness[batch] += 1 / (1 + margin**2) / len(weights)
        if year == prepared.scenario.years - 1:
            own_years[batch], own_margins[batch] = objectives[batch], margins[batch]
            stock_left[batch] = total(record.at_risk)
    return Totals(objectives, margins, nearness, own_years, own_margins, stock_left)
