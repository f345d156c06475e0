"""Rules on an assessed stock: ICES's advice, projecting a late survey, and the levels that rules name."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim import analysis, policies
from fleetsim.policies import ConstantF, Escapement, Fixed, HockeyStick, Ices, IndexTrend, Schedule

REFERENCE = Path(__file__).parents[2] / "reference" / "ages"
PELAGIC = REFERENCE / "pelagic.toml"


def assert_alike(first, second, columns=("stock", "catch", "mortality", "boats")):
    np.testing.assert_allclose(first[list(columns)], second[list(columns)], rtol=1e-7)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize(("name", "f"), [("flatfish", 0.25), ("pelagic", 0.35)])
def test_ices_follows_the_reference(name, f, lag):
    expected = pd.read_csv(REFERENCE / f"{name}-ices.csv")
    table = fleetsim.simulate(fleetsim.load(REFERENCE / f"{name}.toml", {"regulator.survey_lag": lag}), Ices(f=f))
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-7)


def test_ices_defaults_to_fmsy_and_btrigger():
    table = fleetsim.simulate("flatfish", "ices", years=3)
    np.testing.assert_allclose(table.mortality, 0.200220 * np.minimum(table.ssb / 150_000, 1), rtol=1e-5)


@pytest.mark.parametrize("lever", ["season", "effort_cap", "quota"])
@pytest.mark.parametrize(
    ("name", "settings", "blim"),
    [
        ("flatfish", {}, 170_000),
        ("rebuild", {"fleets.main.boats": 900}, 1150),
        ("schaefer", {"stock.initial": 3000, "substeps": 4, "fleets.main.boats": 50}, 3100),
    ],
)
def test_ices_keeps_next_years_spawners_at_blim_and_still_fishes_below_it(name, settings, blim, lever):
    scenario = fleetsim.load(name, settings | {"years": 2, "regulator": {"blim": blim}})
    guarded, plain = (
        fleetsim.simulate(scenario, Ices(f=0.45, trigger=0, protect_blim=protect, lever=lever))
        for protect in (True, False)
    )
    assert guarded.ssb[0] < blim
    assert guarded.catch[0] > 0
    assert plain.ssb[1] < guarded.ssb[1] == pytest.approx(blim, rel=1e-8)


def test_ices_protects_blim_under_a_cap_on_one_fleet():
    scenario = fleetsim.load(PELAGIC, {"controls": {"effort_cap": {"industrial": 1}}, "years": 1})
    assert fleetsim.simulate(scenario, Ices(f=0.35, lever="season")).ssb[0] == pytest.approx(1300)


def test_ices_closes_the_fishery_if_blim_is_out_of_reach():
    scenario = fleetsim.load("flatfish", {"regulator": {"blim": 400_000}, "years": 1})
    assert fleetsim.simulate(scenario, Ices()).quota[0] == 0


def test_ices_refuses_several_species():
    with pytest.raises(fleetsim.InputError, match="2 species"):
        fleetsim.simulate("mixed-fishery", Ices())


def test_ices_can_be_tuned():
    noisy = {"stock.noise": 0.5, "regulator.survey_lag": 1, "regulator.survey_noise": 0.2, "years": 6}
    scenario = fleetsim.load(PELAGIC, noisy | {"regulator.levers": ["quota"], "regulator.objective": "landings"})
    tuned = policies.tune(scenario, "ices", replicates=8, effort=0.05)
    assert set(tuned.parameters) == {"f", "trigger"}
    assert tuned.score.objective.mean > policies.score(scenario, Ices(f=0.1), replicates=200).objective.mean


def test_a_replicates_advice_does_not_depend_on_its_batch():
    noisy = {"stock.noise": 0.6, "regulator.survey_lag": 2, "regulator.survey_noise": 0.5, "years": 12}
    scenario, rule = fleetsim.load(PELAGIC, noisy), Ices(f=0.5)

    def one_by_one(observation):
        assert len(observation.year) == 1
        return rule(observation)

    pd.testing.assert_frame_equal(*(fleetsim.simulate(scenario, each, replicates=4) for each in (rule, one_by_one)))


HATCHERY = {"model": "hatchery", "steepness": 1e-5, "stock": fleetsim.load("flatfish").to_table()["stock"]}
WEIGHTLESS = {"stock.discard_weight.1": 0}


@pytest.mark.filterwarnings("ignore:.*does nothing in a hatchery")
@pytest.mark.parametrize(
    "rule",
    [
        lambda project: Escapement(target="20%", lever="quota", project=project),
        lambda project: ConstantF(f=0.15, lever="quota", project=project),
        lambda project: HockeyStick(f=0.2, trigger="90%", project=project),
    ],
)
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        (PELAGIC, {"regulator.decision_interval": 2}),
        ("flatfish", WEIGHTLESS),
        ("flatfish", {"farms": HATCHERY, "controls.restock_below": [40_000] * 2 + [0] * 6}),
        ("gatto-regulated", {"fleets.main.boats": 300}),
        ("rebuild", {"stock.initial": [1500, 900, 1200]}),
        ("open-access", {"substeps": 3}),
    ],
)
def test_without_noise_a_projecting_rule_does_not_feel_the_lag(name, settings, rule):
    prompt = fleetsim.load(name, settings | {"years": 8})
    late = prompt.with_settings({"regulator.survey_lag": 3})
    expected = fleetsim.simulate(prompt, rule(False))
    assert expected.catch.any()
    assert_alike(fleetsim.simulate(late, rule(True)), expected)


def test_a_late_survey_is_felt_unless_projected_with_the_reported_catch():
    late = fleetsim.load("flatfish", {"regulator.survey_lag": 2, "regulator.implementation_noise": 0.2, "years": 8})
    for project in (True, False):
        table = fleetsim.simulate(late, Escapement(target=100_000, lever="quota", project=project), engine="arrays")
        prompt = late.with_settings({"regulator.survey_lag": 0})
        expected = fleetsim.simulate(prompt, Escapement(target=100_000, lever="quota"), engine="arrays")
        assert np.allclose(table.quota, expected.quota) == project


def test_a_catch_above_the_survey_projects_to_a_closure():
    scenario = fleetsim.load("schaefer", {"regulator.survey_lag": 1})
    seen = fleetsim.Observation(scenario, year=5, stock=[4000, 4000], catches=[[[100]], [[9000]]])
    grown = 4000 * (1 + scenario.stock.growth / 2)
    assert list(ConstantF(f=0.1, lever="quota", project=True)(seen)["quota"]) == pytest.approx([0.1 * (grown - 100), 0])


@pytest.mark.parametrize("name", ["msy", "f01", "fmax", "spr30", "spr40"])
def test_a_reference_point_serves_as_f(name):
    table = fleetsim.simulate("flatfish", ConstantF(f=name, lever="quota"), years=2)
    np.testing.assert_allclose(table.mortality, getattr(analysis.reference_points("flatfish"), name).mortality)


def test_a_point_per_recruit_is_refused_without_ages():
    with pytest.raises(fleetsim.InputError, match=r'f: is "f01", which this scenario lacks'):
        fleetsim.simulate("schaefer", ConstantF(f="f01"))


def test_today_is_a_noiseless_year_0_under_the_scenarios_controls():
    today = fleetsim.simulate(PELAGIC, years=1).iloc[0]
    noisy = fleetsim.load(PELAGIC, {"harvest.noise": 0.3, "years": 2})
    held = fleetsim.simulate(noisy, Fixed(quota="today", effort_cap="Today", licences="today")).iloc[1]
    assert (held.quota, held.effort_cap, held.licences) == pytest.approx((today.catch, today.effort, 30))
    period = {"from_year": 0, "effort_cap": {"seiners": "today"}}
    assert fleetsim.simulate(noisy, Schedule(periods=[period])).effort_cap_seiners[0] == today.effort_seiners
    table = fleetsim.simulate(PELAGIC, ConstantF(f="today", lever="quota"), years=3)
    np.testing.assert_allclose(table.mortality, today.mortality)


def test_today_is_saved_as_a_word_and_tuned_as_a_number(tmp_path):
    rule = Fixed(quota=["today", "off"])
    policies.save(rule, tmp_path / "rule")
    assert policies.load(tmp_path / "rule") == rule
    assert fleetsim.simulate("mixed-fishery", rule, years=1).quota_1[0] == fleetsim.simulate("mixed-fishery").catch_1[0]
    scenario = fleetsim.load("flatfish", {"years": 3, "regulator.levers": ["quota"]})
    tuned = policies.tune(scenario, Fixed(quota="today", licences="today"), effort=0.05)
    assert tuned.policy.licences == "today"
    assert tuned.policy.quota > 0


@pytest.mark.parametrize("lever", ["season", "effort_cap", "quota"])
def test_a_trend_follows_the_biomass_of_an_assessed_stock(lever):
    start = {"season": 0.3, "effort_cap": 50, "quota": 30_000}[lever]
    table = fleetsim.simulate("flatfish", IndexTrend(lever=lever, start=start, window=2), years=3)
    np.testing.assert_allclose(table[lever], start * table.stock / table.stock[0])
