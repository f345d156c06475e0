"""Phase portraits: isoclines, basins of attraction and paths in a plane of two variables (Gatto et al. 1975)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from contourpy import contour_generator

from fleetsim.analysis.equilibria import Equilibrium, find_equilibria, principal
from fleetsim.analysis.long_run import DIES_OUT, NO_EQUILIBRIUM, UNBOUNDED, endings, horizon
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import check_steps
from fleetsim.analysis.per_recruit import in_numbers
from fleetsim.errors import InputError, suggest
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.arrays import Array, Integers, ratio, total

_FINE = 241  # points along each axis, for the isoclines
_MOST_STEPS = 1001


@dataclass(frozen=True, eq=False)
class PhasePortrait:
    """A phase plane, from `phase_portrait`. Grids are (y, x).

    A fishery of one variable has a line instead: `y` is None, and the grids have one row.

    Attributes:
        x, y: The variables' names.
        xs, ys: Their values along the grid.
        change: A year's change in x and in y, as two grids.
        isoclines: For x and y, the (point, 2) lines along which a year leaves it unchanged, bar where it is 0.
        basins: The position in `equilibria` where each start ends, or a negative key of `OTHER_FATES`.
        equilibria, positions: Each `Equilibrium`, and its x and y.
        paths: Runs, each as (year, 2).
        held: The other variables, at the values from which every point of the plane starts.
        OTHER_FATES: Words for the starts that reach no equilibrium.

    Example:
        >>> portrait = analysis.phase_portrait("gatto", steps=11)
        >>> portrait.equilibria[portrait.basins[5, 5]].kind
        'stable focus'
    """

    OTHER_FATES: ClassVar[dict[int, str]] = {
        NO_EQUILIBRIUM: "reaches no equilibrium",
        DIES_OUT: "a species dies out",
        UNBOUNDED: "grows without limit",
    }

    x: str
    y: str | None
    xs: Array = field(repr=False)
    ys: Array = field(repr=False)
    change: Array = field(repr=False)
    isoclines: dict[str, list[Array]] = field(repr=False)
    basins: Integers = field(repr=False)
    equilibria: list[Equilibrium] = field(repr=False)
    positions: Array = field(repr=False)
    paths: list[Array] = field(repr=False)
    held: dict[str, float]


class _PlaneAxis:
    """One variable, or a total such as `stock`, whose parts keep their shares.

    In numbers at age, the ages have the shares that they would have at equilibrium if fishing held the total there.
    """

    def __init__(self, system: System, name: str, anchor: Array) -> None:
        if name == "ssb" and system.base.stock.counts_numbers and name not in _choices(system):
            raise InputError("ssb: depends on the year's F here, or is 0, so it cannot be an axis. Use stock.")
        if name not in _choices(system):
            raise InputError(
                f"{name}: is not a variable that moves in this scenario. {suggest(name, _choices(system))}"
            )
        self.name = name
        self.rows, self._weights = _totals(system).get(name) or ([system.names.index(name)], np.ones(1))
        size = system.expand(system.size)
        parts = anchor if self.read(anchor).any() else size
        self.size, parts = self.read(size).item(), parts[self.rows]
        if name in ("ssb", "stock") and (states := _equilibria_by_age(system, anchor)).any():
            totals = self.read(states)
            falling = (totals > 0) & (totals < np.minimum.accumulate(np.append(np.inf, totals[:-1])))
            parts = states[:, falling][:, ::-1] if falling.any() else parts
        self._totals = (parts.T * self._weights).sum(axis=1)
        self._shares = parts / self._totals

    def parts(self, values: Array) -> Array:
        return np.array([np.interp(values, self._totals, shares) * values for shares in self._shares])

    def read(self, points: Array) -> Array:
        return np.asarray((points[self.rows].T * self._weights).T.sum(axis=0))


def phase_portrait(
    scenario: ScenarioLike,
    *,
    x: str | None = None,
    y: str | None = None,
    x_range: tuple[float, float] | None = None,
    y_range: tuple[float, float] | None = None,
    starts: Sequence[tuple[float, float]] | None = None,
    steps: int = 101,
) -> PhasePortrait:
    """Work out the isoclines, basins of attraction and paths in the plane of two variables.

    With more than two variables the plane is a slice through the main equilibrium. Runs leave it, and are projected
    onto it.

    Args:
        scenario: The operating model.
        x, y: The variables, such as "stock_2" or "farm_stock". Default: the stock or SSB, and the boats.
        x_range, y_range: Each axis's (low, high). Default: one that holds the equilibria and the paths.
        starts: The (x, y) from which paths run. Default: the scenario's start.
        steps: The grid's size along each axis.

    Example:
        >>> portrait = analysis.phase_portrait("gatto", starts=[(1e6, 0), (2e5, 50)], steps=11)
        >>> portrait.x, portrait.y, len(portrait.paths)
        ('stock', 'boats', 2)
    """
    system = System(load(scenario))
    check_steps(steps, 2, _MOST_STEPS)
    known = find_equilibria(system)
    main = principal(known)
    anchor = system.start if main is None or main.extinct else main.point[:, None]
    axes = [_PlaneAxis(system, name, anchor) for name in _names(system, x, y)]
    if len(axes) == 2 and set(axes[0].rows) & set(axes[1].rows):
        raise InputError(f"{axes[0].name} and {axes[1].name} overlap. Name two separate variables.")
    if len(axes) == 1 and y_range is not None:
        raise InputError("y_range: the fishery has one variable, so there is no y. Remove it.")

    def lift(*coordinates: Array) -> Array:
        points = np.repeat(anchor, np.size(coordinates[0]), axis=1)
        for axis, values in zip(axes, coordinates, strict=False):
            points[axis.rows] = axis.parts(np.ravel(values))
        return points

    def shadow(points: Array) -> Array:
        return np.array([axes[0].read(points), axes[1].read(points) if axes[1:] else np.zeros(points.shape[1:])])

    def year_on(grids: list[Array]) -> tuple[Array, Array]:
        points = lift(*np.meshgrid(*grids))
        after = system.step(points)
        return shadow(points).reshape(2, -1, len(grids[0])), shadow(after).reshape(2, -1, len(grids[0]))

    runs = [system.start if starts is None else lift(*_checked_starts(starts))]
    for _ in range(min(system.scenario.years, horizon(system))):
        runs.append(system.step(runs[-1]))
    paths = shadow(np.stack(runs, axis=1)).T
    positions = shadow(np.array([one.point for one in known]).reshape(-1, len(anchor)).T).T
    seen = np.vstack([positions, paths.reshape(-1, 2)]).T
    spans = [_span(axis, given, row) for axis, given, row in zip(axes, (x_range, y_range), seen, strict=False)]

    isoclines: dict[str, list[Array]] = {axis.name: [] for axis in axes}
    if len(axes) == 2:
        fine = [np.maximum(np.linspace(low, high, _FINE), 1e-9 * high) for low, high in spans]
        before, after = year_on(fine)
        for axis, growth in zip(axes, ratio(after - before, after + before), strict=True):
            growth = np.where(abs(growth) < 1e-13, 0, growth)
            contours = contour_generator(fine[0], fine[1], growth, line_type="Separate")
            isoclines[axis.name] = [np.asarray(line) for line in contours.lines(0)]

    # Cells' centres, as an axis itself may be a basin of its own.
    grids = [low + (np.arange(steps) + 0.5) * (high - low) / steps for low, high in spans]
    before, after = year_on(grids)
    years = horizon(system) if any(one.stable for one in known) else horizon(system) // 10
    basins = endings(system, lift(*np.meshgrid(*grids)), known, years // 2).reshape(before.shape[1:])
    shown = {row for axis in axes for row in axis.rows}
    return PhasePortrait(
        x=axes[0].name,
        y=axes[1].name if axes[1:] else None,
        xs=grids[0],
        ys=grids[1] if axes[1:] else np.zeros(1),
        change=after - before,
        isoclines=isoclines,
        basins=basins,
        equilibria=known,
        positions=positions,
        paths=list(paths),
        held={name: float(anchor[row, 0]) for row, name in enumerate(system.names) if row not in shown},
    )


def _equilibria_by_age(system: System, anchor: Array) -> Array:
    """The states at equilibrium under ever more of the anchor's fishing, for numbers at age that are not restocked."""
    ages, flows = in_numbers(system.base.stock), system.play(anchor, system.no_values(1)).outcome.flows
    if ages is None or np.any(flows.released):
        return np.zeros(0)
    pattern = flows.mortality if flows.mortality.any() else total(system.base.catchability)
    return ages.equilibrium(ratio(pattern, pattern.max()) * np.append(0.0, np.geomspace(1e-3, 10, 1000)))


