"""The vector env and its adapter: every episode of every slot is a replicate of `simulate`."""

import gymnasium
import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim import InputError, policies
from fleetsim.envs import Driver, FisheryEnv, FisheryVectorEnv, VectorDiscreteActions

ID = "fleetsim/Fishery-v0"
# Every source of chance and of memory, and a stock that often collapses, so that slots restart apart.
STORMY = {
    "years": 9,
    "stock.noise": 0.6,
    "stock.noise_autocorrelation": 0.5,
    "harvest.noise": 0.1,
    "fleets.main.noise": 3,
    "fleets.main.lag": 2,
    "regulator.survey_noise": 0.2,
    "regulator.survey_lag": 1,
    "regulator.implementation_noise": 0.1,
    "regulator.decision_interval": 2,
    "regulator.change_penalty": 100,
    "changes": [{"key": "fleets.main.catchability", "from_year": 2, "trend": 0.05}],
}
FRAIL = {
    "gatto-managed": {"regulator.collapse_below": 250_000},
    "rebuild": {"regulator.collapse_below": 1400, "farms.stock.noise": 0.2},
}


def played(envs, act, steps, **reset):
    envs.reset(**reset)
    pages = []
    for _ in range(steps):
        observations, rewards, terminated, truncated, info = envs.step(act())
        assert observations in envs.observation_space
        live = info["_objective"]
        assert not (
            rewards[~live].any() or terminated[~live].any() or truncated[~live].any() or info["year"][~live].any()
        )
        np.testing.assert_array_equal(rewards, info["objective"])
        columns = {name: values[live] for name, values in info.items() if not name.startswith("_")}
        pages.append(pd.DataFrame(columns | {"slot": np.flatnonzero(live), "terminated": terminated[live]}))
    return pd.concat(pages).set_index(["replicate", "year"]).sort_index()


def assert_rows_of_simulate(rows, scenario, rule, **keywords):
    table = fleetsim.simulate(scenario, rule, replicates=rows.index[-1][0] + 1, **keywords)
    table = table.set_index(["replicate", "year"])
    assert rows.index.is_unique
    pd.testing.assert_frame_equal(rows[table.columns], table.loc[rows.index], check_exact=True)


def test_slot_k_is_replicate_k_and_then_the_next_unused():
    envs = gymnasium.make_vec(ID, num_envs=300, scenario="gatto-managed", settings=STORMY)
    assert isinstance(envs, FisheryVectorEnv)
    rows = played(envs, lambda: np.full((300, 1), -0.5, np.float32), 19, seed=7)
    assert len(rows) == 2 * 300 * 9
    assert (rows.slot == rows.index.get_level_values("replicate") % 300).all()
    assert_rows_of_simulate(rows, envs.scenario, policies.Fixed(season=0.25), seed=7)


@pytest.mark.parametrize(
    ("name", "engine", "slots"),
    [
        ("gatto-managed", "aggregate", 100),
        ("rebuild", "aggregate", 3),
        ("rebuild", "arrays", 3),
        ("rebuild", "agents", 2),
    ],
)
def test_slots_that_restart_apart_still_meet_their_replicates_noise(name, engine, slots):
    envs = FisheryVectorEnv(slots, name, engine=engine, settings=STORMY | FRAIL[name], terminate_on_collapse=True)
    rule = policies.IndexTrend(window=6, start=0.7, max_step=0.1)
    rows = played(envs, Driver(envs, rule).levers, 40, seed=1)
    assert rows.terminated.any()
    assert rows.groupby("replicate").size().nunique() > 2
    assert_rows_of_simulate(rows, envs.scenario, rule, engine=engine, seed=1)


@pytest.mark.parametrize("name", ["selective-exit", "poaching"])
def test_slots_of_individuals_share_runs_of_bounded_size_and_restart_apart(name, monkeypatch):
    monkeypatch.setattr("fleetsim.envs.task.batch_size", lambda *_: 3)
    envs = FisheryVectorEnv(7, name, settings={"years": 6, "stock.noise": 0.3})
    assert [len(range(7)[place]) for place in envs._episodes.places] == [3, 3, 1]
    rule, steps = policies.ConstantF(f=0.3), iter(range(99))
    driver = Driver(envs, rule)

    def act():
        if (step := next(steps)) in (2, 5):
            envs.reset(options={"reset_mask": np.arange(7) % 2 == step % 2})
        return driver.levers()

    assert_rows_of_simulate(played(envs, act, 14, seed=2), envs.scenario, rule, seed=2, engine="arrays")


def test_a_slot_sees_what_the_single_env_sees_from_a_random_start():
    keywords = {"settings": STORMY, "random_start": True, "scale_reward": True}
    envs, env = FisheryVectorEnv(3, "rebuild", **keywords), FisheryEnv("rebuild", **keywords)
    actions = np.random.default_rng(0).uniform(-1, 1, (9, 3, 4))
    np.testing.assert_array_equal(envs.reset(seed=5)[0][2], env.reset(seed=5, options={"replicate": 2})[0])
    for action in actions:
        for many, one in zip(envs.step(action)[:4], env.step(action[2])[:4], strict=True):
            np.testing.assert_array_equal(many[2], one)


