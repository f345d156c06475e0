"""A parameter or a lever that an analysis varies, named by its dotted key."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from fleetsim.engines.checks import whole_number
from fleetsim.errors import InputError, suggest
from fleetsim.scenario import Scenario
from fleetsim.scenario.changeable import changeable
from fleetsim.scenario.fleets import BOAT_BEHAVIOURS
from fleetsim.scenario.lever_checks import why_idle, why_whole
from fleetsim.scenario.levers import FLEET_QUOTA, FORMS, LEVERS, OFF, is_lifted
from fleetsim.scenario.values import Number
from fleetsim.support.arrays import Array, Numbers
from fleetsim.support.toml_tables import join_key, split_key

Role: TypeAlias = Literal["parameter", "argument", "boats", "lever", "whole"]
_NOT_IN_THE_MAP = {
    "noise",
    "noise_autocorrelation",
    "recall_noise",
    *(k for ks in BOAT_BEHAVIOURS.values() for k in ks),
}


@dataclass(frozen=True)
class VariedKey:
    """One number of a scenario. `place` is the key that holds it, and `entry` its position there, from 0."""

    key: str
    role: Role
    place: str
    entry: tuple[int, ...]
    kind: Number
    value: float | None  # in the scenario; None for a lever that is off

    def within(self, resolved: Numbers, values: Array) -> Array:
        """The key's resolved value, whose last axis is the replicate, with this number set to `values`."""
        spread = np.array(np.broadcast_to(resolved, (*np.shape(resolved)[:-1], len(values))), dtype=np.float64)
        spread[self.entry] = values
        return spread

    def grid(self, low: float, high: float, steps: int) -> Array:
        """Values from `low` to `high`: evenly spaced, or by equal factors if they span more than a hundredfold."""
        for end in (low, high):
            try:
                self.kind.check(end)
            except ValueError as error:
                raise InputError(f"{self.key}: each end of its range {error}") from None
        if not low < high:
            raise InputError(f"{self.key}: its range must run from low to high, not from {low:g} to {high:g}.")
        if self.role == "whole":
            return np.unique(np.linspace(low, high, steps).round())
        return np.geomspace(low, high, steps) if 0 < 100 * low < high else np.linspace(low, high, steps)


def check_range(scenario: Scenario, varied: VariedKey, low: float, high: float) -> None:
    """Refuse an end that the key cannot take. In numbers at age that depends on other keys, as steepness does."""
    varied.grid(low, high, 2)
    stock = scenario.stocks.get(varied.place.rpartition(".")[0])
    if stock is None or not stock.counts_numbers:
        return
    for end in (low, high):
        setting: float | list[float] = end
        if varied.entry:
            by_age = varied.kind.resolve(getattr(stock, split_key(varied.place)[-1]), scenario.classes)
            setting = varied.within(by_age, np.array([end]))[:, 0].tolist()
        scenario.with_settings({varied.place: setting})


def check_steps(steps: int, least: int, most: int) -> None:
    if whole_number("steps", steps, least) > most:
        raise InputError(f"steps: must be at most {most:,}, not {steps:,}. For more detail, narrow the range.")


def varied_keys(scenario: Scenario) -> dict[str, VariedKey]:
    """Every number that the one-year map depends on. A key that serves all classes is also listed for each."""
    found: list[VariedKey] = []
    for place, (value, kind) in changeable(scenario).items():
        if split_key(place)[-1] not in _NOT_IN_THE_MAP and place not in _unused(scenario):
            found += _entries("parameter", place, value, kind, scenario.classes)
    for name, fleet in scenario.fleets.items():
        place = join_key("fleets", name)
        if not fleet.reacts:
            found += _entries("boats", f"{place}.boats", fleet.boats, Number(at_least=0), 1)
        elif fleet.invests:
            found += _entries("whole", f"{place}.lag", fleet.turnover.lag, Number(0, 1000, whole=True), 1)
    for place, stock in scenario.stocks.items():
        for name, value in stock.own_parameters().items():
            kind = Number(shape="class" if isinstance(value, tuple) else "one")
            found += _entries("argument", f"{place}.parameters.{name}", value, kind, scenario.classes)
    for name, lever in LEVERS.items():
        if why_idle(scenario, name) is None and not lever.is_switch:
            found += _lever_entries(scenario, name)
    return {varied.key: varied for varied in found}


