"""How an object shows itself: a few sentences and tables, as text or as HTML. Users' text stays text."""

import html
import math
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias


class DisplayTable(NamedTuple):
    """A table. Its first `text_columns` are set left, and the rest right."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    text_columns: int = 1


class Doubt(NamedTuple):
    """A warning that belongs with the numbers."""

    text: str


Block: TypeAlias = str | DisplayTable | Doubt


def displays(blocks_of: Callable[[Any], Iterable[Block]]) -> tuple[Callable[..., str], Callable[..., None]]:
    """The methods `_repr_html_` and `_repr_pretty_`, by which Jupyter and IPython show an object."""

    def in_a_notebook(self: Any) -> str:
        return f"<div>{''.join(map(_as_html, blocks_of(self)))}</div>"

    def in_a_terminal(self: Any, printer: Any, cycle: bool) -> None:
        # Inside a list or a dictionary, a table would be in the way.
        printer.text(repr(self) if len(printer.stack) > 1 else "\n\n".join(map(block_as_text, blocks_of(self))))

    return in_a_notebook, in_a_terminal


def block_as_text(block: Block) -> str:
    if isinstance(block, DisplayTable):
        return "\n".join(table_lines(block.header, block.rows, text_columns=block.text_columns))
    sentence = block if isinstance(block, str) else f"Warning: {block.text}"
    return textwrap.fill(sentence, 100, break_long_words=False, break_on_hyphens=False)


def _as_html(block: Block) -> str:
    if isinstance(block, str):
        return f"<p>{_escaped(block)}</p>"
    if isinstance(block, Doubt):
        return f"<p><strong>Warning:</strong> {_escaped(block.text)}</p>"

    def row(cells: Sequence[Any], tag: str) -> str:
        styles = ["text-align: left"] * block.text_columns + ["text-align: right; white-space: nowrap"] * len(cells)
        texts = list(map(_escaped, cells))
        texts[block.text_columns :] = (text.replace(" (", " <br>(") for text in texts[block.text_columns :])
        parts = (f'<{tag} style="{style}">{text}</{tag}>' for text, style in zip(texts, styles, strict=False))
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(row(cells, "td") for cells in block.rows)
    return f"<table><thead>{row(block.header, 'th')}</thead><tbody>{body}</tbody></table>"


def _escaped(cell: Any) -> str:
    # A notebook reads the text between two dollar signs as mathematics, unless an element parts them.
    return html.escape(cell if isinstance(cell, str) else number(cell)).replace("$", "<span>$</span>")


def table_lines(header: Sequence[str], rows: Iterable[Sequence[Any]], *, text_columns: int = 1) -> Iterator[str]:
    """Aligned columns that are never cut or wrapped. The first `text_columns` are set left, and the rest right."""
    from rich.cells import cell_len

    lines = [list(header), *([cell if isinstance(cell, str) else number(cell) for cell in row] for row in rows)]
    widths = [max(cell_len(line[index]) for line in lines) for index in range(len(header))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (c + gap if i < text_columns else gap + c for i, (c, gap) in enumerate(zip(line, gaps, strict=True)))
        yield "  ".join(cells).rstrip()


def number(value: float | None, figures: int = 4) -> str:
    """A number to about `figures` significant figures, without an exponent where that stays short."""
    if value is None or math.isnan(value):
        return "-"
    if 10 ** (figures - 1) <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value + 0:.{figures}g}"


def as_setting(value: object) -> str:
    """The value of a key, much as a file would give it."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_setting, value))}]"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
