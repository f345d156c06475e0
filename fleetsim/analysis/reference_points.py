"""The reference points of a fishery (Libralato 2023): MSY, MEY, open access, those per recruit, and limits on SSB."""

import json
import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.analysis.numerics.search import search
from fleetsim.analysis.numerics.stability import assess, resists_invasion
from fleetsim.analysis.numerics.system import System, runs_own_code
from fleetsim.analysis.per_recruit import MOST_FBAR, PerRecruit, PerRecruitSolver
from fleetsim.analysis.yield_curve import StatesByEffort, YieldCurve, YieldSolver, under_constant_effort
from fleetsim.dynamics.parameters import Parameters
from fleetsim.errors import InputError, suggest
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.regulator import level_of
from fleetsim.scenario.values import Number
from fleetsim.support.arrays import Array

_PRETTY_GOOD = 0.8  # of MSY
BLIM_SHARE = 0.2  # of the unfished spawning stock
BPA_FACTOR = math.exp(1.645 * 0.2)  # a stock assessed at Bpa, with a log error of 0.2, is above Blim 19 times in 20
PER_RECRUIT_POINTS = {"f01": "F0.1", "fmax": "Fmax", "spr30": "F at SPR 30%", "spr40": "F at SPR 40%"}
_NO_FBAR = "the fleets catch none of the ages in stock.fbar_ages, so Fbar is always 0"


@dataclass(frozen=True, eq=False)
class ReferencePoint:
    """The fishery at rest under one constant effort. The names are those of a trajectory's columns."""

    stock: float
    catch: float
    effort: float
    ssb: float
    mortality: float
    escapement: float
    """What the year's catch leaves."""
    rent: float
    stable: bool
    """Whether the stock returns here while the effort is held."""
    stock_by_class: Array = field(repr=False)
    escapement_by_class: Array = field(repr=False)
    effort_by_fleet: Array = field(repr=False)
    landings: float = math.nan
    discards: float = 0.0
    recruits: float | None = None
    """Only a stock in numbers at age counts them."""


