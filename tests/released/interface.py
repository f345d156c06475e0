"""The public interface, one promise to a line. `python tests/released/interface.py` prints today's."""

import dataclasses
import inspect
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import gymnasium
import typer.main
from pydantic import BaseModel

import fleetsim
from fleetsim.engines.individuals.boat import FleetConditions
from fleetsim.experiments.cli import app
from fleetsim.experiments.summaries.docstrings import INTERNAL
from fleetsim.experiments.summaries.key_reference import reference_page

PACKAGES = ("", ".analysis", ".envs", ".experiments", ".fitting", ".policies")
# What the manual promises to a subclass of Boat.
QUAY = ("year", "season", "tax", "effort_cost", "inspection", "fine", "closed_share", "opens_year")


def signature(name, function):
    yield name
    for position, (key, parameter) in enumerate(inspect.signature(function).parameters.items()):
        place = f" at {position}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else ""
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({key}{place}{default})"


def members(name, kind):
    """What a class of ours defines; not what it inherits from a library."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("fleetsim")]
    if issubclass(kind, BaseModel):
        yield from (f"{name}.{key}" for key in kind.model_fields)
        for method in {"to_toml", "with_settings"} & set(dir(kind)):
            yield from signature(f"{name}.{method}", getattr(kind, method))
        return
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind) if not field.name.startswith("_"))
    elif any("__init__" in vars(base) for base in ours):
        yield from signature(name, kind)
    for key in sorted({key for base in ours for key in vars(base) if not key.startswith("_")} - INTERNAL):
        member = inspect.getattr_static(kind, key)
        yield from signature(f"{name}.{key}", member) if inspect.isfunction(member) else [f"{name}.{key}"]


def promises():
    for package in (import_module(f"fleetsim{suffix}") for suffix in PACKAGES):
        for key in package.__all__:
            name, value = f"{package.__name__}.{key}", getattr(package, key)
            yield name
            yield from members(name, value) if inspect.isclass(value) else signature(name, value)
    for name in ("SB3VecEnv", "SB3GameEnv") if find_spec("stable_baselines3") else ():
        yield from members(f"fleetsim.envs.{name}", getattr(fleetsim.envs, name))
    yield from (line for line in members("quay", FleetConditions) if line.removeprefix("quay.") in QUAY)
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"command {name} {flag}" for parameter in command.params for flag in parameter.opts)
    yield from (f"environment {name}" for name in gymnasium.registry if name.startswith("fleetsim/"))
    for folder in ("scenario", "policies", "experiments"):
        shipped = Path(import_module(f"fleetsim.{folder}").__file__).parent / "shipped"
        yield from (f"shipped {folder} {path.stem}" for path in shipped.glob("*.*"))
    for line in reference_page().splitlines():
        if line.startswith("## "):
            table = line[3:]
        if line.startswith("| `"):
            yield f"key {table} {line.split('|')[1].strip()}"
    for name in ("aquaculture", "rebuild"):
        yield from (f"column {name} {column}" for column in fleetsim.simulate(name, years=1))


if __name__ == "__main__":
    print("\n".join(sorted(set(promises()))))
