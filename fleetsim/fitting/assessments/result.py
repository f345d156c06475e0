"""What `import_assessment` returns."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.fitting.assessments.assessment import Assessment
from fleetsim.fitting.assessments.recruitment import DRAWS, RecruitmentFit
from fleetsim.fitting.assessments.scenario_text import CommentedKeys, printable
from fleetsim.fitting.assessments.tables import PublishedTables, Remarks
from fleetsim.scenario import Scenario
from fleetsim.support import file_kinds, files
from fleetsim.support.arrays import Array
from fleetsim.support.display import Block, DisplayTable, Doubt, displays

FORMAT_VERSION = 1


@dataclass(frozen=True)
class ImportFindings:
    """All that an import worked out."""

    published: PublishedTables
    files: list[Path]
    assessment: Assessment
    summary: dict[str, Array]
    fit: RecruitmentFit
    draws: dict[str, Array]
    keys: CommentedKeys
    fmsy: float | None
    remarks: Remarks


class ImportedAssessment:
    """A stock assessment, and the scenario that carries on from it. Biomass is in tonnes, and recruits in thousands.

    Attributes:
        name: The stock's name in its files, or else the file's.
        format: What kind of files were read.
        sources: For each quantity, the file or slot that it came from.
        scenario: The fishery as it stands in the year after the assessment's last.
        recruitment: The `curve`, with its `a`, `b`, `noise`, `noise_autocorrelation` and `rss`.
        intervals: The 95% interval of each of the curve's parameters, from its draws.
        at_bound: For each parameter with any, those of "estimate", "low" and "high" that lie on a bound of the search.
        fmsy: The scenario's own Fmsy, or None if it has none.
        assumed: For each key that neither the files nor the arguments gave, its value and the reason.
        files: The paths that were read.
        notes: What was decided while reading.
        warnings: Reasons to doubt the scenario. It holds them too.

    Example:
        >>> imported = fitting.import_assessment("roundfish", fbar_ages=(2, 4))
        >>> imported.recruitment["curve"], round(imported.fmsy, 2), round(imported.history.ssb.iloc[-1])
        ('beverton-holt', 0.22, 65706)
    """

    def __init__(self, findings: ImportFindings) -> None:
        self._findings = findings
        published, fit = findings.published, findings.fit
        self.name = stock_name(published)
        self.format = printable(published.format)
        self.sources = {str(quantity): printable(table.source) for quantity, table in published.tables.items()}
        self.scenario: Scenario = findings.keys.to_scenario(published.path)
        self.recruitment: dict[str, Any] = {
            "curve": fit.curve,
            "a": fit.a,
            "b": None if fit.curve == "constant" else fit.b,
            "noise": fit.noise,
            "noise_autocorrelation": fit.autocorrelation,
            "rss": fit.rss,
        }
        self.intervals = {
            name: tuple(np.quantile(draws, [0.025, 0.975]).tolist()) for name, draws in findings.draws.items()
        }
        self.at_bound: dict[str, list[str]] = {}
        for name, (low, high) in self.intervals.items():
            values = {"estimate": self.recruitment[name], "low": low, "high": high}
            if met := [what for what, value in values.items() if fit.bound_met(name, value, drawn=what != "estimate")]:
                self.at_bound[name] = met
        self.fmsy = findings.fmsy
        self.files = findings.files
        self.assumed = findings.keys.assumed()
        self.notes = [printable(note) for note in dict.fromkeys(findings.remarks.notes)]
        self.warnings = [printable(warning) for warning in dict.fromkeys(findings.remarks.warnings)]

    def __repr__(self) -> str:
        years = self._findings.assessment.years
        return f"ImportedAssessment({self.name!r}, {years[0]} to {years[-1]}; {len(self.warnings)} warnings)"

    def _blocks(self) -> Iterator[Block]:
        years, curve = self._findings.assessment.years, self.recruitment
        yield f"{self.name}, {years[0]} to {years[-1]}, from {self.format}. Its recruitment is {curve['curve']}:"
        rows = [[name, curve[name], *interval] for name, interval in self.intervals.items()]
        yield DisplayTable(["parameter", "estimate", "95% from", "to"], rows)
        yield from bound_notes(self)
        yield from (f"Assumed: {key}: {why}" for key, (_, why) in self.assumed.items())
        yield from map(Doubt, self.warnings)

    _repr_html_, _repr_pretty_ = displays(_blocks)

    @property
    def history(self) -> pd.DataFrame:
        """`year`, `ssb`, `fbar`, `catch` and `recruits`, recomputed from the tables at age."""
        assessment = self._findings.assessment
        columns = {name: getattr(assessment, name) for name in ("ssb", "fbar", "catch", "recruits")}
        return pd.DataFrame({"year": assessment.years} | columns)

    @property
    def published(self) -> pd.DataFrame:
        """`year`, with the `ssb` and `fbar` of the published summary if there is one."""
        return pd.DataFrame({"year": self._findings.assessment.years} | self._findings.summary)

    @property
    def stock_recruit(self) -> pd.DataFrame:
        """The curve's data: the `recruits` of each `year`, the `ssb` that spawned them, and the `fitted`."""
        fit = self._findings.fit
        return pd.DataFrame({"year": fit.years, "ssb": fit.ssb, "recruits": fit.recruits, "fitted": fit.at(fit.ssb)})

    def recruits_at(self, ssb: Array) -> Array:
        """The fitted curve: the median recruits at each `ssb`."""
        return self._findings.fit.at(np.asarray(ssb, dtype=np.float64))

    @property
    def draws(self) -> pd.DataFrame:
        """A row for each bootstrapped curve, and a column for each of its keys in `scenario`."""
        return pd.DataFrame({f"stock.{name}": values for name, values in self._findings.draws.items()})

    def to_toml(self) -> str:
        """The scenario's file, whose comments say where each value came from."""
        path, years = self._findings.published.path, self._findings.assessment.years
        heading = [
            f"Imported from {path.resolve().name} ({self.format}). Year 0 is {years[-1] + 1}.",
            "Fish are in thousands, weights in kg, and biomass in tonnes.",
            "What the assessment could not give is marked ASSUMED: replace it with what you know.",
            *[""] * bool(self.notes),
            *(f"Note: {note}" for note in self.notes),
        ]
        return self._findings.keys.to_toml(heading)

    def write_scenario(self, path: str | os.PathLike[str]) -> None:
        """Write `to_toml()` to the file `path`."""
        files.write_text(Path(path), self.to_toml(), file_kinds.SCENARIO)

    def write_draws(self, path: str | os.PathLike[str], *, rows: int = 100) -> None:
        """Write `rows` of the draws to the CSV file `path`, for an experiment's `draws` key."""
        if not 1 <= rows <= DRAWS:
            raise InputError(f"--draw-rows: must be from 1 to the {DRAWS} draws made, not {rows}.")
        fit, b = self._findings.fit, self._findings.draws.get("b")
        if fit.curve != "ricker" and b is not None and (held := np.mean(b == b.max())) > 0.05:
            warnings.warn(
                f"In {held:.0%} of the draws recruits never level off, so their b is held at {b.max():.4g}. The data "
                "set no upper limit to this stock's size, and the draws understate that doubt.",
                FleetsimWarning,
                stacklevel=2,
            )
        files.write_text(Path(path), self.draws.head(rows).to_csv(index=False, lineterminator="\n"), file_kinds.DRAWS)

    def to_dict(self) -> dict[str, Any]:
        """What `fleetsim import --json` prints. A number that is not known is None."""
        assessment, history = self._findings.assessment, self.history
        return {
            "format_version": FORMAT_VERSION,
            **{name: getattr(self, name) for name in ("name", "format", "sources")},
            "first_year": int(assessment.years[-1]) + 1,
            "ages": [int(assessment.ages[0]), int(assessment.ages[-1])],
            "plus_group": assessment.plus_group,
            "fbar_ages": list(assessment.fbar_ages),
            "history": history.astype(object).where(history.notna(), None).to_dict("records"),
            **{
                name: getattr(self, name)
                for name in ("recruitment", "intervals", "at_bound", "fmsy", "notes", "warnings")
            },
            "assumed": {key: {"value": value, "reason": why} for key, (value, why) in self.assumed.items()},
        }


def bound_notes(imported: ImportedAssessment) -> Iterator[str]:
    """What to print beneath the table of the curve's parameters."""
    words = {"estimate": "estimate", "low": "lower 95% limit", "high": "upper 95% limit"}
    for name, met in imported.at_bound.items():
        yield f"The bounds of the search, not the data, set {name}'s {' and '.join(words[what] for what in met)}."


def stock_name(published: PublishedTables) -> str:
    return printable(" ".join(published.name.split())[:100] or published.path.resolve().name)
