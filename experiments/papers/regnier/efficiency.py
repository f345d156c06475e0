"""Propositions 3 and 4, and Fig. 3: what more efficient farms do, with preferences fixed or dependent on k."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from fleetsim.experiments.output import style
from fleetsim.experiments.papers import misprints
from fleetsim.experiments.papers.claims import (
    Claim,
    Exhibit,
    always,
    both_ways,
    equal,
    is_dome,
    matches,
    rises,
)
from fleetsim.experiments.papers.regnier.formulas import RANGES, Regnier, at_random
from fleetsim.experiments.papers.regnier.steady import SteadyStates, with_farms
from fleetsim.support.arrays import Array, Mask, Numbers

# The sign of each effect of k that Proposition 3 (ii) states.
_WILD_EFFECTS = {"X1": 1, "Y1": 1, "E1": -1, "P1": -1, "X3": -1, "Y3": -1, "E3": 1, "P3": 1}
_FARMED_EFFECTS = {"Y2": 1, "P2": -1}
_MIN_WEIGHT = 0.05
_LABELS = {"X1": "Edible stock X1", "X3": "Feed stock X3", "Y2": "Farmed output Y2", "U": "Utility"}


def _heavily_exploited(states: SteadyStates) -> Mask:
    model = states.model
    return (states["X1"] < model.a1 / model.b1 / 2) & (states["X3"] < model.a3 / model.b3 / 2)


def _fixed_preferences(spending: float, k: Array) -> SteadyStates:
    return with_farms(Regnier(d1=0.0, d3=0.0, spending=spending, k=k))


def _weighted_by_eq_37(spending: float, k: Numbers) -> Regnier:
    weight = 0.5 * _MIN_WEIGHT / (_MIN_WEIGHT + (0.5 - _MIN_WEIGHT) * k)
    return Regnier(d1=0.0, d3=0.0, spending=spending, k=k, alpha=weight)


def _falling_weight(spending: float, k: Array) -> SteadyStates:
    return with_farms(_weighted_by_eq_37(spending, k), min_weight=_MIN_WEIGHT)


def _best_efficiency(spending: float) -> float:
    """The k that maximises utility, by the paper's formulas alone."""

    def loss(k: float) -> float:
        model = _weighted_by_eq_37(spending, k)
        return -float(model.market(model.lowest_share())["U"])

    return float(minimize_scalar(loss, bounds=(0.002, 0.6), method="bounded", options={"xatol": 1e-8}).x)


def _peaks(k: Array, values: Array) -> Array:
    return np.exp(CubicSpline(np.log(k), values).derivative().roots(extrapolate=False))


def _draw(axes: list[Axes], names: tuple[str, ...], curves: dict[str, SteadyStates]) -> None:
    looks = ((style.GREY, "--"), (style.BLUE, "-"), (style.ORANGE, "-."))
    for panel, name in zip(axes, names, strict=True):
        for (label, states), (colour, line) in zip(curves.items(), looks, strict=False):
            panel.plot(states.model.k, states[name], color=colour, linestyle=line, label=label)
        panel.set(xlabel="Farms' efficiency k", ylabel=_LABELS[name])


def proposition_3() -> Exhibit:
    drawn = replace(at_random(3000, seed=3, spending=(0.02, 0.9)), d1=0.0, d3=0.0)
    before, after = with_farms(drawn), with_farms(replace(drawn, k=1.01 * drawn.k))
    sign = {name: np.sign(after[name] - before[name]) for name in (*_WILD_EFFECTS, *_FARMED_EFFECTS, "U")}
    heavy, noun = _heavily_exploited(before) & _heavily_exploited(after), "fisheries"

    def as_stated(effects: dict[str, int]) -> Mask:
        return np.asarray(np.all([sign[name] == stated for name, stated in effects.items()], axis=0)[heavy])

    claims = [
        always(
            "Prop. 3 (i)",
            "A rise in k moves stock, effort and price opposite ways in the two wild fisheries.",
            np.all([sign[f"{name}1"] * sign[f"{name}3"] < 0 for name in "XEP"], axis=0),
            noun,
        ),
        both_ways(
            "Prop. 3 (i)", "The edible catch may rise or fall: the fisheries where it rises.", sign["Y1"] > 0, noun
        ),
        always(
            "Prop. 3 (ii)",
            "With both stocks under half their capacity, X1, Y1, E3 and P3 rise, and X3, Y3, E1 and P1 fall.",
            as_stated(_WILD_EFFECTS),
            noun,
        ),
        always(
            "Prop. 3 (ii)",
            "Farmed output then rises, its price falls, and utility rises.",
            as_stated(_FARMED_EFFECTS | {"U": 1}),
            noun,
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.6))
        states = _fixed_preferences(8, np.linspace(0.005, 0.15, 60))
        for panel, name in zip(axes[0], ("X1", "X3", "U"), strict=True):
            panel.plot(states.model.k, states[name])
            panel.set(xlabel="Farms' efficiency k", ylabel=_LABELS[name])
        return figure

    caption = "Table 1 with no predation and I = 8, at which both stocks are heavily exploited."
    return Exhibit(
        "efficiency", "Proposition 3: more efficient farms", caption, f"{RANGES} Here d1 = d3 = 0.", claims, draw
    )


