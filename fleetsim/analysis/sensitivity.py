"""How an equilibrium moves with each parameter and lever."""

from dataclasses import dataclass, field

import numpy as np

from fleetsim.analysis.equilibria import Equilibrium, find_equilibria, own_point, principal
from fleetsim.analysis.numerics.newton import solve
from fleetsim.analysis.numerics.search import same
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import varied_keys
from fleetsim.errors import InputError
from fleetsim.scenario import ScenarioLike, load
from fleetsim.support.arrays import Array

_NUDGES = (1e-4, 1e-6)  # the second serves where the first crosses a kink or a fold
_STENCIL = np.array([-2.0, -1.0, 1.0, 2.0])


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Derivatives and elasticities of an equilibrium, from `sensitivity`.

    Tables are read as `[key][column]`. An entry is NaN where a rise and a fall have different effects.

    Attributes:
        equilibrium: The `Equilibrium` that moves.
        values: Each key's value in the scenario.
        derivative: The change in the column for each unit of the key.
        elasticity: The percentage by which the column moves for 1% more of the key. NaN for a column that is 0.

    Example:
        >>> result = analysis.sensitivity("schaefer")
        >>> result.values["stock.capacity"], round(result.derivative["stock.capacity"]["stock"], 2)
        (8000.0, 0.5)
    """

    equilibrium: Equilibrium
    values: dict[str, float]
    derivative: dict[str, dict[str, float]] = field(repr=False)
    elasticity: dict[str, dict[str, float]] = field(repr=False)


def sensitivity(scenario: ScenarioLike, *, equilibrium: Equilibrium | None = None) -> Sensitivity:
    """Find how an equilibrium moves with each parameter and lever that is neither 0 nor off.

    Args:
        scenario: The operating model.
        equilibrium: One of `equilibria(scenario)`. Default: the main one.

    Example:
        >>> round(analysis.sensitivity("open-access").elasticity["market.price"]["stock"], 2)
        -1.0
    """
    fishery = load(scenario)
    plain = System(fishery)
    chosen = equilibrium or principal(find_equilibria(plain))
    if chosen is None:
        raise InputError("sensitivity: the scenario has no equilibrium. Change it until it has one.")
    point = own_point(plain, chosen, "equilibrium")
    if chosen.continuum is not None:
        raise InputError(
            "sensitivity: the equilibrium is one of a continuum, so the parameters do not fix where it lies. "
            "Choose an isolated one."
        )
    every = {key: varied for key, varied in varied_keys(fishery).items() if varied.value and varied.role != "whole"}
    moved = [varied for key, varied in every.items() if key.rpartition(".")[0] not in every]
    system, base = System(fishery, moved), np.array([varied.value for varied in moved], dtype=np.float64)
    reduced, names = point[system.reduced_rows], list(chosen.columns)
    centre = np.array(list(chosen.columns.values()))[:, None]
    money = max(abs(chosen.columns["revenue"]), abs(chosen.columns["rent"]))
    size = np.array([[money if name.startswith(("profit", "rent")) else 0.0] for name in names]) + abs(centre)

    slopes = np.full((len(names), len(moved)), np.nan)  # for each unit of relative change in the key
    for nudge in _NUDGES:
        values = base[:, None, None] * (1 + nudge * np.eye(len(moved))[..., None] * _STENCIL)
        allowed = np.array([varied.kind.holds(values[at, at]) for at, varied in enumerate(moved)])
        flat = values.reshape(len(moved), -1)
        points, found = solve(system, np.repeat(reduced, flat.shape[1], axis=1), flat, iterations=12)
        found &= same(system, reduced + 1e-4 * (points - reduced), reduced)  # within 2%, and not another one
        columns = np.array(list(system.columns(system.expand(points), flat).values()))
        rises = np.where(found, columns - centre, np.nan).reshape(len(names), len(moved), -1) / nudge
        below, above = (rises[..., 0] - 4 * rises[..., 1]) / 2, (4 * rises[..., 2] - rises[..., 3]) / 2
        below, above = np.where(allowed[:, 0], below, above), np.where(allowed[:, 3], above, below)
        agreed = abs(above - below) <= 1e-4 * (abs(above) + size)
        slopes = np.where(np.isnan(slopes) & agreed, (above + below) / 2, slopes)
    slopes[abs(slopes) < 1e-7 * size] = 0.0
    relative = slopes / np.where(abs(centre) > 1e-9 * size, centre, np.nan) + 0.0

    def table(rows: Array) -> dict[str, dict[str, float]]:
        return {
            varied.key: dict(zip(names, row.tolist(), strict=True)) for varied, row in zip(moved, rows.T, strict=True)
        }

    values_by_key = {varied.key: float(value) for varied, value in zip(moved, base, strict=True)}
    return Sensitivity(chosen, values_by_key, table(slopes / base + 0.0), table(relative))
