"""What must hold of the lease market in any fishery, on random ones."""

import random

import numpy as np
import pandas as pd
import pytest
from quota_fisheries import ENGINES, fishery, quiet
from random_fisheries import random_ages_fishery, random_fishery

import fleetsim
from fleetsim import policies


def traded(seed):
    draw, data = random.Random(seed), (random_fishery if seed % 3 else random_ages_fishery)(seed)
    classes = len(data["stock"]["initial"])
    data["controls"] |= {"quota": draw.uniform(5, 300), "tradable": True}
    if seed % 3 == 1 and classes > 1:
        data["controls"] |= {
            "quota": [draw.uniform(5, 150) for _ in range(classes)],
            "tradable": draw.randint(1, classes),
        }
    for fleet in data["fleets"].values():
        fleet["cost_curvature"] = draw.choice([0, 0.5, 2])
    return data | {"years": 3}


def with_behaviours(data):
    for fleet in data["fleets"].values():
        fleet |= {"skill_spread": 0.3, "cost_spread": 0.3, "stay_in_port": True, "inspection": 0.5, "fine": 3}
        fleet["boats"] = min(fleet["boats"], 20)
        if sum(each["rule"] != "fixed" for each in data["fleets"].values()) > 1 and fleet["rule"] != "fixed":
            fleet["switch_rate"] = 0.3
    return data


@quiet
@pytest.mark.parametrize("seed", range(36))
def test_the_quota_holds_the_price_is_0_when_it_is_slack_and_money_is_conserved(seed):
    data = with_behaviours(traded(seed))
    data["stock"]["noise"] = 0.4
    run = fleetsim.simulate_individuals(data, engine="arrays", resolution=1, seed=seed)
    table, boats, quota = run.trajectory, run.boats, data["controls"]["quota"]
    if not isinstance(quota, list):
        assert (table.reported_catch <= quota * (1 + 1e-9)).all()
        np.testing.assert_allclose(table.lease_paid, table.lease_price * table.reported_catch, rtol=1e-9)
        if data.get("substeps", 1) == 1 and data["stock"]["model"] != "ages" and len(data["stock"]["initial"]) == 1:
            assert (table.lease_price[table.reported_catch < quota * (1 - 1e-9)] == 0).all()
    assert (table.lease_price >= 0).all()
    sums = boats.groupby("year")[["lease_paid", "profit", "revenue"]].sum().reindex(table.year, fill_value=0)
    np.testing.assert_allclose(sums, table[sums.columns], rtol=1e-9, atol=1e-9)

    plain = fleetsim.simulate(data, replicates=4, seed=seed)
    for column, limit in [("catch", quota)] if not isinstance(quota, list) else enumerate(quota, 1):
        assert (plain[column if column == "catch" else f"catch_{column}"] <= limit * (1 + 1e-9)).all()
    if "farms" not in data:
        transfers = plain.tax_paid + plain.lease_paid - plain.public_cost
        np.testing.assert_allclose(plain.rent, plain.profit + transfers, rtol=1e-9, atol=1e-9)


@quiet
@pytest.mark.parametrize("seed", [67, 88, 94, 109, 214])
def test_a_class_quota_with_a_price_is_used_up_though_other_quotas_stop_some_fleets(seed):
    data = traded(seed) | {"substeps": 1}
    table, number = fleetsim.simulate(data), data["controls"]["tradable"]
    np.testing.assert_allclose(table[f"catch_{number}"][table.lease_price > 0], data["controls"]["quota"][number - 1])


@quiet
@pytest.mark.parametrize("seed", range(40, 64))
def test_like_boats_equal_the_aggregate(seed):
    data = traded(seed)
    for name, fleet in data["fleets"].items():
        kept = ("boats", "catchability", "effort_cost", "fixed_cost", "cost_curvature")
        data["fleets"][name] = {"rule": "fixed", **{key: fleet[key] for key in kept}}
    data["controls"].pop("licences", None)
    mean, single = (fleetsim.simulate(data, engine=engine).drop(columns="gini") for engine in ENGINES[:2])
    pd.testing.assert_frame_equal(mean, single, rtol=1e-7, atol=1e-7)


@quiet
@pytest.mark.parametrize("seed", range(70, 78))
def test_agents_equal_arrays_in_any_batch(seed):
    data = with_behaviours(traded(seed))
    data["stock"]["noise"] = 0.4
    columns, agents = (fleetsim.simulate(data, engine=each, replicates=2, resolution=1) for each in ENGINES[1:])
    pd.testing.assert_frame_equal(columns, agents, rtol=1e-7, atol=1e-7)


@quiet
@pytest.mark.parametrize("seed", range(25))
def test_for_one_class_and_one_step_trade_never_earns_less_than_the_race(seed):
    draw = random.Random(seed)
    controls = {"quota": draw.uniform(20, 700), "tradable": True, "tax": draw.random() / 2, "season": draw.random()}
    costs = [draw.choice([0, draw.uniform(0, 12)]) for _ in "abc"]
    data = fishery(costs, 30, controls=controls, skill_spread=0.4, cost_spread=0.4)
    for fleet in data["fleets"].values():
        fleet["cost_curvature"] = draw.choice([0, draw.uniform(0, 3)])
    traded, raced = (
        fleetsim.simulate(data, policies.Fixed(tradable=on), engine="arrays", replicates=8) for on in (True, False)
    )
    np.testing.assert_allclose(traded.catch, raced.catch, rtol=1e-12)
    assert (traded.rent >= raced.rent - 1e-9).all()
