"""`fleetsim compare`."""

from pathlib import Path
from typing import Annotated

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.json import print_json
from fleetsim.experiments.output.terminal import progress, tell

_POLICY = "A shipped name, a file, or file.py:name. Repeat it to compare a ranking. Default: the scenario's controls."
_REPLICATES = "How many replicates to run. Default: from 5 to 300, fewer for a slower scenario."


def compare(
    scenario: options.ScenarioName,
    policies: Annotated[list[str] | None, typer.Option("--policy", metavar="POLICY", help=_POLICY)] = None,
    replicates: Annotated[int | None, typer.Option(metavar="R", help=_REPLICATES)] = None,
    seed: options.Seed = 0,
    resolution: options.Resolution = None,
    tolerance: Annotated[
        str, typer.Option(metavar="SHARE", help="The relative gap beyond which a difference counts as material.")
    ] = "1%",
    settings: options.Settings = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write report.html and comparison.json.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Find where individual boats and farms differ from the aggregate equations, and why.

    Example: fleetsim compare poaching --policy half-escapement --policy limited-entry --out poaching
    """
    from fleetsim.experiments.comparison import result, run

    fishery = options.load_scenario(scenario, settings, resolution=resolution)
    if out is not None:
        result.check_folder(out)
    with progress("Comparing", 1) as advance:
        comparison = run.compare(
            fishery,
            policies,
            replicates=replicates,
            seed=seed,
            tolerance=_share(tolerance),
            name=scenario,
            progress=advance,
        )
    try:
        if as_json:
            print_json(comparison.to_dict())
        else:
            print(comparison)
    finally:  # the files are wanted even if the reader of a pipe has left
        if out is not None:
            comparison.save(out)
            tell(f"Wrote {out / result.REPORT} and {out / result.DATA}")


def _share(text: str) -> float:
    try:
        return float(text.strip().removesuffix("%")) / (100 if "%" in text else 1)
    except ValueError:
        raise InputError(f"--tolerance: must be a share, such as 0.01 or 1%, not {text!r:.60}.") from None
