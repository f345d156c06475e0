"""What a visitor may choose from: whatever is shipped, and whatever the command line named. Never a path."""

from collections.abc import Sequence
from dataclasses import dataclass

from fleetsim.engines.checks import whole_boats, whole_number
from fleetsim.errors import InputError, suggest
from fleetsim.policies import files as policy_files
from fleetsim.regulation.policy_runner import Policy
from fleetsim.scenario import Scenario, loading
from fleetsim.support.files import shipped_files
from fleetsim.support.toml_tables import parse_settings

NO_POLICY = "(none)"
_FEWEST_AGENTS, _MOST_AGENTS = 10, 2000


@dataclass(frozen=True)
class Choice:
    """Two names on the menu, and a seed."""

    scenario: str
    policy: str
    seed: int


@dataclass(frozen=True)
class Setup:
    """A choice, loaded. `arguments` give `fleetsim simulate` the same fishery."""

    choice: Choice
    fishery: Scenario
    arguments: tuple[str, ...]
    policy: Policy | None


class Menu:
    """Shared by all tabs, and never changed. The command line's files are read once, here."""

    def __init__(
        self, scenario: str, settings: Sequence[str] = (), policies: Sequence[str] = (), seed: int = 0
    ) -> None:
        arguments = (scenario, *(word for setting in settings for word in ("--set", setting)))
        self._given_scenario = loading.load(scenario, parse_settings(settings)), arguments
        self._given_policies = {name: policy_files.load(name) for name in policies}
        self._shipped_scenarios = shipped_files(loading.SHIPPED)
        rules = {rule: {"rule": rule} for rule in policy_files.RULES_WITHOUT_KEYS}
        self._shipped_policies: dict[str, policy_files.PolicyLike] = {**shipped_files(policy_files.SHIPPED), **rules}
        name = f"{scenario} (with --set)" if settings else scenario
        self.first = Choice(name, policies[0] if policies else NO_POLICY, whole_number("--seed", seed))
        self.scenarios = list(dict.fromkeys([name, *self._shipped_scenarios]))
        self.policies = list(dict.fromkeys([NO_POLICY, *policies, *self._shipped_policies]))

    def load(self, choice: Choice) -> Setup:
        for kind, name, names in (
            ("scenario", choice.scenario, self.scenarios),
            ("policy", choice.policy, self.policies),
        ):
            if name not in names:
                raise InputError(f"{name!r:.60} is not a {kind} on offer. {suggest(name, names)}")
        if choice.scenario == self.first.scenario:
            fishery, arguments = self._given_scenario
        else:
            fishery, arguments = loading.load(self._shipped_scenarios[choice.scenario]), (choice.scenario,)
        if (resolution := _resolution_to_show(fishery)) != fishery.resolution:
            fishery = fishery.with_settings({"resolution": resolution})
            arguments = (*arguments, "--resolution", str(resolution))
        policy = self._policy(choice.policy)
        policy_files.runner_for(policy, fishery, choice.policy)  # a misfit is refused under its name on the menu
        return Setup(choice, fishery, arguments, policy)

    def _policy(self, name: str) -> Policy | None:
        if name in self._given_policies:
            return self._given_policies[name]
        return None if name == NO_POLICY else policy_files.load(self._shipped_policies[name])


def _resolution_to_show(fishery: Scenario) -> int:
    """A fleet of 0.1 boats would round to none, so a scenario that counts in fractions gets more agents."""
    fleets = [fleet.boats for fleet in fishery.fleets.values() if fleet.boats]
    if "resolution" in fishery.model_fields_set or all(whole_boats(boats, 1) == boats for boats in fleets):
        return fishery.resolution
    resolution = 1
    while min(fleets) * resolution < _FEWEST_AGENTS and sum(fleets) * resolution * 10 <= _MOST_AGENTS:
        resolution *= 10
    return resolution
