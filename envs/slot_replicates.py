"""What each slot of an env plays: a seed, and a replicate of it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fleetsim.dynamics.noise import BLOCK, Streams
from fleetsim.support.arrays import Array, Integers, Mask

# One for all the slots, or one for each. None goes on with the seed in use.
Seeds: TypeAlias = int | Sequence[int | None] | None


class SeedDraws:
    """All the years of a seed's draws. Replicates are asked for in order, so it keeps at most the latest block."""

    def __init__(self, seed: int, years: int, *, keeps_block: bool = True) -> None:
        self.seed, self._keeps_block = seed, keeps_block
        self._years = years + 1  # the year after the last is surveyed too
        self._latest: dict[str, tuple[int, Array]] = {}

    def look_up(self, source: str, width: int, replicates: Integers) -> Array:
        """(year, width, replicate)"""
        found = np.empty((self._years, width, len(replicates)))
        blocks = replicates // BLOCK
        for block in np.unique(blocks).tolist():
            within = blocks == block
            found[..., within] = self._block(source, width, block)[..., replicates[within] % BLOCK]
        if not self._keeps_block:
            self._latest.clear()
        return found

    def _block(self, source: str, width: int, block: int) -> Array:
        if source not in self._latest or self._latest[source][0] != block:
            streams = Streams(self.seed, range(block * BLOCK, (block + 1) * BLOCK))
            years = np.arange(self._years)
            self._latest[source] = block, np.array([streams.normal(source, width, year) for year in years[:, None]])
        return self._latest[source][1]


class SlotReplicates(NamedTuple):
    """Slot k plays `replicates[k]` of `seeds[seed_of[k]]`."""

    seeds: tuple[SeedDraws, ...]
    seed_of: Integers
    replicates: Integers

    def take(self, slots: Mask | slice) -> "SlotReplicates":
        return SlotReplicates(self.seeds, self.seed_of[slots], self.replicates[slots])

    def seed_numbers(self) -> list[int]:
        return [self.seeds[index].seed for index in self.seed_of.tolist()]

    def gather(self, find: Callable[[SeedDraws, Integers], NDArray[Any]]) -> NDArray[Any]:
        """What `find` gives for each seed's replicates, joined by slot along the last axis."""
        if len(self.seeds) == 1:
            return find(self.seeds[0], self.replicates)
        parts = [find(self.seeds[index], self.replicates[self.seed_of == index]) for index in np.unique(self.seed_of)]
        return np.concatenate(parts, axis=-1).take(self.seed_of.argsort(kind="stable").argsort(), axis=-1)


class ReplicateQueue:
    """Hands out each seed's replicates in order, to the slots that share that seed, in order."""

    def __init__(self, slots: int, years: int) -> None:
        self._years = years
        self.current = SlotReplicates((), np.zeros(slots, dtype=np.int64), np.zeros(slots, dtype=np.int64))
        self._next: Integers = np.zeros(0, dtype=np.int64)  # by seed

    def advance(self, slots: Mask, seed: Seeds = None, first: int | None = None) -> None:
        """Give the marked slots their next replicates: from a new `seed`, and from the replicate `first`, if given.

        A slot with a seed of its own plays what a single env would. Of one seed for all, slot k plays replicate k.
        """
        if seed is not None:
            self._reseed(slots, seed)
        seeds, seed_of, replicates = self.current.seeds, self.current.seed_of, self.current.replicates.copy()
        for index in np.unique(seed_of[slots]).tolist() if len(seeds) > 1 else [0]:
            dealt = slots & (seed_of == index)
            start = self._next[index] if first is None else first
            turns = np.flatnonzero(dealt) if isinstance(seed, int) else np.arange(np.count_nonzero(dealt))
            replicates[dealt] = start + turns
            self._next[index] = start + (len(slots) if isinstance(seed, int) else len(turns))
        self.current = SlotReplicates(seeds, seed_of, replicates)

    def _reseed(self, slots: Mask, seed: int | Sequence[int | None]) -> None:
        seeds, seed_of = list(self.current.seeds), self.current.seed_of.copy()
        if isinstance(seed, int):
            seed_of[slots] = len(seeds)
            seeds.append(SeedDraws(seed, self._years))
        else:
            for slot, own in enumerate(seed):
                if slots[slot] and own is not None:
                    seed_of[slot] = len(seeds)
                    seeds.append(SeedDraws(own, self._years, keeps_block=False))  # a block serves 256 slots
        used, seed_of = np.unique(seed_of, return_inverse=True)
        self._next = np.pad(self._next, (0, len(seeds) - len(self._next)))[used]
        self.current = SlotReplicates(tuple(seeds[index] for index in used), seed_of, self.current.replicates)
