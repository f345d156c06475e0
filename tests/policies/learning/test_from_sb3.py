"""A user's own stable-baselines3 model, as a policy, acts as it does under torch."""

import gymnasium
import numpy as np
import pytest

import fleetsim
from fleetsim import InputError, policies

sb3 = pytest.importorskip("stable_baselines3", reason="needs the rl extra")

import torch  # noqa: E402
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecMonitor, VecNormalize  # noqa: E402

from fleetsim.envs import DiscreteActions, FisheryEnv, FisheryVectorEnv, SB3VecEnv, VectorDiscreteActions  # noqa: E402

SCENARIO = fleetsim.load(
    "rebuild",
    {
        "years": 12,
        "stock.noise": 0.3,
        "regulator.levers": ["restock_below", "season"],
        "regulator.survey_noise": 0.2,
        "regulator.decision_interval": 2,
        "changes": [{"key": "fleets.main.catchability", "from_year": 2, "trend": 0.01}],
    },
)


def small():
    return {"buffer_size": 10, "policy_kwargs": {"net_arch": [16, 8]}}


def single():
    return gymnasium.make("fleetsim/Fishery-v0", scenario=SCENARIO)


def normalised():
    envs = VecNormalize(VecMonitor(SB3VecEnv(FisheryVectorEnv(1, SCENARIO))), clip_obs=1.5)
    envs.reset()
    for _ in range(20):
        envs.step(np.zeros((1, 4)))
    envs.training = False
    return envs


MODELS = {
    "ppo": lambda: sb3.PPO("MlpPolicy", single()),
    "ppo, normalised": lambda: sb3.PPO("MlpPolicy", normalised()),
    "ppo, squashed": lambda: sb3.PPO("MlpPolicy", single(), use_sde=True, policy_kwargs={"squash_output": True}),
    "a2c, discrete": lambda: sb3.A2C("MlpPolicy", SB3VecEnv(VectorDiscreteActions(FisheryVectorEnv(1, SCENARIO), 4))),
    "sac": lambda: sb3.SAC("MlpPolicy", single(), **small()),
    "td3": lambda: sb3.TD3("MlpPolicy", single(), **small()),
    "dqn": lambda: sb3.DQN("MlpPolicy", DiscreteActions(single()), buffer_size=10),
}


def stirred(model):
    """A fresh network's actions hardly depend on what it sees."""
    generator = torch.Generator().manual_seed(0)
    for parameter in model.policy.parameters():
        spread = 1.5 / parameter.shape[-1] ** 0.5 if parameter.ndim > 1 else 0.1
        parameter.data.normal_(0, spread, generator=generator)
    return model


