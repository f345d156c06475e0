"""What is refused before any work starts."""

import math
import warnings
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from fleetsim.engines.checks import check_engine
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import column_names
from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.experiments.mse.design import sweeps
from fleetsim.experiments.mse.design.beliefs import Beliefs
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.design.sweeps import SweepAxis
from fleetsim.experiments.mse.metrics import BUILT_IN, OF_AGES, RESERVED, SUFFIXES
from fleetsim.experiments.mse.reference_levels import ReferenceLevels
from fleetsim.regulation.objective import warn_if_perverse
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.regulation.trade_warnings import imposed_by, may_hold, trade_warnings, warn_about_trade
from fleetsim.scenario import Scenario
from fleetsim.scenario.idle_settings import idle_settings
from fleetsim.scenario.model import objective_weights
from fleetsim.scenario.structure import structure
from fleetsim.support.files import import_named

_EVERY_POINT = 300
_OBJECTIVE_KEYS = tuple(f"regulator.{key}" for key in ("objective", "risk_power", "collapse_penalty", "change_penalty"))
_LABELS = (
    *("scenario", "engine", "policy", "candidate", "cell", "state", "replicate", "replicates", "status", "error"),
    *("years_below_blim", "blim", "rebuilt_at", "ssb_msy", "f_msy", "collapse_below"),
)


class Goal(NamedTuple):
    metric: str
    sign: int  # 1 if more is better


def goal_of(plan: Plan, scenario: Scenario) -> Goal:
    decision = plan.experiment.decision
    if decision.minimise is not None:
        return Goal(decision.minimise, -1)
    regulator = scenario.regulator
    plain = regulator.risk_power == 1 and not (regulator.collapse_penalty or regulator.change_penalty)
    swept = any(key.startswith(_OBJECTIVE_KEYS) or key == "regulator" for axis in plan.axes for key in axis.keys)
    is_rent = plain and not swept and objective_weights(scenario) == {"rent": 1.0}
    return Goal(decision.maximise or ("rent" if is_rent else "objective"), 1)


def check(plan: Plan) -> dict[str, list[str]]:
    """Try the experiment's points as far as can be done without playing them. This runs the user's files.

    Returns the policies to which each warning about trade applies.
    """
    _check_names(plan)
    for name in plan.experiment.metrics.own:
        plan.own_metric(name)
    named = {*plan.inputs.fixed_keys, *(key for axis in plan.axes for key in axis.keys)}
    if "resolution" in named and plan.experiment.engines == ("aggregate",):
        message = "resolution: does nothing on the aggregate engine. Add agents or arrays to `engines`."
        warnings.warn(message, FleetsimWarning, stacklevel=2)
    if plan.experiment.independent_noise and not plan.sampled_axes:
        message = "independent_noise: does nothing without sampled states. Add `samples` or `draws`, or remove it."
        warnings.warn(message, FleetsimWarning, stacklevel=2)
    states, beliefs = list(_points_to_try(plan.state_axes)), Beliefs(plan)
    firsts = {candidate.policy: number for number, candidate in reversed(list(enumerate(plan.candidates)))}
    candidates = [first + n for name, first in firsts.items() for n in _points_to_try(plan.choice_axes(name))]
    trades = False
    concerned: dict[str, list[str]] = {}
    for name in plan.experiment.scenarios:
        seen: set[Hashable] = set()
        for state in states:
            scenario = plan.scenario(name, state)
            kind = structure(scenario)
            plan.window(scenario)
            # Past the first state, a policy's variants take turns, so that the checks stay far quicker than the run.
            few = state > 0 and len(candidates) * len(states) > 10 * _EVERY_POINT
            tried = {*firsts.values(), candidates[state % len(candidates)]} if few else candidates
            # A policy that is told the same as in an earlier state needs no second try.
            marks = {number: (number, kind, beliefs.told(number, state)) for number in sorted(tried)}
            policies = {number: plan.policy(number, state) for number, mark in marks.items() if mark not in seen}
            try:
                _check_fishery(plan, scenario, state)
                for number, policy in policies.items():
                    trades = trades or may_hold("tradable", scenario, imposed_by(policy))
                    if policy is None or hasattr(policy, "imposes"):  # any other may never trade
                        for note in trade_warnings(scenario, imposed_by(policy)):
                            concerned.setdefault(note, []).append(plan.candidates[number].policy)
                    if policy is None:
                        warn_about_trade(scenario)
                        continue
                    belief = beliefs.of(number, name, state, scenario)
                    PolicyRunner(policy, belief, plan.candidates[number].label)
                    if belief is not scenario:
                        seen.add(marks[number])
            except InputError as error:
                raise InputError(f"{plan.inputs.source}: {plan.describe(name, state)}: {error}") from None
    for key in () if trades else (key for axis in plan.state_axes for key in axis.keys):
        if key.endswith(".cost_curvature"):
            message = f"{key}: is swept, but does nothing without trade. Give a policy a quota and tradable = true."
            warnings.warn(message, FleetsimWarning, stacklevel=2)
    return {note: list(dict.fromkeys(names)) for note, names in concerned.items()}


