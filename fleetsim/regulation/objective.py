"""What a year is worth to the regulator."""

import warnings
from functools import reduce
from operator import add

import numpy as np

from fleetsim.dynamics import market
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.flows import Flows
from fleetsim.dynamics.parameters import Parameters
from fleetsim.errors import FleetsimWarning
from fleetsim.scenario import Scenario
from fleetsim.scenario.model import objective_weights
from fleetsim.support.arrays import Array, Mask, Numbers, ratio, total


def rent(flows: Flows) -> Array:
    """What the fishery earns society. Tax, subsidy, fines and leases are transfers, so they cancel."""
    transfers = flows.tax + flows.fines + flows.lease_paid - flows.subsidy
    others = transfers + flows.farm_revenue - flows.feed_bill - flows.release_cost
    profit = total(flows.profit)
    return profit if isinstance(others, float) and others == 0 else profit + others


def discount_factors(scenario: Scenario, years: int | None = None) -> Array:
    """The weight of each year of a run, or of as many `years`. Year 0 counts in full."""
    return np.power(1 + scenario.regulator.discount_rate, -np.arange(years or scenario.years, dtype=np.float64))


def warn_if_perverse(scenario: Scenario) -> None:
    """Call this before optimising the scenario's objective."""
    if scenario.market.has_consumers and objective_weights(scenario).get("rent", 0) > 0:
        warnings.warn(
            "under a `ces` market any catch earns the whole expenditure, so rent is greatest when almost "
            "nothing is landed. Consider regulator.objective = 'welfare'.",
            FleetsimWarning,
            stacklevel=2,
        )


class Objective:
    """The scenario's objective for one year, undiscounted. It penalises changes of the levers in `bounds`."""

    def __init__(self, scenario: Scenario, bounds: dict[str, tuple[Array, Array]]) -> None:
        self._settings, self._weights, self._bounds = scenario.regulator, objective_weights(scenario), bounds

    def __call__(
        self, parameters: Parameters, flows: Flows, collapsed: Mask, decided: Controls, previous: Controls
    ) -> Array:
        terms = [
            measure if weight == 1 else weight * measure
            for name, weight in self._weights.items()
            for measure in [self._measure(name, parameters, flows)]
        ]
        value = np.asarray(reduce(add, terms))
        if self._settings.risk_power != 1:
            value = np.maximum(value, 0) ** self._settings.risk_power + np.minimum(value, 0)
        if self._settings.collapse_penalty:
            value = value - self._settings.collapse_penalty * collapsed
        for lever in self._bounds:
            moved = abs(self._position(lever, decided, parameters) - self._position(lever, previous, parameters))
            value = value - self._settings.change_penalty * total(moved) / len(moved)
        return value

    @staticmethod
    def _measure(name: str, parameters: Parameters, flows: Flows) -> Numbers:
        if name == "rent":
            return rent(flows)
        if name == "welfare":
            return market.welfare(parameters, flows.landings, flows.farm_output)
        return total(flows.effort if name == "employment" else getattr(flows, name))

    def _position(self, lever: str, controls: Controls, parameters: Parameters) -> Array:
        """Where a lever stands within its bounds, from 0 to 1, as (part, replicate)."""
        value = controls.level(lever, parameters.own_harvest)
        low, high = self._bounds[lever]
        return ratio(np.clip(value, low, high) - low, high - low)
