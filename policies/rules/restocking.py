"""A switch for the hatcheries."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.rules import levels
from fleetsim.policies.rules.rule import Decide, Rule
from fleetsim.policies.rules.tunable import TunableNumber, amount
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario import Scenario
from fleetsim.scenario.lever_checks import check_lever, why_idle
from fleetsim.scenario.values import NonNegativeByClass
from fleetsim.support.arrays import column
from fleetsim.support.toml_tables import BadKey


class Restock(Rule):
    """Switches restocking on when the surveyed stock falls below one level, and off when it passes another.

    In between it stays as it was; in year 0, as the scenario's `[controls]` have it.

    Example:
        >>> table = fleetsim.simulate("rebuild", policies.Restock(on_below="30%", off_above="50%"), years=5)
        >>> (table.released > 0).tolist()
        [True, True, True, True, True]
    """

    rule = "restock"
    stackable_keys = ("on_below", "off_above")

    on_below: levels.Level
    """The whole surveyed stock below which restocking starts.

    Takes a number, a share of the unfished stock such as "40%", or a reference point.
    """
    off_above: levels.Level
    """The whole surveyed stock above which restocking stops.

    Takes a number, a share of the unfished stock such as "40%", or a reference point.
    """
    threshold: NonNegativeByClass = None
    """The `restock_below` set while it is on. Unset, `off_above` is split among the classes as when unfished."""

    def moves(self) -> set[str]:
        return {"restock_below"}

    def decision_function(self, scenario: Scenario) -> Decide:
        if why_idle(scenario, "restock_below"):
            raise BadKey("rule", "has no hatchery to act on. Add [farms] with model = 'hatchery', or use another rule.")
        prepared = PreparedScenario(scenario)
        on_below = levels.resolve(self.on_below, prepared, key="on_below")
        off_above = levels.resolve(self.off_above, prepared, key="off_above")
        if np.any(off_above < on_below):
            raise BadKey("off_above", f"is {off_above:g}, below on_below ({on_below:g}). Raise it, or swap them.")
        if self.threshold is None:
            threshold = off_above * prepared.scale.stock / prepared.scale.stock.sum()
        else:
            check_lever(scenario, "restock_below", self.threshold, "threshold")
            threshold = column(self.threshold, scenario.classes)

        def decide(observation: Observation, others: Levers) -> Levers:
            stock, last = observation.total_stock, observation.controls["restock_below"].T
            # Under a limit on change the switch may be only part of the way over, and it stays there.
            as_it_was = np.where(observation.year == 0, threshold * np.any(last > 0, axis=0), last)
            return {"restock_below": np.where(stock < on_below, threshold, as_it_was * (stock <= off_above)).T}

        return decide

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        return {"on_below": "30%", "off_above": "60%"}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        sizes = prepared.scale.stock[:, 0]
        yield amount("on_below", levels.resolve(self.on_below, prepared), sizes.sum(), under="off_above")
        yield amount("off_above", levels.resolve(self.off_above, prepared), 1.25 * sizes.sum())
        if isinstance(self.threshold, tuple):
            yield from (amount(f"threshold.{i + 1}", start, sizes[i]) for i, start in enumerate(self.threshold))
        elif self.threshold is not None:
            yield amount("threshold", self.threshold, sizes.max())
