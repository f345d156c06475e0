"""The spawning stock and the F at MSY in many states of one fishery, found side by side in one array."""

import json
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.numerics.fullest_equilibrium import fullest_equilibrium
from fleetsim.analysis.numerics.peaks import highest_peaks
from fleetsim.analysis.numerics.system import MappedYear, System
from fleetsim.analysis.per_recruit import in_numbers
from fleetsim.analysis.reference_points import reference_points
from fleetsim.analysis.yield_curve import YieldSolver, under_constant_effort
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import gear
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.aggregate.state import advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.scenario import Scenario
from fleetsim.scenario.structure import real_numbers
from fleetsim.support.arrays import Array, Integers, ratio, total

_WORTH_AN_ARRAY = 6  # distinct states
_MOST_NUMBERS = 200_000  # states × variables², which bounds the memory used


class Msy(NamedTuple):
    ssb: float
    mortality: float


def msy_of_states(states: Sequence[PreparedScenario]) -> list[Msy | None]:
    """That of `reference_points` for each of some states that share one `structure`, or None where there is none."""
    tables = [json.dumps(under_constant_effort(state.scenario)) for state in states]
    distinct = dict(zip(tables, states, strict=True))
    found: dict[str, Msy | None] = {}
    names, width = list(distinct), max(_MOST_NUMBERS // max(len(states[0].start.stock), 10) ** 2, _WORTH_AN_ARRAY)
    for first in range(0, len(names), width):
        if len(some := names[first : first + width]) >= _WORTH_AN_ARRAY:
            curves = _YieldCurves([Scenario.parse(json.loads(name)) for name in some], [distinct[n] for n in some])
            found |= {some[position]: msy for position, msy in curves.peaks().items()}
    for table, state in distinct.items():
        if table not in found:  # a curve with no plain peak gets the full search
            point = reference_points(state.scenario).msy
            found[table] = None if point is None else Msy(point.ssb, point.mortality)
    return [found[table] for table in tables]


class _SystemOfStates(System):
    """Its `values` are each fleet's boats, and then the state's position."""

    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        super().__init__(scenarios[0])
        each = list(map(real_numbers, scenarios))
        numbers = {key: np.concatenate([np.atleast_1d(one[key]) for one in each], axis=-1) for key in each[0]}
        self.parameters = Parameters(scenarios[0], {k: v for k, v in numbers.items() if (v != v[..., :1]).any()})

    def play(self, points: Array, values: Array, controls: Controls | None = None) -> MappedYear:
        parameters, state = self.parameters.for_replicates(values[-1].astype(np.int64)), self.map.to_state(points)
        state.boats[:] = values[:-1]
        with np.errstate(all="ignore"):
            after, outcome = advance(parameters, state, self.prepared.reader.standing, self.shocks)
        return MappedYear(parameters, state, self.map.to_points(after), outcome)


class _YieldCurves:
    """`scenarios` are the `states` under constant effort."""

    def __init__(self, scenarios: Sequence[Scenario], states: Sequence[PreparedScenario]) -> None:
        self.first, self.system = YieldSolver(scenarios[0]), _SystemOfStates(scenarios)
        boats = np.hstack([state.start.boats for state in states])
        self.mix = ratio(boats, total(boats), 1 / len(boats))
        catchability = gear(self.system.parameters.catchability, self.system.prepared.reader.standing)
        self.exposure = total(catchability * self.mix[:, None])
        self.states = states
        self.unfished = np.repeat(self.first.scan.points[:, :1], len(states), axis=1)
        self.unfished[self.system.sea] = np.hstack([each.base.stock.from_biomass(each.scale.stock) for each in states])

    def peaks(self) -> dict[int, Msy]:
        """By position, for the states whose yield has a peak."""
        found = highest_peaks(self._yield_at, *self._scan())
        if not len(found.curves):
            return {}
        columns = self._at(found.effort, found.points[:, None], found.curves)[0]
        levels = zip(found.curves.tolist(), columns["ssb"].tolist(), columns["mortality"].tolist(), strict=True)
        return {position: Msy(ssb, mortality) for position, ssb, mortality in levels if not np.isnan(ssb)}

    def _scan(self) -> tuple[Array, Array, Array]:
        """Follow each state's equilibrium from no fishing, along the first state's scan brought to its own scale."""
        efforts, each = self.first.scan.effort, np.arange(self.mix.shape[1])
        if self.first.ages:
            fbar = self.system.parameters.stock.overall_mortality(self.exposure)
            efforts = np.append(0.0, efforts[:0:-7][::-1])[:, None] * ratio(self.first.mortality_per_effort, fbar)
        else:
            ruinous = ratio(np.array([state.scale.turnover.min() for state in self.states]), self.exposure.max(axis=0))
            efforts = np.append(0.0, efforts[efforts > 30 * efforts[1]])[:, None] * ratio(ruinous, ruinous[:1], 1.0)
        heights, points = [], [self.unfished]
        for effort in efforts:
            height, point = self._yield_at(effort, points[-1][:, None], each)
            heights.append(height)
            points.append(point)
            if (point[self.system.sea] == 0).all():
                break
        return efforts[: len(heights)], np.array(heights), np.stack(points[1:], axis=1)

    def _yield_at(self, effort: Array, near: Array, states: Integers) -> tuple[Array, Array]:
        columns, points = self._at(effort, near, states)
        return columns[self.first.measure], points

    def _at(self, effort: Array, near: Array, states: Integers) -> tuple[dict[str, Array], Array]:
        system, values = self.system, np.vstack([self.mix[:, states] * effort, states])
        if ages := in_numbers(system.parameters.for_replicates(states).stock):
            # The hatcheries release nothing, so their own stock need not be at equilibrium.
            points = self.unfished[:, states]
            points[system.sea] = ages.equilibrium(self.exposure[:, states] * effort)
        else:
            points = fullest_equilibrium(system, values, near)
        known = np.where(np.isnan(points).any(axis=0), np.nan, 1.0)
        columns = system.columns(np.nan_to_num(points), values)
        return {name: columns[name] * known for name in (self.first.measure, "ssb", "mortality")}, points
