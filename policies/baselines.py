"""What a solved or learned policy has to beat: the best fixed levers, and the best of the tuned rules."""

from collections.abc import Callable

from fleetsim.policies.tuning import Tuned, tune
from fleetsim.policies.tuning_ranges import HARVEST_LEVERS
from fleetsim.scenario import ScenarioLike, load
from fleetsim.scenario.model import movable_levers


def best_fixed(scenario: ScenarioLike, *, seed: int = 0, progress: Callable[[float], None] | None = None) -> Tuned:
    """The best values at which to hold `regulator.levers`."""
    return tune(scenario, "fixed", seed=seed, progress=progress)


def best_rule(scenario: ScenarioLike, *, seed: int = 0, progress: Callable[[float], None] | None = None) -> Tuned:
    """The best of the rules that can act through `regulator.levers`, each tuned. The search's weather judges them."""
    fishery = load(scenario)
    levers = set(movable_levers(fishery))
    if levers & set(HARVEST_LEVERS):
        names = ["escapement", "constant-f", "hockey-stick", "index-trend"]
    else:
        names = ["restock", "schedule"] if "restock_below" in levers else ["schedule"]
    share = None if progress is None else lambda done: progress(done / len(names))
    tuned = [tune(fishery, name, seed=seed, progress=share) for name in names]
    return max(tuned, key=lambda result: result.search_objective)
