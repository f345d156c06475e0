"""What `batch_run` and SolaraViz's Reset do not tell the model that they make, read from their own variables.

Where another version of Mesa names these otherwise, nothing is found, and the model is made from its arguments alone.
"""

import inspect
import warnings
from dataclasses import dataclass
from typing import Any

import mesa

from fleetsim.errors import FleetsimWarning

_DEEPEST = 12  # calls between Mesa's and ours, such as those of subclasses


@dataclass(frozen=True)
class BatchRun:
    """One run of a `batch_run`. Its `parameters` are known only in the process that called it."""

    iteration: int
    arguments: dict[str, Any]
    parameters: dict[str, Any]
    seeded_by: str | None  # the argument through which Mesa seeds each iteration, from version 3.4 on

    def check_seed(self, seed: object) -> None:
        """Warn if the model's `seed`, as it was given, is not what the caller of `batch_run` must have meant."""
        if self.seeded_by and self.arguments.get(self.seeded_by) is not None:
            return
        if seed is None and self.seeded_by == "seed" and self._sweeps_seed():
            message = (
                f"Mesa {mesa.__version__}'s batch_run replaces the parameter `seed` by its own, so each run has a "
                'random one. Name the parameter "rng" instead.'
            )
        elif self.iteration and isinstance(seed, int) and seed in (0, *map(self.arguments.get, ("seed", "rng"))):
            message = (
                f"every iteration of this batch_run is the same replicate, as each has the seed {seed}. In place of "
                'iterations, sweep the parameter "replicate", as in {"rng": 1, "replicate": range(100)}.'
            )
        else:
            return
        warnings.warn(message, FleetsimWarning, stacklevel=2)

    def _sweeps_seed(self) -> bool:
        # Mesa's own seed comes last among the arguments, unless it has taken the place of the user's.
        return self.parameters.get("seed") is not None or list(self.arguments)[-1] != "seed"


def batch_run_in_progress(model_class: type) -> BatchRun | None:
    run = _variables_of("mesa.batchrunner", "_model_run_func")
    if run.get("model_cls") is not model_class or "model" in run or not {"iteration", "kwargs"} <= run.keys():
        return None
    seeded_by = None
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        seeded_by = "seed" if "seed" in inspect.signature(model_class).parameters else "rng"
    parameters = _variables_of("mesa.batchrunner", "batch_run").get("parameters", {})
    return BatchRun(run["iteration"], run["kwargs"], parameters, seeded_by)


def model_being_reset() -> object:
    """The model on show, if SolaraViz's Reset is making its successor."""
    return getattr(_variables_of("mesa.visualization.solara_viz", "do_reset").get("model"), "value", None)


def _variables_of(module: str, function: str) -> dict[str, Any]:
    frame = inspect.currentframe()
    for _ in range(_DEEPEST):
        if frame is None or (frame := frame.f_back) is None:
            break
        if frame.f_code.co_name == function and frame.f_globals.get("__name__") == module:
            return dict(frame.f_locals)
    return {}
