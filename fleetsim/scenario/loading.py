"""From a shipped name or a TOML file to a scenario."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.scenario.idle_settings import idle_settings
from fleetsim.scenario.model import FORMAT_VERSION, Scenario, remember_origin
from fleetsim.support.files import anchor_code_reference, locate, read_toml
from fleetsim.support.toml_tables import apply_settings, without_version

SHIPPED = Path(__file__).parent / "shipped"
ScenarioLike: TypeAlias = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def load(scenario: ScenarioLike, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read and validate a scenario. Each of its own `warnings` is raised as a `FleetsimWarning`.

    Args:
        scenario: A shipped name, a TOML file, a dictionary of its tables, or another `Scenario`.
        settings: Dotted keys to override.

    Example:
        >>> scenario = fleetsim.load("gatto", {"fleets.main.investment": 0.03})
        >>> scenario.fleets["main"].investment
        0.03
    """
    if settings is not None and not isinstance(settings, Mapping):
        raise InputError(f"settings must map dotted keys to values, as in {{'years': 50}}, not {settings!r:.60}.")
    if isinstance(scenario, Scenario):
        if not settings:
            return _warned(scenario)
        data, source = scenario.to_table(), "scenario"
    elif isinstance(scenario, Mapping):
        data, source = apply_settings(scenario, {}), "scenario"
    elif isinstance(scenario, str | os.PathLike):
        path = locate(scenario, SHIPPED, "scenario")
        data, source = read_toml(path), str(scenario)
        _anchor_code(data, path.parent)
    else:
        raise InputError(f"A scenario is a shipped name, a file or a dictionary, not {scenario!r:.60}.")
    data = without_version(apply_settings(data, settings or {}), FORMAT_VERSION, source)
    _anchor_code(data, Path.cwd())
    loaded = Scenario.parse(data, source)
    if not isinstance(scenario, Mapping):
        remember_origin(loaded, scenario if isinstance(scenario, Scenario) else source, changed=bool(settings))
    for note in idle_settings(loaded):
        warnings.warn(f"{source}: {note}", FleetsimWarning, stacklevel=2)
    return _warned(loaded)


def carried_warnings(scenario: Scenario, name: str | None = None) -> list[str]:
    """A scenario's `warnings` as they are repeated, each on one line. A `name` tells it from other scenarios."""
    lines = ("".join(letter if letter.isprintable() else " " for letter in text) for text in scenario.warnings)
    return [f"from the scenario{f' {name!r}' if name else ''}: {line}" for line in lines]


def _warned(scenario: Scenario) -> Scenario:
    """Whatever uses a scenario loads it first, so this is where its warnings are repeated."""
    for message in carried_warnings(scenario):
        warnings.warn(message, FleetsimWarning, stacklevel=3)
    return scenario


def _anchor_code(table: dict[str, Any], folder: Path) -> None:
    for key, value in table.items():
        if isinstance(value, dict):
            _anchor_code(value, folder)
        elif key in ("model", "boat") and isinstance(value, str):
            table[key] = anchor_code_reference(value, folder)
