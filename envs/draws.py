"""Random numbers for slots that restart one by one: those of `noise.Streams`, but for any replicate and year."""

import numpy as np

from fleetsim.envs.slot_replicates import Futures
from fleetsim.support.arrays import Array, Integers, Mask


class SlotDraws:
    """The `Draws` of one run, each of whose slots may stand in a year of its own."""

    def __init__(self, futures: Futures) -> None:
        self._futures = futures
        self._slots = np.arange(len(futures.replicates))
        self._tables: dict[str, Array] = {}
        self._in_step = True

    def normal(self, source: str, width: int, year: Integers) -> Array:
        if source not in self._tables:
            self._tables[source] = _look_up(self._futures, source, width)
        table = self._tables[source]
        # A slot that waits to be restarted plays one year too many, which is thrown away.
        if self._in_step:
            return np.array(table[min(year[0], len(table) - 1)])
        return np.ascontiguousarray(table[np.minimum(year, len(table) - 1), :, self._slots].T)

    def reassign(self, slots: Mask, futures: Futures) -> None:
        """Give the marked slots the draws of these futures, of which there is one for every slot."""
        self._futures, self._in_step = futures, False
        for source, table in self._tables.items():
            table[..., slots] = _look_up(futures.take(slots), source, table.shape[1])


def _look_up(futures: Futures, source: str, width: int) -> Array:
    return futures.gather(lambda seed, replicates: seed.look_up(source, width, replicates))
