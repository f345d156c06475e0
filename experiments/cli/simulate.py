"""`fleetsim simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.terminal import print_table, progress, tell

if TYPE_CHECKING:
    import pandas as pd

_ROWS_SHOWN = 12


def simulate(
    scenario: options.ScenarioName,
    engine: options.Engine = "aggregate",
    policy: options.PolicyName = None,
    believes: Annotated[
        str | None,
        typer.Option(metavar="SCENARIO", help="What the policy takes the fishery to be. Default: the truth."),
    ] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Default: the scenario's.")] = None,
    replicates: options.Replicates = 1,
    seed: options.Seed = 0,
    resolution: options.Resolution = None,
    settings: options.Settings = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the trajectory: .csv or .parquet.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")] = None,
    boats_out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write each boat's yearly accounts.")] = None,
    farms_out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write each farm's yearly accounts.")] = None,
) -> None:
    """Run one policy on one scenario.

    Example: fleetsim simulate gatto --engine agents --replicates 20 --plot gatto.png
    """
    from fleetsim.experiments import simulation
    from fleetsim.experiments.output.table_files import check_table_path, save_table

    fishery = options.load_scenario(scenario, settings, years=years)
    paths = [path for path in (out, boats_out, farms_out) if path is not None]
    for path in paths:
        check_table_path(path)
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("--out, --boats-out and --farms-out name the same file. Give each its own.")
    if farms_out is not None and fishery.farms is None:
        raise InputError(f"--farms-out: {scenario} has no farms. Remove the option.")
    if plot is not None:
        from fleetsim.experiments.figures.trajectory import draw_trajectory
        from fleetsim.experiments.output.style import check_figure_path, save_figure

        check_figure_path(plot)

    run = simulation.simulate_individuals if boats_out or farms_out else simulation.simulate
    with progress("Simulating", replicates * fishery.years) as advance:
        result = run(
            fishery,
            policy,
            engine=engine,
            replicates=replicates,
            seed=seed,
            resolution=resolution,
            progress=advance,
            believes=believes,
        )
    if isinstance(result, simulation.Individuals):
        table, outputs = result.trajectory, [(boats_out, result.boats), (farms_out, result.farms)]
    else:
        table, outputs = result, []
    for target, written in [(out, table), *outputs]:
        if target is not None:
            save_table(written, target)
            tell(f"Wrote {target}")
    title = f"{scenario} on the {engine} engine" + (f", under {policy}" if policy else "")
    title += f", which believes {believes}" if believes else ""
    if plot is not None:
        save_figure(draw_trajectory(table, fishery, title), plot)
        tell(f"Wrote {plot}")
    print(title + (f": means of {replicates:,} replicates" if replicates > 1 else ""))
    _print_summary(table, fishery.years, fishery.farms is not None)


def _print_summary(table: pd.DataFrame, years: int, has_farms: bool) -> None:
    names = ["stock", "boats", "effort", "catch", "profit", *(("released", "farm_output") if has_farms else ())]
    means = [table[name].to_numpy().reshape(-1, years).mean(axis=0) for name in names]
    stride = next(
        step * 10**power for power in range(6) for step in (1, 2, 5) if years <= _ROWS_SHOWN * step * 10**power
    )
    shown = sorted({*range(0, years, stride), years - 1})
    print_table(["year", *names], ([str(year), *(mean[year] for mean in means)] for year in shown), text_columns=0)
    collapsed = table.groupby("replicate")["collapsed"].any()
    if len(collapsed) > 1:
        print(f"The stock collapsed in {collapsed.sum():,} of {len(collapsed):,} replicates.")
    elif collapsed.any():
        print(f"The stock was first below its collapse level in year {table['collapsed'].idxmax()}.")
