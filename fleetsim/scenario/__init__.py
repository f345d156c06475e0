"""What a fishery is: validated, frozen, and read from TOML."""

from fleetsim.scenario.loading import ScenarioLike, load
from fleetsim.scenario.model import Scenario

__all__ = ["Scenario", "ScenarioLike", "load"]
