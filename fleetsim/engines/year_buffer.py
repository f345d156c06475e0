"""Turning a run's yearly rows into (replicate, year) arrays, touching as little memory as it can."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetsim.engines.columns import TYPES, Entry, Row
from fleetsim.errors import InputError
from fleetsim.support import limits


class YearBuffer:
    """One array for each column. Columns that have been the same thing all along share theirs, and zeros cost nothing.

    Filling fresh memory takes longer than the year itself, and many columns repeat: a control as decided and as
    implemented, or the rent and the objective.
    """

    def __init__(self, names: Sequence[str], replicates: int, years: int) -> None:
        if len(names) * replicates * years > limits.CELLS:
            raise InputError(
                f"{replicates * years:,} rows of {len(names):,} columns are over the limit of {limits.CELLS:,} numbers "
                "in memory. Use fewer replicates or years, or an experiment (`fleetsim run`), which works in chunks."
            )
        # One allocation comes straight from the system, whose pages are free until they are written.
        self._arrays: dict[str, NDArray[Any]] = dict(zip(names, np.zeros((len(names), replicates, years)), strict=True))
        for name in TYPES.keys() & names:
            self._arrays[name] = np.zeros((replicates, years), dtype=TYPES[name])
        self._holder: dict[str, str] = {}  # the column whose array each one uses

    def write(self, rows: list[Row], replicates: slice, first_year: int) -> None:
        window = replicates, slice(first_year, first_year + len(rows))
        by_name = {name: [row[name] for row in rows] for name in self._arrays}
        if not self._holder:
            origins = {name: _origins(years) for name, years in by_name.items()}
            first_with: dict[Hashable, str] = {}
            self._holder = {name: first_with.setdefault(origin, name) for name, origin in origins.items()}
        for name, holder in self._holder.items():
            array = self._arrays[name]
            if holder != name and _origins(by_name[name]) != _origins(by_name[holder]):  # they part ways here
                array[...], array[window], self._holder[name] = self._arrays[holder], 0, name
            if self._holder[name] == name:
                _fill(array[window], by_name[name])

    def arrays(self) -> dict[str, NDArray[Any]]:
        return {name: self._arrays[holder] for name, holder in self._holder.items()}


def _are_plain(years: list[Entry]) -> bool:
    return set(map(type, years)) == {float}


def _origins(years: list[Entry]) -> tuple[Any, ...]:
    return ("plain", *years) if _are_plain(years) else tuple(map(_origin, years))


def _origin(value: Entry) -> Hashable:
    """What tells that two values are one: a plain number, or the array of which both are whole views."""
    if not isinstance(value, np.ndarray):
        return (value,)
    return id(value.base if value.base is not None and value.base.size == value.size else value)


def _fill(block: NDArray[Any], years: list[Entry]) -> None:
    if _are_plain(years):
        if any(years):
            block[...] = years
        return
    varies = len(block) > 1 and any(isinstance(value, np.ndarray) and value.size > 1 for value in years)
    width = len(block) if varies else 1
    # Rows a power of two apart would evict one another from the cache, hence the spare columns.
    by_year = np.empty((len(years), width + 8), dtype=block.dtype)[:, :width]
    for year, value in enumerate(years):
        by_year[year] = value
    block[...] = by_year.T
