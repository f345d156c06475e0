"""Farms as the papers' equations have them."""

from collections.abc import Iterable
from dataclasses import dataclass

from fleetsim.engines.farm import FarmRules
from fleetsim.engines.farm_sector import FarmGroup
from fleetsim.scenario.farms import FeedFarms
from fleetsim.support.arrays import Array


@dataclass
class AggregateFarms(FarmGroup, FarmRules):
    """One farm that is the whole sector, in every replicate at once."""

    stock: Array | None

    @property
    def members(self) -> tuple[FarmRules]:  # type: ignore[override]
        return (self,)

    def add_up(self, amounts: Iterable[Array]) -> Array:
        return next(iter(amounts))

    def share_feed(self, farms: FeedFarms, supply: Array) -> list[Array]:
        return [supply]
