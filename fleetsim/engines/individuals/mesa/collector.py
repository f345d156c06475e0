"""The model's `DataCollector`, whose agents' accounts add up to the year's row of the trajectory."""

from functools import partial
from types import SimpleNamespace
from typing import Any

import mesa
import numpy as np

from fleetsim.engines.individuals.boat import ACCOUNTS
from fleetsim.engines.individuals.mesa.boat_store import Boat
from fleetsim.engines.individuals.mesa.farm import Farm

_OF_FARMS = ("size", "efficiency", "willingness", "output", "released", "feed", "revenue", "profit")


class Collector(mesa.DataCollector):  # type: ignore[misc]
    """For the agent type `Boat` it reads the boats that fished in the year, whatever their subclass.

    Mesa's own choice is those now in the model. That would lose the last year of every boat that left, and add a
    row of zeros for each that has just entered.
    """

    def __init__(self, row: list[str]) -> None:
        of_boats = {
            "year": _year,
            "fleet": lambda boat: boat.model._sailed[boat],  # it may have moved since
            "boat": "number",
            **{name: name for name in ("skill", "costs", "savings", *ACCOUNTS)},
            "left": lambda boat: not boat.afloat,
        }
        of_farms = {"year": _year, **{name: partial(_of_farm, name) for name in _OF_FARMS}}
        super().__init__(
            model_reporters={name: partial(_of_year, name) for name in row},
            agenttype_reporters={Boat: of_boats, Farm: of_farms},
        )

    def _record_agenttype(self, model: Any, agent_type: type) -> Any:
        if agent_type is Boat:
            model = SimpleNamespace(agent_types=[Boat], agents_by_type={Boat: model._sailed})
        return super()._record_agenttype(model, agent_type)


def _of_year(name: str, model: Any) -> Any:
    return model._row[name]


def _year(agent: Any) -> Any:
    return agent.model.year


def _of_farm(name: str, farm: Farm) -> float:
    return float(np.sum(getattr(farm, name)))
