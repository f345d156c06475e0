"""What a user does: simulate, run experiments, compare engines, and read the reports."""

from typing import TYPE_CHECKING

from fleetsim.support.lazy import lazy_names, listed_names

if TYPE_CHECKING:
    from fleetsim.experiments.comparison.result import Comparison
    from fleetsim.experiments.comparison.run import compare
    from fleetsim.experiments.figures.analysis import (
        draw_bifurcation,
        draw_phase_portrait,
        draw_sensitivity,
        draw_stability_map,
    )
    from fleetsim.experiments.figures.fit import draw_fit
    from fleetsim.experiments.figures.policy import draw_policy
    from fleetsim.experiments.figures.reference_points import (
        draw_per_recruit,
        draw_stochastic_risk,
        draw_stochastic_yield,
        draw_yield_curve,
    )
    from fleetsim.experiments.mse.results import Results, load
    from fleetsim.experiments.mse.run import run

__all__ = [
    "Comparison",
    "Results",
    "compare",
    "draw_bifurcation",
    "draw_fit",
    "draw_per_recruit",
    "draw_phase_portrait",
    "draw_policy",
    "draw_sensitivity",
    "draw_stability_map",
    "draw_stochastic_risk",
    "draw_stochastic_yield",
    "draw_yield_curve",
    "load",
    "run",
]

_HOMES = {
    "figures.analysis": (
        "draw_bifurcation",
        "draw_phase_portrait",
        "draw_sensitivity",
        "draw_stability_map",
    ),
    "figures.reference_points": (
        "draw_per_recruit",
        "draw_stochastic_risk",
        "draw_stochastic_yield",
        "draw_yield_curve",
    ),
    "comparison.result": ("Comparison",),
    "comparison.run": ("compare",),
    "mse.results": ("Results", "load"),
    "mse.run": ("run",),
    "figures.fit": ("draw_fit",),
    "figures.policy": ("draw_policy",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
__dir__ = listed_names(__name__)
