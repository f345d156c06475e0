"""The market in which boats lease quota, step by step, from owners outside the fleet."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.fishing import CatchRates, Effort, Fishing, StepCatch, StepFishing
from fleetsim.dynamics.quotas import Quotas
from fleetsim.errors import RunError
from fleetsim.support.arrays import Array, Mask, Numbers, ratio, total
from fleetsim.support.relaxation import Relaxation
from fleetsim.support.roots import Point, narrowed

_MOST_PASSES = 60
_SETTLED_WITHIN = 1e-12  # of each catch rate
_CLEARED_WITHIN = 1e-14  # of the allowance


class LeaseRates(NamedTuple):
    """What a full season brings a boat of skill 1, and the quota that it uses, by (fleet, replicate)."""

    revenue: Array
    quota: Array


class Clearing(NamedTuple):
    """Two prices with next to nothing between them. Boats that want more at the `low` one share what is left."""

    low: Array
    high: Array
    weight: Array  # of the low price's demand
    trading: Mask  # the other replicates race
    pace: Array | None = None  # how far boats move towards what they want, from the days of the step's last clearing

    @property
    def price(self) -> Array:
        """λ, which is negative where the allowance is met only by boats that fish at a loss."""
        return self.weight * self.low + (1 - self.weight) * self.high

    def demand(self, wanted: Callable[[Array], Numbers], deal: Callable[[Array], Numbers] = np.asarray) -> Numbers:
        less = wanted(self.high)
        return less + deal(self.weight) * (wanted(self.low) - less)

    def share(
        self, wanted: Callable[[Array], Numbers], before: Numbers | None, deal: Callable[[Array], Numbers] = np.asarray
    ) -> Numbers:
        """The share of its allowed days that each boat fishes, given what it `wanted` at a price."""
        traded = deal(self.trading.astype(np.float64))
        best = traded * self.demand(wanted, deal) + (1 - traded)
        if self.pace is None or before is None:
            return best
        pace = deal(self.pace)
        return pace * best + (1 - pace) * before


class Bidders(Protocol):
    """The fleets, after they have offered their days."""

    def bid(self, rates: LeaseRates, price: Array) -> Array:
        """Each fleet's days, weighted by skill, for which its boats would lease quota at this price."""

    def break_even(self, rates: LeaseRates, low: Array, high: Array) -> Array:
        """Each fleet's mean `break_even_price`, of those between these two if it has several. It speeds the search."""

    def lease(self, rates: LeaseRates, clearing: Clearing) -> Effort:
        """Boats settle on their days. A later call of the same step revises this one."""


class LeasedStep(NamedTuple):
    offered: Effort
    caught: StepCatch
    lease: Array  # what a full season's quota costs a boat of skill 1, by fleet


