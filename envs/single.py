"""`fleetsim/Fishery-v0`: one fishery, with the learner as its regulator."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from fleetsim.engines.checks import whole_number
from fleetsim.envs.episodes import Episodes
from fleetsim.envs.slot_replicates import Seeds
from fleetsim.envs.task import RENDER_MODES, Task
from fleetsim.scenario import Scenario, ScenarioLike
from fleetsim.scenario.draws import DrawsLike

Row: TypeAlias = NDArray[np.float32]


class FisheryAttributes:
    """What the single and the vector env tell of their fishery."""

    _episodes: Episodes
    np_random: np.random.Generator

    @property
    def scenario(self) -> Scenario:
        """The loaded `Scenario`. With `draws`, it is what is believed."""
        return self._episodes.task.scenario

    @property
    def engine(self) -> str:
        return self._episodes.task.engine

    @property
    def observation_names(self) -> tuple[str, ...]:
        return tuple(self._episodes.task.observation_names)

    @property
    def action_names(self) -> tuple[str, ...]:
        return tuple(self._episodes.task.box.names)

    @property
    def action_bounds(self) -> dict[str, tuple[float, float]]:
        """For each of `action_names`, the lever's values at actions of -1 and 1."""
        return self._episodes.task.box.ranges()

    @property
    def reward_scale(self) -> float:
        """What the objective is divided by to give the reward."""
        return self._episodes.task.reward_scale

    @property
    def discount(self) -> float:
        """The γ under which an episode's return is the scenario's discounted objective."""
        return 1 / (1 + self.scenario.regulator.discount_rate)

    def _begin(self, seed: Seeds, options: Mapping[str, Any] | None) -> None:
        if not self._episodes.assigned.current.seeds and not isinstance(seed, int):
            seed = self._any_seed() if seed is None else [self._any_seed() if own is None else own for own in seed]
        self._episodes.begin(seed, options)

    def _any_seed(self) -> int:
        return int(self.np_random.integers(2**63))


class FisheryEnv(FisheryAttributes, gymnasium.Env[Row, Any]):
    """The Gymnasium env `fleetsim/Fishery-v0`, whose learner is the regulator. A step is one year of `simulate`.

    An action is a number from -1 to 1 for each of `action_names`: the scenario's `regulator.levers`, from the low to
    the high end of their bounds. One beyond the box is clipped. In a year between two decisions (`decision_interval`)
    the controls hold, whatever the action.

    An observation has the survey, the boats and the hatcheries' stock, each as log(0.02 + 2 x / size) with a size from
    the scenario. Where those do not tell all, it also holds the surveys of `history` years with the catches between
    them, the last action, the wait for the next decision, and the year.

    The reward is the year's objective, undiscounted. An episode is `truncated` after the scenario's `years`.

    Args:
        scenario: The operating model.
        engine: Default: the quickest that leaves nothing out. That is "aggregate", or "arrays" where boats or farms
            have behaviours of their own, or "agents" where a fleet has a `Boat` class.
        settings: Dotted keys to override.
        draws: A CSV file or a DataFrame of uncertain keys. Each episode is in the state of one row, which
            `info["draw"]` counts from 0. Observations, actions and rewards keep the scales of the scenario as given.
        history: The years of surveys shown. Default: 1 where the latest survey tells all, and else up to 12.
        random_start: True, or the chance that an episode starts from a random state.
        terminate_on_collapse: End an episode at a collapse. This erases its later losses, and so may reward it.
        scale_reward: Divide the reward by a typical year's objective.
        render_mode: "rgb_array" or "ansi".

    Attributes:
        engine: The one in use.
        observation_names, action_names: What each entry of an observation, and of an action, stands for.

    Example:
        >>> env = envs.FisheryEnv("gatto-managed")
        >>> observation, info = env.reset(seed=1)
        >>> observation, reward, terminated, truncated, info = env.step([0.0])
        >>> env.action_names, float(info["season"]), round(reward)
        (('season',), 0.5, -32537)
    """

    metadata = {"render_modes": list(RENDER_MODES), "render_fps": 4}  # noqa: RUF012 (Gymnasium's convention)
    _spec: EnvSpec | None = None

    def __init__(
        self,
        scenario: ScenarioLike = "gatto-managed",
        *,
        engine: str | None = None,
        settings: Mapping[str, Any] | None = None,
        draws: "DrawsLike | None" = None,
        history: int | None = None,
        random_start: float = False,
        terminate_on_collapse: bool = False,
        scale_reward: bool = False,
        render_mode: str | None = None,
    ) -> None:
        task = Task(
            scenario,
            engine=engine,
            settings=settings,
            draws=draws,
            history=history,
            random_start=random_start,
            terminate_on_collapse=terminate_on_collapse,
            scale_reward=scale_reward,
            render_mode=render_mode,
        )
        self.observation_space, self.action_space = task.spaces()
        self.render_mode = render_mode
        self._episodes = Episodes(task, 1)
        self._ended = False

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        # Wrappers read an episode's length from what `gymnasium.make` assigns here. The registry cannot know it.
        self._spec = spec and replace(spec, max_episode_steps=spec.max_episode_steps or self.scenario.years)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Row, dict[str, Any]]:
        """Start replicate 0 of `simulate`'s `seed`, or without one the next replicate.

        The `options` are `random_start`, the initial `stock`, `boats` and `farm_stock`, and the `replicate` to run.
        """
        seed = None if seed is None else whole_number("seed", seed)
        super().reset(seed=seed)
        self._begin(seed, options)
        self._ended = False
        return self._episodes.observe()[0], _plain(self._episodes.whereabouts())

    def step(self, action: Any) -> tuple[Row, float, bool, bool, dict[str, Any]]:
        """Run a year. `action` may also be a dictionary of levers. The info is the year's row of the trajectory."""
        if self._ended:
            raise ResetNeeded("The episode has ended. Call reset(), or raise the scenario's `years`.")
        reward, terminated, truncated, info = self._episodes.play_alone(action)
        self._ended = bool(terminated) or truncated
        return self._episodes.observe()[0], reward, bool(terminated), truncated, info

    def render(self) -> Any:
        """The episode so far: a picture under `render_mode="rgb_array"`, or a table under `"ansi"`."""
        frames = self._episodes.frames()
        return frames and frames[0]

    def close(self) -> None:
        self._episodes.close()


def _plain(info: Mapping[str, Any]) -> dict[str, Any]:
    return {name: values.item() for name, values in info.items()}
