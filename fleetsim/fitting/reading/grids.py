"""From a file or a DataFrame to rows of cells. A file's kind is told from its contents, not its name."""

import bz2
import csv
import gzip
import io
import lzma
import numbers
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import IO, Any

import pandas as pd

from fleetsim.errors import InputError
from fleetsim.fitting.reading.cells import Cell, tidy
from fleetsim.support import files, r_files

MAX_BYTES = 100_000_000
_MAX_CELLS = MAX_BYTES // 8
_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
# A word, or quoted words, with any unit in brackets that follows it.
_WORD = re.compile(r'(?:"([^"]*)"|(\S+))((?: [(\[][^\d)\]][^)\]]*[)\]])?)')
_PHRASE = re.compile(r'(?:"([^"]*)"|(\S+(?: \S+)*))()')


@dataclass(frozen=True)
class Row:
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]
    spans: tuple[tuple[int, int], ...] = ()  # where each cell stands, if only spaces part them

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass(frozen=True)
class CellGrid:
    """One way to see the data as rows: a sheet, or text split at one delimiter."""

    rows: Callable[[], Iterable[Row]]
    row_word: str = "row"
    delimiter: str = ""
    sheet: str | None = None


def frame_grid(frame: pd.DataFrame) -> CellGrid:
    """A DataFrame's rows. Its index is a column too, unless it only counts the rows."""
    index = frame.index
    if index.names != [None] or not index.equals(pd.RangeIndex(len(frame))):
        names = [name or "" for name in index.names]
        if not any(name in frame.columns for name in names if name):
            frame = frame.reset_index(names=names, allow_duplicates=True)

    def rows() -> Iterator[Row]:
        yield Row(0, [_cell(" ".join(map(str, n)) if isinstance(n, tuple) else n) for n in frame.columns])
        for number, values in enumerate(frame.itertuples(index=False, name=None), 1):
            yield Row(number, [_cell(value) for value in values])

    return CellGrid(rows)


def file_grids(path: Path, notes: list[str]) -> list[CellGrid]:
    """Each way in which the file might hold a table. A guess at its encoding is entered in `notes`."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise _too_large(path, "")
    data = _unpacked(files.read_bytes(path, MAX_BYTES), path)
    if r_files.is_r_data(data) or path.suffix.lower() in r_files.SUFFIXES:
        return [frame_grid(r_files.read_data_frame(data, path))]
    if data.startswith(b"PAR1"):
        return [frame_grid(_parquet(data, path))]
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old .xls workbook, or one with a password. Save it as xlsx or CSV.")
    if data.count(0) < len(data) / 10:  # too few for UTF-16: padding, as fixed-width exports leave
        data = data.replace(b"\0", b"")
    text = files.decode(data, path, notes)
    if not text.strip():
        raise InputError(f"{path}: is empty. It needs a header, and a row for each year.")
    grids = [CellGrid(partial(_delimited, text, mark), "line", mark) for mark in ",;\t|" if mark in text]
    return grids + [CellGrid(partial(_spaced, text, cell), "line", " ") for cell in (_PHRASE, _WORD)]


def _too_large(path: Path, when: str = " once unpacked") -> InputError:
    return InputError(
        f"{path}: is over the limit of {MAX_BYTES / 1e6:g} MB{when}. Save the yearly totals in a smaller file."
    )


def _damaged(path: Path, kind: str, error: Exception) -> InputError:
    return InputError(f"{path}: looks like {kind}, but cannot be read ({error!s:.100}). Save it again.")


def _unpacked(data: bytes, path: Path) -> bytes:
    """The contents of a compressed file or of a zip of one file. A workbook stays packed."""
    try:
        for magic, opener in _PACKERS.items():
            if data.startswith(magic):
                with opener(io.BytesIO(data)) as stream:
                    data = stream.read(MAX_BYTES + 1)
                break
        if data.startswith(b"PK\x03\x04") and len(data) <= MAX_BYTES:
            data = _unzipped(data, path)
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(path, "a workbook or a compressed file", error) from None
    if len(data) > MAX_BYTES:
        raise _too_large(path)
    return data


def _unzipped(data: bytes, path: Path, nested: bool = False) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise _too_large(path)
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "[Content_Types].xml" in names:
            return data
        if len(names) != 1 or nested:
            raise InputError(f"{path}: is neither xlsx nor a zip of one table. Save the table as xlsx or CSV.")
        with archive.open(names[0]) as member:
            inner = member.read(MAX_BYTES + 1)
    return _unzipped(inner, path, nested=True) if inner.startswith(b"PK\x03\x04") else inner


def _parquet(data: bytes, path: Path) -> pd.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        groups = [about.row_group(group) for group in range(about.num_row_groups)]
        values = sum(group.column(k).num_values for group in groups for k in range(about.num_columns))
        if values <= _MAX_CELLS and sum(group.total_byte_size for group in groups) <= MAX_BYTES:
            # As a dictionary, a long text that is repeated in every row is held once.
            file = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=about.schema.names)
            frame: pd.DataFrame = file.read().to_pandas()
            return frame
    except (pyarrow.ArrowException, KeyError, TypeError, *_DAMAGE) as error:
        raise _damaged(path, "Parquet", error) from None
    raise _too_large(path)


def _sheets(data: bytes, path: Path) -> list[CellGrid]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed).worksheets
                for computed in (True, False)
            )
    except Exception as error:  # openpyxl lets its parsers' errors through
        raise _damaged(path, "an xlsx workbook", error) from None
    pairs = zip(values, formulas, strict=True)
    return [CellGrid(partial(_sheet_rows, sheet, twin, path), sheet=sheet.title) for sheet, twin in pairs]


def _sheet_rows(values: Any, formulas: Any, path: Path) -> Iterator[Row]:
    values.reset_dimensions()  # some programs record them wrongly
    formulas.reset_dimensions()
    count = 0
    try:
        for number, (computed, typed) in enumerate(zip(values.values, formulas.values, strict=True), 1):
            count += len(computed) + 1
            if count > _MAX_CELLS:
                break
            # A formula that was never computed must not pass for an empty cell.
            pairs = zip(computed, typed, strict=True)
            yield Row(number, [_cell(formula if value is None else value) for value, formula in pairs])
    except Exception as error:
        raise _damaged(path, "an xlsx workbook", error) from None
    if count > _MAX_CELLS:
        raise _too_large(path)


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


def _delimited(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if delimiter == "\t" and any(re.search(r"[^\W\d]  +[^\W\d]", cell) for cell in cells):
                # A header typed by hand may part its names with spaces, above rows that use tabs.
                cells = [part for cell in cells for part in re.split(r"(?<=\S)  +(?=[^\W\d])", cell)]
            if len(cells) > 1 or not cells or cells[0].count("\n") < 2:
                yield Row(number, [tidy(cell) for cell in cells])
            else:  # a quotation mark that is never closed swallows the lines below it
                lines = enumerate(cells[0].split("\n"), number)
                yield from (Row(at, [tidy(cell) for cell in line.split(delimiter)]) for at, line in lines)
            number = reader.line_num + 1
    except csv.Error:
        yield Row(number, [UNREADABLE])


UNREADABLE = "\0"


def _spaced(text: str, cell: re.Pattern[str]) -> Iterator[Row]:
    for number, line in enumerate(io.StringIO(text), 1):
        found = list(cell.finditer(line.replace("\t", " \t").expandtabs()))
        cells: list[Cell] = [tidy((match[1] or match[2] or "") + match[3]) for match in found]
        yield Row(number, cells, tuple(match.span() for match in found))
