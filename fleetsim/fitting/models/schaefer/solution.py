"""What either estimator hands back."""

from dataclasses import dataclass, field

import numpy as np

from fleetsim.fitting.estimates import ParameterEstimate
from fleetsim.fitting.models.schaefer.observations import Observations, of_index
from fleetsim.support.arrays import Array


@dataclass(frozen=True)
class PossibleFisheries:
    """Fisheries that might have given the data, along the last axis. Stocks are in multiples of the largest catch."""

    point: Array  # the logs of growth, capacity and the first depletion
    stock: Array  # (year, fishery)
    catchability: Array  # (index, fishery)

    def quantities(self, data: Observations) -> dict[str, Array]:
        """What is reported, in the table's units."""
        growth, capacity, depletion = np.exp(self.point[:3])
        catchabilities = zip(data.names, self.catchability, strict=True)
        return {
            "growth": growth,
            "capacity": capacity * data.scale,
            **{of_index("catchability", index): values / data.scale for index, values in catchabilities},
            "first_depletion": depletion,
            "msy": growth * capacity * data.scale / 4,
            "last_stock": self.stock[-2] * data.scale,
            "last_depletion": self.stock[-2] / capacity,
        }


@dataclass(frozen=True)
class SchaeferSolution:
    best: PossibleFisheries
    draws: PossibleFisheries
    noises: dict[str, ParameterEstimate]
    allowed: PossibleFisheries | None = None  # those that a search met, and that fit about as well as the best
    vast: bool = False  # whether the data allow a stock as large as the search does
    fragile: bool = False  # whether the draws may miss some of what is allowed
    warnings: list[str] = field(default_factory=list)
