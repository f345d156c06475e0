"""Random numbers for slots that restart one by one: those of `noise.Streams`, but for any replicate and year."""

import numpy as np

from fleetsim.dynamics.noise import BLOCK, Streams
from fleetsim.support.arrays import Array, Integers, Mask


class SeedDraws:
    """All the years of a seed's draws. Replicates are asked for in order, so it keeps only the latest block."""

    def __init__(self, seed: int, years: int) -> None:
        self.seed = seed
        self._years = years + 1  # the year after the last is surveyed too
        self._latest: dict[str, tuple[int, Array]] = {}

    def look_up(self, source: str, width: int, replicates: Integers) -> Array:
        """(year, width, replicate)"""
        found = np.empty((self._years, width, len(replicates)))
        blocks = replicates // BLOCK
        for block in np.unique(blocks).tolist():
            within = blocks == block
            found[..., within] = self._block(source, width, block)[..., replicates[within] % BLOCK]
        return found

    def _block(self, source: str, width: int, block: int) -> Array:
        if source not in self._latest or self._latest[source][0] != block:
            streams = Streams(self.seed, range(block * BLOCK, (block + 1) * BLOCK))
            years = np.arange(self._years)
            self._latest[source] = block, np.array([streams.normal(source, width, year) for year in years[:, None]])
        return self._latest[source][1]


class SlotDraws:
    """The `Draws` of one run, each of whose slots may stand in a year of its own."""

    def __init__(self, seed_draws: SeedDraws, replicates: Integers) -> None:
        self._seed_draws, self._replicates = seed_draws, replicates
        self._slots = np.arange(len(replicates))
        self._tables: dict[str, Array] = {}
        self._in_step = True

    def normal(self, source: str, width: int, year: Integers) -> Array:
        if source not in self._tables:
            self._tables[source] = self._seed_draws.look_up(source, width, self._replicates)
        table = self._tables[source]
        # A slot that waits to be restarted plays one year too many, which is thrown away.
        if self._in_step:
            return np.array(table[min(year[0], len(table) - 1)])
        return np.ascontiguousarray(table[np.minimum(year, len(table) - 1), :, self._slots].T)

    def reassign(self, slots: Mask, replicates: Integers) -> None:
        """Give the marked slots the draws of these replicates, of which there is one for every slot."""
        self._replicates, self._in_step = replicates, False
        for source, table in self._tables.items():
            table[..., slots] = self._seed_draws.look_up(source, table.shape[1], replicates[slots])
