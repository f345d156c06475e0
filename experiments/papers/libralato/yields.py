"""Exercise 2, and the slides on an MSY that moves."""

import numpy as np
from matplotlib.figure import Figure

from fleetsim.experiments.output import style
from fleetsim.experiments.papers.claims import Exhibit, below, equal, matches
from fleetsim.experiments.papers.fisheries import Fisheries, reference_point
from fleetsim.experiments.papers.libralato.formulas import NUMBERS, Schaefer
from fleetsim.experiments.simulation import simulate
from fleetsim.policies.rules.harvest import Escapement
from fleetsim.scenario import load
from fleetsim.support.arrays import Numbers


def yield_curve() -> Exhibit:
    model, mortality = Schaefer(), np.arange(100, dtype=float) * 0.006
    fisheries = Fisheries(load("schaefer", {"fleets.main.boats": 1}), varied={"fleets.main.catchability": mortality})
    last = fisheries.run(np.full((1, len(mortality)), float(model.capacity)), 199)[-1]
    stock, catch = last[0], fisheries.flows(last).catch[0]
    printed = np.maximum(model.capacity * (1 - mortality / model.r), 0)
    settled = abs(mortality - model.r) > 0.1  # near F = r, 200 years are too few
    best = catch.argmax()

    unit = {
        "stock.capacity": 1,
        "stock.initial": 0.75,
        "stock.harvest_first": True,
        "fleets.main.boats": 100,
        "years": 101,
    }
    escapement = simulate(load("schaefer", unit), Escapement(target=0.5))
    claims = [
        matches(
            "Exercise 2",
            "After 200 years the stock is K (1 - F/r), or 0, wherever F is not within 0.1 of r.",
            printed[settled],
            stock[settled],
            within=1e-5,
        ),
        equal(
            "Exercise 2",
            "Of the 100 runs, that with the largest catch has the stock K/2, the catch r K/4 and F = r/2.",
            [*model.msy()[:2], model.r / 2],
            [stock[best], catch[best], mortality[best]],
        ),
        equal(
            "MSY",
            "At MSY the stock is K/2, the catch r K/4 and the effort r/(2 q).",
            model.msy(),
            reference_point("schaefer", "msy"),
        ),
        equal(
            "MSY",
            "An escapement of K/2 lands the surplus and then r K/4 a year. With K = 1 and a start of 0.75, the total "
            "of 101 years is 0.25 + 100 r/4.",
            0.25 + 100 * model.r / 4,
            escapement["catch"].sum(),
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2)
        curves = (("Stock", stock, printed), ("Catch", catch, mortality * printed))
        for panel, (name, ours, formula) in zip(axes[0], curves, strict=True):
            panel.plot(mortality, ours, ".", markersize=4, label="simulated")
            panel.plot(mortality, formula, color=style.INK, linewidth=0.8, label="equilibrium")
            panel.plot(mortality[best], ours[best], "D", color=style.RED, label="MSY")
            panel.set(xlabel="Fishing mortality F", ylabel=f"{name} after 200 years (t)")
        axes[0, 1].legend()
        return figure

    caption = "The lecture's experiment: 100 runs from an unfished stock, each under its own constant F."
    return Exhibit("yield-curve", "Exercise 2: the yield curve by simulation", caption, NUMBERS, claims, draw)


def moving_msy() -> Exhibit:
    cases = [Schaefer(), Schaefer(r=0.2), Schaefer(r=0.45), Schaefer(capacity=5000), Schaefer(r=0.2, capacity=6000)]
    found = [
        reference_point(load("schaefer", {"stock.growth": c.r, "stock.capacity": c.capacity}), "msy") for c in cases
    ]
    poorer, year = cases[-1], 50
    changes = [
        {"key": "stock.growth", "from_year": year, "value": poorer.r},
        {"key": "stock.capacity", "from_year": year, "value": poorer.capacity},
    ]
    shifting = load("schaefer", {"changes": changes, "stock.initial": cases[0].msy()[0], "years": 250})
    stale = simulate(shifting)
    season = found[-1][2] / found[0][2]
    updated = simulate(shifting, lambda seen: {"season": np.where(seen.year < year, 1, season)})
    claims = [
        matches(
            "Dynamic MSY",
            "MSY's stock K/2, catch r K/4 and effort r/(2 q) hold for five pairs of r and K.",
            [c.msy() for c in cases],
            found,
            within=1e-6,
        ),
        equal(
            "Dynamic MSY",
            "After r and K fall in a run, updating the effort leads to the new MSY's stock and catch.",
            poorer.msy()[:2],
            updated[["stock", "catch"]].iloc[-1],
        ),
        below(
            "Dynamic MSY",
            "Keeping the old effort gives a smaller final catch.",
            updated["catch"].iloc[-1],
            stale["catch"].iloc[-1],
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2, size=(3.9, 3.0))
        curves, run = axes[0]
        effort = np.linspace(0, 45, 181)
        for case, (_, catch, best), line in zip(cases[:4], found, ("-", "--", "-.", ":"), strict=False):
            varied: dict[str, Numbers] = {
                "stock.growth": case.r,
                "stock.capacity": case.capacity,
                "fleets.main.catchability": case.q * effort,
            }
            fisheries = Fisheries(load("schaefer", {"fleets.main.boats": 1}), varied=varied)
            last = fisheries.run(np.full((1, len(effort)), float(case.capacity)), 500)[-1]
            (drawn,) = curves.plot(
                effort, fisheries.flows(last).catch[0], line, label=f"r = {case.r}, K = {case.capacity}"
            )
            curves.plot(best, catch, "D", color=drawn.get_color(), markersize=4)
        curves.set(xlabel="Effort", ylabel="Equilibrium catch (t)", ylim=(0, 1250))
        curves.legend(ncols=2, fontsize=7.5, loc="upper center")
        run.plot(updated["catch"][:150], label="effort updated")
        run.plot(stale["catch"][:150], "--", label="old effort kept")
        run.set(xlabel="Year", ylabel="Catch (t)", ylim=(0, 650))
        run.legend()
        return figure

    caption = f"Left: diamonds mark each MSY. Right: in year {year}, r falls to {poorer.r} and K to {poorer.capacity}."
    numbers = "The starting r and K are the lecture's. We chose the changed values."
    return Exhibit("moving-msy", "An MSY that moves with r and K", caption, numbers, claims, draw)
