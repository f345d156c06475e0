"""The table and the figure of docs/model/quotas.md. Usage: python benchmarks/race_or_trade.py FIGURE.png"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from fleetsim import experiments
from fleetsim.experiments.output import style

METRICS = {
    "yearly_rent": "Yearly rent",
    "boats": "Boats",
    "jobs": "Jobs (boats × season)",
    "season_length": "Season length",
    "gini": "Gini of boats' incomes",
}


def summary(settings: dict[str, Any]) -> pd.DataFrame:
    with TemporaryDirectory() as folder:
        results = experiments.run("race-or-trade", folder, settings=settings, workers=1, report=False)
        return results.summary.set_index(["scenario", "policy"])


def scores() -> pd.DataFrame:
    """Only trade depends on the curvature of costs, so the other policies have one row each."""
    shipped, licensed = summary({}), summary({"policies.race.licences": "today"})
    rows = {
        "Open access": shipped.loc["straight-costs", "open-access"],
        "Season": shipped.loc["straight-costs", "season"],
        "Race": shipped.loc["straight-costs", "race"],
        "Race, licences frozen": licensed.loc["straight-costs", "race"],
        "Trade, η = 0": shipped.loc["straight-costs", "trade"],
        "Trade, η = 1": shipped.loc["curved-costs", "trade"],
    }
    return pd.DataFrame(rows).T


@style.styled()
def draw(table: pd.DataFrame) -> Figure:
    figure, grid = style.panels(1, len(METRICS), size=(2.1, 2.5), sharey=True)
    colours = [style.BLUE if name.startswith("Trade") else style.GREY for name in table.index]
    for axes, (metric, label) in zip(grid.flat, METRICS.items(), strict=True):
        axes.barh(table.index, table[metric].astype(float), color=colours, height=0.65)
        axes.hlines(table.index, table[f"{metric}_low"], table[f"{metric}_high"], color=style.INK)
        axes.set_title(label)
        axes.grid(False, axis="y")
        style.short_ticks(axes.xaxis)
    grid[0, 0].invert_yaxis()
    return figure


if __name__ == "__main__":
    table = scores()
    for metric in (*METRICS, "catch", "profit", "lease_price", "collapse", "yearly_rent_diff"):
        print(table[[metric, f"{metric}_low", f"{metric}_high"]].astype(float).round(4), end="\n\n")
    style.save_figure(draw(table), Path(sys.argv[1]))
