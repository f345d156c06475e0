"""An assessment as its files give it: a table for each quantity, with its own years, ages and unit."""

from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

import numpy as np

from fleetsim.errors import InputError
from fleetsim.support import limits
from fleetsim.support.arrays import Array, Integers


class Quantity(StrEnum):
    """What a table may hold, in the words that messages use."""

    NUMBERS = "numbers at age"
    FISHING_MORTALITY = "F at age"
    NATURAL_MORTALITY = "natural mortality"
    WEIGHT = "stock weights"
    MATURITY = "maturity"
    SPAWNING_F = "share of F before spawning"
    SPAWNING_M = "share of M before spawning"
    CATCH_NUMBERS = "catch numbers"
    CATCH_WEIGHT = "catch weights"
    LANDINGS_NUMBERS = "landings numbers"
    LANDINGS_WEIGHT = "landings weights"
    DISCARD_NUMBERS = "discard numbers"
    DISCARD_WEIGHT = "discard weights"
    LANDED_SHARE = "landed share"
    CATCH = "total catch"
    LANDINGS = "total landings"


TOTALS = (Quantity.CATCH, Quantity.LANDINGS)
# Each count of fish caught, with the weight of those fish.
WEIGHT_OF = {
    Quantity.CATCH_NUMBERS: Quantity.CATCH_WEIGHT,
    Quantity.LANDINGS_NUMBERS: Quantity.LANDINGS_WEIGHT,
    Quantity.DISCARD_NUMBERS: Quantity.DISCARD_WEIGHT,
}


@dataclass(frozen=True, eq=False)
class AgeTable:
    """`values` by (year, age), with NaN for NA. Without `years`, one row holds for all; likewise without `ages`."""

    values: Array
    years: Integers | None
    ages: Integers | None
    source: str
    unit: str = ""
    plus_group: bool = False  # whether its last age is marked as one

    def on(self, years: Integers, ages: Integers) -> Array:
        """The values in these years and at these ages, with NaN where the table has none."""
        padded = np.pad(self.values, ((0, 1), (0, 1)), constant_values=np.nan)
        return padded[np.ix_(_places(self.years, years), _places(self.ages, ages))]

    @property
    def is_empty(self) -> bool:
        return bool(np.isnan(self.values).all())


def _places(labels: Integers | None, wanted: Integers) -> list[int]:
    if labels is None:
        return [0] * len(wanted)
    place = {label: index for index, label in enumerate(labels.tolist())}
    return [place.get(label, -1) for label in wanted.tolist()]


@dataclass
class Remarks:
    """`notes` say what was decided while reading; `warnings` are reasons to doubt the result."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class PublishedTables:
    """All that the files say. What they are silent on is absent, or None."""

    path: Path
    format: str
    tables: dict[Quantity, AgeTable]
    name: str = ""
    fbar_ages: tuple[int, int] | None = None
    plus_group: bool = False


def same_labels(one: Integers | None, other: Integers | None) -> bool:
    return one is not None and other is not None and np.array_equal(one, other)


def check_size(source: object, years: int = 0, ages: int = 0) -> None:
    """Refuse a table of more years or ages than any assessment has."""
    for count, most, word in ((years, limits.ASSESSED_YEARS, "years"), (ages, limits.ASSESSED_AGES, "ages")):
        if count > most:
            raise InputError(f"{source}: is over the limit of {most} {word}. Check that it is the right file.")


def span(labels: Integers) -> str:
    """Years or ages for a message: all of a few, or else the ends and the count."""
    if len(labels) > 2 and labels[-1] - labels[0] == len(labels) - 1:
        return f"{labels[0]} to {labels[-1]}"
    if len(labels) > 4:
        return f"{len(labels)} of {labels[0]} to {labels[-1]}"
    return ", ".join(map(str, labels))
