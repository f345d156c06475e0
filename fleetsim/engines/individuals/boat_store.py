"""A fleet's living boats, and the `arrays` engine's way of holding them: one column for each attribute."""

from collections.abc import Callable, Mapping
from typing import Concatenate, ParamSpec, Protocol, Self, TypeVar, cast

import numpy as np

from fleetsim.engines.individuals.boat import ACCOUNTS, LASTING, BoatRules
from fleetsim.support.arrays import Integers, Mask, Numbers

Given = ParamSpec("Given")
Answer = TypeVar("Answer")


class BoatStore(Protocol):
    """Boats in a fixed order. A value is an array with an entry for each boat, or one number for them all."""

    def __len__(self) -> int: ...

    def ask(
        self, rule: Callable[Concatenate[BoatRules, Given], Answer], *given: Given.args, **_: Given.kwargs
    ) -> Answer:
        """Each boat's answer to one of the `BoatRules`, as its own class has it. An array `given` is dealt out."""

    def get(self, attribute: str) -> Numbers: ...

    def add(self, count: int, lasting: Mapping[str, Numbers | Integers]) -> None: ...

    def remove(self, leaving: Mask) -> None: ...

    def transfer(self, moving: Mask, to: Self, revenue_rate: float) -> None:
        """Move boats to another fleet, where they expect its going `revenue_rate`."""

    def close_year(self) -> None:
        """The year's accounts have been read for the last time."""


class ArrayBoats(BoatRules):
    """Boats as NumPy columns. An attribute in which no two boats differ stays one number."""

    def __init__(self) -> None:
        for name in LASTING:
            setattr(self, name, 0.0)
        self.number: Integers = np.zeros(0, dtype=np.int64)
        self.close_year()

    def __len__(self) -> int:
        return len(self.number)

    def ask(
        self, rule: Callable[Concatenate[BoatRules, Given], Answer], *given: Given.args, **_: Given.kwargs
    ) -> Answer:
        return rule(self, *given, **_)

    def get(self, attribute: str) -> Numbers:
        return cast(Numbers, getattr(self, attribute))

    def add(self, count: int, lasting: Mapping[str, Numbers | Integers]) -> None:
        afloat = len(self)
        for name in LASTING + ACCOUNTS:
            old, new = getattr(self, name), lasting.get(name, 0.0)
            if not afloat:
                setattr(self, name, new)
            elif isinstance(old, np.ndarray) or isinstance(new, np.ndarray) or old != new:
                joined = np.empty(afloat + count, dtype=np.result_type(old, new))
                joined[:afloat], joined[afloat:] = old, new
                setattr(self, name, joined)

    def remove(self, leaving: Mask) -> None:
        staying = np.flatnonzero(~leaving)
        for name in LASTING + ACCOUNTS:
            setattr(self, name, pick(getattr(self, name), staying))

    def transfer(self, moving: Mask, to: Self, revenue_rate: float) -> None:
        lasting = {name: pick(getattr(self, name), moving) for name in LASTING}
        to.add(int(moving.sum()), lasting | {"expected_revenue": lasting["skill"] * revenue_rate})
        self.remove(moving)

    def close_year(self) -> None:
        self.open_books()
        self.step_profit = 0.0


def pick(values: Numbers, boats: Mask | Integers) -> Numbers:
    """The values of some of the boats."""
    return values[boats] if isinstance(values, np.ndarray) else values