def _reversal(form: str, states: SteadyStates) -> list[Claim]:
    """Proposition 4 for one form of preference: the effects of k on either side of the peak in A."""
    sign = {name: np.sign(np.diff(states[name])) for name in (*_WILD_EFFECTS, *_FARMED_EFFECTS)}
    peak = states["A"].argmax()
    side = np.where(np.arange(len(states.model) - 1) < peak, 1, -1)
    reverses = (side[0], side[-1]) == (1, -1) and _heavily_exploited(states).all()
    return [
        always(
            "Prop. 4",
            f"With {form}, the eight effects of k on the wild fisheries hold up to a threshold, and reverse beyond it.",
            [reverses and (sign[name] == stated * side).all() for name, stated in _WILD_EFFECTS.items()],
            "effects",
        ),
        always(
            "Prop. 4",
            "Beyond it, farmed output still rises and its price still falls.",
            np.all([sign[name] == stated for name, stated in _FARMED_EFFECTS.items()], axis=0)[peak:],
            "steps of k",
        ).correcting(misprints.REVERSAL),
    ]


def proposition_4() -> Exhibit:
    k = np.geomspace(0.005, 0.15, 200)
    by_weight = _falling_weight(8, k)
    sigma, slope = 1 + 2 / (1 + 25 * k), -50 / (1 + 25 * k) ** 2
    by_elasticity = with_farms(Regnier(d1=0.0, d3=0.0, spending=8, k=k, sigma=sigma))
    printed = by_elasticity.model.market(by_elasticity.model.shares()[1])
    supply = np.log(printed["Y2"] / printed["Y1"])
    threshold = np.exp(CubicSpline(np.log(k), 1 - 1 / sigma + supply * k * slope / sigma**2).roots(extrapolate=False))
    claims = [
        matches(
            "Eq. 37", "With fleetsim's own α(k), the steady states are the paper's.", by_weight.printed, by_weight.point
        ),
        *_reversal("a weight α that falls with k", by_weight),
        # With σ = 2, the right side of appendix D.2 is 1/2 - 0.45 k/(0.025 + 0.45 k).
        equal(
            "App. D.2",
            "That threshold is where 1 - 1/σ + k α'/(α (1 - α)) is 0: k = 1/18.",
            1 / 18,
            _peaks(k, by_weight["A"]),
            within=1e-4,
        ).derived(),
        *_reversal("an elasticity σ that falls with k", by_elasticity),
        equal(
            "App. D.2",
            "That threshold is where 1 - 1/σ + ln(Y2/Y1) k σ'/σ² is 0. Without the logarithm there would be none.",
            threshold,
            _peaks(k, by_elasticity["A"]),
            within=1e-4,
        ).correcting(misprints.ELASTICITY_TERM),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.8))
        curves = {
            "fixed preferences": _fixed_preferences(8, k),
            "α falls with k": by_weight,
            "σ falls with k": by_elasticity,
        }
        _draw(axes[0], ("X1", "X3", "Y2"), curves)
        style.legend_above(figure, 3)
        return figure

    caption = (
        "Table 1 with no predation and I = 8. When preferences depend on k, its effect on each wild stock changes sign."
    )
    numbers = (
        "α(k) is the paper's eq. 37. It gives no σ(k): we chose 1 + 2/(1 + 25 k), which is 2 at k = 0.04, and I = 8."
    )
    return Exhibit("tastes", "Proposition 4: preferences that depend on efficiency", caption, numbers, claims, draw)


def best_species() -> Exhibit:
    k = np.geomspace(0.002, 0.6, 200)
    fixed, following = _fixed_preferences(2, k), _falling_weight(2, k)
    claims = [
        always(
            "Fig. 3",
            "With fixed preferences, the edible stock and utility rise with k throughout, and the feed stock falls.",
            [rises(fixed["X1"]), rises(fixed["U"]), rises(-fixed["X3"])],
            "curves",
        ),
        always(
            "Fig. 3",
            "With eq. 37, each of the three has one turning point.",
            [is_dome(following["X1"]), is_dome(following["U"]), is_dome(-following["X3"])],
            "curves",
        ),
        equal(
            "Eq. 1, 31-37",
            "The k at which utility peaks.",
            _best_efficiency(2),
            _peaks(k, following["U"]),
            within=1e-4,
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 3, size=(3.1, 2.8))
        _draw(axes[0], ("X1", "X3", "U"), {"productivity alone": fixed, "productivity and preferences": following})
        axes[0, 2].set_ylim(0, 2.5 * following["U"].max())
        style.legend_above(figure, 2)
        return figure

    caption = (
        "A species that needs less feed (larger k) raises utility, until consumers' lower preference outweighs it."
    )
    numbers = "Table 1, d1 = d3 = 0 and α_min = 0.05 are the paper's. It does not state I; we chose 2."
    return Exhibit("fig3-best-species", "Fig. 3: a best species to farm", caption, numbers, claims, draw)
