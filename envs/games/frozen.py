"""Agents that play on without learning."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.envs.games.fleet_features import Rows
from fleetsim.envs.games.task import GameTask
from fleetsim.errors import InputError, suggest

ALL_FLEETS = "fleets"


class FrozenAgents:
    """`players` has, for each such agent, a stable-baselines3 model, a function of its rows, or a constant action."""

    def __init__(self, task: GameTask, given: Any) -> None:
        if not isinstance(given, Mapping):
            raise InputError(f"frozen: must be a dictionary such as {{'regulator': model}}, not {given!r:.60}.")
        named = dict(given)
        if ALL_FLEETS in named and ALL_FLEETS not in task.fleets:
            named = dict.fromkeys(task.fleets, named.pop(ALL_FLEETS)) | named
        self.players: dict[str, Any] = {}
        for agent, player in named.items():
            if agent not in task.agents:
                raise InputError(f"frozen: {agent!r} is not an agent. {suggest(agent, (*task.agents, ALL_FLEETS))}")
            self.players[agent] = _checked(task, agent, player)

    def actions(self, seen: Mapping[str, Rows]) -> dict[str, Any]:
        """(replicate, entry) for each agent. Those that share a model are answered in one call."""
        actions, by_model = {}, dict[int, list[str]]()
        for agent, player in self.players.items():
            if _is_model(player):
                by_model.setdefault(id(player), []).append(agent)
            else:
                actions[agent] = player(seen[agent]) if callable(player) else np.tile(player, (len(seen[agent]), 1))
        for agents in by_model.values():
            model, rows = self.players[agents[0]], np.concatenate([seen[agent] for agent in agents])
            if (normaliser := model.get_vec_normalize_env()) is not None:
                rows = normaliser.normalize_obs(rows)
            actions.update(zip(agents, np.split(model.predict(rows, deterministic=True)[0], len(agents)), strict=True))
        return actions


def _is_model(player: Any) -> bool:
    return hasattr(player, "get_vec_normalize_env")


def _checked(task: GameTask, agent: str, player: Any) -> Any:
    observations, actions = task.spaces_of(agent)
    if _is_model(player):
        if (player.observation_space, player.action_space) != (observations, actions):
            raise InputError(
                f"frozen: the model for {agent!r} turns {player.observation_space} into {player.action_space}, and "
                f"that agent needs {observations} and {actions}. Give a model that learned its part in this game."
            )
        return player
    if hasattr(player, "prepare"):
        raise InputError(f"frozen: {agent!r} is given a policy. Make the env with parallel_env(regulator=policy).")
    if callable(player):
        return player
    try:
        constant = np.atleast_1d(np.asarray(player, dtype=np.float64))
    except (TypeError, ValueError):
        constant = np.empty(0)
    if constant.shape != actions.shape or np.isnan(constant).any():
        raise InputError(
            f"frozen: {agent!r} needs a model, a function of its observations, or an action of shape {actions.shape}, "
            f"not {player!r:.60}."
        )
    return constant
