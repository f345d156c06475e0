"""Whether a model learned on normalised observations, and with which statistics.

A model's file does not say so. It holds only the last observations that the model saw, and those from beneath any
`VecNormalize`: on-policy learners keep these from the first reset, and off-policy learners from the last step. Without
a `VecNormalize` the former keep none, and the latter keep those of the year before.
"""

import warnings
from typing import Any

import numpy as np

from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies.saved.network import Standardiser

_CURE = (
    "Save them after training, with model.get_vec_normalize_env().save(path), and give them with the env: "
    "from_sb3(model, VecNormalize.load(path, envs))."
)


def standardiser_for(model: Any, normaliser: Any, normalised: bool | None) -> Standardiser | None:
    """That of the `VecNormalize` of the env that was given, or else of the model's own env."""
    normaliser = normaliser or model.get_vec_normalize_env()
    if normaliser is None:
        if normalised is not False:
            _check_none_is_needed(model, normalised or _learned_normalised(model))
        return None
    if normalised is not None and normalised != normaliser.norm_obs:
        raise InputError(f"normalised: is {normalised}, and the env's VecNormalize says otherwise. Leave it out.")
    if not normaliser.norm_obs:
        return None
    seen = normaliser.obs_rms
    if model.num_timesteps and seen.count < normaliser.num_envs + 1:
        raise InputError(f"env: its VecNormalize is new, and lacks the statistics that the model learned with. {_CURE}")
    if model.num_timesteps and model._last_original_obs is None:
        raise InputError("env: has a VecNormalize, and the model learned without one. Give the env without it.")
    return Standardiser(seen.mean.copy(), np.sqrt(seen.var + normaliser.epsilon), float(normaliser.clip_obs))


def _check_none_is_needed(model: Any, needed: bool | None) -> None:
    if needed:
        raise InputError(
            f"env: the model learned under VecNormalize, whose statistics are not in its file. {_CURE} "
            "If only its rewards were normalised, add normalised=False."
        )
    if needed is None:
        warnings.warn(
            f"the file of this {type(model).__name__} does not tell whether it learned under VecNormalize. If not, add "
            f"normalised=False. If so, this policy lacks the statistics, and is wrong. {_CURE}",
            FleetsimWarning,
            stacklevel=4,
        )


def _learned_normalised(model: Any) -> bool | None:
    """None if there is no telling."""
    from stable_baselines3.common.on_policy_algorithm import OnPolicyAlgorithm

    seen, plain = model._last_obs, model._last_original_obs
    if plain is None or (seen is not None and model.get_env() is not None):  # it has learned on the env that it has
        return False
    if seen is not None and ((seen == plain) & (plain != 0)).any():
        return False
    if isinstance(model, OnPolicyAlgorithm):
        return True
    if seen is None:
        return None
    # Normalising puts each column on a straight line through the plain one. A year of fishing does not.
    columns = [column for column in range(plain.shape[1]) if len(np.unique(plain[:, column])) > 2]
    straight = [
        np.corrcoef(plain[:, column], seen[:, column])[0, 1] > 1 - 1e-9 for column in columns if np.ptp(seen[:, column])
    ]
    return any(straight) if len(plain) > 3 and straight else None
