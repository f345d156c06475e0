"""Where a limit on change holds and where it is waived, and the warnings of levers that mislead."""

import numpy as np
import pytest

import fleetsim
from fleetsim.policies import Combined, ConstantF, Fixed, HockeyStick, Ices, IndexTrend, Schedule

pytestmark = pytest.mark.filterwarnings("error::fleetsim.FleetsimWarning")
FORTY_TEN = {"lever": "quota", "f": "msy", "trigger": "40%", "limit": "10%"}


def schaefer(**settings):
    return fleetsim.load("schaefer", {"fleets.main.boats": 50, "years": 30} | settings)


@pytest.mark.parametrize(
    "rule", [IndexTrend(start=0.1, max_change=0.15), Combined(rules=[IndexTrend(start=0.1)], max_change=0.15)]
)
def test_a_trends_start_is_not_limited(rule):
    seasons = fleetsim.simulate(schaefer(**{"stock.initial": 500}), rule).season
    assert list(seasons[:2]) == pytest.approx([0.1, 0.115])


def test_a_lifted_season_is_a_season_of_1():
    table = fleetsim.simulate(schaefer(**{"controls.season": "off"}), ConstantF(f=0.1, max_change=0.1), years=1)
    assert table.season[0] == pytest.approx(0.9)


def test_a_limit_that_keeps_a_recovered_fishery_shut_warns():
    with pytest.warns(fleetsim.FleetsimWarning, match="under a tenth.*waive_below_trigger"):
        fleetsim.simulate(schaefer(**{"stock.initial": 801}), HockeyStick(**FORTY_TEN, max_change=0.2))


def test_with_the_limit_waived_a_start_just_above_closure_lands_as_one_just_below():
    rule = HockeyStick(**FORTY_TEN, max_change=0.2, waive_below_trigger=True)
    above, below = (fleetsim.simulate(schaefer(**{"stock.initial": start}), rule).catch.sum() for start in (801, 790))
    assert below < above < 1.01 * below


@pytest.mark.parametrize("kind", [HockeyStick, Ices])
def test_the_limit_is_waived_below_the_trigger_alone(kind):
    scenario = fleetsim.load("flatfish", {"stock.noise": 0.8, "years": 25})
    rule = kind(f=0.3, trigger=250_000, lever="quota", max_change=0.05, waive_below_trigger=True)
    table = fleetsim.simulate(scenario, rule, replicates=10)
    change, below = table.groupby("replicate").quota.pct_change().abs(), table.ssb < 250_000
    np.testing.assert_allclose(table.mortality[below], 0.3 * table.ssb[below] / 250_000)
    assert change[~below].max() == pytest.approx(0.05)
    assert change[below].max() > 0.2


def test_a_waiver_of_no_limit_warns():
    with pytest.warns(fleetsim.FleetsimWarning, match="does nothing without max_change"):
        fleetsim.simulate(schaefer(), HockeyStick(**FORTY_TEN, waive_below_trigger=True))


def test_a_season_that_the_error_would_stretch_past_1_warns_with_its_mean():
    noisy = schaefer(**{"regulator.implementation_noise": 0.3, "years": 1})
    with pytest.warns(fleetsim.FleetsimWarning, match="averages 0.90 instead of 1.05"):
        seasons = fleetsim.simulate(noisy, Fixed(season=0.99999), replicates=4000).effort / 50
    assert seasons.mean() == pytest.approx(0.90, abs=3 * seasons.sem())
    with pytest.warns(fleetsim.FleetsimWarning, match=r"periods\.1\.season"):
        fleetsim.simulate(noisy, Schedule(periods=[{"from_year": 0, "season": {"main": 0.9}}]))
    with pytest.warns(fleetsim.FleetsimWarning, match=r"controls\.season"):
        fleetsim.load(noisy, {"controls.season": 0.9})
    for season in (0.5, 1, "off"):
        fleetsim.simulate(noisy, Fixed(season=season))


def test_a_limit_that_is_already_waived_is_given_another_cure():
    rule = Ices(max_change=0.2, waive_below_trigger=True)
    with pytest.warns(fleetsim.FleetsimWarning, match="under a tenth.*Raise max_change"):
        fleetsim.simulate(schaefer(**{"controls.quota": 10}), rule)


def test_a_harvest_rule_warns_only_if_its_seasons_are_long_enough_to_be_clipped():
    noisy = schaefer(**{"regulator.implementation_noise": 0.3, "years": 2})
    most = fleetsim.simulate(noisy, Fixed(season=1)).mortality[0]
    with pytest.warns(fleetsim.FleetsimWarning, match="long seasons that a rule sets"):
        fleetsim.simulate(noisy, ConstantF(f=0.9 * most))
    for rule in (ConstantF(f=0.5 * most), ConstantF(f=2 * most), ConstantF(f=0.9 * most, lever="effort_cap")):
        fleetsim.simulate(noisy, rule)
