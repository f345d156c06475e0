"""The picture of a policy: each lever over the stock and the fleet's size, beside the optimum's."""

import os
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fleetsim.engines.checks import whole_number
from fleetsim.engines.columns import lever_columns
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import RunSetup, aggregate_run
from fleetsim.errors import InputError
from fleetsim.experiments.output.numbers import short_number
from fleetsim.experiments.output.style import BLUE, GREY, ORANGE, panels, short_ticks, styled
from fleetsim.experiments.output.terms import in_a_sentence
from fleetsim.policies.files import PolicyLike, runner_for
from fleetsim.policies.optimum.solve import solve, why_unsolvable
from fleetsim.policies.saved.solved import SolvedPolicy
from fleetsim.regulation.observation import ARRAYS, LastControls, Observation, shown, some_replicates
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.scenario import ScenarioLike, load
from fleetsim.scenario.lever_checks import why_idle
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.model import movable_levers
from fleetsim.support.arrays import Array, ratio
from fleetsim.support.state import map_state

_STOCK_STEPS, _BOAT_STEPS = 120, 60
_RUNS, _DOTS, _MOST_ROWS = 40, 400, 7


@dataclass
class _DrawnPolicy:
    """One policy: its name, where its own runs go, and its levers as (boats, stock) arrays."""

    name: str
    policy_runner: PolicyRunner
    visits: Array  # (stock or boats, sample)
    typical: Observation
    levers: dict[str, Array]


