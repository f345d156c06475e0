"""The least restocking that lifts a trapped stock over its survival threshold (Antonelli et al. 2005)."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fleetsim.analysis.equilibria import Equilibrium, find_equilibria, principal
from fleetsim.analysis.long_run import NO_EQUILIBRIUM, endings, horizon
from fleetsim.analysis.numerics.system import System
from fleetsim.analysis.numerics.varied_keys import find_key
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.support.arrays import Array, Mask

_SECTIONS, _ROUNDS = 64, 5


@dataclass(frozen=True, eq=False)
class Restocking:
    """What the scenario's start needs under its other controls, from `least_restocking`.

    An amount that nothing achieves is None.

    Attributes:
        need: Unaided, the stock never reaches `goal` ("trapped"), does so only after a collapse ("collapses"), or does
            so safely ("none"). It is "hopeless", short of restocking for ever, if the goal is missing or is itself a
            collapse.
        goal: The main equilibrium without restocking.
        added, added_by_class: The least biomass that suffices if it joins the stock all at once, as year 0 opens.
        released: `added`, with what `release_survival` loses.
        restock_below: The least value of the lever that suffices if it is held for the scenario's `years`, and then
            lifted.
        released_over_years: What the hatcheries release in those years.

    Example:
        >>> analysis.least_restocking("schaefer").need
        'none'
    """

    need: Literal["trapped", "collapses", "none", "hopeless"]
    goal: Equilibrium | None = field(repr=False)
    added: float | None = None
    added_by_class: Array | None = None
    released: float | None = None
    restock_below: Array | None = None
    released_over_years: float | None = None


class _RecoveryTest:
    """Whether states reach the goal without any more help."""

    def __init__(self, scenario: Scenario) -> None:
        self.system = System(scenario.with_settings({"controls.restock_below": None}))
        self._known = find_equilibria(self.system)
        self.goal = principal([one for one in self._known if not one.extinct])
        self.floor: Array | None = None

    def __call__(self, starts: Array) -> Mask:
        assert self.goal is not None
        system, goal = self.system, self.goal
        wanted = system.base.stock.by_species(goal.stock[:, None]) > 0
        good = [
            at
            for at, one in enumerate(self._known)
            if system.base.stock.by_species(one.stock[:, None])[wanted].all()
            and one.stock.sum() >= goal.stock.sum() * (1 - 1e-6)
        ]
        ending = endings(system, starts, self._known, horizon(system) // (1 if goal.stable else 8), self.floor)
        return np.asarray(np.isin(ending, good) | ((ending == NO_EQUILIBRIUM) & (not goal.stable)))


def least_restocking(scenario: ScenarioLike) -> Restocking:
    """Find the least restocking with which the scenario's start reaches its main equilibrium without a collapse.

    It is given both as one release in year 0 and, with hatcheries, as a value of the lever `restock_below`.

    Args:
        scenario: The operating model.

    Example:
        >>> depleted = fleetsim.load("depensation", {"farms": None, "controls": None, "substeps": 8})
        >>> round(analysis.least_restocking(depleted).added, 2)
        0.09
    """
    fishery = load(scenario)
    recovers = _RecoveryTest(fishery)
    system, goal = recovers.system, recovers.goal
    if goal is None:
        return Restocking("hopeless", None)
    law, sea = system.base.stock, system.sea
    need: Literal["trapped", "collapses"] = "trapped"
    if recovers(system.start)[0]:
        # A stock that starts collapsed, or settles there, cannot be kept from it.
        level, at_goal = system.prepared.scale.collapse_below, system.at_risk(goal.point[:, None])
        lowest = np.minimum(system.at_risk(system.start), at_goal)
        need, recovers.floor = "collapses", level * (lowest >= level)
        if recovers(system.start)[0]:
            if system.prepared.scale.has_collapsed(at_goal)[0]:
                return Restocking("hopeless", goal)
            return Restocking("none", goal, 0.0, np.zeros(system.base.classes), 0.0)

    short = law.by_species(law.biomass(system.start[sea])) < law.by_species(goal.stock[:, None])
    mix = goal.stock[:, None] * (short if short.any() else 1)
    mix, push = mix / (mix.sum() or 1), np.zeros_like(system.start)
    push[sea] = law.from_biomass(mix, like=push[sea])
    added = _least(
        lambda amounts: recovers(system.start + push * amounts), 2 * float(system.prepared.scale.stock.sum())
    )
    farms = fishery.hatcheries
    survival = 1.0 if farms is None else farms.release_survival
    by_class = None if added is None else added * mix[:, 0]
    released = added / survival if added is not None and survival else None
    lever, over_years = (None, None) if farms is None else _least_lever(fishery, recovers)
    return Restocking(need, goal, added, by_class, released, restock_below=lever, released_over_years=over_years)


def _least_lever(scenario: Scenario, recovers: _RecoveryTest) -> tuple[Array | None, float | None]:
    """The lever keeps the proportions of the scenario's own, or else those of the unfished stock."""
    classes = scenario.classes
    keys = [f"restock_below.{n + 1}" for n in range(classes)] if classes > 1 else ["restock_below"]
    system = System(scenario, [find_key(scenario, key) for key in keys])
    size, own = system.prepared.scale.stock, system.prepared.reader.standing.parts.get("restock_below", np.zeros(1))
    shape = own / (own / size).max() if own.any() else size

    def run(multiples: Array) -> tuple[Array, Array, Mask]:
        points, released = np.repeat(system.start, len(multiples), axis=1), np.zeros(len(multiples))
        safe = np.ones(len(multiples), dtype=bool)
        for _ in range(min(scenario.years, horizon(system))):
            year = system.play(points, shape * multiples)
            points, released = year.after, released + year.outcome.flows.released
            if recovers.floor is not None:
                safe &= (system.at_risk(points, shape * multiples) >= recovers.floor).all(axis=0)
        return points, released, safe

    def suffices(multiples: Array) -> Mask:
        points, _, safe = run(multiples)
        return safe & recovers(points)

    multiple = _least(suffices, 4.0)
    return (None, None) if multiple is None else (multiple * shape[:, 0], float(run(np.array([multiple]))[1][0]))


def _least(suffices: Callable[[Array], Mask], most: float) -> float | None:
    """The least amount that suffices. More is not always better, so each round scans its whole bracket."""
    low, high = 0.0, most
    for round_ in range(_ROUNDS):
        amounts = np.linspace(low, high, _SECTIONS + 1)
        enough = suffices(amounts[1:])
        if not enough.any():
            return high if round_ else None
        low, high = amounts[enough.argmax() :][:2]
    return float(high)
