"""What a learner is asked to do: a fishery, what it sees of it, what it may move, and what it earns."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from fleetsim.dynamics.controls import BadControl
from fleetsim.engines.checks import check_engine, fitting_engine, whole_number
from fleetsim.engines.drawn_states import DrawnStates, load_uncertain
from fleetsim.engines.play import batch_size
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import RunSetup, aggregate_run, column_names
from fleetsim.envs.starts import chance_of
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.learner_action import ActionBox
from fleetsim.regulation.learner_observation import LIMIT, Features, useful_history
from fleetsim.regulation.objective import warn_if_perverse
from fleetsim.regulation.policy_runner import MAX_HISTORY
from fleetsim.regulation.trade_warnings import warn_about_trade
from fleetsim.scenario import ScenarioLike
from fleetsim.scenario.draws import DrawsLike
from fleetsim.scenario.model import movable_levers

RENDER_MODES = ("rgb_array", "ansi")
_HISTORY_OVER_DRAWS = 3  # how the stock answered the last catches is all that hints at its state


class Task:
    """The checked arguments of the single and the vector env, which `FisheryEnv` describes.

    Over draws, `scenario` and `prepared` are the belief, which alone sets the scales, and `states` are the truth.
    """

    def __init__(
        self,
        scenario: ScenarioLike,
        *,
        engine: str | None = None,
        settings: Mapping[str, Any] | None = None,
        draws: "DrawsLike | DrawnStates | None" = None,
        history: int | None = None,
        random_start: float = False,
        terminate_on_collapse: bool = False,
        scale_reward: bool = False,
        render_mode: str | None = None,
    ) -> None:
        self.scenario, self.states = load_uncertain(scenario, draws, settings)
        possible = [self.scenario, *(self.states.scenarios if self.states else ())]
        engine = fitting_engine(possible) if engine is None else engine
        if self.states is None:
            check_engine(self.scenario, engine)
        else:
            self.states.check_engine(engine)
            _check_one_kind_of_info(self.states)
        usual = max(*map(useful_history, possible), _HISTORY_OVER_DRAWS if self.states else 1)
        history = usual if history is None else whole_number("history", history, 1)
        if history > MAX_HISTORY:
            raise InputError(f"history: {history:,} years is over the limit of {MAX_HISTORY:,}. Use fewer.")
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise InputError(f"render_mode: cannot be {render_mode!r}. {suggest(render_mode, RENDER_MODES)}")
        for name, switch in (("terminate_on_collapse", terminate_on_collapse), ("scale_reward", scale_reward)):
            if not isinstance(switch, bool | np.bool_):
                raise InputError(f"{name}: must be True or False, not {switch!r:.60}.")
        self.engine, self.render_mode, self.terminate_on_collapse = engine, render_mode, terminate_on_collapse
        self.random_start = chance_of(random_start)
        self.prepared = PreparedScenario(self.scenario)
        self.box = ActionBox({lever: self.prepared.bounds(lever) for lever in movable_levers(self.scenario)})
        self.check_regulator()
        self.features = Features.of(self.prepared.base, self.prepared.scale, self.box, history)
        self.observation_names = self.features.names(tuple(self.scenario.fleets))
        self.reward_scale = self.typical_objective if scale_reward else 1.0

    def check_regulator(self) -> None:
        """Refuse, or warn of, what would go wrong for a regulator that learns."""
        warn_if_perverse(self.scenario)
        warn_about_trade(self.scenario, lambda lever: lever in self.box.bounds or None)
        try:
            self.prepared.reader.read(self.box.levers(np.ones((1, len(self.box.names)))), 1)
        except BadControl as error:
            raise InputError(f"regulator.levers: an action would {error}") from None

    def slots_in_a_run(self, slots: int) -> int:
        if self.states is not None and not self.states.share_one_array:
            return 1
        return slots if self.engine == "aggregate" else batch_size(self.prepared, self.engine)

    def spaces(self) -> tuple[Space[Any], Space[Any]]:
        """One fishery's observations and actions."""
        observations = Box(-LIMIT, LIMIT, (len(self.observation_names),), np.float32)
        return observations, Box(-1.0, 1.0, (len(self.box.names),), np.float32)

    @cached_property
    def typical_objective(self) -> float:
        """The mean size of a year's objective over the first 30 years, under constant actions across the box."""
        trials, entries = 32, len(self.box.names)
        spread = np.tile(np.linspace(-1, 1, trials)[:, None], entries)
        levers = self.box.levers(np.random.default_rng(0).permuted(spread, axis=0))
        run = aggregate_run(RunSetup(self.prepared, 0, range(trials)))
        years = [run.step(levers).objective for _ in range(min(self.scenario.years, 30))]
        return float(np.abs(years).mean()) or 1.0


def _check_one_kind_of_info(states: DrawnStates) -> None:
    kinds = {column_names(prepared.alone()) for _, prepared in states.arrays(states.rows)}
    if len(kinds) > 1:
        odd = sorted(set().union(*kinds) - set.intersection(*map(set, kinds)))
        raise InputError(
            f"{states.source}: only some rows have {', '.join(odd)} in their trajectory, and an env has one kind of "
            "`info`. Where a noise is 0 in some rows, give it a small value instead."
        )
