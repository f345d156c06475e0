"""The figures of `fleetsim analyse`. Each `draw_` function draws onto the axes that it is given."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fleetsim.analysis import Bifurcation, PhasePortrait, ReferencePoints, Sensitivity, StabilityMap
from fleetsim.experiments.output import style
from fleetsim.experiments.output.style import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, YELLOW
from fleetsim.experiments.summaries.analysis import AnalysisFindings, check_column
from fleetsim.support.arrays import Array

_MARKERS = {"fold": "o", "transcritical": "s", "flip": "^", "neimark-sacker": "D", "kink": "X", "end": "|"}
_REGIME_COLOURS = (RED, SKY, BLUE, YELLOW, PURPLE, INK, "#CCCCCC")
_MOST_BARS = 15


def _label(name: str) -> str:
    """`stock_2` as "Stock (class 2)"."""
    for stem in ("farm_stock", "stock", "escapement", "boats", "effort", "catch", "revenue", "profit"):
        if part := name.removeprefix(f"{stem}_") if name.startswith(f"{stem}_") else "":
            return f"{_label(stem)} ({'class ' * part.isdecimal()}{part})"
    return {"ssb": "Spawning stock", "mortality": "Fishing mortality"}.get(name, name.replace("_", " ").capitalize())


def _finish(axes: Axes, x: str, y: str, legend: dict[str, Any], *, log: tuple[Any, Any] = (None, None)) -> None:
    axes.set(xlabel=x, ylabel=y)
    for axis, scale, values in zip((axes.xaxis, axes.yaxis), (axes.set_xscale, axes.set_yscale), log, strict=True):
        if values is not None and 0 < 100 * values[0] < values[-1]:
            scale("log")
        style.short_ticks(axis)
    if legend:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.8}
        axes.legend(legend.values(), legend, fontsize=7, ncols=3, columnspacing=1.2, **place)


def _dots(axes: Axes, x: Any, y: Any, *, filled: bool, marker: str = "o", colour: str = INK) -> Line2D:
    face = colour if filled else "white"
    return axes.plot(x, y, marker=marker, linestyle="", color=colour, mfc=face, ms=5.5, zorder=5, clip_on=False)[0]


@style.styled()
def draw_bifurcation(axes: Axes, diagram: Bifurcation, column: str = "stock") -> None:
    """Stable branches solid and unstable ones dashed, with each bifurcation marked and each jump an arrow."""
    legend: dict[str, Any] = {}
    for branch in sorted(diagram.branches, key=lambda branch: branch.complete):
        check_column(column, branch.columns)
        cuts = [0, *np.flatnonzero(np.diff(branch.stable)) + 1, len(branch.values)]
        for first, stop in pairwise(cuts):
            x, y = branch.values[max(first - 1, 0) : stop], branch.columns[column][max(first - 1, 0) : stop]
            if len(branch.values) == 1:
                stable = bool(branch.stable[0])
                legend["stable" if stable else "unstable"] = _dots(axes, x, y, filled=stable, colour=BLUE)
            elif branch.stable[first]:
                (legend["stable"],) = axes.plot(x, y, color=BLUE, linewidth=2, zorder=4, clip_on=False)
            elif branch.complete:
                (legend["unstable"],) = axes.plot(x, y, color=RED, linestyle="--", zorder=3)
            else:
                (legend["unstable, some absent"],) = axes.plot(x, y, color=GREY, linestyle="--", linewidth=0.9)
    if (sample := diagram.continuum) is not None:
        check_column(column, sample.columns)
        (legend["continuum"],) = axes.plot(sample.values, sample.columns[column], ".", color=SKY, ms=3)
    for low, high in diagram.bistable:
        legend["several stable"] = axes.axvspan(low, high, color=YELLOW, alpha=0.3, linewidth=0)
    for point in diagram.points:
        height = point.columns[column]
        legend[point.kind] = _dots(axes, point.value, height, filled=point.kind == "fold", marker=_MARKERS[point.kind])
        if point.lands is not None:
            arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 0.9, "shrinkA": 4}
            axes.annotate("", (point.value, point.lands[column]), (point.value, height), arrowprops=arrow, zorder=4)
            legend["jump"] = Line2D([], [], color=INK, linewidth=0.9, marker=">", ms=4)
    if diagram.current is not None and diagram.low <= diagram.current <= diagram.high:
        legend["this scenario"] = axes.axvline(diagram.current, color=GREY, linestyle=":", linewidth=1)
    axes.set_xlim(diagram.low, diagram.high)
    _limit_runaways(axes, diagram, column)
    _finish(axes, diagram.key, f"{_label(column)} at equilibrium", legend, log=((diagram.low, diagram.high), None))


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
    """Each cell in the colour of its regime."""
    colours = ListedColormap(_REGIME_COLOURS)
    axes.grid(False)
    axes.pcolormesh(chart.x, chart.y, chart.regime, cmap=colours, vmin=-0.5, vmax=colours.N - 0.5, rasterized=True)
    legend: dict[str, Any] = {chart.regimes[at]: Patch(color=_REGIME_COLOURS[at]) for at in np.unique(chart.regime)}
    x, y = chart.current
    if x is not None and y is not None and chart.x[0] <= x <= chart.x[-1] and chart.y[0] <= y <= chart.y[-1]:
        legend["this scenario"] = _dots(axes, x, y, filled=False)
    axes.set(xlim=chart.x[[0, -1]], ylim=chart.y[[0, -1]])
    _finish(axes, chart.x_key, chart.y_key, legend, log=(chart.x, chart.y))


@style.styled()
def draw_phase_portrait(axes: Axes, portrait: PhasePortrait) -> None:
    """Basins as tints, isoclines, the direction of a year's change, the paths and the equilibria."""
    fates = list(np.unique(portrait.basins))
    tints = [to_rgba((SKY, YELLOW, PURPLE, GREEN, RED, GREY)[number % 6], 0.22) for number in range(len(fates))]
    legend: dict[str, Any] = {_basin_name(portrait, f): Patch(color=tint) for f, tint in zip(fates, tints, strict=True)}
    x_limits = _limits(portrait.xs)
    if portrait.y is None:
        change = portrait.change[0, 0]
        (legend["a year's change"],) = axes.plot(portrait.xs, change, color=BLUE)
        axes.axhline(0, color=INK, linewidth=0.8)
        top = abs(change).max() if change.max() <= 0 else 1.3 * change.max()
        y_limits = (max(1.1 * min(change.min(), -0.1 * top), -3 * top), top) if top else (-1.0, 1.0)
    else:
        y_limits = _limits(portrait.ys)
        _draw_flow(axes, portrait, (np.ptp(x_limits), np.ptp(y_limits)))
        for (name, lines), colour, dashes in zip(portrait.isoclines.items(), (GREEN, RED), ("-", "--"), strict=True):
            for line in lines:
                label = f"{_label(name)} unchanged"
                (legend[label],) = axes.plot(*line.T, color=colour, linestyle=dashes)
        for path in portrait.paths:
            (legend["a run"],) = axes.plot(*path.T, color=BLUE, linewidth=0.9, marker=".", ms=2.5)
            axes.plot(*path[0], color=BLUE, marker="s", ms=4)
    axes.grid(False)
    shown = np.searchsorted(fates, portrait.basins)
    tinted: dict[str, Any] = {"cmap": ListedColormap(tints), "vmin": -0.5, "vmax": len(fates) - 0.5, "zorder": 0}
    extent = (x_limits[0], x_limits[1], y_limits[0], y_limits[1])
    axes.imshow(shown, origin="lower", extent=extent, aspect="auto", interpolation="nearest", **tinted)
    for one, (x, y) in sorted(zip(portrait.equilibria, portrait.positions, strict=True), key=lambda e: e[0].stable):
        if x_limits[0] <= x <= x_limits[1] and y_limits[0] <= y <= y_limits[1]:
            legend["stable" if one.stable else "unstable"] = _dots(axes, x, y, filled=one.stable)
    axes.set(xlim=x_limits, ylim=y_limits)
    _finish(axes, _label(portrait.x), _label(portrait.y or "change in a year"), legend)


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
def draw_yield_curve(axes: Axes, points: ReferencePoints) -> None:
    """The sustained catch against effort, with the reference points and the range of pretty good yield."""
    curve, legend = points.curve, dict[str, Any]()
    collapses = np.diff(curve.catch, prepend=0) < -0.15 * np.nan_to_num(curve.catch).max()
    whole = np.where(collapses, np.nan, curve.catch)
    (legend["sustained catch"],) = axes.plot(curve.effort, np.where(curve.stable, whole, np.nan), color=BLUE)
    if not curve.stable[curve.catch > 0].all():
        (legend["unstable"],) = axes.plot(curve.effort, whole, color=BLUE, linestyle=":")
    if 1 < curve.catch_by_species.shape[1] < len(COLOURS):
        for number, (catch, colour) in enumerate(zip(curve.catch_by_species.T, COLOURS[1:], strict=False), 1):
            label = f"species {number}{' (choke)' * (number == points.choke)}"
            (legend[label],) = axes.plot(curve.effort, catch, color=colour, linestyle="--", linewidth=1)
    if (good := points.pretty_good_yield) is not None:
        high = curve.effort[-1] if good[1] is None else good[1].effort
        legend["pretty good yield"] = axes.axvspan(good[0].effort, high, color=GREEN, alpha=0.12, linewidth=0)
    for label, point, marker in (
        ("MEY", points.mey, "D"),
        ("MSY", points.msy, "o"),
        ("open access", points.open_access, "s"),
    ):
        if point is not None:
            name = label + " (unstable)" * (not point.stable)
            if label == "open access" and len(point.effort_by_fleet) > 1:
                name += ", with its own mix of fleets"
            legend[name] = _dots(axes, point.effort, point.catch, filled=label == "MSY", marker=marker)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    _finish(axes, "Constant effort (boats × season)", "Sustained catch", legend)


