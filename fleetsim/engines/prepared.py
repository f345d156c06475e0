"""All that is worked out once from a scenario, and shared by every replicate and episode."""

import numpy as np

from fleetsim.dynamics.controls import ControlReader, Controls
from fleetsim.dynamics.parameters import Timeline
from fleetsim.dynamics.scale import Scale
from fleetsim.engines.aggregate.fleets import advance, initial_state
from fleetsim.regulation.objective import Objective
from fleetsim.scenario import Scenario
from fleetsim.scenario.market import FixedPrices
from fleetsim.support.arrays import Array, ratio, total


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
        start = initial_state(self.base, 0.0)
        trial = start._replace(boats=np.where(start.boats > 0, start.boats, 1.0))
        with np.errstate(all="ignore"):
            flows = advance(self.timeline.at(np.zeros(1, dtype=np.int64)), trial, Controls())[1].flows
            price = np.nan_to_num(ratio(total(flows.revenue), total(flows.catch))).item()
            self.opening_revenue_rate = np.nan_to_num(ratio(flows.revenue, flows.effort))[:, 0]
            self.opening_fleet_price = np.nan_to_num(ratio(flows.revenue, flows.fleet_catch))[:, 0]
        if not price and isinstance(self.base.market, FixedPrices):
            price = float(self.base.market.price.mean())
        self.start = start._replace(price=np.array([price]))
        self.objective = Objective(self.base, self.scale, price)

    def bounds(self, lever: str) -> tuple[Array, Array]:
        """A lever's range: that of `[regulator.bounds]`, or else one from the fishery's scale."""
        return self.scale.bounds(lever, self.start.price.item())
