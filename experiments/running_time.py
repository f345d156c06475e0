"""A rough guess at how long a year takes on each engine. Nothing is timed, so no result depends on the machine."""

from typing import NamedTuple

from fleetsim.scenario import Scenario
from fleetsim.scenario.model import behaviours


class YearCost(NamedTuple):
    """In seconds: once for a batch of replicates, and then for each."""

    batch: float
    replicate: float


def year_cost(scenario: Scenario, engine: str, boats: float | None = None) -> YearCost:
    """`boats` are those afloat at resolution 1, if more is known of them than how the fleets start."""
    boats = scenario.resolution * (boats or sum(max(fleet.boats, 100) for fleet in scenario.fleets.values()))
    batch, replicate = {
        "aggregate": (4e-4, 2e-7 * scenario.classes * len(scenario.fleets)),
        "arrays": (8e-4, 1e-5 + 4e-8 * boats * (1 + len(behaviours(scenario)))),
        "agents": (0.0, 7e-4 + 2e-6 * boats),
    }[engine]
    return YearCost(batch * scenario.substeps, replicate * scenario.substeps)
