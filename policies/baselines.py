"""What a solved or learned policy has to beat: the best fixed levers, and the best of the tuned rules."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fleetsim.engines.drawn_states import DrawnStates
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.rules.catalogue import RULES
from fleetsim.policies.rules.harvest import HarvestRule
from fleetsim.policies.tuning.search import EXPLORING_REPLICATES
from fleetsim.policies.tuning.trials import FIRST_REPLICATE, Trial, try_rules
from fleetsim.policies.tuning.tune import Tuned, tune
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.levers import HARVEST_LEVERS
from fleetsim.scenario.model import movable_levers

_SCREENING_REPLICATES = 64


def best_fixed(
    scenario: ScenarioLike,
    *,
    long_run: bool = False,
    draws: DrawnStates | None = None,
    engine: str = "aggregate",
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Tuned:
    """The best values at which to hold `regulator.levers`."""
    return tune(scenario, "fixed", long_run=long_run, draws=draws, engine=engine, seed=seed, progress=progress)


def rival_rules(scenario: Scenario) -> list[str]:
    """The rules that `best_rule` tries."""
    levers = set(movable_levers(scenario))
    if levers & set(HARVEST_LEVERS):
        return [name for name, kind in RULES.items() if issubclass(kind, HarvestRule) and kind.is_baseline]
    return ["restock", "schedule"] if "restock_below" in levers else ["schedule"]


def best_rule(
    scenario: ScenarioLike,
    *,
    long_run: bool = False,
    draws: DrawnStates | None = None,
    engine: str = "aggregate",
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Tuned:
    """The best of the rules that can act through `regulator.levers`, as `tune` gives it.

    Where the search has many replicates, each is first tuned on a few and scored on all, and the best tuned afresh.
    """
    fishery = load(scenario)
    names = rival_rules(fishery)
    searching = replace(ReplicateSet.split(fishery, draws, engine, seed)[0], long_run=long_run)
    searching = searching.about(EXPLORING_REPLICATES, FIRST_REPLICATE)
    screening = engine == "aggregate" and len(searching) > _SCREENING_REPLICATES and len(names) > 1
    share = None if progress is None else lambda done: progress(done / (len(names) + screening))
    tune_named = partial(tune, fishery, long_run=long_run, draws=draws, engine=engine, seed=seed, progress=share)
    tuned = [tune_named(name, replicates=_SCREENING_REPLICATES if screening else None) for name in names]
    if not screening:
        return max(tuned, key=lambda result: result.search_objective)
    trials = try_rules(searching, [result.policy for result in tuned])
    objectives = [trial.objective if isinstance(trial, Trial) else float("-inf") for trial in trials]
    return tune_named(names[objectives.index(max(objectives))])
