"""The one-year map's Jacobian at equilibria, and what it says of their stability.

An absent variable stays absent when those present move, so the eigenvalues fall in two sets: those of the present
variables, and the growth rates of the absent ones when they are vanishingly rare. Slopes are taken to each side. Where
they differ there are no eigenvalues, and nudged runs decide the stability.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetsim.analysis.numerics.system import System
from fleetsim.support.arrays import Array, Mask, ratio

MARGIN = 1e-6  # a modulus this near 1 is taken as 1
_RARE = 1e-30
_NUDGE = 1e-5


class Stability(NamedTuple):
    """Each array has the point first."""

    jacobian: Array
    eigenvalues: NDArray[np.complex128]  # largest modulus first; NaN where the map is not smooth
    modulus: Array  # NaN at a kink, and infinite where the map jumps or is infinitely steep
    stable: Mask

    @property
    def kink(self) -> Mask:
        return ~np.isfinite(self.modulus)

    @property
    def oscillates(self) -> Mask:
        """Whether the slowest mode turns or alternates."""
        leading = self.eigenvalues[:, 0]
        return np.asarray((abs(leading.imag) > 1e-5) | (leading.real < -1e-5))


def assess(system: System, reduced: Array, values: Array, *, nudging: bool = True) -> Stability:
    """Without `nudging`, a point at a kink is called unstable untried."""
    width = max(500_000 // len(system.names) ** 2, 1)
    if reduced.shape[1] > width:
        cuts = [slice(at, at + width) for at in range(0, reduced.shape[1], width)]
        parts = [assess(system, reduced[:, cut], values[:, cut], nudging=nudging) for cut in cuts]
        return Stability._make(np.concatenate(field) for field in zip(*parts, strict=True))
    points, size = system.expand(reduced), system.expand(system.size)
    absent = points == 0
    inside = system.expand(with_rare(system, reduced, values))
    with np.errstate(all="ignore"):
        slopes, kink = _elasticities(system, inside, values, _NUDGE)
        if kink.any():  # it may only be near one
            slopes[kink], kink[kink] = _elasticities(system, inside[:, kink], values[:, kink], _NUDGE / 100)
        uneven = np.ones_like(system.size)
        for number, rows in enumerate(system.groups):
            uneven[rows] = 2 - 1 / (number + 1)
        uneven = system.expand(uneven)
        probes = np.stack([inside, *(np.where(absent, inside * factor, inside) for factor in (1e-10, uneven))], axis=1)
        after, rarer, remixed = system.step(probes, values).swapaxes(0, 1)
        jumps = (abs(after - points) > 1e-8 * np.maximum(size, points)).any(axis=0)
        steep = (absent & (rarer * 1e10 > 1.001 * after + 1e-6 * inside)).any(axis=0)
        slopes = np.nan_to_num(slopes * (absent.T[:, :, None] == absent.T[:, None]), posinf=0, neginf=0)
        # The rare must grow linearly, whatever their mix.
        growth = remixed / inside
        kink |= (absent & (abs(growth - (slopes @ uneven)[..., 0].T) > 1e-6 * (1 + growth))).any(axis=0)
        eigenvalues = np.linalg.eigvals(slopes).astype(np.complex128)
        order = np.lexsort((-eigenvalues.imag, -eigenvalues.real, -abs(eigenvalues).round(9)))
        eigenvalues = np.take_along_axis(eigenvalues, order, axis=1)
        jacobian = slopes * inside.T[:, :, None] / inside.T[:, None]
    modulus = np.where(jumps | steep, np.inf, np.where(kink, np.nan, abs(eigenvalues[:, 0])))
    stable, rough = modulus < 1 - MARGIN, ~np.isfinite(modulus)
    returning = [absent[rows].all(axis=0) & (after[rows] > 1.001 * inside[rows]).all(axis=0) for rows in system.species]
    if nudging and (unsure := rough & ~jumps & ~np.any(returning, axis=0)).any():
        stable[unsure] = _nudges_fade(system, points[:, unsure], values[:, unsure])
    eigenvalues[rough], jacobian[rough] = np.nan, np.nan
    return Stability(jacobian, eigenvalues, modulus, stable)


def whole_jacobian(system: System, reduced: Array, values: Array, jacobian: Array) -> Array:
    """`assess`'s Jacobian with the block that the eigenvalues do not need: how the absent move the present."""
    points, nudge = system.expand(reduced), 1e-6 * system.expand(system.size)
    once, twice = (system.step(points[:, None] + np.diagflat(k * nudge)[..., None], values) for k in (1, 2))
    slopes = (4 * once - twice - 3 * system.step(points, values)[:, None]) / (2 * nudge)
    wanted = (points.T > 0)[:, :, None] & (points.T == 0)[:, None] & np.isfinite(jacobian)
    return np.where(wanted, slopes.transpose(2, 0, 1), jacobian)


