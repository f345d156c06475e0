"""The chunks' scores as arrays over states and replicates, of which only a few chunks are held at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetsim.experiments.mse import folder as folders
from fleetsim.experiments.mse.design.chunks import Part, Piece
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.metrics import WORST_YEAR
from fleetsim.support.arrays import Array, Mask


class CandidateRuns(NamedTuple):
    """A candidate in one scenario and engine."""

    part: Part
    candidate: int


@dataclass(frozen=True)
class PieceScores:
    piece: Piece
    scores: Array  # (metric, state, replicate); NaN in a state that failed
    notes: list[dict[str, Any]]  # by state
    bits: list[list[bytes]]  # by state and replicate: the years below Blim

    @cached_property
    def has_blim(self) -> Mask:
        return np.array([bool(bits and bits[0]) for bits in self.bits])

    @cached_property
    def below_blim(self) -> NDArray[np.uint8]:
        """As (state, replicate, year). Years past the end of a state's window are 0."""
        width = max(len(bits[0]) if bits else 0 for bits in self.bits) or 1
        rows = (row.ljust(width, b"\0") for bits in self.bits for row in bits or [b""] * len(self.piece.replicates))
        return np.unpackbits(np.frombuffer(b"".join(rows), dtype=np.uint8).reshape(*self.scores.shape[1:], -1), axis=2)


class PieceReader:
    """It also gathers the `warnings` and the packages' `versions` of the chunks that it reads."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan, self._folder = plan, folder
        self.warnings: dict[str, None] = {}
        self.versions: dict[str, dict[str, None]] = {}
        self._chunk = lru_cache(maxsize=16)(self._read_chunk)

    def of(self, runs: CandidateRuns, states: range, replicates: range) -> Iterator[PieceScores]:
        """The pieces that hold any of these replicates, by block and then by state."""
        part = runs.part
        for replicate in range(replicates.start - replicates.start % part.block_size, replicates.stop, part.block_size):
            for state in range(states.start - states.start % part.states_in_piece, states.stop, part.states_in_piece):
                chunk, position = part.place_of(runs.candidate, state, replicate)
                yield self._chunk(chunk)[position]

    def _read_chunk(self, chunk: int) -> list[PieceScores]:
        plan = self._plan
        table, notes = folders.read_table(folders.chunk_path(self._folder, chunk, "scores"), plan.inputs.fingerprint)
        self.warnings |= dict.fromkeys(notes["warnings"] if len(self.warnings) < 20 else ())
        for package, version in notes["versions"].items():
            self.versions.setdefault(package, {})[version] = None
        values = np.full((len(plan.metrics), len(table)), np.nan)
        for row, name in enumerate(plan.metrics):
            if name != WORST_YEAR and len(table):
                values[row] = table[name].to_numpy()
        bits = table["years_below_blim"].to_pylist() if len(table) else []
        found, cell, start = [], 0, 0
        for piece in plan.pieces(chunk):
            own = notes["pieces"][cell : (cell := cell + len(piece.states))]
            rows = np.array([note["rows"] for note in own])
            ends = start + np.cumsum(rows)
            scores = np.full((len(values), len(piece.states), len(piece.replicates)), np.nan)
            scores[:, rows > 0] = values[:, start : ends[-1]].reshape(len(values), -1, len(piece.replicates))
            below = [bits[end - count : end] for end, count in zip(ends, rows, strict=True)]
            found.append(PieceScores(piece, scores, own, below))
            start = ends[-1]
        return found
