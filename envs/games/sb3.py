"""Many replicates of a game, stepped as one array, as stable-baselines3 wants them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetsim.engines.checks import whole_number
from fleetsim.envs.games.fleet_features import Rows
from fleetsim.envs.games.frozen import FrozenAgents
from fleetsim.envs.games.game import Game
from fleetsim.envs.games.task import REGULATOR, GameTask
from fleetsim.envs.optional_libraries import require_rl
from fleetsim.errors import InputError

require_rl()

from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvStepReturn  # noqa: E402

from fleetsim.envs.sb3 import info_by_slot, shared_seed_and_options  # noqa: E402


class SB3GameEnv(VecEnv):
    """Many replicates of a `parallel_env`, as a `VecEnv` of stable-baselines3. It needs the `rl` extra.

    The agents that are not frozen share one network: fleets, or else the regulator. Slot `i * replicates + k` is
    learner i in replicate k.

    Args:
        env: From `parallel_env`. It is left alone.
        replicates: How many games are played side by side.
        frozen: Maps an agent's name, or "fleets" for all of them, to a stable-baselines3 model, which takes its
            deterministic action; to a function from (replicate, feature) observations to (replicate, entry) actions; or
            to one constant action. A model is not copied, so it plays as well as it has learned by then.
        full_info: Whether each slot's info holds its `agent` and the year's row of the trajectory, which takes time.

    Attributes:
        learners: The names of the agents that are not frozen.

    Example:
        >>> env = envs.SB3GameEnv(envs.parallel_env("schaefer", split=2), replicates=4)
        >>> env.learners, env.num_envs
        (('main_1', 'main_2'), 8)
    """

    def __init__(
        self, env: Any, replicates: int = 1, *, frozen: Mapping[str, Any] | None = None, full_info: bool = False
    ) -> None:
        if not isinstance(task := getattr(env, "task", None), GameTask) or env.unwrapped is not env:
            raise InputError(
                f"env: {env!r:.60} must come straight from fleetsim.envs.parallel_env. Wrap the SB3GameEnv instead, "
                "as in VecNormalize."
            )
        self.replicates, self._full_info = whole_number("replicates", replicates, 1), full_info
        self._frozen = FrozenAgents(task, {} if frozen is None else frozen)
        self.learners = tuple(agent for agent in task.agents if agent not in self._frozen.players)
        if not self.learners:
            raise InputError("frozen: names every agent, so that none would learn. Leave one out.")
        if task.regulator_plays and REGULATOR in self.learners and len(self.learners) > 1:
            raise InputError(
                "frozen: fleets and the regulator cannot share a network. Train them in turns, with "
                "frozen={'regulator': ...} for one env and frozen={'fleets': ...} for the other."
            )
        self._game, self._env = Game(task, self.replicates), env
        self._seen: dict[str, Rows] = {}
        self.render_mode = task.render_mode
        super().__init__(len(self.learners) * self.replicates, *task.spaces_of(self.learners[0]))

    def freeze(self, frozen: Mapping[str, Any]) -> None:
        """Give agents that are already frozen the players in `frozen`, from the next step on."""
        changed = FrozenAgents(self._game.task, frozen).players
        if learning := [agent for agent in self.learners if agent in changed]:
            raise InputError(f"frozen: {learning[0]!r} learns in this env. Make another SB3GameEnv to freeze it.")
        self._frozen.players |= changed

    def reset(self) -> Any:
        self._begin(*shared_seed_and_options(self._seeds, self._options))
        self._reset_seeds()
        self._reset_options()
        return self._observe()

    def _begin(self, seed: int | None, options: Mapping[str, Any] | None) -> None:
        self._game.begin(seed, options)
        self.reset_infos = self._by_learner(self._game.episodes.whereabouts())

    def _observe(self) -> Rows:
        self._seen = self._game.observe()
        return np.concatenate([self._seen[agent] for agent in self.learners])

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        self._game.episodes.require_reset()
        rewards, ended, info = self._game.play(self._frozen.actions(self._seen) | self._learners_actions())
        observations = self._observe()
        infos = self._by_learner(info) if self._full_info else [{} for _ in range(self.num_envs)]
        if ended:
            for slot, last in zip(infos, observations, strict=True):
                slot |= {"terminal_observation": last, "TimeLimit.truncated": True}
            self._begin(None, None)
            observations = self._observe()
        earned = np.concatenate([rewards[agent] for agent in self.learners], dtype=np.float32)
        return observations, earned, np.full(self.num_envs, ended), infos

    def _learners_actions(self) -> dict[str, NDArray[Any]]:
        shape = (self.num_envs, *(self.action_space.shape or ()))
        if np.shape(self._actions) != shape:
            raise InputError(f"actions: have the shape {np.shape(self._actions)}. Give a row for each slot: {shape}.")
        return dict(zip(self.learners, np.split(np.asarray(self._actions), len(self.learners)), strict=True))

    def _by_learner(self, columns: dict[str, Any]) -> list[dict[str, Any]]:
        rows = info_by_slot(columns)
        return [row | {"agent": agent} for agent in self.learners for row in rows]

    def close(self) -> None:
        self._game.episodes.close()

    def get_images(self) -> Sequence[Any]:
        return (self._game.episodes.frames() or (None,) * self.replicates) * len(self.learners)

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        owner = self if attr_name in ("observation_space", "action_space") else self._env
        return [getattr(owner, attr_name) for _ in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        raise InputError(f"set_attr: {attr_name}: a game is fixed as it is made. Make another with parallel_env.")

    def env_method(self, method_name: str, *arguments: Any, indices: Any = None, **keywords: Any) -> list[Any]:
        if method_name != "render":
            raise InputError(f"env_method: {method_name}: the slots are one game. Call the SB3GameEnv's own methods.")
        frames = self.get_images()
        return [frames[slot] for slot in self._get_indices(indices)]
