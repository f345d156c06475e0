import copy
import pickle
import sys
import warnings

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.error import ResetNeeded
from random_fisheries import random_ages_fishery, random_fishery

import fleetsim
from fleetsim import FleetsimWarning, InputError, PolicyError, policies
from fleetsim.envs import parallel_env

pytest.importorskip("pettingzoo")

from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec

BOAT = {"rule": "fixed", "boats": 1, "catchability": 0.5, "effort_cost": 100}
COMMONS = {
    "years": 6,
    "stock": {"model": "ricker", "growth": 0.8, "capacity": 1000, "initial": 1000},
    "fleets": {"a": BOAT, "b": BOAT},
}
MURKY = {"stock.noise": 0.2, "regulator.survey_noise": 0.2, "regulator.implementation_noise": 0.2}
FLAT_OUT = {"a": [1.0], "b": [1.0]}


def flat_out(env, seed=None):
    env.reset(seed=seed)
    years = []
    while env.agents:
        years.append(env.step(dict.fromkeys(env.agents, np.ones(1, np.float32)))[4][env.possible_agents[0]])
    return pd.DataFrame(years)


def named(env, agent, observations):
    return dict(zip(env.observation_names(agent), observations[agent].tolist(), strict=True))


class Tightening:
    """A policy with a memory and a history."""

    history = 2
    initial_memory = {"season": 1.0}  # noqa: RUF012

    def __call__(self, observation):
        falling = observation.surveys[:, -1, 0] < observation.surveys[:, 0, 0]
        observation.memory["season"] = observation.memory["season"] * np.where(falling, 0.7, 0.95)
        return {"season": observation.memory["season"]}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("regulator", [False, True, policies.Escapement(target="50%", lever="quota")])
def test_pettingzoos_own_tests_pass(regulator):
    def make():
        return parallel_env(COMMONS, MURKY, regulator=regulator)

    parallel_api_test(make())
    parallel_seed_test(make)
    with warnings.catch_warnings(action="ignore"):  # of its taste in names and spaces
        api_test(parallel_to_aec(make()), num_cycles=8)
    env = make()
    env.reset(seed=0)
    assert env.state() in env.state_space


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
@pytest.mark.parametrize("policy", [None, Tightening(), policies.Fixed(quota=200, tradable=True)])
def test_fleets_that_fish_flat_out_give_simulates_run(policy, engine):
    settings = MURKY | {"regulator.decision_interval": 2, "regulator.survey_lag": 1}
    env = parallel_env(COMMONS, settings, regulator=policy, engine=engine)
    ours = pd.concat([flat_out(env, seed=4), flat_out(env)], ignore_index=True)
    theirs = fleetsim.simulate(env.scenario, policy, engine=engine, seed=4, replicates=2)
    pd.testing.assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
@pytest.mark.parametrize("make", [random_fishery, random_ages_fishery])
def test_so_they_do_in_any_fishery_and_see_it_within_their_space(make):
    for seed in range(10):
        env = parallel_env(make(seed), {"years": 4}, history=1 + seed % 2)
        pd.testing.assert_frame_equal(flat_out(env, 0), fleetsim.simulate(env.scenario), check_exact=True)
        for agent, row in env.reset()[0].items():
            assert row in env.observation_space(agent) and len(set(env.observation_names(agent))) == len(row)


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
@pytest.mark.parametrize("reward", ["profit", "shared", "log-catch"])
def test_rewards_follow_from_the_shares_of_the_season(reward, engine):
    env = parallel_env(COMMONS, {"controls": {"season": 0.8, "tax": 0.25}}, reward, engine=engine)
    env.reset(seed=0)
    _, rewards, _, _, infos = env.step({"a": 0.0, "b": np.array([7.0])})
    days = 0.8 * np.array([0.5, 1.0])
    catch = 1000 * -np.expm1(-0.5 * days.sum()) * days / days.sum()
    profit = 0.75 * catch - 100 * days
    expected = {"profit": profit, "shared": [profit.mean()] * 2, "log-catch": np.log(catch)}[reward]
    assert list(rewards.values()) == pytest.approx(expected)
    assert (infos["a"]["season"], infos["a"]["season_a"]) == (0.8, 0.8)


def test_no_catch_counts_as_a_millionth_of_the_unfished_stock():
    env = parallel_env(COMMONS, reward="log-catch")
    env.reset()
    assert env.step({"a": [-1], "b": [1]})[1]["a"] == pytest.approx(np.log(1e-3))


