"""The imported scenario carries on from the assessment as the manual says."""

import tomllib

import numpy as np
import pytest
from invented_assessments import A, B, Stock, imported, refusal, said

import fleetsim
from fleetsim.analysis import reference_points


def deterministic_run(result, **settings):
    return fleetsim.simulate(result.scenario.with_settings({"stock.noise": 0, "years": 3, "warnings": None} | settings))


@pytest.mark.parametrize(("first_age", "spawning"), [(0, 0), (1, 0.25), (3, 0.25)])
@pytest.mark.parametrize("plus_group", [True, False])
def test_without_noise_the_curve_and_year_0_are_the_true_ones(first_age, spawning, plus_group, tmp_path):
    true = Stock(first_age=first_age, spawning=spawning, plus_group=plus_group, noise=0)
    stock = imported(true.write_r(tmp_path, plusgroup=np.nan), fbar_ages=None, average=1).scenario.stock
    assert (stock.a, stock.b) == pytest.approx((A, B), rel=1e-5)
    assert (stock.plus_group, stock.recruit_lag) == (plus_group, first_age)
    expected = true.next_numbers.copy()
    if first_age == 0:  # they come from year 0's own SSB
        ssb = expected @ (true.slots["stock.wt"] * true.slots["mat"])[-1]
        expected[0] = A * ssb / (B + ssb)
    assert stock.initial == pytest.approx(expected, rel=1e-5)
    if first_age == 3:
        assert stock.past_ssb == pytest.approx(true.ssb[-2:], rel=1e-6)


def test_recruits_of_age_0_that_follow_fishing_come_from_last_years_ssb(tmp_path):
    result = imported(Stock(first_age=0).write_r(tmp_path), fbar_ages=None)
    assert result.scenario.stock.recruit_lag == 1
    assert "autumn spawner" in result.warnings[0]


def test_year_0_is_the_assessments_own_and_forecasts_are_left_out(tmp_path):
    stock = Stock()
    for name in ("catch.n", "landings.n", "discards.n"):
        stock.slots[name][-2:] = np.nan
    stock.slots["stock.n"][-2] *= 1.1  # as a state-space model's are not the survivors
    result = imported(stock.write_taf(tmp_path))
    assert result.scenario.first_year == 2023
    assert result.scenario.stock.initial == pytest.approx(stock.slots["stock.n"][-2], rel=1e-6)
    assert "F in 2023, 2024 is taken for a forecast" in result.warnings[-1]
    later = imported(tmp_path, year=2024).scenario
    assert (later.first_year, later.controls.quota) == (2025, pytest.approx(stock.catch[-1]))
    assert "in 2011 to 2024, not in 2030" in refusal(tmp_path, year=2030)


def test_means_skip_na_keep_zeros_and_scale_f_year_by_year(tmp_path):
    stock = Stock()
    stock.slots["discards.wt"][-4:] = np.array([9, 0.3, 0, np.nan])[:, None]
    stock.slots["discards.wt"][:, 5] = np.nan
    scenario = imported(stock.write_r(tmp_path)).scenario
    assert scenario.stock.discard_weight == pytest.approx([0.15] * 5 + [stock.slots["landings.wt"][-3:, 5].mean()])
    pattern = (stock.slots["harvest"] / stock.fbar[:, None])[-3:].mean(axis=0)
    catchability = np.array(scenario.fleets["main"].catchability)
    assert catchability / catchability[1:4].mean() == pytest.approx(pattern)


@pytest.mark.parametrize(
    "lacking", [("catch.n", "catch.wt"), ("landings.n", "landings.wt"), ("discards.n", "discards.wt")]
)
def test_any_two_of_catch_landings_and_discards_give_the_third(lacking, tmp_path):
    whole, part = (
        imported(Stock().write_taf(tmp_path / "a")),
        imported(Stock().without(*lacking).write_taf(tmp_path / "b")),
    )
    assert deterministic_run(part)["landings"].to_numpy() == pytest.approx(
        deterministic_run(whole)["landings"].to_numpy(), rel=1e-6
    )


@pytest.mark.parametrize("official", [None, 0.9])
def test_the_fleet_can_exert_twice_the_larger_of_fbar_and_fmsy(official, tmp_path):
    stock = Stock()
    result = imported(stock.write_r(tmp_path), fmsy=official, boats=37)
    fmsy = reference_points(result.scenario).msy.mortality
    assert result.fmsy == pytest.approx(fmsy, rel=1e-5)
    full = deterministic_run(result, **{"controls.quota": "off"})["mortality"][0]
    assert full == pytest.approx(2 * max(stock.fbar[-1], fmsy, official or 0), rel=1e-5)
    assert deterministic_run(result)["catch"][0] == pytest.approx(stock.catch[-1])
    assert ("give the rule f = 0.9" in said(result)) == bool(official)


