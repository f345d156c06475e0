"""A stable-baselines3 model's network: copied to NumPy where it can be, and else called through torch."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from fleetsim.policies.saved.network import LSTM_STATE, AnyNetwork, Layer, LstmLayer, Network, Rows, Standardiser
from fleetsim.regulation.memory import Memory, for_replicates
from fleetsim.support.arrays import Array

_TRIAL_ROWS, _TRIAL_YEARS = 64, 4


def network_of(model: Any, standardiser: Standardiser | None, choices: Array | None) -> AnyNetwork:
    original = _ThroughTorch(model, standardiser, choices)
    layers, lstm = _layers(model.policy), _lstm(model.policy)
    if not layers or bool(lstm) != bool(original.initial_memory):
        return original
    copy = Network(layers, standardiser, choices, lstm)
    # A subclass may compute anything, so the copy must prove itself. A near tie of two choices may differ.
    ours, theirs = (for_replicates(network.initial_memory, _TRIAL_ROWS) for network in (copy, original))
    shape = (_TRIAL_YEARS if lstm else 1, _TRIAL_ROWS, *model.observation_space.shape)
    for rows in np.random.default_rng(0).uniform(-2, 2, shape).astype(np.float32):
        try:
            differing = (abs(copy(rows, ours) - original(rows, theirs)) > 1e-4).any(axis=1).sum()
        except ValueError:  # its layers do not even join up
            return original
        if differing > (choices is not None):
            return original
    return copy


@dataclass(frozen=True, eq=False)
class _ThroughTorch:
    """`predict` has the replicate second in a recurrent model's state, and a policy's memory has it first."""

    model: Any
    standardiser: Standardiser | None
    choices: Array | None

    @cached_property
    def initial_memory(self) -> Memory:
        state = self.model.predict(np.zeros((1, *self.model.observation_space.shape), np.float32), deterministic=True)[
            1
        ]
        names = LSTM_STATE if len(state or ()) == len(LSTM_STATE) else map("state_{}".format, count())
        return {name: np.zeros(part[:, 0].shape) for name, part in zip(names, state or (), strict=False)}

    def __call__(self, rows: Rows, memory: Memory | None = None, /) -> Array:
        rows = rows if self.standardiser is None else self.standardiser(rows)
        if memory:
            before = tuple(np.ascontiguousarray(memory[name].swapaxes(0, 1)) for name in self.initial_memory)
            chosen, state = self.model.predict(rows, state=before, deterministic=True)
            memory.update((name, part.swapaxes(0, 1)) for name, part in zip(self.initial_memory, state, strict=True))
        else:
            chosen = self.model.predict(rows, deterministic=True)[0]
        return np.asarray(chosen if self.choices is None else self.choices[chosen], dtype=np.float64)


def _lstm(policy: Any) -> tuple[LstmLayer, ...]:
    """Those of sb3-contrib's `RecurrentPPO`, which come before its dense layers."""
    from torch import nn

    lstm = getattr(policy, "lstm_actor", None)
    if not isinstance(lstm, nn.LSTM) or lstm.bidirectional or lstm.proj_size or not lstm.bias:
        return ()
    return tuple(
        LstmLayer(np.vstack([_copied(of_input).T, _copied(of_hidden).T]), _copied(bias) + _copied(other_bias))
        for of_input, of_hidden, bias, other_bias in lstm.all_weights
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
