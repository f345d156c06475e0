"""The one style of every figure: labelled, plain, and safe for colour-blind readers.

Figures are built without pyplot, so they need no display and leave a user's own settings alone.
"""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from fleetsim.errors import InputError
from fleetsim.experiments.output.numbers import short_number
from fleetsim.support import file_kinds
from fleetsim.support.arrays import Array, Integers
from fleetsim.support.files import check_writable, whole_file

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW = "#CC79A7", "#56B4E9", "#F0E442"
INK, GREY = "#222222", "#8A8A8A"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
FORMATS = (".png", ".svg", ".pdf")

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)],
        "font.size": 9,
        "text.parse_math": False,  # a name such as $a_$ is text
        "text.usetex": False,
        "text.color": INK,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#E8E8E8",
        "lines.linewidth": 1.6,
        "legend.frameon": False,
        "image.cmap": "viridis",
        "savefig.dpi": 150,
        "svg.hashsalt": "fleetsim",
        "pdf.fonttype": 42,
    }


@contextmanager
def styled() -> Iterator[None]:
    """Draw inside this. It also serves as a decorator: `@styled()`."""
    with matplotlib.rc_context(_settings()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class ShownFigure(Figure):
    """A notebook shows it even if nothing there has used pyplot."""

    def _repr_png_(self) -> bytes:
        return _png(self, 110)


def panels(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (3.6, 2.6), **sharing: Any
) -> tuple[Figure, Any]:
    """A figure and its (row, column) array of axes, each about `size` inches."""
    figure = ShownFigure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def short_ticks(axis: Any) -> None:
    """Label an axis as 250k rather than 250000, unless its ticks are too close for that. Set its scale first."""

    def label(value: float, position: object) -> str:
        if axis.get_scale() == "log":
            return short_number(value)
        low, high = axis.get_view_interval()
        reach = max(abs(low), abs(high))
        if abs(high - low) < 0.02 * reach:
            return f"{value:.8g}"
        return (
            f"{value / 1e3:g}k"
            if 1e4 <= reach < 1e6 and value
            else short_number(value if abs(value) > 1e-12 * reach else 0)
        )

    axis.set_major_formatter(FuncFormatter(label))
    axis.set_minor_formatter(NullFormatter())  # a log axis's own labels are mathtext, which this style does not parse


def year_ticks(axis: Any) -> None:
    """Whole years, written in full."""
    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axis.set_major_formatter("{x:.0f}")


def legend_above(figure: Figure, columns: int) -> None:
    """One legend for all the panels, with each label of the first panel once."""
    handles, labels = figure.axes[0].get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns)


def shortened(text: str, most: int = 40) -> str:
    return text if len(text) <= most else f"…{text[1 - most :]}"


def fan(axes: Axes, years: Integers, runs: Array, colour: str = BLUE, label: str | None = None) -> None:
    """The median of (replicate, year) runs, within bands that hold 50% and 90% of them."""
    low, lower, median, upper, high = np.quantile(runs, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    if len(runs) > 1:
        axes.fill_between(years, low, high, color=colour, alpha=0.15, linewidth=0)
        axes.fill_between(years, lower, upper, color=colour, alpha=0.25, linewidth=0)
    axes.plot(years, median, color=colour, label=label, marker="o" if len(years) == 1 else None)


def check_figure_path(path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a figure is saved as {', '.join(FORMATS)}. End the name with one of those.")
    check_writable(path, file_kinds.FIGURE)


@styled()
def save_figure(figure: Figure, path: Path) -> None:
    check_figure_path(path)
    with whole_file(path, file_kinds.FIGURE) as draft:
        figure.savefig(draft, format=path.suffix.lower()[1:])


def data_uri(figure: Figure, dpi: int = 130) -> str:
    """The figure as a PNG, for the `src` of an image in a self-contained page."""
    return "data:image/png;base64," + base64.b64encode(_png(figure, dpi)).decode()


@styled()
def _png(figure: Figure, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()
