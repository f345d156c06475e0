"""Asking a policy: for all replicates at once where it can answer so, and one at a time where it cannot."""

import functools
import traceback
import warnings
from collections.abc import Callable, Mapping
from numbers import Integral
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from fleetsim.dynamics.controls import BadControl, ControlReader, Controls, chosen, set_where
from fleetsim.errors import FleetsimWarning, InputError, PolicyError
from fleetsim.regulation.observation import ARRAYS, Observation, some_replicates
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import LEVERS

Levers: TypeAlias = Mapping[str, Any]
Policy: TypeAlias = Callable[[Observation], Levers]

MAX_HISTORY = 1000
_YEARS_BETWEEN_CHECKS = 10
_ONE_AT_A_TIME = "_fleetsim_per_replicate"


def per_replicate(policy: Callable[..., Levers]) -> Callable[..., Levers]:
    """Mark a function or a method as a policy written for one replicate.

    It is then called once for each, with an observation that has no replicate axis: `year` is a number, and
    `stock` holds one number for each class.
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


class Decider(Protocol):
    """Whatever a run asks for its controls."""

    history: int

    def decide(self, observation: Observation) -> Controls: ...


class PolicyRunner:
    """A policy made ready for one scenario.

    A policy may have a `name` for messages, a `history` in years, and a method `prepare(scenario)`, which checks
    the scenario, does its costly work once, and returns a function that serves whole batches. A plain function
    is tried on the batch. If it raises there, or reads the state and then answers with plain numbers, it was
    written for one replicate, and is asked about each in turn.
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

    def __getstate__(self) -> dict[str, Any]:
        """What `prepare` returns is often a closure, which no pickle can hold. A copy prepares its own."""
        is_closure = self._trusted and "<locals>" in getattr(self._function, "__qualname__", "")
        return vars(self) | ({"_function": None} if is_closure else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _function=state["_function"] or state["policy"].prepare(state["scenario"]))

    def ask(self, observation: Observation) -> Levers:
        """The policy's levers for every replicate. They are not yet checked."""
        replicates = len(observation.year)
        if replicates == 1 and not self._bare:
            return self._call(observation)
        if not (self._bare or self._mixes):
            watched = observation if self._trusted else _Watched(**vars(observation))
            try:
                levers = self._function(watched)
            except (Exception, SystemExit):  # asking each in turn either works or finds the replicate at fault
                pass
            else:
                if (self._trusted or _serves_the_batch(levers, watched)) and not _ambiguous(levers, observation):
                    if isinstance(watched, _Watched) and watched.was_read:
                        self._spot_check(levers, observation)
                    if not self._mixes:
                        return levers
        return self._ask_each(observation)

    def _spot_check(self, levers: Levers, observation: Observation) -> None:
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
                # An answer that also differs from itself is a random one, which cannot be checked.
                if _alike(together, alone) or not _alike(alone, self._reader.read(self._function(single), 1)):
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

    def ask_and_check(self, observation: Observation) -> Levers:
        levers = self.ask(observation)
        self._read(levers, observation)
        return levers

    def decide(self, observation: Observation) -> Controls:
        return self._read(self.ask(observation), observation)

    def _ask_each(self, observation: Observation) -> Levers:
        answers, controls = [], []
        for position in range(len(observation.year)):
            single = some_replicates(observation, position if self._bare else slice(position, position + 1))
            levers = self._call(single)
            controls.append(self._read(levers, single))
            answers.append(dict(levers))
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
        try:
            return self._function(observation)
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
        if name == "controls" or (name in ARRAYS and (name != "year" or value.min() != value.max())):
            object.__setattr__(self, "was_read", True)
        return value


def _serves_the_batch(levers: Any, observation: Any) -> bool:
    """Whether an answer surely treats each replicate on its own."""
    if not isinstance(levers, Mapping):
        return False
    if not observation.was_read and all(np.isscalar(value) for value in levers.values()):
        return True
    read, (replicates, classes) = observation.was_read, observation.stock.shape
    # With as many replicates as classes, `stock[0]` would pass for an answer to each.
    return replicates != classes and (not read or _spans(levers, replicates))


def _alike(first: Controls, second: Controls) -> bool:
    """Whether two sets of controls agree, to within the rounding of a single-precision network."""
    return all(
        np.allclose(ours.get(name, lever.lifted), theirs.get(name, lever.lifted), 1e-3, 1e-6, equal_nan=True)
        for ours, theirs in ((first.whole, second.whole), (first.parts, second.parts))
        for name, lever in LEVERS.items()
        if name in ours or name in theirs
    )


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