def _totals(system: System) -> dict[str, tuple[list[int], Array]]:
    """The rows that each total scales, and what a unit of each adds to it."""

    def rows(prefix: str) -> list[int]:
        return [row for row, name in enumerate(system.names) if name.startswith(prefix)]

    law, totals = system.base.stock, {}
    sea = list(range(system.sea.stop))
    biomass = law.biomass(np.eye(len(sea)))
    if law.counts_numbers and law.ssb(biomass).any() and np.array_equal(law.ssb(biomass), law.ssb(biomass, 1.0)):
        totals["ssb"] = sea, law.ssb(biomass)
    totals["stock"] = sea, biomass.sum(axis=0)
    if boats := rows("boats"):
        totals["boats"] = boats, np.ones(len(boats))
    if farms := system.base.hatcheries:
        totals["farm_stock"] = rows("farm_"), farms.stock.biomass(np.eye(len(rows("farm_")))).sum(axis=0)
    return totals


def _choices(system: System) -> list[str]:
    return list(dict.fromkeys([*_totals(system), *system.names]))


def _names(system: System, x: str | None, y: str | None) -> list[str]:
    totals = list(_totals(system))
    if "ssb" in totals:  # it scales the same fish as the stock does
        totals.remove("ssb" if "stock" in (x, y) else "stock")
    usual = totals[:2] if len(totals) > 1 or system.base.stock.counts_numbers else system.names[:2]
    x = x or next((name for name in usual if name != y), usual[0])
    y = y or next((name for name in usual[::-1] if name != x), None)
    return [x] if y is None else [x, y]


def _span(axis: _PlaneAxis, given: tuple[float, float] | None, seen: Array) -> tuple[float, float]:
    if given is None:
        reach = min(seen[np.isfinite(seen)].max(initial=0), 1e3 * axis.size)
        return 0.0, 1.2 * max(reach, axis.size if axis.name.startswith(("stock", "ssb")) or not reach else 0)
    if np.shape(given) != (2,) or not 0 <= given[0] < given[1] < np.inf:
        raise InputError(f"{axis.name}: its range must be (low, high) with 0 <= low < high, not {given!r:.60}.")
    return given


def _checked_starts(starts: Sequence[tuple[float, float]]) -> Array:
    try:
        pairs = np.array(starts, dtype=np.float64)
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not (np.isfinite(pairs) & (pairs >= 0)).all():
        raise InputError(f"starts: must list (x, y) pairs of numbers that are at least 0, not {starts!r:.60}.")
    return pairs.T
