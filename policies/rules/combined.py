"""Several rules acting together."""

from dataclasses import replace
from typing import Any

from pydantic import ValidationError, field_validator

from fleetsim.dynamics.controls import ControlReader
from fleetsim.errors import InputError
from fleetsim.policies.rules.change_limit import waivers, waiving
from fleetsim.policies.rules.harvest import HarvestRule
from fleetsim.policies.rules.merging import LIMITS, merged
from fleetsim.policies.rules.rule import Decide, Rule
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers, Policy, PolicyRunner, declared, initial_memory_of, name_of
from fleetsim.regulation.trade_warnings import may_set_a_quota
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import HARVEST_LEVERS, OFF
from fleetsim.support.arrays import Mask
from fleetsim.support.toml_tables import BadKey, describe


class Combined(Rule):
    """Each rule sets its own levers. Where two set a season, a cap, a quota or licences, the stricter holds.

    Example:
        >>> rule = policies.Fixed(season=0.5) + policies.Fixed(season=0.3, tax=0.1)
        >>> type(rule).__name__, fleetsim.simulate("gatto", rule, years=1).season.item()
        ('Combined', 0.3)
    """

    rule = "combined"

    rules: Any
    """The rules to apply together.

    Takes a list of tables; from Python, of any policies.
    """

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

    def imposes(self, lever: str) -> bool | None:
        each = [getattr(rule, "imposes", may_set_a_quota)(lever) for rule in self.rules]
        each.append(self.holds_in_force(lever))
        return any(each) or (False if False in each else None)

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
            if named.count(lever) > 1 and lever not in LIMITS:
                raise BadKey("rules", f"two of them set {lever}. Leave it to one.")
        ordered = sorted(enumerate(self.rules, 1), key=lambda entry: _turn(entry[1]))
        parts = {str(number): _bind(number, rule, scenario) for number, rule in ordered}
        reader = ControlReader(scenario)
        # A rule that forecasts the year is told what those after it hold, and which of [controls] they replace.
        to_come = [
            _foreseen([rule for _, rule in ordered[place + 1 :]], reader) if _turn(rule) else {}
            for place, (_, rule) in enumerate(ordered)
        ]

        def decide(observation: Observation, others: Levers) -> Levers:
            levers: Levers = {}
            waived: dict[str, Mask] = {}
            for (number, part), later in zip(parts.items(), to_come, strict=True):
                memory = observation.memory
                answer = part(
                    replace(observation, memory=memory[number]) if number in memory else observation,
                    merged(merged(others, levers, reader, observation), later, reader, observation),
                )
                levers = merged(levers, answer, reader, observation)
                waived |= {name: mask | waived.get(name, False) for name, mask in waivers(answer).items()}
            return waiving(levers, waived)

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


def _turn(rule: Any) -> int:
    """Rules that forecast go last. The season shapes the effort that a cap cuts, and both shape a quota's catch."""
    forecasting = [part for part in members(rule) if isinstance(part, HarvestRule) and part.forecasts]
    return max((1 + HARVEST_LEVERS.index(part.lever) for part in forecasting), default=0)


def _foreseen(rules: list[Any], reader: ControlReader) -> Levers:
    """What is known of these rules' levers before they are asked."""
    levers: Levers = {}
    for part in (part for rule in rules for part in members(rule) if isinstance(part, Rule)):
        replaced = dict.fromkeys(part.moves(), OFF) if isinstance(part, HarvestRule) else {}
        levers = merged(levers, part.held(reader.scenario) | replaced, reader, Observation(reader.scenario))
    return levers
