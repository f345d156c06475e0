"""`[regulator]`: what the regulator may move, how well it sees and steers, and what it wants."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from fleetsim.errors import suggest
from fleetsim.scenario.levers import LEVERS, NOT_MOVABLE, OFF, unknown_lever
from fleetsim.scenario.values import ByClass, Correlation, LogNoise, NonNegative, Number
from fleetsim.support import limits
from fleetsim.support.toml_tables import BadKey, Table

OBJECTIVES = ("rent", "catch", "landings", "employment", "welfare")
_PERCENT = re.compile(r"\s*(\d+(?:\.\d+)?)\s*%\s*")


def check_level(value: Any) -> Any:
    """A level of a stock: a number, or a share of the unfished stock such as "40%"."""
    if isinstance(value, str) and _PERCENT.fullmatch(value):
        return value
    try:
        return Number(at_least=0).check(value)
    except ValueError as error:
        raise ValueError(f'{error} It may also be a share of the unfished stock, such as "40%".') from None


def level_of(level: float | str, unfished: float) -> float:
    return float(level.replace("%", "")) / 100 * unfished if isinstance(level, str) else float(level)


class RegulatorKeys(Table):
    """What the regulator observes, controls and wants. By default there is no observation or implementation error."""

    levers: Any = None
    """What a tuned, solved or learned policy may move. Unset, `season`, and `restock_below` with hatcheries.

    Takes a list of levers.
    """
    bounds: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies it)
    """The range in which such a policy moves each lever. The default follows the scenario's scale.

    Takes a table of `lever = [low, high]`, where an end may be a list by class.
    """
    survey_noise: LogNoise = 0.0
    """Observation error: the standard deviation of the log of the survey's error, by year and species."""
    survey_autocorrelation: Correlation = 0.0
    """Correlation of one year's survey error with the next's."""
    survey_lag: Annotated[int, Number(at_least=0, at_most=1000, whole=True)] = 0
    """Years before a survey reaches the regulator. Until the first one does, it sees that of year 0."""
    decision_interval: Annotated[int, Number(at_least=1, at_most=limits.YEARS, whole=True)] = 1
    """Years between decisions. The controls hold in between."""
    implementation_noise: LogNoise = 0.0
    """Implementation error: the standard deviation of the log of a yearly factor on the decided controls.

    It acts on a shortened season, an effort cap and a quota.
    """
    implementation_autocorrelation: Correlation = 0.0
    """Correlation of one year's implementation error with the next's."""
    objective: Any = None
    """What policies are scored on. Unset, `rent`, or `welfare` under `ces`.

    Takes "rent", "catch", "landings", "employment", "welfare", or a table of their weights.
    """
    discount_rate: NonNegative = 0.05
    """Year t counts 1 / (1 + rate)^t."""
    risk_power: Annotated[float, Number(above=0, at_most=1)] = 1.0
    """Risk aversion: a year's gain is raised to this power, so below 1 steadiness pays. Losses count in full."""
    collapse_penalty: NonNegative = 0.0
    """Taken from the objective in each year that opens with the stock collapsed."""
    change_penalty: NonNegative = 0.0
    """Taken from the objective for moving one of `levers` across its whole range; less in proportion."""
    collapse_below: Annotated[ByClass, Number(at_least=0, shape="class")] = None
    """The level, for each species, below which it has collapsed. Unset, 10% of its unfished equilibrium.

    Under `ages` it is a level of the SSB, and `blim` if that is given.
    """
    blim: Any = None
    """Blim, the limit reference point for the spawning stock. Unset, 20% of the unfished one.

    Takes a number, or a share of the unfished SSB such as "20%".
    """
    bpa: Any = None
    """Bpa, the spawning stock that keeps clear of `blim` in spite of an assessment's error. Unset, 1.39 × `blim`.

    Takes the same as `blim`.
    """
    btrigger: Any = None
    """Btrigger, the spawning stock below which a harvest control rule cuts F. Unset, `bpa`.

    Takes the same as `blim`.
    """

    @field_validator("blim", "bpa", "btrigger")
    @classmethod
    def _check_level(cls, level: Any) -> Any:
        return check_level(level)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for key in ("bpa", "btrigger"):
            level = getattr(self, key)
            alike = level is not None and type(level) is type(self.blim)
            if alike and level_of(level, 1.0) < level_of(self.blim, 1.0):
                raise BadKey(key, f"is {level}, below blim ({self.blim}). Raise it, or lower blim.")
        return self

    @field_validator("levers")
    @classmethod
    def _check_levers(cls, names: Any) -> tuple[str, ...]:
        if not isinstance(names, list | tuple) or not names:
            raise ValueError(f'must list at least one lever, as in ["season"], not {names!r:.60}.')
        for name in names:
            if not isinstance(name, str) or name not in LEVERS:
                raise ValueError(f"{name!r} {unknown_lever(name)}")
            if LEVERS[name].is_switch:
                raise ValueError(f"'{name}' {NOT_MOVABLE}")
            if names.count(name) > 1:
                raise ValueError(f"lists '{name}' twice. Remove one.")
        return tuple(names)

    @field_validator("bounds")
    @classmethod
    def _check_bounds(cls, bounds: dict[str, Any]) -> dict[str, Any]:
        return checked_bounds(bounds)

    @field_validator("objective")
    @classmethod
    def _check_objective(cls, objective: Any) -> Any:
        weights = objective if isinstance(objective, Mapping) else {str(objective): 1}
        for name in weights:
            if name not in OBJECTIVES:
                raise ValueError(f"{name!r} is not an objective. {suggest(name, OBJECTIVES)}")
        checked = {name: Number().check(weight) for name, weight in weights.items()}
        if not any(checked.values()):
            raise ValueError("has no weight but 0. Give at least one objective a weight.")
        return checked if isinstance(objective, Mapping) else objective


def checked_bounds(bounds: dict[str, Any]) -> dict[str, Any]:
    """A table of `lever = [low, high]`, validated."""
    checked = {}
    for name, ends in bounds.items():
        if name not in LEVERS:
            raise BadKey(name, unknown_lever(name))
        if LEVERS[name].is_switch:
            raise BadKey(name, NOT_MOVABLE)
        try:
            checked[name] = _range_of(name, ends)
        except ValueError as error:
            raise BadKey(name, str(error)) from None
    return checked


def _range_of(name: str, ends: Any) -> tuple[Any, Any]:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError(f"must be [low, high], not {ends!r:.60}.")
    lever = LEVERS[name]
    low, high = (lever.validate(end) for end in ends)
    for end in (low, high):
        parts = end if isinstance(end, tuple) and lever.always_split else (end,)
        if OFF in parts:
            raise ValueError("must have a finite number at each end. For a floor alone, give a very high upper end.")
        if any(isinstance(part, dict | tuple) for part in parts):
            raise ValueError(f"must have a number at each end, not {end!r:.60}.")
    if isinstance(low, tuple) and isinstance(high, tuple) and len(low) != len(high):
        raise ValueError("has ends of different lengths. Give each one value for every class.")
    if np.any(np.greater(low, high)) or np.all(np.equal(low, high)):
        raise ValueError(f"must have its low end below its high end, not {list(ends)}.")
    return low, high
