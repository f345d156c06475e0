"""The long run: what a policy is worth when the fishery goes on after the scenario's last year.

A run that ends puts no value on the fish that it leaves, so a policy can lead by spending the stock. The long run
plays the same replicates on, under the same policy and the last year's parameters, until little is left to count.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np

from fleetsim.engines.play import Progress, play
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.scoring import Score, Totals, add_up
from fleetsim.regulation.policy_runner import Decider
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array, Integers
from fleetsim.support.intervals import Estimate

LEFT_OUT = 0.01  # the share of all discounted time that may lie beyond the long run
MOST_YEARS = 500  # enough for a discount rate of 1%


def long_run_years(scenario: Scenario) -> int:
    """The years until discounting leaves under 1%, but at most 500, and never fewer than the scenario's own."""
    decay = math.log1p(scenario.regulator.discount_rate)
    needed = math.floor(-math.log(LEFT_OUT) / decay) + 1 if decay * MOST_YEARS > -math.log(LEFT_OUT) else MOST_YEARS
    return max(needed, scenario.years)


def describe_long_run(scenario: Scenario) -> str:
    """Such as "233 years, after which the discount factor is below 1%"."""
    years = long_run_years(scenario)
    left = (1 + scenario.regulator.discount_rate) ** -years
    if left < LEFT_OUT:
        return f"{years:,} years, after which the discount factor is below {LEFT_OUT:.0%}"
    return f"{years:,} years, where it is cut off though the discount factor is still {left:.0%}"


@dataclass(frozen=True, eq=False, repr=False)
class LongRunScore(Score):
    """A `Score` whose objectives and collapses are those of the long run."""

    years: int
    own_years: Score
    """The same replicates, as far as the scenario's last year."""
    stock_left: Array
    """The biomass in that year; in numbers at age, the SSB."""

    @classmethod
    def of(cls, totals: Totals, seed: int, years: int, rows: Integers | None = None) -> Self:
        own_years = Score(totals.own_years, totals.own_margins < 1, seed, rows=rows)
        return cls(totals.objectives, totals.margins < 1, seed, years, own_years, totals.stock_left, rows=rows)

    @classmethod
    def join(cls, scores: Sequence[Self], rows: Integers | None = None) -> Self:
        """The replicates of several scores, such as those of several states, as one."""

        def joined(name: str) -> Any:
            return np.concatenate(list(map(attrgetter(name), scores)))

        seed, years = scores[0].seed, max(score.years for score in scores)
        own_years = Score(joined("own_years.objectives"), joined("own_years.collapses"), seed, rows=rows)
        return cls(joined("objectives"), joined("collapses"), seed, years, own_years, joined("stock_left"), rows=rows)


def score_long_run(
    prepared: PreparedScenario,
    policy: Decider | None,
    engine: str,
    seed: int,
    replicates: range,
    progress: Progress | None = None,
) -> LongRunScore:
    """A policy's long run, in runs that begin as these replicates of the seed do."""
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
        return bool(self.winner.stock_left.mean() < self.rival_score.stock_left.mean())

    def sentence(self, name: str, *, ssb: bool = False) -> str:
        """`name` and `rival` are used as they are written, and `name` opens the sentence."""
        ours, theirs = self.winner, self.rival_score
        cause = "leads only because the run ends"
        if self.spends_the_stock:
            left = f"{_amount(ours.stock_left.mean())} in the last year, against {_amount(theirs.stock_left.mean())}"
            cause = f"owes its lead to spending the stock: it leaves {'an SSB of ' * ssb}{left}"
        return (
            f"{name} {cause}. Over the long run of {ours.years:,} years it scores {_amount(ours.objective.mean)} and "
            f"{describe_collapses(ours)}, while {self.rival} scores {_amount(theirs.objective.mean)} and "
            f"{describe_collapses(theirs)}."
        )


def lost_lead(winner: LongRunScore, rivals: Mapping[str, LongRunScore], *, certain: bool = False) -> LostLead | None:
    """The best of the rivals that trail `winner` in the scenario's own years and surely beat it over the long run.

    Surely means that the paired 95% interval is above 0, and that the gain passes the 1% that the long run leaves
    out. All must have met the same replicates. `certain` says that there is no noise, so that one replicate is proof.
    """

    def overtakes(rival: LongRunScore) -> bool:
        gain = rival.minus(winner)
        matters = gain.mean > LEFT_OUT * abs(winner.objective.mean)
        return matters and (certain or gain.low > 0) and rival.own_years.minus(winner.own_years).mean <= 0

    ahead = [name for name, rival in rivals.items() if overtakes(rival)]
    if not ahead:
        return None
    best = max(ahead, key=lambda name: rivals[name].objective.mean)
    return LostLead(winner, best, rivals[best])


def describe_collapses(score: Score) -> str:
    hits, count = int(score.collapses.sum()), len(score.collapses)
    if count == 1:
        return "collapses" if hits else "does not collapse"
    over = "" if score.rows is None else f", over {len(set(score.rows.tolist())):,} rows of draws"
    return f"collapses in {hits:,} of {count:,} replicates{over}"


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
