"""What the user says of an import, checked before any file is read."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fleetsim.errors import InputError, suggest
from fleetsim.laws.ages import CURVES, CurveName
from fleetsim.scenario.fleets import FLEETS
from fleetsim.scenario.values import Number

# One number for all ages, or one for each.
ByAge: TypeAlias = float | Sequence[float]


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    """The arguments of `import_assessment`, which describes them. None is "not given"."""

    stock: str | None
    pick: Mapping[str, str]
    year: int | None
    fbar_ages: tuple[int, int] | None
    plus_group: bool | None
    natural_mortality: ByAge | None
    maturity: ByAge | None
    number_unit: str | None
    weight_unit: str | None
    average: int
    recruitment: CurveName | None
    fleet: str
    boats: float | None
    price: ByAge | None
    effort_cost: float | None
    fixed_cost: float | None
    blim: float | None
    btrigger: float | None
    fmsy: float | None
    seed: int

    def __post_init__(self) -> None:
        for name, kind in _NUMBERS.items():
            value = getattr(self, name)
            listed = name in ("natural_mortality", "maturity", "price") and hasattr(value, "__iter__")
            try:
                for number in [] if value is None else value if listed and not isinstance(value, str) else [value]:
                    kind.check(number)
            except ValueError as error:
                raise InputError(f"{flag(name)}: {error}") from None
        for name, choices in (("recruitment", (None, *CURVES)), ("fleet", tuple(FLEETS))):
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{flag(name)}: cannot be {value!r:.60}. {suggest(value, filter(None, choices))}")
        ends = self.fbar_ages
        if ends is not None and not (
            isinstance(ends, tuple | list)
            and len(ends) == 2
            and all(isinstance(age, numbers.Integral) for age in ends)
            and ends[0] <= ends[1]
        ):
            raise InputError(
                f"--fbar-ages: must be the first age and then the last, such as 2 and 6, not {ends!r:.60}."
            )
        if self.blim is not None and self.btrigger is not None and self.btrigger < self.blim:
            raise InputError(f"--btrigger: is {self.btrigger:g}, below --blim. Both are SSB in tonnes: check them.")


_AMOUNT, _POSITIVE = Number(at_least=0, at_most=1e15), Number(at_least=1e-9, at_most=1e15)
_NUMBERS = {
    "year": Number(at_least=0, at_most=9999, whole=True),
    "average": Number(at_least=1, whole=True),
    "seed": Number(at_least=0, whole=True),
    "natural_mortality": Number(at_least=0, at_most=20),
    "maturity": Number(at_least=0, at_most=1),
    "fmsy": Number(above=0, at_most=20),
    **dict.fromkeys(("price", "effort_cost", "fixed_cost"), _AMOUNT),
    **dict.fromkeys(("boats", "blim", "btrigger"), _POSITIVE),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def for_each_age(value: ByAge, ages: int, name: str) -> list[float]:
    """The option `name`, as one number for each age."""
    given: list[float] = np.ravel(np.asarray(value, dtype=np.float64)).tolist()
    if len(given) not in (1, ages):
        raise InputError(f"{flag(name)}: has {len(given)} numbers, and the stock has {ages} ages. Give 1 or {ages}.")
    return given * (ages // len(given))
