"""Several rules acting together."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from pydantic import ValidationError, field_validator

from fleetsim.dynamics.controls import ControlReader, Controls, chosen, set_where
from fleetsim.errors import InputError
from fleetsim.policies.rules.harvest import HarvestRule
from fleetsim.policies.rules.rule import Decide, Rule
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers, Policy, PolicyRunner, declared, initial_memory_of, name_of
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Mask
from fleetsim.support.toml_tables import BadKey, describe

# Limits, of which the stricter holds when two rules set one.
_LIMITS = ("season", "effort_cap", "quota", "licences")


class Combined(Rule):
    """Each rule sets its own levers. Where two set a season, a cap, a quota or licences, the stricter holds."""

    rule = "combined"

    rules: Any
    """The rules, as a list of tables. From Python, any policies."""

    @field_validator("rules")
    @classmethod
    def _read_rules(cls, rules: Any) -> tuple[Any, ...]:
        if not isinstance(rules, list | tuple) or not rules:
            raise ValueError("must list at least one rule, each as a [[rules]] table.")
        read = []
        for number, rule in enumerate(rules, 1):
            try:
                read.append(rule if callable(rule) else cls.from_table(rule))
            except ValidationError as error:
                raise BadKey(str(number), str(describe(error))) from None
            except ValueError as error:
                key = f"{number}.{error.key}" if isinstance(error, BadKey) else str(number)
                raise BadKey(key, str(error)) from None
        return tuple(read)

    @property
    def name(self) -> str:
        return " + ".join(map(name_of, self.rules))

    @property
    def history(self) -> int:
        return max(int(declared(rule, "history", 1)) for rule in self.rules)

    def initial_memory(self, scenario: Scenario) -> Memory:
        memories = {str(number): initial_memory_of(rule, scenario) for number, rule in enumerate(self.rules, 1)}
        return {number: memory for number, memory in memories.items() if memory}

    def moves(self) -> set[str]:
        return {lever for rule in self.rules if isinstance(rule, Rule) for lever in rule.levers()}

    def terms(self) -> tuple[Policy, ...]:
        """Its rules, so that a sum stays one flat list, unless it has keys of its own."""
        return self.rules if self.model_fields_set == {"rules"} else (self,)

    def to_table(self) -> dict[str, Any]:
        if not all(isinstance(rule, Rule) for rule in self.rules):
            raise InputError(f"policy '{self.name}' holds a Python function, so it cannot be saved. Keep its file.")
        own = self.model_dump(mode="json", exclude_unset=True, exclude_none=True, exclude={"rules"})
        return {"rule": self.rule, **own, "rules": [rule.to_table() for rule in self.rules]}

    def decision_function(self, scenario: Scenario) -> Decide:
        named = [lever for rule in self.rules if isinstance(rule, Rule) for lever in rule.levers()]
        for lever in named:
            if named.count(lever) > 1 and lever not in _LIMITS:
                raise BadKey("rules", f"two of them set {lever}. Leave it to one.")
        # Harvest rules go last, as the effort that they need depends on the mesh and on others' seasons.
        harvests = [any(isinstance(member, HarvestRule) for member in members(rule)) for rule in self.rules]
        ordered = sorted(enumerate(self.rules, 1), key=lambda entry: harvests[entry[0] - 1])
        parts = {str(number): _bind(number, rule, scenario) for number, rule in ordered}
        reader = ControlReader(scenario)

        def decide(observation: Observation, others: Levers) -> Levers:
            levers: dict[str, Any] = {}
            for number, part in parts.items():
                memory = observation.memory
                answer = part(
                    replace(observation, memory=memory[number]) if number in memory else observation,
                    {**others, **levers},
                )
                merged = {name: _merge(name, levers, answer, reader, observation) for name in answer if name in levers}
                levers = {**levers, **answer, **merged}
            return levers

        return decide


def members(policy: Any) -> list[Any]:
    """The policies in a combination, however deep; or else the policy itself."""
    return [leaf for part in policy.rules for leaf in members(part)] if isinstance(policy, Combined) else [policy]


def _bind(number: int, rule: Any, scenario: Scenario) -> Decide:
    if not isinstance(rule, Rule):
        policy_runner = PolicyRunner(rule, scenario)
        return lambda observation, others: policy_runner.answer(observation)[0]
    try:
        return rule.bind(scenario)
    except BadKey as error:
        raise BadKey(f"rules.{number}.{error.key}", str(error)) from None


def _merge(name: str, ours: Levers, theirs: Levers, reader: ControlReader, observation: Observation) -> Controls:
    """One lever from two answers. For a fleet or a replicate that one leaves alone, the other holds."""
    first, second = (reader.read({name: answer[name]}, len(observation.year)).only(name) for answer in (ours, theirs))
    in_first, in_second = (chosen(answer, name, observation.scenario) for answer in (ours, theirs))
    if name in _LIMITS:
        lever = _stricter(name, _lift(name, first, in_second & ~in_first), _lift(name, second, in_first & ~in_second))
    elif (in_first & in_second).any():
        raise ValueError(f"two of its rules set {name}. Leave it to one")
    else:
        lever = first.where(np.asarray(in_first.any(axis=0)), second)
    return set_where(lever, in_first | in_second)


def _lift(name: str, lever: Controls, mask: Mask) -> Controls:
    """A limit, lifted for the fleets and replicates marked."""
    if not mask.any():
        return lever
    by_fleet = LEVERS[name].split == "fleet" and lever.parts
    parts = {name: np.where(mask, LEVERS[name].lifted, lever.parts[name])} if by_fleet else lever.parts
    return Controls().where(np.asarray(mask.all(axis=0)), Controls(lever.whole, parts))


def _stricter(name: str, first: Controls, second: Controls) -> Controls:
    if name == "season":
        seasons = np.minimum(first.season(), second.season())
        return Controls({name: seasons[0]}) if len(seasons) == 1 else Controls({}, {name: seasons})

    def least(*held: Mapping[str, Any]) -> dict[str, Any]:
        values = [form[name] for form in held if name in form]
        return {name: reduce(np.minimum, values)} if values else {}

    return Controls(least(first.whole, second.whole), least(first.parts, second.parts))
