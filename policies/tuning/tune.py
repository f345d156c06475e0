"""Tuning a rule's parameters to a fishery, and scoring the result on replicates that the search never saw."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies.files import PolicyLike
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.scoring import Score, check_replicates, score_runner
from fleetsim.policies.shocks import is_random
from fleetsim.policies.tuning.search import EXPLORING_REPLICATES, Search, SearchGoal
from fleetsim.policies.tuning.space import RuleSpace, Vary
from fleetsim.regulation.objective import warn_if_perverse
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.levers import OFF
from fleetsim.scenario.values import Number

FRESH_REPLICATES = 10_000
_RISK_REPLICATES = 4096
_INDIVIDUAL_REPLICATES, _INDIVIDUAL_FRESH_REPLICATES = 16, 200
_MOST_REPLICATES = 100_000


@dataclass(frozen=True, eq=False)
class Tuned:
    """A tuned rule, and what it is worth."""

    policy: Rule
    score: Score
    """Its result on replicates that the search never saw."""
    parameters: dict[str, float]
    """The values found, by dotted key."""
    ranges: dict[str, tuple[float, float]] = field(repr=False)
    inherited: dict[str, Any]
    """The scenario's `[controls]` that the rule leaves in force."""
    notes: tuple[str, ...]
    """Reasons to doubt a value, such as one at the top of its range."""
    start: Rule | None = field(repr=False)
    """The rule that the search was given to start from, if any."""
    search_objective: float = field(repr=False)
    """The mean objective on the search's own replicates, which flatters the rule."""
    search_replicates: int = field(repr=False)
    rules_tried: int = field(repr=False)


def tune(
    scenario: ScenarioLike,
    rule: PolicyLike,
    *,
    vary: Vary | None = None,
    max_risk: float | None = None,
    least_risk: bool = False,
    engine: str = "aggregate",
    replicates: int | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: Callable[[float], None] | None = None,
) -> Tuned:
    """The parameters of a rule that maximise the scenario's discounted objective.

    `rule` is a name such as "escapement", names joined by "+", or a rule or its file to start from. A named rule
    also holds the rest of `regulator.levers`, at values that are tuned too. `vary` chooses the parameters, as a list
    of keys or as `{key: (low, high)}`. `max_risk` is a ceiling on the chance of collapse; `least_risk` minimises that
    chance instead of seeking the objective. Every rule tried meets the same `replicates` futures. `effort`
    multiplies the length of the search. `progress` is called with each share of the work as it is done.
    """
    fishery = load(scenario)
    goal = _goal(max_risk, least_risk)
    seed, effort = whole_number("seed", seed), _number("effort", Number(above=0, at_most=100), effort)
    check_engine(fishery, engine)
    prepared = PreparedScenario(fishery)
    space = RuleSpace(prepared, rule, vary)
    searched, fresh = _replicates(prepared, goal, engine, replicates)
    if not least_risk:
        warn_if_perverse(fishery)

    report = shares(progress)
    search = Search(prepared, space, goal, engine, seed, searched)
    point, trial = search.run(effort, lambda done: report(0.95 * done))
    if goal.safety(trial, searched) < 0:
        raise InputError(
            f"max_risk: no '{space.rule({}).name}' rule was found that keeps the chance of collapse under "
            f"{100 * (max_risk or 0):g}%: the safest collapsed in {trial.collapses:,} of {searched:,} replicates. "
            "Raise the ceiling, add to regulator.levers, or seek the least risk instead."
        )
    values = space.values(point)
    described = {"description": _describe(space.rule(values), fishery, goal)}
    policy = space.rule(values | described)
    notes = _notes(space, values, search.without_effect(point), search.settled)
    score = score_runner(prepared, PolicyRunner(policy, fishery), engine, seed, range(fresh))
    report(1)
    if max_risk is not None and score.risk.low > max_risk:
        notes.append("In fresh weather the chance of collapse is above the ceiling. Search on more replicates.")
    return Tuned(
        policy=policy,
        score=score,
        parameters=values,
        ranges={parameter.key: (parameter.low, parameter.high) for parameter in space.parameters},
        inherited=inherited_controls(fishery, policy.levers()),
        notes=tuple(notes),
        start=space.given,
        search_objective=trial.objective,
        search_replicates=searched,
        rules_tried=search.rules_tried,
    )


