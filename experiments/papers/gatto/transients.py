"""Figs. 5 and 10: a virgin fishery opens, and a mature one moves to a shorter season."""

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq

from fleetsim import analysis
from fleetsim.experiments.output import style
from fleetsim.experiments.papers import agents
from fleetsim.experiments.papers.claims import Claim, Exhibit, above, always, below, equal, matches
from fleetsim.experiments.papers.gatto.formulas import NUMBERS, Gatto, label_plane
from fleetsim.experiments.simulation import simulate
from fleetsim.regulation.observation import Observation
from fleetsim.scenario import load
from fleetsim.support.arrays import Array, Numbers

_YEARS = 60


def _crossings(path: Array, level: float) -> int:
    return int(np.count_nonzero(np.diff(np.sign(path - level))))


def virgin_fishery() -> Exhibit:
    models = {"A": Gatto(cT=0.0015), "B": Gatto(cT=0.0035)}
    paths = {name: simulate(load("gatto", m.settings()))[["stock", "boats"]].to_numpy() for name, m in models.items()}
    monotone, oscillating = (
        max(analysis.equilibria(load("gatto", m.settings())), key=lambda found: found.boats[0]) for m in models.values()
    )
    spiral, printed_spiral = np.sort_complex(oscillating.eigenvalues)[-1], models["B"].eigenvalues()[-1]
    claims = [
        matches(
            "Eq. 3",
            "Both trajectories follow the paper's map, from B = 0 and N = N_E.",
            [model.virgin_path(_YEARS) for model in models.values()],
            list(paths.values()),
        ),
        equal(
            "Fig. 5 A",
            "At cT = 0.0015 there is no oscillation: how often B, and N, cross their equilibrium values.",
            [0, 0],
            [_crossings(paths["A"][:, 1], monotone.boats[0]), _crossings(paths["A"][:, 0], monotone.stock[0])],
        ),
        equal(
            "Eq. 9, 10",
            "That equilibrium's N and B, and the two real eigenvalues of F.",
            [*models["A"].equilibrium(), *models["A"].eigenvalues().real],
            [monotone.stock[0], monotone.boats[0], *np.sort_complex(monotone.eigenvalues).real],
        ).derived(),
        above(
            "Fig. 5 B",
            "At cT = 0.0035 the fleet overshoots its equilibrium: the largest B.",
            oscillating.boats[0],
            paths["B"][:, 1].max(),
        ),
        below(
            "Fig. 5 B",
            "The stock then undershoots its equilibrium: the smallest N.",
            oscillating.stock[0],
            paths["B"][:, 0].min(),
        ),
        below(
            "Fig. 5 B",
            "Over-investment comes before over-exploitation: the year in which B peaks, against N's lowest year.",
            int(paths["B"][:, 0].argmin()),
            int(paths["B"][:, 1].argmax()),
        ),
        equal(
            "Eq. 9, 10",
            "F's eigenvalues are then a complex pair: their real and imaginary parts.",
            [printed_spiral.real, printed_spiral.imag],
            [spiral.real, spiral.imag],
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.7))
        plane, fleet, fish = axes[0]
        for (name, path), colour, line in zip(paths.items(), (style.BLUE, style.ORANGE), ("-", "--"), strict=True):
            plane.plot(path[:, 1], path[:, 0], color=colour, linestyle=line, marker=".", markersize=4, linewidth=1)
            fleet.plot(path[:, 1], color=colour, linestyle=line, label=f"{name}: cT = {models[name].cT}")
            fish.plot(path[:, 0], color=colour, linestyle=line)
        label_plane(plane)
        fleet.set(xlabel="Year", ylabel="Boats B")
        fish.set(xlabel="Year", ylabel="Fish N")
        style.short_ticks(fish.yaxis)
        fleet.legend()
        return figure

    caption = (
        "A fleet builds up on an unfished stock, with a low (A) and a high (B) product cT of catchability and season."
    )
    return Exhibit("fig5-virgin-fishery", "Fig. 5: two virgin fisheries", caption, NUMBERS, claims, draw)


