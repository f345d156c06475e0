"""What no single table can check: that the parts of a scenario fit together and mean something."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from statistics import NormalDist
from typing import Any, Literal

import numpy as np

from fleetsim.errors import suggest
from fleetsim.scenario.changes import Change, ResolvedChange, changed
from fleetsim.scenario.levers import LEVERS, OFF, is_lifted
from fleetsim.scenario.parts import ScenarioParts
from fleetsim.scenario.stock import Stock
from fleetsim.scenario.stock_models import STOCKS
from fleetsim.scenario.values import Number, numbers_of
from fleetsim.support import limits
from fleetsim.support.arrays import column
from fleetsim.support.toml_tables import BadKey, Table, join_key, split_key


def parameter_tables(scenario: ScenarioParts) -> dict[str, Table]:
    """The tables of the stock, the fleets, the farms and the market, by dotted key."""
    tables: dict[str, Table] = {"stock": scenario.stock, "market": scenario.market}
    tables |= {join_key("fleets", name): fleet for name, fleet in scenario.fleets.items()}
    if scenario.farms is not None:
        tables["farms"] = scenario.farms
    return tables | scenario.stocks


def changeable(scenario: ScenarioParts) -> dict[str, tuple[Any, Number]]:
    """Every real-valued parameter that may move in a run, by dotted key, with its value and its kind."""
    return {
        f"{place}.{key}": (getattr(table, key), kind)
        for place, table in parameter_tables(scenario).items()
        for key, kind in numbers_of(table).items()
        if kind.changeable and not kind.whole
    }


def changes_by_key(scenario: ScenarioParts) -> dict[str, list[Change]]:
    grouped: dict[str, list[Change]] = {}
    for change in scenario.changes:
        grouped.setdefault(join_key(*split_key(change.key)), []).append(change)
    return grouped


def resolved_changes(scenario: ScenarioParts, known: dict[str, tuple[Any, Number]]) -> dict[str, list[ResolvedChange]]:
    """The changes of each parameter, given those that are `changeable`."""
    return {
        key: [each.resolved(_place_of(each, scenario), known[key][1], scenario.classes) for each in changes]
        for key, changes in changes_by_key(scenario).items()
    }


def _place_of(change: Change, scenario: ScenarioParts) -> str:
    return f"changes.{next(number for number, each in enumerate(scenario.changes, 1) if each is change)}"


def check(scenario: ScenarioParts) -> None:
    classes = scenario.classes
    if classes > limits.CLASSES:
        raise BadKey("stock", f"has {classes:,} classes, over the limit of {limits.CLASSES:,}. Merge some.")
    for place, table in parameter_tables(scenario).items():
        for key, kind in numbers_of(table).items():
            _check_length(f"{place}.{key}", kind.listed(getattr(table, key)), kind.length(classes))
        if place in scenario.stocks:
            _check_stock(place, scenario.stocks[place], scenario)
    _check_sea(scenario)
    _check_together(scenario.stocks)
    _check_fleets(scenario)
    _check_trade(scenario)
    for name, value in scenario.controls.given().items():
        check_lever(scenario, name, value, f"controls.{name}")
    check_trade_in(scenario.controls.given(), "controls.")
    _check_regulator(scenario)
    _check_changes(scenario)
    _check_changed_stocks(scenario)


def _check_length(key: str, length: int | None, needed: int, each: str = "class") -> None:
    if length is not None and length != needed:
        each = "class but the last" if key.endswith("stock.survival") else each
        raise BadKey(key, f"lists {length} values but needs {needed}, one for each {each}. Or give one number.")


def _check_stock(place: str, stock: Stock, scenario: ScenarioParts) -> None:
    if scenario.substeps > 1 and not stock.takes_substeps:
        rates = ", ".join(name for name, kind in STOCKS.items() if kind.takes_substeps)
        raise BadKey(
            "substeps",
            f"needs stocks given as rates ({rates}), and {place}.model is '{stock.model}'. Set substeps = 1.",
        )
    if stock.count_classes() not in (1, scenario.classes):
        raise BadKey(place, f"has {stock.count_classes()} classes and the sea {scenario.classes}. Match them.")
    for key, value in stock.own_parameters().items():
        _check_length(f"{place}.parameters.{key}", _listed(value), scenario.classes)


def _check_sea(scenario: ScenarioParts) -> None:
    sea = scenario.stock
    sea.check_as_sea(scenario.classes)
    if sea.counts_numbers and "equation" in scenario.harvest.model_fields_set:
        raise BadKey(
            "harvest.equation", f"means nothing with stock.model = '{sea.model}', which has Baranov's. Remove it."
        )
    if scenario.hatcheries is None:
        return
    reared = scenario.hatcheries.stock
    if sea.counts_numbers and reared.counts_numbers and sea.class_labels(2)[0] != reared.class_labels(2)[0]:
        raise BadKey("farms.stock.first_age", f"must be the sea's, which starts at {sea.class_labels(2)[0]}.")


def _check_together(stocks: dict[str, Stock]) -> None:
    for place, stock in stocks.items():
        try:
            stock.check_together()
        except BadKey as error:
            raise BadKey(f"{place}.{error.key}", str(error)) from None
    sea, reared = stocks["stock"], stocks.get("farms.stock")
    if reared and np.any((sea.weigh(np.ones(1)) == 0) & (reared.weigh(np.ones(1)) > 0)):
        raise BadKey(
            "stock.weight", "is 0 at an age that hatcheries may release, so their fish cannot be counted. Raise it."
        )


def _listed(value: Any) -> int | None:
    return len(value) if isinstance(value, tuple) else None


def _check_fleets(scenario: ScenarioParts) -> None:
    if not scenario.fleets:
        raise BadKey("fleets", "is empty. Add a table [fleets.NAME]; it may have boats = 0.")
    reacting = [fleet for fleet in scenario.fleets.values() if fleet.reacts]
    class_numbers = {str(number + 1) for number in range(scenario.classes)} if scenario.classes > 1 else set()
    for name, fleet in scenario.fleets.items():
        if not name.strip() or not name.isprintable():
            raise BadKey("fleets", f"cannot hold a fleet named {name!r}. Use visible characters.")
        twin = name == "cap" or (name.startswith("cap_") and name[4:] in scenario.fleets)
        if len(scenario.fleets) > 1 and (twin or name in class_numbers):
            raise BadKey(f"fleets.{name}", "would share its columns with a class or the effort cap. Rename it.")
        if fleet.turnover.switch_rate > 0 and len(reacting) < 2:
            raise BadKey(
                f"fleets.{name}.switch_rate",
                "has no fleet to move to. Add another gatto or open-access fleet, or remove the key.",
            )


def _check_trade(scenario: ScenarioParts) -> None:
    market = scenario.market
    if farms := scenario.feed_farms:
        if farms.feed_class > scenario.classes:
            raise BadKey("farms.feed_class", f"must be a class from 1 to {scenario.classes}.")
        if _listed(vars(market).get("farm_price")):
            raise BadKey("market.farm_price", "must be one number, as feed farms sell one product.")
    elif vars(market).get("min_farmed_weight") is not None:
        raise BadKey("market.min_farmed_weight", "needs feed farms. Add them, or use farmed_weight instead.")
    if scenario.farms is None and "farm_price" in market.model_fields_set:
        raise BadKey("market.farm_price", "has no farms to act on. Add [farms], or remove the key.")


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
    if _listed(value) is not None and (reason := why_whole(scenario, name)):
        raise BadKey(key, reason)
    _check_length(key, _listed(value), scenario.classes)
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


def _check_regulator(scenario: ScenarioParts) -> None:
    regulator = scenario.regulator
    for name in regulator.levers or ():
        if reason := why_idle(scenario, name):
            raise BadKey("regulator.levers", f"'{name}' {reason}")
    for name, ends in regulator.bounds.items():
        for end in ends:
            check_lever(scenario, name, end, f"regulator.bounds.{name}")
    species = scenario.stock.count_species(scenario.classes)
    _check_length("regulator.collapse_below", _listed(regulator.collapse_below), species, "species")
    named = regulator.objective if isinstance(regulator.objective, dict) else [regulator.objective]
    if "welfare" in named and not scenario.market.has_consumers:
        raise BadKey("regulator.objective", "'welfare' needs consumers. Set market.model = 'ces', or use 'rent'.")


def _check_changes(scenario: ScenarioParts) -> None:
    if not scenario.changes:
        return
    known, classes = changeable(scenario), scenario.classes
    for key, changes in changes_by_key(scenario).items():
        places = [_place_of(change, scenario) for change in changes]
        if key not in known and _lacks_a_value(scenario, key):
            raise BadKey(f"{places[0]}.key", f"'{key}' has no value to change. Give it one, or change another key.")
        if key not in known:
            raise BadKey(
                f"{places[0]}.key",
                f"'{key}' is not a real-valued parameter of the stock, a fleet, the farms or the market "
                f"that can move during a run. {suggest(key, known)}",
            )
        base, kind = known[key]
        for place, change in zip(places, changes, strict=True):
            _check_change(place, change, kind, classes)
            by_class = isinstance(change.value, list | tuple) or isinstance(change.trend, tuple)
            if by_class and key == "market.farm_price" and scenario.feed_farms:
                raise BadKey(place, "must give one number, as feed farms sell one product.")
        resolved = [change.resolved(place, kind, classes) for place, change in zip(places, changes, strict=True)]
        for year in _turning_years(changes, scenario.years):
            value = changed(kind.resolve(base, classes), resolved, year)
            if not np.all(kind.holds(value) & np.isfinite(value)):
                raise BadKey(
                    places[-1],
                    f"takes {key} out of its range by year {year}: it must stay {kind.describe()}. "
                    "Use a gentler trend, or end it with until_year.",
                )


def _lacks_a_value(scenario: ScenarioParts, key: str) -> bool:
    place, _, name = key.rpartition(".")
    stock = scenario.stocks.get(place)
    return stock is not None and vars(stock).get(name, 0) is None


def _turning_years(changes: Iterable[Change], years: int) -> list[int]:
    """The years about each start and end of a change. Between them a parameter moves one way."""
    turns = {year + shift for change in changes for year in (change.from_year, change.end) for shift in (-1, 0)}
    return sorted(year for year in {*turns, years - 1} if 0 <= year < years)


def _check_changed_stocks(scenario: ScenarioParts) -> None:
    moved = {key: each for key, each in changes_by_key(scenario).items() if key.rpartition(".")[0] in scenario.stocks}
    if not moved:
        return
    known, classes = changeable(scenario), scenario.classes
    for year in _turning_years(chain.from_iterable(moved.values()), scenario.years):
        stocks = scenario.stocks
        for key, changes in moved.items():
            (place, _, name), (base, kind) = key.rpartition("."), known[key]
            resolved = [change.resolved(_place_of(change, scenario), kind, classes) for change in changes]
            value = changed(kind.resolve(base, classes), resolved, year)
            stocks[place] = stocks[place].model_copy(update={name: value})
        try:
            _check_together(stocks)
        except BadKey as error:
            raise BadKey("changes", f"by year {year}, {error.key} {error}") from None


def _check_change(place: str, change: Change, kind: Number, classes: int) -> None:
    if change.value is None:
        if isinstance(change.trend, tuple) and kind.shape == "one":
            raise BadKey(f"{place}.trend", f"must be one number, as {change.key} is.")
        _check_length(f"{place}.trend", _listed(change.trend), kind.length(classes))
        return
    try:
        value = kind.validate(change.value)
    except ValueError as error:
        raise BadKey(f"{place}.value", f"{change.key} {error}") from None
    _check_length(f"{place}.value", kind.listed(value), kind.length(classes))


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
        if feed_farms and _listed(price) and price[feed_farms.feed_class - 1] > 0:
            yield "market.price: the feed class fetches what the farms pay, so its price here is not used."
        orders = any(fleet.invests for fleet in scenario.fleets.values())
        if orders and not np.any(price) and not feed_farms:
            yield "market.price: is 0, so a subsidy cannot be turned into fish and draws no investment."
    for name in scenario.regulator.bounds.keys() & LEVERS.keys() if scenario.regulator.levers else ():
        if name not in scenario.regulator.levers:
            yield f"regulator.bounds.{name}: the lever is not among regulator.levers, so nothing learns to move it."
