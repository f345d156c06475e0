"""What a user does: simulate, run experiments, compare engines, and read the reports."""

from typing import TYPE_CHECKING

from fleetsim.lazy import lazy_names

if TYPE_CHECKING:
    from fleetsim.experiments.analysis_figures import (
        draw_bifurcation,
        draw_phase_portrait,
        draw_sensitivity,
        draw_stability_map,
        draw_yield_curve,
    )
    from fleetsim.experiments.comparison.result import Comparison
    from fleetsim.experiments.comparison.study import compare
    from fleetsim.experiments.evaluation.results import Results, load
    from fleetsim.experiments.evaluation.runner import run
    from fleetsim.experiments.fit_figure import draw_fit
    from fleetsim.experiments.policy_figure import draw_policy

__all__ = [
    "Comparison",
    "Results",
    "compare",
    "draw_bifurcation",
    "draw_fit",
    "draw_phase_portrait",
    "draw_policy",
    "draw_sensitivity",
    "draw_stability_map",
    "draw_yield_curve",
    "load",
    "run",
]

_HOMES = {
    "analysis_figures": (
        "draw_bifurcation",
        "draw_phase_portrait",
        "draw_sensitivity",
        "draw_stability_map",
        "draw_yield_curve",
    ),
    "comparison.result": ("Comparison",),
    "comparison.study": ("compare",),
    "evaluation.results": ("Results", "load"),
    "evaluation.runner": ("run",),
    "fit_figure": ("draw_fit",),
    "policy_figure": ("draw_policy",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
