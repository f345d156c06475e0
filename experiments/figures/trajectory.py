"""The picture of one simulation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.scale import Scale
from fleetsim.experiments.output.style import BLUE, COLOURS, RED, fan, panels, short_ticks, styled, year_ticks
from fleetsim.experiments.output.terms import TRADE_COLUMNS, collapses_at_blim
from fleetsim.scenario import Scenario

_MOST_PARTS = 6


def _shown(table: pd.DataFrame, scenario: Scenario) -> list[tuple[str, str, dict[str, str]]]:
    """Each panel's column and label, and the columns of its parts by their labels."""
    stock = scenario.stock

    def by_class(column: str) -> dict[str, str]:
        return {label: f"{column}_{n}" for n, label in enumerate(stock.class_labels(scenario.classes), 1)}

    def by_fleet(column: str) -> dict[str, str]:
        return {name: f"{column}_{name}" for name in scenario.fleets}

    parts = {name: by_class(name) for name in ("stock", "catch")}
    parts |= {name: by_fleet(name) for name in ("boats", "effort", "landings", "profit")}
    labels = stock.fish_columns | {"boats": "Boats", "effort": "Effort (boats × season)"} | stock.fishing_columns
    labels["profit"] = "Fleet profit"
    labels |= {column: f"{labels[column]} ({ages})" for column, ages in stock.ages_of_columns().items()}
    trades = table["tradable"].any()
    if scenario.farms is None and (stock.counts_numbers or trades) and np.isfinite(table["quota"]).all():
        labels["quota"] = "Quota"
    elif scenario.farms is None:
        labels["season"] = "Season (share of the year)"
    else:
        labels |= {"released": "Fish released"} if table["released"].any() else {"farm_output": "Farm output"}
    if trades:
        labels |= TRADE_COLUMNS | {"rent": "Rent, leases included"}
    return [(column, label, parts.get(column, {})) for column, label in labels.items()]


@styled()
def draw_trajectory(table: pd.DataFrame, scenario: Scenario, title: str) -> Figure:
    """The fish, boats, effort, fishing and profit over the years, the farms' flows or else a lever, and any trade."""
    shown, years = _shown(table, scenario), np.array(scenario.year_labels[:-1])
    figure, grid = panels(len(shown) // 3, 3, sharex=True)
    for axes, (column, label, parts) in zip(grid.flat, shown, strict=True):
        fan(axes, years, table[column].to_numpy().reshape(-1, len(years)), BLUE)
        if 1 < len(parts) <= _MOST_PARTS:
            medians = (table[part].to_numpy().reshape(-1, len(years)) for part in parts.values())
            for median, colour in zip(medians, COLOURS[1:], strict=False):
                axes.plot(years, np.median(median, axis=0), color=colour, linewidth=1, linestyle="--")
            axes.legend(axes.lines, ["all", *parts], fontsize=7)
        if column == "ssb" and collapses_at_blim(scenario):
            blim = Scale(Parameters(scenario)).collapse_below.item()
            axes.axhline(blim, color=RED, linewidth=1, linestyle=":", label="Blim")
            axes.legend(fontsize=7)
        axes.set_ylabel(label)
        if table[column].min() >= 0:
            axes.set_ylim(0, 1.08 * axes.dataLim.y1 or 1)
        short_ticks(axes.yaxis)
    for axes in grid[-1]:
        axes.set_xlabel("Year")
        year_ticks(axes.xaxis)
    replicates = len(table) // len(years)
    spread = f": median, and 50% and 90% of {replicates:,} replicates" if replicates > 1 else ""
    figure.suptitle(title + spread, x=0.01, ha="left")
    return figure
