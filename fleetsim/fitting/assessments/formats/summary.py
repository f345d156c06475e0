"""The table of SSB and Fbar by year that an assessment was published with."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.formats.delimited import find_header, year_in
from fleetsim.fitting.assessments.formats.folder import files_in, subfolders
from fleetsim.fitting.assessments.tables import check_size
from fleetsim.support.arrays import Array, Integers

# Each is matched to a name's letters and digits. StockSize and FishingPressure are the names in ICES's graphs.
_COLUMNS = {
    "ssb": r"(ssb|sb|spawning(stock)?biomass|stocksize)(1?000)?(t|kt|tonnes|tons)?",
    "fbar": r"(fbar|meanf|f|fishingpressure|fishingmortality)(ages?)?\d*(to\d+)?",
}


@dataclass(frozen=True, eq=False)
class PublishedSummary:
    """`columns` has `ssb`, `fbar` or both, by year."""

    path: Path
    columns: dict[str, dict[int, float]]

    def on(self, column: str, years: Integers) -> Array:
        return np.array([self.columns.get(column, {}).get(year, np.nan) for year in years.tolist()])


def summary_beside(path: Path) -> Path | None:
    """summary.csv in the assessment's folders, or NAME-summary.csv beside the file or folder NAME."""
    whole = path.resolve()
    own = [re.sub(r"\W|_", "", f"{name}summary").lower() for name in (whole.stem, whole.name)]
    places = [(folder, ["summary"]) for folder in subfolders(path)] if path.is_dir() else []
    places.append((whole.parent, own if path.is_dir() else [*own, "summary"]))
    for folder, stems in places:
        for file in files_in(folder):
            if file.suffix.lower() == ".csv" and re.sub(r"\W|_", "", file.stem).lower() in stems:
                return file
    return None


def read_summary(path: Path, notes: list[str]) -> PublishedSummary:
    table = find_header(path, notes, lambda names: len(names) > 1 and bool(_columns(names)))
    if table is None:
        raise InputError(f"{path}: has no column SSB or Fbar. A summary needs Year, and one or both of those.")
    rows, years = [], []
    for row in table.rows():
        if (year := year_in(row.at(table.header.index("year") if "year" in table.header else 0))) is not None:
            table.check_length(row)
            rows.append(row)
            years.append(year)
            check_size(path, years=len(years))
    columns = _columns(table.header)
    values = table.numbers(rows, list(columns.values()))
    return PublishedSummary(
        path, {name: dict(zip(years, values[:, k].tolist(), strict=True)) for k, name in enumerate(columns)}
    )


def _columns(header: list[str]) -> dict[str, int]:
    names = [re.sub(r"[^a-z0-9]", "", name) for name in header]
    found = {
        column: [k for k, name in enumerate(names) if re.fullmatch(form, name)] for column, form in _COLUMNS.items()
    }
    return {column: places[0] for column, places in found.items() if places}
