"""The regulator's nine levers, and `[controls]`: the values that they take when no policy moves them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import ValidationInfo, field_validator

from fleetsim.errors import suggest
from fleetsim.scenario.values import Number
from fleetsim.support.toml_tables import Table

OFF = "off"


@dataclass(frozen=True)
class Lever:
    """One lever's range, its value when lifted, and what it may be split by."""

    number: Number
    lifted: float
    split: Literal["fleet", "class"] | None = None
    # Whether one number means "this much for each part", rather than a total or a setting for everybody.
    always_split: bool = False

    def validate(self, value: Any, also: str = OFF) -> Any:
        """`also` is a word that is taken in place of a number, as "off" is."""
        value = value.tolist() if hasattr(value, "tolist") else value
        if self.split == "fleet" and isinstance(value, Mapping) and value:
            return {name: self._one(entry, also) for name, entry in value.items()}
        if self.split == "class" and isinstance(value, list | tuple):
            return tuple(self._one(entry, also) for entry in value)
        return self._one(value, also)

    def _one(self, value: Any, also: str) -> Any:
        if isinstance(value, str) and value.strip().lower() in (OFF, also):
            return value.strip().lower()
        if isinstance(value, float) and value == self.lifted == math.inf:
            return OFF
        try:
            return self.number.check(value)
        except ValueError as error:
            split = {"fleet": " It also takes a table by fleet.", "class": " It also takes a list by class."}
            raise ValueError(f'{error} "off" lifts it.{split.get(self.split or "", "")}') from None


_AMOUNT, _SHARE = Number(at_least=0), Number(at_least=0, at_most=1)
LEVERS = {
    "season": Lever(_SHARE, 1.0, "fleet"),
    "effort_cap": Lever(_AMOUNT, math.inf, "fleet"),
    "quota": Lever(_AMOUNT, math.inf, "class"),
    "licences": Lever(_AMOUNT, math.inf, "fleet"),
    "min_class": Lever(Number(at_least=1, whole=True), 1.0),
    "tax": Lever(_SHARE, 0.0),
    "subsidy": Lever(_AMOUNT, 0.0),
    "restock_below": Lever(_AMOUNT, 0.0, "class", always_split=True),
    # Lifted, it leaves the farms to their own `harvest`, for which NaN stands.
    "farm_harvest": Lever(_SHARE, math.nan, "class", always_split=True),
}


def unknown_lever(name: object) -> str:
    return f"is not a lever. {suggest(name, LEVERS)}"


class LeverValues(Table):
    """Values of levers. Each also takes `"off"`, which lifts it."""

    season: Any = None
    """The share of the year that is open, from 0 to 1. Also a table by fleet."""
    effort_cap: Any = None
    """The most effort (boats × season) that all fleets may exert. Also a table by fleet."""
    quota: Any = None
    """The most that may be caught in a year. A list gives one for each class; the first one met chokes."""
    licences: Any = None
    """The most boats there may be. It evicts nobody. Also a table by fleet."""
    min_class: Any = None
    """The mesh: classes below this one, counted from 1, are not caught."""
    tax: Any = None
    """The share of revenue that is taken, from 0 to 1."""
    subsidy: Any = None
    """What each boat is paid a year."""
    restock_below: Any = None
    """Hatcheries release a class when the sea holds less than this of it. One number, or a list by class."""
    farm_harvest: Any = None
    """Replaces the hatcheries' `harvest`. One number, or a list by class."""

    @field_validator(*LEVERS)
    @classmethod
    def _check_value(cls, value: Any, info: ValidationInfo) -> Any:
        return None if value is None else LEVERS[str(info.field_name)].validate(value)

    def given(self) -> dict[str, Any]:
        """The levers that have a value here."""
        return {name: value for name in LEVERS if (value := getattr(self, name)) is not None}
