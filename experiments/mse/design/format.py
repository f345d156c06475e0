"""The keys of an experiment file."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool, StrictStr, field_validator, model_validator

from fleetsim.engines.checks import ENGINES
from fleetsim.errors import suggest
from fleetsim.policies.rules.levels import Level
from fleetsim.scenario.values import Number, Share
from fleetsim.support import limits
from fleetsim.support.files import split_code_reference
from fleetsim.support.toml_tables import BELONGS_AT_TOP, BadKey, Table, join_key, split_key

FORMAT_VERSION = 1
MAX_CELLS = 1_000_000
_REPLICATES = Number(at_least=1, at_most=10**9, whole=True)
_YEAR = Number(at_least=0, at_most=limits.YEARS, whole=True)
_RANGE_KEYS = ("from", "to", "steps", "log")


def dotted(table: Any, place: tuple[str, ...] = (), whole: tuple[str, ...] = ()) -> dict[str, Any]:
    """Settings by dotted key, whether or not the keys were quoted: TOML reads stock.noise = 0.3 as two tables.

    A table under a quoted dotted key is a value, and so is one that has any of the keys in `whole`.
    """
    if not isinstance(table, Mapping):
        raise ValueError(f'must be a table of dotted keys, such as "stock.noise", not {table!r:.60}.')
    found: dict[str, Any] = {}
    for key, value in table.items():
        parts = (*place, key) if place else tuple(split_key(str(key)))
        nested = isinstance(value, Mapping) and value and (place or len(parts) == 1) and not set(whole) & set(value)
        for name, entry in (dotted(value, parts, whole) if nested else {join_key(*parts): value}).items():
            if name in found:
                raise BadKey(name, "is given twice. Remove one.")
            found[name] = entry
    return found


Settings = Annotated[dict[str, Any], BeforeValidator(dotted)]


class Variant(Table):
    """`[scenarios.NAME]`: one of several fisheries."""

    scenario: Any
    """A shipped name, a file, or the scenario's own tables."""
    set: Settings = Field(default_factory=dict)
    """Dotted keys to change in this scenario alone."""


class OwnMetric(Table):
    """`[metrics.own.NAME]`, or just NAME = "file.py:name"."""

    file: Any = None
    """`file.py:name` of a function from the window's columns, each as (replicate, year), to a number a replicate."""
    column: StrictStr | None = None
    """Instead of `file`: a column of the trajectory, such as stock_2, whose mean over the window is the metric."""
    chance: StrictBool = False
    """Whether its values lie from 0 to 1, and their mean is a chance."""
    description: StrictStr = ""
    """What it measures, for the report."""

    @field_validator("file")
    @classmethod
    def _check_file(cls, file: Any) -> Any:
        if not (callable(file) or (isinstance(file, str) and split_code_reference(file))):
            raise ValueError(f"must name a function as file.py:name, not {file!r:.60}.")
        return file

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.file is None) == (self.column is None):
            raise ValueError("needs either `file` or `column`. Give exactly one.")
        return self


def _own_metric(value: Any) -> Any:
    return value if isinstance(value, Mapping) else {"file": value}


class Metrics(Table):
    """`[metrics]`: how each replicate is scored."""

    window: Any = None
    """The first and the last year that count, as [10, 49]. Unset, the whole run."""
    rebuilt_at: Level = "msy"
    """The spawning stock at which it counts as rebuilt: a number, a share such as "40%", or a reference point."""
    own: dict[str, Annotated[OwnMetric, BeforeValidator(_own_metric)]] = Field(default_factory=dict)
    """Your own metrics, by name."""

    @classmethod
    def explain_unknown(cls, key: str) -> str:
        if key in ("blim", "collapse_below", "discount_rate", "objective"):
            return f'belongs to the scenario. Put "regulator.{key}" under [set].'
        return super().explain_unknown(key)

    @field_validator("window")
    @classmethod
    def _check_window(cls, window: Any) -> tuple[int, int]:
        if not isinstance(window, list | tuple) or len(window) != 2:
            raise ValueError(f"must be [first year, last year], not {window!r:.60}.")
        first, last = (int(_YEAR.check(year)) for year in window)
        if last < first:
            raise ValueError(f"ends in year {last}, before it starts. Swap the two.")
        return first, last


