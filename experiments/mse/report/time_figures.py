"""Figures of the replicates: the policies side by side, fan charts, and Kobe plots."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from fleetsim.experiments.mse.report.panels import Picture, panel, series_styles
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.output import style
from fleetsim.experiments.output.numbers import percent
from fleetsim.experiments.output.style import shortened
from fleetsim.support.arrays import Array

_LABELS = {
    "stock": "Stock",
    "ssb": "Spawning stock",
    "boats": "Boats",
    "catch": "Catch",
    "profit": "Fleet profit",
    "released": "Fish released",
    "farm_output": "Farm output",
}
_LABELS_OF_AGES = {
    "recruits": "Recruits",
    "ssb": "SSB",
    "mortality": "Fbar",
    "landings": "Landings",
    "season_length": "Season length",
    "rent": "Rent",
}
# Any other column can be 0 in a closed year, so its median says nothing of a policy that fishes in pulses.
_MEDIAN_SUFFICES = ("stock", "ssb", "recruits", "boats")
_SINGLE_RUNS, _MOST_POINTS = 3, 1000
DASHES = ((0, (3, 1.6)), (0, (1, 1.2)))


class FanRow(NamedTuple):
    """One quantity, with a panel for each policy on the same scale."""

    label: str
    pictures: list[Picture]


class KeptRuns:
    """The kept replicates of one scenario."""

    def __init__(self, table: pd.DataFrame) -> None:
        groups = table.groupby(["engine", "candidate"], sort=False) if len(table) else ()
        self._groups: dict[Any, pd.DataFrame] = dict(iter(groups))

    def get(self, engine: str, candidate: str, column: str) -> Array | None:
        """As (replicate, year), over the years that all have."""
        rows = self._groups.get((engine, candidate))
        if rows is None:
            return None
        starts = np.flatnonzero(rows["year"].to_numpy() == 0)
        years = np.diff(starts, append=len(rows)).min()
        values: Array = rows[column].to_numpy()[starts[:, None] + np.arange(years)]
        return values

    def count(self, engine: str, candidate: str) -> int:
        values = self.get(engine, candidate, "year")
        return 0 if values is None else len(values)


def _small_panel(label: str) -> tuple[Figure, Axes]:
    """Fixed margins line the panels up, and are far quicker than a layout engine."""
    figure = style.ShownFigure(figsize=(2.2, 1.85))
    axes = figure.add_subplot(figure.add_gridspec(left=0.27, bottom=0.21, right=0.93, top=0.96)[0])
    axes.tick_params(labelsize=8, length=2, pad=2)
    axes.set_xlabel("Year", fontsize=8, labelpad=1)
    axes.set_ylabel(label, fontsize=8, labelpad=2)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.short_ticks(axes.yaxis)
    return figure, axes


def _own_columns(results: ScenarioResults) -> dict[str, str]:
    """The columns that the user's metrics follow, under those metrics' names."""
    own = results.experiment.metrics.own.items()
    return {
        metric.column: shortened(results.metrics[name].label, 22)
        for name, metric in own
        if metric.column and metric.column not in _LABELS
    }


def _labels(results: ScenarioResults) -> dict[str, str]:
    return _LABELS | _own_columns(results) | (_LABELS_OF_AGES if results.has_ages else {})


def _columns(results: ScenarioResults, kept: KeptRuns) -> list[str]:
    def ever(column: str) -> bool:
        return any(np.any(kept.get(results.engine, candidate, column)) for candidate in results.drawn)

    spawners = results.risk.startswith("below_blim") and not _all_spawn(results, kept)
    farms = ["released"] if ever("released") else ["farm_output"] if ever("farm_output") else []
    if results.has_ages:
        fishery = ["ssb", "mortality", "landings", *_own_columns(results), "boats", "season_length", "rent"]
        return list(dict.fromkeys(fishery + farms))
    return ["stock", *(["ssb"] if spawners else []), *_own_columns(results), "boats", "catch", "profit", *farms]


def _all_spawn(results: ScenarioResults, kept: KeptRuns) -> bool:
    pairs = ((kept.get(results.engine, name, column) for column in ("stock", "ssb")) for name in results.drawn)
    return all(np.array_equal(np.asarray(stock), np.asarray(ssb)) for stock, ssb in pairs)


@style.styled()
def overview(results: ScenarioResults, kept: KeptRuns) -> list[Picture]:
    """A stock in numbers at age has the standard panels instead."""
    goal = results.experiment.metrics.own.get(results.goal)
    first = goal.column if goal and goal.column else "stock"
    columns = [] if results.has_ages else list(dict.fromkeys((first, "stock", "catch", "profit")))[:3]
    levels = {"stock": {"collapse": results.level("collapse_below")}}
    return [side_by_side(results, kept, column, levels.get(column, {})) for column in columns]


def side_by_side(
    results: ScenarioResults, kept: KeptRuns, column: str, levels: dict[str, float | None], banded: str | None = None
) -> Picture:
    """Every policy's median or mean on the same axes, and 90% of the replicates of the one that is `banded`."""
    (figure, axes), label = panel(height=2.3), _labels(results)[column]
    average = "median" if column in _MEDIAN_SUFFICES else "mean"
    for number, (candidate, series) in enumerate(series_styles(results).items()):
        if (values := kept.get(results.engine, candidate, column)) is not None:
            years = results.first_year + np.arange(values.shape[1])
            places = slice(len(years) * (number + 2) // 30, None, max(1, len(years) // 3))
            line = np.median(values, axis=0) if average == "median" else values.mean(axis=0)
            axes.plot(years, line, color=series.colour, marker=series.marker, markevery=places, ms=4.5)
            if candidate == banded:
                axes.fill_between(years, *np.quantile(values, [0.05, 0.95], 0), color=series.colour, alpha=0.15, lw=0)
    _mark_levels(axes, levels)
    axes.update_datalim([(results.first_year, 0)])
    axes.autoscale_view()
    axes.set(xlabel="Year", ylabel=f"{label} ({average})")
    style.short_ticks(axes.yaxis)
    style.year_ticks(axes.xaxis)
    return Picture(figure, f"{label} by year: the {average} under each policy")


@style.styled()
def fans(results: ScenarioResults, kept: KeptRuns) -> list[FanRow]:
    styles, rows, labels = series_styles(results), [], _labels(results)
    for column in _columns(results, kept):
        own = {c: values for c in results.drawn if (values := kept.get(results.engine, c, column)) is not None}
        levels = {"collapse": results.level("collapse_below")} if column == "stock" else {}
        if column == "ssb" or (column == "stock" and _all_spawn(results, kept)):
            levels["Blim"] = results.level("blim")
        if column == "mortality" and results.has_ages:
            levels["Fmsy"] = results.level("f_msy")
        drawn = []
        for candidate, values in own.items():
            figure, axes = _small_panel(labels[column])
            years = np.arange(values.shape[1])[:: -(-values.shape[1] // _MOST_POINTS)]
            named = results.first_year + years
            for single in values[:: max(1, len(values) // _SINGLE_RUNS)][:_SINGLE_RUNS] if len(values) > 1 else ():
                axes.plot(named, single[years], color=styles[candidate].colour, linewidth=0.4, alpha=0.6)
            style.fan(axes, named, values[:, years], styles[candidate].colour)
            if column not in _MEDIAN_SUFFICES and len(values) > 1:
                axes.plot(named, values[:, years].mean(axis=0), color=style.INK, linewidth=0.6)
            for engine, dashes in zip(results.other_engines, DASHES, strict=False):
                if (other := kept.get(engine, candidate, column)) is not None:
                    axes.plot(
                        named, np.median(other[:, years], axis=0), color=style.INK, linewidth=0.9, linestyle=dashes
                    )
            _mark_levels(axes, levels)
            _shade_outside_window(axes, results, values.shape[1])
            drawn.append((candidate, figure, axes))
        low = min([0.0, *(axes.dataLim.y0 for *_, axes in drawn)])
        high = max([0.0, *(axes.dataLim.y1 for *_, axes in drawn)])
        for *_, axes in drawn:
            axes.set_ylim(low - 0.02 * (high - low), high + (0.04 * (high - low) or 1))
        label = labels[column]
        rows.append(FanRow(label, [Picture(fig, f"{label} by year under {name}", name) for name, fig, _ in drawn]))
    return rows


def _mark_levels(axes: Axes, levels: dict[str, float | None]) -> None:
    for (name, level), (x, side) in zip(levels.items(), ((0.99, "right"), (0.4, "center")), strict=False):
        if level is not None:
            axes.axhline(level, color="#555555", linewidth=0.6, zorder=1.5)
            text = axes.text(x, level, name, transform=axes.get_yaxis_transform(), ha=side, va="bottom", fontsize=7)
            text.set(color="#555555", path_effects=[withStroke(linewidth=2, foreground="white")])


def _shade_outside_window(axes: Axes, results: ScenarioResults, years: int) -> None:
    first, last = results.experiment.metrics.window or (0, years - 1)
    for start, end in ((0, first), (last, years - 1)):
        if start < end:
            axes.axvspan(results.first_year + start, results.first_year + end, color="#000000", alpha=0.06, linewidth=0)
    axes.set_xlim(results.first_year, results.first_year + years)


@style.styled()
def kobe(results: ScenarioResults, kept: KeptRuns) -> list[Picture]:
    """The median's path, and where each replicate ends. Points beyond the frame are drawn on its edge."""
    paths = {}
    for candidate in results.drawn:
        stock, mortality = (kept.get(results.engine, candidate, column) for column in ("ssb_over_msy", "f_over_msy"))
        if stock is not None and mortality is not None and not np.isnan(stock).any():
            first, last = results.experiment.metrics.window or (0, stock.shape[1])
            paths[candidate] = stock[:, first : last + 1], mortality[:, first : last + 1]
    if not paths:
        return []
    width, height = (
        float(np.clip(1.1 * max(np.quantile(path[side], 0.98, axis=0).max() for path in paths.values()), 2, 5))
        for side in (0, 1)
    )
    pictures = []
    for candidate, (stock, mortality) in paths.items():
        figure, axes = _small_panel("F / F at MSY")
        axes.set_xlabel("SSB / SSB at MSY", fontsize=8, labelpad=1)
        for x, y, colour in ((1, 0, "#BFE3D0"), (0, 0, "#FBF3C4"), (1, 1, "#FBDDB5"), (0, 1, "#F2BDB0")):
            axes.add_patch(
                Rectangle((x, y), width if x else 1, height if y else 1, color=colour, linewidth=0, zorder=0)
            )
        stock, mortality = np.minimum(stock, width), np.minimum(mortality, height)
        path = np.median(stock, axis=0), np.median(mortality, axis=0)
        axes.plot(
            stock[:200, -1], mortality[:200, -1], ".", color=style.BLUE, markersize=2.5, alpha=0.5, mew=0, clip_on=False
        )
        axes.plot(*path, color=style.INK, linewidth=1)
        for year, face in ((0, "white"), (-1, style.INK)):
            axes.plot(path[0][year], path[1][year], "o", color=style.INK, mfc=face, markersize=4.5, clip_on=False)
        axes.set(xlim=(0, width), ylim=(0, height))
        axes.grid(False)
        green = percent(results.row(candidate)["kobe_green"])
        pictures.append(Picture(figure, f"Kobe plot of {candidate}: green in {green} of years", candidate))
    return pictures
