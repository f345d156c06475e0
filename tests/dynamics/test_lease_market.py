"""The lease market, held to its known answers, to a planner, and to what must hold in any fishery."""

import math
import random
import warnings

import numpy as np
import pandas as pd
import pytest
from random_fisheries import random_ages_fishery, random_fishery
from scipy.optimize import linprog

import fleetsim
from fleetsim import FleetsimWarning, InputError, PolicyError, RunError, analysis, policies

ENGINES = ["aggregate", "arrays", "agents"]
F = -math.log(1 - 200 / 1000)
quiet = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")


def fishery(costs=(2,), boats=50, years=1, controls=None, **keys):
    fleet = {"rule": "fixed", "boats": boats, "catchability": 0.01, **keys}
    return {
        "years": years,
        "stock": {"model": "beverton-holt", "growth": math.log(4), "capacity": 1000, "initial": 1000},
        "fleets": {name: {**fleet, "effort_cost": cost} for name, cost in zip("abc", costs, strict=False)},
        "market": {"model": "fixed", "price": 1},
        "controls": {"quota": 200, "tradable": True} if controls is None else controls,
    }


def first_year(data, policy=None, **options):
    return fleetsim.simulate(data, policy, **options).iloc[0]


@pytest.mark.parametrize("engine", ENGINES)
def test_like_boats_pay_all_that_the_quota_earns_over_its_cost(engine):
    year = first_year(fishery(), engine=engine)
    assert year.lease_price == pytest.approx(1 - 2 * F / (0.01 * 200), rel=1e-12)
    assert round(year.lease_price, 6) == 0.776856
    assert (year.catch, year.profit, year.rent) == pytest.approx((200, 0, year.lease_paid), abs=1e-9)


@pytest.mark.parametrize("engine", ENGINES)
def test_trade_sends_the_cheapest_fleets_to_sea(engine):
    data = fishery((1, 2, 4), 15)
    assert round(first_year(data, policies.Fixed(tradable=False), engine=engine).rent, 3) == 147.933
    year = first_year(data, engine=engine)
    assert [round(year[f"effort_{name}"] / 15, 5) for name in "abc"] == [1, 0.48762, 0]
    assert round(year.rent, 3) == 170.371


@pytest.mark.parametrize("engine", ENGINES)
def test_curved_costs_are_equal_at_the_margin(engine):
    year = first_year(fishery((1, 2, 4), 15, cost_curvature=1), engine=engine)
    margins = [2 * cost * year[f"effort_{name}"] / 15 for name, cost in zip("abc", (1, 2, 4), strict=True)]
    assert [round(margin, 5) for margin in margins] == [1.70014] * 3
    assert round(year.lease_price, 6) == 0.810312


@pytest.mark.parametrize("engine", ["arrays", "agents"])
def test_boats_that_differ_fish_the_days_of_a_planner_who_minimises_cost(engine):
    data = fishery(boats=200, skill_spread=0.4, cost_spread=0.4)
    run = fleetsim.simulate_individuals(data, engine=engine, resolution=1)
    boats, year = run.boats, run.trajectory.iloc[0]
    plan = linprog(2 * boats.costs, A_eq=[boats.skill * 0.01 * 200 / F], b_eq=[200], bounds=(0, 1))
    np.testing.assert_allclose(boats.days, plan.x, atol=1e-9)
    assert year.lease_price == pytest.approx(1 - plan.eqlin.marginals[0], rel=1e-9)
    np.testing.assert_allclose(boats.lease_paid, year.lease_price * boats.catch, rtol=1e-12)
    np.testing.assert_allclose(boats.profit, boats.income - 2 * boats.costs * boats.days - boats.lease_paid, atol=1e-12)


def open_access(**keys):
    controls = {"quota": 250, "tradable": True}
    return fishery(rule="open-access", entry=0.1, fixed_cost=1, years=400, controls=controls, **keys)


