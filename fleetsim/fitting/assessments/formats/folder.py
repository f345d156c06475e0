"""A folder with a file for each quantity: year-by-age tables, Lowestoft files, or some of each."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.formats import lowestoft, names, year_by_age
from fleetsim.fitting.assessments.tables import TOTALS, AgeTable, PublishedTables, Quantity, Remarks, same_labels
from fleetsim.support import r_files

# Where TAF keeps tables, best first. Those in report are rounded.
_SUBFOLDERS = ("", "output", "data", "input", "boot/data", "bootstrap/data", "report")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_TEXT_SUFFIXES = (".txt", ".dat")
_MOST_FILES = 2000


@dataclass(frozen=True)
class _Candidate:
    path: Path
    is_lowestoft: bool
    rank: tuple[int, ...]  # the least is taken


def read_folder(folder: Path, remarks: Remarks, index: Path | None = None) -> PublishedTables:
    """The tables in a folder and in TAF's subfolders. Those that a Lowestoft `index` lists come first."""
    root = _taf_root(folder)
    found = [(depth, path) for depth, place in enumerate(subfolders(root)) for path in files_in(place)]
    heads = {path: lowestoft.head_of(path) for _, path in found}
    indexes = [path for path, head in heads.items() if _lists_neighbours(path, head, heads)]
    index = index or (indexes[0] if len(indexes) == 1 else None)
    listed = [name.lower() for name in lowestoft.listed_in(lowestoft.head_of(index))] if index else []
    if absent := [name for name in listed if name not in {path.name.lower() for path in heads}]:
        remarks.notes.append(f"The index lists files that are not beside it: {', '.join(absent):.200}.")
    if index:  # what only another index lists is another stock's
        others = {name.lower() for other in indexes for name in lowestoft.listed_in(heads[other])} - set(listed)
        found = [(depth, path) for depth, path in found if path.name.lower() not in others]

    candidates: dict[Quantity, list[_Candidate]] = {}
    doubts: dict[Path, Remarks] = {}
    unknown: list[str] = []
    for depth, path in found:
        place = listed.index(path.name.lower()) if path.name.lower() in listed else None
        doubts[path] = Remarks()
        quantity, is_lowestoft = _identify(path, heads[path], place, doubts[path])
        if quantity is not None:
            likeness = _letters_shared(path.name, index.name) if index else 0
            named = names.by_whole_name(path.stem) is quantity
            rank = (bool(doubts[path].warnings), place is None, depth, not named, -likeness)
            candidates.setdefault(quantity, []).append(_Candidate(path, is_lowestoft, rank))
        elif path.suffix.lower() in _TABLE_SUFFIXES or lowestoft.heading_in(heads[path]):
            unknown.append(path.relative_to(root).as_posix())
    if not candidates:
        raise InputError(f"{folder}: {_why_no_tables(root, [path for _, path in found], unknown)}")
    _require_estimates(folder, candidates, unknown)

    tables: dict[Quantity, AgeTable] = {}
    kinds = set()
    for quantity in Quantity:  # the numbers come first, and set the ages
        if quantity in candidates:
            chosen, tables[quantity] = _best(root, quantity, candidates[quantity], tables, remarks)
            remarks.warnings += doubts[chosen.path].warnings
            kinds.add("Lowestoft files" if chosen.is_lowestoft else "year-by-age tables")
    name = lowestoft.head_of(index).partition("\n")[0].strip() if index else ""
    return PublishedTables(root, " and ".join(sorted(kinds)), tables, name)


def subfolders(root: Path) -> list[Path]:
    """The folder and TAF's within it, best first. Windows and macOS let their names have capitals."""
    spellings = ([root / name, root / name.title(), root / name.upper()] for name in _SUBFOLDERS)
    return [next(filter(os.path.isdir, paths), paths[0]) for paths in spellings]


