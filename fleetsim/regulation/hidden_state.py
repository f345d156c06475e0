"""Catching a policy that keeps state of its own, where one replicate's past would steer another."""

import functools
import gc
import inspect
import pickle
import random
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from itertools import islice
from types import CellType
from typing import Any

import numpy as np
from numpy.random import RandomState

from fleetsim.dynamics.controls import Controls
from fleetsim.regulation.observation import Observation

_MOST_PARTS = 5_000
_RUNS_CHECKED = 3
_ANSWERS_KEPT = 16
_PLAIN = bool | int | float | str | np.generic | None
_CONTAINERS = (dict, list, tuple, set, deque)
# Libraries' insides are not searched: a generator's state is no memory, and a logger's is shared with other threads.
_OPAQUE = sys.stdlib_module_names - {"types", "argparse"} | {"numpy", "pandas", "scipy", "torch"}


class HiddenStateCheck:
    """A policy has hidden state if its own values change in a run, and it then answers an old observation anew.

    Neither sign is enough alone: a cache or a log changes no answer, and a random policy changes no value. The policy
    is asked again only after a run's last decision, and is then put back as it was.
    """

    def __init__(self, policy: object) -> None:
        self._values = _fingerprint(policy)
        self._runs_left = _RUNS_CHECKED
        self._answers: deque[tuple[Observation, Controls]] = deque(maxlen=_ANSWERS_KEPT)

    def wants(self, observation: Observation) -> bool:
        """Whether to `note` this decision: the first few, about ten more, and the last."""
        if not self._runs_left:
            return False
        decision, last = _decisions(observation)
        return decision < 3 or decision == last or decision % (last // 10 + 1) == 0

    def note(self, observation: Observation, answer: Controls, policy: object, ask: Callable[..., Controls]) -> bool:
        """Keep an answer, with the observation as it was before it. True once the policy is found to have state."""
        self._answers.append((observation, answer))
        decision, last = _decisions(observation)
        if decision < last:
            return False
        answers, self._runs_left = list(self._answers), self._runs_left - 1
        self._answers.clear()
        if _fingerprint(policy) == self._values:
            return False
        with _restoring(policy):
            try:
                found = not all(ask(asked).is_close(answered) for asked, answered in reversed(answers))
            except Exception:  # it could answer these before
                found = True
        if found:
            self._runs_left = 0
        return found


def watch_for_changes(policy: object) -> Callable[[], bool] | None:
    """Tells from then on whether a user's policy has changed its values or drawn a random number. Ours do neither."""
    if policy is None or str(getattr(policy, "__module__", "")).startswith("fleetsim."):
        return None

    def footprint() -> object:
        own = [each for each in _reachable(policy) if type(each) in (np.random.Generator, RandomState, random.Random)]
        return _fingerprint(policy), pickle.dumps((own, random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = footprint()
    return lambda: footprint() != before


def _decisions(observation: Observation) -> tuple[int, int]:
    """The number of this decision, and of a run's last."""
    scenario = observation.scenario
    interval = scenario.regulator.decision_interval
    return int(observation.year[0]) // interval, (scenario.years - 1) // interval


def _reachable(policy: object) -> Iterator[Any]:
    """All that a function or an object can reach, nearest first, outside fleetsim and other modules."""
    waiting, seen = deque([policy]), dict[int, object]()
    while waiting and len(seen) < _MOST_PARTS:
        thing = waiting.popleft()
        if isinstance(thing, _PLAIN):
            yield thing
        elif id(thing) not in seen:
            seen[id(thing)] = thing
            waiting += _parts(thing)
            yield thing


def _fingerprint(policy: object) -> list[object]:
    def value(thing: Any) -> object:
        if isinstance(thing, np.ndarray):
            return thing.shape, thing.flat[:_MOST_PARTS].tobytes()
        return repr(thing) if isinstance(thing, _PLAIN) else len(thing) if isinstance(thing, _CONTAINERS) else None

    return list(map(value, _reachable(policy)))


@contextmanager
def _restoring(policy: object) -> Iterator[None]:
    """Put the policy's containers, attributes and generators back as they were, so that its log has no trace."""
    with ExitStack() as restore:
        for thing in _reachable(policy):
            if isinstance(thing, list | deque | set | dict):
                restore.callback(_refill, thing, copy(thing))
            elif isinstance(thing, np.ndarray) and thing.flags.writeable and thing.size <= _MOST_PARTS:
                restore.callback(np.copyto, thing, thing.copy())
            elif isinstance(thing, CellType) and gc.get_referents(thing):
                restore.callback(setattr, thing, "cell_contents", thing.cell_contents)
            elif isinstance(thing, np.random.Generator):
                restore.callback(setattr, thing.bit_generator, "state", thing.bit_generator.state)
        yield


def _refill(container: Any, contents: Any) -> None:
    def members(each: Any) -> list[int]:
        return [*map(id, each), *(map(id, each.values()) if isinstance(each, dict) else ())]

    if members(container) != members(contents):
        container.clear()
        (container.extend if isinstance(container, list | deque) else container.update)(contents)


def _parts(thing: Any) -> list[Any]:
    if isinstance(thing, _CONTAINERS):
        return list(islice(thing.values() if isinstance(thing, dict) else thing, _MOST_PARTS))
    if isinstance(thing, functools.partial):
        return [thing.func, thing.args, thing.keywords]
    if inspect.ismethod(thing):
        return [thing.__self__, thing.__func__]
    if isinstance(thing, CellType):
        return gc.get_referents(thing)  # of which an empty cell has none
    module = str(getattr(thing, "__module__", ""))
    if module.startswith("fleetsim.") or inspect.ismodule(thing) or module.partition(".")[0] in _OPAQUE:
        return []
    if inspect.isfunction(thing):
        named = [thing.__globals__.get(name) for name in thing.__code__.co_names]
        return [thing.__closure__, *named, thing.__defaults__, vars(thing)]
    if isinstance(thing, type):
        return [value for name, value in vars(thing).items() if name == "__call__" or not name.startswith("__")]
    slots = [getattr(thing, name, None) for name in getattr(thing, "__slots__", ())]
    return [getattr(thing, "__dict__", None), *slots, type(thing)]
