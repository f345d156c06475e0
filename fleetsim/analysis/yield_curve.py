"""Sustained yield: the fishery at equilibrium under each constant effort (Libralato 2023).

The fleets keep the mix of boats that they start with, and fish all year. Of the controls only the mesh stays, and
nothing is restocked.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fleetsim.analysis.numerics.fullest_equilibrium import fullest_equilibrium
from fleetsim.analysis.numerics.peaks import ZOOM, highest_peaks
from fleetsim.analysis.numerics.stability import assess
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import varied_keys
from fleetsim.analysis.per_recruit import SEARCHED_FBAR, in_numbers
from fleetsim.dynamics.fishing import gear
from fleetsim.dynamics.noise import NO_SHOCKS, Shocks
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array, Integers, Mask, ratio, total


class StatesByEffort(NamedTuple):
    """The equilibrium at each effort, and its columns; NaN where the stock has none."""

    effort: Array
    points: Array
    columns: dict[str, Array]


ColumnMeasure: TypeAlias = Callable[[dict[str, Array]], Array]


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """The equilibrium under each constant effort, from 0 to past the last peak. It is `ReferencePoints.curve`.

    Attributes:
        effort, mortality: Each effort, and its F; in numbers at age, Fbar.
        catch, landings: The sustained catch, and that less its discards.
        catch_by_species: As (effort, species).
        stock, ssb: The biomass, and the spawning stock.
        revenue, rent: The catch's value, and that less costs.
        stable: Whether the stock returns there while the effort is held.
        recruits: Their number. None unless the stock is in numbers at age.

    Example:
        >>> curve = analysis.reference_points("schaefer").curve
        >>> round(curve.stock[0]), round(curve.catch.max())
        (8000, 600)
    """

    effort: Array
    catch: Array
    catch_by_species: Array
    stock: Array
    ssb: Array
    mortality: Array
    revenue: Array
    rent: Array
    stable: Mask
    landings: Array = field(default_factory=lambda: np.zeros(0))
    recruits: Array | None = None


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
        """The state with the most fish that no absent species could invade. `near` are guesses at it."""
        if self.ages:
            shock = self.system.shocks.recruitment
            sea = self.ages.equilibrium(self.exposure * effort, 1.0 if shock is None else shock.item())
            points = np.concatenate([sea, np.repeat(self._reared, len(effort), axis=1)])
        else:
            points = fullest_equilibrium(self.system, self.mix * effort, near)
        known = np.where(np.isnan(points).any(axis=0), np.nan, 1.0)
        columns = self.system.columns(np.nan_to_num(points), self.mix * effort)
        return StatesByEffort(effort, points, {name: column * known for name, column in columns.items()})

    @cached_property
    def _reared(self) -> Array:
        """The hatcheries' stock at equilibrium, which fishing does not touch."""
        system = self.system
        return (fullest_equilibrium(system, 0 * self.mix) if system.base.hatcheries else system.size)[system.sea.stop :]

    def peak(self, measure: ColumnMeasure) -> StatesByEffort | None:
        """Where a measure is greatest, or None if it is never positive or never turns down."""

        def sample(effort: Array, near: Array, curves: Integers) -> tuple[Array, Array]:
            steady = self.at(effort, near)
            return measure(steady.columns), steady.points

        scan = self.scan
        found = highest_peaks(sample, scan.effort[:, None], measure(scan.columns)[:, None], scan.points[..., None])
        return self.at(found.effort, found.points) if len(found.curves) else None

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
            steady = self.at(np.linspace(good.effort[0], bad.effort[0], ZOOM), np.hstack([good.points, bad.points]))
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
