"""The best of all policies for a small fishery, by stochastic dynamic programming through the simulator's own year."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetsim.dynamics.noise import generator
from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import RunSetup, aggregate_run
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies.long_run import LongRunScore
from fleetsim.policies.optimum.grid import GridMaker
from fleetsim.policies.optimum.induction import induce
from fleetsim.policies.optimum.problem import ControlProblem
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.saved.archive import MadeFor
from fleetsim.policies.saved.solved import SolvedPolicy, corners, read_variables
from fleetsim.policies.scoring import Score
from fleetsim.policies.tuning.trials import FIRST_REPLICATE
from fleetsim.policies.tuning.tune import FRESH_REPLICATES, inherited_controls, shares
from fleetsim.policies.tuning.winner_checks import LONG_RUN_REPLICATES
from fleetsim.policies.verdicts import collapse_notes
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.regulation.objective import warn_if_perverse
from fleetsim.scenario import ScenarioLike, load
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array

# Each pass has this share of the nodes, and shows the next where to put its own.
_PASSES = (0.08, 0.15, 1.0)
_SAMPLE_RUNS, _SAMPLE_YEARS = 256, 1000
_TOLERATED_GAP, _WIDENING = 0.02, 3
_CURE = "To limit the risk, set regulator.collapse_penalty, or tune a rule with --long-run --max-risk 0.05."


@dataclass(frozen=True, eq=False)
class Solution:
    """The optimal policy and what it is worth, from `solve`.

    Attributes:
        policy: It can be simulated, drawn and saved like any other.
        score: The `Score` that it earns in simulation.
        value: What the grid expects it to earn. The gap from `score` shows the grid's error.
        inherited: The scenario's `[controls]` that the policy leaves in force.
        notes: Reasons to doubt the result, and a warning if it loses the stock.
        long_run: Its `Score` over the long run, on the first of the same replicates. None with a finite horizon.

    Example:
        >>> solution = policies.solve("fishing-v1", nodes=41, lever_nodes=41)
        >>> round(fleetsim.simulate("fishing-v1", solution.policy).catch.sum().item(), 1)
        7.8
    """

    policy: SolvedPolicy
    score: Score
    value: float
    inherited: dict[str, Any]
    notes: tuple[str, ...]
    long_run: LongRunScore | None = None


def why_unsolvable(scenario: ScenarioLike) -> str | None:
    """Why `solve` would refuse a scenario, as a clause, or None if it would not."""
    return ControlProblem(PreparedScenario(load(scenario))).obstacle()


def solve(
    scenario: ScenarioLike,
    *,
    finite_horizon: bool = False,
    nodes: int | None = None,
    lever_nodes: int | None = None,
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Solution:
    """Find the policy that maximises the expected discounted objective, by stochastic dynamic programming.

    It solves V(z) = max over u of E[objective(z, u) + V(z') / (1 + rate)] on a grid, where z is the state, z' the next
    year's, and u the values of `regulator.levers`.

    Args:
        scenario: The operating model.
        finite_horizon: Count nothing after the scenario's `years`, so that the policy fishes the stock down at the end.
            By default the fishery is taken to go on.
        nodes, lever_nodes: The grid's size along each state variable, and along each lever.
        seed: Fixes only the noise of the score.
        progress: Called with each share of the work.

    Example:
        >>> solution = policies.solve("fishing-v1", nodes=41, lever_nodes=41)
        >>> round(solution.score.objective.mean, 1)
        7.8
    """
    fishery, seed = load(scenario), whole_number("seed", seed)
    sizes = (
        None if n is None else whole_number(key, n, 3) for key, n in (("nodes", nodes), ("lever_nodes", lever_nodes))
    )
    prepared = PreparedScenario(fishery)
    problem = ControlProblem(prepared, finite_horizon)
    if obstacle := problem.obstacle():
        raise InputError(f"this fishery cannot be solved: {obstacle}. Use `fleetsim tune` or `fleetsim train`.")
    maker = GridMaker(problem, *sizes)
    check_engine(fishery, "aggregate")
    warn_if_perverse(fishery)
    _warn_of_a_forgotten_price(problem)

    report, done = shares(progress), 0.0
    states, actions = _sample_runs(problem, None)
    tops, unfished = _tops(problem, states), float(prepared.scale.stock.sum())
    for share in _PASSES:
        weight = 0.95 * share / sum(_PASSES)
        if share != _PASSES[0]:
            actions = _widen_limits(problem, actions)
        grid = maker.grid(states, tops, actions, share)
        found = induce(problem, grid, _part_of(report, done, weight))
        axes = grid.states + (grid.actions if problem.charges_change else ())
        policy = SolvedPolicy(
            MadeFor.of(fishery),
            problem.box,
            problem.variables,
            nodes=axes,
            from_years=found.from_years,
            actions=found.actions,
            unfished=unfished,
        )
        states, actions = _sample_runs(problem, policy)
        beyond = (states > tops[:, None]).mean(axis=1)
        tops, done = np.maximum(tops, _tops(problem, states)), done + weight

    inherited = inherited_controls(fishery, set(problem.box.bounds))
    policy = replace(policy, horizon=fishery.years if finite_horizon else None, description=_describe(problem))
    fresh = ReplicateSet(prepared, None, "aggregate", seed)
    score = fresh.numbered(FRESH_REPLICATES if problem.shocks else 1).score(policy)
    opening = aggregate_run(RunSetup(prepared, seed, range(1))).observation
    indices, weights = corners(axes, read_variables(problem.variables, problem.box, opening))
    value = float((found.values[indices] * weights).sum())
    notes, lasting = _notes(problem, score, value, beyond, actions), None
    if not finite_horizon:
        replicate_set = fresh.about(LONG_RUN_REPLICATES)
        lasting = replicate_set.score_long_run(policy)
        notes += collapse_notes(prepared, lasting, _CURE, certain=replicate_set.is_certain)
    report(1)
    return Solution(policy, score, value, inherited, tuple(notes), lasting)


def _part_of(report: Callable[[float], None], start: float, size: float) -> Callable[[float], None]:
    return lambda done: report(start + size * done)


def _sample_runs(problem: ControlProblem, policy: SolvedPolicy | None) -> tuple[Array, Array]:
    """The states met and actions taken, as (variable, sample): under a policy, or else under spells of random ones."""
    run = aggregate_run(RunSetup(problem.prepared, 0, range(FIRST_REPLICATE, FIRST_REPLICATE + _SAMPLE_RUNS)))
    random, shape = generator(0, "scouts", 0), (_SAMPLE_RUNS, len(problem.box.names))
    action, states, actions = random.uniform(-1, 1, shape), [], []
    # A short run's policy also weighs the years after it.
    for _ in range(min(max(problem.scenario.years, min(problem.look_ahead, 50)), _SAMPLE_YEARS)):
        observation = run.observation
        if policy is None:
            action = np.where(random.random((_SAMPLE_RUNS, 1)) < 0.1, random.uniform(-1, 1, shape), action)
        else:
            action = policy.act(observation)
        states.append(read_variables(problem.state, problem.box, observation))
        actions.append(action.T)
        run.step(problem.box.levers(action))
    return np.hstack(states), np.hstack(actions)


def _levers_at_top(problem: ControlProblem, actions: Array) -> list[str]:
    """The levers that press against a top which neither the user nor their own nature has set."""
    return [
        lever
        for lever, place in problem.box.places.items()
        if lever not in (*problem.scenario.regulator.bounds, "min_class")
        and LEVERS[lever].number.at_most == np.inf
        and (actions[place] > 0.999).mean() > 0.005
    ]


def _widen_limits(problem: ControlProblem, actions: Array) -> Array:
    """Raise a cap's or quota's default top, which a rule would be free to pass. Returns `actions`, rescaled."""
    bounds, actions = dict(problem.box.bounds), actions.copy()
    for lever in _levers_at_top(problem, actions):
        if LEVERS[lever].lifted == np.inf and not problem.charges_change:  # that penalty is priced by the range
            bounds[lever] = bounds[lever][0], _WIDENING * bounds[lever][1]
            actions[problem.box.places[lever]] = (actions[problem.box.places[lever]] + 1) / _WIDENING - 1
    problem.box = ActionBox(bounds)
    return actions


def _tops(problem: ControlProblem, states: Array) -> Array:
    """Where each state variable's nodes end: well above what was met, and above the fishery's own scale."""
    scale = problem.prepared.scale
    own = {"stock": scale.stock, "boats": scale.boats}
    sizes = [own[v.source][v.column, 0] if v.source in own else 0.0 for v in problem.state]
    tops = 1.3 * np.maximum(np.maximum(np.quantile(states, 0.9995, axis=1), states[:, 0]), sizes)
    return np.where(tops > 0, tops, 1.0)


def _warn_of_a_forgotten_price(problem: ControlProblem) -> None:
    base, scenario = problem.prepared.base, problem.scenario
    subsidised = "subsidy" in problem.box.bounds or np.any(problem.prepared.reader.standing.whole.get("subsidy", 0))
    one_price = (
        np.ptp(base.market.listed_prices()) == 0
        and not base.market.has_consumers
        and not scenario.feed_farms
        and not any(change.key.startswith("market") for change in scenario.changes)
    )
    if subsidised and base.has_investors and not one_price:
        warnings.warn(
            "in a closed year, investors value the subsidy at the last price seen. The grid holds that price at "
            "year 0's, so the policy may fall a little short of the optimum.",
            FleetsimWarning,
            stacklevel=3,
        )


def _describe(problem: ControlProblem) -> str:
    seen = ", ".join(variable.name for variable in problem.variables)
    ending = f", for a fishery that ends after {problem.scenario.years} years" * problem.finite_horizon
    return f"The optimal {', '.join(problem.box.bounds)} given {seen}{ending}."


def _notes(problem: ControlProblem, score: Score, value: float, beyond: Array, actions: Array) -> list[str]:
    notes = [
        f"{variable.name} is above the top of the grid in {share:.1%} of years, where the policy is only a guess."
        for variable, share in zip(problem.state, beyond, strict=True)
        if share > 0.005
    ]
    notes += [
        f"{lever} is often at the top of its default range. To try a wider one, set regulator.bounds.{lever}."
        for lever in _levers_at_top(problem, actions)
    ]
    mean, low, _ = score.objective
    if abs(value - mean) > _TOLERATED_GAP * abs(mean) + np.nan_to_num(mean - low):
        notes.append(
            f"The value function predicts {value:.5g} and simulation gives {mean:.5g}, so the policy may fall "
            "short of the optimum. Try more nodes."
        )
    return notes
