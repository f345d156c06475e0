"""The aggregate rules, recovered by regression from the individuals' trajectories."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.aggregate.state import advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import Trajectories
from fleetsim.experiments.comparison.gaps import fleet_columns
from fleetsim.experiments.comparison.regression import Unidentified, fit, fit_slope
from fleetsim.laws.farming import TRANSFERS
from fleetsim.laws.investment import take_home
from fleetsim.scenario import Scenario
from fleetsim.scenario.changeable import changes_by_key
from fleetsim.scenario.farms import Hatcheries
from fleetsim.scenario.fleets import Turnover
from fleetsim.scenario.levers import FLEET_QUOTA, LEVERS
from fleetsim.support.arrays import Array, Mask, ratio, total
from fleetsim.support.intervals import Estimate
from fleetsim.support.toml_tables import join_key

_MOST_REPLAYED = 4000  # years of hatcheries' releases
_FORGOTTEN = 1e-4  # the weight below which an order no longer counts in a fleet's memory


@dataclass(frozen=True)
class RecoveredParameter:
    """A scenario's value, and its estimate with a 95% interval."""

    true: float
    estimate: float
    low: float
    high: float
    covered: bool


class Points(NamedTuple):
    """The years that a regression used, and what the true rule says of each."""

    x_label: str
    y_label: str
    x: Array
    observed: Array
    by_rule: Array


@dataclass(frozen=True)
class Recovered:
    """One rule. If the output cannot tell its `parameters`, which are by dotted key, `note` says why."""

    rule: str
    parameters: dict[str, RecoveredParameter]
    note: str = ""
    points: Points | None = field(default=None, repr=False, compare=False)


Found = tuple[dict[str, tuple[float, Estimate]], Points, str]


def recover(prepared: PreparedScenario, runs: Trajectories) -> list[Recovered]:
    recovered = []
    for rule, regress in _rules(prepared, runs):
        try:
            estimates, points, note = regress()
        except Unidentified as reason:
            recovered.append(Recovered(rule, {}, str(reason)))
        else:
            parameters = {key: _beside(true, estimate) for key, (true, estimate) in estimates.items()}
            recovered.append(Recovered(rule, parameters, note, points))
    return recovered


def _rules(prepared: PreparedScenario, runs: Trajectories) -> Iterator[tuple[str, Callable[[], Found]]]:
    scenario = prepared.scenario
    for name, fleet in scenario.fleets.items():
        if fleet.invests:
            yield f"investment of {name}", partial(_gatto, scenario, runs, name, fleet.turnover)
        elif fleet.reacts:
            yield f"entry of {name}", partial(_open_access, scenario, runs, name, fleet.turnover)
        if len(scenario.fleets) == 1:  # the trajectory has no mortality by fleet
            yield f"catchability of {name}", partial(_catchability, prepared, runs, name)
    if scenario.hatcheries:
        yield "transfer curve", partial(_transfer, prepared, runs, scenario.hatcheries)


def _beside(true: float, estimate: Estimate) -> RecoveredParameter:
    rounding = 1e-7 * abs(true) + 1e-14  # a rule without chance in it is recovered exactly
    return RecoveredParameter(true, *estimate, covered=estimate.low - rounding <= true <= estimate.high + rounding)


def _scaled(estimate: Estimate, function: Callable[[float], float]) -> Estimate:
    return Estimate._make(float(function(value)) for value in estimate)


def _undisturbed(scenario: Scenario, keys: tuple[str, ...]) -> Mask:
    """The years before `[[changes]]` first move any key that starts with one of `keys`."""
    starts = [c.from_year for key, changes in changes_by_key(scenario).items() if key.startswith(keys) for c in changes]
    return np.arange(scenario.years) < min(starts, default=scenario.years)


def _need(usable: Mask, why: str) -> Mask:
    if usable.any(axis=1).sum() < 2:
        raise Unidentified(why)
    return usable


def _free_years(scenario: Scenario, runs: Trajectories, name: str, keys: tuple[str, ...]) -> Mask:
    """The years, all but the last, in which a fleet had boats and followed its rule unhindered."""
    column, place = fleet_columns(scenario, "boats")[name], join_key("fleets", name)
    usable = _need(runs[column][:, :-1] > 0, "the fleet has boats in too few years")
    steady = _undisturbed(scenario, tuple(f"{place}.{key}" for key in keys))[:-1]
    usable = _need(usable & steady, "[[changes]] alter the rule from the first year")
    for boats, licences in ((runs["boats"], runs["licences"]), (runs[column], runs.get(f"licences_{name}"))):
        if licences is not None:
            # Dropping only the years that met the limit would select on luck, and bias the rest.
            largest_gain = max(np.diff(boats).max(), 0) + 1 / scenario.resolution
            usable = usable & (boats + largest_gain < licences)[:, :-1]
    return _need(usable, "licences may bind in every year")


