"""A fit's forecasts against the data, as in Gatto et al. 1975, Fig. 12, and its residuals."""

import textwrap
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fleetsim.experiments.output import style
from fleetsim.experiments.output.numbers import short_number
from fleetsim.experiments.summaries.fit import quantity_fitted
from fleetsim.fitting import Fit

_LINES = {"one_year": ("one-year forecast", style.BLUE, "-"), "simulated": ("simulated", style.ORANGE, "--")}
# The equation whose residuals stand beside each forecast.
_EQUATIONS = {"catch": ("fishing mortality", "stock"), "recruits": ("stock",)}
_HEADROOM = 2.5  # a simulation that runs away must not flatten the data


@style.styled()
def draw_fit(result: Fit, *, title: str | None = None) -> Figure:
    """Draw a row for each quantity: its forecasts, then its equation's residuals by year and by fitted value.

    A fit with process noise has a last row for the stock itself.

    Args:
        result: From `fitting.fit`.
        title: The figure's heading.

    Example:
        >>> table = fleetsim.simulate(fleetsim.load("gatto", {"fleets.main.noise": 3}), years=30)
        >>> result = fitting.fit("fleet", table[["year", "boats", "catch"]], bootstrap=100)
        >>> figure = experiments.draw_fit(result, title="Gatto's fleet")
    """
    forecasts = dict(iter(result.forecasts.groupby("quantity", sort=False)))
    residuals = dict(iter(result.residuals.groupby("equation", sort=False)))
    history = result.stock_history
    figure, grid = style.panels(len(forecasts) + (not history.empty), 3, size=(3.9, 3.0), width_ratios=[1.7, 1, 1])
    if not history.empty:
        _draw_stock(grid[-1, 0], history, result)
        _draw_residuals(grid[-1, 1], grid[-1, 2], "stock", residuals["stock"])
        grid[-1, 1].set(title="Shocks to the stock", ylabel="log shock")
        grid[-1, 2].set_xlabel("stock without its shock")
    for (quantity, forecast), (left, middle, right) in zip(forecasts.items(), grid, strict=False):
        _draw_forecast(left, str(quantity), forecast, result)
        equation = next(name for name in (quantity, *_EQUATIONS.get(str(quantity), ())) if name in residuals)
        _draw_residuals(middle, right, quantity_fitted(result, str(equation)), residuals[equation])
    figure.suptitle(textwrap.shorten(title or f"The {result.model} model", 120), x=0.01, ha="left")
    return figure


def _draw_forecast(axes: Axes, quantity: str, forecast: pd.DataFrame, result: Fit) -> None:
    axes.plot(forecast["year"], forecast["observed"], "o", color=style.INK, markersize=3.5, label="observed", zorder=3)
    for kind, (name, colour, dashes) in _LINES.items():
        if score := result.scores[quantity].get(kind):
            error, baseline = (short_number(float(f"{score[key]:.3g}")) for key in ("error", "no_change"))
            label = f"{name}: rms error {error}, against {baseline} for no change"
            values = forecast[kind].replace(np.inf, np.nan)
            axes.plot(forecast["year"], values, dashes, color=colour, marker=".", markersize=2, label=label)
    unit = result.columns.get(quantity, {}).get("unit")
    axes.set(xlabel="year", ylabel=_in_words(quantity) + (f" ({unit[:30]})" if unit else ""))
    axes.set_ylim(0, min(axes.get_ylim()[1], _HEADROOM * forecast["observed"].max()) or 1)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, fontsize=8)
    _mark_years(axes)


def _draw_stock(axes: Axes, history: pd.DataFrame, result: Fit) -> None:
    """The estimated stock within its interval, and each index on the stock's scale."""
    years = history["year"]
    axes.fill_between(years, history["low"], history["high"], color=style.GREY, alpha=0.25, linewidth=0)
    top, highest = _HEADROOM * history["stock"].max(), history["high"].max()
    beyond = f", which reaches {short_number(float(f'{highest:.3g}'))}" if highest > top else ""
    axes.plot(years, history["stock"], color=style.INK, label=f"estimated stock, with its 95% interval{beyond}")
    indices = result.forecasts.groupby("quantity", sort=False)
    for (name, index), colour in zip(indices, cycle(style.COLOURS[:6])):
        catchability = result.parameters["catchability" + str(name).removeprefix("index")]
        label = f"{_in_words(str(name))} / catchability"
        axes.plot(index["year"], index["observed"] / catchability, "o", color=colour, markersize=3, label=label)
    unit = result.columns["catch"]["unit"]
    axes.set(xlabel="year", ylabel=f"stock ({unit[:30]})" if unit else "stock")
    axes.set_ylim(0, min(axes.get_ylim()[1], top))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, fontsize=8, ncols=1 + len(indices) // 4)
    _mark_years(axes)


def _mark_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    style.short_ticks(axes.yaxis)


def _in_words(quantity: str) -> str:
    """One of several indices is called "index.NAME"."""
    return quantity.replace("index.", "index ", 1)[:28]


def _draw_residuals(by_year: Axes, by_value: Axes, equation: str, residuals: pd.DataFrame) -> None:
    logarithmic = residuals["logarithmic"].iloc[0]
    by_year.vlines(residuals["year"], 0, residuals["residual"], color=style.BLUE, linewidth=1)
    by_year.set(title=f"Residuals of the {_in_words(equation)}", xlabel="year")
    by_year.set_ylabel("log(observed / fitted)" if logarithmic else "observed − fitted")
    by_year.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    by_value.set_xlabel(f"fitted {_in_words(equation)}")
    by_value.sharey(by_year)
    by_value.xaxis.set_major_locator(MaxNLocator(4))
    for axes, across in ((by_year, "year"), (by_value, "fitted")):
        axes.axhline(0, color=style.GREY, linewidth=1)
        axes.plot(residuals[across], residuals["residual"], "o", color=style.BLUE, markersize=3.5)
    style.short_ticks(by_value.xaxis)
    style.short_ticks(by_year.yaxis)
