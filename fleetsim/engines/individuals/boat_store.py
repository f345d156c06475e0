"""A fleet's living boats, and the `arrays` engine's way of holding them: one column for each attribute."""

from collections.abc import Mapping
from typing import Any, Protocol, Self

import numpy as np

from fleetsim.engines.individuals.boat import ACCOUNTS, LASTING, BoatRules
from fleetsim.support.arrays import Mask, Values


class BoatStore(Protocol):
    """Boats in a fixed order. A value is an array with an entry for each boat, or one number for them all."""

    def __len__(self) -> int: ...

    def ask(self, rule: str, *arguments: Any) -> Values:
        """Each boat's answer to one of its `BoatRules`. An argument that is an array is dealt out."""

    def tell(self, rule: str, *arguments: Any) -> None:
        """The same, for a rule that returns nothing."""

    def get(self, attribute: str) -> Values: ...

    def launch(self, count: int, lasting: Mapping[str, Values]) -> None: ...

    def remove(self, leaving: Mask) -> None: ...

    def transfer(self, moving: Mask, to: Self, revenue_rate: float) -> None:
        """Move boats to another fleet, where they expect its going `revenue_rate`."""

    def close_year(self) -> None:
        """The year's accounts have been read for the last time."""


class ArrayBoats(BoatRules):
    """Boats as NumPy columns. An attribute in which no two boats differ stays one number."""

    def __init__(self) -> None:
        self.number = np.zeros(0, dtype=np.int64)
        self.skill = self.costs = self.savings = self.expected_revenue = 0.0
        self.close_year()

    def __len__(self) -> int:
        return len(self.number)

    def ask(self, rule: str, *arguments: Any) -> Values:
        return getattr(self, rule)(*arguments)

    tell = ask

    def get(self, attribute: str) -> Values:
        return getattr(self, attribute)

    def launch(self, count: int, lasting: Mapping[str, Values]) -> None:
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
        to.launch(int(moving.sum()), lasting | {"expected_revenue": lasting["skill"] * revenue_rate})
        self.remove(moving)

    def close_year(self) -> None:
        self.open_books()
        self.step_profit = 0.0


def pick(values: Values, boats: Values) -> Values:
    """The values of some of the boats."""
    return values[boats] if isinstance(values, np.ndarray) else values
