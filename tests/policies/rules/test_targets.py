"""With perfect information a rule meets its target, whatever else is in force, wherever the fleets can."""

from collections import Counter
from functools import reduce
from operator import add

import numpy as np
import pytest

import fleetsim
from fleetsim.engines.aggregate.state import advance
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies import ConstantF, Escapement, Fixed, HockeyStick, Ices, IndexTrend, Schedule
from fleetsim.regulation.policy_runner import PolicyRunner

STATES = 6
LEVERS = ["season", "effort_cap", "quota"]


def random_fishery(rng):
    kind = rng.choice(["species", "cohorts", "ages"], p=[0.6, 0.15, 0.25])
    if kind == "species":
        classes = int(rng.integers(1, 4))
        capacity = rng.uniform(1000, 5000, classes)
        stock = {"model": "logistic", "growth": rng.uniform(0.2, 0.9, classes).tolist(), "capacity": capacity.tolist()}
        stock |= {"initial": (0.7 * capacity).tolist(), "harvest_first": bool(rng.integers(2))}
        table = {"stock": stock, "substeps": int(rng.choice([1, 4]))}
        table["harvest"] = {"equation": str(rng.choice(["linear", "exponential"]))}
        if rng.random() < 0.3:
            reared = {key: stock[key] for key in ("model", "growth", "capacity", "initial")}
            table["farms"] = {"model": "hatchery", "steepness": 1e-4, "stock": reared}
    else:
        table = {"stock": fleetsim.load("rebuild" if kind == "cohorts" else "flatfish").to_table()["stock"]}
        classes = len(table["stock"]["initial"])
    table["fleets"] = {}
    for name in ["nets", "lines", "pots"][: rng.integers(1, 4)]:
        takes = (rng.random(classes) < 0.6) | (np.arange(classes) == rng.integers(classes))
        fleet = {"rule": "fixed", "boats": 40, "catchability": (takes * rng.uniform(0.004, 0.016, classes)).tolist()}
        if rng.random() < 0.4:
            fleet |= {"rule": "open-access", "entry": 1e-4 if kind == "ages" else 0.01, "effort_cost": 15}
        table["fleets"][name] = fleet
    return table


def random_levers(rng, scenario, chance):
    """Any levers, each whole or in parts, and some of the parts closed."""
    size = scenario.stock.biomass(scenario.stock.start())[:, 0]

    def by_fleet(low, high):
        parts = {name: rng.uniform(low, high) * (rng.random() < 0.8) for name in scenario.fleets if rng.random() < 0.7}
        return parts if parts and rng.random() < 0.7 else rng.uniform(low, high)

    by_class = not scenario.stock.counts_numbers and rng.random() < 0.7
    levers = {
        "season": by_fleet(0.1, 1),
        "effort_cap": by_fleet(5, 50),
        "quota": (size * rng.uniform(0, 0.3, len(size))).tolist() if by_class else size.sum() * rng.uniform(0.05, 0.4),
        "tax": rng.uniform(0, 0.5),
        "subsidy": rng.uniform(0, 10),
    }
    if scenario.classes > 1:
        levers["min_class"] = 2
    if scenario.hatcheries:
        levers["restock_below"] = size.tolist()
    if any(fleet.reacts for fleet in scenario.fleets.values()):
        levers["licences"] = by_fleet(30, 60)
    return {name: value for name, value in levers.items() if rng.random() < chance}


def random_rule(rng, prepared, biomass, keys):
    """A rule, and by what share of its target a year stays short of it."""
    law, f = prepared.base.stock, rng.uniform(0.02, 0.15)
    kind = rng.choice(["constant-f", "hockey-stick", "ices", "escapement", "by class"])
    if kind in ("escapement", "by class"):
        levels = biomass.mean(axis=1) * rng.uniform(0.65, 0.95, len(biomass))
        if kind == "escapement" or len(levels) == 1:
            return Escapement(target=levels.sum(), **keys), lambda year, _: year.escapement.sum(0) / levels.sum() - 1

        def least_short(year, free):
            short = (year.escapement - levels[:, None]) / levels.sum()
            short = np.where(year.flows.catch > 0, short, np.maximum(short, 0))  # a class that is left alone
            return np.where(free.flows.mortality > 0, short, 1).min(axis=0)

        return Escapement(target=levels.tolist(), **keys), least_short
    trigger = 1.2 * law.ssb(biomass).mean()
    rule, target = ConstantF(f=f, **keys), f
    if kind != "constant-f":
        rule, target = HockeyStick(f=f, trigger=trigger, **keys), f * np.minimum(law.ssb(biomass) / trigger, 1)
    if kind == "ices" and prepared.base.species == 1:
        rule = Ices(f=f, trigger=trigger, protect_blim=False, **keys)
    return rule, lambda year, _: 1 - law.overall_mortality(year.flows.mortality) / target


