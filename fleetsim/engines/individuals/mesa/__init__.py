"""The `agents` engine: a Mesa model in which boats, farms and the regulator each decide for themselves."""

import multiprocessing

# Importing Mesa 3.3 changes how the whole program starts its processes.
_start_method = multiprocessing.get_start_method(allow_none=True)
from fleetsim.engines.individuals.mesa.agents import Boat, Farm, Regulator  # noqa: E402

multiprocessing.set_start_method(_start_method, force=True)

__all__ = ["Boat", "Farm", "Regulator"]
