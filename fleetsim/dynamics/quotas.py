"""How quotas close a step's fishing: one on the whole catch, one for each class, or one for each fleet."""

from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.laws import harvest
from fleetsim.laws.harvest import Fishable
from fleetsim.scenario.levers import FLEET_QUOTA
from fleetsim.support.arrays import Array, Mask, Numbers, ratio, total


class Quotas(NamedTuple):
    """Amounts of reported catch: as (replicate,), (class, replicate) and (fleet, replicate). None is no quota."""

    whole: Array | None = None
    by_class: Array | None = None
    by_fleet: Array | None = None

    @staticmethod
    def of(controls: Controls) -> "Quotas | None":
        whole, parts = controls.whole, controls.parts
        if "quota" in whole or "quota" in parts or FLEET_QUOTA in parts:
            return Quotas(whole.get("quota"), parts.get("quota"), parts.get(FLEET_QUOTA))
        return None

    def less(self, spent: "Quotas") -> "Quotas":
        pairs = zip(self, spent, strict=True)
        return Quotas._make(None if left is None or used is None else left - used for left, used in pairs)


class Mortality(NamedTuple):
    """The F that each fleet exerts, as (fleet, class, replicate), and the part of it whose catch is reported."""

    exerted: Array
    declared: Array | None  # None where all is

    def cut(self, by_fleet: Array) -> "Mortality":
        factors = by_fleet[:, None]
        return Mortality(self.exerted * factors, None if self.declared is None else self.declared * factors)

    def reported_share(self) -> Numbers:
        return 1.0 if self.declared is None else ratio(total(self.declared), total(self.exerted), 1.0)

    def reported_catch(self, per_mortality: Array) -> Array:
        """(fleet, class, replicate)"""
        return (self.exerted if self.declared is None else self.declared) * per_mortality


class Closure(NamedTuple):
    mortality: Mortality
    open_share: Array | None  # by fleet: the share of the step before a quota closed it
    met: tuple[Mask | None, ...]  # for each of the `Quotas`

    def spent(self, quotas: Quotas, reported: Array, per_mortality: Array) -> Quotas:
        """A quota that is met is exactly spent: under `ces`, a crumb left by rounding would earn a fortune."""
        by_fleet = None if quotas.by_fleet is None else _by_fleet(self.mortality.reported_catch(per_mortality))
        return Quotas._make(
            None if quota is None else np.where(met, quota, np.minimum(caught, quota))  # type: ignore[arg-type]
            for quota, met, caught in zip(quotas, self.met, (total(reported), reported, by_fleet), strict=True)
        )


def close(fish: Fishable, mortality: Mortality, quotas: Quotas, catchability: Array) -> Closure:
    """All fleets fish together. As a quota is met, those whose catch counts against it stop, and the rest go on."""
    if quotas.by_fleet is not None:
        return _close_by_fleet(fish, mortality, quotas, catchability)
    open_share = met = met_by_class = None
    if quotas.by_class is not None:
        open_share, met_by_class = _until_choked(fish, mortality, quotas.by_class, catchability)
        mortality = mortality.cut(open_share)
    if quotas.whole is not None:
        counted = fish if mortality.declared is None else fish.share(np.asarray(mortality.reported_share()))
        reach = counted.factor_for_catch(total(mortality.exerted), quotas.whole)
        factor, met = np.minimum(reach, 1)[None], reach <= 1
        mortality, open_share = mortality.cut(factor), factor if open_share is None else open_share * factor
    return Closure(mortality, open_share, (met, met_by_class, None))


def _until_choked(fish: Fishable, mortality: Mortality, quota: Array, catchability: Array) -> tuple[Array, Mask]:
    share = mortality.reported_share()
    for _ in range(100):
        room = ratio(quota, share, np.inf)
        limit = np.where(room < fish.available, fish.mortality_for(room), np.inf)
        factors, met = harvest.choke_factors(mortality.exerted, catchability, np.where(room > 0, limit, 0.0))
        if mortality.declared is None:
            break
        # Fleets that stop at different times change the share of the catch that is reported.
        before, share = share, mortality.cut(factors).reported_share()
        if np.max(np.abs(share - before)) < 1e-13:
            break
    return factors, met


def _close_by_fleet(fish: Fishable, mortality: Mortality, quotas: Quotas, catchability: Array) -> Closure:
    """A fleet's catch rate depends on how long the others fish, so the two are worked out in turn.

    They start from an unfished stock's rates, the highest, and so come up to each quota from below.
    """
    shape = np.broadcast_shapes(mortality.exerted.shape, fish.stock.shape)
    fleets, replicates = shape[::2]
    own, present = np.eye(fleets)[..., None], [quota is not None for quota in quotas]

    def against_each_quota(catch: Array) -> Array:
        """From (fleet, class, replicate) to (fleet, quota, replicate)."""
        catch = np.broadcast_to(catch, shape)
        forms = (whole := _by_fleet(catch)[:, None], catch, own * whole)
        return np.concatenate([form for form, held in zip(forms, present, strict=True) if held], axis=1)

    rows = [np.atleast_2d(quota) for quota in quotas if quota is not None]
    limits = np.concatenate([np.broadcast_to(each, (len(each), replicates)) for each in rows])
    targets = against_each_quota(catchability)
    factors, met = np.zeros((fleets, replicates)), np.zeros(limits.shape, dtype=bool)
    moving = np.ones(replicates, dtype=bool)
    for _ in range(2000):
        exerted = total(mortality.cut(factors).exerted)
        rates = against_each_quota(mortality.reported_catch(fish.catch_per_mortality(fish.catch(exerted), exerted)))
        reached, met_now = harvest.choke_factors(rates, targets, limits)
        moved = (abs(reached - factors) > 1e-14 * reached).any(axis=0)
        factors, met = np.where(moving, reached, factors), np.where(moving, met_now, met)
        if not (moving := moving & moved).any():
            break
    each = iter(np.split(met, np.cumsum([len(each) for each in rows])))
    by_form = tuple(None if quota is None else next(each).reshape(*quota.shape[:-1], -1) for quota in quotas)
    return Closure(mortality.cut(factors), factors, by_form)


def _by_fleet(catch: Array) -> Array:
    return total(catch.swapaxes(0, 1))
