"""What every estimator hands back: estimates with their draws, residuals, and forecasts."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from fleetsim.support.arrays import Array, Integers, Numbers
from fleetsim.support.intervals import LEVEL


@dataclass(frozen=True)
class ParameterEstimate:
    """A value and its 95% interval. An end is infinite where the data set no limit."""

    value: float
    low: float
    high: float
    draws: Array = field(repr=False)
    standard_error: float | None = None  # where a formula gives it
    prior: tuple[float, float] | None = None  # its 95% range
    fixed: bool = False  # by the user, and so no estimate at all

    @classmethod
    def from_draws(cls, value: Numbers, draws: Array) -> Self:
        low, high = np.quantile(draws, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], method="inverted_cdf")
        return cls(float(value), float(min(low, value)), float(max(high, value)), draws)

    def unlimited(self, *, below: bool = False, above: bool = False) -> Self:
        """The same, without an end that only the bounds of the search had set."""
        return replace(self, low=0.0 if below else self.low, high=np.inf if above else self.high)

    def reaching(self, values: Array) -> Self:
        """The same, with an interval that holds `values` too."""
        return replace(self, low=min(self.low, float(values.min())), high=max(self.high, float(values.max())))

    def mapped(self, rising: Callable[[Array], Array]) -> Self:
        """The estimate of a rising function of this quantity."""
        with np.errstate(over="ignore"):
            value, low, high = map(float, rising(np.array([self.value, self.low, self.high])))
            return type(self)(value, low, high, rising(self.draws))


@dataclass(frozen=True)
class Residuals:
    """Observed less fitted for one equation, in the years that it was fitted to."""

    years: Integers
    values: Array
    fitted: Array
    logarithmic: bool

    @property
    def rss(self) -> float:
        return float(self.values @ self.values)


@dataclass(frozen=True)
class FitForecast:
    """One quantity in each year of the series, with the two forecasts of Gatto et al. 1975, Fig. 12."""

    observed: Array
    one_year: Array  # from last year's observations
    simulated: Array  # from last year's simulated values
    start: Array  # the observation from which each simulated value set out

    def scores(self) -> dict[str, dict[str, float]]:
        """Each forecast's root mean square error, and that of "no change" over the same years."""
        rivals = {"one_year": (self.one_year, previous(self.observed)), "simulated": (self.simulated, self.start)}
        scores = {}
        for name, (forecast, unchanged) in rivals.items():
            scored = np.isfinite(self.observed + unchanged) & ~np.isnan(forecast)
            if scored.any():
                with np.errstate(over="ignore"):
                    error, baseline = (
                        float(np.sqrt(np.mean((guess - self.observed)[scored] ** 2))) for guess in (forecast, unchanged)
                    )
                scores[name] = {"error": error, "no_change": baseline, "years": int(scored.sum())}
        return scores


@dataclass(frozen=True)
class StockHistory:
    """The opening stock of each year, where it is estimated year by year."""

    years: Integers
    values: Array
    draws: Array  # (year, draw)


@dataclass(frozen=True)
class FitFindings:
    """The outcome of fitting one or more equations. The first residuals are the main equation's."""

    estimates: dict[str, ParameterEstimate] = field(default_factory=dict)
    residuals: dict[str, Residuals] = field(default_factory=dict)
    forecasts: dict[str, FitForecast] = field(default_factory=dict)
    comparison: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    history: StockHistory | None = None

    def __or__(self, other: "FitFindings") -> "FitFindings":
        return FitFindings(
            self.estimates | other.estimates,
            self.residuals | other.residuals,
            self.forecasts | other.forecasts,
            self.comparison + other.comparison,
            self.warnings + other.warnings,
            self.history or other.history,
        )

    def value(self, name: str) -> float:
        return self.estimates[name].value


def previous(values: Array, years: int = 1) -> Array:
    """In each year, the value of `years` before; NaN where the series does not reach back."""
    return np.concatenate([np.full(years, np.nan), values])[: len(values)]


def chain(observed: Array, step: Callable[[int, float], Numbers], span: int = 1) -> FitForecast:
    """Both forecasts from `step(t, value)`, which gives year t + `span`'s value, or NaN if it lacks the data.

    After a gap the simulation starts afresh from the next observation.
    """
    one_year, simulated, start = np.full((3, *observed.shape), np.nan)
    with np.errstate(all="ignore"):
        for t in range(len(observed) - span):
            running = not np.isnan(simulated[t])
            one_year[t + span] = step(t, observed[t])
            simulated[t + span] = step(t, simulated[t] if running else observed[t])
            start[t + span] = start[t] if running else observed[t]
    return FitForecast(observed, one_year, simulated, start)


def quotient(numerator: Numbers, denominator: Numbers) -> Array:
    """A ratio of data, which is a gap where the denominator is not positive."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))