def test_under_open_access_trade_keeps_the_rent_that_a_race_loses():
    data = open_access(cost_curvature=1)
    raced = fleetsim.simulate(data, policies.Fixed(tradable="off")).iloc[-1]
    assert (round(raced.boats, 3), round(raced.rent, 3)) == (181.718, 0)
    at_rest = next(each for each in analysis.equilibria(data) if each.stable).columns
    for traded in (fleetsim.simulate(data).iloc[-1], at_rest):
        assert round(traded["boats"], 3) == 48.283
        assert (round(traded["lease_price"], 5), round(traded["rent"], 3)) == (0.61374, 153.435)


def test_too_little_curvature_draws_a_warning_and_the_price_never_rests():
    with pytest.warns(FleetsimWarning, match=r"fleets.a.cost_curvature: .* which is 0.5"):
        late = fleetsim.simulate(open_access(cost_curvature=0.3), years=150).lease_price[-100:]
    assert late.min() == 0 and late.max() > 0.5
    with pytest.warns(FleetsimWarning, match="cost_curvature"):
        fleetsim.simulate(open_access() | {"controls": {}, "years": 2}, lambda seen: {"quota": 9, "tradable": True})


@pytest.mark.filterwarnings("error")
def test_boats_that_differ_widely_keep_a_price_without_curvature_and_draw_no_warning():
    data = open_access(cost_spread=0.6)
    assert fleetsim.simulate(data, engine="arrays", years=150, resolution=3).lease_price.min() > 0.5


@pytest.mark.parametrize("engine", ENGINES)
def test_a_choke_species_quota_may_cost_more_than_either_fish(engine):
    data = fishery(controls={"quota": ["off", 20], "tradable": 2})
    data["stock"] |= {"growth": [1, 1], "capacity": [1000, 200], "initial": [1000, 200]}
    data["market"]["price"] = [1, 0.5]
    assert round(first_year(data, engine=engine).lease_price, 6) == 4.446395


def test_with_several_fleets_and_classes_the_price_fits_the_rates_that_trade_brings_about():
    data = fishery((1, 2), 60, controls={"quota": 150, "tradable": True}, cost_curvature=0.5)
    data["stock"] |= {"growth": [1, 1], "capacity": [1000, 400], "initial": [1000, 400]}
    data["market"]["price"] = [1, 3]
    data["fleets"]["a"]["catchability"], data["fleets"]["b"]["catchability"] = [0.01, 0.001], [0.001, 0.01]
    year = first_year(data | {"controls": {"quota": 150, "tradable": True, "tax": 0.1}})
    assert year.catch == pytest.approx(150, rel=1e-8)
    for name, cost in (("a", 1), ("b", 2)):  # at the best θ, a boat keeps η times its cost
        assert year[f"profit_{name}"] == pytest.approx(60 * 0.5 * cost * (year[f"effort_{name}"] / 60) ** 1.5, rel=1e-7)


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
@pytest.mark.parametrize("curvature", [0, 0.1, 1])
def test_the_market_settles_where_prices_answer_to_the_mix_of_species(engine, curvature):
    settings = {f"fleets.{name}.cost_curvature": curvature for name in ("food", "feed")}
    settings |= {"controls.quota": 0.03, "controls.tradable": True, "years": 1, "substeps": 1}
    settings |= {"fleets.food.boats": 3, "fleets.feed.boats": 1}
    year = first_year(fleetsim.load("aquaculture", settings), engine=engine)
    assert year.catch == pytest.approx(0.03, rel=1e-7) and year.lease_price > 0
    for name, boats in (("food", 3), ("feed", 1)):  # at the best θ, a boat keeps η times its cost
        share = year[f"effort_{name}"] / boats
        assert 0 < share < 1
        assert year[f"profit_{name}"] == pytest.approx(boats * curvature * 2 * share ** (1 + curvature), abs=1e-5)