def files_in(folder: Path) -> list[Path]:
    """A folder's files, less the hidden ones and those that a spreadsheet locks with."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check the path.") from None
    if len(paths) > _MOST_FILES:
        raise InputError(f"{folder}: holds over {_MOST_FILES} files. Put the assessment's in a folder of their own.")
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (Path.is_file raises in a locked folder)


def _taf_root(folder: Path) -> Path:
    """The folder, or the one above if this is half of a TAF analysis."""
    whole = folder.resolve()
    if whole.name in ("data", "output") and all((whole.parent / half).is_dir() for half in ("data", "output")):
        held = {names.by_whole_name(path.stem) for path in files_in(folder)}
        if held - {None} and not {Quantity.NUMBERS, Quantity.WEIGHT} <= held:
            return folder.parent if folder.name == whole.name else whole.parent
    return folder


def _letters_shared(one: str, other: str) -> int:
    """How many letters two names start alike with."""
    return next((k for k, pair in enumerate(zip(one.lower(), other.lower(), strict=False)) if pair[0] != pair[1]), 0)


def _lists_neighbours(path: Path, head: str, heads: dict[Path, str]) -> bool:
    listed = {name.lower() for name in lowestoft.listed_in(head)}
    return bool(listed) and any(other.name.lower() in listed for other in heads if other.parent == path.parent)


def _identify(path: Path, head: str, place: int | None, doubts: Remarks) -> tuple[Quantity | None, bool]:
    """What a file holds, and whether it is a Lowestoft file."""
    heading = lowestoft.heading_in(head)
    # A year-by-age table of whole numbers may pass for a heading, but its "ages" would be years, or follow them.
    if heading and heading.is_in_order and heading.ages[0] < min(heading.years[0], 1000):
        return lowestoft.quantity_of(path, heading, place, doubts), True
    suffix = path.suffix.lower()
    quantity = names.by_whole_name(path.stem)
    if suffix in _TABLE_SUFFIXES:
        last = names.by_last_word(path.stem)
        taf_name = last is not None and path.stem.lower().endswith(names.FILE_NAMES[last][0])
        quantity = quantity or (last if taf_name else None)
        return None if quantity in TOTALS else quantity, False
    if suffix in _TEXT_SUFFIXES or place is not None:  # a damaged file must be refused, and not passed over
        is_table = year_by_age.is_header(re.split(r'[\s,;"]+', head.partition("\n")[0].lower()))
        return quantity or (None if place is None else names.by_last_word(path.stem)), not is_table
    return None, False


def _best(
    root: Path, quantity: Quantity, candidates: list[_Candidate], tables: dict[Quantity, AgeTable], remarks: Remarks
) -> tuple[_Candidate, AgeTable]:
    """Of the files that rank first, the one with the stock's own ages. Twins must not disagree."""
    first = min(candidate.rank for candidate in candidates)
    rivals = [candidate for candidate in candidates if candidate.rank == first]
    short = [rival for rival in rivals if not rival.path.stem.lower().endswith("full")]
    if quantity is Quantity.NUMBERS:
        rivals = short or rivals
    read = [(rival, _read(root, rival, remarks)) for rival in rivals]
    if quantity is not Quantity.NUMBERS:
        ages = tables[Quantity.NUMBERS].ages
        read = [pair for pair in read if same_labels(pair[1].ages, ages)] or read
        read = [pair for pair in read if pair[0] in short] or read
    if not all(np.array_equal(table.values, read[0][1].values, equal_nan=True) for _, table in read):
        raise InputError(
            f"{root}: several files hold the {quantity}: {', '.join(table.source for _, table in read):.200}. Put one "
            "stock's files in a folder of their own, or give the path of its Lowestoft index."
        )
    return read[0]


def _read(root: Path, candidate: _Candidate, remarks: Remarks) -> AgeTable:
    source = candidate.path.relative_to(root).as_posix()
    if candidate.is_lowestoft:
        return lowestoft.read_table(candidate.path, source, remarks)
    return year_by_age.read_table(candidate.path, source, remarks)


def _require_estimates(folder: Path, candidates: dict[Quantity, list[_Candidate]], unknown: list[str]) -> None:
    lacking = [quantity for quantity in (Quantity.NUMBERS, Quantity.FISHING_MORTALITY) if quantity not in candidates]
    if not lacking:
        return
    lacks = f"{folder}: has no {' and no '.join(lacking)}"
    if any(candidate.path.stem.lower() == "cn" for candidate in candidates.get(Quantity.CATCH_NUMBERS, ())):
        raise InputError(
            f"{lacks}: these are SAM's inputs, without its estimates of N and F. In R, add them to the folder with "
            'write.csv(ntable(fit), "natage.csv") and write.csv(faytable(fit), "fatage.csv").'
        )
    tables, texts = (
        " and ".join(f"{names.FILE_NAMES[quantity][k]}.{suffix}" for quantity in lacking)
        for k, suffix in enumerate(("csv", "txt"))
    )
    raise InputError(
        f"{lacks}. The assessment's estimates of N and F are needed: add {tables}, or Lowestoft's {texts}."
        + _passed_over(unknown)
    )


def _passed_over(unknown: list[str]) -> str:
    return (
        f" These were passed over, as their names do not say what they hold: {', '.join(unknown):.200}."
        if unknown
        else ""
    )


def _why_no_tables(folder: Path, paths: list[Path], unknown: list[str]) -> str:
    if any(path.suffix.lower() == ".sso" for path in paths):
        return names.STOCK_SYNTHESIS
    if saved := [path.relative_to(folder).as_posix() for path in paths if path.suffix.lower() in r_files.SUFFIXES]:
        return f"holds no tables, but these files of R: {', '.join(saved):.200}. Give the path of one."
    return (
        "holds no tables of an assessment, such as natage.csv and fatage.csv, or Lowestoft files. Give the folder "
        "that holds them, or the file of an FLStock or of its long table." + _passed_over(unknown)
    )
