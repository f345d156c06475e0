"""Schaefer's surplus production with observation error (the estimator of Polacheck, Hilborn and Punt 1993).

The stock follows B' = B + r B (1 - B/K) - C exactly, and the index is q times the opening stock, with lognormal
error. The best q is a geometric mean, so the search is over the logs of r, K and the first year's B/K.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import FitFindings, FitForecast, ParameterEstimate, Residuals, previous, quotient
from fleetsim.fitting.numerics.descent import descend, sum_of_squares
from fleetsim.fitting.numerics.regression import Sampler, plausible
from fleetsim.fitting.reading.series import Series, spans
from fleetsim.laws.stocks import logistic
from fleetsim.support.arrays import Array, Integers, Mask

_EQUATION = "the index"
_SEARCHED = ("growth", "capacity", "first_depletion")
# Above r = 2 the yearly map never settles. K is in multiples of the largest catch.
_LOW, _HIGH = np.log([[0.01], [1.0], [0.02]]), np.log([[2.0], [1000.0], [2.0]])
_GRID = 30
_FISHED_DOWN = "If the stock was already fished down in the first year, give --free-initial."


@dataclass(frozen=True)
class _Problem:
    catch: Array  # in multiples of the largest
    seen: Mask
    log_index: Array  # (year seen, series)

    def stock(self, point: Array) -> Array:
        """The opening stock of each year and of the one after; NaN throughout if the catches exhaust it."""
        growth, capacity, depletion = np.exp(point)
        path = [capacity * depletion]
        for landed in self.catch:
            path.append(logistic(path[-1], growth, capacity) - landed)
        stock = np.array(path)
        return np.where((stock.real > 0).all(axis=0), stock, np.nan)

    def log_ratios(self, point: Array, series: Integers) -> Array:
        index = self.log_index if self.log_index.shape[1] == 1 else self.log_index[:, series]
        stock = self.stock(point)[: len(self.seen)][self.seen]
        # The log of a value with a tiny imaginary part, at a fraction of the cost of NumPy's general one.
        slope = 1j * (stock.imag / stock.real) if np.iscomplexobj(stock) else 0
        return np.asarray(index - np.log(stock.real) - slope)

    def misfit(self, point: Array, series: Integers) -> Array:
        ratios = self.log_ratios(point, series)
        return np.asarray(ratios - ratios.mean(axis=0))


def index_of(series: Series) -> Array:
    """The index as given; or else catch per unit of effort; or else a measure of the stock itself."""
    if series.fits("index") or series.fits("stock"):
        return series["index" if series.fits("index") else "stock"]
    effort = series["effort"] if series.fits("effort") else series["boats"]
    return quotient(series["catch"], effort * series["season"] if series.fits("season") else effort)


def fit_schaefer(series: Series, sampler: Sampler, free_initial: bool) -> FitFindings:
    catch, index = _catches(series), index_of(series)
    first, last = np.flatnonzero(np.isfinite(catch))[[0, -1]]
    time = np.arange(len(catch))
    seen = (index > 0) & (time >= first) & (time <= last + 1)  # the last catch leads to one more opening stock
    warnings = diagnostics.enough_years(seen, 3 + free_initial, _EQUATION)
    if (ignored := (index >= 0) & ~seen).any():
        warnings.append(
            f"The index of {spans(series.years[ignored])} is left out, as it is zero or lies beyond the catches."
        )
    scale, freedom = np.nanmax(catch), int(seen.sum()) - 3 - free_initial
    problem = _Problem(catch[first : last + 1] / scale, seen[first : last + 2], np.log(index[seen])[:, None])
    low, high = (np.vstack([end[:2], end[2] * free_initial]) for end in (_LOW, _HIGH))

    with np.errstate(all="ignore"):
        points, rss = _profiles(problem, low, high)
        if not np.isfinite(rss).any():
            raise InputError(f"{series.source}: no stock within the search's bounds could have given these catches.")
        polished, depths = descend(problem.misfit, points[:, np.argsort(rss)[:8]], low, high, 1e-14)
        best = polished[:, [depths.argmin()]]
        allowed = np.hstack([points, best])[:, plausible(np.append(rss, depths.min()), freedom)]
        errors = problem.misfit(best, time[:1])[:, 0]
        residuals = Residuals(series.years[seen], errors, index[seen] / np.exp(errors), True)
        noise = sampler.noise(residuals.rss, freedom)
        redrawn = replace(problem, log_index=np.log(residuals.fitted)[:, None] + _errors(residuals, noise, sampler))
        draws = _refit(redrawn, best, allowed, low, high, sampler)
        values, spread = _quantities(problem, best, scale), _quantities(redrawn, draws, scale)
        opening = np.full(len(catch), np.nan)
        opening[first : last + 2] = scale * problem.stock(best)[: len(problem.seen), 0]
    names = [name for name in values if free_initial or name != "first_depletion"]
    estimates = {name: ParameterEstimate.from_draws(values[name][0], spread[name]) for name in names}
    if allowed[1].max() >= _HIGH[1, 0]:
        estimates |= {name: estimates[name].unlimited(above=True) for name in ("capacity", "msy", "last_stock")}
        estimates["catchability"] = estimates["catchability"].unlimited(below=True)
    findings = FitFindings(estimates | {"survey_noise": noise}, {"index": residuals}, warnings=warnings)
    warnings += _judge(findings, best[:, 0], allowed, free_initial) + _judge_residuals(residuals, free_initial)
    return findings | FitFindings(
        forecasts={"index": _forecast(findings, catch, np.where(seen, index, np.nan), opening)}
    )


def _catches(series: Series) -> Array:
    catch = series["catch"]
    if not (catch > 0).any():
        raise InputError(f"{series.source}: has no catch above 0, so nothing shows how large the stock is.")
    first, last = np.flatnonzero(np.isfinite(catch))[[0, -1]]
    lacking = series.years[first:last][np.isnan(catch[first:last])]
    if lacking.size:
        raise InputError(
            f"{series.source}: has no catch for {spans(lacking)}, and the stock cannot be carried across a missing "
            f"year. Fill it in (0 if nothing was caught), or fit one side, with --from-year {lacking[-1] + 1} or "
            f"--to-year {lacking[0] - 1}."
        )
    return catch


def _profiles(problem: _Problem, low: Array, high: Array) -> tuple[Array, Array]:
    """The best fit with r held at each value of a grid, and then with K. These are the search's many starts."""
    axes = [np.unique(np.linspace(low[k, 0], high[k, 0], size)) for k, size in enumerate((_GRID, _GRID, 7))]
    grid = np.array(np.meshgrid(*axes, indexing="ij")).reshape(3, -1)
    rss = sum_of_squares(problem.misfit(grid, np.arange(1)))
    held = np.repeat([0, 1], _GRID)
    lines = [np.flatnonzero(grid[k] == value) for k in (0, 1) for value in axes[k]]
    starts = grid[:, [line[rss[line].argmin()] for line in lines]]
    still = np.arange(3)[:, None] == held
    return descend(problem.misfit, starts, np.where(still, starts, low), np.where(still, starts, high), 1e-6)


