"""The long run: what a policy is worth when the fishery goes on after the scenario's last year.

A run that ends puts no value on the fish that it leaves, so a policy can lead by spending the stock. The long run
plays the same futures on, under the same policy and the last year's parameters, until little is left to count.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fleetsim.engines.play import Progress, play
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.scoring import Score, Totals, add_up
from fleetsim.regulation.policy_runner import Decider
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array
from fleetsim.support.intervals import Estimate

LEFT_OUT = 0.01  # the share of all discounted time that may lie beyond the long run
MOST_YEARS = 500  # enough for a discount rate of 1%


def long_run_years(scenario: Scenario) -> int:
    """The years until discounting leaves under 1%, but at most 500, and never fewer than the scenario's own."""
    decay = math.log1p(scenario.regulator.discount_rate)
    needed = math.floor(-math.log(LEFT_OUT) / decay) + 1 if decay * MOST_YEARS > -math.log(LEFT_OUT) else MOST_YEARS
    return max(needed, scenario.years)


def describe_long_run(scenario: Scenario) -> str:
    """Such as "233 years, after which discounting leaves under 1%"."""
    years = long_run_years(scenario)
    left = (1 + scenario.regulator.discount_rate) ** -years
    if left < LEFT_OUT:
        return f"{years:,} years, after which discounting leaves under {LEFT_OUT:.0%}"
    return f"{years:,} years, where it is cut off though discounting leaves {left:.0%}"


@dataclass(frozen=True, eq=False, repr=False)
class LongRunScore(Score):
    """A `Score` whose objectives and collapses are those of the long run."""

    years: int
    own_years: Array
    """The part of each objective that the scenario's own years earn."""
    depletions: Array
    """The stock in the scenario's last year, as a share of the unfished stock, on average over species."""

    @classmethod
    def of(cls, totals: Totals, seed: int, years: int) -> Self:
        return cls(totals.objectives, totals.margins < 1, seed, years, totals.own_years, totals.depletions)

    @classmethod
    def join(cls, scores: Sequence[Self]) -> Self:
        """The replicates of several scores, such as those of several states, as one."""
        objectives, collapses, own_years, depletions = (
            np.concatenate([getattr(score, name) for score in scores])
            for name in ("objectives", "collapses", "own_years", "depletions")
        )
        return cls(objectives, collapses, scores[0].seed, max(s.years for s in scores), own_years, depletions)


def score_long_run(
    prepared: PreparedScenario,
    policy: Decider | None,
    engine: str,
    seed: int,
    replicates: range,
    progress: Progress | None = None,
) -> LongRunScore:
    """A policy's long run, in futures that begin as these replicates of the seed do."""
    years = long_run_years(prepared.scenario)
    played = play(prepared, engine, seed, replicates, policy, progress=progress, years=years)
    return LongRunScore.of(add_up(prepared, played, len(replicates), years), seed, years)


class LostLead(NamedTuple):
    """A winner of the scenario's own years, and the `rival` that beats it over the long run."""

    winner: LongRunScore
    rival: str
    rival_score: LongRunScore

    @property
    def shortfall(self) -> Estimate:
        """What the rival earns more, paired."""
        return self.rival_score.minus(self.winner)

    @property
    def spends_the_stock(self) -> bool:
        return bool(self.winner.depletions.mean() < self.rival_score.depletions.mean())

    def sentence(self, name: str) -> str:
        """`name` and `rival` are used as they are written, and `name` opens the sentence."""
        ours, theirs = self.winner, self.rival_score
        cause = "leads only because the run ends"
        if self.spends_the_stock:
            cause = (
                f"owes its lead to spending the stock, which is at {ours.depletions.mean():.0%} of its unfished size "
                "in the last year"
            )
        return (
            f"{name} {cause}. Over the long run of {ours.years:,} years it scores {_outcome(ours)}, "
            f"while {self.rival} scores {_outcome(theirs)}."
        )


def lost_lead(winner: LongRunScore, rivals: Mapping[str, LongRunScore], *, certain: bool = False) -> LostLead | None:
    """The best of the rivals that trail `winner` in the scenario's own years and surely beat it over the long run.

    Surely means that the paired 95% interval is above 0, and that the gain passes the 1% that the long run leaves
    out. All must have met the same futures. `certain` says that there is no noise, so that one replicate is proof.
    """

    def overtakes(rival: LongRunScore) -> bool:
        gain = rival.minus(winner)
        matters = gain.mean > LEFT_OUT * abs(winner.objective.mean)
        return matters and (certain or gain.low > 0) and rival.own_years.mean() <= winner.own_years.mean()

    ahead = [name for name, rival in rivals.items() if overtakes(rival)]
    if not ahead:
        return None
    best = max(ahead, key=lambda name: rivals[name].objective.mean)
    return LostLead(winner, best, rivals[best])


def _outcome(score: Score) -> str:
    mean, hits, count = score.objective.mean, int(score.collapses.sum()), len(score.collapses)
    amount = f"{mean:,.0f}" if abs(mean) >= 1000 else f"{mean:.4g}"
    if count == 1:
        return f"{amount} and {'collapses' if hits else 'does not collapse'}"
    return f"{amount} and collapses in {hits:,} of {count:,} futures"
