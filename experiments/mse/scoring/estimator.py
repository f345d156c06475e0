"""From the chunks' scores to estimates, holding only a few chunks at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetsim.experiments.mse import folder as folders
from fleetsim.experiments.mse.design.plan import Part, Plan
from fleetsim.experiments.mse.metrics import WORST_YEAR
from fleetsim.experiments.mse.scoring.evidence import Evidence
from fleetsim.experiments.mse.scoring.intervals import Moments, SamplingError
from fleetsim.support.arrays import Array, Integers


class CandidateRuns(NamedTuple):
    """A candidate in one scenario and engine."""

    part: Part
    candidate: int


class MetricEstimates(NamedTuple):
    """Mean, low and high: as (state, metric, 3), and as (metric, 3) over all states."""

    by_state: Array
    overall: Array
    evidence: dict[str, Evidence]  # behind each of `overall`


@dataclass(frozen=True)
class _PieceScores:
    scores: Array  # (metric, replicate); no replicates if it failed
    below_blim: list[bytes]  # each replicate's years, packed as bits
    note: dict[str, Any]

    def years_below(self) -> NDArray[np.uint8]:
        packed = np.frombuffer(b"".join(self.below_blim), dtype=np.uint8).reshape(len(self.below_blim), -1)
        return np.unpackbits(packed, axis=1)[:, : self.note["years"]]


class _WorstYears(NamedTuple):
    """Positions in the window, which are None where there is no Blim."""

    by_state: list[int | None]
    overall: int | None


class Estimator:
    def __init__(self, plan: Plan, folder: Path) -> None:
        self.plan, self._folder = plan, folder
        self.names = list(plan.metrics)
        self.warnings: dict[str, None] = {}
        self.versions: dict[str, dict[str, None]] = {}
        self._worst_row = self.names.index(WORST_YEAR)
        self._chunk = lru_cache(maxsize=8)(self._read_chunk)
        self._worst_years = lru_cache(maxsize=8)(self._find_worst_years)

    def _read_chunk(self, chunk: int) -> list[_PieceScores]:
        table, notes = folders.read_table(
            folders.chunk_path(self._folder, chunk, "scores"), self.plan.inputs.fingerprint
        )
        self.warnings |= dict.fromkeys(notes["warnings"] if len(self.warnings) < 20 else ())
        for package, version in notes["versions"].items():
            self.versions.setdefault(package, {})[version] = None
        # The extra row is for the worst year over all states, which need not be each state's own.
        scores = np.full((len(self.names) + 1, len(table)), np.nan)
        for row, name in enumerate(self.names):
            if name != WORST_YEAR and len(table):
                scores[row] = table[name].to_numpy()
        bits = table["years_below_blim"].to_pylist() if len(table) else []
        ends = np.cumsum([note["rows"] for note in notes["pieces"]])
        spans = (slice(end - note["rows"], end) for end, note in zip(ends, notes["pieces"], strict=True))
        return [
            _PieceScores(scores[:, span], bits[span], note) for span, note in zip(spans, notes["pieces"], strict=True)
        ]

    def _piece(self, runs: CandidateRuns, block: int, state: int) -> _PieceScores:
        chunk, position = runs.part.place_of(runs.candidate, block, state)
        return self._chunk(chunk)[position]

    def _pieces(self, runs: CandidateRuns) -> Iterator[tuple[int, _PieceScores]]:
        for block in range(runs.part.blocks):
            for state in range(runs.part.states):
                yield state, self._piece(runs, block, state)

    def notes(self, runs: CandidateRuns) -> list[dict[str, Any]]:
        """Each state's note: that of its first failure, or else of its first block."""
        found: dict[int, dict[str, Any]] = {}
        for state, piece in self._pieces(runs):
            if state not in found or ("error" in piece.note and "error" not in found[state]):
                found[state] = piece.note
        return list(found.values())

    def every_note(self, runs: CandidateRuns) -> Iterator[dict[str, Any]]:
        return (piece.note for _, piece in self._pieces(runs))

    def _find_worst_years(self, runs: CandidateRuns, replicates: int) -> _WorstYears:
        summed: dict[int, Integers] = {}
        lacking: set[int] = set()
        for block in range(-(-replicates // runs.part.block_size)):
            wanted = replicates - block * runs.part.block_size
            for state in range(runs.part.states):
                piece = self._piece(runs, block, state)
                if piece.below_blim and piece.below_blim[0]:
                    summed[state] = summed.get(state, 0) + piece.years_below()[:wanted].sum(axis=0)
                else:
                    lacking.add(state)
        by_state = [None if state in lacking else int(summed[state].argmax()) for state in range(runs.part.states)]
        if lacking:
            return _WorstYears(by_state, None)
        shared = min(map(len, summed.values()))
        return _WorstYears(by_state, int(np.sum([count[:shared] for count in summed.values()], axis=0).argmax()))

    def _scores(self, runs: CandidateRuns, state: int, replicates: range, worst: _WorstYears) -> tuple[Array, bool]:
        """The scores as (metric, replicate), all NaN if any failed, and whether chance had a part in them."""
        size, parts, random = runs.part.block_size, [], False
        for block in range(replicates.start // size, (replicates.stop - 1) // size + 1):
            piece = self._piece(runs, block, state)
            if "error" in piece.note:
                return np.full((len(self.names) + 1, len(replicates)), np.nan), True
            scores, random = piece.scores.copy(), piece.note["random"]
            if worst.by_state[state] is not None:
                below = piece.years_below()
                scores[self._worst_row] = below[:, worst.by_state[state]]
                scores[-1] = np.nan if worst.overall is None else below[:, worst.overall]
            parts.append(scores[:, max(replicates.start - block * size, 0) : replicates.stop - block * size])
        return np.concatenate(parts, axis=1), random

    def measure(
        self, runs: CandidateRuns, *, less: CandidateRuns | None = None, replicates: int | None = None
    ) -> MetricEstimates:
        """An entrant's metrics, or their paired differences from another's, over all or the first `replicates`."""
        part, rows = runs.part, len(self.names) + 1
        replicates = replicates or part.replicates
        worst = {each: self._worst_years(each, replicates) for each in (runs, less or runs)}
        by_state, overall = [Moments(rows) for _ in range(part.states)], Moments(rows)
        random = [False] * part.states
        for first in range(0, replicates, part.block_size):
            block = range(first, min(first + part.block_size, replicates))
            summed = np.zeros((rows, len(block)))
            for state, moments in enumerate(by_state):
                scores, random[state] = self._scores(runs, state, block, worst[runs])
                if less is not None:
                    others, noisy = self._scores(less, state, block, worst[less])
                    scores, random[state] = _less(scores, others), (random[state] or noisy) and less != runs
                moments.add(scores)
                summed += scores
            # Where states meet the same weather, the independent trials are the replicates, not the futures.
            overall.add(summed / part.states)
        errors = {} if less == runs else self._sampling_errors(by_state)
        # A sample that has weather of its own carries the weather's error in its mean.
        if not (errors and self.plan.experiment.independent_noise):
            errors = {"replicates": overall.noise(any(random))} | errors
        years = [note.get("years", 1) for note in self.notes(runs)]
        paired = less is not None
        in_states = (
            self._evidence(moments.mean, {"replicates": moments.noise(noisy)}, paired, length, self._worst_row)
            for moments, noisy, length in zip(by_state, random, years, strict=True)
        )
        evidence = self._evidence(overall.mean, errors, paired, min(years), -1)
        return MetricEstimates(np.array([_estimates(each) for each in in_states]), _estimates(evidence), evidence)

    def _sampling_errors(self, by_state: list[Moments]) -> dict[str, SamplingError]:
        """Draws and a hypercube are samples too, and another sample would give another mean. A grid is not."""
        axes, errors = self.plan.state_axes, {}
        means = np.array([moments.mean for moments in by_state]).reshape(*(len(axis.rows) for axis in axes), -1)
        for number, axis in enumerate(axes):
            if axis.kind != "grid" and len(axis.rows) > 1:
                moments = Moments(means.shape[-1])
                moments.add(means.mean(axis=tuple(n for n in range(len(axes)) if n != number)).T)
                errors["draws" if axis.kind == "draws" else "samples"] = moments.noise(random=True)
        return errors

    def _evidence(
        self, mean: Array, errors: dict[str, SamplingError], paired: bool, years: int, worst_row: int
    ) -> dict[str, Evidence]:
        found = {}
        for row, (name, metric) in enumerate(self.plan.metrics.items()):
            row, looks = (worst_row, years) if name == WORST_YEAR else (row, 1)
            own = {source: (float(error.variance[row]), error.trials) for source, error in errors.items()}
            found[name] = Evidence(metric.kind, float(mean[row]), own, paired, looks)
        return found


def _estimates(evidence: dict[str, Evidence]) -> Array:
    return np.asarray(np.array([each.estimate for each in evidence.values()]) + 0.0)  # which turns -0.0 into 0.0


def _less(scores: Array, others: Array) -> Array:
    """Scores that differ only by rounding are the same: their gap would otherwise pass for a real one."""
    gaps = scores - others
    return np.where(np.abs(gaps) <= 1e-11 * np.abs(others), 0.0, gaps)
