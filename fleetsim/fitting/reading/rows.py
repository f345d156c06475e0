"""Telling the rows of data from the notes, totals and settings among and below them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.columns import unreadable_year
from fleetsim.fitting.reading.grids import Row
from fleetsim.fitting.reading.layout import Layout, count_roles

DatedRow: TypeAlias = tuple[int, Row]

_SUMMARY = re.compile(r"\b((sub|grand )?totals?|totale|sum|summe|mean|average|avg|median|min|max|all)\b", re.I)
FIRST_CALENDAR_YEAR = 1500


def data_rows(layout: Layout, position: int, notes: list[str]) -> list[DatedRow]:
    """The rows that belong to a year, which stands at `position`."""
    rows = filled_down(layout.rows, position)
    end = _end_of_table(rows, position)
    dated = [(cells.year(row.at(position)), row) for row in rows[:end]]
    counted = [k for k, (year, row) in enumerate(dated) if year is not None and _has_numbers(row, position)]
    if not counted:
        raise unreadable_year(layout, rows[0], position)
    kept, skipped, filled = [], [row.number for row in rows[end:]], {dated[k][0] for k in counted}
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
    return kept


def filled_down(rows: list[Row], position: int) -> list[Row]:
    """The rows, with a column's merged cells given to each row that they span.

    Such cells are saved as a value with empty cells beneath. They are told from slips by being many.
    """
    spanned = {
        k
        for k, row in enumerate(rows)
        if k and row.at(position) == "" and _has_numbers(row, position) and len(row.cells) > position
        if not any(_SUMMARY.search(str(cell)) for cell in row.cells)
    }
    if len(spanned) < max(len(rows) / 3, 2):
        return rows
    filled = list(rows)
    for k in sorted(spanned):
        row = rows[k]
        filled[k] = replace(row, cells=[*row.cells[:position], filled[k - 1].at(position), *row.cells[position + 1 :]])
    return filled


def _end_of_table(rows: list[Row], position: int) -> int:
    """Where a block starts that is set off by a heading or a gap, and in which no row is like the data."""
    years = [cells.year(row.at(position)) for row in rows]
    top = [k for k, row in enumerate(rows[:20]) if years[k] is not None and _has_numbers(row, position)]
    if not top:
        return len(rows)
    numeric = {place for k in top[:3] for place, cell in enumerate(rows[k].cells) if cells.is_number(cell)} - {position}
    calendar = (years[top[0]] or 0) >= FIRST_CALENDAR_YEAR
    spacing = rows[top[1]].number - rows[top[0]].number if len(top) > 1 else 1
    end = len(rows)
    for k in reversed(range(top[0] + 1, len(rows))):
        year, row = years[k], rows[k]
        numbers = [cells.is_number(row.at(place)) for place in numeric]
        words = any(not cells.is_number(row.at(place)) and not cells.is_missing(row.at(place)) for place in numeric)
        dated = year is not None and (year >= FIRST_CALENDAR_YEAR) == calendar
        if (dated and any(numbers) and not words) or (all(numbers) and re.search(r"\d", str(row.at(position)))):
            break
        if row.number - rows[k - 1].number > spacing or (year is None and not any(map(cells.is_number, row.cells))):
            end = k
    return end


def _has_numbers(row: Row, other_than: int) -> bool:
    return any(cells.is_number(cell) for k, cell in enumerate(row.cells) if k != other_than)


def _has_words(row: Row) -> bool:
    return not all(cells.is_missing(cell) or cells.year(cell) is not None for cell in row.cells)


def spans(numbers: Iterable[int]) -> str:
    """Whole numbers as "1985, 1990-1993"."""
    ordered = np.unique(list(numbers))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1)
    named = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ", ".join(named[:8]) + (" and more" if len(named) > 8 else "")
