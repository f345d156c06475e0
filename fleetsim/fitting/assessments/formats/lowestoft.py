"""The text files of the Lowestoft VPA suite: a title, two codes, the years, the ages, a layout, and the numbers."""

import re
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.formats import names
from fleetsim.fitting.assessments.formats.delimited import number_in
from fleetsim.fitting.assessments.tables import TOTALS, AgeTable, Quantity, Remarks, check_size
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.cells import Mark
from fleetsim.support import files, limits
from fleetsim.support.arrays import Array

BY_YEAR_AND_AGE, BY_AGE, ONE_NUMBER, BY_YEAR = 1, 2, 3, 5
# An index lists these first, in this order. The second of a file's codes counts them likewise, from 1.
STANDARD_ORDER = (
    Quantity.LANDINGS,
    Quantity.CATCH_NUMBERS,
    Quantity.CATCH_WEIGHT,
    Quantity.WEIGHT,
    Quantity.NATURAL_MORTALITY,
    Quantity.MATURITY,
    Quantity.SPAWNING_F,
    Quantity.SPAWNING_M,
)
# Sets with discards use the catch's names for its parts too, and only the title tells them apart.
_PARTS_OF: dict[Quantity | None, tuple[Quantity, Quantity]] = {
    Quantity.CATCH_NUMBERS: (Quantity.LANDINGS_NUMBERS, Quantity.DISCARD_NUMBERS),
    Quantity.CATCH_WEIGHT: (Quantity.LANDINGS_WEIGHT, Quantity.DISCARD_WEIGHT),
}
_HEAD_BYTES = 8192
_UNIT = re.compile(r"\((?:units ?:)?([^()]*)\)\W*$|\b(thousands|millions|kilograms|kg|grams|tonnes)\b", re.IGNORECASE)
_WHOLE = re.compile(r"(-?[0-9]{1,9})(?:\.0*|\+)?")
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dD](?=[+-]?[0-9])")
Line = tuple[int, list[str]]  # its number, and its words


@dataclass(frozen=True)
class Heading:
    """The five lines above a file's numbers."""

    title: str
    code: int
    years: tuple[int, int]
    ages: tuple[int, int]
    layout: int

    @property
    def is_in_order(self) -> bool:
        """Whether the years and the ages run upwards, where the layout uses them."""
        years = self.layout in (BY_AGE, ONE_NUMBER) or 0 <= self.years[0] <= self.years[1]
        return years and (self.layout in (BY_YEAR, ONE_NUMBER) or 0 <= self.ages[0] <= self.ages[1])


def _lines(text: str) -> tuple[str, list[Line]]:
    """The title, and the lines below it that hold anything."""
    lines = text.split("\n")
    first = next((number for number, line in enumerate(lines) if line.strip()), 0)
    if first and re.fullmatch(r"[\d\s,;]+", lines[first]):  # the title is empty
        first -= 1
    # Commas part the numbers, unless spaces or semicolons do so and they are decimal marks.
    decimal_commas = "." not in "".join(lines[first + 5 :]) and re.search(r"\d,\d+[ \t;]+\d|^\s*0,\d+\s*\Z", text, re.M)
    gap = r"[\s;]+" if decimal_commas else r"[\s;,]+"
    words = (re.split(gap, cells.tidy(line.partition("#")[0]).replace('"', "")) for line in lines[first + 1 :])
    numbered = ((number, [word for word in line if word]) for number, line in enumerate(words, first + 2))
    return cells.tidy(lines[first]).strip(',;"'), [line for line in numbered if line[1]]


def _heading(title: str, lines: list[Line]) -> Heading | None:
    """The second code may be left out, as it is seldom of use."""
    wanted = [words[:count] for (_, words), count in zip(lines[1:], (2, 2, 1), strict=False)]
    found = [int(whole[1]) for words in wanted for word in words if (whole := _WHOLE.fullmatch(word))]
    if len(found) < 5 or not _WHOLE.fullmatch(lines[0][1][0]):
        return None
    code = _WHOLE.fullmatch("".join(lines[0][1][1:2]))
    return Heading(title, int(code[1]) if code else 0, (found[0], found[1]), (found[2], found[3]), found[4])


def head_of(path: Path) -> str:
    """The start of a file as text, which is empty if it is not text."""
    try:
        with path.open("rb") as file:
            return files.decode(file.read(_HEAD_BYTES), path, [])
    except (OSError, InputError):
        return ""


def heading_in(head: str) -> Heading | None:
    return _heading(*_lines(head))


def listed_in(head: str) -> list[str]:
    """The names of the files that an index lists, less their author's folders. Other text lists none."""
    lines = [line.partition("#")[0].strip(' \t",;') for line in head.split("\n")[1:]]
    lines = [line for line in lines if line]
    if len(lines) < 4 or not lines[0].isdecimal() or any(cells.is_number(line.split()[0]) for line in lines[1:4]):
        return []
    return [PureWindowsPath(line).name for line in lines[1:]]


