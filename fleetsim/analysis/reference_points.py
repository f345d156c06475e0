"""The reference points of a fishery (Libralato 2023): MSY, MEY, open access, those per recruit, and limits on SSB."""

import json
import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.analysis.effort_points import EffortPoints, ReferencePoint
from fleetsim.analysis.numerics.system import runs_own_code
from fleetsim.analysis.per_recruit import MOST_FBAR, PER_RECRUIT_POINTS, PerRecruit
from fleetsim.analysis.yield_curve import YieldCurve, under_constant_effort
from fleetsim.dynamics.parameters import Parameters
from fleetsim.errors import InputError, suggest
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.regulator import level_of
from fleetsim.scenario.values import Number
from fleetsim.support.arrays import Array

BLIM_SHARE = 0.2  # of the unfished spawning stock
BPA_FACTOR = math.exp(1.645 * 0.2)  # a stock assessed at Bpa, with a log error of 0.2, is above Blim 19 times in 20


@lru_cache(maxsize=256)
def _shared(table: str) -> EffortPoints:
    return EffortPoints(Scenario.parse(json.loads(table)))


class ReferencePoints:
    """A scenario's reference points, from `reference_points`. Each is worked out on first use.

    One that does not exist is None, and `why_missing` gives the reason. `f01`, `fmax`, `spr30` and `spr40` need a stock
    in numbers at age.

    Args:
        scenario: A loaded `Scenario`.

    Attributes:
        curve: The `YieldCurve`.
        unfished_ssb: The spawning stock at the unfished equilibrium.
        NAMES: The points that `why_missing` takes.

    Example:
        >>> points = analysis.reference_points("schaefer")
        >>> round(points.mey.effort, 1), points.f01
        (12.2, None)
        >>> points.why_missing("f01")
        'only a stock in numbers at age, with model = "ages", has a yield per recruit'
    """

    NAMES = ("msy", "mey", "open_access", "pretty_good_yield", "choke", "blim", "bpa", "btrigger", *PER_RECRUIT_POINTS)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @cached_property
    def _points(self) -> EffortPoints:
        table = json.dumps(under_constant_effort(self._scenario))
        return (_shared.__wrapped__ if runs_own_code(self._scenario) else _shared)(table)

    @property
    def msy(self) -> ReferencePoint | None:
        """The greatest sustained landings, of all classes together. Without discards, they are the catch."""
        return self._points.msy

    @property
    def mey(self) -> ReferencePoint | None:
        """The greatest sustained rent."""
        return self._points.mey

    @property
    def open_access(self) -> ReferencePoint | None:
        """Where every fleet that fishes just covers its costs, and no other could."""
        return self._points.open_access

    @property
    def pretty_good_yield(self) -> tuple[ReferencePoint, ReferencePoint | None] | None:
        """The least and the greatest effort around MSY that sustain 80% of it. The second is None if unbounded."""
        return self._points.pretty_good_yield

    @property
    def species_msy(self) -> list[ReferencePoint | None]:
        """For each species, the whole fishery at the effort that maximises that species' catch."""
        return list(self._points.species_msy)

    @property
    def choke(self) -> int | None:
        """The species, counted from 1, that reaches its own MSY at the least effort."""
        return self._points.choke

    @property
    def f01(self) -> ReferencePoint | None:
        """F0.1: where the slope of the landings per recruit is a tenth of that without fishing."""
        return self._points.per_recruit_points.get("f01")

    @property
    def fmax(self) -> ReferencePoint | None:
        """The greatest landings per recruit."""
        return self._points.per_recruit_points.get("fmax")

    @property
    def spr30(self) -> ReferencePoint | None:
        """Where the SSB per recruit is 30% of that without fishing."""
        return self._points.per_recruit_points.get("spr30")

    @property
    def spr40(self) -> ReferencePoint | None:
        """Where the SSB per recruit is 40% of that without fishing."""
        return self._points.per_recruit_points.get("spr40")

    @property
    def curve(self) -> YieldCurve:
        return self._points.curve

    def per_recruit(self, fbar: ArrayLike | None = None) -> PerRecruit:
        """The curves per recruit at each `fbar`: by default from 0 to twice the greatest of their reference points."""
        solver = self._points.per_recruit
        if isinstance(solver, str):
            raise InputError(f"There are no curves per recruit: {solver}.")
        if fbar is None:
            marked = [point.mortality for point in self._points.per_recruit_points.values()]
            fbar = np.linspace(0, min(2 * max(marked, default=MOST_FBAR), MOST_FBAR), 241)
        return solver.at(checked_mortalities("fbar", fbar))

    @cached_property
    def unfished_ssb(self) -> float | None:
        law = Parameters(self._scenario).stock
        return law.ssb(law.unfished()).item() or None

    @property
    def blim(self) -> float | None:
        """`regulator.blim`, or else 20% of the unfished spawning stock."""
        return self._level(self._scenario.regulator.blim, f"{100 * BLIM_SHARE:g}%")

    @property
    def bpa(self) -> float | None:
        """`regulator.bpa`, or else 1.39 Blim."""
        return self._level(self._scenario.regulator.bpa, None if self.blim is None else BPA_FACTOR * self.blim)

    @property
    def btrigger(self) -> float | None:
        """`regulator.btrigger`, or else Bpa."""
        return self._level(self._scenario.regulator.btrigger, self.bpa)

    def _level(self, given: float | str | None, default: float | str | None) -> float | None:
        level = default if given is None else given
        if not isinstance(level, str):
            return level
        return None if self.unfished_ssb is None else level_of(level, self.unfished_ssb)

    def why_missing(self, name: str) -> str | None:
        """Why the point `name` does not exist, or None if it does."""
        if name not in self.NAMES:
            raise InputError(f"{name!r} is not a reference point. {suggest(name, self.NAMES)}")
        if getattr(self, name) is not None:
            return None
        if name in ("blim", "bpa", "btrigger"):
            return f"there is no unfished spawning stock to take a share of, and regulator.{name} gives no number"
        return self._points.reasons[name]

    def __repr__(self) -> str:
        return f"ReferencePoints({', '.join(f'{name}={getattr(self, name)!r}' for name in self.NAMES)})"


def checked_mortalities(place: str, given: ArrayLike) -> Array:
    try:
        return np.array([Number(at_least=0).check(one) for one in np.atleast_1d(given).tolist()], dtype=np.float64)
    except ValueError as error:
        raise InputError(f"{place}: each F {error}") from None


def reference_points(scenario: ScenarioLike) -> ReferencePoints:
    """Find MSY, MEY, the open-access equilibrium, F0.1, Blim and the like, without noise or `[[changes]]`.

    Each is an equilibrium under constant effort, or a level of the spawning stock. The mesh stays, the other controls
    are lifted, and nothing is restocked.

    Args:
        scenario: The operating model.

    Example:
        >>> points = analysis.reference_points("flatfish")
        >>> round(points.msy.mortality, 2), round(points.f01.mortality, 2), round(points.blim)
        (0.2, 0.15, 80000)
    """
    return ReferencePoints(load(scenario))
