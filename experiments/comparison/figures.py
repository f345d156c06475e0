"""The figures of a comparison's report."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter, PercentFormatter

from fleetsim.engines.trajectories import Trajectories
from fleetsim.experiments.comparison.convergence import TRACKED
from fleetsim.experiments.comparison.gaps import CHANCES, amounts
from fleetsim.experiments.comparison.measurements import Measurements
from fleetsim.experiments.comparison.text import label, rule_label, shown
from fleetsim.experiments.output import style
from fleetsim.experiments.output.style import BLUE, GREEN, GREY, INK, ORANGE
from fleetsim.scenario import Scenario
from fleetsim.scenario.model import in_words

_MOST_POINTS = 1500
_SIDES = {"aggregate": INK, "identical": ORANGE, "individuals": BLUE}


def _grid(count: int, across: int, size: tuple[float, float], **sharing: Any) -> tuple[Figure, list[Axes]]:
    figure, grid = style.panels(math.ceil(count / across), min(count, across), size=size, **sharing)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


@style.styled()
def draw_trajectories(comparison: Measurements, fishery: Scenario, runs: dict[str, Trajectories]) -> Figure:
    """Each quantity through the years, as means, over the spread of the individuals' replicates."""
    years = np.array(fishery.year_labels[:-1])
    names = [name for name in amounts(fishery) if name in shown(comparison)]
    figure, grid = _grid(len(names), 2 if len(names) <= 4 else 3, (4.4 if len(names) <= 4 else 3.2, 2.5))
    for axes, name in zip(grid, names, strict=True):
        style.fan(axes, years, runs["individuals"][name], BLUE)
        axes.lines[-1].remove()  # the gaps are in means, not in medians
        for side, text, line in [
            ("individuals", "individuals", "-"),
            *[("identical", "identical boats", "-")] * bool(comparison.behaviours),
            ("aggregate", "aggregate", "--"),
        ]:
            marker = "o" if len(years) == 1 else ""
            axes.plot(years, runs[side][name].mean(axis=0), line, marker=marker, color=_SIDES[side], label=text)
        low, high = axes.get_ylim()
        if high - low < 1e-6 * abs(high):  # a rule holds it constant, but for rounding
            axes.set_ylim(min(0, 2 * high), max(0, 2 * high))
        axes.set(title=label(name), xlabel="year")
        style.year_ticks(axes.xaxis)
        style.short_ticks(axes.yaxis)
    style.legend_above(figure, 4)
    return figure


@style.styled()
def draw_gaps(comparison: Measurements) -> Figure:
    """Each gap and its parts, against the band of the tolerance."""
    measures, several = shown(comparison), len(comparison.behaviours) > 1
    count = 1 + 2 * bool(comparison.behaviours) + several * len(comparison.behaviours)
    figure, grid = _grid(len(measures), 3, (3.1, 1.0 + 0.25 * count), sharey=True)
    for axes, (name, measure) in zip(grid, measures.items(), strict=True):
        parts = [("whole gap", measure.gap, BLUE)]
        if comparison.behaviours:
            parts.append(("finite fleet", measure.finite_fleet, ORANGE))
            parts += [("all behaviours", measure.behaviour, GREEN)] * several
            parts += [(in_words([behaviour]), gap, GREEN) for behaviour, gap in measure.causes.items()]
        axes.axvspan(-100 * comparison.tolerance, 100 * comparison.tolerance, color=GREY, alpha=0.25, linewidth=0)
        axes.axvline(0, color=GREY, linewidth=0.8)
        for row, (_, gap, colour) in enumerate(parts):
            axes.plot([100 * gap.low, 100 * gap.high], [row, row], color=colour)
            axes.plot(100 * gap.mean, row, "o", color=colour, markerfacecolor=colour if gap.material else "white")
        axes.set_yticks(range(len(parts)), [text for text, _, _ in parts])
        axes.set(title=label(name), xlabel="points" if name in CHANCES else "%", ylim=(len(parts) - 0.5, -0.5))
    return figure


@style.styled()
def draw_convergence(comparison: Measurements) -> Figure | None:
    levels = comparison.convergence.rungs
    names = [name for name in TRACKED if any(level.error[name] for level in levels)]
    if not names or len(levels) < 2:
        return None
    resolutions = np.array([level.resolution for level in levels])
    figure, grid = _grid(len(names), 3, (3.1 if len(names) > 1 else 4.8, 2.7))  # the legend needs the width
    for axes, name in zip(grid, names, strict=True):
        own = np.array([level.error[name] or np.nan for level in levels])
        alike = np.array([level.identical_error[name] or np.nan for level in levels])
        axes.plot(resolutions, own, "o-", color=BLUE, label="individuals")
        if comparison.behaviours:
            axes.plot(resolutions, alike, "o-", color=ORANGE, label="identical boats")
        anchor = np.nanmax(alike if np.isfinite(alike).any() else own)
        axes.plot(resolutions, anchor * np.sqrt(resolutions[0] / resolutions), ":", color=INK, label="slope -0.5")
        axes.set(title=f"error in {name}", xlabel="resolution", xscale="log", yscale="log")
        axes.set_xticks(resolutions, [f"{resolution:,}" for resolution in resolutions])
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
        axes.yaxis.set_minor_formatter(FuncFormatter(_two_and_five))
    style.legend_above(figure, 4)
    return figure


def _two_and_five(value: float, position: object) -> str:
    return f"{100 * value:g}%" if f"{value:.0e}"[0] in "25" else ""


@style.styled()
def draw_rules(comparison: Measurements) -> Figure | None:
    rules = [(rule_label(rule.rule), rule.points) for rule in comparison.recovered if rule.points is not None]
    if not rules:
        return None
    figure, grid = _grid(len(rules), 3, (3.4, 3.0))
    for axes, (title, points) in zip(grid, rules, strict=True):
        # A regular stride could fall on the same year of every replicate.
        some = np.random.default_rng(0).permutation(len(points.x))[:_MOST_POINTS]
        axes.plot(points.x[some], points.observed[some], ".", color=BLUE, alpha=0.3, markersize=7, label="individuals")
        axes.plot(points.x[some], points.by_rule[some], ".", color=INK, markersize=2, label="the true rule")
        axes.set(title=title, xlabel=points.x_label, ylabel=points.y_label)
        style.short_ticks(axes.xaxis)
        if points.y_label.startswith("share"):
            axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend_above(figure, 4)
    return figure


@style.styled()
def draw_ranking(comparison: Measurements) -> Figure | None:
    if (ranking := comparison.ranking) is None:
        return None
    names = sorted(ranking.aggregate, key=lambda name: ranking.aggregate[name].rank)
    figure, (axes,) = _grid(1, 1, (7.5, 1.2 + 0.5 * len(names)))
    for side, ranked, shift in (("aggregate", ranking.aggregate, -0.13), ("individuals", ranking.individuals, 0.13)):
        mean, low, high = np.array([ranked[name].objective for name in names]).T
        rows = np.arange(len(names)) + shift
        axes.hlines(rows, low, high, color=_SIDES[side])
        axes.plot(mean, rows, "o", color=_SIDES[side], label=side)
    axes.set_yticks(range(len(names)), [style.shortened(name) for name in names])
    axes.set(xlabel="discounted objective", ylim=(len(names) - 0.5, -0.5))
    style.short_ticks(axes.xaxis)
    style.legend_above(figure, 4)
    return figure
