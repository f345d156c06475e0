"""Asking a policy: for all replicates at once where it can answer so, and one at a time where it cannot."""

import functools
import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from fleetsim.dynamics.controls import BadControl, ControlReader, Controls, chosen, set_where
from fleetsim.errors import FleetsimWarning, InputError, PolicyError
from fleetsim.regulation.hidden_state import HiddenStateCheck
from fleetsim.regulation.memory import BadMemory, Memory, conformed, copied, read_memory
from fleetsim.regulation.observation import ARRAYS, Observation, some_replicates
from fleetsim.regulation.trade_warnings import may_set_a_quota, warn_about_trade
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.state import map_state

Levers: TypeAlias = Mapping[str, Any]
Policy: TypeAlias = Callable[[Observation], Levers]

MAX_HISTORY = 1000
_YEARS_BETWEEN_CHECKS = 10
_ONE_AT_A_TIME = "_fleetsim_per_replicate"


def per_replicate(policy: Callable[..., Levers]) -> Callable[..., Levers]:
    """Mark a function or a method as a policy written for one replicate.

    It is then called once for each, with an observation that has no replicate axis: `year` is a number, and `stock`
    holds one number for each class.

    Args:
        policy: A function from an `Observation` to a dictionary of levers.

    Example:
        >>> @fleetsim.per_replicate
        ... def phased(observation):
        ...     return {"season": 0.2 if observation.year < 2 else 0.5}
        >>> fleetsim.simulate("gatto", phased, years=4).season.tolist()
        [0.2, 0.2, 0.5, 0.5]
    """

    @functools.wraps(policy)
    def marked(*arguments: Any, **keywords: Any) -> Levers:
        batch = next((each for each in arguments if isinstance(each, Observation) and np.ndim(each.year)), None)
        if batch is None:
            return policy(*arguments, **keywords)

        @functools.wraps(marked)
        def bound(single: Observation) -> Levers:
            return policy(*(single if each is batch else each for each in arguments), **keywords)

        return PolicyRunner(bound, batch.scenario).ask(batch)

    setattr(marked, _ONE_AT_A_TIME, True)
    return marked


def declared(policy: Any, attribute: str, default: Any) -> Any:
    """An attribute of a policy, of the function inside a `functools.partial`, or of an object's `__call__`."""
    inner = policy.func if isinstance(policy, functools.partial) else getattr(policy, "__call__", None)  # noqa: B004
    return getattr(policy, attribute, getattr(inner, attribute, default))


def name_of(policy: object) -> str:
    named = policy.func if isinstance(policy, functools.partial) else policy
    return str(declared(policy, "name", None) or getattr(named, "__name__", type(named).__name__))


def initial_memory_of(policy: object, scenario: Scenario) -> Memory:
    """A policy declares it as a dictionary, or as a function from the scenario to one."""
    memory = declared(policy, "initial_memory", {})
    try:
        memory = memory(scenario) if callable(memory) else memory
    except Exception as error:
        raise BadMemory(f"raised {type(error).__name__} in initial_memory: {error}.") from error
    return read_memory(memory)


class Decider(Protocol):
    """Whatever a run asks for its controls."""

    scenario: Scenario  # what it believes
    history: int
    initial_memory: Memory

    def decide(self, observation: Observation) -> Controls:
        """It leaves its new memory in `observation.memory`."""


