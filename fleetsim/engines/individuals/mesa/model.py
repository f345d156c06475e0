"""The Mesa model of one replicate."""

import math
import warnings
from numbers import Real
from typing import Any

import mesa
from mesa.agent import AgentSet

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import generator
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.farms import draw_farms
from fleetsim.engines.individuals.fleets import IndividualFleets
from fleetsim.engines.individuals.mesa.agents import Boat, Farm, Regulator
from fleetsim.engines.individuals.mesa.boat_store import MesaBoats
from fleetsim.engines.individuals.mesa.collector import Collector
from fleetsim.engines.individuals.mesa.farms import MesaFarms
from fleetsim.engines.record import Record
from fleetsim.engines.run import Run, RunSetup
from fleetsim.errors import FleetsimWarning, InputError, suggest
from fleetsim.regulation.policy_runner import Levers
from fleetsim.support.arrays import Array
from fleetsim.support.files import import_named

# Mesa 3.3 numbers each model's agents here, outside the model. That keeps it alive, and a copy would not have it.
_ID_COUNTERS = getattr(mesa.Agent, "_ids", {})


class EngineModel(mesa.Model):  # type: ignore[misc]
    """The model behind `simulate`, the envs and `FisheryModel`."""

    running: bool

    def __init__(
        self,
        setup: RunSetup,
        recorder: AccountsRecorder | None,
        boat_class: type[Boat] | None = None,
        collector: Collector | None = None,
    ) -> None:
        self._prepared = setup.prepared  # first in a pickle, as it runs the files that define the classes of boat
        # Our own decisions use streams of their own. Mesa's generator is left to users' subclasses.
        super().__init__(rng=int(generator(setup.seed, "mesa", setup.first).integers(2**62)))
        self.fishery = fishery = setup.prepared.scenario
        self.replicate, self.year = setup.first, 0
        self.last_year: Record | None = None
        self.datacollector: Any = collector
        self.launching = False  # whether the boats that now register are a fleet's own entrants
        self._collector, self._last_id, self._rows_collected = collector, 0, 0
        self._has_users_code = collector is not None or any(fleet.boat for fleet in fishery.fleets.values())
        self._stores = {
            name: MesaBoats(self, name, _checked(import_named(fleet.boat) if fleet.boat else boat_class or Boat))
            for name, fleet in fishery.fleets.items()
        }
        self.regulator = Regulator(self, setup.prepared, setup.draws, setup.policy, setup.history)
        self._farms = None
        if fishery.farms is not None:
            self._farms, drawn = MesaFarms(setup, recorder), draw_farms(setup)
            self._farms.members = [Farm(self, drawn, position) for position in range(fishery.farms.count)]
        self._fleets = IndividualFleets.start(setup, "agents", self._stores, recorder, informed=boat_class is not None)
        self.current_run = _ModelRun(setup, self._fleets, self._farms, self.regulator.state)
        self.current_run.model = self

    def step(self) -> None:
        """Run one year: the regulator publishes its controls, and then the boats fish and the farms work."""
        if self.regulator not in self.agents:
            message = "the regulator was removed, but its controls still apply. To lift them, set its `instruction`."
            warnings.warn(message, FleetsimWarning, stacklevel=2)
        self.regulator.step()
        self._move_boats()
        for store in self._stores.values():
            store.step()
        if self._farms is not None:
            self._farms.step()
        self.last_year = self.current_run.play()
        if self.datacollector is not None:
            self._collect(self.last_year)
        self.year += 1
        self.running = bool(self.running) and self.year < self.fishery.years

    @property
    def stock(self) -> Array:
        """The true biomass by class, as the coming year opens."""
        return self.current_run.biomass[:, 0].copy()

    @property
    def boats(self) -> AgentSet:
        """The boats now in the fishery, as an `AgentSet`. They hold last year's accounts."""
        return AgentSet([boat for store in self._stores.values() for boat in store.afloat()], random=self.random)

    @property
    def farms(self) -> AgentSet:
        """The farms now in business, as an `AgentSet`."""
        return AgentSet(self._farms.in_business() if self._farms else [], random=self.random)

    def fleet(self, name: str) -> AgentSet:
        """The boats of the fleet `name`."""
        self._store(name)
        afloat = (boat for store in self._stores.values() for boat in store.afloat())
        return AgentSet([boat for boat in afloat if boat.fleet == name], random=self.random)

    def _move_boats(self) -> None:
        if self._has_users_code:
            for boat in [boat for store in self._stores.values() for boat in store.release_movers()]:
                self._store(boat.fleet).admit(boat)

    def _store(self, name: str) -> MesaBoats:
        if name not in self._stores:
            raise InputError(f"{name!r} is not a fleet. {suggest(name, self._stores)}")
        return self._stores[name]

    def register_agent(self, agent: mesa.Agent) -> None:
        """Mesa calls this for each new agent. A boat or a farm takes part from the coming year on."""
        if _ID_COUNTERS.pop(self, None):
            agent.unique_id = self._last_id = self._last_id + 1
        if not self.launching:
            if isinstance(agent, Boat):
                self._admit(agent)
            elif isinstance(agent, Farm):
                if self._farms is None:
                    raise InputError("A farm cannot open, as the scenario has no [farms] table. Add one.")
                self._farms.admit(agent)
        super().register_agent(agent)

    def _admit(self, boat: Boat) -> None:
        """Check a boat that a user made, and fill in what `Boat.create_agents` left open."""
        if boat.fleet is None and len(self._stores) > 1:
            raise InputError(f"A new boat needs its fleet. Give fleet= one of: {', '.join(self._stores)}.")
        boat.fleet = next(iter(self._stores)) if boat.fleet is None else boat.fleet
        store = self._store(boat.fleet)
        fleet = next(fleet for fleet in self._fleets.fleets if fleet.boats is store)
        boat.skill, boat.costs = _trait(boat, "skill", 0), _trait(boat, "costs", 0)
        boat.savings = _trait(boat, "savings", unset=float(fleet.keys.turnover.savings))
        boat.expected_revenue = _trait(boat, "expected_revenue", unset=boat.skill * fleet.going_rate.item())
        boat.number = self._fleets.launched.item()
        self._fleets.launched = self._fleets.launched + 1
        fleet.informed |= type(boat) is not Boat
        store.admit(boat)

    def _collect(self, record: Record) -> None:
        if self._collector is not None:
            self._collector.row = {"year": self.year} | self._prepared.columns.plain_row(record)
            self._collector.fleet_of = {boat: name for name, store in self._stores.items() for boat in store.fished}
            self._collector.farms = self._farms.members if self._farms else []
        if self.year and self._rows_held() > self._rows_collected:
            message = "a year was collected twice. The model's `step` already calls `datacollector.collect`."
            warnings.warn(message, FleetsimWarning, stacklevel=2)
        self.datacollector.collect(self)
        self._rows_collected = self._rows_held()

    def _rows_held(self) -> int:
        return max(map(len, getattr(self.datacollector, "model_vars", {}).values()), default=0)


class _ModelRun(Run):
    """A run whose years go through its model's `step`."""

    model: EngineModel

    def step(self, levers: Levers | Controls | None = None) -> Record:
        self.model.regulator.instruction = levers.as_levers() if isinstance(levers, Controls) else levers
        self.model.step()
        assert self.model.last_year is not None
        return self.model.last_year


def _checked(kind: Any) -> type[Boat]:
    if not (isinstance(kind, type) and issubclass(kind, Boat)):
        raise InputError(f"{kind!r:.80} is not a class of boat. Define it as `class MyBoat(fleetsim.Boat): ...`.")
    return kind


def _trait(boat: Boat, name: str, at_least: float = -math.inf, unset: float | None = None) -> float:
    value = unset if getattr(boat, name) is None else getattr(boat, name)
    if not (isinstance(value, Real) and math.isfinite(value) and float(value) >= at_least):
        bound = f" that is at least {at_least:g}" if math.isfinite(at_least) else ""
        raise InputError(f"A new boat's {name} must be a number{bound}, not {value!r:.60}.")
    return float(value)
