"""The curves from which reference points are read. Each `draw_` function draws onto the axes that it is given."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from fleetsim.analysis import ReferencePoints, StochasticReferencePoints
from fleetsim.analysis.per_recruit import PER_RECRUIT_POINTS
from fleetsim.analysis.stochastic_reference_points import RISK
from fleetsim.experiments.figures.analysis_axes import dots, finish
from fleetsim.experiments.output import style
from fleetsim.experiments.output.style import BLUE, COLOURS, GREEN, INK, ORANGE, RED


@style.styled()
def draw_yield_curve(axes: Axes, points: ReferencePoints) -> None:
    """Draw the sustained catch against effort, with the reference points and the range of pretty good yield.

    In numbers at age, it is the landings against Fbar.

    Args:
        axes: The Matplotlib axes to draw on.
        points: From `analysis.reference_points`.

    Example:
        >>> from matplotlib.figure import Figure
        >>> figure = Figure(layout="constrained")
        >>> experiments.draw_yield_curve(figure.subplots(), analysis.reference_points("schaefer"))
        >>> figure.savefig("yield.svg")
    """
    curve, legend = points.curve, dict[str, Any]()
    assessed = curve.recruits is not None
    across, sustained = ("mortality", "landings") if assessed else ("effort", "catch")
    x = getattr(curve, across)
    collapses = np.diff(curve.landings, prepend=0) < -0.15 * np.nan_to_num(curve.landings).max()
    whole = np.where(collapses, np.nan, curve.landings)
    (legend[f"sustained {sustained}"],) = axes.plot(x, np.where(curve.stable, whole, np.nan), color=BLUE)
    if not curve.stable[curve.catch > 0].all():
        (legend["unstable"],) = axes.plot(x, whole, color=BLUE, linestyle=":")
    if (curve.catch > curve.landings).any():
        (legend["landings and discards"],) = axes.plot(x, curve.catch, color=ORANGE, linestyle="-.", linewidth=1)
    if curve.catch_by_species.any(axis=0).sum() > 1 and curve.catch_by_species.shape[1] < len(COLOURS):
        for number, (catch, colour) in enumerate(zip(curve.catch_by_species.T, COLOURS[1:], strict=False), 1):
            label = f"species {number}{' (choke)' * (number == points.choke)}"
            (legend[label],) = axes.plot(x, catch, color=colour, linestyle="--", linewidth=1)
    if (good := points.pretty_good_yield) is not None:
        high = x[-1] if good[1] is None else getattr(good[1], across)
        band = axes.axvspan(getattr(good[0], across), high, color=GREEN, alpha=0.12, linewidth=0)
        legend["pretty good yield\n(80% of MSY)"] = band
    for label, point, marker in (
        ("MEY", points.mey, "D"),
        ("MSY", points.msy, "o"),
        ("open access", points.open_access, "s"),
    ):
        if point is not None:
            name = label + " (unstable)" * (not point.stable)
            if label == "open access" and len(point.effort_by_fleet) > 1:
                name += ", with its\nown mix of fleets"
            legend[name] = dots(axes, getattr(point, across), point.landings, filled=label == "MSY", marker=marker)
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    finish(axes, "Fbar" if assessed else "Constant effort (boats × season)", f"Sustained {sustained}", legend)


@style.styled()
def draw_per_recruit(axes: Axes, points: ReferencePoints) -> None:
    """Draw the landings and discards per recruit against Fbar, and the spawning potential ratio on a second scale.

    Args:
        axes: The Matplotlib axes to draw on.
        points: From `analysis.reference_points`, of a stock in numbers at age.

    Example:
        >>> from matplotlib.figure import Figure
        >>> experiments.draw_per_recruit(Figure().subplots(), analysis.reference_points("flatfish"))
    """
    curves, legend = points.per_recruit(), dict[str, Any]()
    (legend["landings"],) = axes.plot(curves.mortality, curves.landings, color=BLUE)
    if curves.discards.any():
        (legend["discards"],) = axes.plot(curves.mortality, curves.discards, color=ORANGE, linestyle="-.")
    spawning: Any = axes.twinx()
    (legend["SPR (right)"],) = spawning.plot(curves.mortality, curves.spr, color=GREEN, linestyle="--")
    for (name, label), marker in zip(PER_RECRUIT_POINTS.items(), "Dov^", strict=True):
        if (point := getattr(points, name)) is not None:
            at = points.per_recruit([point.mortality])
            where, height = (spawning, at.spr) if name.startswith("spr") else (axes, at.landings)
            legend[f"{label}: {point.mortality:.3g}"] = dots(where, at.mortality, height, filled=False, marker=marker)
    spawning.set(ylim=(0, 1.05), ylabel="SSB per recruit, relative to unfished (SPR)")
    spawning.yaxis.set_major_formatter(PercentFormatter(1))
    spawning.spines.right.set_visible(True)
    spawning.grid(False)
    axes.set(xlim=curves.mortality[[0, -1]], ylim=(0, None))
    finish(axes, "Fbar", "Weight per recruit", legend)


@style.styled()
def draw_stochastic_yield(axes: Axes, found: StochasticReferencePoints) -> None:
    """Draw the landings under noise against the F that is held, with Fmsy and Fp05.

    Args:
        axes: The Matplotlib axes to draw on.
        found: From `analysis.stochastic_reference_points`.

    Example:
        >>> from matplotlib.figure import Figure
        >>> found = analysis.stochastic_reference_points("gatto-managed", replicates=100, years=60, kept_years=20)
        >>> experiments.draw_stochastic_yield(Figure().subplots(), found)
    """
    legend: dict[str, Any] = {}
    (legend["median"],) = axes.plot(found.mortality, found.median_landings, color=BLUE)
    low, high = found.landings_range.T
    legend["90% of years"] = axes.fill_between(found.mortality, low, high, color=BLUE, alpha=0.15, linewidth=0)
    (legend["mean"],) = axes.plot(found.mortality, found.mean_landings, color=BLUE, linestyle=":", linewidth=1)
    _finish_stochastic(axes, found, "Landings under noise", legend)


@style.styled()
def draw_stochastic_risk(axes: Axes, found: StochasticReferencePoints) -> None:
    """Draw the share of years below Blim against the F that is held, with Fmsy and Fp05.

    Args:
        axes: The Matplotlib axes to draw on.
        found: From `analysis.stochastic_reference_points`.

    Example:
        >>> from matplotlib.figure import Figure
        >>> found = analysis.stochastic_reference_points("gatto-managed", replicates=100, years=60, kept_years=20)
        >>> experiments.draw_stochastic_risk(Figure().subplots(), found)
    """
    legend: dict[str, Any] = {}
    (legend["risk"],) = axes.plot(found.mortality, found.risk, color=BLUE)
    legend[f"{RISK:.0%}"] = axes.axhline(RISK, color=INK, linewidth=0.8)
    _finish_stochastic(axes, found, "Years with the SSB below Blim", legend)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _finish_stochastic(axes: Axes, found: StochasticReferencePoints, y: str, legend: dict[str, Any]) -> None:
    for label, f, interval, colour, dashes in (
        ("Fmsy", found.fmsy, found.fmsy_interval, GREEN, "--"),
        ("Fp05", found.fp05, found.fp05_interval, RED, "-."),
    ):
        if f is not None and interval is not None:
            legend[f"{label}: {f:.3g}"] = axes.axvline(f, color=colour, linestyle=dashes, linewidth=1)
            axes.axvspan(*interval, color=colour, alpha=0.2, linewidth=0)
    axes.set(xlim=found.mortality[[0, -1]], ylim=(0, None))
    finish(axes, f"{found.mortality_name}, held in every year", y, legend)
