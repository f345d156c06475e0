"""The level "today": what a noiseless year 0 brings under the scenario's own controls."""

from typing import Any

import numpy as np

from fleetsim.dynamics.flows import Flows
from fleetsim.engines.aggregate.state import advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.scenario import Scenario

TODAY = "today"
LEVERS_WITH_TODAY = ("effort_cap", "quota", "licences")


def todays_mortality(prepared: PreparedScenario) -> float:
    return float(prepared.base.stock.overall_mortality(_year_0(prepared).mortality).item())


def with_todays(lever: str, value: Any, scenario: Scenario) -> Any:
    """A lever's value, with a number for each "today": the catch, the effort or the boats, in all or of one part."""
    parts = value if isinstance(value, dict) else dict(enumerate(value)) if isinstance(value, list | tuple) else {}
    if TODAY not in (value, *parts.values()):
        return value
    prepared = PreparedScenario(scenario)
    flows = _year_0(prepared)
    catch = flows.fleet_catch if isinstance(value, dict) else flows.catch
    amounts = {"effort_cap": flows.effort, "quota": catch, "licences": prepared.start.boats}[lever][:, 0]
    if isinstance(value, dict):
        by_fleet = dict(zip(scenario.fleets, amounts.tolist(), strict=True))
        return {fleet: by_fleet[fleet] if entry == TODAY else entry for fleet, entry in value.items()}
    if parts:
        return tuple(float(amounts[index]) if entry == TODAY else entry for index, entry in parts.items())
    return float(amounts.sum())


def _year_0(prepared: PreparedScenario) -> Flows:
    parameters = prepared.timeline.at(np.zeros(1, dtype=np.int64))
    return advance(parameters, prepared.start, prepared.reader.standing)[1].flows
