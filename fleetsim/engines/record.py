"""One year of a run, and its names as columns: the same in a trajectory, an env's `info` and Mesa's collector."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np

from fleetsim.dynamics import market
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.flows import Flows
from fleetsim.dynamics.parameters import Parameters
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.objective import rent
from fleetsim.scenario.checks import why_whole
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, total

# A value for each replicate, or one for all, by column.
Row: TypeAlias = dict[str, Numbers | Mask]
# Columns that are no floats in a table.
TYPES = {"collapsed": bool, "calendar_year": int}
# The levers that `implementation_noise` moves. The others are implemented as decided.
IMPERFECT_LEVERS = ("season", "effort_cap", "quota")


class Record(NamedTuple):
    """The state as the year opened, and what happened in it."""

    parameters: Parameters
    year: Integers
    state: Array  # as the stock lays it out
    stock: Array  # its biomass
    boats: Array
    farm_stock: Array | None
    surveyed_stock: Array
    at_risk: Array
    collapsed: Mask
    decided: Controls
    implemented: Controls
    flows: Flows
    gini: Numbers
    objective: Array
    memory: Memory  # the policy's, after the year's decision, with the replicate last


def columns(record: Record) -> Row:
    """Each column's value for each replicate, or one value for all. The names depend on the scenario alone."""
    parameters, flows = record.parameters, record.flows
    scenario = parameters.scenario
    classes, fleets = range(1, parameters.classes + 1), scenario.fleets
    law = parameters.stock
    values: Row = {
        "stock": total(record.stock),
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
        "ssb": law.ssb(record.stock, flows.mortality),
        "mortality": law.overall_mortality(flows.mortality),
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
    if scenario.first_year is not None:
        values = {"calendar_year": record.year + float(scenario.first_year)} | values
    values |= law.own_columns(record.state)
    if law.counts_numbers:
        values |= {"landings": total(flows.landings), "discards": total(flows.catch - flows.landings)}
        values |= _parts("landings", fleets, flows.fleet_landings)
    if record.farm_stock is not None:
        values |= _parts("farm_stock", classes, record.farm_stock)
    if scenario.market.has_consumers:
        values["welfare"] = market.welfare(parameters, flows.landings, flows.farm_output)
    if scenario.regulator.survey_noise or scenario.regulator.survey_lag:
        values["surveyed_stock"] = total(record.surveyed_stock)
    if any(fleet.may_poach for fleet in fleets.values()):
        values |= {"reported_catch": total(flows.reported_catch), "fines": flows.fines}
    values |= lever_columns(record.implemented, parameters.acting_levers, parameters)
    decided = lever_columns(record.decided, IMPERFECT_LEVERS, parameters)
    return values | {f"decided_{name}": value for name, value in decided.items()}


def plain_row(record: Record) -> dict[str, float]:
    """The columns of a run of one replicate, as plain numbers."""
    return {name: TYPES.get(name, float)(np.asarray(value).item()) for name, value in columns(record).items()}


def _parts(name: str, labels: Iterable[object], rows: Array | list[Numbers]) -> Row:
    return {f"{name}_{label}": row for label, row in zip(labels, rows, strict=True)} if len(rows) > 1 else {}


def lever_columns(controls: Controls, names: Iterable[str], parameters: Parameters) -> Row:
    """The named levers, and their parts, under their columns' names."""
    values: Row = {}
    for name in names:
        lever = LEVERS[name]
        labels = parameters.scenario.fleets if lever.split == "fleet" else range(1, parameters.classes + 1)
        rows: Array | list[Numbers] = controls.parts.get(name, [lever.lifted] * len(labels) if lever.split else [])
        if name == "farm_harvest" and parameters.hatcheries:
            rows = np.asarray(controls.farm_harvest(parameters.own_harvest))
        if name == "season":
            season = controls.season()
            values[name] = season[0] if len(season) == 1 else np.mean(season, axis=0)
            rows = season if len(season) > 1 else [season[0]] * len(labels)
        elif not lever.always_split:
            values[name] = controls.whole.get(name, lever.lifted)
        elif len(rows) == 1:
            values[name] = rows[0]
        if why_whole(parameters.scenario, name) is None:
            values |= _parts(name, labels, rows)
    return values
