"""One game, as PettingZoo's `ParallelEnv`."""

import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from gymnasium.spaces import Box, Space

from fleetsim.envs.games.fleet_features import Rows
from fleetsim.envs.games.game import Game
from fleetsim.envs.games.task import GameTask
from fleetsim.envs.optional_libraries import require_pettingzoo
from fleetsim.envs.starts import OPTIONS
from fleetsim.envs.task import RENDER_MODES
from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.regulation.learner_observation import LIMIT
from fleetsim.scenario import Scenario

require_pettingzoo()

from pettingzoo import ParallelEnv  # noqa: E402

Infos: TypeAlias = dict[str, dict[str, Any]]
Flags: TypeAlias = dict[str, bool]


class FisheryParallelEnv(ParallelEnv):  # type: ignore[misc]
    """What `fleetsim.envs.parallel_env` makes, and describes."""

    metadata = {  # noqa: RUF012 (PettingZoo's convention)
        "name": "fleetsim_fleets_v0",
        "render_modes": list(RENDER_MODES),
        "render_fps": 4,
        "is_parallelizable": True,
    }

    def __init__(self, task: GameTask) -> None:
        self.task, self.render_mode = task, task.render_mode
        self._game = Game(task, None)
        self.possible_agents = list(task.agents)
        self.agents: list[str] = []
        spaces = {agent: task.spaces_of(agent) for agent in task.agents}
        self.observation_spaces = {agent: observations for agent, (observations, _) in spaces.items()}
        self.action_spaces = {agent: actions for agent, (_, actions) in spaces.items()}
        width = len(task.observation_names) + len(task.fleets) * len(task.fleet_features.names)
        self.state_space = Box(-LIMIT, LIMIT, (width,), np.float32)

    @property
    def scenario(self) -> Scenario:
        """After any `split`, so that `simulate` can run it. With `draws`, what is believed."""
        return self.task.scenario

    @property
    def engine(self) -> str:
        return self.task.engine

    @property
    def discount(self) -> float:
        """The γ that matches the scenario's `discount_rate`."""
        return self._game.discount

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[self._known(agent)]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[self._known(agent)]

    def observation_names(self, agent: str) -> tuple[str, ...]:
        return self.task.names_seen_by(self._known(agent))

    def action_names(self, agent: str) -> tuple[str, ...]:
        return ("season_share",) if self._known(agent) in self.task.fleets else self._game.action_names

    def reward_scale(self, agent: str) -> float:
        """What an agent's profit, catch or objective is divided by: 1, unless `scale_reward`."""
        scales = dict(zip(self.task.fleets, self.task.fleet_scales[:, 0].tolist(), strict=True))
        return float(scales.get(self._known(agent), self.task.reward_scale))

    def _known(self, agent: str) -> str:
        if agent not in self.task.agents:
            raise InputError(f"{agent!r} is not an agent. {suggest(agent, self.task.agents)}")
        return agent

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[dict[str, Rows], Infos]:
        self._game.begin(seed, _known_options(options))
        self.agents = list(self.task.agents)
        return self._observations(), self._infos(self._game.episodes.whereabouts())

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Rows], dict[str, float], Flags, Flags, Infos]:
        rewards, ended, info = self._game.play(actions)
        if ended:
            self.agents = []
        terminated, truncated = (dict.fromkeys(self.task.agents, flag) for flag in (False, ended))
        plain = {agent: reward.item() for agent, reward in rewards.items()}
        return self._observations(), plain, terminated, truncated, self._infos(info)

    def _observations(self) -> dict[str, Rows]:
        return {agent: rows[0] for agent, rows in self._game.observe().items()}

    def _infos(self, columns: Mapping[str, Any]) -> Infos:
        row = {name: values.item() for name, values in columns.items()}
        return {agent: row.copy() for agent in self.task.agents}

    def state(self) -> Rows:
        """For a central critic: the regulator's observation, and then every fleet's."""
        seen = self._observations()
        return np.concatenate([self._game.regulators_rows()[0], *(seen[fleet] for fleet in self.task.fleets)])

    def render(self) -> Any:
        """The episode so far: a picture under `render_mode="rgb_array"`, or a table under `"ansi"`."""
        frames = self._game.episodes.frames()
        return frames and frames[0]

    def close(self) -> None:
        self._game.episodes.close()
        self.agents = []


def _known_options(options: Any) -> Any:
    """PettingZoo requires `reset` to bear with unknown options, and its own test passes one, named `options`."""
    if not isinstance(options, Mapping):
        return options
    for name, value in options.items():
        if name not in OPTIONS and not (name == "options" and isinstance(value, int)):
            message = f"options: {name!r} is not an option of reset, and is ignored. {suggest(name, OPTIONS)}"
            warnings.warn(message, FleetsimWarning, stacklevel=3)
    return {name: value for name, value in options.items() if name in OPTIONS}
