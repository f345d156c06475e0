"""The `agents` engine: a Mesa model in which boats, farms and the regulator each decide for themselves."""

from fleetsim.engines.agents.boat import Boat
from fleetsim.engines.agents.farm import Farm
from fleetsim.engines.agents.model import FisheryModel
from fleetsim.engines.agents.regulator import Regulator

__all__ = ["Boat", "Farm", "FisheryModel", "Regulator"]
