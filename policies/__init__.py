"""Who decides: hand-coded rules, and policies that are tuned, solved or learned."""

from fleetsim.policies.combined import Combined
from fleetsim.policies.files import load, save
from fleetsim.policies.harvest_rules import ConstantF, Escapement, HockeyStick, IndexTrend
from fleetsim.policies.plans import Fixed, Schedule
from fleetsim.policies.restocking import Restock

__all__ = [
    "Combined",
    "ConstantF",
    "Escapement",
    "Fixed",
    "HockeyStick",
    "IndexTrend",
    "Restock",
    "Schedule",
    "load",
    "save",
]
