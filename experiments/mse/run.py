"""Running an experiment from start to report."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from fleetsim.engines.checks import whole_number
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.experiments.mse import folder as folders
from fleetsim.experiments.mse.design.inputs import ExperimentLike, Inputs, resolve
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.execution import checks, cluster, processes
from fleetsim.experiments.mse.results import Results
from fleetsim.experiments.mse.scoring.summary import summarise
from fleetsim.experiments.output.table_files import save_table
from fleetsim.scenario import ScenarioLike
from fleetsim.scenario.draws import DrawsLike
from fleetsim.scenario.loading import carried_warnings
from fleetsim.support import file_kinds
from fleetsim.support.files import write_text

_MOST_WARNINGS, _MOST_UNASKED_WORKERS = 10, 4
_APPLIES_TO = " This applies to: "
_MOST_ON_WINDOWS = 61  # Python's limit there


def run(
    experiment: ExperimentLike,
    out: str | os.PathLike[str] | None = None,
    *,
    scenario: ScenarioLike | None = None,
    settings: Mapping[str, Any] | None = None,
    draws: "DrawsLike | None" = None,
    replicates: int | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    workers: int = 1,
    scheduler: "cluster.Scheduler | None" = None,
    report: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Results:
    """Run a management strategy evaluation into a folder, or finish one that was cut short.

    A cell is one scenario, sweep point, policy and engine. One that fails does not stop the others: it is warned of,
    and listed in the results' `failures`.

    Args:
        experiment: A shipped name, a TOML file or a dictionary of its keys, in which a policy or an own metric may also
            be a Python object.
        out: The folder. Default: results/NAME.
        scenario, settings, replicates, seed: Override the experiment's.
        draws: A CSV file or a DataFrame of uncertain keys, in place of the experiment's.
        overwrite: Replace the results of other inputs that the folder holds.
        workers: How many processes share the work.
        scheduler: Sends the work to Dask: an address, a `Client` or a cluster.
        report: Whether to draw `report.html`.
        progress: Called with each share of the work.

    Example:
        >>> design = {"scenario": "gatto-managed", "policies": {"open": "unregulated", "half": "half-escapement"}}
        >>> results = experiments.run(design, "trial", replicates=20, report=False)
        >>> results.summary.policy.tolist(), len(results.replicates)
        (['open', 'half'], 40)
    """
    where = choose_workers(workers, scheduler)
    plan, said = prepare(
        resolve(experiment, scenario=scenario, settings=settings, draws=draws, replicates=replicates, seed=seed)
    )
    results = execute(plan, said, folder_for(plan, out), where, progress, overwrite=overwrite, report=report)
    if len(failures := results.failures):
        message = f"{len(failures):,} of the cells failed: see `failures`. The first: {failures['error'][0]}"
        warnings.warn(message, FleetsimWarning, stacklevel=2)
    return results


class Workers(NamedTuple):
    """Who plays the chunks: a number of processes here, or else the cluster of a scheduler."""

    processes: int
    scheduler: "cluster.Scheduler | None"


def choose_workers(workers: int | None, scheduler: "cluster.Scheduler | None") -> Workers:
    """Unasked, it takes the cores that it may use, but only a few: each worker needs memory of its own."""
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return Workers(min(cores, _MOST_UNASKED_WORKERS) if scheduler is None else 1, scheduler)
    count = whole_number("workers", workers, 1)
    if scheduler is not None and count > 1:
        raise InputError("--workers and --scheduler exclude each other: a cluster has its own workers. Keep one.")
    if sys.platform == "win32" and count > _MOST_ON_WINDOWS:
        message = f"workers: Windows allows a pool of {_MOST_ON_WINDOWS}, which are used. For more, use Dask."
        warnings.warn(message, FleetsimWarning, stacklevel=3)
        count = _MOST_ON_WINDOWS
    return Workers(count, scheduler)


def prepare(inputs: Inputs) -> tuple[Plan, list[str]]:
    """A checked plan, and what the checks warned of."""
    plan = Plan(inputs)
    inputs.bundle.forget_imports()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FleetsimWarning)
        concerned = checks.check(plan)
    ours = (str(warning.message) for warning in caught if issubclass(warning.category, FleetsimWarning))
    said = _carried(plan, named=len(plan.experiment.scenarios) > 1) + _unsaid(plan, ours, [])
    said = [
        f"{note}{_APPLIES_TO}{', '.join(map(repr, concerned[note]))}." if note in concerned else note for note in said
    ]
    for message in said:
        warnings.warn(message, FleetsimWarning, stacklevel=3)
    return plan, said


def _carried(plan: Plan, *, named: bool) -> list[str]:
    """The scenarios' own warnings, none of which is ever left out."""
    names = plan.experiment.scenarios
    return [line for name in names for line in carried_warnings(plan.scenario(name, 0), name if named else None)]


def _unsaid(plan: Plan, messages: Iterable[str], said: list[str]) -> list[str]:
    known = {*said, *(note.partition(_APPLIES_TO)[0] for note in said), *_carried(plan, named=False)}
    return [message for message in dict.fromkeys(messages) if message not in known][:_MOST_WARNINGS]


