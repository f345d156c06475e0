import copy

import numpy as np
import pytest

from fleetsim import InputError, policies
from fleetsim.envs import parallel_env

pytest.importorskip("pettingzoo")
pytest.importorskip("stable_baselines3")

from pettingzoo.utils import BaseParallelWrapper
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

from fleetsim.envs import SB3GameEnv

BOAT = {"rule": "fixed", "boats": 1, "catchability": 0.5, "effort_cost": 100}
COMMONS = {
    "years": 3,
    "stock": {"model": "ricker", "growth": 0.8, "capacity": 1000, "initial": 1000, "noise": 0.2},
    "fleets": {"a": BOAT, "b": BOAT | {"effort_cost": 150}},
    "regulator": {"levers": ["tax"]},
}


def ppo(envs, **keywords):
    model = PPO("MlpPolicy", envs, **{"n_steps": 4, "batch_size": 8, "n_epochs": 1, "seed": 0} | keywords)
    model.set_logger(Logger(None, []))
    return model


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
@pytest.mark.parametrize("regulator", [False, policies.Escapement(target="50%")])
def test_each_slot_plays_what_the_parallel_env_would(regulator, engine):
    game = parallel_env(COMMONS, regulator=regulator, engine=engine, random_start=True)
    envs = SB3GameEnv(game, 3, full_info=True)
    actions = np.random.default_rng(0).uniform(-1, 1, (6, 6, 1))
    envs.seed(5)
    first = envs.reset()
    steps = [envs.step(each) for each in actions]
    for replicate in range(6):  # two episodes in each of three places
        episode, place = divmod(replicate, 3)
        slots = {"a": place, "b": 3 + place}
        seen, _ = game.reset(seed=5, options={"replicate": replicate})
        for year in range(3 * episode, 3 * episode + 3):
            before = steps[year - 1][0] if year else first
            assert all(np.array_equal(before[slot], seen[agent]) for agent, slot in slots.items())
            seen, rewards, _, truncated, infos = game.step({name: actions[year, slot] for name, slot in slots.items()})
            for agent, slot in slots.items():
                _, earned, ended, info = (each[slot] for each in steps[year])
                assert (earned, ended) == (pytest.approx(rewards[agent], rel=1e-6), truncated[agent])
                if ended:
                    assert np.array_equal(info.pop("terminal_observation"), seen[agent])
                    assert info.pop("TimeLimit.truncated")
                assert info == pytest.approx(infos[agent] | {"agent": agent})


def test_frozen_agents_play_a_constant_or_a_function_and_can_be_replaced():
    frozen = {"regulator": -0.5, "a": lambda rows: np.zeros((len(rows), 1))}
    envs = SB3GameEnv(parallel_env(COMMONS, regulator=True), 2, frozen=frozen, full_info=True)
    assert (envs.learners, envs.num_envs) == (("b",), 2)
    envs.reset()
    years = [envs.step(np.ones((2, 1)))[3][0]]
    envs.freeze({"regulator": [0.0], "a": [-1.0]})
    twin = copy.deepcopy(envs)
    years += [envs.step(np.ones((2, 1)))[3][0] for _ in range(2)]
    assert [(year["tax"], year["effort_a"], year["effort_b"]) for year in years] == [
        (0, 0.5, 1),
        (0.25, 0, 1),
        (0.5, 0, 1),
    ]
    assert twin.step(np.ones((2, 1)))[3][0] == years[1]
    with pytest.raises(InputError, match="'b' learns in this env"):
        envs.freeze({"fleets": [1.0]})


def test_the_two_sides_train_in_turns_and_a_frozen_model_plays_as_it_has_learned():
    game = parallel_env(COMMONS, regulator=True)
    fleet_envs = SB3GameEnv(game, 2, frozen={"regulator": [-1.0]})
    fleets = ppo(normaliser := VecNormalize(VecMonitor(fleet_envs)), learning_rate=0.01)
    regulator_envs = SB3GameEnv(game, 2, frozen={"fleets": fleets}, full_info=True)
    regulator = ppo(regulator_envs)
    fleet_envs.freeze({"regulator": regulator})
    fleets.learn(32)
    weights = fleets.policy.parameters_to_vector()
    regulator.learn(16)
    assert np.array_equal(weights, fleets.policy.parameters_to_vector())

    regulator_envs.reset()
    year = regulator_envs.step(np.zeros((2, 1)))[3][0]
    for agent, row in parallel_env(COMMONS).reset()[0].items():
        action = fleets.predict(normaliser.normalize_obs(row), deterministic=True)[0].item()
        assert year[f"effort_{agent}"] == pytest.approx((action + 1) / 2, abs=1e-6) and abs(action) > 1e-3
    with pytest.raises(InputError, match="Give a model that learned its part"):
        SB3GameEnv(game, frozen={"regulator": fleets})
    with pytest.raises(InputError, match="learned in a game"):
        policies.from_sb3(regulator)


def test_one_network_learns_that_only_the_cheap_fleet_should_fish():
    settings = {"years": 1, "fleets.a.effort_cost": 0, "fleets.b.effort_cost": 1000}
    game = parallel_env(COMMONS, settings, scale_reward=True)
    model = ppo(SB3GameEnv(game, 32), batch_size=64, n_epochs=4, gamma=0.0, learning_rate=0.01).learn(1536)
    cheap, dear = (model.predict(row, deterministic=True)[0].item() for row in game.reset()[0].values())
    assert cheap > 0.5 and dear < -0.5


@pytest.mark.parametrize(
    ("frozen", "message"),
    [
        (None, "cannot share a network. Train them in turns"),
        ({"fleets": [1], "regulator": [1]}, "none would learn"),
        ({"fleet": [1]}, "Did you mean 'fleets'"),
        ({"regulator": [1, 1]}, r"an action of shape \(1,\)"),
        ({"regulator": "model.zip"}, "needs a model, a function"),
        ({"regulator": policies.Fixed(tax=0.5)}, r"parallel_env\(regulator=policy\)"),
        (["regulator"], "must be a dictionary"),
    ],
)
def test_a_bad_choice_of_frozen_agents_is_refused(frozen, message):
    with pytest.raises(InputError, match=message):
        SB3GameEnv(parallel_env(COMMONS, regulator=True), frozen=frozen)


def test_bad_actions_and_wrapped_envs_are_refused():
    game = parallel_env(COMMONS)
    with pytest.raises(InputError, match="must come straight from"):
        SB3GameEnv(BaseParallelWrapper(game))
    envs = SB3GameEnv(game, 2)
    envs.reset()
    with pytest.raises(InputError, match=r"a row for each slot: \(4, 1\)"):
        envs.step(np.zeros((2, 1)))
    with pytest.raises(InputError, match=r"agent 'b'.*NaN in slot 1"):
        envs.step(np.array([[0], [0], [0], [np.nan]]))
