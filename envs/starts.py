"""Where episodes begin: the scenario's initial state, a random one, or one that the user gives."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from fleetsim.dynamics.noise import BLOCK, generator
from fleetsim.engines.aggregate.state import AggregateState
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.envs.slot_replicates import SeedDraws, SlotReplicates
from fleetsim.errors import InputError, suggest
from fleetsim.regulation.learner_observation import Features
from fleetsim.support.arrays import Array, Integers

OPTIONS = ("random_start", "stock", "boats", "farm_stock", "replicate")
# A random start lies evenly between these shares of the fishery's sizes.
_LEAST, _MOST = 0.05, 1.25


def chance_of(random_start: Any) -> float:
    if not isinstance(random_start, int | float | np.floating | np.bool_) or not 0 <= random_start <= 1:
        raise InputError(f"random_start: must be True, False or a chance from 0 to 1, not {random_start!r:.60}.")
    return float(random_start)


class Starts:
    """The initial states that `reset`'s options ask for."""

    def __init__(self, sizes: Features, slots: int, options: Mapping[str, Any]) -> None:
        for name in options:
            if name not in OPTIONS:
                raise InputError(f"options: {name!r} is not an option of reset. {suggest(name, OPTIONS)}")
        self._slots = slots
        self._chance = chance_of(options["random_start"])
        self._sizes = {"stock": sizes.stock, "boats": sizes.boats, "farm_stock": sizes.farm_stock}
        self._given = {name: self._read(name, options[name]) for name in self._sizes if name in options}

    def _read(self, name: str, value: Any) -> Array:
        parts = len(self._sizes[name])
        if not parts:
            raise InputError(f"options: {name}: the scenario has no hatcheries. Remove the option.")
        try:
            numbers = np.broadcast_to(np.array(value, dtype=np.float64), (self._slots, parts))
        except (ValueError, TypeError):
            numbers = np.array(np.nan)
        if not (np.isfinite(numbers) & (numbers >= 0)).all():
            by_slot = f", or an array of shape {(self._slots, parts)}" if self._slots > 1 else ""
            raise InputError(
                f"options: {name}: must be one number from 0 up, or {parts} of them by "
                f"{'fleet' if name == 'boats' else 'class'}{by_slot}, not {value!r:.60}."
            )
        return np.ascontiguousarray(numbers.T)

    def state(self, truth: PreparedScenario, assigned: SlotReplicates, slots: slice) -> AggregateState:
        """That of the replicates `assigned` to some slots. A random one depends on the seed and the replicate alone."""
        state = truth.start_of(len(assigned.replicates))
        changed: dict[str, Any] = self._random(truth, state, assigned) if self._chance else {}
        changed |= {name: _as_state(truth, name, values[:, slots]) for name, values in self._given.items()}
        return state._replace(**changed)

    def _random(self, truth: PreparedScenario, usual: AggregateState, assigned: SlotReplicates) -> dict[str, Array]:
        chosen = assigned.gather(partial(_uniform, "random start", 1)) < self._chance
        changed = {}
        for name, sizes in self._sizes.items():
            if len(sizes):
                shares = _LEAST + (_MOST - _LEAST) * assigned.gather(partial(_uniform, f"start {name}", len(sizes)))
                # A fixed fleet's size is a parameter of the fishery, and no part of its state.
                free = [[fleet.reacts] for fleet in truth.base.fleets] if name == "boats" else [[True]]
                changed[name] = np.where(
                    chosen & np.array(free), _as_state(truth, name, sizes[:, None] * shares), getattr(usual, name)
                )
        return changed


def _as_state(truth: PreparedScenario, name: str, values: Array) -> Array:
    """Users give a stock as its biomass."""
    law = truth.base.stocks.get(name.replace("farm_", "farms."))
    return values if law is None else law.from_biomass(values)


def _uniform(source: str, width: int, draws: SeedDraws, replicates: Integers) -> Array:
    seed = draws.seed
    blocks, block_of = np.unique(replicates // BLOCK, return_inverse=True)
    drawn = np.concatenate([generator(seed, source, block).random((width, BLOCK)) for block in blocks.tolist()], axis=1)
    return np.ascontiguousarray(drawn[:, block_of * BLOCK + replicates % BLOCK])
