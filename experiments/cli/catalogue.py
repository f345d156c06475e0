"""`fleetsim list` and `fleetsim show`."""

import inspect
import os
import tomllib
from pathlib import Path
from typing import Annotated

import typer

from fleetsim.errors import InputError, suggest
from fleetsim.experiments.cli import options
from fleetsim.experiments.output.terminal import print_table, tell


def _shipped() -> dict[str, dict[str, Path]]:
    from fleetsim.policies.files import SHIPPED as POLICIES
    from fleetsim.scenario.loading import SHIPPED as SCENARIOS
    from fleetsim.support.files import shipped_files

    folders = {"scenario": SCENARIOS, "experiment": Path(__file__).parents[1] / "shipped", "policy": POLICIES}
    return {kind: shipped_files(folder) for kind, folder in folders.items()}


def _description(path: Path) -> str:
    if path.suffix == ".toml":
        return str(tomllib.loads(path.read_text(encoding="utf-8")).get("description", ""))
    from fleetsim.policies import load

    return str(getattr(load(path), "description", ""))


def list_shipped() -> None:
    """List the shipped scenarios, experiments and policies, and the rules.

    Example: fleetsim list
    """
    from fleetsim.policies.rules.catalogue import RULES

    for kind, files in _shipped().items():
        print_table([kind, ""], ([name, _description(path)] for name, path in files.items()), text_columns=2)
        print()
    summaries = ([name, (inspect.getdoc(rule) or "").splitlines()[0]] for name, rule in RULES.items())
    print_table(["rule", ""], summaries, text_columns=2)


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

    shipped = _shipped()
    names = {kind: list(files) for kind, files in shipped.items()} | {"rule": list(RULES)}
    if kind is not None and kind not in names:
        raise InputError(f"--kind: cannot be '{kind}'. {suggest(kind, names)}")
    if os.path.isfile(name) and kind in (None, "scenario"):  # noqa: PTH113 (Path raises on too long a name)
        if {"rule", "rules", "policies"} & read_toml(Path(name)).keys():
            raise InputError(
                f"{name}: is a policy or an experiment, and `show` reads only scenario files. Open it as text."
            )
        print(options.load_scenario(name, settings).to_toml(), end="")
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
        print(options.load_scenario(name, settings).to_toml(), end="")
    elif kinds[0] == "rule":
        print(describe_rule(RULES[name]))
    else:
        path = shipped[kinds[0]][name]
        print(path.read_text(encoding="utf-8").rstrip() if path.suffix == ".toml" else _description(path))
