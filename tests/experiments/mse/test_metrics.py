"""Metrics against cases small enough to work out on paper."""

import math

import numpy as np
import pytest
from scipy import stats

import fleetsim
from fleetsim.experiments.mse.scoring import intervals

# x' = x + 0.5 x (1 - x / 1000) - C, with C = 0.1 × boats × season × x. MSY is at x = 500 and F = 0.25; Blim is 200.
POND = {
    "years": 4,
    "stock": {"model": "logistic", "growth": 0.5, "capacity": 1000, "initial": 400},
    "harvest": {"equation": "linear"},
    "fleets": {"main": {"rule": "fixed", "boats": 5, "catchability": 0.1, "effort_cost": 10}},
    "market": {"price": 2},
    "regulator": {"discount_rate": 0.25},
}


def pond(run, policy, settings=None, **keys):
    return run(scenario=POND, set=settings or {}, replicates=3, policies={"only": policy}, **keys).summary.iloc[0]


def values(row, expected):
    return {name: row[name] for name in expected}


def test_a_closure(run):
    # Stock 400, 320, 428.8, 336.86528; catch 200, 0, 214.4, 168.43264; rent 2 C - 50 in the open years.
    row = pond(run, {"rule": "schedule", "subsidy": 3, "periods": [{"from_year": 1, "until_year": 2, "season": 0}]})
    expected = {
        "catch": 582.83264 / 4,
        "catch_variability": (200 + 214.4 + 45.96736) / 582.83264,
        "years_closed": 1,
        "rent": 350 + 378.8 * 0.64 + 286.86528 * 0.512,
        "profit": (350 + 378.8 + 286.86528) / 4 + 15,
        "jobs": 15 / 4,
        "boats": 5,
        "public_cost": 15,
        "mean_stock": 1485.66528 / 4,
        "final_stock": 336.86528,
        "collapse": 0,
        "below_blim_once": 0,
        "kobe_green": 0,
        "never_rebuilt": 1,
        "years_to_rebuild": 4,
    }
    assert values(row, expected) == pytest.approx(expected)
    assert row["rent_low"] == row["rent"] == row["rent_high"]  # nothing here is left to chance
    assert row["collapse_high"] == 0
    assert math.isnan(row["welfare"])
    assert math.isnan(row["gini"])


def test_a_fishery_that_never_opens_rebuilds(run):
    # Stock 400, 520, 644.8, 759.3: green from year 1.
    row = pond(run, {"rule": "fixed", "quota": 0})
    expected = {"catch": 0, "catch_variability": 0, "years_closed": 4, "years_to_rebuild": 1, "kobe_green": 0.75}
    assert values(row, expected) == expected


def test_an_extinction(run):
    # F = 2 takes all 520 that there are after growth. The sea is then empty, but the fishery is not closed.
    row = pond(run, {}, {"fleets.main.boats": 20})
    expected = {
        **{"catch": 130, "catch_variability": 1, "years_closed": 0, "final_stock": 0, "collapse": 1},
        **{"below_blim_mean": 0.75, "below_blim_once": 1, "below_blim_worst": 1, "never_rebuilt": 1},
        "rent": 840 - 200 * (0.8 + 0.64 + 0.512),
    }
    assert values(row, expected) == pytest.approx(expected)


def test_a_window_leaves_out_other_years_and_still_discounts_to_year_0(run):
    # Stock 400, 320, 268.8, 232.67328.
    row = pond(run, {}, {"regulator.blim": 300}, metrics={"window": [1, 2], "rebuilt_at": "30%"})
    expected = {
        **{"catch": 147.2, "catch_variability": 25.6 / 294.4, "rent": 270 * 0.8 + 218.8 * 0.64},
        **{"below_blim_mean": 0.5, "years_to_rebuild": 0, "never_rebuilt": 0, "final_stock": 268.8},
    }
    assert values(row, expected) == pytest.approx(expected)


def test_a_stock_held_at_msy_is_green(run):
    row = pond(run, {"rule": "constant-f", "f": 0.25}, {"stock.initial": 500})
    assert (row["kobe_green"], row["years_to_rebuild"]) == (1, 0)


def test_one_open_fleet_keeps_the_fishery_open(run):
    seasons = {"one": {"trawlers": 0}, "both": {"trawlers": 0, "inshore": 0}}
    policies = {name: {"rule": "fixed", "season": season} for name, season in seasons.items()}
    policies["choked"] = {"rule": "fixed", "quota": [0, 500]}
    summary = run(scenario="mixed-fishery", set={"years": 3}, replicates=1, policies=policies).summary
    assert summary["years_closed"].tolist() == [0, 3, 3]


def test_a_missing_reference_point_gives_a_missing_metric(run):
    row = pond(run, {}, {"fleets.main.catchability": 0})
    assert row[["kobe_green", "kobe_green_high", "never_rebuilt", "years_to_rebuild"]].isna().all()
    assert row["below_blim_once"] == 0


