"""The learning curve of a training run."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from fleetsim.experiments.output.style import BLUE, GREEN, INK, ORANGE, PURPLE, RED, panels, short_ticks, styled
from fleetsim.policies.learning.train import Training

_LINES = ((INK, "-"), (ORANGE, "--"), (GREEN, ":"), (PURPLE, "-."))


@styled()
def draw_learning(training: Training, rivals: Mapping[str, float], title: str) -> Figure:
    """Each checkpoint's mean objective in the held-out replicates, against up to four `rivals` in the same."""
    steps = [checkpoint.steps for checkpoint in training.curve]
    mean, low, high = np.array([checkpoint.objective for checkpoint in training.curve]).T
    figure, grid = panels(size=(7.6, 3.8))
    axes = grid[0, 0]
    for (label, value), (colour, dashes) in zip(rivals.items(), _LINES, strict=False):
        axes.axhline(value, color=colour, linestyle=dashes, linewidth=1.2, label=label)
    axes.fill_between(steps, low, high, color=BLUE, alpha=0.12, linewidth=0)
    axes.plot(steps, mean, color=BLUE, marker="o", markersize=3, label="learned, with 95% interval")
    axes.plot(training.best.steps, training.best.objective.mean, "*", color=RED, markersize=11, label="kept")
    axes.set(xlabel="Steps (years of one fishery)", ylabel="Long-run objective, on held-out replicates", title=title)
    short_ticks(axes.xaxis)
    short_ticks(axes.yaxis)
    figure.legend(loc="outside right center")
    return figure
