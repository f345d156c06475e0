"""Keeping what happened in every year of some replicates."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

from fleetsim.engines.columns import Row
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.play import PlayedYear, Progress, play
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.year_buffer import YearBuffer
from fleetsim.errors import InputError
from fleetsim.regulation.policy_runner import Decider
from fleetsim.support import limits
from fleetsim.support.arrays import Integers

# A trajectory's columns by name, each as (replicate, year). Equal columns may be one array, so change none in place.
Trajectories: TypeAlias = dict[str, NDArray[Any]]

_YEARS_HELD = 32  # before they are written into the table


def record(
    prepared: PreparedScenario,
    engine: str,
    seed: int,
    replicates: range | Integers,
    policy: Decider | None = None,
    *,
    keep: tuple[str, ...] | None = None,
    recorder: AccountsRecorder | None = None,
    progress: Progress | None = None,
    watch: Callable[[PlayedYear], None] | None = None,
) -> Trajectories:
    """The trajectories of `replicates`: every column, or those in `keep`. `watch` is shown each year."""
    years = prepared.scenario.years
    check_rows(len(replicates), years)
    columns = prepared.columns if keep is None else prepared.columns.only(keep)
    buffer = YearBuffer(columns.names, len(replicates), years)
    rows: list[Row] = []
    held = slice(0), 0  # the replicates and the first year of those rows
    for batch, year, played in play(prepared, engine, seed, replicates, policy, recorder=recorder, progress=progress):
        if rows and (len(rows) == _YEARS_HELD or batch != held[0]):
            buffer.write(rows, *held)
            rows = []
        if not rows:
            held = batch, year
        if watch is not None:
            watch(PlayedYear(batch, year, played))
        rows.append(columns.row(played))
    buffer.write(rows, *held)
    return buffer.arrays()


def check_rows(replicates: int, years: int) -> None:
    if replicates * years > limits.ROWS:
        raise InputError(
            f"{replicates:,} replicates of {years:,} years make {replicates * years:,} rows, over the limit of "
            f"{limits.ROWS:,} in memory. Use fewer, or an experiment (`fleetsim run`), which works in chunks."
        )
