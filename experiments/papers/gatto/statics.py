"""Figs. 8 and 9, and claims a to d of section 4: how the productive equilibrium moves."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from fleetsim.experiments.output import style
from fleetsim.experiments.papers.claims import Exhibit, always, falls, is_dome, matches, rises
from fleetsim.experiments.papers.gatto.formulas import Gatto, at_random, label_plane
from fleetsim.support.arrays import Array

_STEPS, _FISHERIES = 80, 200
_NUMBERS = (
    f"We chose them all. The claims take {_FISHERIES} random fisheries, each from cBT = 0.0001 a to 0.995 a. "
    "The figure has s = 0.9 and N_E = 1,000,000, with i = 0.02 or cT = 0.0035 where that is not varied."
)
_EXAMPLES = ((0.8, style.BLUE, "-"), (1.6, style.ORANGE, "--"))


class Sweep(NamedTuple):
    """The simulator's equilibria as (step, fishery), with the swept parameter rising along the steps."""

    cT: Array
    ratio: Array
    stock: Array
    boats: Array
    catch: Array

    @property
    def catch_per_boat(self) -> Array:
        return self.catch / self.boats


def _sweep(model: Gatto, tuned: Callable[[Gatto, Array], tuple[Gatto, Array]], shares: Array) -> Sweep:
    """The equilibria at which cBT is each of the `shares` of a."""
    shape = (len(shares), np.size(model.a))
    flat = Gatto(**{name: np.broadcast_to(value, shape).ravel() for name, value in vars(model).items()})
    swept, guess = tuned(flat, np.multiply(flat.a, np.repeat(shares, shape[1])))
    fisheries = swept.fisheries()
    found = fisheries.equilibrium(guess)
    columns = (swept.cT, swept.ratio, found[0], found[1], fisheries.flows(found).catch[0])
    return Sweep(*(np.reshape(column, shape) for column in columns))


def _sweeps(model: Gatto) -> tuple[Sweep, Sweep]:
    """Over cT, and over (1 - s)/i. The first steps are short, to catch a dome that peaks almost at once."""
    shares = np.concatenate([np.geomspace(1e-4, 0.01, 8, endpoint=False), np.linspace(0.01, 0.995, _STEPS)])
    return _sweep(model, Gatto.with_catchability_for, shares), _sweep(model, Gatto.with_investment_for, shares[::-1])


def moving_equilibrium() -> Exhibit:
    model = at_random(_FISHERIES, seed=5)
    by_gear, by_ratio = _sweeps(model)
    slow, noun = model.a < 1, "fisheries"
    claims = [
        always(
            "Claim a",
            "If a < 1, the equilibrium stock falls with cT and rises with (1 - s)/i.",
            (falls(by_gear.stock) & rises(by_ratio.stock))[slow],
            noun,
        ),
        always(
            "Claim a",
            "If a > 1, it is dome-shaped in both parameters.",
            (is_dome(by_gear.stock) & is_dome(by_ratio.stock))[~slow],
            noun,
        ),
        always("Claim b", "The equilibrium fleet shrinks as (1 - s)/i grows.", falls(by_ratio.boats), noun),
        always("Claim b", "It first grows with cT, and then shrinks.", is_dome(by_gear.boats), noun),
        matches("Eq. 12", "The equilibrium catch is B² (1 - s)/i.", by_gear.ratio * by_gear.boats**2, by_gear.catch),
        always(
            "Eq. 12",
            "It is dome-shaped in cT and in (1 - s)/i.",
            is_dome(by_gear.catch) & is_dome(by_ratio.catch),
            noun,
        ),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2, size=(3.8, 2.9))
        for a, colour, line in _EXAMPLES:
            for panel, sweep in zip(axes[0], _sweeps(Gatto(a=a)), strict=True):
                path = np.hstack([sweep.boats, sweep.stock])
                panel.plot(*path.T, color=colour, linestyle=line, label=f"a = {a}")
                for step in (25, 60):
                    arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 18}
                    panel.annotate("", path[step + 1], path[step], arrowprops=arrow)
        for panel, title in zip(axes[0], ("As cT grows", "As (1 - s)/i grows"), strict=True):
            panel.set(title=title, xlim=(0, None), ylim=(0, None))
            label_plane(panel)
        axes[0, 1].legend()
        return figure

    caption = "The locus of the productive equilibrium. Arrows point towards larger values of the parameter."
    return Exhibit("fig8-equilibrium", "Fig. 8 and claims a and b: stock and fleet", caption, _NUMBERS, claims, draw)


def catch_per_boat() -> Exhibit:
    by_gear, by_ratio = _sweeps(at_random(_FISHERIES, seed=6))
    claims = [
        matches(
            "Eq. 13",
            "The equilibrium catch per boat is B (1 - s)/i.",
            by_ratio.ratio * by_ratio.boats,
            by_ratio.catch_per_boat,
        ),
        always("Claim c", "It rises with (1 - s)/i.", rises(by_ratio.catch_per_boat), "fisheries"),
        always("Claim d", "It first rises with cT, and then falls.", is_dome(by_gear.catch_per_boat), "fisheries"),
    ]

    def draw() -> Figure:
        figure, axes = style.panels(1, 2, size=(3.8, 2.9))
        for a, colour, line in _EXAMPLES:
            gear, ratio = _sweeps(Gatto(a=a))
            axes[0, 0].plot(ratio.ratio, ratio.catch_per_boat, color=colour, linestyle=line, label=f"a = {a}")
            axes[0, 1].plot(gear.cT, gear.catch_per_boat, color=colour, linestyle=line)
        axes[0, 0].set(title="Claim c", xlabel="(1 - s)/i", xscale="log", xlim=(0.1, 1e4))
        axes[0, 0].xaxis.set_major_formatter("{x:g}")
        axes[0, 1].set(
            title="Claim d", xlabel="Catchability × season, cT", xlim=(0, 0.012), xticks=np.linspace(0, 0.012, 5)
        )
        for panel in axes[0]:
            panel.set(ylabel="Equilibrium catch per boat", ylim=(0, None))
        axes[0, 0].legend()
        return figure

    caption = "The dome on the right means that two lengths of season give the same catch per boat."
    return Exhibit("fig9-catch-per-boat", "Fig. 9 and claims c and d: catch per boat", caption, _NUMBERS, claims, draw)
