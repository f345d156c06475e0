"""Gatto's nonlinear variant: a, N_E and c from effort and catch, where nobody has measured the stock.

Eq. 1c of Gatto et al. 1975 gives N = C / (1 - exp(-c E)). Put into eq. 6, it leaves a regression like eq. 18
for each c, so only c is searched for. All the noise is taken to be in recruitment.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import FitFindings, ParameterEstimate, Residuals, previous, quotient
from fleetsim.fitting.models.ricker import EQUATION, capacity_of, judge_curve, recruits_from
from fleetsim.fitting.numerics.descent import sum_of_squares
from fleetsim.fitting.numerics.regression import Sampler, complete, plausible
from fleetsim.laws import harvest
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, ratio

# The fishing mortality of a year of mean effort, as a logarithm: from a thousandth of the stock to nearly all.
_GRID = np.linspace(np.log(1e-3), np.log(5.0), 80)
_NAMES = "catchability from the size of the stock"
_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class _Catches:
    """Catches as (year, series), with effort in multiples of its mean."""

    catch: Array
    effort: Array
    used: Mask

    def stock(self, log_mortality: Numbers) -> Array:
        return implied_stock(self.catch, np.exp(log_mortality) * self.effort[:, None])

    def regress(self, log_mortality: Numbers) -> tuple[Array, Array, Array]:
        """a, a/N_E and the residuals of each series."""
        stock = self.stock(log_mortality)
        spawners = (stock * np.exp(-np.exp(log_mortality) * self.effort[:, None]))[:-1][self.used[1:]]
        response = np.log(stock[self.used] / spawners)
        x, y = spawners - spawners.mean(axis=0), response - response.mean(axis=0)
        crowding = -ratio((x * y).sum(axis=0), (x * x).sum(axis=0))
        return response.mean(axis=0) + crowding * spawners.mean(axis=0), crowding, y + crowding * x

    def rss(self, log_mortality: Numbers) -> Array:
        return sum_of_squares(self.regress(log_mortality)[2])

    def search(self) -> Array:
        """The best point of the grid for each series, refined by golden sections."""
        nearest = np.argmin([self.rss(point) for point in _GRID], axis=0)
        low, high = _GRID[np.maximum(nearest - 1, 0)], _GRID[np.minimum(nearest + 1, len(_GRID) - 1)]
        for _ in range(40):
            left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
            leftward = self.rss(left) < self.rss(right)
            low, high = np.where(leftward, low, left), np.where(leftward, right, high)
        return np.asarray((low + high) / 2)


def implied_stock(catch: Array, mortality: Array) -> Array:
    """The stock from which `mortality` takes `catch`. A year without catch tells nothing."""
    return quotient(np.where(catch > 0, catch, np.nan), harvest.catch(1.0, mortality))


def fit_hidden_stock(years: Integers, catch: Array, effort: Array, sampler: Sampler) -> tuple[FitFindings, float]:
    """The findings, and the slope a/N_E."""
    known = quotient(np.where(catch > 0, catch, np.nan), effort)
    used = complete(known, previous(known))
    warnings = diagnostics.enough_years(used, 3, EQUATION) + diagnostics.gaps(years, used, EQUATION)
    mean_effort, last = effort[used].mean(), np.flatnonzero(complete(known))[-1]
    data = _Catches(catch[:, None], effort / mean_effort, used)
    with np.errstate(all="ignore"):
        best = data.search()
        growth, crowding, errors = (value[..., 0] for value in data.regress(best))
        residuals = Residuals(years[used], errors, data.stock(best)[used, 0] / np.exp(errors), True)
        noise = sampler.noise(residuals.rss, len(errors) - 3)
        redrawn = _redraw(data, best, growth, crowding, sampler.errors(errors, noise, len(catch)))
        draws = redrawn.search()
        growth_draws, crowding_draws, _ = redrawn.regress(draws)
        allowed = plausible(data.rss(np.append(_GRID, best)), len(errors) - 3)[:-1]
    estimates = {
        "growth": ParameterEstimate.from_draws(growth, np.nan_to_num(growth_draws)),
        "capacity": ParameterEstimate.from_draws(
            capacity_of(growth, crowding), capacity_of(growth_draws, crowding_draws)
        ),
        "catchability": ParameterEstimate.from_draws(np.exp(best[0]) / mean_effort, np.exp(draws) / mean_effort),
        "last_stock": ParameterEstimate.from_draws(data.stock(best)[last, 0], data.stock(draws)[last]),
        "stock_noise": noise,
    }
    estimates["catchability"] = estimates["catchability"].unlimited(below=allowed[0], above=allowed[-1])
    for name in ("capacity", "last_stock"):
        estimates[name] = estimates[name].unlimited(above=allowed[0])
    catchability, cure = (estimates["catchability"], "A stock column, or years of very different effort, would help.")
    if min(best[0] - _GRID[0], _GRID[-1] - best[0]) < 1e-3:
        warnings += diagnostics.at_bound("catchability", catchability.value, cure)
    if allowed[0] or allowed[-1]:
        rival = "a vast stock that is barely fished" if allowed[0] else "a small stock that is nearly all caught"
        warnings += diagnostics.inseparable(_NAMES, f"{rival} fits them about as well as any")
    else:
        warnings += diagnostics.wide("catchability", catchability)
    warnings += judge_curve(estimates["growth"], estimates["capacity"])
    warnings += (
        diagnostics.jump(
            residuals.years, errors, "the catch {}, as after a change of catchability or an unusual year class"
        )
        or diagnostics.shift(residuals, "catchability or productivity")
        or diagnostics.runs(residuals, EQUATION)
    )
    return FitFindings(estimates, {"stock": residuals}, warnings=warnings), float(crowding)


def _redraw(data: _Catches, log_mortality: Array, growth: Array, crowding: Array, errors: Array) -> _Catches:
    """Catches from the fitted stock under the observed effort and new noise. Each run of years starts as observed."""
    mortality = np.exp(log_mortality) * data.effort
    stock = np.repeat(data.stock(log_mortality), errors.shape[1], axis=1)
    ceiling = 1e3 * np.nanmax(stock)  # without crowding, a fitted stock can grow past any number
    for t in np.flatnonzero(data.used):
        spawners = stock[t - 1] - harvest.catch(stock[t - 1], mortality[t - 1])
        stock[t] = np.clip(recruits_from(spawners, growth, crowding) * np.exp(errors[t]), 1e-30 * ceiling, ceiling)
    return _Catches(harvest.catch(stock, mortality[:, None]), data.effort, data.used)
