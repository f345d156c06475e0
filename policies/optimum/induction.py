"""Bellman's backward induction on a grid.

With x the state, a the action, r the year's objective and β the discount factor,

    Q_t(x, a) = E[r_t(x, a) + β V_(t+1)(x', a)].

In a year of decision V_t(x, p) = max over a of Q_t(x, a) - c(a, p), where c is the penalty for leaving the last
action p. In any other year the action holds, and V_t(x, p) = Q_t(x, p). V between nodes is interpolated linearly,
so the expectation is a sparse matrix. Arrays are (action, node).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fleetsim.dynamics.noise import ShockProcess
from fleetsim.errors import RunError
from fleetsim.policies.optimum.grid import Grid, mesh
from fleetsim.policies.optimum.problem import ControlProblem
from fleetsim.policies.optimum.quadrature import chance_below_zero
from fleetsim.policies.saved.solved import corners
from fleetsim.policies.shocks import GivenDraws
from fleetsim.regulation.regulator_state import RegulatorState
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array, Integers

_POINTS_AT_ONCE = 30_000
_TIE = 1e-12


class _GridYear(NamedTuple):
    """A year on the grid."""

    reward: Array
    collapse_cost: Array  # next year's expected penalty, charged here, where the next stock is known exactly
    moves: sparse.csr_array

    def values(self, following: Array, discount: float) -> Array:
        """Q, given next year's V."""
        expected: Array = self.moves @ following.ravel()
        return self.reward + discount * (expected.reshape(self.reward.shape) - self.collapse_cost)


class Induction(NamedTuple):
    from_years: Integers
    actions: Array  # (table, node, entry), with the last action as the innermost axes where a change of it costs
    values: Array  # at each such node, the policy's expected objective over the scenario's years


def induce(problem: ControlProblem, grid: Grid, progress: Callable[[float], None]) -> Induction:
    """The best action at each node. `progress` is told the share done so far."""
    bellman = _Bellman(problem, grid)
    years, interval, discount = problem.scenario.years, problem.interval, problem.discount
    cycles = math.ceil(problem.look_ahead / interval)
    last = years if problem.finite_horizon else max(problem.steady_from, years)
    steps = 2 * last + cycles * interval
    year = bellman.year(years - 1)
    # `best` values all years to come, and chooses. `earned` values those choices over the scenario's years alone.
    best = earned = np.zeros((len(year.reward) if problem.remembers else 1, year.reward.shape[1]))
    tables = {}

    for cycle in range(cycles):
        worth = year.values(best, discount)
        for _ in range(interval - 1):
            worth = year.values(worth, discount)
        # Undamped and undiscounted, the values of a fishery that is best fished in pulses would cycle for ever.
        best = (best + bellman.best(worth)) / 2 if problem.barely_discounts else bellman.best(worth)
        progress((cycle + 1) * interval / steps)
    if cycles:
        choice = bellman.choose(worth)
        tables[problem.steady_from] = bellman.table(worth, choice)

    for number in reversed(range(last)):
        if number + 1 in problem.turning_years:
            year = bellman.year(number)
        decides, ends = number % interval == 0, number == years - 1
        if number < problem.steady_from:
            best = worth = year.reward if ends and problem.finite_horizon else year.values(best, discount)
            if decides:
                choice = bellman.choose(worth)
                best, tables[number] = bellman.chosen(worth, choice), bellman.table(worth, choice)
        if number < years:
            earned = year.reward if ends else year.values(earned, discount)
            earned = bellman.chosen(earned, choice) if decides else earned
        progress(1 - 2 * number / steps)

    from_years = sorted(tables)
    values = earned.T.ravel() if problem.charges_change else earned[0]
    return Induction(np.array(from_years), np.array([tables[number] for number in from_years]), values)


