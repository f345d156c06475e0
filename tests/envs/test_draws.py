"""Envs whose episodes are each in one state of an uncertain fishery."""

import copy
import pickle

import gymnasium
import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim.envs import Driver, FisheryEnv, FisheryVectorEnv
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies import ConstantF

BELIEF = fleetsim.load("schaefer", {"years": 6, "stock.noise": 0.1, "regulator.survey_noise": 0.2})
DRAWS = pd.DataFrame({"stock.growth": [0.2, 0.3, 0.5, 0.7], "stock.capacity": [6000.0, 9000.0, 12000.0, 20000.0]})
UNLIKE = DRAWS.assign(**{"fleets.main.boats": [10, 20, 30, 40], "stock.model": ["logistic", "ricker"] * 2})


def truth(draws, row):
    return BELIEF.with_settings(draws.to_dict("records")[row])


@pytest.mark.parametrize(("draws", "engine"), [(DRAWS, "aggregate"), (UNLIKE, "aggregate"), (DRAWS, "arrays")])
def test_each_episode_is_the_run_of_its_row_under_a_policy_that_holds_the_belief(draws, engine):
    rule = ConstantF(f="msy")
    envs = FisheryVectorEnv(3, BELIEF, draws=draws, engine=engine)
    driver = Driver(envs, rule)
    envs.reset(seed=4)
    envs.step(driver.levers())
    envs.reset(options={"reset_mask": np.array([False, True, False])})
    episodes = {}
    for _ in range(14):
        info = envs.step(driver.levers())[4]
        for slot in np.flatnonzero(info["_catch"]):
            key = int(info["replicate"][slot]), int(info["draw"][slot])
            episodes.setdefault(key, {})[int(info["year"][slot])] = info["catch"][slot]
    assert {row for _, row in episodes} == {0, 1, 2, 3}
    for (replicate, row), catches in episodes.items():
        run = fleetsim.simulate(
            truth(draws, row), rule, believes=BELIEF, engine=engine, seed=4, replicates=replicate + 1
        )
        expected = run[run["replicate"] == replicate]["catch"].to_numpy()
        assert list(catches.values()) == pytest.approx(expected[list(catches)], rel=1e-9)


def test_episodes_take_every_row_before_any_comes_again_in_an_order_set_by_the_seed():
    env = gymnasium.make("fleetsim/Fishery-v0", scenario=BELIEF, draws=DRAWS)
    orders = [[env.reset(seed=None if turn else seed)[1]["draw"] for turn in range(4)] for seed in (0, 0, 1, 2)]
    assert all(sorted(order) == [0, 1, 2, 3] for order in orders)
    assert orders[0] == orders[1] and len(set(map(tuple, orders))) > 1


def test_no_scale_tells_which_state_is_true():
    exact = BELIEF.with_settings({"regulator.survey_noise": 0})
    uncertain = FisheryVectorEnv(4, exact, draws=DRAWS, scale_reward=True)
    known = FisheryVectorEnv(4, exact, history=3, scale_reward=True)
    seen = [envs.reset(seed=1, options={"stock": 5000})[0] for envs in (uncertain, known)]
    assert np.array_equal(*seen)
    assert uncertain.reward_scale == known.reward_scale and uncertain.scenario == exact


def test_a_copy_in_mid_episode_goes_on_alike():
    env = FisheryEnv(BELIEF, draws=DRAWS)
    env.reset(seed=2)
    env.step([0.0])
    twins = [copy.deepcopy(env), pickle.loads(pickle.dumps(env)), env]
    assert len({(each.step([0.3])[1], each.reset()[1]["draw"], each.step([0.3])[1]) for each in twins}) == 1


def test_a_file_of_draws_is_the_same_as_its_table(tmp_path):
    DRAWS.to_csv(tmp_path / "draws.csv", sep=";", decimal=",")
    with pytest.raises(InputError, match="column 1 has no header"):
        FisheryEnv(BELIEF, draws=tmp_path / "draws.csv")
    DRAWS.to_csv(tmp_path / "draws.csv", sep=";", decimal=",", index=False)
    envs = [FisheryVectorEnv(4, BELIEF, draws=draws) for draws in (tmp_path / "draws.csv", DRAWS)]
    assert np.array_equal(*(each.reset(seed=1)[0] for each in envs))


def test_a_key_that_the_scenario_lacks_is_believed_at_its_median(tmp_path):
    (tmp_path / "open.toml").write_text(
        '[stock]\nmodel = "logistic"\ncapacity = 1e4\ninitial = 5e3\n'
        '[fleets.main]\nrule = "fixed"\nboats = 10\ncatchability = 0.01\n'
    )
    with pytest.warns(FleetsimWarning, match="stock.growth: .* median of its draws, 0.4"):
        believed = FisheryEnv(tmp_path / "open.toml", draws=DRAWS).scenario
    assert (believed.stock.growth, believed.stock.capacity) == (0.4, 1e4)


@pytest.mark.parametrize(
    ("draws", "message"),
    [
        (pd.DataFrame({"controls.season": [0.2, 0.4]}), "controls.season is something that a manager knows"),
        (pd.DataFrame({"stock.growth": [0.2, None]}), "row 2 has no value for stock.growth"),
        (pd.DataFrame({"stock.growth": [0.2, -1]}), "row 2.*stock.growth"),
        (pd.DataFrame({"growth": [0.2]}), "'growth' is not a dotted key"),
        (pd.DataFrame({"stock.model": ["mine.py:law"]}), "cannot name code"),
        (pd.DataFrame(), "has no draws"),
        ([0.2, 0.3], "must be a CSV file or a DataFrame"),
    ],
)
def test_bad_draws_are_refused_with_their_place(draws, message):
    with pytest.raises(InputError, match=message):
        FisheryEnv(BELIEF, draws=draws)
