"""Figs. 1 and 2: growth with depensation, and what constant effort does to it."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.polynomial import Polynomial

from fleetsim import analysis
from fleetsim.experiments.output import style
from fleetsim.experiments.papers import misprints
from fleetsim.experiments.papers.claims import Claim, Exhibit, always, equal, matches
from fleetsim.experiments.papers.fisheries import Fisheries
from fleetsim.scenario import Scenario, load
from fleetsim.support.arrays import Array, Numbers

NUMBERS = "R(X) = 3 + 2X - X² is the paper's. We chose the values of qE."
MORTALITY = "fleets.main.catchability"  # with one boat, this is qE


def lumped(mortality: float = 0.0, **settings: Any) -> Scenario:
    """The paper's worked example, with no farm, under the fishing mortality qE."""
    alone = {"farms": None, "controls": None, "fleets.main.boats": 1, MORTALITY: mortality}
    return load("depensation", alone | settings)


def positive_equilibria(mortality: Numbers) -> Array:
    """The roots of R(X) = qE, for qE up to 4: the survival threshold (if positive) and the viable stock."""
    return np.array([1 - np.sqrt(4 - mortality), 1 + np.sqrt(4 - mortality)])


def _yearly_map(mortality: float, stock: Array) -> Array:
    after: Array = Fisheries(lumped(mortality, substeps=1)).year(stock[None])[0]
    return after


def depensation() -> Exhibit:
    stock = np.linspace(0.01, 3.2, 200)
    grown = _yearly_map(0, stock)
    rate = grown / stock - 1
    # Fitting our values gives the curves' landmarks without assuming the paper's coefficients.
    fitted_rate, fitted_map = Polynomial.fit(stock, rate, 2), Polynomial.fit(stock, grown, 3)
    peak = fitted_rate.deriv().roots()[0]
    claims = [
        matches("Eq. 1", "An unfished year takes X to X (1 + R(X)).", stock * (4 + 2 * stock - stock**2), grown),
        equal(
            "Fig. 1a",
            "R(0), the X at which R peaks, its value there, and the carrying capacity K.",
            [3, 1, 4, 3],
            [fitted_rate(0), peak, fitted_rate(peak), fitted_rate.roots().max()],
        ),
        equal("Fig. 1b", "F peaks at X = 2.", 2, fitted_map.deriv().roots().max()),
        equal("Fig. 1b", "F turns from convex to concave at X = 2/3.", 2 / 3, fitted_map.deriv(2).roots()).correcting(
            misprints.INFLECTION
        ),
        equal(
            "Section 2.2",
            "The slope of F at K is below -1, so K is unstable in an annual map.",
            -11,
            fitted_map.deriv()(3),
        ).correcting(misprints.YEARLY_STEP),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2)
        left, right = axes[0]
        left.plot(stock, rate)
        left.axhline(0, color=style.INK, linewidth=0.8)
        left.set(title="(a) Growth rate", xlabel="Stock X", ylabel="R(X)")
        right.plot(stock, grown, label="F(X)")
        right.plot(stock, stock, ":", color=style.INK, label="no change")
        right.plot(2 / 3, fitted_map(2 / 3), "D", color=style.RED, markersize=4, label="inflection")
        right.set(title="(b) The unfished map", xlabel="Stock X", ylabel="Next year's stock")
        right.legend(loc="center", bbox_to_anchor=(0.6, 0.52))
        return figure

    caption = (
        "The per-capita growth rate rises with a small stock, and falls with a large one. Both panels are "
        "from one simulated year."
    )
    return Exhibit("fig1-depensation", "Fig. 1: depensation", caption, "All are the paper's.", claims, draw)


def _regime(panel: str, mortality: float, statement: str, stable: list[bool]) -> tuple[list[Claim], Array, list[bool]]:
    found = sorted(analysis.equilibria(lumped(mortality)), key=lambda one: one.stock[0])
    levels, ours = np.array([one.stock[0] for one in found]), [one.stable for one in found]
    roots = positive_equilibria(mortality) if mortality < 4 else np.array([])

    def words(flags: list[bool]) -> str:
        return ", ".join("stable" if flag else "unstable" for flag in flags)

    claims = [
        equal(panel, f"At qE = {mortality} the equilibria are {statement}.", [0, *roots[roots > 0]], levels),
        Claim(panel, "Their stability, with 20 steps a year.", words(stable), words(ours), stable == ours),
    ]
    return claims, levels, ours


def effort_regimes() -> Exhibit:
    regimes = {
        2.5: _regime("Fig. 2a", 2.5, "extinction and a viable stock", [False, True]),
        3.5: _regime("Fig. 2b", 3.5, "extinction, a survival threshold and a viable stock", [True, False, True]),
        3.9: _regime("Fig. 2c", 3.9, "the same three, with the upper two closer", [True, False, True]),
        4.3: _regime("Fig. 2d", 4.3, "extinction alone", [True]),
    }
    merging, _, _ = _regime("Fig. 2c", 3.9999, "still three, just before two merge", [True, False, True])

    def upper_modulus(mortality: float, substeps: int) -> float:
        return max(analysis.equilibria(lumped(mortality, substeps=substeps)), key=lambda one: one.stock[0]).modulus

    flip, roots = (5 + np.sqrt(5)) / 2, positive_equilibria(3.5)
    claims = [
        *(claim for rows, _, _ in regimes.values() for claim in rows),
        *merging,
        equal(
            "Eq. 3",
            "At qE = 3.5, the slope of F is 1 + 2X (1 - X) at the threshold and at the viable stock.",
            1 + 2 * roots * (1 - roots),
            [one.jacobian.item() for one in reversed(analysis.equilibria(lumped(3.5, substeps=1))) if not one.extinct],
        ).derived(),
        equal(
            "Section 2.3",
            "With one step a year, the viable stock turns stable at qE = (5 + √5)/2 = 3.618: |F'| there.",
            1,
            upper_modulus(flip, 1),
        ).correcting(misprints.YEARLY_STEP),
        always(
            "Section 2.3",
            "With no fishing, K is unstable with 1, 3 or 5 steps a year, and stable with 7 or 20.",
            [(upper_modulus(0, steps) < 1) == (steps > 6) for steps in (1, 3, 5, 7, 20)],
            "cases",
        ).correcting(misprints.YEARLY_STEP),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(2, 2, size=(3.4, 2.4), sharex=True, sharey=True)
        stock = np.linspace(0, 3, 200)
        for panel, letter, (mortality, (_, levels, stable)) in zip(axes.flat, "abcd", regimes.items(), strict=True):
            panel.plot(stock, _yearly_map(0, stock), "--", color=style.GREY, linewidth=1, label="unfished")
            panel.plot(stock, _yearly_map(mortality, stock), color=style.BLUE, label="fished")
            panel.plot(stock, stock, ":", color=style.INK, linewidth=1, label="no change")
            for level, is_stable in zip(levels, stable, strict=True):
                panel.plot(level, level, "o", color=style.INK, markerfacecolor=style.INK if is_stable else "white")
            panel.set(title=f"({letter}) qE = {mortality}", xlabel="Stock X", ylabel="F(X)", ylim=(-0.15, 3.8))
            panel.label_outer()
        style.legend_above(figure, 3)
        return figure

    caption = (
        "The map of eq. 3 as effort grows. Filled circles are stable and open ones unstable, with the year split into "
        "20 steps, which leaves the equilibria where they are."
    )
    return Exhibit("fig2-effort-regimes", "Fig. 2: four regimes of effort", caption, NUMBERS, claims, draw)
