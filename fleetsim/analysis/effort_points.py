"""The search for each reference point that lies at a constant effort, or the reason that there is none."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fleetsim.analysis.numerics.search import search
from fleetsim.analysis.numerics.stability import assess, resists_invasion
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.per_recruit import MOST_FBAR, PER_RECRUIT_POINTS, PerRecruitSolver
from fleetsim.analysis.yield_curve import StatesByEffort, YieldCurve, YieldSolver
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array

_PRETTY_GOOD = 0.8  # of MSY
_NO_FBAR = "the fleets catch none of the ages in stock.fbar_ages, so Fbar is always 0"


@dataclass(frozen=True, eq=False)
class ReferencePoint:
    """The equilibrium under one constant effort, from `ReferencePoints`. Its names are a trajectory's columns.

    Attributes:
        stock, ssb: The biomass as the year opens, and the spawning stock.
        catch, landings, discards: The yearly catch, and its two parts.
        effort: Boats × season, over all fleets.
        mortality: F; in numbers at age, Fbar.
        escapement: What the year's catch leaves.
        rent: Revenue less costs.
        stable: Whether the stock returns here while the effort is held.
        stock_by_class, escapement_by_class, effort_by_fleet: The parts of those totals.
        recruits: Their number. None unless the stock is in numbers at age.

    Example:
        >>> msy = analysis.reference_points("schaefer").msy
        >>> round(msy.stock), round(msy.catch), round(msy.mortality, 3)
        (4000, 600, 0.15)
    """

    stock: float
    catch: float
    effort: float
    ssb: float
    mortality: float
    escapement: float
    rent: float
    stable: bool
    stock_by_class: Array = field(repr=False)
    escapement_by_class: Array = field(repr=False)
    effort_by_fleet: Array = field(repr=False)
    landings: float = math.nan
    discards: float = 0.0
    recruits: float | None = None


class EffortPoints:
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
            self.reasons["mey"] = "in a 'ces' market consumers spend the same on any catch, so rent has no maximum"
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