@style.styled()
def draw_sensitivity(axes: Axes, result: Sensitivity, column: str = "stock") -> None:
    """The largest elasticities of one column, as bars."""
    check_column(column, result.equilibrium.columns)
    known = {key: row[column] for key, row in result.elasticity.items() if abs(row[column]) > 0}
    keys = sorted(known, key=lambda key: abs(known[key]))[-_MOST_BARS:]
    axes.barh(range(len(keys)), [known[key] for key in keys], color=[BLUE if known[k] > 0 else ORANGE for k in keys])
    axes.set_yticks(range(len(keys)), keys, fontsize=7)
    axes.grid(False, axis="y")
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_xlabel(f"Change in {_label(column).lower()} (%) for 1% more")


@style.styled()
def draw_findings(findings: AnalysisFindings, title: str, column: str = "stock") -> Figure:
    """A panel for each analysis that was asked for, or else the yield curve."""
    parts: list[tuple[Any, Any, tuple[str, ...]]] = [
        (draw_bifurcation, findings.diagram, (column,)),
        (draw_stability_map, findings.chart, ()),
        (draw_phase_portrait, findings.portrait, ()),
        (draw_sensitivity, findings.sensitivity, (column,)),
    ]
    parts = [part for part in parts if part[1] is not None] or [(draw_yield_curve, findings.points, ())]
    figure, grid = style.panels(*((2, 2) if len(parts) == 4 else (1, len(parts))), size=(5.2, 4.2))
    for axes, (draw, result, extra) in zip(grid.flat, parts, strict=True):
        draw(axes, result, *extra)
    figure.suptitle(title, x=0.01, ha="left")
    return figure