def test_a_share_of_the_starts_is_random_and_spans_the_fishery():
    envs = FisheryVectorEnv(4000, random_start=0.25)
    envs.reset(seed=0)
    stock = envs.step(np.zeros((4000, 1)))[4]["stock"]
    random = stock[stock != 360_000]
    assert len(random) == pytest.approx(1000, abs=4 * np.sqrt(4000 * 0.25 * 0.75))
    assert 50_000 <= random.min() < 70_000
    assert 1_230_000 < random.max() <= 1_250_000


def test_changing_what_was_returned_does_not_reach_the_run():
    envs, twin = (FisheryVectorEnv(2, settings=STORMY) for _ in range(2))
    envs.reset(seed=0)
    twin.reset(seed=0)
    for _ in range(12):
        *arrays, info = envs.step(np.zeros((2, 1)))
        np.testing.assert_array_equal(arrays[0], twin.step(np.zeros((2, 1)))[0])
        for values in (*arrays, *info.values()):
            values[...] = 1


def test_gymnasiums_vector_wrappers_work():
    wrappers = gymnasium.wrappers.vector
    envs = gymnasium.make_vec(ID, num_envs=2, settings={"years": 3}, render_mode="ansi")
    envs = wrappers.RecordEpisodeStatistics(VectorDiscreteActions(envs, 3))
    table = fleetsim.simulate(envs.unwrapped.scenario, policies.Fixed(season=0.5), replicates=4, seed=0)
    envs.reset(seed=0)
    infos = [envs.step(np.array([1, 1]))[4] for _ in range(7)]
    returns = np.ravel([info["episode"]["r"] for info in infos if "episode" in info])
    assert returns == pytest.approx(table.groupby("replicate").objective.sum())
    assert [len(frame.splitlines()) for frame in envs.render()] == [4, 4]


def test_bad_input_names_the_slot_or_the_shape():
    envs = FisheryVectorEnv(3)
    envs.reset(seed=0)
    for call, message in [
        (lambda: envs.step([[0], [0], [np.nan]]), "season is NaN in slot 2"),
        (lambda: envs.step(np.zeros(3)), r"shape \(3,\).*\(3, 1\)"),
        (lambda: envs.step({"season": np.array([0, 5, 0])}), "in slot 1"),
        (lambda: envs.reset(seed=[1, 2]), "lists 2 for 3 slots"),
        (lambda: envs.reset(seed=[1, 2, -3]), "seed: must be a whole number"),
        (lambda: envs.set_attr("random_start", True), "Make another with `settings`"),
        (lambda: envs.call("reset"), "call its own reset"),
        (lambda: gymnasium.make_vec(ID, autoreset_mode="never"), "'NextStep', 'SameStep', 'Disabled'"),
        (lambda: gymnasium.make_vec(ID, max_episode_steps=101), "passes the scenario's length"),
        (lambda: envs.reset(options={"reset_mask": [0, 2]}), "3 booleans"),
        (lambda: gymnasium.make_vec(ID, num_envs=0), "num_envs"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


@pytest.mark.parametrize("full_info", [True, False])
def test_the_adapter_ends_episodes_as_stable_baselines3s_own_does(full_info):
    vec_env = pytest.importorskip("stable_baselines3.common.vec_env", reason="needs the rl extra")
    from fleetsim.envs import SB3VecEnv

    keywords = {"settings": STORMY | FRAIL["gatto-managed"], "terminate_on_collapse": True}
    ours = SB3VecEnv(FisheryVectorEnv(4, **keywords), full_info=full_info)

    class SharedQueue(gymnasium.Wrapper):
        replicates = iter(range(1000))

        def reset(self, **ignored):
            return self.env.reset(seed=3, options={"replicate": next(self.replicates)})

    theirs = vec_env.DummyVecEnv([lambda: SharedQueue(FisheryEnv(**keywords))] * 4)
    ours.seed(3)
    np.testing.assert_array_equal(ours.reset(), theirs.reset())
    endings = set()
    for actions in np.random.default_rng(0).uniform(-1, 1, (40, 4, 1)).astype(np.float32):
        (*got, infos), (*expected, their_infos) = ours.step(actions), theirs.step(actions)
        np.testing.assert_equal(got, expected)
        assert ours.reset_infos == theirs.reset_infos
        for done, info, wanted in zip(got[2], infos, their_infos, strict=True):
            ending = {"terminal_observation", "TimeLimit.truncated"}
            names = (set(wanted) - ending if full_info else set()) | (ending if done else set())
            np.testing.assert_equal(info, {name: wanted[name] for name in names})
            endings.add(info.get("TimeLimit.truncated"))
    assert endings == {None, True, False}
