"""Who decides: hand-coded rules, and policies that are tuned, solved or learned."""

from typing import TYPE_CHECKING

from fleetsim.lazy import lazy_names
from fleetsim.policies.combined import Combined
from fleetsim.policies.files import load, save
from fleetsim.policies.harvest_rules import ConstantF, Escapement, HockeyStick, IndexTrend
from fleetsim.policies.plans import Fixed, Schedule
from fleetsim.policies.restocking import Restock

if TYPE_CHECKING:
    from fleetsim.policies.optimum import Solution, solve
    from fleetsim.policies.sb3_models import from_sb3
    from fleetsim.policies.scoring import Score, score
    from fleetsim.policies.training import train
    from fleetsim.policies.tuning import Tuned, tune

__all__ = [
    "Combined",
    "ConstantF",
    "Escapement",
    "Fixed",
    "HockeyStick",
    "IndexTrend",
    "Restock",
    "Schedule",
    "Score",
    "Solution",
    "Tuned",
    "from_sb3",
    "load",
    "save",
    "score",
    "solve",
    "train",
    "tune",
]

_HOMES = {
    "optimum": ("Solution", "solve"),
    "sb3_models": ("from_sb3",),
    "scoring": ("Score", "score"),
    "training": ("train",),
    "tuning": ("Tuned", "tune"),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
