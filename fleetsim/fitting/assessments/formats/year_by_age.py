"""One table of years by ages, as ICES's TAF writes. It may also be turned over, or long, or one row for all years."""

import re
from pathlib import Path

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.formats.delimited import HeadedRows, age_in, find_header, text_of, year_in
from fleetsim.fitting.assessments.tables import AgeTable, Remarks, check_size
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.grids import Row
from fleetsim.support.arrays import Array

_YEAR_NAMES, _AGE_NAMES = ("year", "years", "yr"), ("age", "ages")
_PLUS_NAMES = ("+gp", "+", "plus", "plusgroup", "plus group")
_SUMMARY_NAME = re.compile(r"tot|sum|mean|av|f|ssb|sop")
_FIRST_CALENDAR_YEAR = 1000  # a header's smaller numbers are ages


def read_table(path: Path, source: str, remarks: Remarks) -> AgeTable:
    notes = remarks.notes
    table = find_header(path, notes, is_header)
    if table is None:
        raise InputError(f"{path}: has no header of ages. Start it with a line such as Year,1,2,3,4+.")
    labels = _labels(table.header)
    if labels and min(labels.values())[0] < _FIRST_CALENDAR_YEAR:
        check_size(path, ages=len(labels))
    rows = _bounded_rows(table)
    year_column, age_column = (_column(table.header, names) for names in (_YEAR_NAMES, _AGE_NAMES))
    labels = _labels(table.header)  # anew, as reading may have added a column of row names
    if not labels:
        assert age_column is not None
        return _long(table, rows, year_column, age_column, source)
    _remark_on_other_columns(table.header, rows, {0, *labels, year_column, age_column}, source, remarks)
    across = [number for number, _ in labels.values()]
    if min(across) >= _FIRST_CALENDAR_YEAR:
        rows, ages = _rows_of_ages(table, rows, age_column or 0, notes)
        return _in_order(table.numbers(rows, list(labels)).T, across, ages, path, source)
    if year_column is None and min(labels) == 0:
        if len(rows) > 1:
            raise InputError(f"{path}: has {len(rows)} rows, but no years. Add a first column named Year.")
        table.check_length(rows[0])
        return _in_order(table.numbers(rows, list(labels)), None, list(labels.values()), path, source)
    rows, years = _rows_of_years(table, rows, year_column or 0, notes)
    return _in_order(table.numbers(rows, list(labels)), years, list(labels.values()), path, source)


def _remark_on_other_columns(
    header: list[str], rows: list[Row], used: set[int | None], source: str, remarks: Remarks
) -> None:
    """A column of numbers that is no total may be an age whose label is damaged."""
    for place, name in enumerate(header):
        if place in used:
            continue
        numbers = {row.at(place) for row in rows if cells.is_number(row.at(place))}
        if len(numbers) > 1 and not _SUMMARY_NAME.match(name):
            remarks.warnings.append(
                f"{source}: skipped the numbers of column {place + 1}, as {name!r:.40} names no age or year. If they "
                "belong to the table, mend its header."
            )
        elif name:
            remarks.notes.append(f"{source}: skipped the column {name!r:.40}, which names no age or year.")


def is_header(names: list[str]) -> bool:
    named = [name for name in names if name]
    labels = [number for number, _ in _labels(names).values()]
    if labels:  # a title may hold numbers too, but they do not count up
        return len(labels) >= max(2, len(named) / 2) and abs(labels[1] - labels[0]) == 1
    return len(named) >= 2 and _column(names, _AGE_NAMES) is not None and len(named) <= 7 and _is_long(named)


def _is_long(names: list[str]) -> bool:
    return len(names) == 2 or _column(names, _YEAR_NAMES) is not None


def _column(header: list[str], names: tuple[str, ...]) -> int | None:
    return next((place for place, name in enumerate(header) if name in names), None)


def _labels(header: list[str]) -> dict[int, tuple[int, bool]]:
    """The columns that are named by an age or a year."""
    labels: dict[int, tuple[int, bool]] = {}
    for place, name in enumerate(header):
        if label := age_in(name):
            labels[place] = label
        elif name in _PLUS_NAMES and place - 1 in labels:
            labels[place] = (labels[place - 1][0] + 1, True)
    return labels


