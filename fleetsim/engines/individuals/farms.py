"""Individual farms, which in each replicate share the sea and a market for feed."""

from collections.abc import Iterable, Sequence
from copy import copy

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.market import Sale
from fleetsim.dynamics.noise import generator
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.farm import FARM_ACCOUNTS, FarmRules
from fleetsim.engines.farm_sector import FarmGroup
from fleetsim.engines.individuals.accounts import AccountsRecorder
from fleetsim.engines.run import RunSetup
from fleetsim.laws import farming
from fleetsim.scenario.farms import FeedFarms
from fleetsim.support.arrays import Array, Integers, Mask, Numbers
from fleetsim.support.state import map_state


class IndividualFarms(FarmGroup):
    """A member is a Mesa agent, or a set of columns whose last axis has each replicate's farms in turn."""

    def __init__(self, members: Sequence[FarmRules], recorder: AccountsRecorder | None, replicates: Integers) -> None:
        self.members, self._recorder, self._replicates = members, recorder, replicates
        self._year = 0

    def _by_replicate(self, amounts: Iterable[Numbers]) -> Array:
        """(..., replicate, farm)"""
        joined = np.concatenate([np.atleast_1d(each) for each in amounts], axis=-1)
        return joined.reshape(*joined.shape[:-1], len(self._replicates), -1)

    def _deal(self, values: Array) -> Array:
        """For each farm, the value of its replicate."""
        return values if values.shape[-1] == 1 else values.take(self._owners, axis=-1)

    def add_up(self, amounts: Iterable[Array]) -> Array:
        return np.asarray(self._by_replicate(amounts).sum(axis=-1))

    def where(self, slots: Mask, otherwise: "IndividualFarms") -> "IndividualFarms":
        """These columns in the marked replicates, and `otherwise` in the rest, between years."""
        (ours,), (theirs,) = self.members, otherwise.members
        marked, columns = slots.repeat(np.size(ours.size) // len(slots)), copy(ours)
        for name, values in vars(ours).items():
            if isinstance(values, np.ndarray):
                setattr(columns, name, np.where(marked, values, getattr(theirs, name)))
        return IndividualFarms([columns], self._recorder, self._replicates)

    @property
    def stock(self) -> Array | None:
        held = [farm.stock for farm in self.members if farm.stock is not None]
        return self.add_up(held) if held else None

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None:
        replicates = len(self._replicates)
        if replicates > 1:
            self._owners = np.arange(replicates).repeat(np.size(self.members[0].size) // replicates)
            parameters, controls = parameters.for_replicates(self._owners), controls.of_replicates(self._owners)
        super().open_year(parameters, controls, None if shock is None else self._deal(shock))
        for farm in self.members:
            farm.open_books()
        if self._recorder is not None:
            held = (parameters.farm_biomass(farm.stock) for farm in self.members)
            self._opening = self._column(0.0 if biomass is None else biomass.sum(axis=0) for biomass in held)

    def open_step(self, sea: Array) -> None:
        super().open_step(self._deal(sea))

    def produce(self, landings: Array) -> tuple[Array, Array | None]:
        return super().produce(self._deal(landings))

    def share_feed(self, farms: FeedFarms, supply: Array) -> list[Array]:
        """An auction: farms bid at a trial price, and then buy what they want at the price that clears."""
        best = self._deal(self._by_replicate(farm.efficiency for farm in self.members).max(axis=-1))
        trial = farms.feed_share * farms.efficiency * best  # no bid can overflow at it
        demand = self._deal(self.add_up(farm.bid_for_feed(farms, trial) for farm in self.members))
        with np.errstate(divide="ignore"):  # without supply the price is infinite, and nobody buys
            price = farming.clearing_price(trial, demand, supply, farms.feed_share)
        return [farm.bid_for_feed(farms, price) for farm in self.members]

    def settle(self, sale: Sale) -> None:
        feed_class = self.parameters.feed_farms.feed_class if self.parameters.feed_farms else None
        sale = map_state(self._deal, sale)
        for farm in self.members:
            farm.book(sale, feed_class)

    def close_year(self) -> None:
        if self._recorder is not None:
            self._recorder.enter_farms(self._replicates.item(), self._year, self.accounts())
        self._year += 1

    def accounts(self) -> dict[str, Array]:
        accounts = {name: self._column(getattr(farm, name) for farm in self.members) for name in FARM_ACCOUNTS}
        return {"stock": self._opening, **accounts}

    def _column(self, values: Iterable[Numbers]) -> Array:
        pairs = zip(values, self.members, strict=True)
        return np.concatenate([value * np.ones(np.size(farm.size)) for value, farm in pairs])


def draw_farms(setup: RunSetup) -> FarmRules:
    """The farms as columns. In each replicate sizes sum to 1, and each other trait has a size-weighted mean of 1."""
    farms, stock, replicates = setup.prepared.base.farms, setup.start.farm_stock, setup.replicates.tolist()
    assert farms is not None

    def spread(trait: str) -> Array:
        deviations = np.full(len(replicates), getattr(farms, f"{trait}_spread", 0.0))
        if not deviations.any():
            return np.ones((len(replicates), farms.count))
        streams = map(generator, setup.seeds, [f"farm {trait}"] * len(replicates), replicates)
        return np.array([each.lognormal(0, sd, farms.count) for each, sd in zip(streams, deviations, strict=True)])

    def around_one(values: Array) -> Array:
        return np.ravel(values / np.average(values, axis=1, weights=size, keepdims=True))

    columns, size = FarmRules(), spread("size")
    columns.size = np.ravel(size / size.sum(axis=1, keepdims=True))
    columns.efficiency, columns.willingness = around_one(spread("efficiency")), around_one(spread("willingness"))
    columns.stock = None if stock is None else stock.repeat(farms.count, axis=1) * columns.size
    columns.open_books()
    return columns
