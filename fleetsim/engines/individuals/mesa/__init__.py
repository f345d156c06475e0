"""The `agents` engine: a Mesa model in which boats, farms and the regulator each decide for themselves."""

from fleetsim.engines.individuals.mesa.agents import Boat, Farm, Regulator
from fleetsim.engines.individuals.mesa.model import FisheryModel

__all__ = ["Boat", "Farm", "FisheryModel", "Regulator"]