def _bounded_rows(table: HeadedRows) -> list[Row]:
    """The rows, refused as soon as they are more than a table of this shape can have."""
    rows: list[Row] = []
    cells_in_row = max(len(_labels(table.header)), 1)
    firsts = set()
    for row in table.rows():
        rows.append(row)
        if cells_in_row > 1:
            firsts.add(row.at(0))
        # Room is left for a few rows of means and notes.
        check_size(table.source, years=max(len(firsts) - 20, len(rows) * cells_in_row // 250))
    if not rows:
        raise InputError(f"{table.source}: has a header, but no rows. If it is cut short, copy it again.")
    return rows


def _rows_of_years(table: HeadedRows, rows: list[Row], column: int, notes: list[str]) -> tuple[list[Row], list[int]]:
    years = [year_in(row.at(column)) for row in rows]
    kept = _labelled(table, rows, [year is not None for year in years], "a year", notes)
    return kept, [year for year in years if year is not None]


def _rows_of_ages(
    table: HeadedRows, rows: list[Row], column: int, notes: list[str]
) -> tuple[list[Row], list[tuple[int, bool]]]:
    ages = _labels([text_of(row.at(column)).lower() for row in rows])
    return _labelled(table, rows, [place in ages for place in range(len(rows))], "an age", notes), list(ages.values())


def _labelled(table: HeadedRows, rows: list[Row], has_label: list[bool], label: str, notes: list[str]) -> list[Row]:
    """The rows that have a label. Others may stand above or below them, as units and means do, but not among them."""
    kept = [row for row, labelled in zip(rows, has_label, strict=True) if labelled]
    others = [row.number for row, labelled in zip(rows, has_label, strict=True) if not labelled]
    among = [line for line in others if not kept or kept[0].number < line < kept[-1].number]
    among += [row.number for row in rows[:1] if not has_label[0] and all(map(cells.is_number, row.cells[1:]))]
    if among:
        raise InputError(f"{table.source}: line {among[0]} does not start with {label}. Mend it, or remove it.")
    if others:
        notes.append(f"{table.source}: skipped line {', '.join(map(str, others))}, for want of {label}.")
    for row in kept:
        table.check_length(row)
    return kept


def _long(table: HeadedRows, rows: list[Row], year_column: int | None, age_column: int, source: str) -> AgeTable:
    """A row for each year and age, or for each age, with the value last."""
    value_column = max(k for k, name in enumerate(table.header) if name and k not in (year_column, age_column))
    found: dict[tuple[int, tuple[int, bool]], float] = {}
    for row, value in zip(rows, table.numbers(rows, [value_column])[:, 0], strict=True):
        table.check_length(row)
        year, age = 0 if year_column is None else year_in(row.at(year_column)), age_in(text_of(row.at(age_column)))
        if year is None or age is None or (year, age) in found:
            raise InputError(
                f"{table.source}: line {row.number} lacks a year or an age, or repeats one. Give one row for each "
                "year and age, summed over any seasons, areas or sexes."
            )
        found[year, age] = value
    years, ages = sorted({year for year, _ in found}), sorted({age for _, age in found})
    check_size(table.source, len(years), len(ages))
    values = np.array([[found.get((year, age), np.nan) for age in ages] for year in years])
    return _in_order(values, None if year_column is None else years, ages, table.source, source)


def _in_order(
    values: Array, years: list[int] | None, ages: list[tuple[int, bool]], path: object, source: str
) -> AgeTable:
    check_size(path, len(years or ()), len(ages))
    numbers = [age for age, _ in ages]
    for labels, word in ((years or [], "year"), (numbers, "age")):
        if repeated := [label for label in labels if labels.count(label) > 1]:
            raise InputError(
                f"{path}: has {word} {repeated[0]} more than once. Give it once, summed over any seasons, areas "
                "or sexes."
            )
    values = values[:, np.argsort(numbers)]
    if years is not None:
        values = values[np.argsort(years)]
    return AgeTable(values, None if years is None else np.sort(years), np.sort(numbers), source, "", max(ages)[1])
