"""The Mesa model of one replicate."""

from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet

from fleetsim.dynamics.noise import Draws, Streams, generator
from fleetsim.engines.farm_sector import IndividualFarms, draw_farms
from fleetsim.engines.aggregate.fleets import AggregateState
from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.fleets import IndividualFleets
from fleetsim.engines.individuals.mesa.boat_store import Boat, MesaBoats
from fleetsim.engines.individuals.mesa.collector import Collector
from fleetsim.engines.individuals.mesa.farm import Farm
from fleetsim.engines.individuals.mesa.regulator import Regulator
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import Record, columns
from fleetsim.engines.run import Run, aggregate_run
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.policy_runner import Levers, Policy, PolicyRunner
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.files import import_named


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
        prepared, draws = PreparedScenario(fishery), Streams(seed, range(replicate, replicate + 1))
        policy_runner = None if policy is None else PolicyRunner(policy, fishery)
        self._assemble(prepared, seed, replicate, policy_runner, 1, prepared.start, draws, None, boat_class)
        self.datacollector = Collector(["year", *columns(aggregate_run(prepared, 0, range(1)).step())])

    @classmethod
    def start_run(cls, *arguments: Any) -> Run:
        """A run on a model that collects nothing, from the arguments of `_assemble`."""
        model: FisheryModel = cls.__new__(cls)
        model._assemble(*arguments)
        return model._run

    def _assemble(
        self,
        prepared: PreparedScenario,
        seed: int,
        replicate: int,
        policy_runner: PolicyRunner | None,
        history: int,
        start: AggregateState,
        draws: Draws,
        recorder: AccountsRecorder | None,
        boat_class: type[Boat] | None = None,
    ) -> None:
        # Our own decisions use streams of their own. Mesa's generator is left to users' subclasses.
        super().__init__(rng=int(generator(seed, "mesa", replicate).integers(2**62)))
        self.fishery = fishery = prepared.scenario
        self.replicate, self.year = replicate, 0
        self.last_year: Record | None = None
        self.datacollector = None
        self._removals = 0  # of boats, by users' code
        self._rosters = {
            name: MesaBoats(self, name, _checked(import_named(fleet.boat) if fleet.boat else boat_class or Boat))
            for name, fleet in fishery.fleets.items()
        }
        self.regulator = Regulator(self, prepared, draws, policy_runner, history)
        self._farms: list[Farm] = []
        if fishery.farms is not None:
            drawn = draw_farms(fishery.farms, start.farm_stock, seed, replicate)
            self._farms = [Farm(self, drawn, position) for position in range(fishery.farms.count)]
        informed = boat_class is not None
        harbour = IndividualFleets(
            prepared, "agents", self._rosters.__getitem__, start.boats, seed, replicate, recorder, informed
        )
        sector = IndividualFarms(self._farms) if self._farms else None
        self._run = _ModelRun(prepared, start, harbour, sector, self.regulator, draws, recorder)

    def step(self) -> None:
        """The regulator publishes its controls; boats and farms then live the year of `fleetsim.dynamics.year`."""
        self.regulator.step()
        for roster in self._rosters.values():
            roster.step()
        self._run.boats = self._run.fleets.boats  # users' code may have removed some
        self.last_year = self._run.play()
        if self.datacollector is not None:
            self._collect(self.last_year)
        self.year += 1
        self.running = self.year < self.fishery.years

    @property
    def stock(self) -> Any:
        """The true stock by class, as the coming year opens."""
        return self._run.sea.stock[:, 0].copy()

    @property
    def boats(self) -> AgentSet:
        return AgentSet([boat for roster in self._rosters.values() for boat in roster.afloat()], random=self.random)

    @property
    def farms(self) -> AgentSet:
        return AgentSet(self._farms, random=self.random)

    def fleet(self, name: str) -> AgentSet:
        if name not in self._rosters:
            raise InputError(f"{name!r} is not a fleet. {suggest(name, self._rosters)}")
        return AgentSet(self._rosters[name].afloat(), random=self.random)

    def _collect(self, record: Record) -> None:
        self._row = {"year": self.year} | {name: np.asarray(v).item() for name, v in columns(record).items()}
        self._sailed = {boat: name for name, roster in self._rosters.items() for boat in roster.sailed}
        self.datacollector.collect(self)

    def close(self) -> None:
        """Let the model be freed."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)


class _ModelRun(Run):
    regulator: Regulator

    def step(self, levers: Levers | None = None) -> Record:
        self.regulator.instruction = levers
        model: FisheryModel = self.regulator.model
        model.step()
        assert model.last_year is not None
        return model.last_year

    def close(self) -> None:
        self.regulator.model.close()


def _checked(kind: Any) -> type[Boat]:
    if not (isinstance(kind, type) and issubclass(kind, Boat)):
        raise InputError(f"{kind!r:.80} is not a class of boat. Define it as `class MyBoat(fleetsim.Boat): ...`.")
    return kind
