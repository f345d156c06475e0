"""fleetsim's side of each check: the simulator's annual update, for many parameter sets at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from fleetsim import analysis
from fleetsim.analysis.numerics.newton import solve
from fleetsim.analysis.numerics.search import FixedPoints, polish
from fleetsim.analysis.numerics.stability import assess
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import find_key
from fleetsim.dynamics.flows import Flows
from fleetsim.errors import RunError
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.arrays import Array, Integers, Numbers


class Fisheries:
    """A scenario whose `varied` keys hold one value for each fishery. Points are (variable, fishery) arrays."""

    def __init__(self, scenario: ScenarioLike, *, varied: Mapping[str, Numbers | list[Numbers]] | None = None) -> None:
        fishery, numbers = load(scenario), dict[str, Numbers]()
        for key, value in (varied or {}).items():
            numbers |= (
                {f"{key}.{n}": entry for n, entry in enumerate(value, 1)} if isinstance(value, list) else {key: value}
            )
        self._system = System(fishery, [find_key(fishery, key) for key in numbers])
        self._values = np.array(np.broadcast_arrays(*map(np.atleast_1d, numbers.values())) or np.zeros((0, 1)), float)
        self.start = self._system.start
        self.parameters = self._system.play(self.start.repeat(self._values.shape[1], axis=1), self._values).parameters

    def year(self, points: Array) -> Array:
        return self._system.map(points, parameters=self.parameters)[0]

    def flows(self, points: Array) -> Flows:
        return self._system.map(points, parameters=self.parameters)[1].flows

    def run(self, points: Array, years: int) -> Array:
        """The start and each year after it, as (year, variable, fishery)."""
        path = [points]
        for _ in range(years):
            path.append(self.year(path[-1]))
        return np.array(path)

    def equilibrium(self, guess: Array) -> Array:
        """The equilibrium of each fishery, stable or not, that Newton's method reaches from `guess`."""
        points, found = solve(self._system, guess, self._values)
        if lost := np.count_nonzero(~found | (points <= 0).any(axis=0)):
            raise RunError(f"{lost:,} of {len(found):,} fisheries have no equilibrium near the source's")
        return points

    def count_interior_equilibria(self, starts: Sequence[Array]) -> Integers:
        """For each fishery, the distinct equilibria with every variable positive that Newton's method finds."""
        count = self._values.shape[1]
        found = polish(
            self._system, FixedPoints(np.hstack(starts), np.tile(np.arange(count), len(starts))), self._values
        )
        return np.bincount(found.setting[(found.points > 0).all(axis=0)], minlength=count)

    def jacobian(self, equilibria: Array) -> Array:
        """The annual update's Jacobian at each fishery's equilibrium, as (fishery, row, column)."""
        return assess(self._system, equilibria, self._values).jacobian


def reference_point(scenario: ScenarioLike, name: str) -> tuple[float, float, float]:
    """The stock, catch and effort of "msy", "mey" or "open_access"."""
    points = analysis.reference_points(scenario)
    if (point := getattr(points, name)) is None:
        raise RunError(f"there is no {name}, as {points.why_missing(name)}")
    return point.stock, point.catch, point.effort
