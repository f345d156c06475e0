"""Finding the table among what surrounds it: the delimiter or sheet, and the header."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import islice, takewhile

from fleetsim.errors import InputError
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.column_meanings import roles_of
from fleetsim.fitting.reading.grids import UNREADABLE, CellGrid, Row
from fleetsim.fitting.reading.header_rows import continues_header, header_text, joined

_ROWS_SEARCHED = 300
_TALLEST_HEADER = 5


@dataclass(frozen=True)
class Layout:
    """A table's headers, and every row below them that is not empty."""

    source: str
    headers: list[str]
    units: list[str]
    rows: list[Row]
    row_word: str
    delimiter: str

    def place(self, row: Row, position: int | None = None) -> str:
        column = "" if position is None else f", column '{self.name(position)}'"
        return f"{self.source}: {self.row_word} {row.number}{column}"

    def name(self, position: int) -> str:
        """The header, or the column's number if the header does not single it out."""
        header = self.headers[position]
        return header if header and self.headers.count(header) == 1 else f"#{position + 1}"

    def position_of(self, name: str, flag: str) -> int | None:
        """The position of the column that a user names, by its header or as #3; None if there is none."""
        name = cells.tidy(name)
        folded = [header.casefold() for header in self.headers]
        for found in (
            [k for k, header in enumerate(self.headers) if header == name],
            [k for k, header in enumerate(folded) if header == name.casefold()],
            [k for k, header in enumerate(folded) if header.split("(")[0].strip() == name.casefold()],
            [k for k in range(len(folded)) if name == f"#{k + 1}"],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                numbers = " or ".join(f"'#{k + 1}'" for k in found)
                raise InputError(f"{self.source}: {flag}: several columns are called '{name}'. Say {numbers}.")
        return None

    def aligned(self, row: Row) -> Row:
        """A row of data with each cell under its header, or an error if that cannot be told."""
        width = len(self.headers)
        if any(cell != "" for cell in row.cells[width:]):
            cure = "Put quotes round numbers that hold a comma, or name" if self.delimiter == "," else "Name"
            raise InputError(
                f"{self.place(row)}: has {len(row.cells)} cells under {width} headers. {cure} every column."
            )
        if row.spans and len(row.cells) < width:
            raise InputError(
                f"{self.place(row)}: has {len(row.cells)} cells under {width} headers, and the spaces do not "
                "show which is missing. Write NA in its place."
            )
        return row


def find_layout(grids: list[CellGrid], source: str, named: Collection[str]) -> Layout:
    """The table in whichever of `grids` shows one best. `named` holds the headers that the user gave."""
    known = {name.casefold() for name in named}
    scored = []
    for grid in grids:
        top = _filled(islice(grid.rows(), _ROWS_SEARCHED))
        if _runs_across(top):
            grid, top = _transposed(grid), _filled(islice(_transposed(grid).rows(), _ROWS_SEARCHED))
        if found := _best_header(top, known):
            scored.append((*found, grid))
    if not scored:
        raise InputError(
            f"{source}: holds no table that can be read. It needs a header such as year,catch,boats, "
            "and below it a row of numbers for each year."
        )
    rivals = [grid.sheet for score, _, grid in scored if grid.sheet and score[0] >= 2]
    if len(rivals) > 1:
        raise InputError(
            f"{source}: the sheets {rivals} each hold a table. Choose with --sheet NAME, which may be repeated."
        )
    # The words of a merged header may be as many as the columns, so spaces count only where no delimiter fits.
    parted = [(score, at, grid) for score, at, grid in scored if grid.delimiter != " " and min(score[:2]) >= 2]
    _, start, grid = max(parted or scored, key=lambda entry: entry[0])
    return _lay_out(grid, start, f"{source}, sheet '{grid.sheet}'" if len(grids) > 1 and grid.sheet else source)


def _filled(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def _holds_data(row: Row) -> bool:
    """Whether a row has a year, and beside it a number or the mark of a missing one."""
    values = [cells.is_number(cell) or cells.is_missing(cell) for cell in row.cells[:200]]
    dated = [k for k, cell in enumerate(row.cells[:200]) if cells.year(cell) is not None]
    return bool(dated) and sum(values) - values[dated[0]] > 0


def count_roles(row: Row) -> int:
    return sum(bool(roles_of(header_text(cell))) for cell in row.cells)


def _best_header(rows: list[Row], known: set[str]) -> tuple[tuple[int, int, int], int] | None:
    """The score and the position of the row that is most like a header."""
    data = [_holds_data(row) for row in rows]
    found = []
    for start, row in enumerate(rows):
        names = [header_text(cell) for cell in row.cells if cell != "" and header_text(cell)]
        below = [rows[k] for k in range(start + 1, len(rows)) if data[k]]
        if (data[start] and any(map(cells.is_number, names))) or not names:
            continue
        if len(row.cells) > 1 and any(data[start + 1 : start + 1 + _TALLEST_HEADER]):
            # Each role counts once, so that splitting "No. of permits" into words gains nothing.
            roles = {min(roles_of(name)) for name in names if roles_of(name)}
            roles |= {name for name in names if name.casefold() in known and not roles_of(name)}
            width = len(_without_comment_mark(row).cells)
            fitting = sum(len(other.cells) == width for other in below) / len(below)
            found.append(((len(roles), round(4 * fitting), len(names) * (fitting > 0.5)), -start))
    return (max(found)[0], -max(found)[1]) if found else None


def _without_comment_mark(header: Row) -> Row:
    marked = header.spans and header.cells[0] in ("#", "%")
    return Row(header.number, header.cells[1:], header.spans[1:]) if marked else header


def _runs_across(rows: list[Row]) -> bool:
    """Whether the years run along a row, with the columns' names down the left."""
    for row in rows[:10]:
        years = [cells.year(cell) or 0 for cell in row.cells[1:] if cell != ""]
        if len(years) >= 4 and min(years) > 1500 and max(years) - min(years) < 2 * len(set(years)):
            return not cells.is_number(row.cells[0]) and any(roles_of(header_text(r.cells[0])) for r in rows)
    return False


def _transposed(grid: CellGrid) -> CellGrid:
    rows = [row for row in _filled(islice(grid.rows(), _ROWS_SEARCHED)) if len(_filled_cells(row)) > 2]
    width = max(len(row.cells) for row in rows)
    if any(row.spans and len(row.cells) < width for row in rows):
        rows = []  # spaces cannot show which year is missing
    turned = [Row(k + 1, [row.at(k) for row in rows]) for k in range(width)]
    return replace(grid, rows=lambda: turned, row_word="column")


def _filled_cells(row: Row) -> list[cells.Cell]:
    return [cell for cell in row.cells if cell != ""]


def _lay_out(grid: CellGrid, start: int, source: str) -> Layout:
    lines = _filled(grid.rows())
    header, rows = _without_comment_mark(lines[start]), lines[start + 1 :]
    if rows[-1].cells == [UNREADABLE]:
        raise InputError(f"{source}: line {rows[-1].number}: a quotation mark is never closed. Remove it.")
    names = [header_text(cell) for cell in header.cells]
    if all(len(row.cells) == len(names) + 1 and row.cells[0] == str(k) for k, row in enumerate(rows, 1)):
        names.insert(0, "")  # R numbers its rows, and gives that column no header
    if header.spans:
        rows = [_under_headers(row, header) if len(row.cells) < len(names) else row for row in rows]
    else:  # a merged cell at the end of a row need not be saved
        names += [""] * (len(rows[0].cells) - len(names)) * (not _holds_data(rows[0]))
    below = list(takewhile(lambda row: continues_header(row, names), rows[:-1][:_TALLEST_HEADER]))
    adjacent = start > 0 and lines[start - 1].number == header.number - 1 and not header.spans
    place = f"{source}: {grid.row_word} {header.number}"
    headers, units = joined(lines[start - 1] if adjacent else None, names, below, place)
    return Layout(source, headers, units, rows[len(below) :], grid.row_word, grid.delimiter)


def _under_headers(row: Row, header: Row) -> Row:
    """A short row of a table aligned with spaces, filled out if each cell stands under just one header."""
    placed: list[cells.Cell] = [""] * len(header.cells)
    for cell, (left, right) in zip(row.cells, row.spans, strict=True):
        above = [k for k, (start, end) in enumerate(header.spans) if left < end and start < right]
        flush = above and (left == header.spans[above[0]][0] or right == header.spans[above[0]][1])
        if len(above) != 1 or not flush or placed[above[0]] != "":
            return row
        placed[above[0]] = cell
    # Cells with single spaces between them may stand under a header by chance.
    padded = any(after[0] - before[1] > 1 for before, after in zip(row.spans, row.spans[1:], strict=False))
    return Row(row.number, placed) if padded or len(row.cells) == 1 else row
