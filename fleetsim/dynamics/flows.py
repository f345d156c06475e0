"""Adding up a step: effort, fish and money."""

from operator import add
from typing import NamedTuple

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import CatchRates, Effort, StepCatch
from fleetsim.dynamics.market import Sale
from fleetsim.dynamics.parameters import Parameters
from fleetsim.support.arrays import Array, Numbers, ratio, total


class FleetStep(NamedTuple):
    offered: Effort
    illegal: Effort | None
    rates: CatchRates
    profit: Array
    fines: Numbers


class FarmStep(NamedTuple):
    output: Array | None
    released: Array | None
    sale: Sale


class Flows(NamedTuple):
    """What happens in a step, or summed over a year. One that cannot happen is a plain 0."""

    effort: Array  # by fleet
    fleet_catch: Array
    fleet_landings: Array
    revenue: Array
    profit: Array
    open_share: Numbers  # of its season, before a cap or a quota stopped it
    catch: Array  # by class
    landings: Array
    reported_catch: Array
    mortality: Array
    tax: Numbers  # in all
    subsidy: Numbers
    fines: Numbers
    lease_paid: Numbers
    leased: Numbers  # the catch that counts against a traded quota
    released: Numbers
    release_cost: Numbers
    farm_output: Numbers
    farm_revenue: Numbers
    feed_bill: Numbers


def step_flows(
    parameters: Parameters, controls: Controls, boats: Array, fleets: FleetStep, caught: StepCatch, farms: FarmStep
) -> Flows:
    rates, illegal = fleets.rates, fleets.illegal
    legal = fleets.offered.times(rates.fished)
    effort = legal if illegal is None else Effort._make(map(add, legal, illegal.times(rates.poached)))
    tax, subsidy = controls.whole.get("tax"), controls.whole.get("subsidy")
    released = 0.0 if farms.released is None else total(farms.released)
    fleet_catch = effort.power * rates.catch
    return Flows(
        effort=effort.days,
        fleet_catch=fleet_catch,
        fleet_landings=fleet_catch if rates.landings is rates.catch else effort.power * rates.landings,
        revenue=effort.power * rates.revenue,
        profit=fleets.profit,
        open_share=rates.fished,
        catch=caught.catch,
        landings=caught.landings,
        reported_catch=caught.reported,
        mortality=caught.mortality,
        tax=0.0 if tax is None else tax * total(legal.power * rates.revenue),
        subsidy=0.0 if subsidy is None else parameters.dt * subsidy * total(boats),
        fines=fleets.fines,
        lease_paid=0.0 if rates.lease is None else total(legal.power * rates.lease),
        leased=caught.leased,
        released=released,
        release_cost=parameters.hatcheries.release_cost * released if parameters.hatcheries else 0.0,
        farm_output=0.0 if farms.output is None else total(farms.output),
        farm_revenue=farms.sale.farm_revenue,
        feed_bill=farms.sale.feed_bill,
    )


def lease_price(flows: Flows) -> Numbers:
    """The year's mean, by catch."""
    return 0.0 if isinstance(flows.leased, float) else ratio(flows.lease_paid, flows.leased)
