"""Training a regulator, and keeping the checkpoint that does best on replicates that it did not learn from."""

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.envs.extra import require_rl
from fleetsim.errors import InputError, suggest
from fleetsim.policies.learning.from_sb3 import from_sb3
from fleetsim.policies.saved.learned import LearnedPolicy
from fleetsim.policies.scoring import score_runner
from fleetsim.regulation.policy_runner import Policy, PolicyRunner
from fleetsim.scenario import Scenario, ScenarioLike, load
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
    from fleetsim.policies.learning.algorithms import make_learner, undisturbed

    with undisturbed():
        model, stride = make_learner(fishery, algorithm, engine, steps, seed, _FIRST_TRAINING)
        assert model.env is not None
        with closing(model.env):
            keeper = _CheckpointKeeper(model, fishery, engine, seed)
            interrupted = keeper.learn(steps // stride, stride, progress)
    best, policy = max(keeper.kept, key=lambda entry: entry[0].objective.mean)
    description = description or f"Learned by {algorithm.upper()} on the {engine} engine, with seed {seed}."
    curve = tuple(checkpoint for checkpoint, _ in keeper.kept)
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


class _CheckpointKeeper:
    """Runs a model's learning, and scores a copy of its policy now and then."""

    def __init__(self, model: Any, scenario: Scenario, engine: str, seed: int) -> None:
        self._model, self._engine, self._seed = model, engine, seed
        self._prepared = PreparedScenario(scenario)
        self.kept: list[tuple[Checkpoint, LearnedPolicy]] = []

    def learn(self, updates: int, stride: int, progress: Callable[[float], None] | None) -> bool:
        """Whether it was interrupted. Before the first update there is nothing to keep, so Ctrl-C then goes through."""
        from stable_baselines3.common.callbacks import BaseCallback

        keeper, steps, gap = self, updates * stride, math.ceil(updates / _CHECKPOINTS) * stride

        class Callback(BaseCallback):
            def _on_rollout_start(self) -> None:
                if self.model.num_timesteps % gap == 0:
                    keeper.keep()

            def _on_step(self) -> bool:
                if progress is not None:
                    progress(self.model.n_envs / steps)
                return True

        try:
            self._model.learn(steps, callback=Callback(), log_interval=None)
            self.keep()
        except KeyboardInterrupt:
            if self._model.num_timesteps <= max(stride, getattr(self._model, "learning_starts", 0)):
                raise
            with suppress(KeyboardInterrupt):  # a second one skips this last look
                self.keep()
            return True
        return False

    def keep(self) -> None:
        steps = self._model.num_timesteps
        if self.kept and self.kept[-1][0].steps == steps:
            return
        policy = from_sb3(self._model)
        self.kept.append((Checkpoint(steps, held_out(self._prepared, policy, self._engine, self._seed)), policy))
