"""Fig. 3: the bifurcation diagram, and the trap that its points A, B and C show."""

import numpy as np
from matplotlib.figure import Figure

from fleetsim import analysis
from fleetsim.experiments.figures.analysis import draw_bifurcation
from fleetsim.experiments.output import style
from fleetsim.experiments.papers.antonelli.growth import MORTALITY, NUMBERS, lumped, positive_equilibria
from fleetsim.experiments.papers.claims import Exhibit, below, equal, matches
from fleetsim.experiments.simulation import simulate
from fleetsim.scenario import load
from fleetsim.support.arrays import Array

_EXCESSIVE, _REDUCED, _SAFE = 4.3, 3.5, 2.8
_YEARS_OF_EXCESS, _RESTOCKED = 4, 0.5


def _path(mortality: float, stock: float, years: int = 40) -> Array:
    return np.array(simulate(lumped(mortality, **{"stock.initial": stock}), years=years + 1)["stock"])


def trap() -> Exhibit:
    diagram = analysis.bifurcation(lumped(), MORTALITY, 2, 4.6, steps=21)
    mortality, stock = (
        np.concatenate(parts) for parts in zip(*((b.values, b.columns["stock"]) for b in diagram.branches), strict=True)
    )
    threshold, viable = positive_equilibria(_REDUCED)
    decline = _path(_EXCESSIVE, viable, _YEARS_OF_EXCESS)
    at_a = decline[-1]
    cut, restocked, deep_cut = _path(_REDUCED, at_a), _path(_REDUCED, _RESTOCKED), _path(_SAFE, at_a, 80)
    either_side = [_path(_REDUCED, factor * threshold, 100)[-1] for factor in (0.999, 1.001)]
    hatchery = simulate(load("depensation", {"stock.initial": at_a}))
    least = analysis.least_restocking(lumped(_REDUCED, **{"stock.initial": at_a})).added
    claims = [
        equal(
            "Fig. 3",
            "The bifurcations are at qE = 3, where extinction turns stable, and at the fold qE = 4.",
            [3, 4],
            [point.value for kind in ("transcritical", "fold") for point in diagram.points if point.kind == kind],
        ),
        matches(
            "Fig. 3",
            "Every positive branch follows R(X) = qE.",
            (3 + 2 * stock - stock**2)[stock > 0],
            mortality[stock > 0],
        ),
        equal(
            "Fig. 3", "Two stable equilibria coexist for 3 < qE < 4: the ends of that range.", [3, 4], diagram.bistable
        ),
        below(
            "Point A",
            f"{_YEARS_OF_EXCESS} years at qE = {_EXCESSIVE} take the stock below the threshold of qE = {_REDUCED}.",
            threshold,
            at_a,
        ),
        equal("Point B", f"After a return to qE = {_REDUCED} the stock still collapses: X after 40 years.", 0, cut[-1]),
        equal("Point C", f"Restocking once, to {_RESTOCKED}, leads back to the viable stock.", viable, restocked[-1]),
        equal(
            "Point C", "The least restocking that suffices is the threshold minus X.", threshold - at_a, least or 0
        ).derived(),
        equal(
            "Fig. 3",
            "The threshold separates collapse from recovery: X after 100 years, from 0.1% below and above it.",
            [0, viable],
            either_side,
        ),
        equal(
            "Section 2.3",
            f"Without restocking, the stock recovers if qE is cut below 3: here to {_SAFE}.",
            positive_equilibria(_SAFE)[1],
            deep_cut[-1],
        ),
        equal(
            "Eq. 8",
            "A hatchery that releases while X < 0.5 also leads from A to the viable stock.",
            viable,
            hatchery["stock"].iloc[-1],
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2, size=(4.0, 3.2))
        plane, run = axes[0]
        draw_bifurcation(plane, diagram)
        plane.set(xlabel="Fishing mortality qE", ylabel="Stock X")
        places = {"A": (_EXCESSIVE, at_a), "B": (_REDUCED, cut[6]), "C": (_REDUCED, _RESTOCKED)}
        for name, place in places.items():
            plane.plot(*place, "s", color=style.INK, markersize=4)
            plane.annotate(name, place, (5, 0) if name == "A" else (-11, -3), textcoords="offset points")
        for name in "BC":
            plane.annotate(
                "", places[name], places["A"], arrowprops={"arrowstyle": "->", "color": style.INK, "shrinkB": 4}
            )
        run.plot(decline, color=style.INK, label=f"qE = {_EXCESSIVE}, down to A")
        after = {f"B: qE = {_REDUCED}": cut, f"C: qE = {_REDUCED}, restocked": restocked, f"qE = {_SAFE}": deep_cut}
        for (label, path), line in zip(after.items(), ("-", "--", "-."), strict=True):
            run.plot(_YEARS_OF_EXCESS + np.arange(15), path[:15], line, label=label)
        run.axhline(threshold, color=style.GREY, linestyle=":", label=f"threshold, qE = {_REDUCED}")
        run.set(xlabel="Year", ylabel="Stock X", xticks=range(0, 19, 3))
        run.legend(loc="center right", bbox_to_anchor=(1, 0.47), fontsize=8)
        return figure

    caption = "From A, less effort alone leads to B and extinction; with restocking it leads to C and recovery."
    title = "Fig. 3: hysteresis, and restocking as the way out"
    return Exhibit(
        "fig3-hysteresis",
        title,
        caption,
        f"{NUMBERS} We also chose the points A, B and C, and 20 steps a year.",
        claims,
        draw,
    )
