"""The regulator as a Mesa agent."""

import mesa
import numpy as np

from fleetsim.dynamics.noise import Draws
from fleetsim.engines.prepared import Blueprint
from fleetsim.regulation.policy_runner import Adviser, Levers
from fleetsim.regulation.regulator_state import Authority


class Regulator(Authority, mesa.Agent):  # type: ignore[misc]
    """It surveys the fishery, keeps the records, asks its policy, and publishes the controls.

    `observation` is what it sees now. Set `instruction` to a dictionary of levers to overrule the policy, and
    to None to hand back to it.
    """

    def __init__(
        self, model: mesa.Model, blueprint: Blueprint, draws: Draws, adviser: Adviser | None, history: int
    ) -> None:
        mesa.Agent.__init__(self, model)
        replicates = np.array([model.replicate])
        Authority.__init__(self, blueprint.base, blueprint.reader, draws, replicates, adviser, history)
        self.instruction: Levers | None = None

    def step(self) -> None:
        self.decide(self.instruction)
