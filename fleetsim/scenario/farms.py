"""`[farms]`: hatcheries that restock the sea, or farms that feed on its catch."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from fleetsim.scenario.stock import Stock
from fleetsim.scenario.stock_models import choose_stock
from fleetsim.scenario.values import NonNegative, Number, Positive, Share, ShareByClass, Spread
from fleetsim.support import limits
from fleetsim.support.arrays import Mask
from fleetsim.support.toml_tables import BadKey, Table


class Farms(Table):
    """Keys of both kinds of farm. The spreads act on the `agents` and `arrays` engines."""

    model: str
    """The kind of farm."""
    count: Annotated[int, Number(at_least=1, at_most=limits.FARMS, whole=True)] = 1
    """How many farms share the sector."""
    size_spread: Spread = 0.0
    """Standard deviation of the log of a farm's share of the sector."""
    efficiency_spread: Spread = 0.0
    """Standard deviation of the log of a farm's efficiency, a factor of mean 1.

    It multiplies a feed farm's output, or the fish that a hatchery can hold.
    """

    @property
    def as_hatcheries(self) -> "Hatcheries | None":
        return None

    @property
    def as_feed_farms(self) -> "FeedFarms | None":
        return None


class Hatcheries(Farms):
    """Hatcheries rear the wild stock's classes, sell some, and release some when the wild stock runs low."""

    stock: Annotated[Stock, BeforeValidator(choose_stock)]
    """The fish in all hatcheries together.

    Takes a table with the keys of `[stock]`.
    """
    harvest: ShareByClass = 0.0
    """The share of each class sold in a year."""
    transfer: Literal["arctan", "tanh", "ratio"] = "arctan"
    """Φ: the curve from the wild stock's shortfall below `restock_below` to the share released."""
    steepness: NonNegative = 1.0
    """What the shortfall is multiplied by, before Φ."""
    release_survival: Share = 1.0
    """The share of released fish that survives to join the wild stock."""
    release_cost: NonNegative = 0.0
    """What the regulator pays for each unit released."""
    willingness_spread: Spread = 0.0
    """Standard deviation of the log of a factor of mean 1 on a hatchery's `steepness`."""

    @property
    def as_hatcheries(self) -> Self:
        return self

    @model_validator(mode="after")
    def _refuse_keys_of_the_sea(self) -> Self:
        for key in self.stock.sea_only_keys:
            # An assessed stock's table may be copied whole, so its keys of fishing only draw a warning.
            if key in self.stock.model_fields_set and not self.stock.counts_numbers:
                raise BadKey(f"stock.{key}", "applies only to the sea's [stock]. Remove it.")
        return self


class FeedFarms(Farms):
    """Feed farms buy the catch of one class, and produce k × feed^γ."""

    feed_class: Annotated[int, Number(at_least=1, at_most=limits.CLASSES, whole=True)]
    """The class whose catch is feed, counted from 1."""
    efficiency: Positive
    """k: the output of one unit of feed."""
    feed_share: Annotated[float, Number(above=0, below=1)]
    """γ, which is also the share of their revenue that farms pay for feed."""

    @property
    def as_feed_farms(self) -> Self:
        return self

    def is_feed(self, classes: int) -> Mask:
        return np.asarray(np.arange(1, classes + 1)[:, None] == self.feed_class)


FARMS: dict[str, type[Farms]] = {"hatchery": Hatcheries, "feed": FeedFarms}

FARM_BEHAVIOURS = {
    "farm size spread": ("size_spread",),
    "farm efficiency spread": ("efficiency_spread",),
    "farm willingness spread": ("willingness_spread",),
}
