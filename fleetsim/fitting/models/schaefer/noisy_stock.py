"""The likelihood of a stock that is noisy, B' = (B + r B (1 - B/K)) α - C, as a scenario's `stock.noise` makes it.

The log of α is normal, as is each index's error, and the first stock is off by one such α. The likelihood integrates
over the log stock of every year and the log of each catchability, by Laplace's method: find the likeliest path, and
take the density round it for a normal one. A year's stock meets only its neighbours, so the curvature is tridiagonal,
with a border for the catchabilities. Arrays here are (point, year), as LAPACK then takes all points for one matrix.

That likelihood takes the catches as fixed beforehand. But real catches fall when the stock does, and a stock that
outlasted heavy fishing in that way seems to it improbably lucky, so it favours large, slow stocks. To offset this,
each year of a path is weighted by e^(F/2), where F = log(1 + C/B'). That is midway between the density of a path under
given catches and under given shares caught. `benchmarks/fit_coverage.py` measures it under effort and under quotas.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import lapack

from fleetsim.fitting.models.schaefer.observations import Observations
from fleetsim.fitting.models.schaefer.solution import PossibleFisheries
from fleetsim.laws.stocks import logistic
from fleetsim.support.arrays import Array

_MOST_STEPS, _LONGEST_STEP = 40, 1.5
_SHORT_OF_RUIN = np.log(0.98)  # a stock of K (1 + r) / r leaves no fish at all
_FLATTEST = 0.1  # a flatter peak is no normal one, and would pass for a vast likelihood
_AT_ONCE = 50_000  # points × years


class _Curvature(NamedTuple):
    """The second derivatives of minus the log density, factored."""

    pivots: Array  # D and L of the years' part, L D L'
    multipliers: Array
    pull: Array  # (index, point, year): how far the likeliest path falls as a log catchability rises
    border: Array  # (point, index, index): the catchabilities' part, once the path has followed them

    @classmethod
    def of(cls, pivots: Array, beside: Array, weights: Array) -> Self:
        pull = _solve(pivots, beside / pivots, weights)
        own = np.eye(len(weights)) * weights.sum(axis=2).T[..., None] * (1 + 1e-12)
        return cls(pivots, beside / pivots, pull, own - np.einsum("ipt,jpt->pij", weights, pull))

    def step(self, push: Array, border_step: Array) -> tuple[Array, Array]:
        """The path's answer to a `push` and to a step of the catchabilities; and that step."""
        moved = _solve(self.pivots, self.multipliers, push[None])[0]
        return moved - (self.pull * border_step.T[..., None]).sum(axis=0), border_step


def _solve(pivots: Array, multipliers: Array, sides: Array) -> Array:
    solved, _ = lapack.dpttrs(pivots.ravel(), multipliers.ravel()[:-1], sides.reshape(len(sides), -1).T)
    return np.asarray(solved.T.reshape(sides.shape))


def _curvature(diagonal: Array, bend: Array, beside: Array, weights: Array) -> _Curvature:
    """The exact curvature; or, where the density is not clearly peaked, one without the negative part of `bend`."""
    both = np.array([diagonal + bend, diagonal * (1 + 1e-13) + np.maximum(bend, 0)]).transpose(2, 0, 1).copy()
    for year, squared in enumerate(beside.T[:-1] ** 2):  # LAPACK's own would stop at the first point that fails
        both[year + 1] -= squared / both[year]
    exact, safe = both.transpose(1, 2, 0)
    peaked = (exact > _FLATTEST * safe).all(axis=1)
    found = _Curvature.of(np.where(peaked[:, None], exact, safe), beside, weights)
    if (saddle := np.linalg.eigvalsh(found.border)[:, 0] <= 0).any():
        return _Curvature.of(np.where((peaked & ~saddle)[:, None], exact, safe), beside, weights)
    return found


@dataclass(frozen=True)
class _Quadratic:
    """Minus the log density of a path, with its slopes and curvature."""

    height: Array
    slope: Array  # (point, year)
    border_slope: Array  # (point, index)
    curvature: _Curvature

    def log_integral(self) -> Array:
        """Of the density, if it were this quadratic about its peak."""
        size = self.slope.shape[1] + self.border_slope.shape[1]
        log_determinant = np.log(self.curvature.pivots).sum(axis=1) + np.linalg.slogdet(self.curvature.border)[1]
        return np.asarray(size / 2 * np.log(2 * np.pi) - self.height - log_determinant / 2)

    def newton_step(self) -> tuple[Array, Array]:
        net = (self.curvature.pull * self.slope).sum(axis=2).T - self.border_slope
        return self.curvature.step(-self.slope, np.linalg.solve(self.curvature.border, net[..., None])[..., 0])

    def random_step(self, random: np.random.Generator) -> tuple[Array, Array]:
        """A normal draw whose precision is the curvature."""
        pivots, multipliers, _, border = self.curvature
        normal = random.standard_normal((*self.border_slope.shape, 1))
        push = np.sqrt(pivots) * random.standard_normal(pivots.shape)
        push[:, 1:] += multipliers[:, :-1] * push[:, :-1]
        return self.curvature.step(push, np.linalg.solve(np.linalg.cholesky(border).swapaxes(1, 2), normal)[..., 0])


