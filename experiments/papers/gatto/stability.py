"""Figs. 4 and 11 and both appendices: the origin, the productive equilibrium, and the region of attraction."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from fleetsim import analysis
from fleetsim.experiments.output import style
from fleetsim.experiments.papers.claims import Exhibit, always, equal, matches
from fleetsim.experiments.papers.gatto.formulas import NUMBERS, RANGES, Gatto, at_random, label_plane
from fleetsim.scenario import load


def saddle() -> Exhibit:
    model = Gatto()
    fishery = model.fisheries()
    # Negative boats and fish have no meaning, so slopes at the origin are taken forwards.
    nudge = 1e-9
    values, vectors = map(np.real_if_close, np.linalg.eig(fishery.year(nudge * np.eye(2)) / nudge))
    inward, outward = vectors.T[np.argsort(values)]
    slope = float((np.exp(model.a) - model.s) / (model.i * model.cT))
    claims = [
        equal(
            "Fig. 4", "The origin is a saddle, with eigenvalues s and e^a.", [model.s, np.exp(model.a)], sorted(values)
        ),
        equal(
            "Fig. 4",
            "Its eigenvectors have N/B = 0 (the B axis) and N/B = (e^a - s)/(i c T).",
            [0, slope],
            [inward[0] / inward[1], outward[0] / outward[1]],
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(size=(4.6, 3.1))
        panel, paths = axes[0, 0], fishery.run(np.array([np.geomspace(1e-7, 300, 6), np.ones(6)]), 30)
        for number, (stock, boats) in enumerate(paths.T):
            shown = np.argmax(stock > 4e4) + 1
            label = None if number else "one point a year"
            panel.plot(boats[:shown], stock[:shown], ".-", color=style.BLUE, linewidth=1, label=label)
        panel.plot([0, 1.1], [0, 1.1 * slope], "--", color=style.RED, label="unstable eigenvector")
        panel.plot(0, 0, "o", color=style.INK, markerfacecolor="white", label="origin")
        panel.set(xlim=(-0.03, 1.1), ylim=(-800, 3e4))
        label_plane(panel)
        panel.legend(loc="upper left")
        return figure

    caption = (
        "From one boat and very few fish, trajectories follow the B axis and leave along the unstable eigenvector."
    )
    return Exhibit("fig4-saddle", "Fig. 4: the origin is a saddle", caption, NUMBERS, claims, draw)


def random_fisheries() -> Exhibit:
    drawn = at_random(10_000, seed=1)
    model, printed = drawn.with_investment_for(drawn.a * np.random.default_rng(2).uniform(0.01, 0.99, np.size(drawn.a)))
    fisheries = model.fisheries()
    found = fisheries.equilibrium(printed)
    jacobian = fisheries.jacobian(found)
    modulus = abs(np.linalg.eigvals(jacobian)).max(axis=1)
    mortality = model.cT * found[1]
    unitless = found.T[:, None, :] / found.T[:, :, None]

    outside = Gatto(s=0.6, i=1.0, a=1.8, cT=0.01)
    unstable = max(analysis.equilibria(load("gatto", outside.settings())), key=lambda one: one.boats[0])
    claims = [
        matches("Eq. 9", "In random fisheries, the equilibrium is where the isoclines cross.", printed, found),
        matches(
            "Eq. 10",
            "The Jacobian there is the paper's matrix F.",
            model.jacobian(*printed) * unitless,
            jacobian * unitless,
            within=1e-4,
        ),
        always("App. 1", "The productive equilibrium is stable if cBT < 1.", modulus[mortality < 1] < 1, "fisheries"),
        equal(
            "Eq. 9, 10",
            "With cBT > 1 it can be unstable. For s = 0.6, i = 1, a = 1.8 and cT = 0.01: cBT, and the largest modulus "
            "of F's eigenvalues.",
            [outside.cT * outside.equilibrium()[1], abs(outside.eigenvalues()).max()],
            [outside.cT * unstable.boats[0], unstable.modulus],
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(size=(5.6, 3.3))
        panel, stable = axes[0, 0], modulus < 1
        panel.scatter(mortality[stable], modulus[stable], 2, style.BLUE, linewidths=0, rasterized=True, label="stable")
        panel.plot(mortality[~stable], modulus[~stable], "x", color=style.RED, markersize=3, label="unstable")
        panel.axvline(1, color=style.INK, linestyle="--", linewidth=1)
        panel.axhline(1, color=style.INK, linewidth=0.8)
        panel.set(xlabel="Equilibrium fishing mortality, cBT", ylabel="Largest modulus of an eigenvalue")
        panel.legend(loc="lower right", markerscale=2)
        return figure

    caption = "Each point is a random fishery. The proof covers those to the left of the dashed line."
    numbers = f"We chose the ranges, within the paper's: {RANGES}. i is set so that cBT/a is uniform from 0.01 to 0.99."
    return Exhibit("stability", "Appendix 1: stable whenever cBT < 1", caption, numbers, claims, draw)


def region_of_attraction() -> Exhibit:
    count, draw_uniform = 2000, np.random.default_rng(4).uniform
    drawn = at_random(count, seed=3)
    model, _ = drawn.with_investment_for(drawn.a * draw_uniform(0.01, 0.99, count))
    fisheries, corner = model.fisheries(), model.region()
    # The logarithm spreads starts over the small fleets too, which attract the most investment.
    from_inside = fisheries.run(corner * 10 ** draw_uniform(-3, 0, (2, count)), 100)
    far = 10 ** draw_uniform(-2, 1, (2, count))
    far[np.arange(count) % 2, np.arange(count)] = draw_uniform(1.01, 10, count)
    from_outside = fisheries.run(corner * far, 1000)
    claims = [
        always(
            "App. 2 a",
            "A trajectory that starts in R stays in it (100 years).",
            (from_inside <= corner).all(axis=(0, 1)),
            "fisheries",
        ),
        always(
            "App. 2 b",
            "A trajectory from outside enters R (within 1,000 years).",
            (from_outside <= corner).all(axis=1).any(axis=0),
            "fisheries",
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(size=(5.6, 3.4))
        panel, example = axes[0, 0], Gatto()
        top, right = example.region()
        starts = np.array([[1.25, 1.25, 1.2, 0.6, 0.15], [0.03, 0.6, 1.25, 1.3, 1.3]]) * example.region()[:, None]
        paths = example.fisheries().run(starts, 120)
        panel.add_patch(Rectangle((0, 0), right, top, color=style.SKY, alpha=0.25, linewidth=0, label="region R"))
        panel.plot(paths[:, 1], paths[:, 0], ".-", color=style.BLUE, linewidth=0.8, markersize=3)
        panel.plot(starts[1], starts[0], "s", color=style.RED, markersize=4, label="starts")
        panel.plot(*paths[-1, ::-1, 0], "o", color=style.INK, label="equilibrium")
        panel.set(xlim=(0, None))
        label_plane(panel)
        figure.legend(loc="outside upper center", ncols=3)
        return figure

    caption = "R is the rectangle N ≤ N*, B ≤ B* of appendix 2."
    numbers = f"The claims use random fisheries, as for appendix 1. For the figure: {NUMBERS}"
    return Exhibit("fig11-region", "Fig. 11: the region of attraction", caption, numbers, claims, draw)
