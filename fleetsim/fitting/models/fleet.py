"""Gatto's fleet rule, B' = s B + I_(t - lag) + Δ with I_t = ρ I_(t-1) + i C/B (Gatto et al. 1975, eq. 4, 5, 16).

For a given memory ρ the rule is linear in s and i. With memory, the orders placed before the data begin are
unknown, so each unbroken run of years has one more coefficient, which fades as ρ^t.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import FitFindings, FitForecast, ParameterEstimate, Residuals, previous, quotient
from fleetsim.fitting.numerics.regression import Regression, Sampler, complete, regress
from fleetsim.fitting.reading.series import Series
from fleetsim.laws.investment import gatto_investment
from fleetsim.support.arrays import Array, Mask, Numbers

_EQUATION, _NAMES = "the fleet rule", "survival and investment"
_MEMORIES = np.linspace(0, 0.99, 100)
# In simulations the wrong one of the two can lead by an F of 14, far past the usual 4.
_TWIN_F = 16


@dataclass(frozen=True)
class _Sample:
    """The boats to explain, in the same years whichever rule explains them."""

    boats: Array
    per_boat: Array
    used: Mask

    def regressors(self, lag: int, memory: float | None) -> list[Array]:
        """The columns of Gatto's P (eq. 17), for every year."""
        if memory is None:
            return [previous(self.boats), previous(self.per_boat, lag + 1)]
        orders = np.full(len(self.boats), np.nan)
        for t, landed in enumerate(self.per_boat):
            orders[t] = gatto_investment(landed, 1.0, memory, np.nan_to_num(orders[t - 1]) if t else 0.0)
        time = np.arange(len(self.boats))
        run = np.cumsum(np.isnan(previous(self.per_boat, lag + 1)))
        fading = []
        for number in np.unique(run[self.used]) if memory else ():
            since = time - time[self.used & (run == number)][0]
            fading.append(np.where((run == number) & (since >= 0), memory ** abs(since), 0.0))
        return [previous(self.boats), previous(orders, lag + 1), *fading]

    def solve(self, lag: int, memory: float | None) -> Regression:
        columns = [column[self.used] for column in self.regressors(lag, memory)]
        return regress(columns, self.boats[self.used], _NAMES)

    def best_memory(self, lag: int) -> float:
        def rss(memory: float) -> float:
            return self.solve(lag, max(memory, 1e-9)).rss  # keeps the fading term, so as not to jump at 0

        nearest = int(np.argmin([rss(memory) for memory in _MEMORIES]))
        ends = _MEMORIES[max(nearest - 1, 0)], _MEMORIES[min(nearest + 1, len(_MEMORIES) - 1)]
        found = optimize.minimize_scalar(rss, bounds=ends, method="bounded", options={"xatol": 1e-9})
        return max(float(found.x), 1e-9)


@dataclass(frozen=True)
class FleetRule:
    """The fitted rule, ready to be run forward."""

    survival: float
    investment: float
    memory: float
    lag: int
    orders: Array  # I_t as the observations give it

    def next_boats(self, t: int, boats: float, per_boat: Numbers, orders: Array) -> float:
        """Year t + 1's boats. This year's orders are entered in `orders`."""
        fresh = self.memory > 1e-6 and (t == 0 or np.isnan(orders[t - 1]))
        last = np.nan_to_num(orders[t - 1]) if t else 0.0
        orders[t] = self.orders[t] if fresh else gatto_investment(per_boat, self.investment, self.memory, last)
        return float(np.maximum(self.survival * boats + (orders[t - self.lag] if t >= self.lag else np.nan), 0))


def fit_fleet(series: Series, sampler: Sampler, lag: int, memory: bool) -> tuple[FitFindings, FleetRule]:
    boats, per_boat = series["boats"], quotient(series["catch"], series["boats"])
    used = complete(boats, previous(boats), *(previous(per_boat, k + 1) for k in range(lag + 1)))
    sample = _Sample(boats, per_boat, used)
    parameters = len(sample.regressors(lag, 0.5 if memory else None)) + memory
    warnings = diagnostics.enough_years(used, parameters, _EQUATION) + diagnostics.gaps(series.years, used, _EQUATION)
    remembered = sample.best_memory(lag) if memory else None
    regression = sample.solve(lag, remembered)
    residuals = Residuals(series.years[used], regression.residuals, boats[used] - regression.residuals, False)
    if remembered is None:
        (survival, investment), noise = regression.estimates(sampler)
        estimates = {"survival": survival, "investment": investment, "fleet_noise": noise}
    else:
        estimates = _bootstrap(sample, lag, remembered, regression, sampler)
        if not 1e-4 < remembered < _MEMORIES[-1] - 1e-4:
            warnings += diagnostics.at_bound("memory", round(remembered, 4), "Fit without --memory.")
        warnings += _twin(sample, lag, remembered, regression)
    warnings += diagnostics.outside("survival", estimates["survival"], 1, "it is a share of the boats, from 0 to 1")
    warnings += diagnostics.outside(
        "investment", estimates["investment"], np.inf, "good catches would drive boats away"
    )
    warnings += diagnostics.collinear(regression, _NAMES) + diagnostics.runs(residuals, _EQUATION)

    s, i = (float(value) for value in regression.coefficients[:2])
    one_year = np.column_stack(sample.regressors(lag, remembered)) @ regression.coefficients
    delivered = one_year - s * previous(boats)
    rule = FleetRule(s, i, remembered or 0.0, lag, previous(delivered[::-1], lag + 1)[::-1])
    forecast = _forecast(series, rule, np.where(used, np.maximum(one_year, 0), np.nan))
    comparison = _compare(sample, lag, memory) if lag or memory else []
    warnings += diagnostics.no_skill("boats", forecast) + _better_rule(comparison)
    return FitFindings(estimates, {"boats": residuals}, {"boats": forecast}, comparison, warnings), rule


