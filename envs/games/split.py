"""Dividing a fleet into several fixed ones, so that each part decides for itself."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, Literal, TypeAlias

from fleetsim.errors import InputError, suggest
from fleetsim.scenario import Scenario
from fleetsim.scenario.fleets import FixedFleet
from fleetsim.support.toml_tables import join_key, split_key

Parts: TypeAlias = int | Literal["boats"]
Split: TypeAlias = Parts | Mapping[str, Parts]

_MOST_PARTS = 1000


def parts_by_fleet(scenario: Scenario, split: Split) -> dict[str, list[str]]:
    """The names of the parts of each fleet that is to be split."""
    wanted = split if isinstance(split, Mapping) else dict.fromkeys(scenario.fleets, split)
    parts = {}
    for fleet, count in wanted.items():
        if fleet not in scenario.fleets:
            raise InputError(f"split: {fleet!r} is not a fleet. {suggest(fleet, scenario.fleets)}")
        parts[fleet] = [f"{fleet}_{n + 1}" for n in range(_count(fleet, scenario.fleets[fleet].boats, count))]
        if taken := [name for name in parts[fleet] if name in scenario.fleets and name not in wanted]:
            raise InputError(f"split: a part of '{fleet}' would take the name of the fleet '{taken[0]}'. Rename that.")
    return parts


def _count(fleet: str, boats: float, count: Any) -> int:
    if not boats:
        raise InputError(f"split: fleet '{fleet}' has no boats to divide. Give it some, or name the fleets to split.")
    if isinstance(count, str) and count == "boats":
        if boats != int(boats):
            raise InputError(f"split: fleet '{fleet}' has {boats:g} boats. Make that whole, or give a number of parts.")
        count = int(boats)
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < 1:
        raise InputError(f'split: must be a number of parts, "boats", or a table of those by fleet, not {count!r:.60}.')
    if int(count) > _MOST_PARTS:
        raise InputError(f"split: {count:,} parts of fleet '{fleet}' are over the limit of {_MOST_PARTS:,}. Use fewer.")
    return int(count)


def split_fleets(scenario: Scenario, parts: Mapping[str, list[str]]) -> Scenario:
    """Each part is a fixed fleet with an equal share of the boats, and of any cap or quota that the fleet had."""
    data = scenario.to_table()
    fleets: dict[str, Any] = {}
    for fleet, keys in data["fleets"].items():
        if fleet in parts:
            keys = {key: value for key, value in keys.items() if key in FixedFleet.model_fields}
            keys |= {"rule": "fixed", "boats": keys["boats"] / len(parts[fleet])}
        fleets |= dict.fromkeys(parts.get(fleet, [fleet]), keys)
    data["fleets"] = fleets
    for lever, value in data.get("controls", {}).items():
        if isinstance(value, dict):
            data["controls"][lever] = _divided(lever, value, parts)
    if "changes" in data:
        data["changes"] = [each for change in data["changes"] for each in _for_each_part(change, parts)]
    return Scenario.parse(data, "split into fixed fleets")


def _divided(lever: str, by_fleet: Mapping[str, Any], parts: Mapping[str, list[str]]) -> dict[str, Any]:
    divided: dict[str, Any] = {}
    for fleet, value in by_fleet.items():
        names = parts.get(fleet, [fleet])
        divided |= dict.fromkeys(names, value if lever == "season" or isinstance(value, str) else value / len(names))
    return divided


def _for_each_part(change: dict[str, Any], parts: Mapping[str, list[str]]) -> list[dict[str, Any]]:
    if (fleet := fleet_of_key(change["key"])) is None or fleet not in parts:
        return [change]
    key = split_key(change["key"])[-1]
    if key not in FixedFleet.model_fields:
        raise InputError(f"split: the parts of '{fleet}' are fixed fleets, with no `{key}`. Remove the change of it.")
    return [change | {"key": join_key("fleets", name, key)} for name in parts[fleet]]


def fleet_of_key(key: str) -> str | None:
    """The fleet that a dotted key belongs to, if any."""
    table, *rest = split_key(key)
    return rest[0] if table == "fleets" and rest else None
