"""What is refused, or warned of, before a run starts."""

import warnings
from collections.abc import Sequence
from numbers import Integral

import numpy as np

from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.scenario import Scenario
from fleetsim.scenario.model import behaviours, in_words
from fleetsim.support import limits
from fleetsim.support.arrays import Integers, Numbers

ENGINES = ("aggregate", "agents", "arrays")


def check_engine(scenario: Scenario, engine: str) -> None:
    """Refuse an engine that cannot run the scenario, and warn of what it will leave out."""
    if engine not in ENGINES:
        raise InputError(f"engine: cannot be {engine!r}. {suggest(engine, ENGINES)}")
    if engine == "aggregate":
        if active := behaviours(scenario):
            mean = "boat" if scenario.farms is None else "boat and farm"
            message = f"the aggregate engine runs the mean {mean}, so it leaves out: {in_words(active)}."
            warnings.warn(message, FleetsimWarning, stacklevel=3)
        return
    _check_head_count(scenario, engine)
    for name, fleet in scenario.fleets.items():
        if engine == "arrays" and fleet.boat is not None:
            raise InputError(f"fleets.{name}.boat: a Boat class needs Mesa. Use the agents engine.")
        agents = int(whole_boats(fleet.boats, scenario.resolution))
        if abs(agents - fleet.boats * scenario.resolution) > 0.1 * fleet.boats * scenario.resolution:
            warnings.warn(
                f"fleets.{name}.boats: {fleet.boats:g} is rounded to {agents / scenario.resolution:g} at resolution "
                f"{scenario.resolution}. Raise the resolution to keep it.",
                FleetsimWarning,
                stacklevel=3,
            )


def fitting_engine(scenarios: Sequence[Scenario]) -> str:
    """The quickest engine that leaves nothing of the scenarios out."""
    if any(fleet.boat is not None for scenario in scenarios for fleet in scenario.fleets.values()):
        return "agents"
    return "arrays" if any(map(behaviours, scenarios)) else "aggregate"


def whole_boats(boats: Numbers, resolution: int) -> Integers:
    return np.asarray(np.floor(np.minimum(boats * resolution, 1e18) + 0.5), dtype=np.int64)


def _check_head_count(scenario: Scenario, engine: str) -> None:
    agents = sum(int(whole_boats(fleet.boats, scenario.resolution)) for fleet in scenario.fleets.values())
    if agents > limits.BOATS[engine]:
        raise InputError(
            f"resolution {scenario.resolution:,} starts the run with {agents:,} boats, over the {engine} engine's "
            f"limit of {limits.BOATS[engine]:,}. {remedy(engine)}"
        )


def remedy(engine: str) -> str:
    return f"Lower the resolution, or use the {'arrays or the ' * (engine == 'agents')}aggregate engine."


def whole_number(name: str, value: object, at_least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < at_least:
        raise InputError(f"{name}: must be a whole number that is at least {at_least}, not {value!r:.60}.")
    return int(value)
