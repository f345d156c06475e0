"""Choosing a column for each role, and reading its numbers."""

import math
import re
import shlex
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.column_meanings import USUAL, roles_of
from fleetsim.fitting.reading.grids import Row
from fleetsim.fitting.reading.layout import Layout
from fleetsim.support.arrays import Array

_LARGEST = 1e100  # past it, squares overflow


def column_flag(role: str, name: str) -> str:
    return "--column " + shlex.quote(f"{role}={name}")


def year_column(layout: Layout, notes: list[str]) -> int:
    """The column of years: by its header, or else the only one whose cells look like years."""
    found: dict[int, list[int]] = {}
    for position, header in enumerate(layout.headers):
        filled = [row.at(position) for row in layout.rows[:300] if not cells.is_missing(row.at(position))]
        years = [year for cell in filled if (year := cells.year(cell)) is not None]
        roles = roles_of(header)
        calendar = len(years) > len(filled) / 2 and np.mean([1500 < year < 2500 for year in years]) > 0.8
        # "Season" heads 1998/99 in one file, and the days of fishing in another.
        if "year" in roles and (calendar or (roles == {"year": USUAL} and years)):
            rank = roles["year"] + (header.casefold() == "year")
            found.setdefault(rank, []).append(position)
        elif calendar and not roles and len(set(years)) > 1:
            found.setdefault(0, []).append(position)
    if not found:
        for position, header in enumerate(layout.headers):
            if roles_of(header).get("year") == USUAL and "season" not in roles_of(header):
                raise unreadable_year(layout, layout.rows[0], position)
        raise InputError(
            f"{layout.source}: has no column of years among {layout.headers[:30]}. Name it with --column year=NAME."
        )
    first, *others = found[max(found)]
    read = [[cells.year(row.at(k)) for row in layout.rows] for k in (first, *others)] if others else []
    if any(years != read[0] for years in read):
        raise rivals(layout.source, "year", [layout.name(k) for k in (first, *others)])
    if max(found) == 0:
        notes.append(f"No header says 'year', so column '{layout.name(first)}' was taken, as it holds years.")
    return first


def unreadable_year(layout: Layout, row: Row, position: int) -> InputError:
    if 10_000 < (cells.number(row.at(position), ".") or 0) < 100_000:
        return InputError(
            f"{layout.place(row, position)}: {row.at(position)} is not a year. If it is a spreadsheet's count "
            "of days, format the column as dates and save it again."
        )
    return InputError(
        f"{layout.place(row, position)}: {row.at(position)!r:.40} is not a year. Write it like 1998, 1998/99 or "
        "1998-12-31, with all four digits, or name another column with --column year=NAME."
    )


def rivals(source: str, role: str, names: Sequence[str]) -> InputError:
    listed = " and ".join(f"'{name}'" for name in names[:10])
    flags = " or ".join(column_flag(role, name) for name in names[:10])
    added = f" If they are parts of it, add them with {column_flag(role, '+'.join(names))}." * (role == "catch")
    return InputError(f"{source}: {listed} could each be the {role}, and they differ. Choose with {flags}.{added}")


@dataclass
class Columns:
    """The rows of data in a table, read a column at a time."""

    layout: Layout
    year: int  # the position of the years
    rows: list[Row]
    decimal: cells.Mark | None
    missing: Collection[str]
    notes: list[str] = field(default_factory=list)

    def numbers(self, position: int, role: str, rows: list[Row]) -> Array:
        """A column's values in `rows`, with NaN where one is missing."""
        present = {k: row for k, row in enumerate(rows) if not self.is_missing(row.at(position))}
        mark = self.decimal or self._decimal_mark(position, list(present.values()))
        values = np.full(len(rows), np.nan)
        for k, row in present.items():
            value = cells.number(row.at(position), mark)
            if value is None or math.fabs(value) > _LARGEST or (value < 0 and role != "profit"):
                raise self._bad_cell(row, position, value, role, mark)
            values[k] = value
        return values

    def is_missing(self, cell: cells.Cell) -> bool:
        return cells.is_missing(cell) or any(same(cell, code) for code in self.missing)

    def _bad_cell(self, row: Row, position: int, value: float | None, role: str, mark: str) -> InputError:
        cell = row.at(position)
        shown = cells.shown(cell)[:40]
        cure = f"Correct it, or if it stands for no data, give --missing={shlex.quote(shown)}."
        if value is not None:
            fault = "is too large" if math.fabs(value) > _LARGEST else f"is negative, which the {role} cannot be"
        elif cells.is_number(cell):
            fault = f"is not a number if the decimal mark is '{mark}'"
            cure = "Write all the numbers one way, and name their mark with --decimal point or --decimal comma."
        elif shown.startswith("="):
            fault, cure = "is a formula with no saved result", "Open the file in a spreadsheet and save it."
        else:
            fault = "is not a number"
        return InputError(f"{self.layout.place(row, position)}: '{shown}' {fault}. {cure}")

    @cached_property
    def _marks_elsewhere(self) -> set[cells.Mark]:
        return cells.proven_marks(cell for row in self.rows[:2000] for cell in row.cells)

    def _decimal_mark(self, position: int, rows: list[Row]) -> cells.Mark:
        """The mark that this column's numbers prove, or else the rest of the table's."""
        proven = cells.proven_marks(row.at(position) for row in rows)
        if proven:
            return "," if proven == {","} else "."
        doubtful = next((row for row in rows if cells.is_ambiguous(row.at(position))), None)
        if doubtful is None:
            return "."
        cell, marks = str(doubtful.at(position)), self._marks_elsewhere
        # Beside 950, 1.234 may well have its thousands marked.
        hundreds = any(re.fullmatch(r"\d{3}", str(row.at(position))) for row in rows)
        if not marks and "." in cell and self.layout.delimiter != ";" and not hundreds:
            marks = {"."}  # as every program writes it, unless it parts its cells with semicolons
        if len(marks) == 1:
            mark = min(marks)
            note = (
                f"'{cell}' in '{self.layout.name(position)}' was read as {cells.number(cell, mark):g}. "
                f"If that is wrong, give --decimal {'comma' if mark == '.' else 'point'}."
            )
            self.notes += [note] if note not in self.notes else []
            return mark
        point, comma = (cells.number(cell, mark) for mark in cells.MARKS)
        raise InputError(
            f"{self.layout.place(doubtful, position)}: '{cell}' is ambiguous, and no other number settles it. "
            f"Give --decimal point to read it as {point:g}, or --decimal comma to read it as {comma:g}."
        )


def same(cell: cells.Cell, typed: str) -> bool:
    """Whether a cell holds what the user typed, as text or as a number."""
    if isinstance(cell, str) and cell.casefold() == typed.strip().casefold():
        return True
    value = cells.number(typed.strip(), ".")
    return value is not None and value == cells.number(cell, ".")
