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
        self._low, self._high = (np.concatenate(ends) for ends in zip(*self.bounds.values(), strict=True))
        # Each whole number gets an equal stretch of the range.
        self._whole = np.concatenate(
            [np.full(low.shape, LEVERS[name].number.whole) for name, (low, _) in bounds.items()]
        )
        self._span, self._any_whole = self._high - self._low + self._whole, bool(self._whole.any())

    def ranges(self) -> dict[str, tuple[float, float]]:
        """What -1 and 1 stand for, by entry."""
        ends = zip(self._low[:, 0].tolist(), self._high[:, 0].tolist(), strict=True)
        return dict(zip(self.names, ends, strict=True))

    def checked(self, action: Any, slots: int | None) -> Array:
        """A user's action for each of `slots` fisheries, or for just one, as (replicate, entry)."""
        try:
            numbers = np.asarray(action)
        except ValueError:
            numbers = np.asarray(None)
        shape = (len(self.names),) if slots is None else (slots, len(self.names))
        if numbers.dtype.kind not in "fiu" or numbers.shape != shape:
            numeric = numbers.dtype.kind in "fiu"
            what = f"has the shape {numbers.shape}" if numeric else f"{action!r:.60} is not an array of numbers"
            raise InputError(
                f"action: {what}. Give an array of shape {shape}, with a number from -1 to 1 for "
                f"{', '.join(self.names)}."
            )
        rows = numbers.astype(np.float64).reshape(-1, len(self.names))
        if np.count_nonzero(np.isnan(rows)):
            slot, entry = np.argwhere(np.isnan(rows))[0]
            place = "" if slots is None else f" in slot {slot}"
            raise InputError(f"action: {self.names[entry]} is NaN{place}. Check whether the learner has diverged.")
        return rows

    def _values(self, actions: Array) -> Array:
        """What (replicate, entry) actions mean, as (entry, replicate). One beyond the box is clipped."""
        values: Array = self._low + (np.minimum(np.maximum(actions.T, -1.0, order="C"), 1.0) + 1) / 2 * self._span
        if self._any_whole:
            values = np.where(self._whole, np.floor(values), values)
        return np.asarray(np.minimum(values, self._high))

    def levers(self, actions: Array) -> Levers:
        """(replicate, entry) actions as a policy's answer."""
        values = self._values(actions)
        return {lever: values[place].T for lever, place in self.places.items()}

    def controls(self, actions: Array, standing: Controls) -> Controls:
        """The same as controls, which need no checking. Other levers keep their `standing` values."""
        values, controls = self._values(actions), standing.without(*self.places)
        for lever, place in self.places.items():
            if LEVERS[lever].always_split:
                controls.parts[lever] = values[place]
            else:
                controls.whole[lever] = values[place.start]
        return controls

    def nearest(self, controls: Controls, replicates: int, own_harvest: Numbers) -> Array:
        """The (replicate, entry) actions closest to `controls`. Fleets' own seasons are averaged."""
        rows = np.empty((len(self.names), replicates))
        for lever, (low, high) in self.bounds.items():
            share = ratio(np.clip(controls.level(lever, own_harvest), low, high) - low, high - low)
            rows[self.places[lever]] = share if len(share) == len(low) else total(share) / len(share)
        return 2 * rows.T - 1
