"""The regulator as a Mesa agent."""

import mesa
import numpy as np

from fleetsim.dynamics.noise import Draws
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.regulation.policy_runner import Levers, PolicyRunner
from fleetsim.regulation.regulator_state import RegulatorState


class Regulator(RegulatorState, mesa.Agent):  # type: ignore[misc]
    """It surveys the fishery, keeps the records, asks its policy, and publishes the controls.

    `observation` is what it sees now. Set `instruction` to a dictionary of levers to overrule the policy, and
    to None to hand back to it.
    """

    def __init__(
        self, model: mesa.Model, blueprint: PreparedScenario, draws: Draws, adviser: PolicyRunner | None, history: int
    ) -> None:
        mesa.Agent.__init__(self, model)
        replicates = np.array([model.replicate])
        RegulatorState.__init__(self, blueprint.base, blueprint.reader, draws, replicates, adviser, history)
        self.instruction: Levers | None = None

    def step(self) -> None:
        self.decide(self.instruction)