@dataclass(frozen=True)
class NoisyStock:
    """A point is the logs of r, K, the first depletion, the stock's noise, and each index's noise."""

    data: Observations
    feedback: float = 0.5  # the weight's power of e^F; 0 gives the likelihood of catches that were fixed beforehand
    last_depletion: tuple[float, float] = (0.0, np.inf)  # the mean and deviation of a prior on its log

    def log_likelihood(self, points: Array, tolerance: float = 1e-3) -> Array:
        """The log density of the log indices, with each log catchability integrated out under a flat prior."""
        return np.concatenate([self._peak(some, tolerance)[2] for some in self._batches(points)])

    def likeliest(self, points: Array) -> PossibleFisheries:
        path, catchability, _ = self._peak(points, 1e-12)
        return PossibleFisheries(points, np.exp(path.T), np.exp(catchability.T))

    def drawn(self, points: Array, random: np.random.Generator) -> PossibleFisheries:
        """At each point, one of the paths that the indices allow."""
        paths, catchabilities = [], []
        for some in self._batches(points):
            path, catchability, _ = self._peak(some, 1e-3)
            step, border_step = self._expand(some, path, catchability).random_step(random)
            paths.append(path + step)
            catchabilities.append(catchability + border_step)
        return PossibleFisheries(points, np.exp(np.vstack(paths).T), np.exp(np.vstack(catchabilities).T))

    def shocks(self, point: Array, stock: Array) -> Array:
        """The log α by which each year's stock differs from what the year before would have left."""
        growth, capacity = np.exp(point[:2])
        return np.asarray(np.log((stock[..., 1:] + self.data.catch) / logistic(stock[..., :-1], growth, capacity)))

    def _batches(self, points: Array) -> list[Array]:
        return np.array_split(points, -(-points.shape[1] // max(_AT_ONCE // len(self.data.years), 1)), axis=1)

    def _peak(self, points: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """The likeliest log stocks and log catchabilities at each point, by Newton's method; and the log likelihood."""
        ceiling = (points[1] + np.log1p(np.exp(-points[0])) + _SHORT_OF_RUIN)[:, None]
        path = np.repeat(points[1][:, None] - 0.3, len(self.data.years), axis=1)
        catchability = np.nanmean(np.log(self.data.indices), axis=1) - path[:, :1]
        log_likelihood, active = np.empty(len(path)), np.arange(len(path))
        for _ in range(_MOST_STEPS):
            here = self._expand(points[:, active], path[active], catchability[active])
            step, border_step = here.newton_step()
            log_likelihood[active] = here.log_integral()
            gain = -((step * here.slope).sum(axis=1) + (border_step * here.border_slope).sum(axis=1)) / 2
            length = _LONGEST_STEP / np.maximum(abs(step).max(axis=1, keepdims=True), _LONGEST_STEP)
            path[active] = np.minimum(path[active] + length * step, ceiling[active])
            catchability[active] += length * border_step
            active = active[gain > tolerance]
            if not active.size:
                break
        return path, catchability, np.nan_to_num(log_likelihood, nan=-np.inf, posinf=-np.inf, neginf=-np.inf)

    def _expand(self, points: Array, path: Array, catchability: Array) -> _Quadratic:
        data, point = self.data, points[..., None]
        growth, capacity = np.exp(point[:2])
        stock, weight = np.exp(path), np.exp(-2 * point[3])
        # A shock rises with this year's log stock by `spared`, and falls with last year's by `carried`.
        shocks = np.hstack([path[:, :1] - point[1] - point[2], self.shocks(point, stock)])
        spared = stock / (stock + np.append(0.0, data.catch))
        crowding = growth * stock[:, :-1] / capacity
        carried = 1 - crowding / (1 + growth - crowding)
        weights: Array = np.exp(-2 * point[4:]) * data.seen[:, None]
        errors = np.nan_to_num(np.log(data.indices))[:, None] - catchability.T[..., None] - path
        weighted = weights * errors

        # The log of `spared` turns a density of shocks into one of log stocks.
        power = 1 - self.feedback
        height = (weight * shocks**2 / 2 - power * np.log(spared) + (weighted * errors).sum(axis=0) / 2).sum(axis=1)
        height += np.append(len(data.years), data.seen.sum(axis=1)) @ (points[3:] + np.log(2 * np.pi) / 2)
        slope = weight * shocks * spared - power * (1 - spared) - weighted.sum(axis=0)
        slope[:, :-1] -= weight * shocks[:, 1:] * carried
        diagonal = weight * spared**2 + power * spared * (1 - spared) + weights.sum(axis=0)
        diagonal[:, :-1] += weight * carried**2
        # That prior is one more observation, of the stock as the year of the last catch opened.
        centre, deviation = self.last_depletion
        missed = (path[:, -2] - points[1] - centre) / deviation
        height += missed**2 / 2
        slope[:, -2] += missed / deviation
        diagonal[:, -2] += deviation**-2
        bend = weight * shocks * spared * (1 - spared)  # the part of the curvature that may be negative
        bend[:, :-1] += weight * shocks[:, 1:] * (1 - carried) * (2 - carried)
        beside = np.zeros(path.shape)  # the last of each row parts one point from the next
        beside[:, :-1] = -weight * spared[:, 1:] * carried
        return _Quadratic(height, slope, -weighted.sum(axis=2).T, _curvature(diagonal, bend, beside, weights))
