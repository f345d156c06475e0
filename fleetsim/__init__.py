"""A simulator of fisheries whose fleets react to the rules.

The examples in these docstrings assume `import fleetsim` and `from fleetsim import analysis, envs, experiments,
fitting, policies`. Each public name is imported on first use.

Common parameters:
    scenario: The operating model: a shipped name such as "gatto", the path of a TOML file, a dictionary of its tables,
        or a `Scenario`. `fleetsim list` prints the shipped names.
    policy: What sets the levers each year: a rule or a dictionary of its keys, a shipped name, the path of a saved
        policy, "file.py:name", or a function from an `Observation` to a dictionary of levers. A lever that it leaves
        alone, or every lever if it is None, has its value in the scenario's `[controls]`.
    settings: Values that override the scenario's, by dotted key, as in `{"stock.noise": 0.2}`. None removes a key.
    engine: "aggregate" runs the equations, "agents" runs each boat and farm as a Mesa agent, and "arrays" runs the same
        individuals faster, as NumPy columns.
    replicates: How many runs to make, each with its own draws of the noise.
    seed: A whole number that fixes every draw. Replicate k of a seed has the same noise under every policy and engine
        (common random numbers).
    progress: A function that is called with the work just done, for a progress bar. That is a share of the whole,
        unless it is said to be in replicate-years.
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
