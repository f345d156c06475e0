"""The order of a year, written once. Engines differ only in who plays the fleets and the farms.

In each step, fleets offer effort and fish together; farms produce and release; the market pays; the stock
grows; and boats enter and leave.
"""

from operator import add
from typing import NamedTuple, Protocol

import numpy as np

from fleetsim.dynamics import market
from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import Effort, QuotaTracker, gear, under_caps
from fleetsim.dynamics.noise import Shocks
from fleetsim.dynamics.parameters import Parameters
from fleetsim.scenario.farms import Hatcheries
from fleetsim.support.arrays import Array, Values, ratio, total


class CatchRates(NamedTuple):
    """What one step's fishing brings, by (fleet, replicate). Rates are for a full season of an average boat."""

    fished: Values  # the seasons fished for each one offered, after the step's length, the caps and the quota
    poached: Values  # the same for illegal days, which only the quota's closure stops
    catch_rate: Array
    revenue_rate: Array


class EntryExitInputs(NamedTuple):
    """What fleets know as they adjust."""

    year_ends: bool
    price: Array  # the year's mean price, which turns a subsidy into fish
    drift: dict[int, Array] | None


class Fleets(Protocol):
    """All the fleets. Arrays are (fleet, replicate), in aggregate units."""

    @property
    def boats(self) -> Array: ...

    def open_year(self, parameters: Parameters, controls: Controls) -> None: ...

    def offer(self) -> Effort:
        """The effort that boats would exert within the season."""

    def poach(self, allowed: Array | None) -> Effort | None:
        """The effort that they add past the season and the share of it that the caps have `allowed`."""

    def land(self, trip: CatchRates) -> tuple[Array, Values]:
        """Settle the step's accounts. Returns each fleet's profit, and all fines paid."""

    def adjust(self, turn: EntryExitInputs) -> None:
        """Boats leave and enter."""

    def inequality(self) -> Values:
        """The Gini coefficient of boats' incomes in the year just ended."""


class FarmSector(Protocol):
    """All the farms. Arrays are (class, replicate), in aggregate units."""

    @property
    def stock(self) -> Array | None: ...

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None: ...

    def produce(self, sea: Array, catch: Array) -> tuple[Array, Array | None]:
        """One step's output and releases, given the sea before the catch."""

    def settle(self, sale: market.Sale) -> None: ...


class StockState(NamedTuple):
    stock: Array
    price: Array  # the last mean price seen


class Flows(NamedTuple):
    """What happens in a step, or summed over a year. One that cannot happen is a plain 0."""

    effort: Array  # by fleet
    fleet_catch: Array
    revenue: Array
    profit: Array
    catch: Array  # by class
    reported_catch: Array
    mortality: Array
    tax: Values  # in all
    subsidy: Values
    fines: Values
    released: Values
    release_cost: Values
    farm_output: Values
    farm_revenue: Values
    feed_bill: Values


class YearOutcome(NamedTuple):
    sea: StockState
    flows: Flows
    escapement: Array  # what the year's last catch left, before any release


def run_year(
    parameters: Parameters,
    sea: StockState,
    fleets: Fleets,
    farms: FarmSector | None,
    controls: Controls,
    shocks: Shocks,
) -> YearOutcome:
    """Play one year. The fleets and the farms change in place."""
    scenario, law, dt = parameters.scenario, parameters.stock, parameters.dt
    catchability = gear(parameters.catchability, controls, shocks.catchability)
    grounds = QuotaTracker(catchability, controls, scenario.harvest.equation, dt)
    shock = _for_one_step(shocks.recruitment, dt)
    fleets.open_year(parameters, controls)
    if farms is not None:
        farms.open_year(parameters, controls, _for_one_step(shocks.farm_recruitment, dt))

    stock, price = sea
    for step in range(1, scenario.substeps + 1):
        available = stock if law.harvest_first else law.grow(stock, dt, shock)
        flows, released = _fish_and_trade(parameters, controls, grounds, stock, available, fleets, farms)
        escapement = available - flows.catch
        stock = law.grow(escapement, dt, shock) if law.harvest_first else escapement
        if released is not None:
            stock = stock + released

        so_far: Flows = flows if step == 1 else Flows._make(map(add, so_far, flows))  # noqa: F821
        year_ends = step == scenario.substeps
        if year_ends and parameters.gatto_fleets:
            revenue = total(so_far.revenue)
            price = ratio(revenue, total(so_far.catch) * (revenue > 0), price)
        fleets.adjust(EntryExitInputs(year_ends, price, shocks.fleet_drift))
    return YearOutcome(StockState(stock, price), so_far, escapement)


def _for_one_step(shock: Array | None, dt: float) -> Array | None:
    return shock if shock is None or dt == 1 else np.power(shock, dt)


def _fish_and_trade(
    parameters: Parameters,
    controls: Controls,
    grounds: QuotaTracker,
    stock: Array,
    available: Array,
    fleets: Fleets,
    farms: FarmSector | None,
) -> tuple[Flows, Array | None]:
    """One step's flows, and the released fish that reach the sea."""
    dt = parameters.dt
    offered = fleets.offer()
    allowed = under_caps(offered.days, controls)
    illegal = fleets.poach(allowed)
    legal_power = offered.power if allowed is None else offered.power * allowed
    haul = grounds.fish(stock, available, legal_power, None if illegal is None else illegal.power)

    output, released = (None, None) if farms is None else farms.produce(stock, haul.catch)
    sale = market.sell(parameters, haul.catch, output)
    if farms is not None:
        farms.settle(sale)

    poached = dt if haul.open_share is None else dt * haul.open_share
    rates = (grounds.catchability * haul.per_mortality).swapaxes(0, 1)
    trip = CatchRates(
        fished=poached if allowed is None else poached * allowed,
        poached=poached,
        catch_rate=total(rates),
        revenue_rate=total(rates * sale.price[:, None]),
    )
    profit, fines = fleets.land(trip)
    legal = offered.times(trip.fished)
    effort = legal if illegal is None else Effort._make(map(add, legal, illegal.times(poached)))

    tax, subsidy = controls.whole.get("tax"), controls.whole.get("subsidy")
    hatcheries = parameters.farms if isinstance(parameters.farms, Hatcheries) else None
    all_released = 0.0 if released is None else total(released)
    flows = Flows(
        effort=effort.days,
        fleet_catch=effort.power * trip.catch_rate,
        revenue=effort.power * trip.revenue_rate,
        profit=profit,
        catch=haul.catch,
        reported_catch=haul.reported,
        mortality=haul.mortality,
        tax=0.0 if tax is None else tax * total(legal.power * trip.revenue_rate),
        subsidy=0.0 if subsidy is None else dt * subsidy * total(fleets.boats),
        fines=fines,
        released=all_released,
        release_cost=0.0 if hatcheries is None else hatcheries.release_cost * all_released,
        farm_output=0.0 if output is None else total(output),
        farm_revenue=sale.farm_revenue,
        feed_bill=sale.feed_bill,
    )
    return flows, None if released is None or hatcheries is None else hatcheries.release_survival * released
