"""Sustained yield: the fishery at rest under each constant effort (Libralato 2023).

The fleets keep the mix of boats that they start with, and fish all year. Of the controls only the mesh stays, and
nothing is restocked.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fleetsim.analysis.numerics.search import FixedPoints, polish, share_with_neighbours
from fleetsim.analysis.numerics.stability import assess, resists_invasion
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import varied_keys
from fleetsim.analysis.per_recruit import SEARCHED_FBAR, in_numbers
from fleetsim.dynamics.fishing import gear
from fleetsim.dynamics.noise import NO_SHOCKS, Shocks
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array, Mask, ratio, total

_ZOOM = 17


class StatesByEffort(NamedTuple):
    """The resting point at each effort, and its columns; NaN where the stock has none."""

    effort: Array
    points: Array
    columns: dict[str, Array]


ColumnMeasure: TypeAlias = Callable[[dict[str, Array]], Array]


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """The fishery at rest, for efforts from 0 to past the last of its peaks."""

    effort: Array
    catch: Array
    catch_by_species: Array
    """As (effort, species)."""
    stock: Array
    ssb: Array
    mortality: Array
    revenue: Array
    rent: Array
    stable: Mask
    landings: Array = field(default_factory=lambda: np.zeros(0))
    """The catch less its discards."""
    recruits: Array | None = None
    """Only a stock in numbers at age counts them."""


def under_constant_effort(scenario: Scenario) -> dict[str, Any]:
    """The tables of the scenario with fixed fleets, and without all that sustained yield does not depend on."""
    table = scenario.to_table()
    kept: dict[str, Any] = {
        key: table[key] for key in ("substeps", "stock", "harvest", "market", "farms") if key in table
    }
    for key in ("stock", "harvest"):
        kept[key] = {name: value for name, value in kept.get(key, {}).items() if not name.startswith("noise")}
    if scenario.hatcheries and not scenario.market.has_consumers:
        del kept["farms"]
        kept.get("market", {}).pop("farm_price", None)
    keys = ("boats", "catchability", "effort_cost", "fixed_cost")
    kept["fleets"] = {
        name: {"rule": "fixed", **{key: fleet[key] for key in keys if key in fleet}}
        for name, fleet in table["fleets"].items()
    }
    return kept | {"controls": {k: v for k, v in table.get("controls", {}).items() if k == "min_class"}}


class YieldSolver:
    """For a scenario whose fleets are all fixed."""

    def __init__(self, scenario: Scenario, shocks: Shocks = NO_SHOCKS) -> None:
        sizes = [varied for varied in varied_keys(scenario).values() if varied.role == "boats"]
        self.system = System(scenario, sizes, shocks)
        boats = self.system.prepared.start.boats
        self.mix = boats / boats.sum() if boats.any() else np.full(boats.shape, 1 / len(boats))
        base, controls = self.system.base, self.system.prepared.reader.standing
        self.exposure = total(gear(base.catchability, controls) * self.mix[:, None])  # F by class, for each effort
        self.ages = in_numbers(base.stock)
        self.measure = "landings" if self.ages else "catch"  # the column that MSY maximises
        self.mortality_per_effort = base.stock.overall_mortality(self.exposure).item()

    def species_catch(self, columns: dict[str, Array]) -> Array:
        count = len(self.system.species)
        return np.array([columns["catch" if count == 1 else f"catch_{n + 1}"] for n in range(count)])

    @cached_property
    def scan(self) -> StatesByEffort:
        """From a thousandth of the effort that ruins the frailest species to a thousand times that for the hardiest.

        In numbers at age, it ends at an Fbar of 3.
        """
        if self.ages:
            return self.at(SEARCHED_FBAR / (self.mortality_per_effort or self.exposure.max() or 1.0))
        base, prepared = self.system.base, self.system.prepared
        size = self.system.size[self.system.sea]
        exposure = base.stock.by_species(self.exposure * size) / base.stock.by_species(size)
        ruinous = ratio(prepared.scale.turnover, exposure)[exposure > 0] if exposure.any() else np.ones(1)
        low, high = 1e-3 * ruinous.min(), 1e3 * ruinous.max()
        return self.at(np.append(0.0, np.geomspace(low, high, int(np.log(high / low) / np.log(1.15)))))

    def at(self, effort: Array, near: Array | None = None) -> StatesByEffort:
        """The state with the most fish that no absent species could invade. `near` are guesses for all efforts."""
        if self.ages:
            shock = self.system.shocks.recruitment
            sea = self.ages.equilibrium(self.exposure * effort, 1.0 if shock is None else shock.item())
            points = np.concatenate([sea, np.repeat(self._reared, len(effort), axis=1)])
        else:
            points = self._search(effort, near)
        known = np.where(np.isnan(points).any(axis=0), np.nan, 1.0)
        columns = self.system.columns(np.nan_to_num(points), self.mix * effort)
        return StatesByEffort(effort, points, {name: column * known for name, column in columns.items()})

    @cached_property
    def _reared(self) -> Array:
        """The hatcheries' stock at rest, which fishing does not touch."""
        system = self.system
        return (self._search(np.zeros(1), None) if system.base.hatcheries else system.size)[system.sea.stop :]

    def _search(self, effort: Array, near: Array | None) -> Array:
        system, settings, each = self.system, self.mix * effort, np.arange(len(effort))
        guesses = system.size * np.array([1, 0.75, 0.5, 0.25, 0.03, 0]) if near is None else np.nan_to_num(near)
        seeds = FixedPoints(np.repeat(guesses, len(effort), axis=1), np.tile(each, guesses.shape[1]))
        found = polish(system, seeds, settings)
        if near is None:  # where a year's catch can take all, only a guess from next door is good enough
            found = share_with_neighbours(system, found, settings, effort.shape)
        best, settled = self._best(found, settings)
        for _ in system.groups:
            seeds = best.take(each[:0])
            for rows in system.groups:
                lacking = best.take(~best.points[rows].any(axis=0) & (~settled | (near is None)))
                for share in (1, 0.2, 0.01):
                    points = lacking.points.copy()
                    points[rows] = share * system.size[rows]
                    seeds += FixedPoints(points, lacking.setting)
            before = best
            if len(seeds.setting):
                best, settled = self._best(best + polish(system, seeds, settings), settings)
            if np.array_equal(best.points > 0, before.points > 0):
                break
        points = np.full((len(system.size), len(effort)), np.nan)
        points[:, best.setting[settled]] = best.points[:, settled]
        return points

    def _best(self, found: FixedPoints, settings: Array) -> tuple[FixedPoints, Mask]:
        if not len(found.setting):
            return found, np.zeros(0, dtype=bool)
        values = settings[:, found.setting]
        settled = resists_invasion(self.system, found.points, values)
        left = total(self.system.play(found.points, values).outcome.escapement)
        order = np.lexsort((-left, ~settled))
        chosen = order[np.unique(found.setting[order], return_index=True)[1]]
        return found.take(chosen), settled[chosen]

    def peak(self, measure: ColumnMeasure) -> StatesByEffort | None:
        """Where a measure is greatest, or None if it is never positive or never turns down."""
        heights = np.nan_to_num(measure(self.scan.columns), nan=-np.inf)
        tallest = heights.max()
        if not tallest > 0 or heights[np.isfinite(heights)][-1] >= tallest * (1 - 1e-9):
            return None
        beside = np.maximum(np.append(-np.inf, heights[:-1]), np.append(heights[1:], np.inf))
        tops = np.flatnonzero((heights >= beside) & (heights > 0.7 * tallest))
        peaks = [self._climb(measure, top) for top in tops[np.argsort(-heights[tops])[:4]]]
        return max(peaks, key=lambda peak: float(measure(peak.columns)[0]))

    def _climb(self, measure: ColumnMeasure, top: int) -> StatesByEffort:
        steady = self.scan
        for level in range(12):
            low, high = max(top - 1, 0), min(top + 1, len(steady.effort) - 1)
            steady = self.at(
                np.linspace(steady.effort[low], steady.effort[high], _ZOOM), steady.points[:, [low, top, high]]
            )
            heights = np.nan_to_num(measure(steady.columns), nan=-np.inf)
            top = int(heights.argmax())
            if level < 3 or not 2 <= top < _ZOOM - 2:
                continue
            bends = np.diff(heights[top - 2 : top + 3], 2)
            if np.isfinite(bends).all() and np.ptp(bends) < -0.01 * bends[1]:  # a smooth top, which a parabola finds
                shift = (heights[top - 1] - heights[top + 1]) / (2 * bends[1]) * (steady.effort[1] - steady.effort[0])
                return self.at(steady.effort[[top]] + shift, steady.points[:, [top]])
        return _only(steady, top)

    def edge(self, inside: StatesByEffort, level: float, *, upwards: bool) -> StatesByEffort | None:
        """The last state, on one side of `inside`, before the yield falls below `level`."""
        order = slice(None, None, 1 if upwards else -1)
        beyond = np.flatnonzero((self.scan.effort > inside.effort[0]) == upwards)[order]
        short = ~(self.scan.columns[self.measure][beyond] >= level)
        if not short.any():
            return None
        first = int(short.argmax())
        good, bad = inside if first == 0 else _only(self.scan, beyond[first - 1]), _only(self.scan, beyond[first])
        for _ in range(9):
            steady = self.at(np.linspace(good.effort[0], bad.effort[0], _ZOOM), np.hstack([good.points, bad.points]))
            first = max(int(np.append(steady.columns[self.measure][:-1] >= level, False).argmin()), 1)
            good, bad = _only(steady, first - 1), _only(steady, first)
        return good

    def curve(self, reach: float) -> YieldCurve:
        """Up to the effort at which the catch ends, if that is near `reach`."""
        caught = np.flatnonzero(self.scan.columns["catch"] > 0)
        end = self.scan.effort[min(caught[-1] + 1, len(self.scan.effort) - 1)] if len(caught) else reach
        steady = self.at(np.linspace(0, min(end, reach), 241))
        known = ~np.isnan(steady.points[0])
        stable = known & assess(self.system, np.nan_to_num(steady.points), self.mix * steady.effort).stable
        names = ("catch", "stock", "ssb", "mortality", "revenue", "rent")
        return YieldCurve(
            effort=steady.effort,
            catch_by_species=self.species_catch(steady.columns).T,
            stable=stable,
            recruits=steady.columns.get("recruits"),
            landings=steady.columns[self.measure],
            **{name: steady.columns[name] for name in names},
        )


def _only(steady: StatesByEffort, at: int) -> StatesByEffort:
    return StatesByEffort(
        steady.effort[[at]], steady.points[:, [at]], {name: c[[at]] for name, c in steady.columns.items()}
    )
