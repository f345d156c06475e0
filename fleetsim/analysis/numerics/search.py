"""The search for every equilibrium, at one setting of the varied keys or at many.

Each species, open-access fleet and hatchery stock is present or absent. Newton's method starts from a spread of
points in each such combination, from where runs lead, and then from around each equilibrium that it has found.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.numerics.continua import on_continuum
from fleetsim.analysis.numerics.newton import solve
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.per_recruit import in_numbers
from fleetsim.dynamics.fishing import gear
from fleetsim.support.arrays import Array, Integers, Mask, ratio, total

MOST_GROUPS = 10  # with more, the combinations are sampled
_WORK = 600_000  # starts × variables², for a thorough search at one setting


class FixedPoints(NamedTuple):
    """Equilibria, and the position of each one's setting."""

    points: Array
    setting: Integers

    def __add__(self, other: "FixedPoints") -> "FixedPoints":  # type: ignore[override]
        return FixedPoints(np.hstack([self.points, other.points]), np.concatenate([self.setting, other.setting]))

    def take(self, chosen: Mask | Integers) -> "FixedPoints":
        return FixedPoints(self.points[:, chosen], self.setting[chosen])


def search(system: System, settings: Array, *, thoroughness: float = 1.0) -> FixedPoints:
    """The distinct equilibria at each (varied key, setting). The draws are seeded, so the answer never varies."""
    random = np.random.default_rng(0)
    count, groups = settings.shape[1], len(system.groups)
    affordable = max(_WORK * thoroughness / len(system.size) ** 2, 12)
    combinations = 2 ** min(groups, MOST_GROUPS)
    starts = int(max(min(affordable, 64 * thoroughness * combinations), min(combinations, 8 * affordable), 8))
    setting = np.repeat(np.arange(count), starts)
    seeds = FixedPoints(_scatter(system, _combinations(groups, starts, count, random), random), setting)
    seeds += after_runs(system, settings, max(int(12 * thoroughness), 1))
    found = polish(system, seeds + _fished_ages(system, count, max(int(48 * thoroughness), 8)), settings)
    fresh = found
    for _ in range(groups + 1 if thoroughness >= 1 else 1):
        seeds = _around(system, fresh, random)
        most = int(max(affordable, starts)) * count
        seeds = seeds.take(random.permutation(len(seeds.setting))[:most])
        known, found = len(found.setting), distinct(system, found + polish(system, seeds, settings))
        fresh = found.take(np.arange(known, len(found.setting)))
        # New members of a continuum would turn up for ever, so only a new combination prolongs the search.
        if len(_combinations_among(found.points)) == len(_combinations_among(found.points[:, :known])):
            break
    return found