def _bootstrap(
    sample: _Sample, lag: int, memory: float, best: Regression, sampler: Sampler
) -> dict[str, ParameterEstimate]:
    """Refit the rule, at each memory on a grid, to the fitted boats plus resampled residuals."""
    noise = sampler.noise(best.rss, best.freedom - 1)
    fitted = sample.boats[sample.used] - best.residuals
    boats = fitted[:, None] + sampler.errors(best.residuals, noise, len(fitted))
    lowest, draws = np.full(sampler.count, np.inf), np.zeros((3, sampler.count))
    for trial in (memory, 1e-9, *_MEMORIES[1:]):
        design = np.column_stack(sample.regressors(lag, trial))[sample.used]
        lengths = np.linalg.norm(design, axis=0)
        coefficients = np.linalg.lstsq(design / lengths, boats)[0] / lengths[:, None]
        rss = ((boats - design @ coefficients) ** 2).sum(axis=0)
        draws = np.where(rss < lowest, [*coefficients[:2], np.full(sampler.count, trial)], draws)
        lowest = np.minimum(rss, lowest)
    values = {"survival": best.coefficients[0], "investment": best.coefficients[1], "memory": memory}
    estimates = {name: ParameterEstimate.from_draws(values[name], row) for name, row in zip(values, draws, strict=True)}
    return estimates | {"fleet_noise": noise}


def _twin(sample: _Sample, lag: int, memory: float, best: Regression) -> list[str]:
    """Survival and memory damp the fleet's response alike, so only the noise shows which is which."""
    survival = best.coefficients[0]
    trials = _MEMORIES[abs(_MEMORIES - survival) < abs(memory - survival) / 3]
    if abs(memory - survival) < 0.1 or not trials.size:
        return []
    twin, other = min(((sample.solve(lag, trial), trial) for trial in trials), key=lambda pair: pair[0].rss)
    if (twin.rss - best.rss) * (best.freedom - 1) >= _TWIN_F * best.rss:
        return []
    return [
        f"The data cannot separate survival from memory: a survival of {twin.coefficients[0]:.2f} with a memory of "
        f"{other:.2f} fits nearly as well. Choose by what you know of how long boats last."
    ]


def _forecast(series: Series, rule: FleetRule, one_year: Array) -> FitForecast:
    """Simulated boats share the catch that was observed, so that no later count of boats leaks in."""
    observed, orders = series["boats"], np.full(len(one_year), np.nan)
    simulated, start = np.full((2, len(observed)), np.nan)
    for t in range(len(observed) - 1):
        running = not np.isnan(simulated[t])
        boats = simulated[t] if running else observed[t]
        simulated[t + 1] = rule.next_boats(t, boats, quotient(series["catch"][t], boats), orders)
        start[t + 1] = start[t] if running else observed[t]
    return FitForecast(observed, one_year, simulated, start)


def _compare(sample: _Sample, longest: int, memory: bool) -> list[dict[str, Any]]:
    """Each simpler rule beside the one asked for, on the same years, with Hurvich and Tsai's corrected AIC."""
    rows = []
    for remembers in (False, True)[: 1 + memory]:
        for lag in range(longest + 1):
            remembered = sample.best_memory(lag) if remembers else None
            regression = sample.solve(lag, remembered)
            count, free = len(regression.residuals), len(regression.coefficients) + remembers + 1
            error = max(np.sqrt(regression.rss / count), 1e-7 * np.nanmax(sample.boats))
            penalty = 2 * free * count / (count - free - 1) if count > free + 1 else np.inf
            rows.append(
                {
                    "rule": f"lag {lag}" + (", memory" if remembers else ""),
                    "survival": float(regression.coefficients[0]),
                    "investment": float(regression.coefficients[1]),
                    "memory": round(remembered or 0.0, 8),
                    "years": count,
                    "error": float(np.sqrt(regression.rss / count)),
                    "aicc": float(2 * count * np.log(error) + penalty),
                }
            )
    return rows


def _better_rule(comparison: list[dict[str, Any]]) -> list[str]:
    best = min(comparison, key=lambda row: row["aicc"], default=None)
    if best is None or best is comparison[-1]:
        return []
    return [
        f"On the same years, the rule with {best['rule']} has a lower AICc than the one fitted "
        f"({comparison[-1]['rule']}). Fit that one, with --lag and --memory to match."
    ]