def folder_for(plan: Plan, out: str | os.PathLike[str] | None) -> Path:
    return Path("results", plan.inputs.name) if out is None else Path(out)


def missing_chunks(plan: Plan, folder: Path) -> list[int]:
    def is_done(chunk: int) -> bool:
        rows = [(p.part.cell(p.candidate, state), len(p.replicates)) for p in plan.pieces(chunk) for state in p.states]
        return folders.is_done(folder, plan.inputs.fingerprint, chunk, rows)

    return [chunk for chunk in range(plan.chunks) if not is_done(chunk)]


def execute(
    plan: Plan,
    said: list[str],
    folder: Path,
    workers: Workers,
    progress: Callable[[float], None] | None,
    *,
    overwrite: bool,
    report: bool = True,
    resuming: Callable[[int], None] = lambda chunks_done: None,
) -> Results:
    fingerprint = plan.inputs.fingerprint
    if plan.inputs.objects and (workers.processes > 1 or workers.scheduler is not None):
        processes.pack(plan)
    with ExitStack() as stack:
        # Asked before the lock too, so that a refused folder gains nothing.
        if not (folder / ".lock").exists():
            folders.check_free(folder, fingerprint, overwrite)
        client = None if workers.scheduler is None else stack.enter_context(cluster.connect(workers.scheduler))
        stack.enter_context(folders.locked(folder))
        _take_over(folder, plan, overwrite)

        missing = missing_chunks(plan, folder)
        if len(missing) < plan.chunks:
            resuming(plan.chunks - len(missing))
        total = sum(map(plan.seconds, missing))

        def advance(seconds: float) -> None:
            if progress is not None:
                progress(seconds / total)

        outcomes = (
            processes.play(plan, missing, workers.processes, advance)
            if client is None
            else cluster.play(client, plan, missing, advance)
        )
        with closing(outcomes):
            for outcome in outcomes:
                folders.write_chunk(folder, fingerprint, outcome.chunk, outcome.tables, outcome.notes)
        results = _conclude(plan, said, folder)
        if report:
            results.report()
        return results


def _take_over(folder: Path, plan: Plan, overwrite: bool) -> None:
    """Make the folder this run's, with a copy of its inputs."""
    inputs, kept = plan.inputs, folder / "inputs"
    if not (resumed := folders.check_free(folder, inputs.fingerprint, overwrite)):
        _check_inputs_are_elsewhere(plan, folder)
    if copying := inputs.bundle.home != kept.resolve():
        folders.check_inputs_are_free(folder, inputs.bundle.contents | {folders.KEPT_EXPERIMENT: inputs.text.encode()})
    if not resumed:
        folders.start_afresh(folder)
    folders.remove_drafts(folder)
    if copying:
        if not resumed or folders.read_manifest(folder).get("experiment") != inputs.text:
            (kept / folders.KEPT_EXPERIMENT).unlink(missing_ok=True)
            folders.write_manifest(folder, _record_of(inputs))
        inputs.bundle.copy_to(kept)
        write_text(kept / folders.KEPT_EXPERIMENT, inputs.text, file_kinds.OF_A_RUN)


def _record_of(inputs: Inputs) -> dict[str, Any]:
    """The manifest of a run that is under way. It tells the copies of the inputs from a user's files."""
    return {"fingerprint": inputs.fingerprint, "experiment": inputs.text, "files": inputs.bundle.digests()}


def _check_inputs_are_elsewhere(plan: Plan, folder: Path) -> None:
    kept = (folder / "inputs").resolve()
    if any(path.is_relative_to(kept) for path in (plan.inputs.bundle.home, *plan.inputs.bundle.paths.values())):
        raise InputError(
            f"{folder}: holds this run's own inputs, which --overwrite would remove. Choose another --out."
        )


def _conclude(plan: Plan, said: list[str], folder: Path) -> Results:
    summary, inputs = summarise(plan, folder), plan.inputs
    fresh = _unsaid(plan, summary.findings["warnings"], said)
    for message in fresh:
        warnings.warn(message, FleetsimWarning, stacklevel=4)
    # Until the tables are all written, the folder must not read as finished, nor show an older report beside them.
    folders.write_manifest(folder, _record_of(inputs))
    (folder / "report.html").unlink(missing_ok=True)
    for name, table in (("cells", summary.cells), ("overall", summary.overall), ("summary", summary.points)):
        folders.write_table(
            folder / f"{name}.parquet", pa.Table.from_pandas(table, preserve_index=False), inputs.fingerprint
        )
    save_table(summary.points, folder / "summary.csv", file_kinds.SUMMARY)
    manifest = {
        **_record_of(inputs),
        "seed": plan.experiment.seed,
        "in_memory": bool(inputs.objects),
        "chunks": plan.chunks,
        "axes": [{"kind": a.kind, "keys": a.keys, "steps": len(a.rows), "choice": a.is_choice} for a in plan.axes],
        "own_metrics": {name: plan.metrics[name] for name in plan.experiment.metrics.own},
        "findings": summary.findings | {"warnings": said + fresh},
    }
    folders.write_manifest(folder, manifest)
    return Results(folder)
