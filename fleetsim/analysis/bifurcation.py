"""Bifurcation diagrams: the equilibria as one parameter or lever moves (Antonelli et al. 2005, fig. 3)."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from fleetsim.analysis.equilibria import equilibria
from fleetsim.analysis.numerics.branch_events import ArcEnd, BranchEvent, BranchEventFinder, ClassifiedArc, EventKind
from fleetsim.analysis.numerics.continua import on_continuum
from fleetsim.analysis.numerics.continuation import Arc, BranchDistance, trace
from fleetsim.analysis.numerics.newton import solve
from fleetsim.analysis.numerics.search import FixedPoints, search, share_with_neighbours
from fleetsim.analysis.numerics.stability import assess
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import VariedKey, check_range, check_steps, find_key
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.support.arrays import Array, Mask

_MOST_STEPS = 1001


@dataclass(frozen=True, eq=False)
class Branch:
    """Equilibria in order along one curve of a `Bifurcation`, which may turn back at folds.

    Attributes:
        values: The key's value at each.
        stable, modulus: Whether each is stable, and the largest modulus of its eigenvalues.
        columns: The state and the flows, named as in a trajectory.
        complete: Whether it has every species, fleet and hatchery that is present anywhere in the diagram.

    Example:
        >>> diagram = analysis.bifurcation("schaefer", "fleets.main.boats", 0, 10, steps=3)
        >>> branch = next(branch for branch in diagram.branches if branch.complete)
        >>> branch.columns["stock"][[0, -1]].round().tolist()
        [8000.0, 5333.0]
    """

    values: Array
    stable: Mask
    modulus: Array
    columns: dict[str, Array] = field(repr=False)
    complete: bool


@dataclass(frozen=True, eq=False)
class BifurcationPoint:
    """Where the equilibria of a `Bifurcation` change in number or in stability.

    Attributes:
        kind: "fold", "transcritical", "flip", "neimark-sacker", "kink" or "end".
        value: That of the key.
        columns: The state and the flows there, named as in a trajectory.
        tips: Whether a stable state ends here with no other next to it, so that the fishery jumps.
        lands: The columns of the equilibrium that it then jumps to, if a run finds one.

    Example:
        >>> point = analysis.bifurcation("schaefer", "stock.growth", 1, 3, steps=5).points[0]
        >>> point.kind, round(point.value, 2)
        ('flip', 2.15)
    """

    kind: EventKind
    value: float
    columns: dict[str, float] = field(repr=False)
    tips: bool
    lands: dict[str, float] | None = field(repr=False)


@dataclass(frozen=True, eq=False)
class Bifurcation:
    """A bifurcation diagram, from `bifurcation`.

    Attributes:
        key, low, high: The dotted key that was moved, and its range.
        current: The scenario's own value.
        branches: Each `Branch` of equilibria.
        points: Each `BifurcationPoint`.
        bistable: The ranges with more than one stable equilibrium. There the history decides the state: hysteresis.
        continuum: A sample of the equilibria that are not isolated, in no order, or None.

    Example:
        >>> diagram = analysis.bifurcation("schaefer", "stock.growth", 1, 3, steps=5)
        >>> diagram.current, [point.kind for point in diagram.points], diagram.bistable
        (0.3, ['flip'], [])
    """

    key: str
    low: float
    high: float
    current: float | None
    branches: list[Branch] = field(repr=False)
    points: list[BifurcationPoint]
    bistable: list[tuple[float, float]]
    continuum: Branch | None = field(repr=False)


def bifurcation(scenario: ScenarioLike, key: str, low: float, high: float, *, steps: int = 61) -> Bifurcation:
    """Follow every equilibrium as one parameter or lever moves across a range.

    Args:
        scenario: The operating model.
        key: The dotted key to move, such as "stock.growth", "fleets.main.boats" or "quota".
        low, high: The ends of its range.
        steps: At how many values the equilibria are searched for afresh.

    Example:
        >>> diagram = analysis.bifurcation("schaefer", "fleets.main.boats", 0, 40, steps=5)
        >>> [(point.kind, round(point.value, 2)) for point in diagram.points]
        [('transcritical', 30.0)]
    """
    fishery = load(scenario)
    varied = find_key(fishery, key)
    check_steps(steps, 3, _MOST_STEPS)
    check_range(fishery, varied, low, high)
    grid = varied.grid(low, high, steps)
    if varied.role == "whole":
        return _at_whole_numbers(fishery, varied, grid)
    grid[1:-1] += 0.0137 * np.diff(grid)[1:]  # round values are apt to be bifurcations themselves
    system, regular = System(fishery, [varied]), grid
    # An arc is not classified at its very end, so a value just inside each edge shows what changes in the outer steps.
    grid = np.union1d(grid, grid[[0, -1]] + 0.00137 * (grid[[1, -2]] - grid[[0, -1]]))
    found = search(system, grid[None], thoroughness=0.15)
    for _ in range(3):
        found = share_with_neighbours(system, found, grid[None], grid.shape)
        spread = on_continuum(system, found.points, grid[None, found.setting])
        distance = BranchDistance(system, found.points)
        finder, arcs = BranchEventFinder(system, regular, distance), trace(system, grid, found.take(~spread), distance)
        events, joins = finder.ends(arcs)
        sample = _sample(system, grid, found.take(spread))
        # Where an arc just stops, its sequel may lie between two values of the grid.
        stops = [e.value for e in events if e.kind == "end" and (e.point < 1e4 * distance.size[:, 0]).all()]
        if not stops or sample is not None:
            break
        beside = np.add.outer(stops, np.array([-2e-3, 2e-3]) * np.diff(regular).min())
        extra = np.setdiff1d(np.clip(beside, low, high), grid)
        if not len(extra):
            break
        more, known, grid = search(system, extra[None], thoroughness=0.5), grid[found.setting], np.union1d(grid, extra)
        places = np.searchsorted(grid, np.append(known, extra[more.setting]))
        found = FixedPoints(np.hstack([found.points, more.points]), places)
    classified, changes = finder.classify(arcs) if arcs else ([], [])
    for change in changes:
        if not any(finder.coincide(change, event) for event in events):
            events.append(change)
    stretches = _stable_stretches(classified)
    parts = _joined(classified, joins)
    if sample is not None:
        parts = [piece for part in parts for piece in _off_continuum(system, part)]
        events = [event for event in events if any(finder.lies_on(event, part.arc) for part in parts)]
    present = max((int(np.count_nonzero(arc.points[:, 0])) for arc in arcs), default=0)
    return Bifurcation(
        key=varied.key,
        low=low,
        high=high,
        current=varied.value,
        branches=[_branch(system, part, present) for part in parts],
        points=[_point(system, finder, regular, event, stretches) for event in sorted(events, key=lambda e: e.value)],
        bistable=_overlaps(finder, stretches),
        continuum=sample,
    )


def _at_whole_numbers(scenario: Scenario, varied: VariedKey, grid: Array) -> Bifurcation:
    found = [(value, one) for value in grid for one in equilibria(scenario.with_settings({varied.key: int(value)}))]
    branches = [
        Branch(
            np.array([value]),
            np.array([one.stable]),
            np.array([one.modulus]),
            {name: np.array([number]) for name, number in one.columns.items()},
            bool(one.point.all()),
        )
        for value, one in found
    ]
    several = [(float(v), float(v)) for v in grid if sum(one.stable for value, one in found if value == v) > 1]
    low, high = float(grid[0]), float(grid[-1])
    return Bifurcation(varied.key, low, high, varied.value, branches, points=[], bistable=several, continuum=None)


def _sample(system: System, grid: Array, found: FixedPoints) -> Branch | None:
    if not ((found.setting > 0) & (found.setting < len(grid) - 1)).any():
        return None
    arc = Arc(grid[found.setting], found.points)
    modulus = assess(system, arc.points, arc.values[None], nudging=False).modulus
    return _branch(system, ClassifiedArc(arc, modulus < 1 + 1e-6, modulus), 0)


def _branch(system: System, part: ClassifiedArc, present: int) -> Branch:
    values, points = part.arc
    columns = system.columns(system.expand(points), values[None])
    return Branch(values, part.stable, part.modulus, columns, int(np.count_nonzero(points[:, 0])) >= present)


def _joined(classified: list[ClassifiedArc], joins: dict[ArcEnd, ArcEnd]) -> list[ClassifiedArc]:
    """Arcs end to end, round folds and corners."""
    left, whole = dict(enumerate(classified)), []
    while left:
        ends = [(number, side) for number in left for side in (0, -1)]
        end: ArcEnd | None = next((end for end in ends if end not in joins), ends[0])  # a closed loop has no free end
        parts = []
        while end is not None and end[0] in left:
            (arc, stable, modulus), order = left.pop(end[0]), slice(None, None, 1 if end[1] == 0 else -1)
            parts.append(ClassifiedArc(arc.take(order), stable[order], modulus[order]))
            end = joins.get((end[0], -1 - end[1]))
        arcs, stables, moduli = zip(*parts, strict=True)
        whole.append(ClassifiedArc(sum(arcs[1:], arcs[0]), np.concatenate(stables), np.concatenate(moduli)))
    return whole


def _off_continuum(system: System, part: ClassifiedArc) -> list[ClassifiedArc]:
    """The branch without the stretches where it is only the edge of a continuum."""
    arc, stable, modulus = part
    edge = on_continuum(system, arc.points, arc.values[None]) & ~stable
    if not edge.any():
        return [part]
    stretches = np.split(np.arange(len(stable)), np.flatnonzero(np.diff(stable)) + 1)
    return [ClassifiedArc(arc.take(list(at)), stable[at], modulus[at]) for at in stretches if edge[at].mean() < 0.5]


def _stable_stretches(classified: list[ClassifiedArc]) -> list[Arc]:
    """The first and last point of each."""
    edges = [(arc, np.flatnonzero(np.diff(stable, prepend=False, append=False))) for arc, stable, _ in classified]
    return [arc.take([first, stop - 1]) for arc, at in edges for first, stop in at.reshape(-1, 2)]


def _overlaps(finder: BranchEventFinder, stretches: list[Arc]) -> list[tuple[float, float]]:
    ranges: list[tuple[float, float]] = []
    for low, high in pairwise(sorted(float(value) for stretch in stretches for value in stretch.values)):
        if not finder.close(low, high) and sum(s.values[0] <= low and high <= s.values[1] for s in stretches) > 1:
            ranges.append((ranges.pop()[0] if ranges and finder.close(ranges[-1][1], low) else low, high))
    return ranges


def _point(
    system: System, finder: BranchEventFinder, grid: Array, event: BranchEvent, stretches: list[Arc]
) -> BifurcationPoint:
    def columns(point: Array) -> dict[str, float]:
        found = system.columns(system.expand(point), np.array([[event.value]]))
        return {name: float(column[0]) for name, column in found.items()}

    sides = {
        side
        for stretch in stretches
        for side in (0, 1)
        if finder.coincide(event, BranchEvent("end", stretch.values[side], stretch.points[:, side]))
    }
    tips, landing = len(sides) == 1 and event.kind in ("fold", "transcritical"), None
    if tips:
        beyond = np.interp(np.interp(event.value, grid, range(len(grid))) + 4 * sides.pop() - 2, range(len(grid)), grid)
        if any(stretch.values[0] <= beyond <= stretch.values[1] for stretch in stretches):
            landing = _landing(system, event, float(beyond))
    lands = None if landing is None else columns(landing)
    return BifurcationPoint(event.kind, event.value, columns(event.point[:, None]), tips, lands)


def _landing(system: System, event: BranchEvent, beyond: float) -> Array | None:
    """Run from the event with the key a little beyond it, and follow the stable equilibrium reached back to it."""
    values, point = np.array([[beyond]]), system.expand(np.maximum(event.point[:, None], 1e-3 * system.size))
    years = max(100 // system.scenario.substeps, 5)
    for _ in range(40):
        for _ in range(years):
            point = system.step(point, values)
        here = point[system.reduced_rows]
        reached, found = solve(system, here * (here > 1e-4 * system.size), values, iterations=8)
        if (
            found[0]
            and np.allclose(reached, here, 1e-2, 1e-4 * system.size)
            and assess(system, reached, values).stable[0]
        ):
            landing, found = solve(system, reached, np.array([[event.value]]))
            return landing if found[0] else None
    return None
