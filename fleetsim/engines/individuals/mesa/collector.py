"""The model's `DataCollector`, whose agents' accounts add up to the year's row of the trajectory."""

import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

import mesa
import numpy as np

from fleetsim.engines.farm import FARM_ACCOUNTS, FarmRules
from fleetsim.engines.individuals.boat import ACCOUNTS
from fleetsim.engines.individuals.mesa.agents import Boat, Farm
from fleetsim.errors import FleetsimWarning, InputError, suggest

_AGENT_ROWS = {"boats": Boat, "farms": Farm}


class Collector(mesa.DataCollector):  # type: ignore[misc]
    """For the agent types `Boat` and `Farm` it reads those that took part in the year, whatever their subclass.

    Mesa's own choice is those now in the model. That would lose the last year of every boat that left, and add a
    row of zeros for each that has just entered.

    `batch_run` sets an agent's columns beside the model's, over any of the same name. So it is shown agents only if
    `agent_rows` asks for them, and then with "agent_" before each name. `constants` are further model columns.
    """

    def __init__(self, columns: Iterable[str], agent_rows: str | None, constants: Mapping[str, int]) -> None:
        if agent_rows is not None and agent_rows not in _AGENT_ROWS:
            raise InputError(f"agent_rows: cannot be {agent_rows!r}. {suggest(agent_rows, _AGENT_ROWS)}")
        # The last year's row, and the fleet in which each boat fished it. Reporters are no closures, so they pickle.
        self.row: dict[str, float] = {}
        self._collected: dict[str, float] | None = None
        self.fleet_of: dict[Boat, str] = {}
        self.farms: Iterable[FarmRules] = ()
        self._class_of: dict[int, type] = {}  # by unique_id, for the agents of a subclass
        self._constants, self._row_type = constants, _AGENT_ROWS.get(agent_rows or "")
        of_boats = {
            "year": attrgetter("model.year"),
            "fleet": self._fleet,
            "boat": attrgetter("number"),
            **{name: attrgetter(name) for name in ("skill", "costs", "savings", *ACCOUNTS)},
            "left": _has_left,
        }
        of_farms = {"year": attrgetter("model.year"), **{name: partial(_of_farm, name) for name in FARM_ACCOUNTS}}
        of_rows = {None: {}, "boats": of_boats, "farms": of_farms}[agent_rows]
        super().__init__(
            model_reporters={name: partial(self._of_year, name) for name in (*columns, *constants)},
            agent_reporters={f"agent_{name}": reporter for name, reporter in of_rows.items() if name != "year"},
            agenttype_reporters={Boat: of_boats, Farm: of_farms},
        )
        self._agenttype_records = _HiddenFromBatchRun()

    def collect(self, model: mesa.Model) -> None:
        """Once for each year that has been played, however often a subclass of the model asks."""
        if not self.row or self.row is self._collected:
            return
        self._collected = self.row
        super().collect(model)
        if self.agent_reporters and not hasattr(self, "_collection_steps"):
            # Mesa 3.3 files the rows by the steps taken, but looks them up by their place among the model's.
            self._agent_records[len(self.model_vars["year"]) - 1] = self._agent_records.pop(model.steps)

    def get_agent_vars_dataframe(self) -> Any:
        if not self.agent_reporters:
            raise InputError(
                "Boats and farms have different columns. Use get_agenttype_vars_dataframe(fleetsim.Boat), or "
                'give the model agent_rows="boats".'
            )
        return super().get_agent_vars_dataframe()

    def get_agenttype_vars_dataframe(self, agent_type: type) -> Any:
        """For a subclass of `Boat` or `Farm`, the rows of its own agents."""
        base = next((base for base in (Boat, Farm) if base in getattr(agent_type, "__mro__", ())), None)
        if base is None or agent_type in self.agenttype_reporters:
            # With no agents at all, Mesa's table has two rows of NaN.
            return super().get_agenttype_vars_dataframe(agent_type).dropna(how="all")
        table = self.get_agenttype_vars_dataframe(base)
        own = [number for number, kind in self._class_of.items() if issubclass(kind, agent_type)]
        if len(table) and not own:
            message = f"no agent of the class {agent_type.__name__} has taken part. Ask for fleetsim.{base.__name__}."
            warnings.warn(message, FleetsimWarning, stacklevel=2)
        return table[table.index.get_level_values("AgentID").isin(own)]

    def _took_part(self, model: mesa.Model, agent_type: type | None) -> Any:
        if agent_type not in (Boat, Farm):
            return model
        agents = self.fleet_of if agent_type is Boat else self.farms
        return SimpleNamespace(agents=agents, agent_types=[agent_type], agents_by_type={agent_type: agents})

    def _record_agents(self, model: mesa.Model) -> Any:
        return super()._record_agents(self._took_part(model, self._row_type))

    def _record_agenttype(self, model: mesa.Model, agent_type: type) -> Any:
        took_part = self._took_part(model, agent_type)
        if took_part is not model:
            self._class_of |= {each.unique_id: type(each) for each in took_part.agents if type(each) is not agent_type}
        return super()._record_agenttype(took_part, agent_type)

    def _of_year(self, name: str, model: mesa.Model) -> float:
        return self._constants[name] if name in self._constants else self.row[name]

    def _fleet(self, boat: Boat) -> str:
        return self.fleet_of[boat]


class _HiddenFromBatchRun(dict[float, Any]):
    """Records by step. Of their readers, only `batch_run` uses `get`."""

    def get(self, step: float, default: Any = None) -> Any:
        return default


def _has_left(boat: Boat) -> bool:
    return not boat.afloat


def _of_farm(name: str, farm: Farm) -> float:
    return float(np.sum(getattr(farm, name)))
