"""The single env: Gymnasium's contract, and the same year as `simulate`."""

import copy
import gc
import pickle
import sys
import warnings

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

import fleetsim
from fleetsim import InputError, policies
from fleetsim.envs import DiscreteActions, Driver, FisheryEnv
from fleetsim.scenario.loading import SHIPPED
from fleetsim.support.files import shipped_files

ID = "fleetsim/Fishery-v0"
MURKY = {
    "years": 12,
    "harvest.noise": 0.1,
    "stock.noise": 0.3,
    "regulator.survey_noise": 0.2,
    "regulator.survey_lag": 1,
    "regulator.implementation_noise": 0.1,
    "regulator.decision_interval": 2,
}


def episode(env, act, **reset):
    env.reset(**reset)
    rows, ended = [], False
    while not ended:
        observation, reward, terminated, truncated, info = env.step(act())
        assert observation in env.observation_space
        assert reward == info["objective"]
        rows.append(info)
        ended = terminated or truncated
    return pd.DataFrame(rows)


def assert_same(rows, table):
    pd.testing.assert_frame_equal(rows, table.reset_index(drop=True), check_exact=True)


@pytest.mark.parametrize("name", shipped_files(SHIPPED))
def test_both_libraries_checks_pass_without_a_warning(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(ID, scenario=name).unwrapped, skip_render_check=name != "rebuild")
    checker = pytest.importorskip("stable_baselines3.common.env_checker", reason="needs the rl extra")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        checker.check_env(gymnasium.make(ID, scenario=name))


def test_the_default_engine_leaves_nothing_of_the_scenario_out(tmp_path):
    (tmp_path / "boats.py").write_text("import fleetsim\nclass Mine(fleetsim.Boat): pass\n")
    assert FisheryEnv("gatto").engine == "aggregate"
    assert gymnasium.make_vec(ID, 2, scenario="poaching").engine == "arrays"
    assert FisheryEnv(settings={"fleets.main.boat": f"{tmp_path / 'boats.py'}:Mine"}).engine == "agents"
    with pytest.warns(fleetsim.FleetsimWarning, match="mean boat"):
        FisheryEnv("poaching", engine="aggregate")


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("gatto-managed", policies.Escapement(target="50%")),
        ("gatto-managed", policies.IndexTrend(window=7, lever="quota", tax=0.2)),  # levers outside the action box
        ("rebuild", policies.Restock(on_below=2000, off_above=4000) + policies.ConstantF(f=0.1, max_step=0.1)),
        ("mixed-fishery", lambda seen: {"season": {next(iter(seen.scenario.fleets)): 1 / 3}}),
        ("gatto-managed", lambda seen: {"season": np.minimum(seen.surveys[:, 0, 0] / 1e6, 1)}),  # one year of history
    ],
)
def test_a_driven_episode_is_the_simulated_run(engine, name, rule):
    scenario = fleetsim.load(name, MURKY)
    table = fleetsim.simulate(scenario, rule, engine=engine, replicates=2, seed=4)
    env = gymnasium.make(ID, scenario=scenario, engine=engine)
    driver = Driver(env, rule)
    assert_same(episode(env, driver.levers, seed=4), table[table.replicate == 0])
    assert_same(episode(env, driver.levers), table[table.replicate == 1])


def test_a_driver_may_join_after_reset_but_not_too_late_for_its_history():
    rule, env = policies.IndexTrend(window=4, start=0.5), FisheryEnv(settings={"years": 8})
    env.reset(seed=1)
    driver = Driver(env, rule)
    rows = pd.DataFrame([env.step(driver.levers())[4] for _ in range(8)])
    assert_same(rows, fleetsim.simulate(env.scenario, rule, seed=1))
    with pytest.raises(InputError, match="needs 9 years of history"):
        Driver(env, policies.IndexTrend(window=9))
    with pytest.raises(InputError, match=r"policies\.load"):
        Driver(env, "unregulated")


def test_a_drivers_action_is_its_decision_within_the_box():
    env, rule = FisheryEnv("rebuild", settings={"years": 10}), policies.Escapement(target=1200)
    rows, table = episode(env, Driver(env, rule).action, seed=0), fleetsim.simulate(env.scenario, rule)
    np.testing.assert_allclose(rows.to_numpy(float), table.to_numpy(float), rtol=1e-4, atol=1e-3)


def test_default_bounds_follow_the_fishery():
    scenario = fleetsim.load("gatto-managed", {"regulator.levers": ["effort_cap", "licences", "quota", "subsidy"]})
    growth, unfished = scenario.stock.growth, scenario.stock.capacity
    boats, catch = growth / scenario.fleets["main"].catchability, unfished * (1 - np.exp(-2 * growth))
    lows, highs = zip(*FisheryEnv(scenario).action_bounds.values(), strict=True)
    # The highest growth rate is measured on a small stock, not a vanishing one.
    assert highs == pytest.approx([boats, 2 * boats, catch, scenario.market.price * catch / boats / 4], rel=0.02)
    assert lows == (0, 0, 0, 0)