def _gatto(scenario: Scenario, runs: Trajectories, name: str, fleet: Turnover) -> Found:
    """Next B = s B + I_(t - lag), with I_t = ρ I_(t-1) + i J_t (Gatto et al. 1975, eq. 4 and 16)."""
    usable = _free_years(scenario, runs, name, ("survival", "investment", "memory"))
    sold = "landings" if "landings" in runs else "catch"
    boats, landed = (runs[fleet_columns(scenario, quantity)[name]] for quantity in ("boats", sold))
    price = ratio(runs["revenue"], runs[sold])
    per_boat = np.asarray(take_home(ratio(landed, boats), runs["tax"], ratio(runs["subsidy"], price)))
    if runs["lease_paid"].any():
        if len(scenario.fleets) > 1:
            raise Unidentified("investment depends on lease payments, which the output does not give by fleet")
        per_boat = np.maximum(per_boat - ratio(runs["lease_paid"], boats * price), 0)

    def delivered(yearly: Array, memory: float) -> Array:
        ordered = np.asarray(lfilter([1.0], [1.0, -memory], yearly))
        return np.pad(ordered, ((0, 0), (fleet.lag, 0)))[:, : scenario.years - 1]

    # The output does not show J in a year without boats, nor what a subsidy is worth in one without sales.
    hidden = (boats == 0) | ((runs["subsidy"] > 0) & (price == 0))
    usable = _need(
        usable & (delivered(hidden * 1.0, fleet.memory) < _FORGOTTEN),
        "the output does not show its orders for new boats",
    )
    now, following = boats[:, :-1][usable], boats[:, 1:][usable]
    unit = float(ratio(following.mean(), per_boat.mean(), 1.0)) or 1.0

    def predict(values: Array) -> Array:
        memory = float(np.clip(values[2], -1.1, 1.1)) if fleet.memory else 0.0
        return np.asarray(values[0] * now + values[1] * unit * delivered(per_boat, memory)[usable])

    start = [0.5, 0.25, 0.5] if fleet.memory else [0.5, 0.5]
    survival, investment, *memory = fit(predict, start, following, np.nonzero(usable)[0])
    estimates = {"survival": survival, "investment": _scaled(investment, lambda value: value * unit)}
    if memory:
        estimates["memory"] = memory[0]
    signal = delivered(per_boat, fleet.memory)[usable]
    label = f"{sold} per boat" + (", as remembered and lagged" if fleet.memory or fleet.lag else "")
    points = Points(
        label, "boats next year − surviving boats", signal, following - fleet.survival * now, fleet.investment * signal
    )
    return {join_key("fleets", name, key): (getattr(fleet, key), e) for key, e in estimates.items()}, points, ""


def _open_access(scenario: Scenario, runs: Trajectories, name: str, fleet: Turnover) -> Found:
    """Next B - B = β × profit (Regnier and Schubert 2014, eq. 14)."""
    usable = _free_years(scenario, runs, name, ("entry",))
    boats, profit = (runs[fleet_columns(scenario, quantity)[name]] for quantity in ("boats", "profit"))
    # With substeps, a boat that enters by luck changes the same year's profit. Last year's is innocent of that.
    instrument = profit if scenario.substeps == 1 else np.pad(profit, ((0, 0), (1, 0)))[:, :-1]
    _need(usable & (np.diff(boats) != 0), "too few boats entered or left")
    earned, gained = profit[:, :-1][usable], np.diff(boats)[usable]
    entry = fit_slope(earned, instrument[:, :-1][usable], gained, np.nonzero(usable)[0])
    points = Points("profit", "boats gained", earned, gained, fleet.entry * earned)
    return {join_key("fleets", name, "entry"): (fleet.entry, entry)}, points, ""


def _catchability(prepared: PreparedScenario, runs: Trajectories, name: str) -> Found:
    """F = β q E for the stock's overall F, where log β has mean 0 (Gatto et al. 1975, eq. 7)."""
    law, key = prepared.base.stock, join_key("fleets", name, "catchability")
    true = law.overall_mortality(prepared.base.catchability[0]).item()
    usable = (runs["mortality"] > 0) & (runs["effort"] > 0) & (runs.get("min_class", 1) == 1)
    usable = _need(usable, "too few years had fishing on every class")
    usable = _need(usable & _undisturbed(prepared.scenario, (key,)), "[[changes]] alter it from the first year")
    effort, mortality = runs["effort"][usable], runs["mortality"][usable]
    ones = np.ones(len(effort))
    logged = fit_slope(ones, ones, np.log(mortality / effort), np.nonzero(usable)[0])
    points = Points(
        "effort", law.fishing_columns.get("mortality", "fishing mortality"), effort, mortality, true * effort
    )
    note = "this is its mean over the ages of Fbar" if law.counts_numbers else ""
    return {key: (true, _scaled(logged, np.exp))}, points, note


