"""From the user's files, sheets and DataFrames to one list of variables, on the rows that the user wants."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from fleetsim.errors import InputError, suggest
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.columns import Columns, same, year_column
from fleetsim.fitting.reading.grids import CellGrid, file_grids, frame_grid
from fleetsim.fitting.reading.layout import Layout, find_layout
from fleetsim.fitting.reading.rows import DatedRow, data_rows, filled_down
from fleetsim.fitting.reading.variables import TableVariable, label_column, long_variables, wide_variables

Data: TypeAlias = str | os.PathLike[str] | pd.DataFrame

DECIMALS: dict[str, cells.Mark] = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a table leaves open."""

    columns: Mapping[str, str | Sequence[str] | None] = field(default_factory=dict)
    where: Mapping[str, object] = field(default_factory=dict)
    missing: Sequence[str] = ()
    sheet: str | Sequence[str] | None = None
    decimal: str | None = None
    repeats: str | None = None
    from_year: int | None = None
    to_year: int | None = None

    def names(self, role: str) -> list[str]:
        return _listed(self.columns.get(role))


def _listed(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def parts_of(name: str) -> list[str]:
    """The names in `north+south` or `spring,autumn`."""
    return [part.strip() for part in re.split(r"[+,]", name) if part.strip()]


@dataclass(frozen=True)
class Sources:
    tables: dict[str, Columns]  # by a short name, which stands before a variable's where two tables share that
    variables: list[TableVariable]
    notes: list[str]  # of what was decided on the way

    @property
    def name(self) -> str:
        return " and ".join(table.layout.source for table in self.tables.values())

    def find(self, name: str, flag: str) -> list[TableVariable]:
        """The variables that a user's `name` stands for: a header may be shared by several files, or several labels."""
        if found := self._called(cells.tidy(name), flag):
            return found
        parts = [(part, self._called(cells.tidy(part), flag)) for part in parts_of(name) or [name]]
        for part, found in parts:
            if not found:
                known = [variable.name for variable in self.variables if not variable.name.startswith("#")]
                raise InputError(f"{self.name}: {flag}: there is no column '{part}'. {suggest(part, known[:50])}")
        return [variable for _, found in parts for variable in found]

    def _called(self, name: str, flag: str) -> list[TableVariable]:
        exact = [variable for variable in self.variables if variable.name == name]
        if exact:
            return exact
        found = []
        for short, table in self.tables.items():
            own = name.removeprefix(f"{short}:")
            position = table.layout.position_of(own, flag)
            found += [
                variable
                for variable in self.variables
                if variable.table is table
                if variable.position == position or variable.name.removeprefix(f"{short}:").casefold() == own.casefold()
            ]
        return found


def open_sources(data: Sequence[Data], reading: Reading, of_indices: bool, guesses: list[str]) -> Sources:
    """The variables of every table. A table may be long by survey or fleet if the model is one `of_indices`.

    A guess at a file's encoding is entered in `guesses`.
    """
    layouts, notes = _layouts(data, reading, guesses), list[str]()
    keys = {f"--column {role}": reading.names(role) for role in ("year", "series") if reading.names(role)}
    for flag, names in (keys | {"--where": list(reading.where)}).items():
        for name in names:
            if all(layout.position_of(name, flag) is None for layout in layouts.values()):
                known = [header for layout in layouts.values() for header in layout.headers if header]
                source = " and ".join(layout.source for layout in layouts.values())
                raise InputError(f"{source}: {flag}: there is no column '{name}'. {suggest(name, known[:50])}")
    tables, variables = {}, []
    for short, layout in layouts.items():
        own: list[str] = []
        year = _named(layout, reading, "year")
        year = year_column(layout, own) if year is None else year
        rows = _wanted(layout, data_rows(layout, year, own), reading)
        notes += own if len(layouts) == 1 else [f"{layout.source}: {note}" for note in own]
        decimal = DECIMALS.get(reading.decimal or "")
        tables[short] = Columns(layout, year, [row for _, row in rows], decimal, reading.missing, notes)
        variables += _variables(tables[short], rows, reading, of_indices)
    if len(tables) > 1:
        shorts, counts = {id(t): short for short, t in tables.items()}, Counter(v.name.casefold() for v in variables)
        variables = [
            replace(v, name=f"{shorts[id(v.table)]}:{v.name}") if counts[v.name.casefold()] > 1 else v
            for v in variables
        ]
    return Sources(tables, variables, notes)


def _layouts(data: Sequence[Data], reading: Reading, notes: list[str]) -> dict[str, Layout]:
    """Each table by a short name: its sheet's if the user asks for several, and otherwise its file's."""
    names = [name for role in reading.columns for name in reading.names(role)]
    names += [part for name in names for part in parts_of(name)]
    opened = [_grids(one, number if len(data) > 1 else None, notes) for number, one in enumerate(data, 1)]
    sheets = _listed(reading.sheet)
    _check_sheets(sheets, opened)
    layouts: dict[str, Layout] = {}
    for source, grids in opened:
        asked = [grid for grid in grids if grid.sheet and grid.sheet.casefold() in map(str.casefold, sheets)]
        for some in [[grid] for grid in asked] or [grids]:
            short = some[0].sheet if len(asked) > 1 else Path(source).name.split(".")[0]
            layout = find_layout(some, f"{source}, sheet '{some[0].sheet}'" if len(asked) > 1 else source, names)
            if any(layout.source == other.source for other in layouts.values()):
                raise InputError(f"{source}: is given twice. Keep one.")
            layouts[str(short) if short not in layouts else f"{short}{len(layouts) + 1}"] = layout
    return layouts


def _grids(data: Data, number: int | None, notes: list[str]) -> tuple[str, list[CellGrid]]:
    if isinstance(data, pd.DataFrame):
        return "the DataFrame" if number is None else f"table{number}", [frame_grid(data)]
    if not isinstance(data, str | os.PathLike):
        raise InputError(f"data: must be a path or a DataFrame, or a list of them, not {type(data).__name__}.")
    return str(data), file_grids(Path(data), notes)


def _check_sheets(sheets: list[str], opened: list[tuple[str, list[CellGrid]]]) -> None:
    known = [grid.sheet for _, grids in opened for grid in grids if grid.sheet]
    source = " and ".join(name for name, _ in opened)
    if sheets and not known:
        raise InputError(f"{source}: is not a workbook, so it has no sheets. Leave out --sheet.")
    for sheet in sheets:
        if sheet.casefold() not in map(str.casefold, known):
            raise InputError(f"{source}: has no sheet '{sheet}'. {suggest(sheet, known)}")


def _named(layout: Layout, reading: Reading, role: str) -> int | None:
    """The position of the first of the user's names for `role` that this table has."""
    positions = (layout.position_of(name, f"--column {role}") for name in reading.names(role))
    return next((position for position in positions if position is not None), None)


def _wanted(layout: Layout, rows: list[DatedRow], reading: Reading) -> list[DatedRow]:
    for name, value in reading.where.items():
        if (column := layout.position_of(name, "--where")) is None:
            continue
        seen = dict.fromkeys(cells.shown(row.at(column)) for _, row in rows)
        rows = [(year, row) for year, row in rows if same(row.at(column), str(value))]
        if not rows:
            raise InputError(f"{layout.source}: --where: no row has {name} = {value}. {suggest(value, [*seen][:30])}")
    years = sorted({year for year, _ in rows})
    if years[0] == 0 and years[-1] == 99 and len(years) < 90:
        raise InputError(f"{layout.source}: the years seem to have two digits, and to pass 99. Write all four.")
    first = years[0] if reading.from_year is None else reading.from_year
    last = years[-1] if reading.to_year is None else reading.to_year
    rows = [(year, row) for year, row in rows if first <= year <= last]
    if not rows:
        raise InputError(
            f"{layout.source}: has no year from {first} to {last}. "
            f"Keep --from-year and --to-year within {years[0]} to {years[-1]}."
        )
    return rows


def _variables(table: Columns, rows: list[DatedRow], reading: Reading, of_indices: bool) -> list[TableVariable]:
    if "series" in reading.columns:
        labels = _named(table.layout, reading, "series")
    else:
        labels = label_column(table.layout, rows, of_indices and reading.repeats is None)
    if labels is None:
        return wide_variables(table, rows)
    table.notes.append(
        f"Each value of '{table.layout.name(labels)}' was read as a series of its own; --column series=none stops that."
    )
    return long_variables(
        table, list(zip([year for year, _ in rows], filled_down(table.rows, labels), strict=True)), labels
    )
