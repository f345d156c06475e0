"""A header of several rows as one name and one unit for each column.

A merged cell is saved as its text followed by empty cells, so an empty cell above a name continues the one to its left.
"""

from collections.abc import Sequence
from itertools import pairwise

from fleetsim.errors import InputError
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.column_meanings import is_unit, roles_of, unit_of
from fleetsim.fitting.reading.grids import Row

# What the first cell of a row may call that row.
_UNITS = {"unit", "units"}
_REMARKS = {"description", "definition", "note", "notes", "comment", "comments", "source"}


def header_text(cell: cells.Cell) -> str:
    return cell.lstrip("#% ") if isinstance(cell, str) else f"{cell:g}"


def continues_header(row: Row, names: Sequence[str]) -> bool:
    """Whether a row between the header's `names` and the data belongs to the header."""
    years = [k for k, name in enumerate(names) if "year" in roles_of(name)][:1]
    if any(cells.year(row.at(k)) is not None for k in years or range(len(row.cells))):
        return False
    if any(map(cells.is_number, row.cells)):  # as areas may be called
        return row.at(years[0]) == "" and _divides(names, _texts(row, len(names))) if years else False
    return any(_texts(row, len(names))[1:]) and not any("--" in str(cell) for cell in row.cells)


def joined(above: Row | None, names: list[str], below: Sequence[Row], place: str) -> tuple[list[str], list[str]]:
    """Each column's name and unit, from the row of `names` that is most like a header and the rows next to it."""
    lines, stated = [names], [""] * len(names)
    for row in below:
        texts = _texts(row, len(names))
        label = next((text for text in texts if text), "").casefold().strip(":")
        if label in _REMARKS:
            continue
        # A last row that tells no columns apart is one of units, however strange they are.
        only_units = label in _UNITS or (row is below[-1] and not _tells_apart(_merged(lines), texts))
        units = [only_units or is_unit(text) for text in texts]
        stated = [_bare(text) if unit and text else old for text, unit, old in zip(texts, units, stated, strict=True)]
        lines.append(["" if unit else text for text, unit in zip(texts, units, strict=True)])
    headers = _merged(lines)
    if above is not None and (grouped := _under_groups(groups := _texts(above, len(names)), headers)) != headers:
        headers, lines = grouped, [groups, *lines]
    _check_direction(lines, place)
    # Brackets in a description, such as "(all gears)", yield to a row of units.
    columns = zip(names, stated, headers, strict=True)
    return headers, [unit_of(name) or unit or unit_of(header) for name, unit, header in columns]


def _texts(row: Row, width: int) -> list[str]:
    return [text if (text := header_text(row.at(k))) or row.at(k) == "" else str(row.at(k)) for k in range(width)]


def _bare(unit: str) -> str:
    return unit[1:-1] if unit[0] + unit[-1] in ("()", "[]") else unit


def _divides(upper: Sequence[str], lower: Sequence[str]) -> bool:
    """Whether some name in `lower` stands under a merged cell of `upper`."""
    return any(lower[k] and lower[k - 1] and not upper[k] and upper[k - 1] for k in range(1, len(upper)))


def _check_direction(lines: list[list[str]], place: str) -> None:
    """Columns left of the year may have been reversed, which puts a merged cell's text at its right end."""
    dated = [(len(roles_of(text)), k) for line in lines for k, text in enumerate(line) if "year" in roles_of(text)]
    year = min(dated, default=(0, 0))[1]
    for upper, lower in pairwise(line[:year][::-1] for line in lines):
        if _divides(upper, lower) and upper[0]:  # an empty cell beside the year can only continue one to its left
            raise InputError(
                f"{place}: the year comes after merged cells, so the columns may be in reverse order, and an empty "
                "cell of the header may belong to the name on either side. Repeat each name above all of its columns."
            )


def _tells_apart(upper: list[str], lower: list[str]) -> bool:
    """Whether `lower` names a column that `upper` leaves without a name, a role, or a name of its own."""
    first = 0 if "year" in roles_of(upper[-1]) and not upper[0] else 1  # the first cell is usually the row's label
    return any(
        not name or upper.count(name) > 1 or (roles_of(text) and not roles_of(name))
        for name, text in zip(upper[first:], lower[first:], strict=True)
        if text and not is_unit(text)
    )


def _merged(lines: list[list[str]]) -> list[str]:
    """The rows' texts joined down each column, with a merged cell given to each column that it spans."""
    columns: list[list[str]] = []
    for texts in zip(*lines, strict=True):
        left, own = columns[-1] if columns else [], next((depth for depth, text in enumerate(texts) if text), 0)
        spanned = any(left[own:]) and "year" not in roles_of(" ".join(left))
        columns.append([*left[:own], *texts[own:]] if spanned else list(texts))
    return [" ".join(dict.fromkeys(filter(None, texts))) for texts in columns]


def _under_groups(groups: list[str], headers: list[str]) -> list[str]:
    """The headers, each after the name of its group if it says too little alone. A title is no such name."""
    named, group = [], ""
    for position, (text, header) in enumerate(zip(groups, headers, strict=True)):
        repeated = headers.count(header) > 1
        group = (text if position else "") or (group if repeated or not roles_of(header) else "")
        wanted = header and (repeated or (roles_of(group) and not roles_of(header)))
        named.append(f"{group} {header}".strip() if wanted else header)
    return named
