"""A harvest rule that needs no model: the lever follows the trend of the survey."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from fleetsim.dynamics.controls import ControlReader, Controls
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.rules.change_limit import waiving
from fleetsim.policies.rules.harvest import HarvestRule
from fleetsim.policies.rules.rule import Decide
from fleetsim.policies.rules.tunable import TunableNumber, amount
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import MAX_HISTORY, Levers
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import FLEET_QUOTA, LEVERS
from fleetsim.scenario.values import NonNegative, Number, Positive
from fleetsim.support.arrays import Array, Mask, ratio, total
from fleetsim.support.toml_tables import BadKey


class IndexTrend(HarvestRule):
    """Multiplies the lever's last value by exp(`gain` × the slope of the log survey). It needs no model.

    A lever by fleet or by class stays so, and each species' quota follows its own survey.

    Example:
        >>> rule = policies.IndexTrend(lever="quota", start=500)
        >>> fleetsim.simulate("schaefer", rule, years=3).quota.round().tolist()
        [500.0, 469.0, 444.0]
    """

    rule = "index-trend"
    forecasts = False
    stackable_keys = ("gain", "start", "reopen_at")

    gain: NonNegative = 1.0
    """How strongly the lever follows the trend. At 1, a stock that falls 10% a year cuts it by 10%."""
    window: Annotated[int, Number(at_least=2, at_most=MAX_HISTORY, whole=True)] = 5
    """The years of survey that the slope is fitted to; fewer while the run is young."""
    start: NonNegative = None  # type: ignore[assignment]
    """The lever in year 0. Unset, it starts from the scenario's control, or else from the effort or catch seen."""
    reopen_at: Positive = None  # type: ignore[assignment]
    """The least value of the lever, or of each part, while the survey rises. Unset, a closed fishery stays closed."""

    @property
    def history(self) -> int:
        return self.window

    def decision_function(self, scenario: Scenario) -> Decide:
        lever = self.lever
        for key, value in (("start", self.start), ("reopen_at", self.reopen_at)):
            if lever == "season" and value is not None and np.any(value > 1):
                raise BadKey(key, f"must be a season from 0 to 1, not {value:g}. Or set `lever`.")
        # A fleet or a class that [controls] close, while others fish, is closed on purpose.
        controls = ControlReader(scenario).standing
        standing = controls.parts.get(controls.split_form(lever), np.ones((1, 1)))
        may_reopen = (standing > 0) | (not standing.any())

        def decide(observation: Observation, others: Levers) -> Levers:
            last, surveys = observation.controls.controls, observation.surveys[:, -self.window :].T
            whole = last.whole.get(lever, np.array([LEVERS[lever].lifted]))
            slope = _log_slope(total(surveys))
            value, waived = self._moved(self._or_as_seen(whole, observation), slope, np.True_)
            # Beside a limit on the whole, the parts are another rule's.
            form = last.split_form(lever)
            split = (whole == LEVERS[lever].lifted) & (last.parts.get(form, whole[None]) != whole).any(axis=0)
            if self.start is not None:
                first = observation.year == 0
                value, waived, split = np.where(first, self.start, value), waived | first, split & ~first
            answer: Array | Controls = value
            if split.any():
                if form == "quota":
                    slope = np.array([_log_slope(species) for species in scenario.stock.by_species(surveys)])
                # The regulator is not told each fleet's catch, so a fleet without a quota stays without.
                parts = last.parts[form] if form == FLEET_QUOTA else self._or_as_seen(last.parts[form], observation)
                parts, reopened = self._moved(parts, slope, may_reopen)
                apart, waived = Controls({}, {form: parts}), np.where(split, reopened.any(axis=0), waived)
                answer = apart if split.all() else apart.where(split, Controls({lever: value}))
            return waiving({lever: answer}, {lever: waived} if waived.any() else {})

        return decide

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        low, high = (float(end[0, 0]) for end in prepared.bounds(self.lever))
        start, ceiling = (low + high) / 2 if self.start is None else self.start, LEVERS[self.lever].number.at_most
        # One number to start from would replace the parts.
        usual = self.start is not None or not prepared.reader.standing.only(self.lever).parts
        yield amount("gain", self.gain, 5)
        yield TunableNumber("start", low, max(high, start), start, usual=usual, ceiling=ceiling)
        yield TunableNumber("window", 2, max(10, self.window), self.window, whole=True)
        if (least := self.reopen_at) is not None:
            yield TunableNumber("reopen_at", min(high / 1000, least), max(high, least), least, ceiling=ceiling)

    def _moved(self, last: Array, slope: Array, may_reopen: Mask | np.bool_) -> tuple[Array, Mask]:
        """The new value, and where it reopens the fishery."""
        value = last * np.exp(np.clip(self.gain * slope, -50, 50))
        value = np.minimum(value, 1) if self.lever == "season" else value
        if self.reopen_at is None:
            return value, np.zeros(value.shape, dtype=bool)
        reopens = may_reopen & (slope > 0) & (value < self.reopen_at)
        return np.where(reopens, self.reopen_at, value), reopens

    def _or_as_seen(self, last: Array, observation: Observation) -> Array:
        """A lifted limit starts from the catch or the effort, and stays off until there is some."""
        if np.isfinite(last).all():
            return last
        season = observation.controls.controls.season()
        seen = observation.catches[:, -1].T if self.lever == "quota" else observation.boats.T * season
        seen = total(seen) if last.ndim == 1 else seen
        return np.where(np.isfinite(last), last, np.where(seen > 0, seen, np.inf))


def _log_slope(surveys: Array) -> Array:
    """The least-squares slope of the log of (year, replicate) surveys, over the years that exist."""
    known = ~np.isnan(surveys)
    if known.all():  # as in all but the first years: one column of weights then serves every replicate
        known = known[:, :1]
    else:
        surveys = np.nan_to_num(surveys)
    years = np.arange(len(surveys), dtype=np.float64)[:, None] * known
    centred = (years - total(years) / total(known * 1.0)) * known
    logs = np.log(np.maximum(surveys, 1e-300))
    return ratio(total(centred * logs), total(centred**2))