def test_a_fleet_that_another_quota_stops_leaves_the_traded_one_to_dearer_boats():
    data = two_species(quota=[150, 10], tradable=1)
    data["fleets"]["a"]["catchability"], data["fleets"]["b"]["catchability"] = [0.01, 0.005], [0.01, 0]
    year, mortality = first_year(data), -math.log(1 - 150 / 1000)
    assert (year.catch_1, year.catch_2) == pytest.approx((150, 10), rel=1e-9)
    assert year.effort_a == pytest.approx(-math.log(1 - 10 / 200) / 0.005, rel=1e-9)
    assert year.lease_price == pytest.approx(1 - 2 * mortality / (0.01 * 150), rel=1e-9)


def test_the_quota_is_spread_over_the_steps_of_the_year():
    data = fishery() | {"substeps": 4, "stock": {"model": "logistic", "growth": 0, "capacity": 1000, "initial": 1000}}
    prices = [1 - 2 * -math.log(1 - 50 / left) / (0.01 * 50) for left in (1000, 950, 900, 850)]
    assert first_year(data).lease_price == pytest.approx(np.mean(prices), rel=1e-12)


@quiet
@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_gattos_investors_go_by_the_catch_that_the_lease_leaves(engine):
    data = fishery(rule="gatto", survival=1, investment=3, years=2)
    table = fleetsim.simulate(data, engine=engine, replicates=400, resolution=4)
    ordered, expected = table.boats[table.year == 1] - 50, 3 * (200 - table.lease_paid[0]) / 50
    assert ordered.mean() == pytest.approx(expected, abs=4 * ordered.sem() + 1e-12)


def test_boats_that_lose_money_still_take_the_quota_for_nothing():
    year = first_year(fishery((20, 30)))
    assert (year.catch, year.lease_price, year.effort_b) == (pytest.approx(200), 0, 0)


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


def test_a_replicate_or_a_year_without_trade_is_the_race():
    data = fishery((1, 2, 4), 15, years=4, controls={"quota": 200})
    data["stock"]["noise"] = 0.2
    raced = fleetsim.simulate(data, engine="arrays", replicates=4)
    mixed = fleetsim.simulate(
        data, lambda seen: {"tradable": (seen.replicate > 1) & (seen.year > 1)}, engine="arrays", replicates=4
    )
    trading = (mixed.replicate > 1) & (mixed.year > 1)
    pd.testing.assert_frame_equal(mixed[~trading], raced[~trading], check_exact=True)
    assert (mixed.lease_price[trading] > 0).all()


@pytest.mark.parametrize(
    "rule",
    [
        policies.ConstantF(f=0.2, lever="quota", tradable=True),
        policies.ConstantF(f=0.2, lever="quota") + policies.Fixed(tradable=True, max_step=0.1),
    ],
)
def test_a_rule_meets_its_target_though_trade_changes_the_mix_of_fleets(rule):
    data = fishery((1, 2), 60, controls={}, cost_curvature=0.5)
    data["stock"] |= {"growth": [1, 1], "capacity": [1000, 400], "initial": [1000, 400]}
    data["fleets"]["a"]["catchability"], data["fleets"]["b"]["catchability"] = [0.01, 0.001], [0.001, 0.01]
    year = first_year(data, rule)
    assert year.lease_price > 0 and year.mortality == pytest.approx(0.2, rel=1e-6)


class Hoarder(fleetsim.Boat):
    def quota_demand(self, quay):
        return 1.0 if self.number < 10 and quay.lease_price < 5 else super().quota_demand(quay)


class Insatiable(fleetsim.Boat):
    def quota_demand(self, quay):
        return 1.0


