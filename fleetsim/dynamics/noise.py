"""Randomness: one stream for each source, so that a replicate meets the same weather under any policy or engine."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fleetsim.dynamics.parameters import Parameters
from fleetsim.scenario.checks import changes_by_key
from fleetsim.scenario.farms import Hatcheries
from fleetsim.scenario.fleets import GattoFleet
from fleetsim.scenario.stock import Stock
from fleetsim.support.arrays import Array, Integers
from fleetsim.support.toml_tables import join_key

# Replicates that share a generator. Changing it, or a stream's name, changes every seeded result.
BLOCK = 256


def generator(seed: int, source: str, index: int) -> np.random.Generator:
    """The stream of one `source` of randomness, for one block of replicates or for one replicate's boats."""
    key = (zlib.crc32(source.encode()), index)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


class Draws(Protocol):
    def normal(self, source: str, width: int, year: Integers) -> Array:
        """Standard normal draws, as (width, replicate). Each source is asked once a year, in order."""


class Streams:
    """The draws of a range of replicates that move through the years together."""

    def __init__(self, seed: int, replicates: range) -> None:
        self._seed = seed
        self._blocks = range(replicates.start // BLOCK, (replicates.stop - 1) // BLOCK + 1)
        self._wanted = slice(replicates.start % BLOCK, replicates.start % BLOCK + len(replicates))
        self._sources: dict[str, Iterator[Array]] = {}

    def normal(self, source: str, width: int, year: Integers) -> Array:
        if source not in self._sources:
            self._sources[source] = self._years(source, width)
        return next(self._sources[source])

    def _years(self, source: str, width: int) -> Iterator[Array]:
        generators = [generator(self._seed, source, block) for block in self._blocks]
        # Several years in one call give the same numbers as one call a year, and sooner.
        years = max(1, 16 // width)
        while True:
            blocks = [stream.standard_normal((years, width, BLOCK)) for stream in generators]
            yield from np.concatenate(blocks, axis=2)[..., self._wanted]


@dataclass(frozen=True, slots=True)
class Shocks:
    """One year's shocks. None is no shock, so `Weather()` is a calm year."""

    recruitment: Array | None = None  # α, as (species, replicate)
    farm_recruitment: Array | None = None
    catchability: Array | None = None  # β, as (replicate,)
    fleet_drift: dict[int, Array] | None = None  # Δ in boats, by the fleet's position


NO_SHOCKS = Shocks()


class ShockProcess:
    """Turns standard draws into each year's weather, and remembers what autocorrelation needs."""

    def __init__(self, base: Parameters, draws: Draws) -> None:
        self._draws = draws
        self._anomalies: dict[str, Array] = {}
        # A source whose noise starts later still draws from year 0, so that its years line up.
        self._changing = set(changes_by_key(base.scenario))
        self._fleet_names = list(base.scenario.fleets)
        self._noisy_stock = self._is_noisy("stock", base.stock.noise)
        self._noisy_farms = isinstance(base.farms, Hatcheries) and self._is_noisy("farms.stock", base.farms.stock.noise)
        self._drifting = [
            index
            for index, (name, fleet) in enumerate(base.scenario.fleets.items())
            if isinstance(fleet, GattoFleet) and self._is_noisy(join_key("fleets", name), fleet.noise)
        ]

    def _is_noisy(self, place: str, noise: float) -> bool:
        return noise > 0 or f"{place}.noise" in self._changing

    def next_year(self, parameters: Parameters, year: Integers) -> Shocks:
        recruitment = farm_recruitment = catchability = None
        if self._noisy_stock:
            recruitment = self._growth_shock("recruitment", parameters.stock, year)
        if self._noisy_farms:
            assert isinstance(parameters.farms, Hatcheries)
            farm_recruitment = self._growth_shock("farm recruitment", parameters.farms.stock, year)
        if noise := parameters.scenario.harvest.noise:
            catchability = np.exp(noise * self._draws.normal("catchability", 1, year)[0])
        drift = {}
        for index in self._drifting:
            fleet = parameters.fleets[index]
            assert isinstance(fleet, GattoFleet)
            drift[index] = fleet.noise * self._draws.normal(f"fleet {self._fleet_names[index]}", 1, year)[0]
        return Shocks(recruitment, farm_recruitment, catchability, drift or None)

    def _growth_shock(self, source: str, stock: Stock, year: Integers) -> Array:
        """α, whose log is a stationary AR(1) process of standard deviation `noise` (Gatto et al. 1975, eq. 6)."""
        anomaly = self._draws.normal(source, len(stock.by_species(stock.initial)), year)
        correlation = stock.noise_autocorrelation
        if source in self._anomalies and not (isinstance(correlation, float) and correlation == 0):
            carried = correlation * self._anomalies[source] + np.sqrt(1 - correlation**2) * anomaly
            anomaly = np.where(year == 0, anomaly, carried)
        self._anomalies[source] = anomaly
        return np.exp(stock.noise * anomaly)
