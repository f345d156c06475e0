"""Rules that set the harvest from the survey, through the season, an effort cap or a quota."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import InputError
from fleetsim.policies.rules import levels
from fleetsim.policies.rules.forecast import Forecast
from fleetsim.policies.rules.rule import Decide, Rule
from fleetsim.policies.rules.tunable import TunableNumber, amount, ruinous_mortality, three_figures
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import MAX_HISTORY, Levers
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import LEVERS
from fleetsim.scenario.model import how_to_allow, movable_levers
from fleetsim.scenario.values import NonNegative, Number
from fleetsim.support.arrays import Array, Numbers, ratio, total
from fleetsim.support.toml_tables import BadKey

HARVEST_LEVERS = ("season", "effort_cap", "quota")


class HarvestRule(Rule):
    """Keys of the harvest rules."""

    is_baseline: ClassVar[bool] = True  # whether a solved or learned policy is measured against it

    lever: Literal["season", "effort_cap", "quota"] = "season"
    """What the rule acts through."""

    def moves(self) -> set[str]:
        return {self.lever}

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        movable = movable_levers(prepared.scenario)
        for lever in (*free, *movable):
            if lever in HARVEST_LEVERS:
                return {"lever": lever}
        raise InputError(
            f"rule '{cls.rule}' acts through {' or '.join(HARVEST_LEVERS)}, and regulator.levers allows only "
            f"{', '.join(movable)}. Tune the rule 'fixed', or add one: {how_to_allow([*movable, 'season'])}"
        )


class Escapement(HarvestRule):
    """Leaves `target` fish in the sea after the year's catch, and closes the fishery if there are fewer."""

    rule = "escapement"
    stackable_keys = ("target",)

    target: levels.LevelByClass
    """The biomass to leave. With a list by class, the first class to reach its level ends the fishing."""

    def decision_function(self, scenario: Scenario) -> Decide:
        prepared = PreparedScenario(scenario)
        if not isinstance(self.target, tuple):
            target = np.reshape(levels.resolve(self.target, prepared, "escapement", key="target"), (1, -1))
        elif len(self.target) == scenario.classes:
            target = levels.resolve_by_class(self.target, prepared, key="target")
        else:
            raise BadKey("target", f"lists {len(self.target)} values but needs {scenario.classes}. Or give one total.")
        return lambda observation, others: {
            self.lever: Forecast(prepared, observation, others, self.lever).for_escapement(target)
        }

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        return super().first_guess(prepared, free) | {"target": three_figures(prepared.scale.stock.sum()) / 2}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        sizes = prepared.scale.stock[:, 0]
        if isinstance(self.target, tuple):
            for index, start in enumerate(levels.resolve_by_class(self.target, prepared)[:, 0]):
                yield amount(f"target.{index + 1}", start, 1.25 * sizes[index])
        else:
            yield amount("target", levels.resolve(self.target, prepared, "escapement"), 1.25 * sizes.sum())


class ConstantF(HarvestRule):
    """Holds the fishing mortality at `f`, whatever the fleet's size, as far as the fleet can exert it."""

    rule = "constant-f"
    stackable_keys = ("f",)

    f: levels.Mortality
    """The yearly fishing mortality of the most heavily fished class, or `"msy"` or `"mey"`."""

    def decision_function(self, scenario: Scenario) -> Decide:
        prepared = PreparedScenario(scenario)
        f = levels.resolve_mortality(self.f, prepared)
        return lambda observation, others: {
            self.lever: Forecast(prepared, observation, others, self.lever).for_mortality(f)
        }

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        return super().first_guess(prepared, free) | {"f": three_figures(ruinous_mortality(prepared) / 2)}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        yield amount("f", levels.resolve_mortality(self.f, prepared), 2 * ruinous_mortality(prepared))


