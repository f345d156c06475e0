"""A simulator of fisheries whose fleets react to the rules.

This is the front door: it only gathers the public names, each imported on first use so that start-up stays quick.
"""

from typing import TYPE_CHECKING

from fleetsim.errors import FleetsimError, FleetsimWarning, InputError, PolicyError, RunError
from fleetsim.support.lazy import lazy_names, listed_names
from fleetsim.version import VERSION

if TYPE_CHECKING:
    from fleetsim.engines.individuals.mesa import Boat, Farm, Regulator
    from fleetsim.experiments.mesa_tools.model import FisheryModel
    from fleetsim.experiments.simulation import simulate, simulate_individuals
    from fleetsim.regulation.observation import Observation
    from fleetsim.regulation.policy_runner import per_replicate
    from fleetsim.scenario import Scenario, load

__version__ = VERSION
__all__ = [
    "Boat",
    "Farm",
    "FisheryModel",
    "FleetsimError",
    "FleetsimWarning",
    "InputError",
    "Observation",
    "PolicyError",
    "Regulator",
    "RunError",
    "Scenario",
    "load",
    "per_replicate",
    "simulate",
    "simulate_individuals",
]

_PACKAGES = ("analysis", "envs", "experiments", "fitting", "policies")
_HOMES = {
    "engines.individuals.mesa": ("Boat", "Farm", "Regulator"),
    "experiments.mesa_tools.model": ("FisheryModel",),
    "experiments.simulation": ("simulate", "simulate_individuals"),
    "regulation.observation": ("Observation",),
    "regulation.policy_runner": ("per_replicate",),
    "scenario": ("Scenario", "load"),
    **dict.fromkeys(_PACKAGES, ()),
}
if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _HOMES)
__dir__ = listed_names(__name__, *_PACKAGES)
