"""Draws of a scenario's uncertain keys: a table with a column for each key, and a row for each state of the fishery."""

import csv
import io
import re
from typing import Any, NamedTuple

from fleetsim.errors import InputError
from fleetsim.scenario.model import Scenario
from fleetsim.support.files import decode
from fleetsim.support.toml_tables import join_key, parse_settings, split_key


class DrawnValues(NamedTuple):
    keys: tuple[str, ...]
    rows: list[list[Any]]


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
    for name in filter(None, names):
        if "." not in name and name not in Scenario.model_fields:
            raise InputError(
                f"{source}: line {lines[0][0]}: '{name:.60}' is not a dotted key such as stock.growth. "
                "Start the file with a header of such keys, and remove any other column."
            )
    rows = []
    for number, cells in lines[1:]:
        filled = [column for column, cell in enumerate(cells) if cell]
        for column in set(filled).intersection(range(len(names))).difference(named):
            raise InputError(f"{source}: column {column + 1} has no header. Name it with a key, or remove it.")
        if filled != named:
            raise InputError(f"{source}: line {number}: has {len(filled)} values for {len(named)} keys. Give each one.")
        rows.append([_value(cells[column], f"{source}: line {number}") for column in named])
    return DrawnValues(tuple(join_key(*split_key(names[column])) for column in named), rows)


def _value(cell: str, place: str) -> Any:
    whole, comma, decimals = cell.partition(",")
    if comma and len(decimals) == 3 and decimals.isdecimal() and whole.isdecimal() and 0 < int(whole) < 1000:
        raise InputError(f"{place}: '{cell}' may be {whole}.{decimals} or {whole}{decimals}. Write it as one of those.")
    try:
        return float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return parse_settings([f"value={cell}"])["value"]
