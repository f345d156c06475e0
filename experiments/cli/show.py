"""`fleetsim show`."""

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from fleetsim.errors import InputError, suggest
from fleetsim.experiments.cli import options
from fleetsim.experiments.cli.catalogue import description_of, shipped_by_kind
from fleetsim.experiments.output.terminal import tell


def show(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Anything in `fleetsim list`, or a scenario file.")],
    kind: Annotated[
        str | None,
        typer.Option("--kind", metavar="KIND", help="scenario, experiment, policy or rule, if they share the name."),
    ] = None,
    settings: options.Settings = None,
) -> None:
    """Print a shipped file, to read or to start your own from, or a rule's keys.

    Example: fleetsim show rebuild > mine.toml
    """
    from fleetsim.experiments.summaries.key_reference import describe_rule
    from fleetsim.policies.rules.catalogue import RULES
    from fleetsim.support.files import read_toml

    shipped = shipped_by_kind()
    names = {kind: list(files) for kind, files in shipped.items()} | {"rule": list(RULES)}
    if kind is not None and kind not in names:
        raise InputError(f"--kind: cannot be '{kind}'. {suggest(kind, names)}")
    if os.path.isfile(name) and kind in (None, "scenario"):  # noqa: PTH113 (Path raises on too long a name)
        if {"rule", "rules", "policies"} & read_toml(Path(name)).keys():
            raise InputError(
                f"{name}: is a policy or an experiment, and `show` reads only scenario files. Open it as text."
            )
        _print_scenario(name, settings)
        return
    kinds = [each for each, known in names.items() if name in known and kind in (None, each)]
    if not kinds:
        choices = names[kind] if kind else [each for known in names.values() for each in known]
        raise InputError(f"'{name}' is neither a file nor a shipped {kind or 'name'}. {suggest(name, choices)}")
    for other in kinds[1:]:
        tell(f"This is the {kinds[0]}. For the {other} of the same name, add --kind {other}.")
    if settings and kinds[0] != "scenario":
        raise InputError(f"--set: applies to scenarios, and '{name}' is not one. Remove the option.")
    if settings:
        _print_scenario(name, settings)
    elif kinds[0] == "rule":
        print(describe_rule(RULES[name]))
    else:
        path = shipped[kinds[0]][name]
        print(path.read_text(encoding="utf-8").rstrip() if path.suffix == ".toml" else description_of(path))


def _print_scenario(name: str, settings: list[str] | None) -> None:
    """With each list of numbers on one line, so that a key by age reads as a row."""
    text = options.load_scenario(name, settings).to_toml()
    print(re.sub(r"\[\n((?: +[-+.\de]+,\n)+) *\]", lambda row: f"[{' '.join(row[1].split())[:-1]}]", text), end="")
