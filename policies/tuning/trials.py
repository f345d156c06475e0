"""Trying many rules on the same replicates. On the aggregate and arrays engines they share one run, side by side."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import BadControl, Controls
from fleetsim.dynamics.noise import Streams
from fleetsim.engines.play import batch_size, play
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimWarning, RunError
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.scoring import Totals, add_up
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.observation import Observation, some_replicates
from fleetsim.regulation.policy_runner import PolicyRunner, initial_memory_of
from fleetsim.support.arrays import Array, Integers
from fleetsim.support.state import map_state

# The search's replicates are numbered from here, where no score or experiment ever reaches.
FIRST_REPLICATE = 2**30
_RUN_CELLS = 32_768


class Trial(NamedTuple):
    """One rule's `Totals`, over its replicates."""

    objective: float  # the mean over replicates
    margins: Array  # in rising order
    nearness: float  # the mean
    stock_left: float  # the mean

    @property
    def collapses(self) -> int:
        return int(np.searchsorted(self.margins, 1.0))


def try_rules(replicate_set: ReplicateSet, rules: Sequence[Rule]) -> list[Trial | RunError]:
    """Each rule's trial in the same replicates, or the error that ended its run."""
    room = _RUN_CELLS // replicate_set.belief.base.classes
    if replicate_set.engine != "aggregate":
        room = batch_size(replicate_set.belief, replicate_set.engine)
    together = max(1, room // len(replicate_set))

    def attempt(group: Sequence[Rule]) -> list[Trial | RunError]:
        try:
            alone = len(group) == 1 and replicate_set.engine != "aggregate"  # so that `play` may split it into batches
            each = [replicate_set.totals(group[0])] if alone else _side_by_side(replicate_set, group)
        except RunError as error:
            half = len(group) // 2
            return attempt(group[:half]) + attempt(group[half:]) if half else [error]
        return [
            Trial(float(t.objectives.mean()), np.sort(t.margins), float(t.nearness.mean()), float(t.stock_left.mean()))
            for t in each
        ]

    order = sorted(range(len(rules)), key=lambda index: _family(rules[index]))
    groups = ([rules[index] for index in order[first : first + together]] for first in range(0, len(rules), together))
    with warnings.catch_warnings(action="ignore", category=FleetsimWarning):  # they are about rules not yet chosen
        trials = dict(zip(order, (trial for group in groups for trial in attempt(group)), strict=True))
    return [trials[index] for index in range(len(rules))]


def _side_by_side(replicate_set: ReplicateSet, rules: Sequence[Rule]) -> list[Totals]:
    found = np.empty((len(rules), len(Totals._fields), len(replicate_set)))
    for positions, replicates, truth in replicate_set.arrays():
        count, every = len(positions), np.tile(replicates, len(rules))
        truth = truth.take(np.tile(np.arange(count), len(rules)))
        decider = _SideBySide(replicate_set.belief, rules, count)
        draws = _Repeated(Streams(replicate_set.seed, replicates), len(rules))
        played = play(
            truth, replicate_set.engine, replicate_set.seed, every, decider, draws=draws, years=replicate_set.years
        )
        totals = add_up(truth, played, len(every), replicate_set.years)
        found[..., positions] = np.reshape(totals, (-1, len(rules), count)).swapaxes(0, 1)
    return [Totals(*each) for each in found]


class _SideBySide:
    """Decides for one run, in which each rule has `count` replicates in turn."""

    def __init__(self, prepared: PreparedScenario, rules: Sequence[Rule], count: int) -> None:
        families = [list(members) for _, members in groupby(rules, _family)]
        self.history = max(rule.history for rule in rules)
        self._deciders = [_as_one(prepared, family, count) for family in families]
        self._sizes = [len(family) * count for family in families]
        # Each family's memory has room for every replicate, and uses that of its own.
        self.scenario = prepared.scenario
        self.initial_memory: Memory = {
            str(number): memory
            for number, family in enumerate(families)
            if (memory := initial_memory_of(family[0], self.scenario))
        }

    def decide(self, observation: Observation) -> Controls:
        parts = (slice(*ends) for ends in pairwise(accumulate(self._sizes, initial=0)))
        decided = []
        for number, (decide, part) in enumerate(zip(self._deciders, parts, strict=True)):
            memory = observation.memory.get(str(number), {})
            own = some_replicates(replace(observation, memory=memory), part)
            decided.append(decide(own))
            map_state(lambda held, new, part=part: np.copyto(held[part], new), memory, own.memory)
        return Controls.join(decided, self._sizes)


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
    controls = Controls.join([reader.read(rule.held(prepared.scenario), 1) for rule in family], [count] * len(family))
    held = controls.as_levers(first.given())
    numbers = {key: np.repeat([getattr(rule, key) for rule in family], count) for key in _stacked_keys(first)}
    decide = first.model_copy(update=numbers | dict.fromkeys(held)).bind(prepared.scenario)

    def ask(observation: Observation) -> Controls:
        try:
            return reader.read({**held, **decide(observation, held)}, len(observation.year))
        except BadControl as error:  # the rules are then tried apart, which finds the one at fault
            raise RunError(str(error)) from None

    return ask


class _Repeated:
    """The same draws for each of several rules."""

    def __init__(self, streams: Streams, times: int) -> None:
        self._streams, self._times = streams, times

    def normal(self, source: str, width: int, year: Integers) -> Array:
        return np.tile(self._streams.normal(source, width, year), self._times)
