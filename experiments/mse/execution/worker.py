"""Playing one chunk. A worker writes nothing: it hands its tables back to the process that holds the folder."""

import platform
import warnings
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache, lru_cache
from importlib import metadata
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from fleetsim.engines.play import Progress
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import column_names
from fleetsim.engines.trajectories import Trajectories, record
from fleetsim.errors import FleetsimError, FleetsimWarning
from fleetsim.experiments.mse import metrics
from fleetsim.experiments.mse.design.beliefs import Beliefs
from fleetsim.experiments.mse.design.plan import Piece, Plan
from fleetsim.experiments.mse.management import LeverUseRecorder, ManagementTally
from fleetsim.experiments.mse.reference_levels import ReferenceLevels
from fleetsim.scenario import Scenario
from fleetsim.version import VERSION

FUTURE_COLUMNS = ("stock", "ssb", "boats", "catch", "profit", "released", "farm_output")
_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "mesa", "pydantic", "matplotlib")
# By scenario and state. They are small and slow to find, so workers pass them on to each other.
Known: TypeAlias = dict[tuple[str, int], ReferenceLevels]


@dataclass
class ChunkResult:
    """`tables` are the chunk's scores, the futures for the figures and any trajectories. `notes` are JSON data."""

    chunk: int
    tables: dict[str, Any]
    notes: dict[str, Any]
    known: Known


@dataclass(frozen=True)
class _Fishery:
    prepared: PreparedScenario
    levels: ReferenceLevels
    columns: tuple[str, ...]


@cache
def versions() -> dict[str, str]:
    found = {"fleetsim": VERSION, "python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def known_for(plan: Plan, chunk: int, known: Known) -> Known:
    """Those that a chunk needs."""
    states = {(piece.part.scenario, piece.state) for piece in plan.pieces(chunk)}
    return {state: known[state] for state in states if state in known}


class Worker:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.beliefs = plan, Beliefs(plan)
        self.fishery = lru_cache(maxsize=64)(self._build)
        self.known: Known = {}

    def _build(self, name: str, state: int) -> _Fishery:
        prepared = PreparedScenario(self.plan.scenario(name, state))
        if (name, state) not in self.known:
            self.known[name, state] = ReferenceLevels.of(prepared, self.plan.experiment.metrics.rebuilt_at)
        return _Fishery(prepared, self.known[name, state], column_names(prepared))

    def play(self, chunk: int, progress: Progress | None = None) -> ChunkResult:
        bundle = self.plan.inputs.bundle
        bundle.check_unchanged()
        notes, parts = [], dict[str, list[Any]]()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FleetsimWarning)
            for piece in self.plan.pieces(chunk):
                note: dict[str, Any] = {"cell": piece.cell, "rows": 0}
                try:
                    tables = self._play(piece, note, progress)
                except MemoryError:
                    raise
                except (Exception, SystemExit) as error:  # a user's code may raise anything, and the rest must finish
                    known = isinstance(error, FleetsimError)
                    note["error"] = str(error) if known else f"the run raised {type(error).__name__}: {error}"
                else:
                    note["rows"] = len(piece.replicates)
                    for kind, table in tables.items():
                        parts.setdefault(kind, []).append(table)
                notes.append(note)
        bundle.check_unchanged()
        joined = {kind: pa.concat_tables(tables, promote_options="default") for kind, tables in parts.items()}
        said = list(dict.fromkeys(str(warning.message) for warning in caught if _concerns_users(warning)))
        remarks = {"pieces": notes, "warnings": said[:20], "versions": versions()}
        return ChunkResult(chunk, joined, remarks, known_for(self.plan, chunk, self.known))

    def _play(self, piece: Piece, note: dict[str, Any], progress: Progress | None) -> dict[str, Any]:
        plan, experiment, engine = self.plan, self.plan.experiment, piece.part.engine
        fishery = self.fishery(piece.part.scenario, piece.state)
        scenario, policy = fishery.prepared.scenario, plan.policy(piece.candidate, piece.state)
        runner = None
        if policy is not None:
            belief = self.beliefs.of(piece.candidate, piece.part.scenario, piece.state, scenario)
            runner = LeverUseRecorder(policy, belief, plan.candidates[piece.candidate].label)
        everything = experiment.trajectories or experiment.metrics.own
        keep = tuple(
            name for name in fishery.columns if everything or name in FUTURE_COLUMNS or metrics.is_needed(name)
        )
        window, replicates = plan.window(scenario), plan.replicate_numbers(piece.state, piece.replicates)
        tally = ManagementTally(len(replicates), window)
        years = record(
            fishery.prepared, engine, experiment.seed, replicates, runner, keep=keep, progress=progress, watch=tally
        )

        scores, below = metrics.score(years, tally, fishery.prepared, engine, fishery.levels)
        for name, own in experiment.metrics.own.items():
            scores[name] = metrics.score_own(name, plan.own_metric(name), own.chance, years, window)
        numbers = np.array(replicates)
        bits = [b""] * len(numbers) if below is None else [row.tobytes() for row in np.packbits(below, axis=1)]
        index = {"cell": np.full(len(numbers), piece.cell), "replicate": numbers}
        tables = {"scores": pa.table(index | scores | {"years_below_blim": pa.array(bits, pa.binary())})}
        kept = np.array(plan.keeps_future(piece))
        if kept.any():
            drawn = [*FUTURE_COLUMNS, *(own.column for own in experiment.metrics.own.values() if own.column)]
            tables["futures"] = _long(piece.cell, numbers[kept], _for_figures(years, kept, drawn, fishery.levels))
        if experiment.trajectories:
            tables["trajectories"] = _long(piece.cell, numbers, years)

        note |= _lever_use(scenario, runner, tally)
        note["yardsticks"], note["years"] = asdict(fishery.levels), len(window)
        note["random"] = engine != "aggregate" or _has_noise(scenario.to_table())
        return tables