class PolicyRunner:
    """A policy made ready for the scenario that it believes.

    A policy may have a `name` for messages, a `history` in years, an `initial_memory`, and a method
    `prepare(scenario)`, which checks the scenario, does its costly work once, and returns a function that serves
    whole batches. A plain function is tried on the batch. If it raises there, or reads the state and then answers
    with plain numbers, it was written for one replicate, and is asked about each in turn.
    """

    def __init__(self, policy: Policy, scenario: Scenario, name: str | None = None) -> None:
        self.name = name or name_of(policy)
        if not callable(policy) or isinstance(policy, type):
            raise InputError(
                f"policy '{self.name}' is not a function of an observation. Define it as "
                "`def policy(observation): return {'season': 0.5}`, or make an instance of its class."
            )
        self.policy, self.scenario, self._reader = policy, scenario, ControlReader(scenario)
        prepare = getattr(policy, "prepare", None)
        self._trusted = prepare is not None
        try:
            self._function: Policy = policy if prepare is None else prepare(scenario)
        except InputError as error:
            raise InputError(f"policy '{self.name}': {error}") from None
        except Exception as error:
            raise PolicyError(f"policy '{self.name}', in prepare, raised {type(error).__name__}: {error}.") from error
        if not callable(self._function):
            raise InputError(f"policy '{self.name}': prepare must return the function to use, such as `self`.")
        self._bare = declared(policy, _ONE_AT_A_TIME, False)
        history = declared(policy, "history", 1)
        if not isinstance(history, Integral) or not 0 <= int(history) <= MAX_HISTORY:
            raise InputError(
                f"policy '{self.name}': history must be whole years up to {MAX_HISTORY}, not {history!r:.60}."
            )
        self.history = max(int(history), 1)
        self._mixes = False
        try:
            self.initial_memory = initial_memory_of(policy, scenario)
        except BadMemory as error:
            raise InputError(f"policy '{self.name}' {error}") from None
        self._hidden_state: HiddenStateCheck | None = None
        # Only our own policies say which levers they set. Any other may set a quota, and is watched for trade.
        imposes = getattr(policy, "imposes", None)
        self._watch_for_trade = imposes is None
        warn_about_trade(scenario, imposes or may_set_a_quota)

    def __getstate__(self) -> dict[str, Any]:
        """What `prepare` returns is often a closure, which no pickle can hold. A copy prepares its own."""
        is_closure = self._trusted and "<locals>" in getattr(self._function, "__qualname__", "")
        return vars(self) | {"_hidden_state": None} | ({"_function": None} if is_closure else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _function=state["_function"] or state["policy"].prepare(state["scenario"]))

    def ask(self, observation: Observation) -> Levers:
        """The policy's levers for every replicate. They are not yet checked.

        The policy may be called several times, each on a copy of the memory. That of the answer kept is left in
        `observation.memory`.
        """
        replicates = len(observation.year)
        if replicates == 1 and not self._bare:
            return self._call(observation)
        if not (self._bare or self._mixes):
            watched = (
                observation if self._trusted and not observation.memory else _on_a_copy(observation, self._trusted)
            )
            try:
                levers = self._function(watched)
                memory = conformed(vars(watched)["memory"], {} if watched is observation else observation.memory)
            except (Exception, SystemExit):  # asking each in turn either works or finds the replicate at fault
                pass
            else:
                if (self._trusted or _serves_the_batch(levers, watched)) and not _ambiguous(levers, observation):
                    if isinstance(watched, _Watched) and watched.was_read:
                        self._spot_check(levers, memory, observation)
                    if not self._mixes:
                        observation.memory.update(memory)
                        return levers
        return self._ask_each(observation)

    def _spot_check(self, levers: Levers, memory: Memory, observation: Observation) -> None:
        """Now and then, see that the replicates with the least and the most fish get the same answer alone."""
        year = int(observation.year[0])
        if year > 2 and year % _YEARS_BETWEEN_CHECKS:
            return
        stock = observation.total_stock
        for position in {int(stock.argmin()), int(stock.argmax())}:
            part = slice(position, position + 1)
            single = some_replicates(observation, part)
            try:
                together = self._reader.read(levers, len(stock)).of_replicates(part)
                alone = self._reader.read(self._function(single), 1)
                ours = some_replicates(replace(observation, memory=memory), part).memory
                if together.is_close(alone) and _same_memory(ours, conformed(single.memory, ours)):
                    continue
                # An answer that also differs from itself is a random one, which cannot be checked.
                if not alone.is_close(self._reader.read(self._function(some_replicates(observation, part)), 1)):
                    continue
            except Exception:  # a faulty answer is reported when it is used
                return
            self._mixes = True
            warnings.warn(
                f"policy '{self.name}' mixes replicates: in year {year} it answers one differently when asked about it "
                "alone. From here on it is asked about each in turn. Sum over axis=1, or use @fleetsim.per_replicate.",
                FleetsimWarning,
                stacklevel=2,
            )
            return

    def decide(self, observation: Observation) -> Controls:
        return self.answer(observation)[1]

    def answer(self, observation: Observation) -> tuple[Levers, Controls]:
        """The policy's levers, checked, and the controls that they make."""
        check = self._hidden_state = self._hidden_state or HiddenStateCheck(self._function)
        before = _on_a_copy(observation, True) if check.wants(observation) else None
        levers = self.ask(observation)
        controls = self._read(levers, observation)
        if self._watch_for_trade and "tradable" in levers and np.any(controls.whole.get("tradable")):
            self._watch_for_trade = False
            warn_about_trade(self.scenario, lambda lever: True)
        if before and check.note(before, controls, self._function, lambda old: self._read(self.ask(old), old)):
            warnings.warn(
                f"policy '{self.name}' keeps state of its own: it now answers an earlier observation differently. That "
                "state passes from one replicate to another, so its results are wrong, and differ between engines. "
                "Declare it in the policy's attribute initial_memory, and keep it in observation.memory.",
                FleetsimWarning,
                stacklevel=2,
            )
        return levers, controls

    def _ask_each(self, observation: Observation) -> Levers:
        answers, controls, memories = [], [], []
        for position in range(len(observation.year)):
            single = some_replicates(observation, position if self._bare else slice(position, position + 1))
            levers = self._call(single)
            controls.append(self._read(levers, single))
            answers.append(dict(levers))
            memories.append(single.memory)
        gather = np.stack if self._bare else np.concatenate
        observation.memory.update(map_state(lambda *each: gather(each), *memories))
        joined, gathered = Controls.join(controls), {}
        for name in LEVERS:
            if any(name in levers for levers in answers):
                masks = np.ones((len(observation.scenario.fleets), len(answers)), dtype=bool)
                for position, levers in enumerate(answers):
                    if not isinstance(levers.get(name), float):
                        masks[:, position] = chosen(levers, name, observation.scenario)[:, 0]
                gathered[name] = set_where(joined.only(name), masks)
        return gathered

    def _call(self, observation: Observation) -> Levers:
        before = copied(observation.memory)
        try:
            levers = self._function(observation)
            if before or observation.memory:
                observation.memory.update(conformed(observation.memory, before))
            return levers
        except BadMemory as error:
            raise self._fault(str(error), observation, 0) from None
        except PolicyError:
            raise
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            place = f" at {Path(frames[0].filename).name}, line {frames[0].lineno}" if frames else ""
            hint = ""
            if not (self._bare or self._trusted) and isinstance(error, IndexError | TypeError | ValueError):
                hint = " If it is written for one replicate, mark it with @fleetsim.per_replicate."
            raise self._fault(f"raised {type(error).__name__}{place}: {error}.{hint}", observation, 0) from error

    def _read(self, levers: Levers, observation: Observation) -> Controls:
        try:
            return self._reader.read(levers, np.size(observation.year))
        except BadControl as error:
            early = np.ravel(observation.year)[error.position] < self.history and "NaN" in str(error)
            hint = " Surveys and catches from before year 0 are NaN." if early else ""
            raise self._fault(f"{error}{hint}", observation, error.position) from None

    def _fault(self, what: str, observation: Observation, position: int) -> PolicyError:
        replicate, year = np.ravel(observation.replicate)[position], np.ravel(observation.year)[position]
        return PolicyError(f"policy '{self.name}', in replicate {replicate}, year {year}, {what}")


