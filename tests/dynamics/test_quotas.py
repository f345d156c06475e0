"""Quotas by fleet: each stops when its own is met, and the others fish on."""

import math
import random

import numpy as np
import pandas as pd
import pytest
from random_fisheries import random_ages_fishery, random_fishery

import fleetsim
from fleetsim import InputError, analysis, policies


def fishery(years=1, **controls):
    fleet = {"rule": "fixed", "boats": 50, "catchability": 0.01, "effort_cost": 1}
    return {
        "years": years,
        "stock": {"model": "beverton-holt", "growth": 1.5, "capacity": 1000, "initial": 1000},
        "fleets": {"a": fleet, "b": fleet},
        "controls": controls,
    }


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
def test_a_fleet_stops_at_its_own_quota_and_the_other_fishes_on(engine):
    year = fleetsim.simulate(fishery(quota={"a": 100}), engine=engine).iloc[0]
    mortality = 0.01 * (year.effort_a + 50)
    assert (year.effort_b, year.quota_a, year.quota_b, year.quota) == (50, 100, np.inf, np.inf)
    assert year.catch_a == pytest.approx(100, rel=1e-12)
    assert year.catch_b == pytest.approx(1000 * (1 - math.exp(-mortality)) * 0.5 / mortality, rel=1e-12)


def test_quotas_that_are_all_met_take_the_effort_of_their_sum():
    year = fleetsim.simulate(fishery(quota={"a": 100, "b": 300})).iloc[0]
    effort = -100 * math.log(1 - 0.4)
    assert (year.effort_a, year.effort_b) == pytest.approx((effort / 4, 3 * effort / 4), rel=1e-12)


def test_the_seasons_length_is_that_of_the_average_boat():
    data = fishery(quota={"a": 0}, season=0.8, effort_cap={"b": 60})
    data["fleets"]["b"] = data["fleets"]["b"] | {"boats": 150}
    assert fleetsim.simulate(data).season_length[0] == pytest.approx(0.75 * 60 / 150)


def test_a_quota_on_the_whole_stops_those_that_are_still_fishing():
    year = fleetsim.simulate(fishery(), policies.Fixed(quota={"a": 100}) + policies.Fixed(quota=300)).iloc[0]
    assert (year.catch_a, year.catch_b) == pytest.approx((100, 200), rel=1e-12)


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
@pytest.mark.parametrize("seed", range(60))
def test_each_fleet_lands_its_quota_or_all_that_it_can(seed):
    draw, data = random.Random(seed), (random_fishery if seed % 3 else random_ages_fishery)(seed)
    data["fleets"] = {name: {**fleet, "boats": 40} for name, fleet in data["fleets"].items()}
    data["fleets"]["z"] = {"rule": "fixed", "boats": 30, "catchability": 0.01}
    quotas = {name: draw.choice([0, draw.uniform(1, 60), draw.uniform(60, 600)]) for name in data["fleets"]}
    data["stock"]["noise"] = 0.3
    table = fleetsim.simulate(data | {"controls": {"quota": quotas}, "years": 4}, replicates=5)
    for name, quota in quotas.items():
        caught = table[f"catch_{name}"]
        assert (caught <= quota * (1 + 1e-9)).all()
    stopped = table.effort_z < 30 * (1 - 1e-9)
    np.testing.assert_allclose(table.catch_z[stopped], quotas["z"], rtol=1e-9)


def test_only_reported_catch_counts():
    data = fishery(quota={"a": 60, "b": 0}, season=0.5)
    data["fleets"]["a"] = data["fleets"]["a"] | {"inspection": 0.1, "fine": 1}
    year = fleetsim.simulate(data, engine="arrays").iloc[0]
    assert (year.reported_catch, year.catch) == pytest.approx((60, 120), rel=1e-12)


def test_a_policy_reads_and_moves_quotas_by_fleet_within_a_limit_on_change():
    def halve(seen):
        return {"quota": {fleet: last / 2 for fleet, last in seen.controls["quota"].items()}}

    data = fishery(3, quota={"a": 80, "b": 160})
    assert fleetsim.simulate(data, halve, replicates=3).quota_b[:3].tolist() == [80, 40, 20]
    limited = fleetsim.simulate(data, policies.Fixed(quota={"a": 0}, max_change=0.5))
    assert limited[["quota_a", "quota_b"]].to_numpy().tolist() == [[40, 160], [20, 160], [10, 160]]
    following = fleetsim.simulate(data, policies.IndexTrend(lever="quota"))
    assert following.quota_a[2] < 80
    np.testing.assert_allclose(following.quota_b, 2 * following.quota_a)


def test_a_total_from_a_policy_replaces_the_table_and_today_is_each_fleets_catch():
    data = fishery(quota={"a": 80})
    assert fleetsim.simulate(data, policies.Fixed(quota=400)).catch_a[0] == pytest.approx(200)
    today = fleetsim.simulate(data, policies.Fixed(quota={"b": "today"}))
    assert today.quota_b[0] == pytest.approx(fleetsim.simulate(data).catch_b[0])


def test_a_rule_meets_its_target_beside_them_and_their_implementation_is_imperfect():
    data = fishery(quota={"a": 40})
    assert fleetsim.simulate(data, policies.ConstantF(f=0.3)).mortality[0] == pytest.approx(0.3, rel=1e-6)
    table = fleetsim.simulate(fleetsim.load(data, {"regulator.implementation_noise": 0.2}), replicates=9)
    assert (table.decided_quota_a == 40).all() and table.quota_a.nunique() == 9
    pd.testing.assert_series_equal(table.catch_a, table.quota_a, check_names=False)


def test_the_analysis_finds_where_they_bind_and_varies_one():
    data = fishery(300, quota={"a": 60})
    equilibrium = next(each for each in analysis.equilibria(data) if each.stable)
    assert equilibrium.columns["stock"] == pytest.approx(fleetsim.simulate(data).stock.iloc[-1])
    assert equilibrium.binding == ("quota.a",)
    diagram = analysis.bifurcation(data, "quota.a", 10, 100, steps=5)
    assert diagram.key == "controls.quota.a"


def test_a_fleet_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match=r"controls.quota.c: is not a fleet"):
        fleetsim.load(fishery(quota={"c": 1}))
