"""A learner's action: a row of numbers from -1 to 1, which span the ranges of the levers that it may move."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.dynamics.controls import Controls
from fleetsim.errors import InputError
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario.levers import LEVERS
from fleetsim.support.arrays import Array, Numbers, ratio, total


class ActionBox:
    """One number for each lever, and one for each class of a hatchery's lever. `bounds` are (part, 1) arrays."""

    def __init__(self, bounds: Mapping[str, tuple[Array, Array]]) -> None:
        self.bounds = dict(bounds)
        self.names: list[str] = []
        self.places: dict[str, slice] = {}
        for lever, (low, _) in self.bounds.items():
            self.places[lever] = slice(len(self.names), len(self.names) + len(low))
            self.names += [lever] if len(low) == 1 else [f"{lever}_{part + 1}" for part in range(len(low))]

    def checked(self, action: Any, slots: int | None) -> Array:
        """A user's action for each of `slots` fisheries, or for just one, as (replicate, entry)."""
        try:
            numbers = np.asarray(action)
        except ValueError:
            numbers = np.asarray(None)
        shape = (len(self.names),) if slots is None else (slots, len(self.names))
        wanted = f"Give an array of shape {shape}, with a number from -1 to 1 for {', '.join(self.names)}."
        if numbers.dtype.kind not in "fiu":
            raise InputError(f"action: {action!r:.60} is not an array of numbers. {wanted}")
        if numbers.shape != shape:
            raise InputError(f"action: has the shape {numbers.shape}. {wanted}")
        rows = numbers.astype(np.float64).reshape(-1, len(self.names))
        if np.isnan(rows).any():
            slot, entry = np.argwhere(np.isnan(rows))[0]
            place = "" if slots is None else f" in slot {slot}"
            raise InputError(f"action: {self.names[entry]} is NaN{place}. Check whether the learner has diverged.")
        return rows

    def levers(self, actions: Array) -> Levers:
        """What (replicate, entry) actions mean. One beyond the box is clipped."""
        shares = (np.minimum(np.maximum(actions, -1.0), 1.0) + 1) / 2
        levers = {}
        for lever, (low, high) in self.bounds.items():
            whole = LEVERS[lever].number.whole  # each whole number then gets an equal stretch of the range
            values = low.T + shares[:, self.places[lever]] * (high - low + whole).T
            levers[lever] = np.minimum(np.floor(values) if whole else values, high.T)
        return levers

    def nearest(self, controls: Controls, replicates: int, own_harvest: Numbers) -> Array:
        """The (replicate, entry) actions closest to `controls`. Fleets' own seasons are averaged."""
        rows = np.empty((len(self.names), replicates))
        for lever, (low, high) in self.bounds.items():
            share = ratio(np.clip(controls.level(lever, own_harvest), low, high) - low, high - low)
            rows[self.places[lever]] = share if len(share) == len(low) else total(share) / len(share)
        return 2 * rows.T - 1
