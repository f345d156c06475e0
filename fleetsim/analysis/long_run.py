"""Where noiseless runs end: at an equilibrium, in a cycle, or with a species dying out."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from fleetsim.analysis.equilibria import Equilibrium, belongs, find_equilibria, own_point
from fleetsim.analysis.numerics.newton import LARGEST
from fleetsim.analysis.numerics.system import System
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.arrays import Array, Integers

NO_EQUILIBRIUM, DIES_OUT, UNBOUNDED = -1, -2, -3
_GONE = 1e-9  # of a species' typical size
_LONGEST_PERIOD = 64
_RANGED = ("stock", "boats", "catch")
_RANGED_IN_NUMBERS = ("ssb", "mortality", "recruits", "landings", "discards")
LongRunKind: TypeAlias = Literal["equilibrium", "cycle", "oscillation", "dies out", "unbounded", "unsettled"]


@dataclass(frozen=True, eq=False)
class LongRun:
    """What becomes of one start under the scenario's `[controls]`, without noise or `[[changes]]`, from `long_run`.

    Attributes:
        kind: "equilibrium", "cycle", "oscillation", "dies out", "unbounded" or "unsettled". A "cycle" repeats exactly.
            An "oscillation" does not: it is quasi-periodic or chaotic.
        years: How long the run was followed.
        equilibrium: The `Equilibrium` that it reaches, or None.
        period: In years. For an oscillation, the mean time between swings.
        ranges: The least and greatest stock, boats and catch in the last quarter of those years. In numbers at age,
            also the SSB, Fbar, recruits, landings and discards.
        lowest_stock: On the whole way.

    Example:
        >>> fate = analysis.long_run("gatto")
        >>> fate.kind, round(fate.lowest_stock), round(fate.equilibrium.ssb)
        ('equilibrium', 411433, 465255)
    """

    kind: LongRunKind
    years: int
    equilibrium: Equilibrium | None
    period: float | None
    ranges: dict[str, tuple[float, float]]
    lowest_stock: float


def long_run(scenario: ScenarioLike, *, near: Equilibrium | None = None) -> LongRun:
    """Follow the fishery without noise for up to 4,000 years, and say what becomes of it.

    Args:
        scenario: The operating model.
        near: Start 1% off this `Equilibrium`. Default: the scenario's own start.

    Example:
        >>> fate = analysis.long_run(fleetsim.load("schaefer", {"stock.growth": 2.4, "stock.initial": 7000}))
        >>> fate.kind, fate.period
        ('cycle', 2.0)
    """
    system = System(load(scenario))
    if near is None:
        return _follow(system, system.start)
    point = own_point(system, near, "near")
    return _follow(system, np.maximum(point * 1.01, 1e-4 * system.expand(system.size) * (point == 0)))


def horizon(system: System) -> int:
    return int(np.clip(12_000 // system.scenario.substeps, 100, 4000))


class EndingClassifier:
    """Tells which runs have ended, and how: the position of an equilibrium in `known`, or a negative code."""

    def __init__(self, system: System, known: list[Equilibrium]) -> None:
        self._system, self._known = system, known
        self._size = system.expand(system.size)
        everywhere = np.array([one.point for one in known]).reshape(len(known), len(self._size)).T
        # A stable equilibrium has caught a run that is much nearer to it than any other equilibrium is.
        self._reach = {
            at: min(1e-3, 0.02 * np.delete(self._distance(everywhere, one), at).min(initial=1))
            for at, one in enumerate(known)
            if one.stable and one.continuum is None
        }

    def _distance(self, points: Array, one: Equilibrium) -> Array:
        target = one.point[:, None]
        return np.asarray((abs(points - target) / np.where(target > 0, target, self._size)).max(axis=0))

    def __call__(self, before: Array, after: Array) -> Integers:
        ending = np.full(after.shape[1], NO_EQUILIBRIUM)
        with np.errstate(invalid="ignore", over="ignore"):
            gone = after < _GONE * self._size
            still = np.where(gone, after <= before, abs(after - before) <= 1e-9 * after).all(axis=0)
            fading = [(gone & (after < before))[rows].all(axis=0) for rows in self._system.species]
            ending[still & np.any(fading, axis=0)] = DIES_OUT
            for at, one in enumerate(self._known):
                if one.continuum is not None:
                    ending[still & belongs(self._system, after * ~gone, one)] = at
                else:
                    # A run may stay at an unstable equilibrium, as when it starts without boats.
                    ending[(self._distance(after, one) < self._reach.get(at, 1e-6)) & (still | one.stable)] = at
            ending[~(after < LARGEST * self._size).all(axis=0)] = UNBOUNDED
        return ending


def endings(
    system: System, starts: Array, known: list[Equilibrium], years: int, floor: Array | None = None
) -> Integers:
    """How each start ends, as `EndingClassifier` tells it. A species below its `floor` counts as dying out."""
    classify, ending = EndingClassifier(system, known), np.full(starts.shape[1], NO_EQUILIBRIUM)
    points, going = starts, np.arange(starts.shape[1])
    for year in range(1, years + 1):
        points, before = system.step(points), points
        if floor is not None:
            fallen = (system.at_risk(points) < floor).any(axis=0)
            ending[going[fallen]] = DIES_OUT
        if year % 5 == 0:
            ending[going] = np.where(ending[going] == NO_EQUILIBRIUM, classify(before, points), ending[going])
            points, going = points[:, ending[going] == NO_EQUILIBRIUM], going[ending[going] == NO_EQUILIBRIUM]
            if not len(going):
                break
    return ending


def _follow(system: System, start: Array) -> LongRun:
    known = find_equilibria(system)
    classify, path, ending, period = EndingClassifier(system, known), [start], NO_EQUILIBRIUM, None
    while len(path) <= horizon(system) and ending == NO_EQUILIBRIUM and period is None:
        path.append(system.step(path[-1]))
        if len(path) % 10 == 0 or not np.isfinite(path[-1]).all():
            ending = int(classify(path[-2], path[-1])[0])
        if len(path) % (2 * _LONGEST_PERIOD) == 0:
            period = _exact_period(np.hstack(path[-2 * _LONGEST_PERIOD :]))
    lost = any(start[rows].any() and not known[ending].point[rows].any() for rows in system.species if ending >= 0)
    if lost and not known[ending].stable:  # fished to nothing, so that it cannot return
        ending = DIES_OUT
    points = np.hstack([point for point in path if np.isfinite(point).all()])
    columns = system.columns(points)
    kind: LongRunKind
    if ending != NO_EQUILIBRIUM:
        kind, period = "equilibrium" if ending >= 0 else "dies out" if ending == DIES_OUT else "unbounded", None
    elif period is not None:
        kind = "cycle"
    else:
        kind, period = _classify_unsettled(system, points)
    ranged = _RANGED + _RANGED_IN_NUMBERS * system.base.stock.counts_numbers
    last = slice(-int(period) if period and kind == "cycle" else -1 if ending >= 0 else 3 * points.shape[1] // 4, None)
    ranges = {name: (float(columns[name][last].min()), float(columns[name][last].max())) for name in ranged}
    if ending >= 0 and known[ending].continuum is None:
        ranges = {name: (known[ending].columns[name],) * 2 for name in ranged}
    equilibrium = known[ending] if ending >= 0 else None
    return LongRun(kind, len(path) - 1, equilibrium, period, ranges, columns["stock"].min().item())


def _exact_period(path: Array) -> float | None:
    size = np.maximum(path.max(axis=1, keepdims=True), 1e-300)
    swing = (np.ptp(path, axis=1, keepdims=True) / size).max()
    for period in range(2, _LONGEST_PERIOD + 1):
        if swing > 1e-6 and (abs(path[:, period:] - path[:, :-period]) / size).max() < 1e-8 * swing:
            return float(period)
    return None


def _classify_unsettled(system: System, path: Array) -> tuple[LongRunKind, float | None]:
    """Classify a run that reached no equilibrium by its last two quarters."""
    size = system.expand(system.size)
    earlier, later = (quarter / size for quarter in np.array_split(path, 4, axis=1)[2:])
    if any((later[rows].max() < _GONE) & (later[rows].max() < earlier[rows].max()) for rows in system.species):
        return "dies out", None
    widest = int(np.ptp(later, axis=1).argmax())
    earlier, later = earlier[widest], later[widest]
    if np.ptp(later) < 0.8 * np.ptp(earlier):
        return "unsettled", None
    series = np.concatenate([earlier, later])
    if later.min() > earlier.max():
        return "unbounded" if later[-1] > 1 else "unsettled", None
    rises = np.flatnonzero((series[:-1] < series.mean()) & (series[1:] >= series.mean()))
    return ("oscillation", float(np.diff(rises).mean())) if len(rises) > 2 else ("unsettled", None)
