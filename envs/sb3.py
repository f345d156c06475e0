"""The vector env as stable-baselines3 wants it."""

import inspect
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from numpy.typing import NDArray

from fleetsim.envs.driver import episodes_of
from fleetsim.envs.optional_libraries import require_rl
from fleetsim.envs.single import FisheryEnv
from fleetsim.envs.vector import FisheryVectorEnv
from fleetsim.errors import InputError

require_rl()

from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn  # noqa: E402


class SB3VecEnv(VecEnv):
    """A `FisheryVectorEnv` as a `VecEnv` of stable-baselines3, with that class's methods. It needs the `rl` extra.

    Gymnasium restarts a slot on the step after its last, and stable-baselines3 within that last step. So an ending
    slot's info holds `terminal_observation` and `TimeLimit.truncated`, and its observation is the next episode's first.
    Wrap it in `VecMonitor` to log returns.

    Args:
        envs: The vector env, as from `gymnasium.make_vec`.
        full_info: Whether infos also hold the year's row of the trajectory, which takes time.

    Example:
        >>> from stable_baselines3 import PPO
        >>> env = envs.SB3VecEnv(envs.FisheryVectorEnv(4, "gatto-managed", scale_reward=True), full_info=False)
        >>> PPO("MlpPolicy", env, n_steps=16, device="cpu").learn(64).num_timesteps
        64
    """

    def __init__(self, envs: VectorEnv[Any, Any, Any], *, full_info: bool = True) -> None:
        if not isinstance(envs, VectorEnv):
            raise InputError("envs: must come from gymnasium.make_vec. stable-baselines3 takes a single env as it is.")
        self._episodes = episodes_of(envs)
        if envs.metadata["autoreset_mode"] is AutoresetMode.SAME_STEP:
            raise InputError("envs: SB3VecEnv restarts the slots itself. Make them without an autoreset_mode.")
        self.envs, self._full_info = envs, full_info
        self.num_envs = envs.num_envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> Any:
        seed, options = shared_seed_and_options(self._seeds, self._options)
        observations, info = self.envs.reset(seed=seed, options=options)
        self.reset_infos = info_by_slot(info)
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        infos = info_by_slot(info) if self._full_info else [{} for _ in range(self.num_envs)]
        ended = terminated | truncated
        if ended.any():
            last = observations
            self._episodes.keep_options(None)  # those of `set_options` serve one reset
            observations, info = self.envs.reset(options={"reset_mask": ended.copy()})
            starts = info_by_slot(info)
            for slot in np.flatnonzero(ended).tolist():
                infos[slot] |= {"terminal_observation": last[slot], "TimeLimit.truncated": not terminated[slot]}
                self.reset_infos[slot] = starts[slot]
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        self.envs.close()

    def get_images(self) -> Sequence[Any]:
        return self.envs.render() or [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        name = f"single_{attr_name}" if attr_name in ("observation_space", "action_space") else attr_name
        return [getattr(self.envs.unwrapped, name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        self._require_all(indices)
        if attr_name != "render_mode" and attr_name in inspect.signature(FisheryEnv).parameters:
            cast(FisheryVectorEnv, self.envs.unwrapped).set_attr(attr_name, value)  # which says how
        setattr(self.envs.unwrapped, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        if method_name in ("render", "get_wrapper_attr"):
            answers = cast(FisheryVectorEnv, self.envs.unwrapped).call(method_name, *arguments)
            return [answers[slot] for slot in self._get_indices(indices)]
        self._require_all(indices)
        return [getattr(self.envs.unwrapped, method_name)(*arguments, **keywords)] * self.num_envs

    def env_is_wrapped(self, wrapper_class: Any, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def _require_all(self, indices: VecEnvIndices) -> None:
        if set(self._get_indices(indices)) != set(range(self.num_envs)):
            raise InputError("indices: the slots are one env, so a setting or a call reaches them all. Leave it out.")


def info_by_slot(info: dict[str, Any]) -> list[dict[str, Any]]:
    names = [name for name, values in info.items() if isinstance(values, np.ndarray) and not name.startswith("_")]
    rows = zip(*(info[name].tolist() for name in names), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def shared_seed_and_options(
    seeds: Sequence[int | None], options: Sequence[dict[str, Any]]
) -> tuple[int | None, dict[str, Any] | None]:
    if any(_differ(own, options[0]) for own in options):
        raise InputError("set_options: all slots share one dictionary, whose values may be arrays by slot.")
    return seeds[0], options[0] or None


def _differ(ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    return ours.keys() != theirs.keys() or not all(np.array_equal(ours[name], theirs[name]) for name in ours)