class HockeyStick(HarvestRule):
    """F is `f` above `trigger`, and falls in a straight line to 0 at `limit`.

    ICES's advice rule has `limit = 0`. The 40-10 rule has `trigger = "40%"` and `limit = "10%"`.
    """

    rule = "hockey-stick"
    stackable_keys = ("f", "trigger", "limit")

    f: levels.Mortality
    """The fishing mortality on a healthy stock, or `"msy"` or `"mey"`."""
    trigger: levels.Level
    """The surveyed spawning stock below which F is cut."""
    limit: levels.Level = 0.0
    """The surveyed spawning stock at which fishing stops."""

    def decision_function(self, scenario: Scenario) -> Decide:
        prepared = PreparedScenario(scenario)
        f = levels.resolve_mortality(self.f, prepared)
        trigger, limit = (levels.resolve(getattr(self, key), prepared, "ssb", key=key) for key in ("trigger", "limit"))
        if np.any(limit > trigger):
            raise BadKey("limit", f"is {limit:g}, above the trigger of {trigger:g}. Lower it, or raise the trigger.")

        def decide(observation: Observation, others: Levers) -> Levers:
            share = hockey_stick(observation.ssb, trigger, limit)
            return {self.lever: Forecast(prepared, observation, others, self.lever).for_mortality(f * share)}

        return decide

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        f = three_figures(ruinous_mortality(prepared) / 2)
        return super().first_guess(prepared, free) | {"f": f, "trigger": "40%"}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        ssb = prepared.base.stock.ssb(prepared.scale.stock).item() or 1.0
        yield amount("f", levels.resolve_mortality(self.f, prepared), 2 * ruinous_mortality(prepared))
        yield amount("trigger", levels.resolve(self.trigger, prepared, "ssb"), 2 * ssb)
        yield amount("limit", levels.resolve(self.limit, prepared, "ssb"), ssb, under="trigger")


class IndexTrend(HarvestRule):
    """Multiplies the lever's last value by exp(`gain` × the slope of the log survey). It needs no model."""

    rule = "index-trend"
    stackable_keys = ("gain", "start")

    gain: NonNegative = 1.0
    """How strongly the lever follows the trend. At 1, a stock that falls 10% a year cuts it by 10%."""
    window: Annotated[int, Number(at_least=2, at_most=MAX_HISTORY, whole=True)] = 5
    """The years of survey that the slope is fitted to; fewer while the run is young."""
    start: NonNegative = None  # type: ignore[assignment]
    """The lever in year 0. Unset, it starts from the scenario's control, or else from the effort or catch seen."""

    @property
    def history(self) -> int:
        return self.window

    def decision_function(self, scenario: Scenario) -> Decide:
        if self.lever == "season" and self.start is not None and np.any(self.start > 1):
            raise BadKey("start", f"must be a season from 0 to 1, not {self.start:g}. Or set `lever`.")

        def decide(observation: Observation, others: Levers) -> Levers:
            change = np.exp(np.clip(self.gain * _log_slope(observation, self.window), -50, 50))
            value = self._last(observation) * change
            if self.start is not None:
                value = np.where(observation.year == 0, self.start, value)
            return {self.lever: np.minimum(value, 1) if self.lever == "season" else value}

        return decide

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        low, high = (float(end[0, 0]) for end in prepared.bounds(self.lever))
        start = (low + high) / 2 if self.start is None else self.start
        yield amount("gain", self.gain, 5)
        yield TunableNumber("start", low, max(high, start), start, ceiling=LEVERS[self.lever].number.at_most)
        yield TunableNumber("window", 2, max(10, self.window), self.window, whole=True)

    def _last(self, observation: Observation) -> Array:
        last = observation.controls.controls
        if self.lever == "season":
            return np.asarray(last.season().mean(axis=0))
        value = last.whole.get(self.lever, total(last.parts[self.lever]) if self.lever in last.parts else np.inf)
        seen = total(observation.catches[:, -1].T if self.lever == "quota" else observation.boats.T * last.season())
        # Until there is some fishing to start from, the limit stays off.
        return np.where(np.isfinite(value), value, np.where(seen > 0, seen, np.inf))


def hockey_stick(stock: Array, trigger: Numbers, limit: Numbers) -> Array:
    """The share of the full F: 1 above `trigger`, falling in a straight line to 0 at `limit`."""
    return np.clip(ratio(stock - limit, trigger - limit, stock >= trigger), 0, 1)


def _log_slope(observation: Observation, window: int) -> Array:
    """The least-squares slope of the log of the whole surveyed stock, over the years that exist."""
    surveys = total(observation.surveys[:, -window:].T)
    known = ~np.isnan(surveys)
    if known.all():  # as in all but the first years: one column of weights then serves every replicate
        known = known[:, :1]
    else:
        surveys = np.nan_to_num(surveys)
    years = np.arange(len(surveys), dtype=np.float64)[:, None] * known
    centred = (years - total(years) / total(known * 1.0)) * known
    logs = np.log(np.maximum(surveys, 1e-300))
    return ratio(total(centred * logs), total(centred**2))
