"""One year of a run, and its names as columns: the same in a trajectory, an env's `info` and Mesa's collector."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fleetsim.dynamics import market
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import Flows
from fleetsim.regulation.objective import rent
from fleetsim.scenario.farms import Hatcheries
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.market import CesMarket
from fleetsim.support.arrays import Array, Integers, Mask, Values, total

# The levers that `implementation_noise` moves. The others are implemented as decided.
SLIPPING = ("season", "effort_cap", "quota")


class Record(NamedTuple):
    """The state as the year opened, and what happened in it."""

    parameters: Parameters
    year: Integers
    stock: Array
    boats: Array
    farm_stock: Array | None
    surveyed_stock: Array
    collapsed: Mask
    decided: Controls
    implemented: Controls
    flows: Flows
    gini: Values
    objective: Array


def columns(record: Record) -> dict[str, Values]:
    """Each column's value for each replicate, or one value for all. The names depend on the scenario alone."""
    parameters, flows = record.parameters, record.flows
    scenario = parameters.scenario
    classes, fleets = range(1, parameters.classes + 1), scenario.fleets
    stock, spawning = total(record.stock), parameters.stock.spawning_share()
    values = {
        "stock": stock,
        "boats": total(record.boats),
        "farm_stock": 0.0 if record.farm_stock is None else total(record.farm_stock),
        **_parts("stock", classes, record.stock),
        **_parts("boats", fleets, record.boats),
        "effort": total(flows.effort),
        "catch": total(flows.catch),
        "revenue": total(flows.revenue),
        "profit": total(flows.profit),
        "released": flows.released,
        "farm_output": flows.farm_output,
        "ssb": stock if isinstance(spawning, float) else total(spawning * record.stock),
        "mortality": flows.mortality[0] if len(classes) == 1 else flows.mortality.max(axis=0),
        "collapsed": record.collapsed,
        "rent": rent(flows),
        "public_cost": flows.subsidy + flows.release_cost,
        "tax_paid": flows.tax,
        "gini": record.gini,
        "objective": record.objective,
        **_parts("catch", classes, flows.catch),
        **_parts("effort", fleets, flows.effort),
        **_parts("catch", fleets, flows.fleet_catch),
        **_parts("profit", fleets, flows.profit),
    }
    if record.farm_stock is not None:
        values |= _parts("farm_stock", classes, record.farm_stock)
    if isinstance(scenario.market, CesMarket):
        values["welfare"] = market.welfare(parameters, flows.catch, flows.farm_output)
    if scenario.regulator.survey_noise or scenario.regulator.survey_lag:
        values["surveyed_stock"] = total(record.surveyed_stock)
    if any(fleet.may_poach for fleet in fleets.values()):
        values |= {"reported_catch": total(flows.reported_catch), "fines": flows.fines}
    values |= lever_columns(record.implemented, parameters.acting_levers, parameters)
    decided = lever_columns(record.decided, SLIPPING, parameters)
    return values | {f"decided_{name}": value for name, value in decided.items()}


def _parts(name: str, labels: Iterable[object], rows: Values) -> dict[str, Values]:
    return {f"{name}_{label}": row for label, row in zip(labels, rows, strict=True)} if len(rows) > 1 else {}


def lever_columns(controls: Controls, names: Iterable[str], parameters: Parameters) -> dict[str, Values]:
    """The named levers, and their parts, under their columns' names."""
    values: dict[str, Values] = {}
    for name in names:
        lever = LEVERS[name]
        labels = parameters.scenario.fleets if lever.split == "fleet" else range(1, parameters.classes + 1)
        rows: Values = controls.parts.get(name, [lever.lifted] * len(labels) if lever.split else [])
        if name == "farm_harvest" and isinstance(parameters.farms, Hatcheries):
            rows = controls.farm_harvest(parameters.farms.harvest)
        if name == "season":
            season = controls.season()
            values[name] = season[0] if len(season) == 1 else np.mean(season, axis=0)
            rows = season if len(season) > 1 else [season[0]] * len(labels)
        elif not lever.always_split:
            values[name] = controls.whole.get(name, lever.lifted)
        elif len(rows) == 1:
            values[name] = rows[0]
        values |= _parts(name, labels, rows)
    return values
