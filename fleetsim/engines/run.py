"""A run in progress: the regulator decides, the year is played, and the regulator looks again."""

import numpy as np

from fleetsim.dynamics.noise import Draws, ShockProcess, Streams
from fleetsim.dynamics.year import Fleets, StockState, run_year
from fleetsim.engines.farm_sector import AggregateFarms, IndividualFarms
from fleetsim.engines.aggregate.fleets import AggregateFleets, AggregateState
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import Record
from fleetsim.errors import RunError
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers, PolicyRunner
from fleetsim.regulation.regulator_state import RegulatorState
from fleetsim.support.arrays import Array, Mask


class Run:
    """A batch of replicates on the aggregate engine, or one replicate on the others."""

    def __init__(
        self,
        prepared: PreparedScenario,
        start: AggregateState,
        fleets: Fleets,
        farms: AggregateFarms | None,
        regulator: RegulatorState,
        draws: Draws,
        recorder: AccountsRecorder | None = None,
    ) -> None:
        self.prepared, self.fleets, self.farms, self.regulator = prepared, fleets, farms, regulator
        self.sea = StockState(start.stock, start.price)
        self.year = np.zeros(len(regulator.replicates), dtype=np.int64)
        self._shock_process = ShockProcess(prepared.base, draws)
        self._recorder = recorder
        self._open_year()

    def _open_year(self) -> None:
        self.boats = self.fleets.boats
        self.farm_stock: Array | None = None if self.farms is None else self.farms.stock
        self.regulator.survey(self.year, self.sea.stock, self.boats, self.farm_stock)

    @property
    def observation(self) -> Observation:
        return self.regulator.observation

    @property
    def collapsed(self) -> Mask:
        """For each replicate, whether the coming year opens with the stock collapsed."""
        return self.prepared.scale.has_collapsed(self.sea.stock) & (self.year > 0)

    def step(self, levers: Levers | None = None) -> Record:
        """Play a year under `levers`, or else under the policy."""
        self.regulator.decide(levers)
        return self.play()

    def play(self) -> Record:
        """Play a year under the controls that the regulator has just decided."""
        prepared, regulator, farms = self.prepared, self.regulator, self.farms
        parameters = prepared.timeline.at(self.year)
        stock, collapsed = self.sea.stock, self.collapsed
        booked = farms if self._recorder is not None and isinstance(farms, IndividualFarms) else None
        by_farm = booked.stock_by_farm() if booked else None
        # Overflow is reported below, with its cause.
        with np.errstate(over="ignore", invalid="ignore"):
            shocks = self._shock_process.next_year(parameters, self.year)
            self.sea, flows, _ = run_year(parameters, self.sea, self.fleets, farms, regulator.implemented, shocks)
            record = Record(
                parameters=parameters,
                year=self.year,
                stock=stock,
                boats=self.boats,
                farm_stock=self.farm_stock,
                surveyed_stock=regulator.surveyed_stock,
                collapsed=collapsed,
                decided=regulator.decided,
                implemented=regulator.implemented,
                flows=flows,
                gini=self.fleets.inequality(),
                objective=prepared.objective(parameters, flows, collapsed, regulator.decided, regulator.previous),
            )
        if self._recorder is not None and booked is not None and by_farm is not None:
            self._recorder.enter_farms(int(regulator.replicates[0]), int(self.year[0]), booked.accounts(by_farm))
        regulator.receive_report(flows.reported_catch)
        self.year = self.year + 1
        self._open_year()
        self._stop_if_runaway(record)
        return record

    def _stop_if_runaway(self, record: Record) -> None:
        for what, values, cure in (
            ("the stock", self.sea.stock, "Check that [stock] limits its own growth"),
            ("the farms' stock", self.farm_stock, "Check that [farms.stock] limits its own growth"),
            ("the fleet", self.boats, "Lower its investment or entry rate, or set licences"),
        ):
            if values is not None and np.count_nonzero(values < 1e150) < values.size:
                position = np.flatnonzero(~(values < 1e150).all(axis=0))[0]
                raise RunError(
                    f"in replicate {self.regulator.replicates[position]}, year {record.year[position]}, "
                    f"{what} grows without bound, or is no longer a number. {cure}."
                )

    def adopt(self, slots: Mask, fresh: "Run") -> None:
        """Restart the marked replicates of an aggregate run from `fresh`, a run of as many that has not begun.

        The years then differ between replicates, so the run's `Draws` must serve each replicate its own year.
        """
        ours, theirs = self.fleets, fresh.fleets
        assert isinstance(ours, AggregateFleets)
        assert isinstance(theirs, AggregateFleets)

        def merge(old: Array, new: Array) -> Array:
            return np.where(slots, new, old)

        self.year = np.where(slots, 0, self.year)
        self.sea = StockState._make(map(merge, self.sea, fresh.sea))
        self.boats = ours.boats = merge(ours.boats, theirs.boats)
        ours.orders = tuple(map(merge, ours.orders, theirs.orders))
        if self.farms is not None and self.farm_stock is not None and fresh.farm_stock is not None:
            self.farm_stock = self.farms.members[0].stock = merge(self.farm_stock, fresh.farm_stock)
        self.regulator.adopt(slots, fresh.regulator)

    def close(self) -> None:
        """Let go of whatever the engine holds."""


def aggregate_run(
    prepared: PreparedScenario,
    seed: int,
    replicates: range,
    policy_runner: PolicyRunner | None = None,
    history: int = 1,
    start: AggregateState | None = None,
    draws: Draws | None = None,
) -> Run:
    start, draws = start or prepared.start.repeat(len(replicates)), draws or Streams(seed, replicates)
    numbers = np.arange(replicates.start, replicates.stop)
    regulator = RegulatorState(prepared.base, prepared.reader, draws, numbers, policy_runner, history)
    farms = None if prepared.scenario.farms is None else AggregateFarms(start.farm_stock)
    return Run(prepared, start, AggregateFleets(start.boats, start.orders), farms, regulator, draws)
