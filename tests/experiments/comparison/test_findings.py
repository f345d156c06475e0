"""`compare` finds the gaps that are there, names their cause, and invents none."""

import re

import numpy as np
import pytest
from scipy import stats

import fleetsim
from fleetsim.experiments import compare
from fleetsim.experiments.comparison.gaps import classify
from fleetsim.experiments.comparison.ranking import rank
from fleetsim.policies import Fixed, Score, score
from fleetsim.support.intervals import Estimate


@pytest.fixture(scope="module")
def gatto():
    return compare("gatto", replicates=90)


def test_identical_boats_show_no_material_gap(gatto):
    assert gatto.material == gatto.causes == gatto.behaviours == []
    for name in ("stock", "boats", "catch", "rent"):
        measure = gatto.measures[name]
        assert measure.gap.verdict == "negligible"
        assert measure.gap == measure.finite_fleet
    assert "No material gap, at a tolerance of 1%, in the mean of: stock, boats, catch, rent." in str(gatto)


def test_the_error_falls_as_the_root_of_the_resolution(gatto):
    assert [rung.resolution for rung in gatto.convergence.rungs] == [1, 10, 100]
    assert gatto.convergence.slope.mean == pytest.approx(-0.5, abs=0.07)


def test_seeing_no_collapse_does_not_prove_there_is_none(gatto):
    gap = gatto.measures["collapse"].gap
    assert gap.mean == 0
    assert gap.high == pytest.approx(3 / 90, rel=0.15)  # the rule of three
    assert gap.verdict == "unresolved"
    assert "do not settle whether the gap is beyond 1% in: chance of collapse" in str(gatto)
    assert gatto.measures["collapse"].replicates_needed == 280  # 1.96 √2 / (n + 2) is under 1% from 276
    assert gatto.measures["stock"].replicates_needed is None


def test_the_numbers_are_those_of_the_agents_engine():
    scenario = fleetsim.load("gatto-managed", {"years": 10})
    result = compare(scenario, Fixed(season=0.6), replicates=5, seed=7)

    def table(name, **options):
        runs = fleetsim.simulate(scenario, Fixed(season=0.6), replicates=5, seed=7, **options)
        return runs[name].to_numpy().reshape(5, 10)

    ours, theirs = table("catch", engine="agents").mean(axis=1), table("catch").mean(axis=1)
    gap, paired = result.measures["catch"].gap, stats.ttest_rel(ours, theirs).confidence_interval()
    np.testing.assert_allclose(
        np.array([gap.mean, gap.low, gap.high]) * theirs.mean(), [(ours - theirs).mean(), *paired]
    )
    errors = [
        np.sqrt(np.mean((table("boats", engine="arrays", resolution=k) - table("boats")) ** 2)) for k in (1, 10, 100)
    ]
    np.testing.assert_allclose([r.error["boats"] for r in result.convergence.rungs], errors / table("boats").mean())
    assert result.convergence.slope.mean == pytest.approx(np.polyfit(np.log([1, 10, 100]), np.log(errors), 1)[0])


@pytest.mark.parametrize(
    ("interval", "verdict"),
    [
        ((0.011, 0.03), "material"),
        ((-0.03, -0.011), "material"),
        ((0.002, 0.009), "negligible"),  # certain, but small
        ((0.005, 0.5), "unresolved"),
        ((-0.02, 0.005), "unresolved"),
    ],
)
def test_a_gap_is_material_only_if_all_its_interval_is(interval, verdict):
    assert classify(Estimate(np.mean(interval), *interval), 0.01).verdict == verdict


def test_a_bias_with_a_closed_form_is_measured_and_laid_on_its_behaviour():
    # Unfined, every boat fishes all year: twice the effort, and Schaefer's yield at twice the effort.
    cheats = {"inspection": 0, "fine": 0, "cost_spread": 0.01}
    settings = {f"fleets.main.{key}": value for key, value in cheats.items()} | {"controls.season": 0.5, "years": 20}
    result = compare(fleetsim.load("schaefer", settings), replicates=3)
    lawful, lawless = (fleetsim.simulate("schaefer", Fixed(season=s), years=20).stock.mean() for s in (0.5, 1))
    stock = result.measures["stock"]
    assert stock.gap.mean == pytest.approx(lawless / lawful - 1)
    assert stock.finite_fleet.mean == stock.causes["cost spread"].mean == 0
    assert stock.causes["non-compliance"].mean == pytest.approx(stock.gap.mean)
    assert result.causes == ["non-compliance"]
    assert "The effect of non-compliance, against individuals without it: stock -" in str(result)
    assert "stock" not in compare(fleetsim.load("schaefer", settings), replicates=2, tolerance=0.5).material


def test_a_small_fleet_dies_out_by_chance():
    result = compare("small-fleet", replicates=20)
    lost = result.measures["fleet_lost"]
    assert lost.aggregate == 0
    assert lost.finite_fleet.material
    assert result.measures["catch"].gap.high < -0.01
    assert result.causes == []
    assert abs(result.convergence.rungs[-1].gap["catch"].mean) < 0.01


def test_selective_exit_raises_catchability_and_defeats_the_cap():
    result = compare(fleetsim.load("selective-exit", {"years": 30}), replicates=6)
    stock = result.measures["stock"]
    assert stock.gap.high < -0.1
    assert stock.finite_fleet.verdict == "negligible"
    assert stock.gap.mean == pytest.approx(stock.finite_fleet.mean + stock.behaviour.mean)
    assert "selective exit" in result.causes
    assert result.recovered[1].parameters["fleets.main.catchability"].low > 1.2 * 0.0035


