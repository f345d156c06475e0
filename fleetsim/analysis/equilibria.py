"""A fishery's equilibria under its `[controls]`, and whether it returns to them."""

import json
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from fleetsim.analysis.numerics.continua import extremes, on_continuum
from fleetsim.analysis.numerics.newton import solve
from fleetsim.analysis.numerics.search import search
from fleetsim.analysis.numerics.stability import MARGIN, Stability, assess, whole_jacobian
from fleetsim.analysis.numerics.system import System, runs_own_code
from fleetsim.errors import InputError
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.support.arrays import Array, Mask


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state that a year without noise leaves as it was, from `equilibria`. Stocks are as the year opens.

    Attributes:
        stock: Biomass, by class.
        boats: By fleet, the fixed ones too.
        farm_stock: The hatcheries' fish by class, or None without hatcheries.
        ssb, catch, effort, profit: The year's totals.
        extinct: Whether no fish are left.
        stable: Whether runs that start nearby return.
        modulus: The largest of the eigenvalues. NaN at a kink; infinite where the map jumps or is infinitely steep.
        kind: In words, such as "stable focus" or "saddle".
        overshoots: Whether the slowest mode turns or alternates, so that runs swing past. None at a kink.
        eigenvalues: Of the one-year map, largest modulus first. Empty at a kink.
        binding: The caps and thresholds at work here. The eigenvalues hold only while they stay so.
        continuum: If this is one of a whole family of equilibria, the range of each variable that differs among them.
        columns: The state and the year's flows, named as in a trajectory.
        variables, point: The names of the state variables, and their values.
        jacobian: Of the one-year map. Rows and columns follow `variables`.

    Example:
        >>> (steady,) = (each for each in analysis.equilibria("gatto") if each.stable)
        >>> steady.kind, round(steady.modulus, 3), steady.boats.round(1).tolist()
        ('stable focus', 0.863, [225.3])
    """

    stock: Array
    boats: Array
    farm_stock: Array | None
    stable: bool
    modulus: float
    kind: str
    overshoots: bool | None
    eigenvalues: NDArray[np.complex128] = field(repr=False)
    binding: tuple[str, ...]
    continuum: dict[str, tuple[float, float]] | None = field(repr=False)
    columns: dict[str, float] = field(repr=False)
    variables: tuple[str, ...] = field(repr=False)
    point: Array = field(repr=False)
    jacobian: Array = field(repr=False)

    @property
    def kink(self) -> bool:
        """Whether the map has no derivative here. Nudged runs then decide `stable`."""
        return not np.isfinite(self.modulus)

    @property
    def extinct(self) -> bool:
        return not self.stock.any()

    @property
    def ssb(self) -> float:
        return self.columns["ssb"]

    @property
    def catch(self) -> float:
        return self.columns["catch"]

    @property
    def effort(self) -> float:
        return self.columns["effort"]

    @property
    def profit(self) -> float:
        return self.columns["profit"]


def equilibria(scenario: ScenarioLike) -> list[Equilibrium]:
    """Find every equilibrium under the scenario's `[controls]`, unstable and extinct ones too, largest stock first.

    An equilibrium is a state z with G(z) = z, where G is one year of the aggregate engine without noise or
    `[[changes]]`. It is stable if every eigenvalue of G's Jacobian has a modulus below 1. One member stands for each
    continuum. The main equilibrium has fish, is stable if any is, and has the most species and fleets present.

    Args:
        scenario: The operating model.

    Example:
        >>> [(round(found.ssb), found.kind) for found in analysis.equilibria("gatto")]
        [(465255, 'stable focus'), (0, 'saddle')]
    """
    return find_equilibria(System(load(scenario)))


def find_equilibria(system: System) -> list[Equilibrium]:
    """Most analyses start from these, so the last few searches are kept."""
    search_once = _search.__wrapped__ if runs_own_code(system.scenario) else _search
    return deepcopy(search_once(json.dumps(system.scenario.to_table())))


@lru_cache(maxsize=4)
def _search(table: str) -> list[Equilibrium]:
    system = System(Scenario.parse(json.loads(table)))
    points = search(system, system.no_values(1)).points
    spread = on_continuum(system, points, system.no_values(points.shape[1]))
    found = describe(system, points[:, ~spread])
    if spread.any():
        families = _families(system, points[:, spread])
        isolated = [one for one in found if not any(belongs(system, one.point[:, None], f)[0] for f in families)]
        found = isolated + families
    return sorted(found, key=lambda one: (-float(f"{one.stock.sum():.9g}"), -one.point.sum()))


def principal(found: list[Equilibrium]) -> Equilibrium | None:
    """The one that a reader cares for most: with fish, stable, with the most present, and then the largest."""
    return max(found, key=lambda one: (not one.extinct, one.stable, np.count_nonzero(one.point)), default=None)


def own_point(system: System, given: Equilibrium, argument: str) -> Array:
    """The point of an equilibrium that a user passes back, which must be this scenario's."""
    if isinstance(given, Equilibrium) and given.variables == tuple(system.names):
        point = given.point[:, None]
        if np.allclose(system.step(point), point, 1e-8, 0):
            return point
    raise InputError(f"{argument}: is not an equilibrium of this scenario. Take it from equilibria(scenario).")


