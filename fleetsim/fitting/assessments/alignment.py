"""Puts every table on the years and ages of N, and refuses values that cannot be."""

from dataclasses import dataclass

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.assessment import first_known
from fleetsim.fitting.assessments.options import ImportOptions, flag, for_each_age
from fleetsim.fitting.assessments.tables import (
    TOTALS,
    WEIGHT_OF,
    AgeTable,
    PublishedTables,
    Quantity,
    Remarks,
    check_size,
    span,
)
from fleetsim.support.arrays import Array, Integers, Mask

_N, _F = Quantity.NUMBERS, Quantity.FISHING_MORTALITY
_SHARES = (Quantity.MATURITY, Quantity.SPAWNING_F, Quantity.SPAWNING_M)
_MOST = {_F: 100.0, Quantity.NATURAL_MORTALITY: 100.0, **dict.fromkeys(_SHARES, 1.005)}
_MOST_OF_ANY, _LEAST_OF_ANY = 1e18, 1e-30
_ROUNDING = 1e-6  # of a table's largest value: a difference may fall this far below 0
# A table of these that is all 0 only holds a place.
_NEVER_ALL_ZERO = (
    *(Quantity.CATCH_NUMBERS, Quantity.CATCH_WEIGHT, Quantity.LANDINGS_NUMBERS, Quantity.LANDINGS_WEIGHT),
    *(Quantity.WEIGHT, Quantity.MATURITY, *TOTALS),
)
_FEW_MATURE = 0.2  # if more of a table's first age are mature, so may the age before be
_GIVEN_BY = {Quantity.NATURAL_MORTALITY: "natural_mortality", Quantity.MATURITY: "maturity"}


@dataclass(frozen=True, eq=False)
class AlignedTables:
    """Every quantity by (year, age), all NaN where the files lack it. A total is repeated at every age."""

    years: Integers
    ages: Integers
    values: dict[Quantity, Array]

    def __getitem__(self, quantity: Quantity) -> Array:
        return self.values[quantity]

    def has(self, quantity: Quantity) -> bool:
        return not np.isnan(self.values[quantity]).all()


def align(published: PublishedTables, options: ImportOptions, remarks: Remarks) -> AlignedTables:
    """Also leaves in `published` only the tables that are used."""
    tables, source = published.tables, published.path
    years, ages = _extent(tables[_N], source)
    for quantity, table in list(tables.items()):
        tables[quantity] = _checked(quantity, table, source, remarks)
        unfilled = table.is_empty or (quantity in _NEVER_ALL_ZERO and not (table.values > 0).any())
        if unfilled and quantity not in (_N, _F):
            del tables[quantity]
    lf = tables.get(Quantity.LANDED_SHARE)
    if lf is not None and np.nanmax(lf.values) > _MOST[Quantity.MATURITY]:
        tables.setdefault(Quantity.LANDINGS_NUMBERS, tables.pop(Quantity.LANDED_SHARE))
        remarks.notes.append(f"{lf.source} passes 1, so it was read as the numbers landed, and not as their share.")
    for quantity, name in _GIVEN_BY.items():
        if (given := getattr(options, name)) is not None:
            tables[quantity] = AgeTable(np.array([for_each_age(given, len(ages), name)]), None, ages, flag(name))
    _require_biology(published, len(ages))

    nothing = np.full((len(years), len(ages)), np.nan)
    values = {quantity: tables[quantity].on(years, ages) if quantity in tables else nothing for quantity in Quantity}
    aligned = AlignedTables(years, ages, values)
    _gather_older_ages(aligned, tables, remarks)
    _complete_fishing_mortality(aligned, tables[_F], remarks)
    _complete_maturity(aligned, tables[Quantity.MATURITY], remarks)
    if Quantity.WEIGHT not in tables:
        values[Quantity.WEIGHT] = first_known(values[Quantity.CATCH_WEIGHT], values[Quantity.LANDINGS_WEIGHT])
        remarks.warnings.append("There are no stock weights, so those of the catch stand in for them, also in SSB.")
    for share in (Quantity.SPAWNING_F, Quantity.SPAWNING_M):
        if share not in tables:
            values[share] = np.zeros(nothing.shape)
            remarks.notes.append(f"There is no {share}, so it is taken as 0.")
    return aligned


def _extent(numbers: AgeTable, source: object) -> tuple[Integers, Integers]:
    place = f"{source}: {numbers.source}"
    if numbers.years is None or numbers.ages is None or len(numbers.ages) < 2:
        raise InputError(
            f"{place} must have a row for each year and two ages or more. Check that it is the right table."
        )
    for labels, word in ((numbers.years, "year"), (numbers.ages, "age")):
        if gaps := np.flatnonzero(np.diff(labels) != 1).tolist():
            raise InputError(
                f"{place} goes from {word} {labels[gaps[0]]} to {labels[gaps[0] + 1]}. Give every {word}, in order."
            )
    check_size(source, len(numbers.years), len(numbers.ages))
    return numbers.years, numbers.ages


def _where(table: AgeTable, found: Mask) -> str:
    row, column = np.argwhere(found)[0]
    year = "" if table.years is None else f" in {table.years[row]}"
    return f"{table.values[row, column]:g}{year}" + ("" if table.ages is None else f" at age {table.ages[column]}")


