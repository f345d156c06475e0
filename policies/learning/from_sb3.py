"""A stable-baselines3 model as a policy."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from fleetsim.envs.discrete import DiscreteActions, VectorDiscreteActions
from fleetsim.envs.driver import episodes_of
from fleetsim.envs.extra import require_rl
from fleetsim.envs.task import Task
from fleetsim.errors import InputError
from fleetsim.policies.saved.archive import MadeFor
from fleetsim.policies.saved.learned import LearnedPolicy
from fleetsim.policies.saved.network import Layer, Network, Rows, Standardiser
from fleetsim.support.arrays import Array

# Wrappers that leave observations and actions alone, as do all that change only the reward.
_HARMLESS = {
    *("OrderEnforcing", "PassiveEnvChecker", "TimeLimit", "Autoreset", "ClipAction", "Monitor", "NormalizeReward"),
    *("RecordEpisodeStatistics", "RecordVideo", "RenderCollection", "HumanRendering"),
}
_TRIAL_ROWS = 64


def from_sb3(model: Any, env: Any = None, *, description: str = "") -> LearnedPolicy:
    """A model that was trained on a fishery, as a policy that takes its deterministic action.

    `env` is the env that it learned on, or one made in the same way: by default the model's own. `VecNormalize` and
    `DiscreteActions` are carried over. The `MlpPolicy` of PPO, A2C, SAC, TD3, DDPG and DQN is copied to NumPy, and
    can be saved. Any other network is called through torch.
    """
    require_rl()
    from stable_baselines3.common.base_class import BaseAlgorithm

    if not isinstance(model, BaseAlgorithm):
        raise InputError(f"model: {model!r:.60} is not a stable-baselines3 model. Load a file first, as with PPO.load.")
    if env is None and (env := model.get_env()) is None:
        raise InputError("env: a loaded model has none. Give one made as in training: from_sb3(model, env).")
    task, standardiser, choices = _unwrap(env)
    observations, actions = task.spaces()
    for name, theirs, ours in (
        ("observations", model.observation_space, observations),
        ("actions", model.action_space, actions if choices is None else gymnasium.spaces.Discrete(len(choices))),
    ):
        if theirs != ours:
            raise InputError(
                f"the model's {name} are {theirs}, and this env's are {ours}. Give the env that it learned on."
            )

    def through_torch(rows: Rows) -> Array:
        chosen = model.predict(rows if standardiser is None else standardiser(rows), deterministic=True)[0]
        return np.asarray(chosen if choices is None else choices[chosen], dtype=np.float64)

    network: Callable[[Rows], Array] = through_torch
    if layers := _layers(model.policy):
        copy = Network(layers, standardiser, choices)
        # A subclass may compute anything, so the copy must prove itself. A near tie of two choices may differ.
        rows = np.random.default_rng(0).uniform(-2, 2, (_TRIAL_ROWS, len(task.observation_names))).astype(np.float32)
        if (abs(copy(rows) - through_torch(rows)) > 1e-4).any(axis=1).sum() <= (choices is not None):
            network = copy
    return LearnedPolicy(MadeFor.of(task.scenario), task.features, network, description)


def _unwrap(env: Any) -> tuple[Task, Standardiser | None, Array | None]:
    """The fishery under an env's wrappers, and what those do to observations and actions."""
    from stable_baselines3.common import vec_env

    from fleetsim.envs.sb3 import SB3VecEnv

    standardiser = choices = None
    while isinstance(env, vec_env.VecEnvWrapper):
        if isinstance(env, vec_env.VecNormalize) and standardiser is None:
            standardiser = _standardiser(env) if env.norm_obs else None
        elif not isinstance(env, vec_env.VecMonitor | vec_env.VecCheckNan):
            raise _unknown(env)
        env = env.venv
    if isinstance(env, SB3VecEnv):
        env = env.envs
    elif isinstance(env, vec_env.DummyVecEnv):
        env = env.envs[0]
    elif isinstance(env, vec_env.VecEnv):
        raise InputError(f"env: a {type(env).__name__} cannot be looked into. Give a DummyVecEnv made in the same way.")
    task = episodes_of(env).task
    rewarders = gymnasium.RewardWrapper, gymnasium.vector.VectorRewardWrapper
    while env is not env.unwrapped:
        if isinstance(env, DiscreteActions | VectorDiscreteActions):
            choices = env.choices
        elif not isinstance(env, rewarders) and type(env).__name__ not in _HARMLESS:
            raise _unknown(env)
        env = env.env
    return task, standardiser, choices


def _standardiser(env: Any) -> Standardiser:
    return Standardiser(env.obs_rms.mean.copy(), np.sqrt(env.obs_rms.var + env.epsilon), float(env.clip_obs))


def _unknown(wrapper: object) -> InputError:
    return InputError(
        f"env: its wrapper {type(wrapper).__name__} may change observations or actions in a way that a policy cannot "
        "repeat. If it changes neither, give an env without it: from_sb3(model, env). Otherwise train with "
        "VecNormalize, DiscreteActions or the env's own `history` instead."
    )


def _layers(policy: Any) -> tuple[Layer, ...]:
    """The dense layers that give a policy's deterministic action, or none if it has parts of another kind."""
    from stable_baselines3.common.policies import ActorCriticPolicy
    from stable_baselines3.common.torch_layers import FlattenExtractor
    from stable_baselines3.dqn.policies import DQNPolicy
    from stable_baselines3.sac.policies import SACPolicy
    from stable_baselines3.td3.policies import TD3Policy
    from torch import nn

    if isinstance(policy, ActorCriticPolicy):
        parts = [policy.pi_features_extractor, getattr(policy.mlp_extractor, "policy_net", None), policy.action_net]
        parts += [nn.Tanh()] * policy.squash_output
    elif isinstance(policy, SACPolicy):
        parts = [policy.actor.features_extractor, policy.actor.latent_pi, policy.actor.mu, nn.Tanh()]
    elif isinstance(policy, TD3Policy):
        parts = [policy.actor.features_extractor, policy.actor.mu]
    elif isinstance(policy, DQNPolicy):
        parts = [policy.q_net.features_extractor, policy.q_net.q_net]
    else:
        return ()
    layers: list[Layer] = []
    for module in (module for part in parts for module in (part if isinstance(part, nn.Sequential) else [part])):
        if isinstance(module, nn.Linear):
            weights = _copied(module.weight).T.copy()
            biases = np.zeros(len(weights.T)) if module.bias is None else _copied(module.bias)
            layers.append(Layer(weights, biases, "none"))
        elif isinstance(module, nn.Tanh | nn.ReLU) and layers and layers[-1].activation == "none":
            layers[-1] = layers[-1]._replace(activation=type(module).__name__.lower())
        elif not isinstance(module, FlattenExtractor):
            return ()
    return tuple(layers)


def _copied(parameter: Any) -> Array:
    return np.array(parameter.detach().cpu().numpy(), dtype=np.float64)
