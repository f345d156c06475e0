"""What a policy is worth: its discounted objective and its collapses, replicate by replicate."""

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.launch import start_run
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import Run
from fleetsim.engines.trajectories import Progress, batch_size
from fleetsim.errors import InputError
from fleetsim.policies.files import PolicyLike, runner_for
from fleetsim.regulation.objective import discount_factors
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Mask, ratio
from fleetsim.support.intervals import Estimate, mean_of, share_of


@dataclass(frozen=True, eq=False)
class Score:
    """A policy's result in each replicate of one seed."""

    objectives: Array
    """The discounted sum of the scenario's objective."""
    collapses: Mask
    """Whether any year opened with the stock collapsed."""
    seed: int

    @property
    def objective(self) -> Estimate:
        return mean_of(self.objectives)

    @property
    def risk(self) -> Estimate:
        """The chance of collapse."""
        return share_of(int(self.collapses.sum()), len(self.collapses))

    def minus(self, other: "Score") -> Estimate:
        """How much this objective exceeds another's in the same weather."""
        if (self.seed, len(self.objectives)) != (other.seed, len(other.objectives)):
            raise InputError("The two scores met different weather. Give both the same seed and replicates.")
        return mean_of(self.objectives - other.objectives)

    def __repr__(self) -> str:
        return f"Score(objective={self.objective}, risk={self.risk}, replicates={len(self.objectives)})"


def score(
    scenario: ScenarioLike,
    policy: PolicyLike | None = None,
    *,
    engine: str = "aggregate",
    replicates: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
) -> Score:
    """Score a policy, or else the scenario's `[controls]`, on the replicates that `simulate` runs for this seed.

    `progress` is called with the number of replicate-years just done.
    """
    fishery = load(scenario)
    numbers, seed = range(check_replicates("replicates", replicates)), whole_number("seed", seed)
    check_engine(fishery, engine)
    return score_runner(PreparedScenario(fishery), runner_for(policy, fishery), engine, seed, numbers, progress)


def check_replicates(name: str, replicates: object, most: int = limits.ROWS) -> int:
    count = whole_number(name, replicates, 1)
    if count > most:
        raise InputError(f"{name}: {count:,} is over the limit of {most:,}. Use fewer.")
    return count


def score_runner(
    prepared: PreparedScenario,
    policy_runner: PolicyRunner | None,
    engine: str,
    seed: int,
    replicates: range,
    progress: Progress | None = None,
) -> Score:
    """`score` for a caller that has checked its arguments, and scores many policies on one prepared scenario."""
    size = batch_size(prepared) if engine == "aggregate" else 1
    results = []
    for first in range(0, len(replicates), size):
        with closing(start_run(prepared, engine, seed, replicates[first : first + size], policy_runner)) as run:
            results.append(_play_out(run, progress))
    objectives, collapses = map(np.concatenate, zip(*results, strict=True))
    return Score(objectives, collapses, seed)


def _play_out(run: Run, progress: Progress | None) -> tuple[Array, Mask]:
    objectives, collapses = np.zeros(len(run.year)), np.zeros(len(run.year), dtype=bool)
    for weight in discount_factors(run.prepared.scenario):
        record = run.step()
        objectives += weight * record.objective
        collapses |= record.collapsed
        if progress is not None:
            progress(len(objectives))
    return objectives, collapses


def collapse_margin(prepared: PreparedScenario, stock: Array) -> Array:
    """For each replicate, the scarcest species as a multiple of its collapse level. Below 1, it has collapsed."""
    multiples = ratio(prepared.base.stock.by_species(stock), prepared.scale.collapse_below, np.inf)
    return np.asarray(np.minimum(multiples.min(axis=0), 1e100))
