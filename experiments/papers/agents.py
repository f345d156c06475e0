"""Runs on Mesa agents, and how their mean is held to a source's equations."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from fleetsim.experiments.output import style
from fleetsim.experiments.output.numbers import number
from fleetsim.experiments.papers.claims import Claim
from fleetsim.experiments.simulation import simulate
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array

SEED = 1
_STANDARD_ERRORS = 4
# Whole boats follow the equations exactly only over one step; over many years a small bias remains.
_FINITE_FLEET = 0.01


class AgentRuns(NamedTuple):
    """One scenario's columns: on agents as (replicate, year), and on the aggregate engine by year."""

    agents: dict[str, Array]
    aggregate: dict[str, Array]

    def draw(self, axes: Axes, column: str, label: str, colour: str = style.BLUE, name: str = "agents") -> None:
        years = np.arange(len(self.aggregate[column]))
        style.fan(axes, years, self.agents[column], colour, name)
        axes.plot(years, self.aggregate[column], color=style.INK, linestyle="--", linewidth=1, label="equations")
        axes.set(xlabel="Year", ylabel=label)
        style.short_ticks(axes.yaxis)


def on_agents(scenario: Scenario, *, replicates: int, resolution: int = 1) -> AgentRuns:
    agents = simulate(scenario, engine="agents", replicates=replicates, resolution=resolution, seed=SEED)
    aggregate = simulate(scenario)
    return AgentRuns(
        {name: agents[name].to_numpy().reshape(replicates, -1) for name in agents.columns},
        {name: aggregate[name].to_numpy() for name in aggregate.columns},
    )


def on_average(where: str, statement: str, expected: float, replicates: Array) -> Claim:
    """The mean of the `replicates` is `expected`, within the tolerance that `caption` states."""
    mean = float(np.mean(replicates))
    error = float(np.std(replicates, ddof=1) / np.sqrt(len(replicates)))
    allowed = _STANDARD_ERRORS * error + _FINITE_FLEET * abs(expected)
    wanted, ours = f"{number(expected, 5)} ± {number(allowed, 2)}", f"{number(mean, 5)} (s.e. {number(error, 2)})"
    holds = bool(abs(mean - expected) <= allowed)
    return Claim(where, statement, wanted, ours, holds).with_numbers((float(expected),), (mean,))


def caption(replicates: int) -> str:
    return (
        f"The line is the median of {replicates} replicates, and the bands hold 50% and 90% of them. A mean must lie "
        f"within {_STANDARD_ERRORS} standard errors of the equations' value, plus {_FINITE_FLEET:.0%} for a finite "
        "fleet."
    )
