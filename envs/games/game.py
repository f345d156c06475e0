"""A game in progress in many replicates at once, behind both the PettingZoo env and its batched adapter."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from gymnasium.error import ResetNeeded

from fleetsim.dynamics.controls import Controls
from fleetsim.engines.checks import whole_number
from fleetsim.envs.driver import Driver
from fleetsim.envs.episodes import Episodes
from fleetsim.envs.games.fleet_features import Rows
from fleetsim.envs.games.task import REGULATOR, SEASON_SHARE, GameTask
from fleetsim.envs.single import FisheryAttributes
from fleetsim.errors import InputError, suggest
from fleetsim.support.arrays import Array


class GameStep(NamedTuple):
    rewards: dict[str, Array]  # by agent and replicate
    ended: bool
    info: dict[str, Any]  # the trajectory's columns, by replicate


class Game(FisheryAttributes):
    """Episodes are only ever truncated, so all replicates stand in the same year.

    The controls of a year are `announced` before fleets choose their days. A policy has by then seen the year's
    survey. A regulator that plays moves together with the fleets, so its action is announced for the year after.
    """

    def __init__(self, task: GameTask, replicates: int | None) -> None:
        """With `replicates` None there is one, and actions have no axis for it."""
        self.task, self._replicates = task, replicates
        self.episodes = self._episodes = Episodes(task, replicates or 1)
        self.np_random = np.random.default_rng()
        self._driver = None if task.policy is None else Driver(self, task.policy)
        self.announced = task.prepared.reader.standing
        self._playing = False

    @property
    def unwrapped(self) -> Self:
        return self

    def begin(self, seed: int | None, options: Mapping[str, Any] | None) -> None:
        self._begin(None if seed is None else whole_number("seed", seed), options)
        self._announce(self.task.prepared.reader.standing)
        self._playing = True

    def _announce(self, ordered: Controls) -> None:
        self._playing = False  # for good, if the policy fails
        if self._driver is not None:
            ordered = self.task.prepared.reader.read(self._driver.levers(), self.episodes.slots)
        if self.episodes.runs[0].year[0] % self.scenario.regulator.decision_interval == 0:
            self.announced = ordered

    def regulators_rows(self) -> Rows:
        """Those of `Fishery-v0`, in which the levers last decided are the announced ones."""
        self.episodes.require_reset()
        records = (
            replace(run.state.regulator, decided=self.announced.of_replicates(place))
            for run, place in zip(self.episodes.runs, self.episodes.places, strict=True)
        )
        return np.concatenate([self.task.features.of_records(each) for each in records])

    def observe(self) -> dict[str, Rows]:
        """Each agent's (replicate, feature) rows."""
        regulators = self.regulators_rows()
        seen = dict(zip(self.task.fleets, self.task.fleet_features(regulators, self.announced), strict=True))
        return seen | {REGULATOR: regulators} if self.task.regulator_plays else seen

    def play(self, actions: Mapping[str, Any]) -> GameStep:
        """One year. Every action is checked before anything moves."""
        task, episodes = self.task, self.episodes
        episodes.require_reset()
        if not self._playing:
            raise ResetNeeded("The episode has ended. Call reset(), or raise the scenario's `years`.")
        self._check_agents(actions)
        orders = {agent: self.read(agent, actions[agent]) for agent in task.agents}
        shares = np.array([orders[fleet].whole["season"] for fleet in task.fleets])
        for run, place in zip(episodes.runs, episodes.places, strict=True):
            run.season_shares = shares[:, place]
        objective, _, truncated, info = episodes.play(self.announced.as_levers())
        rewards = dict(zip(task.fleets, task.fleet_rewards(info), strict=True))
        if task.regulator_plays:
            rewards[REGULATOR] = objective
        self._announce(orders[REGULATOR] if task.regulator_plays else self.announced)
        self._playing = not truncated[0]
        return GameStep(rewards, not self._playing, info)

    def _check_agents(self, actions: Any) -> None:
        agents = self.task.agents
        if not isinstance(actions, Mapping):
            raise InputError(
                f"actions: must be a dictionary by agent, such as {{{agents[0]!r}: [1.0]}}, not {actions!r:.60}."
            )
        if strangers := actions.keys() - agents:
            stranger = min(strangers, key=str)
            cure = "Make the env with regulator=True." if stranger == REGULATOR else suggest(stranger, agents)
            raise InputError(f"actions: {stranger!r} is not an agent. {cure}")
        if missing := [agent for agent in agents if agent not in actions]:
            raise InputError(
                f"actions: there is none for {missing[0]!r}. Give one for every agent in every year; for a fleet, "
                "-1 stays in port and 1 fishes its whole season."
            )

    def read(self, agent: str, action: Any) -> Controls:
        """The regulator's action as its controls, or a fleet's as a `season` that is the share of its own."""
        try:
            if agent not in self.task.fleets:
                return self.episodes.controls_of(action, self._replicates)
            checked = SEASON_SHARE.checked([action] if _is_number(action) else action, self._replicates)
            return SEASON_SHARE.controls(checked, Controls())
        except InputError as error:
            raise InputError(f"agent {agent!r}: {error}") from None


def _is_number(action: Any) -> bool:
    return isinstance(action, int | float) or getattr(action, "shape", None) == ()
