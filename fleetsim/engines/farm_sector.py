"""The farms as the year sees them, whether they are one mean farm or many."""

from collections.abc import Iterable, Sequence

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.market import Sale
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.farm import FarmRules, HatcheryTerms
from fleetsim.scenario.farms import FeedFarms
from fleetsim.support.arrays import Array


class FarmGroup:
    """A subclass says who the members are, how their amounts add up, and how they share the feed."""

    members: Sequence[FarmRules]

    def add_up(self, amounts: Iterable[Array]) -> Array:
        raise NotImplementedError

    def share_feed(self, farms: FeedFarms, supply: Array) -> list[Array]:
        raise NotImplementedError

    def open_year(self, parameters: Parameters, controls: Controls, shock: Array | None) -> None:
        self.parameters, self._controls, self._shock = parameters, controls, shock

    def open_step(self, sea: Array) -> None:
        if hatcheries := self.parameters.hatcheries:
            controls = self._controls
            threshold, harvest = controls.parts.get("restock_below"), controls.farm_harvest(hatcheries.harvest)
            terms = HatcheryTerms(hatcheries, self.parameters.dt, sea, threshold, harvest, self._shock)
            sales, released = zip(*(farm.rear(terms) for farm in self.members), strict=True)
            self._reared = self.add_up(sales), self.add_up(released)

    def produce(self, landings: Array) -> tuple[Array, Array | None]:
        farms, dt = self.parameters.feed_farms, self.parameters.dt
        if not farms:
            return self._reared
        fed = zip(self.members, self.share_feed(farms, landings[farms.feed_class - 1] / dt), strict=True)
        return self.add_up([farm.fatten(farms, dt, feed) for farm, feed in fed]), None

    def settle(self, sale: Sale) -> None:
        """The sector's accounts are the year's own flows. Only individuals keep more."""

    def close_year(self) -> None:
        pass
