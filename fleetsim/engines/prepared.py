"""All that is worked out once from a scenario, and shared by every replicate and episode."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, Self, cast

import numpy as np

from fleetsim.dynamics.controls import ControlReader, Controls
from fleetsim.dynamics.parameters import Timeline
from fleetsim.dynamics.scale import CollapseLevel, Scale
from fleetsim.engines.aggregate.state import AggregateState, advance, initial_state
from fleetsim.engines.columns import TrajectoryColumns
from fleetsim.errors import InputError
from fleetsim.regulation.objective import Objective
from fleetsim.scenario import Scenario
from fleetsim.scenario.model import movable_levers
from fleetsim.scenario.structure import ERROR_KEYS, real_numbers, structure
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, ratio, total
from fleetsim.support.files import import_named
from fleetsim.support.state import map_state


class Opening(NamedTuple):
    """What a run starts from, and is judged by, for each replicate."""

    start: AggregateState
    revenue_rate: Array  # by fleet: what a full season would bring in year 0
    fleet_price: Array
    collapse_below: Array
    penalised: dict[str, tuple[Array, Array]]  # the bounds of the levers whose changes the objective penalises


class PreparedScenario:
    """`start` is year 0's state, and `base` the parameters before any disturbance."""

    states: Integers | None = None  # see `of_states`

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.timeline = Timeline(scenario)
        self.base = self.timeline.base
        self.scale = Scale(self.base)
        self.reader = ControlReader(scenario)

        # Nobody has seen a price or a day's takings before year 0, so a trial year supplies them:
        # unregulated and without noise, with one boat in any fleet that has none.
        start = initial_state(self.base)
        trial = start._replace(boats=np.where(start.boats > 0, start.boats, 1.0))
        with np.errstate(all="ignore"):
            flows = advance(self.timeline.at(np.zeros(1, dtype=np.int64)), trial, Controls())[1].flows
            price = np.nan_to_num(ratio(total(flows.revenue), total(flows.landings))).item()
            self._revenue_rate = np.nan_to_num(ratio(flows.revenue, flows.effort))
            self._fleet_price = np.nan_to_num(ratio(flows.revenue, flows.fleet_catch))
        price = price or float(np.mean(self.base.market.listed_prices()))
        self.start = start._replace(price=np.array([price]))
        penalised = movable_levers(scenario) if scenario.regulator.change_penalty else ()
        self._penalised = {lever: self.bounds(lever) for lever in penalised}
        self.objective = Objective(scenario, self._penalised)
        self.errors: dict[str, Numbers] = {}  # the regulator's, where they differ between replicates

    @cached_property
    def opening(self) -> Opening:
        return Opening(self.start, self._revenue_rate, self._fleet_price, self.scale.collapse_below, self._penalised)

    @cached_property
    def columns(self) -> TrajectoryColumns:
        return TrajectoryColumns.of(self.base)

    @staticmethod
    def of_states(scenarios: Sequence[Scenario]) -> "PreparedScenario":
        """Several states of one fishery, side by side in one array: a run of it has one replicate of each.

        They must have one `structure`, and so differ only in real numbers. `take` repeats or picks states, and
        `states` tells which one each replicate is in. Its `scenario` is the first, for the structure alone, and its
        `scale` holds only the levels of collapse: policies, actions and observations go by a belief of their own.
        """
        if len(set(map(structure, scenarios))) > 1:
            raise InputError(
                "these states differ in more than real-valued parameters of the stock, the fleets, the farms, the "
                "market and the errors, so they cannot share one run. Vary only those."
            )
        return PreparedScenario.side_by_side([PreparedScenario(scenario) for scenario in scenarios])

    @staticmethod
    def side_by_side(each: "list[PreparedScenario]") -> "PreparedScenario":
        """`of_states`, for states that are prepared already, and known to have one `structure`."""
        by_state = [real_numbers(one.scenario) for one in each]
        numbers = {key: _side_by_side(*(np.atleast_1d(one[key]) for one in by_state)) for key in by_state[0]}
        varying = {key: values for key, values in numbers.items() if (values != values[..., :1]).any()}
        table = _StateTable(each, varying, map_state(_side_by_side, *(one.opening for one in each)))
        return _PreparedStates(table, np.arange(len(each)))

    def take(self, positions: Integers | slice) -> "PreparedScenario":
        """For a run of the replicates at these positions, of which any may be repeated."""
        return self

    def where(self, slots: Mask, otherwise: "PreparedScenario") -> "PreparedScenario":
        """These states in the marked slots, and those of `otherwise`, taken from the same states, in the rest."""
        return self

    def alone(self) -> "PreparedScenario":
        """The first replicate's state, as a scenario of its own."""
        return self

    def start_of(self, replicates: int) -> AggregateState:
        return self.start.repeat(replicates)

    def __deepcopy__(self, memo: object) -> Self:
        """No run changes it, so copies of a run share it."""
        return self

    def __reduce__(self) -> tuple[Callable[..., "PreparedScenario"], tuple[Any, ...]]:
        return _unpickled, (self.scenario,)

    def bounds(self, lever: str) -> tuple[Array, Array]:
        """A lever's range: that of `[regulator.bounds]`, or else one from the fishery's scale."""
        return self.scale.bounds(lever, self.start.price.item())


class _StateTable(NamedTuple):
    """The last axis of every array is the state."""

    each: list[PreparedScenario]
    varying: dict[str, Array]
    opening: Opening


class _PreparedStates(PreparedScenario):
    states: Integers

    def __init__(self, table: _StateTable, states: Integers) -> None:
        self._table, self.states = table, states
        self.scenario, self.reader = table.each[0].scenario, table.each[0].reader
        numbers, self.opening = map_state(partial(np.take, indices=states, axis=-1), (table.varying, table.opening))
        self.timeline = Timeline(self.scenario, numbers)
        self.base, self.start = self.timeline.base, self.opening.start
        self.scale = cast(Scale, CollapseLevel(self.opening.collapse_below))
        self.objective = Objective(self.scenario, self.opening.penalised)
        self.errors = {key: numbers[place] for key in ERROR_KEYS if (place := f"regulator.{key}") in numbers}

    def take(self, positions: Integers | slice) -> PreparedScenario:
        return _PreparedStates(self._table, self.states[positions])

    def where(self, slots: Mask, otherwise: PreparedScenario) -> PreparedScenario:
        assert otherwise.states is not None
        return _PreparedStates(self._table, np.where(slots, self.states, otherwise.states))

    def alone(self) -> PreparedScenario:
        return self._table.each[int(self.states[0])]

    def start_of(self, replicates: int) -> AggregateState:
        assert replicates == len(self.states), "`take` a state for each replicate"
        return self.start

    def __reduce__(self) -> tuple[Callable[..., PreparedScenario], tuple[Any, ...]]:
        return _PreparedStates, (self._table, self.states)


def _side_by_side(*values: Array) -> Array:
    return np.concatenate(values, axis=-1)


def _unpickled(scenario: Scenario) -> PreparedScenario:
    """The rest of the pickle may hold boats of a class from the user's file, which a new process has yet to run."""
    for fleet in scenario.fleets.values():
        if fleet.boat is not None:
            import_named(fleet.boat)
    return PreparedScenario(scenario)
