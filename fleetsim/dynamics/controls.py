"""The levers in force, as arrays over replicates, and how a policy's answer becomes them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any, Literal

import numpy as np

from fleetsim.errors import suggest
from fleetsim.scenario import Scenario
from fleetsim.scenario.lever_checks import why_idle, why_untradable, why_whole
from fleetsim.scenario.levers import FLEET_QUOTA, FORMS, LEVERS, OFF, forms_of, unknown_lever
from fleetsim.support.arrays import Array, Integers, Mask, Numbers, total


@dataclass(frozen=True, slots=True)
class Controls:
    """A lever that is in neither dictionary is lifted. The replicate axis may have length 1."""

    whole: dict[str, Array] = field(default_factory=dict)  # for the whole fishery, as (replicate,)
    parts: dict[str, Array] = field(default_factory=dict)  # as (fleet or class, replicate)

    def season(self) -> Array:
        """Each fleet's season, as (fleet, replicate) or an array that broadcasts to it."""
        season = self.whole.get("season", _FULL_SEASON)[None]
        return season * self.parts["season"] if "season" in self.parts else season

    def farm_harvest(self, own: Numbers) -> Numbers:
        """The share that hatcheries sell, given their `own` choice."""
        ordered = self.parts.get("farm_harvest")
        return own if ordered is None else np.where(np.isnan(ordered), own, ordered)

    def level(self, lever: str, own_harvest: Numbers) -> Numbers:
        """A lever as numbers, whatever form it was set in: by fleet for the season, by class for a hatchery's."""
        if lever == "farm_harvest":
            return self.farm_harvest(own_harvest)
        if lever == "season":
            return self.season()
        if LEVERS[lever].always_split:
            return self.parts.get(lever, LEVERS[lever].lifted)
        whole = self.whole.get(lever, LEVERS[lever].lifted)
        form = self.split_form(lever)
        return np.minimum(whole, total(self.parts[form])) if form in self.parts else whole

    def split_form(self, lever: str) -> str:
        """The name under which `parts` holds a lever."""
        by_fleet = lever == "quota" and FLEET_QUOTA in self.parts
        return FLEET_QUOTA if by_fleet and np.isfinite(self.parts[FLEET_QUOTA]).any() else lever

    def where(self, replicates: Mask, otherwise: "Controls") -> "Controls":
        """These controls in the marked replicates, and `otherwise` in the rest."""

        def pick(ours: dict[str, Array], theirs: dict[str, Array]) -> dict[str, Array]:
            return {
                name: np.where(replicates, ours.get(name, lever.lifted), theirs.get(name, lever.lifted))
                for name, lever in FORMS.items()
                if name in ours or name in theirs
            }

        return Controls(pick(self.whole, otherwise.whole), pick(self.parts, otherwise.parts))

    def only(self, lever: str) -> "Controls":
        parts = {form: self.parts[form] for form in forms_of(lever) if form in self.parts}
        return Controls({lever: self.whole[lever]} if lever in self.whole else {}, parts)

    def without(self, *levers: str) -> "Controls":
        whole, parts = self.whole.copy(), self.parts.copy()
        for lever in levers:
            whole.pop(lever, None)
            for form in forms_of(lever) if parts else ():
                parts.pop(form, None)
        return Controls(whole, parts)

    def of_replicates(self, part: slice | Integers) -> "Controls":
        def pick(held: dict[str, Array]) -> dict[str, Array]:
            return {name: values if values.shape[-1] == 1 else values[..., part] for name, values in held.items()}

        return Controls(pick(self.whole), pick(self.parts))

    def is_close(self, other: "Controls") -> bool:
        """Whether they agree, to within the rounding of a single-precision network."""
        return all(
            np.allclose(ours.get(name, lever.lifted), theirs.get(name, lever.lifted), 1e-3, 1e-6, equal_nan=True)
            for ours, theirs in ((self.whole, other.whole), (self.parts, other.parts))
            for name, lever in FORMS.items()
            if name in ours or name in theirs
        )

    def as_levers(self, names: Iterable[str] = LEVERS) -> dict[str, "Controls"]:
        """As a policy's answer that sets the named levers."""
        return {name: self.only(name) for name in names}

    @staticmethod
    def join(batches: Sequence["Controls"], sizes: Sequence[int] | None = None) -> "Controls":
        """The controls of batches of replicates, side by side. Each has one replicate unless `sizes` are given."""
        joined, edges = Controls(), list(accumulate(sizes or [1] * len(batches), initial=0))
        for controls, (start, end) in zip(batches, pairwise(edges), strict=True):
            for ours, theirs in ((joined.whole, controls.whole), (joined.parts, controls.parts)):
                for name, values in theirs.items():
                    if name not in ours:
                        ours[name] = np.full((*values.shape[:-1], edges[-1]), FORMS[name].lifted)
                    ours[name][..., start:end] = values
        return joined