def test_metrics_and_intervals_match_those_worked_from_a_simulation(run):
    """Two blocks of replicates, and a survey so poor that scoring it instead of the truth would show."""
    settings, count = {"years": 12, "regulator.survey_noise": 0.8, "regulator.blim": 330_000}, 4500
    policies = {"open": {"rule": "fixed", "season": 0.8}, "rule": {"rule": "escapement", "target": 250_000}}
    row = run(set=settings, policies=policies, replicates=count, seed=3).summary.iloc[1]
    scenario = fleetsim.load("gatto-managed", settings)
    base, own = (
        {name: column.to_numpy().reshape(count, -1) for name, column in table.items()}
        for table in (fleetsim.simulate(scenario, policy, replicates=count, seed=3) for policy in policies.values())
    )

    below = own["stock"] < 330_000
    risks = [below.mean(), below.any(axis=1).mean(), below.mean(axis=0).max()]
    assert 0 < risks[0] < risks[2] < risks[1] < 1
    assert row[["below_blim_mean", "below_blim_once", "below_blim_worst"]].tolist() == pytest.approx(risks)
    wilson = stats.binomtest(int(below.any(axis=1).sum()), count).proportion_ci(method="wilson")
    assert (row["below_blim_once_low"], row["below_blim_once_high"]) == pytest.approx(tuple(wilson))
    catches = own["catch"].mean(axis=1), base["catch"].mean(axis=1)
    student = stats.ttest_1samp(catches[0], 0).confidence_interval()
    assert (row["catch_low"], row["catch_high"]) == pytest.approx(tuple(student))
    paired = stats.ttest_rel(*catches).confidence_interval()
    assert (row["catch_diff_low"], row["catch_diff_high"]) == pytest.approx(tuple(paired))
    assert row["below_blim_worst_diff"] == pytest.approx(risks[2] - (base["stock"] < 330_000).mean(axis=0).max())


def test_welfare_and_gini_are_the_means_of_their_columns(run):
    settings = {"years": 3, "resolution": 20, "fleets.food.skill_spread": 0.5}
    row = run(scenario="capture-only", set=settings, engines=["arrays"], replicates=2).summary.iloc[0]
    table = fleetsim.simulate(fleetsim.load("capture-only", settings), engine="arrays", replicates=2)
    assert row["gini"] > 0.1
    assert (row["welfare"], row["gini"]) == pytest.approx((table["welfare"].mean(), table["gini"].mean()))


def test_own_metrics(run, tmp_path):
    (tmp_path / "mine.py").write_text("def lean(years):\n    return (years['catch'] < 150).any(axis=1)\n")
    own = {
        "lean": {"file": "mine.py:lean", "chance": True},
        "last": lambda years: years["year"][:, -1],
        "takings": {"column": "revenue"},
    }
    row = pond(run, {}, metrics={"own": own, "window": [1, 2]}, decision={"risk": "lean", "minimise": "last"})
    assert row[["lean", "last", "takings"]].tolist() == pytest.approx([1, 2, 294.4])


@pytest.mark.parametrize(
    ("function", "message"),
    [(lambda years: years["catch"].mean(), "one number for each"), (lambda years: years["cach"], "KeyError")],
)
def test_a_faulty_own_metric_is_named(run, function, message):
    with pytest.warns(fleetsim.FleetsimWarning, match=f"metric 'mine' .*{message}"):
        run(metrics={"own": {"mine": function}})


def test_states_that_share_their_noise_do_not_count_as_more_trials(run):
    results = run(sweep={"market.price": [1.0, 1.001, 1.002]})
    rents = results.replicates.groupby("replicate")["rent"].mean()
    expected = stats.ttest_1samp(rents, 0).confidence_interval()
    assert results.overall.loc[0, ["rent_low", "rent_high"]].tolist() == pytest.approx(list(expected))


def test_sampled_states_have_an_error_of_their_own(run, tmp_path):
    (tmp_path / "draws.csv").write_text("market.price\n1\n2\n6\n")
    results = run(scenario=POND, replicates=1, draws="draws.csv")
    expected = stats.ttest_1samp(results.summary["rent"], 0).confidence_interval()
    assert results.overall.loc[0, ["rent_low", "rent_high"]].tolist() == pytest.approx(list(expected))


def test_one_random_replicate_has_no_interval(run):
    row = run(replicates=1).summary.iloc[0]
    assert row[["catch_low", "catch_high"]].isna().all()
    assert row["collapse_high"] > 0.7


def _covers(estimate, values, truth):
    found = [estimate("chance", row.mean(), row.var(ddof=1) / len(row), len(row)) for row in values]
    return np.mean([low <= truth <= high for _, low, high in found])


def test_the_intervals_of_rare_and_paired_chances_cover_the_truth():
    random, shape = np.random.default_rng(0), (1000, 50)
    least = 0.95 - 3 * math.sqrt(0.95 * 0.05 / shape[0])
    shares = (random.random(shape) < 0.05) * random.random(shape)
    assert _covers(intervals.estimate, shares, 0.025) > least
    changes = random.choice([-1.0, 0.0, 1.0], shape, p=[0.01, 0.95, 0.04])
    assert _covers(intervals.difference, changes, 0.03) > least
    one_way = (random.random(shape) < 0.045) * 1.0  # one sample in ten shows none
    assert _covers(intervals.difference, one_way, 0.045) > least


def test_the_worst_of_many_equal_years_is_not_taken_for_surely_worse():
    worst = np.random.default_rng(0).binomial(200, 0.05, (300, 80)).max(axis=1) / 200
    lows = [intervals.estimate("chance", p, p * (1 - p) / 199, 200, looks=80).low for p in worst]
    assert worst.mean() > 0.08
    assert np.mean(np.array(lows) <= 0.05) > 0.95 - 3 * math.sqrt(0.95 * 0.05 / 300)
