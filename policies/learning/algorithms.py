"""stable-baselines3's algorithms, set up for many cheap fisheries at once."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np
import torch
from gymnasium.wrappers.vector import TransformReward
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv

from fleetsim.envs.sb3 import SB3VecEnv
from fleetsim.envs.vector import FisheryVectorEnv
from fleetsim.policies.replicate_set import ReplicateSet

# Episodes are cut off rather than ended, so without discounting a state's value would grow for ever.
_HIGHEST_GAMMA = 0.99
# The share of episodes that start at random, so that the policy also knows states that it would avoid.
_RANDOM_STARTS = 0.25
_MOST_INDIVIDUAL_FISHERIES = 32


class Learner(NamedTuple):
    model: BaseAlgorithm
    stride: int  # the steps between two updates


def make_learner(replicate_set: ReplicateSet, algorithm: str, steps: int) -> Learner:
    """A model that will learn on these replicates, from the first on and without end."""
    engine, seed = replicate_set.engine, replicate_set.seed
    most, recipe = {"ppo": (256, _ppo), "sac": (64, _sac)}[algorithm]
    # A short run takes fewer fisheries, so that each still lives some hundreds of years.
    width = min(most, 2 ** max((steps // 384).bit_length() - 1, 0))
    slots = width if engine == "aggregate" else min(width, _MOST_INDIVIDUAL_FISHERIES)
    envs = FisheryVectorEnv(
        slots,
        replicate_set.scenario,
        draws=replicate_set.states,
        engine=engine,
        random_start=_RANDOM_STARTS,
        scale_reward=True,
    )
    gamma = min(envs.discount, _HIGHEST_GAMMA)
    # PPO learns quickest when a state's value is about 2. SAC needs a year's reward to outweigh its entropy bonus.
    weight = 2 * (1 - gamma) if algorithm == "ppo" else 1.0
    adapted = SB3VecEnv(TransformReward(envs, lambda rewards: weight * rewards), full_info=False)
    shared = {"gamma": gamma, "seed": seed % 2**32, "device": "cpu"}
    if algorithm == "ppo":
        # Most of a return's spread is later noise, which the action did not cause, so PPO leans on its critic. But over
        # draws the critic cannot see the true state, and leaning on it as much makes the policy worse as it trains.
        shared["gae_lambda"] = 0.6 if replicate_set.states is None else 0.9
    learner = recipe(adapted, width, steps, shared)
    learner.model.set_logger(Logger(None, []))  # the default one leaves a folder behind
    adapted.seed(seed)
    adapted.set_options({"replicate": replicate_set.replicates.start})
    return learner


def learn(
    learner: Learner,
    steps: int,
    checkpoints: int,
    keep: Callable[[int], None],
    progress: Callable[[float], None] | None,
) -> bool:
    """Train, calling `keep` with the steps taken at each checkpoint. Returns whether Ctrl-C ended it early."""
    model, stride = learner
    steps, gap = steps // stride * stride, math.ceil(steps // stride / checkpoints) * stride

    class Callback(BaseCallback):
        def _on_rollout_start(self) -> None:
            if model.num_timesteps % gap == 0:
                keep(model.num_timesteps)

        def _on_step(self) -> bool:
            if progress is not None:
                progress(model.n_envs / steps)
            return True

    try:
        model.learn(steps, callback=Callback(), log_interval=None)  # type: ignore[arg-type]
        keep(model.num_timesteps)
    except KeyboardInterrupt:
        if model.num_timesteps <= max(stride, getattr(model, "learning_starts", 0)):
            raise  # before the first update there is nothing to keep
        with suppress(KeyboardInterrupt):  # a second one skips this last look
            keep(model.num_timesteps)
        return True
    return False


def _ppo(envs: VecEnv, width: int, steps: int, shared: dict[str, Any]) -> Learner:
    rollout = max(16 * width, 32)
    model = PPO(
        "MlpPolicy",
        envs,
        n_steps=rollout // envs.num_envs,
        batch_size=max(rollout // 4, 32),
        n_epochs=4,
        learning_rate=_falling(3e-3),
        policy_kwargs={"log_std_init": -1.0},
        **shared,
    )
    return Learner(model, rollout)


def _sac(envs: VecEnv, width: int, steps: int, shared: dict[str, Any]) -> Learner:
    model = SAC(
        "MlpPolicy",
        envs,
        buffer_size=min(steps, 1_000_000),
        learning_starts=min(steps // 20, 10_000),
        train_freq=width // envs.num_envs,
        gradient_steps=max(width // 32, 1),
        learning_rate=_falling(3e-3),
        tau=0.05,
        ent_coef="auto_0.1",
        policy_kwargs={"net_arch": [64, 64]},
        **shared,
    )
    return Learner(model, width)


def _falling(rate: float) -> Callable[[float], float]:
    """A learning rate that falls in a straight line to a twentieth."""
    return lambda remaining: rate * max(remaining, 0.05)


@contextmanager
def undisturbed() -> Iterator[None]:
    """Train on one thread, which is quickest for small networks, and put back the generators that training seeds."""
    threads, python, numpy = torch.get_num_threads(), random.getstate(), np.random.get_state()  # noqa: NPY002
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            yield
    finally:
        torch.set_num_threads(threads)
        random.setstate(python)
        np.random.set_state(numpy)  # noqa: NPY002