def assert_acts_as_under_torch(model, policy, scenario=SCENARIO, engine="aggregate"):
    envs = model.get_env()
    envs.seed(3)
    observation, state, rows = envs.reset(), None, []
    for _ in range(SCENARIO.years):
        action, state = model.predict(observation, state, deterministic=True)
        observation, _, _, (info,) = envs.step(action)
        rows.append([info[name] for name in ("season", "restock_below_1", "restock_below_3")])
    table = fleetsim.simulate(scenario, policy, engine=engine, replicates=5, seed=3)[: SCENARIO.years]
    assert len(np.unique(rows, axis=0)) > 1
    np.testing.assert_allclose(table[["season", "restock_below_1", "restock_below_3"]], rows, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize("kind", MODELS)
def test_a_saved_copy_gives_the_actions_that_torch_gave(kind, tmp_path):
    model = stirred(MODELS[kind]())
    policies.save(policies.from_sb3(model, description="Mine."), tmp_path / "mine")
    policy = policies.load(tmp_path / "mine")
    assert policy.description == "Mine."
    assert_acts_as_under_torch(model, policy)


class Contrary(sb3.common.policies.ActorCriticPolicy):
    def _predict(self, observation, deterministic=False):
        return -super()._predict(observation, deterministic)


@pytest.mark.parametrize(("kind", "keywords"), [("MlpPolicy", {"activation_fn": torch.nn.ELU}), (Contrary, {})])
def test_another_kind_of_network_runs_through_torch_and_is_not_saved(kind, keywords, tmp_path):
    model = stirred(sb3.PPO(kind, single(), policy_kwargs=keywords))
    policy = policies.from_sb3(model)
    assert_acts_as_under_torch(model, policy)
    with pytest.raises(InputError, match="cannot be saved"):
        policies.save(policy, tmp_path / "mine.npz")
    assert not list(tmp_path.iterdir())


def test_an_env_that_a_policy_cannot_repeat_is_refused(tmp_path):
    sb3.PPO("MlpPolicy", single()).save(tmp_path / "model.zip")
    model = sb3.PPO.load(tmp_path / "model.zip")
    assert policies.from_sb3(model, single()).history == 3
    for env, message in [
        (None, "a loaded model has none"),
        ("rebuild", "is not a fishery"),
        (FisheryEnv("rebuild"), "the model's observations are"),
        (DiscreteActions(single()), "the model's actions are"),
        (gymnasium.wrappers.NormalizeObservation(single()), "NormalizeObservation may change"),
        (gymnasium.wrappers.DelayObservation(single(), 1), "DelayObservation may change"),
        (gymnasium.wrappers.MaxAndSkipObservation(single()), "MaxAndSkipObservation may change"),
        (VecFrameStack(DummyVecEnv([single]), 2), "VecFrameStack may change"),
    ]:
        with pytest.raises(InputError, match=message):
            policies.from_sb3(model, env)
    with pytest.raises(InputError, match="from_sb3"):
        policies.load(tmp_path / "model.zip")
    for unwrapped in (model, model.predict):
        with pytest.raises(InputError, match="from_sb3"):
            fleetsim.simulate(SCENARIO, unwrapped)


YEARLY = SCENARIO.with_settings({"regulator.decision_interval": None})


def recurrent(env, **keywords):
    contrib = pytest.importorskip("sb3_contrib", reason="needs sb3-contrib, from the dev extra")
    return stirred(contrib.RecurrentPPO("MlpLstmPolicy", env, n_steps=8, batch_size=8, policy_kwargs=keywords))


@pytest.mark.filterwarnings("error::fleetsim.FleetsimWarning")
@pytest.mark.parametrize(
    ("keywords", "engine", "saved"),
    [
        ({"lstm_hidden_size": 8, "n_lstm_layers": 2}, "aggregate", True),
        ({"lstm_hidden_size": 5, "net_arch": []}, "agents", True),
        ({"lstm_hidden_size": 8, "n_lstm_layers": 2, "activation_fn": torch.nn.ELU}, "arrays", False),
    ],
)
def test_a_recurrent_model_is_a_policy_with_memory(keywords, engine, saved, tmp_path):
    model = recurrent(FisheryEnv(YEARLY, engine=engine), **keywords)
    policy = policies.from_sb3(model)
    if saved:
        policies.save(policy, tmp_path / "mine.npz")
        policy = policies.load(tmp_path / "mine.npz")
    assert policy.initial_memory["cell"].shape == (keywords.get("n_lstm_layers", 1), keywords["lstm_hidden_size"])
    assert_acts_as_under_torch(model, policy, YEARLY, engine)


def test_a_recurrent_model_that_saw_the_years_between_decisions_is_refused():
    with pytest.raises(InputError, match="asked only when a decision is due"):
        policies.from_sb3(recurrent(single(), lstm_hidden_size=4))


def trained_and_loaded(kind, envs, path):
    keywords = {"n_steps": 4, "batch_size": 4, "n_epochs": 1} if kind is sb3.PPO else small()
    model = kind("MlpPolicy", envs, seed=0, **keywords).learn(4 * envs.num_envs)
    model.save(path / "model.zip")
    return model, kind.load(path / "model.zip")


def plain(slots):
    return SB3VecEnv(FisheryVectorEnv(slots, SCENARIO))


@pytest.mark.filterwarnings("error::fleetsim.FleetsimWarning")
@pytest.mark.parametrize(("kind", "slots"), [(sb3.PPO, 1), (sb3.SAC, 6)])
def test_a_loaded_model_is_never_parted_from_its_statistics(kind, slots, tmp_path):
    model, loaded = trained_and_loaded(kind, VecNormalize(plain(slots)), tmp_path)
    with pytest.raises(InputError, match=r"learned under VecNormalize.*VecNormalize.load"):
        policies.from_sb3(loaded, single())
    with pytest.raises(InputError, match="its VecNormalize is new"):
        policies.from_sb3(loaded, VecNormalize(plain(slots)))
    model.get_vec_normalize_env().save(tmp_path / "statistics")
    right = fleetsim.simulate(SCENARIO, policies.from_sb3(model))
    for policy in (
        policies.from_sb3(loaded, VecNormalize.load(tmp_path / "statistics", plain(slots))),
        policies.from_sb3(model, single()),
    ):
        assert fleetsim.simulate(SCENARIO, policy).equals(right)
    assert not fleetsim.simulate(SCENARIO, policies.from_sb3(loaded, single(), normalised=False)).equals(right)


@pytest.mark.filterwarnings("error::fleetsim.FleetsimWarning")
@pytest.mark.parametrize(("kind", "slots"), [(sb3.PPO, 1), (sb3.SAC, 6)])
def test_a_loaded_model_that_had_no_statistics_needs_none(kind, slots, tmp_path):
    model, loaded = trained_and_loaded(kind, plain(slots), tmp_path)
    tables = [fleetsim.simulate(SCENARIO, policies.from_sb3(each, single())) for each in (model, loaded)]
    assert tables[0].equals(tables[1])


def test_a_file_that_leaves_its_normalisation_in_doubt_is_warned_of(tmp_path):
    _, loaded = trained_and_loaded(sb3.SAC, VecNormalize(plain(1)), tmp_path)
    with pytest.warns(fleetsim.FleetsimWarning, match="does not tell whether it learned under VecNormalize"):
        policies.from_sb3(loaded, single())
