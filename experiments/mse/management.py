"""What management did, which a trajectory does not show: the levers that bound, closures, and fits that failed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fleetsim.engines.play import PlayedYear
from fleetsim.engines.record import Record
from fleetsim.policies.binding_levers import BindingTally, classes_caught
from fleetsim.policies.rules.rule import Rule
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers, PolicyRunner
from fleetsim.scenario.levers import FLEET_QUOTA, LEVERS
from fleetsim.support.arrays import Array, Mask


class LeverUseRecorder(PolicyRunner):
    """Notes which levers a policy sets, as no reading of a user's function could tell."""

    always: frozenset[str] = frozenset(LEVERS)
    ever: frozenset[str] = frozenset()
    imposed: frozenset[str] = frozenset()  # those that the policy may put in force

    def ask(self, observation: Observation) -> Levers:
        levers = super().ask(observation)
        if isinstance(levers, Mapping):  # or else the reader of the controls says what is wrong with it
            self.always, self.ever = self.always.intersection(levers), self.ever.union(levers)
            self.imposed = self.imposed.union(name for name, value in levers.items() if self._imposes(name, value))
        return levers

    def _imposes(self, lever: str, value: Any) -> bool:
        """A rule knows, for instance, that a season which it holds at 1 is meant as no limit."""
        return bool(self.policy.imposes(lever)) if isinstance(self.policy, Rule) else not isinstance(value, str)


class ManagementTally(BindingTally):
    """Shown each year as it is played. Closures count within the `window`, and the rest over the whole run."""

    def __init__(self, replicates: int, window: range) -> None:
        super().__init__()
        self.window = window
        self.years_closed = np.zeros(replicates)
        self.failed_fits = np.full(replicates, np.nan)

    def __call__(self, played: PlayedYear) -> None:
        super().__call__(played)
        batch, year, record = played
        if year in self.window:
            self.years_closed[batch] += _closed(record)
        if counts := list(_failed_fits(record.memory)):
            self.failed_fits[batch] = sum(counts)


def _closed(record: Record) -> Mask:
    """By the rules, not the effort: poachers may fish in a closed year, and boats may stay home in an open one."""
    controls = record.implemented
    closed: Any = controls.season() == 0  # by fleet
    whole, parts = controls.whole, controls.parts
    for limit in (whole.get("effort_cap"), parts.get("effort_cap"), whole.get("quota"), parts.get(FLEET_QUOTA)):
        closed = closed if limit is None else closed | (limit == 0)
    if "quota" in controls.parts:
        closed = closed | (classes_caught(record) & (controls.parts["quota"] == 0)).any(axis=1)
    return np.asarray(closed.all(axis=0))


def _failed_fits(memory: Memory) -> Iterator[Array]:
    """The running count of each assessment, where a policy made of rules may hold several."""
    for name, entry in memory.items():
        if isinstance(entry, dict):
            yield from _failed_fits(entry)
        elif name == "failed_fits" and entry.ndim == 1:
            yield entry
