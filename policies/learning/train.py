"""Training a regulator, and keeping the checkpoint that does best on replicates that it did not learn from."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.envs.extra import require_rl
from fleetsim.errors import InputError, suggest
from fleetsim.policies.learning.from_sb3 import from_sb3
from fleetsim.policies.saved.learned import LearnedPolicy
from fleetsim.policies.scoring import score_runner
from fleetsim.regulation.policy_runner import Policy, PolicyRunner
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.intervals import Estimate

DEFAULT_STEPS = {"ppo": 400_000, "sac": 100_000}
_FEWEST_STEPS = 32
_CHECKPOINTS = 16
# Learning and choosing use replicates of the seed that no simulation reaches, so any later score is on unseen ones.
_FIRST_HELD_OUT, _FIRST_TRAINING = 2**39, 2**40
_HELD_OUT = {"aggregate": 256, "agents": 16, "arrays": 16}


class Checkpoint(NamedTuple):
    steps: int
    objective: Estimate
    """The discounted objective on the held-out replicates."""


@dataclass(frozen=True, eq=False)
class Training:
    """The best policy of a training run, and the run's learning curve."""

    policy: LearnedPolicy
    best: Checkpoint
    """The policy's checkpoint. It was picked for this score, so score the policy afresh before quoting one."""
    curve: tuple[Checkpoint, ...]
    interrupted: bool


def train(
    scenario: ScenarioLike,
    *,
    algorithm: str = "ppo",
    engine: str = "aggregate",
    steps: int | None = None,
    seed: int = 0,
    description: str = "",
    progress: Callable[[float], None] | None = None,
) -> Training:
    """Learn to move the scenario's `levers` for its objective, with stable-baselines3's "ppo" or "sac".

    A step is one year of one fishery; `steps` is rounded down to whole updates. Ctrl-C ends the run early, and
    the result is then `interrupted`. `progress` is called with the share of the work just done.
    """
    fishery = load(scenario)
    steps, seed = check_training(algorithm, steps), whole_number("seed", seed)
    check_engine(fishery, engine)
    require_rl()
    from fleetsim.policies.learning.algorithms import learn, make_learner, undisturbed

    prepared, kept = PreparedScenario(fishery), dict[int, tuple[Checkpoint, LearnedPolicy]]()

    def keep(taken: int) -> None:
        if taken not in kept:
            policy = from_sb3(learner.model)
            kept[taken] = Checkpoint(taken, held_out(prepared, policy, engine, seed)), policy

    with undisturbed():
        learner = make_learner(fishery, algorithm, engine, steps, seed, _FIRST_TRAINING)
        assert learner.model.env is not None
        with closing(learner.model.env):
            interrupted = learn(learner, steps, _CHECKPOINTS, keep, progress)
    best, policy = max(kept.values(), key=lambda entry: entry[0].objective.mean)
    description = description or f"Learned by {algorithm.upper()} on the {engine} engine, with seed {seed}."
    curve = tuple(checkpoint for checkpoint, _ in kept.values())
    return Training(replace(policy, description=description), best, curve, interrupted)


def check_training(algorithm: str, steps: int | None) -> int:
    """The steps to take."""
    if not isinstance(algorithm, str) or algorithm not in DEFAULT_STEPS:
        raise InputError(f"algorithm: cannot be {algorithm!r}. {suggest(algorithm, DEFAULT_STEPS)}")
    return DEFAULT_STEPS[algorithm] if steps is None else whole_number("steps", steps, _FEWEST_STEPS)


def held_out(prepared: PreparedScenario, policy: Policy, engine: str, seed: int) -> Estimate:
    """A policy's objective on the replicates that checkpoints are chosen by."""
    replicates = range(_FIRST_HELD_OUT, _FIRST_HELD_OUT + _HELD_OUT[engine])
    return score_runner(prepared, PolicyRunner(policy, prepared.scenario), engine, seed, replicates).objective