def belongs(system: System, points: Array, family: Equilibrium) -> Mask:
    """Whether each of some equilibria lies within the ranges of a continuum."""
    ranges = family.continuum or {}
    low, high = np.array([ranges.get(name, (at, at)) for name, at in zip(system.names, family.point, strict=True)]).T
    return np.asarray(((low * (1 - 1e-4) <= points.T) & (high * (1 + 1e-4) >= points.T)).all(axis=1))


def describe(system: System, reduced: Array, ranges: dict[str, tuple[float, float]] | None = None) -> list[Equilibrium]:
    if not reduced.shape[1]:
        return []
    values, points = system.no_values(reduced.shape[1]), system.expand(reduced)
    stability = assess(system, reduced, values)
    jacobian = whole_jacobian(system, reduced, values, stability.jacobian)
    state, columns, binding = system.map.to_state(points), system.columns(points), system.binding(points, values)
    stock, farm_stock = system.base.stock.biomass(state.stock), system.base.farm_biomass(state.farm_stock)
    return [
        Equilibrium(
            stock=stock[:, at],
            boats=state.boats[:, at],
            farm_stock=None if farm_stock is None else farm_stock[:, at],
            stable=bool(stability.stable[at]),
            modulus=float(stability.modulus[at]),
            kind=_kind(stability, at),
            overshoots=None if stability.kink[at] else bool(stability.oscillates[at]),
            eigenvalues=stability.eigenvalues[at, : 0 if stability.kink[at] else None],
            binding=binding[at],
            continuum=ranges,
            columns={name: float(column[at]) for name, column in columns.items()},
            variables=tuple(system.names),
            point=points[:, at],
            jacobian=jacobian[at],
        )
        for at in range(points.shape[1])
    ]


def _kind(stability: Stability, at: int) -> str:
    modulus, verdict = stability.modulus[at], "stable" if stability.stable[at] else "unstable"
    if stability.kink[at]:
        return f"{verdict}, at a {'kink' if np.isnan(modulus) else 'singularity'}"
    if abs(modulus - 1) <= MARGIN:
        return "marginal"
    if abs(stability.eigenvalues[at, 0].imag) > 1e-5:
        return f"{verdict} focus"
    if stability.oscillates[at]:
        return f"{verdict}, alternating"
    return "saddle" if modulus > 1 > abs(stability.eigenvalues[at, -1]) else f"{verdict} node"


def _families(system: System, members: Array) -> list[Equilibrium]:
    """One equilibrium for each continuum. Its members have the same variables present, and repel alike."""
    stability = assess(system, members, system.no_values(members.shape[1]))
    smooth = ~stability.kink if not stability.kink.all() else np.ones(members.shape[1], dtype=bool)
    members, repels = members[:, smooth], stability.modulus[smooth] > 1 + MARGIN
    kinds, which = np.unique(np.vstack([members > 0, repels]), axis=1, return_inverse=True)
    from_start, families = _equilibrium_from_start(system), []
    for number in range(kinds.shape[1]):
        related, attracts = members[:, which.ravel() == number], not kinds[-1, number]
        furthest = extremes(system, related, system.no_values(1), partial(_alike, system, attracts))
        ends = system.expand(np.hstack([related, furthest]))
        size = system.expand(system.size)[:, 0]
        low = np.where(ends.min(axis=1) < 1e-7 * size, 0.0, ends.min(axis=1))
        high = np.where(ends.max(axis=1) > 1e5 * size, np.inf, ends.max(axis=1))
        spans = zip(system.names, low.tolist(), high.tolist(), strict=True)
        ranges = {name: (least, most) for name, least, most in spans if most > least * (1 + 1e-6)}
        middle = related[:, [np.argsort((related / system.size).sum(axis=0))[related.shape[1] // 2]]]
        (family,) = describe(system, middle, ranges)
        if attracts and from_start is not None and belongs(system, system.expand(from_start), family)[0]:
            (family,) = describe(system, from_start, ranges)
        families.append(replace(family, stable=attracts, kind=f"{'neutral' if attracts else 'unstable'} continuum"))
    return families


def _alike(system: System, attracts: bool, members: Array) -> Mask:
    modulus = assess(system, members, system.no_values(members.shape[1]), nudging=False).modulus
    return np.asarray(~np.isfinite(modulus) | ((modulus <= 1 + MARGIN) == attracts))


def _equilibrium_from_start(system: System) -> Array | None:
    point = system.start
    for _ in range(max(4000 // system.scenario.substeps, 50)):
        point, before = system.step(point), point
        if np.allclose(point, before, rtol=1e-10, atol=0):
            break
    reached, found = solve(system, point[system.reduced_rows], system.no_values(1))
    return reached if found[0] and np.allclose(reached, point[system.reduced_rows], 1e-2, 1e-6 * system.size) else None
