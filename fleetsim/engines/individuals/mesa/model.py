"""The Mesa model of one replicate."""

from itertools import count
from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import generator
from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.farms import IndividualFarms, draw_farms
from fleetsim.engines.individuals.fleets import IndividualFleets
from fleetsim.engines.individuals.mesa.agents import Boat, Farm, Regulator
from fleetsim.engines.individuals.mesa.boat_store import MesaBoats
from fleetsim.engines.individuals.mesa.collector import Collector
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import Record
from fleetsim.engines.run import Run, RunSetup, column_names
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.policy_runner import Levers, Policy, PolicyRunner
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.arrays import Array
from fleetsim.support.files import import_named

# Mesa 3.3 numbers each model's agents here, outside the model. That keeps it alive, and a copy would not have it.
_ID_COUNTERS = getattr(mesa.Agent, "_ids", {})


class FisheryModel(mesa.Model):  # type: ignore[misc]
    """One replicate of a scenario, with a step of one year. It is replicate `replicate` of `simulate`'s `seed`.

    `boats`, `farms` and `fleet(name)` are `AgentSet`s. After each step `datacollector` gains the year's row of
    the trajectory, and the accounts of every boat and farm that took part in it, as the agent types `Boat` and
    `Farm`. Call `close` when done: Mesa 3.3 otherwise keeps a model for ever.
    """

    datacollector: Any

    def __init__(
        self,
        scenario: ScenarioLike = "gatto",
        policy: Policy | None = None,
        *,
        seed: int | None = 0,
        replicate: int = 0,
        boat_class: type[Boat] | None = None,
    ) -> None:
        fishery = load(scenario)
        check_engine(fishery, "agents")
        seed = int(np.random.default_rng().integers(2**32)) if seed is None else whole_number("seed", seed)
        replicate = whole_number("replicate", replicate)
        prepared, runner = PreparedScenario(fishery), None if policy is None else PolicyRunner(policy, fishery)
        self._populate(RunSetup(prepared, seed, range(replicate, replicate + 1), runner), None, boat_class)
        self._collector = self.datacollector = Collector(["year", *column_names(prepared)])

    def _populate(self, setup: RunSetup, recorder: AccountsRecorder | None, boat_class: type[Boat] | None) -> None:
        # Our own decisions use streams of their own. Mesa's generator is left to users' subclasses.
        super().__init__(rng=int(generator(setup.seed, "mesa", setup.first).integers(2**62)))
        self.fishery = fishery = setup.prepared.scenario
        self.replicate, self.year = setup.first, 0
        self.last_year: Record | None = None
        self.datacollector = None
        self._stores = {
            name: MesaBoats(self, name, _checked(import_named(fleet.boat) if fleet.boat else boat_class or Boat))
            for name, fleet in fishery.fleets.items()
        }
        self.regulator = Regulator(self, setup.prepared, setup.draws, setup.policy, setup.history)
        self._farms: list[Farm] = []
        if fishery.farms is not None:
            drawn = draw_farms(setup)
            self._farms = [Farm(self, drawn, position) for position in range(fishery.farms.count)]
        fleets = IndividualFleets.start(setup, "agents", self._stores, recorder, informed=boat_class is not None)
        farms = IndividualFarms(self._farms, recorder, setup.replicates) if self._farms else None
        self.current_run = _ModelRun(setup, fleets, farms, self.regulator.state)
        self.current_run.model = self

    def step(self) -> None:
        """The regulator publishes its controls; boats and farms then live the year of `dynamics/year.py`."""
        self.regulator.step()
        for store in self._stores.values():
            store.step()
        self.last_year = self.current_run.play()
        if self.datacollector is not None:
            self._collect(self.last_year)
        self.year += 1
        self.running = self.year < self.fishery.years

    @property
    def stock(self) -> Array:
        """The true biomass by class, as the coming year opens."""
        return self.current_run.biomass[:, 0].copy()

    @property
    def boats(self) -> AgentSet:
        return AgentSet([boat for store in self._stores.values() for boat in store.afloat()], random=self.random)

    @property
    def farms(self) -> AgentSet:
        return AgentSet(self._farms, random=self.random)

    def fleet(self, name: str) -> AgentSet:
        if name not in self._stores:
            raise InputError(f"{name!r} is not a fleet. {suggest(name, self._stores)}")
        return AgentSet(self._stores[name].afloat(), random=self.random)

    def _collect(self, record: Record) -> None:
        self._collector.row = {"year": self.year} | self.current_run.prepared.columns.plain_row(record)
        self._collector.fleet_of = {boat: name for name, store in self._stores.items() for boat in store.fished}
        self.datacollector.collect(self)

    def close(self) -> None:
        """Let the model be freed."""
        _ID_COUNTERS.pop(self, None)

    def __getstate__(self) -> tuple[PreparedScenario, dict[str, Any], int | None]:
        next_id = next(_ID_COUNTERS[self]) if self in _ID_COUNTERS else None
        if next_id is not None:
            _ID_COUNTERS[self] = count(next_id)
        return self.current_run.prepared, self.__dict__, next_id  # the scenario first, for its classes of boat

    def __setstate__(self, state: tuple[PreparedScenario, dict[str, Any], int | None]) -> None:
        _, attributes, next_id = state
        self.__dict__.update(attributes)
        if next_id is not None:
            _ID_COUNTERS[self] = count(next_id)


class EngineModel(FisheryModel):
    """The model behind `simulate` and the envs, which collects nothing."""

    def __init__(self, setup: RunSetup, recorder: AccountsRecorder | None) -> None:
        self._populate(setup, recorder, None)


class _ModelRun(Run):
    """A run whose years go through its model's `step`."""

    model: FisheryModel

    def step(self, levers: Levers | Controls | None = None) -> Record:
        self.model.regulator.instruction = levers.as_levers() if isinstance(levers, Controls) else levers
        self.model.step()
        assert self.model.last_year is not None
        return self.model.last_year

    def close(self) -> None:
        self.model.close()


def _checked(kind: Any) -> type[Boat]:
    if not (isinstance(kind, type) and issubclass(kind, Boat)):
        raise InputError(f"{kind!r:.80} is not a class of boat. Define it as `class MyBoat(fleetsim.Boat): ...`.")
    return kind
