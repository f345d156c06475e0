"""Many fisheries, stepped as one array."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from fleetsim.engines.checks import whole_number
from fleetsim.envs.episodes import Episodes
from fleetsim.envs.single import FisheryAttributes, FisheryEnv, Row
from fleetsim.envs.slot_replicates import Seeds
from fleetsim.envs.task import Task
from fleetsim.errors import InputError
from fleetsim.scenario import ScenarioLike
from fleetsim.support.arrays import Array, Mask

Info: TypeAlias = dict[str, Any]


class FisheryVectorEnv(FisheryAttributes, VectorEnv[Row, Any, Any]):
    """Many copies of `FisheryEnv`, stepped as one array. The `agents` engine gains no speed by it.

    A slot whose episode has ended restarts with the next replicate not yet used, and the options of the last full
    `reset`.

    Args:
        num_envs: The number of slots.
        scenario: The operating model.
        autoreset_mode: Gymnasium's `AutoresetMode`, which says when a slot restarts.
        max_episode_steps: Truncates episodes before the scenario's `years`.
        keywords: Those of `FisheryEnv`.

    Attributes:
        engine, observation_names, action_names: As in `FisheryEnv`.

    Example:
        >>> env = envs.FisheryVectorEnv(3, "gatto-managed")
        >>> observations, info = env.reset(seed=1)
        >>> observations, rewards, terminated, truncated, info = env.step([[-1.0], [0.0], [1.0]])
        >>> info["season"].tolist()
        [0.0, 0.5, 1.0]
    """

    metadata = FisheryEnv.metadata | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "gatto-managed",
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        **keywords: Any,
    ) -> None:
        self.num_envs = whole_number("num_envs", num_envs, 1)
        self.autoreset_mode = _mode(autoreset_mode)
        self.metadata = self.metadata | {"autoreset_mode": self.autoreset_mode}
        task = Task(scenario, **keywords)
        self._longest = None if max_episode_steps is None else whole_number("max_episode_steps", max_episode_steps, 1)
        if self._longest is not None and self._longest > task.scenario.years:
            raise InputError("max_episode_steps: passes the scenario's length. Raise that: settings={'years': ...}.")
        self._episodes = Episodes(task, self.num_envs)
        self.single_observation_space, self.single_action_space = task.spaces()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.render_mode = task.render_mode
        self._ended = np.zeros(self.num_envs, dtype=bool)

    def reset(self, *, seed: Seeds = None, options: dict[str, Any] | None = None) -> tuple[Row, Info]:
        """Start slot k as replicate k of `seed`. With a list of seeds, each slot runs as a single env with its own.

        The `options` are those of `FisheryEnv`. With `{"reset_mask": mask}`, only the marked slots restart.
        """
        seed = self._checked(seed)
        if isinstance(options, Mapping) and "reset_mask" in options:
            self._episodes.require_reset()
            slots, others = np.array(options["reset_mask"]), {k: v for k, v in options.items() if k != "reset_mask"}
            if slots.dtype != bool or slots.shape != (self.num_envs,):
                raise InputError(f"options: reset_mask: must be an array of {self.num_envs} booleans.")
            self._episodes.restart(slots, seed, others or None)
        else:
            super().reset(seed=seed[0] if isinstance(seed, Sequence) else seed)
            self._begin(seed, options)
            slots = np.ones(self.num_envs, dtype=bool)
        self._ended = self._ended & ~slots
        return self._episodes.observe(), _with_masks(self._episodes.whereabouts(), slots)

    def _checked(self, seed: Any) -> Seeds:
        if not isinstance(seed, list | tuple | range | np.ndarray) or np.ndim(seed) == 0:
            return None if seed is None else whole_number("seed", seed)
        if len(seed) != self.num_envs:
            raise InputError(f"seed: lists {len(seed)} for {self.num_envs} slots. Give one for each, or one number.")
        seeds = [None if own is None else whole_number("seed", own) for own in seed]
        return None if seeds.count(None) == len(seeds) else seeds

    def step(self, actions: Any) -> tuple[Row, Array, Mask, Mask, Info]:
        """Run a year in every slot, with a row of `actions` for each."""
        waiting = self._ended
        if self.autoreset_mode is AutoresetMode.DISABLED and waiting.any():
            raise ResetNeeded(
                f"The episode in slot {waiting.argmax()} has ended. Call "
                "reset(options={'reset_mask': terminated | truncated})."
            )
        reward, terminated, truncated, info = self._episodes.play(actions)
        if self._longest is not None:
            truncated = info["year"] + 1 >= self._longest
        if waiting.any():
            for values in (reward, terminated, truncated):
                values[waiting] = 0
        self._ended = ended = terminated | truncated
        if self.autoreset_mode is AutoresetMode.SAME_STEP and ended.any():
            final = self._final(ended, info)
            info, self._ended = self._restart(ended, info) | final, np.zeros_like(ended)
        else:
            info = self._restart(waiting, info) if waiting.any() else _with_masks(info, ~waiting)
        return self._episodes.observe(), reward, terminated, truncated, info

    def _restart(self, slots: Mask, info: Info) -> Info:
        """The year's `info`, but for the restarted slots that of their reset."""
        self._episodes.restart(slots)
        for values in info.values():
            values[slots] = 0
        info = _with_masks(info, ~slots)
        for name, values in self._episodes.whereabouts().items():
            info[name][slots], info[f"_{name}"] = values[slots], np.ones(self.num_envs, dtype=bool)
        return info

    def _final(self, ended: Mask, info: Info) -> Info:
        observations, last = self._episodes.observe(), np.full(self.num_envs, None, dtype=object)
        for slot in np.flatnonzero(ended):
            last[slot] = observations[slot]
        year = {name: np.where(ended, values, np.zeros_like(values)) for name, values in info.items()}
        return _with_masks({"final_obs": last, "final_info": _with_masks(year, ended.copy())}, ended.copy())

    def render(self) -> Any:
        """A frame for each slot."""
        return self._episodes.frames()

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """For each slot, the attribute `name` or the result of that method, as a `FisheryEnv` would give it."""
        if name in ("reset", "step", "close"):
            raise InputError(f"call: the slots are one env, so call its own {name}(). A reset_mask resets some alone.")
        if name == "get_wrapper_attr":
            return self.call(*arguments)
        if name == "render":
            return self.render() or (None,) * self.num_envs
        if name == "np_random_seed" and self._episodes.runs:
            return tuple(self._episodes.assigned.current.seed_numbers())
        found = getattr(self, f"single_{name}" if name in ("observation_space", "action_space") else name)
        return (found(*arguments, **keywords) if callable(found) else found,) * self.num_envs

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """For each slot, the attribute `name`."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Refuses any `name` and `values`, as a fishery is fixed when it is made."""
        raise InputError(
            f"set_attr: {name}: a fishery is fixed as it is made. Make another with `settings`, give each slot its own "
            "start in reset's options, or its own parameters with `draws`."
        )

    def close_extras(self, **keywords: Any) -> None:
        if hasattr(self, "_episodes"):  # Gymnasium also closes an env whose arguments were refused
            self._episodes.close()


def _mode(given: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(given)
    except ValueError:
        choices = ", ".join(repr(mode.value) for mode in AutoresetMode)
        raise InputError(f"autoreset_mode: cannot be {given!r:.60}. Give an AutoresetMode, or {choices}.") from None


def _with_masks(info: Info, slots: Mask) -> Info:
    """Gymnasium's form, in which `_name` marks the slots that have a `name`."""
    return info | dict.fromkeys([f"_{name}" for name in info], slots)
