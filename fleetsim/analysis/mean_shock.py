"""The fish that noise adds. A lognormal shock with a median of 1 has a mean of exp(σ² / 2)."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from fleetsim.analysis.yield_curve import YieldSolver, under_constant_effort
from fleetsim.dynamics.noise import NO_SHOCKS, Shocks
from fleetsim.errors import FleetsimWarning
from fleetsim.scenario import Scenario, ScenarioLike, load

_TOLERATED = 0.25
_CURE = "Set stock.bias_correction = true for a mean of 1."
_CURE_FOR_RECRUITS = (
    "If the curve gives mean recruits, set stock.bias_correction = true. If it gives their median, as one fitted to "
    "log recruits by `fleetsim import` does, those fish are real: take the yield from `analyse --stochastic`."
)


@dataclass(frozen=True)
class MeanShock:
    """What the mean of the process noise adds to the surplus production, from `mean_shock`.

    Attributes:
        mean: Of the growth shock.
        without_noise: The greatest landings that a constant effort sustains without noise: the MSY, if any.
        surplus: The same if every year had the mean shock.
        added: The difference, as a share of `without_noise`.

    Example:
        >>> shock = analysis.mean_shock(fleetsim.load("schaefer", {"stock.noise": 0.1}))
        >>> round(shock.mean, 3), round(shock.without_noise), round(shock.surplus)
        (1.005, 600, 623)
    """

    mean: float
    without_noise: float
    surplus: float
    added: float


def mean_shock(scenario: ScenarioLike) -> MeanShock:
    """Measure what lognormal process noise adds to the stock's greatest surplus production.

    Without `stock.bias_correction`, the shock's mean is exp(σ² / 2), which adds fish on average. An addition of more
    than 25% draws a warning.

    Args:
        scenario: The operating model.

    Example:
        >>> round(analysis.mean_shock(fleetsim.load("schaefer", {"stock.noise": 0.1})).added, 3)
        0.039
    """
    fishery = load(scenario)
    mean = 1.0 if fishery.stock.bias_correction else math.exp(fishery.stock.noise**2 / 2)
    steady = Scenario.parse(under_constant_effort(fishery))
    without_noise = _greatest_surplus(steady, NO_SHOCKS)
    surplus = without_noise if mean == 1 else _greatest_surplus(steady, Shocks(recruitment=np.full((1, 1), mean)))
    added = surplus / without_noise - 1 if without_noise else math.inf if surplus else 0.0
    if added > _TOLERATED:
        cure = _CURE_FOR_RECRUITS if fishery.stock.counts_numbers else _CURE
        warnings.warn(
            f"stock.noise adds fish: the shock's mean of {mean:.4g} raises the greatest surplus production from "
            f"{without_noise:,.6g} to {surplus:,.6g}, so noisy runs can land more than the MSY. {cure}",
            FleetsimWarning,
            stacklevel=2,
        )
    return MeanShock(mean, without_noise, surplus, added)


def _greatest_surplus(scenario: Scenario, shocks: Shocks) -> float:
    yields = YieldSolver(scenario, shocks)
    best = yields.peak(lambda columns: columns[yields.measure]) or yields.scan
    return float(np.nan_to_num(best.columns[yields.measure]).max())