class LeaseMarket:
    """One year's. In each replicate one quota trades: that of class `tradable` if it has one, or else the whole."""

    def __init__(self, tradable: Array, quotas: Quotas, fishing: Fishing, classes: int) -> None:
        self._fishing = fishing
        named = np.arange(1, classes + 1)[:, None] == tradable
        self._class = named & (False if quotas.by_class is None else np.isfinite(quotas.by_class))
        self._whole = (tradable == 1) & ~self._class.any(axis=0)
        self._whole = self._whole & (False if quotas.whole is None else np.isfinite(quotas.whole))
        self._counted = self._class | self._whole

    @classmethod
    def open(cls, controls: Controls, quotas: Quotas | None, fishing: Fishing, classes: int) -> "LeaseMarket | None":
        """None in a year without trade."""
        if quotas is None or "tradable" not in controls.whole:
            return None
        market = cls(controls.whole["tradable"], quotas, fishing, classes)
        return market if market._counted.any() else None

    def allowances(self, left: Quotas, steps: int) -> Quotas:
        """The traded quota is spread over the steps that are left. The others are raced for."""
        return self._with_traded(left, lambda quota: quota / steps)

    def _with_traded(self, quotas: Quotas, changed: Callable[[Array], Numbers]) -> Quotas:
        whole, by_class = (
            None if quota is None else np.where(traded, changed(quota), quota)
            for quota, traded in ((quotas.whole, self._whole), (quotas.by_class, self._class))
        )
        return quotas._replace(whole=whole, by_class=by_class)

    def _traded(self, amounts: Quotas) -> Array:
        whole = 0.0 if amounts.whole is None else np.where(self._whole, amounts.whole, 0.0)
        return whole + total(np.where(self._class, 0.0 if amounts.by_class is None else amounts.by_class, 0.0))

    def clear(
        self, step: StepFishing, bidders: Bidders, rates_of: Callable[[StepCatch], CatchRates], dt: float
    ) -> LeasedStep:
        """The step's fishing under trade, from the race that `step` would be without it.

        Trade changes who fishes, and so the catch rates that it went by. It is cleared again until they settle.
        Boats then move only part of the way, or they could all rush from one species to the other and back.
        """
        assert step.quotas is not None
        offered, caught, allowance = step.offered, self._fishing.fish(step), self._traded(step.quotas)
        trading = (self._spent(caught) >= allowance) & (allowance > 0)
        rates, days = self._rates(caught, rates_of), self._days(step, dt, None)
        price, unsettled, relaxation = np.zeros(trading.shape), trading, None
        for _ in range(_MOST_PASSES):
            if not unsettled.any():
                break
            use = ratio(days * rates.quota, allowance)
            clearing = _clearing(bidders, rates, use, trading)
            price = np.where(unsettled, clearing.price, price)
            if relaxation is not None:
                pace = relaxation.pace(clearing.demand(partial(bidders.bid, rates)) - offered.power)
                # Boats that move only part of the way must aim past the allowance, by what their days now miss it.
                past = np.clip((total(offered.power * use) - 1) * (1 / pace - 1), -0.1, 0.1) * unsettled
                if past.any():
                    clearing = _clearing(bidders, rates, use / (1 - past), trading)
                clearing = clearing._replace(pace=pace * unsettled)
            before, offered = offered, bidders.lease(rates, clearing)
            relaxation = relaxation or Relaxation(offered.power - before.power)
            caught = self._fishing.fish(step._replace(offered=offered))
            bid_at, rates = rates, self._rates(caught, rates_of)
            bid_for, days = days, self._days(step, dt, offered)
            moved = _moved(rates.revenue, bid_at.revenue) | _moved(rates.quota, bid_at.quota) | _moved(days, bid_for)
            if clearing.pace is not None:
                moved = moved | (_moved(offered.power, before.power) & (clearing.pace < 1))
            unsettled = unsettled & moved
        lease = np.where(trading & (price > 0), price, 0.0) * rates.quota
        return LeasedStep(offered, caught._replace(leased=self._spent(caught)), lease)

    def _rates(self, caught: StepCatch, rates_of: Callable[[StepCatch], CatchRates]) -> LeaseRates:
        return LeaseRates(rates_of(caught).revenue, self._fishing.catch_rate(caught, self._counted))

    def _days(self, step: StepFishing, dt: float, offered: Effort | None) -> Numbers:
        """The part of a full season that a day on offer comes to, after the caps and the quotas that are raced for."""
        days = dt if step.allowed is None else dt * step.allowed
        if offered is not None and step.quotas is not None and step.quotas.by_class is not None:
            raced = self._with_traded(step.quotas, lambda quota: np.inf)
            open_share = self._fishing.fish(step._replace(offered=offered, quotas=raced)).open_share
            days = days * (1.0 if open_share is None else open_share)
        return days

    def _spent(self, caught: StepCatch) -> Array:
        assert caught.spent is not None
        return self._traded(caught.spent())


def _moved(now: Numbers, before: Numbers) -> Mask:
    return np.asarray(np.atleast_2d(np.abs(now - before) > _SETTLED_WITHIN * before).any(axis=0))


def _clearing(bidders: Bidders, rates: LeaseRates, use: Array, trading: Mask) -> Clearing:
    """Where demand meets the allowance, of which a full season at skill 1 would `use` this share.

    The search starts between 0 and the most that a unit of quota earns.
    """

    def excess(price: Array) -> Array:
        return total(bidders.bid(rates, price) * use) - 1

    def jump_between(low: Array, high: Array) -> Array:
        prices = bidders.break_even(rates, low, high)
        between = (low <= prices) & (prices <= high)
        return ratio(total(np.where(between, prices, 0.0)), between.sum(axis=0), np.nan)

    dearest = ratio(rates.revenue, rates.quota).max(axis=0)
    scale = np.where(trading & (dearest > 0), dearest, 1.0)
    low, high = (Point(price, excess(price)) for price in (0 * scale, 1.001 * scale))
    for _ in range(30):
        higher, lower = trading & (high.value > _CLEARED_WITHIN), trading & (low.value < -_CLEARED_WITHIN)
        if not (higher | lower).any():
            break
        price = np.where(higher, high.at, low.at) + np.where(higher, 4, -4) * (high.at - low.at)
        further = Point(price, excess(price))
        low, high = high.where(higher, further.where(lower, low)), further.where(higher, low.where(lower, high))
    if (trading & (high.value > _CLEARED_WITHIN)).any():
        raise RunError(
            "boats want more than all the quota at any lease price. Make your Boat class's quota_demand fall to 0 as "
            "quay.lease_price rises."
        )
    searched = Point(low.at, np.where(trading, low.value, 0.0))
    low, high = narrowed(excess, searched, high, jump_between, value_within=_CLEARED_WITHIN, width_within=2e-15 * scale)
    weight = np.clip(ratio(-high.value, low.value - high.value, 1.0), 0, 1)
    return Clearing(low.at, high.at, np.where(trading, weight, 1.0), trading)
