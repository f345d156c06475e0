"""The aggregate year as a map from one vector of state variables to the next, for analysis and optimisation."""

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import CALM, Weather
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import Outcome
from fleetsim.engines.aggregate.fleets import State, advance
from fleetsim.engines.prepared import Blueprint
from fleetsim.scenario.fleets import FixedFleet, GattoFleet
from fleetsim.support.arrays import Array


class YearMap:
    """Points are (variable, point) arrays.

    The variables are the stock's classes, the boats of fleets that are not fixed, the hatcheries' classes, and the
    past orders of Gatto fleets with a memory or a lag. The last price seen is held at its opening value: it matters
    only to a subsidy in a closed year.
    """

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        fleets = list(blueprint.scenario.fleets.items())
        start, classes = blueprint.start, blueprint.base.classes
        self.moving = [index for index, (_, fleet) in enumerate(fleets) if not isinstance(fleet, FixedFleet)]
        self.ordering = [
            index
            for index, (_, fleet) in enumerate(fleets)
            if isinstance(fleet, GattoFleet) and (fleet.lag or fleet.memory)
        ]
        numbers = [f"_{number + 1}" for number in range(classes)] if classes > 1 else [""]
        self.names = [
            *(f"stock{number}" for number in numbers),
            *(f"boats_{fleets[index][0]}" if len(fleets) > 1 else "boats" for index in self.moving),
            *(f"farm_stock{number}" for number in numbers if start.farm_stock is not None),
            *(f"orders_{fleets[i][0]}_{age + 1}" for i in self.ordering for age in range(len(start.orders[i]))),
        ]

    def to_points(self, state: State) -> Array:
        farm_stock = [] if state.farm_stock is None else [state.farm_stock]
        orders = [state.orders[index] for index in self.ordering]
        return np.concatenate([state.stock, state.boats[self.moving], *farm_stock, *orders])

    def to_state(self, points: Array) -> State:
        state, used = self.blueprint.start.repeat(points.shape[1]), 0

        def take(rows: int) -> Array:
            nonlocal used
            used += rows
            return points[used - rows : used]

        stock = take(len(state.stock))
        state.boats[self.moving] = take(len(self.moving))
        farm_stock = None if state.farm_stock is None else take(len(stock))
        orders = tuple(take(len(book)) if i in self.ordering else book for i, book in enumerate(state.orders))
        return State(stock, state.boats, farm_stock, orders, state.price)

    def __call__(
        self,
        points: Array,
        controls: Controls | None = None,
        weather: Weather = CALM,
        parameters: Parameters | None = None,
    ) -> tuple[Array, Outcome]:
        """Next year's points and what happened; by default under `[controls]` and the undisturbed parameters."""
        state, outcome = advance(
            parameters or self.blueprint.base,
            self.to_state(points),
            controls or self.blueprint.reader.standing,
            weather,
        )
        return self.to_points(state), outcome