@pytest.mark.parametrize(("spread", "most"), [(0, 8), (0.4, 20)])
def test_the_search_goes_straight_to_the_price_at_which_a_boat_drops_out(spread, most):
    prices = []

    class Counting(fleetsim.Boat):
        def quota_demand(self, quay):
            prices.extend([quay.lease_price] * (self.number == 0))
            return super().quota_demand(quay)

    fleetsim.FisheryModel(fishery(boats=200, cost_spread=spread), boat_class=Counting).step()
    assert 0 < len(prices) <= most


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("substeps", [1, 4])
def test_a_race_closes_the_fishery_early_and_trade_keeps_it_open_for_the_same_effort(engine, substeps):
    data = fishery(controls={"quota": 200, "season": 0.8}) | {"substeps": substeps}
    data["stock"] = {"model": "logistic", "growth": 0, "capacity": 1000, "initial": 1000}
    raced, traded = (first_year(data, policies.Fixed(tradable=on), engine=engine) for on in (False, True))
    assert (raced.season_length, traded.season_length) == pytest.approx((F / 0.01 / 50, 0.8))
    assert traded.effort == pytest.approx(raced.effort)
    assert first_year(data, policies.Fixed(quota=0, tradable=True), engine=engine).season_length == 0


def test_a_boat_class_changes_its_own_demand():
    model = fleetsim.FisheryModel(fleetsim.load(fishery(), {"resolution": 1}), boat_class=Hoarder)
    model.step()
    days = [boat.days for boat in model.boats]
    assert days == pytest.approx([1] * 10 + [(100 * F - 10) / 40] * 40)
    with pytest.raises(RunError, match="quota_demand fall to 0"):
        fleetsim.FisheryModel(fishery(), boat_class=Insatiable).step()


def test_trade_without_any_quota_warns_and_no_regulation_lifts_it():
    idle = fishery(controls={"tradable": True})
    for data, policy in ((idle, None), (idle, policies.ConstantF(f=0.1)), (fishery(), policies.Fixed(quota="off"))):
        with pytest.warns(FleetsimWarning, match="tradable: does nothing"):
            fleetsim.simulate(data, policy)
    with warnings.catch_warnings(action="error"):
        assert first_year(idle, policies.ConstantF(f=0.1, lever="quota")).lease_price > 0
        assert first_year(idle, lambda seen: {"quota": 100}).lease_price > 0
        assert first_year(fishery(), "unregulated")[["tradable", "lease_paid"]].tolist() == [0, 0]


def two_species(**controls):
    data = fishery((1, 2), controls=controls)
    data["stock"] |= {"growth": [1, 1], "capacity": [1000, 200], "initial": [1000, 200]}
    return data


@pytest.mark.parametrize(
    ("levers", "cure"),
    [
        ({"quota": [50, 20], "tradable": 3}, "class from 1 to 2"),
        ({"quota": [50, 20], "tradable": True}, "number of the one class"),
        ({"quota": 50, "tradable": 2}, "list of quotas"),
        ({"quota": {"a": 50}, "tradable": True}, "quotas by fleet"),
        ({"quota": 50, "tradable": 0.5}, "true, false or"),
    ],
)
def test_trade_that_does_not_fit_the_quota_is_refused_wherever_it_is_set(levers, cure):
    with pytest.raises(InputError, match=f"controls.tradable: .*{cure}"):
        fleetsim.load(two_species(**levers))
    with pytest.raises(InputError, match=cure):
        fleetsim.simulate(two_species(), policies.Fixed(**levers))
    with pytest.raises(PolicyError, match=cure):
        fleetsim.simulate(two_species(), lambda seen: levers)


def test_trade_cannot_be_tuned_learned_or_varied():
    with pytest.raises(InputError, match="cannot be tuned or learned"):
        fleetsim.load(fishery(), {"regulator.levers": ["tradable"]})
    with pytest.raises(InputError, match="cannot be tuned or learned"):
        policies.tune(fishery(), policies.Fixed(tradable=True), vary=["tradable"])
    with pytest.raises(InputError, match="on or off"):
        analysis.bifurcation(fishery(), "tradable", 0, 1)