class Decision(Table):
    """`[decision]`: the question that the report answers. It can be changed without simulating again."""

    maximise: StrictStr | None = None
    """The metric by which the best policy is chosen. Unset, the scenario's objective."""
    minimise: StrictStr | None = None
    """The same, for a metric of which less is better."""
    risk: StrictStr = "collapse"
    """The chance that must stay within the limit."""
    limit: Share = 0.05
    """The most risk that is accepted."""
    baseline: StrictStr | None = None
    """The policy that differences are taken from. Unset, the first."""

    @model_validator(mode="after")
    def _check_goal(self) -> Self:
        if self.maximise is not None and self.minimise is not None:
            raise BadKey("minimise", "cannot stand beside `maximise`. Keep one.")
        return self

    def accepts(self, risk: Any) -> Any:
        """Whether a risk, or each of many, is within the limit. A mean may pass it by rounding alone."""
        return risk <= self.limit + 1e-12


class Experiment(Table):
    """The top level of an experiment file."""

    title: StrictStr = ""
    """The report's heading. Unset, the file's name."""
    description: StrictStr = ""
    """A sentence for listings and the report."""
    scenario: Any = None
    """A shipped name, a file, or the scenario's own tables."""
    scenarios: dict[str, Variant] = Field(default_factory=dict)
    """Instead of `scenario`: a list of names and files, or tables [scenarios.NAME]."""
    engines: Any = ("aggregate",)
    """Any of aggregate, agents and arrays. The report's answer comes from the first."""
    replicates: Any = 200
    """Replicates for each cell: one number, or a table by engine."""
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 0
    """The same seed gives the same noise."""
    samples: Annotated[int, Number(at_least=2, whole=True)] = None  # type: ignore[assignment]
    """The points of the Latin hypercube over the ranges in [sweep]."""
    draws: StrictStr | None = None
    """A CSV file whose header is dotted keys, and whose rows are sweep points."""
    independent_noise: StrictBool = False
    """Whether each state of a hypercube or of draws meets noise of its own. Policies still share it."""
    files: tuple[StrictStr, ...] = ()
    """Other files that your code reads. They join the fingerprint, and travel to workers."""
    trajectories: StrictBool = False
    """Whether to keep every column of every year of every replicate."""
    set: Settings = Field(default_factory=dict)
    """Dotted keys to change in every scenario."""
    policies: dict[str, Any]
    """Tables [policies.NAME]: a rule's keys, `file`, or nothing for the scenario's own controls; and `believes`."""
    sweep: dict[str, Any] = Field(default_factory=dict)
    """Dotted keys, each with a list of values or a range."""
    metrics: Metrics = Field(default_factory=Metrics)
    decision: Decision = Field(default_factory=Decision)

    _top_level_keys: ClassVar = (
        *("title", "scenario", "scenarios", "engines", "replicates", "seed"),
        *("samples", "draws", "independent_noise", "files", "trajectories"),
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_top_level_keys_below(cls, data: Any) -> Any:
        """In the tables whose keys are only checked later."""
        if isinstance(data, Mapping):
            tables = {place: data.get(place) for place in ("set", "sweep")}
            if isinstance(policies := data.get("policies"), Mapping):
                tables |= {join_key("policies", str(name)): table for name, table in policies.items()}
            for place, table in tables.items():
                for key in cls._top_level_keys:
                    if isinstance(table, Mapping) and key in table:
                        raise BadKey(f"{place}.{key}", BELONGS_AT_TOP)
        return data

    @classmethod
    def explain_unknown(cls, key: str) -> str:
        for place, table in (("metrics", Metrics), ("decision", Decision)):
            if key in table.model_fields:
                return f"belongs in the table [{place}]. Move it there."
        if key in ("years", "resolution", "substeps", "stock", "fleets", "controls"):
            return "is a key of a scenario. Put it under [set], or name the scenario's file with `scenario`."
        return super().explain_unknown(key)

    @field_validator("scenarios", mode="before")
    @classmethod
    def _name_scenarios(cls, scenarios: Any) -> Any:
        if isinstance(scenarios, Mapping):
            return {k: v if isinstance(v, Mapping) else {"scenario": v} for k, v in scenarios.items()}
        if not isinstance(scenarios, list | tuple) or not all(isinstance(name, str) for name in scenarios):
            raise ValueError(f"must list names and files, or be tables [scenarios.NAME], not {scenarios!r:.60}.")
        named = {name.removesuffix(".toml"): {"scenario": name} for name in scenarios}
        if len(named) < len(scenarios):
            raise ValueError("lists a name twice. Remove one, or name each with a table [scenarios.NAME].")
        return named

    @field_validator("engines")
    @classmethod
    def _check_engines(cls, engines: Any) -> tuple[str, ...]:
        if not isinstance(engines, list | tuple) or not engines:
            raise ValueError(f'must list at least one engine, as in ["aggregate"], not {engines!r:.60}.')
        for engine in engines:
            if engine not in ENGINES:
                raise ValueError(f"{engine!r} is not an engine. {suggest(engine, ENGINES)}")
            if engines.count(engine) > 1:
                raise ValueError(f"lists '{engine}' twice. Remove one.")
        return tuple(engines)

    @field_validator("replicates")
    @classmethod
    def _check_replicates(cls, counts: Any) -> Any:
        if isinstance(counts, Mapping):
            return {engine: _REPLICATES.check(count) for engine, count in counts.items()}
        return _REPLICATES.check(counts)

    @field_validator("sweep", mode="before")
    @classmethod
    def _read_sweep(cls, sweep: Any) -> dict[str, Any]:
        read = {}
        for key, values in dotted(sweep, whole=_RANGE_KEYS).items():
            try:
                read[key] = _read_range(values) if isinstance(values, Mapping) else _read_list(values)
            except ValueError as error:
                raise BadKey(key, str(error)) from None
        return read

    @model_validator(mode="after")
    def _check_the_whole(self) -> Self:
        if (self.scenario is None) == (not self.scenarios):
            raise BadKey("scenario", 'give either this or `scenarios`, as in scenario = "gatto-managed".')
        if not self.policies:
            raise BadKey("policies", "is empty. Add a table [policies.NAME].")
        for place, names in (
            ("policies", self.policies),
            ("scenarios", self.scenarios),
            ("metrics.own", self.metrics.own),
        ):
            for name in names:
                if not name.strip() or not name.isprintable():
                    raise BadKey(place, f"cannot hold the name {name!r}. Use visible characters.")
        if isinstance(self.replicates, dict):
            for engine in self.replicates:
                if engine not in self.engines:
                    raise BadKey(f"replicates.{engine}", f"is not among `engines`. {suggest(engine, self.engines)}")
            for engine in self.engines:
                if engine not in self.replicates:
                    raise BadKey(f"replicates.{engine}", "is missing. Give each engine a number, or one for all.")
        ranges = [key for key, values in self.sweep.items() if isinstance(values, dict)]
        if ranges and self.samples is None:
            raise BadKey(f"sweep.{ranges[0]}", "add `steps` for a grid, or a top-level `samples` for a hypercube.")
        if self.samples is not None and not ranges:
            raise BadKey("samples", "has no range to sample. Add one to [sweep], as in { from = 1, to = 2 }.")
        baseline = self.decision.baseline
        if baseline is not None and baseline not in self.policies:
            raise BadKey("decision.baseline", f"'{baseline}' is not a policy here. {suggest(baseline, self.policies)}")
        return self

    def replicates_on(self, engine: str) -> int:
        return int(self.replicates[engine] if isinstance(self.replicates, dict) else self.replicates)


def _read_list(values: Any) -> list[Any]:
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if not isinstance(values, list | tuple | range) or not values:
        raise ValueError(f"must be a list of values or a range, not {values!r:.60}. One value belongs under [set].")
    seen = set()
    for value in values:
        mark = value if isinstance(value, int | float) else repr(value)
        if mark in seen:
            raise ValueError(f"lists {value!r:.60} twice. Remove one.")
        seen.add(mark)
    return list(values)


def _read_range(table: Mapping[str, Any]) -> Any:
    """A range with `steps` becomes its list. One without is kept for the hypercube."""
    for key in table:
        if key not in _RANGE_KEYS:
            raise ValueError(f"'{key}' is not a key of a range. {suggest(key, _RANGE_KEYS)}")
    if "from" not in table or "to" not in table:
        raise ValueError("needs both ends, as in { from = 1, to = 2 }.")
    low, high, log = Number().check(table["from"]), Number().check(table["to"]), table.get("log", False)
    if not isinstance(log, bool):
        raise ValueError(f"`log` must be true or false, not {log!r:.60}.")
    if low >= high or (log and low <= 0):
        raise ValueError("must run `from` a smaller number `to` a larger one, and from above 0 if `log` is true.")
    if "steps" not in table:
        return {"from": low, "to": high, "log": log}
    steps = int(Number(at_least=2, whole=True).check(table["steps"]))
    if steps > MAX_CELLS:
        raise ValueError(f"has {steps:,} steps, over the limit of {MAX_CELLS:,} cells. Use fewer.")
    # Rounded, so that a step reads 0.3 and not 0.30000000000000004.
    return [float(f"{value:.12g}") for value in (np.geomspace if log else np.linspace)(low, high, steps)]
