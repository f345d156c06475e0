"""The episodes in progress behind an env: one in each slot, on any engine."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium import logger
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from fleetsim.dynamics.controls import BadControl, Controls
from fleetsim.engines.checks import whole_number
from fleetsim.engines.columns import TYPES
from fleetsim.engines.play import start_run
from fleetsim.engines.run import Run, RunSetup
from fleetsim.engines.trajectories import check_rows
from fleetsim.envs.draws import SlotDraws
from fleetsim.envs.rendering import EpisodeHistory
from fleetsim.envs.slot_replicates import ReplicateQueue, Seeds
from fleetsim.envs.starts import Starts
from fleetsim.envs.task import Task
from fleetsim.errors import InputError
from fleetsim.regulation.policy_runner import Decider
from fleetsim.support.arrays import Integers, Mask


class EnvStep(NamedTuple):
    """What a step brings: arrays by slot, or plain numbers for a single env."""

    reward: Any
    terminated: Any
    truncated: Any
    info: dict[str, Any]


class Episodes:
    """Slots share a run wherever the engine and their states allow. `places` are the slots of each of `runs`."""

    def __init__(self, task: Task, slots: int) -> None:
        check_rows(slots, task.scenario.years)
        self.task, self.slots = task, slots
        self.history = task.features.history
        self.remembering: Decider | None = None
        size = task.slots_in_a_run(slots)
        self.places = [slice(first, min(first + size, slots)) for first in range(0, slots, size)]
        self.runs: list[Run] = []
        self._draws: dict[int, SlotDraws] = {}
        self.assigned = ReplicateQueue(slots, task.scenario.years)
        self.rendered = EpisodeHistory(task, slots) if task.render_mode else None

    def begin(self, seed: Seeds, options: Mapping[str, Any] | None) -> None:
        """Start every slot, with options that hold for later restarts too."""
        self.keep_options(options)
        self.restart(np.ones(self.slots, dtype=bool), seed, options or None)

    def keep_options(self, options: Mapping[str, Any] | None) -> None:
        self._starts = self._read(options)

    def restart(self, slots: Mask, seed: Seeds = None, options: Mapping[str, Any] | None = None) -> None:
        """Give the marked slots the first replicates of a new `seed`, or else the next of the old."""
        starts = self._starts if options is None else self._read(options)
        first = whole_number("options: replicate", options["replicate"]) if options and "replicate" in options else None
        self.assigned.advance(slots, seed, first)
        self._launch(slots, starts)

    def _read(self, options: Mapping[str, Any] | None) -> Starts:
        if options is not None and not isinstance(options, Mapping):
            raise InputError(f"options: must be a dictionary, such as {{'random_start': True}}, not {options!r:.60}.")
        return Starts(self.task.features, self.slots, {"random_start": self.task.random_start, **(options or {})})

    @property
    def replicates(self) -> Integers:
        return self.assigned.current.replicates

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
            self._launch(np.ones(self.slots, dtype=bool), self._starts)

    def _launch(self, slots: Mask, starts: Starts) -> None:
        assigned = self.assigned.current
        if (states := self.task.states) is not None:
            self._rows = assigned.gather(lambda draws, replicates: states.rows_of(draws.seed, replicates))
        runs = dict(enumerate(self.runs))
        for number, place in enumerate(self.places):
            marked = slots[place]
            if marked.all():
                if number in runs:
                    runs[number].close()
                self._draws[number] = SlotDraws(assigned.take(place))
                runs[number] = self._start(place, marked, self._draws[number], starts)
            elif marked.any():
                self._draws[number].reassign(marked, assigned.take(place))
                runs[number].restart(marked, self._start(place, marked, self._draws[number], starts))
        self.runs = list(runs.values())
        if self.rendered is not None:
            self.rendered.clear(slots)

    def _start(self, place: slice, marked: Mask, draws: SlotDraws, starts: Starts) -> Run:
        task, assigned = self.task, self.assigned.current.take(place)
        seeds, replicates = assigned.seed_numbers(), assigned.replicates
        truth = task.prepared if task.states is None else next(task.states.arrays(self._rows[place]))[1]
        state = starts.state(truth, assigned, place)
        state = state._replace(boats=state.boats * marked)  # the others' boats would be launched for nothing
        setup = RunSetup(truth, seeds[0], replicates, self.remembering, history=self.history, start=state, draws=draws)
        setup.seeds = seeds
        run = start_run(task.engine, setup)
        run.state.regulator.believed = task.scenario
        return run

    def require_reset(self) -> None:
        if not self.runs:
            raise ResetNeeded("No episode has begun. Call reset() first.")

    def observe(self) -> NDArray[np.float32]:
        return _joined([self.task.features.of_records(run.state.regulator) for run in self.runs])

    def whereabouts(self) -> dict[str, NDArray[Any]]:
        self.require_reset()
        found = {"replicate": self.replicates.copy(), "year": _joined([run.year for run in self.runs]).copy()}
        return found if self.task.states is None else found | {"draw": self._rows.copy()}

    def play(self, action: Any) -> EnvStep:
        """One year in every slot, under an array of actions or a dictionary of levers."""
        info = self.whereabouts()
        orders = self._orders(action, self.slots)
        rows = [run.prepared.columns.row(run.step(order)) for run, order in zip(self.runs, orders, strict=True)]
        # A table of its own, so that nothing that a user does to `info` can reach the run.
        table = np.empty((len(rows[0]), self.slots))
        for place, row in zip(self.places, rows, strict=True):
            for line, values in zip(table[:, place], row.values(), strict=True):
                line[...] = values
        info.update(zip(rows[0], table, strict=True))
        info.update({name: info[name].astype(kind) for name, kind in TYPES.items() if name in info})
        return self._outcome(info, np.zeros(self.slots, dtype=bool))

    def play_alone(self, action: Any) -> EnvStep:
        """The same for a single env, in plain numbers."""
        self.require_reset()
        (order,), (run,) = self._orders(action, None), self.runs
        info = {"replicate": self.replicates.item(), "year": run.year.item()}
        if self.task.states is not None:
            info["draw"] = self._rows.item()
        return self._outcome(info | run.prepared.columns.plain_row(run.step(order)), False)

    def _outcome(self, info: dict[str, Any], terminated: Any) -> EnvStep:
        task = self.task
        if self.rendered is not None:
            self.rendered.enter(info)
        if task.terminate_on_collapse:
            terminated = _joined([run.collapsed for run in self.runs])
        return EnvStep(info["objective"] / task.reward_scale, terminated, info["year"] + 1 >= task.scenario.years, info)

    def controls_of(self, action: Any, slots: int | None) -> Controls:
        """What an array of actions or a dictionary of levers orders in all `slots`, or in a single env."""
        reader, box = self.task.prepared.reader, self.task.box
        if isinstance(action, np.ndarray) or not isinstance(action, Mapping):
            return box.controls(box.checked(action, slots), reader.standing)
        try:
            return reader.read(action, self.slots)
        except BadControl as error:
            raise InputError(f"the action{f' in slot {error.position}' if slots else ''} {error}") from None

    def _orders(self, action: Any, slots: int | None) -> list[Controls]:
        """Each run's controls, checked before any run moves."""
        controls = self.controls_of(action, slots)
        return [controls] if len(self.places) == 1 else list(map(controls.of_replicates, self.places))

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
