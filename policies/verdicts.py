"""What may be said of a tuned or learned policy: no more than its intervals support."""

import math
from collections.abc import Mapping

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.long_run import LongRunScore, describe_collapses, lost_lead
from fleetsim.policies.scoring import Score
from fleetsim.scenario import Scenario
from fleetsim.support.intervals import Estimate

# Differences below this share of a score are called a tie, however sure: they are within a search's own error.
NEGLIGIBLE = 0.005
_NOTABLE_RISK = 0.05  # the most that ICES takes for precautionary
_MOST_TRIALS = 1e7


def compare(name: str, score: Score, rival: str, rival_score: Score, *, certain: bool) -> str:
    """Whether one policy beats another in the same replicates. `certain` says that one replicate stands for all."""
    gain, size = score.minus(rival_score), abs(rival_score.objective.mean)
    if np.allclose(score.objectives, rival_score.objectives, rtol=1e-9, atol=0) and (certain or _trials(score) > 1):
        return f"{name} ties with {rival}."
    if not (certain or gain.low > 0 or gain.high < 0):
        return f"{name} cannot be told apart from {rival} on {_sample(score)}.{_enough(score, gain, 0.0)}"
    by = f" by {abs(gain.mean) / size:.1%}" if rival_score.objective.mean > 0 else ""
    least, most = [abs(gain.mean)] * 2 if certain else sorted([abs(gain.low), abs(gain.high)])
    tie = ""
    if least < NEGLIGIBLE * size:
        slight = f": significantly, but perhaps by less than the {NEGLIGIBLE:.1%} that matters"
        tie = ": in practice, a tie" if most < NEGLIGIBLE * size else slight
    return f"{name} {'beats' if gain.mean > 0 else 'trails'} {rival}{by}{tie}."


def compare_engines(name: str, individuals: Score, mean_boat: Score, *, certain: bool) -> str:
    """What individuals change for a policy, in the same replicates. `certain` is said of the mean boat's."""
    change, size = individuals.minus(mean_boat), mean_boat.objective.mean
    if np.allclose(individuals.objectives, mean_boat.objectives, rtol=1e-9, atol=0):
        scores = "scores the same as"
    elif change.low > 0 or change.high < 0:
        by = f"{abs(change.mean) / size:.1%} " if size > 0 else ""
        scores = f"scores {by}{'more' if change.mean > 0 else 'less'} than"
    else:
        scores = f"has a score that {_sample(individuals)} cannot tell from that"
    sentence = f"On individuals, {name} {scores} on the mean boat."
    if individuals.collapses.any() or mean_boat.collapses.any():
        before = (
            ("does" if mean_boat.collapses.any() else "does not")
            if certain
            else f"does in {mean_boat.collapses.sum():,}"
        )
        sentence += f" The stock {describe_collapses(individuals)}, where on the mean boat it {before}."
    return sentence


def lead_that_does_not_last(scores: Mapping[str, LongRunScore], scenario: Scenario, *, certain: bool) -> str | None:
    """What to say of the policy that scores most in the scenario's own years, if another surely overtakes it."""
    leader = max(scores, key=lambda name: scores[name].own_years.objective.mean)
    lost = lost_lead(scores[leader], scores, certain=certain)
    return lost and lost.sentence(f"In the first {scenario.years:,} years, {leader}", ssb=scenario.stock.counts_numbers)


def is_within(score: Score, ceiling: float, *, certain: bool) -> bool | None:
    """Whether the chance of collapse is at most `ceiling`, or None if these replicates cannot tell."""
    risk = score.risk
    low, high = (risk.mean, risk.mean) if certain else (risk.low, risk.high)
    return True if high <= ceiling else False if low > ceiling else None


def against_ceiling(score: Score, ceiling: float, *, certain: bool) -> str:
    limit, within = f"the limit of {100 * ceiling:g}%", is_within(score, ceiling, certain=certain)
    if within is not None:
        return f"The chance of collapse is {'within' if within else 'above'} {limit}."
    if not ceiling:
        return f"No number of replicates can show a chance of 0. These put it under {100 * score.risk.high:.2g}%."
    doubt = f"{_sample(score)} cannot tell whether the chance of collapse is within {limit}."
    return doubt + _enough(score, score.risk, ceiling)


def collapse_notes(prepared: PreparedScenario, score: LongRunScore, cure: str, *, certain: bool) -> list[str]:
    """Say so if a policy that was made for the objective alone surely runs a notable risk, and why if that is plain."""
    if is_within(score, _NOTABLE_RISK, certain=certain) is not False:
        return []
    reason = "The objective counts what a collapse costs in later earnings, and sets no limit on its chance."
    rate, growth = prepared.scenario.regulator.discount_rate, float(np.expm1(prepared.scale.turnover.min()))
    if growth < rate and not prepared.base.stock.counts_numbers:
        stock = "the stock" if prepared.base.species == 1 else "the slowest species"
        reason = (
            f"Extinction can pay: {stock} grows by at most about {100 * growth:.2g}% a year, and money by the discount "
            f"rate of {100 * rate:g}%, so a fish is worth more landed than left (Clark 1973)."
        )
    collapses = "collapses" if certain else describe_collapses(score)
    return [f"Over {score.years:,} years the stock {collapses}. {reason} {cure}"]


def _trials(score: Score) -> int:
    return len(score.objectives if score.rows is None else np.unique(score.rows))


def _sample(score: Score) -> str:
    count = _trials(score)
    return f"{count:,} {'replicate' if score.rows is None else 'scored row'}{'s' * (count > 1)}"


def _enough(score: Score, estimate: Estimate, level: float) -> str:
    """How many trials would bring the interval clear of `level` four times in five, were the mean the true one."""
    gap = level - estimate.mean
    reach = (estimate.high if gap > 0 else estimate.low) - estimate.mean
    needed = 2 * _trials(score) * (reach / gap) ** 2 if gap else math.inf  # 2 is ((1.96 + 0.84) / 1.96)²
    if not needed < _MOST_TRIALS:
        return ""
    return f" About {float(f'{needed:.2g}'):,.0f} could tell."
