"""From an experiment as it was written to one that stands alone: scenarios and rules spelt out, and files in hand."""

import hashlib
import json
import os
import re
import tomllib
import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w

from fleetsim.errors import InputError, suggest
from fleetsim.experiments.mse.design.bundle import Bundle
from fleetsim.experiments.mse.design.format import FORMAT_VERSION, Experiment, Variant
from fleetsim.experiments.mse.design.sweeps import policy_of
from fleetsim.policies import files as policy_files
from fleetsim.policies.rules.catalogue import RULES
from fleetsim.policies.rules.rule import Rule
from fleetsim.regulation.beliefs import TRUTH
from fleetsim.regulation.policy_runner import name_of
from fleetsim.scenario import Scenario, ScenarioLike, loading
from fleetsim.scenario import model as scenario_model
from fleetsim.scenario.draws import DrawsLike, as_csv, load_draws
from fleetsim.support.code_in_memory import IN_MEMORY, CodeToCarry, as_reference, find_in_memory, is_in_memory
from fleetsim.support.files import locate, read_toml, shipped_files, split_code_reference
from fleetsim.support.toml_tables import apply_settings, join_key, split_key, without_version
from fleetsim.version import VERSION

SHIPPED = Path(__file__).parents[2] / "shipped"
ExperimentLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

_CODE_KEYS = ("model", "boat")
# These change what is said of the runs, not the runs or their scores.
_PRESENTATION = ("title", "description", "decision")
_FLAGS = ("scenario", "draws", "replicates", "seed")


@dataclass
class Inputs:
    """`text` is an experiment file that needs only the `bundle`, and any `objects` that were passed from Python."""

    name: str
    source: str
    text: str
    bundle: Bundle
    objects: dict[str, Any]
    fixed_keys: list[str]
    _once: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __post_init__(self) -> None:
        self._code = CodeToCarry(self.objects)

    @cached_property
    def table(self) -> dict[str, Any]:
        return without_version(tomllib.loads(self.text), FORMAT_VERSION, self.source)

    @cached_property
    def fingerprint(self) -> str:
        """Nobody can tell whether an object in memory has changed, so a run that holds one matches no other."""
        table = {key: value for key, value in self.table.items() if key not in _PRESENTATION}
        parts = [VERSION, tomli_w.dumps(table), self.bundle.digests(), self._once if self.objects else ""]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def find(self, reference: str) -> Any:
        """The object, or the path on this machine, that a `file` stands for."""
        return self.objects[reference] if reference in self.objects else self.bundle.locate(reference)

    def with_local_code(self, table: dict[str, Any]) -> dict[str, Any]:
        located: dict[str, Any] = _map_code(table, self.bundle.locate)
        return located


def resolve(
    experiment: ExperimentLike,
    *,
    scenario: ScenarioLike | None = None,
    settings: Mapping[str, Any] | None = None,
    draws: "DrawsLike | None" = None,
    replicates: int | None = None,
    seed: int | None = None,
) -> Inputs:
    """Read an experiment and all that it names. The other arguments override it, and their paths start from here."""
    here = Path.cwd().resolve()
    if isinstance(experiment, Mapping):
        data, name, source, home = dict(experiment), "experiment", "experiment", here
    elif isinstance(experiment, str | os.PathLike):
        path = locate(experiment, SHIPPED, "experiment")
        if path.is_dir() and str(experiment) in shipped_files(SHIPPED):
            path = shipped_files(SHIPPED)[str(experiment)]
        elif path.is_dir():
            raise InputError(f"{path}: is a folder. Give an experiment's file, or add --redraw to draw its report.")
        data, name, source, home = read_toml(path), path.stem, str(experiment), path.parent.resolve()
    else:
        raise InputError(f"An experiment is a shipped name, a file or a dictionary, not {experiment!r:.60}.")
    data = without_version(data, FORMAT_VERSION, source)
    if scenario is not None:
        data = {key: value for key, value in data.items() if key != "scenarios"} | {"scenario": scenario}
    data |= {key: value for key, value in {"replicates": replicates, "seed": seed}.items() if value is not None}
    resolver = _Resolver(source, home)
    if isinstance(draws, str | os.PathLike):
        data["draws"] = str(here / draws)
    elif draws is not None:
        data["draws"] = resolver.bundle.add_made("draws-from-python.csv", as_csv(load_draws(draws)))
    given = Experiment.parse(data, source)
    try:
        table = resolver.spell_out(given, name, here if scenario is not None else home, here, settings or {})
        text = _to_toml({"format_version": FORMAT_VERSION, **table})
    except TypeError as error:
        raise InputError(f"{source}: holds a value that TOML cannot ({error}). Use numbers, text and lists.") from None
    return Inputs(name, source, text, resolver.bundle, resolver.objects, resolver.fixed_keys)


