"""What one cell of a table means: a number, a year, or nothing."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, TypeAlias

# A spreadsheet or a DataFrame knows its numbers; a text file holds only text.
Cell: TypeAlias = str | float
Mark: TypeAlias = Literal[".", ","]

MARKS: tuple[Mark, Mark] = (".", ",")
_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "<na>", "nat", "null", "none", "missing", "unknown", "?"),
    *("nd", "n/d", "n.d.", "no data", "#n/a", "#na", "#nv", "k.a.", "\\n", "conf", "conf.", "confidential"),
    *(".", "..", "...", "…", ":", "-", "--", "---", "–", "—", "−", "*"),
}
_FOOTNOTE = re.compile(r"[*†‡¹²³⁰-⁹]+$|(?<=\d)\s*(\[\w{1,2}\]|\([a-z]{1,12}\.?\))$", re.IGNORECASE)
_CURRENCY = re.compile(
    r"\b(us|nz|au|ca|a|c|r)\$|(?<![a-z])(usd|eur|gbp|cad|aud|nzd|nok|dkk|sek|isk|chf|jpy|kr\.?)(?![a-z])"
)
_DATES = [
    r"(\d{4})[-/.]\d{1,2}[-/.]\d{1,2}(?:[t ].*)?",
    r"\d{1,2}[-/.]\d{1,2}[-/.](\d{4})(?:,? .*)?",
    r"(\d{4})(?:0[1-9]|1[0-2])[0-3]\d",
    r"(\d{4})[-/](?:0?[1-9]|1[0-2])",
    r"(?:0?[1-9]|1[0-2])[-/](\d{4})",
    r"(?:\w+,? )?(?:\d{1,2}(?:st|nd|rd|th)?\.?[- ]?)?(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])"
    r"[a-z]*\.?[- ]?(?:\d{1,2}(?:st|nd|rd|th)?,? )?(\d{4})",
    r"(?:fy|x|y) ?(\d{4})",
    r"(\d{1,4})(?:[.,]0+)?",
]


def _number_pattern(mark: str) -> re.Pattern[str]:
    point, group = re.escape(mark), "[, ']" if mark == "." else "[. ']"
    # The second form of grouping is India's, as in 12,34,567.
    whole = rf"\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}}"
    return re.compile(rf"[+-]?(({whole})({point}\d*)?|{point}\d+)(e[+-]?\d{{1,3}})?")


_NUMBERS = {mark: _number_pattern(mark) for mark in MARKS}


def tidy(text: str) -> str:
    """Text without invisible characters, and with plain single spaces."""
    if not text.isascii():
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    return " ".join(text.split())


def shown(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:g}"


def is_missing(cell: Cell) -> bool:
    return cell.lower() in _MISSING if isinstance(cell, str) else cell != cell


def _bare(text: str) -> str:
    """A cell less its footnote mark, currency sign and the wrapping that keeps it text in a spreadsheet."""
    text = unicodedata.normalize("NFKC", _FOOTNOTE.sub("", text)).lower()
    text = re.sub(r'^="(.*)"$|^\'(.*)', r"\1\2", text)
    text = "".join(letter for letter in _CURRENCY.sub("", text) if unicodedata.category(letter) != "Sc")
    text = text.replace("−", "-").replace("–", "-").replace("’", "'").strip()
    # Accountants write a loss as (123) or 123-.
    text = re.sub(r"^\( ?([\d.,' ]+?) ?\)$|^([\d.,' ]+)-$", r"-\1\2", text)
    return re.sub(r"^([+-]) ", r"\1", text)


def number(cell: Cell, mark: Mark) -> float | None:
    """The cell's value if `mark` is the decimal mark, or None if it is then no number."""
    if not isinstance(cell, str):
        return None if cell != cell else cell
    if len(cell) > 60:
        return None
    text = cell if _NUMBERS[mark].fullmatch(cell) else _bare(cell)
    if not _NUMBERS[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(mark, "."))


def is_number(cell: Cell) -> bool:
    return any(number(cell, mark) is not None for mark in MARKS)


def is_ambiguous(cell: Cell) -> bool:
    """Whether the cell is one number with a decimal point, and another with a decimal comma."""
    point, comma = (number(cell, mark) for mark in MARKS)
    return point is not None and comma is not None and point != comma


def proven_marks(cells: Iterable[Cell]) -> set[Mark]:
    """The decimal marks that some cell needs: 1.5 and 1,234,567 prove the point, but 1,234 proves nothing."""
    readable = ([mark for mark in MARKS if number(cell, mark) is not None] for cell in set(cells))
    return {marks[0] for marks in readable if len(marks) == 1}


def year(cell: Cell) -> int | None:
    """The year of a year, a date, or a season such as 1998/99, which counts as its first year."""
    if not isinstance(cell, str):
        return year(str(int(cell))) if cell.is_integer() and 0 <= cell < 1e8 else None
    if len(cell) > 60:
        return None
    if cell.isdecimal() and len(cell) <= 4:
        return int(cell)
    text = _bare(cell)
    if grouped := re.fullmatch(r"([12])[,. '](\d{3})(?:[.,]0+)?", text):
        return int(grouped[1] + grouped[2])
    season = re.fullmatch(r"(?:fy ?)?(\d{4}) ?[-/_] ?(\d|\d\d|\d{4})", text)
    if season and str(int(season[1]) + 1).endswith(season[2]):
        return int(season[1])
    return next((int(found[1]) for form in _DATES if (found := re.fullmatch(form, text))), None)
