"""Rules that follow a plan, whatever the stock does."""

import warnings
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from fleetsim.dynamics.controls import ControlReader, chosen, set_where
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies.rules.held_levers import HeldLevers
from fleetsim.policies.rules.rule import Decide, Rule
from fleetsim.policies.rules.tunable import middle_of
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario import Scenario
from fleetsim.scenario.changes import Year
from fleetsim.scenario.levers import is_lifted
from fleetsim.scenario.model import how_to_allow, movable_levers
from fleetsim.support.toml_tables import BadKey


class Fixed(Rule):
    """Holds the levers that it is given.

    Example:
        >>> fleetsim.simulate("gatto", policies.Fixed(season=0.5, tax=0.1), years=2).season.tolist()
        [0.5, 0.5]
    """

    rule = "fixed"


class Period(HeldLevers):
    """Levers that hold from one year until another."""

    from_year: Year
    """The first year of the period."""
    until_year: Year = None  # type: ignore[assignment]
    """The first year after it. Unset, it never ends."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.until_year is not None and self.until_year <= self.from_year:
            raise BadKey("until_year", f"must be after from_year ({self.from_year}), not {self.until_year}.")
        if not self.given():
            raise ValueError("sets no lever. Add one, such as season = 0.5.")
        return self

    def covers(self, year: int) -> bool:
        return self.from_year <= year and (self.until_year is None or year < self.until_year)


class Schedule(Rule):
    """Levers by year. Where periods overlap, the one that starts later wins; outside them, `[controls]` apply.

    Example:
        >>> rule = policies.Schedule(periods=[{"from_year": 1, "until_year": 3, "season": 0.4}])
        >>> fleetsim.simulate("gatto", rule, years=4).season.tolist()
        [1.0, 0.4, 0.4, 1.0]
    """

    rule = "schedule"

    periods: tuple[Period, ...]
    """The periods, each with `from_year`, an optional `until_year`, and levers.

    Takes a list of tables.
    """

    def moves(self) -> set[str]:
        return {lever for period in self.periods for lever in period.given()}

    def imposes(self, lever: str) -> bool | None:
        if lever not in self.moves():
            return super().imposes(lever)
        values = (getattr(period, lever) for period in self.periods)
        return any(not is_lifted(lever, value) for value in values) or None

    def decision_function(self, scenario: Scenario) -> Decide:
        for number, period in enumerate(self.periods, 1):
            if period.from_year >= scenario.years:
                message = f"policy 'schedule': periods.{number}: starts in year {period.from_year}, after the run."
                warnings.warn(message, FleetsimWarning, stacklevel=2)
            elif not period.covers(period.from_year + -period.from_year % scenario.regulator.decision_interval):
                message = f"policy 'schedule': periods.{number}: falls between two decisions, so it never applies."
                warnings.warn(
                    f"{message} Move it, or lower regulator.decision_interval.", FleetsimWarning, stacklevel=2
                )
        held = [(period, period.held(scenario, f"periods.{n}.")) for n, period in enumerate(self.periods, 1)]
        held.sort(key=lambda entry: entry[0].from_year)
        reader, moved = ControlReader(scenario), sorted(self.moves())

        def levers_in(year: int) -> Levers:
            return {name: v for period, levers in held if period.covers(year) for name, v in levers.items()}

        def decide(observation: Observation, others: Levers) -> Levers:
            years = np.unique(observation.year)
            if len(years) == 1:
                return levers_in(int(years[0]))
            controls, masks = reader.standing, dict.fromkeys(moved, np.array([[False]]))
            for year in years:
                levers, now = levers_in(int(year)), observation.year == year
                controls = reader.read(levers, 1).where(now, controls)
                masks = {name: mask | (chosen(levers, name, scenario) & now) for name, mask in masks.items()}
            return {name: set_where(controls.only(name), mask) for name, mask in masks.items()}

        return decide

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        if not free:
            movable = movable_levers(prepared.scenario)
            wider = how_to_allow(list(dict.fromkeys([*movable, "tax" if "tax" not in movable else "season"])))
            raise InputError(f"rule: the other rules leave no lever for the schedule. Add one, as with {wider}")
        years, held = prepared.scenario.years, {lever: middle_of(lever, prepared) for lever in free}
        return {"periods": [{"from_year": year, **held} for year in sorted({0, years // 20, years // 5})]}
