"""Arguments and options that several commands share, so that they read alike."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

if TYPE_CHECKING:
    from fleetsim.scenario import Scenario

ScenarioName: TypeAlias = Annotated[str, typer.Argument(metavar="SCENARIO", help="A shipped name or a TOML file.")]
Settings: TypeAlias = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key of the scenario. Repeatable."),
]
PolicyName: TypeAlias = Annotated[
    str | None,
    typer.Option(
        "--policy", metavar="POLICY", help="A shipped name, a file, or file.py:name. Default: the scenario's controls."
    ),
]
Engine: TypeAlias = Annotated[str, typer.Option("--engine", metavar="ENGINE", help="aggregate, agents or arrays.")]
Replicates: TypeAlias = Annotated[int, typer.Option("--replicates", metavar="R", help="How many futures to run.")]
Seed: TypeAlias = Annotated[int, typer.Option("--seed", metavar="S", help="The same seed gives the same weather.")]
Resolution: TypeAlias = Annotated[
    int | None, typer.Option("--resolution", metavar="K", help="Agents to one aggregate boat. Default: the scenario's.")
]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
PolicyOut: TypeAlias = Annotated[Path, typer.Option("--out", metavar="FILE", help="Where to write the policy.")]
PolicyPlot: TypeAlias = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the policy: .png, .svg or .pdf.")
]


def load_scenario(name: str, settings: list[str] | None, **flags: int | None) -> Scenario:
    """The scenario under `--set`, and under flags such as `--years` that stand for a key."""
    from fleetsim.scenario import load
    from fleetsim.support.toml_tables import parse_settings

    return load(name, parse_settings(settings or []) | {key: v for key, v in flags.items() if v is not None})
