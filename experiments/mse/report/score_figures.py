"""Figures of the scores: trade-offs, sweep curves and heat maps."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fleetsim.experiments.mse.design.plan import show
from fleetsim.experiments.mse.design.sweeps import policy_of
from fleetsim.experiments.mse.report.case import Case
from fleetsim.experiments.mse.report.marks import Picture, SeriesStyle, label_axis, marks_of, panel, picture, shortened
from fleetsim.experiments.output import style
from fleetsim.support.arrays import Array, Mask

_MOST_KEYS, _MOST_TICKS, _MOST_DOTS = 6, 8, 400


def pareto_front(first: Array, second: Array) -> Mask:
    """The points that no other matches on both measures and beats on one. More is better on both."""
    front, best = np.zeros(len(first), dtype=bool), (np.inf, -np.inf)
    for point in np.lexsort((-second, -first)):
        if second[point] > best[1] or (first[point], second[point]) == best:
            front[point], best = True, (first[point], second[point])
    return front


def _mark_of_policy(case: Case, policy: str) -> SeriesStyle:
    marks = marks_of(case)
    return next((marks[c] for c in case.drawn if case.row(c)["policy"] == policy), SeriesStyle(style.GREY, ".", ""))


@style.styled()
def trade_offs(case: Case) -> list[Picture]:
    pairs = [
        (case.risk, -1, case.goal, case.sign),
        ("jobs", 1, case.goal, case.sign),
        ("catch_variability", -1, "catch", 1),
    ]
    marks, pictures = marks_of(case), []
    for x, x_sign, y, y_sign in pairs:
        rows = case.overall.dropna(subset=[x, y])
        if x == y or len(rows) < 2:
            continue
        figure, axes = panel()
        front = rows[pareto_front(x_sign * rows[x].to_numpy(), y_sign * rows[y].to_numpy())].sort_values(x)
        axes.plot(front[x], front[y], color=style.GREY, linewidth=1, zorder=1)
        axes.plot(
            front[x], front[y], "o", color=style.GREY, mfc="none", markersize=13 if len(front) < 12 else 7, mew=0.9
        )
        for policy, others in rows.drop(case.drawn, errors="ignore").groupby("policy", sort=False):
            mark = _mark_of_policy(case, str(policy))
            axes.plot(others[x], others[y], mark.marker, color=mark.colour, markersize=3.5, alpha=0.7, mew=0)
        for candidate in rows.index.intersection(case.drawn):
            row, mark = case.row(candidate), marks[candidate]
            axes.plot([row[f"{x}_low"], row[f"{x}_high"]], [row[y]] * 2, color=mark.colour, linewidth=1)
            axes.plot([row[x]] * 2, [row[f"{y}_low"], row[f"{y}_high"]], color=mark.colour, linewidth=1)
            axes.plot(row[x], row[y], mark.marker, color=mark.colour, markersize=7, mec="white", mew=0.5)
        if x == case.risk:
            axes.axvline(case.limit, color=style.INK, linewidth=0.8, linestyle="--")
            axes.annotate("limit", (case.limit, 0), (3, 3), axes.get_xaxis_transform(), "offset points", fontsize=8)
        axes.margins(0.09)
        label_axis(axes.xaxis, case.metrics[x])
        label_axis(axes.yaxis, case.metrics[y])
        best = ", ".join(map(str, front.index[:6]))
        pictures.append(
            picture(figure, f"{case.metrics[y].label} against {case.metrics[x].label}. On the front: {best}")
        )
    return pictures


@style.styled()
def curves(case: Case, order: list[str]) -> list[Picture]:
    """The goal and the risk against each swept key, those in `order` first. Other keys are averaged over."""
    keys = [(key, axis) for axis in case.axes for key in axis["keys"] if case.cells[key].nunique() > 1]
    keys.sort(key=lambda pair: order.index(pair[0]) if pair[0] in order else -1 if pair[1]["choice"] else len(order))
    pictures = []
    for key, axis in keys[:_MOST_KEYS]:
        for metric in dict.fromkeys((case.goal, case.risk)):
            figure, axes = panel()
            for mark, cells in _series(case, key, axis["choice"]):
                _curve(axes, cells, key, metric, mark, sampled=axis["kind"] != "grid")
            for candidate, mark in marks_of(case).items() if axis["choice"] else ():
                if case.row(candidate)["policy"] != policy_of(key):
                    axes.axhline(case.row(candidate)[metric], color=mark.colour, linewidth=1, linestyle=":")
            if metric == case.risk:
                axes.axhline(case.limit, color=style.INK, linewidth=0.8, linestyle="--")
                axes.annotate(
                    "limit",
                    (1, case.limit),
                    (0, 3),
                    axes.get_yaxis_transform(),
                    "offset points",
                    ha="right",
                    fontsize=8,
                )
            if case.metrics[metric].kind == "chance":
                axes.set_ylim(bottom=-0.04 * axes.get_ylim()[1])
            _scale(axes, case.cells[key].dropna())
            axes.set_xlabel(shortened(key))
            label_axis(axes.yaxis, case.metrics[metric])
            pictures.append(picture(figure, f"{case.metrics[metric].label} against {key}"))
    return pictures


def _series(case: Case, key: str, is_choice: bool) -> list[tuple[SeriesStyle, pd.DataFrame]]:
    if is_choice:
        policy = str(policy_of(key))
        return [(_mark_of_policy(case, policy), case.cells[case.cells["policy"] == policy])]
    return [(mark, case.cells[case.cells["candidate"] == candidate]) for candidate, mark in marks_of(case).items()]


def _curve(axes: Axes, cells: pd.DataFrame, key: str, metric: str, mark: SeriesStyle, *, sampled: bool) -> None:
    numeric = pd.api.types.is_numeric_dtype(cells[key])
    means = cells.groupby(key, sort=numeric)[[metric, f"{metric}_low", f"{metric}_high"]].mean(skipna=False)
    steps = means.index.to_numpy() if numeric else [str(step) for step in means.index]
    if sampled and numeric:
        dots = means[:: -(-len(means) // _MOST_DOTS)]
        axes.plot(dots.index, dots[metric], mark.marker, color=mark.colour, markersize=2.5, alpha=0.45, mew=0)
        bins = np.array_split(np.arange(len(means)), min(8, max(2, len(means) // 8)))
        axes.plot(
            *np.transpose([(np.mean(means.index[b]), means[metric].to_numpy()[b].mean()) for b in bins]),
            color=mark.colour,
        )
        return
    marker = mark.marker if len(means) <= 20 else None
    axes.plot(steps, means[metric], color=mark.colour, marker=marker, markersize=4.5)
    if len(means) == len(cells):  # the mean of several intervals is not an interval
        axes.fill_between(
            steps, means[f"{metric}_low"], means[f"{metric}_high"], color=mark.colour, alpha=0.15, linewidth=0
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
def heat_maps(case: Case) -> list[Picture]:
    """For each policy, the goal over two keys of the grid, its own first. All share one scale of colour."""
    gridded = [axis["keys"][0] for axis in case.axes if axis["kind"] == "grid" and axis["steps"] > 1]
    maps = {}
    for policy in dict.fromkeys(case.overall.loc[case.drawn, "policy"]):
        keys = [key for key in gridded if policy_of(key) == policy] + [key for key in gridded if policy_of(key) is None]
        if len(keys) > 1:
            cells = case.cells[case.cells["policy"] == policy]
            maps[policy] = (keys[0], keys[1]), _grid(cells, keys, case.goal), _grid(cells, keys, case.risk)
    values = np.concatenate([goal.to_numpy().ravel() for _, goal, _ in maps.values()] or [np.full(1, np.nan)])
    if np.isnan(values).all():
        return []
    pictures = []
    for policy, ((x, y), goal, risk) in maps.items():
        figure, axes = panel()
        image = axes.imshow(goal, origin="lower", aspect="auto", vmin=np.nanmin(values), vmax=np.nanmax(values))
        label_axis(figure.colorbar(image, ax=axes).ax.yaxis, case.metrics[case.goal])
        rows, columns = np.nonzero(risk.to_numpy() > case.limit + 1e-12)
        size = min(8.0, 90 / max(goal.shape))
        axes.plot(columns, rows, "X", color="white", mec=style.INK, mew=0.5, markersize=size)
        for axis, key, steps in ((axes.xaxis, x, goal.columns), (axes.yaxis, y, goal.index)):
            places = range(0, len(steps), -(-len(steps) // _MOST_TICKS))
            axis.set_ticks(places, [_tick(steps[place]) for place in places], fontsize=7)
            axis.set_label_text(shortened(key, 34))
        if sum(len(label.get_text()) for label in axes.get_xticklabels()) > 22:
            axes.tick_params(axis="x", labelrotation=45)
        axes.grid(False)
        pictures.append(picture(figure, f"{case.metrics[case.goal].label} of {policy} over {x} and {y}", policy))
    return pictures


def _grid(cells: pd.DataFrame, keys: list[str], metric: str) -> pd.DataFrame:
    x, y = keys[:2]

    def steps(key: str) -> list[Any]:
        return sorted(cells[key].unique()) if pd.api.types.is_numeric_dtype(cells[key]) else list(cells[key].unique())

    return cells.groupby([y, x])[metric].mean(skipna=False).unstack().reindex(index=steps(y), columns=steps(x))


def _tick(value: Any) -> str:
    return style.short_number(value) if isinstance(value, float) else shortened(show(value), 16)
