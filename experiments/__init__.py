"""What a user does: simulate, run experiments, compare engines, and read the reports."""

from typing import TYPE_CHECKING

from fleetsim.lazy import lazy_names

if TYPE_CHECKING:
    from fleetsim.experiments.comparison.result import Comparison
    from fleetsim.experiments.comparison.study import compare
    from fleetsim.experiments.evaluation.results import Results, load
    from fleetsim.experiments.evaluation.runner import run
    from fleetsim.experiments.policy_figure import draw_policy

__all__ = ["Comparison", "Results", "compare", "draw_policy", "load", "run"]

_HOMES = {
    "comparison.result": ("Comparison",),
    "comparison.study": ("compare",),
    "evaluation.results": ("Results", "load"),
    "evaluation.runner": ("run",),
    "policy_figure": ("draw_policy",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
