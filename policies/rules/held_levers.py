"""Levers that a rule, or a period of a schedule, holds at a value."""

import warnings
from typing import Any

from pydantic import ValidationInfo, field_validator

from fleetsim.errors import FleetsimWarning
from fleetsim.policies.rules.today import LEVERS_WITH_TODAY, TODAY, with_todays
from fleetsim.scenario import Scenario
from fleetsim.scenario.lever_checks import check_lever, check_trade_in, why_clipped, why_idle
from fleetsim.scenario.levers import LEVERS, OFF, LeverValues


class HeldLevers(LeverValues):
    """Values of levers. An effort cap, a quota and licences also take `"today"`."""

    @field_validator(*LEVERS)
    @classmethod
    def _check_value(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        lever = LEVERS[name]
        if value is None or name not in LEVERS_WITH_TODAY:
            return None if value is None else lever.validate(value)
        try:
            return lever.validate(value, also=TODAY)
        except ValueError as error:
            raise ValueError(f'{error} "today" holds it at its level in year 0.') from None

    def held(self, scenario: Scenario, place: str = "") -> dict[str, Any]:
        """The levers that have a value here, checked against the scenario, and with a number for each "today"."""
        given = self.given()
        if given.get("licences") == TODAY and why_idle(scenario, "licences"):  # true as it stands, so not refused
            message = f'{place}licences: "today" does nothing, as no boat enters a fixed fleet.'
            warnings.warn(message, FleetsimWarning, stacklevel=2)
            given["licences"] = OFF
        for name, value in given.items():
            check_lever(scenario, name, value, place + name)
        check_trade_in(given, place)
        if reason := why_clipped(scenario, self.season):
            warnings.warn(f"{place}season: {reason}", FleetsimWarning, stacklevel=2)
        return {name: with_todays(name, value, scenario) for name, value in given.items()}
