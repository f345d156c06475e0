"""Which boats leave a fleet, how many seek to enter it, and what the entrants are like."""

from typing import NamedTuple

import numpy as np

from fleetsim.engines.individuals.boat import BoatRules
from fleetsim.engines.individuals.boat_draws import COUNTLESS
from fleetsim.engines.individuals.fleet import IndividualFleet
from fleetsim.engines.individuals.head_count import HeadCount, Merger, pick
from fleetsim.engines.order_book import place_orders
from fleetsim.laws.investment import gatto_turnover
from fleetsim.support.arrays import Array, Integers, Mask, Numbers


class RoleModels(NamedTuple):
    """The boats that entrants may copy, and how likely each is to be copied."""

    heads: HeadCount
    skill: Numbers
    costs: Numbers
    appeal: Array


class TurnoverPlan(NamedTuple):
    leaving: Mask
    applicants: Integers
    role_models: RoleModels | None


def plan_turnover(
    fleet: IndividualFleet, resolution: int, price: Array, subsidy: Array | None, drift: Array | None
) -> TurnoverPlan:
    appeal = None
    if fleet.keys.invests:
        delivered, fleet.orders = place_orders(
            fleet.turnover, fleet.orders, fleet.landings_per_boat, subsidy, price, fleet.lease_per_boat
        )
        expected = resolution * delivered
    else:
        # One Poisson draw for the fleet is the sum of one for each boat.
        appeal = fleet.boats.ask(BoatRules.imitators, fleet.conditions)
        expected = fleet.boats.heads.sum(appeal)
    leaving, applicants = _leavers(fleet), fleet.draws.poisson("entry", expected)
    if drift is not None:
        leaving, applicants = _drifted(fleet, resolution * drift, leaving, applicants)
    imitated = _role_models(fleet, appeal) if fleet.turnover.entrants == "imitate" else None
    return TurnoverPlan(leaving, applicants, imitated)


def _leavers(fleet: IndividualFleet) -> Mask:
    boats, heads = fleet.boats, fleet.boats.heads
    luck = fleet.draws.uniform("exit", heads)
    leaving: Mask = np.full(luck.shape, boats.ask(BoatRules.leaves, fleet.conditions, luck), dtype=bool)
    if fleet.turnover.exit != "least-profitable":
        return leaving
    # As many leave as chance would have it, but the worst go. Luck breaks ties.
    earned = boats.get("profit" if fleet.keys.invests else "step_profit")
    return heads.lowest(heads.count(leaving), np.broadcast_to(earned, luck.shape), luck)


def _drifted(fleet: IndividualFleet, drift: Array, leaving: Mask, applicants: Integers) -> tuple[Mask, Integers]:
    """Add or remove `drift` boats, rounded at random."""
    heads = fleet.boats.heads
    whole = np.floor(np.clip(drift, -COUNTLESS, COUNTLESS) + fleet.draws.uniform_for_each("drift"))
    survivors = heads.counts - heads.count(leaving)
    staying, entering = np.array(gatto_turnover(survivors * 1.0, applicants * 1.0, whole), dtype=np.int64)
    return leaving | fleet.draws.some("drift", heads, ~leaving, survivors - staying, staying < survivors), entering


def _role_models(fleet: IndividualFleet, appeal: Numbers | None) -> RoleModels:
    """Open-access entrants copy the boat that drew them; Gatto's copy boats by their lead over the mean."""
    boats, heads = fleet.boats, fleet.boats.heads
    if appeal is None:
        earned = boats.get("profit")
        appeal = np.maximum(earned - heads.deal(heads.sum(earned) / np.maximum(heads.counts, 1)), 0)
    weights = np.broadcast_to(np.where(heads.deal(heads.sum(appeal) > 0), appeal, 1.0), heads.total)
    return RoleModels(heads, boats.get("skill"), boats.get("costs"), weights)


def launch(fleet: IndividualFleet, entrants: HeadCount, first_number: Integers, models: RoleModels | None) -> None:
    """New boats copy a role model, or draw their traits afresh where there is none."""
    keys, draws = fleet.keys, fleet.draws
    fresh = entrants if models is None else HeadCount(entrants.counts * (models.heads.counts == 0))
    skill, costs = draws.lognormal("skill", keys.skill_spread, fresh), draws.lognormal("costs", keys.cost_spread, fresh)
    if models is not None and fresh.total < entrants.total:
        imitators = HeadCount(entrants.counts - fresh.counts)
        copied = models.heads.choose(models.appeal, imitators, draws.uniform("imitation", imitators))
        merged = Merger(fresh, imitators)
        skill, costs = merged(skill, pick(models.skill, copied)), merged(costs, pick(models.costs, copied))
    lasting: dict[str, Numbers | Integers] = {
        "number": np.arange(entrants.total) + entrants.deal(first_number - entrants.starts),
        "skill": skill,
        "costs": costs,
        "savings": entrants.deal(keys.turnover.savings),
        "expected_revenue": skill * entrants.deal(fleet.going_rate) if fleet.informed else 0.0,
    }
    fleet.boats.add(entrants, lasting)
