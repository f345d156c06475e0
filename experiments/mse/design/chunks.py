"""How the cells of one scenario on one engine are cut into chunks, which depend on the inputs alone.

A cell's replicates are cut into *blocks*. A *piece* is one block of one candidate, in some states that may share an
array. A *chunk* is a run of pieces that take about a second.
"""

from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from fleetsim.dynamics.noise import BLOCK
from fleetsim.experiments.running_time import year_cost
from fleetsim.scenario import Scenario

_CHUNK_SECONDS = 1.0
_CHUNK_NUMBERS = 8_000_000  # of trajectory, held at once
_RUN_SECONDS, _STATE_SECONDS = 0.005, 0.001  # to prepare each


class Sizes(NamedTuple):
    block_size: int
    states_in_piece: int
    pieces_in_chunk: int
    seconds: float  # a rough guess at one piece


def sizes_for(largest: Scenario, engine: str, replicates: int, states: int, separate: int) -> Sizes:
    """`largest` has the sweep's most years, substeps and boats. The states need `separate` arrays."""
    cost, years = year_cost(largest, engine), largest.years
    fitting = max(1, _CHUNK_NUMBERS // (years * (16 + 4 * largest.classes + 4 * len(largest.fleets))))
    if engine == "aggregate":
        size = min(replicates, 16 * BLOCK, fitting // BLOCK * BLOCK or fitting)
    else:
        size = _evenly(replicates, min(fitting, int(_CHUNK_SECONDS / (cost.replicate * years))))

    def seconds(together: int) -> float:
        arrays = min(together, separate) * (_RUN_SECONDS + years * cost.batch)
        return arrays + together * (_STATE_SECONDS + years * cost.replicate * size)

    together = _evenly(states, bisect_right(range(1, fitting // size + 1), _CHUNK_SECONDS, key=seconds))
    pieces = max(1, min(int(_CHUNK_SECONDS / seconds(together)), fitting // (size * together)))
    return Sizes(size, together, pieces, seconds(together))


def _evenly(count: int, most: int) -> int:
    """The size of the fewest even parts that have at `most` so many."""
    return -(-count // -(-count // max(most, 1)))


@dataclass(frozen=True)
class Part:
    """All the cells of one scenario on one engine. Pieces run by candidate, then block, then state."""

    scenario: str
    engine: str
    replicates: int
    candidates: int
    states: int
    years: int
    first_cell: int
    first_chunk: int
    block_size: int
    states_in_piece: int
    pieces_in_chunk: int
    seconds: float

    @property
    def state_ranges(self) -> list[range]:
        return [_nth(self.states, self.states_in_piece, number) for number in range(self._shape[1])]

    @property
    def _shape(self) -> tuple[int, int]:
        """How many blocks and ranges of states there are."""
        return -(-self.replicates // self.block_size), -(-self.states // self.states_in_piece)

    @property
    def pieces(self) -> int:
        return self.candidates * self._shape[0] * self._shape[1]

    @property
    def chunks(self) -> int:
        return -(-self.pieces // self.pieces_in_chunk)

    def cell(self, candidate: int, state: int) -> int:
        return self.first_cell + candidate * self.states + state

    def pieces_of(self, chunk: int) -> list["Piece"]:
        first, found = (chunk - self.first_chunk) * self.pieces_in_chunk, []
        for number in range(first, min(first + self.pieces_in_chunk, self.pieces)):
            rest, states = divmod(number, self._shape[1])
            candidate, block = divmod(rest, self._shape[0])
            ranges = _nth(self.states, self.states_in_piece, states), _nth(self.replicates, self.block_size, block)
            found.append(Piece(self, candidate, *ranges))
        return found

    def place_of(self, candidate: int, state: int, replicate: int) -> tuple[int, int]:
        """The chunk that holds a run, and its piece's position there."""
        blocks, ranges = self._shape
        number = (candidate * blocks + replicate // self.block_size) * ranges + state // self.states_in_piece
        chunk, position = divmod(number, self.pieces_in_chunk)
        return self.first_chunk + chunk, position


class Piece(NamedTuple):
    part: Part
    candidate: int
    states: range
    replicates: range


def _nth(count: int, size: int, number: int) -> range:
    return range(number * size, min((number + 1) * size, count))
