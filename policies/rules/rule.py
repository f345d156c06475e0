"""What every hand-coded rule shares: levers that it simply holds, a limit on change, and combining with others."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, TypeAlias

import numpy as np
from pydantic import StrictStr, ValidationError, field_validator

from fleetsim.dynamics.controls import ControlReader, Controls
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import InputError
from fleetsim.policies.rules.change_limit import keep_within, limit_change, waivers, waiving
from fleetsim.policies.rules.held_levers import HeldLevers
from fleetsim.policies.rules.merging import merged
from fleetsim.policies.rules.tunable import TunableNumber
from fleetsim.regulation.memory import Memory, for_replicates
from fleetsim.regulation.observation import LastControls, Observation
from fleetsim.regulation.policy_runner import Levers, Policy, initial_memory_of
from fleetsim.scenario import Scenario
from fleetsim.scenario.lever_checks import check_lever
from fleetsim.scenario.levers import is_lifted
from fleetsim.scenario.regulator import checked_bounds
from fleetsim.scenario.values import Number
from fleetsim.support.toml_tables import BadKey, choose, describe

# A rule made ready for a scenario. Beside the observation it is told the levers that other rules have set.
Decide: TypeAlias = Callable[[Observation, Levers], Levers]

# Rules that were lately called from a user's function, which would otherwise be prepared anew each year.
_PREPARED: deque[tuple["Rule", Scenario, Policy]] = deque(maxlen=8)


class Rule(HeldLevers):
    """A hand-coded policy, such as a harvest control rule. Any rule also holds the levers that it is given.

    The reference points that a key can name as a level of the stock are "msy", "mey", "blim", "bpa" and "btrigger".
    """

    rule: ClassVar[str]
    # Every kind by name, for rules that hold or add up to others. `catalogue.py` sets it, once all are defined.
    catalogue: ClassVar[Mapping[str, type["Rule"]]]
    # Keys that `decision_function` also takes as an array by replicate, which lets tuning ask many rules in one call.
    stackable_keys: ClassVar[tuple[str, ...]] = ()

    description: StrictStr = ""
    """A sentence for listings and reports."""
    max_change: Annotated[float, Number(at_least=0)] = None  # type: ignore[assignment]
    """The most that a lever moves at one decision, as a share of its last value. It cannot bind from 0.

    Nor can it from a lifted cap or quota. A lifted season is a season of 1, and it binds from that.
    """
    max_step: Annotated[float, Number(above=0)] = None  # type: ignore[assignment]
    """The most that a lever moves at one decision, in the lever's own units."""
    bounds: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)
    """A range that a lever which the rule moves never leaves.

    Takes a table of `lever = [low, high]`.
    """

    @field_validator("bounds")
    @classmethod
    def _check_bounds(cls, bounds: dict[str, Any]) -> dict[str, Any]:
        return checked_bounds(bounds)

    def __init__(self, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise describe(error, self.rule) from None

    # Marks the constructor as one that pydantic need not call, so that nested rules report their own place.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]

    @classmethod
    def from_table(cls, table: Any) -> "Rule":
        """The rule of whichever kind a table names."""
        default = "combined" if isinstance(table, Mapping) and "rules" in table else None
        rule: Rule = choose(cls.catalogue, "rule", table, default)
        return rule

    @property
    def name(self) -> str:
        return self.rule

    @property
    def history(self) -> int:
        return 1

    def initial_memory(self, scenario: Scenario) -> Memory:
        """What it remembers of one replicate as a run starts."""
        return {}

    def moves(self) -> set[str]:
        """The levers that it works out, as opposed to those that it holds."""
        return set()

    def levers(self) -> set[str]:
        """Every lever that it sets, in some year. The rest come from the scenario's `[controls]`."""
        return self.moves() | set(self.given())

    def imposes(self, lever: str) -> bool | None:
        """Whether it may put a lever in force, or always lifts it. None where it leaves it to `[controls]`."""
        return lever in self.moves() or self.holds_in_force(lever)

    def holds_in_force(self, lever: str) -> bool | None:
        """The same for the value that it holds, if any."""
        held = getattr(self, lever)
        return None if held is None else not is_lifted(lever, held)

    def decision_function(self, scenario: Scenario) -> Decide:
        """Check the scenario, raising `BadKey`, and return the rule proper."""
        return lambda observation, others: {}

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        """The keys with which tuning starts a rule given by name. `free` are the movable levers not yet taken."""
        return {}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        """Its own numbers, as tuning sees them. Tuning adds the levers that it holds."""
        yield from ()

    def bind(self, scenario: Scenario) -> Decide:
        for name in self.given():
            if name in self.moves():
                raise BadKey(name, "is also moved by the rule. Remove the value, or combine two rules.")
        held = self.held(scenario)
        for name, ends in self.bounds.items():
            if name not in self.moves():
                raise BadKey(f"bounds.{name}", "is not a lever that the rule moves. Remove it.")
            for end in ends:
                check_lever(scenario, name, end, f"bounds.{name}")
        rule = self.decision_function(scenario)
        moved, reader = self.moves(), ControlReader(scenario)
        limited = self.max_change is not None or self.max_step is not None

        def decide(observation: Observation, others: Levers) -> Levers:
            levers = rule(observation, merged(others, held, reader, observation) if others else held)
            waived = waivers(levers)
            if limited:
                levers = levers if moved else {**held, **levers}
                levers = limit_change(levers, moved, observation, self.max_change, self.max_step)
            levers = {**held, **levers}
            return waiving(keep_within(levers, observation, self.bounds) if self.bounds else levers, waived)

        return decide

    def prepare(self, scenario: Scenario) -> Policy:
        try:
            decide = self.bind(scenario)
        except BadKey as error:
            raise InputError(f"{error.key}: {error}") from None
        return lambda observation: decide(observation, {})

    def __call__(self, observation: Observation) -> Levers:
        if np.ndim(observation.year) == 0:
            raise TypeError("a rule takes an observation with its replicate axis. Remove @per_replicate")
        if observation.surveys.shape[1] < self.history:
            raise InputError(
                f"the rule '{self.name}' needs {self.history} years of surveys, not {observation.surveys.shape[1]}. "
                f"On the function that calls it, set `history = {self.history}`"
            )
        scenario = observation.scenario
        policy = next(
            (ready for rule, made_for, ready in list(_PREPARED) if rule is self and made_for is scenario), None
        )
        if policy is None:
            policy = self.prepare(scenario)
            _PREPARED.append((self, scenario, policy))
        for name, first in for_replicates(initial_memory_of(self, scenario), len(observation.year)).items():
            observation.memory.setdefault(name, first)  # an observation built by hand may have none
        return _as_numbers(policy(observation), observation)

    def terms(self) -> tuple[Policy, ...]:
        """What it brings to a sum of rules."""
        return (self,)

    def __add__(self, other: Policy) -> "Rule":
        return _combine(self, other)

    def __radd__(self, other: Policy) -> "Rule":
        return _combine(other, self)

    def to_table(self) -> dict[str, Any]:
        return {"rule": self.rule, **super().to_table()}

    def __repr__(self) -> str:
        keys = (f"{key}={value!r}" for key, value in self if key in self.model_fields_set)
        return f"{type(self).__name__}({', '.join(keys)})"

    __str__ = __repr__


def _combine(*policies: Policy) -> Rule:
    terms = (policy.terms() if isinstance(policy, Rule) else [policy] for policy in policies)
    return Rule.catalogue["combined"](rules=[rule for rules in terms for rule in rules])


def _as_numbers(levers: Levers, observation: Observation) -> Levers:
    """A rule's answer in the forms that a user can compute with. A total beside its parts has no such form."""
    inner = {name: v for name, v in levers.items() if type(v) is Controls and not (v.whole and v.parts)}
    if not inner:
        return levers
    scenario, count = observation.scenario, len(observation.year)
    shown = LastControls(ControlReader(scenario).read(inner, count), scenario, count)
    return {**levers, **{name: shown[name] for name in inner}}
