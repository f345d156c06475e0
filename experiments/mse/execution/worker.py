"""Playing one chunk. A worker writes nothing: it hands its tables back to the process that holds the folder."""

import platform
import warnings
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import metadata
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa

from fleetsim.engines.play import Progress
from fleetsim.engines.trajectories import Trajectories, record
from fleetsim.errors import FleetsimError, FleetsimWarning, PolicyWarning
from fleetsim.experiments.mse import metrics
from fleetsim.experiments.mse.design.beliefs import Beliefs
from fleetsim.experiments.mse.design.chunks import Piece
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.execution.fisheries import ChunkFisheries
from fleetsim.experiments.mse.management import LeverUseRecorder, ManagementTally
from fleetsim.experiments.mse.reference_levels import ReferenceLevels
from fleetsim.regulation.hidden_state import watch_for_changes
from fleetsim.regulation.policy_runner import Policy
from fleetsim.scenario import Scenario
from fleetsim.version import VERSION

_DRAWN_COLUMNS = ("stock", "ssb", "boats", "catch", "profit", "released", "farm_output")
_PACKAGES = ("numpy", "scipy", "pandas", "pyarrow", "mesa", "pydantic", "matplotlib")
_MOST_STATES_HELD = 8_000
# By scenario and a piece's states. They are small and slow to find, so workers pass them on to each other.
Known: TypeAlias = dict[tuple[str, range], dict[int, ReferenceLevels]]


@dataclass
class ChunkResult:
    """`tables` are the chunk's scores, the replicates for the figures and any trajectories. `notes` are JSON data."""

    chunk: int
    tables: dict[str, Any]
    notes: dict[str, Any]
    known: Known


class _Played(NamedTuple):
    """Some states of a piece: a note for each, and unless they failed, their tables."""

    notes: list[dict[str, Any]]
    tables: dict[str, Any]


