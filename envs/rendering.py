"""The history of each slot's episode, as a picture or a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetsim.envs.task import Task
from fleetsim.support.arrays import Array, Mask

_BLUE, _ORANGE = "#0072B2", "#E69F00"


class EpisodeHistory:
    """The fish, boats, fishing, objective and the movable levers, as (slot, year, column)."""

    def __init__(self, task: Task, slots: int) -> None:
        self._task = task
        stock = task.scenario.stock
        self._labels = stock.fish_columns | {"boats": "Boats"} | stock.fishing_columns | {"objective": "Objective"}
        self._names = [*self._labels, *task.box.names]
        self._pages = np.full((slots, task.scenario.years, len(self._names)), np.nan)

    def clear(self, slots: Mask) -> None:
        self._pages[slots] = np.nan

    def enter(self, info: Mapping[str, Any]) -> None:
        year, *columns = np.atleast_1d(*(info[name] for name in ("year", *self._names)))
        playing = np.flatnonzero(year < self._task.scenario.years)
        self._pages[playing, year[playing]] = np.array(columns).T[playing]

    def frame(self, slot: int) -> Any:
        page = self._pages[slot]
        played = page[~np.isnan(page[:, 0])]
        return self._table(played) if self._task.render_mode == "ansi" else self._picture(played)

    def _table(self, played: Array) -> str:
        width = max(12, *map(len, self._names)) + 1
        lines = ["year" + "".join(f"{name:>{width}}" for name in self._names)]
        for year, row in zip(self._task.scenario.year_labels, played, strict=False):
            lines.append(f"{year:4}" + "".join(f"{value:{width}.6g}" for value in row))
        return "\n".join(lines) + "\n"

    def _picture(self, played: Array) -> NDArray[np.uint8]:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        box, first, scenario = self._task.box, len(self._labels), self._task.scenario
        years = scenario.year_labels
        panels = [(label, played[:, [index]], _BLUE) for index, label in enumerate(self._labels.values())]
        panels += [(lever, played[:, first:][:, place], _ORANGE) for lever, place in box.places.items()]
        figure = Figure(figsize=(6.4, 1.28 * len(panels)), dpi=100)
        grid = figure.subplots(len(panels), sharex=True)
        figure.subplots_adjust(left=0.14, right=0.97, top=0.96, bottom=0.08, hspace=0.3)
        for axes, (label, lines, colour) in zip(grid, panels, strict=True):
            lines = np.where(np.isfinite(lines), lines, np.nan)  # a lifted cap is infinite
            axes.plot(
                years[: len(lines)], lines, color=colour if lines.shape[1] == 1 else None, marker="o", markersize=1.5
            )
            if lines.shape[1] > 1:
                axes.legend(scenario.stock.class_labels(lines.shape[1])[:6], fontsize=7, ncols=6)
            axes.axhline(0, color="#8A8A8A", linewidth=0.6)
            axes.set_ylabel(label, fontsize=9)
            axes.tick_params(labelsize=8)
            axes.yaxis.set_major_formatter("{x:,.8g}")
            axes.spines[["top", "right"]].set_visible(False)
        grid[-1].set(xlabel="Year", xlim=(years[0], years[-1]))
        grid[-1].locator_params(axis="x", integer=True)
        grid[-1].xaxis.set_major_formatter("{x:.0f}")
        figure.align_ylabels()
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        return np.array(canvas.buffer_rgba())[..., :3].copy()
