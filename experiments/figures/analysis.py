"""The figures of equilibria and their stability. Each `draw_` function draws onto the axes that it is given."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fleetsim.analysis import Bifurcation, PhasePortrait, Sensitivity, StabilityMap
from fleetsim.experiments.figures.analysis_axes import column_label, dots, finish
from fleetsim.experiments.output import style
from fleetsim.experiments.output.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, YELLOW
from fleetsim.experiments.summaries.analysis import check_column
from fleetsim.experiments.summaries.analysis_terms import IN_NUMBERS
from fleetsim.support.arrays import Array

_MARKERS = {"fold": "o", "transcritical": "s", "flip": "^", "neimark-sacker": "D", "kink": "X", "end": "|"}
_REGIME_COLOURS = (RED, SKY, BLUE, YELLOW, PURPLE, INK, "#CCCCCC")
_MOST_BARS = 15
_INCOMPLETE = "unstable, with a species,\nfleet or hatchery at 0"


@style.styled()
def draw_bifurcation(axes: Axes, diagram: Bifurcation, column: str = "stock") -> None:
    """Draw stable branches solid and unstable ones dashed, with each bifurcation marked and each jump an arrow.

    Args:
        axes: The Matplotlib axes to draw on.
        diagram: From `analysis.bifurcation`.
        column: The trajectory's column to show.

    Example:
        >>> from matplotlib.figure import Figure
        >>> diagram = analysis.bifurcation("schaefer", "fleets.main.boats", 0, 40, steps=5)
        >>> experiments.draw_bifurcation(Figure().subplots(), diagram, "catch")
    """
    legend: dict[str, Any] = {}
    for branch in sorted(diagram.branches, key=lambda branch: branch.complete):
        check_column(column, branch.columns)
        cuts = [0, *np.flatnonzero(np.diff(branch.stable)) + 1, len(branch.values)]
        for first, stop in pairwise(cuts):
            x, y = branch.values[max(first - 1, 0) : stop], branch.columns[column][max(first - 1, 0) : stop]
            if len(branch.values) == 1:
                stable = bool(branch.stable[0])
                legend["stable" if stable else "unstable"] = dots(axes, x, y, filled=stable, colour=BLUE)
            elif branch.stable[first]:
                (legend["stable"],) = axes.plot(x, y, color=BLUE, linewidth=2, zorder=4, clip_on=False)
            elif branch.complete:
                (legend["unstable"],) = axes.plot(x, y, color=RED, linestyle="--", zorder=3)
            else:
                (legend[_INCOMPLETE],) = axes.plot(x, y, color=GREY, linestyle="--", linewidth=0.9)
    if (sample := diagram.continuum) is not None:
        check_column(column, sample.columns)
        (legend["continuum"],) = axes.plot(sample.values, sample.columns[column], ".", color=SKY, ms=3)
    for low, high in diagram.bistable:
        legend["several stable equilibria"] = axes.axvspan(low, high, color=YELLOW, alpha=0.3, linewidth=0)
    for point in diagram.points:
        height = point.columns[column]
        legend[point.kind] = dots(axes, point.value, height, filled=point.kind == "fold", marker=_MARKERS[point.kind])
        if point.lands is not None:
            arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 0.9, "shrinkA": 4}
            axes.annotate("", (point.value, point.lands[column]), (point.value, height), arrowprops=arrow, zorder=4)
            legend["jump"] = Line2D([], [], color=INK, linewidth=0.9, marker=">", ms=4)
    if diagram.current is not None and diagram.low <= diagram.current <= diagram.high:
        legend["this scenario"] = axes.axvline(diagram.current, color=GREY, linestyle=":", linewidth=1)
    axes.set_xlim(diagram.low, diagram.high)
    _limit_runaways(axes, diagram, column)
    label = column_label(column, diagram.branches[0].columns if diagram.branches else ())
    finish(axes, diagram.key, f"{label} at equilibrium", legend, log=((diagram.low, diagram.high), None))


def _limit_runaways(axes: Axes, diagram: Bifurcation, column: str) -> None:
    """A branch that runs off to infinity must not flatten the rest."""
    across = np.linspace(diagram.low, diagram.high, 21)[1:-1]
    usual = [
        branch.columns[column][abs(branch.values - value).argmin()]
        for branch in diagram.branches
        for value in across
        if branch.values.min() <= value <= branch.values.max()
    ]
    if usual and 0 < 10 * max(usual) < axes.dataLim.y1:
        axes.set_ylim(min(0, axes.dataLim.y0), 2 * max(usual))
        for line in axes.lines:
            line.set_clip_on(True)


@style.styled()
def draw_stability_map(axes: Axes, chart: StabilityMap) -> None:
    """Draw each cell in the colour of its regime.

    Args:
        axes: The Matplotlib axes to draw on.
        chart: From `analysis.stability_map`.

    Example:
        >>> from matplotlib.figure import Figure
        >>> chart = analysis.stability_map("schaefer", ("fleets.main.boats", 0, 60), ("stock.growth", 0.2, 3), steps=5)
        >>> experiments.draw_stability_map(Figure().subplots(), chart)
    """
    colours = ListedColormap(_REGIME_COLOURS)
    axes.grid(False)
    axes.pcolormesh(chart.x, chart.y, chart.regime, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5, rasterized=True)
    legend: dict[str, Any] = {chart.regimes[at]: Patch(color=_REGIME_COLOURS[at]) for at in np.unique(chart.regime)}
    x, y = chart.current
    if x is not None and y is not None and chart.x[0] <= x <= chart.x[-1] and chart.y[0] <= y <= chart.y[-1]:
        legend["this scenario"] = dots(axes, x, y, filled=False)
    axes.set(xlim=chart.x[[0, -1]], ylim=chart.y[[0, -1]])
    finish(axes, chart.x_key, chart.y_key, legend, log=(chart.x, chart.y))


@style.styled()
def draw_phase_portrait(axes: Axes, portrait: PhasePortrait) -> None:
    """Draw the basins as tints, the isoclines, the direction of a year's change, the paths and the equilibria.

    Args:
        axes: The Matplotlib axes to draw on.
        portrait: From `analysis.phase_portrait`.

    Example:
        >>> from matplotlib.figure import Figure
        >>> experiments.draw_phase_portrait(Figure().subplots(), analysis.phase_portrait("gatto", steps=11))
    """
    fates = list(np.unique(portrait.basins))
    tints = [to_rgba((SKY, YELLOW, PURPLE, GREEN, RED, GREY)[number % 6], 0.22) for number in range(len(fates))]
    legend: dict[str, Any] = {_basin_name(portrait, f): Patch(color=tint) for f, tint in zip(fates, tints, strict=True)}
    x_limits, known = _limits(portrait.xs), portrait.equilibria[0].columns if portrait.equilibria else ()
    if portrait.y is None:
        change = portrait.change[0, 0]
        (legend["change in a year"],) = axes.plot(portrait.xs, change, color=BLUE)
        axes.axhline(0, color=INK, linewidth=0.8)
        top = abs(change).max() if change.max() <= 0 else 1.3 * change.max()
        y_limits = (max(1.1 * min(change.min(), -0.1 * top), -3 * top), top) if top else (-1.0, 1.0)
    else:
        y_limits = _limits(portrait.ys)
        _draw_flow(axes, portrait, (np.ptp(x_limits), np.ptp(y_limits)))
        for (name, lines), colour, dashes in zip(portrait.isoclines.items(), (GREEN, RED), ("-", "--"), strict=True):
            for line in lines:
                label = f"{column_label(name, known)} isocline"
                (legend[label],) = axes.plot(*line.T, color=colour, linestyle=dashes)
        for path in portrait.paths:
            (legend["trajectory"],) = axes.plot(*path.T, color=BLUE, linewidth=0.9, marker=".", ms=2.5)
            axes.plot(*path[0], color=BLUE, marker="s", ms=4)
    axes.grid(False)
    shown = np.searchsorted(fates, portrait.basins)
    tinted: dict[str, Any] = {"cmap": ListedColormap(tints), "vmin": -0.5, "vmax": len(fates) - 0.5, "zorder": 0}
    extent = (x_limits[0], x_limits[1], y_limits[0], y_limits[1])
    axes.imshow(shown, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **tinted)
    for one, (x, y) in sorted(zip(portrait.equilibria, portrait.positions, strict=True), key=lambda e: e[0].stable):
        if x_limits[0] <= x <= x_limits[1] and y_limits[0] <= y <= y_limits[1]:
            legend["stable" if one.stable else "unstable"] = dots(axes, x, y, filled=one.stable)
    axes.set(xlim=x_limits, ylim=y_limits)
    finish(axes, column_label(portrait.x, known), column_label(portrait.y or "change in a year", known), legend)


def _limits(centres: Array) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return 0.0 if centres[0] < 1.001 * half else centres[0] - half, centres[-1] + half


def _basin_name(portrait: PhasePortrait, fate: int) -> str:
    if fate < 0:
        return portrait.OTHER_FATES[fate]
    return f"basin of {'extinction' if portrait.equilibria[fate].extinct else 'equilibrium'} ({fate + 1})"


def _draw_flow(axes: Axes, portrait: PhasePortrait, spans: tuple[float, float]) -> None:
    stride = max(len(portrait.xs) // 14, 1)
    some = slice(stride // 2, None, stride)
    across, up = portrait.change[:, some, some]
    length = 30 * np.hypot(across / spans[0], up / spans[1])
    length = np.where(length > 0, length, np.nan)
    arrows: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "pivot": "middle", "width": 0.003}
    axes.quiver(portrait.xs[some], portrait.ys[some], across / length, up / length, color=GREY, **arrows)


@style.styled()
def draw_sensitivity(axes: Axes, result: Sensitivity, column: str = "stock") -> None:
    """Draw the largest elasticities of one column, as bars.

    Args:
        axes: The Matplotlib axes to draw on.
        result: From `analysis.sensitivity`.
        column: The trajectory's column to show.

    Example:
        >>> from matplotlib.figure import Figure
        >>> experiments.draw_sensitivity(Figure().subplots(), analysis.sensitivity("open-access"), "boats")
    """
    check_column(column, result.equilibrium.columns)
    known = {key: row[column] for key, row in result.elasticity.items() if abs(row[column]) > 0}
    keys = sorted(known, key=lambda key: abs(known[key]))[-_MOST_BARS:]
    axes.barh(range(len(keys)), [known[key] for key in keys], color=[BLUE if known[k] > 0 else ORANGE for k in keys])
    axes.set_yticks(range(len(keys)), keys, fontsize=7)
    axes.grid(False, axis="y")
    axes.axvline(0, color=INK, linewidth=0.8)
    label = column_label(column, result.equilibrium.columns)
    axes.set_xlabel(f"Change in {label if label in IN_NUMBERS.words.values() else label.lower()} (%) for a 1% rise")
