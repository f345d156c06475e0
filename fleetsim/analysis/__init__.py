"""Where a fishery rests, whether it is stable, and where it tips: all computed from the one-year map."""

from typing import TYPE_CHECKING

from fleetsim.lazy import lazy_names

if TYPE_CHECKING:
    from fleetsim.analysis.references import ReferencePoint, ReferencePoints, reference_points
    from fleetsim.analysis.steady_states import Equilibrium, equilibria
    from fleetsim.analysis.yields import YieldCurve

__all__ = ["Equilibrium", "ReferencePoint", "ReferencePoints", "YieldCurve", "equilibria", "reference_points"]

_HOMES = {
    "references": ("ReferencePoint", "ReferencePoints", "reference_points"),
    "steady_states": ("Equilibrium", "equilibria"),
    "yields": ("YieldCurve",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)


def __dir__() -> list[str]:
    return __all__
