"""A run in progress: the regulator decides, the year is played, and the regulator looks again."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import Draws, ShockProcess, Streams
from fleetsim.dynamics.year import FarmSector, Fleets, StockState, Year
from fleetsim.engines.aggregate.farms import AggregateFarms
from fleetsim.engines.aggregate.fleets import AggregateFleets
from fleetsim.engines.aggregate.state import AggregateState
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import Record, columns
from fleetsim.errors import RunError
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Decider, Levers
from fleetsim.regulation.regulator_state import RegulatorState
from fleetsim.support.arrays import Array, Integers, Mask
from fleetsim.support.state import map_state


class RunSetup:
    """What any engine needs to start some replicates of a seed.

    `start` replaces the scenario's initial state and `draws` the seed's own, which need the replicates to be
    consecutive. `history` keeps more years of records than the policy asks for.
    """

    def __init__(
        self,
        prepared: PreparedScenario,
        seed: int,
        replicates: range | Integers,
        policy: Decider | None = None,
        *,
        history: int = 1,
        start: AggregateState | None = None,
        draws: Draws | None = None,
    ) -> None:
        self.prepared, self.seed, self.policy, self.history = prepared, seed, policy, history
        self.replicates = np.arange(replicates.start, replicates.stop) if isinstance(replicates, range) else replicates
        self.first = int(replicates[0])
        self.start = start or prepared.start.repeat(len(replicates))
        self.draws = draws or Streams(seed, range(self.first, self.first + len(replicates)))

    def new_regulator(self) -> RegulatorState:
        return RegulatorState.start(self.prepared.reader, self.draws, self.replicates, self.policy, self.history)


@dataclass
class RunState:
    """All that a run carries from one year to the next."""

    sea: StockState
    fleets: Fleets
    farms: FarmSector | None
    regulator: RegulatorState
    anomalies: dict[str, Array]


class Run:
    """A batch of replicates on the aggregate engine, or one replicate on the others."""

    def __init__(self, setup: RunSetup, fleets: Fleets, farms: FarmSector | None, regulator: RegulatorState) -> None:
        self.prepared, self._draws = setup.prepared, setup.draws
        self._shock_process = ShockProcess(setup.prepared.base)
        sea = StockState(setup.start.stock, setup.start.price)
        self.state = RunState(sea, fleets, farms, regulator, self._shock_process.start())
        regulator.survey(regulator.year, sea.stock, fleets.boats, self._farm_stock())

    def _farm_stock(self) -> Array | None:
        return None if self.state.farms is None else self.state.farms.stock

    @property
    def year(self) -> Integers:
        return self.state.regulator.year

    @property
    def observation(self) -> Observation:
        return self.state.regulator.observation

    @property
    def collapsed(self) -> Mask:
        """For each replicate, whether the coming year opens with the stock collapsed."""
        return self.prepared.scale.has_collapsed(self.state.sea.stock) & (self.year > 0)

    def step(self, levers: Levers | None = None) -> Record:
        """Play a year under `levers`, or else under the policy."""
        self.state.regulator.decide(levers)
        return self.play()

    def play(self) -> Record:
        """Play a year under the controls that the regulator has just decided."""
        state, regulator, year = self.state, self.state.regulator, self.year
        parameters = self.prepared.timeline.at(year)
        stock, boats, farm_stock, collapsed = state.sea.stock, state.fleets.boats, self._farm_stock(), self.collapsed
        # Overflow is reported below, with its cause.
        with np.errstate(over="ignore", invalid="ignore"):
            shocks = self._shock_process.next_year(parameters, self._draws, year, state.anomalies)
            state.sea, flows, _ = Year(
                parameters, state.sea, state.fleets, state.farms, regulator.implemented, shocks
            ).play()
            record = Record(
                parameters=parameters,
                year=year,
                stock=stock,
                boats=boats,
                farm_stock=farm_stock,
                surveyed_stock=regulator.surveys[-1],
                collapsed=collapsed,
                decided=regulator.decided,
                implemented=regulator.implemented,
                flows=flows,
                gini=state.fleets.inequality(),
                objective=self.prepared.objective(parameters, flows, collapsed, regulator.decided, regulator.previous),
                memory=regulator.memory,
            )
        boats, farm_stock = state.fleets.boats, self._farm_stock()
        regulator.receive_report(flows.reported_catch)
        regulator.survey(year + 1, state.sea.stock, boats, farm_stock)
        self._stop_if_runaway(boats, farm_stock)
        return record

    def _stop_if_runaway(self, boats: Array, farm_stock: Array | None) -> None:
        for what, values, cure in (
            ("the stock", self.state.sea.stock, "Check that [stock] limits its own growth"),
            ("the farms' stock", farm_stock, "Check that [farms.stock] limits its own growth"),
            ("the fleet", boats, "Lower its investment or entry rate, or set licences"),
        ):
            if values is not None and np.count_nonzero(values < 1e150) < values.size:
                position = np.flatnonzero(~(values < 1e150).all(axis=0))[0]
                raise RunError(
                    f"in replicate {self.state.regulator.replicates[position]}, year {self.year[position] - 1}, "
                    f"{what} grows without bound, or is no longer a number. {cure}."
                )

    def restart(self, slots: Mask, fresh: "Run") -> None:
        """Restart the marked replicates of an aggregate run from `fresh`, a run of as many that has not begun.

        The years then differ between replicates, so the run's `Draws` must serve each replicate its own year.
        """

        def choose(old: Any, new: Any) -> Any:
            return new.where(slots, old) if isinstance(old, Controls) else np.where(slots, new, old)

        self.state = map_state(choose, self.state, fresh.state, whole=(Controls,))

    def close(self) -> None:
        """Let go of whatever the engine holds."""


def aggregate_run(setup: RunSetup) -> Run:
    start = setup.start
    farms = None if setup.prepared.scenario.farms is None else AggregateFarms(start.farm_stock)
    return Run(setup, AggregateFleets(start.boats, start.orders), farms, setup.new_regulator())


def column_names(prepared: PreparedScenario) -> tuple[str, ...]:
    """The columns of the scenario's trajectory, on any engine."""
    return tuple(columns(aggregate_run(RunSetup(prepared, 0, range(1))).step()))
