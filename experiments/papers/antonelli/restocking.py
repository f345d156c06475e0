"""Fig. 4 and section 3: transfers from the farm, and the other controls that the paper proposes to try."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fleetsim.experiments.output import style
from fleetsim.experiments.papers import agents
from fleetsim.experiments.papers.antonelli.cohorts import NUMBERS
from fleetsim.experiments.papers.claims import Exhibit, above, always, below, equal, matches, rises
from fleetsim.experiments.papers.fisheries import Fisheries
from fleetsim.experiments.simulation import simulate
from fleetsim.scenario import load
from fleetsim.support.arrays import Array

_NO_RESTOCKING = {"controls.restock_below": "off"}


def transfer_curves() -> Exhibit:
    threshold, sea = 6.0, np.linspace(0, 8, 161)
    shortfall = np.maximum(threshold - sea, 0)
    printed = {
        "arctan": ("(2/π) arctan z", 2 / np.pi * np.arctan(shortfall)),
        "tanh": ("tanh z", np.tanh(shortfall)),
        "ratio": ("z/(1 + z)", shortfall / (1 + shortfall)),
    }

    def released(transfer: str) -> Array:
        settings = {"substeps": 1, "farms.transfer": transfer, "controls.restock_below": threshold}
        farm = np.full(len(sea), 0.5)
        return np.array(Fisheries(load("depensation", settings)).flows(np.array([sea, farm])).released / farm)

    ours = {transfer: released(transfer) for transfer in printed}
    short = sea < threshold
    claims = [
        *(
            matches("Eq. 8", f"The share released is {formula} of the shortfall z.", share, ours[transfer])
            for transfer, (formula, share) in printed.items()
        ),
        always(
            "Fig. 4",
            "It is 0 above the threshold, rises with the shortfall, and stays below 1.",
            [not share[~short].any() and rises(share[short][::-1]) and share.max() < 1 for share in ours.values()],
            "curves",
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(size=(4.6, 3.0))
        for (transfer, (formula, _)), line in zip(printed.items(), ("-", "--", "-."), strict=True):
            axes[0, 0].plot(threshold - sea, ours[transfer], linestyle=line, label=formula)
        axes[0, 0].set(
            xlabel="Wild stock's shortfall below the threshold, z", ylabel="Share of the farm's class released"
        )
        axes[0, 0].legend()
        return figure

    caption = "What a hatchery releases in one year, under each of the paper's three functions."
    return Exhibit("fig4-transfer", "Fig. 4: transfer curves", caption, "The functions are the paper's.", claims, draw)


def controls() -> Exhibit:
    quota = 60
    cases: dict[str, dict[str, Any]] = {
        "no further measure": _NO_RESTOCKING,
        "restocking": {},
        "mesh size: class 3 only": _NO_RESTOCKING | {"controls.min_class": 3},
        f"quota of {quota}": _NO_RESTOCKING | {"controls.quota": quota},
    }
    alone, restocked, mesh, limited = tables = [simulate(load("rebuild", settings)) for settings in cases.values()]
    full_season = {"controls.season": 1}
    selling, keeping = (simulate(load("rebuild", full_season | more)) for more in ({}, {"controls.farm_harvest": 0}))
    start = alone["stock"].iloc[0]
    where = "Section 3"
    claims = [
        below(
            where,
            "With the season cut to 0.6, the stock still ends below a fifth of its start.",
            start / 5,
            alone["stock"].iloc[-1],
        ),
        above(
            where,
            "With restocking as well, it ends above three times its start.",
            3 * start,
            restocked["stock"].iloc[-1],
        ),
        equal(where, "Restocking then stops: the total released from year 30.", 0, restocked["released"][30:].sum()),
        above(
            where,
            "Under a full season, wild adults average more if the farm sells no fish than if it does.",
            selling["stock_3"].mean(),
            keeping["stock_3"].mean(),
        ),
        equal(
            where,
            "A mesh size that selects class 3 spares classes 1 and 2: their catch.",
            0,
            (mesh["catch_1"] + mesh["catch_2"]).sum(),
        ),
        above(
            where,
            "With that mesh size and no restocking, the stock also ends above three times its start.",
            3 * start,
            mesh["stock"].iloc[-1],
        ),
        matches(where, "A quota that binds is met exactly, every year.", quota, limited["catch"].to_numpy()),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.8))
        labels = {"stock": "Wild stock", "boats": "Boats", "catch": "Catch"}
        for panel, (column, label) in zip(axes[0], labels.items(), strict=True):
            for case, table, line in zip(cases, tables, ("-", "--", "-.", ":"), strict=True):
                panel.plot(table["year"], table[column], linestyle=line, label=case)
            panel.set(xlabel="Year", ylabel=label)
        style.legend_above(figure, 4)
        return figure

    caption = (
        "A collapsing stock of three ages, fished by Gatto's fleet for a season of 0.6, with one further control "
        "at a time."
    )
    title = "Section 3: restocking, mesh size and quota"
    return Exhibit("levers", title, caption, NUMBERS, [claim.derived() for claim in claims], draw)


def rescue_on_agents() -> Exhibit:
    replicates, years = 8, {"years": 50}
    helped = agents.on_agents(load("rebuild", years), replicates=replicates)
    alone = agents.on_agents(load("rebuild", years | _NO_RESTOCKING), replicates=replicates)
    start = helped.aggregate["stock"][0]
    claims = [
        always(
            "Section 3",
            "With restocking the stock ends above its start.",
            helped.agents["stock"][:, -1] > start,
            "replicates",
        ),
        always(
            "Section 3", "Without, it ends below half of it.", alone.agents["stock"][:, -1] < start / 2, "replicates"
        ),
        agents.on_average(
            "Eq. 5, 7",
            "The restocked stock's mean over the last 20 years. The expected value is fleetsim's aggregate engine's.",
            helped.aggregate["stock"][-20:].mean(),
            helped.agents["stock"][:, -20:].mean(axis=1),
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2)
        for panel, column, label in zip(axes[0], ("stock", "boats"), ("Wild stock", "Boats"), strict=True):
            helped.draw(panel, column, label, style.BLUE, "agents, restocked")
            alone.draw(panel, column, label, style.ORANGE, "agents, not restocked")
        style.legend_above(figure, 3)
        return figure

    caption = (
        f"Boats and six hatcheries are Mesa agents; each hatchery decides its own release. {agents.caption(replicates)}"
    )
    title = "On agents: hatcheries rescue a collapsing stock"
    return Exhibit("agents", title, caption, NUMBERS, [claim.derived() for claim in claims], draw)
