"""What happens along arcs of equilibria: changes of stability, caps that start to bind, and how the arcs end."""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fleetsim.analysis.numerics.continuation import VANISHING, Arc, BranchDistance
from fleetsim.analysis.numerics.newton import solve
from fleetsim.analysis.numerics.stability import assess
from fleetsim.analysis.numerics.system import System
from fleetsim.support.arrays import Array, Mask

EventKind: TypeAlias = Literal["fold", "transcritical", "flip", "neimark-sacker", "kink", "end"]
ArcEnd: TypeAlias = tuple[int, int]  # an arc's position, and 0 or -1
_SECTIONS = 8


class BranchEvent(NamedTuple):
    kind: EventKind
    value: float
    point: Array


class ClassifiedArc(NamedTuple):
    arc: Arc
    stable: Mask
    modulus: Array


class BranchEventFinder:
    def __init__(self, system: System, grid: Array, distance: BranchDistance) -> None:
        self._system, self._grid, self._distance = system, grid, distance

    def close(self, first: Array | float, second: float) -> Mask:
        """Whether values of the varied key are one, for all that the walkers can tell."""
        spacing = np.interp(second, self._grid[1:], np.diff(self._grid))
        return np.asarray(np.abs(first - second) < 1e-4 * spacing)

    def coincide(self, first: BranchEvent, second: BranchEvent) -> bool:
        apart = self._distance(first.point[:, None], second.point[:, None])[0]
        return bool(self.close(first.value, second.value) and apart < 2e-3)

    def lies_on(self, event: BranchEvent, arc: Arc) -> bool:
        return bool(
            (self.close(arc.values, event.value) & (self._distance(arc.points, event.point[:, None]) < 2e-3)).any()
        )

    def at_the_edge(self, value: float) -> bool:
        return bool(self.close(self._grid[[0, -1]], value).any())

    def ends(self, arcs: list[Arc]) -> tuple[list[BranchEvent], dict[ArcEnd, ArcEnd]]:
        """The events at arcs' ends, and the ends that join. Two that join from the same side make a fold."""
        loose = {
            (number, side): BranchEvent("end", float(arc.values[side]), arc.points[:, side])
            for number, arc in enumerate(arcs)
            for side in (0, -1)
            if not self.at_the_edge(arc.values[side])
        }
        events, joins = list[BranchEvent](), dict[ArcEnd, ArcEnd]()
        while loose:
            end, event = loose.popitem()
            vanishing = event.point < 10 * VANISHING * self._distance.size[:, 0]
            alike = (key for key, twin in loose.items() if np.allclose(twin.point, event.point, rtol=0.01, atol=0))
            if (other := next((key for key in alike if self.coincide(event, loose[key])), None)) is not None:
                twin = loose.pop(other)
                joins |= {end: other, other: end}
                kind: EventKind = "fold" if end[1] == other[1] else "kink"
                events.append(BranchEvent(kind, (event.value + twin.value) / 2, (event.point + twin.point) / 2))
            elif (vanishing & (event.point > 0)).any():
                events.append(self._vanishing_point(arcs[end[0]] if end[1] else arcs[end[0]].reversed(), vanishing))
            else:
                events.append(event)
        return events, joins

    def _vanishing_point(self, arc: Arc, vanishing: Mask) -> BranchEvent:
        """Extend the arc's last stretch in a straight line, to where the largest of the vanishing variables is 0."""
        row = arc.points[(arc.points[:, -1] / self._distance.size[:, 0] * vanishing).argmax()]
        earlier = np.flatnonzero(row > 4 * row[-1])
        at = earlier[-1] if len(earlier) else -1
        share = row[-1] / (row[at] - row[-1]) if len(earlier) else 0.0
        point = arc.points[:, -1] + share * (arc.points[:, -1] - arc.points[:, at])
        value = arc.values[-1] + share * (arc.values[-1] - arc.values[at])
        return BranchEvent("transcritical", float(value), point * ~vanishing)

    def classify(self, arcs: list[Arc]) -> tuple[list[ClassifiedArc], list[BranchEvent]]:
        """Each arc's stability, with a point added on each side of every change, and the events of those changes."""
        # At its very end an arc is marginal or kinked, so it takes the state of the nearest clear point.
        clear = [np.flatnonzero(~self.close(a.values, a.values[0]) & ~self.close(a.values, a.values[-1])) for a in arcs]
        clear = [at if len(at) else np.array([len(a.values) // 2]) for at, a in zip(clear, arcs, strict=True)]
        inner = [arc.take(list(at)) for arc, at in zip(arcs, clear, strict=True)]
        states, modulus = self._states(sum(inner[1:], inner[0]), nudging=True)
        cuts = np.cumsum([len(at) for at in clear])[:-1]
        classified, events = [], []
        for arc, at, state, moduli in zip(arcs, clear, np.split(states, cuts), np.split(modulus, cuts), strict=True):
            nearest = np.clip(np.arange(len(arc.values)) - at[0], 0, len(at) - 1)
            state, moduli = state[nearest], moduli[nearest]
            (values, points), stable = arc, state % 2 == 1
            for left in np.flatnonzero(np.diff(state))[::-1]:
                event, sides = self._locate(arc.take([left, left + 1]), state[left])
                events.append(event)
                values = np.insert(values, left + 1, sides.values)
                points = np.insert(points, [left + 1] * 2, sides.points, axis=1)
                stable = np.insert(stable, left + 1, stable[[left, left + 1]])
                moduli = np.insert(moduli, left + 1, [np.nan if event.kind == "kink" else 1.0] * 2)
            classified.append(ClassifiedArc(Arc(values, points), stable, moduli))
        return classified, events

    def _states(self, arc: Arc, *, nudging: bool) -> tuple[Array, Array]:
        """A number that is odd where the point is stable and changes with the caps that bind, and the modulus."""
        stability = assess(self._system, arc.points, arc.values[None], nudging=nudging)
        binding = self._system.binding(self._system.expand(arc.points), arc.values[None])
        stable = np.where(stability.kink, stability.stable, stability.modulus < 1 - 1e-10)
        return np.array([2 * (hash(caps) % 2**40) for caps in binding]) + stable, stability.modulus

    def _locate(self, pair: Arc, first_state: float) -> tuple[BranchEvent, Arc]:
        shares = np.linspace(0, 1, _SECTIONS + 1)
        for _ in range(8):
            values = pair.values[0] + shares * (pair.values[1] - pair.values[0])
            guesses = pair.points[:, :1] + shares * (pair.points[:, 1:] - pair.points[:, :1])
            points, found = solve(self._system, guesses, values[None], iterations=10)
            finer = Arc(values, np.where(found, points, guesses))
            changed = np.append(self._states(finer, nudging=False)[0][1:-1] != first_state, True)
            pair = finer.take([int(changed.argmax()), int(changed.argmax()) + 1])
        stability = assess(self._system, pair.points, pair.values[None], nudging=False)
        leading = stability.eigenvalues[1, 0]
        kind: EventKind = (
            "neimark-sacker" if abs(leading.imag) > 1e-5 else "flip" if leading.real < 0 else "transcritical"
        )
        smooth = (abs(stability.modulus - 1) < 1e-5).all()
        return BranchEvent(kind if smooth else "kink", float(pair.values.mean()), pair.points.mean(axis=1)), pair
