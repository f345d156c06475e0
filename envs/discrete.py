"""A short menu of actions, for learners such as DQN."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Discrete
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorActionWrapper, VectorEnv
from gymnasium.vector.utils import batch_space

from fleetsim.engines.checks import whole_number
from fleetsim.envs.driver import episodes_of
from fleetsim.envs.wrappers import as_action_of
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array

MOST_CHOICES = 100_000
_DEFAULT_LEVELS = 11


def menu(box: ActionBox, levels: int | Mapping[str, int]) -> Array:
    """Every combination of each lever's evenly spaced levels, as (choice, entry). The last lever changes fastest."""
    asked = levels if isinstance(levels, Mapping) else dict.fromkeys(box.bounds, levels)
    for lever in asked:
        if lever not in box.bounds:
            raise InputError(f"levels: {lever!r} is not one of the env's levers. {suggest(lever, box.bounds)}")
    counts = []
    for lever, (low, high) in box.bounds.items():
        count = whole_number(f"levels of {lever}", asked.get(lever, _DEFAULT_LEVELS), 2)
        counts.append(min(count, int((high - low).item()) + 1) if LEVERS[lever].number.whole else count)
    if math.prod(counts) > MOST_CHOICES:
        raise InputError(f"levels: make {math.prod(counts):,} actions, over the limit of {MOST_CHOICES:,}. Use fewer.")
    by_lever = np.array(list(itertools.product(*(np.linspace(-1, 1, count) for count in counts))))
    return np.repeat(by_lever, [len(low) for low, _ in box.bounds.values()], axis=1)


def _chosen(choices: Array, action: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(action, Mapping):  # levers, as from a Driver
        return action
    number = np.asarray(action)
    if number.dtype.kind not in "iu" or number.shape != shape or not ((number >= 0) & (number < len(choices))).all():
        what = f"{shape[0]} whole numbers" if shape else "a whole number"
        raise InputError(f"action: must be {what} from 0 to {len(choices) - 1}, not {action!r:.60}.")
    return choices[number]


class DiscreteActions(gymnasium.ActionWrapper[Any, Any, Any], RecordConstructorArgs):
    """Wrap a `FisheryEnv` so that it takes one `Discrete` action, which picks a combination of the levers' levels.

    Args:
        env: The env to wrap.
        levels: How many even steps each lever has, from one end of its bounds to the other: one count, or a dictionary
            of counts by lever. The classes of a hatchery's lever move together.

    Attributes:
        choices: The action of the box that each discrete one stands for, as a row.

    Example:
        >>> env = envs.DiscreteActions(envs.FisheryEnv("gatto-managed"), levels=3)
        >>> env.choices.tolist()
        [[-1.0], [0.0], [1.0]]
    """

    def __init__(self, env: gymnasium.Env[Any, Any], levels: int | Mapping[str, int] = _DEFAULT_LEVELS) -> None:
        if isinstance(env, VectorEnv):
            raise InputError("env: is a vector env. Wrap it in VectorDiscreteActions instead.")
        RecordConstructorArgs.__init__(self, levels=levels)
        self.choices = menu(episodes_of(env).task.box, levels)
        self._passed_on = as_action_of(env, self.choices)
        gymnasium.ActionWrapper.__init__(self, env)
        self.action_space = Discrete(len(self.choices))

    def action(self, action: Any) -> Any:
        return _chosen(self._passed_on, action, ())


class VectorDiscreteActions(VectorActionWrapper):
    """`DiscreteActions` for a `FisheryVectorEnv`.

    Args:
        env: The vector env to wrap.
        levels: As in `DiscreteActions`.

    Attributes:
        choices: As in `DiscreteActions`.

    Example:
        >>> env = envs.VectorDiscreteActions(envs.FisheryVectorEnv(2, "gatto-managed"), levels=5)
        >>> observations, info = env.reset(seed=1)
        >>> env.step([1, 4])[-1]["season"].tolist()
        [0.25, 1.0]
    """

    def __init__(self, env: VectorEnv[Any, Any, Any], levels: int | Mapping[str, int] = _DEFAULT_LEVELS) -> None:
        if not isinstance(env, VectorEnv):
            raise InputError("env: is not a vector env. Wrap it in DiscreteActions instead.")
        super().__init__(env)
        self.choices = menu(episodes_of(env).task.box, levels)
        self._passed_on = as_action_of(env, self.choices)
        self.single_action_space = Discrete(len(self.choices))
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def actions(self, actions: Any) -> Any:
        return _chosen(self._passed_on, actions, (self.num_envs,))
