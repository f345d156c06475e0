"""How a farm decides. The same rules serve one Mesa agent, a column of farms, and the aggregate's one mean farm."""

from typing import NamedTuple

from fleetsim.dynamics.market import Sale
from fleetsim.laws import farming
from fleetsim.scenario.farms import FeedFarms, Hatcheries
from fleetsim.support.arrays import Array, Numbers, total

FARM_ACCOUNTS = ("size", "efficiency", "willingness", "output", "released", "feed", "revenue", "profit")


class HatcheryTerms(NamedTuple):
    """What every hatchery faces in a step."""

    farms: Hatcheries
    dt: float
    sea: Array
    threshold: Array | None
    harvest: Numbers
    shock: Array | None


class FarmRules:
    """A farm's traits and its accounts for the year."""

    size: Numbers = 1.0  # its share of the sector
    efficiency: Numbers = 1.0
    willingness: Numbers = 1.0
    stock: Array | None = None

    def open_books(self) -> None:
        self.output: Numbers = 0.0
        self.released: Numbers = 0.0
        self.feed: Numbers = 0.0
        self.revenue: Numbers = 0.0
        self.profit: Numbers = 0.0

    def choose_release(self, terms: HatcheryTerms) -> Numbers:
        """The share of each class to release in a year, judged against the whole sea."""
        if terms.threshold is None:
            return 0.0
        steepness = terms.farms.steepness * self.willingness
        return farming.release_share(terms.sea, terms.threshold, steepness, terms.farms.transfer)

    def rear(self, terms: HatcheryTerms) -> tuple[Array, Array]:
        """Grow, sell and release. It feels crowding as the sector would if all its room were as full."""
        assert self.stock is not None
        room, law, classes = self.size * self.efficiency, terms.farms.stock, len(terms.sea)
        grown = room * law.grow(self.stock / room, terms.dt, terms.shock)
        sold, let_go, kept = farming.hatchery_step(
            self.stock[:classes], grown[:classes], terms.dt * terms.harvest, terms.dt * self.choose_release(terms)
        )
        self.stock = law.with_classes(grown, kept)
        self._sold, self._let_go = law.weigh(sold), law.weigh(let_go)
        self._bought: Numbers = 0.0
        return self._sold, self._let_go

    def bid_for_feed(self, farms: FeedFarms, price: Array) -> Array:
        """The yearly rate of feed that it would buy at a price, counted in farmed fish."""
        return farming.feed_demand(price, farms.efficiency * self.efficiency, farms.feed_share, self.size)

    def fatten(self, farms: FeedFarms, dt: float, feed_rate: Array) -> Array:
        rate = farming.farm_output(feed_rate, farms.efficiency * self.efficiency, farms.feed_share, self.size)
        output: Array = (dt * rate)[None]
        self._sold, self._bought = output, dt * feed_rate
        return output

    def book(self, sale: Sale, feed_class: int | None) -> None:
        revenue = total(self._sold * sale.farm_price)
        self.output += total(self._sold)
        self.revenue += revenue
        self.profit += revenue
        if feed_class is None:
            self.released += total(self._let_go)
        else:
            self.feed += self._bought
            self.profit -= self._bought * sale.price[feed_class - 1]
