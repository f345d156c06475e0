"""The slide on mixed fisheries: a choke species, and the pretty good yield."""

import numpy as np
from matplotlib.figure import Figure

from fleetsim import analysis
from fleetsim.experiments.output import style
from fleetsim.experiments.papers.claims import Exhibit, below, equal
from fleetsim.experiments.papers.fisheries import Fisheries
from fleetsim.experiments.papers.libralato.formulas import Schaefer
from fleetsim.experiments.simulation import simulate
from fleetsim.scenario import Scenario, load

_SPECIES = {"slow": Schaefer(r=0.3, capacity=8000), "fast": Schaefer(r=0.54, capacity=6000)}


def _mixed(effort: float, quota: list[float] | None = None) -> Scenario:
    capacities = [species.capacity for species in _SPECIES.values()]
    stock = {"growth": [species.r for species in _SPECIES.values()], "capacity": capacities, "initial": capacities}
    settings = {f"stock.{key}": value for key, value in stock.items()} | {"fleets.main.boats": effort, "years": 600}
    return load("schaefer", settings | ({"controls.quota": quota} if quota else {}))


def choke_species() -> Exhibit:
    slow, fast = _SPECIES.values()
    points = analysis.reference_points(_mixed(1))
    efforts = [np.nan if point is None else point.effort for point in points.species_msy]
    for_fast, for_slow = (simulate(_mixed(one.msy()[2])).iloc[-1] for one in (fast, slow))
    quotas = [slow.msy()[1], fast.msy()[1]]
    under_quotas = simulate(_mixed(60, quotas)).iloc[0]
    alone = analysis.reference_points("schaefer").pretty_good_yield or ()
    edges = [point.effort for point in alone if point is not None]
    compromise = simulate(_mixed(18)).iloc[-1]
    where = "Choke species"
    claims = [
        equal(where, "Each species has its own effort of MSY, r/(2 q).", [slow.msy()[2], fast.msy()[2]], efforts),
        equal(where, "The choke species is the one whose MSY takes less effort: species 1.", 1, points.choke or 0),
        below(
            where,
            "At the fast species' effort of MSY, the slow species' stock is below its Bmsy.",
            slow.msy()[0],
            for_fast["stock_1"],
        ),
        below(
            where,
            "At the slow species' effort of MSY, the fast species' catch is below its MSY.",
            quotas[1],
            for_slow["catch_2"],
        ),
        equal(
            where,
            "With each MSY as a quota, the choke species' is met first and stops the fleet: both catches in year 0.",
            [quotas[0], quotas[0] * fast.capacity / slow.capacity],
            under_quotas[["catch_1", "catch_2"]],
        ).derived(),
        equal(
            "Pretty good yield",
            "The slow species yields 80% of MSY or more between 1 ± √0.2 times its effort of MSY.",
            slow.msy()[2] * (1 + np.array([-1, 1]) * np.sqrt(0.2)),
            edges,
        ).derived(),
        equal(
            "Pretty good yield",
            "An effort of 18 lies in both species' ranges: the share of its MSY that each then gives.",
            [1 - (1 - 18 / one.msy()[2]) ** 2 for one in (slow, fast)],
            compromise[["catch_1", "catch_2"]] / quotas,
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(size=(5.6, 3.2))
        panel, effort = axes[0, 0], np.linspace(0, 56, 225)
        fisheries = Fisheries(_mixed(1), varied={"fleets.main.catchability": slow.q * effort})
        catches = fisheries.flows(fisheries.run(fisheries.start.repeat(len(effort), axis=1), 600)[-1]).catch
        labels = ("slow species: the choke", "fast species")
        for catch, label, best, line in zip(catches, labels, efforts, ("-", "--"), strict=True):
            (drawn,) = panel.plot(effort, catch, line, label=label)
            panel.plot(best, catch.max(), "D", color=drawn.get_color(), markersize=4)
        both = effort[(catches >= 0.8 * catches.max(axis=1, keepdims=True)).all(axis=0)]
        panel.axvspan(both.min(), both.max(), color=style.GREY, alpha=0.2, linewidth=0, label="80% of both MSYs")
        panel.set(xlabel="Effort, shared by both species", ylabel="Equilibrium catch (t)")
        figure.legend(loc="outside upper center", ncols=3)
        return figure

    caption = "One fleet takes two species. Diamonds mark each MSY, and the band gives a pretty good yield of both."
    numbers = "The slow species is the lecture's. We chose the fast one (r = 0.54, K = 6000, the same q) and the 80%."
    return Exhibit("choke-species", "A choke species", caption, numbers, claims, draw)
