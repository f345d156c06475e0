"""From the pieces' scores to each candidate's estimates: in each state, and over all of them."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.metrics import WORST_YEAR
from fleetsim.experiments.mse.scoring import intervals
from fleetsim.experiments.mse.scoring.chunk_scores import CandidateRuns, PieceReader
from fleetsim.experiments.mse.scoring.evidence import Evidence
from fleetsim.experiments.mse.scoring.intervals import Moments, SamplingError
from fleetsim.support.arrays import Array, Integers, Mask


class MetricEstimates(NamedTuple):
    """`means` and the `errors` of each are as (metric, state). `evidence` is that over all states, by metric."""

    means: Array
    errors: SamplingError
    years: list[int]  # of each state's window
    evidence: dict[str, Evidence]

    @property
    def overall(self) -> Array:
        """Mean, low and high, as (metric, 3)."""
        return np.asarray(np.array([each.estimate for each in self.evidence.values()]) + 0.0)  # which makes -0.0 0.0

    @property
    def by_state(self) -> Array:
        """The same, as (state, metric, 3)."""
        found = np.repeat(self.means.T[..., None], 3, axis=2)
        for row, (name, whole) in enumerate(self.evidence.items()):
            if np.isnan(self.means[row]).all():
                continue
            each = zip(
                self.means[row].tolist(), self.errors.variance[row].tolist(), self.errors.trials.tolist(), strict=True
            )
            if whole.paired:
                found[:, row] = [intervals.difference(whole.kind, *state) for state in each]
            else:
                looks = self.years if name == WORST_YEAR else [1] * len(self.years)
                found[:, row] = [
                    intervals.estimate(whole.kind, *state, n) for state, n in zip(each, looks, strict=True)
                ]
        return np.asarray(found + 0.0)


class _WorstYears(NamedTuple):
    """Positions in the window. `overall` is None unless every state `has_blim`."""

    has_blim: Mask
    by_state: Integers
    overall: int | None


class Estimator:
    def __init__(self, plan: Plan, folder: Path) -> None:
        self.plan, self.pieces = plan, PieceReader(plan, folder)
        self.names = list(plan.metrics)
        self._worst_row = self.names.index(WORST_YEAR)
        self._worst_years = lru_cache(maxsize=8)(self._find_worst_years)

    def every_note(self, runs: CandidateRuns) -> Iterator[dict[str, Any]]:
        for scores in self.pieces.of(runs, range(runs.part.states), range(runs.part.replicates)):
            yield from scores.notes

    def notes(self, runs: CandidateRuns) -> list[dict[str, Any]]:
        """Each state's note: that of its first failure, or else of its first block."""
        found: dict[int, dict[str, Any]] = {}
        for note in self.every_note(runs):
            if note["cell"] not in found or ("error" in note and "error" not in found[note["cell"]]):
                found[note["cell"]] = note
        return list(found.values())

    def _find_worst_years(self, runs: CandidateRuns, replicates: int) -> _WorstYears:
        part = runs.part
        has_blim, by_state = np.ones(part.states, dtype=bool), np.zeros(part.states, dtype=np.int64)
        overall, shared = np.zeros(part.years, dtype=np.int64), part.years
        for states in part.state_ranges:
            counts = np.zeros((len(states), part.years), dtype=np.int64)
            for scores in self.pieces.of(runs, states, range(replicates)):
                below = scores.below_blim[:, : replicates - scores.piece.replicates.start, : part.years]
                counts[:, : below.shape[2]] += below.sum(axis=1, dtype=np.int64)
                has_blim[states] &= scores.has_blim
                shared = min(shared, *(note.get("years", shared) for note in scores.notes))
            by_state[states] = counts.argmax(axis=1)
            overall += counts.sum(axis=0)
        return _WorstYears(has_blim, by_state, int(overall[:shared].argmax()) if has_blim.all() else None)

    def _scores(self, runs: CandidateRuns, states: range, replicates: range, worst: _WorstYears) -> tuple[Array, Mask]:
        """As (metric, state, replicate), and by state whether chance had a part in them.

        An extra metric is for the worst year over all states, which need not be each state's own.
        """
        found = np.full((len(self.names) + 1, len(states), len(replicates)), np.nan)
        random = np.zeros(len(states), dtype=bool)
        for scores in self.pieces.of(runs, states, replicates):
            own = scores.piece.states
            values = np.concatenate([scores.scores, np.full_like(scores.scores[:1], np.nan)])
            if len(rated := np.flatnonzero(worst.has_blim[own.start : own.stop] & scores.has_blim)):
                values[self._worst_row, rated] = scores.below_blim[rated, :, worst.by_state[own.start + rated]]
            if worst.overall is not None:
                values[-1] = np.where(scores.has_blim[:, None], scores.below_blim[..., worst.overall], np.nan)
            (rows, own_rows), (columns, own_columns) = (
                _overlap(states, own),
                _overlap(replicates, scores.piece.replicates),
            )
            found[:, rows, columns] = values[:, own_rows, own_columns]
            random[rows] |= [note.get("random", True) for note in scores.notes[own_rows]]
        return found, random

    def measure(
        self, runs: CandidateRuns, *, less: CandidateRuns | None = None, replicates: int | None = None
    ) -> MetricEstimates:
        """A candidate's metrics, or their paired differences from another's, over all or the first `replicates`."""
        part, rows, ranges = runs.part, len(self.names) + 1, runs.part.state_ranges
        replicates = replicates or part.replicates
        worst = {each: self._worst_years(each, replicates) for each in (runs, less or runs)}
        by_state, overall = [Moments(rows, len(states)) for states in ranges], Moments(rows)
        random = np.zeros(part.states, dtype=bool)
        for first in range(0, replicates, part.block_size):
            block = range(first, min(first + part.block_size, replicates))
            summed = np.zeros((rows, len(block)))
            for states, moments in zip(ranges, by_state, strict=True):
                scores, random[states] = self._scores(runs, states, block, worst[runs])
                if less is not None:
                    others, noisy = self._scores(less, states, block, worst[less])
                    scores, random[states] = _less(scores, others), (random[states] | noisy) & (less != runs)
                moments.add(scores)
                summed += scores.sum(axis=1)
            # Where states meet the same noise, the independent trials are the replicates, not the runs.
            overall.add(summed / part.states)
        means = np.hstack([moments.mean for moments in by_state])
        errors = {} if less == runs else self._sampling_errors(means)
        # A sample that has noise of its own carries the noise's error in its mean.
        if not (errors and self.plan.experiment.independent_noise):
            errors = {"replicates": overall.noise(bool(random.any()))} | errors
        each = [moments.noise(random[states]) for states, moments in zip(ranges, by_state, strict=True)]
        in_states = SamplingError(np.hstack([one.variance for one in each]), np.hstack([one.trials for one in each]))
        years = [note.get("years", 1) for note in self.notes(runs)]
        evidence = self._evidence(overall.mean, errors, less is not None, min(years))
        return MetricEstimates(means[:-1], in_states, years, evidence)

    def _sampling_errors(self, by_state: Array) -> dict[str, SamplingError]:
        """Draws and a hypercube are samples too, and another sample would give another mean. A grid is not."""
        axes, errors = self.plan.state_axes, {}
        means = by_state.T.reshape(*(len(axis.rows) for axis in axes), -1)
        for number, axis in enumerate(axes):
            if axis.kind != "grid" and len(axis.rows) > 1:
                moments = Moments(means.shape[-1])
                moments.add(means.mean(axis=tuple(n for n in range(len(axes)) if n != number)).T)
                errors["draws" if axis.kind == "draws" else "samples"] = moments.noise(random=True)
        return errors

    def _evidence(self, mean: Array, errors: dict[str, SamplingError], paired: bool, years: int) -> dict[str, Evidence]:
        found = {}
        for row, (name, metric) in enumerate(self.plan.metrics.items()):
            row, looks = (-1, years) if name == WORST_YEAR else (row, 1)
            own = {source: (float(error.variance[row]), float(error.trials)) for source, error in errors.items()}
            found[name] = Evidence(metric.kind, float(mean[row]), own, paired, looks)
        return found


def _overlap(first: range, second: range) -> tuple[slice, slice]:
    """The positions, in each of two ranges, of what they have in common."""
    start, stop = max(first.start, second.start), min(first.stop, second.stop)
    return slice(start - first.start, stop - first.start), slice(start - second.start, stop - second.start)


def _less(scores: Array, others: Array) -> Array:
    """Scores that differ only by rounding are the same: their gap would otherwise pass for a real one."""
    gaps = scores - others
    return np.where(np.abs(gaps) <= 1e-11 * np.abs(others), 0.0, gaps)
