"""`[[changes]]`: parameters that move during a run."""

from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import StrictStr, model_validator

from fleetsim.scenario.values import ByClass, Number
from fleetsim.support import limits
from fleetsim.support.arrays import Integers, Numbers, column
from fleetsim.support.toml_tables import BadKey, Table

Year = Annotated[int, Number(at_least=0, at_most=limits.YEARS, whole=True)]


class Change(Table):
    """One parameter's new value, or its trend."""

    key: StrictStr
    """The dotted key of a real-valued parameter of the stock, a fleet, the farms or the market."""
    from_year: Year
    """The first year of the value, or the year from which the trend is counted."""
    until_year: Year = None  # type: ignore[assignment]
    """The year in which a value has reverted, or a trend has reached the level that it keeps."""
    value: Any = None
    """What the parameter becomes.

    Takes what that parameter takes.
    """
    trend: Annotated[ByClass, Number(above=-1, shape="class")] = None
    """g: the parameter is multiplied by (1 + g)^(year - from_year)."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.value is None) == (self.trend is None):
            raise ValueError("needs either `value` or `trend`. Give exactly one.")
        if self.until_year is not None and self.until_year <= self.from_year:
            raise BadKey("until_year", f"must be after from_year ({self.from_year}), not {self.until_year}.")
        return self

    @property
    def end(self) -> int:
        return limits.YEARS + 1 if self.until_year is None else self.until_year

    def resolved(self, place: str, kind: Number, classes: int) -> "ResolvedChange":
        if self.value is None:
            amount = column(self.trend, len(self.trend)) if isinstance(self.trend, tuple) else self.trend
        else:
            amount = kind.resolve(kind.validate(self.value), classes)
        return ResolvedChange(place, self.from_year, self.end, self.value is None, amount)


class ResolvedChange(NamedTuple):
    """A change whose value or trend has the shape of its parameter, and may have a replicate axis."""

    place: str  # as in `changes.1`
    start: int
    end: int
    is_trend: bool
    amount: Numbers


def changed(base: Numbers, changes: Iterable[ResolvedChange], year: Integers | int) -> Numbers:
    """A resolved parameter in `year` (one, or one for each replicate), after its changes in order of starting."""
    value = base
    for _, start, end, is_trend, amount in sorted(changes, key=lambda change: (change.start, change.is_trend)):
        if is_trend:
            with np.errstate(over="ignore", invalid="ignore"):
                value = value * np.power(1.0 + amount, np.clip(year, start, end) - start)
            continue
        if np.ndim(amount) == 3:  # polynomials, perhaps of different degrees
            terms = max(np.shape(amount)[0], np.shape(value)[0])
            amount, value = (np.pad(p, [(0, terms - np.shape(p)[0]), (0, 0), (0, 0)]) for p in (amount, value))
        value = np.where((start <= year) & (year < end), amount, value)
    return value
