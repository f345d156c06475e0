"""Many fisheries, stepped as one array."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from fleetsim.engines.checks import whole_number
from fleetsim.envs.episodes import Episodes
from fleetsim.envs.single import FisheryAttributes, FisheryEnv, Row
from fleetsim.envs.task import Task
from fleetsim.errors import InputError
from fleetsim.scenario import ScenarioLike
from fleetsim.support.arrays import Array, Mask


class FisheryVectorEnv(FisheryAttributes, VectorEnv[Row, Any, Any]):
    """`num_envs` of `FisheryEnv`, whose keywords it takes. The `agents` engine gains no speed by it.

    After `reset(seed=s)`, slot k is replicate k of seed s. A slot whose episode has ended restarts on the next step,
    as is Gymnasium's default, with the next replicate not yet used and the options of the last full `reset`.
    `reset(options={"reset_mask": mask})` restarts the marked slots at once.
    """

    metadata = FisheryEnv.metadata | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(self, num_envs: int = 1, scenario: ScenarioLike = "gatto-managed", **keywords: Any) -> None:
        if "max_episode_steps" in keywords:
            raise InputError("max_episode_steps: the scenario sets the length. Use settings={'years': ...}.")
        self.num_envs = whole_number("num_envs", num_envs, 1)
        task = Task(scenario, **keywords)
        self._episodes = Episodes(task, self.num_envs)
        self.single_observation_space, self.single_action_space = task.spaces()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.render_mode = task.render_mode
        self._ended = np.zeros(self.num_envs, dtype=bool)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Row, dict[str, Any]]:
        if isinstance(options, Mapping) and "reset_mask" in options:
            slots = self._marked(options, seed)
            self._episodes.restart(slots)
        else:
            seed = None if seed is None else whole_number("seed", seed)
            super().reset(seed=seed)
            self._begin(seed, options)
            slots = np.ones(self.num_envs, dtype=bool)
        self._ended = self._ended & ~slots
        return self._episodes.observe(), _with_masks(self._episodes.whereabouts(), slots)

    def _marked(self, options: Mapping[str, Any], seed: int | None) -> Mask:
        self._episodes.require_reset()
        slots = np.array(options["reset_mask"])
        if slots.dtype != bool or slots.shape != (self.num_envs,):
            raise InputError(f"options: reset_mask: must be an array of {self.num_envs} booleans.")
        if seed is not None or len(options) > 1:
            raise InputError("options: reset_mask keeps the seed and options of the last full reset. Give it alone.")
        return slots

    def step(self, actions: Any) -> tuple[Row, Array, Mask, Mask, dict[str, Any]]:
        restarting = self._ended
        reward, terminated, truncated, info = self._episodes.play(actions)
        if restarting.any():
            self._episodes.restart(restarting)
            for values in (reward, terminated, truncated, *info.values()):
                values[restarting] = 0
            info = _with_masks(info, ~restarting)
            for name, values in self._episodes.whereabouts().items():
                info[name][restarting], info[f"_{name}"] = values[restarting], np.ones(self.num_envs, dtype=bool)
        else:
            info = _with_masks(info, ~restarting)
        self._ended = terminated | truncated
        return self._episodes.observe(), reward, terminated, truncated, info

    def render(self) -> Any:
        """A frame for each slot."""
        return self._episodes.frames()

    def close_extras(self, **keywords: Any) -> None:
        if hasattr(self, "_episodes"):  # Gymnasium also closes an env whose arguments were refused
            self._episodes.close()


def _with_masks(info: dict[str, NDArray[Any]], slots: Mask) -> dict[str, NDArray[Any]]:
    """Gymnasium's form, in which `_name` marks the slots that have a `name`."""
    return info | dict.fromkeys([f"_{name}" for name in info], slots)
