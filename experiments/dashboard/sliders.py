"""The levers that a visitor can move: their sliders' ranges, and their values as text."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import InputError
from fleetsim.regulation.policy_runner import Policy
from fleetsim.regulation.trade_warnings import imposed_by, may_hold
from fleetsim.scenario import Scenario
from fleetsim.scenario.lever_checks import check_lever, why_idle
from fleetsim.scenario.levers import LEVERS, OFF
from fleetsim.support.arrays import Array, column

_WORDING = {
    "season": ("Season", "The share of the year that is open", "0.5"),
    "effort_cap": ("Effort cap", "The most effort (boats × season) in a year", "100"),
    "quota": ("Quota", "The total allowable catch (TAC), discards included", "5000"),
    "restock_below": ("Restocking threshold", "Hatcheries release below this stock", "500"),
}


@dataclass(frozen=True, eq=False)
class LeverSlider:
    """A lever's slider, from 0 to `top`. For a threshold by class it moves their sum, split as in `shares`."""

    lever: str
    label: str
    meaning: str
    example: str
    top: float
    shares: Array | None
    scenario: Scenario

    @property
    def step(self) -> float:
        """A round step that gives from 100 to 1,000 positions."""
        return float(10.0 ** (math.floor(math.log10(self.top)) - 2))

    def at(self, position: float) -> Any:
        """The lever's value with the slider at `position`. At the top a cap is lifted."""
        if position >= self.top and LEVERS[self.lever].lifted == math.inf:
            return OFF
        if self.shares is None:
            return self._checked(position)
        return self._checked([float(f"{part:.4g}") for part in position * self.shares])

    def position(self, value: Any) -> float:
        """Where the slider stands for a value of the lever."""
        parts = list(value.values()) if isinstance(value, dict) else value if isinstance(value, tuple) else [value]
        numbers = [LEVERS[self.lever].lifted if part == OFF else part for part in parts]
        if self.shares is not None and len(numbers) == 1:
            numbers *= len(self.shares)
        return float(min(sum(numbers) / (len(numbers) if self.lever == "season" else 1), self.top))

    def read(self, text: str) -> Any:
        """The value that a visitor typed: a number, "off", a season in percent, or a threshold for each class."""
        text = text.strip()
        by_class = self.shares is not None and len(self.shares) > 1
        if "," in text and (not by_class or re.fullmatch(r"\d+,\d+", text)):
            listed = ", and put a space after each comma of a list" if by_class else ""
            raise InputError(f"{self.label}: write decimals with a point and no thousands mark{listed}.")
        words = re.split(r"[,;\s]+", text.strip("[](),; ")) if by_class else [text]
        values = [self._number(word) for word in words]
        return self._checked(values if len(values) > 1 else values[0])

    def _number(self, word: str) -> Any:
        if word.lower() == OFF:
            return OFF
        try:
            return float(word[:-1]) / 100 if self.lever == "season" and word.endswith("%") else float(word)
        except ValueError:
            raise InputError(
                f'{self.label}: {word!r:.40} is not a number. Type one such as {self.example}, or "off".'
            ) from None

    def _checked(self, value: Any) -> Any:
        try:
            value = LEVERS[self.lever].validate(value)
            check_lever(self.scenario, self.lever, value, self.lever)
        except ValueError as error:
            # What else the lever takes in a file cannot be typed here.
            raise InputError(f"{self.label}: {str(error).partition(' It also takes')[0]}") from None
        return value


def _quota_in_play(scenario: Scenario, policy: Policy | None) -> bool:
    held = any(may_hold(lever, scenario) or imposed_by(policy)(lever) for lever in ("quota", "tradable"))
    curved = any(fleet.cost_curvature for fleet in scenario.fleets.values())
    return held or curved or scenario.stock.counts_numbers or "quota" in (scenario.regulator.levers or ())


def sliders(prepared: PreparedScenario, policy: Policy | None = None) -> dict[str, LeverSlider]:
    """Those that have something to act on, and the quota where it is in play.

    A slider covers the lever's bounds and the scenario's own value.
    """
    scenario, found = prepared.scenario, {}
    for lever, wording in _WORDING.items():
        if why_idle(scenario, lever) or (lever == "quota" and not _quota_in_play(scenario, policy)):
            continue
        highest, shares = prepared.bounds(lever)[1][:, 0], None
        standing = prepared.reader.standing.only(lever)
        own = next(iter((standing.whole | standing.parts).values()), column(0.0, 1)).ravel()
        own = np.where(np.isfinite(own), own, 0.0)
        if LEVERS[lever].always_split:
            pattern = own if own.any() else highest
            shares = pattern / pattern.sum()
        top = 1.0 if lever == "season" else _rounded_up(max(highest.sum(), 1.5 * own.sum()))
        found[lever] = LeverSlider(lever, *wording, top, shares, scenario)
    return found


def _rounded_up(value: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{math.ceil(value / unit) * unit:.3g}")


def as_text(value: Any) -> str:
    """A lever's value in short, in a form that `LeverSlider.read` takes unless it is by fleet."""
    if isinstance(value, dict):
        return ", ".join(f"{fleet} {as_text(part)}" for fleet, part in value.items())
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    if isinstance(value, bool):
        return "on" if value else OFF
    if isinstance(value, str):
        return value
    return f"{value:.0f}" if 1000 <= value < 1e12 else f"{value:.4g}"
