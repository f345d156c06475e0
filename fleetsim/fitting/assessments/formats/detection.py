"""Which format a path holds. A file's kind is told from its contents, and only then from its name."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.formats import flr_long, lowestoft, names
from fleetsim.fitting.assessments.formats.delimited import HeadedRows, find_header
from fleetsim.fitting.assessments.formats.flr_objects import read_r_file
from fleetsim.fitting.assessments.formats.folder import read_folder
from fleetsim.fitting.assessments.tables import PublishedTables, Remarks
from fleetsim.support import files, limits, r_files


def read_tables(path: Path, stock: str | None, pick: Mapping[str, str], remarks: Remarks) -> PublishedTables:
    """The tables of the assessment in a file or a folder. One file of a set stands for its folder."""
    folder, index = path, None
    if not path.is_dir():
        if not os.path.isfile(path):  # noqa: PTH113
            raise InputError(f"{path}: is neither a file nor a folder. Check the path.")
        data = files.read_bytes(path, limits.UNPACKED_BYTES)
        if r_files.is_r_data(data) or path.suffix.lower() in r_files.SUFFIXES:
            return read_r_file(data, path, stock, pick, remarks)
        head = lowestoft.head_of(path)
        if path.suffix.lower() in (".sso", ".ss") or re.search(r"^#V3\.\d|Stock.Synthesis", head[:600]):
            raise InputError(f"{path}: {names.STOCK_SYNTHESIS}")
        if table := _long_table(path, remarks):
            return flr_long.read_long_table(table, path, stock, pick, remarks)
        folder, index = path.parent, path if lowestoft.listed_in(head) else None
        if not (index or lowestoft.heading_in(head) or names.by_whole_name(path.stem)):
            raise InputError(
                f"{path}: is not an assessment that fleetsim knows, or its start is damaged. Give an FLStock that R "
                "saved, its long table with the columns slot, age, year and data, a folder of year-by-age tables, or "
                "a folder of Lowestoft files. For a table with one row for each year, use `fleetsim fit`."
            )
    for flag, given in (("--stock", stock is not None), ("--pick", bool(pick))):
        if given:
            raise InputError(f"{flag}: only an FLStock has parts to choose from, and {path} is not one. Leave it out.")
    return read_folder(folder, remarks, index)


def _long_table(path: Path, remarks: Remarks) -> HeadedRows | None:
    try:
        return find_header(path, remarks.notes, flr_long.is_header)
    except InputError as error:
        if path.suffix.lower() != ".zip":
            raise
        raise InputError(f"{error} If it holds an assessment's files, unpack it and give the folder.") from None