def quantity_of(path: Path, heading: Heading, place: int | None, remarks: Remarks) -> Quantity | None:
    """What a file holds: by its name, else its title, else its `place` in the index, and only then by its code."""
    titled = names.by_title(heading.title)
    quantity = names.by_whole_name(path.stem) or names.by_last_word(path.stem)
    if titled and titled[0] in _PARTS_OF.get(quantity, ()):
        quantity = titled[0]
    if quantity is None:
        quantity = titled[0] if titled else names.by_last_letters(path.stem)
    if quantity is None and not titled:
        position, clue = (heading.code - 1, "type code") if place is None else (place, "place in the index")
        if 0 <= position < len(STANDARD_ORDER):
            quantity = STANDARD_ORDER[position]
            remarks.warnings.append(
                f"Only its {clue} says that {path.name} holds the {quantity}. If it does not, name it as in the manual."
            )
    by_year_and_age = quantity in (Quantity.NUMBERS, Quantity.FISHING_MORTALITY)
    if heading.layout == BY_YEAR_AND_AGE and quantity in TOTALS:
        return None  # FLR writes its totals so, with each repeated across the ages
    return None if by_year_and_age and heading.layout != BY_YEAR_AND_AGE else quantity


def read_table(path: Path, source: str, remarks: Remarks) -> AgeTable:
    text = files.decode(files.read_bytes(path, limits.UNPACKED_BYTES), path, remarks.notes)
    heading = heading_in(text[:_HEAD_BYTES])
    if heading is None or not heading.is_in_order:
        raise InputError(
            f"{path}: does not start as a Lowestoft file does, with a title, two codes, the first and last year, "
            "the first and last age, and a layout. Mend those five lines."
        )
    check_size(path, heading.years[1] - heading.years[0] + 1, heading.ages[1] - heading.ages[0] + 1)
    if heading.layout not in (BY_YEAR_AND_AGE, BY_AGE, ONE_NUMBER, BY_YEAR):
        raise InputError(
            f"{path}: its fifth line gives layout {heading.layout}. Make it 1 (by year and age), 2 (by age), "
            "3 (one number) or 5 (by year)."
        )
    years = np.arange(heading.years[0], heading.years[1] + 1) if heading.layout in (BY_YEAR_AND_AGE, BY_YEAR) else None
    ages = np.arange(heading.ages[0], heading.ages[1] + 1) if heading.layout in (BY_YEAR_AND_AGE, BY_AGE) else None
    shape = (1 if years is None else len(years), 1 if ages is None else len(ages))
    most_text = _HEAD_BYTES + 100 * (shape[0] + 100) * (shape[1] + 10)  # the rest can only be surplus
    values = _numbers(path, _lines(text[:most_text])[1][4:], shape, heading, remarks)
    unit = _UNIT.search(heading.title[:300])
    return AgeTable(values, years, ages, source, (unit[1] or unit[2] or "").strip() if unit else "")


def _in_rows(lines: list[Line], shape: tuple[int, int], first_year: int) -> list[Line]:
    """A series by year may run along its lines, where it has just one number for each year."""
    each = [(number, [word]) for number, words in lines for word in words]
    is_series = shape == (len(each), 1) and each[0][1] != [str(first_year)]  # or it is labelled, and cut short
    return each if is_series else lines


def _numbers(path: Path, lines: list[Line], shape: tuple[int, int], heading: Heading, remarks: Remarks) -> Array:
    rows, columns = shape
    mark: Mark = "," if any("," in word for _, words in lines for word in words) else "."
    table: list[list[float]] = []
    remaining, extra = iter(_in_rows(lines, shape, heading.years[0])), False
    for year in range(heading.years[0], heading.years[0] + rows):
        row: list[tuple[int, str]] = []
        wrapped = 0
        while len(row) < columns:  # a long row may run over several lines
            number, words = next(remaining, (0, []))
            if not words:
                raise InputError(
                    f"{path}: ends after {len(table)} of the {rows} rows of {columns} that its heading promises. "
                    "If it is cut short, copy it again; or else mend its years and ages."
                )
            labelled = not row and rows > 1 and len(words) > columns and words[0] == str(year)
            row += [(number, word) for word in words[labelled:]]
            wrapped += 1
        surplus = any(cells.is_number(word) for _, word in row[columns:])
        if surplus and wrapped > 1:
            raise InputError(f"{path}: line {row[0][0]} has fewer than the {columns} ages of its heading. Mend it.")
        extra |= surplus
        table.append(
            [number_in(_FORTRAN_EXPONENT.sub("e", word), mark, path, number) for number, word in row[:columns]]
        )
    if extra:
        remarks.warnings.append(
            f"{path.name} has rows of more than the {columns} numbers that its heading promises. The first {columns} "
            "were taken: check its ages."
        )
    if skipped := sum(1 for _ in remaining):
        remarks.notes.append(f"{path.name}: skipped {skipped} surplus row{'s' * (skipped > 1)} at its end.")
    return np.array(table)
