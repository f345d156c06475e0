"""Figures of the scores: trade-offs, sweep curves and heat maps."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fleetsim.experiments.mse.design.sweeps import policy_of
from fleetsim.experiments.mse.report.panels import Picture, SeriesStyle, label_axis, panel, series_styles
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.report.words import key_label
from fleetsim.experiments.output import style
from fleetsim.experiments.output.numbers import as_setting, short_number
from fleetsim.experiments.output.style import shortened
from fleetsim.support.arrays import Array, Mask

_MOST_KEYS, _MOST_TICKS, _MOST_DOTS = 6, 8, 400


def pareto_front(first: Array, second: Array) -> Mask:
    """The points that no other matches on both measures and beats on one. More is better on both."""
    front, best = np.zeros(len(first), dtype=bool), (np.inf, -np.inf)
    for point in np.lexsort((-second, -first)):
        if second[point] > best[1] or (first[point], second[point]) == best:
            front[point], best = True, (first[point], second[point])
    return front


def _style_of_policy(results: ScenarioResults, policy: str) -> SeriesStyle:
    styles = series_styles(results)
    return next(
        (styles[c] for c in results.drawn if results.row(c)["policy"] == policy), SeriesStyle(style.GREY, ".", "")
    )


@style.styled()
def trade_offs(results: ScenarioResults) -> list[Picture]:
    pairs = [
        (results.risk, -1, results.goal, results.sign),
        ("jobs", 1, results.goal, results.sign),
        ("catch_variability", -1, "catch", 1),
    ]
    styles, pictures = series_styles(results), []
    for x, x_sign, y, y_sign in pairs:
        rows = results.overall.dropna(subset=[x, y])
        if x == y or len(rows) < 2:
            continue
        figure, axes = panel()
        front = rows[pareto_front(x_sign * rows[x].to_numpy(), y_sign * rows[y].to_numpy())].sort_values(x)
        axes.plot(front[x], front[y], color=style.GREY, linewidth=1, zorder=1)
        axes.plot(
            front[x], front[y], "o", color=style.GREY, mfc="none", markersize=13 if len(front) < 12 else 7, mew=0.9
        )
        for policy, others in rows.drop(results.drawn, errors="ignore").groupby("policy", sort=False):
            series = _style_of_policy(results, str(policy))
            axes.plot(others[x], others[y], series.marker, color=series.colour, markersize=3.5, alpha=0.7, mew=0)
        for candidate in rows.index.intersection(results.drawn):
            row, series = results.row(candidate), styles[candidate]
            axes.plot([row[f"{x}_low"], row[f"{x}_high"]], [row[y]] * 2, color=series.colour, linewidth=1)
            axes.plot([row[x]] * 2, [row[f"{y}_low"], row[f"{y}_high"]], color=series.colour, linewidth=1)
            axes.plot(row[x], row[y], series.marker, color=series.colour, markersize=7, mec="white", mew=0.5)
        if x == results.risk:
            axes.axvline(results.limit, color=style.INK, linewidth=0.8, linestyle="--")
            axes.annotate("limit", (results.limit, 0), (3, 3), axes.get_xaxis_transform(), "offset points", fontsize=8)
        axes.margins(0.09)
        label_axis(axes.xaxis, results.metrics[x])
        label_axis(axes.yaxis, results.metrics[y])
        best = ", ".join(map(str, front.index[:6]))
        pictures.append(
            Picture(figure, f"{results.metrics[y].label} against {results.metrics[x].label}. On the front: {best}")
        )
    return pictures


@style.styled()
def curves(results: ScenarioResults, order: list[str]) -> list[Picture]:
    """The goal and the risk against each swept key, those in `order` first. Other keys are averaged over."""
    keys = [(key, axis) for axis in results.axes for key in axis["keys"] if results.cells[key].nunique() > 1]
    keys.sort(key=lambda pair: order.index(pair[0]) if pair[0] in order else -1 if pair[1]["choice"] else len(order))
    pictures = []
    for key, axis in keys[:_MOST_KEYS]:
        for metric in dict.fromkeys((results.goal, results.risk)):
            figure, axes = panel()
            for series, cells in _series(results, key, axis["choice"]):
                _curve(axes, cells, key, metric, series, sampled=axis["kind"] != "grid")
            for candidate, series in series_styles(results).items() if axis["choice"] else ():
                if results.row(candidate)["policy"] != policy_of(key):
                    axes.axhline(results.row(candidate)[metric], color=series.colour, linewidth=1, linestyle=":")
            if metric == results.risk:
                axes.axhline(results.limit, color=style.INK, linewidth=0.8, linestyle="--")
                edge = axes.get_yaxis_transform()
                axes.annotate("limit", (1, results.limit), (0, 3), edge, "offset points", ha="right", fontsize=8)
            if results.metrics[metric].kind == "chance":
                axes.set_ylim(bottom=-0.04 * axes.get_ylim()[1])
            _scale(axes, results.cells[key].dropna())
            axes.set_xlabel(shortened(key_label(key, results.scenario)))
            label_axis(axes.yaxis, results.metrics[metric])
            lines = _key_of_choice(results, str(policy_of(key))) if axis["choice"] else None
            pictures.append(Picture(figure, f"{results.metrics[metric].label} against {key}", key=lines))
    return pictures


def _key_of_choice(results: ScenarioResults, policy: str) -> dict[str, SeriesStyle]:
    others = {name: series for name, series in series_styles(results).items() if results.row(name)["policy"] != policy}
    return {policy: _style_of_policy(results, policy), **others}


def _series(results: ScenarioResults, key: str, is_choice: bool) -> list[tuple[SeriesStyle, pd.DataFrame]]:
    if is_choice:
        policy = str(policy_of(key))
        return [(_style_of_policy(results, policy), results.cells[results.cells["policy"] == policy])]
    return [
        (series, results.cells[results.cells["candidate"] == candidate])
        for candidate, series in series_styles(results).items()
    ]


def _curve(axes: Axes, cells: pd.DataFrame, key: str, metric: str, series: SeriesStyle, *, sampled: bool) -> None:
    numeric = pd.api.types.is_numeric_dtype(cells[key])
    means = cells.groupby(key, sort=numeric)[[metric, f"{metric}_low", f"{metric}_high"]].mean(skipna=False)
    steps = means.index.to_numpy() if numeric else [str(step) for step in means.index]
    if sampled and numeric:
        dots = means[:: -(-len(means) // _MOST_DOTS)]
        axes.plot(dots.index, dots[metric], series.marker, color=series.colour, markersize=2.5, alpha=0.45, mew=0)
        bins = np.array_split(np.arange(len(means)), min(8, max(2, len(means) // 8)))
        axes.plot(
            *np.transpose([(np.mean(means.index[b]), means[metric].to_numpy()[b].mean()) for b in bins]),
            color=series.colour,
        )
        return
    marker = series.marker if len(means) <= 20 else None
    axes.plot(steps, means[metric], color=series.colour, marker=marker, markersize=4.5)
    if len(means) == len(cells):  # the mean of several intervals is not an interval
        axes.fill_between(
            steps, means[f"{metric}_low"], means[f"{metric}_high"], color=series.colour, alpha=0.15, linewidth=0
        )


def _scale(axes: Axes, values: pd.Series) -> None:
    if not pd.api.types.is_numeric_dtype(values):
        axes.tick_params(axis="x", labelsize=7, labelrotation=20)
        return
    if values.min() > 0 and values.max() > 50 * values.min() and values.median() < 0.25 * values.max():
        axes.set_xscale("log")
        axes.minorticks_off()
    else:
        axes.locator_params(axis="x", nbins=5)
    style.short_ticks(axes.xaxis)


@style.styled()
def heat_maps(results: ScenarioResults) -> list[Picture]:
    """For each policy, the goal over two keys of the grid, its own first. All share one scale of colour."""
    gridded = [axis["keys"][0] for axis in results.axes if axis["kind"] == "grid" and axis["steps"] > 1]
    maps = {}
    for policy in dict.fromkeys(results.overall.loc[results.drawn, "policy"]):
        keys = [key for key in gridded if policy_of(key) == policy] + [key for key in gridded if policy_of(key) is None]
        if len(keys) > 1:
            cells = results.cells[results.cells["policy"] == policy]
            maps[policy] = (keys[0], keys[1]), _grid(cells, keys, results.goal), _grid(cells, keys, results.risk)
    values = np.concatenate([goal.to_numpy().ravel() for _, goal, _ in maps.values()] or [np.full(1, np.nan)])
    if np.isnan(values).all():
        return []
    pictures = []
    for policy, ((x, y), goal, risk) in maps.items():
        figure, axes = panel()
        image = axes.imshow(goal, origin="lower", aspect="auto", vmin=np.nanmin(values), vmax=np.nanmax(values))
        label_axis(figure.colorbar(image, ax=axes).ax.yaxis, results.metrics[results.goal])
        rows, columns = np.nonzero(risk.to_numpy() > results.limit + 1e-12)
        size = min(8.0, 90 / max(goal.shape))
        axes.plot(columns, rows, "X", color="white", mec=style.INK, mew=0.5, markersize=size)
        for axis, key, steps in ((axes.xaxis, x, goal.columns), (axes.yaxis, y, goal.index)):
            places = range(0, len(steps), -(-len(steps) // _MOST_TICKS))
            axis.set_ticks(places, [_tick(steps[place]) for place in places], fontsize=7)
            axis.set_label_text(shortened(key_label(key, results.scenario), 34))
        if sum(len(label.get_text()) for label in axes.get_xticklabels()) > 22:
            axes.tick_params(axis="x", labelrotation=45)
        axes.grid(False)
        pictures.append(Picture(figure, f"{results.metrics[results.goal].label} of {policy} over {x} and {y}", policy))
    return pictures


def _grid(cells: pd.DataFrame, keys: list[str], metric: str) -> pd.DataFrame:
    x, y = keys[:2]

    def steps(key: str) -> list[Any]:
        return sorted(cells[key].unique()) if pd.api.types.is_numeric_dtype(cells[key]) else list(cells[key].unique())

    return cells.groupby([y, x])[metric].mean(skipna=False).unstack().reindex(index=steps(y), columns=steps(x))


def _tick(value: Any) -> str:
    return short_number(value) if isinstance(value, float) else shortened(as_setting(value), 16)
