"""The order of a year, and the layers of the code."""

import math
import tomllib
from itertools import pairwise
from pathlib import Path

from manual import ROOT
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from fleetsim.experiments.output import style
from fleetsim.experiments.output.style import BLUE, GREEN, GREY, INK, ORANGE

Point = tuple[float, float]

_MANAGEMENT = [
    ("Survey", "The stock, with error and lag;\nboats; the reported catch"),
    ("Policy", "Sets the controls: TAC, season,\neffort cap, licences, restocking"),
    ("Implementation", "Error in the TAC, the season\nand the effort cap"),
]
_STEP = [
    ("1. Effort", "Boats offer days,\ncaps cut them,\nquota is leased"),
    ("2. Catch", "All fleets fish,\nuntil the TAC\nis reached"),
    ("3. Farms", "Farms produce,\nand hatcheries\nrelease fish"),
    ("4. Market", "Prices are set,\nand accounts\nare settled"),
    ("5. Growth", "The stock grows,\nand released\nfish join it"),
    ("6. Fleet", "Boats leave\nand enter"),
]
_LAYERS = {
    "experiments": ("Commands, experiments, reports and the dashboard", ORANGE),
    "policies": ("Rules, tuning, the optimum and learning", ORANGE),
    "envs": ("Gymnasium and PettingZoo", ORANGE),
    "fitting": ("Estimates from data, and imported assessments", ORANGE),
    "analysis": ("Equilibria and reference points", ORANGE),
    "engines": ("A run: aggregate, arrays or agents", BLUE),
    "regulation": ("What the regulator sees, believes and values", BLUE),
    "dynamics": ("The order of a year", BLUE),
    "scenario": ("Validated tables: stocks, fleets, farms and markets", GREEN),
    "laws": ("The equations, as pure functions", GREEN),
    "support": ("Arrays, files and intervals", GREY),
}
_GROUPS = {ORANGE: "Uses of the model", BLUE: "Running it", GREEN: "Defining it"}


def _canvas(width: float, height: float) -> tuple[Figure, Axes]:
    """Axes whose units are inches."""
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    return figure, axes


def _box(axes: Axes, centre: Point, size: Point, colour: str) -> None:
    corner = (centre[0] - size[0] / 2, centre[1] - size[1] / 2)
    rounded = "round,pad=0,rounding_size=0.06"
    axes.add_patch(FancyBboxPatch(corner, *size, boxstyle=rounded, facecolor=to_rgba(colour, 0.13), edgecolor=colour))


def _arrow(axes: Axes, *points: Point, colour: str = INK) -> None:
    axes.plot(*zip(*points[:-1], strict=True), color=colour, linewidth=1.1)
    head = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.1, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", points[-1], points[-2], arrowprops=head)


def _chain(axes: Axes, stages: list[tuple[str, str]], xs: list[float], y: float, size: Point, colour: str) -> None:
    """A row of boxes, with an arrow from each to the next."""
    for x, (title, words) in zip(xs, stages, strict=True):
        _box(axes, (x, y), size, colour)
        top = y + size[1] / 2
        axes.text(x, top - 0.1, title, ha="center", va="top", weight="bold", size=10)
        axes.text(x, top - 0.35, words, ha="center", va="top", linespacing=1.3)
    for start, end in pairwise(xs):
        edge = math.copysign(size[0] / 2, end - start)
        _arrow(axes, (start + edge, y), (end - edge, y))


@style.styled()
def year(path: Path) -> None:
    figure, axes = _canvas(9.2, 3.75)
    axes.text(4.6, 3.55, "Management procedure, as the year opens", ha="center", size=11)
    _chain(axes, _MANAGEMENT, [7.85, 4.6, 1.35], 2.95, (2.4, 0.85), ORANGE)
    axes.text(4.6, 1.8, "Operating model, in each step of the year", ha="center", size=11)
    xs = [0.8 + 1.52 * place for place in range(len(_STEP))]
    _chain(axes, _STEP, xs, 1.12, (1.3, 1.0), BLUE)
    _arrow(axes, (xs[0], 2.525), (xs[0], 1.62))
    axes.text(xs[0] + 0.08, 2.1, "controls", va="center", style="italic")
    _arrow(axes, (xs[-1], 1.62), (xs[-1], 2.525))
    axes.text(xs[-1] - 0.08, 2.1, "next year", ha="right", va="center", style="italic")
    _arrow(axes, (xs[-1], 0.62), (xs[-1], 0.32), (xs[0], 0.32), (xs[0], 0.62), colour=GREY)
    axes.text(4.6, 0.12, "next step, if the year has substeps", ha="center", style="italic")
    style.save_figure(figure, path)


def _enforced_layers() -> list[str]:
    """The packages, in the order that import-linter holds them to."""
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"][
        "contracts"
    ]
    (layers,) = (contract["layers"] for contract in contracts if contract.get("containers") == ["fleetsim"])
    return [layer for layer in layers if (ROOT / "fleetsim" / layer).exists()]


@style.styled()
def layers(path: Path) -> None:
    names, pitch = _enforced_layers(), 0.36
    figure, axes = _canvas(7.2, pitch * len(names) + 0.1)
    ys = {name: 0.05 + pitch * (len(names) - place - 0.5) for place, name in enumerate(names)}
    for name, y in ys.items():
        job, colour = _LAYERS[name]
        _box(axes, (3.1, y), (5.0, pitch - 0.06), colour)
        axes.text(0.72, y, name, va="center", weight="bold", family="monospace", size=10)
        axes.text(2.0, y, job, va="center")
    for colour, group in _GROUPS.items():
        own = [y for name, y in ys.items() if _LAYERS[name][1] == colour]
        axes.plot([5.72, 5.72], [min(own) - 0.13, max(own) + 0.13], color=colour, linewidth=2.5)
        axes.text(5.82, (min(own) + max(own)) / 2, group, va="center", size=10)
    _arrow(axes, (0.42, ys[names[0]]), (0.42, ys[names[-1]]))
    axes.text(
        0.25, pitch * len(names) / 2, "imports only go down", rotation=90, ha="center", va="center", style="italic"
    )
    style.save_figure(figure, path)
