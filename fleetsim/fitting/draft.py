"""A scenario under construction: each key with a note on where it came from, and its draws."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from fleetsim.fitting.estimates import ParameterEstimate
from fleetsim.fitting.reading.series import Series
from fleetsim.scenario.model import FORMAT_VERSION
from fleetsim.support.arrays import Array, Mask

FLEET = "fleets.main"
HUGE = 1e200


@dataclass
class Draft:
    """A scenario's keys as they are gathered. A value that the fit leaves uncertain has draws too."""

    series: Series
    estimates: dict[str, ParameterEstimate]
    start: int  # the year of the data that becomes year 0
    values: dict[str, Any] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    draws: dict[str, Array] = field(default_factory=dict)
    valid: list[Mask] = field(default_factory=list)

    def put(self, key: str, value: Any, note: str = "", draws: Array | None = None) -> None:
        self.values[key], self.notes[key] = (
            float(value) if isinstance(value, np.floating | np.ndarray) else value,
            note,
        )
        if draws is not None:
            self.draws[key] = draws

    def fitted(
        self,
        key: str,
        name: str,
        ends: tuple[float, float] = (0.0, HUGE),
        instead: float | None = None,
        times: float = 1.0,
    ) -> None:
        """An estimate; or, if it lies beyond `ends`, the value `instead` or else the nearer end."""
        estimate = self.estimates[name].mapped(lambda value: value * times)
        slack = 1e-9 * (ends[1] == 1)  # a share may pass 1 by rounding
        self.valid.append((estimate.draws >= ends[0]) & (estimate.draws <= ends[1] + slack))
        value, draws = float(np.clip(estimate.value, *ends)), np.clip(estimate.draws, *ends)
        if self.estimates[name].fixed:
            self.put(key, value, "as given")
        elif abs(value - estimate.value) <= slack:
            prior = self.estimates[name].prior
            before = f", under a prior from {prior[0]:.4g} to {prior[1]:.4g}" if prior else ""
            self.put(key, value, f"fitted; 95% from {estimate.low:.4g} to {estimate.high:.4g}{before}", draws)
        else:
            note = f"ASSUMED: the fit gave {estimate.value:.4g}, which is outside its valid range"
            self.put(key, value if instead is None else instead, note, draws)

    def latest(self, values: Array, positive: bool = True) -> tuple[float, int]:
        """The last value that is known by the starting year, and its year."""
        usable = values > 0 if positive else np.isfinite(values)
        by_then = usable & (self.series.years <= self.start)
        known = np.flatnonzero(by_then if by_then.any() else usable)
        return (float(values[known[-1]]), int(self.series.years[known[-1]])) if known.size else (np.nan, 0)

    def observed(self, key: str, values: Array, positive: bool = False) -> None:
        value, year = self.latest(values, positive)
        self.put(key, value, f"observed in {year}")

    def to_toml(self, heading: list[str], warnings: Sequence[str] = ()) -> str:
        lines = [f"# {line}".rstrip() for text in heading for line in textwrap.wrap(_printable(text), 106) or [""]]
        tables: dict[str, list[str]] = {"": [], "stock": [], "harvest": [], FLEET: []}
        doubts = {"warnings": [_printable(text) for text in warnings]} if warnings else {}
        for key, value in {"format_version": FORMAT_VERSION, **self.values, **doubts}.items():
            table, _, name = key.rpartition(".")
            shown = float(f"{value:.10g}") if isinstance(value, float) else value
            note = f"  # {_printable(self.notes[key])}" if self.notes.get(key) else ""
            tables.setdefault(table, []).append(tomli_w.dumps({name: shown}).strip() + note)
        for table, entries in tables.items():
            lines += ["", *([f"[{table}]"] if table else []), *entries] if entries else []
        return "\n".join(lines) + "\n"

    def to_draws(self) -> pd.DataFrame:
        """The draws that a scenario can hold."""
        table = pd.DataFrame(self.draws)
        return table[np.logical_and.reduce([*self.valid, np.isfinite(table).all(axis=1)])].reset_index(drop=True)


def _printable(text: str) -> str:
    """Text that cannot end a comment, whatever a file or a header is called."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
