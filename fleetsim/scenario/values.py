"""The kinds of number that a key may hold: each one's range, its shape, and how a wrong one is explained."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Annotated, Any, Literal, TypeAlias, cast

import numpy as np
from pydantic_core import core_schema

from fleetsim.support.arrays import Mask, Numbers, column
from fleetsim.support.toml_tables import BadKey, Table


@dataclass(frozen=True)
class Number:
    """An annotation that validates a key's numbers."""

    at_least: float = -math.inf
    at_most: float = math.inf
    above: float = -math.inf
    below: float = math.inf
    whole: bool = False
    # "class" takes a list of n, "transition" one of n - 1, and "polynomial" one list or one for each class.
    shape: Literal["one", "class", "transition", "polynomial"] = "one"
    # Whether [[changes]] may move it: a starting state or a fixed trait is read only once.
    changeable: bool = True

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.validate)

    def validate(self, value: Any) -> Any:
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if self.shape == "polynomial":
            return self._polynomials(value)
        if self.shape != "one" and isinstance(value, list | tuple):
            if not value and self.shape == "class":
                raise ValueError("is an empty list. Give one number, or one for each class.")
            return tuple(self.check(entry) for entry in value)
        return self.check(value)

    def _polynomials(self, value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or not value:
            raise ValueError(f"must be a list of coefficients, constant first, not {value!r:.60}.")
        if all(isinstance(entry, list | tuple) and entry for entry in value):
            return tuple(tuple(self.check(term) for term in entry) for entry in value)
        return tuple(self.check(term) for term in value)

    def check(self, value: Any) -> float:
        """One number, as an int if it must be whole."""
        if isinstance(value, bool) or not isinstance(value, Real):
            hint = " Write numbers without quotes, as in 0.5." if isinstance(value, str) else ""
            raise ValueError(f"must be {self.describe()}, not {value!r:.60}.{hint}")
        number: Any = value
        if not (abs(number) < 1e300 and self.holds(float(number))):
            raise ValueError(f"must be {self.describe()}, not {value!s:.60}.")
        return int(number) if self.whole else float(number)

    def holds(self, value: Numbers) -> Mask | bool:
        """Whether a number, or each of an array's, is in range. NaN never is."""
        inside = (value >= self.at_least) & (value <= self.at_most)
        if self.above > -math.inf or self.below < math.inf:
            inside = inside & (value > self.above) & (value < self.below)
        return inside & (value == np.floor(value)) if self.whole else inside

    def describe(self) -> str:
        noun = "a whole number" if self.whole else "a number"
        if math.isfinite(self.at_least) and math.isfinite(self.at_most):
            return f"{noun} from {self.at_least:,} to {self.at_most:,}"
        ends = {"at least": self.at_least, "above": self.above, "at most": self.at_most, "below": self.below}
        limits = " and ".join(f"{word} {end:,}" for word, end in ends.items() if math.isfinite(end))
        return f"{noun} that is {limits}" if limits else "a finite number"

    def length(self, classes: int) -> int:
        return classes - 1 if self.shape == "transition" else classes

    def listed(self, value: Any) -> int | None:
        """How many classes `value` spells out, or None if it serves them all alike."""
        if self.shape == "polynomial":
            return len(value) if isinstance(value[0], tuple) else None
        return len(value) if self.shape != "one" and isinstance(value, tuple) else None

    def resolve(self, value: Any, classes: int) -> Numbers:
        """`value` in the shape that broadcasts against (class, replicate) arrays."""
        if self.shape == "one":
            return cast(float, value)
        if self.shape != "polynomial":
            return column(value, self.length(classes))
        polynomials = value if isinstance(value[0], tuple) else (value,)
        coefficients = np.zeros((max(map(len, polynomials)), len(polynomials), 1))
        for index, terms in enumerate(polynomials):
            coefficients[: len(terms), index, 0] = terms
        return coefficients


def numbers_of(table: Table) -> dict[str, Number]:
    """The numeric keys that have a value in `table`, each with its kind."""
    return {
        key: kind
        for key, field in type(table).model_fields.items()
        for kind in field.metadata
        if isinstance(kind, Number) and getattr(table, key) is not None
    }


# A number or a tuple as it is loaded, and a (class, 1) array once its table is resolved.
ByClass: TypeAlias = Any
NonNegative: TypeAlias = Annotated[float, Number(at_least=0)]
Positive: TypeAlias = Annotated[float, Number(above=0)]
Share: TypeAlias = Annotated[float, Number(at_least=0, at_most=1)]
# The standard deviation of a logarithm. At 5, one draw in twenty is already 20,000-fold off.
LogNoise: TypeAlias = Annotated[float, Number(at_least=0, at_most=5)]
Spread: TypeAlias = Annotated[float, Number(at_least=0, at_most=5, changeable=False)]
NonNegativeByClass: TypeAlias = Annotated[ByClass, Number(at_least=0, shape="class")]
PositiveByClass: TypeAlias = Annotated[ByClass, Number(above=0, shape="class")]
ShareByClass: TypeAlias = Annotated[ByClass, Number(at_least=0, at_most=1, shape="class")]
Polynomial: TypeAlias = Annotated[ByClass, Number(shape="polynomial")]
Correlation: TypeAlias = Annotated[float, Number(above=-1, below=1)]


def listed_length(value: Any) -> int | None:
    return len(value) if isinstance(value, tuple) else None


def check_length(key: str, length: int | None, needed: int, each: str = "class") -> None:
    if length is not None and length != needed:
        each = "class but the last" if key.endswith("stock.survival") else each
        raise BadKey(key, f"lists {length} values but needs {needed}, one for each {each}. Or give one number.")
