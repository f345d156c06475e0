"""A boat, a farm and the regulator as Mesa agents. Their decisions are those that the other engines make."""

import mesa
import numpy as np

from fleetsim.dynamics.noise import Draws
from fleetsim.engines.farm import FarmRules
from fleetsim.engines.individuals.boat import BoatRules
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Decider, Levers
from fleetsim.regulation.regulator_state import RegulatorState
from fleetsim.support.arrays import Array


class Boat(BoatRules, mesa.Agent):  # type: ignore[misc]
    """A boat, with its own skill, costs, savings, expectations and accounts.

    Its year stands from top to bottom in `fleetsim/engines/individuals/boat.py`.

    To change how it decides, subclass it and override `offer_days`, `illegal_days`, `leaves` or `imitators`.
    A subclass's `step` is called once a year, after the controls are published and while last year's accounts
    still stand. `self.rng` is seeded for each replicate.
    """

    __slots__ = ("afloat", "fleet")

    def __init__(
        self,
        model: mesa.Model,
        fleet: str,
        number: int,
        skill: float,
        costs: float,
        savings: float,
        expected_revenue: float,
    ) -> None:
        super().__init__(model)
        self.afloat = True
        self.fleet = fleet
        self.number = number
        self.skill = skill
        self.costs = costs
        self.savings = savings
        self.expected_revenue = expected_revenue
        self.step_profit = 0.0
        self.open_books()

    def remove(self) -> None:
        """Leave the fishery. Called between years, or in `step`, it scraps the boat before the next fishing."""
        self.afloat = False
        super().remove()


class Farm(FarmRules, mesa.Agent):  # type: ignore[misc]
    """A hatchery, which holds its own fish and decides its own release, or a farm that bids for its own feed.

    Its accounts (`output`, `released`, `feed`, `revenue`, `profit`) are arrays of one number.
    """

    def __init__(self, model: mesa.Model, drawn: FarmRules, position: int) -> None:
        super().__init__(model)
        self.size = float(np.asarray(drawn.size)[position])
        self.efficiency = float(np.asarray(drawn.efficiency)[position])
        self.willingness = float(np.asarray(drawn.willingness)[position])
        self.stock = None if drawn.stock is None else drawn.stock[:, [position]]
        self.open_books()


class Regulator(mesa.Agent):  # type: ignore[misc]
    """It surveys the fishery, keeps the records, asks its policy, and publishes the controls.

    `observation` is what it sees now. Set `instruction` to a dictionary of levers to overrule the policy, and
    to None to hand back to it.
    """

    def __init__(
        self, model: mesa.Model, blueprint: PreparedScenario, draws: Draws, adviser: Decider | None, history: int
    ) -> None:
        super().__init__(model)
        self.state = RegulatorState.start(blueprint.reader, draws, np.array([model.replicate]), adviser, history)
        self.instruction: Levers | None = None

    @property
    def observation(self) -> Observation:
        return self.state.observation

    @property
    def surveyed_stock(self) -> Array:
        return self.state.surveys[-1]

    def step(self) -> None:
        self.state.decide(self.instruction)
