"""Starting a run on any engine, and the one loop that plays replicates through all their years."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple, TypeAlias

from fleetsim.dynamics.noise import BLOCK, Draws
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.boat_store import ArrayBoats
from fleetsim.engines.individuals.farms import IndividualFarms, draw_farms
from fleetsim.engines.individuals.fleets import BatchTooLarge, IndividualFleets
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import Record
from fleetsim.engines.run import Run, RunSetup, aggregate_run
from fleetsim.regulation.hidden_state import watch_for_changes
from fleetsim.regulation.policy_runner import Decider
from fleetsim.support import limits
from fleetsim.support.arrays import Integers

# Told how many replicate-years have just been done.
Progress: TypeAlias = Callable[[int], None]

_BOATS_IN_A_BATCH = 2**16  # as it starts
_MOST_BOATS_IN_A_BATCH = 2**21


def start_run(engine: str, setup: RunSetup, recorder: AccountsRecorder | None = None) -> Run:
    """Year 0 of the replicates, of which `agents` and a `recorder` take one. Close the run after use."""
    if engine == "aggregate":
        return aggregate_run(setup)
    if engine == "agents":
        from fleetsim.engines.individuals.mesa.model import EngineModel  # Mesa takes a second to import

        setup.prepared = setup.prepared.alone()
        return EngineModel(setup, recorder).current_run
    scenario = setup.prepared.scenario
    stores = {name: ArrayBoats(len(setup.replicates)) for name in scenario.fleets}
    fleets = IndividualFleets.start(setup, engine, stores, recorder)
    farms = None if scenario.farms is None else IndividualFarms([draw_farms(setup)], recorder, setup.replicates)
    return Run(setup, fleets, farms, setup.new_regulator())


class PlayedYear(NamedTuple):
    batch: slice  # of the replicates that were asked for
    year: int
    record: Record


def play(
    prepared: PreparedScenario,
    engine: str,
    seed: int,
    replicates: range | Integers,
    policy: Decider | None = None,
    *,
    draws: Draws | None = None,
    recorder: AccountsRecorder | None = None,
    progress: Progress | None = None,
    years: int | None = None,
) -> Iterator[PlayedYear]:
    """Each year of each batch of replicates, for the caller to keep or add up. With `draws` they are one batch.

    `years` may pass the scenario's own, whose last parameters then hold.
    Where several states share the array, a replicate's number is listed once for each state that meets its noise.
    """
    last_year = (years or prepared.scenario.years) - 1

    def played(batch: slice, known_years: int = 0) -> Iterator[PlayedYear]:
        setup = RunSetup(prepared.take(batch), seed, replicates[batch], policy, draws=draws)
        setup.most_boats = limits.BOATS["arrays"] if draws else _MOST_BOATS_IN_A_BATCH
        try:
            with closing(start_run(engine, setup, recorder)) as run:
                for year in range(last_year + 1):
                    record = run.step()
                    if year == known_years:
                        known_years += 1
                        yield PlayedYear(batch, year, record)
                        if progress is not None:
                            progress(batch.stop - batch.start)
            return
        except BatchTooLarge:
            if draws:
                raise
        # The fleets have outgrown the batch. Each half plays the same years again, and goes on from there.
        middle = (batch.start + batch.stop) // 2
        yield from played(slice(batch.start, middle), known_years)
        yield from played(slice(middle, batch.stop), known_years)

    first, size = 0, len(replicates) if draws else 1 if recorder else batch_size(prepared, engine)
    if engine == "arrays" and size > 1 and not draws and (watch := watch_for_changes(getattr(policy, "policy", None))):
        # A policy that changes itself, by a log, a generator or a state, meets the replicates one after another.
        for each in played(slice(0, first := 1)):
            yield each
            if size > 1 and (each.year.bit_count() <= 1 or each.year == last_year) and watch():
                size = 1
    for start in range(first, len(replicates), size):
        yield from played(slice(start, min(start + size, len(replicates))))


def batch_size(prepared: PreparedScenario, engine: str) -> int:
    """Enough replicates to outweigh the cost of NumPy's calls, and few enough to stay in cache."""
    scenario = prepared.scenario
    size = BLOCK * max(1, min(64, 128 // (scenario.classes * len(scenario.fleets))))
    if engine == "arrays":
        farms = scenario.farms.count * scenario.classes if scenario.farms else 0
        individuals = prepared.start.boats.sum(axis=0).max() * scenario.resolution + farms
        # A power of two, so that batches do not straddle the blocks of replicates that share a generator.
        return min(size, 2 * BLOCK, 1 << max(int(_BOATS_IN_A_BATCH / max(individuals, 1)).bit_length() - 1, 0))
    return size if engine == "aggregate" else 1
