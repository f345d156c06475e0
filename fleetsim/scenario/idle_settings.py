"""Keys that are valid, but do nothing beside the others."""

from collections.abc import Iterator

import numpy as np

from fleetsim.scenario.changeable import changeable, changes_by_key
from fleetsim.scenario.lever_checks import why_clipped
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.parts import ScenarioParts
from fleetsim.scenario.values import listed_length
from fleetsim.support.arrays import column


def idle_settings(scenario: ScenarioParts) -> Iterator[str]:
    """Keys that are valid but do nothing beside the others. They only warn, so that one key can switch another off."""
    for number, change in enumerate(scenario.changes, 1):
        if change.from_year >= scenario.years:
            counted = f" from_year counts from 0, which is {scenario.first_year}." if scenario.first_year else ""
            yield f"changes.{number}: starts in year {change.from_year}, after the run has ended.{counted}"
    yield from _idle_changes(scenario)
    if reason := why_clipped(scenario, scenario.controls.season):
        yield f"controls.season: {reason}"
    for place, stock in scenario.stocks.items():
        if stock.bias_correction and not stock.noise and f"{place}.noise" not in changes_by_key(scenario):
            yield f"{place}.bias_correction: does nothing without {place}.noise."
    sea, moving = vars(scenario.stock), changes_by_key(scenario)
    if sea.get("discard_weight") is not None and not (np.any(sea["discard_share"]) or "stock.discard_share" in moving):
        yield "stock.discard_weight: does nothing without stock.discard_share."
    if reared := scenario.stocks.get("farms.stock"):
        for key in sorted(reared.sea_only_keys):
            if key in reared.model_fields_set or f"farms.stock.{key}" in moving:
                yield f"farms.stock.{key}: does nothing in a hatchery, where nobody fishes."
    exposure = sum(column(fleet.catchability, scenario.classes) for fleet in scenario.fleets.values())
    if np.any(exposure) and not scenario.stock.overall_mortality(np.asarray(exposure)):
        yield "stock.fbar_ages: no fleet catches these ages, so Fbar is 0 whatever is caught."
    for error in ("survey", "implementation"):
        if getattr(scenario.regulator, f"{error}_autocorrelation") and not getattr(
            scenario.regulator, f"{error}_noise"
        ):
            yield f"regulator.{error}_autocorrelation: does nothing without regulator.{error}_noise."
    for name, fleet in scenario.fleets.items():
        for key in {"recall", "recall_noise"} & fleet.model_fields_set if not fleet.forms_expectations else ():
            yield f"fleets.{name}.{key}: does nothing without stay_in_port or inspection."
        if fleet.turnover.savings > 0 and fleet.turnover.exit != "savings":
            yield f"fleets.{name}.savings: does nothing without exit = 'savings'."
        if fleet.turnover.entrants == "imitate" and not (fleet.skill_spread or fleet.cost_spread):
            yield f"fleets.{name}.entrants: there is nothing to imitate without skill_spread or cost_spread."
        if fleet.cost_spread and not (fleet.effort_cost or fleet.fixed_cost or scenario.changes):
            yield f"fleets.{name}.cost_spread: does nothing without effort_cost or fixed_cost."
    farms, feed_farms = scenario.farms, scenario.feed_farms
    for key in ("size_spread", "efficiency_spread", "willingness_spread") if farms and farms.count == 1 else ():
        if getattr(farms, key, 0):
            yield f"farms.{key}: does nothing with one farm. Raise farms.count."
    if (price := vars(scenario.market).get("price")) is not None:
        if feed_farms and listed_length(price) and price[feed_farms.feed_class - 1] > 0:
            yield "market.price: the feed class fetches what the farms pay, so its price here is not used."
        orders = any(fleet.invests for fleet in scenario.fleets.values())
        if orders and not np.any(price) and not feed_farms:
            yield "market.price: is 0, so a subsidy cannot be turned into fish and draws no investment."
    for name in scenario.regulator.bounds.keys() & LEVERS.keys() if scenario.regulator.levers else ():
        if name not in scenario.regulator.levers:
            yield f"regulator.bounds.{name}: the lever is not among regulator.levers, so nothing learns to move it."


def _idle_changes(scenario: ScenarioParts) -> Iterator[str]:
    known = changeable(scenario) if scenario.changes else {}
    for key, changes in changes_by_key(scenario).items():
        place = f"changes.{scenario.changes.index(changes[0]) + 1}"
        base, kind = known[key]
        if all(change.value is None for change in changes) and not np.any(kind.resolve(base, scenario.classes)):
            yield f"{place}: a trend multiplies {key}, which is 0, so it does nothing. Give the key a value."
        elif key == "market.farm_price" and scenario.farms is None:
            yield f"{place}: {key} does nothing without [farms]."
        elif key == "market.farmed_weight" and "market.min_farmed_weight" in known:
            yield f"{place}: {key} does nothing, as min_farmed_weight replaces it."
