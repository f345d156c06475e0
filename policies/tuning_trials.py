"""Trying many rules in the same weather. On the aggregate engine they share one run, side by side."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fleetsim.arrays import Array, Integers
from fleetsim.controls import Controls
from fleetsim.engines.blueprint import Blueprint
from fleetsim.engines.launch import start_run
from fleetsim.engines.run import Run
from fleetsim.errors import RunError
from fleetsim.policies.plans import Fixed
from fleetsim.policies.rule import Rule
from fleetsim.policies.scoring import collapse_margin
from fleetsim.regulation.objective import discount_factors
from fleetsim.regulation.observation import ARRAYS, LastControls, Observation
from fleetsim.regulation.policy import Adviser, Levers
from fleetsim.scenario.levers import LEVERS
from fleetsim.weather import Streams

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
    blueprint: Blueprint, rules: Sequence[Rule], engine: str, seed: int, count: int
) -> list[Trial | RunError]:
    """Each rule's trial on `count` replicates, or the error that ended its run."""
    replicates = range(FIRST_REPLICATE, FIRST_REPLICATE + count)
    together = max(1, _RUN_CELLS // (count * blueprint.base.classes)) if engine == "aggregate" else 1

    def attempt(group: Sequence[Rule]) -> list[Trial | RunError]:
        try:
            if engine == "aggregate":
                results = _side_by_side(blueprint, group, seed, replicates)
            else:
                results = _one_by_one(blueprint, group[0], engine, seed, replicates)
        except RunError as error:
            half = len(group) // 2
            return attempt(group[:half]) + attempt(group[half:]) if half else [error]
        objectives, margins, nearness = results.reshape(3, len(group), count)
        rows = zip(objectives.mean(axis=1).tolist(), np.sort(margins), nearness.mean(axis=1).tolist(), strict=True)
        return [Trial(*row) for row in rows]

    return [trial for first in range(0, len(rules), together) for trial in attempt(rules[first : first + together])]


def _one_by_one(blueprint: Blueprint, rule: Rule, engine: str, seed: int, replicates: range) -> Array:
    adviser, results = Adviser(rule, blueprint.scenario), []
    for replicate in replicates:
        with closing(start_run(blueprint, engine, seed, range(replicate, replicate + 1), adviser)) as run:
            results.append(_measure(run, lambda: None))
    return np.concatenate(results, axis=1)


def _side_by_side(blueprint: Blueprint, rules: Sequence[Rule], seed: int, replicates: range) -> Array:
    scenario, count = blueprint.scenario, len(replicates)
    advisers = [Adviser(rule, scenario) for rule in rules]
    steady = all(isinstance(rule, Fixed) and rule.max_change is None and rule.max_step is None for rule in rules)
    history = max(adviser.history for adviser in advisers)
    draws = _Repeated(Streams(seed, replicates), len(rules))
    run = start_run(blueprint, "aggregate", seed, range(len(rules) * count), history=history, draws=draws)
    levers: Levers = {}

    def decide() -> Levers:
        nonlocal levers
        if not (steady and levers) and run.year[0] % scenario.regulator.decision_interval == 0:
            seen = run.observation
            decisions = [
                adviser.decide(_share_of(seen, slice(index * count, (index + 1) * count)))
                for index, adviser in enumerate(advisers)
            ]
            joined = Controls.join([_each(decision, lambda v: _widen(v, count)) for decision in decisions])
            levers = {name: joined.only(name) for name in LEVERS}
        return levers

    return _measure(run, decide)


def _measure(run: Run, decide: Callable[[], Levers | None]) -> Array:
    """Each replicate's objective, lowest margin and nearness to collapse, as three rows."""
    blueprint = run.blueprint
    results = objective, lowest, nearness = np.zeros((3, len(run.year)))
    lowest += 1e100
    for year, weight in enumerate(discount_factors(blueprint.scenario)):
        record = run.step(decide())
        objective += weight * record.objective
        if year:
            margin = collapse_margin(blueprint, record.stock)
            np.minimum(lowest, margin, out=lowest)
            nearness += 1 / (1 + margin**2) / blueprint.scenario.years
    return results


class _Repeated:
    """The same draws for each of several rules."""

    def __init__(self, streams: Streams, times: int) -> None:
        self._streams, self._times = streams, times

    def normal(self, source: str, width: int, year: Integers) -> Array:
        return np.tile(self._streams.normal(source, width, year), self._times)


def _share_of(observation: Observation, part: slice) -> Observation:
    last = _each(observation.controls.controls, lambda values: values if values.shape[-1] == 1 else values[..., part])
    return replace(
        observation,
        controls=LastControls(last, observation.scenario, part.stop - part.start),
        **{name: getattr(observation, name)[part] for name in ARRAYS},
    )


def _each(controls: Controls, change: Callable[[Array], Array]) -> Controls:
    return Controls(*({name: change(v) for name, v in held.items()} for held in (controls.whole, controls.parts)))


def _widen(values: Array, count: int) -> Array:
    return values if values.shape[-1] == count else np.repeat(values, count, axis=-1)
