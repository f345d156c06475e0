"""Randomness: one stream for each source, so that a replicate meets the same shocks under any policy or engine."""

import zlib
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from fleetsim.dynamics.parameters import Parameters
from fleetsim.scenario.changeable import changes_by_key
from fleetsim.support.arrays import Array, Integers, Numbers
from fleetsim.support.toml_tables import join_key

# Replicates that share a generator. Changing it, or a stream's name, changes every seeded result.
BLOCK = 256
_SOURCES = {"stock": "recruitment", "farms.stock": "farm recruitment"}


def generator(seed: int, source: str, index: int) -> np.random.Generator:
    """The stream of one `source` of randomness, for one block of replicates or for one replicate's boats."""
    key = (zlib.crc32(source.encode()), index)
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key)))


class Draws(Protocol):
    def normal(self, source: str, width: int, year: Integers) -> Array:
        """Standard normal draws, as (width, replicate). Each source is asked once a year, in order."""


class Streams:
    """The draws of some replicates that move through the years together. One that is listed twice gets the same."""

    def __init__(self, seed: int, replicates: range | Integers) -> None:
        self._seed = seed
        self._wanted: slice | Integers
        if isinstance(replicates, range):
            self._blocks = list(range(replicates.start // BLOCK, (replicates.stop - 1) // BLOCK + 1))
            self._wanted = slice(replicates.start % BLOCK, replicates.start % BLOCK + len(replicates))
        else:
            blocks, positions = np.unique(replicates // BLOCK, return_inverse=True)
            self._blocks, self._wanted = blocks.tolist(), positions * BLOCK + replicates % BLOCK
        self._generators: dict[str, list[np.random.Generator]] = {}
        self._drawn: dict[str, list[Array]] = {}  # the coming years', the nearest last

    def normal(self, source: str, width: int, year: Integers) -> Array:
        if source not in self._generators:
            self._generators[source] = [generator(self._seed, source, block) for block in self._blocks]
        if not self._drawn.get(source):
            # Several years in one call give the same numbers as one call a year, and sooner.
            blocks = [each.standard_normal((max(1, 16 // width), width, BLOCK)) for each in self._generators[source]]
            self._drawn[source] = list(_picked(np.concatenate(blocks, axis=2), self._wanted)[::-1])
        return self._drawn[source].pop()


def _picked(draws: Array, wanted: slice | Integers) -> Array:
    return draws[..., wanted] if isinstance(wanted, slice) else draws.take(wanted, axis=-1)


def autocorrelated(last: Array, draw: Array, correlation: Numbers) -> Array:
    """The next value of a stationary AR(1) process of variance 1. `last` is NaN before its first."""
    if isinstance(correlation, float) and correlation == 0:
        return draw
    return np.where(np.isnan(last), draw, correlation * last + np.sqrt(1 - correlation**2) * draw)


@dataclass(frozen=True, slots=True)
class Shocks:
    """One year's shocks. None is no shock, so `Shocks()` is a year without noise."""

    recruitment: Array | None = None  # α, as (species, replicate)
    farm_recruitment: Array | None = None
    catchability: Array | None = None  # β, as (replicate,)
    fleet_drift: dict[int, Array] = field(default_factory=dict)  # Δ in boats, by the fleet's position


NO_SHOCKS = Shocks()


class ShockProcess:
    """Turns standard draws into each year's shocks."""

    def __init__(self, base: Parameters) -> None:
        # A source whose noise starts later still draws from year 0, so that its years line up.
        changing = changes_by_key(base.scenario)

        def is_noisy(place: str, noise: Numbers) -> bool:
            return bool(np.any(noise)) or f"{place}.noise" in changing

        self._growing = [_SOURCES[place] for place, stock in base.stocks.items() if is_noisy(place, stock.noise)]
        self._catchability_varies = is_noisy("harvest", base.harvest.noise)
        self._drifting = {
            index: f"fleet {name}"
            for index, name in enumerate(base.scenario.fleets)
            if is_noisy(join_key("fleets", name), base.turnovers[index].noise)
        }

    def start(self) -> dict[str, Array]:
        """The anomalies before year 0."""
        return dict.fromkeys(self._growing, np.full(1, np.nan))

    def next_year(self, parameters: Parameters, draws: Draws, year: Integers, anomalies: dict[str, Array]) -> Shocks:
        """The year's shocks. Each source's standardised anomaly of last year gives way to this year's."""
        growth = {}
        for place, stock in parameters.stocks.items():
            if (source := _SOURCES[place]) in anomalies:
                draw = draws.normal(source, stock.count_species(parameters.classes), year)
                anomalies[source] = autocorrelated(anomalies[source], draw, stock.noise_autocorrelation)
                growth[place] = stock.shock(anomalies[source])
        catchability = None
        if self._catchability_varies:
            catchability = np.exp(parameters.harvest.noise * draws.normal("catchability", 1, year)[0])
        drift = {
            index: parameters.turnovers[index].noise * draws.normal(source, 1, year)[0]
            for index, source in self._drifting.items()
        }
        return Shocks(growth.get("stock"), growth.get("farms.stock"), catchability, drift)
