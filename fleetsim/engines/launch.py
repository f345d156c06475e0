"""Starting a run on any engine."""

import numpy as np

from fleetsim.dynamics.noise import Draws, Streams
from fleetsim.engines.aggregate.farms import IndividualFarms, draw_farms
from fleetsim.engines.aggregate.fleets import State
from fleetsim.engines.individuals.accounts import Ledger
from fleetsim.engines.individuals.boat_store import Columns
from fleetsim.engines.individuals.fleets import Harbour
from fleetsim.engines.prepared import Blueprint
from fleetsim.engines.run import Run, aggregate_run
from fleetsim.regulation.policy_runner import Adviser
from fleetsim.regulation.regulator_state import Authority


def start_run(
    blueprint: Blueprint,
    engine: str,
    seed: int,
    replicates: range,
    adviser: Adviser | None = None,
    *,
    history: int = 1,
    start: State | None = None,
    draws: Draws | None = None,
    ledger: Ledger | None = None,
) -> Run:
    """Year 0 of the `replicates`, of which an engine of individuals takes one. Close the run after use.

    `start` replaces the scenario's initial state, and `history` asks for more years than the policy does.
    """
    if engine == "aggregate":
        return aggregate_run(blueprint, seed, replicates, adviser, history, start, draws)
    (replicate,) = replicates
    start, draws = start or blueprint.start, draws or Streams(seed, replicates)
    if engine == "agents":
        from fleetsim.engines.individuals.mesa.model import FisheryModel  # Mesa takes a second to import

        return FisheryModel.start_run(blueprint, seed, replicate, adviser, history, start, draws, ledger)
    authority = Authority(blueprint.base, blueprint.reader, draws, np.array([replicate]), adviser, history)
    harbour = Harbour(blueprint, engine, lambda name: Columns(), start.boats, seed, replicate, ledger)
    farms = blueprint.scenario.farms
    sector = None if farms is None else IndividualFarms([draw_farms(farms, start.farm_stock, seed, replicate)])
    return Run(blueprint, start, harbour, sector, authority, draws, ledger)
