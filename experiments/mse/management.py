"""What management did, which a trajectory does not show: the levers that bound, closures, and fits that failed."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fleetsim.dynamics.fishing import gear
from fleetsim.engines.play import PlayedYear
from fleetsim.engines.record import Record
from fleetsim.regulation.memory import Memory
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers, PolicyRunner
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array, Mask, total

_MET = 1 - 1e-6  # a limit that is met may be missed in the last digits


class LeverUseRecorder(PolicyRunner):
    """Notes which levers a policy sets, as no reading of a user's function could tell."""

    always: frozenset[str] = frozenset(LEVERS)
    ever: frozenset[str] = frozenset()
    imposed: frozenset[str] = frozenset()  # set to anything but "off"

    def ask(self, observation: Observation) -> Levers:
        levers = super().ask(observation)
        if isinstance(levers, Mapping):  # or else the reader of the controls says what is wrong with it
            self.always, self.ever = self.always.intersection(levers), self.ever.union(levers)
            self.imposed = self.imposed.union(name for name, value in levers.items() if not isinstance(value, str))
        return levers


class ManagementTally:
    """Shown each year as it is played. Closures count within the `window`, and the rest over the whole run."""

    def __init__(self, replicates: int, window: range) -> None:
        self.window = window
        self.years_closed = np.zeros(replicates)
        self.failed_fits = np.full(replicates, np.nan)
        self.years_bound: Counter[str] = Counter()  # replicate-years, by lever
        self.highest_f = 0.0

    def __call__(self, played: PlayedYear) -> None:
        batch, year, record = played
        if year in self.window:
            self.years_closed[batch] += _closed(record)
        for lever, bound in _binding(record).items():
            self.years_bound[lever] += int(np.count_nonzero(bound)) * ((batch.stop - batch.start) // np.size(bound))
        if counts := list(_failed_fits(record.memory)):
            self.failed_fits[batch] = sum(counts)
        mortality = record.parameters.stock.overall_mortality(record.flows.mortality)
        self.highest_f = max(self.highest_f, float(np.max(mortality)))


def _closed(record: Record) -> Mask:
    """By the rules, not the effort: poachers may fish in a closed year, and boats may stay home in an open one."""
    controls = record.implemented
    closed: Any = controls.season() == 0  # by fleet
    for limit in (controls.whole.get("effort_cap"), controls.parts.get("effort_cap"), controls.whole.get("quota")):
        closed = closed if limit is None else closed | (limit == 0)
    if "quota" in controls.parts:
        closed = closed | (_catches(record) & (controls.parts["quota"] == 0)).any(axis=1)
    return np.asarray(closed.all(axis=0))


def _catches(record: Record) -> Mask:
    """Whether each fleet catches each class with this year's mesh, as (fleet, class, replicate)."""
    return gear(record.parameters.catchability, record.implemented) > 0


def _binding(record: Record) -> dict[str, Mask]:
    """For each lever in force, the replicates in which it acted: a limit that was met, or any other that was set."""
    whole, parts, flows = record.implemented.whole, record.implemented.parts, record.flows
    season = record.implemented.season()
    # Within a year of substeps the fleet may shrink, and so meet the cap at first and not on average.
    effort = flows.effort if record.parameters.dt == 1 else np.maximum(flows.effort, record.boats * season)
    bound: dict[str, Any] = {}
    stopped: Any = np.False_  # by fleet: whether a cap or a quota ended its fishing before the season did
    for lever, used in (("effort_cap", effort), ("quota", flows.reported_catch), ("licences", record.boats)):
        if lever in whole:
            bound[lever] = total(used) >= whole[lever] * _MET
            stopped = stopped if lever == "licences" else stopped | bound[lever]
        if lever in parts:
            met: Any = used >= parts[lever] * _MET
            met = (_catches(record) & met).any(axis=1) if lever == "quota" else met
            bound[lever] = bound.get(lever, False) | met.any(axis=0)
            stopped = stopped if lever == "licences" else stopped | met
    if "season" in whole or "season" in parts:
        bound["season"] = ((season == 0) | ((season < 1) & ~stopped)).any(axis=0)
    if "restock_below" in parts:
        bound["restock_below"] = np.greater(flows.released, 0)
    return bound | {
        name: whole[name] > LEVERS[name].lifted for name in ("min_class", "tax", "subsidy") if name in whole
    }


def _failed_fits(memory: Memory) -> Iterator[Array]:
    """The running count of each assessment, where a policy made of rules may hold several."""
    for name, entry in memory.items():
        if isinstance(entry, dict):
            yield from _failed_fits(entry)
        elif name == "failed_fits" and entry.ndim == 1:
            yield entry
