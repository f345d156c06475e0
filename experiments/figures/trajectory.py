"""The picture of one simulation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetsim.experiments.output.style import BLUE, COLOURS, fan, panels, short_ticks, styled
from fleetsim.scenario import Scenario

_MOST_PARTS = 6


@styled()
def draw_trajectory(table: pd.DataFrame, scenario: Scenario, title: str) -> Figure:
    """Stock, boats, effort, catch and profit over the years, and the farms' flows or else the season."""
    classes = {f"class {n}": str(n) for n in range(1, scenario.classes + 1)}
    fleets = {name: name for name in scenario.fleets}
    last: tuple[str, str, dict[str, str]] = ("season", "Season (share of the year)", {})
    if scenario.farms is not None:
        last = ("released", "Fish released", {}) if table["released"].any() else ("farm_output", "Farm output", {})
    shown = [
        ("stock", "Stock", classes),
        ("boats", "Boats", fleets),
        ("effort", "Effort (boats × season)", fleets),
        ("catch", "Catch", classes),
        ("profit", "Fleet profit", fleets),
        last,
    ]
    years = np.arange(scenario.years)
    figure, grid = panels(2, 3, sharex=True)
    for axes, (column, label, parts) in zip(grid.flat, shown, strict=True):
        fan(axes, years, table[column].to_numpy().reshape(-1, len(years)), BLUE)
        if 1 < len(parts) <= _MOST_PARTS:
            medians = (table[f"{column}_{part}"].to_numpy().reshape(-1, len(years)) for part in parts.values())
            for median, colour in zip(medians, COLOURS[1:], strict=False):
                axes.plot(years, np.median(median, axis=0), color=colour, linewidth=1, linestyle="--")
            axes.legend(axes.lines, ["all", *parts], fontsize=7)
        axes.set_ylabel(label)
        if table[column].min() >= 0:
            axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
        short_ticks(axes.yaxis)
    for axes in grid[-1]:
        axes.set_xlabel("Year")
    replicates = len(table) // len(years)
    spread = f": median, and 50% and 90% of {replicates:,} replicates" if replicates > 1 else ""
    figure.suptitle(title + spread, x=0.01, ha="left")
    return figure