def inherited_controls(scenario: Scenario, levers: set[str]) -> dict[str, Any]:
    """The scenario's `[controls]` that stay in force under a policy that sets `levers`."""
    return {name: value for name, value in scenario.controls.to_table().items() if name not in levers and value != OFF}


def shares(progress: Callable[[float], None] | None) -> Callable[[float], None]:
    """Turns reports of the share done so far into the steps that `progress` takes."""
    reported = 0.0

    def report(done: float) -> None:
        nonlocal reported
        if progress is not None and done > reported:
            progress(min(done, 1) - reported)
            reported = min(done, 1)

    return report


def _number(name: str, kind: Number, value: object, hint: str = "") -> float:
    try:
        return kind.check(value)
    except ValueError as error:
        raise InputError(f"{name}: {error}{hint}") from None


def _goal(max_risk: float | None, least_risk: bool) -> SearchGoal:
    if max_risk is None:
        return SearchGoal(None, least_risk)
    if least_risk:
        raise InputError("max_risk and least_risk ask different questions. Give one of them.")
    return SearchGoal(_number("max_risk", Number(at_least=0, below=1), max_risk, " Write 5% as 0.05."))


def _replicates(prepared: PreparedScenario, goal: SearchGoal, engine: str, asked: int | None) -> tuple[int, int]:
    """How many replicates to search on, and how many fresh ones to score on."""
    count = None if asked is None else check_replicates("replicates", asked, _MOST_REPLICATES)
    if engine == "aggregate" and not is_random(prepared):
        if goal.weighs_risk or (count or 1) > 1:
            warnings.warn(
                "the scenario has no noise, so one replicate stands for all, and collapse is either certain or "
                "impossible. To weigh a risk, add some, as in stock.noise = 0.3.",
                FleetsimWarning,
                stacklevel=3,
            )
        return 1, 1
    if engine != "aggregate":
        searched, fresh = count or _INDIVIDUAL_REPLICATES, _INDIVIDUAL_FRESH_REPLICATES
    else:
        searched, fresh = count or (_RISK_REPLICATES if goal.weighs_risk else EXPLORING_REPLICATES), FRESH_REPLICATES
    if goal.max_risk and searched < (needed := int(np.ceil(3.85 / goal.max_risk))):
        warnings.warn(
            f"{searched:,} replicates cannot show that a risk is under {100 * goal.max_risk:g}%, so the search "
            f"allows no collapse in them. Use well over {needed:,}.",
            FleetsimWarning,
            stacklevel=3,
        )
    return searched, max(fresh, searched)


def _describe(rule: Rule, scenario: Scenario, goal: SearchGoal) -> str:
    aim = "the least chance of collapse" if goal.least_risk else "the highest objective"
    ceiling = "" if goal.max_risk is None else f" with a chance of collapse of at most {100 * goal.max_risk:g}%"
    inherited = ", ".join(f"{name} = {value}" for name, value in inherited_controls(scenario, rule.levers()).items())
    return f"Tuned for {aim}{ceiling}" + (f", under the scenario's {inherited}." if inherited else ".")


def _notes(space: RuleSpace, values: dict[str, float], idle: list[int], settled: bool) -> list[str]:
    notes = [] if settled else ["The search was still gaining when it ended. Raise the effort."]
    for index, parameter in enumerate(space.parameters):
        if index in idle:
            notes.append(f"{parameter.key} has no effect here, so its value is arbitrary.")
        elif values[parameter.key] == parameter.high < parameter.ceiling:
            notes.append(f"{parameter.key} is at the top of its range, so a wider one may do better.")
    return notes
