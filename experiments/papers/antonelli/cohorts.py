"""Section 3: age classes (eq. 5 and 7) and the draft's stage classes, in the sea and in the farm."""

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
from fleetsim.support.arrays import Array

NUMBERS = (
    "The paper gives no values for this model and does not run it. We chose them all, based on the scenarios rebuild "
    "and stages."
)


def _aged(law: dict[str, Any], stock: Array) -> Array:
    """Eq. 5 or 7 before any catch or transfer. The draft keeps in a class the fish that do not move up."""
    survival = np.array(law["survival"])[:, None]
    births = (np.array(law["natality"]) @ stock) * Polynomial(law["rate"])(stock.sum(axis=0))
    after = np.vstack([births, survival * stock[:-1]])
    after[-1] += (1 - law["oldest_mortality"]) * stock[-1]
    if law.get("structure") == "stage":
        after[:-1] += (1 - survival) * stock[:-1]
    return after


def _printed_year(scenario: Scenario, points: Array) -> Array:
    """Eq. 5 and 7 to 9 as printed, with the transfer z/(1 + z). Points hold the sea's classes, then the farm's."""
    table, (sea, farm) = scenario.to_table(), np.split(points, 2)
    fleet, farms = table["fleets"]["main"], table["farms"]
    shortfall = farms["steepness"] * np.maximum(np.array(table["controls"]["restock_below"])[:, None] - sea, 0)
    transfer = farm * shortfall / (1 + shortfall)
    catch = np.array(fleet["catchability"])[:, None] * fleet["boats"] * sea
    sales = np.array(farms["harvest"])[:, None] * farm
    return np.vstack([_aged(table["stock"], sea) - catch + transfer, _aged(farms["stock"], farm) - sales - transfer])


def _age_structured_equilibria(scenario: Scenario) -> Array:
    """The unfished totals at which a newborn just replaces itself: R(X) times its lifetime's natality is 1."""
    law = scenario.to_table()["stock"]
    alive = np.cumprod([1, *law["survival"]])
    alive[-1] /= law["oldest_mortality"]
    roots = (Polynomial(law["rate"]) * (alive @ law["natality"]) - 1).roots()
    return np.array(np.sort(roots[roots > 0]))


def _structured(structure: str, settings: dict[str, Any]) -> Scenario:
    """The scenario `stages`. With ages, fish that do not move up die, so more must be born."""
    keys: dict[str, Any] = {"stock.structure": structure, "farms.stock.structure": structure}
    births = {"stock.rate": [4, -0.04], "farms.stock.rate": [4, -0.06]} if structure == "age" else {}
    return load(load("stages", keys | births), settings)


def _one_year(where: str, structure: str) -> list[Claim]:
    scenario = _structured(structure, {})
    sizes = np.array([25, 20, 20, 15, 10, 10, 10, 10])[:, None]  # small enough that R stays positive
    points = sizes * np.random.default_rng(1).uniform(0, 1, (8, 2000))
    printed, ours = _printed_year(scenario, points), Fisheries(scenario).year(points)
    # Leave out states where the catch would take more than is there, even if transfers then hide the debt.
    unstocked = _printed_year(load(scenario, {"controls.restock_below": [0] * 4}), points)
    sound = (np.minimum(printed, unstocked) >= 0).all(axis=0)
    return [
        matches(
            where,
            f"A year of the {structure} classes in sea and farm, from random states, with catch, sales and transfers.",
            printed[:, sound],
            ours[:, sound],
        ),
        always(
            where,
            "Where those equations give a negative class, fleetsim gives none.",
            ours.min(axis=0)[printed.min(axis=0) < 0] >= 0,
            "states",
        ).correcting(misprints.NEGATIVE_CLASSES),
    ]


def age_and_stage() -> Exhibit:
    claims = [*_one_year("Eq. 5, 7", "age"), *_one_year("Draft, eq. 5, 7", "stage")]
    no_farm = {"farms": None, "controls": None}
    unfished = load("rebuild", no_farm | {"fleets.main": {"rule": "fixed", "boats": 0, "catchability": 0}})
    claims.append(
        equal(
            "Eq. 5",
            "Unfished, the scenario rebuild has equilibria at X = 0 and where R(X) × lifetime natality = 1.",
            [0, *_age_structured_equilibria(unfished)],
            sorted(sum(found.stock) for found in analysis.equilibria(unfished)),
        ).derived()
    )

    def settled(structure: str, settings: dict[str, Any]) -> Array:
        fishery = Fisheries(_structured(structure, {"fleets.main.boats": 20} | settings))
        return np.array(fishery.run(fishery.start, 600)[-1, :4, 0])

    gently = {"controls.restock_below": [0, 0, 0, 50], "farms.steepness": 0.01}
    cases: dict[str, dict[str, Any]] = {
        "unfished": no_farm | {"fleets.main.boats": 0},
        "fished": no_farm,
        "fished and restocked": gently,
    }
    stocks = {kind: [settled(kind, settings) for settings in cases.values()] for kind in ("age", "stage")}
    claims += [
        always(
            "Eq. 9",
            "With catchability rising by class, the last class is the most depleted, for ages and for stages.",
            [np.argmin(fished / virgin) == 3 and fished.sum() > 1 for virgin, fished, _ in stocks.values()],
            "structures",
        ),
        always(
            "Eq. 8",
            "Transfers to that class raise it again (we ask for 10% or more).",
            [restocked[-1] > 1.1 * fished[-1] for _, fished, restocked in stocks.values()],
            "structures",
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2)
        looks = ((style.GREY, ""), (style.ORANGE, "///"), (style.BLUE, ""))
        for panel, (kind, levels) in zip(axes[0], stocks.items(), strict=True):
            for number, (label, level, (colour, hatch)) in enumerate(zip(cases, levels, looks, strict=True)):
                places = np.arange(1, 5) + 0.27 * (number - 1)
                panel.bar(places, level, 0.27, color=colour, hatch=hatch, edgecolor="white", label=label)
            panel.set(
                title=f"{kind.capitalize()} classes", xlabel="Class", ylabel="Equilibrium stock", xticks=range(1, 5)
            )
        style.legend_above(figure, 3)
        return figure

    caption = (
        "The wild stock at equilibrium under 20 boats whose selectivity rises with class. Only the last class is "
        "restocked. The draft gives its last stage no mortality; we keep the published version's."
    )
    return Exhibit("cohorts", "Section 3: age and stage classes", caption, NUMBERS, claims, draw)
