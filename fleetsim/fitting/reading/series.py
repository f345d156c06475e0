"""Tables as yearly series: one value, or a gap, for each role in each year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import pandas as pd

from fleetsim.errors import InputError, suggest
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.column_meanings import conversion
from fleetsim.fitting.reading.roles import Needs, RoleChooser
from fleetsim.fitting.reading.rows import spans
from fleetsim.fitting.reading.sources import DECIMALS, Data, Reading, Sources, open_sources
from fleetsim.fitting.reading.variables import FLOWS, REPEATS, TableVariable
from fleetsim.support.arrays import Array, Integers

# Within each group the equations add or divide one by another, so they need one unit.
_SAME_UNIT = (("catch", "stock", "spawners", "recruits"), ("revenue", "cost", "profit"))
_MOST_INDICES = 12


@dataclass(frozen=True)
class Column:
    """The column that was taken for a role."""

    name: str
    unit: str
    fitted: bool  # or else it only helps to write the scenario


@dataclass(frozen=True)
class Series:
    """Values for every year from the first to the last, so that one step is always one year."""

    sources: list[str]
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

    @property
    def source(self) -> str:
        return " and ".join(self.sources)

    @property
    def indices(self) -> list[str]:
        """The roles of the indices: "index" alone, or "index.NAME" for each of several."""
        return [role for role in self.values if role.partition(".")[0] == "index"]

    def fits(self, role: str) -> bool:
        return role in self.columns and self.columns[role].fitted


def read_series(data: Data | Sequence[Data], needs: Needs, reading: Reading) -> Series:
    """Read the roles that `needs` lists. What is ambiguous raises an error that names the flag to settle it."""
    _check(reading, needs)
    tables = list(data) if isinstance(data, Sequence) and not isinstance(data, str) else [data]
    if not tables:
        raise InputError("data: is an empty list. Give a path or a DataFrame.")
    guesses: list[str] = []
    try:
        return _read(open_sources(tables, reading, "index" in needs.roles, guesses), needs, reading, guesses)
    except InputError as error:  # the wrong code page may be the cause
        raise InputError("\n".join([str(error), *guesses])) from None


def _read(sources: Sources, needs: Needs, reading: Reading, guesses: list[str]) -> Series:
    notes = sources.notes
    taken, fitted = RoleChooser(sources, needs, reading).assign()
    first = next(iter(sources.tables.values()))
    values, columns = {}, {"year": Column(first.layout.name(first.year), "", True)}
    for role, variables in taken.items():
        if role == "index" and len(variables) > _MOST_INDICES:
            raise InputError(
                f"{sources.name}: has {len(variables)} indices, and a fit takes {_MOST_INDICES} at most. "
                "Name them with --column index=NAME,NAME."
            )
        apart = role == "index" and len(variables) > 1
        for key, parts in ({f"index.{v.name}": [v] for v in variables} if apart else {role: variables}).items():
            values[key], unit = _added(parts, role, reading.repeats, notes)
            columns[key] = Column(" + ".join(part.name for part in parts), unit, role in fitted)
    frame = pd.DataFrame(values).sort_index()
    warnings = _match_units(frame, columns, notes)
    notes += _merged_rows(taken, reading.repeats)
    known = frame.index[frame[[key for key in frame if columns[str(key)].fitted]].notna().any(axis=1)]
    if known.empty:
        raise InputError(f"{sources.name}: has no values of {' or '.join(fitted)}. Check the columns and the years.")
    frame = frame.reindex(range(known.min(), known.max() + 1))
    spare = (variable for variable in sources.variables if variable not in chain(*taken.values()) and variable.rows)
    return Series(
        sources=[table.layout.source for table in sources.tables.values()],
        years=frame.index.to_numpy(),
        values={key: frame[key].to_numpy(dtype=float, copy=True) for key in values},
        columns=columns,
        notes=guesses + notes,
        warnings=warnings,
        unused={variable.name: variable.rows[0][1].at(variable.position) for variable in spare},
    )


def _check(reading: Reading, needs: Needs) -> None:
    roles = ["year", *needs.roles, "series"]
    for role in reading.columns:
        if role not in roles:
            raise InputError(f"--column {role}: this model reads no '{role}'. {suggest(role, roles)}")
    if "year" in reading.columns and not reading.names("year"):
        raise InputError("--column year: every model needs the years. Name their column.")
    if reading.decimal not in (None, *DECIMALS):
        raise InputError(f"--decimal: cannot be '{reading.decimal}'. Choose from: point, comma.")
    if reading.repeats not in (None, *REPEATS):
        raise InputError(f"--repeats: cannot be '{reading.repeats}'. {suggest(reading.repeats, REPEATS)}")


def _added(
    parts: list[TableVariable], role: str, repeats: str | None, notes: list[str]
) -> tuple["pd.Series[float]", str]:
    """The sum of the variables, which is missing in a year that one of them lacks; and its unit."""
    unit, terms = next((part.unit for part in parts if part.unit), ""), []
    for part in parts:
        factor = conversion(part.unit or unit, unit)
        if factor is None:
            raise InputError(
                f"--column {role}: '{part.name}' is in '{part.unit}', and cannot be added to '{unit}'. Convert it."
            )
        if factor != 1:
            notes.append(f"'{part.name}' was multiplied by {factor:g}, to be in '{unit}' like the rest of the {role}.")
        terms.append(part.by_year(role, repeats) * factor)
    table = pd.concat(terms, axis=1)
    if (partial := table.index[table.isna().any(axis=1) & table.notna().any(axis=1)]).size:
        raise InputError(
            f"--column {role}: some of its parts have no value for {spans(partial)}. Write 0 where nothing was caught, "
            "or leave those years out, with --from-year or --to-year."
        )
    return table.sum(axis=1, skipna=False), unit


def _match_units(frame: pd.DataFrame, columns: dict[str, Column], notes: list[str]) -> list[str]:
    """Convert columns that must share a unit to the first one's, and warn of those that cannot be."""
    warnings = []
    for group in _SAME_UNIT:
        stated = [role for role in group if role in frame and columns[role].unit]
        for role in stated[1:]:
            column, wanted = columns[role], columns[stated[0]].unit
            factor = conversion(column.unit, wanted)
            if factor is None:
                warnings.append(
                    f"The {stated[0]} is in '{wanted}' and the {role} in '{column.unit}', but the model needs "
                    "one unit for both. If they differ, convert one of them."
                )
            elif factor != 1:
                frame[role] *= factor
                columns[role] = replace(column, unit=wanted)
                notes.append(f"'{column.name}' was multiplied by {factor:g}, to be in '{wanted}' like the {stated[0]}.")
    return warnings


def _merged_rows(taken: dict[str, list[TableVariable]], repeats: str | None) -> list[str]:
    """A note of what `repeats` did."""
    repeated = {role: years for role, parts in taken.items() if (years := [y for v in parts for y in v.repeated_years])}
    if not repeated:
        return []
    when = spans(chain(*repeated.values()))
    if repeats in ("first", "last"):
        return [f"Of the rows for {when}, the {repeats} was kept."]
    ways = (f"{role} {'added' if repeats == 'sum' and role in FLOWS else 'averaged'}" for role in repeated)
    return [f"The rows for {when} were merged: {', '.join(ways)}."]
