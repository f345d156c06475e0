"""The slides on the maximum economic yield, and the open access that lies beyond it."""

import numpy as np
from matplotlib.figure import Figure

from fleetsim.experiments.output import style
from fleetsim.experiments.papers import agents, misprints
from fleetsim.experiments.papers.claims import Exhibit, equal
from fleetsim.experiments.papers.fisheries import Fisheries, reference_point
from fleetsim.experiments.papers.libralato.formulas import NUMBERS, Schaefer
from fleetsim.scenario import load


def economic_yield() -> Exhibit:
    model = Schaefer()
    points = {name: reference_point("schaefer", name) for name in ("mey", "msy", "open_access")}
    stock, catch, _ = points["mey"]
    mortality = model.r / 2 * (1 - model.cost / (model.price * model.q * model.capacity))
    claims = [
        equal(
            "MEY",
            "The stock K/2 + cost/(2 p q), and the catch and effort, that maximise profit.",
            model.mey(),
            points["mey"],
        ),
        equal(
            "MEY", "Its F is (r/2)(1 - cost/(p q K)), which is below r/2 = 0.15.", mortality, catch / stock
        ).correcting(misprints.MEY_MORTALITY),
        equal(
            "MEY",
            "Under open access profit is 0: the stock cost/(p q), and its catch and effort.",
            model.open_access(),
            points["open_access"],
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(size=(5.2, 3.2))
        panel, effort = axes[0, 0], np.linspace(0, 30, 121)
        fisheries = Fisheries(
            load("schaefer", {"fleets.main.boats": 1}),
            varied={"fleets.main.catchability": model.q * effort, "fleets.main.effort_cost": model.cost * effort},
        )
        flows = fisheries.flows(fisheries.run(np.full((1, len(effort)), float(model.capacity)), 500)[-1])
        panel.plot(effort, flows.revenue[0], label="revenue")
        panel.plot(effort, flows.revenue[0] - flows.profit[0], "--", label="cost")
        offsets = {"MEY": (-22, 5), "MSY": (0, 6), "open access": (7, -9)}
        for (_, landed, days), (label, offset) in zip(points.values(), offsets.items(), strict=True):
            panel.plot([days, days], [model.cost * days, model.price * landed], ":", color=style.INK, linewidth=1)
            panel.plot(days, model.price * landed, "o", color=style.INK, markersize=4)
            panel.annotate(label, (days, model.price * landed), offset, textcoords="offset points")
        panel.set(xlabel="Effort (days)", ylabel="Euros a year, at equilibrium", ylim=(0, 13_500))
        panel.legend(loc="lower center", ncols=2)
        return figure

    caption = "Profit is the gap between revenue and cost. It is widest at less effort than MSY takes."
    return Exhibit("economic-yield", "MSY and MEY", caption, NUMBERS, claims, draw)


def open_access_on_agents() -> Exhibit:
    replicates = 4
    runs = agents.on_agents(load("open-access", {"years": 220}), replicates=replicates, resolution=5)
    claims = [
        agents.on_average(
            "Open access", f"The {column} over the last 50 years.", level, runs.agents[column][:, -50:].mean(axis=1)
        ).derived()
        for column, level in zip(("stock", "catch", "effort"), Schaefer().open_access(), strict=True)
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.6))
        labels = {"stock": "Stock (t)", "effort": "Effort (days)", "profit": "Profit (euros)"}
        for panel, (column, label) in zip(axes[0], labels.items(), strict=True):
            runs.draw(panel, column, label)
        axes[0, 0].legend()
        return figure

    caption = (
        "Profit attracts entrants, so effort grows past MEY and MSY until profit is 0. Each unit of "
        f"effort is 5 Mesa agents. {agents.caption(replicates)}"
    )
    numbers = f"{NUMBERS} It has no rule of entry, so we use Regnier's eq. 14, with a speed that we chose."
    return Exhibit("agents", "On agents: open access dissipates the rent", caption, numbers, claims, draw)
