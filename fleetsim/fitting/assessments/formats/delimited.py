"""The header and the rows of a table in a text file or a workbook, and the numbers in its cells."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.cells import Cell, Mark
from fleetsim.fitting.reading.grids import CellGrid, Row, file_grids
from fleetsim.support.arrays import Array

_ROWS_ABOVE_HEADER = 30
_AGE = re.compile(r"(?:x|a|age)?[ ._]?(\d{1,4})(?:[.,]0+)? ?(\+|\.|plus)?|\+(\d{1,4})")


@dataclass(frozen=True)
class HeadedRows:
    """A header in lower case, and the rows below it, to be read once."""

    source: object
    header: list[str]
    below: Iterator[Row]
    delimiter: str

    def rows(self) -> Iterator[Row]:
        """The rows that hold anything. R's `write.table` puts no name above its row names: they get an empty one."""
        first = True
        for row in self.below:
            if sum(cell != "" for cell in row.cells) == 0 or text_of(row.at(0)).startswith(("#", "```")):
                continue
            if first and len(row.cells) == len(self.header) + 1 and row.cells[-1] != "":
                self.header.insert(0, "")
            first = False
            if [text_of(cell).lower() for cell in row.cells] != self.header:
                yield row

    def check_length(self, row: Row) -> None:
        named = max(place for place, name in enumerate(self.header) if name) + 1
        too_short = self.delimiter and len(row.cells) < named  # a workbook's rows end at their last value
        if too_short or any(cell != "" for cell in row.cells[len(self.header) :]):
            raise InputError(
                f"{self.source}: line {row.number} has {len(row.cells)} cells, and the header has {len(self.header)}. "
                "If the file is cut short, copy it again; or else mend that line, with NA where there is no value."
            )

    def numbers(self, rows: list[Row], columns: list[int]) -> Array:
        """Those cells as a (row, column) array, with NaN for NA."""
        mark = self._decimal_mark({row.at(column) for row in rows for column in columns})
        values = [[number_in(row.at(column), mark, self.source, row.number) for column in columns] for row in rows]
        return np.array(values, dtype=np.float64).reshape(len(rows), len(columns))

    def _decimal_mark(self, found: set[Cell]) -> Mark:
        if self.delimiter != ";" and not any("," in cell for cell in found if isinstance(cell, str)):
            return "."
        proven, texts = cells.proven_marks(found), sorted(cell for cell in found if isinstance(cell, str))
        cure = "Save the table with commas between cells, decimal points, and no thousands separators."
        if len(proven) > 1:
            raise InputError(f"{self.source}: has both decimal points and decimal commas. {cure}")
        doubtful = [text for text in texts if cells.is_ambiguous(text)]
        if proven == {","}:  # 2.545 is a whole number only if the table is seen to group its thousands so
            grouped = any("." in text and not cells.is_ambiguous(text) for text in texts)
            doubtful = [text for text in doubtful if "." in text and not grouped]
        elif proven or self.delimiter == ",":
            doubtful = [text for text in doubtful if " " in text and "," in text]  # as in 117 915,213
        if doubtful:
            raise InputError(f"{self.source}: {doubtful[0]} may have a decimal mark or a thousands separator. {cure}")
        return "," if proven == {","} else "."


def find_header(path: Path, notes: list[str], is_header: Callable[[list[str]], bool]) -> HeadedRows | None:
    """The first table in the file whose header passes the test."""
    return header_in(file_grids(path, notes), path, is_header)


def header_in(grids: list[CellGrid], source: object, is_header: Callable[[list[str]], bool]) -> HeadedRows | None:
    """Of the ways to split the data that give such a header, the first in which the next row is as wide."""
    ragged = None
    for grid in grids:
        rows = iter(grid.rows())
        headers = ([text_of(cell).lower() for cell in row.cells] for row in islice(rows, _ROWS_ABOVE_HEADER))
        if header := next(filter(is_header, headers), None):
            following = list(islice(rows, 1))
            table = HeadedRows(source, header, chain(following, rows), grid.delimiter)
            if grid.delimiter != " " or (following and len(following[0].cells) - len(header) in (0, 1)):
                return table
            ragged = table
    return ragged


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def number_in(cell: Cell, mark: Mark, source: object, line: int) -> float:
    """A cell's number, or NaN for NA."""
    if cells.is_missing(cell) or text_of(cell).lower() in ("inf", "-inf"):  # as R writes a division by 0
        return np.nan
    value = cells.number(cell, mark)
    if value is None:
        raise InputError(f"{source}: line {line} has {cell!r:.40} where a number belongs. Mend it, or write NA.")
    return value


def year_in(cell: Cell) -> int | None:
    return cells.year(_without_exponent(text_of(cell)))


def _without_exponent(text: str) -> str:
    """As a program that writes every number as 2.019e+03 meant it."""
    return f"{float(text):.15g}" if re.fullmatch(r"[0-9](\.[0-9]+)?[eE]\+?[0-9]{1,2}", text) else text


def age_in(label: str) -> tuple[int, bool] | None:
    """The age of a label such as 3, X3, "age 3" or 6+, and whether it is a plus group. R turns 6+ into X6."""
    found = _AGE.fullmatch(_without_exponent(label).lower())
    return None if found is None else (int(found[1] or found[3]), bool(found[2] or found[3]))