@cache
def versions() -> dict[str, str]:
    found = {"fleetsim": VERSION, "python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def known_for(plan: Plan, chunk: int, known: Known) -> Known:
    """Those that a chunk needs."""
    states = {(piece.part.scenario, piece.states) for piece in plan.pieces(chunk)}
    return {state: known[state] for state in states if state in known}


class Worker:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.beliefs = plan, Beliefs(plan)
        held = _MOST_STATES_HELD // max(part.states_in_piece for part in plan.parts)
        self._fisheries = lru_cache(maxsize=min(max(held, 1), 64))(self._build)
        self.known: Known = {}

    def _build(self, name: str, states: range) -> ChunkFisheries:
        fisheries = ChunkFisheries(self.plan, name, states, self.known.get((name, states)))
        self.known[name, states] = fisheries.levels
        return fisheries

    def play(self, chunk: int, progress: Progress | None = None) -> ChunkResult:
        bundle = self.plan.inputs.bundle
        bundle.check_unchanged()
        notes, parts, said = [], dict[str, list[Any]](), dict[str, None]()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FleetsimWarning)
            for piece in self.plan.pieces(chunk):
                played = list(self._play_piece(piece, progress))
                notes += sorted((note for each in played for note in each.notes), key=lambda note: note["cell"])
                for kind in dict.fromkeys(kind for each in played for kind in each.tables):
                    table = _joined([each.tables[kind] for each in played if kind in each.tables])
                    parts.setdefault(kind, []).append(table.sort_by("cell") if len(played) > 1 else table)
                said |= dict.fromkeys(self._worded(warning, piece) for warning in caught if _concerns_users(warning))
                caught.clear()
        bundle.check_unchanged()
        remarks = {"pieces": notes, "warnings": list(said)[:20], "versions": versions()}
        joined = {kind: _joined(tables) for kind, tables in parts.items()}
        return ChunkResult(chunk, joined, remarks, known_for(self.plan, chunk, self.known))

    def _worded(self, warning: warnings.WarningMessage, piece: Piece) -> str:
        if not issubclass(warning.category, PolicyWarning):
            return str(warning.message)
        scenario = f", in the scenario {piece.part.scenario}" * (len(self.plan.experiment.scenarios) > 1)
        return f"{warning.message} This applies to: {self.plan.candidates[piece.candidate].label!r}{scenario}."

    def _play_piece(self, piece: Piece, progress: Progress | None) -> Iterator[_Played]:
        fisheries = self._fisheries(piece.part.scenario, piece.states)
        yield from (_failed(piece, state, error) for state, error in fisheries.faulty.items())
        alike: dict[Hashable, list[int]] = {}
        for state, fishery in fisheries.by_state.items():
            alike.setdefault((fishery.kind, self.beliefs.told(piece.candidate, state)), []).append(state)
        for states in alike.values():
            yield from self._play_alike(piece, states, progress)

    def _play_alike(
        self, piece: Piece, states: list[int], progress: Progress | None, *, trusted: bool = False
    ) -> Iterator[_Played]:
        """States that a candidate cannot tell apart share an array. If that fails, each half is tried on its own.

        A user's policy is first watched in one state, unless it is `trusted` not to change.
        """
        truth = self._fisheries(piece.part.scenario, piece.states).by_state[states[0]].prepared.scenario
        try:
            policy = self.plan.policy(piece.candidate, states[0])
            belief = None if policy is None else self.beliefs.of(piece.candidate, piece.part.scenario, states[0], truth)
            has_changed = watch_for_changes(policy) if len(states) > 1 and not trusted else None
            now = states[:1] if belief is truth or has_changed else states
            yield self._play(piece, now, policy, belief, progress)
            # A policy that changes itself, by a log, a generator or a state, meets the states one after another.
            trusted, rest = has_changed is not None and not has_changed(), states[len(now) :]
            groups = [rest] if trusted and belief is not truth else [[state] for state in rest]
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:  # a user's code may raise anything, and the rest must finish
            if len(states) == 1:
                yield _failed(piece, states[0], error)
                return
            groups = [states[: len(states) // 2], states[len(states) // 2 :]]
        for group in groups:
            yield from self._play_alike(piece, group, progress, trusted=trusted)

    def _play(
        self, piece: Piece, states: list[int], policy: Policy | None, belief: Scenario | None, progress: Progress | None
    ) -> _Played:
        plan, experiment, part, each = self.plan, self.plan.experiment, piece.part, len(piece.replicates)
        fisheries = self._fisheries(part.scenario, piece.states)
        prepared, levels = fisheries.together(states, each)
        label = plan.candidates[piece.candidate].label
        runner = None if policy is None or belief is None else LeverUseRecorder(policy, belief, label)
        everything = experiment.trajectories or experiment.metrics.own
        keep = tuple(
            name for name in prepared.columns.names if everything or name in _DRAWN_COLUMNS or metrics.is_needed(name)
        )
        numbers = np.concatenate([plan.replicate_numbers(state, piece.replicates) for state in states])
        window = plan.window(prepared.scenario)
        tally = ManagementTally(len(numbers), window)
        replicates = numbers if len(states) > 1 else range(numbers[0], numbers[-1] + 1)
        years = record(
            prepared, part.engine, experiment.seed, replicates, runner, keep=keep, progress=progress, watch=tally
        )

        scores, below = metrics.score(years, tally, prepared, part.engine, levels)
        for name, own in experiment.metrics.own.items():
            # A user's function is shown one cell at a time, as it may compare that cell's replicates.
            cells = ({key: rows[at : at + each] for key, rows in years.items()} for at in range(0, len(numbers), each))
            function = plan.own_metric(name)
            scores[name] = np.concatenate([metrics.score_own(name, function, own.chance, c, window) for c in cells])
        bits = [b""] * len(numbers) if below is None else [row.tobytes() for row in np.packbits(below, axis=1)]
        index = {"cell": np.repeat(part.cell(piece.candidate, 0) + np.array(states), each), "replicate": numbers}
        tables = {"scores": pa.table(index | scores | {"years_below_blim": pa.array(bits, pa.binary())})}
        kept = np.concatenate([plan.kept_for_figures(piece, state) for state in states])
        if kept.any():
            drawn = [*_DRAWN_COLUMNS, *(own.column for own in experiment.metrics.own.values() if own.column)]
            for_figures = _for_figures(years, kept, drawn, levels)
            tables["futures"] = _long({name: values[kept] for name, values in index.items()}, for_figures)
        if experiment.trajectories:
            tables["trajectories"] = _long(index, years)

        notes = [
            {"cell": part.cell(piece.candidate, state), "rows": each, "years": len(window)}
            | {"yardsticks": vars(fisheries.levels[state])}
            | {"random": part.engine != "aggregate" or fisheries.by_state[state].has_noise}
            for state in states
        ]
        notes[0] |= _lever_use(prepared.scenario, runner, tally)  # in all of these states
        return _Played(notes, tables)


def _failed(piece: Piece, state: int, error: BaseException) -> _Played:
    said = str(error) if isinstance(error, FleetsimError) else f"the run raised {type(error).__name__}: {error}"
    return _Played([{"cell": piece.part.cell(piece.candidate, state), "rows": 0, "error": said}], {})


def _joined(tables: list[Any]) -> Any:
    return pa.concat_tables(tables, promote_options="default")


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


def _for_figures(years: Trajectories, kept: Any, drawn: list[str], levels: ReferenceLevels) -> Trajectories:
    chosen = {name: values[kept] for name, values in years.items()}
    kobe = [ratio[kept] for ratio in levels.kobe(years) or np.full((2, *years["stock"].shape), np.nan)]
    if "recruits" in chosen:  # a stock in numbers at age
        drawn = [*drawn, "recruits", "mortality", "landings", "season_length", "rent"]
    return {name: chosen[name] * 1.0 for name in drawn} | {"ssb_over_msy": kobe[0], "f_over_msy": kobe[1]}


def _long(index: dict[str, Any], years: Trajectories) -> Any:
    """A row for each year of each run. `index` has each run's cell and replicate."""
    runs, length = years["stock"].shape
    labels = {name: np.repeat(values, length) for name, values in index.items()}
    labels["year"] = np.tile(np.arange(length), runs)
    return pa.table(labels | {name: values.ravel() for name, values in years.items()})
