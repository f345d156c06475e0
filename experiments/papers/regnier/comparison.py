"""Proposition 2, Table 2 and Fig. 2: what the arrival of farms does."""

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline

from fleetsim.experiments.output import style
from fleetsim.experiments.papers import agents
from fleetsim.experiments.papers.claims import Exhibit, always, below, both_ways, equal, matches
from fleetsim.experiments.papers.regnier.formulas import RANGES, Regnier, at_random
from fleetsim.experiments.papers.regnier.steady import TABLE_1, interior, with_farms, without_farms
from fleetsim.scenario import load
from fleetsim.support.arrays import Array


def _sign_changes(places: Array, values: Array) -> Array:
    return CubicSpline(places, values).roots(extrapolate=False)


def proposition_2() -> Exhibit:
    drawn = at_random(3000, seed=2, spending=(0.02, 0.95))
    after = with_farms(drawn[drawn.spending < drawn.wild_limit])
    before = without_farms(after.model)
    change = {name: after[name] / before[name] for name in ("X1", "X3", "P1", "Y1", "U")}
    eaten = (after["Y1"] + after["Y2"]) / before["Y1"]
    strength = after.model.d1 / after.model.strong_predation
    moderate, strong, noun = strength < 1, strength > 1, "fisheries"

    predation = np.linspace(0.003, 0.008, 40)
    varied = Regnier(d1=predation, d3=2.5 * predation)
    turning = _sign_changes(predation, with_farms(varied)["X1"] - without_farms(varied)["X1"])

    def survives(model: Regnier) -> list[int]:
        return [sum(one.stable for one in interior(model, farms=farms)) for farms in (False, True)]

    printed = after.model.market(after["A"])
    claims = [
        matches(
            "Eq. 1, 20-26",
            "Quantities, prices and utility with farms, each as a multiple of the paper's formula.",
            1,
            [after[name] / value for name, value in printed.items()],
            within=1e-6,
        ),
        always("Prop. 2 (i)", "Farms lower the total effort.", after["E1"] + after["E3"] < before["E1"], noun),
        always("Prop. 2 (ii)", "They lower the feed stock.", change["X3"] < 1, noun),
        always(
            "Table 2, left",
            "If d1 < d̄1, they raise the edible stock and lower its price.",
            ((change["X1"] > 1) & (change["P1"] < 1))[moderate],
            noun,
        ),
        both_ways(
            "Table 2, left",
            "The wild catch may then rise or fall: the fisheries where it rises.",
            change["Y1"][moderate] > 1,
            noun,
        ),
        always("Table 2, left", "Utility then rises.", change["U"][moderate] > 1, noun),
        always(
            "Table 2, right",
            "If d1 > d̄1, they lower the edible stock and catch, and raise its price.",
            ((change["X1"] < 1) & (change["Y1"] < 1) & (change["P1"] > 1))[strong],
            noun,
        ),
        both_ways(
            "Table 2, right",
            "Utility may then rise or fall: the fisheries where it falls.",
            change["U"][strong] < 1,
            noun,
        ),
        both_ways(
            "Prop. 2 (iii)", "Total fish consumption may rise or fall: the fisheries where it falls.", eaten < 1, noun
        ),
        equal(
            "Prop. 2 (ii)",
            "Under Table 1, the effect on the edible stock changes sign at d̄1, which section 5.2 gives as 0.005.",
            Regnier().strong_predation,
            turning,
        ),
        equal(
            "Table 2, left",
            "Farms can avert a collapse. The number of stable interior states without and with farms, "
            "at d1 = 0.002 and I_w < I = 8 < Ī.",
            [0, 1],
            survives(Regnier(d1=0.002, d3=0.005, spending=8)),
        ),
        equal(
            "Section 5.3",
            "They can also cause one. The same numbers under Table 1, at Ī < I = 15 < I_w.",
            [1, 0],
            survives(Regnier(spending=15)),
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.8))
        labels = {"X1": "Edible stock", "Y1": "Wild catch", "U": "Utility"}
        for panel, (name, label) in zip(axes[0], labels.items(), strict=True):
            panel.scatter(strength, change[name], 3, style.BLUE, linewidths=0, rasterized=True)
            panel.axhline(1, color=style.INK, linewidth=0.8)
            panel.axvline(1, color=style.INK, linestyle="--", linewidth=1)
            panel.set(xscale="log", yscale="log", xlabel="Predation, d1/d̄1", ylabel=f"{label}, with farms / without")
            panel.set_xticks([0.125, 0.5, 1, 2, 8], ["1/8", "1/2", "1", "2", "8"])
            panel.set_ylim(0.1, 100 if name == "U" else 10)
            panel.yaxis.set_major_formatter("{x:g}")
            panel.minorticks_off()
        return figure

    caption = "Each point is a random fishery; some lie off the scale. Left of the dashed line, predation is moderate."
    title = "Proposition 2 and Table 2: against the baseline"
    return Exhibit("table2-comparison", title, caption, RANGES, claims, draw)


