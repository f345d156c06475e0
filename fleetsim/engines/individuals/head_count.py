"""Columns that hold the boats of several replicates, one replicate after another."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from fleetsim.support.arrays import Array, Integers, Mask, Numbers


class HeadCount:
    """How many boats each replicate has, and so which entries of a column are whose.

    A column may be one number that serves every boat. No result depends on that, or on the other replicates.
    """

    def __init__(self, counts: Integers) -> None:
        self.counts = counts
        self.ends = counts.cumsum()
        self.starts = self.ends - counts
        self.total = int(self.ends[-1])
        self._all_afloat = np.count_nonzero(counts) == len(counts)

    @cached_property
    def slices(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise([0, *self.ends.tolist()])]

    def deal(self, values: Numbers | Integers | Mask) -> Any:
        """A value for each replicate as a column, which is a plain number if it is one for all."""
        if not isinstance(values, np.ndarray):
            return values
        return values.item() if values.size == 1 else values.repeat(self.counts)

    def sum(self, column: Numbers) -> Array:
        if not isinstance(column, np.ndarray):
            return np.multiply(self.counts, column, dtype=np.float64)
        column = column.astype(np.float64, copy=False)
        if self._all_afloat and not np.count_nonzero(column[self.starts] == column[self.ends - 1]):
            return self._reduce(np.add, column)
        # Equal values are multiplied, so that they round as one number for all does.
        least, differ = self.least_and_differ(column)
        alike = least * self.counts
        return np.where(differ, self._reduce(np.add, column), alike) if differ.any() else alike

    def least_and_differ(self, column: Array) -> tuple[Array, Mask]:
        least = self._reduce(np.minimum, column)
        return least, least != self._reduce(np.maximum, column)

    def _reduce(self, operation: np.ufunc, column: Array) -> Array:
        """0 for a replicate without boats."""
        if self._all_afloat:
            return operation.reduceat(column, self.starts)
        reduced, afloat = np.zeros(len(self.counts)), self.counts > 0
        reduced[afloat] = operation.reduceat(column, self.starts[afloat])
        return reduced

    def among(self, positions: Integers) -> "HeadCount":
        """That of the boats at these rising positions."""
        return HeadCount(positions.searchsorted(self.ends) - positions.searchsorted(self.starts))

    def count(self, marked: Mask) -> Integers:
        return self.among(np.flatnonzero(marked)).counts

    def sorted(self, column: Array) -> Array:
        ordered = column.copy()
        for boats in self.slices:
            ordered[boats].sort()
        return ordered

    def lowest(self, counts: Integers, column: Array, *tie_breakers: Array) -> Mask:
        """Marks the `counts` boats of each replicate that have the lowest values."""
        if not counts.any():
            return np.zeros(self.total, dtype=bool)
        limit = self.deal(np.where(counts > 0, self.sorted(column)[self.starts + counts - 1], -np.inf))
        marked: Mask = column <= limit
        if np.count_nonzero(marked) > counts.sum():
            marked, tied = column < limit, np.flatnonzero(column == limit)
            keys = [each[tied] for each in tie_breakers] or [tied.astype(np.float64)]
            marked[tied] = self.among(tied).lowest(counts - self.count(marked), *keys)
        return marked

    def choose(self, weights: Array, choosers: "HeadCount", luck: Array) -> Integers:
        """For each chooser, with its uniform draw, a boat of its own replicate, in proportion to the weights."""
        # Shares, so that one replicate's large weights do not swamp the next one's in the running sum.
        shares = weights / self.deal(np.where(self.counts > 0, self.sum(weights), 1.0))
        running = np.concatenate([[0.0], shares.cumsum()])
        below, above = choosers.deal(running[self.starts]), choosers.deal(running[self.ends])
        chosen = running.searchsorted(below + (above - below) * luck, side="right") - 1
        return np.asarray(np.minimum(chosen, choosers.deal(self.ends - 1)))


class Merger:
    """Puts newcomers behind the boats of their own replicate."""

    def __init__(self, old: HeadCount, new: HeadCount) -> None:
        self._old, self._new, self.heads = old, new, HeadCount(old.counts + new.counts)

    @cached_property
    def _places(self) -> tuple[Mask, Mask] | tuple[slice, slice]:
        if len(self.heads.counts) == 1:
            return slice(self._old.total), slice(self._old.total, None)
        runs = np.column_stack([self._old.counts, self._new.counts])
        is_new = np.tile([False, True], len(runs)).repeat(runs.ravel())
        return ~is_new, is_new

    def __call__(self, old: Any, new: Any) -> Any:
        if not self._old.total:
            return new
        if not self._new.total or not (isinstance(old, np.ndarray) or isinstance(new, np.ndarray) or old != new):
            return old
        joined = np.empty(self.heads.total, dtype=np.result_type(old, new))
        joined[self._places[0]], joined[self._places[1]] = old, new
        return joined


def pick(column: Any, boats: Mask | Integers) -> Any:
    """The values of some of the boats."""
    return column[boats] if isinstance(column, np.ndarray) else column
