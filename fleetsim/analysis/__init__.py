"""Where a fishery rests, whether it is stable, and where it tips: all computed from the one-year map."""

from typing import TYPE_CHECKING

from fleetsim.lazy import lazy_names

if TYPE_CHECKING:
    from fleetsim.analysis.diagrams import Bifurcation, BifurcationPoint, Branch, bifurcation
    from fleetsim.analysis.elasticities import Sensitivity, sensitivity
    from fleetsim.analysis.fates import LongRun, long_run
    from fleetsim.analysis.maps import StabilityMap, stability_map
    from fleetsim.analysis.portraits import PhasePortrait, phase_portrait
    from fleetsim.analysis.references import ReferencePoint, ReferencePoints, reference_points
    from fleetsim.analysis.rescue import Restocking, least_restocking
    from fleetsim.analysis.steady_states import Equilibrium, equilibria
    from fleetsim.analysis.yields import YieldCurve

__all__ = [
    "Bifurcation",
    "BifurcationPoint",
    "Branch",
    "Equilibrium",
    "LongRun",
    "PhasePortrait",
    "ReferencePoint",
    "ReferencePoints",
    "Restocking",
    "Sensitivity",
    "StabilityMap",
    "YieldCurve",
    "bifurcation",
    "equilibria",
    "least_restocking",
    "long_run",
    "phase_portrait",
    "reference_points",
    "sensitivity",
    "stability_map",
]

_HOMES = {
    "diagrams": ("Bifurcation", "BifurcationPoint", "Branch", "bifurcation"),
    "elasticities": ("Sensitivity", "sensitivity"),
    "fates": ("LongRun", "long_run"),
    "maps": ("StabilityMap", "stability_map"),
    "portraits": ("PhasePortrait", "phase_portrait"),
    "references": ("ReferencePoint", "ReferencePoints", "reference_points"),
    "rescue": ("Restocking", "least_restocking"),
    "steady_states": ("Equilibrium", "equilibria"),
    "yields": ("YieldCurve",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
