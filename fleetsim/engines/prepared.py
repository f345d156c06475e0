"""All that is worked out once from a scenario, and shared by every replicate and episode."""

from collections.abc import Callable
from typing import Self

import numpy as np

from fleetsim.dynamics.controls import ControlReader, Controls
from fleetsim.dynamics.parameters import Timeline
from fleetsim.dynamics.scale import Scale
from fleetsim.engines.aggregate.state import advance, initial_state
from fleetsim.regulation.objective import Objective
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array, ratio, total
from fleetsim.support.files import import_named


class PreparedScenario:
    """`start` is year 0's state, and `base` the parameters before any disturbance."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.timeline = Timeline(scenario)
        self.base = self.timeline.base
        self.scale = Scale(self.base)
        self.reader = ControlReader(scenario)

        # Nobody has seen a price or a day's takings before year 0, so a trial year supplies them:
        # unregulated and calm, with one boat in any fleet that has none.
        start = initial_state(self.base)
        trial = start._replace(boats=np.where(start.boats > 0, start.boats, 1.0))
        with np.errstate(all="ignore"):
            flows = advance(self.timeline.at(np.zeros(1, dtype=np.int64)), trial, Controls())[1].flows
            price = np.nan_to_num(ratio(total(flows.revenue), total(flows.landings))).item()
            self.opening_revenue_rate = np.nan_to_num(ratio(flows.revenue, flows.effort))[:, 0]
            self.opening_fleet_price = np.nan_to_num(ratio(flows.revenue, flows.fleet_catch))[:, 0]
        price = price or float(np.mean(self.base.market.listed_prices()))
        self.start = start._replace(price=np.array([price]))
        self.objective = Objective(self.base, self.scale, price)

    def __deepcopy__(self, memo: object) -> Self:
        """No run changes it, so copies of a run share it."""
        return self

    def __reduce__(self) -> tuple[Callable[[Scenario], "PreparedScenario"], tuple[Scenario]]:
        return _unpickled, (self.scenario,)

    def bounds(self, lever: str) -> tuple[Array, Array]:
        """A lever's range: that of `[regulator.bounds]`, or else one from the fishery's scale."""
        return self.scale.bounds(lever, self.start.price.item())


def _unpickled(scenario: Scenario) -> PreparedScenario:
    """The rest of the pickle may hold boats of a class from the user's file, which a new process has yet to run."""
    for fleet in scenario.fleets.values():
        if fleet.boat is not None:
            import_named(fleet.boat)
    return PreparedScenario(scenario)
