"""State whose arrays have the replicate as their last axis, in tuples, dictionaries and dataclasses of any depth."""

from collections.abc import Callable
from copy import copy
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar, cast

import numpy as np

State = TypeVar("State")


def map_state(function: Callable[..., Any], state: State, *alike: State, whole: tuple[type, ...] = ()) -> State:
    """`state` with `function` of each array, and of its counterparts in states that are `alike`.

    Instances of `whole` are handed over like arrays. Whatever else is no container is kept.
    """

    def walk(first: Any, *rest: Any) -> Any:
        if isinstance(first, (np.ndarray, *whole)):
            return function(first, *rest)
        if isinstance(first, tuple):
            return getattr(first, "_make", tuple)(walk(*each) for each in zip(first, *rest, strict=True))
        if isinstance(first, dict):
            return {key: walk(value, *(other[key] for other in rest)) for key, value in first.items()}
        if not is_dataclass(first):
            return first
        mapped = copy(first)
        for field in fields(first):
            setattr(mapped, field.name, walk(*(getattr(each, field.name) for each in (first, *rest))))
        return mapped

    return cast(State, walk(state, *alike))
