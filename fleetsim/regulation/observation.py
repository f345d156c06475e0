"""What a policy is shown."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetsim.arrays import Array, Integers, Values, column, total
from fleetsim.controls import Controls
from fleetsim.scenario import Scenario
from fleetsim.scenario.checks import why_idle
from fleetsim.scenario.farms import Hatcheries
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.stock import Cohorts


class LastControls(Mapping[str, Any]):
    """Last year's decided controls, each in a form that a policy may return. A lifted cap is infinite."""

    def __init__(self, controls: Controls, scenario: Scenario, replicates: int | None) -> None:
        self.controls = controls
        self._scenario = scenario
        self._replicates = replicates  # None drops the replicate axis

    def __getitem__(self, name: str) -> Any:
        lever, scenario = LEVERS[name], self._scenario
        whole, parts = self.controls.whole.get(name), self.controls.parts.get(name)
        if name == "farm_harvest":
            own = scenario.farms.harvest if isinstance(scenario.farms, Hatcheries) else 0.0
            parts = self.controls.farm_harvest(column(own, scenario.classes))
        elif parts is None and lever.always_split:
            parts = column(lever.lifted, scenario.classes)
        if parts is None or (whole is not None and (parts == lever.lifted).all()):
            return self._shown(np.array([lever.lifted]) if whole is None else whole)
        if lever.split == "class":
            return self._shown(parts)
        rows = self.controls.season() if name == "season" else parts
        return {fleet: self._shown(row) for fleet, row in zip(scenario.fleets, rows, strict=True)}

    def _shown(self, values: Array) -> Values:
        shown = np.broadcast_to(values.T, (self._replicates or 1, *values.shape[:-1]))
        return shown if self._replicates else shown[0]

    def __iter__(self) -> Iterator[str]:
        """The levers that can act, so that the whole mapping may be returned too."""
        return (name for name in LEVERS if why_idle(self._scenario, name) is None)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True, eq=False)
class Observation:
    """What the regulator knows as a year opens. Arrays are read-only, and their first axis is the replicate.

    In `surveys` and `catches` the latest year is last, and years before the run began are NaN. They are one
    year long unless the policy has an attribute `history` that asks for more.
    """

    scenario: Scenario
    replicate: Integers
    year: Integers
    stock: Array
    """The latest survey, as (replicate, class)."""
    boats: Array
    """(replicate, fleet)"""
    farm_stock: Array
    """(replicate, class); 0 without hatcheries."""
    surveys: Array
    """(replicate, year, class), ending with `stock`."""
    catches: Array
    """The reported catch as (replicate, year, class), ending with last year's."""
    controls: LastControls
    """Last year's decided controls by lever; in year 0, the scenario's."""

    @property
    def total_stock(self) -> Values:
        return total(self.stock.T)

    @property
    def total_boats(self) -> Values:
        return total(self.boats.T)

    @property
    def ssb(self) -> Values:
        """The surveyed spawning stock."""
        stock = self.scenario.stock
        mature = np.greater(stock.natality, 0) if isinstance(stock, Cohorts) else 1.0
        return total((self.stock * np.asarray(mature if stock.maturity is None else stock.maturity)).T)


ARRAYS = ("replicate", "year", "stock", "boats", "farm_stock", "surveys", "catches")


def one_replicate(observation: Observation, position: int, *, keep_axis: bool = True) -> Observation:
    index = slice(position, position + 1) if keep_axis else position
    last = observation.controls.controls.of_replicate(position)
    return replace(
        observation,
        controls=LastControls(last, observation.scenario, 1 if keep_axis else None),
        **{name: getattr(observation, name)[index] for name in ARRAYS},
    )


def shown(values: Values) -> Values:
    """A read-only view of an inner array, with its replicate axis moved to the front."""
    view = values.T if values.ndim < 3 else values.transpose(2, 0, 1)
    view.flags.writeable = False
    return view
