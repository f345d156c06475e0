"""Proposition 1 and Fig. 1: when wild fishing and farms coexist in a steady state, and whether it is stable."""

from dataclasses import replace

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from fleetsim import analysis
from fleetsim.experiments.figures.analysis import draw_bifurcation
from fleetsim.experiments.output import style
from fleetsim.experiments.papers import misprints
from fleetsim.experiments.papers.claims import Claim, Exhibit, always, equal, matches
from fleetsim.experiments.papers.regnier.formulas import RANGES, Regnier, at_random
from fleetsim.experiments.papers.regnier.steady import TABLE_1, count_interior, interior, with_farms

_SEARCHED = 500  # of each set of random fisheries


def calibration() -> Exhibit:
    model = Regnier()
    (found,) = interior(model)
    share = model.c * found.boats[1] / (model.gamma * model.spending)  # eq. 34
    diagram = analysis.bifurcation("aquaculture", "market.expenditure", 1, 15, steps=9)
    (branch,) = (one for one in diagram.branches if one.complete)
    folds = [point for point in diagram.points if point.kind == "fold"]
    wealthy = Regnier(spending=12)
    pair = with_farms(wealthy)
    returned = pair.fisheries.run(1.05 * pair.point, 700)[-1, :, 0]
    claims = [
        equal(
            "Eq. 31-35",
            "Their solution at I = 5: the farmed share A, the stocks X1 and X3, and the efforts E1 and E3.",
            [model.lowest_share(), *model.point(model.lowest_share())],
            [share, *found.stock, *found.boats],
        ).derived(),
        equal(
            "Eq. 36",
            "A branch of interior steady states reaches X1 = X3 = 0 at Ī, which section 5.2 gives as 11.",
            model.farmed_limit,
            branch.values[branch.columns["stock"].argmin()],
            within=1e-5,
        ),
        equal(
            "Eq. 35",
            "Above Ī there are two steady states, up to the I at which the roots of eq. 35 merge.",
            model.fold(),
            folds[-1].value,
        ).derived(),
        equal(
            "Prop. 1 (iii)",
            "The number of interior steady states at I = 10.9, 11.1, 12, 13.11 and 13.12.",
            [1, 2, 2, 2, 0],
            [len(interior(Regnier(spending=level))) for level in (10.9, 11.1, 12, 13.11, 13.12)],
        ),
        equal(
            "Prop. 1 (i)",
            "Just below Ī there are three: their farmed shares A at I = 10.99, which are the roots of eq. 35.",
            Regnier(spending=10.99).shares()[1],
            [1 - model.c * one.boats[0] / 10.99 for one in interior(Regnier(spending=10.99))],
        ).correcting(misprints.UNIQUENESS),
        equal(
            "App. B.3",
            "At I = 12 the state with the lower A is stable: the largest real part of the eigenvalues of eq. 30.",
            wealthy.rates(wealthy.lowest_share()).real.max(),
            pair.rates()[0].real.max(),
            within=1e-5,
        ).correcting(misprints.JACOBIAN),
        equal(
            "Eq. 30", "A run from 5% above that state returns to it.", pair.printed[:, 0], returned, within=1e-4
        ).correcting(misprints.JACOBIAN),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2, size=(4.0, 3.1))
        whole, close = axes[0]
        draw_bifurcation(whole, replace(diagram, branches=[branch], points=folds, bistable=[], current=None), "stock_1")
        whole.set(xlabel="Spending I", ylabel="Edible stock X1")
        near = with_farms(Regnier(spending=np.linspace(10.9869, 11.00995, 400)))
        for stable, colour, line in ((True, style.BLUE, "-"), (False, style.RED, "--")):
            shown = (near.stable() == stable) & (near["A"] > 0.8)
            close.plot(np.asarray(near.model.spending)[shown], near["X1"][shown], color=colour, linestyle=line)
        close.axvline(model.farmed_limit, color=style.INK, linewidth=0.8)
        close.set(title="Close to Ī = 11", xlabel="Spending I", ylabel="Edible stock X1", ylim=(0, None))
        close.set_xticks([10.98, 10.99, 11, 11.01])
        return figure

    caption = "The interior steady states against spending. The lower branch folds once more, just short of Ī."
    return Exhibit(
        "steady-states",
        "Table 1: the calibration's steady states",
        caption,
        f"{TABLE_1} We chose the values of I.",
        claims,
        draw,
    )


