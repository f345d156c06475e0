"""Schaefer's model with errors in both growth and surveys, fitted to many replicates at once.

    B[t+1] = G(B[t]) exp(w[t]) - C[t],  or G(B[t] - C[t]) exp(w[t]) where the catch comes first
    survey[t] = B[t] exp(v[t])

The unknowns are log r, log K, and for each year z, the log of the stock that grows. They minimise

    Σ (v / σ_v)² + Σ (w / σ_w)² + the same for the priors on log r and log K + log det JᵀJ - 2 Σ log ∂w[t]/∂z[t+1]

where J holds the slopes in z of the standardised v and w. The last two terms integrate the stocks out, by Laplace's
approximation: without them r comes out a fifth or more too low. Each year touches only the next, so JᵀJ is tridiagonal,
and a Gauss-Newton step costs a few passes over the years.

Arrays have the replicate first. No replicate's steps, stopping or rounding depend on the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.laws.stocks import logistic
from fleetsim.support.arrays import Array, Mask, total
from fleetsim.support.state import map_state
from fleetsim.support.tridiagonal import Tridiagonal

_MOST_STEPS = 100
_TOLERANCE = 1e-3  # on the fall in misfit that the last step promises: a step of 0.03 standard errors
_LEAST_STOCK = 1e-6  # of the prior's K. A survey of less is taken at its word, and is a gap to the fit
_LEAST_SURVIVAL = 1e-3  # G(x) / x, which Schaefer's curve takes below 0 far above K
_CELLS = 16_384  # replicate-years fitted together, few enough for the processor's cache


class ProductionEstimates(NamedTuple):
    growth: Array
    capacity: Array
    stocks: Array  # as each year opens; NaN where there is no survey


class _Series(NamedTuple):
    """By (replicate, year). A year without a survey, or a step without a catch, has a weight of 0."""

    log_survey: Array
    survey_weight: Array
    growth_weight: Array  # of the step to the next year
    caught_before: Array  # the stock's growth in that step
    caught_after: Array


class _Step(NamedTuple):
    misfit: Array  # where the step starts
    promise: Array  # its fall, if the model were linear
    change: Array


@dataclass(frozen=True, kw_only=True)
class ProductionModel:
    """The priors' medians, and standard deviations of logarithms."""

    growth: float
    capacity: float
    growth_spread: float
    capacity_spread: float
    survey_noise: float
    process_noise: float
    harvest_first: bool

    def next_stock(self, stock: Array, catch: Array, growth: Array, capacity: Array) -> Array:
        if self.harvest_first:
            return np.maximum(logistic(np.maximum(stock - catch, 0), growth, capacity), 0)
        return np.maximum(logistic(stock, growth, capacity) - catch, 0)

    def msy_harvest_rate(self, growth: Array) -> Array:
        """The MSY as a share of the stock that opens such a year. The stock that grows is then K / 2."""
        surplus = logistic(np.array(0.5), growth, 1.0) - 0.5
        return surplus / (0.5 + surplus * self.harvest_first)

    def fit(self, surveys: Array, catches: Array, start: ProductionEstimates) -> tuple[ProductionEstimates, Mask]:
        """The estimates, and whether they converged. `catches` fall between the `surveys`, and NaN marks a gap.

        Where `start` is NaN, the search starts from the priors and the surveys.
        """
        first = int(np.isfinite(surveys).any(axis=0).argmax())
        series = self._series(surveys[:, first:], catches[:, first:])
        point = self._first_point(series, start._replace(stocks=start.stocks[:, first:]))
        converged, together = np.isfinite(surveys[:, -1]), max(_CELLS // point.shape[1], 1)
        for row in range(0, len(point), together):
            rows = slice(row, row + together)
            point[rows], done = self._descend(_Series(*(values[rows] for values in series)), point[rows])
            converged[rows] &= done
        found, stocks = np.exp(point), surveys.copy()
        stocks[:, first:] = np.where(series.survey_weight > 0, found[:, 2:] + series.caught_before, stocks[:, first:])
        return ProductionEstimates(found[:, 0], found[:, 1], stocks), converged

    def _first_point(self, series: _Series, start: ProductionEstimates) -> Array:
        """A point is log r, log K, and then each year's z."""
        opening = np.where((start.stocks > 0) & (series.survey_weight > 0), start.stocks, np.exp(series.log_survey))
        growing = np.where(opening > series.caught_before, opening - series.caught_before, 0.1 * opening)
        growth, capacity = (
            np.nan_to_num(start.growth, nan=self.growth),
            np.nan_to_num(start.capacity, nan=self.capacity),
        )
        # K must be such that no year's stock dies out unfished.
        largest = (growing * (series.growth_weight > 0)).max(axis=1)
        capacity = np.maximum(capacity, largest * growth / (growth + 0.9))
        return np.asarray(np.log(np.column_stack([growth, capacity, growing])))

    def _series(self, surveys: Array, catches: Array) -> _Series:
        seen = surveys > _LEAST_STOCK * self.capacity
        linked, caught = np.zeros_like(seen), np.zeros(seen.shape)
        linked[:, :-1] = seen[:, :-1] & seen[:, 1:] & np.isfinite(catches)
        caught[:, :-1] = np.where(linked[:, :-1], catches, 0.0)
        return _Series(
            log_survey=np.log(np.where(seen, surveys, self.capacity)),
            survey_weight=seen / self.survey_noise,
            growth_weight=linked / self.process_noise,
            caught_before=caught * self.harvest_first,
            caught_after=caught * (not self.harvest_first),
        )

    def _descend(self, series: _Series, point: Array) -> tuple[Array, Mask]:
        """Take Gauss-Newton steps, shortening any that does not lower the misfit. Each replicate leaves when done."""
        found, converged = point.copy(), np.zeros(len(point), dtype=bool)
        searching, length = np.arange(len(point)), np.ones(len(point))
        step = self._step(series, point)
        for _ in range(_MOST_STEPS):
            done = (step.promise < _TOLERANCE) & np.isfinite(step.misfit)
            if done.any():
                found[searching[done]], converged[searching[done]] = (point + step.change)[done], True
                if done.all():
                    break
                searching, length, point = searching[~done], length[~done], point[~done]
                series, step = map_state(lambda values, done=done: values[~done], (series, step))
            length = np.minimum(length, 1 / np.maximum(abs(step.change).max(axis=1), 1))
            trial = point + length[:, None] * step.change
            onward = self._step(series, trial)
            # A step that keeps little of its promise has overshot, and the next would swing back.
            worse = ~(step.misfit - onward.misfit > 0.3 * length * step.promise)
            for new, old in zip((trial, *onward), (point, *step), strict=True):
                new[worse] = old[worse]
            point, step, length = trial, onward, np.where(worse, length / 2, 2 * length)
        return found, converged

    def _step(self, series: _Series, point: Array) -> _Step:
        growth, capacity, growing = np.exp(point[:, :1]), np.exp(point[:, 1:2]), np.exp(point[:, 2:])
        opening = growing + series.caught_before
        grown, least = logistic(growing, growth, capacity), _LEAST_SURVIVAL * growing
        impossible = ((grown < least) & (series.growth_weight > 0)).any(axis=1)
        grown = np.maximum(grown, least)
        needed = _next_year(opening, 1.0) + series.caught_after

        # The standardised errors, and their slopes in the unknowns.
        weight, spreads = series.growth_weight, np.array([self.growth_spread, self.capacity_spread])
        unfished, kept = growing / opening, _next_year(growing, 1.0) / needed  # shares that a catch leaves
        inverse_gain = growing / grown
        crowding = growth / capacity * growing * inverse_gain
        prior_error = (point[:, :2] - np.log([self.growth, self.capacity])) / spreads
        survey_error = series.survey_weight * (np.log(opening) - series.log_survey)
        growth_error = weight * np.log(needed / grown)
        survey_by_stock, by_stock, by_next_stock = (
            series.survey_weight * unfished,
            weight * (crowding - 1),
            weight * kept,
        )
        by_growth, by_capacity = weight * (inverse_gain - 1), -weight * crowding
        normal = Tridiagonal(survey_by_stock**2 + by_stock**2 + _last_year(by_next_stock**2), by_stock * by_next_stock)

        # Half the slopes of the misfit. Those of log det JᵀJ are 2 J (JᵀJ)⁻¹ times the slopes of J.
        variance, covariance = normal.band_of_inverse()
        via_crowding = -by_capacity * (by_stock * variance + by_next_stock * covariance)
        via_kept = by_next_stock * (by_stock * covariance + by_next_stock * _next_year(variance, 0.0)) - (weight > 0)
        via_density = via_crowding * (1 + crowding)
        slope_z = survey_by_stock * (survey_error + survey_by_stock * variance * (1 - unfished))
        slope_z += by_stock * growth_error + via_density
        slope_z += _last_year(by_next_stock * growth_error + via_kept * (1 - kept))
        slope_r = by_growth * growth_error + via_crowding * inverse_gain
        slope_k = by_capacity * growth_error - via_density

        # Eliminate the stocks from the normal equations, which leaves two in log r and log K.
        with_r, with_k = (by_stock * by + _last_year(by_next_stock * by) for by in (by_growth, by_capacity))
        own, per_r, per_k = normal.solve(np.array([slope_z, with_r, with_k]))
        net_r = _over_years(slope_r - with_r * own) + prior_error[:, 0] / spreads[0]
        net_k = _over_years(slope_k - with_k * own) + prior_error[:, 1] / spreads[1]
        rr = _over_years(by_growth**2 - with_r * per_r) + spreads[0] ** -2
        kk = _over_years(by_capacity**2 - with_k * per_k) + spreads[1] ** -2
        rk = _over_years(by_growth * by_capacity - with_r * per_k)
        change_r, change_k = np.array([rk * net_k - kk * net_r, rk * net_r - rr * net_k]) / (rr * kk - rk**2)
        change_z = -(own + per_r * change_r[:, None] + per_k * change_k[:, None])

        laplace = np.log(np.where(series.survey_weight > 0, normal.pivots, 1.0) / np.where(weight > 0, kept**2, 1.0))
        misfit = _over_years(survey_error**2 + growth_error**2 + laplace) + total(prior_error.T**2)
        promise = abs(_over_years(slope_z * own) - net_r * change_r - net_k * change_k)
        return _Step(np.where(impossible, np.inf, misfit), promise, np.column_stack([change_r, change_k, change_z]))


def _over_years(values: Array) -> Array:
    return total(values.T)


def _next_year(values: Array, after_the_last: float) -> Array:
    shifted = np.empty_like(values)
    shifted[..., :-1], shifted[..., -1] = values[..., 1:], after_the_last
    return shifted


def _last_year(values: Array) -> Array:
    shifted = np.empty_like(values)
    shifted[..., 1:], shifted[..., 0] = values[..., :-1], 0.0
    return shifted
