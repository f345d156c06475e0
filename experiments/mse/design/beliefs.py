"""What each policy of an experiment takes the fishery to be: never the swept truth, unless it asks for that."""

import math
import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.experiments.mse.design import sweeps
from fleetsim.experiments.mse.design.format import Experiment
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.design.sweeps import SweepAxis, is_unknown, policy_of
from fleetsim.experiments.output.numbers import as_setting
from fleetsim.regulation.beliefs import KNOWN, TRUTH, believed
from fleetsim.scenario import Scenario
from fleetsim.scenario.draws import median_of, needed_guesses
from fleetsim.support.toml_tables import apply_settings, join_key, split_key


class Beliefs:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.unknown_keys = [key for axis in plan.state_axes for key in axis.keys if is_unknown(key)]
        self._guesses: dict[str, dict[str, Any]] = {}
        self._told = [key for axis in plan.state_axes for key in axis.keys if not is_unknown(key)]

    def told(self, candidate: int, state: int) -> Hashable:
        """The swept values that a candidate knows, or that are its own keys. It acts alike where these are equal."""
        if not self._told:
            return None
        plan = self._plan
        policy, swept = plan.candidates[candidate].policy, sweeps.settings_at(plan.state_axes, state)
        return repr([swept[key] for key in self._told if policy_of(key) in (None, policy)])

    def of(self, candidate: int, name: str, state: int, truth: Scenario) -> Scenario:
        """What a candidate believes in one state of the scenario `name`, which in fact is `truth`."""
        plan = self._plan
        wanted = plan.policy_table(candidate, state).get("believes")
        if wanted == TRUTH or (wanted is None and not self.unknown_keys):
            return truth
        if wanted is None:
            return self._unswept_or_truth(name, state, truth)
        place = f"{join_key('policies', plan.candidates[candidate].policy)}.believes"
        if isinstance(wanted, Mapping):
            belief = Scenario.parse(plan.inputs.with_local_code(dict(wanted)), place)
        elif isinstance(wanted, str) and wanted in plan.experiment.scenarios:
            belief = self._unswept(wanted, state)
        else:
            cure = suggest(wanted, [TRUTH, *plan.experiment.scenarios])
            raise InputError(f"{place}: a sweep may name only the truth or this experiment's scenarios. {cure}")
        try:
            return believed(truth, belief)
        except InputError as error:
            raise InputError(f"{place.removesuffix('believes')}{error}") from None

    def describe(self, name: str) -> dict[str, dict[str, Any]]:
        """By candidate that has a policy: whether it knows the truth, or else the values in which it may be wrong."""
        plan, found = self._plan, {}
        truth = plan.scenario(name, 0)
        with warnings.catch_warnings(action="ignore"):  # the checks have given them
            unswept = self._unswept(name, 0).to_table()
            for number, candidate in enumerate(plan.candidates):
                table = plan.policy_table(number, 0)
                if table.keys() <= {"description"}:
                    continue
                asked = table.get("believes") == TRUTH
                belief = self.of(number, name, 0, truth) if "believes" in table else self._unswept(name, 0)
                differing = (key for key in _differing_keys(belief.to_table(), unswept) if is_unknown(key))
                values = {} if asked else {key: _value_of(belief, key) for key in (*self.unknown_keys, *differing)}
                found[candidate.label] = {"truth": not values, "asked_for_truth": asked, "values": values}
        return found

    def _unswept_or_truth(self, name: str, state: int, truth: Scenario) -> Scenario:
        unswept = self._unswept(name, state)
        try:
            return believed(truth, unswept)
        except InputError:
            message = (
                "sweep: some states have other classes, fleets or hatcheries than the unswept scenario, so there the "
                "policies are told the truth. Give each such fishery a table [scenarios.NAME] of its own."
            )
            warnings.warn(message, FleetsimWarning, stacklevel=2)
            return truth

    def _unswept(self, name: str, state: int) -> Scenario:
        plan = self._plan
        swept = sweeps.settings_at(plan.state_axes, state)
        known = {key: value for key, value in swept.items() if split_key(key)[0] in KNOWN}

        def build(guesses: Mapping[str, Any]) -> Scenario:
            table = apply_settings(plan.experiment.scenarios[name].scenario, {**known, **guesses})
            return Scenario.parse(plan.inputs.with_local_code(table), "the unswept scenario, which policies believe")

        if name not in self._guesses:
            self._guesses[name] = needed_guesses(_medians(plan.experiment, plan.state_axes), build)
            for key, value in self._guesses[name].items():
                message = (
                    f"{key}: has no unswept value, so the policies believe its median, {as_setting(value)}. "
                    "To choose what they believe, give it a value in the scenario."
                )
                warnings.warn(message, FleetsimWarning, stacklevel=2)
        return build(self._guesses[name])


def _medians(experiment: Experiment, axes: Sequence[SweepAxis]) -> dict[str, Any]:
    """The median of each unknown key. That of a hypercube is its range's, so that it does not move with the seed."""
    found = {}
    for axis in axes:
        for key, values in zip(axis.keys, zip(*axis.rows, strict=True), strict=True):
            if axis.kind == "hypercube":
                span = experiment.sweep[key]
                found[key] = math.sqrt(span["from"] * span["to"]) if span["log"] else (span["from"] + span["to"]) / 2
            else:
                found[key] = median_of(values)
    return {key: value for key, value in found.items() if is_unknown(key)}


def _value_of(scenario: Scenario, key: str) -> Any:
    """A dotted key's value, which may be a default. None if it has none, or is a whole table."""
    node: Any = scenario
    for part in split_key(key):
        if isinstance(node, list | tuple):
            node = node[int(part) - 1] if part.isdecimal() and int(part) <= len(node) else None
        else:
            node = node.get(part) if isinstance(node, Mapping) else getattr(node, part, None)
    return node if _is_plain(node) else None


def _is_plain(value: Any) -> bool:
    return all(map(_is_plain, value)) if isinstance(value, list | tuple) else isinstance(value, int | float | str)


def _differing_keys(first: Any, second: Any, place: tuple[str, ...] = ()) -> list[str]:
    """The dotted keys in which two scenarios' tables differ."""
    if not (isinstance(first, Mapping) and isinstance(second, Mapping)):
        return [] if first == second else [join_key(*place)]
    names = (name for name in {**first, **second} if name != "description")
    return [key for name in names for key in _differing_keys(first.get(name), second.get(name), (*place, name))]