def against_spending() -> Exhibit:
    spending = np.linspace(0.05, 13.11, 200)
    states = with_farms(Regnier(spending=spending))
    stable = states.stable()
    farmed = {"wild": states["Y1"][stable], "all": (states["Y1"] + states["Y2"])[stable], "U": states["U"][stable]}
    baseline = without_farms(Regnier(spending=spending))
    alone = {"wild": baseline["Y1"], "all": baseline["Y1"], "U": baseline["U"]}
    claims = [
        always("Fig. 2", "Farms lower the wild catch at every I.", farmed["wild"] < alone["wild"], "values of I"),
        both_ways(
            "Fig. 2", "They lower total fish consumption at some I.", farmed["all"] < alone["all"], "values of I"
        ),
        equal(
            "App. C",
            "Their effect on utility changes sign where X1/X1* = (1 - A)^(1/(σ - 1)): for σ = 2, at I = I_w d̄1/d1.",
            Regnier().break_even_spending,
            _sign_changes(spending, farmed["U"] - alone["U"]),
            within=1e-4,
        ).derived(),
        below(
            "Fig. 2",
            "Above it they lower utility: at I = 13.11, against the baseline.",
            alone["U"][-1],
            farmed["U"][-1],
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.7))
        labels = {"wild": "Wild catch Y1", "all": "Consumption, Y1 + Y2", "U": "Utility"}
        for panel, (name, label) in zip(axes[0], labels.items(), strict=True):
            panel.plot(spending, farmed[name], color=style.BLUE, label="with farms")
            panel.plot(spending, alone[name], "--", color=style.ORANGE, label="without")
            panel.set(xlabel="Spending I", ylabel=label, xlim=(0, None), ylim=(0, None))
        axes[0, 0].legend()
        return figure

    caption = "The stable steady state, up to the spending at which it vanishes."
    return Exhibit("fig2-spending", "Fig. 2: farms can lower catch and welfare", caption, TABLE_1, claims, draw)


def farms_arrive_on_agents() -> Exhibit:
    model, replicates = Regnier(), 4
    start = {"stock.initial": model.point(0)[:2], "years": 150}
    runs = agents.on_agents(load("aquaculture", start), replicates=replicates, resolution=100)
    printed = model.point(model.shares()[1])[:, 0]
    labels = {
        "stock_1": "edible stock X1",
        "stock_2": "feed stock X3",
        "boats_food": "effort E1",
        "boats_feed": "effort E3",
    }
    claims = [
        agents.on_average(
            "Eq. 31-35", f"The {label} over the last 30 years.", level, runs.agents[column][:, -30:].mean(axis=1)
        )
        for (column, label), level in zip(labels.items(), printed, strict=True)
    ]

    def draw() -> Figure:
        figure, axes = style.panels(2, 2, size=(3.6, 2.2))
        for panel, (column, label) in zip(axes.flat, labels.items(), strict=True):
            runs.draw(panel, column, label[0].upper() + label[1:])
        axes[0, 0].legend()
        return figure

    caption = (
        "Farms enter the baseline in year 0, and both wild stocks fall. Ten farms and 100 boats for each unit of "
        f"effort are Mesa agents. {agents.caption(replicates)}"
    )
    return Exhibit("agents", "On agents: farms arrive", caption, f"{TABLE_1} We chose I = 5.", claims, draw)