def find_key(scenario: Scenario, key: str) -> VariedKey:
    """The number that a dotted key names. A list's entries count from 1, and a lever may go without `controls.`."""
    if not isinstance(key, str):
        raise InputError(f"Name what to vary by a dotted key, such as 'stock.growth', not {key!r:.60}.")
    parts = split_key(key)
    parts = ["controls", *parts] if parts[0] in LEVERS else parts
    known, name = varied_keys(scenario), join_key(*parts)
    if name in known:
        return known[name]
    if entries := [other for other in known if other.startswith(f"{name}.")]:
        raise InputError(f"{key}: holds several numbers. Name one, such as {entries[-1]}.")
    if parts[0] == "controls" and parts[-1] in LEVERS and (reason := why_idle(scenario, parts[-1])):
        raise InputError(f"{key}: {reason}")
    if (
        len(parts) == 3
        and parts[0] == "controls"
        and parts[2].isdecimal()
        and (reason := why_whole(scenario, parts[1]))
    ):
        raise InputError(f"{key}: {reason}")
    if parts[-1] == "tradable":
        raise InputError(f"{key}: is on or off, so it has no range. Analyse the scenario with it, and without.")
    if parts[-1] == "cost_curvature" and name in _unused(scenario):
        raise InputError(f"{key}: has no effect without trade. Set controls.tradable, and a quota.")
    if parts[-1] in _NOT_IN_THE_MAP or parts[-1] in ("initial", "boats", "years"):
        raise InputError(
            f"{key}: has no effect on equilibria, which leave out noise, the start and differences among boats. "
            "Vary a parameter of the stock, a fleet, the farms or the market, or a lever."
        )
    raise InputError(f"{key}: is not a parameter or a lever of this scenario. {suggest(name, known)}")


def _unused(scenario: Scenario) -> set[str]:
    replaced = getattr(scenario.market, "min_farmed_weight", None) is not None
    unused = {"market.farmed_weight"} if replaced else set() if scenario.farms else {"market.farm_price"}
    if not _trades(scenario):
        unused |= {join_key("fleets", name, "cost_curvature") for name in scenario.fleets}
    return unused


def _trades(scenario: Scenario) -> bool:
    return not is_lifted("tradable", scenario.controls.tradable)


def _entries(role: Role, place: str, value: Any, kind: Number, classes: int) -> list[VariedKey]:
    def varied_key(numbers: tuple[int, ...], entry: tuple[int, ...], number: float) -> VariedKey:
        return VariedKey(".".join([place, *(str(n + 1) for n in numbers)]), role, place, entry, kind, number)

    if kind.shape == "polynomial":
        if isinstance(value[0], tuple):
            return [varied_key((i, k), (k, i), term) for i, terms in enumerate(value) for k, term in enumerate(terms)]
        return [varied_key((k,), (k,), term) for k, term in enumerate(value)]
    if isinstance(value, tuple):
        alone = [varied_key((), (), value[0])] if len(value) == 1 else []
        return alone + [varied_key((i,), (i,), number) for i, number in enumerate(value)]
    parts = range(kind.length(classes)) if kind.shape != "one" and classes > 1 else ()
    return [varied_key((), (), value), *(varied_key((i,), (i,), value) for i in parts)]


def _lever_entries(scenario: Scenario, name: str) -> list[VariedKey]:
    lever, place, given = LEVERS[name], f"controls.{name}", getattr(scenario.controls, name)
    if name == "min_class":
        least = 1 if given in (None, OFF) else given
        return _entries("whole", place, least, Number(1, scenario.classes, whole=True), 1)

    def varied_key(key: str, form: str, entry: tuple[int, ...], value: Any) -> VariedKey:
        return VariedKey(key, "lever", form, entry, lever.number, value if isinstance(value, float) else None)

    labels = {"fleet": list(scenario.fleets), "class": [str(n + 1) for n in range(scenario.classes)], None: []}
    by_part = given if isinstance(given, dict) else {}
    if isinstance(given, tuple):
        by_part = dict(zip(labels["class"], given, strict=True))
    forms = [name, FLEET_QUOTA] if lever.also_by_fleet and not _trades(scenario) else [name]
    shared = given if lever.always_split or name == "season" else None
    alone = len(by_part) == 1 and (isinstance(given, tuple) or len(scenario.fleets) == 1)
    each = [
        varied_key(join_key("controls", name, part), form, (i,), by_part.get(part, shared))
        for form in forms
        if len(parts := labels[FORMS[form].split]) > 1 and not why_whole(scenario, form)
        for i, part in enumerate(parts)
    ]
    return [
        varied_key(place, name, (), next(iter(by_part.values())) if alone else given),
        *each,
    ]