def test_scaled_rewards_do_not_depend_on_the_units():
    def first_reward(units):
        settings = {"stock.capacity": 1000 * units, "stock.initial": 1000 * units}
        settings |= {f"fleets.{name}.effort_cost": 100 * units for name in "ab"}
        env = parallel_env(COMMONS, settings, scale_reward=True)
        env.reset()
        _, rewards, _, _, infos = env.step(FLAT_OUT)
        assert rewards["a"] * env.reward_scale("a") == pytest.approx(infos["a"]["profit_a"])
        return rewards["a"]

    assert first_reward(1) == pytest.approx(first_reward(1e6))


def test_a_fleet_sees_the_survey_its_own_boats_and_its_own_limits():
    controls = {"season": {"a": 0.25}, "quota": {"b": 0}, "tax": 0.5}
    env = parallel_env(COMMONS, {"controls": controls, "regulator.survey_noise": 0.3, "fleets.b.boats": 0.2})
    seen, _ = env.reset(seed=1)
    a, b = named(env, "a", seen), named(env, "b", seen)
    assert [(own["season"], own["own_quota"], own["tax"], own["is_a"]) for own in (a, b)] == [
        (0.25, 1, 0.5, 1),
        (1, 0, 0.5, 0),
    ]
    assert a["boats"] > b["boats"] and not [name for name in a if name.startswith(("boats_", "season["))]
    year = env.step(FLAT_OUT)[4]["a"]
    assert a["stock"] == pytest.approx(np.log(0.02 + 2 * year["surveyed_stock"] / 1000), rel=1e-6)
    assert year["surveyed_stock"] != year["stock"]


def test_like_fleets_are_not_told_apart_and_see_the_same_under_any_regulator():
    names = {parallel_env(COMMONS, regulator=each).observation_names("a") for each in (False, True, Tightening())}
    assert len(names) == 1 and "is_a" not in names.pop()
    change = {"key": "fleets.b.effort_cost", "from_year": 2, "value": 50}
    assert "is_a" in parallel_env(COMMONS, {"changes": [change]}).observation_names("a")


def test_fleets_see_a_policys_decision_before_they_move():
    env = parallel_env(COMMONS, MURKY, regulator=Tightening())
    seen, _ = env.reset(seed=0)
    while env.agents:
        shown = named(env, "a", seen)["season"]
        seen, *_, infos = env.step(FLAT_OUT)
        assert shown == pytest.approx(infos["a"]["decided_season"]) and shown < 1


@pytest.mark.parametrize(
    ("interval", "seasons"), [(1, [0.9, 0.1, 0.2, 0.3, 0.4, 0.5]), (2, [0.9, 0.9, 0.2, 0.2, 0.4, 0.4])]
)
def test_the_regulators_action_is_seen_and_binds_from_the_next_decision(interval, seasons):
    settings = {"controls.season": 0.9, "regulator.decision_interval": interval}
    env = parallel_env(COMMONS, settings, regulator=True, history=2)
    seen, _ = env.reset(seed=0)
    for year, season in enumerate(seasons):
        assert named(env, "a", seen)["season"] == pytest.approx(season)
        assert named(env, "regulator", seen)["season[-1]"] == pytest.approx(2 * season - 1, abs=1e-6)
        order = (year + 1) / 10
        seen, *_, infos = env.step(FLAT_OUT | {"regulator": [2 * order - 1] if year % 3 else {"season": order}})
        assert (infos["a"]["season"], infos["a"]["effort"]) == pytest.approx((season, 2 * season))


def test_the_regulator_has_the_spaces_and_rewards_of_the_gymnasium_env():
    keywords = {"scenario": COMMONS, "settings": {"stock.noise": 0.2}, "scale_reward": True}
    env, alone = parallel_env(regulator=True, **keywords), gymnasium.make("fleetsim/Fishery-v0", **keywords)
    assert env.observation_space("regulator") == alone.observation_space
    assert env.action_space("regulator") == alone.action_space
    env.reset(seed=2), alone.reset(seed=2)
    last = [1.0]
    for action in ([-0.5], [0.3], [0.0]):
        seen, rewards, *_ = env.step(FLAT_OUT | {"regulator": action})
        row, reward, *_ = alone.step(last)
        assert (seen["regulator"].tolist(), rewards["regulator"]) == (row.tolist(), reward)
        last = action