_FULL_SEASON = np.ones(1)


@dataclass(frozen=True, slots=True, kw_only=True)
class PartlySet(Controls):
    """One lever, set only where `chosen`. Elsewhere it holds the value of `[controls]`, which another rule replaces."""

    chosen: Mask  # (fleet, replicate), where either axis may have length 1


def chosen(levers: Mapping[str, Any], name: str, scenario: Scenario) -> Mask:
    """For which fleets and replicates a policy's answer sets a lever, rather than leaves it alone."""
    value = levers.get(name)
    if isinstance(value, PartlySet):
        return value.chosen
    if isinstance(value, Mapping):
        return np.array([[fleet in value] for fleet in scenario.fleets])
    return np.array([[name in levers]])


def set_where(lever: Controls, mask: Mask) -> Controls:
    return lever if mask.all() else PartlySet(lever.whole, lever.parts, chosen=mask)


class BadControl(ValueError):
    """A policy's answer cannot be used. `position` is the first replicate at fault, if only some are."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class ControlReader:
    """Reads `{lever: value}` for one scenario. Levers left alone take their value from `[controls]`."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._fleets = scenario, list(scenario.fleets)
        self._classes = scenario.classes
        self._idle = {name: why_idle(scenario, name) for name in LEVERS}
        self.standing = Controls()
        self.standing = self.read(scenario.controls.given(), 1)

    def read(self, levers: Any, replicates: int) -> Controls:
        if not isinstance(levers, Mapping):
            raise BadControl(f"returned {levers!r:.60}. Return a dictionary such as {{'season': 0.5}}, or {{}}.")
        if not levers:
            return self.standing
        controls = self.standing.without(*levers)
        for name, value in levers.items():
            if name not in LEVERS:
                raise BadControl(f"set {name!r}, which {unknown_lever(name)}")
            if isinstance(value, str) and value == OFF:
                continue
            if isinstance(value, Controls):  # gathered from single replicates, and checked then
                controls.whole.update(value.whole)
                controls.parts.update(value.parts)
                continue
            if reason := self._idle[name]:
                raise BadControl(f"set {name}, which {reason}")
            rows = self._rows(name, value, replicates)
            if name == "quota" and isinstance(value, Mapping) and len(rows) > 1:
                controls.parts[FLEET_QUOTA] = rows
            elif LEVERS[name].always_split:
                controls.parts[name] = np.broadcast_to(rows, (self._classes, rows.shape[1]))
            elif len(rows) > 1:
                if reason := why_whole(self.scenario, name):
                    raise BadControl(f"set {name}, which {reason}")
                controls.parts[name] = rows
            else:
                controls.whole[name] = rows[0]
        if "tradable" in controls.whole:
            self._check_trade(controls, levers.get("tradable", self.scenario.controls.tradable))
        return controls

    @staticmethod
    def _check_trade(controls: Controls, given: Any) -> None:
        tradable, whole = controls.whole["tradable"], controls.whole.get("quota", np.array([np.inf]))
        by_class, by_fleet = (np.isfinite(controls.parts.get(form, [np.inf])).any(axis=0) for form in forms_of("quota"))
        is_true = not isinstance(given, Controls) and np.asarray(given).dtype == bool
        misfits: dict[Literal["fleet", "class", "whole"], Any] = {
            "fleet": by_fleet & (tradable > 0),
            "class": by_class & (tradable > 0) & is_true,
            "whole": ~by_class & (tradable > 1) & (whole > 0) & (whole < np.inf),
        }
        for form, misfit in misfits.items():
            if misfit.any():
                position = int(misfit.argmax())
                value = is_true or int(np.broadcast_to(tradable, misfit.shape)[position])
                raise BadControl(f"set controls in which tradable {why_untradable(value, form)}", position)

    def _rows(self, name: str, value: Any, replicates: int) -> Array:
        """A lever's value as (part, replicate), where either axis may have length 1."""
        lever = LEVERS[name]
        parts = {"fleet": len(self._fleets), "class": self._classes, None: 1}[lever.split]
        if isinstance(value, Mapping) and lever.takes_table:
            return self._by_fleet(name, value, replicates)
        if isinstance(value, list | tuple) and lever.split == "class" and len(value) == parts:
            return np.array(np.broadcast_arrays(*(self._row(name, entry, replicates) for entry in value)))
        numbers = self._numbers(name, value)
        if numbers.ndim == 2 and len(numbers) in (1, replicates) and numbers.shape[1] in (1, parts):
            return self._checked(name, np.ascontiguousarray(numbers.T))
        if numbers.shape == (parts,) and parts != replicates:
            return self._checked(name, numbers[:, None])
        return self._row(name, numbers, replicates)[None]

    def _by_fleet(self, name: str, table: Mapping[str, Any], replicates: int) -> Array:
        for fleet in table:
            if fleet not in self._fleets:
                raise BadControl(f"set {name} for {fleet!r}, which is not a fleet. {suggest(fleet, self._fleets)}")
        left_alone = self.standing.season() if name == "season" else self.standing.parts.get(forms_of(name)[-1])
        inherited = np.broadcast_to(LEVERS[name].lifted if left_alone is None else left_alone, (len(self._fleets), 1))
        rows = [
            self._row(name, table[fleet], replicates) if fleet in table else inherited[index]
            for index, fleet in enumerate(self._fleets)
        ]
        return np.array(np.broadcast_arrays(*rows))

    def _row(self, name: str, value: Any, replicates: int) -> Array:
        if isinstance(value, str) and value == OFF:
            return np.array([LEVERS[name].lifted])
        numbers = self._numbers(name, value)
        if numbers.shape not in ((), (1,), (replicates,)):
            split = LEVERS[name].split
            also = f", or a (replicate, {split}) array" if split else ""
            raise BadControl(
                f"gave {name} the shape {numbers.shape}. Give one number, or one for each of the "
                f"{replicates} replicates{also}."
            )
        return self._checked(name, numbers.reshape(1, -1))[0]  # type: ignore[no-any-return]

    @staticmethod
    def _numbers(name: str, value: Any) -> Array:
        try:
            numbers = np.asarray(value)
        except ValueError:
            numbers = np.asarray(None)
        if numbers.dtype.kind not in "fiub":
            raise BadControl(f'gave {name} the value {value!r:.60}. Give numbers, or "off".')
        return numbers.astype(np.float64)

    def _checked(self, name: str, rows: Array) -> Array:
        lever = LEVERS[name]
        valid = np.asarray(lever.number.holds(rows))
        needed = lever.number.describe
        if name == "tradable":
            most = 1 if why_whole(self.scenario, "quota") else self._classes
            valid, needed = valid & (rows <= most), lambda: f"true, false or a class from 1 to {most}"
        elif name == "min_class":
            valid, needed = valid & (rows <= self._classes), lambda: f"a class from 1 to {self._classes}"
        elif lever.lifted < np.inf == lever.number.at_most:
            valid = valid & (rows < np.inf)
        if not valid.all():
            position, part = np.argwhere(~valid.T)[0]
            wrong = "NaN" if np.isnan(rows[part, position]) else f"{rows[part, position]:g}"
            raise BadControl(f"gave {name} the value {wrong}. It must be {needed()}.", int(position))
        return rows
