"""The search for the exact stock's best fit.

A stock that the catches nearly exhaust is so sensitive to K that its good fits lie in a sliver beside the least K that
survives. An even grid steps over that sliver, so a second one is laid out by the distance from that edge.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.fitting.models.schaefer.exact_stock import ExactStock, least_capacity
from fleetsim.fitting.numerics.descent import descend
from fleetsim.fitting.numerics.regression import plausible
from fleetsim.support.arrays import Array

_GRID, _DEPLETIONS = 30, 7
_EDGE_GROWTHS = 120
_EDGE_GAPS = np.geomspace(1e-13, 0.1, 49)  # in log K
_NEAR_EDGE = 0.01  # farther out, the even grid does as well
_ZOOMS, _ZOOM_POINTS = 3, 13
LAST_DIGIT = 1e-10  # of a capacity as a scenario holds it


@dataclass(frozen=True)
class Profile:
    """Points at which K and the first depletion are at their best for the growth, in order of growth."""

    points: Array
    rss: Array


@dataclass(frozen=True)
class SearchOutcome:
    best: Array  # (parameter, 1)
    rss: float  # infinite if no stock within the bounds outlasts the catches
    allowed: Array  # the best, and the points from the even grid that the F test cannot tell from it
    profile: Profile
    margin: float  # of the best stock, from exhaustion
    in_sliver: bool  # whether the even grid missed it

    def all_allowed(self, freedom: int) -> Array:
        """With those from the profile too."""
        near = plausible(np.append(self.profile.rss, self.rss), freedom)[:-1]
        return np.hstack([self.allowed, self.profile.points[:, near]])


def search(problem: ExactStock) -> SearchOutcome:
    space = problem.space
    points, rss = _even_profiles(problem)
    best, least = _polish(problem, points[:, np.argsort(rss)[:8]])
    profile, in_sliver = Profile(best, np.array([least])), False
    if space.free[1]:
        profile = _edge_profile(problem, np.unique(np.linspace(space.low[0], space.high[0], _EDGE_GROWTHS)))
        profile = _zoomed(problem, profile)
        rival, depth = _polish(problem, profile.points[:, [profile.rss.argmin()]])
        # A fit that hangs on digits that no scenario holds gains nothing by moving nearer to the edge.
        if depth < least * (1 - 1e-6) and margin_of(problem, best) > LAST_DIGIT:
            best, least, in_sliver = rival, depth, True
    allowed = np.hstack([points, best])[:, plausible(np.append(rss, least), problem.freedom)]
    return SearchOutcome(best, least, allowed, profile, margin_of(problem, best), in_sliver)


def margin_of(problem: ExactStock, point: Array) -> float:
    """The share of its capacity without which the stock would be exhausted."""
    return float(-np.expm1(least_capacity(problem.data.catch, point)[0] - point[1, 0]))


def _polish(problem: ExactStock, starts: Array) -> tuple[Array, float]:
    polished, rss = descend(problem.misfit, starts, problem.space.low, problem.space.high, 1e-14)
    return polished[:, [rss.argmin()]], float(rss.min())


def _hold(problem: ExactStock, starts: Array, held: Array | int) -> tuple[Array, Array]:
    """Descend from each start with its parameter number `held` kept still."""
    still, space = np.arange(3)[:, None] == held, problem.space
    return descend(
        problem.misfit, starts, np.where(still, starts, space.low), np.where(still, starts, space.high), 1e-6
    )


def _axis(problem: ExactStock, k: int, size: int) -> Array:
    return np.unique(np.linspace(problem.space.low[k], problem.space.high[k], size))


def _even_profiles(problem: ExactStock) -> tuple[Array, Array]:
    """The best fit with r held at each value of a grid, and then with K."""
    axes = [_axis(problem, k, size) for k, size in enumerate((_GRID, _GRID, _DEPLETIONS))]
    grid = np.array(np.meshgrid(*axes, indexing="ij")).reshape(3, -1)
    rss = problem.rss(grid)
    lines = [np.flatnonzero(grid[k] == value) for k in (0, 1) for value in axes[k]]
    starts = grid[:, [line[rss[line].argmin()] for line in lines]]
    return _hold(problem, starts, np.repeat([0, 1], [len(axes[0]), len(axes[1])]))


def _edge_profile(problem: ExactStock, growths: Array) -> Profile:
    """The best fit at each growth, from the best of many distances above the least capacity."""
    low, high = problem.space.low[1], problem.space.high[1]
    largest = np.array(np.meshgrid(growths, high, _axis(problem, 2, _DEPLETIONS), indexing="ij"))
    edge = least_capacity(problem.data.catch, largest)
    gaps = np.append(_EDGE_GAPS, np.linspace(0.2, high - low, 12))
    grid = np.repeat(largest, len(gaps), axis=2)
    grid[1] = np.clip(edge + gaps[:, None], low, high)
    grid = grid.reshape(3, len(growths), -1)
    nearest = problem.rss(grid.reshape(3, -1)).reshape(len(growths), -1).argmin(axis=1)
    return Profile(*_hold(problem, grid[:, np.arange(len(growths)), nearest], 0))


def _zoomed(problem: ExactStock, profile: Profile) -> Profile:
    """The profile with more growths round its best, if that is in the sliver, along which a descent only crawls."""
    for _ in range(_ZOOMS):
        k, growths = int(profile.rss.argmin()), profile.points[0]
        if len(growths) == 1 or margin_of(problem, profile.points[:, [k]]) >= _NEAR_EDGE:
            break
        ends = growths[max(k - 1, 0)], growths[min(k + 1, len(growths) - 1)]
        finer = _edge_profile(problem, np.linspace(*ends, _ZOOM_POINTS + 1)[1:-1])
        points, rss = np.hstack([profile.points, finer.points]), np.append(profile.rss, finer.rss)
        order = np.argsort(points[0])
        profile = Profile(points[:, order], rss[order])
    return profile
