"""The `agents` engine: a Mesa model in which boats, farms and the regulator each decide for themselves."""

from fleetsim.engines.individuals.mesa.boat_store import Boat
from fleetsim.engines.individuals.mesa.farm import Farm
from fleetsim.engines.individuals.mesa.model import FisheryModel
from fleetsim.engines.individuals.mesa.regulator import Regulator

__all__ = ["Boat", "Farm", "FisheryModel", "Regulator"]