def polish(system: System, seeds: FixedPoints, settings: Array) -> FixedPoints:
    """The distinct equilibria that the seeds lead to."""
    width = max(4_000_000 // len(system.size) ** 2, 1)
    found = seeds.take(np.arange(0))
    for first in range(0, len(seeds.setting), width):
        some = seeds.take(np.arange(first, min(first + width, len(seeds.setting))))
        points, converged = solve(system, some.points, settings[:, some.setting])
        found += FixedPoints(points, some.setting).take(converged)
    return distinct(system, found.take(np.argsort((found.points > 0).sum(axis=0), kind="stable")))


def share_with_neighbours(system: System, found: FixedPoints, settings: Array, shape: tuple[int, ...]) -> FixedPoints:
    """Fill the gaps in a grid of settings, by starting each from the equilibria of those beside it."""
    fresh = found
    for _ in range(sum(shape)):
        fresh = fresh.take(~on_continuum(system, fresh.points, settings[:, fresh.setting]))  # or they would flood it
        place, seeds = np.array(np.unravel_index(fresh.setting, shape)), fresh.take(np.arange(0))
        for axis, shift in product(range(len(shape)), (-1, 1)):
            moved = place + shift * (np.arange(len(shape)) == axis)[:, None]
            inside = (moved[axis] >= 0) & (moved[axis] < shape[axis])
            seeds += FixedPoints(
                fresh.points[:, inside], np.asarray(np.ravel_multi_index(tuple(moved[:, inside]), shape))
            )
        known, found = len(found.setting), distinct(system, found + polish(system, seeds, settings))
        fresh = found.take(np.arange(known, len(found.setting)))
        if not len(fresh.setting):
            break
    return found


def same(system: System, first: Array, second: Array) -> Mask:
    return np.asarray((abs(first - second) <= 2e-6 * np.maximum(first, second) + 1e-9 * system.size).all(axis=0))


def distinct(system: System, found: FixedPoints) -> FixedPoints:
    """The first of each set of points that coincide, in their order."""
    keep, left = np.zeros(len(found.setting), dtype=bool), np.arange(len(found.setting))
    # Only points of one setting and one combination are compared.
    weights = np.random.default_rng(0).integers(2**50, size=len(found.points) + 1)
    bucket = weights @ np.vstack([found.setting, found.points > 1e-9 * system.size])
    while len(left):
        _, first, which = np.unique(bucket[left], return_index=True, return_inverse=True)
        keep[left[first]] = True
        left = left[~same(system, found.points[:, left], found.points[:, left[first][which]])]
    return found.take(keep)


def _combinations_among(points: Array) -> set[bytes]:
    """The combinations of present and absent variables among the points."""
    return {row.tobytes() for row in (points > 0).T}


def _combinations(groups: int, starts: int, settings: int, random: np.random.Generator) -> Mask:
    """Which groups each start holds, as (group, start). Fuller combinations have more room, and get more starts."""
    chosen = random.random((groups, settings, starts)) < random.uniform(0.1, 1.2, (settings, starts))
    if groups <= MOST_GROUPS:
        every = np.array(list(product((True, False), repeat=groups))).T
        listed = np.tile(every, max(starts // (2 * every.shape[1]), 1))[:, :starts]
        chosen[..., : listed.shape[1]] = listed[:, None]
    return chosen.reshape(groups, -1)


def _scatter(system: System, present: Mask, random: np.random.Generator) -> Array:
    """Most starts are of the order of the typical size, and the rest are spread over five powers of ten."""
    count = present.shape[1]

    def shares() -> Array:
        typical = random.random(count) < 0.7
        return np.where(typical, random.uniform(0.02, 1.2, count), 10 ** random.uniform(-4, 1, count))

    points = system.size * np.ones(count)
    for rows, there in zip(system.groups, present, strict=True):
        points[rows] *= shares() * there
    for row in system.followers:
        points[row] *= shares()
    return points


def _fished_ages(system: System, settings: int, starts: int) -> FixedPoints:
    """Numbers at age at equilibrium under light to heavy fishing. A scattered start has too many old fish for those."""
    ages = in_numbers(system.base.stock)
    if ages is None:
        return FixedPoints(system.size[:, :0], np.arange(0))
    pattern = total(
        gear(system.base.catchability, system.prepared.reader.standing) * system.prepared.scale.boats[:, None]
    )
    points = np.repeat(system.size, starts, axis=1)
    points[system.sea] = ages.equilibrium(ratio(pattern, pattern.max()) * np.geomspace(0.03, 3, starts))
    points = points[:, points[system.sea].any(axis=0)]
    return FixedPoints(np.tile(points, settings), np.repeat(np.arange(settings), points.shape[1]))


def after_runs(system: System, settings: Array, runs: int) -> FixedPoints:
    """The typical state, and where runs from the start and elsewhere stand after a few decades."""
    count, random = settings.shape[1], np.random.default_rng(1)
    setting = np.tile(np.arange(count), runs + 1)
    elsewhere = _scatter(system, np.ones((len(system.groups), count * runs), dtype=bool), random)
    points = np.hstack([np.repeat(system.start[system.reduced_rows], count, axis=1), elsewhere])
    for _ in range(max(60 // system.scenario.substeps, 4)):
        points = system.step_reduced(points, settings[:, setting])
    return FixedPoints(points, setting) + FixedPoints(np.repeat(system.size, count, axis=1), np.arange(count))


def _around(system: System, found: FixedPoints, random: np.random.Generator) -> FixedPoints:
    """Each point with one group added or removed, and pushed to either side, where a twin lies near a fold."""
    seeds = []
    for rows in system.groups:
        toggled = found.points.copy()
        toggled[rows] = 0.1 * system.size[rows] * ~(toggled[rows] > 0).any(axis=0)
        seeds.append(toggled)
    for spread in (0.05, 0.7):
        push = np.exp(spread * random.standard_normal(found.points.shape))
        seeds += [found.points * push, found.points / push]
    return FixedPoints(np.hstack(seeds), np.tile(found.setting, len(seeds)))