class _Bellman:
    """The pieces of Bellman's equation for one problem and grid."""

    def __init__(self, problem: ControlProblem, grid: Grid) -> None:
        self._problem, self._grid = problem, grid
        self._states, self._actions = mesh(grid.states), mesh(grid.actions)
        self._costs = self._costs_of_change() if problem.charges_change else np.zeros((1, self._actions.shape[1]))

    def year(self, number: int) -> _GridYear:
        """Play the year from every node, under every action, in every case of the shocks."""
        problem, weights = self._problem, self._grid.weights
        prepared = problem.prepared
        nodes, rows = self._states.shape[1], self._states.shape[1] * self._actions.shape[1]
        links = len(weights) * 2 ** len(self._states)
        reward, collapse_cost = np.empty(rows), np.zeros(rows)
        size, blocks = max(_POINTS_AT_ONCE // len(weights), 1), []
        penalty = problem.scenario.regulator.collapse_penalty
        for first in range(0, rows, size):
            part = slice(first, min(first + size, rows))
            action, node = np.divmod(np.repeat(np.arange(part.start, part.stop), len(weights)), nodes)
            following, objective = self._play(number, self._states[:, node], self._actions[:, action])
            reward[part] = objective.reshape(-1, len(weights)) @ weights
            if penalty:
                law = prepared.base.stock
                at_risk = law.at_risk(law.biomass(following[: len(prepared.start.stock)]))
                margins = prepared.scale.collapse_margin(at_risk).reshape(-1, len(weights))
                collapse_cost[part] = penalty * chance_below_zero(
                    np.log(np.clip(margins, 0.02, 50)), self._grid.normals, weights
                )
            indices, shares = corners(self._grid.states, following)
            chances = (shares * np.tile(weights, part.stop - first)).T.ravel()
            targets = (indices + action * nodes * problem.remembers).T.ravel().astype(np.int32)
            starts = np.arange(0, len(targets) + 1, links, dtype=np.int32)
            block = sparse.csr_array(
                (chances, targets, starts), (len(starts) - 1, rows if problem.remembers else nodes)
            )
            block.sum_duplicates()
            block.eliminate_zeros()
            blocks.append(block.copy())  # which lets go of the room that the duplicates took
        return _GridYear(
            reward.reshape(-1, nodes), collapse_cost.reshape(-1, nodes), sparse.csr_array(sparse.vstack(blocks))
        )

    def _play(self, number: int, points: Array, actions: Array) -> tuple[Array, Array]:
        problem, count = self._problem, points.shape[1]
        prepared, opening = problem.prepared, np.zeros(count, dtype=np.int64)
        parameters = prepared.timeline.at(np.array([number]))
        cases = GivenDraws(np.tile(self._grid.normals, count // len(self._grid.weights)))
        regulator = RegulatorState.start(prepared.reader, cases, opening)
        regulator.decide(problem.box.levers(actions.T))
        with np.errstate(over="ignore", invalid="ignore"):
            process = ShockProcess(prepared.base)
            shocks = process.next_year(parameters, cases, opening, process.start())
            following, outcome = problem.year_map(points, regulator.implemented, shocks, parameters)
            safe, decided = np.zeros(count, dtype=bool), regulator.decided
            objective = prepared.objective(parameters, outcome.flows, safe, decided, decided)
        if (broken := np.isnan(following).any(axis=0) | ~np.isfinite(objective)).any():
            state = ", ".join(
                f"{v.name} {x:.4g}" for v, x in zip(problem.state, points[:, broken.argmax()], strict=True)
            )
            raise RunError(f"a year that opens with {state} has no finite result. Check the stock's growth law there.")
        return following, objective

    def _costs_of_change(self) -> Array:
        """c, as (last action, action): what the objective loses by the change alone."""
        prepared, count = self._problem.prepared, self._actions.shape[1]
        flows = self._problem.year_map(np.zeros((len(self._states), 1)))[1].flows
        old, new = (
            prepared.reader.read(self._problem.box.levers(self._actions[:, index].T), count**2)
            for index in np.divmod(np.arange(count**2), count)
        )
        safe = np.zeros(1, dtype=bool)
        held, changed = (prepared.objective(prepared.base, flows, safe, new, before) for before in (new, old))
        return (held - changed).reshape(count, count)

    def best(self, worth: Array) -> Array:
        """V in a year of decision."""
        return self._for_each_last_action(np.array([(worth - cost[:, None]).max(axis=0) for cost in self._costs]))

    def choose(self, worth: Array) -> Integers:
        """The best action for each last one that matters. Of equals it takes the lowest, whatever the rounding."""
        net = (worth - cost[:, None] for cost in self._costs)
        slack = _TIE * abs(worth).max(axis=0)
        return np.array([(values >= values.max(axis=0) - slack).argmax(axis=0) for values in net])

    def chosen(self, worth: Array, choice: Integers) -> Array:
        """V in a year of decision, under a given choice."""
        values = np.take_along_axis(worth, choice, axis=0) - np.take_along_axis(self._costs, choice, axis=1)
        return self._for_each_last_action(values)

    def _for_each_last_action(self, values: Array) -> Array:
        count = self._actions.shape[1] if self._problem.remembers else 1
        return np.broadcast_to(values, (count, values.shape[1]))

    def table(self, worth: Array, choice: Integers) -> Array:
        """The chosen actions as (node, entry), each moved to the top of a parabola through its neighbours."""
        actions = self._actions[:, choice.T.ravel()]
        if self._problem.charges_change:  # the penalty's kink is not a parabola, and an unchanged lever must stay so
            return actions.T
        box, shape = self._problem.box, tuple(map(len, self._grid.actions))
        whole = [LEVERS[lever].number.whole for lever, (low, _) in box.bounds.items() for _ in low]
        best, nodes = choice[0], np.arange(worth.shape[1])
        for entry, (axis, place) in enumerate(zip(self._grid.actions, np.unravel_index(best, shape), strict=True)):
            inner = (place > 0) & (place < len(axis) - 1) & (not whole[entry])
            at, step, node, action = place[inner], math.prod(shape[entry + 1 :]), nodes[inner], best[inner]
            left, right = axis[at] - axis[at - 1], axis[at + 1] - axis[at]
            rise = np.maximum(worth[action, node] - worth[action - step, node], 0) / left
            fall = np.maximum(worth[action, node] - worth[action + step, node], 0) / right
            actions[entry, inner] += (rise * right - fall * left) / np.maximum(2 * (rise + fall), 1e-300)
        return actions.T
