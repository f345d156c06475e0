"""What a learned policy has to beat: the best fixed levers, the best schedule, and the best of the tuned rules."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from fleetsim.engines.drawn_states import DrawnStates, load_uncertain
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.rules.catalogue import RULES
from fleetsim.policies.rules.harvest import HarvestRule
from fleetsim.policies.rules.plans import Schedule
from fleetsim.policies.rules.tunable import middle_of
from fleetsim.policies.tuning.search import EXPLORING_REPLICATES
from fleetsim.policies.tuning.trials import FIRST_REPLICATE, Trial, try_rules
from fleetsim.policies.tuning.tune import Tuned, tune
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.draws import DrawsLike
from fleetsim.scenario.levers import HARVEST_LEVERS
from fleetsim.scenario.model import movable_levers

_SCREENING_REPLICATES = 64
# A stock far from its best size needs its first decisions apart, and a trend needs some later ones.
_EARLY_DECISIONS, _LATER_SHARES_OF_RUN = (0, 1, 2, 5), (0.2, 0.4, 0.7)


def tune_baselines(
    scenario: ScenarioLike, *, draws: "DrawsLike | None" = None, engine: str = "aggregate", seed: int = 0
) -> dict[str, Tuned]:
    """Tune the simple policies that a learned one has to beat, for the long run, as `fleetsim train` does.

    Each sets all of `regulator.levers`. "fixed" holds them constant. "schedule" ignores the survey, and has a season,
    cap or quota for each of up to seven periods. "rule" is the best of `escapement`, `constant-f`, `hockey-stick` and
    `index-trend`. If no lever is a season, cap or quota, "rule" is the better of `restock` and `schedule` instead, and
    there is no "schedule".

    Args:
        scenario: The operating model.
        draws: A CSV file or a DataFrame of uncertain keys. As in `tune`, half of the rows are searched.
        engine: "aggregate", "agents" or "arrays".
        seed: Fixes the noise and the search.

    Example:
        >>> baselines = policies.tune_baselines(fleetsim.load("fishing-v1", {"years": 3, "regulator.discount_rate": 1}))
        >>> {name: tuned.policy.rule for name, tuned in baselines.items() if name != "rule"}
        {'fixed': 'fixed', 'schedule': 'schedule'}
    """
    fishery, states = load_uncertain(scenario, draws)
    return {
        name: search(fishery, long_run=True, draws=states, engine=engine, seed=seed)
        for name, search in baseline_searches(fishery).items()
    }


def baseline_searches(scenario: Scenario) -> dict[str, Callable[..., Tuned]]:
    schedule = {"schedule": best_schedule} if _harvest_lever(scenario) else {}
    return {"fixed": partial(tune, rule="fixed"), **schedule, "rule": best_rule}


def _harvest_lever(scenario: Scenario) -> str | None:
    return next((lever for lever in movable_levers(scenario) if lever in HARVEST_LEVERS), None)


def best_schedule(
    scenario: ScenarioLike,
    *,
    long_run: bool = False,
    draws: DrawnStates | None = None,
    engine: str = "aggregate",
    seed: int = 0,
    progress: Callable[[float], None] | None = None,
) -> Tuned:
    """The best season, cap or quota for each of a few periods. Other levers are constant, as under a harvest rule."""
    fishery = load(scenario)
    searching = ReplicateSet.split(fishery, draws, engine, seed)[0]
    held = {lever: middle_of(lever, searching.belief) for lever in movable_levers(fishery)}
    lever = _harvest_lever(fishery)
    assert lever is not None
    moved = {lever: held.pop(lever)}
    start = Schedule(periods=[{"from_year": year, **moved} for year in _period_starts(fishery)], **held)
    # It cannot react to the noise, so a few replicates rank schedules as many would.
    replicates = len(searching.about(_SCREENING_REPLICATES)) if engine == "aggregate" else None
    return tune(
        fishery,
        start,
        long_run=long_run,
        draws=draws,
        engine=engine,
        replicates=replicates,
        seed=seed,
        progress=progress,
    )


def _period_starts(scenario: Scenario) -> list[int]:
    interval = scenario.regulator.decision_interval
    decisions = {*_EARLY_DECISIONS, *(round(share * scenario.years / interval) for share in _LATER_SHARES_OF_RUN)}
    return sorted(number * interval for number in decisions if number * interval < scenario.years)


def rival_rules(scenario: Scenario) -> list[str]:
    """The rules that `best_rule` tries."""
    if _harvest_lever(scenario):
        return [name for name, kind in RULES.items() if issubclass(kind, HarvestRule) and kind.is_baseline]
    return ["restock", "schedule"] if "restock_below" in movable_levers(scenario) else ["schedule"]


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
