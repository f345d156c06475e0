"""A stock that follows B' = B + r B (1 - B/K) - C exactly (the estimator of Polacheck, Hilborn and Punt 1993).

Each index is q times the opening stock, with lognormal error. The best q is a geometric mean, so a point of the search
is the logs of r, K and the first year's B/K.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetsim.fitting.models.schaefer.assumptions import SearchSpace
from fleetsim.fitting.models.schaefer.observations import Observations
from fleetsim.fitting.models.schaefer.solution import PossibleFisheries
from fleetsim.fitting.numerics.descent import sum_of_squares
from fleetsim.laws.stocks import logistic
from fleetsim.support.arrays import Array, Integers

# One of several indices is weighed as if it had one more residual, of this size. Or else a short one that could be
# met exactly would silence the rest.
_EXTRA_RESIDUAL = 0.05
_HALVINGS = 52


def stock_path(catch: Array, point: Array) -> Array:
    """The opening stock of each year and of the one after; NaN throughout if the catches exhaust it."""
    growth, capacity, depletion = np.exp(point[:3])
    path = [capacity * depletion]
    for landed in catch:
        path.append(logistic(path[-1], growth, capacity) - landed)
    stock = np.array(path)
    return np.where((stock.real > 0).all(axis=0), stock, np.nan)


def least_capacity(catch: Array, point: Array) -> Array:
    """The log of the K below which the catches exhaust the stock, by halving the range under each point's own."""
    growth, enough, depletion = point[:3]
    short = np.full(enough.shape, np.log(0.1))
    for _ in range(_HALVINGS):
        middle = (short + enough) / 2
        lasts = np.isfinite(stock_path(catch, np.array([growth, middle, depletion]))[0])
        short, enough = np.where(lasts, short, middle), np.where(lasts, middle, enough)
    return np.asarray(enough)


@dataclass(frozen=True)
class ExactStock:
    """The least-squares problem, for the observed indices or for many redrawn sets of them."""

    data: Observations
    space: SearchSpace
    log_indices: list[Array]  # for each index, (year seen, set)
    centres: Array  # of the priors, (parameter, set)

    @classmethod
    def observed(cls, data: Observations, space: SearchSpace) -> Self:
        logs = [np.log(index[seen])[:, None] for index, seen in zip(data.indices, data.seen, strict=True)]
        return cls(data, space, logs, space.centre)

    @property
    def freedom(self) -> int:
        return int(self.data.seen.sum() - len(self.data.names) - self.space.free.sum())

    def misfit(self, point: Array, sets: Integers) -> Array:
        """Residuals whose sum of squares is least where the posterior density is greatest.

        For one index and no prior they are the index's own. Otherwise, with each noise at its best, minus twice the log
        density is Σ m log RSS + Σ z², for indices of m + 1 values and priors missed by z standard deviations. The sum
        of squares is then the exponential of that over Σ m.
        """
        parts = [ratios - ratios.mean(axis=0) for ratios in self._log_ratios(stock_path(self.data.catch, point), sets)]
        if len(parts) == 1 and not self.space.informed.any():
            return np.asarray(parts[0])
        counts = np.array([len(part) - 1 for part in parts])
        extra = np.full((1, parts[0].shape[1]), _EXTRA_RESIDUAL if len(parts) > 1 else 1e-12)
        parts = [np.vstack([part, extra]) for part in parts]
        rss = np.array([(part**2).sum(axis=0) for part in parts])
        missed = ((point - _of_sets(self.centres, sets)) * self.space.precision)[self.space.informed]
        penalty, count = (missed**2).sum(axis=0), counts.sum()
        standard = np.vstack([*(part * np.sqrt(m / s) for part, m, s in zip(parts, counts, rss, strict=True)), missed])
        return np.asarray(standard * np.exp((counts @ np.log(rss) + penalty) / (2 * count)) / np.sqrt(count + penalty))

    def rss(self, points: Array) -> Array:
        """Of the first set of indices."""
        return sum_of_squares(self.misfit(points, np.zeros(1, dtype=int)))

    def fisheries(self, points: Array) -> PossibleFisheries:
        """The fishery at each point: one for each set, if there are several."""
        stock = stock_path(self.data.catch, points)
        ratios = self._log_ratios(stock, np.arange(points.shape[1]))
        return PossibleFisheries(points, stock, np.exp([part.mean(axis=0) for part in ratios]))

    def _log_ratios(self, stock: Array, sets: Integers) -> list[Array]:
        ratios = []
        for log_index, seen in zip(self.log_indices, self.data.seen, strict=True):
            surveyed = stock[seen]
            # The log of a value with a tiny imaginary part, at a fraction of the cost of NumPy's general one.
            slope = 1j * (surveyed.imag / surveyed.real) if np.iscomplexobj(surveyed) else 0
            ratios.append(_of_sets(log_index, sets) - np.log(surveyed.real) - slope)
        return ratios


def _of_sets(values: Array, sets: Integers) -> Array:
    return values if values.shape[1] == 1 else values[:, sets]
