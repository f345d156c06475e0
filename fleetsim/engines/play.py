"""Starting a run on any engine, and the one loop that plays replicates through all their years."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import NamedTuple, TypeAlias

from fleetsim.dynamics.noise import BLOCK, Draws
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.boat_store import ArrayBoats
from fleetsim.engines.individuals.farms import IndividualFarms, draw_farms
from fleetsim.engines.individuals.fleets import IndividualFleets
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.record import Record
from fleetsim.engines.run import Run, RunSetup, aggregate_run
from fleetsim.regulation.policy_runner import Decider
from fleetsim.support.arrays import Integers

# Told how many replicate-years have just been done.
Progress: TypeAlias = Callable[[int], None]


def start_run(engine: str, setup: RunSetup, recorder: AccountsRecorder | None = None) -> Run:
    """Year 0 of the replicates, of which an engine of individuals takes one. Close the run after use."""
    if engine == "aggregate":
        return aggregate_run(setup)
    setup.prepared = setup.prepared.alone()
    if engine == "agents":
        from fleetsim.engines.individuals.mesa.model import EngineModel  # Mesa takes a second to import

        return EngineModel(setup, recorder).current_run
    scenario, farms = setup.prepared.scenario, None
    fleets = IndividualFleets(setup, engine, {name: ArrayBoats() for name in scenario.fleets}, recorder)
    if scenario.farms is not None:
        drawn = draw_farms(scenario.farms, setup.start.farm_stock, setup.seed, setup.first)
        farms = IndividualFarms([drawn], recorder, setup.first)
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
    size = len(replicates) if draws else _batch_size(prepared) if engine == "aggregate" else 1
    for first in range(0, len(replicates), size):
        batch = slice(first, min(first + size, len(replicates)))
        setup = RunSetup(prepared.take(batch), seed, replicates[batch], policy, draws=draws)
        with closing(start_run(engine, setup, recorder)) as run:
            for year in range(years or prepared.scenario.years):
                yield PlayedYear(batch, year, run.step())
                if progress is not None:
                    progress(batch.stop - first)


def _batch_size(prepared: PreparedScenario) -> int:
    """Enough replicates to outweigh the cost of NumPy's calls, and few enough to stay in cache."""
    width = prepared.base.classes * len(prepared.scenario.fleets)
    return BLOCK * max(1, min(64, 128 // width))
