"""A table as yearly series: one value, or a gap, for each role in each year."""

import os
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from fleetsim.errors import InputError, suggest
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.columns import Columns, same, unreadable_year, year_column
from fleetsim.fitting.reading.grids import CellGrid, Row, file_grids, frame_grid
from fleetsim.fitting.reading.headers import conversion, roles_of
from fleetsim.fitting.reading.layout import Layout, count_roles, find_layout
from fleetsim.fitting.reading.roles import Needs, assign
from fleetsim.support.arrays import Array, Integers

Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_DECIMALS: dict[str, cells.Mark] = {"point": ".", "comma": ",", ".": ".", ",": ","}
_REPEATS = ("first", "last", "mean", "sum")
_FLOWS = ("catch", "effort", "revenue", "cost", "profit")
# Within each group the equations add or divide one by another, so they need one unit.
_SAME_UNIT = (("catch", "stock", "spawners", "recruits"), ("revenue", "cost", "profit"))
_SUMMARY = re.compile(r"\b((sub|grand )?totals?|totale|sum|summe|mean|average|avg|median|min|max|all)\b", re.I)


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a table leaves open."""

    columns: Mapping[str, str | None] = field(default_factory=dict)
    where: Mapping[str, object] = field(default_factory=dict)
    missing: Sequence[str] = ()
    sheet: str | None = None
    decimal: str | None = None
    repeats: str | None = None
    from_year: int | None = None
    to_year: int | None = None


@dataclass(frozen=True)
class Column:
    """The column that was taken for a role."""

    name: str
    unit: str
    fitted: bool  # or else it only helps to write the scenario


@dataclass(frozen=True)
class Series:
    """Values for every year from the first to the last, so that one step is always one year."""

    source: str
    years: Integers
    values: dict[str, Array]
    columns: dict[str, Column]
    notes: list[str]
    warnings: list[str]
    unused: dict[str, cells.Cell]  # each other column's first cell

    def __getitem__(self, role: str) -> Array:
        return self.values[role]

    def __contains__(self, role: str) -> bool:
        return role in self.values

    def fits(self, role: str) -> bool:
        return role in self.columns and self.columns[role].fitted


def read_series(data: Data, needs: Needs, reading: Reading) -> Series:
    """Read the roles that `needs` lists. What is ambiguous raises an error that names the flag to settle it."""
    _check(reading, needs)
    if isinstance(data, pd.DataFrame):
        return _read([frame_grid(data)], "the DataFrame", needs, reading, [])
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"data: must be a path or a DataFrame, not {type(data).__name__}.")
    guesses: list[str] = []
    try:
        return _read(file_grids(Path(data), guesses), str(data), needs, reading, list(guesses))
    except InputError as error:  # the wrong code page may be the cause
        raise InputError("\n".join([str(error), *guesses])) from None


def _read(grids: list[CellGrid], source: str, needs: Needs, reading: Reading, notes: list[str]) -> Series:
    named = {role: name for role, name in reading.columns.items() if name is not None}
    layout = find_layout(grids, source, reading.sheet, named.values())
    given = {role: layout.find(name, f"--column {role}") for role, name in named.items()}
    year = given["year"] if "year" in given else year_column(layout, notes)
    years, rows = _data_rows(layout, year, reading, notes)
    table = Columns(layout, rows, _DECIMALS.get(reading.decimal or ""), reading.missing, notes)
    taken, fitted = assign(table, needs, {**given, "year": year}, reading.columns.keys() - named)
    values = {role: table.numbers(position, role) for role, position in taken.items()}
    columns = {"year": Column(layout.name(year), "", True)}
    columns |= {role: Column(layout.name(k), layout.units[k], role in fitted) for role, k in taken.items()}
    warnings = _match_units(values, columns, notes)
    frame = _one_row_a_year(pd.DataFrame(values, index=years), table, year, reading.repeats)
    known = frame.index[frame[list(fitted)].notna().any(axis=1)]
    if known.empty:
        raise InputError(f"{source}: has no values of {' or '.join(fitted)}. Check the columns and the years.")
    frame = frame.reindex(range(known.min(), known.max() + 1))
    unused = {name: rows[0].at(k) for k, name in enumerate(layout.headers) if k not in (year, *taken.values())}
    values = {role: frame[role].to_numpy(dtype=float, copy=True) for role in values}
    return Series(layout.source, frame.index.to_numpy(), values, columns, notes, warnings, unused=unused)


def _check(reading: Reading, needs: Needs) -> None:
    for role in reading.columns:
        if role not in needs.roles:
            raise InputError(f"--column {role}: this model reads no '{role}'. {suggest(role, needs.roles)}")
    if reading.columns.get("year", "") is None:
        raise InputError("--column year: every model needs the years. Name their column.")
    if reading.decimal not in (None, *_DECIMALS):
        raise InputError(f"--decimal: cannot be '{reading.decimal}'. Choose from: point, comma.")
    if reading.repeats not in (None, *_REPEATS):
        raise InputError(f"--repeats: cannot be '{reading.repeats}'. {suggest(reading.repeats, _REPEATS)}")


def _data_rows(layout: Layout, position: int, reading: Reading, notes: list[str]) -> tuple[list[int], list[Row]]:
    """The rows that belong to a year and that the user wants, and their years."""
    dated = [(cells.year(row.at(position)), row) for row in layout.rows]
    counted = [k for k, (year, row) in enumerate(dated) if year is not None and _has_numbers(row, position)]
    if not counted:
        raise unreadable_year(layout, layout.rows[0], position)
    kept, skipped, filled = [], [], {dated[k][0] for k in counted}
    for k, (year, row) in enumerate(dated):
        label, below = str(row.at(position)), k > counted[-1]
        # Where only spaces part the cells, "2019 is provisional" starts as a row of data does.
        if year is not None and not (below and (row.spans or year in filled) and _has_words(row)):
            kept.append((year, layout.aligned(row)))
            continue
        if not below and count_roles(row) >= 2 and row.cells != layout.headers and len(row.cells) > 1:
            raise InputError(f"{layout.place(row)}: a second table starts here. Give each a file of its own.")
        summary = label.startswith("#") or any(_SUMMARY.search(str(cell)) for cell in row.cells[: position + 1])
        # Below the data stand notes and totals, but a label with a digit in it may be a mistyped year.
        remark = below and not re.match(r"\w{0,2}\d\S{2,}$", label)
        if _has_numbers(row, position) and not summary and not remark:
            raise unreadable_year(layout, row, position)
        skipped.append(row.number)
    if skipped:
        notes.append(f"Skipped as notes or totals: {layout.row_word} {spans(skipped)}.")
    for name, value in reading.where.items():
        column = layout.find(name, "--where")
        seen = dict.fromkeys(_shown(row.at(column)) for _, row in kept)
        kept = [(year, row) for year, row in kept if same(row.at(column), str(value))]
        if not kept:
            raise InputError(f"{layout.source}: --where: no row has {name} = {value}. {suggest(value, [*seen][:30])}")
    years = sorted({year for year, _ in kept})
    if years[0] == 0 and years[-1] == 99 and len(years) < 90:
        raise InputError(f"{layout.source}: the years seem to have two digits, and to pass 99. Write all four.")
    first = years[0] if reading.from_year is None else reading.from_year
    last = years[-1] if reading.to_year is None else reading.to_year
    kept = [(year, row) for year, row in kept if first <= year <= last]
    if not kept:
        raise InputError(
            f"{layout.source}: has no year from {first} to {last}. "
            f"Keep --from-year and --to-year within {years[0]} to {years[-1]}."
        )
    return [year for year, _ in kept], [row for _, row in kept]


def _has_numbers(row: Row, year_position: int) -> bool:
    return any(cells.is_number(cell) for k, cell in enumerate(row.cells) if k != year_position)


def _has_words(row: Row) -> bool:
    return not all(cells.is_missing(cell) or cells.year(cell) is not None for cell in row.cells)


def _shown(cell: cells.Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:g}"


def _match_units(values: dict[str, Array], columns: dict[str, Column], notes: list[str]) -> list[str]:
    """Convert columns that must share a unit to the first one's, and warn of those that cannot be."""
    warnings = []
    for group in _SAME_UNIT:
        stated = [role for role in group if role in values and columns[role].unit]
        for role in stated[1:]:
            column, wanted = columns[role], columns[stated[0]].unit
            factor = conversion(column.unit, wanted)
            if factor is None:
                warnings.append(
                    f"The {stated[0]} is in '{wanted}' and the {role} in '{column.unit}', but the model needs "
                    "one unit for both. If they differ, convert one of them."
                )
            elif factor != 1:
                values[role] = values[role] * factor
                columns[role] = Column(column.name, wanted, column.fitted)
                notes.append(f"'{column.name}' was multiplied by {factor:g}, to be in '{wanted}' like the {stated[0]}.")
    return warnings