def _lever_use(scenario: Scenario, runner: LeverUseRecorder | None, tally: ManagementTally) -> dict[str, Any]:
    always, ever = (runner.always, runner.ever) if runner else (frozenset[str](), frozenset[str]())
    standing = {name: value for name, value in scenario.controls.given().items() if value != "off"}
    return {
        "inherits": {name: [value, name in ever] for name, value in standing.items() if name not in always},
        "imposes": sorted(runner.imposed) if runner else [],
        "years_bound": dict(tally.years_bound),
        "years_played": len(tally.years_closed) * scenario.years,
        "highest_f": tally.highest_f,
    }


def _concerns_users(warning: warnings.WarningMessage) -> bool:
    return issubclass(warning.category, UserWarning | RuntimeWarning)


def _has_noise(table: dict[str, Any]) -> bool:
    return any(
        _has_noise(value) if isinstance(value, dict) else key.endswith("noise") and value != 0
        for key, value in table.items()
    ) or any(change["key"].endswith("noise") for change in table.get("changes", ()) if "stock" in table)


def _for_figures(years: Trajectories, kept: Any, drawn: list[str], levels: ReferenceLevels) -> Trajectories:
    chosen = {name: values[kept] for name, values in years.items()}
    kobe = levels.kobe(chosen) or np.full((2, *chosen["stock"].shape), np.nan)
    if "recruits" in chosen:  # a stock in numbers at age
        chosen["season_length"] = metrics.season_length(chosen)
        drawn = [*drawn, "recruits", "mortality", "landings", "season_length", "rent"]
    return {name: chosen[name] * 1.0 for name in drawn} | {"ssb_over_msy": kobe[0], "f_over_msy": kobe[1]}


def _long(cell: int, replicates: Any, years: Trajectories) -> Any:
    length = years["stock"].shape[1]
    index = {
        "cell": np.full(len(replicates) * length, cell),
        "replicate": np.repeat(replicates, length),
        "year": np.tile(np.arange(length), len(replicates)),
    }
    return pa.table(index | {name: values.ravel() for name, values in years.items()})
