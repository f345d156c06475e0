"""How far to move towards each new answer of a fixed-point iteration, so that it settles and does not swing."""

import numpy as np

from fleetsim.support.arrays import Array, ratio, total


class Relaxation:
    """Aitken's (Irons and Tuck 1969), in many replicates at once. Moves are (variable, replicate).

    Where the answer jumps, that alone would swing for ever. So the longest move halves at each turn, as in a bisection.
    """

    def __init__(self, first_move: Array) -> None:
        self._wanted = first_move
        self._pace = np.ones(first_move.shape[1:])
        self._longest = np.full(first_move.shape[1:], np.inf)

    def pace(self, wanted: Array) -> Array:
        """The share of the `wanted` move to make."""
        before, change = self._wanted, self._wanted - wanted
        moved, turns = self._pace * _length(before), total(before * wanted) < 0
        self._longest = np.where(turns, np.minimum(self._longest, moved) / 2, 1.1 * self._longest)
        aitken = self._pace * ratio(total(before * change), total(change * change))
        pace = np.minimum(np.where(aitken > 0, aitken, 1.0), ratio(self._longest, _length(wanted), 1.0))
        self._wanted, self._pace = wanted, np.clip(pace, 1e-15, 1)
        return self._pace


def _length(move: Array) -> Array:
    return np.sqrt(total(move * move))
