"""The order of a year, written once. Engines differ only in who plays the fleets and the farms."""

from operator import add
from typing import NamedTuple, Protocol

import numpy as np

from fleetsim.dynamics import market
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import CatchRates, Effort, Fishing, StepCatch, StepFishing, gear, under_caps
from fleetsim.dynamics.flows import FarmStep, FleetStep, Flows, step_flows
from fleetsim.dynamics.lease_market import Bidders, LeaseMarket
from fleetsim.dynamics.noise import Shocks
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.quotas import Quotas
from fleetsim.scenario.stock import Removal
from fleetsim.support.arrays import Array, Numbers, ratio, total


class EntryExitInputs(NamedTuple):
    """What fleets know as they adjust."""

    year_ends: bool
    price: Array  # the year's mean price, which turns a subsidy into fish
    drift: dict[int, Array]


class Fleets(Bidders, Protocol):
    """All the fleets. Arrays are (fleet, replicate), in aggregate units."""

    @property
    def boats(self) -> Array: ...

    def open_year(self, parameters: Parameters, controls: Controls, season_shares: Array | None = None) -> None:
        """With `season_shares`, each fleet offers only that share of its days. The rest are not closed, but unused."""

    def offer(self) -> Effort:
        """The effort that boats would exert within the season."""

    def poach(self, allowed: Array | None) -> Effort | None:
        """The effort that they add past the season and the share of it that the caps have `allowed`."""

    def land(self, rates: CatchRates) -> tuple[Array, Numbers]:
        """Settle the step's accounts. Returns each fleet's profit, and all fines paid."""

    def adjust(self, inputs: EntryExitInputs) -> None:
        """Boats leave and enter."""

    def inequality(self) -> Numbers:
        """The Gini coefficient of boats' incomes in the year just ended."""


class FarmSector(Protocol):
    """All the farms. Arrays are (class, replicate), in aggregate units."""

    @property
    def stock(self) -> Array | None: ...

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None: ...

    def open_step(self, sea: Array) -> None:
        """Hatcheries grow their fish and choose their release, given the sea's biomass before the catch."""

    def produce(self, landings: Array) -> tuple[Array, Array | None]:
        """The step's output and releases. A later call of the same step replaces this one."""

    def settle(self, sale: market.Sale) -> None: ...

    def close_year(self) -> None: ...


class StockState(NamedTuple):
    stock: Array  # as the stock lays it out
    price: Array  # the last mean price seen


class YearOutcome(NamedTuple):
    sea: StockState
    flows: Flows
    escapement: Array  # what the year's last catch left, before any release


class Year:
    """A year in progress: open it, `step` through its substeps, and `close` it. Fleets and farms change in place."""

    def __init__(
        self,
        parameters: Parameters,
        sea: StockState,
        fleets: Fleets,
        farms: FarmSector | None,
        controls: Controls,
        shocks: Shocks,
        *,
        season_shares: Array | None = None,
    ) -> None:
        self._parameters, self._controls, self._shocks = parameters, controls, shocks
        self._fleets, self._farms = fleets, farms
        self.stock, self.price = sea
        self.steps_left, dt = parameters.scenario.substeps, parameters.dt
        self._flows: Flows | None = None
        self._growth_shock = _for_one_step(shocks.recruitment, dt)
        catchability = gear(parameters.catchability, controls, shocks.catchability)
        self._fishing = Fishing(catchability, dt, parameters.stock.landed_share())
        self._quotas = Quotas.of(controls)  # what is left of them
        self._lease_market = LeaseMarket.open(controls, self._quotas, self._fishing, parameters.classes)
        fleets.open_year(parameters, controls, season_shares)
        if farms is not None:
            farms.open_year(parameters, controls, _for_one_step(shocks.farm_recruitment, dt))

    def step(self) -> None:
        parameters, fleets, farms = self._parameters, self._fleets, self._farms
        law, dt = parameters.stock, parameters.dt
        if farms is not None:
            farms.open_step(law.biomass(self.stock))

        # Fleets offer effort, the caps cut it, boats lease any tradable quota, and all fish until a quota stops them.
        fish = law.fishable(self.stock, dt, self._growth_shock, parameters.scenario.harvest.equation)
        offered = fleets.offer()
        allowed = under_caps(offered.days, self._controls)
        illegal = fleets.poach(allowed)
        offered, caught, lease = self._fish(StepFishing(fish, offered, allowed, illegal, self._quotas))
        self.steps_left -= 1

        # Farms produce, the market pays, and boats and farms keep their accounts.
        _, released, sale = sold = self._sell(caught)
        if farms is not None:
            farms.settle(sale)
        rates = self._fishing.rates(caught, allowed, sale.price, lease)
        self._add(FleetStep(offered, illegal, rates, *fleets.land(rates)), caught, sold)

        # The stock grows, and released fish join it.
        if released is not None and parameters.hatcheries:
            released = parameters.hatcheries.release_survival * released
        removal = Removal(fish.available - caught.catch, caught.mortality, released)
        self.stock, self._escapement = law.end_step(self.stock, removal, dt, self._growth_shock)

        # Boats leave and enter.
        fleets.adjust(EntryExitInputs(not self.steps_left, self.price, self._shocks.fleet_drift))

    def close(self) -> YearOutcome:
        assert self._flows is not None and not self.steps_left, "a year closes after its last step"
        if self._farms is not None:
            self._farms.close_year()
        return YearOutcome(StockState(self.stock, self.price), self._flows, self._escapement)

    def play(self) -> YearOutcome:
        """Take the steps that are left, and close."""
        while self.steps_left:
            self.step()
        return self.close()

    def _fish(self, step: StepFishing) -> tuple[Effort, StepCatch, Array | None]:
        """The effort that boats settle on, its catch, and the cost of its quota."""
        if step.quotas is None:
            return step.offered, self._fishing.fish(step), None
        lease = None
        if self._lease_market is None:
            offered, caught = step.offered, self._fishing.fish(step)
        else:
            offered, caught, lease = self._lease_market.clear(
                step._replace(quotas=self._lease_market.allowances(step.quotas, self.steps_left)),
                self._fleets,
                lambda trial: self._fishing.rates(trial, step.allowed, self._sell(trial).sale.price),
                self._parameters.dt,
            )
        if self.steps_left > 1 and caught.spent is not None:
            self._quotas = step.quotas.less(caught.spent())
        return offered, caught, lease

    def _sell(self, caught: StepCatch) -> FarmStep:
        output, released = (None, None) if self._farms is None else self._farms.produce(caught.landings)
        return FarmStep(output, released, market.sell(self._parameters, caught.landings, output))

    def _add(self, fleets: FleetStep, caught: StepCatch, farms: FarmStep) -> None:
        """Add a step to the year's flows. After the last, they give the mean price that investors go by."""
        flows = step_flows(self._parameters, self._controls, self._fleets.boats, fleets, caught, farms)
        self._flows = flows = flows if self._flows is None else Flows._make(map(add, self._flows, flows))
        if not self.steps_left and self._parameters.has_investors:
            revenue = total(flows.revenue)
            self.price = ratio(revenue, total(flows.landings) * (revenue > 0), self.price)


def _for_one_step(shock: Array | None, dt: float) -> Array | None:
    return shock if shock is None or dt == 1 else np.power(shock, dt)
