"""Noisy runs in which an F is held, whatever fleet that would take. Every F meets the same shocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.noise import ShockProcess, Shocks, Streams, autocorrelated
from fleetsim.dynamics.parameters import Parameters
from fleetsim.engines.aggregate.state import advance, initial_state
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array, total

_CELLS = 40_000  # classes × runs in one call of the year: enough to outweigh its overhead, and still in cache


class KeptYears(NamedTuple):
    """The last years under one F, as (replicate, year)."""

    landings: Array
    ssb: Array


@dataclass(frozen=True, kw_only=True)
class HeldMortality:
    scenario: Scenario
    pattern: Array  # F by class for an overall F of 1, as (class, 1)
    start: Array  # the stock's state
    replicates: int
    seed: int
    years: int
    kept_years: int

    def run(self, mortalities: Array) -> Iterator[KeptYears]:
        # With the pattern as its catchability, a fleet's size is its F.
        table = {key: part for key, part in self.scenario.to_table().items() if key in ("substeps", "stock", "harvest")}
        fleet = {"rule": "fixed", "boats": 1, "catchability": self.pattern[:, 0].tolist()}
        parameters = Parameters(Scenario.parse(table | {"fleets": {"main": fleet}}))
        together = max(_CELLS // (parameters.classes * self.replicates), 1)
        for first in range(0, len(mortalities), together):
            yield from self._run_together(parameters, mortalities[first : first + together])

    def _run_together(self, parameters: Parameters, mortalities: Array) -> Iterator[KeptYears]:
        count, law = len(mortalities), parameters.stock
        state = initial_state(parameters)._replace(stock=self.start).repeat(count * self.replicates)
        landings, ssb = np.empty((2, self.kept_years, count * self.replicates))
        for kept, (shocks, error) in enumerate(self._noise(parameters), self.kept_years - self.years):
            growth, gear = (part if part is None else np.tile(part, count) for part in shocks)
            opening = state._replace(boats=np.outer(mortalities, error).reshape(1, -1))
            state, outcome = advance(parameters, opening, Controls(), Shocks(recruitment=growth, catchability=gear))
            if kept >= 0:
                landings[kept] = total(outcome.flows.landings)
                ssb[kept] = law.ssb(law.biomass(opening.stock), outcome.flows.mortality)
        return map(KeptYears, np.split(landings.T, count), np.split(ssb.T, count))

    def _noise(self, parameters: Parameters) -> Iterator[tuple[tuple[Array | None, Array | None], Array]]:
        """Each year's shocks to growth and to the gear, and its implementation error, as a run of this seed has."""
        draws, process = Streams(self.seed, range(self.replicates)), ShockProcess(parameters)
        keys, anomalies, anomaly = self.scenario.regulator, process.start(), np.full(1, np.nan)
        for year in np.arange(self.years)[:, None]:
            shocks = process.next_year(parameters, draws, year, anomalies)
            draw = draws.normal("implementation", 1, year)[0]
            anomaly = autocorrelated(anomaly, draw, keys.implementation_autocorrelation)
            yield (shocks.recruitment, shocks.catchability), np.exp(keys.implementation_noise * anomaly)
