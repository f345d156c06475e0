"""Seeing a fishery through Gymnasium's wrappers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gymnasium import ActionWrapper
from gymnasium.spaces import Box
from gymnasium.vector import VectorActionWrapper

from fleetsim.support.arrays import Array


def wrappers_of(env: Any) -> Iterator[Any]:
    """From the outside in."""
    while env is not env.unwrapped:
        yield env
        env = env.env


def as_action_of(env: Any, actions: Array) -> Array:
    """What to give a wrapped env for the fishery to get `actions`, where `RescaleAction` has moved the box's ends."""
    for wrapper in wrappers_of(env):
        space = getattr(wrapper, "single_action_space", wrapper.action_space)
        if isinstance(space, Box) and space.is_bounded() and space.shape == actions.shape[-1:]:
            low, high = space.low.astype(np.float64), space.high.astype(np.float64)
            return np.asarray((high + low) / 2 + actions * (high - low) / 2)
    return actions


def arithmetic_on_actions(env: Any) -> str | None:
    """The name of a wrapper of Gymnasium's that takes every action for an array."""
    for wrapper in wrappers_of(env):
        name = type(wrapper).__name__
        if isinstance(wrapper, ActionWrapper | VectorActionWrapper) and name in ("ClipAction", "RescaleAction"):
            return name
    return None
