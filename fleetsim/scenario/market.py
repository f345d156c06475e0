"""`[harvest]` and `[market]`: how effort becomes catch, and catch becomes money."""

from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import model_validator

from fleetsim.laws.harvest import Equation
from fleetsim.laws.market import spending_shares, supply, taste_for_farmed, utility
from fleetsim.scenario.farms import FeedFarms
from fleetsim.scenario.values import LogNoise, NonNegative, NonNegativeByClass, Number
from fleetsim.support.arrays import Array, Numbers, as_column, ratio, total
from fleetsim.support.toml_tables import BadKey, Table


class Harvest(Table):
    """The catch equation, for all fleets together."""

    equation: Equation = "exponential"
    """C = x (1 - e^-F), or C = x F."""
    noise: LogNoise = 0.0
    """Standard deviation of the log of a yearly factor on every fleet's catchability."""


class Prices(NamedTuple):
    catch: Array  # as (class, replicate)
    farm_output: Array
    farm_revenue: Numbers


class Market(Table):
    """Keys of both markets."""

    has_consumers: ClassVar[bool] = False

    model: str = "fixed"
    """How prices are set."""

    def prices(self, edible: Array, farm_output: Array | None, dt: float) -> Prices:
        """What a step's supplies fetch. Both are by class, and the table is resolved."""
        raise NotImplementedError

    def welfare(self, edible: Array, farm_output: Numbers) -> Numbers:
        """Consumers' utility from a year's supplies."""
        return 0.0

    def listed_prices(self) -> Numbers:
        """The catch's prices, where they are known before anything is sold."""
        return 0.0

    def beside(self, farms: FeedFarms) -> Self:
        """This resolved market, as farms that sell one product change it."""
        raise NotImplementedError


class FixedPrices(Market):
    """Prices do not depend on what is landed."""

    price: NonNegativeByClass = 1.0
    """The price of the catch. Feed fish instead fetch what the farms pay."""
    farm_price: NonNegativeByClass = 1.0
    """The price of the farms' output."""

    def prices(self, edible: Array, farm_output: Array | None, dt: float) -> Prices:
        return Prices(self.price, self.farm_price, 0.0 if farm_output is None else total(self.farm_price * farm_output))

    def listed_prices(self) -> Numbers:
        return as_column(self.price)

    def beside(self, farms: FeedFarms) -> Self:
        return self.model_copy(update={"farm_price": self.farm_price[:1]})


class CesMarket(Market):
    """Consumers divide a fixed budget between wild and farmed fish."""

    has_consumers = True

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

    def prices(self, edible: Array, farm_output: Array | None, dt: float) -> Prices:
        """Regnier and Schubert 2014, eq. 25 to 29."""
        wild, farmed = supply(total(edible)), 0.0 if farm_output is None else supply(total(farm_output))
        on_wild, on_farmed = spending_shares(wild, farmed, self.farmed_weight, self.substitution)
        budget = dt * self.expenditure
        return Prices(ratio(budget * on_wild, wild)[None], ratio(budget * on_farmed, farmed)[None], budget * on_farmed)

    def welfare(self, edible: Array, farm_output: Numbers) -> Numbers:
        return utility(total(edible), farm_output, self.farmed_weight, self.substitution)

    def beside(self, farms: FeedFarms) -> Self:
        if self.min_farmed_weight is None:
            return self
        return self.model_copy(update={"farmed_weight": taste_for_farmed(self.min_farmed_weight, farms.efficiency)})


MARKETS: dict[str, type[Market]] = {"fixed": FixedPrices, "ces": CesMarket}
