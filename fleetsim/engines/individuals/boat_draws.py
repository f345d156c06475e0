"""The random draws of one fleet's boats."""

from collections.abc import Sequence

import numpy as np

from fleetsim.dynamics.noise import generator
from fleetsim.engines.individuals.head_count import HeadCount
from fleetsim.support.arrays import Array, Integers, Mask, Numbers

# More applicants than any engine holds, yet few enough for a Poisson draw.
COUNTLESS = 1e15


class _Streams(dict[str, np.random.Generator]):
    """One replicate's, by decision."""

    def __init__(self, fleet: str, seed: int, replicate: int) -> None:
        self.fleet, self.seed, self.replicate = fleet, seed, replicate

    def __missing__(self, decision: str) -> np.random.Generator:
        return self.setdefault(decision, generator(self.seed, f"boats {decision} {self.fleet}", self.replicate))


class BoatDraws:
    """Each decision of each replicate has a stream of its own, from which boats draw in the order of their store.

    So a replicate takes the same draws on both engines, and in any batch.
    """

    def __init__(self, streams: Sequence[_Streams]) -> None:
        self.streams = streams

    @classmethod
    def start(cls, fleet: str, seeds: Sequence[int], replicates: Integers) -> "BoatDraws":
        pairs = zip(seeds, replicates.tolist(), strict=True)
        return cls([_Streams(fleet, seed, replicate) for seed, replicate in pairs])

    def where(self, slots: Mask, otherwise: "BoatDraws") -> "BoatDraws":
        choices = zip(slots, self.streams, otherwise.streams, strict=True)
        return BoatDraws([ours if marked else theirs for marked, ours, theirs in choices])

    def uniform(self, decision: str, boats: HeadCount) -> Array:
        draws = np.empty(boats.total)
        for streams, place in zip(self.streams, boats.slices, strict=True):
            if place.stop > place.start:
                streams[decision].random(out=draws[place])
        return draws

    def lognormal(self, decision: str, spread: Numbers, boats: HeadCount) -> Numbers:
        """Factors of mean 1, whose log has the standard deviation `spread`."""
        if not (boats.total and np.count_nonzero(spread)):
            return 1.0
        each = zip(self.streams, boats.counts.tolist(), np.full(len(self.streams), spread).tolist(), strict=True)
        return np.concatenate([own[decision].lognormal(-(sd**2) / 2, sd, count) for own, count, sd in each if count])

    def uniform_for_each(self, decision: str, replicates: Mask | bool = True) -> Array:
        """One draw for each of the marked replicates, and 0 for the rest."""
        each = zip(self.streams, np.full(len(self.streams), replicates).tolist(), strict=True)
        return np.array([streams[decision].random() if marked else 0.0 for streams, marked in each])

    def poisson(self, decision: str, means: Array) -> Integers:
        each = zip(self.streams, np.fmin(means, COUNTLESS).tolist(), strict=True)
        return np.array([streams[decision].poisson(mean) for streams, mean in each])

    def some(self, decision: str, boats: HeadCount, marked: Mask, counts: Integers, replicates: Mask) -> Mask:
        """Marks `counts` of the marked boats, at random, in each of the marked replicates."""
        chosen = np.zeros(boats.total, dtype=bool)
        for replicate in np.flatnonzero(replicates).tolist():
            place, stream = boats.slices[replicate], self.streams[replicate][decision]
            chosen[place][stream.choice(np.flatnonzero(marked[place]), counts[replicate], replace=False)] = True
        return chosen
