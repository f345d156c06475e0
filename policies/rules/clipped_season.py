"""The warning for a rule whose seasons are so long that the implementation error can only shorten them."""

import warnings
from collections.abc import Callable

import numpy as np

from fleetsim.errors import FleetsimWarning
from fleetsim.scenario.lever_checks import CLIPPING_MATTERS, mean_seasons
from fleetsim.support.arrays import Array

_SEASONS = np.linspace(0.01, 1, 100)


def clipping_check(noise: float) -> Callable[[Array], None]:
    """A function of a year's seasons, as (fleet, replicate), that warns if ending at 1 biases a fleet's mean."""
    losses = [1 - clipped / mean for clipped, mean in (mean_seasons(season, noise) for season in _SEASONS)]

    def check(seasons: Array) -> None:
        if (np.interp(seasons, _SEASONS, losses) * (seasons < 1)).mean(axis=-1).max() > CLIPPING_MATTERS:
            warnings.warn(
                "regulator.implementation_noise cannot stretch a season past 1, so the long seasons that a rule sets "
                f"come out over {CLIPPING_MATTERS:.0%} shorter on average than they would without that. "
                'lever = "effort_cap" has no such ceiling.',
                FleetsimWarning,
                stacklevel=2,
            )

    return check
