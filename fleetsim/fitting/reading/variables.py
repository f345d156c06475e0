"""A table as variables, each with a value a year: its columns if it is wide, or parts of them if it is long.

A long table stacks several series, and has a column of labels that says which one a row belongs to.
"""

import shlex
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from fleetsim.errors import InputError
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.column_meanings import USUAL, roles_of, unit_of, words
from fleetsim.fitting.reading.columns import Columns
from fleetsim.fitting.reading.layout import Layout
from fleetsim.fitting.reading.rows import DatedRow

REPEATS = ("first", "last", "mean", "sum")
FLOWS = ("catch", "effort", "revenue", "cost", "profit")
# Headers of a column of labels. Those of the first kind say that the series are indices.
_INDEX_LABELS = {"survey", "index", "cpue"}
_LABELS = {*_INDEX_LABELS, "series", "variable", "quantity", "indicator", "metric", "parameter", "tsid"}
_LABELS |= {"fleet", "gear", "source", "type", "name"}
_VALUES = {"value", "values", "val", "tsvalue", "data", "obs", "observation", "observed", "estimate"}


@dataclass(frozen=True, eq=False)
class TableVariable:
    table: Columns
    position: int
    rows: list[DatedRow]
    name: str
    unit: str
    roles: dict[str, int]  # that its name suggests, and how well

    @cached_property
    def holds_numbers(self) -> bool:
        return any(cells.is_number(row.at(self.position)) for _, row in self.rows)

    @cached_property
    def repeated_years(self) -> list[int]:
        years = pd.Index([year for year, _ in self.rows])
        return list(years[years.duplicated()].unique())

    def by_year(self, role: str, repeats: str | None) -> "pd.Series[float]":
        """Its numbers, with the rows of one year merged as `repeats` says."""
        numbers = self.table.numbers(self.position, role, [row for _, row in self.rows])
        values = pd.Series(numbers, index=[year for year, _ in self.rows])
        if not self.repeated_years:
            return values.sort_index()
        if repeats is None:
            raise self._stands_twice(self.repeated_years[0])
        if repeats in ("first", "last"):
            return values[~values.index.duplicated(keep="first" if repeats == "first" else "last")].sort_index()
        groups = values.groupby(level=0)
        if repeats == "sum" and role in FLOWS:  # a total with a part missing is itself missing
            return groups.sum().where(groups.count() == groups.size())
        return groups.mean()

    def _stands_twice(self, repeated: int) -> InputError:
        layout, (one, two) = self.table.layout, [row for year, row in self.rows if year == repeated][:2]
        labels = [
            f"{layout.name(k)}={cells.shown(one.at(k))}"
            for k, header in enumerate(layout.headers)
            if k != self.table.year and one.at(k) != two.at(k) and header
            if not roles_of(header) or not cells.is_number(one.at(k))
        ]
        return InputError(
            f"{layout.source}: the year {repeated} stands twice, in {layout.row_word}s {one.number} and "
            f"{two.number}. Pick rows with --where {shlex.quote(labels[0]) if labels else 'COLUMN=VALUE'}, "
            f"or merge them with --repeats {'|'.join(REPEATS)}. If a column says which series a row belongs to, "
            "name it with --column series=NAME."
        )


def wide_variables(table: Columns, rows: list[DatedRow]) -> list[TableVariable]:
    layout = table.layout
    return [
        TableVariable(table, k, rows, layout.name(k), layout.units[k], roles_of(header))
        for k, header in enumerate(layout.headers)
        if k != table.year
    ]


def label_column(layout: Layout, rows: list[DatedRow], among_columns: bool) -> int | None:
    """The column that labels a long table's series, if there is one.

    Beside a column of bare values it is always looked for; beside columns with roles of their own, if `among_columns`.
    """
    bare = any(map(_holds_values, layout.headers)) and not any("catch" in roles_of(name) for name in layout.headers)
    repeated = len({year for year, _ in rows}) < len(rows)
    for position, header in enumerate(layout.headers):
        said = set(words(header)) - {"id", "code"}
        if not said or not said <= _LABELS:
            continue
        labels = {row.at(position) for _, row in rows if not cells.is_missing(row.at(position))}
        if any(map(cells.is_number, labels)) and not (repeated and 1 < len(labels) <= len(rows) / 3):
            continue
        several = len(labels) > 1 and (repeated or said & {*_INDEX_LABELS, "series"})
        if (several and (bare or among_columns)) or (
            bare and len(labels) == 1 and _label_roles(next(iter(labels)), header)
        ):
            return position
    return None


def long_variables(table: Columns, rows: list[DatedRow], labels: int) -> list[TableVariable]:
    """A variable for each label of each column; or one for a column, such as the catch, that only repeats itself."""
    layout, groups, variables = table.layout, dict[str, list[DatedRow]](), []
    spellings: dict[str, str] = {}  # "SPRING" and "spring." are slips for the "spring" above them
    for year, row in rows:
        typed = cells.shown(row.at(labels))
        label = spellings.setdefault(unicodedata.normalize("NFKC", typed).casefold().rstrip("."), typed)
        groups.setdefault(label, []).append((year, row))
    units = next((k for k, header in enumerate(layout.headers) if words(header) in (["unit"], ["units"])), None)
    columns = [column for column in wide_variables(table, rows) if column.position != labels and column.holds_numbers]
    of_indices = bool(set(words(layout.headers[labels])) & _INDEX_LABELS)
    has_catch = any("catch" in column.roles for column in columns)  # beside which a "value" is money
    for column in columns:
        bare = _holds_values(layout.headers[column.position]) and (of_indices or not has_catch)
        measured = bare or not column.roles or column.roles.keys() & {"index", "stock"}
        if not measured and (shared := _one_row_a_year(column)) is not None:
            variables.append(replace(column, rows=shared))
            continue
        for label, own in groups.items():
            part = replace(column, rows=own, name=f"{column.name} {label}".strip())
            if bare:
                unit = unit_of(label) or (column.unit if units is None else cells.shown(own[0][1].at(units)))
                part = replace(part, name=label, unit=unit, roles=_label_roles(label, layout.headers[labels]))
            elif "stock" in column.roles and of_indices:
                part = replace(part, roles={"index": USUAL})
            variables.append(part)
    return variables


def _holds_values(header: str) -> bool:
    return header.split("(")[0].strip().casefold() in _VALUES


def _label_roles(label: cells.Cell, header: str) -> dict[str, int]:
    roles = roles_of(cells.shown(label))
    return {"index": USUAL} if set(words(header)) & _INDEX_LABELS and "catch" not in roles else roles


def _one_row_a_year(column: TableVariable) -> list[DatedRow] | None:
    """A row that holds each year's value; or None if two labels give a year different ones."""
    chosen: dict[int, DatedRow] = {}
    for year, row in column.rows:
        cell = row.at(column.position)
        if not column.table.is_missing(cell) and chosen.setdefault(year, (year, row))[1].at(column.position) != cell:
            return None
    return list(chosen.values())
