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

_YEARS_HELD, _ROWS_HELD = 128, 2**20  # before they are written into the table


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
        with closing(start_run(blueprint, engine, seed, batch, adviser, ledger=ledger)) as run:
            held = min(_YEARS_HELD, _ROWS_HELD // len(batch))
            for start in range(0, years, held):
                rows = []
                for _ in range(min(held, years - start)):
                    rows.append(columns(run.step()))
                    table = table or _blank(keep or tuple(rows[0]), (len(replicates), years))
                    if progress is not None:
                        progress(len(batch))
                _write(rows, {name: v[first : first + size, start : start + len(rows)] for name, v in table.items()})
    return table


def _write(rows: list[dict[str, Values]], blocks: Trajectories) -> None:
    """Fill zeroed (replicate, year) blocks. Transposing is the costly part, so repeats and constants skip it."""
    written: dict[tuple[int, ...], Values] = {}
    for name, block in blocks.items():
        years = [row[name] for row in rows]
        same_as = tuple(map(id, years))
        if same_as in written:
            block[...] = written[same_as]
        elif all(isinstance(value, float) for value in years):
            if any(years):
                block[...] = years
        else:
            # Rows a power of two apart would evict one another from the cache, hence the spare columns.
            by_year = np.empty((len(years), len(block) + 8), dtype=block.dtype)[:, : max(map(np.size, years))]
            for year, value in enumerate(years):
                by_year[year] = value
            block[...] = by_year.T
            written[same_as] = block


def check_rows(replicates: int, years: int) -> None:
    if replicates * years > limits.ROWS:
        raise InputError(
            f"{replicates:,} replicates of {years:,} years make {replicates * years:,} rows, over the limit of "
            f"{limits.ROWS:,} in memory. Use fewer, or an experiment (`fleetsim run`), which works in chunks."
        )


def batch_size(blueprint: Blueprint) -> int:
    """Enough replicates to outweigh the cost of NumPy's calls, and few enough to stay in cache."""
    width = blueprint.base.classes * len(blueprint.scenario.fleets)
    return BLOCK * max(1, min(64, 128 // width))


def _blank(names: tuple[str, ...], shape: tuple[int, int]) -> Trajectories:
    if len(names) * shape[0] * shape[1] > limits.CELLS:
        raise InputError(
            f"{shape[0] * shape[1]:,} rows of {len(names):,} columns are over the limit of {limits.CELLS:,} numbers "
            "in memory. Use fewer replicates or years, or an experiment (`fleetsim run`), which works in chunks."
        )
    # One allocation comes straight from the system, so columns that stay 0 cost neither time nor memory.
    blank = dict(zip(names, np.zeros((len(names), *shape)), strict=True))
    return blank | ({"collapsed": np.zeros(shape, dtype=bool)} if "collapsed" in blank else {})
