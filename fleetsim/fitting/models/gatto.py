"""The whole model of Gatto et al. 1975, fitted one subsystem at a time as in their section 5."""

import numpy as np

from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import FitFindings, FitForecast, Residuals, previous, quotient
from fleetsim.fitting.models.fleet import FleetRule, fit_fleet
from fleetsim.fitting.models.hidden_stock import fit_hidden_stock, implied_stock
from fleetsim.fitting.models.ricker import escapement, fit_curve, recruits_from
from fleetsim.fitting.numerics.regression import Sampler, complete, regress
from fleetsim.fitting.reading.series import Series
from fleetsim.laws import harvest
from fleetsim.support.arrays import Array

_EQUATION = "the catch equation"


def season_of(series: Series) -> Array:
    """T_t: each year's effort for one boat, in the data's own unit; 1 if the data have none."""
    if series.fits("effort"):
        return quotient(series["effort"], series["boats"])
    return series["season"] if series.fits("season") else np.ones(len(series.years))


def fit_gatto(series: Series, sampler: Sampler, lag: int, memory: bool) -> FitFindings:
    effort = series["boats"] * season_of(series)
    fleet, rule = fit_fleet(series, sampler, lag, memory)
    if series.fits("stock"):
        stock = series["stock"]
        findings, crowding = fit_curve(series.years, previous(escapement(series)), stock, sampler)
        findings |= _fit_catchability(series, effort, sampler)
    else:
        findings, crowding = fit_hidden_stock(series.years, series["catch"], effort, sampler)
        stock = implied_stock(series["catch"], findings.value("catchability") * effort)
    findings |= fleet
    forecasts = _forecasts(series, stock, findings, crowding, rule)
    return findings | FitFindings(forecasts=forecasts, warnings=diagnostics.no_skill("catch", forecasts["catch"]))


def _fit_catchability(series: Series, effort: Array, sampler: Sampler) -> FitFindings:
    """The geometric mean of each year's log(N / (N - C)) / (B T) (Gatto et al. 1975, eq. 15)."""
    yearly = quotient(harvest.mortality_for(series["stock"], series["catch"]), effort)
    used = complete(yearly) & (yearly > 0)
    warnings = diagnostics.enough_years(used, 1, _EQUATION) + diagnostics.gaps(series.years, used, _EQUATION)
    regression = regress([np.ones(used.sum())], np.log(yearly[used]), "catchability")
    (log_catchability,), noise = regression.estimates(sampler)
    catchability = log_catchability.mapped(np.exp)
    residuals = Residuals(series.years[used], regression.residuals, catchability.value * effort[used], True)
    warnings += diagnostics.shift(residuals, "catchability") or diagnostics.runs(residuals, _EQUATION)
    estimates = {"catchability": catchability, "harvest_noise": noise}
    return FitFindings(estimates, {"fishing mortality": residuals}, warnings=warnings)


def _forecasts(
    series: Series, stock: Array, fit: FitFindings, crowding: float, rule: FleetRule
) -> dict[str, FitForecast]:
    """Fig. 12 for the whole model: once started, the simulation is told nothing but the season."""
    growth, per_boat = fit.value("growth"), fit.value("catchability") * season_of(series)
    observed = np.array([series["boats"], series["catch"], stock])
    next_boats = fit.forecasts["boats"].one_year
    next_stock = recruits_from(previous(stock - series["catch"]), growth, crowding)
    one_year = np.array([next_boats, harvest.catch(next_stock, per_boat * next_boats), next_stock])
    simulated, start = np.full((2, *observed.shape), np.nan)
    orders = np.full(len(stock), np.nan)
    with np.errstate(all="ignore"):
        for t in range(len(stock) - 1):
            running = not np.isnan(simulated[:, t]).any()
            boats, catch, fish = simulated[:, t] if running else observed[:, t]
            vanishing = per_boat[t] * fish if running else np.nan  # what one small boat would land
            boats = rule.next_boats(t, boats, catch / boats if boats > 0 else vanishing, orders)
            fish = recruits_from(fish - catch, growth, crowding)
            simulated[:, t + 1] = boats, harvest.catch(fish, per_boat[t + 1] * boats), fish
            start[:, t + 1] = start[:, t] if running else observed[:, t]
    names = ("boats", "catch", "stock") if series.fits("stock") else ("boats", "catch")
    return {name: FitForecast(observed[k], one_year[k], simulated[k], start[k]) for k, name in enumerate(names)}
