"""A fleet's living boats, and the `arrays` engine's way of holding them: one column for each attribute."""

from collections.abc import Callable, Mapping
from copy import copy
from typing import Concatenate, ParamSpec, Protocol, Self, TypeVar, cast

import numpy as np

from fleetsim.engines.individuals.boat import ACCOUNTS, LASTING, BoatRules
from fleetsim.engines.individuals.head_count import HeadCount, Merger, pick
from fleetsim.support.arrays import Array, Integers, Mask, Numbers

Given = ParamSpec("Given")
Answer = TypeVar("Answer")


class BoatStore(Protocol):
    """Boats in a fixed order. A value is an array with an entry for each boat, or one number for them all."""

    @property
    def heads(self) -> HeadCount: ...

    def ask(
        self, rule: Callable[Concatenate[BoatRules, Given], Answer], *given: Given.args, **_: Given.kwargs
    ) -> Answer:
        """Each boat's answer to one of the `BoatRules`, as its own class has it. An array `given` is dealt out."""

    def get(self, attribute: str) -> Numbers: ...

    def add(self, new: HeadCount, lasting: Mapping[str, Numbers | Integers]) -> None: ...

    def remove(self, leaving: Mask) -> None: ...

    def transfer(self, moving: Mask, to: Self, revenue_rate: Array) -> None:
        """Move boats to another fleet, where they expect its going `revenue_rate`."""

    def close_year(self) -> None:
        """The year's accounts have been read for the last time."""


class ArrayBoats(BoatRules):
    """The boats of all replicates as NumPy columns. An attribute in which no two differ may stay one number."""

    def __init__(self, replicates: int = 1) -> None:
        self.heads = HeadCount(np.zeros(replicates, dtype=np.int64))
        for name in LASTING:
            setattr(self, name, 0.0)
        self.number: Integers = np.zeros(0, dtype=np.int64)
        self.close_year()

    def ask(
        self, rule: Callable[Concatenate[BoatRules, Given], Answer], *given: Given.args, **_: Given.kwargs
    ) -> Answer:
        return rule(self, *given, **_)

    def get(self, attribute: str) -> Numbers:
        return cast(Numbers, getattr(self, attribute))

    def add(self, new: HeadCount, lasting: Mapping[str, Numbers | Integers]) -> None:
        merged = Merger(self.heads, new)
        for name in LASTING + ACCOUNTS:
            setattr(self, name, merged(getattr(self, name), lasting.get(name, 0.0)))
        self.heads = merged.heads

    def remove(self, leaving: Mask) -> None:
        staying = np.flatnonzero(~leaving)
        for name in LASTING + ACCOUNTS:
            setattr(self, name, pick(getattr(self, name), staying))
        self.heads = self.heads.among(staying)

    def _part(self, marked: Mask) -> tuple[HeadCount, dict[str, Numbers]]:
        positions = np.flatnonzero(marked)
        return self.heads.among(positions), {name: pick(getattr(self, name), positions) for name in LASTING}

    def transfer(self, moving: Mask, to: Self, revenue_rate: Array) -> None:
        movers, lasting = self._part(moving)
        to.add(movers, lasting | {"expected_revenue": lasting["skill"] * movers.deal(revenue_rate)})
        self.remove(moving)

    def where(self, slots: Mask, otherwise: Self) -> Self:
        """These boats in the marked replicates, and `otherwise` in the rest, between years."""
        joined = copy(otherwise)
        joined.remove(slots.repeat(otherwise.heads.counts))
        joined.add(*self._part(slots.repeat(self.heads.counts)))
        return joined

    def close_year(self) -> None:
        self.open_books()
        self.step_profit = 0.0
