"""Running replicates through all their years, and keeping what happened."""

from collections.abc import Callable
from contextlib import closing
from typing import TypeAlias

from fleetsim.dynamics.noise import BLOCK
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.launch import start_run
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import columns
from fleetsim.engines.year_buffer import YearBuffer
from fleetsim.errors import InputError
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.support import limits
from fleetsim.support.arrays import Values

# A trajectory's columns by name, each as (replicate, year). Equal columns may be one array, so change none in place.
Trajectories: TypeAlias = dict[str, Values]
# Told how many replicate-years have just been done.
Progress: TypeAlias = Callable[[int], None]

_YEARS_HELD = 32  # before they are written into the table


def record(
    prepared: PreparedScenario,
    engine: str,
    seed: int,
    replicates: range,
    policy_runner: PolicyRunner | None = None,
    *,
    keep: tuple[str, ...] | None = None,
    recorder: AccountsRecorder | None = None,
    progress: Progress | None = None,
) -> Trajectories:
    """The trajectories of `replicates`: every column, or those in `keep`."""
    years = prepared.scenario.years
    check_rows(len(replicates), years)
    size = batch_size(prepared) if engine == "aggregate" else 1
    buffer = None
    for first in range(0, len(replicates), size):
        batch = replicates[first : first + size]
        with closing(start_run(prepared, engine, seed, batch, policy_runner, recorder=recorder)) as run:
            for start in range(0, years, _YEARS_HELD):
                rows = []
                for _ in range(min(_YEARS_HELD, years - start)):
                    rows.append(columns(run.step()))
                    buffer = buffer or YearBuffer(keep or tuple(rows[0]), len(replicates), years)
                    if progress is not None:
                        progress(len(batch))
                assert buffer is not None
                buffer.write(rows, slice(first, first + size), start)
    return buffer.arrays() if buffer else {}


def check_rows(replicates: int, years: int) -> None:
    if replicates * years > limits.ROWS:
        raise InputError(
            f"{replicates:,} replicates of {years:,} years make {replicates * years:,} rows, over the limit of "
            f"{limits.ROWS:,} in memory. Use fewer, or an experiment (`fleetsim run`), which works in chunks."
        )


def batch_size(prepared: PreparedScenario) -> int:
    """Enough replicates to outweigh the cost of NumPy's calls, and few enough to stay in cache."""
    width = prepared.base.classes * len(prepared.scenario.fleets)
    return BLOCK * max(1, min(64, 128 // width))
