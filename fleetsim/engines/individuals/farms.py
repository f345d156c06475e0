"""One replicate's farms, which share the sea and a market for feed."""

from collections.abc import Iterable, Sequence

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.market import Sale
from fleetsim.dynamics.noise import generator
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.farm import FARM_ACCOUNTS, FarmRules
from fleetsim.engines.farm_sector import FarmGroup
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.laws import farming
from fleetsim.scenario.farms import Farms, FeedFarms
from fleetsim.support.arrays import Array, Numbers


class IndividualFarms(FarmGroup):
    """One replicate's farms. A member is a Mesa agent, or a set of columns with the farms on its last axis."""

    def __init__(self, members: Sequence[FarmRules], recorder: AccountsRecorder | None, replicate: int) -> None:
        self.members, self._recorder, self._replicate = members, recorder, replicate
        self._year = 0
        self._best = max(float(np.max(farm.efficiency)) for farm in members)

    def add_up(self, amounts: Iterable[Array]) -> Array:
        return np.asarray(np.concatenate(list(amounts), axis=-1).sum(axis=-1, keepdims=True))

    @property
    def stock(self) -> Array | None:
        held = [farm.stock for farm in self.members if farm.stock is not None]
        return self.add_up(held) if held else None

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None:
        super().open_year(parameters, controls, shock)
        for farm in self.members:
            farm.open_books()
        if self._recorder is not None:
            held = (parameters.farm_biomass(farm.stock) for farm in self.members)
            self._opening = self._column(0.0 if biomass is None else biomass.sum(axis=0) for biomass in held)

    def share_feed(self, farms: FeedFarms, supply: Array) -> list[Array]:
        """An auction: farms bid at a trial price, and then buy what they want at the price that clears."""
        trial = np.atleast_1d(farms.feed_share * farms.efficiency * self._best)  # no bid can overflow at it
        demand = self.add_up(farm.bid_for_feed(farms, trial) for farm in self.members)
        with np.errstate(divide="ignore"):  # without supply the price is infinite, and nobody buys
            price = farming.clearing_price(trial, demand, supply, farms.feed_share)
        return [farm.bid_for_feed(farms, price) for farm in self.members]

    def settle(self, sale: Sale) -> None:
        feed_class = self.parameters.feed_farms.feed_class if self.parameters.feed_farms else None
        for farm in self.members:
            farm.book(sale, feed_class)

    def close_year(self) -> None:
        if self._recorder is not None:
            accounts = {name: self._column(getattr(farm, name) for farm in self.members) for name in FARM_ACCOUNTS}
            self._recorder.enter_farms(self._replicate, self._year, {"stock": self._opening, **accounts})
        self._year += 1

    def _column(self, values: Iterable[Numbers]) -> Array:
        pairs = zip(values, self.members, strict=True)
        return np.concatenate([value * np.ones(np.size(farm.size)) for value, farm in pairs])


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
