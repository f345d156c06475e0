"""What a solved or learned policy has to beat: the best fixed levers, and the best of the tuned rules."""

from collections.abc import Callable

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.rules.catalogue import RULES
from fleetsim.policies.rules.harvest import HARVEST_LEVERS, HarvestRule
from fleetsim.policies.shocks import is_random
from fleetsim.policies.tuning.search import EXPLORING_REPLICATES
from fleetsim.policies.tuning.trials import Trial, try_rules
from fleetsim.policies.tuning.tune import Tuned, tune
from fleetsim.scenario import ScenarioLike, load
from fleetsim.scenario.model import movable_levers

_SCREENING_REPLICATES = 64


def best_fixed(scenario: ScenarioLike, *, seed: int = 0, progress: Callable[[float], None] | None = None) -> Tuned:
    """The best values at which to hold `regulator.levers`."""
    return tune(scenario, "fixed", seed=seed, progress=progress)


def best_rule(scenario: ScenarioLike, *, seed: int = 0, progress: Callable[[float], None] | None = None) -> Tuned:
    """The best of the rules that can act through `regulator.levers`, as `tune` gives it.

    Under noise each is first tuned on a few of the search's replicates and scored on all, and the best tuned afresh.
    """
    fishery = load(scenario)
    prepared, levers = PreparedScenario(fishery), set(movable_levers(fishery))
    if levers & set(HARVEST_LEVERS):
        names = [name for name, kind in RULES.items() if issubclass(kind, HarvestRule) and kind.is_baseline]
    else:
        names = ["restock", "schedule"] if "restock_below" in levers else ["schedule"]
    screening = is_random(prepared) and len(names) > 1
    share = None if progress is None else lambda done: progress(done / (len(names) + screening))
    replicates = _SCREENING_REPLICATES if screening else None
    tuned = [tune(fishery, name, replicates=replicates, seed=seed, progress=share) for name in names]
    if not screening:
        return max(tuned, key=lambda result: result.search_objective)
    trials = try_rules(prepared, [result.policy for result in tuned], "aggregate", seed, EXPLORING_REPLICATES)
    objectives = [trial.objective if isinstance(trial, Trial) else float("-inf") for trial in trials]
    return tune(fishery, names[objectives.index(max(objectives))], seed=seed, progress=share)
