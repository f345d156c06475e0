"""The regulator's ten levers, and `[controls]`: the values that they take when no policy moves them."""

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
    also_by_fleet: bool = False  # beside its split by class
    is_switch: bool = False  # it takes true and false, and no learner or search can move it

    @property
    def takes_table(self) -> bool:
        return self.split == "fleet" or self.also_by_fleet

    def validate(self, value: Any, also: str = OFF) -> Any:
        """`also` is a word that is taken in place of a number, as "off" is."""
        value = value.tolist() if hasattr(value, "tolist") else value
        if self.takes_table and isinstance(value, Mapping) and value:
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
            return value if self.is_switch and isinstance(value, bool) else self.number.check(value)
        except ValueError as error:
            if self.is_switch:
                raise ValueError(f"must be true, false or the number of a class, not {value!r:.60}.") from None
            forms = ["a list by class"] * (self.split == "class") + ["a table by fleet"] * self.takes_table
            also_takes = f" It also takes {' or '.join(forms)}." if forms else ""
            raise ValueError(f'{error} "off" lifts it.{also_takes}') from None


_AMOUNT, _SHARE = Number(at_least=0), Number(at_least=0, at_most=1)
LEVERS = {
    "season": Lever(_SHARE, 1.0, "fleet"),
    "effort_cap": Lever(_AMOUNT, math.inf, "fleet"),
    "quota": Lever(_AMOUNT, math.inf, "class", also_by_fleet=True),
    "licences": Lever(_AMOUNT, math.inf, "fleet"),
    "min_class": Lever(Number(at_least=1, whole=True), 1.0),
    "tax": Lever(_SHARE, 0.0),
    "subsidy": Lever(_AMOUNT, 0.0),
    "restock_below": Lever(_AMOUNT, 0.0, "class", always_split=True),
    # Lifted, it leaves the farms to their own `harvest`, for which NaN stands.
    "farm_harvest": Lever(_SHARE, math.nan, "class", always_split=True),
    "tradable": Lever(Number(at_least=0, whole=True), 0.0, is_switch=True),
}
HARVEST_LEVERS = ("season", "effort_cap", "quota")  # those that limit the year's fishing
# A run holds each lever under its own name. The quota has two ways to be split, and so a second form.
FLEET_QUOTA = "quota by fleet"
FORMS = LEVERS | {FLEET_QUOTA: Lever(_AMOUNT, math.inf, "fleet")}
NOT_MOVABLE = "is on or off, so it cannot be tuned or learned. Set it in [controls] or in a rule, and compare the two."


def forms_of(lever: str) -> tuple[str, ...]:
    return (lever, FLEET_QUOTA) if lever == "quota" else (lever,)


def is_lifted(lever: str, value: Any) -> bool:
    """Whether a validated value, and every part of it, is absent or does nothing."""
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else [value]
    return all(part in (None, OFF, LEVERS[lever].lifted) for part in parts)


def unknown_lever(name: object) -> str:
    return f"is not a lever. {suggest(name, LEVERS)}"


class LeverValues(Table):
    """Levers are the management measures that the regulator sets. Each also takes `"off"`, which lifts it."""

    season: Any = None
    """The share of the year that is open to fishing."""
    effort_cap: Any = None
    """The most effort (boats × season) that all fleets together, or each fleet, may exert."""
    quota: Any = None
    """The total allowable catch (TAC) of a year.

    By class, one that is met stops the fleets that catch that class. By fleet, each stops when its own is met.
    """
    licences: Any = None
    """Limited entry: the most boats there may be. It evicts nobody."""
    min_class: Any = None
    """The mesh, as a knife-edge selectivity: classes below this one, counted from 1, are not caught."""
    tax: Any = None
    """The share of revenue that is taken."""
    subsidy: Any = None
    """What each boat is paid a year."""
    restock_below: Any = None
    """Hatcheries release a class when the wild stock holds less than this of it."""
    farm_harvest: Any = None
    """Replaces the hatcheries' `harvest`."""
    tradable: Any = None
    """Whether boats lease the quota in a market, and do not race for it.

    Takes true or false; with a list of quotas, the number of the one class that trades.
    """

    @field_validator(*LEVERS)
    @classmethod
    def _check_value(cls, value: Any, info: ValidationInfo) -> Any:
        return None if value is None else LEVERS[str(info.field_name)].validate(value)

    def given(self) -> dict[str, Any]:
        """The levers that have a value here."""
        return {name: value for name in LEVERS if (value := getattr(self, name)) is not None}
