"""Where a policy is tried or scored: some replicates of a seed, each in its state of the fishery."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fleetsim.engines.checks import check_engine, fitting_engine
from fleetsim.engines.drawn_states import DrawnStates
from fleetsim.engines.play import Progress, play
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.files import PolicyLike, runner_for
from fleetsim.policies.long_run import LongRunScore, long_run_years
from fleetsim.policies.scoring import Score, Totals, add_up
from fleetsim.policies.shocks import is_random
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Integers

# A score on individuals that nobody asked for must be quick: the most replicates, and the most boats in them all.
_UNASKED = {"arrays": (1000, 250_000), "agents": (40, 10_000)}
_FEWEST_UNASKED = 4


class RowSplit(NamedTuple):
    """The rows of the draws, counted from 0, that a policy was made on, and those kept back to score it."""

    searched: tuple[int, ...]
    scored: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class ReplicateSet:
    """Policies are told the `belief`. It is the truth too, unless there are `states`."""

    belief: PreparedScenario
    states: DrawnStates | None
    engine: str
    seed: int
    replicates: range = range(1)
    long_run: bool = False

    @classmethod
    def of(cls, belief: Scenario, states: DrawnStates | None, engine: str, seed: int) -> Self:
        """In every state, on an engine that can run them. Give it its `replicates`."""
        if states is None:
            check_engine(belief, engine)
        else:
            states.check_engine(engine)
        return cls(PreparedScenario(belief), states, engine, seed)

    @classmethod
    def split(cls, belief: Scenario, states: DrawnStates | None, engine: str, seed: int) -> tuple[Self, Self]:
        """Those to make a policy in, and those to score it in. They share no state."""
        whole = cls.of(belief, states, engine, seed)
        searching, scoring = (None, None) if states is None else states.split(seed)
        return replace(whole, states=searching), replace(whole, states=scoring)

    def __len__(self) -> int:
        return len(self.replicates)

    @property
    def scenario(self) -> Scenario:
        return self.belief.scenario

    @property
    def years(self) -> int:
        return long_run_years(self.scenario) if self.long_run else self.scenario.years

    @cached_property
    def is_noisy(self) -> bool:
        """Whether two replicates in one state can differ."""
        if self.engine != "aggregate":
            return True
        if self.states is None:
            return is_random(self.belief)
        return any(is_random(prepared) for _, prepared in self.states.arrays(self.states.rows))

    @property
    def is_certain(self) -> bool:
        """Whether one replicate stands for all."""
        return self.states is None and not self.is_noisy

    @cached_property
    def fitting_engine(self) -> str:
        return fitting_engine([self.scenario, *(self.states.scenarios if self.states else ())])

    @property
    def leaves_out_behaviours(self) -> bool:
        return self.engine == "aggregate" != self.fitting_engine

    @cached_property
    def rows(self) -> Integers | None:
        return None if self.states is None else self.states.rows_of(self.seed, np.array(self.replicates))

    @property
    def independent(self) -> int:
        """How many of the replicates are surely independent: one for each row, or else all."""
        return len(self) if self.states is None else min(len(self), len(self.states.rows))

    def numbered(self, count: int, first: int | None = None) -> Self:
        """`count` replicates, from the same first one or from another."""
        first = self.replicates.start if first is None else first
        return replace(self, replicates=range(first, first + count))

    def about(self, count: int, first: int | None = None) -> Self:
        """Near `count` replicates: as many for each row, and without noise only one. An array takes every row."""
        rows = 1 if self.states is None else len(self.states.rows)
        if self.engine != "aggregate" and count < rows:
            return self.numbered(count, first)
        return self.numbered(rows * (max(count // rows, 1) if self.is_noisy else 1), first)

    def in_long_run(self) -> Self:
        return replace(self, long_run=True)

    def on_individuals(self, count: int | None = None) -> Self | None:
        """The first of the same replicates with single boats and farms, if this engine leaves their behaviours out."""
        if not self.leaves_out_behaviours:
            return None
        engine = self.fitting_engine
        check_engine(self.scenario, engine)
        most, boats = _UNASKED[engine]
        affordable = int(boats / max(self.belief.start.boats.sum() * self.scenario.resolution, 1))
        return replace(self, engine=engine).numbered(count or max(min(most, affordable), _FEWEST_UNASKED))

    def arrays(self) -> Iterator[tuple[Integers, range | Integers, PreparedScenario]]:
        """Replicates that can share a run: their positions, their replicates, and their true fishery."""
        if self.states is None or self.rows is None:
            yield np.arange(len(self)), self.replicates, self.belief
        else:
            for positions, prepared in self.states.arrays(self.rows):
                yield positions, positions + self.replicates.start, prepared

    def totals(self, policy: PolicyLike | None, progress: Progress | None = None) -> Totals:
        runner, found = runner_for(policy, self.scenario), np.empty((len(Totals._fields), len(self)))
        for positions, replicates, truth in self.arrays():
            played = play(truth, self.engine, self.seed, replicates, runner, progress=progress, years=self.years)
            found[:, positions] = add_up(truth, played, len(positions), self.years)
        return Totals(*found)

    def score(self, policy: PolicyLike | None, progress: Progress | None = None) -> Score:
        """A `LongRunScore`, if these replicates are the long run's."""
        if self.long_run:
            return self.score_long_run(policy, progress)
        totals = self.totals(policy, progress)
        return Score(totals.objectives, totals.margins < 1, self.seed, rows=self.rows)

    def score_long_run(self, policy: PolicyLike | None, progress: Progress | None = None) -> LongRunScore:
        replicate_set = self.in_long_run()
        return LongRunScore.of(replicate_set.totals(policy, progress), self.seed, replicate_set.years, self.rows)


def row_split(searching: ReplicateSet, scoring: ReplicateSet) -> RowSplit | None:
    if searching.states is None or scoring.states is None:
        return None
    return RowSplit(tuple(searching.states.rows.tolist()), tuple(scoring.states.rows.tolist()))
