"""Figs. 3, 6 and 7: the isoclines, on which the fleet or the stock does not change."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetsim import analysis
from fleetsim.experiments.output import style
from fleetsim.experiments.papers.claims import Exhibit, equal, matches
from fleetsim.experiments.papers.gatto.formulas import NUMBERS, Gatto, label_plane
from fleetsim.support.arrays import Array

_STOCK, _BOATS = 0, 1
_LINES = ((style.BLUE, "-"), (style.ORANGE, "--"), (style.GREEN, "-."))
_DRAWN = "Lines are fleetsim's isoclines, on which B or N does not change from one year to the next. Circles are eq. 9."


def _isocline(model: Gatto, variable: int, boats: Array) -> Array:
    """The stock at which the simulator leaves `variable` unchanged, for each number of `boats`.

    Next year's fleet, and the logarithm of the stock's growth, are straight lines in the stock. Two trials fix each.
    """
    year = model.fisheries().year
    changes = []
    for trial in (1, 2):
        points = np.array([np.full(len(boats), trial * model.capacity), boats])
        after = year(points)[variable]
        changes.append(np.log(after / points[_STOCK]) if variable == _STOCK else after - boats)
    stock: Array = model.capacity * (1 + changes[0] / (changes[0] - changes[1]))
    return stock


def _boats(model: Gatto, variable: int) -> Array:
    return np.linspace(0.001, 1, 121) * (model.a / model.cT if variable == _STOCK else 400)


def _draw(axes: Axes, model: Gatto, variable: int, label: str, number: int) -> None:
    boats, (colour, line) = _boats(model, variable), _LINES[number]
    axes.plot(boats, _isocline(model, variable, boats), color=colour, linestyle=line, label=label)
    formula = model.h if variable == _STOCK else model.v
    axes.plot(boats[::12], formula(boats[::12]), "o", color=colour, markersize=3.5, markerfacecolor="white")
    label_plane(axes)


def _draw_families(variable: int, families: dict[str, dict[str, Gatto]]) -> tuple[Figure, Axes]:
    figure, axes = style.panels(1, len(families))
    for panel, (title, family) in zip(axes[0], families.items(), strict=True):
        for number, (label, model) in enumerate(family.items()):
            _draw(panel, model, variable, label, number)
        panel.set(title=title, ylim=(0, None))
        if variable == _STOCK:
            panel.set_ylim(top=1.45 * panel.get_ylim()[1])  # room for the legend
        panel.legend(loc="upper right" if variable == _STOCK else "upper left")
    return figure, axes[0, 0]


def _against_formula(variable: int, families: dict[str, dict[str, Gatto]]) -> tuple[Array, Array]:
    models = [model for family in families.values() for model in family.values()]
    printed = [(model.h if variable == _STOCK else model.v)(_boats(model, variable)) for model in models]
    return np.array(printed), np.array([_isocline(model, variable, _boats(model, variable)) for model in models])


def crossing() -> Exhibit:
    model = Gatto()
    productive = [found for found in analysis.equilibria("gatto") if found.boats[0] > 0]
    stock, boats = productive[0].stock[0], productive[0].boats[0]
    claims = [
        equal("Fig. 3", "There is exactly one productive equilibrium.", 1, len(productive)),
        equal(
            "Eq. 9",
            "It lies on both isoclines: v(B) and h(B) each equal its N.",
            [model.v(boats), model.h(boats)],
            [stock] * 2,
        ),
        equal(
            "Eq. 9", "At cT = 0.0035, its N and B solve v(B) = h(B) = N.", model.equilibrium(), [stock, boats]
        ).derived(),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(size=(4.6, 3.1))
        _draw(axes[0, 0], model, _BOATS, "v(B): B constant", 0)
        _draw(axes[0, 0], model, _STOCK, "h(B): N constant", 1)
        axes[0, 0].plot(boats, stock, "o", color=style.INK, label="productive equilibrium")
        axes[0, 0].set(xlim=(0, 330), ylim=(0, 1.1e6))
        axes[0, 0].legend(loc="center left")
        return figure

    return Exhibit("fig3-isoclines", "Fig. 3: the isoclines cross once", _DRAWN, NUMBERS, claims, draw)


def fleet_isocline() -> Exhibit:
    model = Gatto()
    families = {
        "The effect of cT": {f"cT = {cT}": replace(model, cT=cT) for cT in (0.0015, 0.0035, 0.01)},
        "The effect of (1 - s)/i": {f"(1 - s)/i = {r}": replace(model, i=0.1 / r) for r in (2.5, 5, 10)},
    }
    boats, many = _boats(model, _BOATS), np.array([20_000.0])
    claims = [
        matches("Eq. 9a", "The fleet's isocline is N = v(B).", *_against_formula(_BOATS, families)),
        matches(
            "Fig. 6",
            "v depends on s and i only through (1 - s)/i: s = 0.6 with i = 0.08 gives the same curve.",
            _isocline(model, _BOATS, boats),
            _isocline(replace(model, s=0.6, i=0.08), _BOATS, boats),
        ),
        equal(
            "Fig. 6",
            "In a large fleet v/B² tends to (1 - s)/i, at each of three values of cT.",
            [model.ratio] * 3,
            [_isocline(one, _BOATS, many) / many**2 for one in families["The effect of cT"].values()],
        ),
    ]

    def draw() -> Figure:
        figure, first = _draw_families(_BOATS, families)
        first.plot(boats, model.ratio * boats**2, ":", color=style.INK, label="limit parabola")
        first.legend()
        return figure

    return Exhibit(
        "fig6-fleet-isocline", "Fig. 6: the fleet's isocline and its parameters", _DRAWN, NUMBERS, claims, draw
    )


def stock_isocline() -> Exhibit:
    model = Gatto()
    families = {
        "The effect of a": {f"a = {a}": replace(model, a=a) for a in (0.7, 1.3, 1.9)},
        "The effect of N_E": {f"N_E = {size}M": replace(model, capacity=size * 1e6) for size in (0.5, 1, 1.5)},
        "The effect of cT": {f"cT = {cT}": replace(model, cT=cT) for cT in (0.0015, 0.0035, 0.01)},
    }
    boats = _boats(model, _STOCK)
    claims = [
        matches("Eq. 9b", "The stock's isocline is N = h(B).", *_against_formula(_STOCK, families)),
        matches(
            "Fig. 7",
            "h does not depend on s or i.",
            _isocline(model, _STOCK, boats),
            _isocline(replace(model, s=0.5, i=0.3), _STOCK, boats),
        ),
    ]
    title = "Fig. 7: the stock's isocline and its parameters"
    return Exhibit("fig7-stock-isocline", title, _DRAWN, NUMBERS, claims, lambda: _draw_families(_STOCK, families)[0])
