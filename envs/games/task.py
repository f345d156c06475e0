"""The rules of a game: who plays, what a fleet sees, and what it earns."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from fleetsim.engines.run import RunSetup, aggregate_run
from fleetsim.envs.games.fleet_features import FleetFeatures
from fleetsim.envs.games.split import Split, fleet_of_key, parts_by_fleet, split_fleets
from fleetsim.envs.task import Task
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.regulation.learner_observation import LIMIT
from fleetsim.regulation.policy_runner import Policy
from fleetsim.regulation.trade_warnings import warn_about_trade
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.scenario.draws import DrawsLike, load_draws
from fleetsim.support.arrays import Array

REGULATOR = "regulator"
REWARDS = ("profit", "log-catch", "shared")
SEASON_SHARE = ActionBox({"season": (np.zeros((1, 1)), np.ones((1, 1)))})  # a fleet's action
_CATCH_FLOOR = 1e-6  # of the unfished stock


class GameTask(Task):
    """The checked arguments of `parallel_env`. What it inherits is the regulator's task."""

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        settings: Mapping[str, Any] | None,
        reward: str,
        regulator: bool | Policy | None,
        split: Split | None,
        draws: "DrawsLike | None",
        scale_reward: bool,
        **keywords: Any,
    ) -> None:
        if not isinstance(reward, str) or reward not in REWARDS:
            raise InputError(f"reward: cannot be {reward!r:.60}. {suggest(reward, REWARDS)}")
        if not (regulator is None or isinstance(regulator, bool | np.bool_) or callable(regulator)):
            raise InputError(
                f"regulator: must be True, False or a policy, not {regulator!r:.60}. Pass a policy's name, file or "
                "table through fleetsim.policies.load."
            )
        self.reward, self.policy = reward, regulator if callable(regulator) else None
        self.regulator_plays = self.policy is None and bool(regulator)
        if split is not None:
            scenario, settings = _split(load(scenario, settings), split, draws), None
        super().__init__(scenario, settings=settings, draws=draws, scale_reward=scale_reward, **keywords)
        self.fleets = tuple(self.scenario.fleets)
        if self.regulator_plays and REGULATOR in self.fleets:
            raise InputError(
                f"fleets.{REGULATOR}: with regulator=True, that is the regulator's name. Rename the fleet."
            )
        self.agents = (*self.fleets, REGULATOR) if self.regulator_plays else self.fleets
        self.fleet_features = FleetFeatures(self.prepared, self.features, identified=self._fleets_differ())
        self.catch_floor = _CATCH_FLOOR * float(self.prepared.scale.stock.sum())
        self.fleet_scales = self._typical_earnings if scale_reward else np.ones((len(self.fleets), 1))

    def check_regulator(self) -> None:
        if self.regulator_plays:
            super().check_regulator()
        elif self.policy is None:  # a policy is checked as it is prepared
            warn_about_trade(self.scenario)

    def _fleets_differ(self) -> bool:
        """Whether they have different keys or changes in the scenario, or in any state that is drawn."""
        for scenario in (self.scenario, *(self.states.scenarios if self.states else ())):
            first, *others = (_description(scenario, fleet) for fleet in self.fleets)
            if any(other != first for other in others):
                return True
        return False

    def names_seen_by(self, agent: str) -> tuple[str, ...]:
        return self.fleet_features.names if agent in self.fleets else tuple(self.observation_names)

    def spaces_of(self, agent: str) -> tuple[Space[Any], Space[Any]]:
        """New objects, as each agent's are seeded on their own."""
        if agent not in self.fleets:
            return self.spaces()
        return Box(-LIMIT, LIMIT, (len(self.fleet_features.names),), np.float32), Box(-1.0, 1.0, (1,), np.float32)

    def fleet_rewards(self, row: Mapping[str, Any]) -> Array:
        """(fleet, replicate), from a year's columns of the trajectory."""
        earnings = self._earnings(row) / self.fleet_scales
        return np.log(earnings) if self.reward == "log-catch" else earnings

    def _earnings(self, row: Mapping[str, Any]) -> Array:
        column = "catch" if self.reward == "log-catch" else "profit"
        own = np.array([row[f"{column}_{fleet}"] for fleet in self.fleets] if len(self.fleets) > 1 else [row[column]])
        if self.reward == "shared":
            return np.broadcast_to(own.mean(axis=0), own.shape)
        return np.maximum(own, self.catch_floor) if self.reward == "log-catch" else own

    @cached_property
    def _typical_earnings(self) -> Array:
        """Their mean size over the first 30 years under `[controls]`, as all fleets fish one share from 0 to 1."""
        trials = 32
        run = aggregate_run(RunSetup(self.prepared, 0, range(trials)))
        run.season_shares = np.tile(np.linspace(0, 1, trials), (len(self.fleets), 1))
        years = [self._earnings(self.prepared.columns.row(run.step())) for _ in range(min(self.scenario.years, 30))]
        sizes = np.abs(years).mean(axis=(0, 2))[:, None]
        return np.where(sizes > 0, sizes, 1.0)


def _split(scenario: Scenario, split: Split, draws: "DrawsLike | None") -> Scenario:
    parts = parts_by_fleet(scenario, split)
    for key in () if draws is None else load_draws(draws)[0]:
        if (fleet := fleet_of_key(key)) in parts:
            raise InputError(
                f"draws: {key} is a key of a fleet that is split. Give it a column for each part, from "
                f"fleets.{parts[fleet][0]} on."
            )
    return split_fleets(scenario, parts)


def _description(scenario: Scenario, fleet: str) -> tuple[Any, ...]:
    changes = [change for change in scenario.changes if fleet_of_key(change.key) == fleet]
    return vars(scenario.fleets[fleet]), [vars(change) | {"key": change.key.rpartition(".")[2]} for change in changes]
