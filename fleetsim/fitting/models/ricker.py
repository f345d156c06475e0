"""Ricker's curve, log(R/S) = a - (a/N_E) S + log α (Gatto et al. 1975, eq. 6, 18 and 19)."""

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import FitFindings, FitForecast, ParameterEstimate, Residuals, chain, previous, quotient
from fleetsim.fitting.numerics.regression import Sampler, complete, regress
from fleetsim.fitting.reading.cells import number
from fleetsim.fitting.reading.column_meanings import words
from fleetsim.fitting.reading.rows import spans
from fleetsim.fitting.reading.series import Series
from fleetsim.laws.stocks import ricker
from fleetsim.support.arrays import Array, Integers, Numbers, ratio

EQUATION, _NAMES = "the stock's growth", "growth and capacity"


def fit_ricker(series: Series, sampler: Sampler, lag: int | None) -> FitFindings:
    """From spawners and recruits, which by default share a row; or from stock and catch, a year apart."""
    if series.fits("spawners"):
        spawners, recruits = previous(series["spawners"], lag or 0), series["recruits"]
        findings, crowding = fit_curve(series.years, spawners, recruits, sampler)
        one_year = recruits_from(spawners, findings.value("growth"), crowding)
        name, forecast = "recruits", FitForecast(recruits, one_year, *np.full((2, len(recruits)), np.nan))
        findings |= FitFindings(warnings=_unstated_age(series) if lag is None else [])
    else:
        if lag == 0:
            raise InputError("--lag: a stock descends from an earlier year's, so the lag must be 1 or more.")
        stock, left = series["stock"], escapement(series)
        findings, crowding = fit_curve(series.years, previous(left, lag or 1), stock, sampler)
        growth, spared = findings.value("growth"), quotient(left, stock)
        # The simulation takes the share of the stock that was taken, as the catch itself might exhaust it.
        name, forecast = ("stock", chain(stock, lambda t, x: recruits_from(x * spared[t], growth, crowding), lag or 1))
    return findings | FitFindings(forecasts={name: forecast}, warnings=diagnostics.no_skill(name, forecast))


def escapement(series: Series) -> Array:
    """The stock less the catch."""
    left = series["stock"] - series["catch"]
    if (impossible := (left <= 0) & (series["catch"] > 0)).any():
        raise InputError(
            f"{series.source}: the catch is not below the stock in {spans(series.years[impossible])}. The stock "
            f"('{series.columns['stock'].name}') must be what was there before fishing, in the catch's units. "
            "Convert it, or name another column with --column stock=NAME."
        )
    return left


def fit_curve(years: Integers, spawners: Array, recruits: Array, sampler: Sampler) -> tuple[FitFindings, float]:
    """The findings, and the slope a/N_E, which still serves for forecasts when N_E means nothing."""
    per_spawner = quotient(recruits, spawners)
    used = complete(per_spawner) & (per_spawner > 0)
    warnings = diagnostics.enough_years(used, 2, EQUATION) + diagnostics.gaps(years, used, EQUATION)
    regression = regress([np.ones(used.sum()), -spawners[used]], np.log(per_spawner[used]), _NAMES)
    (growth, crowding), noise = regression.estimates(sampler)
    capacity = ParameterEstimate.from_draws(
        capacity_of(growth.value, crowding.value), capacity_of(growth.draws, crowding.draws)
    )
    residuals = Residuals(years[used], regression.residuals, recruits[used] / np.exp(regression.residuals), True)
    warnings += judge_curve(growth, capacity) + diagnostics.collinear(regression, _NAMES)
    warnings += diagnostics.shift(residuals, "the stock's productivity") or diagnostics.runs(residuals, EQUATION)
    estimates = {"growth": growth, "capacity": capacity, "stock_noise": noise}
    return FitFindings(estimates, {"stock": residuals}, warnings=warnings), crowding.value


def capacity_of(growth: Numbers, crowding: Numbers) -> Array:
    """N_E from a and a/N_E: infinite if crowding does not check the stock, and 0 if it cannot replace itself."""
    return ratio(np.maximum(growth, 0), crowding, np.where(np.greater(growth, 0), np.inf, 0.0))


def recruits_from(spawners: Numbers, growth: Numbers, crowding: Numbers) -> Array:
    """Ricker's curve in the regression's own terms, which may be of either sign."""
    with np.errstate(all="ignore"):
        return np.asarray(ricker(np.asarray(spawners), growth, np.divide(growth, crowding)))


def judge_curve(growth: ParameterEstimate, capacity: ParameterEstimate) -> list[str]:
    warnings = diagnostics.outside("growth", growth, np.inf, "the stock would die out unfished")
    if growth.value > 2:
        warnings.append(
            f"The growth is {growth.value:.3g}: each spawner leaves {np.exp(growth.value):.3g} recruits, and above 2 "
            "the unfished stock never settles. If recruits and spawners are in different units, such as numbers "
            "and tonnes, growth and capacity have no meaning: convert them to one unit."
        )
    if np.isinf(capacity.value):
        warnings.append(
            "The capacity has no finite estimate: these data show no density dependence in the stock's growth. "
            "Add years in which the stock was large, or set stock.capacity in the scenario yourself."
        )
    elif growth.value > 0:
        warnings += diagnostics.wide("capacity", capacity)
    return warnings


def _unstated_age(series: Series) -> list[str]:
    """Assessments list recruits under the year in which they reach some age, not that of their parents."""
    for header, cell in series.unused.items():
        age = number(cell, ".")
        if words(header) == ["recruitment", "age"] and age:
            return [
                f"'{header}' is {age:g}, but recruits were matched with the spawners in their own row. If they are "
                f"listed by the year in which they recruit, give --lag {age:g}; if by brood year, --lag 0."
            ]
    return []
