"""Whether a lever, and a value of it, fit a scenario."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import Any, Literal

from fleetsim.errors import suggest
from fleetsim.scenario.levers import OFF, is_lifted
from fleetsim.scenario.parts import ScenarioParts
from fleetsim.scenario.values import check_length, listed_length
from fleetsim.support.toml_tables import BadKey


def why_idle(scenario: ScenarioParts, lever: str) -> str | None:
    """Why a lever has nothing to act on in this scenario, or None if it has."""
    if lever in ("restock_below", "farm_harvest") and not scenario.hatcheries:
        return "has no hatchery to act on. Add [farms] with model = 'hatchery', or remove the lever."
    if lever == "min_class" and scenario.classes == 1:
        return "has nothing to act on, as the stock has one class. Remove the lever."
    if lever == "licences" and not any(fleet.reacts for fleet in scenario.fleets.values()):
        return "has nothing to act on, as no boat enters a fixed fleet. Use effort_cap instead."
    return None


def why_whole(scenario: ScenarioParts, lever: str) -> str | None:
    """Why a lever cannot be split by class in this scenario, or None if it can."""
    if lever == "quota" and scenario.stock.counts_numbers:
        return "cannot be split by age, as the ages are one species with one quota. Give one number."
    return None


def check_lever(scenario: ScenarioParts, name: str, value: Any, key: str) -> None:
    """Refuse a lever's value, already in range, that does not fit the scenario. `key` is blamed."""
    if isinstance(value, str) and value == OFF:
        return
    if reason := why_idle(scenario, name):
        raise BadKey(key, reason)
    if listed_length(value) is not None and (reason := why_whole(scenario, name)):
        raise BadKey(key, reason)
    check_length(key, listed_length(value), scenario.classes)
    for fleet in value if isinstance(value, dict) else ():
        if fleet not in scenario.fleets:
            raise BadKey(f"{key}.{fleet}", f"is not a fleet. {suggest(fleet, scenario.fleets)}")
    if name == "tradable" and value > 1 and (reason := why_whole(scenario, "quota")):
        raise BadKey(key, f"cannot name a class, as the quota {reason.replace('Give one number', 'Use true')}")
    if name in ("min_class", "tradable") and value > scenario.classes:
        raise BadKey(key, f"must be a class from 1 to {scenario.classes}, not {value}.")


def why_untradable(tradable: int, quota: Literal["whole", "class", "fleet"]) -> str | None:
    """Why `tradable`, which is on, does not fit a quota of this form, or None if it does."""
    if quota == "fleet":
        return "cannot be used with quotas by fleet, as one market serves all fleets. Give one quota, or lift it."
    if quota == "class" and tradable is True:
        return "is true, but there is a quota for each class. Give the number of the one class that trades."
    if quota == "whole" and tradable > 1:
        return f"names class {tradable}, but the quota is on the whole catch. Use true, or give a list of quotas."
    return None


def check_trade_in(levers: Mapping[str, Any], place: str) -> None:
    """Refuse validated levers whose `tradable` does not fit their quota."""
    tradable, quota = levers.get("tradable", OFF), levers.get("quota", OFF)
    if is_lifted("tradable", tradable) or is_lifted("quota", quota) or quota == 0:
        return
    by_class = isinstance(quota, tuple) and len(quota) > 1
    if reason := why_untradable(tradable, "fleet" if isinstance(quota, dict) else "class" if by_class else "whole"):
        raise BadKey(f"{place}tradable", reason)


CLIPPING_MATTERS = 0.02  # of a season's mean


def mean_seasons(share: float, noise: float) -> tuple[float, float]:
    """The mean of a season below 1 under a lognormal error: as it ends at 1, and as it would be without that."""
    room, below = -math.log(share) / noise, NormalDist().cdf
    mean = share * math.exp(noise**2 / 2)
    return mean * below(room - noise) + below(-room), mean


def why_clipped(scenario: ScenarioParts, season: Any) -> str | None:
    """Why the implementation error biases this season, if ending at 1 takes over 2% off its mean."""
    noise = scenario.regulator.implementation_noise
    for share in season.values() if isinstance(season, dict) else [season]:
        if noise and isinstance(share, float) and 0 < share < 1:
            clipped, mean = mean_seasons(share, noise)
            if clipped < (1 - CLIPPING_MATTERS) * mean:
                return (
                    f"regulator.implementation_noise cannot stretch a season past 1, so one of {share:g} averages "
                    f"{clipped:.2f} instead of {mean:.2f}, while one of 1 has no error at all. An effort_cap has no "
                    "such ceiling."
                )
    return None
