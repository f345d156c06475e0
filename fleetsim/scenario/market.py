"""`[harvest]` and `[market]`: how effort becomes catch, and catch becomes money."""

from typing import Annotated, Self

from pydantic import model_validator

from fleetsim.laws.harvest import Equation
from fleetsim.scenario.values import LogNoise, NonNegative, NonNegativeByClass, Number
from fleetsim.support.toml_tables import BadKey, Table


class Harvest(Table):
    """The catch equation, for all fleets together."""

    equation: Equation = "exponential"
    """C = x (1 - e^-F), or C = x F."""
    noise: LogNoise = 0.0
    """Standard deviation of the log of a yearly factor on every fleet's catchability."""


class Market(Table):
    """Keys of both markets."""

    model: str = "fixed"
    """How prices are set."""


class FixedPrices(Market):
    """Prices do not depend on what is landed."""

    price: NonNegativeByClass = 1.0
    """The price of the catch. Feed fish instead fetch what the farms pay."""
    farm_price: NonNegativeByClass = 1.0
    """The price of the farms' output."""


class CesMarket(Market):
    """Consumers divide a fixed budget between wild and farmed fish."""

    expenditure: NonNegative
    """I: what they spend in a year."""
    substitution: Annotated[float, Number(above=1)]
    """σ: the elasticity of substitution."""
    farmed_weight: Annotated[float, Number(above=0, below=1)] = None  # type: ignore[assignment]
    """α: the weight of farmed fish in their utility."""
    min_farmed_weight: Annotated[float, Number(above=0, below=0.5)] = None  # type: ignore[assignment]
    """α_min: replaces α by one that falls with the feed farms' efficiency."""

    @model_validator(mode="after")
    def _need_a_weight(self) -> Self:
        if self.farmed_weight is None and self.min_farmed_weight is None:
            raise BadKey("farmed_weight", "is missing. Add it, as a number between 0 and 1.")
        return self


MARKETS: dict[str, type[Market]] = {"fixed": FixedPrices, "ces": CesMarket}
