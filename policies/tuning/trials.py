"""Trying many rules on the same replicates. On the aggregate engine they share one run, side by side."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import BadControl, Controls
from fleetsim.dynamics.noise import Streams
from fleetsim.engines.launch import start_run
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import Run
from fleetsim.errors import RunError
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.scoring import collapse_margin
from fleetsim.regulation.objective import discount_factors
from fleetsim.regulation.observation import ARRAYS, LastControls, Observation
from fleetsim.regulation.policy_runner import Levers, PolicyRunner
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array, Integers

# The search's replicates are numbered from here, where no score or experiment ever reaches.
FIRST_REPLICATE = 2**30
_RUN_CELLS = 32_768


class Trial(NamedTuple):
    """One rule's result. Beside the objective are measures of danger that, unlike a count, vary smoothly."""

    objective: float  # the mean over replicates
    margins: Array  # each replicate's lowest stock as a multiple of its collapse level, in rising order
    nearness: float  # the mean over replicates and years of 1 / (1 + that multiple squared)

    @property
    def collapses(self) -> int:
        return int(np.searchsorted(self.margins, 1.0))


def try_rules(
    prepared: PreparedScenario, rules: Sequence[Rule], engine: str, seed: int, count: int
) -> list[Trial | RunError]:
    """Each rule's trial on `count` replicates, or the error that ended its run."""
    replicates = range(FIRST_REPLICATE, FIRST_REPLICATE + count)
    together = max(1, _RUN_CELLS // (count * prepared.base.classes)) if engine == "aggregate" else 1

    def attempt(group: Sequence[Rule]) -> list[Trial | RunError]:
        try:
            if engine == "aggregate":
                results = _side_by_side(prepared, group, seed, replicates)
            else:
                results = _one_by_one(prepared, group[0], engine, seed, replicates)
        except RunError as error:
            half = len(group) // 2
            return attempt(group[:half]) + attempt(group[half:]) if half else [error]
        objectives, margins, nearness = results.reshape(3, len(group), count)
        rows = zip(objectives.mean(axis=1).tolist(), np.sort(margins), nearness.mean(axis=1).tolist(), strict=True)
        return [Trial(*row) for row in rows]

    order = sorted(range(len(rules)), key=lambda index: _family(rules[index]))
    groups = ([rules[index] for index in order[first : first + together]] for first in range(0, len(rules), together))
    trials = dict(zip(order, (trial for group in groups for trial in attempt(group)), strict=True))
    return [trials[index] for index in range(len(rules))]


def _one_by_one(prepared: PreparedScenario, rule: Rule, engine: str, seed: int, replicates: range) -> Array:
    policy_runner, results = PolicyRunner(rule, prepared.scenario), []
    for replicate in replicates:
        with closing(start_run(prepared, engine, seed, range(replicate, replicate + 1), policy_runner)) as run:
            results.append(_measure(run, lambda: None))
    return np.concatenate(results, axis=1)


def _side_by_side(prepared: PreparedScenario, rules: Sequence[Rule], seed: int, replicates: range) -> Array:
    count, interval = len(replicates), prepared.scenario.regulator.decision_interval
    families, end = [], 0
    for _, members in groupby(rules, _family):
        family = list(members)
        start, end = end, end + len(family) * count
        families.append((_as_one(prepared, family, count), slice(start, end)))
    draws = _Repeated(Streams(seed, replicates), len(rules))
    run = start_run(prepared, "aggregate", seed, range(end), history=max(rule.history for rule in rules), draws=draws)

    def decide() -> Levers:
        if run.year[0] % interval:
            return {}
        seen = run.observation
        joined = _join([(ask(_share_of(seen, part)), part.stop - part.start) for ask, part in families])
        return {name: joined.only(name) for name in LEVERS}

    return _measure(run, decide)


def _stacked_keys(rule: Rule) -> list[str]:
    return [key for key in rule.stackable_keys if isinstance(getattr(rule, key), float)]


def _family(rule: Rule) -> str:
    """The same for rules that differ only in the values of their held levers and of their stackable keys."""
    limited = rule.max_change is not None or rule.max_step is not None  # a limit may act on held levers too
    free = () if limited else (*_stacked_keys(rule), *rule.given())
    return repr((rule.rule, [(key, ... if key in free else value) for key, value in rule]))


def _as_one(prepared: PreparedScenario, family: list[Rule], count: int) -> Callable[[Observation], Controls]:
    """What a family of rules decides, each for `count` replicates in turn."""
    first, reader = family[0], prepared.reader
    if all(rule == first for rule in family):
        return PolicyRunner(first, prepared.scenario).decide
    controls = _join([(reader.read(rule.given(), 1), count) for rule in family])
    held = {name: controls.only(name) for name in first.given()}
    numbers = {key: np.repeat([getattr(rule, key) for rule in family], count) for key in _stacked_keys(first)}
    decide = first.model_copy(update=numbers | dict.fromkeys(held)).bind(prepared.scenario)

    def ask(observation: Observation) -> Controls:
        try:
            return reader.read({**held, **decide(observation, held)}, len(observation.year))
        except BadControl as error:  # the rules are then tried apart, which finds the one at fault
            raise RunError(str(error)) from None

    return ask


def _measure(run: Run, decide: Callable[[], Levers | None]) -> Array:
    """Each replicate's objective, lowest margin and nearness to collapse, as three rows."""
    prepared = run.prepared
    results = objective, lowest, nearness = np.zeros((3, len(run.year)))
    lowest += 1e100
    for year, weight in enumerate(discount_factors(prepared.scenario)):
        record = run.step(decide())
        objective += weight * record.objective
        if year:
            margin = collapse_margin(prepared, record.stock)
            np.minimum(lowest, margin, out=lowest)
            nearness += 1 / (1 + margin**2) / prepared.scenario.years
    return results


class _Repeated:
    """The same draws for each of several rules."""

    def __init__(self, streams: Streams, times: int) -> None:
        self._streams, self._times = streams, times

    def normal(self, source: str, width: int, year: Integers) -> Array:
        return np.tile(self._streams.normal(source, width, year), self._times)


def _share_of(observation: Observation, part: slice) -> Observation:
    def cut(held: dict[str, Array]) -> dict[str, Array]:
        return {name: values if values.shape[-1] == 1 else values[..., part] for name, values in held.items()}

    last = observation.controls.controls
    return replace(
        observation,
        controls=LastControls(Controls(cut(last.whole), cut(last.parts)), observation.scenario, part.stop - part.start),
        **{name: getattr(observation, name)[part] for name in ARRAYS},
    )


def _join(batches: list[tuple[Controls, int]]) -> Controls:
    """The controls of batches of so many replicates each, side by side."""
    joined, width, end = Controls(), sum(count for _, count in batches), 0
    for controls, count in batches:
        end += count
        for ours, theirs in ((joined.whole, controls.whole), (joined.parts, controls.parts)):
            for name, values in theirs.items():
                if name not in ours:
                    ours[name] = np.full((*values.shape[:-1], width), LEVERS[name].lifted)
                ours[name][..., end - count : end] = values
    return joined
