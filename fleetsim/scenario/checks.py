"""What no single table can check: that the parts of a scenario fit together and mean something."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from fleetsim.errors import suggest
from fleetsim.scenario.changeable import changeable, changes_by_key, parameter_tables, place_of
from fleetsim.scenario.changes import Change, changed
from fleetsim.scenario.lever_checks import check_lever, check_trade_in, why_idle
from fleetsim.scenario.parts import ScenarioParts
from fleetsim.scenario.stock import Stock
from fleetsim.scenario.stock_models import STOCKS
from fleetsim.scenario.values import Number, check_length, listed_length, numbers_of
from fleetsim.support import limits
from fleetsim.support.toml_tables import BadKey


def check(scenario: ScenarioParts) -> None:
    classes = scenario.classes
    if classes > limits.CLASSES:
        raise BadKey("stock", f"has {classes:,} classes, over the limit of {limits.CLASSES:,}. Merge some.")
    for place, table in parameter_tables(scenario).items():
        for key, kind in numbers_of(table).items():
            check_length(f"{place}.{key}", kind.listed(getattr(table, key)), kind.length(classes))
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
        check_length(f"{place}.parameters.{key}", listed_length(value), scenario.classes)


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
        if listed_length(vars(market).get("farm_price")):
            raise BadKey("market.farm_price", "must be one number, as feed farms sell one product.")
    elif vars(market).get("min_farmed_weight") is not None:
        raise BadKey("market.min_farmed_weight", "needs feed farms. Add them, or use farmed_weight instead.")
    if scenario.farms is None and "farm_price" in market.model_fields_set:
        raise BadKey("market.farm_price", "has no farms to act on. Add [farms], or remove the key.")


def _check_regulator(scenario: ScenarioParts) -> None:
    regulator = scenario.regulator
    for name in regulator.levers or ():
        if reason := why_idle(scenario, name):
            raise BadKey("regulator.levers", f"'{name}' {reason}")
    for name, ends in regulator.bounds.items():
        for end in ends:
            check_lever(scenario, name, end, f"regulator.bounds.{name}")
    species = scenario.stock.count_species(scenario.classes)
    check_length("regulator.collapse_below", listed_length(regulator.collapse_below), species, "species")
    named = regulator.objective if isinstance(regulator.objective, dict) else [regulator.objective]
    if "welfare" in named and not scenario.market.has_consumers:
        raise BadKey("regulator.objective", "'welfare' needs consumers. Set market.model = 'ces', or use 'rent'.")


def _check_changes(scenario: ScenarioParts) -> None:
    if not scenario.changes:
        return
    known, classes = changeable(scenario), scenario.classes
    for key, changes in changes_by_key(scenario).items():
        places = [place_of(change, scenario) for change in changes]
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
            resolved = [change.resolved(place_of(change, scenario), kind, classes) for change in changes]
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
        check_length(f"{place}.trend", listed_length(change.trend), kind.length(classes))
        return
    try:
        value = kind.validate(change.value)
    except ValueError as error:
        raise BadKey(f"{place}.value", f"{change.key} {error}") from None
    check_length(f"{place}.value", kind.listed(value), kind.length(classes))