def test_actions_span_the_bounds_and_are_clipped_beyond_them():
    levers = {"regulator.levers": ["quota", "min_class", "restock_below"], "regulator.bounds.quota": [100, 300]}
    env = FisheryEnv("rebuild", settings=levers | {"regulator.bounds.restock_below": [0, [10, 20, 40]]})
    assert env.action_names == ("quota", "min_class", "restock_below_1", "restock_below_2", "restock_below_3")
    assert list(env.action_bounds.items())[:3] == [
        ("quota", (100, 300)),
        ("min_class", (1, 3)),
        ("restock_below_1", (0, 10)),
    ]
    env.reset(seed=0)
    for action, expected in [
        ([0.5, -0.34, -1, 0, 1], [250, 1, 0, 10, 40]),
        ([-7, 0.33, np.inf, -np.inf, 0.5], [100, 2, 10, 0, 30]),
        ([1e30, 1, 0, 0, 0], [300, 3, 5, 10, 20]),
    ]:
        info = env.step(action)[4]
        assert [info[name] for name in env.action_names] == expected


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ([np.nan], "season is NaN"),
        ([0.1, 0.2], r"shape \(2,\).*shape \(1,\)"),
        ([[0.1]], r"shape \(1, 1\)"),
        (0.5, r"shape \(\)"),
        (None, "not an array of numbers"),
        (["a"], "not an array of numbers"),
        ({"seson": 0.5}, "Did you mean 'season'"),
        ({"season": 2}, "from 0 to 1"),
    ],
)
def test_a_bad_action_is_explained_and_costs_no_year(action, message):
    env = FisheryEnv()
    env.reset(seed=0)
    with pytest.raises(InputError, match=message):
        env.step(action)
    assert env.step([0.0])[4]["year"] == 0


@pytest.mark.parametrize(
    ("keywords", "options", "message"),
    [
        ({"engine": "agent"}, {}, "Did you mean 'agents'"),
        ({"history": 0}, {}, "history"),
        ({"random_start": "yes"}, {}, "random_start"),
        ({"terminate_on_collapse": "no"}, {}, "True or False"),
        ({"render_mode": "rgb"}, {}, "render_mode"),
        ({}, {"random": True}, "Did you mean 'random_start'"),
        ({}, {"stock": [1, 2]}, "stock: must be"),
        ({}, {"boats": -1}, "boats: must be"),
        ({}, {"farm_stock": 1}, "no hatcheries"),
        ({}, {"replicate": 0.5}, "replicate"),
    ],
)
def test_bad_arguments_are_explained(keywords, options, message):
    with pytest.raises(InputError, match=message):
        FisheryEnv(**keywords).reset(options=options)


def test_a_seed_reproduces_and_a_plain_reset_moves_on():
    env = FisheryEnv(settings={"years": 5})
    first, second, again = (episode(env, lambda: [0.0], seed=seed) for seed in (3, None, 3))
    assert_same(first, again)
    assert (first.stock != second.stock)[1:].all()
    far = episode(env, lambda: [0.0], seed=3, options={"replicate": 300})
    assert_same(far, fleetsim.simulate(env.scenario, policies.Fixed(season=0.5), replicates=301, seed=3)[-5:])
    unseeded = [episode(FisheryEnv(settings={"years": 2}), lambda: [0.0]).stock[1] for _ in range(2)]
    assert unseeded[0] != unseeded[1]


def test_the_last_year_truncates_and_only_an_option_terminates():
    env = FisheryEnv("rebuild", settings={"controls.restock_below": 0, "regulator.levers": ["season"]})
    with pytest.raises(ResetNeeded):
        env.step([1.0])
    env.reset(seed=0)
    steps = [env.step([1.0]) for _ in range(80)]
    assert [step[2:4] for step in steps] == [(False, False)] * 79 + [(False, True)]
    with pytest.raises(ResetNeeded):
        env.step([1.0])
    collapse = next(step[4]["year"] for step in steps if step[4]["collapsed"])
    assert len(episode(FisheryEnv(env.scenario, terminate_on_collapse=True), lambda: [1.0], seed=0)) == collapse


def test_ten_fish_look_like_ten_million():
    def run(fish, boats):
        k, m = fish / 1e6, boats / 240
        fleet = {"boats": boats, "catchability": 0.0035 / m, "investment": 0.03 * m * m / k}
        fleet |= {"effort_cost": 500 * k / m, "fixed_cost": 400 * k / m}
        settings = {"stock.capacity": fish, "stock.initial": 0.36 * fish, "regulator.survey_lag": 1}
        env = FisheryEnv(settings=settings | {f"fleets.main.{key}": v for key, v in fleet.items()}, scale_reward=True)
        env.reset(seed=2)
        return np.array([np.append(*env.step([action])[:2]) for action in np.linspace(-1, 1, 20)])

    small = run(10, 3)
    np.testing.assert_allclose(small, run(1e7, 5000), atol=1e-5)
    assert 0.3 < abs(small[:, -1]).mean() < 3


