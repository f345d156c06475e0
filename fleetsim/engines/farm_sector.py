"""The farms as the year sees them: one mean farm, or individuals who share the sea and a market for feed."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.market import Sale
from fleetsim.dynamics.noise import generator
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.farm import FarmRules, HatcheryTerms
from fleetsim.laws import farming
from fleetsim.scenario.farms import Farms, FeedFarms, Hatcheries
from fleetsim.support.arrays import Array, Values


class AggregateFarms:
    """The papers' equations: one farm that is the whole sector, in every replicate at once."""

    def __init__(self, stock: Array | None) -> None:
        self.members: Sequence[FarmRules] = [FarmRules()]
        self.members[0].stock = stock

    def _sum(self, amounts: Iterable[Values]) -> Values:
        return next(iter(amounts))

    @property
    def stock(self) -> Array | None:
        return None if self.members[0].stock is None else self._sum(farm.stock for farm in self.members)

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None:
        self._farms, self._dt, self._controls, self._shock = parameters.farms, parameters.dt, controls, shock

    def produce(self, sea: Array, catch: Array) -> tuple[Array, Array | None]:
        farms, controls = self._farms, self._controls
        if isinstance(farms, FeedFarms):
            rations = self._share_feed(farms, catch[farms.feed_class - 1] / self._dt)
            fed = zip(self.members, rations, strict=True)
            return self._sum([farm.fatten(farms, self._dt, feed) for farm, feed in fed]), None
        assert isinstance(farms, Hatcheries)
        threshold, harvest = controls.parts.get("restock_below"), controls.farm_harvest(farms.harvest)
        terms = HatcheryTerms(farms, self._dt, sea, threshold, harvest, self._shock)
        sales, released = zip(*(farm.rear(terms) for farm in self.members), strict=True)
        return self._sum(sales), self._sum(released)

    def _share_feed(self, farms: FeedFarms, supply: Array) -> list[Values]:
        return [supply]

    def settle(self, sale: Sale) -> None:
        """The sector's accounts are the year's own flows."""


class IndividualFarms(AggregateFarms):
    """One replicate's farms. A member is a Mesa agent, or a set of columns with the farms on its last axis."""

    def __init__(self, members: Sequence[FarmRules]) -> None:
        self.members = members
        self._best = max(float(np.max(farm.efficiency)) for farm in members)

    def _sum(self, amounts: Iterable[Values]) -> Values:
        return np.concatenate(list(amounts), axis=-1).sum(axis=-1, keepdims=True)

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None:
        super().open_year(parameters, controls, shock)
        for farm in self.members:
            farm.open_books()

    def _share_feed(self, farms: FeedFarms, supply: Array) -> list[Values]:
        """An auction: farms bid at a trial price, and then buy what they want at the price that clears."""
        trial = np.atleast_1d(farms.feed_share * farms.efficiency * self._best)  # no bid can overflow at it
        demand = self._sum(farm.bid_for_feed(farms, trial) for farm in self.members)
        with np.errstate(divide="ignore"):  # without supply the price is infinite, and nobody buys
            price = farming.clearing_price(trial, demand, supply, farms.feed_share)
        return [farm.bid_for_feed(farms, price) for farm in self.members]

    def settle(self, sale: Sale) -> None:
        feed_class = self._farms.feed_class if isinstance(self._farms, FeedFarms) else None
        for farm in self.members:
            farm.book(sale, feed_class)

    def accounts(self, opening_stock: Array) -> dict[str, Array]:
        """Each farm's traits, and its accounts for the year just ended."""
        names = ("size", "efficiency", "willingness", "output", "released", "feed", "revenue", "profit")
        columns = {name: self._column(lambda farm, name=name: getattr(farm, name)) for name in names}  # type: ignore[misc]
        return {"farm": np.arange(len(opening_stock)), "stock": opening_stock, **columns}  # type: ignore[dict-item]

    def stock_by_farm(self) -> Array:
        return self._column(lambda farm: 0.0 if farm.stock is None else farm.stock.sum(axis=0))

    def _column(self, read: Callable[[FarmRules], Values]) -> Array:
        return np.concatenate([read(farm) * np.ones(np.size(farm.size)) for farm in self.members])


def draw_farms(farms: Farms, stock: Array | None, seed: int, replicate: int) -> FarmRules:
    """One replicate's farms as columns. Sizes sum to 1, and each other trait has a size-weighted mean of 1."""

    def spread(trait: str) -> Array:
        deviation = getattr(farms, f"{trait}_spread", 0.0)
        if not deviation:
            return np.ones(farms.count)
        return generator(seed, f"farm {trait}", replicate).lognormal(0, deviation, farms.count)

    columns = FarmRules()
    size, efficiency, willingness = spread("size"), spread("efficiency"), spread("willingness")
    columns.size = size / size.sum()
    columns.efficiency = efficiency / np.average(efficiency, weights=size)
    columns.willingness = willingness / np.average(willingness, weights=size)
    columns.stock = None if stock is None else stock * columns.size
    columns.open_books()
    return columns
