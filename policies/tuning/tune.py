"""Tuning a rule's parameters to a fishery, and scoring the result on replicates that the search never saw."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetsim.engines.checks import whole_number
from fleetsim.engines.drawn_states import DrawnStates, load_uncertain
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies.files import PolicyLike
from fleetsim.policies.long_run import LongRunScore
from fleetsim.policies.replicate_set import ReplicateSet, RowSplit, row_split
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.scoring import Score, check_replicates
from fleetsim.policies.tuning.search import EXPLORING_REPLICATES, Search, SearchGoal
from fleetsim.policies.tuning.space import RuleSpace, Vary
from fleetsim.policies.tuning.trials import FIRST_REPLICATE
from fleetsim.policies.tuning.winner_checks import look_ahead
from fleetsim.policies.verdicts import against_ceiling, is_within
from fleetsim.regulation.objective import warn_if_perverse
from fleetsim.scenario import Scenario, ScenarioLike
from fleetsim.scenario.draws import DrawsLike
from fleetsim.scenario.levers import OFF
from fleetsim.scenario.values import Number

FRESH_REPLICATES = 10_000
_RISK_REPLICATES = 4096
_INDIVIDUAL_REPLICATES, _INDIVIDUAL_FRESH_REPLICATES = 16, 200
_MOST_REPLICATES = 100_000


@dataclass(frozen=True, eq=False)
class Tuned:
    """A tuned rule and what it is worth, from `tune`.

    Attributes:
        policy: The rule.
        score: Its `Score` on replicates that the search never saw.
        parameters, ranges: The values found, and the ranges searched, by dotted key.
        inherited: The scenario's `[controls]` that the rule leaves in force.
        notes: Reasons to doubt the rule, such as a value at the top of its range, or a lead owed to depleting the
            stock.
        start: The rule that the search was given to start from, if any.
        search_objective: The mean objective on the search's own replicates, which flatters the rule.
        search_replicates, rules_tried: The size of the search.
        long_run: Its `Score` over the long run, on the first of the same replicates. None if the fishery cannot last
            that long.
        rows: Over draws, the rows that it was `searched` on and `scored` on.

    Example:
        >>> tuned = policies.tune("fishing-v1", "escapement")
        >>> tuned.policy.lever, round(tuned.score.objective.mean, 1)
        ('quota', 7.8)
    """

    policy: Rule
    score: Score
    parameters: dict[str, float]
    ranges: dict[str, tuple[float, float]] = field(repr=False)
    inherited: dict[str, Any]
    notes: tuple[str, ...]
    start: Rule | None = field(repr=False)
    search_objective: float = field(repr=False)
    search_replicates: int = field(repr=False)
    rules_tried: int = field(repr=False)
    long_run: LongRunScore | None = None
    rows: RowSplit | None = field(default=None, repr=False)


def tune(
    scenario: ScenarioLike,
    rule: PolicyLike,
    *,
    vary: Vary | None = None,
    max_risk: float | None = None,
    least_risk: bool = False,
    long_run: bool = False,
    draws: "DrawsLike | DrawnStates | None" = None,
    engine: str = "aggregate",
    replicates: int | None = None,
    seed: int = 0,
    effort: float = 1.0,
    progress: Callable[[float], None] | None = None,
) -> Tuned:
    """Find the parameters of a rule that maximise the scenario's discounted objective.

    Every rule is tried on the same replicates (common random numbers), and the best is scored on fresh ones.

    Args:
        scenario: The operating model.
        rule: A name such as "escapement", names joined by "+", or a rule or its file to start from. A named rule also
            holds the rest of `regulator.levers`, at values that are tuned too.
        vary: The parameters to tune, as a list of keys or as `{key: (low, high)}`.
        max_risk: A ceiling on the chance of collapse.
        least_risk: Minimise that chance, instead of seeking the objective.
        long_run: Take the objective and the risk of a fishery that goes on after the scenario's years.
        draws: A CSV file or a DataFrame of uncertain keys. Each replicate is in the state of one row, while the rule
            believes the scenario. The seed picks half of the rows for the search, and the rest give the score.
        engine: "aggregate", "agents" or "arrays".
        replicates: How many the search uses. The default suits the engine and the goal.
        seed: Fixes the noise and the search.
        effort: Multiplies the length of the search.
        progress: Called with each share of the work.

    Example:
        >>> tuned = policies.tune("fishing-v1", "escapement")
        >>> round(tuned.parameters["target"], 1)
        0.5
    """
    fishery, states = load_uncertain(scenario, draws)
    goal = _goal(max_risk, least_risk)
    seed, effort = whole_number("seed", seed), _number("effort", Number(above=0, at_most=100), effort)
    searching, scoring = (
        replace(each, long_run=long_run) for each in ReplicateSet.split(fishery, states, engine, seed)
    )
    space = RuleSpace(searching.belief, rule, vary)
    if space.given is not None and vary is None:
        _warn_of_unused_levers(fishery, space.given)
    searching, scoring = _sized(searching, scoring, goal, replicates)
    goal = replace(goal, independent=searching.independent / len(searching))
    if not least_risk:
        warn_if_perverse(fishery)

    report = shares(progress)
    search = Search(searching, space, goal)
    point, trial = search.run(effort, lambda done: report(0.95 * done))
    if goal.safety(trial, len(searching)) < 0:
        raise InputError(
            f"max_risk: no '{space.rule({}).name}' rule was found that keeps the chance of collapse under "
            f"{100 * (max_risk or 0):g}%: the safest collapsed in {trial.collapses:,} of {len(searching):,} "
            "replicates. Raise the ceiling, add to regulator.levers, or seek the least risk instead."
        )
    values = space.values(point)
    policy = space.rule(values | {"description": _describe(space.rule(values), searching, goal)})
    notes = _notes(space, values, search.without_effect(point), search.settled)
    sparing = [] if least_risk else [space.values(each) for each in search.more_sparing(trial)]
    score, lasting, doubts = look_ahead(
        policy, [(each, space.rule(each)) for each in sparing], searching, scoring, goal
    )
    notes += doubts
    report(1)
    if max_risk is not None and (within := is_within(score, max_risk, certain=scoring.is_certain)) is not True:
        cure = f" Search on more {'replicates' if states is None else 'rows'}." * (within is False)
        notes += [against_ceiling(score, max_risk, certain=scoring.is_certain) + cure] * bool(cure or max_risk)
    return Tuned(
        policy=policy,
        score=score,
        parameters=values,
        ranges={parameter.key: (parameter.low, parameter.high) for parameter in space.parameters},
        inherited=inherited_controls(fishery, policy.levers()),
        notes=tuple(notes),
        start=space.given,
        search_objective=trial.objective,
        search_replicates=len(searching),
        rules_tried=search.rules_tried,
        long_run=lasting,
        rows=row_split(searching, scoring),
    )


def _warn_of_unused_levers(scenario: Scenario, rule: Rule) -> None:
    """A rule that is given keeps its form, so as a rival it may lack a lever that a learner has."""
    allowed, used = scenario.regulator.levers or (), rule.levers()
    if used.intersection(allowed) and (unused := [lever for lever in allowed if lever not in used]):
        message = f"regulator.levers: this rule does not set {', '.join(unused)}. To tune that too, give it a value."
        warnings.warn(message, FleetsimWarning, stacklevel=3)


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


def _sized(
    searching: ReplicateSet, scoring: ReplicateSet, goal: SearchGoal, asked: int | None
) -> tuple[ReplicateSet, ReplicateSet]:
    """With the replicates to search on, and the fresh ones to score on."""
    count = None if asked is None else check_replicates("replicates", asked, _MOST_REPLICATES)
    usual, fresh = _INDIVIDUAL_REPLICATES, _INDIVIDUAL_FRESH_REPLICATES
    if searching.engine == "aggregate":
        usual, fresh = _RISK_REPLICATES if goal.weighs_risk else EXPLORING_REPLICATES, FRESH_REPLICATES
    searching = searching.about(usual, FIRST_REPLICATE)
    needless = not searching.is_noisy and (count or 0) > len(searching)
    if searching.is_certain and (goal.weighs_risk or needless):
        _warn(
            "the scenario has no noise, so one replicate stands for all, and collapse is either certain or "
            "impossible. To weigh a risk, add some, as in stock.noise = 0.3."
        )
    elif needless:
        _warn(f"the scenario has no noise, so the search takes one replicate for each of its {len(searching):,} rows.")
    if count and not needless:
        searching = searching.numbered(count)
    needed = int(np.ceil(3.85 / goal.max_risk)) if goal.max_risk and not searching.is_certain else 0
    if searching.independent < needed:
        trials = "replicates" if searching.independent == count or searching.states is None else "searched rows"
        _warn(
            f"{searching.independent:,} {trials} cannot show that a risk is under {100 * (goal.max_risk or 0):g}%, so "
            f"the search allows no collapse in them. Use well over {needed:,}."
        )
    return searching, scoring.about(max(fresh, len(searching)))


def _warn(message: str) -> None:
    warnings.warn(message, FleetsimWarning, stacklevel=4)


def _describe(rule: Rule, replicate_set: ReplicateSet, goal: SearchGoal) -> str:
    aim = "the least chance of collapse" if goal.least_risk else "the highest objective"
    if goal.max_risk is not None:
        aim += f" with a chance of collapse of at most {100 * goal.max_risk:g}%"
    if replicate_set.long_run:
        aim += f", over the long run of {replicate_set.years:,} years"
    if replicate_set.states is not None:
        aim += f", on {replicate_set.independent:,} draws of {', '.join(replicate_set.states.keys)}"
    standing = inherited_controls(replicate_set.scenario, rule.levers())
    inherited = ", ".join(f"{name} = {value}" for name, value in standing.items())
    return f"Tuned for {aim}" + (f", under the scenario's {inherited}." if inherited else ".")


def _notes(space: RuleSpace, values: dict[str, float], idle: list[int], settled: bool) -> list[str]:
    notes = [] if settled else ["The search was still gaining when it ended. Raise the effort."]
    for index, parameter in enumerate(space.parameters):
        if index in idle:
            notes.append(f"{parameter.key} has no effect here, so its value is arbitrary.")
        elif values[parameter.key] == parameter.high < parameter.ceiling:
            notes.append(f"{parameter.key} is at the top of its range, so a wider one may do better.")
    return notes
