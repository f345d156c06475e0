"""`fleetsim simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.numbers import round_step, without_rounding_error
from fleetsim.experiments.output.terminal import print_table, progress, tell
from fleetsim.experiments.output.terms import collapses_at_blim, in_a_sentence

if TYPE_CHECKING:
    import pandas as pd

    from fleetsim.scenario import Scenario

_ROWS_SHOWN = 12


def simulate(
    scenario: options.ScenarioName,
    engine: options.Engine = "aggregate",
    policy: options.PolicyName = None,
    believes: Annotated[
        str | None,
        typer.Option(metavar="SCENARIO", help="The scenario that the policy assumes. Default: the one simulated."),
    ] = None,
    years: Annotated[int | None, typer.Option(metavar="N", help="Years to simulate. Default: the scenario's.")] = None,
    replicates: options.Replicates = 1,
    seed: options.Seed = 0,
    resolution: options.Resolution = None,
    settings: options.Settings = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the trajectory: .csv or .parquet.")] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="A,B,...", help="Record and show only these columns. Default: all.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .png, .svg or .pdf.")] = None,
    boats_out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write each boat's yearly accounts.")] = None,
    farms_out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write each farm's yearly accounts.")] = None,
) -> None:
    """Run one policy on one scenario.

    Example: fleetsim simulate gatto --engine agents --replicates 20 --plot gatto.png
    """
    from fleetsim.engines.prepared import PreparedScenario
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

    wanted = (
        None if columns is None else PreparedScenario(fishery).columns.only(simulation.wanted_columns(columns)).names
    )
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
            columns=(*wanted, "collapsed") if wanted and plot is None else None,
        )
    if isinstance(result, simulation.Individuals):
        table, outputs = result.trajectory, [(boats_out, result.boats), (farms_out, result.farms)]
    else:
        table, outputs = result, []
    for target, written in [(out, table[["replicate", "year", *wanted]] if wanted else table), *outputs]:
        if target is not None:
            save_table(written, target)
            tell(f"Wrote {target}")
    title = f"{scenario} on the {engine} engine" + (f", under {policy}" if policy else "")
    title += f", which believes {believes}" if believes else ""
    if plot is not None:
        save_figure(draw_trajectory(table, fishery, title), plot)
        tell(f"Wrote {plot}")
    print(title + (f": means of {replicates:,} replicates" if replicates > 1 else ""))
    _print_summary(table, fishery, wanted)


def _print_summary(table: pd.DataFrame, fishery: Scenario, wanted: tuple[str, ...] | None) -> None:
    stock, years, labels = fishery.stock, fishery.years, fishery.year_labels
    names = [*stock.fish_columns, "boats", "effort", *stock.fishing_columns, "profit", "rent"]
    names += ["released", "farm_output"] if fishery.farms else []
    names += ["lease_price"] if not wanted and table["tradable"].any() else []
    names = list(wanted or names)
    means = [table[name].to_numpy().reshape(-1, years).mean(axis=0) for name in names]
    means = [
        without_rounding_error(mean, table.get("revenue", mean)) if name.startswith(("profit", "rent")) else mean
        for name, mean in zip(names, means, strict=True)
    ]
    shown = sorted({*range(0, years, round_step(years, _ROWS_SHOWN)), years - 1})
    terms = stock.fish_columns | stock.fishing_columns
    header = ["year", *(in_a_sentence(terms.get(name, name)) for name in names)]
    print_table(header, ([str(labels[year]), *(mean[year] for mean in means)] for year in shown), text_columns=0)
    collapsed = table.groupby("replicate")["collapsed"].any()
    blim = collapses_at_blim(fishery)
    if len(collapsed) > 1:
        happened = "The SSB was below Blim at least once" if blim else "The stock collapsed"
        print(f"{happened} in {collapsed.sum():,} of {len(collapsed):,} replicates.")
    elif collapsed.any():
        happened = "The SSB was first below Blim" if blim else "The stock was first below its collapse level"
        print(f"{happened} in year {labels[table['collapsed'].argmax()]}.")