def test_an_episode_is_truncated_and_never_terminated():
    env = parallel_env(COMMONS, {"years": 2, "fleets.a.catchability": 50})
    with pytest.raises(ResetNeeded):
        env.step(FLAT_OUT)
    env.reset()
    no, yes = dict.fromkeys("ab", False), dict.fromkeys("ab", True)
    assert [env.step(FLAT_OUT)[2:4] for _ in range(2)] == [(no, no), (no, yes)]
    with pytest.raises(ResetNeeded, match="has ended"):
        env.step({})


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
@pytest.mark.parametrize("regulator", [True, Tightening(), policies.Escapement(target="50%", lever="quota")])
def test_a_copy_or_a_pickle_goes_on_as_the_original_does(regulator, engine):
    env = parallel_env(COMMONS, MURKY, regulator=regulator, engine=engine)
    actions = dict.fromkeys(env.possible_agents, (0.2,))
    env.reset(seed=1), env.step(actions), env.step(actions)

    def go_on(each):
        years = [each.step(actions)[4] for _ in range(4)]
        return years, each.reset()[0]["a"].tolist()

    copies = [copy.deepcopy(env), pickle.loads(pickle.dumps(env))]
    assert [go_on(each) for each in copies] == [go_on(env)] * 2


@pytest.mark.parametrize(
    ("actions", "message"),
    [
        ({"a": [1], "regulator": [0]}, "none for 'b'. Give one for every agent"),
        (FLAT_OUT, "none for 'regulator'"),
        ({"a": [1], "b": [np.nan], "regulator": [0]}, "agent 'b'.* is NaN. Check whether the learner has diverged"),
        (FLAT_OUT | {"regulator": [np.nan]}, "agent 'regulator'.* is NaN"),
        (FLAT_OUT | {"regulator": {"seasons": 1}}, "Did you mean 'season'"),
        ({"a": [1, 1], "b": [1], "regulator": [0]}, r"agent 'a'.*shape \(2,\). Give an array of shape \(1,\)"),
        ({"a": None, "b": [1], "regulator": [0]}, "agent 'a'.*not an array of numbers"),
        (FLAT_OUT | {"regulater": [0]}, "'regulater' is not an agent. Did you mean 'regulator'"),
        ([1, 1, 1], "must be a dictionary by agent"),
    ],
)
def test_a_bad_action_is_refused_and_the_year_is_not_played(actions, message):
    env = parallel_env(COMMONS, regulator=True)
    env.reset(seed=0)
    with pytest.raises(InputError, match=message):
        env.step(actions)
    year = env.step(FLAT_OUT | {"regulator": [0]})[4]["a"]
    assert (year["year"], year["stock"], year["season"]) == (0, 1000, 1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"reward": "log_catch"}, "Did you mean 'log-catch'"),
        ({"regulator": "half-escapement"}, "through fleetsim.policies.load"),
        ({"regulator": True, "settings": {"fleets.regulator": BOAT}}, "Rename the fleet"),
        ({"engine": "array"}, "Did you mean 'arrays'"),
    ],
)
def test_a_bad_argument_is_refused_with_the_cure(keywords, message):
    with pytest.raises(InputError, match=message):
        parallel_env(COMMONS, **keywords)


def test_a_misspelt_option_warns_and_the_others_hold():
    with pytest.warns(FleetsimWarning, match="'boat' is not an option of reset, and is ignored. Did you mean 'boats'"):
        (env := parallel_env(COMMONS)).reset(options={"boat": 3, "stock": 400})
    assert env.step(FLAT_OUT)[4]["a"]["stock"] == 400


def test_after_its_policy_fails_an_episode_cannot_go_on():
    env = parallel_env(COMMONS, regulator=lambda seen: {"season": np.where(seen.year == 1, np.nan, 1)})
    env.reset()
    with pytest.raises(PolicyError, match="year 1"):
        env.step(FLAT_OUT)
    with pytest.raises(ResetNeeded):
        env.step(FLAT_OUT)


def test_trade_warns_only_where_nobody_can_set_a_quota():
    settings = {"controls.tradable": True, "regulator.levers": ["quota"]}
    with pytest.warns(FleetsimWarning, match="tradable: does nothing"):
        parallel_env(COMMONS, settings)
    with warnings.catch_warnings(action="error"):
        parallel_env(COMMONS, settings, regulator=True)
        parallel_env(COMMONS, {"controls.tradable": True}, regulator=policies.Fixed(quota=100))


def test_each_episode_is_in_one_drawn_state():
    growths = [0.2, 1.0]
    env = parallel_env(COMMONS, draws=pd.DataFrame({"stock.growth": growths}))
    for ours in (flat_out(env, seed=0), flat_out(env)):
        truth = env.scenario.with_settings({"stock.growth": growths[ours.draw[0]]})
        assert ours.stock.tolist() == pytest.approx(fleetsim.simulate(truth).stock.tolist())


def test_it_renders_the_episode():
    env = parallel_env(COMMONS, render_mode="ansi")
    flat_out(env)
    assert len(env.render().splitlines()) == 1 + 6


def test_without_pettingzoo_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "fleetsim.envs.games.parallel", raising=False)
    with pytest.raises(ImportError, match=r'pip install "\.\[games\]"'):
        parallel_env(COMMONS)
