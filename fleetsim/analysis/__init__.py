"""A fishery's equilibria, their stability, its tipping points and its reference points."""

from fleetsim.analysis.bifurcation import Bifurcation, BifurcationPoint, Branch, bifurcation
from fleetsim.analysis.effort_points import ReferencePoint
from fleetsim.analysis.equilibria import Equilibrium, equilibria
from fleetsim.analysis.least_restocking import Restocking, least_restocking
from fleetsim.analysis.long_run import LongRun, long_run
from fleetsim.analysis.mean_shock import MeanShock, mean_shock
from fleetsim.analysis.per_recruit import PerRecruit
from fleetsim.analysis.phase_portrait import PhasePortrait, phase_portrait
from fleetsim.analysis.reference_points import ReferencePoints, reference_points
from fleetsim.analysis.sensitivity import Sensitivity, sensitivity
from fleetsim.analysis.stability_map import StabilityMap, stability_map
from fleetsim.analysis.stochastic_reference_points import StochasticReferencePoints, stochastic_reference_points
from fleetsim.analysis.yield_curve import YieldCurve

__all__ = [
    "Bifurcation",
    "BifurcationPoint",
    "Branch",
    "Equilibrium",
    "LongRun",
    "MeanShock",
    "PerRecruit",
    "PhasePortrait",
    "ReferencePoint",
    "ReferencePoints",
    "Restocking",
    "Sensitivity",
    "StabilityMap",
    "StochasticReferencePoints",
    "YieldCurve",
    "bifurcation",
    "equilibria",
    "least_restocking",
    "long_run",
    "mean_shock",
    "phase_portrait",
    "reference_points",
    "sensitivity",
    "stability_map",
    "stochastic_reference_points",
]
