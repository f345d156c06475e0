"""The boats and farms themselves, as a year leaves them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.experiments.mesa_tools.model import FisheryModel

MOST_BOATS, MOST_FARMS = 600, 60
_FADING = 0.85  # or one great release would flatten the farms' bars for the rest of the run


class BoatAccounts(NamedTuple):
    number: int
    income: float
    profit: float
    new: bool  # launched as the year ended, so it has no accounts yet


class FarmAccounts(NamedTuple):
    released: float
    output: float


class FleetSummary(NamedTuple):
    name: str
    afloat: int
    new: int
    losing: int
    shown: tuple[BoatAccounts, ...]  # by falling income


@dataclass(frozen=True)
class BoatsAndFarms:
    """One boat in every `stride` is shown. The peaks are those of the run so far, and keep the scales steady."""

    fleets: tuple[FleetSummary, ...]
    farms: tuple[FarmAccounts, ...]
    stride: int
    last_number: int
    peak_boats: int
    peak_income: float
    peak_farm: float


def boats_and_farms(model: FisheryModel, before: BoatsAndFarms | None) -> BoatsAndFarms:
    last_number = before.last_number if before else -1
    afloat = {
        name: [
            BoatAccounts(
                boat.number, float(boat.income), float(boat.profit), boat.number > last_number and not boat.days
            )
            for boat in model.fleet(name)
        ]
        for name in model.fishery.fleets
    }
    boats = [boat for fleet in afloat.values() for boat in fleet]
    stride = max(1, math.ceil(len(boats) / MOST_BOATS))
    farms = [FarmAccounts(float(np.sum(farm.released)), float(np.sum(farm.output))) for farm in model.farms]
    return BoatsAndFarms(
        fleets=tuple(_count(name, fleet, stride) for name, fleet in afloat.items()),
        farms=tuple(farms[:MOST_FARMS]),
        stride=stride,
        last_number=max([last_number, *(boat.number for boat in boats)]),
        peak_boats=max(before.peak_boats if before else 0, len(boats)),
        peak_income=max([before.peak_income if before else 0.0, *(boat.income for boat in boats)]),
        peak_farm=max([_FADING * before.peak_farm if before else 0.0, *map(sum, farms)]),
    )


def _count(name: str, boats: list[BoatAccounts], stride: int) -> FleetSummary:
    ranked = sorted(boats, key=lambda boat: (boat.new, -boat.income, boat.number))
    new, losing = sum(boat.new for boat in boats), sum(boat.profit < 0 for boat in boats)
    return FleetSummary(name, len(boats), new, losing, tuple(ranked[::stride]))
