"""Draws of a scenario's uncertain keys: a table with a column for each key, and a row for each state of the fishery."""

import csv
import io
import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from fleetsim.errors import InputError
from fleetsim.scenario.model import Scenario
from fleetsim.support.files import decode, read_bytes, split_code_reference
from fleetsim.support.toml_tables import join_key, parse_settings, split_key

if TYPE_CHECKING:
    import pandas as pd

DrawsLike: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
_MOST_BYTES = 200_000_000


class DrawnValues(NamedTuple):
    keys: tuple[str, ...]
    rows: list[list[Any]]


def load_draws(draws: DrawsLike) -> DrawnValues:
    """The draws in a CSV file or a DataFrame."""
    if isinstance(draws, str | os.PathLike):
        return read_draws(read_bytes(Path(draws), _MOST_BYTES), os.fspath(draws))
    import pandas as pd

    if not isinstance(draws, pd.DataFrame):
        raise InputError(f"draws: must be a CSV file or a DataFrame with a column for each key, not {draws!r:.60}.")
    if draws.empty:
        raise InputError("draws: has no draws. It needs a column for each dotted key, and a row for each draw.")
    for row, column in np.argwhere(draws.isna().to_numpy()):
        raise InputError(f"draws: row {row + 1} has no value for {draws.columns[column]}. Give it one, or drop it.")
    names = [str(name) for name in draws.columns]
    _check_keys(names, "draws")
    rows = [[np.asarray(cell).tolist() for cell in row] for row in draws.itertuples(index=False, name=None)]
    return _checked(names, rows, "draws")


def read_draws(data: bytes, source: str) -> DrawnValues:
    """A CSV file's rows. With semicolons or tabs between the cells, a comma may be the decimal mark."""
    text = re.sub(r'(?m)^"?(# |sep=|```).*', "", decode(data, source))  # comments, and what other programs add
    header = next((line for line in text.split("\n") if line.strip(" ,;\t")), "")
    delimiter = max(",;\t", key=header.count) if any(mark in header for mark in ",;\t") else ";"
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader if "".join(cells).strip()]
    except csv.Error as error:
        raise InputError(f"{source}: line {reader.line_num}: {error}. Save it again as CSV.") from None
    if len(lines) < 2:
        raise InputError(f"{source}: has no draws. It needs a header of dotted keys, and a row for each draw.")
    names = lines[0][1]
    named = [column for column, name in enumerate(names) if name]
    _check_keys([names[column] for column in named], f"{source}: line {lines[0][0]}")
    rows = []
    for number, cells in lines[1:]:
        filled = [column for column, cell in enumerate(cells) if cell]
        for column in set(filled).intersection(range(len(names))).difference(named):
            raise InputError(f"{source}: column {column + 1} has no header. Name it with a key, or remove it.")
        if filled != named:
            raise InputError(f"{source}: line {number}: has {len(filled)} values for {len(named)} keys. Give each one.")
        rows.append([_value(cells[column], f"{source}: line {number}") for column in named])
    return _checked([names[column] for column in named], rows, source)


def as_csv(draws: DrawnValues) -> bytes:
    """A file from which `read_draws` gives these values."""
    text = io.StringIO()
    csv.writer(text).writerows([draws.keys, *(map(json.dumps, row) for row in draws.rows)])
    return text.getvalue().encode()


def _check_keys(names: list[str], place: str) -> None:
    for name in names:
        if "." not in name and name not in Scenario.model_fields:
            raise InputError(
                f"{place}: '{name:.60}' is not a dotted key such as stock.growth. "
                "Start the table with a header of such keys, and remove any other column."
            )


def _checked(names: list[str], rows: list[list[Any]], source: str) -> DrawnValues:
    keys = tuple(join_key(*split_key(name)) for name in names)
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"{source}: has two columns for {key}. Remove one.")
    if any(_names_code(row) for row in rows):
        raise InputError(f"{source}: draws cannot name code. Set that key in the scenario, or sweep it under [sweep].")
    return DrawnValues(keys, rows)


def _names_code(value: Any) -> bool:
    if isinstance(value, list | dict):
        return any(map(_names_code, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and split_code_reference(value) is not None


def _value(cell: str, place: str) -> Any:
    whole, comma, decimals = cell.partition(",")
    if comma and len(decimals) == 3 and decimals.isdecimal() and whole.isdecimal() and 0 < int(whole) < 1000:
        raise InputError(f"{place}: '{cell}' may be {whole}.{decimals} or {whole}{decimals}. Write it as one of those.")
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return parse_settings([f"value={cell}"])["value"]


def median_of(values: Sequence[Any]) -> Any:
    """Whole numbers give the lower of two middle ones, as the key may take no other. Words give the middle one."""
    try:
        numbers = np.array(values)
    except ValueError:
        numbers = np.array(None)
    if numbers.dtype.kind == "f":
        return np.median(numbers, axis=0).tolist()
    return (np.sort(numbers, axis=0).tolist() if numbers.dtype.kind == "i" else values)[(len(values) - 1) // 2]


def needed_guesses(guesses: Mapping[str, Any], build: Callable[[Mapping[str, Any]], Scenario]) -> dict[str, Any]:
    """Those of `guesses` without which `build` gives no scenario. A default counts as a value."""

    def builds(settings: Mapping[str, Any]) -> bool:
        try:
            build(settings)
        except InputError:
            return False
        return True

    needed = {} if builds({}) else dict(guesses)
    for key in list(needed):
        if builds(rest := {other: value for other, value in needed.items() if other != key}):
            needed = rest
    return needed