def proposition_1() -> Exhibit:
    poor, rich = at_random(3000, seed=4, spending=(0.02, 0.95)), at_random(_SEARCHED, seed=5, spending=(1, 1.5))
    states = with_farms(poor)
    searched = poor[:_SEARCHED]
    counts, rich_counts = count_interior(searched), count_interior(rich)
    roots = [np.bincount(model.shares()[0], minlength=len(model)) for model in (searched, rich)]
    rich_and_strong = rich.d1 > rich.strong_predation
    each = states.model
    mild = (each.d1 <= each.b3 * each.q1 / each.q3) & (each.d3 <= each.b1 / each.gamma)

    three = interior(Regnier(sigma=6, spending=10.9))
    # No predation, mild predation, and Table 1's strong predation with little spending: 100 starts for each.
    cases = Regnier(d1=np.array([0, 0.002, 0.02]), d3=np.array([0, 0.005, 0.05]), spending=np.array([2, 2, 0.5]))
    goals = with_farms(cases[np.repeat(range(3), 100)])
    ends = goals.fisheries.run(goals.point * 4 ** np.random.default_rng(6).uniform(-1, 1, goals.point.shape), 1200)[-1]
    noun = "fisheries"
    claims = [
        always("Prop. 1 (i)", "If I < Ī, there is an interior steady state.", counts > 0, noun),
        matches(
            "Eq. 31-35", "Each root of these equations is a steady state of fleetsim.", states.printed, states.point
        ),
        always(
            "Prop. 1 (i)",
            "If also d1 ≤ d̄1, there is only one.",
            counts[searched.d1 <= searched.strong_predation] == 1,
            noun,
        ).correcting(misprints.UNIQUENESS),
        equal(
            "Prop. 1 (i)",
            "If d1 > d̄1, there may be more. For Table 1 with σ = 6 and I = 10.9: how many, and how many are stable.",
            [3, 2],
            [len(three), sum(one.stable for one in three)],
        ).correcting(misprints.UNIQUENESS),
        always(
            "Prop. 1 (ii)", "It is stable without predation.", with_farms(replace(poor, d1=0.0, d3=0.0)).stable(), noun
        ),
        always("Prop. 1 (ii)", "It is stable if d1 ≤ b3 q1/q3 and d3 ≤ b1/γ.", states.stable()[mild], noun),
        always(
            "Prop. 1 (ii)",
            "It is stable under any predation if I is small, here Ī/50.",
            with_farms(replace(poor, spending=poor.farmed_limit / 50)).stable(),
            noun,
        ),
        always(
            "Prop. 1 (ii)",
            "In one fishery of each of those kinds, runs from 1/4 to 4 times the steady state end within 1% of it.",
            (abs(ends / goals.point - 1) < 0.01).all(axis=0),
            "runs",
        ),
        always(
            "Prop. 1 (iii)",
            "If I ≥ Ī and d1 ≤ d̄1, there is no interior steady state.",
            rich_counts[~rich_and_strong] == 0,
            noun,
        ),
        equal(
            "Prop. 1 (iii)",
            "If I ≥ Ī and d1 > d̄1, there are up to two: the most found.",
            2,
            rich_counts[rich_and_strong].max(),
        ),
        always(
            "Eq. 35",
            "The search behind these counts finds as many steady states as eq. 35 has roots.",
            np.concatenate([counts, rich_counts]) == np.concatenate(roots),
            noun,
        ).derived(),
    ]
    return Exhibit("existence", "Proposition 1: existence, uniqueness and stability", "", RANGES, claims, None)


def stability_map() -> Exhibit:
    predation, spending = np.meshgrid(np.linspace(0.0002, 0.04, 100), np.linspace(7.03, 15.03, 81))
    states = with_farms(Regnier(d1=predation.ravel(), d3=2.5 * predation.ravel(), spending=spending.ravel()))
    stable, printed = states.stable(), states.model.printed_as_stable(states["A"])
    count, ours, theirs = (np.bincount(states.fishery, weights, predation.size) for weights in (None, stable, printed))
    shaded, lost = (count > 0) & (theirs == 0), (count > 0) & (ours == 0)
    lower, higher = stable[count[states.fishery] == 2].reshape(-1, 2).T
    coarse = Regnier(d1=predation[::4, ::4].ravel(), spending=spending[::4, ::4].ravel())
    coarse = replace(coarse, d3=2.5 * coarse.d1)
    claims = [
        always(
            "Fig. 1",
            "Two steady states occur only where I > Ī and d1 > d̄1 (a search at every fourth row and column).",
            np.logical_and(coarse.spending > coarse.farmed_limit, coarse.d1 > coarse.strong_predation)[
                count_interior(coarse) == 2
            ],
            "points",
        ),
        always("Section 5.2", "Of two, the one with the lower A is the stable one.", lower & ~higher, "points"),
        Claim(
            "Fig. 1",
            "The grid points that have steady states, but no stable one.",
            f"0 (the printed polynomial gives {shaded.sum():,})",
            f"{lost.sum():,} of {np.count_nonzero(count):,}",
            bool(shaded.any() and not lost.any()),
            expected_numbers=(0,),
            our_numbers=(int(lost.sum()),),
        ).correcting(misprints.SHADED_ZONE),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2, size=(3.8, 3.3), sharey=True)
        kinds = {
            "no steady state": "white",
            "one, stable": style.SKY,
            "two, one stable": style.BLUE,
            "none stable": style.YELLOW,
        }
        along = Regnier(d1=predation[0])
        for panel, title, unstable in zip(
            axes[0], ("fleetsim", "Appendix B.3 as printed"), (lost, shaded), strict=True
        ):
            kind = np.where(unstable, 3, np.minimum(count, 2)).reshape(predation.shape)
            panel.pcolormesh(
                predation, spending, kind, cmap=ListedColormap(list(kinds.values())), vmin=0, vmax=3, rasterized=True
            )
            panel.axhline(along.farmed_limit, color=style.INK, linewidth=1, label="Ī")
            panel.axvline(along.strong_predation, color=style.INK, linestyle="--", linewidth=1, label="d̄1")
            panel.plot(along.d1, along.wild_limit, ":", color=style.INK, label="I_w")
            panel.set(
                title=title, xlabel="Predation d1, with d3 = 2.5 d1", ylim=(7, 15), xticks=np.linspace(0, 0.04, 5)
            )
            panel.grid(False)
        axes[0, 0].set_ylabel("Spending I")
        patches = [Patch(facecolor=colour, edgecolor=style.GREY, label=name) for name, colour in kinds.items()]
        figure.legend(handles=[*patches, *axes[0, 0].get_legend_handles_labels()[0]], loc="outside right center")
        return figure

    caption = (
        "The roots of eq. 35, classed by fleetsim's eigenvalues and by the paper's polynomial. The narrow band just "
        "below Ī that has three of them falls between the grid's rows."
    )
    return Exhibit("fig1-stability-map", "Fig. 1: where steady states exist", caption, TABLE_1, claims, draw)
