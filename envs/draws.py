"""Random numbers for slots that restart one by one: those of `noise.Streams`, but for any replicate and year."""

import numpy as np

from fleetsim.envs.slot_replicates import SlotReplicates
from fleetsim.support.arrays import Array, Integers, Mask


class SlotDraws:
    """The `Draws` of one run, each of whose slots may stand in a year of its own."""

    def __init__(self, assigned: SlotReplicates) -> None:
        self._assigned = assigned
        self._slots = np.arange(len(assigned.replicates))
        self._tables: dict[str, Array] = {}
        self._in_step = True

    def normal(self, source: str, width: int, year: Integers) -> Array:
        if source not in self._tables:
            self._tables[source] = _look_up(self._assigned, source, width)
        table = self._tables[source]
        # A slot that waits to be restarted plays one year too many, which is thrown away.
        if self._in_step:
            return np.array(table[min(year[0], len(table) - 1)])
        return np.ascontiguousarray(table[np.minimum(year, len(table) - 1), :, self._slots].T)

    def reassign(self, slots: Mask, assigned: SlotReplicates) -> None:
        """Give the marked slots the draws of these replicates, of which there is one for every slot."""
        self._assigned, self._in_step = assigned, False
        for source, table in self._tables.items():
            table[..., slots] = _look_up(assigned.take(slots), source, table.shape[1])


def _look_up(assigned: SlotReplicates, source: str, width: int) -> Array:
    return assigned.gather(lambda seed, replicates: seed.look_up(source, width, replicates))
