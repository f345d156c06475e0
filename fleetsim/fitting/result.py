"""What `fit` returns."""

import math
import os
import tomllib
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.fitting.draft import Draft
from fleetsim.fitting.estimates import FitFindings, ParameterEstimate
from fleetsim.fitting.reading.series import Series
from fleetsim.scenario import Scenario, load
from fleetsim.support import file_kinds, files
from fleetsim.support.display import Block, DisplayTable, Doubt, displays

FORMAT_VERSION = 1


class Fit:
    """A model fitted to a fishery's data.

    Attributes:
        model: The model's name.
        parameters: Each estimate, by name.
        intervals: Each one's 95% interval. An end is infinite where the data set no limit.
        priors: The 95% range of each prior, whether given or a default.
        fixed: The parameters that were given, and not estimated.
        standard_errors: Those of the coefficients of a linear regression.
        rss: The main equation's residual sum of squares; for several indices, that of them all.
        scores: For each quantity and forecast, its root mean square `error` and that of `no_change`.
        columns: For each role, the `name` and `unit` of its column, and whether it was `fitted`.
        notes: What was decided while reading the table.
        warnings: Reasons to doubt the fit.

    Example:
        >>> table = fleetsim.simulate(fleetsim.load("gatto", {"fleets.main.noise": 3}), years=30)
        >>> result = fitting.fit("fleet", table[["year", "boats", "catch"]], bootstrap=100)
        >>> list(result.parameters), [round(end, 2) for end in result.intervals["survival"]]
        (['survival', 'investment', 'fleet_noise'], [0.9, 0.92])
    """

    def __init__(self, model: str, series: Series, findings: FitFindings, draft: Draft) -> None:
        self._series, self._findings, self._draft = series, findings, draft
        estimates = findings.estimates.items()
        self.model = model
        self.parameters = {name: estimate.value for name, estimate in estimates}
        self.intervals = {name: (estimate.low, estimate.high) for name, estimate in estimates}
        self.priors = {name: estimate.prior for name, estimate in estimates if estimate.prior}
        self.fixed = {name: estimate.value for name, estimate in estimates if estimate.fixed}
        self.standard_errors = {name: e.standard_error for name, e in estimates if e.standard_error is not None}
        self.rss = sum(findings.residuals[name].rss for name in series.indices or [next(iter(findings.residuals))])
        self.scores = {name: forecast.scores() for name, forecast in findings.forecasts.items()}
        self.columns = {role: asdict(column) for role, column in series.columns.items()}
        self.notes = series.notes
        self.warnings = series.warnings + findings.warnings

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.parameters.items())
        return f"Fit({self.model}: {values}; {len(self.warnings)} warnings)"

    def _blocks(self) -> Iterator[Block]:
        years = self._series.years
        yield f"The {self.model} model, fitted to the years {years[0]} to {years[-1]}."
        rows = []
        for name, value in self.parameters.items():
            ends = ["no limit" if math.isinf(end) else end for end in self.intervals[name]]
            prior = self.priors.get(name, ("", "")) if self.priors else ()
            rows.append([name, value, *(["fixed", ""] if name in self.fixed else ends), *prior])
        yield DisplayTable(["parameter", "estimate", "95% from", "to", *["prior from", "to"] * bool(self.priors)], rows)
        yield from map(Doubt, self.warnings)
        yield from (f"Note: {note}" for note in self.notes)

    _repr_html_, _repr_pretty_ = displays(_blocks)

    @property
    def data(self) -> pd.DataFrame:
        """The table as it was read: a row for every year, and a column for each role."""
        return pd.DataFrame(self._series.values, index=pd.Index(self._series.years, name="year"))

    @property
    def forecasts(self) -> pd.DataFrame:
        """`quantity`, `year`, `observed`, `one_year` and `simulated`: the lines of Gatto's Fig. 12."""
        years, shown = self._series.years, ("observed", "one_year", "simulated")
        parts = [
            pd.DataFrame({"quantity": name, "year": years} | {line: getattr(forecast, line) for line in shown})
            for name, forecast in self._findings.forecasts.items()
        ]
        return pd.concat(parts, ignore_index=True)

    @property
    def residuals(self) -> pd.DataFrame:
        """`equation`, `year`, `fitted`, `residual`, and whether the residual is `logarithmic`."""
        parts = [
            pd.DataFrame(
                {
                    "equation": name,
                    "year": r.years,
                    "fitted": r.fitted,
                    "residual": r.values,
                    "logarithmic": r.logarithmic,
                }
            )
            for name, r in self._findings.residuals.items()
        ]
        return pd.concat(parts, ignore_index=True)

    @property
    def stock_history(self) -> pd.DataFrame:
        """`year`, the opening `stock`, and its 95% interval, `low` to `high`; empty without process noise."""
        if (history := self._findings.history) is None:
            return pd.DataFrame(columns=["year", "stock", "low", "high"])
        years = map(ParameterEstimate.from_draws, history.values, history.draws)
        table = pd.DataFrame(
            [(stock.value, stock.low, stock.high) for stock in years], columns=["stock", "low", "high"]
        )
        return table.set_axis(pd.Index(history.years, name="year")).reset_index()

    @property
    def comparison(self) -> pd.DataFrame:
        """Rival fleet rules on the same years; empty unless the model is `entry`, or has memory or a lag."""
        return pd.DataFrame(self._findings.comparison)

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each draw and a column for each uncertain key of `scenario`, less draws that mean nothing."""
        return self._draft.to_draws()

    @property
    def scenario(self) -> Scenario:
        """The fitted fishery, as it stood in the data's last year."""
        return load(tomllib.loads(self.to_toml()))

    def to_toml(self) -> str:
        """The scenario's file, whose comments say where each value came from."""
        taken = [
            f"{role} = '{column.name}'" + (f" in {column.unit}" if column.unit else "")
            for role, column in self._series.columns.items()
        ]
        tables = ", ".join(Path(source).name for source in self._series.sources)
        heading = [
            f"The {self.model} model, fitted to {tables}. Year 0 is {self._draft.start}.",
            f"Columns: {'; '.join(taken)}.",
            "What the data could not give is marked ASSUMED: replace it with what you know.",
        ]
        return self._draft.to_toml(heading, self.warnings)

    def write_scenario(self, path: str | os.PathLike[str]) -> None:
        """Write `to_toml()` to the file `path`."""
        files.write_text(Path(path), self.to_toml(), file_kinds.SCENARIO)

    def write_draws(self, path: str | os.PathLike[str], *, rows: int = 100) -> None:
        """Write `rows` of the draws to the CSV file `path`, for an experiment's `draws` key."""
        draws, made = self.draws, len(next(iter(self._findings.estimates.values())).draws)
        if not 1 <= rows <= made:
            raise InputError(f"--draw-rows: must be from 1 to the {made} draws made. Raise --bootstrap for more.")
        if len(draws) < 0.1 * made:
            raise InputError(
                f"--draws: only {len(draws)} of {made} draws lie within the parameters' meaning, too few to stand "
                "for the fit's uncertainty. See the warnings, and fit other years or another model."
            )
        if len(draws) < 0.95 * made or len(draws) < rows:
            warnings.warn(
                f"{made - len(draws)} of {made} draws lie outside the parameters' meaning and are left out, so "
                f"the {min(rows, len(draws))} in {path} understate the uncertainty.",
                FleetsimWarning,
                stacklevel=2,
            )
        files.write_text(Path(path), draws.head(rows).to_csv(index=False, lineterminator="\n"), file_kinds.DRAWS)

    def to_dict(self) -> dict[str, Any]:
        """What `fleetsim fit --json` prints. A number that is not finite is None."""
        equations = {name: {"rss": r.rss, "years": len(r.years)} for name, r in self._findings.residuals.items()}
        summary = {
            "format_version": FORMAT_VERSION,
            "model": self.model,
            "years": [int(self._series.years[0]), int(self._series.years[-1])],
            **{name: getattr(self, name) for name in ("columns", "parameters", "intervals", "standard_errors", "rss")},
            "priors": self.priors,
            "fixed": self.fixed,
            "stock_history": self.stock_history.to_dict("records"),
            "equations": equations,
            "scores": self.scores,
            "comparison": self._findings.comparison,
            "notes": self.notes,
            "warnings": self.warnings,
        }
        return {key: _strict(value) for key, value in summary.items()}


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
