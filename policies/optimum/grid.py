"""How fine a grid can be afforded, and where its nodes go: densest where the fishery spends its time."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fleetsim.errors import InputError
from fleetsim.policies.optimum.problem import ControlProblem
from fleetsim.policies.optimum.quadrature import normal_cases
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array

# By the number of state variables, or of levers.
_MOST_NODES = {1: 1001, 2: 161, 3: 41}
_LEVER_NODES = {1: 33, 2: 13, 3: 7}
_SHOCK_CASES = {1: 41, 2: 15, 3: 9}
_FEWEST_NODES = 8
# What a default grid may cost, which comes to some seconds and a few hundred MB.
_LINKS = {1: 12e6, 2: 12e6, 3: 35e6}  # from a node, under an action and a case, to a neighbour of the next state
_SWEEPS, _STEPS_PLAYED, _COMPARISONS, _TABLE_CELLS = 450, 25e6, 1e9, 8e6
_MOST_LINKS, _MOST_TABLE_CELLS = 300e6, 20e6
_BINS, _SMOOTHING, _EVEN_SHARE = 500, 8, 0.3


@dataclass(frozen=True, eq=False)
class Grid:
    """The nodes of each state variable and of each entry of the action, and the year's shocks."""

    states: tuple[Array, ...]
    actions: tuple[Array, ...]
    normals: Array
    weights: Array


def mesh(axes: tuple[Array, ...]) -> Array:
    """Every combination of the axes' nodes, as (axis, combination)."""
    return np.array([values.ravel() for values in np.meshgrid(*axes, indexing="ij")])


class GridMaker:
    """Makes grids of one size for a problem: `nodes` for each state variable, and `lever_nodes` for each lever."""

    def __init__(self, problem: ControlProblem, nodes: int | None, lever_nodes: int | None) -> None:
        self._problem = problem
        size, entries = len(problem.state), len(problem.box.names)
        self._shock_cases = normal_cases(problem.shocks, _SHOCK_CASES[size])
        roomy = size == entries == 1 and not problem.charges_change and len(problem.turning_years) < 10
        self._lever_nodes = lever_nodes or (101 if roomy else min(_LEVER_NODES[entries], 21 if size == 3 else 101))

        # Each cost is for one node.
        actions = math.prod(map(len, self._action_axes(np.zeros((entries, 1)))))
        played = actions * len(self._shock_cases[1])
        links, sweeps = played * 2**size, problem.look_ahead + 2 * min(problem.scenario.years, 1000)
        tables = (problem.steady_from // problem.interval + 1) * entries * (actions if problem.charges_change else 1)
        affordable = min(
            _LINKS[size] / links,
            _LINKS[size] * _SWEEPS / (links * sweeps),
            _STEPS_PLAYED / (played * problem.scenario.substeps * (len(problem.turning_years) + 1)),
            _COMPARISONS / (actions**2 * sweeps) if problem.charges_change else math.inf,
            _TABLE_CELLS / tables,
        )
        self._nodes = nodes or min(max(int(affordable ** (1 / size)), _FEWEST_NODES), _MOST_NODES[size])
        cells = max(tables, actions * problem.charges_change) * self._nodes**size
        if links * self._nodes**size > _MOST_LINKS or max(cells, actions**2) > _MOST_TABLE_CELLS:
            raise InputError(
                f"a grid of {self._nodes**size:,} states and {actions:,} actions is too large for memory. "
                "Use fewer nodes, lever nodes or years."
            )

    def grid(self, states: Array, tops: Array, actions: Array, share: float = 1.0) -> Grid:
        """A grid up to `tops` for samples of (variable, sample) `states` and `actions`, with a `share` of the nodes."""
        count = min(self._nodes, max(round(self._nodes * share ** (1 / len(states))), _FEWEST_NODES))
        axes = tuple(_state_nodes(sample, top, count) for sample, top in zip(states, tops, strict=True))
        return Grid(axes, self._action_axes(actions), *self._shock_cases)

    def _action_axes(self, actions: Array) -> tuple[Array, ...]:
        axes = []
        for lever, (low, high) in self._problem.box.bounds.items():
            for sample, span in zip(actions[self._problem.box.places[lever]], (high - low)[:, 0], strict=True):
                if LEVERS[lever].number.whole:
                    axes.append((2 * np.arange(span + 1) + 1) / (span + 1) - 1)
                else:
                    axes.append(2 * _spread((sample + 1) / 2, self._lever_nodes) - 1)
        return tuple(axes)


def _state_nodes(sample: Array, top: float, count: int) -> Array:
    """Nodes from 0 to `top`, on a scale that turns logarithmic above the sample's usual size."""
    knee = float(np.clip(np.median(sample) / 2, top / 1e4, top))
    reach = math.log1p(top / knee)
    return knee * np.expm1(reach * _spread(np.log1p(sample / knee) / reach, count))


def _spread(sample: Array, count: int) -> Array:
    """Nodes from 0 to 1. Some are even, and the rest follow the root of the sample's density."""
    counts, edges = np.histogram(np.clip(sample, 0, 1), _BINS, (0, 1))
    density = np.sqrt(gaussian_filter1d(counts.astype(np.float64), _SMOOTHING))
    reached = np.cumsum([0, *(_EVEN_SHARE / _BINS + (1 - _EVEN_SHARE) * density / density.sum())])
    return np.asarray(np.interp(np.linspace(0, 1, count), reached / reached[-1], edges))