def _checked(quantity: Quantity, table: AgeTable, source: object, remarks: Remarks) -> AgeTable:
    """The table with NA for codes such as -1, and with percentages as shares."""
    values = np.where(np.isfinite(table.values), table.values, np.nan)
    largest = np.nanmax(values, initial=0)
    if quantity in _SHARES and 99 <= largest <= 100:
        values = values / 100
        remarks.notes.append(f"{table.source} reaches 100, so it was read as percentages.")
    if (too_large := values > _MOST.get(quantity, _MOST_OF_ANY)).any():
        raise InputError(f"{source}: {table.source} has {_where(table, too_large)}, too large for {quantity}. Mend it.")
    if (negative := values < -min(_ROUNDING * largest, 0.5)).any():
        remarks.warnings.append(
            f"{table.source} has negative values, such as {_where(table, negative)}. They were read as NA."
        )
    values = np.where(negative, np.nan, np.where(values < _LEAST_OF_ANY, 0, values))
    values = np.minimum(values, 1) if quantity in _SHARES else values
    return AgeTable(values, table.years, table.ages, table.source, table.unit, table.plus_group)


def _require_biology(published: PublishedTables, ages: int) -> None:
    tables = published.tables
    lacking = [quantity for quantity in _GIVEN_BY if quantity not in tables]
    if lacking:
        flags = " and ".join(flag(_GIVEN_BY[quantity]) for quantity in lacking)
        raise InputError(
            f"{published.path}: has no {' and no '.join(lacking)}. Give {flags}, with one number, "
            f"or one for each of the {ages} ages with commas between."
        )
    if not {Quantity.WEIGHT, Quantity.CATCH_WEIGHT, Quantity.LANDINGS_WEIGHT} & tables.keys():
        raise InputError(
            f"{published.path}: has no weights at age. Add them, as wstock.csv, west.txt or the slot stock.wt."
        )


def _gather_older_ages(aligned: AlignedTables, tables: dict[Quantity, AgeTable], remarks: Remarks) -> None:
    """Inputs often go on past the plus group of N. Catches are summed into it, and weights averaged by the catch."""
    last = aligned.ages[-1]
    longer = {q: table for q, table in tables.items() if table.ages is not None and table.ages[-1] > last}
    if not longer:
        return
    older = np.arange(last, max(table.ages[-1] for table in longer.values() if table.ages is not None) + 1)
    counts = {count: longer[count].on(aligned.years, older) for count in WEIGHT_OF if count in longer}
    for count, numbers in counts.items():
        aligned[count][:, -1] = np.where(np.isnan(numbers).all(axis=1), np.nan, np.nansum(numbers, axis=1))
    counted_by = {weight: count for count, weight in WEIGHT_OF.items()}
    for quantity in (*counted_by, Quantity.WEIGHT, Quantity.LANDED_SHARE):
        if quantity in longer and counts:
            numbers = counts.get(counted_by.get(quantity, Quantity.CATCH_NUMBERS), next(iter(counts.values())))
            values = longer[quantity].on(aligned.years, older)
            mean = np.nansum(values * numbers, axis=1) / np.nansum(numbers * np.isfinite(values), axis=1)
            aligned[quantity][:, -1] = first_known(mean, values[:, 0])
    remarks.warnings.append(
        f"N ends at age {last}, but {', '.join(table.source for table in longer.values())} go on. Older catches were "
        f"added to age {last}, and weights averaged by them; the rest are as at age {last}."
    )


def _complete_fishing_mortality(aligned: AlignedTables, table: AgeTable, remarks: Remarks) -> None:
    """F is often left out for ages that are too young to be caught, and SAM leaves out those that share one F."""
    fishing, ages = aligned[_F], aligned.ages
    known = np.flatnonzero(np.isfinite(fishing).any(axis=0))
    if not known.size:
        return
    if known[0] > 0:
        fishing[np.isfinite(fishing).any(axis=1), : known[0]] = 0
        remarks.notes.append(f"{table.source} has no F at age {span(ages[: known[0]])}, so it is taken as 0.")
    if known[-1] < len(ages) - 1:
        fishing[:, known[-1] + 1 :] = fishing[:, [known[-1]]]
        (remarks.notes if table.plus_group else remarks.warnings).append(
            f"{table.source} has no F past age {ages[known[-1]]}, so older fish are given that age's."
        )


def _complete_maturity(aligned: AlignedTables, table: AgeTable, remarks: Remarks) -> None:
    """Maturity is often left out for ages that are too young to spawn."""
    maturity = aligned[Quantity.MATURITY]
    if first := int(np.isfinite(maturity).any(axis=0).argmax()):
        maturity[:, :first] = 0
        (remarks.notes if np.nanmean(maturity[:, first]) < _FEW_MATURE else remarks.warnings).append(
            f"{table.source} has no maturity at age {span(aligned.ages[:first])}, so it is taken as 0. If it is not, "
            "give --maturity."
        )


def caught_numbers(aligned: AlignedTables) -> Array:
    """The catch at age: its own table, or else landings and discards."""
    landed, discarded = aligned[Quantity.LANDINGS_NUMBERS], aligned[Quantity.DISCARD_NUMBERS]
    return first_known(aligned[Quantity.CATCH_NUMBERS], landed + np.nan_to_num(discarded))


def total_of(aligned: AlignedTables) -> Array:
    """The total catch that the files state, or else their total landings."""
    return first_known(*(aligned[total][:, 0] for total in TOTALS))
