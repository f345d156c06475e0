"""The top level of a scenario: its own keys, and the table of each part."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictStr, field_validator

from fleetsim.errors import suggest
from fleetsim.scenario.changes import Change
from fleetsim.scenario.farms import FARMS, Farms, FeedFarms, Hatcheries
from fleetsim.scenario.fleets import FLEETS, Fleet
from fleetsim.scenario.levers import LeverValues
from fleetsim.scenario.market import MARKETS, FixedPrices, Harvest, Market
from fleetsim.scenario.regulator import RegulatorKeys
from fleetsim.scenario.stock import Stock
from fleetsim.scenario.stock_models import choose_stock
from fleetsim.scenario.values import Number
from fleetsim.support import limits
from fleetsim.support.arrays import Array, column
from fleetsim.support.toml_tables import BadKey, Table, choose


class ScenarioParts(Table):
    """Parts that are each valid. `Scenario` adds that they fit together."""

    description: StrictStr = ""
    """A sentence for listings and reports."""
    warnings: tuple[StrictStr, ...] = ()
    """Reasons to doubt the scenario, such as those of its fit. Every command and report that uses it repeats them.

    Takes a list of texts.
    """
    years: Annotated[int, Number(at_least=1, at_most=limits.YEARS, whole=True)] = 100
    """The length of a run."""
    first_year: Annotated[int, Number(at_least=0, at_most=9999, whole=True)] = None  # type: ignore[assignment]
    """The calendar year of year 0. It labels figures, and adds the column `calendar_year`."""
    substeps: Annotated[int, Number(at_least=1, at_most=limits.SUBSTEPS, whole=True)] = 1
    """Time steps in a year. More than 1 needs a growth law that is given as a rate."""
    resolution: Annotated[int, Number(at_least=1, at_most=10**9, whole=True)] = 1
    """How many agents stand for one boat of the equations, on the `agents` and `arrays` engines."""
    stock: Annotated[Stock, BeforeValidator(choose_stock)]
    harvest: Harvest = Field(default_factory=Harvest)
    fleets: dict[str, Annotated[Fleet, BeforeValidator(partial(choose, FLEETS, "rule"))]]
    farms: Annotated[Farms, BeforeValidator(partial(choose, FARMS, "model"))] | None = None
    market: Annotated[Market, BeforeValidator(partial(choose, MARKETS, "model", default="fixed"))] = Field(
        default_factory=FixedPrices
    )
    controls: LeverValues = Field(default_factory=LeverValues)
    regulator: RegulatorKeys = Field(default_factory=RegulatorKeys)
    changes: tuple[Change, ...] = ()

    @field_validator("fleets", mode="before")
    @classmethod
    def _spot_a_misspelt_fleet(cls, fleets: Any) -> Any:
        tables = fleets.items() if isinstance(fleets, Mapping) else ()
        ruleless = [name for name, table in tables if isinstance(table, Mapping) and "rule" not in table]
        if ruleless and (others := [name for name in fleets if name not in ruleless]):
            raise BadKey(
                f"{ruleless[0]}.rule", f"is missing. Add it, if this is a new fleet. {suggest(ruleless[0], others)}"
            )
        return fleets

    @property
    def classes(self) -> int:
        """How many ages, stages or species the stock has."""
        return self.stock.count_classes()

    @property
    def year_labels(self) -> range:
        """What figures call each year, and the one that follows the run."""
        first = self.first_year or 0
        return range(first, first + self.years + 1)

    @property
    def hatcheries(self) -> Hatcheries | None:
        return self.farms.as_hatcheries if self.farms else None

    @property
    def feed_farms(self) -> FeedFarms | None:
        return self.farms.as_feed_farms if self.farms else None

    @property
    def own_harvest(self) -> Array:
        """The share of each class that hatcheries sell when left alone."""
        return column(self.hatcheries.harvest if self.hatcheries else 0.0, self.classes)

    @property
    def stocks(self) -> dict[str, Stock]:
        """The sea's stock, and any hatcheries', by dotted key."""
        return {"stock": self.stock} | ({"farms.stock": self.hatcheries.stock} if self.hatcheries else {})
