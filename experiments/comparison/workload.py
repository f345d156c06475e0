"""Which runs a comparison needs, and how many replicates of them make a short wait."""

from typing import NamedTuple

from fleetsim.experiments.running_time import year_cost
from fleetsim.scenario import Scenario
from fleetsim.scenario.model import behaviours, without_behaviours
from fleetsim.support import limits

FEWEST_REPLICATES, MOST_REPLICATES = 5, 300
# These set the default number of replicates, so changing them changes every seeded comparison. Work is counted in
# years of a small fleet.
_BUDGET = 50_000
_WORK_OF_A_BOAT = {"arrays": 2e-4, "agents": 0.02}
_MOST_BOATS = {"arrays": 60_000, "agents": 3_000}  # boats afloat


class Job(NamedTuple):
    """The scenario with some behaviours off, under one of the policies."""

    off: tuple[str, ...]
    resolution: int
    policy: int = 0

    def scenario(self, whole: Scenario) -> Scenario:
        variant = without_behaviours(whole, list(self.off)) if self.off else whole
        return variant.with_settings({"resolution": self.resolution})


def engine_for(scenario: Scenario) -> str:
    """`arrays` gives the same runs as `agents`, and sooner, but cannot run a user's own `Boat`."""
    return "agents" if any(fleet.boat for fleet in scenario.fleets.values()) else "arrays"


class Workload:
    """`boats` is about the most that the aggregate has afloat."""

    def __init__(self, scenario: Scenario, policies: int, boats: float) -> None:
        self._scenario, self._boats = scenario, max(boats, 1.0)
        resolution, names = scenario.resolution, tuple(behaviours(scenario))
        self.policies = [Job((), resolution, policy) for policy in range(policies)]
        self.identical = Job(names, resolution)
        self.without = {name: Job((name,), resolution) for name in names}
        self.by_resolution = {
            resolution: (Job(names, resolution), Job((), resolution)) for resolution in self._resolutions()
        }
        self._work = {job: self._estimate(job) for job in self.replicates(MOST_REPLICATES)}

    def _resolutions(self) -> list[int]:
        """Three resolutions about the scenario's own, tenfold apart where the fleet is small enough."""
        own, engine = self._scenario.resolution, engine_for(self._scenario)
        top = max(own, _MOST_BOATS[engine] / self._boats)
        for step in (10, 5, 3, 2):
            resolutions = {round(own * step**power) for power in range(-2, 3)}
            affordable = sorted(resolution for resolution in resolutions if 1 <= resolution <= min(top, 10**9))
            if len(affordable) >= 3:
                return affordable[-3:]
        return [
            resolution
            for resolution in (1, 2, 4)
            if resolution <= own or 2 * resolution * self._boats < limits.BOATS[engine]
        ]

    @staticmethod
    def for_convergence(replicates: int) -> int:
        return max(replicates // 6, min(replicates, FEWEST_REPLICATES))

    def replicates(self, replicates: int) -> dict[Job, int]:
        """Every job, once, with its number of replicates."""
        full = dict.fromkeys([*self.policies, self.identical, *self.without.values()], replicates)
        others = (job for pair in self.by_resolution.values() for job in pair if job not in full)
        return full | dict.fromkeys(others, self.for_convergence(replicates))

    def _estimate(self, job: Job) -> float:
        scenario = job.scenario(self._scenario)
        per_boat = _WORK_OF_A_BOAT[engine_for(scenario)] * (1 + len(behaviours(scenario))) / 2
        step = 0.4 * (len(scenario.fleets) + (scenario.farms is not None)) + per_boat * job.resolution * self._boats
        return scenario.years * (0.6 + scenario.substeps * step)

    def shares(self, replicates: int) -> dict[Job, float]:
        """About what share of the wait each job takes."""
        seconds = {}
        for job, count in self.replicates(replicates).items():
            scenario = job.scenario(self._scenario)
            cost = year_cost(scenario, engine_for(scenario), self._boats)
            seconds[job] = cost.batch + cost.replicate * count
        return {job: each / sum(seconds.values()) for job, each in seconds.items()}

    def total(self, replicates: int) -> float:
        return sum(self._work[job] * count for job, count in self.replicates(replicates).items())

    def affordable(self) -> int:
        choices = range(MOST_REPLICATES, FEWEST_REPLICATES, -5)
        return next((count for count in choices if self.total(count) <= _BUDGET), FEWEST_REPLICATES)