@styled()
def draw_policy(
    scenario: ScenarioLike,
    policy: PolicyLike | None,
    *,
    beside: PolicyLike | None = None,
    optimum: bool = True,
    year: int | None = None,
    title: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Figure:
    """Draw a map of each lever that a policy sets, over the surveyed stock and the boats, and a slice through it.

    The stock is the SSB under `ages`. All else that the policy sees is as in one typical run.

    Args:
        scenario: The operating model.
        policy: The policy to draw.
        beside: Another policy, to stand next to it.
        optimum: Whether, without `beside`, the optimum stands there if the fishery can be solved.
        year: The year of that typical run. Default: the middle one.
        title: The figure's heading.
        progress: Passed to `policies.solve`.

    Example:
        >>> figure = experiments.draw_policy("gatto-managed", "half-escapement", optimum=False)
    """
    fishery = load(scenario)
    year = fishery.years // 2 if year is None else whole_number("year", year)
    if year >= fishery.years:
        counted = f" It counts from 0, which is {fishery.first_year}." if fishery.first_year else ""
        raise InputError(f"year: must be from 0 to {fishery.years - 1}, the scenario's last, not {year}.{counted}")
    prepared, remarks = PreparedScenario(fishery), []
    runners = [runner_for(policy, fishery) or PolicyRunner(lambda observation: {}, fishery, "the scenario's controls")]
    if other := runner_for(beside, fishery, "the solved optimum" if isinstance(beside, SolvedPolicy) else None):
        runners.append(other)
    elif optimum and (obstacle := why_unsolvable(fishery)):
        remarks.append(f"No optimum is shown: {obstacle}.")
    elif optimum:
        runners.append(PolicyRunner(solve(fishery, progress=progress).policy, fishery, "the solved optimum"))

    history = max(policy_runner.history for policy_runner in runners)
    subjects = [_follow(prepared, policy_runner, year, history) for policy_runner in runners]
    typical, visits = subjects[0].typical, np.hstack([subject.visits for subject in subjects])
    most_stock, most_boats = 1.15 * np.quantile(visits, 0.99, axis=1)
    stocks = np.linspace(0, max(most_stock, fishery.stock.size(prepared.scale.stock).item()), _STOCK_STEPS)
    boats = np.asarray(typical.total_boats)
    if mapped := any(fleet.reacts for fleet in fishery.fleets.values()):
        sliced = np.median(subjects[0].visits[1])
        boats = np.append(np.linspace(0, max(1.3 * most_boats, prepared.scale.boats.sum()), _BOAT_STEPS), sliced)
    for subject in subjects:
        subject.levers = _levers_over(
            prepared, subject.policy_runner, _spread_out(prepared, typical, stocks, boats), boats
        )
    rows, steady = _rows(subjects, movable_levers(fishery))

    columns = len(subjects) * mapped + 1
    figure, grid = panels(len(rows), columns, size=(3.7, 2.9) if mapped else (6.4, 3.2), sharex=True)
    for lever, axes in zip(rows, grid, strict=True):
        if mapped:
            _draw_maps(figure, axes[:-1], subjects, lever, stocks, boats)
        _draw_slice(axes[-1], subjects, lever, stocks)
        name, _, part = lever.rpartition("_")
        if name in LEVERS and LEVERS[name].split == "class" and fishery.stock.counts_numbers:
            axes[-1].set_ylabel(f"{name}, {fishery.stock.class_labels(fishery.classes)[int(part) - 1]}")
    if mapped:
        for axes, subject in zip(grid[0], subjects, strict=False):
            axes.set_title(_shorten(subject.name))
        grid[0, -1].set_title(f"At {short_number(float(f'{boats[-1]:.3g}'))} boats (dashed line)")
        remarks.insert(0, "Dots: where each policy's own runs go.")
    grid[0, -1].legend(grid[0, -1].lines, [_shorten(subject.name) for subject in subjects], fontsize=8)
    size, *_ = fishery.stock.fish_columns.values()
    for axes in grid[-1]:
        axes.set_xlabel(f"Surveyed {in_a_sentence(size)}")
        short_ticks(axes.xaxis)
    remarks += [f"All else is as in year {fishery.year_labels[year]} of a typical run.", *steady]
    named = f" on {os.fspath(scenario)}" if isinstance(scenario, str | os.PathLike) else ""
    figure.suptitle(title or f"What the policy decides{named}", x=0.01, ha="left")
    caption = textwrap.fill(" ".join(remarks), int(15.5 * figure.get_figwidth()))
    figure.supxlabel(caption, x=0.01, ha="left", fontsize=8, color=GREY)
    return figure


def _follow(prepared: PreparedScenario, policy_runner: PolicyRunner, year: int, history: int) -> _DrawnPolicy:
    run = aggregate_run(RunSetup(prepared, 0, range(_RUNS), policy_runner, history=history))
    visits = []
    for now in range(prepared.scenario.years):
        seen = run.observation
        sizes = prepared.scenario.stock.size(seen.stock.T)
        visits.append(np.array([sizes, seen.total_boats]))
        if now == year:
            median = int(np.argsort(sizes)[_RUNS // 2])
            typical = some_replicates(seen, slice(median, median + 1))
        run.step()
    return _DrawnPolicy(policy_runner.name, policy_runner, np.hstack(visits), typical, {})


def _spread_out(prepared: PreparedScenario, typical: Observation, stocks: Array, boats: Array) -> Observation:
    """The typical observation at every pair of totals, with its own mix of classes and of fleets."""

    law, count = prepared.base.stock, len(stocks) * len(boats)
    arrays = {name: np.repeat(getattr(typical, name), count, axis=0) for name in ARRAYS}
    biomass, state = typical.stock.T, typical.state.T
    if not law.size(biomass):
        biomass, state = prepared.scale.stock, law.from_biomass(prepared.scale.stock)
    multiples = ratio(np.tile(stocks, len(boats))[:, None], law.size(biomass))
    arrays["stock"] = arrays["surveys"][:, -1] = multiples * biomass.T
    arrays["state"] = multiples * state.T
    fleets = typical.boats if typical.boats.any() else prepared.scale.boats.T
    arrays["boats"] = np.repeat(boats, len(stocks))[:, None] * (fleets / fleets.sum())
    read_only: dict[str, Any] = {name: shown(np.moveaxis(values, 0, -1)) for name, values in arrays.items()}
    read_only["memory"] = map_state(lambda values: np.repeat(values, count, axis=0), typical.memory)
    return replace(typical, controls=LastControls(typical.controls.controls, typical.scenario, count), **read_only)


def _levers_over(
    prepared: PreparedScenario, policy_runner: PolicyRunner, observation: Observation, boats: Array
) -> dict[str, Array]:
    acting = [lever for lever in LEVERS if why_idle(prepared.scenario, lever) is None]
    columns = lever_columns(policy_runner.decide(observation), acting, prepared.base)
    # Fleets that share one season need no row each.
    alike = [f"season_{fleet}" for fleet in prepared.scenario.fleets]
    if all(np.array_equal(columns[name], columns["season"]) for name in alike if name in columns):
        columns = {name: values for name, values in columns.items() if name not in alike}
    return {name: np.broadcast_to(v, len(observation.year)).reshape(len(boats), -1) for name, v in columns.items()}


def _rows(subjects: list[_DrawnPolicy], movable: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The levers worth a row, and remarks on the others that are in force."""
    names = list(dict.fromkeys(name for subject in subjects for name in subject.levers))
    for subject in subjects:
        subject.levers = {name: subject.levers.get(name, subject.levers["season"]) for name in names}
    varying = [name for name in names if any(s.levers[name].min() != s.levers[name].max() for s in subjects)]
    rows = varying[:_MOST_ROWS] or [next(name for name in names if name.startswith(movable[0]))]
    remarks = [f"{len(varying) - len(rows)} more levers are not shown."] if varying[_MOST_ROWS:] else []
    for subject in subjects:
        held = [
            f"{name} = {short_number(values.max())}"
            for name, values in subject.levers.items()
            if name not in (*rows, *varying)
            and values.max() != next(lever.lifted for key, lever in LEVERS.items() if name.startswith(key))
        ]
        if held:
            remarks.append(f"Under {_shorten(subject.name)}: {', '.join(held[:20])}{', ...' * (len(held) > 20)}.")
    return rows, remarks


def _top(subjects: list[_DrawnPolicy], lever: str) -> float:
    if lever.startswith(("season", "tax", "farm_harvest")):
        return 1.0
    values = np.array([subject.levers[lever] for subject in subjects])
    return float(values[np.isfinite(values)].max(initial=0)) or 1.0


def _draw_maps(figure: Figure, row: list[Axes], subjects: list[_DrawnPolicy], lever: str, x: Array, y: Array) -> None:
    colours = colormaps["viridis"].with_extremes(bad="#DDDDDD")
    for axes, subject in zip(row, subjects, strict=True):
        values = np.ma.masked_invalid(subject.levers[lever][:-1])
        mesh = axes.pcolormesh(x, y[:-1], values, cmap=colours, vmin=0, vmax=_top(subjects, lever), rasterized=True)
        picked = np.random.default_rng(0).permutation(subject.visits.shape[1])[:_DOTS]
        stock, boats = subject.visits[:, picked]
        axes.scatter(stock, boats, s=5, color="white", edgecolors="black", linewidths=0.25)
        axes.axhline(y[-1], color="white", linestyle="--", linewidth=0.8)
        axes.set(xlim=(0, x[-1]), ylim=(0, y[-2]), ylabel="Boats")
        axes.grid(visible=False)
        short_ticks(axes.yaxis)
    lifted = any(np.isinf(subject.levers[lever]).any() for subject in subjects)
    short_ticks(figure.colorbar(mesh, ax=row[-1], label=lever + " (grey: off)" * lifted).ax.yaxis)


def _draw_slice(axes: Axes, subjects: list[_DrawnPolicy], lever: str, stocks: Array) -> None:
    for subject, colour, dashes in zip(subjects, (BLUE, ORANGE), ("-", "--"), strict=False):
        axes.plot(stocks, np.ma.masked_invalid(subject.levers[lever][-1]), color=colour, linestyle=dashes)
    top = _top(subjects, lever)
    axes.set(xlim=(0, stocks[-1]), ylim=(-0.03 * top, 1.03 * top), ylabel=lever)
    short_ticks(axes.yaxis)


def _shorten(name: str) -> str:
    return name if len(name) <= 36 else f"...{name[-33:]}"
