"""The lease market, held to its known answers and to a planner."""

import math

import numpy as np
import pytest
from quota_fisheries import ENGINES, F, first_year, fishery, quiet, two_species
from scipy.optimize import linprog

import fleetsim
from fleetsim import FleetsimWarning, analysis, policies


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
    equilibrium = next(each for each in analysis.equilibria(data) if each.stable).columns
    for traded in (fleetsim.simulate(data).iloc[-1], equilibrium):
        assert round(traded["boats"], 3) == 48.283
        assert (round(traded["lease_price"], 5), round(traded["rent"], 3)) == (0.61374, 153.435)


def test_too_little_curvature_draws_a_warning_and_the_price_never_settles():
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


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("substeps", [1, 4])
def test_a_race_closes_the_fishery_early_and_trade_keeps_it_open_for_the_same_effort(engine, substeps):
    data = fishery(controls={"quota": 200, "season": 0.8}) | {"substeps": substeps}
    data["stock"] = {"model": "logistic", "growth": 0, "capacity": 1000, "initial": 1000}
    raced, traded = (first_year(data, policies.Fixed(tradable=on), engine=engine) for on in (False, True))
    assert (raced.season_length, traded.season_length) == pytest.approx((F / 0.01 / 50, 0.8))
    assert traded.effort == pytest.approx(raced.effort)
    assert first_year(data, policies.Fixed(quota=0, tradable=True), engine=engine).season_length == 0