def _errors(residuals: Residuals, noise: ParameterEstimate, sampler: Sampler) -> Array:
    """Resampled errors that come in runs as the residuals do: independent ones would overstate what is known."""
    count, years = len(residuals.values), residuals.years - residuals.years[0]
    # A fitted curve absorbs part of any run, and so lowers the correlation by about (1 + 3ρ + parameters) / n.
    seen = diagnostics.persistence(residuals)
    correlation = float(np.clip(seen + (2 + 3 * max(seen, 0)) / count, 0, 0.9))
    errors = sampler.errors(residuals.values, noise, years[-1] + 1)
    for t in range(1, len(errors)):
        errors[t] = correlation * errors[t - 1] + np.sqrt(1 - correlation**2) * errors[t]
    return np.asarray(errors[years])


def _refit(problem: _Problem, best: Array, allowed: Array, low: Array, high: Array, sampler: Sampler) -> Array:
    """Each redrawn series is fitted from the estimate, or from another plausible point if that suits it better."""
    series, starts = np.arange(sampler.count), np.hstack([best, allowed])
    rss = [sum_of_squares(problem.misfit(start[:, None], series)) for start in starts.T]
    return descend(problem.misfit, starts[:, np.argmin(rss, axis=0)], low, high, 1e-6)[0]


def _quantities(problem: _Problem, point: Array, scale: float) -> dict[str, Array]:
    growth, capacity, depletion = np.exp(point)
    last_stock = problem.stock(point)[-2]
    return {
        "growth": growth,
        "capacity": capacity * scale,
        "catchability": np.exp(problem.log_ratios(point, np.arange(point.shape[1])).mean(axis=0)) / scale,
        "first_depletion": depletion,
        "msy": growth * capacity * scale / 4,
        "last_stock": last_stock * scale,
        "last_depletion": last_stock / capacity,
    }


def _judge(findings: FitFindings, best: Array, allowed: Array, free_initial: bool) -> list[str]:
    warnings = []
    cure = "The index does not respond to the catches as the model needs." if free_initial else _FISHED_DOWN
    for k, name in enumerate(_SEARCHED[: 2 + free_initial]):
        if min(best[k] - _LOW[k, 0], _HIGH[k, 0] - best[k]) < 1e-3:
            warnings += diagnostics.at_bound(name, findings.value(name), cure)
    growths, capacities = np.exp(np.ptp(allowed[:2], axis=1))
    if max(growths, capacities) > 10:
        reason = f"growths {growths:.0f}-fold apart, and capacities {capacities:.0f}-fold apart, fit about equally well"
        return warnings + diagnostics.inseparable("growth from capacity", reason)
    if allowed[1].max() >= _HIGH[1, 0]:
        reason = "a vast stock that is barely fished fits them about as well as any"
        return warnings + diagnostics.inseparable("growth from capacity", reason)
    return warnings + [text for name in _SEARCHED[:2] for text in diagnostics.wide(name, findings.estimates[name])]


def _judge_residuals(residuals: Residuals, free_initial: bool) -> list[str]:
    changes = np.diff(residuals.values) / np.sqrt(np.diff(residuals.years))
    found = (
        diagnostics.shift(residuals, "the index's catchability")
        or diagnostics.jump(residuals.years[1:], changes, "the index {}, as after a change of catchability")
        or diagnostics.runs(residuals, _EQUATION, "the intervals allow for that only in part")
    )
    return found if free_initial else [f"{warning} {_FISHED_DOWN}" for warning in found]


def _forecast(fit: FitFindings, catch: Array, index: Array, opening: Array) -> FitForecast:
    """The one-year forecast takes last year's index at its word. The simulated one is the fitted curve."""
    growth, capacity, catchability = (fit.value(name) for name in ("growth", "capacity", "catchability"))
    one_year = catchability * np.maximum(previous(logistic(index / catchability, growth, capacity) - catch), 0)
    first = np.flatnonzero(np.isfinite(index))[0]
    start = np.where(np.arange(len(index)) > first, index[first], np.nan)
    return FitForecast(index, one_year, catchability * opening, start)
