"""Who decides: hand-coded rules, and policies that are tuned, solved or learned."""

from typing import TYPE_CHECKING

from fleetsim.policies.files import load, save
from fleetsim.policies.rules.assess import Assess
from fleetsim.policies.rules.combined import Combined
from fleetsim.policies.rules.harvest import ConstantF, Escapement, HockeyStick
from fleetsim.policies.rules.ices import Ices
from fleetsim.policies.rules.index_trend import IndexTrend
from fleetsim.policies.rules.plans import Fixed, Schedule
from fleetsim.policies.rules.restocking import Restock
from fleetsim.support.lazy import lazy_names, listed_names

if TYPE_CHECKING:
    from fleetsim.policies.baselines import tune_baselines
    from fleetsim.policies.evaluation import score
    from fleetsim.policies.learning.from_sb3 import from_sb3
    from fleetsim.policies.learning.train import train
    from fleetsim.policies.optimum.solve import Solution, solve
    from fleetsim.policies.scoring import Score
    from fleetsim.policies.tuning.tune import Tuned, tune

__all__ = [
    "Assess",
    "Combined",
    "ConstantF",
    "Escapement",
    "Fixed",
    "HockeyStick",
    "Ices",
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
    "tune_baselines",
]

_HOMES = {
    "baselines": ("tune_baselines",),
    "optimum.solve": ("Solution", "solve"),
    "learning.from_sb3": ("from_sb3",),
    "scoring": ("Score",),
    "evaluation": ("score",),
    "learning.train": ("train",),
    "tuning.tune": ("Tuned", "tune"),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
__dir__ = listed_names(__name__)
