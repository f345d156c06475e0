"""What the manuals of Gymnasium and stable-baselines3 teach, held to those libraries' own vector envs."""

import subprocess
import sys

import gymnasium
import numpy as np
import pandas as pd
import pytest
from gymnasium import wrappers
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode

import fleetsim
from fleetsim import InputError, policies
from fleetsim.envs import DiscreteActions, Driver, VectorDiscreteActions

ID = "fleetsim/Fishery-v0"
# Slots often collapse, and so restart apart.
FRAIL = {
    "settings": {"years": 5, "stock.noise": 0.6, "regulator.survey_noise": 0.2, "regulator.collapse_below": 250_000},
    "terminate_on_collapse": True,
    "random_start": 0.5,
}


def native_and_sync(mode=AutoresetMode.NEXT_STEP, **keywords):
    return (
        gymnasium.make_vec(ID, 3, autoreset_mode=mode, **keywords),
        gymnasium.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, **keywords),
    )


def assert_same(ours, theirs):
    *our_arrays, our_info = ours
    *their_arrays, their_info = theirs
    for first, second in zip(our_arrays, their_arrays, strict=True):
        np.testing.assert_allclose(first, second, rtol=1e-9)
    assert_same_info(our_info, their_info)


def assert_same_info(ours, theirs):
    names = {name for name in ours if not name.startswith("_") and ours[f"_{name}"].any()}
    assert names == {name for name in theirs if not name.startswith("_")}
    for name in names:
        np.testing.assert_array_equal(ours[f"_{name}"], marked := theirs[f"_{name}"])
        if name == "final_info":
            assert_same_info(ours[name], theirs[name])
        else:
            np.testing.assert_allclose(np.stack(ours[name][marked]), np.stack(theirs[name][marked]), rtol=1e-9)


@pytest.mark.parametrize(
    ("mode", "keywords"),
    [
        *((mode, {}) for mode in AutoresetMode),
        (AutoresetMode.SAME_STEP, {"engine": "arrays", "max_episode_steps": 3}),
        (AutoresetMode.NEXT_STEP, {"engine": "agents"}),
        (AutoresetMode.NEXT_STEP, {"draws": pd.DataFrame({"stock.growth": [0.7, 0.9, 1.1, 1.3]})}),
    ],
)
def test_with_a_list_of_seeds_it_is_gymnasiums_own_vector_env(mode, keywords):
    both = native_and_sync(mode, **FRAIL, **keywords)
    assert both[0].metadata["autoreset_mode"] is mode
    assert_same(*(envs.reset(seed=[7, 2**70, 5]) for envs in both))
    ends = []
    for action in np.random.default_rng(0).uniform(-1, 1, (14, 3, 1)):
        ours, theirs = (envs.step(action) for envs in both)
        assert_same(ours, theirs)
        ends.append(ended := ours[2] | ours[3])
        if mode is AutoresetMode.DISABLED and ended.any():
            with pytest.raises(ResetNeeded, match="reset_mask"):
                both[0].step(action)
            assert_same(*(envs.reset(options={"reset_mask": ended.copy()}) for envs in both))
    assert any(0 < ended.sum() < 3 for ended in ends)


def test_some_slots_take_new_seeds_and_options_while_the_others_go_on():
    both, action, mask = native_and_sync(settings=FRAIL["settings"]), np.zeros((3, 1)), np.array([True, False, True])
    for seed, options in [
        (np.array([1, 1, 2]).tolist(), {}),
        ([None, 8, 9], {"reset_mask": mask, "stock": 1e5}),
        ([4, None, None], {}),
        (None, {"replicate": 6}),
    ]:
        assert_same(*(envs.reset(seed=seed, options=dict(options)) for envs in both))
        assert_same(*(envs.step(action) for envs in both))
    assert both[0].get_attr("np_random_seed") == both[1].get_attr("np_random_seed") == (4, 1, 9)


