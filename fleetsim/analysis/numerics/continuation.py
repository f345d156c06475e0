"""Following equilibria as one key moves.

Equilibria are sought at a row of values. From each, a walker goes on to the next value in steps that shrink until
Newton's method lands close by. It arrives, or it closes in on the place where its equilibrium ceases: a fold, a
corner, or the loss of a variable. All walkers move at once, and none needs the map to be smooth.
"""

from typing import NamedTuple

import numpy as np

from fleetsim.analysis.numerics.newton import log_slopes, solve
from fleetsim.analysis.numerics.search import FixedPoints, same
from fleetsim.analysis.numerics.system import System
from fleetsim.support.arrays import Array

VANISHING = 1e-5  # of a variable's usual size
_LONGEST_MOVE = 0.012
_SHORTEST_STRIDE = 1e-10  # of the gap between two values
_TRIALS = np.array([1, 1 / 4, 1 / 16, 1 / 256])
_ROUNDS = 200


class Arc(NamedTuple):
    """Equilibria along a branch, and the key's value at each."""

    values: Array
    points: Array

    def __add__(self, other: "Arc") -> "Arc":  # type: ignore[override]
        return Arc(np.concatenate([self.values, other.values]), np.hstack([self.points, other.points]))

    def take(self, chosen: slice | list[int]) -> "Arc":
        return Arc(self.values[chosen], self.points[:, chosen])

    def reversed(self) -> "Arc":
        return self.take(slice(None, None, -1))


class BranchDistance:
    """Measures distance with each variable squeezed into 0 to 1, about its usual size along the branches."""

    def __init__(self, system: System, points: Array) -> None:
        usual = [np.quantile(row[row > 0], 0.75) if row.any() else 0.0 for row in points]
        self.size = np.where(np.array(usual)[:, None] > 0, np.array(usual)[:, None], system.size)

    def __call__(self, first: Array, second: Array) -> Array:
        return np.asarray(abs(first / (first + self.size) - second / (second + self.size)).max(axis=0))


def trace(system: System, grid: Array, found: FixedPoints, distance: BranchDistance) -> list[Arc]:
    """Arcs through the equilibria found at the `grid`'s values, each in rising order and as long as it can be."""
    points, place = list(found.points.T), list(found.setting)
    walks: dict[tuple[int, int], Arc] = {}  # by node and direction
    onward: dict[int, int] = {}
    for direction in (1, -1) * 4:
        linked = set(onward if direction == 1 else onward.values())
        nodes = [
            node
            for node, at in enumerate(place)
            if 0 <= at + direction < len(grid) and node not in linked and (node, direction) not in walks
        ]
        if not nodes:
            continue
        origins = np.array([place[node] for node in nodes])
        starts = Arc(grid[origins], np.array([points[node] for node in nodes]).T)
        for node, walk in zip(nodes, _walk(system, starts, grid[origins + direction], distance), strict=True):
            walks[node, direction], there = walk, place[node] + direction
            if walk.values[-1] != grid[there]:
                continue
            end = walk.points[:, -1:]
            met = next((n for n, at in enumerate(place) if at == there and same(system, points[n][:, None], end)), None)
            if met is None:
                met = len(points)
                points.append(end[:, 0])
                place.append(there)
            left, right = (node, met) if direction == 1 else (met, node)
            if left not in onward and right not in onward.values():
                onward[left], walks[left, 1] = right, walk if direction == 1 else walk.reversed()

    arcs = []
    for first in sorted(set(range(len(points))) - set(onward.values())):
        alone = Arc(grid[[place[first]]], points[first][:, None])
        arc, next_node = walks.get((first, -1), alone).reversed(), first
        while (next_node, 1) in walks:
            arc += walks[next_node, 1].take(slice(1, None))
            next_node = onward.get(next_node, -1)
        arcs.append(arc)
    return [arc for arc in arcs if arc.values[-1] - arc.values[0] > 1e-8 * np.diff(grid).min()]


def _walk(system: System, starts: Arc, targets: Array, distance: BranchDistance) -> list[Arc]:
    values, points = starts.values.copy(), starts.points.copy()
    paths = [starts.take([walker]) for walker in range(len(values))]
    gap, side = targets - values, _orientation(system, points, values)
    stride, going = gap.copy(), np.arange(len(values))
    for round_ in range(_ROUNDS):
        if not len(going):
            break
        trials = _TRIALS[: 1 if round_ == 0 else None, None]
        tried = values[going] + trials * stride[going]
        arrived = (tried - targets[going]) * np.sign(gap[going]) > -1e-12 * abs(gap[going])
        tried = np.where(arrived, targets[going], tried)
        origins = np.tile(points[:, going], len(trials))
        reached, found = solve(system, origins, tried.reshape(1, -1), iterations=9)
        with np.errstate(invalid="ignore"):
            near = found & ((reached > 0) == (origins > 0)).all(axis=0) & (distance(reached, origins) < _LONGEST_MOVE)
        sides = np.tile(side[going], len(trials))
        near[near] = _orientation(system, reached[:, near], tried.ravel()[near]) == sides[near]
        near, reached = near.reshape(tried.shape), reached.reshape(-1, *tried.shape)
        best, moved = near.argmax(axis=0), near.any(axis=0)
        for at in np.flatnonzero(moved):
            walker = going[at]
            values[walker], points[:, walker] = tried[best[at], at], reached[:, best[at], at]
            paths[walker] += Arc(values[[walker]], points[:, [walker]])
        stride[going] *= np.where(moved, trials[best, 0] * np.where(best == 0, 2, 1.5), trials[-1] / 2)
        # Newton's method slows as a variable vanishes, and a straight line finds that end better.
        shortest = np.where(((points > 0) & (points < VANISHING * distance.size)).any(axis=0), 3e-6, _SHORTEST_STRIDE)
        going = going[((values != targets) & (abs(stride) > shortest * abs(gap)))[going]]
    return paths


def _orientation(system: System, points: Array, values: Array) -> Array:
    """The sign of det(J - I). It differs between two arcs that meet, so it keeps a walker from crossing over."""
    return np.asarray(np.linalg.slogdet(log_slopes(system, points, values[None])[2]).sign)
