"""Every analysis of a stock in numbers at age, against runs of the model."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from fleetsim import InputError, analysis, load, simulate

PELAGIC = Path(__file__).parents[1] / "reference" / "ages" / "pelagic.toml"
FLATFISH = load("flatfish").to_table()
REARED = {key: FLATFISH["stock"][key] for key in ("model", "initial", "natural_mortality", "weight", "maturity")}
HATCHERY = {
    "farms": {
        "model": "hatchery",
        "harvest": 0.1,
        "steepness": 1e-4,
        "stock": REARED | {"recruitment": "beverton-holt", "a": 4e5, "b": 4500},
    },
    "controls.restock_below": [40_000] + [0] * 7,
}
FIXED = {"fleets.main": {"rule": "fixed", "boats": 170, "catchability": FLATFISH["fleets"]["main"]["catchability"]}}
TRAPPED = load("flatfish", FIXED | {"controls.quota": 90_000, "years": 400})
CASES = {
    "hatchery": load("flatfish", HATCHERY),
    "late recruits, two fleets and a quota": load(PELAGIC),
    "segmented": load("flatfish", {"stock.recruitment": "segmented", "stock.a": 8, "stock.b": 70_000}),
    "constant": load("flatfish", {"stock.recruitment": "constant", "stock.b": None, "stock.plus_group": False}),
    "weightless recruits": load("flatfish", {"stock.recruit_lag": 0, "stock.weight": [0, *REARED["weight"][1:]]}),
}


@pytest.mark.parametrize("name", CASES)
def test_a_run_ends_at_the_equilibrium(name):
    last, run = simulate(load(CASES[name], {"years": 250})).iloc[-1], analysis.long_run(CASES[name])
    steady = run.equilibrium
    assert steady.stable and steady.stock.sum() == approx(last.stock, rel=1e-6) and run.ranges["ssb"][0] == steady.ssb
    assert (0 if steady.farm_stock is None else steady.farm_stock.sum()) == approx(last.farm_stock, rel=1e-6)
    for column in set(steady.columns) & set(last.index) - {"profit_seiners"}:
        assert steady.columns[column] == approx(last[column], rel=1e-5), column


def test_hatcheries_that_share_the_market_leave_the_msy_alone():
    market = {"market": {"model": "ces", "expenditure": 1e5, "substitution": 2, "farmed_weight": 0.5}}
    assert analysis.reference_points(load("flatfish", HATCHERY | market)).msy.mortality == approx(0.200220, abs=1e-6)


def test_a_quota_tips_at_the_greatest_sustained_catch():
    diagram = analysis.bifurcation(TRAPPED, "quota", 80_000, 120_000, steps=5)
    (fold,) = diagram.points
    assert fold.tips and fold.value == approx(analysis.reference_points(TRAPPED).curve.catch.max(), rel=1e-4)


def test_the_portraits_line_crosses_zero_at_each_equilibrium():
    portrait = analysis.phase_portrait(TRAPPED)
    ssb = sorted(one.ssb for one in portrait.equilibria if not one.extinct)
    crossings = portrait.xs[np.flatnonzero(np.diff(portrait.change[0, 0] > 0))]
    assert (portrait.x, portrait.y, len(ssb)) == ("ssb", None, 3)
    assert crossings == approx(ssb, abs=np.diff(portrait.xs)[0])
    with pytest.raises(InputError, match="year's F"):
        analysis.phase_portrait(PELAGIC, x="ssb")


def test_the_least_restocking_is_biomass_and_just_suffices():
    found = analysis.least_restocking(TRAPPED)
    extra = found.added_by_class / REARED["weight"]
    assert found.need == "trapped" and found.added_by_class.sum() == approx(found.added)
    for share, recovers in ((0.99, False), (1.01, True)):
        run = simulate(load(TRAPPED, {"stock.initial": (REARED["initial"] + share * extra).tolist()}))
        assert (run.ssb.iloc[-1] == approx(found.goal.ssb, rel=1e-3)) == recovers


def test_sensitivity_and_the_map_follow_the_weights():
    def steady(settings):
        return analysis.equilibria(load("flatfish", settings))[0].columns

    slope = (
        steady({"stock.natural_mortality": 0.1501})["ssb"] - steady({"stock.natural_mortality": 0.1499})["ssb"]
    ) / 2e-4
    assert analysis.sensitivity("flatfish").derivative["stock.natural_mortality"]["ssb"] == approx(slope, rel=1e-4)
    chart = analysis.stability_map("flatfish", ("stock.weight.8", 0.5, 2), ("season", 0.5, 1), steps=2)
    assert chart.stock[1, 1] == approx(steady({"stock.weight": [*REARED["weight"][:-1], 2]})["stock"])


def test_a_range_that_the_curve_cannot_take_is_refused():
    steep = {"stock.a": None, "stock.b": None, "stock.steepness": 0.8, "stock.unfished_recruits": 7e5}
    with pytest.raises(InputError, match="at most 1"):
        analysis.bifurcation(load("flatfish", steep), "stock.steepness", 0.5, 1.5)


@pytest.mark.parametrize("share", [0.9, 0.985])
def test_the_threshold_between_two_stable_equilibria_is_found_in_a_long_lived_stock(share):
    ages = np.arange(1, 21)
    stock = {"model": "ages", "initial": [1000] * 20, "natural_mortality": 0.1, "fbar_ages": [3, 8]}
    stock |= {"weight": ((1 - np.exp(-0.3 * ages)) ** 3).tolist(), "maturity": (1.0 * (ages > 2)).tolist()}
    fleet = {"rule": "fixed", "boats": 100, "catchability": (0.03 * np.minimum(ages / 4, 1) ** 2).tolist()}
    data = {"stock": stock | {"recruitment": "constant", "a": 1000}, "fleets": {"main": fleet}}
    quota = share * analysis.reference_points(data).msy.catch
    found = analysis.equilibria(data | {"controls": {"quota": quota}})
    assert [one.stable for one in found] == [True, False, True]
    assert [one.catch for one in found[:2]] == approx([quota, quota])


@pytest.mark.parametrize(("key", "words"), [("stock.maturity.1", "recruit_lag: is 0"), ("quota.2", "split by age")])
def test_what_a_scenario_cannot_hold_cannot_be_varied(key, words):
    with pytest.raises(InputError, match=words):
        analysis.bifurcation(load("flatfish", {"stock.recruit_lag": 0}), key, 0, 1)