def test_one_seed_for_some_slots_keeps_each_at_its_own_replicate():
    envs = gymnasium.make_vec(ID, 3)
    envs.reset(seed=1, options={"replicate": 10})
    assert envs.reset(seed=2, options={"reset_mask": np.array([False, False, True])})[1]["replicate"].tolist() == [
        10,
        11,
        2,
    ]


def test_call_and_get_attr_answer_for_each_slot():
    both = native_and_sync(render_mode="ansi", settings=FRAIL["settings"])
    for envs in both:
        envs.reset(seed=[1, 2, 3])
        envs.step(np.zeros((3, 1)))
    for name in ("discount", "action_names", "observation_space", "action_space", "render_mode", "scenario"):
        assert both[0].get_attr(name) == both[1].get_attr(name)
    assert both[0].call("render") == both[1].call("render")
    with pytest.raises(AttributeError, match="discont"):
        both[0].get_attr("discont")


def rescaled(vector):
    if vector:
        return wrappers.vector.RescaleAction(gymnasium.make_vec(ID, 1), np.float32(0), np.float32(10))
    return wrappers.RescaleAction(gymnasium.make(ID), np.float32(0), np.float32(10))


@pytest.mark.parametrize("vector", [False, True])
def test_a_menu_and_a_driver_mean_the_same_seasons_over_rescaled_actions(vector):
    env = (VectorDiscreteActions if vector else DiscreteActions)(rescaled(vector), 5)
    env.reset(seed=0)
    seasons = [env.step(np.array([choice]) if vector else choice)[4]["season"] for choice in range(5)]
    assert np.ravel(seasons) == pytest.approx([0, 0.25, 0.5, 0.75, 1], abs=1e-6)
    env = rescaled(vector)
    driver = Driver(env, policies.Fixed(season=0.3))
    env.reset(seed=0)
    assert env.step(driver.action())[4]["season"] == pytest.approx(0.3, abs=1e-6)


@pytest.mark.parametrize("wrapped", [lambda: wrappers.ClipAction(gymnasium.make(ID)), lambda: rescaled(True)])
def test_levers_are_refused_by_name_where_a_wrapper_needs_arrays(wrapped):
    env = wrapped()
    driver = Driver(env, policies.Fixed(season=0.3))
    env.reset(seed=0)
    with pytest.raises(InputError, match=r"Action, which takes only arrays. Step with driver.action"):
        driver.levers()
    assert env.step(driver.action())[4]["season"] == pytest.approx(0.3, abs=1e-6)


def test_the_spec_knows_an_episodes_length():
    env = wrappers.TimeAwareObservation(gymnasium.make(ID, settings={"years": 4}), normalize_time=True)
    env.reset(seed=0)
    assert [env.step([0.0])[0][-1] for _ in range(4)] == [0.25, 0.5, 0.75, 1]
    assert gymnasium.make(ID, max_episode_steps=7).spec.max_episode_steps == 7
    assert gymnasium.make_vec(gymnasium.make(ID).spec, 2).num_envs == 2


def test_the_manuals_id_for_other_processes_needs_no_import():
    code = f"import gymnasium; print(gymnasium.make('fleetsim.envs:{ID}').spec.id)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == ID


def test_set_options_serves_one_reset_as_in_stable_baselines3s_own():
    vec_env = pytest.importorskip("stable_baselines3.common.vec_env", reason="needs the rl extra")
    settings = {"years": 2}
    ours = fleetsim.envs.SB3VecEnv(gymnasium.make_vec(ID, 1, settings=settings))
    for envs in (ours, vec_env.DummyVecEnv([lambda: gymnasium.make(ID, settings=settings)])):
        envs.set_options({"stock": 1000.0})
        envs.reset()
        stocks = [envs.step(np.zeros((1, 1)))[3][0]["stock"] for _ in range(3)]
        assert stocks[::2] == [1000, 360_000]
        assert envs.get_attr("observation_space") == [envs.observation_space]
        assert envs.env_method("get_wrapper_attr", "action_names", indices=[0]) == [("season",)]
    with pytest.raises(InputError, match="a fishery is fixed as it is made"):
        ours.set_attr("random_start", True)
