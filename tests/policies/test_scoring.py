import gymnasium
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import norm

import fleetsim
import fleetsim.envs
from fleetsim.policies import Fixed, score


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_a_score_is_the_discounted_sum_of_the_trajectory(engine):
    scenario = fleetsim.load("gatto-managed", {"years": 30, "regulator.collapse_below": 200_000})
    table = fleetsim.simulate(scenario, Fixed(season=0.9), engine=engine, replicates=12, seed=4)
    found = score(scenario, Fixed(season=0.9), engine=engine, replicates=12, seed=4)
    assert found.objectives == pytest.approx((table.rent / 1.05**table.year).groupby(table.replicate).sum().to_numpy())
    assert found.collapses.tolist() == table.groupby("replicate").collapsed.any().tolist()
    assert 0 < found.risk.mean < 1


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_a_score_over_draws_pairs_with_the_slots_of_a_vector_env(engine):
    scenario, draws = fleetsim.load("gatto-managed", {"years": 6}), pd.DataFrame({"stock.growth": [0.5, 1.0, 1.5]})
    envs = gymnasium.make_vec("fleetsim/Fishery-v0", num_envs=7, scenario=scenario, draws=draws, engine=engine)
    rows = envs.reset(seed=3)[1]["draw"]
    returns = sum(envs.step(np.zeros((7, 1)))[1] / 1.05**year for year in range(6))
    found = score(scenario, Fixed(season=0.5), draws=draws, engine=engine, replicates=7, seed=3)
    assert found.rows.tolist() == rows.tolist() and found.objectives == pytest.approx(returns)


def test_a_difference_is_paired():
    first, second = (score("gatto-managed", Fixed(season=season), replicates=50) for season in (0.5, 0.55))
    expected = stats.ttest_rel(first.objectives, second.objectives).confidence_interval()
    assert first.minus(second)[1:] == pytest.approx(tuple(expected))
    with pytest.raises(fleetsim.InputError, match="their noise differs"):
        first.minus(score("gatto-managed", replicates=50, seed=1))


@pytest.mark.parametrize("spread", [0.0, 0.5, 5.0])
def test_intervals_over_draws_cover_the_truth_however_much_the_states_differ(spread):
    random, rows, trials = np.random.default_rng(0), np.arange(2000) % 40, 300
    risk = norm.cdf(-1 / np.hypot(1, spread))
    covered = np.zeros(2)
    for _ in range(trials):
        outcomes = spread * random.standard_normal(40)[rows] + random.standard_normal(2000)
        found = fleetsim.policies.Score(outcomes, outcomes < -1, 0, rows=rows)
        covered += [found.objective.low < 0 < found.objective.high, found.risk.low < risk < found.risk.high]
    assert covered / trials == pytest.approx([0.95, 0.95], abs=3 * np.sqrt(0.05 * 0.95 / trials))
