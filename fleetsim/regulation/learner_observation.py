"""A learner's observation: what the regulator can see, as a row of numbers that does not depend on the units."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fleetsim.dynamics.controls import Controls
from fleetsim.dynamics.parameters import Parameters
from fleetsim.dynamics.scale import Scale
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.regulator_state import RegulatorState
from fleetsim.scenario import Scenario
from fleetsim.support.arrays import Array, Integers

LIMIT = 5.0
_LONGEST_DEFAULT_HISTORY = 12


def useful_history(scenario: Scenario) -> int:
    """One year where the latest survey tells all. Otherwise enough years to span the delays, and three more."""
    regulator = scenario.regulator
    fleets = [fleet.turnover for fleet in scenario.fleets.values()]
    delay = max([regulator.survey_lag, *(fleet.lag for fleet in fleets)])
    remembers = scenario.stock.noise_autocorrelation or any(fleet.memory for fleet in fleets)
    hidden = (
        delay or remembers or regulator.implementation_autocorrelation or regulator.survey_noise or scenario.changes
    )
    return min(delay + 3, _LONGEST_DEFAULT_HISTORY) if hidden else 1


@dataclass(frozen=True, eq=False)
class Features:
    """Turns an `Observation` into a row. An amount x of a given size becomes log(0.02 + 2 x / size), at most 5."""

    stock: Array  # the sizes, by class or by fleet
    boats: Array
    farm_stock: Array  # empty without hatcheries
    catch: Array
    history: int  # years of surveys; the catches between them are shown too
    last_action: bool
    interval: int  # between decisions; above 1, the years until the next are shown
    years: int  # the run's length if the year is shown, or else 0
    box: ActionBox

    @classmethod
    def of(cls, base: Parameters, scale: Scale, box: ActionBox, history: int) -> Self:
        scenario, regulator = base.scenario, base.scenario.regulator
        farm_stock = np.empty((0, 1))
        if reared := base.stocks.get("farms.stock"):
            farm_stock = np.maximum(reared.unfished(), reared.biomass(reared.start()))
            farm_stock = np.where(farm_stock > 0, farm_stock, farm_stock.mean() or 1.0)
        return cls(
            stock=scale.stock[:, 0],
            boats=scale.boats[:, 0],
            farm_stock=farm_stock[:, 0],
            catch=(scale.stock * -np.expm1(-scale.turnover / 2))[:, 0],
            history=history,
            last_action=history > 1 or regulator.decision_interval > 1 or regulator.change_penalty > 0,
            interval=regulator.decision_interval,
            years=scenario.years if scenario.changes else 0,
            box=box,
        )

    def names(self, fleets: tuple[str, ...]) -> list[str]:
        def by_class(name: str, sizes: Array, suffix: str = "") -> list[str]:
            return [f"{name}{f'_{n + 1}' if len(sizes) > 1 else ''}{suffix}" for n in range(len(sizes))]

        past = [f"[-{age}]" for age in range(self.history - 1, 0, -1)]
        return [
            *by_class("stock", self.stock),
            *(["boats"] if len(fleets) == 1 else [f"boats_{fleet}" for fleet in fleets]),
            *by_class("farm_stock", self.farm_stock),
            *(name for age in past for name in by_class("stock", self.stock, age)),
            *(name for age in past for name in by_class("catch", self.catch, age)),
            *(f"{name}[-1]" for name in self.box.names if self.last_action),
            *(["years_to_decision"] if self.interval > 1 else []),
            *(["year"] if self.years else []),
        ]

    def __call__(self, observation: Observation) -> NDArray[np.float32]:
        """(replicate, feature)"""
        surveys, catches = (years.transpose(1, 2, 0) for years in (observation.surveys, observation.catches))
        known = _Known(
            year=observation.year,
            surveys=(*surveys[-self.history : -1], observation.stock.T),
            catches=tuple(catches[-self.history :]),
            boats=observation.boats.T,
            farm_stock=observation.farm_stock.T,
            decided=observation.controls.controls,
            believed=observation.scenario,
        )
        return self.of_records(known)

    def of_records(self, known: "RegulatorState | _Known") -> NDArray[np.float32]:
        """The same from the regulator's own records, which spares an env the making of an `Observation`."""
        stock = known.surveys[-1]
        amounts = [stock, known.boats, known.farm_stock] if len(self.farm_stock) else [stock, known.boats]
        if self.history > 1:
            # Before year 0, the stock is taken to have stood as it does now, and to have been left alone.
            amounts += [np.where(np.isnan(past), stock, past) for past in known.surveys[-self.history : -1]]
            amounts += [np.fmax(past, 0) for past in known.catches[1 - self.history :]]
        parts = [np.minimum(np.log(0.02 + np.concatenate(amounts) / self._half_sizes), LIMIT).T]
        if self.last_action:
            parts.append(self.box.nearest(known.decided, len(known.year), known.believed.own_harvest))
        if self.interval > 1:
            parts.append((-known.year % self.interval / (self.interval - 1))[:, None])
        if self.years:
            parts.append((2 * np.minimum(known.year / self.years, 1) - 1)[:, None])
        return np.array(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1), np.float32, order="C")

    @cached_property
    def _half_sizes(self) -> Array:
        past = [np.tile(sizes, self.history - 1) for sizes in (self.stock, self.catch)]
        return np.concatenate([self.stock, self.boats, self.farm_stock, *past])[:, None] / 2


class _Known(NamedTuple):
    """An observation, laid out as the regulator's records are."""

    year: Integers
    surveys: tuple[Array, ...]
    catches: tuple[Array, ...]
    boats: Array
    farm_stock: Array
    decided: Controls
    believed: Scenario
