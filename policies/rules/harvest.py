"""Rules that set the harvest from the survey, through the season, an effort cap or a quota."""

import warnings
from collections.abc import Iterator
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import StrictBool

from fleetsim.dynamics.controls import ControlReader
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.policies.rules import levels
from fleetsim.policies.rules.change_limit import waiving
from fleetsim.policies.rules.clipped_season import clipping_check
from fleetsim.policies.rules.forecast import Forecast
from fleetsim.policies.rules.projection import projected
from fleetsim.policies.rules.rule import Decide, Rule
from fleetsim.policies.rules.tunable import TunableNumber, amount, ruinous_mortality, three_figures, unfished_ssb
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers, Policy
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import HARVEST_LEVERS
from fleetsim.scenario.model import how_to_allow, movable_levers
from fleetsim.support.arrays import Array, Mask, Numbers, ratio
from fleetsim.support.toml_tables import BadKey


class HarvestRule(Rule):
    """Keys of the harvest rules."""

    is_baseline: ClassVar[bool] = True  # whether a solved or learned policy is measured against it
    forecasts: ClassVar[bool] = True  # whether its lever depends on the other levers in force

    lever: Literal["season", "effort_cap", "quota"] = "season"
    """What the rule acts through."""

    def moves(self) -> set[str]:
        return {self.lever}

    def bind(self, scenario: Scenario) -> Decide:
        decide, noise = super().bind(scenario), scenario.regulator.implementation_noise
        if self.lever != "season" or not noise:
            return decide
        check, reader = clipping_check(noise), ControlReader(scenario)

        def checked(observation: Observation, others: Levers) -> Levers:
            levers = decide(observation, others)
            check(reader.read({"season": levers["season"]}, len(observation.year)).season())
            return levers

        return checked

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


class _Projecting(HarvestRule):
    project: StrictBool = False
    """Whether a late survey is first carried forward to this year, by the believed model and the reported catches."""

    def _seen(self, prepared: PreparedScenario, observation: Observation) -> Observation:
        return projected(prepared, observation) if self.project else observation

    def _forecast(self, prepared: PreparedScenario, observation: Observation, others: Levers) -> Forecast:
        return Forecast(prepared, self._seen(prepared, observation), others, self.lever)


class TriggerRule(HarvestRule):
    """Keys of the rules that cut F below a trigger."""

    waive_below_trigger: StrictBool = False
    """Whether `max_change` and `max_step` are suspended while the spawning stock is below `trigger`."""

    def answer(self, value: Array, below_trigger: Mask) -> Levers:
        return waiving({self.lever: value}, {self.lever: below_trigger} if self.waive_below_trigger else {})

    def prepare(self, scenario: Scenario) -> Policy:
        # Inside a combination it is only bound, and the limit may be the combination's.
        if self.waive_below_trigger and self.max_change is None and self.max_step is None:
            message = f"policy '{self.name}': waive_below_trigger: does nothing without max_change or max_step."
            warnings.warn(message, FleetsimWarning, stacklevel=2)
        return super().prepare(scenario)


