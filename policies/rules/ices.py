"""ICES's advice rule for an assessed stock."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import StrictBool

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies.rules import levels
from fleetsim.policies.rules.forecast import Forecast
from fleetsim.policies.rules.harvest import TriggerRule, hockey_stick
from fleetsim.policies.rules.projection import projected
from fleetsim.policies.rules.rule import Decide
from fleetsim.policies.rules.tunable import TunableNumber, amount, ruinous_mortality, unfished_ssb
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario import Scenario
from fleetsim.support.toml_tables import BadKey


class Ices(TriggerRule):
    """ICES's advice rule: a TAC at F = `f` × min(1, SSB / `trigger`), or at less if that would breach Blim.

    A late survey is first carried forward to this year. SSB is this year's at spawning time, if fished at `f`.

    Example:
        >>> rule = policies.Ices(f=0.15, max_change=0.2, waive_below_trigger=True)
        >>> fleetsim.simulate("flatfish", rule, years=3).quota.round().tolist()
        [19531.0, 23437.0, 28124.0]
    """

    rule = "ices"
    is_baseline = False
    stackable_keys = ("f", "trigger")

    lever: Literal["season", "effort_cap", "quota"] = "quota"
    """What the rule acts through."""
    f: levels.Mortality = "msy"
    """The target fishing mortality, at or above `trigger`.

    Takes a number, or a name as for `constant-f`.
    """
    trigger: levels.Level = "btrigger"
    """The spawning stock below which F is cut.

    Takes a number, a share of the unfished stock such as "40%", or a reference point.
    """
    protect_blim: StrictBool = True
    """Whether F is lowered, to 0 at most, to keep the first spawning that it affects at `regulator.blim`."""

    def decision_function(self, scenario: Scenario) -> Decide:
        prepared = PreparedScenario(scenario)
        if (species := prepared.base.species) > 1:
            raise BadKey(
                "rule",
                f"advises on one stock, and this scenario has {species} species. One Blim for their sum would hide the "
                "loss of the weakest. Use another rule, such as escapement with a target for each.",
            )
        f = levels.resolve_mortality(self.f, prepared)
        trigger = levels.resolve(self.trigger, prepared, "ssb", key="trigger")
        try:
            blim = levels.resolve("blim", prepared, "ssb") if self.protect_blim else None
        except BadKey:
            raise BadKey("protect_blim", "has no Blim to protect. Give regulator.blim as a number.") from None

        def decide(observation: Observation, others: Levers) -> Levers:
            forecast = Forecast(prepared, projected(prepared, observation), others, self.lever)
            ssb = forecast.ssb_at(f)
            advised = f * hockey_stick(ssb, trigger, 0.0)
            value = forecast.for_mortality(advised) if blim is None else forecast.for_mortality_above(advised, blim)
            return self.answer(value, ssb < trigger)

        return decide

    @classmethod
    def first_guess(cls, prepared: PreparedScenario, free: list[str]) -> dict[str, Any]:
        """A quota, even where only a season may move: under a noisy survey their best F differ."""
        return {}

    def tunable_numbers(self, prepared: PreparedScenario) -> Iterator[TunableNumber]:
        yield amount("f", levels.resolve_mortality(self.f, prepared), 2 * ruinous_mortality(prepared))
        yield amount("trigger", levels.resolve(self.trigger, prepared, "ssb"), unfished_ssb(prepared))
