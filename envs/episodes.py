"""The episodes in progress behind an env: one in each slot, on any engine."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import logger
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from fleetsim.dynamics.controls import BadControl
from fleetsim.engines.checks import whole_number
from fleetsim.engines.columns import TYPES
from fleetsim.engines.play import start_run
from fleetsim.engines.run import Run, RunSetup
from fleetsim.engines.trajectories import check_rows
from fleetsim.envs.draws import SeedDraws, SlotDraws
from fleetsim.envs.rendering import EpisodeHistory
from fleetsim.envs.starts import Starts
from fleetsim.envs.task import Task
from fleetsim.errors import InputError
from fleetsim.regulation.policy_runner import Decider, Levers
from fleetsim.support.arrays import Array, Integers, Mask


class EnvStep(NamedTuple):
    """What a step brings, for each slot."""

    reward: Array
    terminated: Mask
    truncated: Mask
    info: dict[str, NDArray[Any]]


class Episodes:
    """The aggregate engine holds all slots in one run, if their states can share it. Otherwise each has its own.

    Every episode is one replicate of the seed. They are handed out in order, to the slots in order.
    """

    def __init__(self, task: Task, slots: int) -> None:
        check_rows(slots, task.scenario.years)
        self.task, self.slots = task, slots
        self.history = task.features.history
        self.remembering: Decider | None = None
        self.runs: list[Run] = []
        self.replicates: Integers = np.zeros(slots, dtype=np.int64)
        self.rendered = EpisodeHistory(task, slots) if task.render_mode else None
        self.seed_draws: SeedDraws | None = None
        self._next_replicate = 0

    def begin(self, seed: int | None, options: Mapping[str, Any] | None) -> None:
        """Start every slot: from the first replicate of a new `seed`, or else from the next of the old."""
        if options is not None and not isinstance(options, Mapping):
            raise InputError(f"options: must be a dictionary, such as {{'random_start': True}}, not {options!r:.60}.")
        task, options = self.task, {"random_start": self.task.random_start, **(options or {})}
        starts = Starts(task.features, self.slots, options)
        first = whole_number("options: replicate", options.get("replicate", self._next_replicate * (seed is None)))
        if seed is not None:
            self.seed_draws = SeedDraws(seed, task.scenario.years)
        self._starts, self._next_replicate = starts, first
        self.restart(np.ones(self.slots, dtype=bool))

    def restart(self, slots: Mask) -> None:
        """Give the marked slots the next replicates."""
        first, self._next_replicate = self._next_replicate, self._next_replicate + int(slots.sum())
        self.replicates = self.replicates.copy()
        self.replicates[slots] = np.arange(first, self._next_replicate)
        self._launch(slots)

    def keep_for(self, policy: Decider) -> None:
        """Keep the history and the memory of a policy that is to drive. There is room for one policy's memory."""
        if policy.history <= self.history and not policy.initial_memory:
            return
        if any(run.year.any() for run in self.runs):
            needs = "has a memory" if policy.initial_memory else f"needs {policy.history} years of history"
            kept = "none" if policy.initial_memory else self.history
            raise InputError(
                f"the policy {needs}, and this episode has kept {kept}. "
                "Make the Driver before the first step, or after a reset."
            )
        self.history = max(self.history, policy.history)
        if policy.initial_memory:
            self.remembering = policy
        if self.runs:
            self._launch(np.ones(self.slots, dtype=bool))

    def _launch(self, slots: Mask) -> None:
        assert self.seed_draws is not None
        if self.task.states is not None:
            self._rows = self.task.states.rows_of(self.seed_draws.seed, self.replicates)
        if not self.task.has_one_run:
            runs = dict(enumerate(self.runs))
            for slot in np.flatnonzero(slots).tolist():
                if slot in runs:
                    runs[slot].close()
                place = slice(slot, slot + 1)
                runs[slot] = self._start(place, SlotDraws(self.seed_draws, self.replicates[place]))
            self.runs = list(runs.values())
        elif slots.all():
            self._draws = SlotDraws(self.seed_draws, self.replicates)
            self.runs = [self._start(slice(None), self._draws)]
        else:
            self._draws.reassign(slots, self.replicates)
            self.runs[0].restart(slots, self._start(slice(None), self._draws))
        if self.rendered is not None:
            self.rendered.clear(slots)

    def _start(self, place: slice, draws: SlotDraws) -> Run:
        assert self.seed_draws is not None
        task, seed, replicates = self.task, self.seed_draws.seed, self.replicates[place]
        truth = task.prepared if task.states is None else next(task.states.arrays(self._rows[place]))[1]
        state = self._starts.state(truth, seed, replicates, place)
        setup = RunSetup(truth, seed, replicates, self.remembering, history=self.history, start=state, draws=draws)
        run = start_run(task.engine, setup)
        run.state.regulator.believed = task.scenario
        return run

    def require_reset(self) -> None:
        if not self.runs:
            raise ResetNeeded("No episode has begun. Call reset() first.")

    def observe(self) -> NDArray[np.float32]:
        return _joined([self.task.features(run.observation) for run in self.runs])

    def whereabouts(self) -> dict[str, NDArray[Any]]:
        found = {"replicate": self.replicates.copy(), "year": np.concatenate([run.year for run in self.runs])}
        return found if self.task.states is None else found | {"draw": self._rows.copy()}

    def play(self, action: Any, *, batched: bool) -> EnvStep:
        """One year in every slot, under an array of actions or a dictionary of levers."""
        self.require_reset()
        task, info = self.task, self.whereabouts()
        orders = self._orders(action, batched)
        rows = [run.prepared.columns.row(run.step(levers)) for run, levers in zip(self.runs, orders, strict=True)]
        # A table of its own, so that nothing that a user does to `info` can reach the run.
        table = np.empty((len(rows[0]), self.slots))
        for place, row in zip(self._places(), rows, strict=True):
            for line, values in zip(table[:, place], row.values(), strict=True):
                line[...] = values
        info.update(zip(rows[0], table, strict=True))
        info.update({name: info[name].astype(kind) for name, kind in TYPES.items() if name in info})
        if self.rendered is not None:
            self.rendered.enter(info)
        terminated = np.zeros(self.slots, dtype=bool)
        if task.terminate_on_collapse:
            terminated = _joined([run.collapsed for run in self.runs])
        return EnvStep(info["objective"] / task.reward_scale, terminated, info["year"] + 1 >= task.scenario.years, info)

    def _places(self) -> list[slice]:
        return [slice(None)] if len(self.runs) == 1 else [slice(slot, slot + 1) for slot in range(self.slots)]

    def _orders(self, action: Any, batched: bool) -> list[Levers]:
        """Each run's levers, checked before any run moves."""
        if not isinstance(action, Mapping):
            actions = self.task.box.checked(action, self.slots if batched else None)
            return [self.task.box.levers(actions[place]) for place in self._places()]
        try:
            controls = self.task.prepared.reader.read(action, self.slots)
        except BadControl as error:
            raise InputError(f"the action{f' in slot {error.position}' if batched else ''} {error}") from None
        return [controls.of_replicates(place).as_levers(action) for place in self._places()]

    def frames(self) -> tuple[Any, ...] | None:
        if self.rendered is None:
            logger.warn("There is nothing to render. Make the env with render_mode='rgb_array' or 'ansi'.")
            return None
        return tuple(map(self.rendered.frame, range(self.slots)))

    def close(self) -> None:
        for run in self.runs:
            run.close()
        self.runs = []


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