def _check_fishery(plan: Plan, scenario: Scenario, state: int) -> None:
    for engine in plan.experiment.engines:
        check_engine(scenario, engine)
    for fleet in scenario.fleets.values():
        if fleet.boat is not None and "agents" in plan.experiment.engines:
            import_named(fleet.boat)
    for note in idle_settings(scenario):
        warnings.warn(note, FleetsimWarning, stacklevel=2)
    if state == 0:
        _check_decision(plan, scenario)
        for name, own in plan.experiment.metrics.own.items():
            if own.column is not None and own.column not in (known := column_names(PreparedScenario(scenario))):
                raise InputError(f"metrics.own.{name}.column: there is no '{own.column}'. {suggest(own.column, known)}")


def _check_names(plan: Plan) -> None:
    source, decision = plan.inputs.source, plan.experiment.decision
    taken = {*_LABELS, *(key for axis in plan.axes for key in axis.keys)}
    taken |= {name + suffix for name in RESERVED for suffix in SUFFIXES}
    for name in plan.experiment.metrics.own:
        if taken & (columns := {name + suffix for suffix in SUFFIXES}):
            raise InputError(f"{source}: metrics.own.{name}: would share a column with another. Rename it.")
        taken |= columns
    for key in ("maximise", "minimise"):
        if (name := getattr(decision, key)) is not None and name not in plan.metrics:
            raise InputError(f"{source}: decision.{key}: '{name}' is not a metric. {suggest(name, plan.metrics)}")
    chances = [name for name, metric in plan.metrics.items() if metric.kind == "chance" and name != "kobe_green"]
    if decision.risk not in chances:
        raise InputError(f"{source}: decision.risk: '{decision.risk}' is not a risk. {suggest(decision.risk, chances)}")
    labels = [candidate.label for candidate in plan.candidates]
    if len(set(labels)) < len(labels):
        twin = next(label for label in labels if labels.count(label) > 1)
        raise InputError(f"{source}: two policies would both be called '{twin}'. Rename one, or sweep fewer values.")


def _check_decision(plan: Plan, scenario: Scenario) -> None:
    goal, levels = (
        goal_of(plan, scenario),
        ReferenceLevels.of(PreparedScenario(scenario), plan.experiment.metrics.rebuilt_at),
    )
    if goal.metric == "objective" or (goal.metric == "rent" and "rent" in objective_weights(scenario)):
        warn_if_perverse(scenario)
    if levels.rebuilt_at is None and "rebuilt_at" in plan.experiment.metrics.model_fields_set:
        message = "metrics.rebuilt_at: names a point that this stock lacks, so rebuilding is not scored. Give a number."
        warnings.warn(message, FleetsimWarning, stacklevel=2)
    for name in (goal.metric, plan.experiment.decision.risk):
        lack = None
        if name.startswith("below_blim") and levels.blim is None:
            lack = "this stock has no Blim. Set regulator.blim"
        elif name in ("never_rebuilt", "years_to_rebuild") and levels.rebuilt_at is None:
            lack = "this stock lacks the reference point. Set metrics.rebuilt_at to a number"
        elif name == "kobe_green" and levels.f_msy is None:
            lack = "this stock has no MSY. Remove it"
        elif name == "welfare" and not scenario.market.has_consumers:
            lack = "there are no consumers. Set market.model = 'ces'"
        elif name in OF_AGES and not scenario.stock.counts_numbers:
            lack = "the stock is not in numbers at age. Give a scenario with stock.model = 'ages'"
        elif name == "gini" and plan.experiment.engines[0] == "aggregate":
            lack = "the aggregate engine has no single boats. Put agents or arrays first in `engines`"
        elif name == "collapse_outside_window" and len(plan.window(scenario)) == scenario.years:
            lack = "every year is scored. Set metrics.window"
        if lack and plan.metrics[name] is BUILT_IN.get(name):
            raise InputError(f"decision: '{name}' cannot be measured, as {lack}, or choose another metric.")


def _points_to_try(axes: list[SweepAxis]) -> Iterator[int]:
    """Every point of a small sweep. Of a large one, each axis's telling steps while the others stay at their first."""
    if sweeps.count(axes) <= _EVERY_POINT:
        yield from range(sweeps.count(axes))
        return
    yield 0
    for number, axis in enumerate(axes):
        stride = math.prod(len(later.rows) for later in axes[number + 1 :])
        yield from (step * stride for step in sorted(_telling_steps(axis) - {0}))
    yield sweeps.count(axes) - 1


def _telling_steps(axis: SweepAxis) -> set[int]:
    """The first few, those with a key's least or greatest number, and any with something other than a number."""
    steps = set(range(min(len(axis.rows), 50)))
    for values in zip(*axis.rows, strict=True):
        numbers = {s: v for s, v in enumerate(values) if isinstance(v, int | float) and math.isfinite(v)}
        steps |= {pick(numbers, key=numbers.__getitem__) for pick in (min, max) if numbers}
        steps |= set([step for step in range(len(values)) if step not in numbers][:_EVERY_POINT])
    return steps
