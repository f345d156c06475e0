"""The long table of FLR's `as.data.frame(FLStock)`: a row for each slot, age and year."""

import math
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.formats.delimited import HeadedRows, age_in, text_of, year_in
from fleetsim.fitting.assessments.formats.flr_slots import DIMENSIONS, Slot, choose_stock, several_iterations, tables_of
from fleetsim.fitting.assessments.formats.names import FLR_SLOTS
from fleetsim.fitting.assessments.tables import TOTALS, PublishedTables, Remarks, check_size
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.grids import Row
from fleetsim.support import limits

_SLOT_NAMES, _VALUE_NAMES, _STOCK_NAMES = ("slot", "qname"), ("data", "value"), ("cname", "stock")
_UNUSED_SLOTS = ("stock", "discards")


class _Entry(NamedTuple):
    row: Row
    slot: str
    age: int | None
    year: int
    levels: tuple[str, ...]


def is_header(names: list[str]) -> bool:
    return all(set(choices) & set(names) for choices in (_SLOT_NAMES, _VALUE_NAMES, ("year",)))


def read_long_table(
    table: HeadedRows, path: Path, stock: str | None, pick: Mapping[str, str], remarks: Remarks
) -> PublishedTables:
    if "age" not in table.header and "quant" not in table.header:
        raise InputError(f"{path}: has no column 'age'. Only a stock by age can be imported.")
    stocks = _entries(table, pick.get("iter"), remarks)
    if not stocks:
        raise InputError(
            f"{path}: has no rows of an FLStock's slots, such as stock.n. If it is cut short, copy it again."
        )
    if stock is not None and _column(table, _STOCK_NAMES) is None:
        raise InputError(f"--stock: {path} holds only one, and does not name it. Leave the flag out.")
    value_column = _column(table, _VALUE_NAMES) or 0
    assessed = {
        name: any(entry.slot == "stock.n" and not cells.is_missing(entry.row.at(value_column)) for entry in entries)
        for name, entries in stocks.items()
    }
    name = choose_stock(assessed, stock, path, remarks)
    tables = tables_of(_slots(table, stocks[name], value_column), pick, path, remarks)
    return PublishedTables(path, "the long table of an FLStock", tables, name)


def _column(table: HeadedRows, names: tuple[str, ...]) -> int | None:
    return next((table.header.index(name) for name in names if name in table.header), None)


def _entries(table: HeadedRows, iteration: str | None, remarks: Remarks) -> dict[str, list[_Entry]]:
    """Each stock's rows, of one `iteration` and the first. Too many years or ages are refused when met."""
    stocks: dict[str, list[_Entry]] = {}
    years: dict[str, int | None] = {}
    ages: dict[str, tuple[int, bool] | None] = {}
    columns: list[int | None] = []
    unknown: dict[str, int] = {}
    seen: set[tuple[object, ...]] = set()
    first: str | None = None
    for row in table.rows():
        wanted = (_STOCK_NAMES, _SLOT_NAMES, ("age", "quant"), ("year",), *((name,) for name in DIMENSIONS))
        columns = columns or [_column(table, names) for names in wanted]
        stock, slot, age, year, *levels = ("" if column is None else text_of(row.at(column)) for column in columns)
        slot = slot.lower()
        if slot not in FLR_SLOTS:
            unknown.setdefault(slot, row.number)
            continue
        table.check_length(row)
        first = levels[3] if first is None else first
        if levels[3] not in (first, iteration):
            if iteration is None:
                raise several_iterations(table.source, first)
            continue
        if year not in years or age not in ages:
            years[year], ages[age] = year_in(year), age_in(age)
            check_size(table.source, years=len(years), ages=sum(found is not None for found in ages.values()))
        is_total, known_year, known_age = FLR_SLOTS[slot] in TOTALS, years[year], ages[age]
        if known_year is None or not (known_age or is_total):
            raise InputError(f"{table.source}: line {row.number} has age {age!r:.20} and year {year!r:.20}. Mend it.")
        entry = _Entry(row, slot, known_age[0] if known_age and not is_total else None, known_year, tuple(levels))
        if (place := (stock, *entry[1:])) in seen:
            raise InputError(
                f"{table.source}: line {row.number} repeats the {slot} of an earlier line. If the file holds several "
                "stocks, name them in a column 'stock', and give --stock."
            )
        seen.add(place)
        stocks.setdefault(stock, []).append(entry)
    if strays := [f"{slot!r:.30} (line {line})" for slot, line in unknown.items() if slot not in _UNUSED_SLOTS]:
        remarks.warnings.append(f"Skipped rows that name no slot of an FLStock: {', '.join(strays):.200}.")
    return stocks


def _slots(table: HeadedRows, entries: list[_Entry], value_column: int) -> dict[str, Slot]:
    values = table.numbers([entry.row for entry in entries], [value_column])[:, 0]
    ages = sorted({entry.age for entry in entries if entry.age is not None})
    years = sorted({entry.year for entry in entries})
    by_slot: dict[str, list[tuple[_Entry, float]]] = {}
    for entry, value in zip(entries, values, strict=True):
        by_slot.setdefault(entry.slot, []).append((entry, value))
    stock_levels = [Counter(entry.levels[k] for entry in entries) for k in range(len(DIMENSIONS))]
    for k, counts in enumerate(stock_levels):
        if strays := [entry for entry in entries if len(counts) > 1 and counts[entry.levels[k]] < len(years)]:
            raise InputError(
                f"{table.source}: line {strays[0].row.number} has {DIMENSIONS[k]} {strays[0].levels[k]!r:.40}, which "
                "hardly any other has. Mend it; or if the file is cut short, copy it again."
            )
    if len(by_slot) * len(ages) * len(years) * math.prod(map(len, stock_levels)) > limits.UNPACKED_BYTES / 8:
        raise InputError(f"{table.source}: has too many units, seasons, areas or iterations. Save one of them alone.")

    slots, unit_column = {}, _column(table, ("units",))
    for name, pairs in by_slot.items():
        own = [{entry.levels[k] for entry, _ in pairs} for k in range(len(DIMENSIONS))]
        # One iteration stands for all, as in FLR.
        levels = [tuple(own[k] if k == 3 and len(own[k]) == 1 else names) for k, names in enumerate(stock_levels)]
        is_total = FLR_SLOTS[name] in TOTALS
        axes = [{label: k for k, label in enumerate(axis)} for axis in ([None] if is_total else ages, years, *levels)]
        array = np.full([len(axis) for axis in axes], np.nan)
        for entry, value in pairs:
            place = tuple(axis[label] for axis, label in zip(axes, (entry.age, entry.year, *entry.levels), strict=True))
            array[place] = value
        unit = "" if unit_column is None else text_of(pairs[0][0].row.at(unit_column))
        slots[name] = Slot(array, None if is_total else np.array(ages), np.array(years), tuple(levels), unit)
    return slots