class _EffortPoints:
    """The points that depend only on the stock, the gear, the costs and the market."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.yields = YieldSolver(scenario)
        self.reasons: dict[str, str] = {}

    def _point(self, points: Array, boats: Array) -> ReferencePoint:
        system = self.yields.system
        columns, year = system.columns(points, boats), system.play(points, boats)
        return ReferencePoint(
            **{n: float(columns[n][0]) for n in ("stock", "catch", "effort", "ssb", "mortality", "escapement", "rent")},
            stable=bool(assess(system, points, boats).stable[0]),
            stock_by_class=system.base.stock.biomass(year.opening.stock)[:, 0],
            escapement_by_class=year.outcome.escapement[:, 0],
            effort_by_fleet=boats[:, 0],
            landings=float(columns[self.yields.measure][0]),
            **{name: float(columns[name][0]) for name in ("discards", "recruits") if name in columns},
        )

    def _on_curve(self, steady: StatesByEffort | None) -> ReferencePoint | None:
        return None if steady is None else self._point(steady.points, self.yields.mix * steady.effort)

    def _no_peak(self, measure: str, nothing: str) -> str:
        if not (self.yields.scan.columns[measure] > 0).any():
            return nothing
        if self._lacks_fbar:
            return _NO_FBAR
        if self.yields.ages:
            return (
                f"the greatest sustained {measure} would need an Fbar of {MOST_FBAR:g} or more, where the search ends"
            )
        return f"the sustained {measure} never falls as effort grows, so no effort maximises it"

    @property
    def _lacks_fbar(self) -> bool:
        return self.yields.ages is not None and not self.yields.mortality_per_effort

    def _peak_of(self, column: str) -> StatesByEffort | None:
        return None if self._lacks_fbar else self.yields.peak(lambda columns: columns[column])

    @cached_property
    def _peak(self) -> StatesByEffort | None:
        return self._peak_of(self.yields.measure)

    @cached_property
    def msy(self) -> ReferencePoint | None:
        if self._peak is None:
            wanted = "any landings" if self.yields.ages else "a catch"
            self.reasons["msy"] = self._no_peak(self.yields.measure, f"no constant effort sustains {wanted}")
        return self._on_curve(self._peak)

    @cached_property
    def mey(self) -> ReferencePoint | None:
        if self.scenario.market.has_consumers:
            self.reasons["mey"] = "under a ces market any catch earns the whole expenditure, so rent has no maximum"
            return None
        peak = self._peak_of("rent")
        if peak is None:
            self.reasons["mey"] = self._no_peak("rent", "no constant effort covers its costs")
        return self._on_curve(peak)

    @cached_property
    def open_access(self) -> ReferencePoint | None:
        table = self.scenario.to_table()
        for fleet in table["fleets"].values():
            cost = fleet.get("effort_cost", 0.0) + fleet.get("fixed_cost", 0.0)
            if not cost:
                self.reasons["open_access"] = "a fleet has no costs, so its profit never falls to 0 while fish remain"
                return None
            fleet |= {"rule": "open-access", "entry": 0.1 / cost}  # the speed of entry does not move the point
        free = System(Scenario.parse(table))
        for thoroughness in (0.2, 1) if len(free.groups) > 6 else (1,):  # few of many combinations resist invasion
            points = search(free, free.no_values(1), thoroughness=thoroughness).points
            points = points[:, resists_invasion(free, points, free.no_values(points.shape[1]))]
            if points[free.sea.stop :].any():
                break
        state = free.map.to_state(points)
        fished = np.flatnonzero(state.boats.any(axis=0))
        if not len(fished):
            pays = self.scenario.market.has_consumers or (self.yields.scan.columns["profit"] > 0).any()
            self.reasons["open_access"] = (
                "fishing pays at every effort that the stock can bear"
                if pays
                else "no constant effort covers its costs"
            )
            return None
        best = fished[[free.base.stock.biomass(state.stock).sum(axis=0)[fished].argmax()]]
        farm_stock = [] if state.farm_stock is None else [state.farm_stock[:, best]]
        return self._point(np.concatenate([state.stock[:, best], *farm_stock]), state.boats[:, best])

    @cached_property
    def pretty_good_yield(self) -> tuple[ReferencePoint, ReferencePoint | None] | None:
        if self.msy is None or self._peak is None:
            self.reasons["pretty_good_yield"] = "there is no MSY"
            return None
        level = _PRETTY_GOOD * self.msy.landings
        low, high = (self._on_curve(self.yields.edge(self._peak, level, upwards=up)) for up in (False, True))
        assert low is not None  # no effort, no catch
        return low, high

    @cached_property
    def species_msy(self) -> list[ReferencePoint | None]:
        count = len(self.yields.system.species)
        if count == 1:
            return [self.msy]

        def peak(species: int) -> StatesByEffort | None:
            return self.yields.peak(lambda columns: self.yields.species_catch(columns)[species])

        return [self._on_curve(peak(species)) for species in range(count)]

    @cached_property
    def choke(self) -> int | None:
        efforts = sorted((point.effort, n + 1) for n, point in enumerate(self.species_msy) if point is not None)
        caught = (self.yields.species_catch(self.yields.scan.columns) > 0).any(axis=1).sum()
        if caught < 2:
            self.reasons["choke"] = "fewer than two species are caught"
        elif not efforts:
            self.reasons["choke"] = "no species has an MSY"
        elif len(efforts) > 1 and efforts[1][0] <= efforts[0][0] * (1 + 1e-6):
            self.reasons["choke"] = f"species {efforts[0][1]} and {efforts[1][1]} reach their MSY at the same effort"
        else:
            return efforts[0][1]
        return None

    @cached_property
    def curve(self) -> YieldCurve:
        peaks = [point.effort for point in (self.msy, *self.species_msy) if point is not None]
        scan = self.yields.scan
        catch = np.nan_to_num(scan.columns[self.yields.measure])
        nearly_all = scan.effort[np.argmax(catch >= 0.9 * catch.max())] or 1.0
        return self.yields.curve(4 * max(peaks) if peaks else 2 * nearly_all)

    @cached_property
    def per_recruit(self) -> PerRecruitSolver | str:
        """The solver, or why there is none."""
        yields = self.yields
        if yields.ages is None:
            return 'only a stock in numbers at age, with model = "ages", has a yield per recruit'
        if self._lacks_fbar:
            return _NO_FBAR
        return PerRecruitSolver(yields.ages, yields.exposure / yields.mortality_per_effort)

    @cached_property
    def per_recruit_points(self) -> dict[str, ReferencePoint]:
        solver = self.per_recruit
        if isinstance(solver, str):
            self.reasons |= dict.fromkeys(PER_RECRUIT_POINTS, solver)
            return {}
        end, unfished = f"an Fbar of {MOST_FBAR:g}, where the search ends", solver.at(np.array([0.0, 1.0]))
        nothing_landed = "" if unfished.landings.any() else "nothing is landed"
        no_spawners = "" if unfished.ssb.any() else "no age spawns"
        searches = {
            "f01": (solver.f01(), nothing_landed or f"the landings per recruit still rise steeply at {end}"),
            "fmax": (solver.fmax(), nothing_landed or f"the landings per recruit are greatest at {end}"),
            "spr30": (solver.f_at_spr(0.3), no_spawners or f"over 30% of the SSB per recruit is left at {end}"),
            "spr40": (solver.f_at_spr(0.4), no_spawners or f"over 40% of the SSB per recruit is left at {end}"),
        }
        found = {}
        for name, (fbar, reason) in searches.items():
            if fbar is None:
                self.reasons[name] = reason
            else:
                steady = self.yields.at(np.array([fbar / self.yields.mortality_per_effort]))
                found[name] = self._point(steady.points, self.yields.mix * steady.effort)
        return found


@lru_cache(maxsize=256)
def _shared(table: str) -> _EffortPoints:
    return _EffortPoints(Scenario.parse(json.loads(table)))


class ReferencePoints:
    """Each point is worked out on first use. One that does not exist is None, and `why_missing` gives the reason."""

    NAMES = ("msy", "mey", "open_access", "pretty_good_yield", "choke", "blim", "bpa", "btrigger", *PER_RECRUIT_POINTS)

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario

    @cached_property
    def _points(self) -> _EffortPoints:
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
        """The same for 40%."""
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
        """Why the named point does not exist, or None if it does."""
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
    """The reference points of the undisturbed, noiseless fishery. Scenarios that share them share the work."""
    return ReferencePoints(load(scenario))