class Escapement(_Projecting):
    """Leaves `target` fish in the sea after the year's catch, and closes the fishery if there are fewer.

    Example:
        >>> table = fleetsim.simulate("gatto", policies.Escapement(target=600_000), years=50)
        >>> round((table.stock - table.catch).iloc[-1])
        600000
    """

    rule = "escapement"
    stackable_keys = ("target",)

    target: levels.LevelByClass
    """The escapement: the biomass to leave. By class, the first class to reach its level ends the fishing.

    Takes a number, a share of the unfished stock such as "40%", or a reference point; or a list of these by class.
    """

    def decision_function(self, scenario: Scenario) -> Decide:
        prepared = PreparedScenario(scenario)
        if not isinstance(self.target, tuple):
            target = np.reshape(levels.resolve(self.target, prepared, "escapement", key="target"), (1, -1))
        elif len(self.target) == scenario.classes:
            target = levels.resolve_by_class(self.target, prepared, key="target")
        else:
            raise BadKey("target", f"lists {len(self.target)} values but needs {scenario.classes}. Or give one total.")
        return lambda observation, others: {
            self.lever: self._forecast(prepared, observation, others).for_escapement(target)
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


class ConstantF(_Projecting):
    """Holds the fishing mortality at `f`, whatever the fleet's size, as far as the fleet can exert it.

    Example:
        >>> fleetsim.simulate("schaefer", policies.ConstantF(f=0.1), years=3).mortality.round(3).tolist()
        [0.1, 0.1, 0.1]
    """

    rule = "constant-f"
    stackable_keys = ("f",)

    f: levels.Mortality
    """The yearly fishing mortality of the most heavily fished class; under `ages`, Fbar.

    Takes a number that is at least 0, "msy", "mey" or "today"; under `ages`, also "f01", "fmax", "spr30" or "spr40".
    """

    def decision_function(self, scenario: Scenario) -> Decide:
        prepared = PreparedScenario(scenario)
        f = levels.resolve_mortality(self.f, prepared)
        return lambda observation, others: {self.lever: self._forecast(prepared, observation, others).for_mortality(f)}

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        return super().first_guess(prepared, free) | {"f": three_figures(ruinous_mortality(prepared) / 2)}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        yield amount("f", levels.resolve_mortality(self.f, prepared), 2 * ruinous_mortality(prepared))


class HockeyStick(TriggerRule, _Projecting):
    """A harvest control rule: F is `f` above `trigger`, and falls in a straight line to 0 at `limit`.

    The 40-10 rule has `trigger = "40%"` and `limit = "10%"`.

    Example:
        >>> rule = policies.HockeyStick(f=0.1, trigger="40%", limit="10%", lever="quota")
        >>> surveys = fleetsim.Observation(fleetsim.load("schaefer"), stock=[800, 2000, 4000])
        >>> rule(surveys)["quota"].round().tolist()
        [0.0, 100.0, 400.0]
    """

    rule = "hockey-stick"
    stackable_keys = ("f", "trigger", "limit")

    f: levels.Mortality
    """The target fishing mortality, at or above `trigger`.

    Takes a number, or a name as for `constant-f`.
    """
    trigger: levels.Level
    """The surveyed spawning stock below which F is cut.

    Takes a number, a share of the unfished stock such as "40%", or a reference point.
    """
    limit: levels.Level = 0.0
    """The surveyed spawning stock at which fishing stops.

    Takes a number, a share of the unfished stock such as "40%", or a reference point.
    """

    def decision_function(self, scenario: Scenario) -> Decide:
        prepared = PreparedScenario(scenario)
        f = levels.resolve_mortality(self.f, prepared)
        trigger, limit = (levels.resolve(getattr(self, key), prepared, "ssb", key=key) for key in ("trigger", "limit"))
        if np.any(limit > trigger):
            raise BadKey("limit", f"is {limit:g}, above the trigger of {trigger:g}. Lower it, or raise the trigger.")

        def decide(observation: Observation, others: Levers) -> Levers:
            seen = self._seen(prepared, observation)
            ssb, forecast = seen.ssb, Forecast(prepared, seen, others, self.lever)
            return self.answer(forecast.for_mortality(f * hockey_stick(ssb, trigger, limit)), ssb < trigger)

        return decide

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        f = three_figures(ruinous_mortality(prepared) / 2)
        return super().first_guess(prepared, free) | {"f": f, "trigger": "40%"}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        ssb = unfished_ssb(prepared)
        yield amount("f", levels.resolve_mortality(self.f, prepared), 2 * ruinous_mortality(prepared))
        yield amount("trigger", levels.resolve(self.trigger, prepared, "ssb"), 2 * ssb)
        yield amount("limit", levels.resolve(self.limit, prepared, "ssb"), ssb, under="trigger")


def hockey_stick(stock: Array, trigger: Numbers, limit: Numbers) -> Array:
    """The share of the full F: 1 above `trigger`, falling in a straight line to 0 at `limit`."""
    return np.clip(ratio(stock - limit, trigger - limit, stock >= trigger), 0, 1)
