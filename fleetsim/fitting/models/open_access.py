"""Open access, B' = B + β × the fleet's profit (Regnier and Schubert 2014, eq. 14).

Where only revenue R is known, a boat's yearly cost κ is fitted too: B' - B = β R - β κ B is linear in β and β κ.
"""

from typing import Any

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import FitFindings, ParameterEstimate, Residuals, chain, previous, quotient
from fleetsim.fitting.numerics.regression import Sampler, complete, regress
from fleetsim.fitting.reading.series import Series
from fleetsim.support.arrays import Array, Mask, ratio

_EQUATION = "the entry rule"


def costs_of(series: Series, cost: float | None) -> Array | None:
    """What a boat cost in each year, if the user or the data say."""
    if cost is not None:
        return np.full(len(series.years), cost)
    if "cost" in series:
        return quotient(series["cost"], series["boats"])
    if "profit" in series and "revenue" in series:
        return quotient(series["revenue"] - series["profit"], series["boats"])
    return None


def fit_entry(series: Series, sampler: Sampler, cost: float | None) -> FitFindings:
    boats = series["boats"]
    if cost is not None and (series.fits("profit") or series.fits("cost")):
        role = "profit" if series.fits("profit") else "cost"
        raise InputError(f"--cost: the table gives the {role} already. Leave it out, or give --column {role}=none.")
    # The fleet's income, and what each boat's costs take from it.
    income = series["profit" if series.fits("profit") else "revenue"]
    if not (abs(income) > 0).any():
        raise InputError(f"{series.source}: the fleet earns nothing in any year. Check the column that was taken.")
    costs = np.zeros(len(boats)) if series.fits("profit") else costs_of(series, cost)
    drivers = [previous(driver) for driver in ([income, -boats] if costs is None else [income - costs * boats])]
    change = boats - previous(boats)
    used = complete(change, *drivers) & (previous(boats) > 0)
    names = "entry from cost" if costs is None else "entry from noise"
    warnings = diagnostics.enough_years(used, len(drivers), _EQUATION) + diagnostics.gaps(series.years, used, _EQUATION)
    regression = regress([driver[used] for driver in drivers], change[used], names)
    (entry, *outflow), noise = regression.estimates(sampler)
    estimates = {"entry": entry, "fleet_noise": noise}
    warnings += diagnostics.outside("entry", entry, np.inf, "profit would drive boats away")
    if outflow:
        value, draws = (ratio(outflow[0].value, entry.value, np.inf), ratio(outflow[0].draws, entry.draws, np.inf))
        estimates = {"entry": entry, "cost": ParameterEstimate.from_draws(value, draws), "fleet_noise": noise}
        warnings += diagnostics.outside("cost", estimates["cost"], 1e200, "no positive cost explains the exits")
        warnings += diagnostics.collinear(regression, names)
    if series.fits("cost") and np.ptp(previous(series["cost"])[used]) == 0 < np.ptp(previous(boats)[used]):
        warnings.append(
            "The cost is taken as the whole fleet's, yet it stays the same as the boats change. If it is one boat's, "
            f"give --column cost=none --cost {previous(series['cost'])[used][0]:g}."
        )
    exits = np.full(len(boats), outflow[0].value) if costs is None else entry.value * costs

    def step(t: int, afloat: float) -> float:
        return float(np.maximum(afloat + entry.value * income[t] - exits[t] * afloat, 0))

    forecast = chain(boats, step)
    residuals = Residuals(series.years[used], regression.residuals, boats[used] - regression.residuals, False)
    warnings += diagnostics.runs(residuals, _EQUATION) + diagnostics.no_skill("boats", forecast)
    comparison = _compare(drivers, change, previous(boats), used, sampler)
    return FitFindings(estimates, {"boats": residuals}, {"boats": forecast}, comparison, warnings)


def _compare(drivers: list[Array], change: Array, boats: Array, used: Mask, sampler: Sampler) -> list[dict[str, Any]]:
    """The rule beside its common cousin, in which boats follow one boat's profit. The two β differ in units."""
    rows = []
    for rule, divisor in (("fleet's profit", 1.0), ("profit per boat", boats[used])):
        regression = regress([driver[used] / divisor for driver in drivers], change[used], "entry from cost")
        entry = regression.estimates(sampler)[0][0]
        error = float(np.sqrt(regression.rss / used.sum()))
        rows.append(
            {
                "rule": rule,
                "entry": entry.value,
                "standard_error": entry.standard_error,
                "years": int(used.sum()),
                "error": error,
            }
        )
    return rows
