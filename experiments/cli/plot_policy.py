"""`fleetsim plot-policy`."""

from pathlib import Path
from typing import Annotated

import typer

from fleetsim.errors import InputError
from fleetsim.experiments.cli import options


def plot_policy(
    scenario: options.ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The picture: .png, .svg or .pdf.")],
    policy: options.PolicyName = None,
    beside: Annotated[
        str | None,
        typer.Option(metavar="POLICY", help="A second policy. Default: the optimum, where it can be solved."),
    ] = None,
    alone: Annotated[bool, typer.Option("--alone", help="Draw no second policy.")] = False,
    year: Annotated[int | None, typer.Option(metavar="N", help="The year, from 0. Default: the middle.")] = None,
    settings: options.Settings = None,
) -> None:
    """Draw what a policy decides at each stock and fleet size, beside the optimal policy.

    Example: fleetsim plot-policy gatto-managed --policy escapement.toml --out policy.png
    """
    from fleetsim.experiments.cli import policy_output
    from fleetsim.experiments.output.style import check_figure_path

    if alone and beside is not None:
        raise InputError("--alone and --beside contradict each other. Give one of them.")
    fishery = options.load_scenario(scenario, settings)
    check_figure_path(out)
    policy_output.write_picture(scenario, fishery, policy, out, beside=beside, optimum=not alone, year=year)
