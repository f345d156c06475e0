"""One year of a run, from which `columns.py` reads a row of the trajectory."""

from typing import NamedTuple

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.flows import Flows
from fleetsim.dynamics.parameters import Parameters
from fleetsim.regulation.memory import Memory
from fleetsim.support.arrays import Array, Integers, Mask, Numbers


class Record(NamedTuple):
    """The state as the year opened, and what happened in it."""

    parameters: Parameters
    year: Integers
    state: Array  # as the stock lays it out
    stock: Array  # its biomass
    boats: Array
    farm_stock: Array | None
    surveyed_stock: Array
    at_risk: Array
    collapsed: Mask
    decided: Controls
    implemented: Controls
    flows: Flows
    gini: Numbers
    objective: Array
    memory: Memory  # the policy's, after the year's decision, with the replicate last
