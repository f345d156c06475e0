"""Stability maps: what a fishery can settle to, over a grid of two parameters or levers."""

from dataclasses import dataclass, field
from itertools import product
from typing import TypeAlias

import numpy as np

from fleetsim.analysis.numerics.continua import on_continuum
from fleetsim.analysis.numerics.search import FixedPoints, after_runs, distinct, polish, search, share_with_neighbours
from fleetsim.analysis.numerics.stability import MARGIN, assess, resists_invasion
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import VariedKey, check_range, check_steps, find_key
from fleetsim.errors import InputError
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.arrays import Array, Integers

Span: TypeAlias = tuple[str, float, float]
REGIMES = (
    "no stable equilibrium",
    "stable",
    "stable, overshoots",
    "several stable equilibria",
    "a species is lost",
    "extinction",
    "neutral",
)
_NONE, _STABLE, _OVERSHOOTS, _SEVERAL, _LOST, _EXTINCT, _NEUTRAL = range(len(REGIMES))
_MOST_STEPS = 401


@dataclass(frozen=True, eq=False)
class StabilityMap:
    """The regime in each cell of a grid of two keys, from `stability_map`. Grids are (y, x).

    Attributes:
        x_key, y_key: The dotted keys.
        x, y: Their values along the grid.
        current: The scenario's own values.
        regime, regimes: Each cell's regime, as a position in the list of their names.
        modulus: Of the stable equilibrium with the most fish or, if none is stable, of the one with the most present.
        stock: The whole stock at that equilibrium.

    Example:
        >>> chart = analysis.stability_map("schaefer", ("fleets.main.boats", 0, 10), ("stock.growth", 0.2, 1), steps=3)
        >>> chart.stock[0].round().tolist()
        [8000.0, 6000.0, 4000.0]
    """

    x_key: str
    y_key: str
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    current: tuple[float | None, float | None]
    regime: Integers = field(repr=False)
    modulus: Array = field(repr=False)
    stock: Array = field(repr=False)
    regimes: tuple[str, ...] = REGIMES


def stability_map(scenario: ScenarioLike, x: Span, y: Span, *, steps: int = 41) -> StabilityMap:
    """Classify the equilibria over a grid of two parameters or levers.

    Args:
        scenario: The operating model.
        x, y: Each axis, as (dotted key, low, high).
        steps: The grid's size along each axis.

    Example:
        >>> chart = analysis.stability_map("schaefer", ("fleets.main.boats", 0, 60), ("stock.growth", 0.2, 3), steps=3)
        >>> [chart.regimes[regime] for regime in chart.regime[0]]
        ['stable', 'extinction', 'extinction']
    """
    fishery = load(scenario)
    check_steps(steps, 2, _MOST_STEPS)
    for span in (x, y):
        if not isinstance(span, tuple | list) or len(span) != 3:
            raise InputError(f"An axis is (key, low, high), as in ('stock.growth', 0.5, 2), not {span!r:.60}.")
    across, up = find_key(fishery, x[0]), find_key(fishery, y[0])
    if f"{across.key}.".startswith(f"{up.key}.") or up.key.startswith(f"{across.key}."):
        raise InputError(f"{x[0]} and {y[0]} set the same number. Give each axis its own key.")
    for varied, span in ((across, x), (up, y)):
        check_range(fishery, varied, span[1], span[2])
    axes: list[tuple[VariedKey, Array]] = [(up, up.grid(y[1], y[2], steps)), (across, across.grid(x[1], x[2], steps))]
    cells = np.empty((3, *(len(grid) for _, grid in axes)))
    smooth = [(varied, grid) for varied, grid in axes if varied.role != "whole"]
    # A whole number, such as a lag, changes the map itself.
    for place in product(*(range(len(grid)) if varied.role == "whole" else [None] for varied, grid in axes)):
        fixed = {varied.key: int(grid[at]) for (varied, grid), at in zip(axes, place, strict=True) if at is not None}
        system = System(fishery.with_settings(fixed), [varied for varied, _ in smooth])
        part = (slice(None) if at is None else at for at in place)
        cells[(slice(None), *part)] = _classify(system, [grid for _, grid in smooth])
    (_, ys), (_, xs) = axes
    current, regime = (across.value, up.value), cells[0].astype(np.int64)
    return StabilityMap(across.key, up.key, xs, ys, current, regime=regime, modulus=cells[1], stock=cells[2])


def _classify(system: System, grids: list[Array]) -> Array:
    """The regime, modulus and stock over the grids."""
    shape = tuple(len(grid) for grid in grids)
    count = int(np.prod(shape))
    settings = np.array(np.meshgrid(*grids, indexing="ij")).reshape(len(grids), count)
    # Every fourth cell is searched in earnest. The rest start from a run, and from their neighbours.
    coarse = np.flatnonzero((np.indices(shape).reshape(len(shape), count) % 4 == 0).all(axis=0))
    points, setting = search(system, settings[:, coarse], thoroughness=0.1 if grids else 1)
    found = distinct(
        system, FixedPoints(points, coarse[setting]) + polish(system, after_runs(system, settings, 0), settings)
    )
    found = share_with_neighbours(system, found, settings, shape or (1,))
    cells: Array = np.array([[_NONE], [np.nan], [np.nan]]) * np.ones(count)
    if not len(found.setting):
        return cells.reshape(3, *shape)
    values = settings[:, found.setting]
    stability = assess(system, found.points, values)
    neutral = abs(stability.modulus - 1) <= MARGIN
    neutral[neutral] = on_continuum(system, found.points[:, neutral], values[:, neutral])
    stock = system.columns(system.expand(found.points), values)["stock"]
    lost = np.any([~found.points[rows].any(axis=0) for rows in system.species], axis=0)
    resists = resists_invasion(system, found.points, values)
    present = np.where(stability.stable, 0, np.count_nonzero(found.points, axis=0))
    order = np.lexsort((-stock, -present, ~resists, ~stability.stable))
    main = order[np.unique(found.setting[order], return_index=True)[1]]
    at = found.setting[main]
    regime = np.select(
        [
            (np.bincount(found.setting, neutral, count)[at] > 0) | (abs(stability.modulus[main] - 1) <= MARGIN),
            np.bincount(found.setting, stability.stable, count)[at] > 1,
            ~stability.stable[main],
            stock[main] == 0,
            lost[main],
            stability.oscillates[main],
        ],
        [_NEUTRAL, _SEVERAL, _NONE, _EXTINCT, _LOST, _OVERSHOOTS],
        _STABLE,
    )
    cells[:, at] = regime, stability.modulus[main], stock[main]
    return cells.reshape(3, *shape)