def shorter_season() -> Exhibit:
    model = Gatto()

    def equilibrium_under(season: float) -> Array:
        return Gatto(cT=season * model.cT).fisheries().run(np.array([[model.capacity], [0.0]]), 250)[-1, :, 0]

    (stock, boats), short = model.equilibrium(), model.with_shorter_season()
    season, earnings = float(short.cT / model.cT), model.catch_per_boat(stock, boats)
    simulated_boats = equilibrium_under(1)[1]
    simulated_season = brentq(lambda trial: equilibrium_under(trial)[1] - simulated_boats, 0.1, 0.6, xtol=1e-9)

    def make_up_the_loss(observation: Observation) -> dict[str, Numbers]:
        expected = short.catch_per_boat(observation.total_stock, observation.total_boats)
        return {"subsidy": np.maximum(earnings - expected, 0)}  # the price of a fish is 1

    start = {"stock.initial": stock, "fleets.main.boats": boats, "controls.season": season, "years": 150}
    alone, helped = simulate(load("gatto", start)), simulate(load("gatto", start), make_up_the_loss)
    end, subsidy = alone.iloc[-1], helped["subsidy"].to_numpy()
    claims: list[Claim] = [
        equal(
            "Eq. 9",
            "State B has the same fleet as state A under a shorter season: that season, and its stock.",
            [season, short.equilibrium()[0]],
            [simulated_season, end["stock"]],
        ).derived(),
        equal(
            "Fig. 10",
            "From state A, that season leads back to the same B and the same catch per boat.",
            [boats, earnings],
            [end["boats"], end["catch"] / end["boats"]],
        ),
        above("Fig. 10", "The stock ends larger than in state A.", stock, end["stock"]),
        below(
            "Fig. 10",
            "On the way the fleet shrinks (we ask for 5% or more): the smallest B.",
            0.95 * boats,
            alone["boats"].min(),
        ),
        matches(
            "Section 4",
            "A subsidy equal to the lost catch per boat keeps B constant.",
            boats,
            helped["boats"].to_numpy(),
        ),
        always(
            "Section 4",
            "It is temporary: from year 10 it is under a thousandth of a boat's revenue.",
            subsidy[10:] < 1e-3 * earnings,
            "years",
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.7))
        plane, fleet, bill = axes[0]
        for table, label, colour, line in (
            (alone, "no subsidy", style.BLUE, "-"),
            (helped, "subsidy", style.ORANGE, "--"),
        ):
            plane.plot(table["boats"], table["stock"], color=colour, linestyle=line, marker=".", markersize=4)
            fleet.plot(table["boats"][:41], color=colour, linestyle=line, label=label)
        for name, level in (("A", stock), ("B", end["stock"])):
            plane.plot(boats, level, "o", color=style.INK)
            plane.annotate(name, (boats, level), (6, -3), textcoords="offset points")
        plane.margins(x=0.12)
        label_plane(plane)
        fleet.set(xlabel="Year", ylabel="Boats B")
        fleet.legend()
        bill.bar(np.arange(11), 100 * subsidy[:11] / earnings, color=style.ORANGE)
        bill.set(xlabel="Year", ylabel="Subsidy, % of usual revenue")
        return figure

    caption = f"In year 0 the season is cut from 1 to {season:.3f}. The paper suggests a subsidy; we chose its rule."
    return Exhibit("fig10-shorter-season", "Fig. 10: the move to a shorter season", caption, NUMBERS, claims, draw)


def virgin_fishery_on_agents() -> Exhibit:
    replicates = 12
    runs = agents.on_agents(load("gatto"), replicates=replicates)
    stock, boats = Gatto().virgin_path(_YEARS).T
    peak, trough = boats.argmax(), stock.argmin()
    claims = [
        agents.on_average(
            "Fig. 5 B", f"The fleet at its peak, in year {peak}.", boats[peak], runs.agents["boats"][:, peak]
        ),
        agents.on_average(
            "Fig. 5 B", f"The stock at its trough, in year {trough}.", stock[trough], runs.agents["stock"][:, trough]
        ),
        agents.on_average(
            "Fig. 5 B",
            "The fleet over the last 25 years.",
            boats[-25:].mean(),
            runs.agents["boats"][:, -25:].mean(axis=1),
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2)
        runs.draw(axes[0, 0], "boats", "Boats B")
        runs.draw(axes[0, 1], "stock", "Fish N")
        axes[0, 0].legend()
        return figure

    caption = (
        f"Each boat is a Mesa agent that survives or not, and investors add whole boats. {agents.caption(replicates)}"
    )
    return Exhibit("agents", "On agents: the overshoot of Fig. 5", caption, NUMBERS, claims, draw)
