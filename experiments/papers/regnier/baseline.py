"""Sections 3 and 4: the two wild species, and the capture fishery on its own."""

import numpy as np
from matplotlib.figure import Figure

from fleetsim.experiments.output import style
from fleetsim.experiments.papers.claims import Exhibit, always, equal, matches
from fleetsim.experiments.papers.regnier.formulas import RANGES, Regnier, at_random
from fleetsim.experiments.papers.regnier.steady import TABLE_1, interior, without_farms
from fleetsim.experiments.simulation import simulate


def capture_only() -> Exhibit:
    model, path = Regnier(), simulate("capture-only")
    columns = {"stock_1": "Edible stock X1", "stock_2": "Feed stock X3", "boats": "Effort E1"}
    drawn = at_random(2000, seed=1, spending=(0.02, 1.5))
    drawn = drawn[drawn.spending < drawn.wild_limit]
    fished, lightly = without_farms(drawn), without_farms(Regnier(**vars(drawn) | {"spending": drawn.spending / 1e3}))
    spending = np.linspace(0.5, 37.5, 38)
    line = without_farms(Regnier(spending=spending))
    rates, printed_rates = np.sort_complex(without_farms(model).rates()[0]), np.sort_complex(model.baseline_rates())
    claims = [
        equal(
            "Eq. 16-18",
            "At I = 5, a run of 300 years ends at the baseline's X1, X3 and E1.",
            model.point(0)[:3],
            path[list(columns)].iloc[-1],
            within=1e-5,
        ),
        matches(
            "Eq. 16-18",
            "In random fisheries with I < I_w, the steady state is that of these equations.",
            fished.printed,
            fished.point,
        ),
        always("App. B.2", "It is stable.", fished.stable(), "fisheries"),
        equal(
            "App. B.2",
            "At I = 5 it is a focus: the real parts of its three eigenvalues, and their largest imaginary part.",
            [*printed_rates.real, printed_rates.imag.max()],
            [*rates.real, rates.imag.max()],
            within=1e-5,
        ),
        always(
            "Section 4",
            "Fishing lowers the predator's stock and raises the prey's.",
            (fished["X1"] < lightly["X1"]) & (fished["X3"] > lightly["X3"]),
            "fisheries",
        ),
        equal(
            "Eq. 19",
            "The spending I_w at which the edible stock reaches 0.",
            model.wild_limit,
            np.polyfit(line["X1"], spending, 1)[1],
        ),
        equal(
            "Eq. 19",
            "The number of steady states with both species, at I = 37 and at I = 39.",
            [1, 0],
            [len(interior(Regnier(spending=level), farms=False)) for level in (37, 39)],
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.6))
        for panel, (column, label), level in zip(axes[0], columns.items(), model.point(0)[:3], strict=True):
            panel.plot(path["year"], path[column], label="simulated")
            panel.axhline(level, color=style.INK, linestyle="--", linewidth=1, label="eq. 16 to 18")
            panel.set(xlabel="Year", ylabel=label)
        axes[0, 2].legend()
        return figure

    caption = "Open access to the predator, with consumers spending I = 5 a year."
    numbers = f"{TABLE_1} We chose I = 5 and the initial state. {RANGES}"
    return Exhibit("baseline", "Section 4: the capture fishery alone", caption, numbers, claims, draw)
