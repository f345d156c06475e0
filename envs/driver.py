"""Letting any policy play an env."""

from dataclasses import replace
from typing import Any

import numpy as np

from fleetsim.dynamics.controls import BadControl, Controls
from fleetsim.engines.run import Run
from fleetsim.envs.episodes import Episodes
from fleetsim.envs.single import FisheryAttributes, FisheryEnv, Row
from fleetsim.envs.wrappers import arithmetic_on_actions, as_action_of
from fleetsim.errors import InputError, PolicyError
from fleetsim.regulation.policy_runner import Levers, Policy, PolicyRunner


def episodes_of(env: Any) -> Episodes:
    """The inside of a single or vector env, under any wrappers."""
    inner = getattr(env, "unwrapped", None)
    if not isinstance(inner, FisheryAttributes):
        raise InputError(
            f"env: {env!r:.80} is not a fishery. Make it with gymnasium.make('fleetsim/Fishery-v0'), or with "
            "gymnasium.make_vec and no vectorization_mode."
        )
    return inner._episodes


class Driver:
    """Let a policy act in a single or a vector env. The policy sees its usual `Observation`, and not the env's row.

    `env.step(driver.levers())` runs the year exactly as `simulate` would. `driver.action()` is the nearest point of the
    action box, as for imitation learning. The env keeps the policy's memory, which moves on with each step that the
    policy was asked about, and starts afresh with each episode.

    Args:
        env: A `FisheryEnv` or a `FisheryVectorEnv`, wrapped or not.
        policy: A rule, a function, or what `policies.load` returns.

    Example:
        >>> env = envs.FisheryEnv("gatto-managed")
        >>> observation, info = env.reset(seed=1)
        >>> driver = envs.Driver(env, policies.Fixed(season=0.75))
        >>> driver.action().tolist(), float(env.step(driver.levers())[-1]["season"])
        ([0.5], 0.75)
    """

    def __init__(self, env: Any, policy: Policy) -> None:
        if not callable(policy):
            raise InputError(f"policy: {policy!r:.60} is not yet a policy. Pass it through fleetsim.policies.load.")
        self._episodes, self._env = episodes_of(env), env
        self._needs_arrays = arithmetic_on_actions(env)
        self._single = isinstance(env.unwrapped, FisheryEnv)
        self._policy_runner = PolicyRunner(policy, self._episodes.task.scenario)
        self._episodes.keep_for(self._policy_runner)

    def levers(self) -> Levers:
        """The policy's decision for the coming year, to pass to `step`. It may set any lever, in any form."""
        if self._needs_arrays:
            raise InputError(
                f"levers cannot pass through the wrapper {self._needs_arrays}, which takes only arrays. Step with "
                "driver.action(), or make the Driver and step on env.unwrapped."
            )
        return self._levers()

    def _levers(self) -> Levers:
        self._episodes.require_reset()
        answers = [self._ask(run) for run in self._episodes.runs]
        if len(answers) == 1:
            return answers[0]
        sizes = [len(run.year) for run in self._episodes.runs]
        joined = Controls.join(list(map(self._read, answers, sizes)), sizes)
        return joined.as_levers(lever for answer in answers for lever in answer)

    def action(self) -> Row:
        """That decision as an action: only the levers that the env moves, each within its bounds."""
        task, slots = self._episodes.task, self._episodes.slots
        actions = task.box.nearest(self._read(self._levers(), slots), slots, task.scenario.own_harvest)
        actions = as_action_of(self._env, actions)
        return (actions[0] if self._single else actions).astype(np.float32)

    def _ask(self, run: Run) -> Levers:
        scenario, held = self._episodes.task.scenario, run.state.regulator.decided
        if not (run.year % scenario.regulator.decision_interval == 0).any():
            return held.as_levers()
        seen, years = run.observation, self._policy_runner.history
        # A slot that waits to be restarted is in no year that the policy knows.
        year = np.minimum(seen.year, scenario.years - 1)
        seen = replace(seen, year=year, surveys=seen.surveys[:, -years:], catches=seen.catches[:, -years:])
        if not self._policy_runner.initial_memory:
            return self._policy_runner.answer(replace(seen, memory={}))[0]
        if self._episodes.remembering is not self._policy_runner:
            raise InputError(
                "the env now keeps the memory of a newer Driver. Give each policy with a memory its own env."
            )
        levers = self._policy_runner.answer(seen)[0]
        run.state.regulator.propose(seen.memory)
        return levers

    def _read(self, levers: Levers, replicates: int) -> Controls:
        try:
            return self._episodes.task.prepared.reader.read(levers, replicates)
        except BadControl as error:
            raise PolicyError(f"policy '{self._policy_runner.name}' {error}") from None
