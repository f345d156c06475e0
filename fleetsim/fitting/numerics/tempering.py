"""Draws from a posterior by sequential Monte Carlo, for a likelihood that takes many points at once.

Particles start from the prior, which is a standard normal. The likelihood is brought in by rising powers: at each, they
are resampled by it, and spread out again by Metropolis's rule. So they follow a curved ridge, or several peaks, in
proportion to the mass of each.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import optimize, special, stats
from scipy.cluster import vq

from fleetsim.support.arrays import Array, Integers, Mask

_KEPT = 0.4  # of the effective number of particles, at each rise in the power
_CLUSTERS, _TAILS = 6, 6
_MOST_RISES, _MOST_MOVES = 60, 25


@dataclass
class Particles:
    log_likelihood: Callable[[Array], Array]  # of (parameter, particle) points
    points: Array
    values: Array  # each point's log likelihood
    random: np.random.Generator
    power: float = 0.0

    @classmethod
    def from_prior(
        cls, log_likelihood: Callable[[Array], Array], shape: tuple[int, int], random: np.random.Generator
    ) -> Self:
        points = random.standard_normal(shape)
        return cls(log_likelihood, points, log_likelihood(points), random)

    def temper(self, progress: Callable[[float], None]) -> None:
        """Bring in all of the likelihood. `progress` is told of shares of the work, which sum to 1."""
        left = 1.0
        for rises_left in reversed(range(_MOST_RISES)):
            rise = self._next_rise() if rises_left else 1 - self.power
            kept = self._resampled(rise * self.values)
            self.points, self.values, self.power = self.points[:, kept], self.values[kept], self.power + rise
            self.spread(0.6)
            if self.power >= 1 - 1e-12:
                break
            progress(0.2 * left)
            left *= 0.8
        progress(left)

    def copies(self, count: int, random: np.random.Generator) -> Self:
        """`count` of these particles, to be moved by another generator."""
        chosen = np.resize(random.permutation(len(self.values)), count)
        return type(self)(self.log_likelihood, self.points[:, chosen], self.values[chosen], random, self.power)

    def spread(self, wanted: float) -> float:
        """Move the particles until the `wanted` share have jumped to a new place. Returns the share that have."""
        jumped, mixture = np.zeros(len(self.values), dtype=bool), _Mixture.around(self.points, self.random)
        for move in range(_MOST_MOVES):
            trial = mixture.draw(len(self.values), self.random)
            jumped |= self._try(trial, mixture.log_density(self.points) - mixture.log_density(trial))
            if move % 2 == 0:  # a step along the difference of two others finds what the mixture leaves out
                one, other = (self.points[:, self.random.permutation(len(self.values))] for _ in range(2))
                self._try(self.points + self.random.choice([0.1, 0.3, 0.7], len(self.values)) * (one - other), 0.0)
            if jumped.mean() >= wanted:
                break
        return float(jumped.mean())

    def _try(self, trial: Array, log_odds: Array | float) -> Mask:
        values = self.log_likelihood(trial)
        log_odds = log_odds + self.power * (values - self.values) + (self.points**2 - trial**2).sum(axis=0) / 2
        accepted: Mask = -self.random.exponential(size=len(values)) < log_odds
        self.points, self.values = np.where(accepted, trial, self.points), np.where(accepted, values, self.values)
        return accepted

    def _next_rise(self) -> float:
        possible = self.values[np.isfinite(self.values)]

        def spare(log_rise: float) -> float:
            weights = special.softmax(np.exp(log_rise) * possible)
            return float(1 / (weights @ weights) - _KEPT * len(possible))

        rest = float(np.log(1 - self.power))
        return float(np.exp(rest if spare(rest) >= 0 else optimize.brentq(spare, -100.0, rest, xtol=1e-3)))

    def _resampled(self, log_weights: Array) -> Integers:
        """Systematic resampling, which keeps each particle as nearly in proportion to its weight as can be."""
        marks = (np.arange(len(log_weights)) + self.random.random()) / len(log_weights)
        return np.minimum(np.searchsorted(np.cumsum(special.softmax(log_weights)), marks), len(marks) - 1)


@dataclass(frozen=True)
class _Mixture:
    """Student's distributions, one over each cluster of particles and one over all, from which jumps are proposed."""

    shares: Array
    centres: list[Array]
    shapes: list[Array]

    @classmethod
    def around(cls, points: Array, random: np.random.Generator) -> Self:
        size = len(points)
        overall = np.atleast_2d(np.cov(points)) + 1e-12 * np.eye(size)
        whitened = np.linalg.solve(np.linalg.cholesky(overall), points).T
        with warnings.catch_warnings(action="ignore"):  # of an empty cluster
            _, labels = vq.kmeans2(whitened, random.choice(whitened, _CLUSTERS), minit="matrix")
        groups = [points[:, labels == k] for k in range(_CLUSTERS) if np.sum(labels == k) > 5 * size]
        shapes = [np.atleast_2d(np.cov(group)) + 0.01 * overall for group in groups]
        counts = np.array([group.shape[1] for group in groups] + [points.shape[1] / 10])
        return cls(counts / counts.sum(), [group.mean(axis=1) for group in (*groups, points)], [*shapes, overall])

    def draw(self, count: int, random: np.random.Generator) -> Array:
        parts = zip(self.centres, self.shapes, random.multinomial(count, self.shares), strict=True)
        drawn = [
            stats.multivariate_t.rvs(centre, shape, _TAILS, size, random).reshape(size, len(centre))
            for centre, shape, size in parts
            if size
        ]
        return np.asarray(random.permutation(np.vstack(drawn)).T)

    def log_density(self, points: Array) -> Array:
        parts = zip(self.centres, self.shapes, strict=True)
        each = [stats.multivariate_t.logpdf(points.T, centre, shape, _TAILS) for centre, shape in parts]
        return np.asarray(special.logsumexp(each, axis=0, b=self.shares[:, None]))
