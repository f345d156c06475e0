"""From the effort that fleets offer to the catch that they land, under the caps, the mesh and the quota."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.quotas import Mortality, Quotas, close
from fleetsim.laws import harvest
from fleetsim.laws.harvest import Fishable
from fleetsim.support.arrays import Array, Mask, Numbers, total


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


class StepFishing(NamedTuple):
    """What a step's catch follows from."""

    fish: Fishable
    offered: Effort
    allowed: Array | None  # the share of it, under the caps
    illegal: Effort | None
    quotas: Quotas | None


class StepCatch(NamedTuple):
    """One step's fishing, by (class, replicate)."""

    catch: Array
    landings: Array
    reported: Array
    mortality: Array
    per_mortality: Array  # catch for each unit of F; its limit where F is 0
    open_share: Array | None  # by fleet: the share of the step before a quota closed it
    spent: Callable[[], Quotas] | None  # worked out only if asked, as a race's last step has no use for it
    leased: Numbers = 0.0  # the catch that counts against a traded quota


class CatchRates(NamedTuple):
    """What one step's fishing brings, by (fleet, replicate). Rates are for a full season of an average boat."""

    fished: Numbers  # the seasons fished for each one offered, after the step's length, the caps and the quota
    poached: Numbers  # the same for illegal days, which only the quota's closure stops
    catch: Array
    landings: Array
    revenue: Array
    lease: Array | None = None  # what its quota costs, under trade


class Fishing:
    """The gear of one year. It keeps no state, so that a step can be tried before it is landed."""

    def __init__(self, catchability: Array, dt: float, landed_share: Array | None) -> None:
        self._landed_share = landed_share
        self._catchability, self._dt = catchability, dt
        self._exposure = catchability if dt == 1 else catchability * dt

    def fish(self, step: StepFishing) -> StepCatch:
        """All fleets fish at once: the allowed share of what they offered, and their illegal days."""
        fish, offered, allowed, illegal, quotas = step
        legal = offered.power if allowed is None else offered.power * allowed
        exerted = self._exposure * (legal if illegal is None else legal + illegal.power)[:, None]
        by_fleet = Mortality(exerted, None if illegal is None else self._exposure * legal[:, None])
        open_share = spent = None
        if quotas is not None:
            by_fleet, open_share, _ = closure = close(fish, by_fleet, quotas, self._catchability)
        mortality = total(by_fleet.exerted)
        catch = fish.catch(mortality)
        reported = catch if illegal is None else catch * by_fleet.reported_share()
        landings = catch if self._landed_share is None else catch * self._landed_share
        per_mortality = fish.catch_per_mortality(catch, mortality)
        if quotas is not None:
            spent = partial(closure.spent, quotas, reported, per_mortality)
        return StepCatch(catch, landings, reported, mortality, per_mortality, open_share, spent)

    def catch_rate(self, caught: StepCatch, classes: Mask) -> Array:
        """Each fleet's, of the marked classes."""
        return total((self._catchability * (caught.per_mortality * classes)).swapaxes(0, 1))

    def rates(self, caught: StepCatch, allowed: Array | None, price: Array, lease: Array | None = None) -> CatchRates:
        poached = self._dt if caught.open_share is None else self._dt * caught.open_share
        by_class = (self._catchability * caught.per_mortality).swapaxes(0, 1)
        fished = poached if allowed is None else poached * allowed
        catch = landings = total(by_class)
        if self._landed_share is not None:
            by_class = by_class * self._landed_share[:, None]
            landings = total(by_class)
        return CatchRates(fished, poached, catch, landings, total(by_class * price[:, None]), lease)
