"""The aggregate year as a map from one vector of state variables to the next, for analysis and optimisation."""

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import NO_SHOCKS, Shocks
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import YearOutcome
from fleetsim.engines.aggregate.state import AggregateState, advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.support.arrays import Array


class YearMap:
    """Points are (variable, point) arrays.

    The variables are the stock's state, the boats of fleets that are not fixed, the hatcheries' state, and the
    past orders of Gatto fleets with a memory or a lag. The last price seen is held at its opening value: it matters
    only to a subsidy in a closed year.
    """

    def __init__(self, prepared: PreparedScenario) -> None:
        self.prepared = prepared
        fleets = list(prepared.scenario.fleets.items())
        start, classes = prepared.start, prepared.base.classes
        self.moving = [index for index, (_, fleet) in enumerate(fleets) if fleet.reacts]
        self.ordering = [index for index, keys in enumerate(prepared.base.turnovers) if keys.lag or keys.memory]
        reared = prepared.base.stocks.get("farms.stock")
        self.names = [
            *prepared.base.stock.state_names(classes),
            *(f"boats_{fleets[index][0]}" if len(fleets) > 1 else "boats" for index in self.moving),
            *(f"farm_{name}" for name in (reared.state_names(classes) if reared else ())),
            *(f"orders_{fleets[i][0]}_{age + 1}" for i in self.ordering for age in range(len(start.orders[i]))),
        ]

    def to_points(self, state: AggregateState) -> Array:
        farm_stock = [] if state.farm_stock is None else [state.farm_stock]
        orders = [state.orders[index] for index in self.ordering]
        return np.concatenate([state.stock, state.boats[self.moving], *farm_stock, *orders])

    def to_state(self, points: Array) -> AggregateState:
        state, used = self.prepared.start.repeat(points.shape[1]), 0

        def take(rows: int) -> Array:
            nonlocal used
            used += rows
            return points[used - rows : used]

        stock = take(len(state.stock))
        state.boats[self.moving] = take(len(self.moving))
        farm_stock = None if state.farm_stock is None else take(len(state.farm_stock))
        orders = tuple(take(len(book)) if i in self.ordering else book for i, book in enumerate(state.orders))
        return AggregateState(stock, state.boats, farm_stock, orders, state.price)

    def __call__(
        self,
        points: Array,
        controls: Controls | None = None,
        shocks: Shocks = NO_SHOCKS,
        parameters: Parameters | None = None,
    ) -> tuple[Array, YearOutcome]:
        """Next year's points and what happened; by default under `[controls]` and the undisturbed parameters."""
        state, outcome = advance(
            parameters or self.prepared.base,
            self.to_state(points),
            controls or self.prepared.reader.standing,
            shocks,
        )
        return self.to_points(state), outcome
