"""Warnings about trade that has no quota to act on, or whose price cannot settle."""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import TypeAlias

from fleetsim.errors import FleetsimWarning
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import is_lifted

# Says of a lever that a policy may put it in force, always lifts it (False), or leaves it to `[controls]` (None).
Imposes: TypeAlias = Callable[[str], bool | None]


def imposed_by(policy: object) -> Imposes:
    """Only our own policies say which levers they set. Any other may set them all."""
    return getattr(policy, "imposes", lambda lever: policy is not None or None)


def may_set_a_quota(lever: str) -> bool | None:
    """What is assumed of a user's function, so that trade under it draws no false warning."""
    return lever == "quota" or None


def may_hold(lever: str, scenario: Scenario, imposes: Imposes = lambda lever: None) -> bool:
    """Whether a lever can be in force in some year, by the policy or by `[controls]`."""
    imposed = imposes(lever)
    return not is_lifted(lever, getattr(scenario.controls, lever)) if imposed is None else imposed


def trade_warnings(scenario: Scenario, imposes: Imposes, *, mean_boats: bool = False) -> list[str]:
    if not may_hold("tradable", scenario, imposes):
        return []
    if not may_hold("quota", scenario, imposes):
        return ["tradable: does nothing, as neither [controls] nor the policy ever sets a quota. Set one, or lift it."]
    return list(_unsteady_leases(scenario, mean_boats))


def warn_about_trade(scenario: Scenario, imposes: Imposes = lambda lever: None) -> None:
    for note in trade_warnings(scenario, imposes):
        warnings.warn(note, FleetsimWarning, stacklevel=3)


def _unsteady_leases(scenario: Scenario, mean_boats: bool) -> Iterator[str]:
    """A boat that leases earns η c θ^(1+η) over its running costs, which is at most η c, and must pay f from that.

    Boats that differ also keep their lead over the dearest that fishes, of about their spread times c. Imitation
    wears that away.
    """
    for name, fleet in scenario.fleets.items():
        alike = mean_boats or fleet.turnover.entrants == "imitate"
        margin = fleet.cost_curvature + (0 if alike else math.hypot(fleet.skill_spread, fleet.cost_spread))
        if fleet.turnover.entry and fleet.fixed_cost and margin * fleet.effort_cost <= fleet.fixed_cost:
            cure = "Give it an effort_cost, and raise cost_curvature above fixed_cost / effort_cost"
            if fleet.effort_cost:
                least = fleet.fixed_cost / fleet.effort_cost
                cure = f"For a steady price, raise cost_curvature above fixed_cost / effort_cost, which is {least:.3g}"
            yield (
                f"fleets.{name}.cost_curvature: under trade and open access, the lease leaves a typical boat less than "
                "its fixed cost. Unless boats differ widely, the fleet shrinks until the quota is slack, the price "
                f"falls to 0, and boats rush back. {cure}. Curvature lowers costs under trade alone, so raising it "
                "favours trade over other policies."
            )