def with_rare(system: System, reduced: Array, values: Array) -> Array:
    """The points with each absent variable vanishingly rare instead.

    Rare cohorts take the age structure that they would settle to, as it decides whether a class is fished out.
    """
    absent, rare = reduced == 0, _RARE * system.size
    points = np.where(absent, rare, reduced)
    cohorts = [rows for rows in system.groups if len(rows) > 1 and absent[rows].all(axis=0).any()]
    for _ in range(40 if cohorts else 0):
        mixed = points + system.step_reduced(points, values)
        for rows in cohorts:
            shape = np.maximum(mixed[rows] / (mixed[rows] / rare[rows]).max(axis=0), 1e-8 * rare[rows])
            points[rows] = np.where(absent[rows].all(axis=0), shape, points[rows])
    return points


def resists_invasion(system: System, reduced: Array, values: Array) -> Mask:
    """Whether no absent species or fleet would grow when rare."""
    points = with_rare(system, reduced, values)
    after = system.step_reduced(points, values)
    growth = [
        ratio(after[rows].sum(axis=0), points[rows].sum(axis=0)) * (reduced[rows] == 0).all(axis=0)
        for rows in system.groups
    ]
    return np.asarray(np.max(growth, axis=0) <= 1 + MARGIN)


def _elasticities(system: System, points: Array, values: Array, nudge: float) -> tuple[Array, Mask]:
    """z_j / z_i × dF_i / dz_j, which has the Jacobian's eigenvalues in any units, and whether the sides disagree."""
    count = len(points)
    factors = 1 + nudge * np.eye(count)[:, None] * np.array([-2, -1, 1, 2])[:, None]
    after = system.step(points[:, None, None] * factors[..., None], values)
    far_left, left, right, far_right = ((after - system.step(points, values)[:, None, None]) / nudge).swapaxes(0, 1)
    slopes = (8 * (right - left) - (far_right - far_left)) / 12 / points[:, None]
    gap = (4 * (right + left) - (far_right + far_left)) / 2 / points[:, None]
    kink = abs(gap) > 1e-13 / nudge * np.maximum(abs(slopes).max(axis=1, keepdims=True), 1) + 1e-6
    return slopes.transpose(2, 0, 1), kink.any(axis=(0, 1))


def _nudges_fade(system: System, points: Array, values: Array, years: int = 120) -> Mask:
    """Whether runs that start a millionth away, in many directions, all close in."""
    size = np.where(points > 0, points, system.expand(system.size))[:, None]
    nudges = 1e-6 * np.random.default_rng(0).standard_normal((len(points), 12, 1))
    runs = points[:, None] + size * np.where(points[:, None] > 0, nudges, abs(nudges))
    furthest, open_ = np.zeros((2, points.shape[1])), np.arange(points.shape[1])
    stable = np.zeros(points.shape[1], dtype=bool)
    for year in range(3 * years):
        runs = system.step(runs, values[:, open_])
        distance = (abs(runs - points[:, None, open_]) / size[..., open_]).max(axis=(0, 1))
        if year >= years:
            part = year // years - 1
            furthest[part, open_] = np.maximum(furthest[part, open_], distance)
        stable[open_[distance < 1e-10]] = True
        undecided = (distance >= 1e-10) & (distance < 1e-3)
        runs, open_ = runs[..., undecided], open_[undecided]
        if not len(open_):
            break
    stable[open_] = furthest[1, open_] < 0.999 * furthest[0, open_]
    return stable
