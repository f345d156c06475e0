"""Running replicates through all their years, and keeping what happened."""

from collections.abc import Callable
from contextlib import closing
from typing import TypeAlias

import numpy as np

from fleetsim import limits
from fleetsim.arrays import Values
from fleetsim.engines.blueprint import Blueprint
from fleetsim.engines.launch import start_run
from fleetsim.engines.ledger import Ledger
from fleetsim.engines.record import columns
from fleetsim.errors import InputError
from fleetsim.regulation.policy import Adviser
from fleetsim.weather import BLOCK

# A trajectory's columns by name, each as (replicate, year).
Trajectories: TypeAlias = dict[str, Values]
# Told how many replicate-years have just been done.
Progress: TypeAlias = Callable[[int], None]


def record(
    blueprint: Blueprint,
    engine: str,
    seed: int,
    replicates: range,
    adviser: Adviser | None = None,
    *,
    keep: tuple[str, ...] | None = None,
    ledger: Ledger | None = None,
    progress: Progress | None = None,
) -> Trajectories:
    """The trajectories of `replicates`: every column, or those in `keep`."""
    years = blueprint.scenario.years
    check_rows(len(replicates), years)
    size = batch_size(blueprint) if engine == "aggregate" else 1
    table: Trajectories = {}
    for first in range(0, len(replicates), size):
        batch = replicates[first : first + size]
        by_year: Trajectories = {}
        with closing(start_run(blueprint, engine, seed, batch, adviser, ledger=ledger)) as run:
            for year in range(years):
                row = columns(run.step())
                if not by_year:
                    by_year = _blank(keep or tuple(row), (years, len(batch)))
                    table = table or _blank(tuple(by_year), (len(replicates), years))
                for name, values in by_year.items():
                    values[year] = row[name]
                if progress is not None:
                    progress(len(batch))
        for name, values in by_year.items():
            table[name][first : first + size] = values.T
    return table


def check_rows(replicates: int, years: int) -> None:
    if replicates * years > limits.ROWS:
        raise InputError(
            f"{replicates:,} replicates of {years:,} years make {replicates * years:,} rows, over the limit of "
            f"{limits.ROWS:,} in memory. Use fewer, or an experiment (`fleetsim run`), which works in chunks."
        )


def batch_size(blueprint: Blueprint) -> int:
    """Enough replicates to outweigh the cost of NumPy's calls, and few enough to stay in cache."""
    width = blueprint.base.classes * len(blueprint.scenario.fleets)
    return BLOCK * max(1, min(16, 64 // width))


def _blank(names: tuple[str, ...], shape: tuple[int, int]) -> Trajectories:
    if len(names) * shape[0] * shape[1] > limits.CELLS:
        raise InputError(
            f"{shape[0] * shape[1]:,} rows of {len(names):,} columns are over the limit of {limits.CELLS:,} numbers "
            "in memory. Use fewer replicates or years, or an experiment (`fleetsim run`), which works in chunks."
        )
    return {name: np.empty(shape, dtype=bool if name == "collapsed" else np.float64) for name in names}