def test_poaching_changes_which_policy_is_best():
    scenario = fleetsim.load("poaching", {"years": 30})
    result = compare(scenario, ["half-escapement", "limited-entry"], replicates=12)
    (reversal,) = result.ranking.reversals
    assert (reversal.aggregate_prefers, reversal.individuals_prefer) == ("half-escapement", "limited-entry")
    assert result.causes[0] == "non-compliance"
    scored = score(scenario, "limited-entry", engine="arrays", replicates=12).objective
    assert result.ranking.individuals["limited-entry"].objective == pytest.approx(scored)


def test_policies_that_tie_or_keep_their_order_do_not_change_the_ranking():
    scenario = fleetsim.load("gatto-managed", {"years": 15})
    ranking = compare(scenario, [Fixed(season=0.5), None, "unregulated"], replicates=5).ranking
    assert not ranking.changes
    assert [ranked.rank for ranked in ranking.individuals.values()] == [1, 2, 2]


def test_a_ranking_is_the_same_only_beyond_noise():
    def scores(lead):  # the gaps have a standard deviation of 1, so an interval reaches 0.2
        gaps = lead + np.sqrt(0.99) * (-1.0) ** np.arange(100)
        return {name: Score(50 + own, np.zeros(100, bool), 0) for name, own in (("a", gaps), ("b", 0 * gaps))}

    assert rank(scores(1), scores(0.5)).agrees
    close = rank(scores(1), scores(0.1))
    assert (close.agrees, close.changes, close.unresolved) == (False, False, [("a", "b")])
    assert [each.rank for each in close.individuals.values()] == [1, 1]
    assert close.replicates_needed == pytest.approx((1.984 / 0.1) ** 2, abs=1)


def test_an_own_boat_class_runs_on_mesa_and_is_named(tmp_path):
    (tmp_path / "own.py").write_text(
        "import fleetsim\nclass Idler(fleetsim.Boat):\n    def offer_days(self, quay):\n        return 0\n"
    )
    scenario = fleetsim.load("schaefer", {"fleets.main.boat": f"{tmp_path / 'own.py'}:Idler", "years": 3})
    result = compare(scenario, replicates=2)
    assert (result.engine, result.causes) == ("agents", ["own boat class"])
    assert result.measures["catch"].gap.mean == pytest.approx(-1)


def test_farms_that_differ_make_more_from_the_same_feed():
    settings = {"years": 2, "resolution": 200, "farms.efficiency_spread": 0.4, "farms.size_spread": 0.5}
    result = compare(fleetsim.load("aquaculture", settings | {"farms.count": 200}), replicates=8)
    gain = result.measures["farm_output"].causes["farm efficiency spread"]
    # With γ = 1/2 output grows by the root mean square of efficiency, exp(σ²/2).
    assert gain.mean == pytest.approx(np.expm1(0.4**2 / 2), abs=gain.high - gain.low)
    assert result.causes[0] == "farm efficiency spread"


def test_a_comparison_keeps_the_name_of_a_changed_scenario():
    changed = fleetsim.load("schaefer").with_settings({"years": 3})
    unnamed = fleetsim.load(changed.to_table())
    assert changed == unnamed
    assert [compare(each, replicates=2).scenario for each in (changed, unnamed)] == ["schaefer (modified)", "scenario"]


def test_a_gap_in_a_rent_near_zero_is_given_as_an_amount():
    # At its open-access equilibrium the fleet's revenue is 10 × 0.004 × 90 × 4,000 = 14,400, and its rent is 0.
    fleet = {"rule": "open-access", "boats": 90, "catchability": 0.004, "entry": 0.002, "effort_cost": 160}
    scenario = {
        "years": 3,
        "stock": {"model": "logistic", "growth": 0.6, "capacity": 10_000, "initial": 4000},
        "harvest": {"equation": "linear"},
        "fleets": {"main": fleet | {"cost_spread": 0.5, "stay_in_port": True}},
        "market": {"price": 10},
    }
    result = compare(scenario, replicates=6)
    headline = result.to_dict()["findings"][0]
    rent = result.measures["rent"].individuals
    assert float(re.search(r"rent (\S+) a year", headline)[1].replace(",", "")) == pytest.approx(rent, rel=0.005)
    assert f"a year ({100 * rent / 14_400:.2g}% of revenue)" in headline
    assert "divided by 144, which is 1% of the revenue" in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("mean", "measures", "doubted"), [(0.12, 5, True), (0.12, 1, False), (-0.15, 5, False), (0.05, 5, False)]
)
def test_a_gap_that_is_barely_material_may_be_chance_among_several(mean, measures, doubted):
    # For five measures the interval is 2.576 / 1.960 times as wide.
    assert classify(Estimate(mean, mean - 0.1, mean + 0.1), 0.01).may_be_chance(0.01, measures) == doubted


def test_the_summary_names_a_parameter_that_individuals_no_longer_follow(gatto):
    skilled = compare(fleetsim.load("selective-exit", {"years": 15}), replicates=6)
    assert "does not follow the equations' value of: fleets.main.catchability." in skilled.to_dict()["findings"][-2]
    assert "does not follow" not in str(gatto)
