"""The figures that fleetsim itself draws."""

from pathlib import Path

from manual import ROOT, command, follow, python

import fleetsim
from fleetsim import experiments, policies
from fleetsim.analysis import bifurcation, phase_portrait
from fleetsim.experiments.output import style
from fleetsim.experiments.papers.gatto.transients import virgin_fishery


@style.styled()
def analysis(path: Path) -> None:
    wild = fleetsim.load("depensation", {"farms": None, "controls": None, "substeps": 8})
    figure, ((left, right),) = style.panels(1, 2, size=(4.8, 4.0))
    experiments.draw_bifurcation(left, bifurcation(wild, "fleets.main.boats", 0, 50))
    experiments.draw_phase_portrait(right, phase_portrait("gatto", starts=[(1e6, 0), (2e5, 50)]))
    style.save_figure(figure, path)


def comparing(path: Path) -> None:
    style.save_figure(experiments.compare("selective-exit").figures()["trajectories"], path)


def training(path: Path) -> None:
    """The shipped network, so that nothing is trained."""
    optimum = policies.solve("gatto-managed").policy
    style.save_figure(experiments.draw_policy("gatto-managed", "learned-gatto-managed", beside=optimum), path)


@style.styled()
def papers(path: Path) -> None:
    draw = virgin_fishery().draw
    assert draw is not None
    style.save_figure(draw(), path)


def policy(path: Path) -> None:
    command("fleetsim tune gatto-managed --rule constant-f --out f.toml")
    command(f"fleetsim plot-policy gatto-managed --policy f.toml --out {path.name}")


def fit(path: Path) -> None:
    follow("fitting-tutorial.md", until="fit.png").rename(path)


def noisy_fit(path: Path) -> None:
    follow("hard-series.md", until="fit.png").rename(path)


def race_or_trade(path: Path) -> None:
    python(ROOT / "benchmarks" / "race_or_trade.py", path)


def commons(path: Path) -> None:
    python(follow("games.md", until="commons.py"))
    Path("commons.png").rename(path)
