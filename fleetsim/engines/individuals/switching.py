"""Boats that look around move to the fleet that would have paid them best, if it has a licence left."""

from collections.abc import Sequence

import numpy as np

from fleetsim.engines.individuals.boat import BoatRules
from fleetsim.engines.individuals.fleet import IndividualFleet
from fleetsim.engines.individuals.head_count import HeadCount, Merger
from fleetsim.support.arrays import Array, Integers, Mask

_STAY = -1


def switch_fleets(fleets: Sequence[IndividualFleet], licences: Array | None) -> None:
    """`licences` are in boats, by fleet."""
    options = {index: fleet for index, fleet in enumerate(fleets) if fleet.compared}
    wishes = {index: _wishes(fleet, options, index) for index, fleet in options.items()}
    for source, origin in options.items():
        for choice, target in options.items():
            moving = wishes[source] == choice
            if licences is not None and moving.any():
                moving = _licensed(origin, moving, licences[choice] - target.boats.heads.counts)
            if moving.any():
                movers = HeadCount(origin.boats.heads.count(moving))
                arrivals = np.full(movers.total, _STAY)
                wishes[choice] = Merger(target.boats.heads, movers)(wishes[choice], arrivals)
                wishes[source] = wishes[source][~moving]
                origin.boats.transfer(moving, target.boats, target.going_rate)


def _wishes(fleet: IndividualFleet, options: dict[int, IndividualFleet], own: int) -> Integers:
    """For each boat, the position of the fleet that it wants to join."""
    boats, heads, rate = fleet.boats, fleet.boats.heads, fleet.turnover.switch_rate
    if not np.any(rate):
        return np.full(heads.total, _STAY)
    looking = fleet.draws.uniform("switch", heads) < heads.deal(rate)
    prospects = np.full((max(options) + 1, heads.total), -np.inf)
    for index, option in options.items():
        prospects[index] = boats.ask(BoatRules.prospect, *map(heads.deal, option.standard_year))
    return np.where(looking & (prospects.max(axis=0) > prospects[own]), prospects.argmax(axis=0), _STAY)


def _licensed(origin: IndividualFleet, moving: Mask, room: Array) -> Mask:
    """Where more boats want to move than there is room for, they draw lots."""
    heads = origin.boats.heads
    wanting = heads.count(moving)
    granted = np.clip(room, 0, wanting).astype(np.int64)
    crowded = granted < wanting
    return moving & ~crowded.repeat(heads.counts) | origin.draws.some("switch licence", heads, moving, granted, crowded)
