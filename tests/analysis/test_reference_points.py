"""Reference points against closed forms, and rules that name them."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import fleetsim
from fleetsim import InputError, load
from fleetsim.analysis import reference_points
from fleetsim.policies import ConstantF, Escapement, HockeyStick, Restock, tune


def trio(point):
    return point.stock, point.catch, point.effort


def test_schaefers_known_points():
    points = reference_points("schaefer")
    assert trio(points.msy) == approx((4000, 600, 15), rel=1e-9)
    assert trio(points.mey) == approx((4750, 578.90625, 12.1875), rel=1e-9)
    assert trio(points.open_access) == approx((1500, 365.625, 24.375), rel=1e-9)
    assert [end.effort for end in points.pretty_good_yield] == approx(15 * (1 + np.sqrt(0.2) * np.array([-1, 1])))
    assert (points.blim, points.bpa, points.btrigger) == approx((1600, 2223.32, 2223.32), abs=0.01)


@pytest.mark.parametrize(("r", "k", "q", "p"), [(0.004, 3e12, 2e-9, 0.7), (1.7, 2e-6, 40, 1e8)])
def test_schaefers_points_in_any_units(r, k, q, p):
    settings = {"stock.growth": r, "stock.capacity": k, "fleets.main.catchability": q, "market.price": p}
    points, poor = reference_points(load("schaefer", settings | {"fleets.main.fixed_cost": 100})), 400 / (p * q)
    for point, stock in ((points.msy, k / 2), (points.mey, (k + poor) / 2), (points.open_access, poor)):
        assert trio(point) == approx((stock, r * stock * (1 - stock / k), r / q * (1 - stock / k)), rel=1e-7)


@pytest.mark.parametrize("a", [0.2, 1.0, 3.5])
def test_rickers_msy(a):
    left = brentq(lambda s: (1 - a * s) * np.exp(a * (1 - s)) - 1, 0, 1, xtol=1e-14)
    msy = reference_points(load("gatto", {"stock.growth": a})).msy
    expected = (1e6 * left, 1e6 * left * np.exp(a * (1 - left)), a * (1 - left))
    assert (msy.escapement, msy.ssb, msy.mortality) == approx(expected, rel=1e-7)


def test_a_depensatory_msy_lies_on_the_upper_branch_and_says_if_it_is_unstable():
    stock = (2 + np.sqrt(13)) / 3
    for substeps, stable in ((20, True), (1, False)):
        msy = reference_points(load("depensation", {"substeps": substeps})).msy
        assert (msy.stock, msy.catch) == approx((stock, stock * (3 + 2 * stock - stock**2)), rel=1e-7)
        assert msy.stable is stable


@pytest.mark.parametrize("speed", [0.3, 3])
def test_a_depensatory_yield_curve_keeps_to_the_upper_branch_however_violent_the_year(speed):
    curve = reference_points(load("depensation", {"substeps": 1, "stock.rate": speed * np.array([3, 2, -1])})).curve
    room = 4 - curve.mortality / speed
    assert curve.stock == approx((1 + np.sqrt(abs(room))) * (room > 0))


def test_rebuilds_msy_is_the_peak_of_its_yield_per_recruit():
    def catch(effort):
        caught = -np.expm1(-effort * np.array([0.001, 0.002]))
        second = 0.6 / (1 + caught[0])
        third = 0.7 * second / (0.25 + caught[1])
        total = np.roots([-2.8e-8, 2.6e-4, 0.56 - 1 / (0.3 * second + third)]).real.max()
        return total / (1 + second + third) * (caught @ [second, third])

    effort = brentq(lambda e: catch(e + 1e-3) - catch(e - 1e-3), 50, 150)
    msy = reference_points("rebuild").msy
    assert (msy.effort, msy.catch) == approx((effort, catch(effort)), rel=1e-7)
    assert msy.ssb == approx(msy.stock_by_class[1:].sum())


def test_the_choke_is_the_species_whose_msy_comes_first():
    points = reference_points("mixed-fishery")
    exposure = np.array([0.004, 0.006]) / 3 + 2 * np.array([0.002, 0.0005]) / 3
    assert [point.effort for point in points.species_msy] == approx(-np.log([0.9, 0.6]) / exposure)
    assert points.choke == 1 and points.msy.catch == approx(1800)
    assert reference_points(load("mixed-fishery", {"stock.growth": [0.8, 0.2]})).choke == 2


def test_open_access_under_a_budget_is_regniers_steady_state():
    assert reference_points("aquaculture").open_access.effort_by_fleet == approx([1.682138, 0.408931], abs=6e-7)


@pytest.mark.parametrize(
    ("name", "settings", "point", "reason"),
    [
        ("gatto", {}, "open_access", "no costs"),
        ("capture-only", {}, "mey", "ces"),
        ("schaefer", {"market.price": 1}, "mey", "covers its costs"),
        ("schaefer", {"market.price": 1}, "open_access", "covers its costs"),
        ("schaefer", {"fleets.main.catchability": 0}, "msy", "sustains a catch"),
        ("schaefer", {}, "choke", "two species"),
        ("rebuild", {"controls.min_class": 3, "stock.natality": [0, 3, 1]}, "msy", "never falls"),
        ("depensation", {"stock.rate": [-1, 0.1, -1]}, "blim", "no unfished"),
    ],
)
def test_a_point_that_does_not_exist_says_why(name, settings, point, reason):
    points = reference_points(load(name, settings))
    assert getattr(points, point) is None and reason in points.why_missing(point)


def test_the_limits_can_be_overridden():
    points = reference_points(load("schaefer", {"regulator.blim": "25%", "regulator.btrigger": 3500}))
    assert (points.blim, points.bpa, points.btrigger) == approx((2000, 2000 * np.exp(0.329), 3500))
    with pytest.raises(InputError, match=r"regulator\.bpa: is 10\.0, below blim"):
        load("schaefer", {"regulator.blim": 20, "regulator.bpa": 10})


@pytest.mark.parametrize(
    "rule", [Escapement(target="msy"), ConstantF(f="MSY"), HockeyStick(f="msy", trigger="btrigger", limit="blim")]
)
@pytest.mark.parametrize("name", ["gatto", "stages"])
def test_a_rule_that_names_msy_comes_to_land_it(name, rule):
    scenario = load(name, {"fleets.main.boats": 300, "years": 300, "controls": None})
    end, msy = fleetsim.simulate(scenario, rule).iloc[-1], reference_points(scenario).msy
    assert (end.catch, end.ssb, end.mortality) == approx((msy.catch, msy.ssb, msy.mortality), rel=1e-6)


def test_a_named_trigger_and_limit_bend_the_hockey_stick():
    rule = HockeyStick(f=0.1, trigger="btrigger", limit="blim")
    scenario = load("schaefer", {"stock.initial": 2000, "regulator.btrigger": 3200, "years": 1})
    assert fleetsim.simulate(scenario, rule).mortality[0] == approx(0.1 * (2000 - 1600) / (3200 - 1600))


def test_a_rule_cannot_name_what_the_scenario_lacks():
    with pytest.raises(InputError, match=r'f: is "mey".*ces'):
        fleetsim.simulate("capture-only", ConstantF(f="mey"))
    with pytest.raises(InputError, match="name a reference point: msy, mey"):
        ConstantF(f="blim")


@pytest.mark.parametrize(
    ("stock", "was_on", "on"), [(0.59, "off", True), (0.61, "off", False), (1.86, 1, True), (1.87, 1, False)]
)
def test_restocking_switches_at_named_levels(stock, was_on, on):
    # Blim is a fifth of K = 3, and the stock at MSY is (2 + √13)/3 = 1.8685.
    settings = {"stock.initial": stock, "controls.restock_below": was_on, "years": 1, "substeps": 1}
    (threshold,) = fleetsim.simulate(
        load("depensation", settings), Restock(on_below="blim", off_above="msy")
    ).restock_below
    assert np.nan_to_num(threshold) == approx(on * (2 + np.sqrt(13)) / 3)


def test_tuning_keeps_the_names_that_it_does_not_vary():
    rule = HockeyStick(f="msy", trigger="btrigger", limit="blim")
    tuned = tune(load("schaefer", {"years": 5}), rule, vary={"f": (0.01, 0.1)}, effort=0.05)
    assert (tuned.policy.trigger, tuned.policy.limit, tuned.policy.f) == ("btrigger", "blim", 0.1)
