"""One tab's choices. A choice that cannot run leaves the run as it was, and says why."""

from dataclasses import dataclass, replace
from typing import Any, Self

from fleetsim.errors import FleetsimError
from fleetsim.experiments.dashboard.live import LiveFishery
from fleetsim.experiments.dashboard.menu import NO_POLICY, Choice, Menu

_SEED_DIGITS = 18


@dataclass(frozen=True, eq=False)
class Session:
    """Each change gives a new session. Whoever drops a session's model closes it."""

    menu: Menu
    model: LiveFishery
    message: str | None = None

    @classmethod
    def open(cls, menu: Menu) -> Self:
        return cls(menu, LiveFishery(menu.load(menu.first)))

    @property
    def choice(self) -> Choice:
        return self.model.setup.choice

    def with_scenario(self, name: str) -> Self:
        """The policy stays if it fits the new scenario."""
        kept = self._with(scenario=name)
        if kept.message is None or self.choice.policy == NO_POLICY:
            return kept
        bare = self._with(scenario=name, policy=NO_POLICY)
        return bare if bare.message else replace(bare, message=_misfit(name, kept.message))

    def with_policy(self, name: str) -> Self:
        tried = self._with(policy=name)
        if tried.message is None:
            return tried
        return replace(tried, message=_misfit(self.choice.scenario, tried.message))

    def with_seed(self, text: str) -> Self:
        text = text.strip()
        if not (text.isdecimal() and len(text) <= _SEED_DIGITS):
            return replace(self, message=f"Seed: must be a whole number that is at least 0, not {text!r:.40}.")
        return self._with(seed=int(text))

    def _with(self, **changes: Any) -> Self:
        choice = replace(self.choice, **changes)
        if choice == self.choice:
            return replace(self, message=None)
        try:
            return type(self)(self.menu, LiveFishery(self.menu.load(choice)))
        except FleetsimError as error:
            return replace(self, message=str(error))


def _misfit(scenario: str, reason: str) -> str:
    return f"The policy does not fit {scenario}, so it is not in use: {reason}"
