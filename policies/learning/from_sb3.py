"""A stable-baselines3 model as a policy."""

from typing import Any

import gymnasium

from fleetsim.envs.discrete import DiscreteActions, VectorDiscreteActions
from fleetsim.envs.driver import episodes_of
from fleetsim.envs.optional_libraries import require_rl
from fleetsim.envs.task import Task
from fleetsim.envs.wrappers import wrappers_of
from fleetsim.errors import InputError
from fleetsim.policies.learning.normalisation import standardiser_for
from fleetsim.policies.learning.torch_networks import network_of
from fleetsim.policies.saved.archive import MadeFor
from fleetsim.policies.saved.learned import LearnedPolicy
from fleetsim.support.arrays import Array

# Wrappers that leave observations and actions alone, as do all that change only the reward.
_HARMLESS = {
    *("OrderEnforcing", "PassiveEnvChecker", "TimeLimit", "Autoreset", "ClipAction", "Monitor", "NormalizeReward"),
    *("RecordEpisodeStatistics", "RecordVideo", "RenderCollection", "HumanRendering"),
}


def from_sb3(model: Any, env: Any = None, *, description: str = "", normalised: bool | None = None) -> LearnedPolicy:
    """Turn a stable-baselines3 model that was trained on a fishery into a policy that takes its deterministic action.

    The `MlpPolicy` of PPO, A2C, SAC, TD3, DDPG and DQN, and the `MlpLstmPolicy` of `RecurrentPPO`, are copied to NumPy,
    and can be saved. Any other network is called through torch. A recurrent network's state is the policy's memory.

    Args:
        model: The trained model.
        env: The env that it learned on, or one made in the same way. Default: the model's own. `VecNormalize` and
            `DiscreteActions` are carried over. A model's file holds none of the statistics of its `VecNormalize`, so
            `env` must bring them.
        description: A sentence that is saved with the policy.
        normalised: False declares that the model learned on plain observations, where its file leaves that in doubt.

    Example:
        >>> from stable_baselines3 import PPO
        >>> model = PPO("MlpPolicy", envs.FisheryEnv("gatto-managed"), n_steps=64, device="cpu").learn(64)
        >>> len(fleetsim.simulate("gatto-managed", policies.from_sb3(model), years=10))
        10
    """
    require_rl()
    from stable_baselines3.common.base_class import BaseAlgorithm

    if not isinstance(model, BaseAlgorithm):
        raise InputError(f"model: {model!r:.60} is not a stable-baselines3 model. Load a file first, as with PPO.load.")
    if env is None and (env := model.get_env()) is None:
        raise InputError("env: a loaded model has none. Give one made as in training: from_sb3(model, env).")
    task, normaliser, choices = _unwrap(env)
    observations, actions = task.spaces()
    for name, theirs, ours in (
        ("observations", model.observation_space, observations),
        ("actions", model.action_space, actions if choices is None else gymnasium.spaces.Discrete(len(choices))),
    ):
        if theirs != ours:
            raise InputError(
                f"the model's {name} are {theirs}, and this env's are {ours}. Give the env that it learned on."
            )

    network = network_of(model, standardiser_for(model, normaliser, normalised), choices)
    if network.initial_memory and task.features.interval > 1:
        raise InputError(
            "model: is recurrent, and its env showed it every year, but a policy is asked only when a decision is "
            "due. Train it with regulator.decision_interval = 1, or train an MlpPolicy with the env's `history`."
        )
    return LearnedPolicy(MadeFor.of(task.scenario), task.features, network, description)


def _unwrap(env: Any) -> tuple[Task, Any, Array | None]:
    """The fishery under an env's wrappers, any `VecNormalize` among those, and any menu of actions."""
    from stable_baselines3.common import vec_env

    from fleetsim.envs.games.sb3 import SB3GameEnv
    from fleetsim.envs.sb3 import SB3VecEnv

    normaliser = choices = None
    while isinstance(env, vec_env.VecEnvWrapper):
        if isinstance(env, vec_env.VecNormalize) and not (normaliser and normaliser.norm_obs):
            normaliser = env
        elif not isinstance(env, vec_env.VecMonitor | vec_env.VecCheckNan):
            raise _unknown(env)
        env = env.venv
    if isinstance(env, SB3VecEnv):
        env = env.envs
    elif isinstance(env, SB3GameEnv):
        raise InputError(
            "model: it learned in a game, where fleets decide and a regulator's action binds a year late, so it is no "
            "policy for `simulate`. Keep it with its own `save`, and let it play in parallel_env."
        )
    elif isinstance(env, vec_env.DummyVecEnv):
        env = env.envs[0]
    elif isinstance(env, vec_env.VecEnv):
        raise InputError(f"env: a {type(env).__name__} cannot be looked into. Give a DummyVecEnv made in the same way.")
    task = episodes_of(env).task
    rewarders = gymnasium.RewardWrapper, gymnasium.vector.VectorRewardWrapper
    for wrapper in wrappers_of(env):
        if isinstance(wrapper, DiscreteActions | VectorDiscreteActions):
            choices = wrapper.choices
        elif not isinstance(wrapper, rewarders) and type(wrapper).__name__ not in _HARMLESS:
            raise _unknown(wrapper)
    return task, normaliser, choices


def _unknown(wrapper: object) -> InputError:
    return InputError(
        f"env: its wrapper {type(wrapper).__name__} may change observations or actions in a way that a policy cannot "
        "repeat. If it changes neither, give an env without it: from_sb3(model, env). Otherwise train with "
        "VecNormalize, DiscreteActions or the env's own `history` instead."
    )
