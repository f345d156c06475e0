"""A run in progress: the regulator decides, the year is played, and the regulator looks again."""

import numpy as np

from fleetsim.dynamics.noise import Climate, Draws, Streams
from fleetsim.dynamics.year import Fleets, Sea, run_year
from fleetsim.engines.aggregate.farms import IndividualFarms, MeanFarm
from fleetsim.engines.aggregate.fleets import MeanFleets, State
from fleetsim.engines.individuals.accounts import Ledger
from fleetsim.engines.prepared import Blueprint
from fleetsim.engines.record import Record
from fleetsim.errors import RunError
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Adviser, Levers
from fleetsim.regulation.regulator_state import Authority
from fleetsim.support.arrays import Array, Mask


class Run:
    """A batch of replicates on the aggregate engine, or one replicate on the others."""

    def __init__(
        self,
        blueprint: Blueprint,
        start: State,
        fleets: Fleets,
        farms: MeanFarm | None,
        authority: Authority,
        draws: Draws,
        ledger: Ledger | None = None,
    ) -> None:
        self.blueprint, self.fleets, self.farms, self.authority = blueprint, fleets, farms, authority
        self.sea = Sea(start.stock, start.price)
        self.year = np.zeros(len(authority.replicates), dtype=np.int64)
        self._climate = Climate(blueprint.base, draws)
        self._ledger = ledger
        self._open_year()

    def _open_year(self) -> None:
        self.boats = self.fleets.boats
        self.farm_stock: Array | None = None if self.farms is None else self.farms.stock
        self.authority.survey(self.year, self.sea.stock, self.boats, self.farm_stock)

    @property
    def observation(self) -> Observation:
        return self.authority.observation

    @property
    def collapsed(self) -> Mask:
        """For each replicate, whether the coming year opens with the stock collapsed."""
        return self.blueprint.scale.has_collapsed(self.sea.stock) & (self.year > 0)

    def step(self, levers: Levers | None = None) -> Record:
        """Play a year under `levers`, or else under the policy."""
        self.authority.decide(levers)
        return self.play()

    def play(self) -> Record:
        """Play a year under the controls that the regulator has just decided."""
        blueprint, authority, farms = self.blueprint, self.authority, self.farms
        parameters = blueprint.timeline.at(self.year)
        stock, collapsed = self.sea.stock, self.collapsed
        booked = farms if self._ledger is not None and isinstance(farms, IndividualFarms) else None
        by_farm = booked.stock_by_farm() if booked else None
        # Overflow is reported below, with its cause.
        with np.errstate(over="ignore", invalid="ignore"):
            weather = self._climate.next_year(parameters, self.year)
            self.sea, flows, _ = run_year(parameters, self.sea, self.fleets, farms, authority.implemented, weather)
            record = Record(
                parameters=parameters,
                year=self.year,
                stock=stock,
                boats=self.boats,
                farm_stock=self.farm_stock,
                surveyed_stock=authority.surveyed_stock,
                collapsed=collapsed,
                decided=authority.decided,
                implemented=authority.implemented,
                flows=flows,
                gini=self.fleets.inequality(),
                objective=blueprint.objective(parameters, flows, collapsed, authority.decided, authority.previous),
            )
        if self._ledger is not None and booked is not None and by_farm is not None:
            self._ledger.enter_farms(int(authority.replicates[0]), int(self.year[0]), booked.accounts(by_farm))
        authority.receive_report(flows.reported_catch)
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
                    f"in replicate {self.authority.replicates[position]}, year {record.year[position]}, "
                    f"{what} grows without bound, or is no longer a number. {cure}."
                )

    def adopt(self, slots: Mask, fresh: "Run") -> None:
        """Restart the marked replicates of an aggregate run from `fresh`, a run of as many that has not begun.

        The years then differ between replicates, so the run's `Draws` must serve each replicate its own year.
        """
        ours, theirs = self.fleets, fresh.fleets
        assert isinstance(ours, MeanFleets)
        assert isinstance(theirs, MeanFleets)

        def merge(old: Array, new: Array) -> Array:
            return np.where(slots, new, old)

        self.year = np.where(slots, 0, self.year)
        self.sea = Sea._make(map(merge, self.sea, fresh.sea))
        self.boats = ours.boats = merge(ours.boats, theirs.boats)
        ours.orders = tuple(map(merge, ours.orders, theirs.orders))
        if self.farms is not None and self.farm_stock is not None and fresh.farm_stock is not None:
            self.farm_stock = self.farms.members[0].stock = merge(self.farm_stock, fresh.farm_stock)
        self.authority.adopt(slots, fresh.authority)

    def close(self) -> None:
        """Let go of whatever the engine holds."""


def aggregate_run(
    blueprint: Blueprint,
    seed: int,
    replicates: range,
    adviser: Adviser | None = None,
    history: int = 1,
    start: State | None = None,
    draws: Draws | None = None,
) -> Run:
    start, draws = start or blueprint.start.repeat(len(replicates)), draws or Streams(seed, replicates)
    numbers = np.arange(replicates.start, replicates.stop)
    authority = Authority(blueprint.base, blueprint.reader, draws, numbers, adviser, history)
    farms = None if blueprint.scenario.farms is None else MeanFarm(start.farm_stock)
    return Run(blueprint, start, MeanFleets(start.boats, start.orders), farms, authority, draws)