def test_without_an_fmsy_the_last_fbar_sizes_the_fleet(tmp_path):
    stock = Stock()
    result = imported(stock.write_r(tmp_path), recruitment="constant", natural_mortality=2)
    assert result.fmsy is None
    assert "The scenario has no Fmsy" in said(result)
    assert deterministic_run(result, **{"controls.quota": "off"})["mortality"][0] == pytest.approx(
        2 * stock.fbar[-1], rel=1e-5
    )


@pytest.mark.parametrize("fleet", ["gatto", "open-access"])
def test_a_reacting_fleet_starts_at_equilibrium(fleet, tmp_path):
    result = imported(Stock().write_r(tmp_path), fleet=fleet, boats=40, price=[1, 2, 3, 4, 5, 6], effort_cost=500)
    boats = deterministic_run(result)["boats"]
    assert boats[1] == pytest.approx(40, rel=1e-8)
    assert boats[2] != pytest.approx(40, rel=1e-5)


def test_costs_that_cannot_be_at_equilibrium_are_named(tmp_path):
    path = Stock().write_r(tmp_path)
    assert refusal(path, fleet="open-access", effort_cost=1e9).startswith("--effort-cost")
    result = imported(path, fleet="open-access", fixed_cost=5)
    assert result.scenario.fleets["main"].fixed_cost == 5
    assert "does not start at equilibrium" in result.warnings[0]


def test_what_is_not_given_is_marked_as_assumed(tmp_path):
    path = Stock().write_r(tmp_path)
    result = imported(path)
    assert result.scenario.regulator.blim == pytest.approx(Stock().ssb.min())
    assert {"regulator.blim", "market.price", "fleets.main.boats"} <= set(result.assumed)
    given = imported(path, blim=9000, btrigger=12_000, price=1500, boats=20)
    assert (given.scenario.regulator.btrigger, given.scenario.market.price) == (12_000, 1500)
    assert not {"regulator.blim", "market.price", "fleets.main.boats"} & set(given.assumed)
    assert "Give --blim too" in refusal(path, btrigger=5)


def test_what_a_file_lacks_is_named_with_its_flag(tmp_path):
    stock = Stock().without("m", "mat")
    stock.write_taf(tmp_path)
    assert "no natural mortality and no maturity. Give --natural-mortality and --maturity" in refusal(tmp_path)
    given = {"natural_mortality": [0.5, 0.3, 0.22, 0.2, 0.2, 0.2], "maturity": [0, 0.25, 0.7, 0.95, 1, 1]}
    assert list(imported(tmp_path, **given).history["ssb"]) == pytest.approx(list(stock.ssb))
    assert "has 2 numbers, and the stock has 6 ages" in refusal(tmp_path, **given | {"maturity": [0, 1]})
    assert "as in --fbar-ages" in refusal(tmp_path, fbar_ages=None, **given)
    stock.write_summary(tmp_path / "output/summary.csv")
    assert "matched by --fbar-ages 2:4" in refusal(tmp_path, fbar_ages=None, **given)


@pytest.mark.parametrize(
    "wrong",
    [{"average": 0}, {"average": 15}, {"fleet": "gato"}, {"recruitment": "x"}, {"boats": 0}, {"fbar_ages": (2, 9)}],
)
def test_a_wrong_option_is_named(wrong, tmp_path):
    assert refusal(Stock().write_r(tmp_path), **wrong).startswith("--" + next(iter(wrong)).replace("_", "-"))


def test_a_summary_is_checked_to_one_percent(tmp_path):
    stock = Stock()
    stock.write_summary(stock.write_taf(tmp_path) / "output/summary.csv", ssb=1.009)
    result = imported(tmp_path)
    assert result.warnings == []
    assert "SSB agrees with summary.csv in 14 years, to within 0.89%" in said(result)
    other = stock.write_summary(tmp_path / "other.csv", ssb=1.02)
    with pytest.warns(fleetsim.FleetsimWarning, match="SSB differs from other.csv by over 1% in 14 of 14 years"):
        result = fleetsim.fitting.import_assessment(tmp_path, fbar_ages=(2, 4), summary=other)
    assert list(result.scenario.warnings) == result.warnings
    assert "Fbar differs" in imported(tmp_path, fbar_ages=(1, 3)).warnings[0]


def test_a_name_stays_text_in_the_file(tmp_path):
    path = Stock().write_r(tmp_path).rename(tmp_path / 'a"\nyears = 3\n[x].RData')
    assert tomllib.loads(imported(path).to_toml())["years"] == 50
