"""Starting a run on any engine."""

import numpy as np

from fleetsim.dynamics.noise import Draws, Streams
from fleetsim.engines.farm_sector import IndividualFarms, draw_farms
from fleetsim.engines.aggregate.fleets import AggregateState
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.individuals.boat_store import ArrayBoats
from fleetsim.engines.individuals.fleets import IndividualFleets
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import Run, aggregate_run
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.regulation.regulator_state import RegulatorState


def start_run(
    prepared: PreparedScenario,
    engine: str,
    seed: int,
    replicates: range,
    policy_runner: PolicyRunner | None = None,
    *,
    history: int = 1,
    start: AggregateState | None = None,
    draws: Draws | None = None,
    recorder: AccountsRecorder | None = None,
) -> Run:
    """Year 0 of the `replicates`, of which an engine of individuals takes one. Close the run after use.

    `start` replaces the scenario's initial state, and `history` asks for more years than the policy does.
    """
    if engine == "aggregate":
        return aggregate_run(prepared, seed, replicates, policy_runner, history, start, draws)
    (replicate,) = replicates
    start, draws = start or prepared.start, draws or Streams(seed, replicates)
    if engine == "agents":
        from fleetsim.engines.individuals.mesa.model import FisheryModel  # Mesa takes a second to import

        return FisheryModel.start_run(prepared, seed, replicate, policy_runner, history, start, draws, recorder)
    regulator = RegulatorState(prepared.base, prepared.reader, draws, np.array([replicate]), policy_runner, history)
    harbour = IndividualFleets(prepared, engine, lambda name: ArrayBoats(), start.boats, seed, replicate, recorder)
    farms = prepared.scenario.farms
    sector = None if farms is None else IndividualFarms([draw_farms(farms, start.farm_stock, seed, replicate)])
    return Run(prepared, start, harbour, sector, regulator, draws, recorder)
