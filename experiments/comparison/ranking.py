"""Whether individuals rank policies as the aggregate does, by the scenario's discounted objective."""

from dataclasses import dataclass
from itertools import permutations

from fleetsim.experiments.comparison.gaps import ROUNDING
from fleetsim.policies.scoring import Score
from fleetsim.support.arrays import Array
from fleetsim.support.intervals import Estimate


@dataclass(frozen=True)
class RankedPolicy:
    """One policy on one side. Equal objectives share a rank."""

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
    """Whether any pair is reversed. Ranks may also differ by noise alone."""


def rank(aggregate: dict[str, Score], individuals: dict[str, Score]) -> Ranking:
    reversals = []
    for first, second in permutations(aggregate, 2):
        lead, opposite = aggregate[first].minus(aggregate[second]), individuals[second].minus(individuals[first])
        if min(lead.low, opposite.low) > _rounding(aggregate[first].objectives):
            reversals.append(Reversal(first, second, lead, opposite))
    return Ranking(_ranked(aggregate), _ranked(individuals), reversals, bool(reversals))


def _ranked(scores: dict[str, Score]) -> dict[str, RankedPolicy]:
    means = [score.objective.mean for score in scores.values()]
    return {
        name: RankedPolicy(
            1 + sum(other > own + _rounding(score.objectives) for other in means), score.objective, score.risk
        )
        for (name, score), own in zip(scores.items(), means, strict=True)
    }


def _rounding(objectives: Array) -> float:
    return ROUNDING * float(abs(objectives).mean())