def _hatchery_states(prepared: PreparedScenario, runs: Trajectories) -> Array:
    """As (row, replicate, year). What a year's biomass cannot show, such as past SSB, follows from the year before."""
    law, classes = prepared.base.stocks["farms.stock"], prepared.base.classes
    biomass = np.array([runs[f"farm_stock_{n + 1}" if classes > 1 else "farm_stock"] for n in range(classes)])
    if not law.counts_numbers:
        return biomass
    states, expected = [], law.start()
    for year in np.moveaxis(biomass, -1, 0):
        states.append(law.from_biomass(year, expected))
        expected = law.grow(states[-1], 1.0)
    return np.stack(states, axis=-1)


def _transfer(prepared: PreparedScenario, runs: Trajectories, farms: Hatcheries) -> Found:
    """Releases are y Φ(k × shortfall), within what the farms hold (Antonelli et al. 2005, eq. 8).

    Each year is replayed without noise from its observed opening, for the limits and the substeps to apply.
    """
    scenario = prepared.scenario
    usable = _need(runs["released"] > 0, "the hatcheries release nothing")
    steady = _undisturbed(scenario, ("farms.",) if scenario.substeps == 1 else ("",))
    usable = _need(usable & steady, "[[changes]] alter the rule from the first year")
    usable &= (np.cumsum(usable.sum(axis=1)) <= _MOST_REPLAYED)[:, None] | (np.cumsum(usable.any(axis=1)) <= 5)[:, None]
    years = {name: values[usable] for name, values in runs.items()}
    released, classes = years["released"], range(1, scenario.classes + 1)

    def rows(name: str, labels: range | list[str]) -> Array:
        return np.array([years[f"{name}_{label}"] for label in labels] if len(labels) > 1 else [years[name]])

    sea, reared = rows("stock", classes), rows("farm_stock", classes)
    state = prepared.start.repeat(len(released))
    state = state._replace(
        stock=prepared.base.stock.from_biomass(sea),
        farm_stock=_hatchery_states(prepared, runs)[:, usable],
        boats=rows("boats", list(scenario.fleets)),
    )
    controls = Controls()
    for name, lever in LEVERS.items():
        labels = list(scenario.fleets) if lever.split == "fleet" else classes
        by_part = lever.always_split or name == "season"  # these have no total of their own
        if f"{name}_{labels[0]}" in years or (by_part and name in years):
            controls.parts[name] = rows(name, labels)
        if name in years and not by_part:
            controls.whole[name] = years[name]
    if len(scenario.fleets) > 1 and np.isfinite(by_fleet := rows("quota", list(scenario.fleets))).any():
        controls.parts[FLEET_QUOTA] = by_fleet
    shortfall = ratio(total(reared * np.maximum(controls.parts["restock_below"] - sea, 0)), total(reared))
    unit = 1 / (shortfall.mean() or float(controls.parts["restock_below"].mean()))

    def predict(shape: Scenario, logged: Array) -> Array:
        steepness = unit * np.exp(np.clip(logged[0], -50, 50))
        return np.asarray(advance(Parameters(shape, {"farms.steepness": steepness}), state, controls)[1].flows.released)

    fits, misses = {}, {}
    for name in TRANSFERS:
        curve = partial(predict, scenario.with_settings({"farms.transfer": name}))
        start = min(range(-6, 5, 2), key=lambda logged: np.linalg.norm(curve(np.array([logged])) - released))
        try:
            (fits[name],) = fit(curve, [start + 0.1], released, np.nonzero(usable)[0])
        except Unidentified:
            if name == farms.transfer:
                raise
        else:
            misses[name] = np.linalg.norm(curve(np.array([fits[name].mean])) - released) / np.linalg.norm(released)
    best = [name for name, miss in misses.items() if miss < min(misses.values()) + 1e-6]
    note = f"the best-fitting shape is {' or '.join(best)}, and the true one {farms.transfer}"
    steepness = _scaled(fits[farms.transfer], lambda logged: unit * np.exp(np.clip(logged, -50, 50)))
    by_rule = advance(prepared.base, state, controls)[1].flows.released
    shares = (ratio(amount, total(reared)) for amount in (released, by_rule))
    points = Points("shortfall at sea, by the farms' classes", "share released", shortfall, *shares)
    return {"farms.steepness": (farms.steepness, steepness)}, points, note