def _one_row_a_year(frame: pd.DataFrame, table: Columns, position: int, repeats: str | None) -> pd.DataFrame:
    repeated = [year for year, count in Counter(frame.index).items() if count > 1]
    if not repeated:
        return frame
    if repeats is None:
        layout = table.layout
        one, two = [table.rows[k] for k in np.flatnonzero(frame.index == repeated[0])[:2]]
        labels = [
            f"{layout.name(k)}={_shown(one.at(k))}"
            for k, header in enumerate(layout.headers)
            if k != position and one.at(k) != two.at(k) and header
            if not roles_of(header) or not cells.is_number(one.at(k))
        ]
        raise InputError(
            f"{layout.source}: the year {repeated[0]} stands twice, in {layout.row_word}s {one.number} and "
            f"{two.number}. Pick rows with --where {shlex.quote(labels[0]) if labels else 'COLUMN=VALUE'}, "
            f"or merge them with --repeats {'|'.join(_REPEATS)}."
        )
    if repeats in ("first", "last"):
        table.notes.append(f"Of the rows for {spans(repeated)}, the {repeats} was kept.")
        return frame[~frame.index.duplicated(keep="first" if repeats == "first" else "last")]
    groups = frame.groupby(level=0)
    merged = groups.mean()
    added = [role for role in frame if role in _FLOWS and repeats == "sum"]
    for role in added:  # a total with a part missing is itself missing
        merged[role] = groups[role].sum().where(groups[role].count() == groups.size())
    ways = ", ".join(f"{role} {'added' if role in added else 'averaged'}" for role in frame)
    table.notes.append(f"The rows for {spans(repeated)} were merged: {ways}.")
    return merged


def spans(numbers: Iterable[int]) -> str:
    """Whole numbers as "1985, 1990-1993"."""
    ordered = np.unique(list(numbers))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    named = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ", ".join(named[:8]) + (" and more" if len(named) > 8 else "")
