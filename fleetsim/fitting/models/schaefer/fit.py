"""From a series to the findings of Schaefer's model, by whichever estimator the user asks for."""

from dataclasses import replace

import numpy as np

from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import FitFindings, FitForecast, ParameterEstimate, Residuals, StockHistory
from fleetsim.fitting.models.schaefer import doubts
from fleetsim.fitting.models.schaefer.assumptions import Assumptions, SearchSpace
from fleetsim.fitting.models.schaefer.least_squares import fit_exact_stock
from fleetsim.fitting.models.schaefer.noisy_stock import NoisyStock
from fleetsim.fitting.models.schaefer.observations import Observations, index_in_words, observe, of_index
from fleetsim.fitting.models.schaefer.posterior import fit_noisy_stock
from fleetsim.fitting.models.schaefer.solution import SchaeferSolution
from fleetsim.fitting.numerics.regression import Sampler
from fleetsim.fitting.reading.series import Series
from fleetsim.laws.stocks import logistic
from fleetsim.support.arrays import Array

_NO_WIDTH = 1.01  # an interval's high end over its low one
_NOISY = 0.02  # an index with less noise than this may well give so narrow an interval


def fit_schaefer(series: Series, sampler: Sampler, assumed: Assumptions) -> FitFindings:
    data, left_out = observe(series)
    space = SearchSpace.of(data, assumed)
    equation = "the index" if len(data.names) == 1 else "the set of indices"
    warnings = diagnostics.enough_years(data.seen, len(data.names) + int(space.free[:3].sum()), equation) + left_out
    with np.errstate(all="ignore"):
        if assumed.process_noise:
            solution = fit_noisy_stock(data, assumed, space, sampler)
        else:
            solution = fit_exact_stock(data, assumed, space, sampler)
        estimates = _estimates(data, solution, assumed)
        warnings += solution.warnings + doubts.of_estimates(estimates, solution, space, assumed)
        warnings += doubts.late_indices(data, assumed)
        pinned = _without_width(estimates)
        warnings += doubts.no_width(pinned, assumed)
        estimates |= {name: estimates[name].unlimited(below=True, above=True) for name in pinned}
        stock = solution.best.stock[:, 0]
        residuals, forecasts = data.residuals(stock, solution.best.catchability[:, 0]), {}
        for k, index in enumerate(data.names):
            forecast = _forecast(data, solution, k)
            warnings += doubts.of_residuals(residuals[index], index, assumed)
            called = index_in_words(index).removeprefix("the ")
            warnings += diagnostics.no_skill(called, forecast, doubts.more_noise(assumed))
            forecasts[index] = FitForecast(*(_by_year(line, data, series) for line in vars(forecast).values()))
    if not assumed.process_noise:
        return FitFindings(estimates, residuals, forecasts, warnings=warnings)
    shocks = NoisyStock(data).shocks(solution.best.point[:, 0], stock)[:-1]
    warnings += doubts.of_shocks(shocks, estimates["stock_noise"].value, assumed)
    residuals["stock"] = Residuals(data.years[1:-1], shocks, data.scale * stock[1:-1] / np.exp(shocks), True)
    history = StockHistory(data.years[:-1], data.scale * stock[:-1], data.scale * solution.draws.stock[:-1])
    return FitFindings(estimates, residuals, forecasts, warnings=warnings, history=history)


def _estimates(data: Observations, solution: SchaeferSolution, assumed: Assumptions) -> dict[str, ParameterEstimate]:
    values, draws = solution.best.quantities(data), solution.draws.quantities(data)
    estimates = {name: ParameterEstimate.from_draws(values[name][0], draws[name]) for name in values}
    if solution.fragile and solution.allowed:
        for name, allowed in solution.allowed.quantities(data).items():
            estimates[name] = estimates[name].reaching(allowed)
    if solution.vast:
        estimates |= {name: estimates[name].unlimited(above=True) for name in ("capacity", "msy", "last_stock")}
        for index in data.names:
            name = of_index("catchability", index)
            estimates[name] = estimates[name].unlimited(below=True)
    if assumed.starts_at_capacity:
        del estimates["first_depletion"]
    estimates |= solution.noises
    for name, estimate in estimates.items():
        value = assumed.fixed.get(name.partition(".")[0])
        if value is None:
            estimates[name] = replace(estimate, prior=assumed.prior(name, data.scale))
        else:
            estimates[name] = ParameterEstimate(value, value, value, np.full(len(estimate.draws), value), fixed=True)
    return estimates


def _without_width(estimates: dict[str, ParameterEstimate]) -> list[str]:
    """The estimates that claim to be all but certain, though the indices are noisy and nothing pins them."""
    noise = min(estimate.value for name, estimate in estimates.items() if name.startswith("survey_noise"))
    pinned = [e for e in estimates.values() if e.fixed or (e.prior and e.prior[1] < 1.1 * e.prior[0])]
    if noise < _NOISY or any(estimates[name] is e for name in ("growth", "capacity") for e in pinned):
        return []
    return [name for name in ("growth", "capacity", "msy") if estimates[name].high < _NO_WIDTH * estimates[name].low]


def _forecast(data: Observations, solution: SchaeferSolution, k: int) -> FitForecast:
    """The one-year forecast takes last year's index at its word.

    The simulated one sets out from the fitted stock of the index's first year, and is told only the catches.
    """
    index, first = data.indices[k], int(data.seen[k].argmax())
    (growth, capacity), catchability = np.exp(solution.best.point[:2, 0]), solution.best.catchability[k, 0]
    stock = solution.best.stock[:, 0].copy()
    for t in range(first, len(data.catch)):
        stock[t + 1] = max(logistic(stock[t], growth, capacity) - data.catch[t], 0)
    start = np.where(np.arange(len(index)) > first, index[first], np.nan)
    left = np.maximum(logistic(index[:-1] / catchability, growth, capacity) - data.catch, 0)
    return FitForecast(index, catchability * np.append(np.nan, left), catchability * stock, start)


def _by_year(values: Array, data: Observations, series: Series) -> Array:
    """Values for the fit's years, laid out over the table's."""
    before = np.full(data.years[0] - series.years[0], np.nan)
    return np.concatenate([before, values, np.full(len(series.years), np.nan)])[: len(series.years)]
