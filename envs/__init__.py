"""The Gymnasium face of a fishery. Importing this registers `fleetsim/Fishery-v0`."""

from typing import TYPE_CHECKING

import gymnasium

from fleetsim.support.lazy import lazy_names

if TYPE_CHECKING:
    from fleetsim.envs.discrete import DiscreteActions, VectorDiscreteActions
    from fleetsim.envs.driver import Driver
    from fleetsim.envs.sb3 import SB3VecEnv as SB3VecEnv
    from fleetsim.envs.single import FisheryEnv
    from fleetsim.envs.vector import FisheryVectorEnv

# `SB3VecEnv` is public too. It needs the `rl` extra, so `import *` must leave it out.
__all__ = ["DiscreteActions", "Driver", "FisheryEnv", "FisheryVectorEnv", "VectorDiscreteActions"]

gymnasium.register(
    "fleetsim/Fishery-v0",
    entry_point="fleetsim.envs.single:FisheryEnv",
    vector_entry_point="fleetsim.envs.vector:FisheryVectorEnv",
)

_HOMES = {
    "discrete": ("DiscreteActions", "VectorDiscreteActions"),
    "driver": ("Driver",),
    "sb3": ("SB3VecEnv",),
    "single": ("FisheryEnv",),
    "vector": ("FisheryVectorEnv",),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
