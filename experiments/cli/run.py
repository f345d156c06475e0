"""`fleetsim run`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim.errors import InputError, RunError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.terminal import print_table, progress, tell

if TYPE_CHECKING:
    from fleetsim.experiments.mse.design.plan import Plan


def run(
    experiment: Annotated[str, typer.Argument(metavar="EXPERIMENT", help="A shipped name or a TOML file.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The results' folder. Default: results/NAME.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace results in DIR that came from other inputs.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use on this machine. Default: its cores, up to 4.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to send the work to.")
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(
            "--scenario",
            metavar="SCENARIO",
            help="Use this scenario (operating model) instead of the experiment's own.",
        ),
    ] = None,
    settings: options.Settings = None,
    draws: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge the policies over these rows of parameters (CSV).")
    ] = None,
    replicates: Annotated[
        int | None, typer.Option(metavar="R", help="Replicates on every engine. Default: the experiment's.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="S", help="The random seed. Default: the experiment's.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the experiment and print its size. Write nothing.")
    ] = False,
    redraw: Annotated[
        bool, typer.Option("--redraw", help="Take EXPERIMENT as a folder of results, and only draw its report again.")
    ] = False,
) -> None:
    """Compare policies by management strategy evaluation (MSE), and write summary.csv and report.html.

    A run that was cut short carries on where it stopped. If a policy fails, the others finish, and the
    exit status is 2.

    Example: fleetsim run rebuild
    """
    if redraw:
        given = (out, workers, scheduler, scenario, draws, replicates, seed)
        if overwrite or dry_run or settings or any(option is not None for option in given):
            raise InputError("--redraw: takes a folder of results and no other option. Remove them.")
        from fleetsim.experiments.mse.results import load

        tell(f"Wrote {load(experiment).report()}")
        return _conclude(Path(experiment))

    from fleetsim.experiments.mse import run as runner
    from fleetsim.experiments.mse.design.inputs import resolve
    from fleetsim.support.toml_tables import parse_settings

    where = runner.choose_workers(workers, scheduler)
    inputs = resolve(
        experiment,
        scenario=scenario,
        draws=draws,
        settings=parse_settings(settings or []),
        replicates=replicates,
        seed=seed,
    )
    plan, said = runner.prepare(inputs)
    folder = runner.folder_for(plan, out)
    if dry_run:
        return _print_size(plan, folder, overwrite)

    def resuming(done: int) -> None:
        tell(f"{folder} already holds {done:,} of the {plan.chunks:,} chunks, so those are not run again.")

    try:
        with progress("Running", 1) as advance:
            runner.execute(plan, said, folder, where, advance, overwrite=overwrite, resuming=resuming)
    except KeyboardInterrupt:
        tell(f"Stopped. What was done is kept in {folder}: run the same command to carry on.")
        sys.exit(130)
    _conclude(folder, f"Wrote {folder / 'summary.csv'} and {folder / 'report.html'}")
    return None


def _print_size(plan: Plan, folder: Path, overwrite: bool) -> None:
    from fleetsim.experiments.mse import run as runner
    from fleetsim.experiments.mse.design import sweeps
    from fleetsim.experiments.mse.folder import check_free

    experiment, cells = plan.experiment, len(plan.candidates) * plan.states
    sizes = {
        "scenarios": len(experiment.scenarios),
        "policies": len(experiment.policies),
        "engines": len(experiment.engines),
        "variants of the policies": len(plan.candidates),
        "states of each scenario": plan.states,
        "sweep points": sweeps.count(plan.axes),
        "cells (rows of summary.csv)": plan.cells,
        **{f"runs on {e}": cells * len(experiment.scenarios) * experiment.replicates_on(e) for e in experiment.engines},
        "simulated years": sum(cells * part.replicates * part.years for part in plan.parts),
        "chunks": plan.chunks,
        "chunks still to run": len(runner.missing_chunks(plan, folder)),
    }
    print_table([plan.inputs.name, "size"], ([name, f"{size:,}"] for name, size in sizes.items()))
    print(f"Fingerprint: {plan.inputs.fingerprint}")
    try:
        check_free(folder, plan.inputs.fingerprint, overwrite)
    except InputError as error:
        tell(f"The run would be refused: {error}")


def _conclude(folder: Path, last_word: str = "") -> None:
    from fleetsim.experiments.mse.report.brief import in_a_terminal
    from fleetsim.experiments.mse.report.failures import describe_failures
    from fleetsim.experiments.mse.stored import StoredRun

    stored = StoredRun(folder)
    print(in_a_terminal(stored), flush=True)
    if last_word:
        tell(last_word)
    failures = describe_failures(stored)
    for line in failures:
        tell(f"Failed: {line}")
    if failures:
        failed = (stored.cells["status"] == "failed").sum()
        raise RunError(
            f"{failed:,} of the {len(stored.cells):,} cells failed, and the others are in {folder}. "
            "Mend the cause, and run again with --overwrite."
        )
