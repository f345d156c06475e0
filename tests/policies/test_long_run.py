import tomllib
from dataclasses import replace

import numpy as np
import pytest
import slow_stocks

import fleetsim
from fleetsim import policies
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.files import runner_for
from fleetsim.policies.long_run import LongRunScore, describe_long_run, long_run_years, lost_lead, score_long_run

SLOW = tomllib.loads(slow_stocks.SLOW)


def long_run(scenario, f, replicates=1, engine="aggregate"):
    runner = runner_for({"rule": "constant-f", "f": f}, scenario)
    return score_long_run(PreparedScenario(scenario), runner, engine, 3, range(replicates))


@pytest.mark.parametrize(
    ("rate", "years", "expected"), [(0.02, 30, 233), (0.05, 30, 95), (0.05, 120, 120), (0.001, 30, 500), (0, 30, 500)]
)
def test_the_long_run_lasts_until_discounting_leaves_under_a_hundredth(rate, years, expected):
    scenario = fleetsim.load(SLOW, {"regulator.discount_rate": rate, "years": years})
    assert long_run_years(scenario) == expected
    assert ("cut off" in describe_long_run(scenario)) == (expected == 500)


def test_the_long_run_matches_the_recursion_written_out():
    stock, worth, stocks = 60_000.0, [], []
    for year in range(233):
        stocks.append(stock)
        worth.append((0.0834 * stock - 20 * 0.0834 / 0.002) / 1.02**year)
        stock += 0.08 * stock * (1 - stock / 100_000) - 0.0834 * stock
    score = long_run(fleetsim.load(SLOW), 0.0834)
    assert score.objective.mean == pytest.approx(sum(worth))
    assert score.own_years.objectives == pytest.approx([sum(worth[:30])])
    assert score.stock_left == pytest.approx([stocks[29]])
    assert (score.own_years.risk.mean, score.risk.mean) == (0, 1)


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_the_long_run_continues_the_same_replicates_with_trends_held(engine):
    trend = {"key": "market.price", "from_year": 0, "trend": 0.02}
    scenario = fleetsim.load(SLOW, {"stock.noise": 0.05, "regulator.discount_rate": 0.1, "changes": [trend]})
    longer = scenario.with_settings({"years": 49, "changes": [trend | {"until_year": 29}]})
    score, rule = long_run(scenario, 0.05, 2, engine), {"rule": "constant-f", "f": 0.05}
    for ours, theirs in ((score.own_years.objectives, scenario), (score.objectives, longer)):
        assert ours == pytest.approx(policies.score(theirs, rule, engine=engine, replicates=2, seed=3).objectives)


def test_a_lead_that_comes_from_spending_the_stock_is_named():
    scenario = fleetsim.load(SLOW)
    scores = {f"F = {f}": long_run(scenario, f) for f in (0.0834, 0.06, 0.047, 0.01)}
    lost = lost_lead(scores["F = 0.0834"], scores, certain=True)
    assert lost.rival == "F = 0.047"
    assert "owes its lead to spending the stock" in lost.sentence("It")
    assert "and collapses, while F = 0.047" in lost.sentence("It")
    assert lost_lead(scores["F = 0.047"], scores, certain=True) is None
    assert lost_lead(scores["F = 0.0834"], scores) is None  # one replicate of many proves nothing


def test_a_rival_must_be_ahead_by_more_than_chance_and_more_than_is_left_out():
    ones = np.ones(4)
    winner = LongRunScore(100 * ones, ones < 0, 0, 95, policies.Score(60 * ones, ones < 0, 0), 0.3 * ones)

    def judged(gains):
        return lost_lead(winner, {"r": replace(winner, objectives=100 + np.array(gains))})

    assert judged([30, -20, 25, -15]) is None
    assert judged([0.5, 0.5, 0.6, 0.6]) is None
    assert "only because the run ends" in judged([5, 5, 6, 6]).sentence("It")
    assert len(LongRunScore.join([winner, winner]).stock_left) == 8