def test_the_observation_holds_the_late_survey_and_not_the_truth():
    trend = {"key": "fleets.main.catchability", "from_year": 1, "trend": 0.01}
    env = FisheryEnv(settings=MURKY | {"changes": [trend]}, history=2)
    names = ("stock", "boats", "stock[-1]", "catch[-1]", "season[-1]", "years_to_decision", "year")
    assert env.observation_names == names
    env.reset(seed=0)
    steps = [env.step([0.2]) for _ in range(4)]
    seen, before, now = dict(zip(names, steps[2][0], strict=True)), steps[2][4], steps[3][4]

    def scaled(amount, size):
        return np.log(0.02 + 2 * amount / size)

    assert seen["stock"] == pytest.approx(scaled(now["surveyed_stock"], 1e6), abs=1e-6)
    assert seen["stock"] != pytest.approx(scaled(now["stock"], 1e6), abs=1e-3)
    assert seen["stock[-1]"] == pytest.approx(scaled(before["surveyed_stock"], 1e6), abs=1e-6)
    assert seen["catch[-1]"] == pytest.approx(scaled(before["catch"], 1e6 * (1 - np.exp(-0.99 / 2))), abs=1e-6)
    assert [seen[name] for name in names[4:]] == pytest.approx([0.2, 1, -0.5])


def test_starts_may_be_given_or_random():
    env = FisheryEnv("rebuild", settings={"years": 1})
    given = episode(env, lambda: np.zeros(4), options={"stock": [1, 2, 3], "boats": 7, "farm_stock": 5})
    assert given.loc[0, ["stock_1", "stock_3", "boats", "farm_stock"]].tolist() == [1, 3, 7, 15]
    random = [episode(env, lambda: np.zeros(4), seed=seed, options={"random_start": True}) for seed in (1, 1, 2)]
    assert_same(*random[:2])
    assert (random[0] != random[2]).loc[0, ["stock", "boats", "farm_stock"]].all()
    assert episode(env, lambda: np.zeros(4)).stock[0] == 1300  # an option lasts for one episode

    fixed = FisheryEnv("depensation", settings={"years": 1}, random_start=True)
    boats = sum(fleet.boats for fleet in fixed.scenario.fleets.values())
    assert episode(fixed, fixed.action_space.sample, seed=0).boats[0] == boats


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_carries_on_alike(clone):
    env = FisheryEnv(settings=MURKY)
    env.reset(seed=0)
    env.step([0.0])
    twin = clone(env)
    assert [twin.step([0.3])[4] for _ in range(3)] == [env.step([0.3])[4] for _ in range(3)]


def test_resets_of_the_agents_engine_keep_nothing():
    env = FisheryEnv(engine="agents", settings={"fleets.main.boats": 1})

    def blocks_after(resets):
        for _ in range(resets):
            env.reset()
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after(100)
    assert blocks_after(1_000) - before < 1_000  # one model that stays holds a hundred blocks or more


def test_render_shows_the_episode_so_far():
    env = FisheryEnv(render_mode="ansi")
    rows = episode(env, lambda: [0.0], seed=0)
    shown = np.loadtxt(env.render().splitlines()[1:])
    np.testing.assert_allclose(shown, rows[["year", "stock", "boats", "catch", "objective", "season"]], rtol=1e-5)
    env.reset()
    assert len(env.render().splitlines()) == 1

    env = FisheryEnv(render_mode="rgb_array")
    env.reset(seed=0)
    blank = env.render()
    env.step([0.0])
    assert (env.render() != blank).any()


def test_discrete_actions_cross_the_levers_levels():
    settings = {"regulator.levers": ["season", "min_class", "farm_harvest"]}
    env = DiscreteActions(gymnasium.make(ID, scenario="rebuild", settings=settings), {"season": 5, "farm_harvest": 2})
    assert env.action_space.n == 5 * 3 * 2
    env.reset(seed=0)
    infos = [env.step(action)[4] for action in range(30)]
    chosen = [(info["season"], info["min_class"], info["farm_harvest_1"], info["farm_harvest_3"]) for info in infos]
    assert chosen == [(s, m, h, h) for s in (0, 0.25, 0.5, 0.75, 1) for m in (1, 2, 3) for h in (0, 1)]
    for action in (-1, 30, 1.5, [1, 2]):
        with pytest.raises(InputError, match="whole number from 0 to 29"):
            env.step(action)
    with pytest.raises(InputError, match="not one of the env's levers"):
        DiscreteActions(FisheryEnv(), {"quota": 3})
