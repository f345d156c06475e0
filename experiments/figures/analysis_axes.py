"""What the figures of `fleetsim analyse` share: labels, legends and marks."""

from collections.abc import Collection
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fleetsim.experiments.output import style
from fleetsim.experiments.output.style import INK
from fleetsim.experiments.summaries.analysis_terms import IN_NUMBERS


def column_label(name: str, among: Collection[str] = ()) -> str:
    """`stock_2` as "Stock (class 2)". `among` the columns of an assessed stock, `mortality` is Fbar."""
    if "recruits" in among and name in IN_NUMBERS.words:
        return IN_NUMBERS.word(name)
    for stem in ("farm_stock", "stock", "numbers", "escapement", "boats", "effort", "catch", "revenue", "profit"):
        if part := name.removeprefix(f"{stem}_") if name.startswith(f"{stem}_") else "":
            return f"{column_label(stem)} ({'class ' * part.isdecimal()}{part})"
    return {"ssb": "Spawning stock", "mortality": "Fishing mortality"}.get(name, name.replace("_", " ").capitalize())


def finish(axes: Axes, x: str, y: str, legend: dict[str, Any], *, log: tuple[Any, Any] = (None, None)) -> None:
    axes.set(xlabel=x, ylabel=y)
    for axis, scale, values in zip((axes.xaxis, axes.yaxis), (axes.set_xscale, axes.set_yscale), log, strict=True):
        if values is not None and 0 < 100 * values[0] < values[-1]:
            scale("log")
        style.short_ticks(axis)
    if legend:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.8}
        axes.legend(legend.values(), legend, fontsize=7, ncols=3, columnspacing=1.2, **place)


def dots(axes: Axes, x: Any, y: Any, *, filled: bool, marker: str = "o", colour: str = INK) -> Line2D:
    face = colour if filled else "white"
    return axes.plot(x, y, marker=marker, linestyle="", color=colour, mfc=face, ms=5.5, zorder=5, clip_on=False)[0]