def _to_toml(table: dict[str, Any]) -> str:
    """With each list of plain values on one line."""

    def joined(found: re.Match[str]) -> str:
        return f"[{' '.join(line.strip() for line in found[1].split(chr(10))).removesuffix(', ')}]"

    return re.sub(r"\[\n((?: +[^ \[\]{].*,\n)+) *\]", joined, tomli_w.dumps(table))


class _Resolver:
    def __init__(self, source: str, home: Path) -> None:
        self.source, self.home = source, home
        self.bundle = Bundle(home)
        self.objects: dict[str, Any] = {}
        self.fixed_keys: list[str] = []

    def spell_out(
        self, given: Experiment, name: str, scenario_folder: Path, here: Path, overrides: Mapping[str, Any]
    ) -> dict[str, Any]:
        variants = given.scenarios or {_name_of_scenario(given.scenario): Variant(scenario=given.scenario)}
        shared = self._settings(given.set, self.home), self._settings(overrides, here)
        scenarios = {
            label: {"scenario": self._scenario(label, variant, scenario_folder, *shared)}
            for label, variant in variants.items()
        }
        policies = self._policies(given.policies, list(scenarios), *shared, here)
        metrics = {key: value for key, value in given.metrics if key in given.metrics.model_fields_set}
        if given.metrics.own:
            metrics["own"] = {
                label: {key: self._code(value, self.home) if key == "file" else value for key, value in metric if value}
                for label, metric in given.metrics.own.items()
            }
        table = {
            "title": given.title or name,
            "description": given.description,
            "engines": given.engines,
            "replicates": {engine: given.replicates_on(engine) for engine in given.engines},
            "seed": given.seed,
            "samples": given.samples,
            "draws": given.draws and self.bundle.add(self.home / given.draws),
            "independent_noise": given.independent_noise or None,
            "files": [self.bundle.add(self.home / file) for file in given.files],
            "trajectories": given.trajectories or None,
            "scenarios": scenarios,
            "policies": policies,
            "sweep": self._carry(given.sweep, self.home),
            "metrics": metrics,
            "decision": given.decision.to_table(),
        }
        return {key: value for key, value in table.items() if value not in (None, "", [], {})}

    def _carry(self, table: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        def take_in(reference: str) -> str:
            if not is_in_memory(reference):
                return self.bundle.add_code(reference, folder)
            self.objects[reference] = find_in_memory(reference)
            return reference

        carried: dict[str, Any] = _map_code(table, take_in)
        return carried

    def _settings(self, settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
        tidy = {join_key(*split_key(key)): value for key, value in settings.items()}
        for key in tidy:
            top = split_key(key)[0]
            if top in Experiment.model_fields and top not in Scenario.model_fields and policy_of(key) is None:
                cure = f"Use --{top}" if top in _FLAGS else "Change it in the experiment's file"
                raise InputError(f"{self.source}: {key}: is the experiment's key, not a scenario's. {cure}.")
        self.fixed_keys += tidy
        return self._carry(tidy, folder)

    def _scenario(
        self, label: str, variant: Variant, folder: Path, shared: dict[str, Any], overrides: dict[str, Any]
    ) -> dict[str, Any]:
        scenario = variant.scenario
        if isinstance(scenario, str | os.PathLike):
            path = self._locate(scenario, folder, loading.SHIPPED, "scenario")
            data, folder = read_toml(path), path.parent
        elif isinstance(scenario, Scenario | Mapping):
            data = scenario.to_table() if isinstance(scenario, Scenario) else dict(scenario)
        else:
            raise InputError(
                f"{self.source}: scenario: must be a shipped name, a file or tables, not {scenario!r:.60}."
            )
        data = self._carry(without_version(data, scenario_model.FORMAT_VERSION, label), folder)
        own = self._settings(variant.set, self.home)
        for key in filter(policy_of, own):
            raise InputError(f"{self.source}: scenarios.{label}.set: {key}: is a policy's. Move it to that policy.")
        for settings in (shared, own, overrides):
            data = apply_settings(data, {key: value for key, value in settings.items() if policy_of(key) is None})
        with suppress(InputError):  # a sweep may complete it; every point is checked before the run
            data = Scenario.parse(data).to_table()
        return data

    def _locate(self, name: str | os.PathLike[str], folder: Path, shipped: Path, kind: str) -> Path:
        """The file beside the experiment, or else the shipped one. A shipped experiment is not its own scenario."""
        known = shipped_files(shipped)
        if os.path.isfile(folder / name):  # noqa: PTH113 (Path.is_file raises on a name too long to be a path)
            return folder / name
        if name in known:
            return known[str(name)]
        cure = suggest(Path(name).stem, known)
        raise InputError(f"{self.source}: '{name}' is neither a file in {folder} nor a shipped {kind}. {cure}")

    def _policies(
        self,
        given: Mapping[str, Any],
        scenarios: list[str],
        shared: dict[str, Any],
        overrides: dict[str, Any],
        here: Path,
    ) -> dict[str, Any]:
        """A setting of a policy's `file` or `believes` comes first, so that the file is taken in like any other."""
        written, folders, changes = dict(given), dict.fromkeys(given, self.home), {}
        beliefs = {}
        for label, policy in given.items():
            if isinstance(policy, Mapping) and "believes" in policy:
                written[label] = {key: value for key, value in policy.items() if key != "believes"}
                beliefs[label] = policy["believes"], self.home
        for settings, folder in ((shared, self.home), (overrides, here)):
            for key, value in settings.items():
                if (owner := policy_of(key)) is None:
                    continue
                if owner not in given:
                    raise InputError(f"{self.source}: {key}: '{owner}' is not a policy. {suggest(owner, given)}")
                if split_key(key)[2:] == ["file"]:
                    rest = written[owner] if isinstance(written[owner], Mapping) else {}
                    written[owner], folders[owner] = {**rest, "file": value}, folder
                elif split_key(key)[2:] == ["believes"]:
                    beliefs[owner] = value, folder
                else:
                    changes[key] = value
        policies = {label: self._policy(label, policy, folders[label]) for label, policy in written.items()}
        for label, (belief, folder) in beliefs.items():
            if isinstance(belief, str) and belief in (TRUTH, *scenarios):
                policies[label]["believes"] = belief
            elif belief is not None:
                place = f"{join_key('policies', label)}.believes"
                try:
                    policies[label]["believes"] = self._scenario(place, Variant(scenario=belief), folder, {}, {})
                except InputError as error:
                    reason = str(error).removeprefix(f"{self.source}: ")
                    raise InputError(f'{self.source}: {place}: takes "{TRUTH}" or a scenario: {reason}') from None
        return dict(apply_settings({"policies": policies}, changes)["policies"])

    def _policy(self, label: str, policy: Any, folder: Path) -> dict[str, Any]:
        place = f"{self.source}: {join_key('policies', label)}"
        if isinstance(policy, Rule):
            with suppress(InputError):  # unless it holds a function
                return policy.to_table()
        if policy is None or callable(policy) or isinstance(policy, str | os.PathLike):
            policy = {} if policy is None else {"file": policy}
        if not isinstance(policy, Mapping):
            raise InputError(f"{place}: must be a table of a rule's keys, or have `file`, not {policy!r:.60}.")
        if "file" not in policy:
            return dict(apply_settings({}, {"policy": policy})["policy"])  # which makes NumPy's values plain
        file, rest = policy["file"], {key: value for key, value in policy.items() if key != "file"}
        if callable(file) or (isinstance(file, str) and split_code_reference(file)):
            return {"file": self._code(file, folder), **rest}
        if not isinstance(file, str | os.PathLike):
            raise InputError(f"{place}.file: must be a shipped name, a file or file.py:name, not {file!r:.60}.")
        if os.fspath(file).endswith(".py"):
            raise InputError(f"{place}.file: name the function to use, as in {file}:my_policy.")
        if file in RULES and not (folder / file).is_file():
            raise InputError(f"{place}.file: '{file}' is a rule. Write rule = \"{file}\", and its keys.")
        path = self._locate(file, folder, policy_files.SHIPPED, "policy")
        loaded = policy_files.load(path)
        if isinstance(loaded, Rule):
            return loaded.to_table() | rest
        described = {"description": text} if (text := getattr(loaded, "description", "")) else {}
        return {"file": self.bundle.add(path), **described, **rest}

    def _code(self, code: Any, folder: Path) -> str:
        if isinstance(code, str):
            if is_in_memory(code):
                raise InputError(f"{self.source}: {code} was an object in Python. Name it as file.py:name instead.")
            return self.bundle.add_code(code, folder)
        reference = f"{IN_MEMORY}{name_of(code).replace(':', '')}-{len(self.objects) + 1}"
        self.objects[reference] = code
        return reference


def _name_of_scenario(scenario: Any) -> str:
    return Path(scenario).stem if isinstance(scenario, str | os.PathLike) and Path(scenario).stem else "scenario"


def _map_code(value: Any, change: Any, key: str = "") -> Any:
    """A copy in which `change` has been applied to each text that may name a scenario's code."""
    if isinstance(value, Mapping):
        return {inner: _map_code(entry, change, str(inner)) for inner, entry in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_map_code(entry, change, key) for entry in value]
    if key.rpartition(".")[2] not in _CODE_KEYS:
        return value
    value = as_reference(value)
    return change(value) if isinstance(value, str) and split_code_reference(value) else value
