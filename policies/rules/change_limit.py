"""Limits on how far levers move: from one decision to the next, and in all."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetsim.dynamics.controls import ControlReader, Controls, chosen, set_where
from fleetsim.errors import PolicyWarning
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario.levers import HARVEST_LEVERS, LEVERS
from fleetsim.support.arrays import Array, Mask, Numbers

_FAR_BELOW = 0.1  # of what a rule asks for
_AFTER_A_WAIVER = "A deep cut that waive_below_trigger allows can start this. Raise max_change"


class _Waiving(dict[str, Any]):
    waived: Mapping[str, Mask]


def waiving(levers: Levers, waived: Mapping[str, Mask]) -> Levers:
    """An answer in which no limit on change holds for the `waived` levers, in the replicates marked."""
    if not waived:
        return levers
    answer = _Waiving(levers)
    answer.waived = waived
    return answer


def waivers(levers: Levers) -> Mapping[str, Mask]:
    return levers.waived if isinstance(levers, _Waiving) else {}


def limit_change(
    levers: Levers, moved: set[str], observation: Observation, share: float | None, step: float | None
) -> Levers:
    """`levers`, each kept within a `share` of its last decided value, and within a `step` of it.

    Those in `moved` are limited even while left alone, so that they also return to `[controls]` by steps.
    """
    scenario, last = observation.scenario, observation.controls.controls
    wanted = ControlReader(scenario).read(levers, len(observation.year))
    limited: dict[str, Any] = {}
    for name in sorted({*levers, *moved}):
        old, new, lifted = last.only(name), wanted.only(name), LEVERS[name].lifted
        if LEVERS[name].is_switch:  # it has no steps to move by
            limited |= {name: levers[name]} if name in levers else {}
            continue
        if name == "season":
            seasons = _limit(new.season(), old.season(), share, step)
            limited[name] = Controls({name: seasons[0]}) if len(seasons) == 1 else Controls({}, {name: seasons})
        elif name == "farm_harvest" and scenario.hatcheries is not None:
            own = scenario.own_harvest
            limited[name] = Controls({}, {name: _limit(new.farm_harvest(own), old.farm_harvest(own), share, step)})
        else:
            # A limit that changes its form, as from a total to a table, has no last value to stay near.
            forms = new if new.whole or new.parts else old
            whole, parts = (
                {key: _limit(ours.get(key, lifted), before.get(key, lifted), share, step) for key in form}
                for form, ours, before in ((forms.whole, new.whole, old.whole), (forms.parts, new.parts, old.parts))
            )
            if name == "min_class" and whole:  # a whole class at least, or a tight limit would freeze the mesh
                before = old.whole.get(name, lifted)
                move = whole[name] - before
                whole[name] = before + np.where(abs(move) < 1, np.sign(move), np.trunc(move))
            limited[name] = Controls(whole, parts)
        if (waived := waivers(levers).get(name)) is not None:
            limited[name] = new.where(waived, limited[name])
        if share and name in moved and _is_held_shut(name, old, new, limited[name], share):
            waive = "Set waive_below_trigger = true on hockey-stick or ices" if waived is None else _AFTER_A_WAIVER
            warnings.warn(
                f"max_change at times holds the {name} under a tenth of what the rule asks for, as it can only grow by "
                "a share of a small value. One year of one replicate is enough for this warning, so see whether the "
                f"catch recovers slowly. {waive}, set or raise its floor in `bounds`, or use max_step instead.",
                PolicyWarning,
                stacklevel=2,
            )
        if name not in moved and not (mask := chosen(levers, name, scenario)).all():
            limited[name] = set_where(limited[name].where(np.asarray(mask.any(axis=0)), new), mask)
    return limited


def _is_held_shut(name: str, old: Controls, wanted: Controls, limited: Controls, share: float) -> bool:
    """A share of next to nothing is next to nothing, so a fishery that just escapes closure recovers the slowest."""
    if name not in HARVEST_LEVERS:
        return False
    allowed, asked = limited.level(name, 0.0), wanted.level(name, 0.0)
    far_below = allowed < _FAR_BELOW * asked
    if not np.any(far_below):
        return False
    last = old.level(name, 0.0)
    return bool(np.any(far_below & np.isfinite(asked) & (last > 0) & (allowed >= (1 + share - 1e-9) * last)))


def keep_within(levers: Levers, observation: Observation, bounds: Mapping[str, Any]) -> Levers:
    """`levers`, with each one that has `bounds`, or each of its parts, brought inside them."""
    wanted = ControlReader(observation.scenario).read(levers, len(observation.year))
    kept = dict(levers)
    for name, ends in bounds.items():
        low, high = (np.reshape(end, (-1, 1)) for end in ends)
        lever, lifted = wanted.only(name), np.array([LEVERS[name].lifted])
        if lever.parts or LEVERS[name].always_split:
            form = lever.split_form(name)
            parts = lever.parts.get(form, np.full((observation.scenario.classes, 1), lifted))
            if name == "farm_harvest":
                parts = np.asarray(lever.farm_harvest(observation.scenario.own_harvest))
            kept[name] = Controls(lever.whole, {form: np.clip(parts, low, high)})
        else:
            kept[name] = Controls({name: np.clip(lever.whole.get(name, lifted), low[0], high[0])})
    return kept


def _limit(wanted: Numbers, last: Numbers, share: float | None, step: float | None) -> Array:
    bound = np.isfinite(last)
    last = np.where(bound, last, 0.0)
    room = np.full(last.shape, np.inf if step is None else step)
    if share is not None:
        room = np.where(last > 0, np.minimum(room, share * last), room)  # or a closure could never end
    return np.where(bound, np.clip(wanted, last - room, last + room), wanted)
