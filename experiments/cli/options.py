"""Arguments and options that several commands share, so that they read alike."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

from fleetsim.errors import InputError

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
Replicates: TypeAlias = Annotated[
    int, typer.Option("--replicates", metavar="R", help="How many replicates (random runs) to simulate.")
]
Seed: TypeAlias = Annotated[
    int, typer.Option("--seed", metavar="S", help="The random seed. The same seed gives the same noise.")
]
Resolution: TypeAlias = Annotated[
    int | None,
    typer.Option(
        "--resolution", metavar="K", help="Simulated boats for each boat of the scenario. Default: the scenario's."
    ),
]
AsJson: TypeAlias = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Draws: TypeAlias = Annotated[
    Path | None,
    typer.Option("--draws", metavar="FILE", help="A CSV of uncertain keys. The policy is not told which row is true."),
]
PolicyOut: TypeAlias = Annotated[Path, typer.Option("--out", metavar="FILE", help="Where to write the policy.")]
PolicyPlot: TypeAlias = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the policy: .png, .svg or .pdf.")
]


def load_scenario(name: str, settings: list[str] | None, **flags: int | None) -> Scenario:
    """The scenario under `--set`, and under flags such as `--years` that stand for a key."""
    from fleetsim.scenario import load
    from fleetsim.support.toml_tables import parse_settings

    return load(name, parse_settings(settings or []) | {key: v for key, v in flags.items() if v is not None})


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def check_outputs(outputs: Mapping[str, Path | None], inputs: Iterable[Path]) -> None:
    """Refuse an `--out`, `--draws` or `--plot` that cannot be written, or would overwrite the data or another."""
    from fleetsim.support import file_kinds
    from fleetsim.support.files import check_writable

    taken = {path.resolve(): "the data" for path in inputs}
    for flag, path in outputs.items():
        if path is None:
            continue
        if path.resolve() in taken:
            raise InputError(f"{flag}: {path} would overwrite {taken[path.resolve()]}. Give another name.")
        taken[path.resolve()] = f"the file of {flag}"
        suffix = {"--out": ".toml", "--draws": ".csv"}.get(flag)
        if suffix is None:
            from fleetsim.experiments.output.style import check_figure_path

            check_figure_path(path)
        elif path.suffix.lower() != suffix:
            raise InputError(f"{flag}: {path} will hold {suffix[1:].upper()}. End its name with {suffix}.")
        else:
            check_writable(path, file_kinds.SCENARIO if flag == "--out" else file_kinds.DRAWS)


def pairs(flag: str, form: str, texts: list[str] | None) -> dict[str, str]:
    """The values of a repeatable flag that is written as KEY=VALUE."""
    found: dict[str, str] = {}
    for text in texts or []:
        key, _, value = (part.strip() for part in text.partition("="))
        if not (key and value):
            raise InputError(f"{flag} {text}: write it as {form}.")
        if key.lower() in map(str.lower, found):
            raise InputError(f"{flag}: '{key}' is given twice. Keep one.")
        found[key] = value
    return found