def outcomes(seed):
    rng = np.random.default_rng(seed)
    table = random_fishery(rng)
    scenario = fleetsim.Scenario.parse(table)
    scenario = fleetsim.Scenario.parse(table | {"controls": random_levers(rng, scenario, 0.4)})
    prepared, lever = PreparedScenario(scenario), str(rng.choice(LEVERS))
    state = prepared.start.repeat(STATES)
    state = state._replace(
        stock=state.stock * rng.uniform(0.7, 1.3, state.stock.shape),
        boats=state.boats * rng.uniform(0.5, 2, state.boats.shape),
        farm_stock=None if state.farm_stock is None else state.farm_stock * rng.uniform(0.3, 1, STATES),
    )
    biomass, farm_stock = prepared.base.stock.biomass(state.stock), state.farm_stock
    seen = fleetsim.Observation(
        scenario, stock=biomass.T, boats=state.boats.T, farm_stock=None if farm_stock is None else farm_stock.T
    )
    held = {name: value for name, value in random_levers(rng, scenario, 0.2).items() if name != lever}
    theirs = random_levers(rng, scenario, 0.25)
    theirs = {name: value for name, value in theirs.items() if name in (*LEVERS, "licences") or name not in held}
    others = (
        [Schedule(periods=[{"from_year": 0, **theirs}]) if rng.random() < 0.5 else Fixed(**theirs)] if theirs else []
    )
    if rng.random() < 0.2:
        others.append(IndexTrend(lever=str(rng.choice(LEVERS))))
    rule, short = random_rule(rng, prepared, biomass, {"lever": lever, **held})

    def year_under(own):
        controls = PolicyRunner(reduce(add, [own, *others]), scenario).decide(seen)
        return controls, advance(prepared.base, state, controls)[1]

    free_controls, free = year_under(Fixed(**held, **{lever: "off"}))
    year = year_under(rule)[1]
    miss, least_miss = short(year, free), short(free, free)
    is_spent = year.flows.catch.sum(axis=0) >= free_controls.whole.get("quota", np.inf) * (1 - 1e-9)
    return np.select(
        [
            abs(miss) < 1e-6,
            (miss > 0) & is_spent,
            (miss > 0) & (miss < least_miss + 1e-6),
            (miss < 0) & (year.flows.catch.sum(axis=0) == 0),
        ],
        ["met", "a stricter quota", "out of reach", "closed"],
        f"missed, with the seed {seed}",
    )


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
def test_the_realised_f_or_escapement_is_the_target():
    counts = Counter(
        outcome for seed in (*range(150), 523, 903, 1204, 1697, 1966) for outcome in outcomes(seed).tolist()
    )
    assert set(counts) == {"met", "a stricter quota", "out of reach", "closed"}
    assert counts["met"] > 0.4 * counts.total()


def two_fleets(**controls):
    stock = {"model": "logistic", "growth": [0.2, 0.8], "capacity": [1000, 5000], "initial": [1000, 5000]}
    gears = {"nets": [0.0, 0.02], "lines": [0.02, 0.002]}
    fleets = {name: {"rule": "fixed", "boats": 50, "catchability": gear} for name, gear in gears.items()}
    table = {"years": 4, "stock": stock, "harvest": {"equation": "linear"}, "fleets": fleets, "controls": controls}
    return fleetsim.Scenario.parse(table)


def test_a_quota_counts_only_the_fleets_that_may_fish():
    table = fleetsim.simulate(two_fleets(effort_cap={"nets": 0}), ConstantF(f=0.1, lever="quota"))
    assert table.quota[0] == pytest.approx(0.1 * 1000 + 0.01 * 5000)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("second", LEVERS)
@pytest.mark.parametrize("first", LEVERS)
def test_of_two_harvest_rules_the_stricter_is_met(first, second, order):
    controls = {"season": {"nets": 0.01}, "effort_cap": {"nets": 1}, "quota": [5, 900]}
    scenario = two_fleets(**{lever: controls[lever] for lever in {first, second}})
    rules = [ConstantF(f=0.1, lever=first), ConstantF(f=0.3, lever=second, min_class=2)][::order]
    np.testing.assert_allclose(fleetsim.simulate(scenario, rules[0] + rules[1]).mortality, 0.1)


def test_a_trend_keeps_a_season_by_fleet_and_a_quota_by_class():
    seasons = fleetsim.simulate(two_fleets(season={"nets": 0.4, "lines": 0}), IndexTrend(gain=0))
    assert seasons[["season_nets", "season_lines"]].values.tolist() == [[0.4, 0]] * 4
    quotas = fleetsim.simulate(two_fleets(quota=[30, 900]), IndexTrend(gain=0, lever="quota", max_change=0.1))
    assert quotas[["quota_1", "quota_2"]].values.tolist() == [[30, 900]] * 4


def test_each_species_quota_follows_its_own_survey():
    table = fleetsim.simulate(two_fleets(quota=[30, 900]), IndexTrend(lever="quota", window=2))
    np.testing.assert_allclose(table.quota_1, 30 * table.stock_1 / 1000)
    np.testing.assert_allclose(table.quota_2, 900 * table.stock_2 / 5000)


def test_a_trend_starts_a_fleet_without_a_cap_from_its_effort():
    table = fleetsim.simulate(two_fleets(effort_cap={"nets": 5}, season=0.1), IndexTrend(gain=0, lever="effort_cap"))
    assert table[["effort_cap_nets", "effort_cap_lines"]].values.tolist() == [[5, 5]] * 4


@pytest.mark.parametrize(("closed", "reopened"), [({"nets": 0, "lines": 0}, 0.2), ({"nets": 1e-9, "lines": 0}, 0)])
def test_a_trend_reopens_on_a_rising_survey_but_not_a_fleet_closed_alone(closed, reopened):
    scenario = two_fleets(season=closed).with_settings({"stock.initial": [500, 2000]})
    table = fleetsim.simulate(scenario, IndexTrend(reopen_at=0.2, max_change=0.1), years=2)
    assert table[["season_nets", "season_lines"]].values.tolist() == [list(closed.values()), [0.2, reopened]]
    assert fleetsim.simulate(scenario, IndexTrend()).season_nets.max() < 1e-8
