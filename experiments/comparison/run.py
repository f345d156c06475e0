"""Running a comparison."""

import os
from collections.abc import Callable, Sequence
from numbers import Real

import numpy as np

from fleetsim.engines.checks import check_engine, whole_number
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import Trajectories, check_rows, record
from fleetsim.errors import InputError, PolicyError, RunError
from fleetsim.experiments.comparison.convergence import converge
from fleetsim.experiments.comparison.gaps import amounts, measure
from fleetsim.experiments.comparison.ranking import rank
from fleetsim.experiments.comparison.recovery import recover
from fleetsim.experiments.comparison.result import Comparison
from fleetsim.experiments.comparison.workload import FEWEST_REPLICATES, Job, Workload, engine_for
from fleetsim.experiments.output.terms import collapses_at_blim
from fleetsim.policies import files
from fleetsim.policies.files import PolicyLike, runner_for
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.scoring import Score
from fleetsim.regulation.objective import discount_factors
from fleetsim.regulation.policy_runner import PolicyRunner, name_of
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.model import behaviours, title_of

_OWN_CONTROLS = "the scenario's controls"


def compare(
    scenario: ScenarioLike,
    policy: PolicyLike | Sequence[PolicyLike | None] | None = None,
    *,
    replicates: int | None = None,
    seed: int = 0,
    resolution: int | None = None,
    tolerance: float = 0.01,
    name: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Comparison:
    """Run individuals and the aggregate equations on common random numbers, and say where they differ and why.

    Args:
        scenario: The operating model.
        policy: One policy, or a list in which None is the scenario's own controls. A list's ranking is compared too,
            and all else is measured under its first.
        replicates: Default: as many as make a short wait, from 5 to 300.
        seed: Fixes the noise.
        resolution: Overrides the scenario's.
        tolerance: The share beyond which a gap is material.
        name: What the report calls the scenario. Default: the name that it was loaded by.
        progress: Called with each share of the work.

    Example:
        >>> result = experiments.compare(fleetsim.load("selective-exit", {"years": 20}), replicates=10)
        >>> sorted(result.causes)
        ['selective exit', 'skill spread']
    """
    fishery = load(scenario, None if resolution is None else {"resolution": resolution})
    seed, tolerance, engine = whole_number("seed", seed), _checked_tolerance(tolerance), engine_for(fishery)
    if replicates is not None:
        replicates = whole_number("replicates", replicates, 2)
    check_rows(replicates or FEWEST_REPLICATES, fishery.years)
    check_engine(fishery, engine)
    runners = _runners(policy, fishery)
    prepared, kept = PreparedScenario(fishery), (*amounts(fishery), "revenue", "collapsed", "objective")

    def on_aggregate(policy_runner: PolicyRunner | None, count: int) -> Trajectories:
        return record(prepared, "aggregate", seed, range(count), policy_runner, keep=kept)

    first = next(iter(runners.values()))
    workload = Workload(fishery, len(runners), on_aggregate(first, 2)["boats"].max())
    replicates = replicates or workload.affordable()
    aggregate = [on_aggregate(policy_runner, replicates) for policy_runner in runners.values()]
    main, shares = workload.policies[0], workload.shares(replicates)

    def on_individuals(job: Job, count: int) -> Trajectories:
        variant, share = job.scenario(fishery), shares[job] / fishery.years / count
        try:
            return record(
                PreparedScenario(variant),
                engine_for(variant),
                seed,
                range(count),
                list(runners.values())[job.policy],
                keep=None if job == main else kept,
                progress=None if progress is None else lambda years: progress(years * share),
            )
        except (RunError, PolicyError) as error:
            off = f" without {' or '.join(job.off)}" if job.off else ""
            raise type(error)(f"at resolution {job.resolution:,}{off}, {error}") from error

    runs = {job: on_individuals(job, count) for job, count in workload.replicates(replicates).items()}

    def scores(sides: list[Trajectories]) -> dict[str, Score]:
        return {
            label: Score(side["objective"] @ discount_factors(fishery), np.asarray(side["collapsed"].any(axis=1)), seed)
            for label, side in zip(runners, sides, strict=True)
        }

    without = {behaviour: runs[job] for behaviour, job in workload.without.items()}
    return Comparison(
        scenario=name or (os.fspath(scenario) if isinstance(scenario, str | os.PathLike) else title_of(fishery)),
        policy=None if first is None else first.name,
        engine=engine,
        years=fishery.years,
        replicates=replicates,
        seed=seed,
        resolution=fishery.resolution,
        tolerance=tolerance,
        behaviours=list(behaviours(fishery)),
        measures=measure(fishery, aggregate[0], runs[workload.identical], runs[main], without, tolerance),
        convergence=converge(
            aggregate[0],
            {resolution: runs[identical] for resolution, (identical, _) in workload.by_resolution.items()},
            {resolution: runs[own] for resolution, (_, own) in workload.by_resolution.items()},
            workload.for_convergence(replicates),
            tolerance,
        ),
        recovered=recover(prepared, runs[main]),
        ranking=rank(scores(aggregate), scores([runs[job] for job in workload.policies])) if len(runners) > 1 else None,
        collapses_at_blim=collapses_at_blim(fishery),
        revenue=float(aggregate[0]["revenue"].mean()),
        _fishery=fishery,
        _runs={
            side: {column: values[column] for column in kept}
            for side, values in [
                ("aggregate", aggregate[0]),
                ("identical", runs[workload.identical]),
                ("individuals", runs[main]),
            ]
        },
    )


def _checked_tolerance(tolerance: object) -> float:
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 <= float(tolerance) < 1:
        raise InputError(f"tolerance: must be a share from 0 to below 1, such as 0.01 for 1%, not {tolerance!r:.60}.")
    return float(tolerance)


def _runners(
    given: PolicyLike | Sequence[PolicyLike | None] | None, scenario: Scenario
) -> dict[str, PolicyRunner | None]:
    """Each policy made ready, under a name of its own."""
    policies = (given or [None]) if isinstance(given, Sequence) and not isinstance(given, str) else [given]
    runners: dict[str, PolicyRunner | None] = {}
    for position, policy in enumerate(policies):
        if policy is None or isinstance(policy, str | os.PathLike):
            name = _OWN_CONTROLS if policy is None else os.fspath(policy)
            if name in runners:
                raise InputError(f"policy: '{name}' is given twice. Remove one.")
        else:
            policy = files.load(policy)
            name = repr(policy) if isinstance(policy, Rule) and len(repr(policy)) <= 60 else name_of(policy)
            name = f"{name} ({position + 1})" if name in runners else name
        runners[name] = runner_for(policy, scenario, name)
    return runners
