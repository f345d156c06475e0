"""An imported assessment's history, and its recruitment curve over its data."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fleetsim.experiments.output import style
from fleetsim.fitting import ImportedAssessment
from fleetsim.support.intervals import normal_quantile

_TITLES = {"recruits": "Recruits (thousands)", "ssb": "SSB (t)", "fbar": "Fbar", "catch": "Catch (t)"}
_RECENT_YEARS = 5


@style.styled()
def draw_assessment(imported: ImportedAssessment) -> Figure:
    """Recruits, SSB, Fbar and catch by year; then the curve, and its residuals by year."""
    figure, grid = style.panels(2, 3, size=(4.0, 3.0), width_ratios=[1, 1, 1.3])
    history, published = imported.history, imported.published
    by_year = dict(zip(_TITLES, grid[:, :2].flat, strict=True))
    for column, axes in by_year.items():
        if column in ("recruits", "catch"):
            axes.bar(history["year"], history[column], color=style.BLUE, width=0.75)
        else:
            axes.plot(history["year"], history[column], color=style.BLUE)
        if column in published:
            axes.plot(published["year"], published[column], "o", color=style.INK, markersize=2, label="published")
        axes.set_title(_TITLES[column])
    blim = "Blim (assumed)" if "regulator.blim" in imported.assumed else "Blim"
    by_year["ssb"].axhline(imported.scenario.regulator.blim, color=style.RED, linestyle="--", linewidth=1, label=blim)
    if imported.fmsy is not None:
        by_year["fbar"].axhline(
            imported.fmsy, color=style.GREEN, linestyle="--", linewidth=1, label="Fmsy on this curve"
        )
    _draw_curve(grid[0, 2], imported)
    _draw_residuals(grid[1, 2], imported)

    for axes in (*by_year.values(), grid[0, 2]):
        labelled = bool(axes.get_legend_handles_labels()[0])
        axes.set_ylim(0, axes.get_ylim()[1] * (1.18 if labelled else 1))
        style.short_ticks(axes.yaxis)
        if labelled:
            axes.legend(loc="upper left", ncols=3, fontsize=8, columnspacing=1, handletextpad=0.4)
    for axes in (*by_year.values(), grid[1, 2]):
        axes.set_xlabel("year")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    figure.suptitle(style.shortened(imported.name, 120), x=0.01, ha="left")
    return figure


def _draw_curve(axes: Axes, imported: ImportedAssessment) -> None:
    pairs, fit = imported.stock_recruit, imported.recruitment
    ssb = np.linspace(0, 1.1 * pairs["ssb"].max(), 300)
    median, reach = imported.recruits_at(ssb), np.exp(normal_quantile(0.95) * fit["noise"])
    axes.plot(ssb, median, color=style.BLUE, label="median")
    axes.fill_between(
        ssb, median / reach, median * reach, color=style.BLUE, alpha=0.15, linewidth=0, label="90% of years"
    )
    axes.plot(pairs["ssb"], pairs["recruits"], "o", color=style.INK, markersize=3)
    recent = pairs.tail(_RECENT_YEARS)
    label = f"{recent['year'].iloc[0]} to {recent['year'].iloc[-1]}"
    axes.plot(recent["ssb"], recent["recruits"], "o", color=style.ORANGE, markersize=4.5, label=label)
    curve = fit["curve"].title() if fit["curve"] in ("beverton-holt", "ricker") else fit["curve"]
    axes.set(title=f"Recruits (thousands) on the {curve} curve", xlabel="SSB that spawned them (t)")
    axes.set_xlim(0, ssb[-1])
    axes.xaxis.set_major_locator(MaxNLocator(5))
    style.short_ticks(axes.xaxis)


def _draw_residuals(axes: Axes, imported: ImportedAssessment) -> None:
    pairs, fit = imported.stock_recruit, imported.recruitment
    residuals = np.log(pairs["recruits"] / pairs["fitted"])
    axes.axhline(0, color=style.GREY, linewidth=1)
    axes.vlines(pairs["year"], 0, residuals, color=style.BLUE, linewidth=1)
    axes.plot(pairs["year"], residuals, "o", color=style.BLUE, markersize=3)
    axes.set_title(f"Residuals: sd {fit['noise']:.2f}, autocorrelation {fit['noise_autocorrelation']:.2f}")
    axes.set_ylabel("log(recruits / curve)")
