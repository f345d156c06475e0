"""What a user does: simulate, run experiments, compare engines, and read the reports."""

from typing import TYPE_CHECKING

from fleetsim.lazy import lazy_names

if TYPE_CHECKING:
    from fleetsim.experiments.comparison.result import Comparison
    from fleetsim.experiments.comparison.study import compare

__all__ = ["Comparison", "compare"]

_HOMES = {
    "comparison.result": ("Comparison",),
    "comparison.study": ("compare",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
