"""How many random draws a scenario takes in a year, and so whether its replicates differ."""

import numpy as np

from fleetsim.dynamics.noise import ShockProcess
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.support.arrays import Array, Integers


class GivenDraws:
    """`Draws` that hands out the rows of `normals`, (shock, case), in the order in which they are asked for."""

    def __init__(self, normals: Array | None = None) -> None:
        self._normals = normals
        self.served = 0

    def normal(self, source: str, width: int, year: Integers) -> Array:
        self.served += width
        return np.zeros((width, 1)) if self._normals is None else self._normals[self.served - width : self.served]


def count_shocks(prepared: PreparedScenario) -> int:
    """How many independent draws move the aggregate fishery in a year. The survey's error moves nothing itself."""
    counter = GivenDraws()
    process = ShockProcess(prepared.base)
    process.next_year(prepared.base, counter, np.zeros(1, dtype=np.int64), process.start())
    return counter.served + (prepared.scenario.regulator.implementation_noise > 0)


def is_random(prepared: PreparedScenario) -> bool:
    """Whether replicates can differ on the aggregate engine."""
    return count_shocks(prepared) > 0 or prepared.scenario.regulator.survey_noise > 0
