"""From the effort that fleets offer to the catch that they land, under the caps, the mesh and the quota."""

from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.laws import harvest
from fleetsim.laws.harvest import Fishable
from fleetsim.support.arrays import Array, Mask, Numbers, ratio, total


class Effort(NamedTuple):
    """Each fleet's effort as (fleet, replicate): plain, and with each boat's days weighted by its skill."""

    days: Array
    power: Array

    def times(self, factor: Numbers) -> "Effort":
        days = self.days * factor
        return Effort(days, days if self.power is self.days else self.power * factor)


def gear(catchability: Array, controls: Controls, shock: Array | None = None) -> Array:
    """This year's catchability: 0 below the mesh, and times the year's β (Gatto et al. 1975, eq. 7)."""
    if "min_class" in controls.whole:
        number = np.arange(1, catchability.shape[1] + 1)[:, None]
        catchability = catchability * (number >= controls.whole["min_class"])
    return catchability if shock is None else catchability * shock


def under_caps(offered: Array, controls: Controls) -> Array | None:
    """The share of each fleet's offered days that the effort caps allow, or None if there is no cap."""
    allowed = None
    if "effort_cap" in controls.parts:
        allowed = harvest.cap_factor(offered, controls.parts["effort_cap"])
        offered = offered * allowed
    if "effort_cap" in controls.whole:
        overall = harvest.cap_factor(total(offered), controls.whole["effort_cap"])[None]
        allowed = overall if allowed is None else allowed * overall
    return allowed


class StepCatch(NamedTuple):
    """One step's fishing, by (class, replicate)."""

    catch: Array
    landings: Array
    reported: Array
    mortality: Array
    per_mortality: Array  # catch for each unit of F; its limit where F is 0
    open_share: Array | None  # by fleet: the share of the step before the quota closed it


class CatchRates(NamedTuple):
    """What one step's fishing brings, by (fleet, replicate). Rates are for a full season of an average boat."""

    fished: Numbers  # the seasons fished for each one offered, after the step's length, the caps and the quota
    poached: Numbers  # the same for illegal days, which only the quota's closure stops
    catch: Array
    landings: Array
    revenue: Array


class QuotaTracker:
    """The fishing of one year, which remembers how much of the quota is left. Only reported catch counts."""

    def __init__(self, catchability: Array, controls: Controls, dt: float, landed_share: Array | None) -> None:
        self._landed_share = landed_share
        self._catchability, self._dt = catchability, dt
        self._exposure = catchability if dt == 1 else catchability * dt
        self._quota = controls.whole.get("quota")
        self._class_quota = controls.parts.get("quota")

    def fish(self, fish: Fishable, offered: Effort, allowed: Array | None, illegal: Effort | None) -> StepCatch:
        """All fleets fish at once: the `allowed` share of what they offered, and their illegal days."""
        legal = offered.power if allowed is None else offered.power * allowed
        by_fleet = self._exposure * (legal if illegal is None else legal + illegal.power)[:, None]
        declared = None if illegal is None else self._exposure * legal[:, None]
        open_share = met = met_by_class = None
        if self._class_quota is not None:
            open_share, met_by_class = self._until_choked(fish, by_fleet, declared)
            by_fleet = _cut(by_fleet, open_share)
            declared = None if declared is None else _cut(declared, open_share)
        if self._quota is not None:
            factor, met = self._until_quota(fish, by_fleet, declared)
            by_fleet, declared = _cut(by_fleet, factor), declared if declared is None else _cut(declared, factor)
            open_share = factor if open_share is None else open_share * factor

        mortality = total(by_fleet)
        catch = fish.catch(mortality)
        reported = catch if declared is None else catch * _reported_share(by_fleet, declared)
        # A quota that is met is exactly spent: under `ces`, a crumb left by rounding would earn a fortune.
        if self._class_quota is not None and met_by_class is not None:
            self._class_quota = np.where(met_by_class, 0.0, np.maximum(self._class_quota - reported, 0))
        if self._quota is not None and met is not None:
            self._quota = np.where(met, 0.0, np.maximum(self._quota - total(reported), 0))
        landings = catch if self._landed_share is None else catch * self._landed_share
        return StepCatch(catch, landings, reported, mortality, fish.catch_per_mortality(catch, mortality), open_share)

    def rates(self, caught: StepCatch, allowed: Array | None, price: Array) -> CatchRates:
        poached = self._dt if caught.open_share is None else self._dt * caught.open_share
        by_class = (self._catchability * caught.per_mortality).swapaxes(0, 1)
        fished = poached if allowed is None else poached * allowed
        catch = landings = total(by_class)
        if self._landed_share is not None:
            by_class = by_class * self._landed_share[:, None]
            landings = total(by_class)
        return CatchRates(fished, poached, catch, landings, revenue=total(by_class * price[:, None]))

    def _until_quota(self, fish: Fishable, by_fleet: Array, declared: Array | None) -> tuple[Array, Mask]:
        assert self._quota is not None
        if declared is not None:
            fish = fish.share(_reported_share(by_fleet, declared))
        factor = fish.factor_for_catch(total(by_fleet), self._quota)
        return np.minimum(factor, 1)[None], factor <= 1

    def _until_choked(self, fish: Fishable, by_fleet: Array, declared: Array | None) -> tuple[Array, Mask]:
        assert self._class_quota is not None
        share: Numbers = 1.0 if declared is None else _reported_share(by_fleet, declared)
        for _ in range(100):
            room = ratio(self._class_quota, share, np.inf)
            limit = np.where(room < fish.available, fish.mortality_for(room), np.inf)
            factors, met = harvest.choke_factors(by_fleet, self._catchability, np.where(room > 0, limit, 0.0))
            if declared is None:
                break
            # Fleets that stop at different times change the share of the catch that is reported.
            before, share = share, _reported_share(_cut(by_fleet, factors), _cut(declared, factors))
            if np.max(np.abs(share - before)) < 1e-13:
                break
        return factors, met


def _cut(by_fleet: Array, factors: Array) -> Array:
    return by_fleet * factors[:, None]


def _reported_share(by_fleet: Array, declared: Array) -> Array:
    return ratio(total(declared), total(by_fleet), 1.0)
