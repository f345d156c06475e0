"""A policy's memory: named arrays for each replicate, which the run holds and hands back at each decision.

A policy sees the replicate as the first axis. The run keeps it last, as for all its state.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from fleetsim.support.state import map_state

# Arrays by name. A policy made of others gives each a dictionary of its own.
Memory: TypeAlias = dict[str, Any]

_MOST_NUMBERS = 100_000  # in one entry, for each replicate


class BadMemory(ValueError):
    """A declared or a changed memory cannot be kept. The message goes on from the policy's name."""


def read_memory(declared: Any) -> Memory:
    """One replicate's first memory. Truth values stay so, and all other numbers become floats."""
    if not isinstance(declared, Mapping):
        raise BadMemory(f"has the initial_memory {declared!r:.60}. Give a dictionary, such as {{'mean': 0.0}}.")
    memory: Memory = {}
    for name, value in declared.items():
        if isinstance(value, Mapping):
            memory[name] = read_memory(value)
            continue
        values = _numbers(name, value)
        if values.size > _MOST_NUMBERS:
            raise BadMemory(f"has over {_MOST_NUMBERS:,} numbers in memory[{name!r}]. Keep fewer.")
        memory[name] = values if values.dtype == bool else values.astype(np.float64)
    return memory


def for_replicates(memory: Memory, count: int) -> Memory:
    """One replicate's memory for each of many, as a policy sees it."""
    return map_state(lambda values: np.repeat(values[None], count, axis=0), memory)


def to_policy(held: Memory) -> Memory:
    return map_state(lambda values: np.moveaxis(values, -1, 0).copy(), held)


def to_run(shown: Memory) -> Memory:
    return map_state(lambda values: np.moveaxis(values, 0, -1), shown)


def copied(memory: Memory) -> Memory:
    return map_state(np.array, memory) if memory else {}


def conformed(changed: Mapping[str, Any], before: Memory) -> Memory:
    """What a policy left in its memory, in the shapes that it was given. One value serves all replicates."""
    for name in changed.keys() ^ before.keys():
        if name in before:
            raise BadMemory(f"removed {name!r} from its memory. Set it back to its first value instead.")
        raise BadMemory(
            f"wrote {name!r} to its memory without declaring it. Add it to the policy's attribute initial_memory; "
            "a function that calls a rule with a memory needs `initial_memory = rule.initial_memory`."
        )
    memory: Memory = {}
    for name, old in before.items():
        if isinstance(old, dict):
            if not isinstance(changed[name], Mapping):
                raise BadMemory(f"replaced the dictionary memory[{name!r}]. Change its entries instead.")
            memory[name] = conformed(changed[name], old)
            continue
        new = _numbers(name, changed[name])
        if old.dtype == bool and new.dtype != bool:
            raise BadMemory(f"put numbers in memory[{name!r}], which it declared as true or false. Declare a number.")
        # Broadcasting would take one number for each replicate to be one for each entry.
        if new.shape not in ((), old.shape) and not (new.size == old.size == 1):
            raise BadMemory(f"gave memory[{name!r}] the shape {new.shape}. Keep the shape {old.shape}.")
        memory[name] = np.full(old.shape, new.reshape(()) if new.size == 1 else new, dtype=old.dtype)
    return memory


def _numbers(name: str, value: Any) -> Any:
    try:
        numbers = np.asarray(value)
    except ValueError:
        numbers = np.asarray(None)
    if numbers.dtype.kind not in "fiub":
        raise BadMemory(f"gave memory[{name!r}] the value {value!r:.60}. Give numbers, with NaN for none.")
    return numbers