class _Watched(Observation):
    """An observation that notes whether anything that differs between replicates was read."""

    was_read = False

    def __getattribute__(self, name: str) -> Any:
        value = super().__getattribute__(name)
        if name in ("controls", "memory") or (name in ARRAYS and (name != "year" or value.min() != value.max())):
            object.__setattr__(self, "was_read", True)
        return value


def _on_a_copy(observation: Observation, trusted: bool) -> Observation:
    fields: dict[str, Any] = vars(observation) | {"memory": copied(observation.memory)}
    return (Observation if trusted else _Watched)(**fields)


def _same_memory(first: Memory, second: Memory) -> bool:
    alike: list[bool] = []
    map_state(lambda ours, theirs: alike.append(np.allclose(ours, theirs, 1e-3, 1e-6, equal_nan=True)), first, second)
    return all(alike)


def _serves_the_batch(levers: Any, observation: Any) -> bool:
    """Whether an answer surely treats each replicate on its own."""
    if not isinstance(levers, Mapping):
        return False
    if not observation.was_read and all(np.isscalar(value) for value in levers.values()):
        return True
    read, (replicates, classes) = observation.was_read, observation.stock.shape
    # With as many replicates as classes, `stock[0]` would pass for an answer to each.
    return replicates != classes and (not read or _spans(levers, replicates))


def _spans(value: Any, replicates: int) -> bool:
    """Whether some part of an answer has an entry for each replicate."""
    if isinstance(value, Mapping):
        return any(_spans(part, replicates) for part in value.values())
    if isinstance(value, list | tuple):
        return len(value) == replicates or any(_spans(part, replicates) for part in value)
    return isinstance(value, Controls) or np.shape(value)[:1] == (replicates,)


def _ambiguous(levers: Any, observation: Observation) -> bool:
    """Whether a row of numbers could be one for each replicate, or else one for each class or fleet."""
    replicates = len(observation.year)
    parts = {"class": observation.stock.shape[1], "fleet": observation.boats.shape[1], None: 1}
    if replicates not in parts.values() or not isinstance(levers, Mapping):
        return False
    return any(
        parts[lever.split] == replicates
        and (isinstance(levers[name], list | tuple) or np.shape(levers[name]) == (replicates,))
        for name, lever in LEVERS.items()
        if name in levers
    )
