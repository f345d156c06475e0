"""Whether individuals rank policies as the aggregate does, by the scenario's discounted objective."""

import math
from dataclasses import dataclass
from itertools import combinations, permutations

from fleetsim.experiments.comparison.gaps import ROUNDING
from fleetsim.policies.scoring import Score
from fleetsim.support.arrays import Array
from fleetsim.support.intervals import Estimate

_MOST_REPLICATES = 1e6


@dataclass(frozen=True)
class RankedPolicy:
    """One policy on one side. Its rank is 1, plus the number of policies that are ahead of it beyond noise."""

    rank: int
    objective: Estimate
    collapse: Estimate


@dataclass(frozen=True)
class Reversal:
    """Two policies whose order differs beyond noise, with the lead of each on the side that prefers it."""

    aggregate_prefers: str
    individuals_prefer: str
    aggregate_lead: Estimate
    individuals_lead: Estimate


@dataclass(frozen=True)
class Ranking:
    aggregate: dict[str, RankedPolicy]
    individuals: dict[str, RankedPolicy]
    reversals: list[Reversal]
    changes: bool
    """Whether any pair is reversed."""
    agrees: bool
    """Whether both sides put every pair in the same order beyond noise, or find it exactly tied."""
    unresolved: list[tuple[str, str]]
    """The pairs that one side or both can neither order nor call tied."""
    replicates_needed: int | None
    """About how many would order those, if the estimates hold."""


def rank(aggregate: dict[str, Score], individuals: dict[str, Score]) -> Ranking:
    reversals = []
    for first, second in permutations(aggregate, 2):
        lead, opposite = aggregate[first].minus(aggregate[second]), individuals[second].minus(individuals[first])
        if min(lead.low, opposite.low) > _rounding(aggregate[first].objectives):
            reversals.append(Reversal(first, second, lead, opposite))
    pairs, sides = list(combinations(aggregate, 2)), (aggregate, individuals)
    orders = {pair: [_order(side[pair[0]], side[pair[1]]) for side in sides] for pair in pairs}
    unresolved = [pair for pair in pairs if None in orders[pair]]
    needs = [_needed(side[first], side[second]) for first, second in unresolved for side in sides]
    return Ranking(
        aggregate=_ranked(aggregate),
        individuals=_ranked(individuals),
        reversals=reversals,
        changes=bool(reversals),
        agrees=not unresolved and all(ours == theirs for ours, theirs in orders.values()),
        unresolved=unresolved,
        replicates_needed=math.ceil(max(needs)) if needs and max(needs) < _MOST_REPLICATES else None,
    )


def _order(first: Score, second: Score) -> int | None:
    """1 if the first is surely ahead, -1 if surely behind, and 0 if they score the same in every replicate."""
    lead, rounding = first.minus(second), _rounding(first.objectives)
    if abs(first.objectives - second.objectives).max() <= rounding:
        return 0
    return 1 if lead.low > rounding else -1 if lead.high < -rounding else None


def _needed(first: Score, second: Score) -> float:
    """An interval narrows with the square root of the replicates."""
    if _order(first, second) is not None:
        return 0
    mean, _, high = first.minus(second)
    return len(first.objectives) * ((high - mean) / mean) ** 2 if mean and high > mean else math.inf


def _ranked(scores: dict[str, Score]) -> dict[str, RankedPolicy]:
    return {
        name: RankedPolicy(1 + sum(_order(other, own) == 1 for other in scores.values()), own.objective, own.risk)
        for name, own in scores.items()
    }


def _rounding(objectives: Array) -> float:
    return ROUNDING * float(abs(objectives).mean())
