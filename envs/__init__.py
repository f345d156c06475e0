"""A fishery for Gymnasium and PettingZoo. Importing this registers `fleetsim/Fishery-v0`."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

import gymnasium

from fleetsim.support.lazy import lazy_names, listed_names

if TYPE_CHECKING:
    from fleetsim.envs.discrete import DiscreteActions, VectorDiscreteActions
    from fleetsim.envs.driver import Driver
    from fleetsim.envs.games.make import parallel_env
    from fleetsim.envs.games.sb3 import SB3GameEnv as SB3GameEnv
    from fleetsim.envs.sb3 import SB3VecEnv as SB3VecEnv
    from fleetsim.envs.single import FisheryEnv
    from fleetsim.envs.vector import FisheryVectorEnv

# `SB3VecEnv` and `SB3GameEnv` are public too. They need the `rl` extra, so `import *` must leave them out.
__all__ = ["DiscreteActions", "Driver", "FisheryEnv", "FisheryVectorEnv", "VectorDiscreteActions", "parallel_env"]

gymnasium.register(
    "fleetsim/Fishery-v0",
    entry_point="fleetsim.envs.single:FisheryEnv",
    vector_entry_point="fleetsim.envs.vector:FisheryVectorEnv",
)

_HOMES = {
    "discrete": ("DiscreteActions", "VectorDiscreteActions"),
    "driver": ("Driver",),
    "games.make": ("parallel_env",),
    "games.sb3": ("SB3GameEnv",),
    "sb3": ("SB3VecEnv",),
    "single": ("FisheryEnv",),
    "vector": ("FisheryVectorEnv",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
__dir__ = listed_names(__name__, *["SB3GameEnv", "SB3VecEnv"] * bool(find_spec("stable_baselines3")))
