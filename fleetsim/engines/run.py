"""A run in progress: the regulator decides, the year is played, and the regulator looks again."""

from dataclasses import dataclass
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import Draws, ShockProcess, Streams
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.year import FarmSector, Fleets, StockState, Year
from fleetsim.engines.aggregate.farms import AggregateFarms
from fleetsim.engines.aggregate.fleets import AggregateFleets
from fleetsim.engines.aggregate.state import AggregateState
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import Record
from fleetsim.errors import RunError
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Decider, Levers
from fleetsim.regulation.regulator_state import RegulatorState, Survey
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Integers, Mask
from fleetsim.support.state import map_state


class RunSetup:
    """What any engine needs to start some replicates of a seed.

    `start` replaces the scenario's initial state and `draws` the seed's own.
    `history` keeps more years of records than the policy asks for.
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
        self.seeds = [seed] * len(replicates)  # of each replicate's boats and farms
        self.most_boats = limits.BOATS["arrays"]  # in all replicates together
        self.start = start or prepared.start_of(len(replicates))
        self.draws = draws or Streams(seed, replicates)

    def new_regulator(self) -> RegulatorState:
        regulator = RegulatorState.start(self.prepared.reader, self.draws, self.replicates, self.policy, self.history)
        regulator.errors |= self.prepared.errors
        return regulator


@runtime_checkable
class Restartable(Protocol):
    """A part of a run's state that is more than arrays by replicate, and so restarts its own slots."""

    def where(self, slots: Mask, otherwise: Self, /) -> Self: ...


@dataclass
class RunState:
    """All that a run carries from one year to the next."""

    sea: StockState
    fleets: Fleets
    farms: FarmSector | None
    regulator: RegulatorState
    anomalies: dict[str, Array]


class Run:
    """A batch of replicates of which the agents engine has one."""

    # Where fleets decide for themselves: the share of its season that each will fish, as (fleet, replicate).
    season_shares: Array | None = None

    def __init__(self, setup: RunSetup, fleets: Fleets, farms: FarmSector | None, regulator: RegulatorState) -> None:
        self.prepared, self._draws = setup.prepared, setup.draws
        self._shock_process = ShockProcess(setup.prepared.base)
        sea = StockState(setup.start.stock, setup.start.price)
        self.state = RunState(sea, fleets, farms, regulator, self._shock_process.start())
        self._year_of_parameters: Integers | None = None
        self._survey()

    @property
    def parameters(self) -> Parameters:
        """Those of the coming year."""
        if self._year_of_parameters is not self.year:
            self._year_of_parameters, self._parameters = self.year, self.prepared.timeline.at(self.year)
        return self._parameters

    @property
    def biomass(self) -> Array:
        return self.parameters.stock.biomass(self.state.sea.stock)

    def _farm_biomass(self) -> Array | None:
        return None if self.state.farms is None else self.parameters.farm_biomass(self.state.farms.stock)

    def _survey(self) -> None:
        state = self.state
        state.regulator.survey(Survey(self.biomass, state.sea.stock), state.fleets.boats, self._farm_biomass())

    @property
    def year(self) -> Integers:
        return self.state.regulator.year

    @property
    def observation(self) -> Observation:
        return self.state.regulator.observation

    @property
    def collapsed(self) -> Mask:
        """For each replicate, whether the coming year opens with the stock collapsed, whatever is caught in it."""
        return self.prepared.scale.has_collapsed(self.parameters.stock.at_risk(self.biomass)) & (self.year > 0)

    def step(self, levers: Levers | Controls | None = None) -> Record:
        """Play a year under `levers`, or else under the policy."""
        self.state.regulator.decide(levers)
        return self.play()

    def play(self) -> Record:
        """Play a year under the controls that the regulator has just decided."""
        state, regulator, year = self.state, self.state.regulator, self.year
        parameters, opening, biomass = self.parameters, state.sea.stock, self.biomass
        boats, farm_stock = state.fleets.boats, self._farm_biomass()
        # Overflow is reported below, with its cause.
        with np.errstate(over="ignore", invalid="ignore"):
            shocks = self._shock_process.next_year(parameters, self._draws, year, state.anomalies)
            state.sea, flows, _ = Year(
                parameters,
                state.sea,
                state.fleets,
                state.farms,
                regulator.implemented,
                shocks,
                season_shares=self.season_shares,
            ).play()
            at_risk = parameters.stock.at_risk(biomass, flows.mortality)
            collapsed = self.prepared.scale.has_collapsed(at_risk) & (year > 0)
            record = Record(
                parameters=parameters,
                year=year,
                state=opening,
                stock=biomass,
                boats=boats,
                farm_stock=farm_stock,
                surveyed_stock=regulator.surveys[-1],
                at_risk=at_risk,
                collapsed=collapsed,
                decided=regulator.decided,
                implemented=regulator.implemented,
                flows=flows,
                gini=state.fleets.inequality(),
                objective=self.prepared.objective(parameters, flows, collapsed, regulator.decided, regulator.previous),
                memory=regulator.memory,
            )
            regulator.close_year(flows.reported_catch)
            self._survey()
        self._stop_if_runaway(regulator.boats, regulator.farm_stock if state.farms else None)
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
        """Restart the marked replicates from `fresh`, a run of as many that has not begun.

        The years then differ between replicates, so the run's `Draws` must serve each replicate its own year.
        """

        def choose(old: Any, new: Any) -> Any:
            return new.where(slots, old) if isinstance(old, Restartable) else np.where(slots, new, old)

        self.prepared = fresh.prepared.where(slots, self.prepared)
        self.state = map_state(choose, self.state, fresh.state, whole=(Restartable,))

    def close(self) -> None:
        """Let go of whatever the engine holds."""


def aggregate_run(setup: RunSetup) -> Run:
    start = setup.start
    farms = None if setup.prepared.scenario.farms is None else AggregateFarms(start.farm_stock)
    return Run(setup, AggregateFleets(start.boats, start.orders), farms, setup.new_regulator())


def column_names(prepared: PreparedScenario) -> tuple[str, ...]:
    """The columns of the scenario's trajectory, on any engine."""
    return prepared.columns.names
