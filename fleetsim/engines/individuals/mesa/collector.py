"""The model's `DataCollector`, whose agents' accounts add up to the year's row of the trajectory."""

from collections.abc import Iterable
from functools import partial
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import mesa
import numpy as np

from fleetsim.engines.farm import FARM_ACCOUNTS
from fleetsim.engines.individuals.boat import ACCOUNTS
from fleetsim.engines.individuals.mesa.agents import Boat, Farm


class Collector(mesa.DataCollector):  # type: ignore[misc]
    """For the agent type `Boat` it reads the boats that fished in the year, whatever their subclass.

    Mesa's own choice is those now in the model. That would lose the last year of every boat that left, and add a
    row of zeros for each that has just entered.
    """

    def __init__(self, columns: Iterable[str]) -> None:
        # The last year's row, and the fleet in which each boat fished it. Reporters are no closures, so they pickle.
        self.row: dict[str, float] = {}
        self.fleet_of: dict[Boat, str] = {}
        of_boats = {
            "year": attrgetter("model.year"),
            "fleet": self._fleet,
            "boat": attrgetter("number"),
            **{name: attrgetter(name) for name in ("skill", "costs", "savings", *ACCOUNTS)},
            "left": _has_left,
        }
        of_farms = {"year": attrgetter("model.year"), **{name: partial(_of_farm, name) for name in FARM_ACCOUNTS}}
        super().__init__(
            model_reporters={name: partial(self._of_year, name) for name in columns},
            agenttype_reporters={Boat: of_boats, Farm: of_farms},
        )

    def _record_agenttype(self, model: Any, agent_type: type) -> Any:
        if agent_type is Boat:
            model = SimpleNamespace(agent_types=[Boat], agents_by_type={Boat: self.fleet_of})
        return super()._record_agenttype(model, agent_type)

    def _of_year(self, name: str, model: mesa.Model) -> float:
        return self.row[name]

    def _fleet(self, boat: Boat) -> str:
        return self.fleet_of[boat]


def _has_left(boat: Boat) -> bool:
    return not boat.afloat


def _of_farm(name: str, farm: Farm) -> float:
    return float(np.sum(getattr(farm, name)))
