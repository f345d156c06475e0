"""The levers in force when several rules, or a rule and the levers that it holds, each set some."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from fleetsim.dynamics.controls import ControlReader, Controls, chosen, set_where
from fleetsim.regulation.observation import Observation
from fleetsim.regulation.policy_runner import Levers
from fleetsim.scenario.levers import FORMS, HARVEST_LEVERS, forms_of
from fleetsim.support.arrays import Mask

# Limits, of which the stricter holds when two rules set one.
LIMITS = (*HARVEST_LEVERS, "licences")


def merged(ours: Levers, theirs: Levers, reader: ControlReader, observation: Observation) -> Levers:
    """Two answers as one."""
    both = {name: _merge(name, ours, theirs, reader, observation) for name in theirs if name in ours}
    return {**ours, **theirs, **both}


def laid_over(limit: Controls, name: str, controls: Controls) -> Controls:
    """`controls`, with a further limit on the lever `name`."""
    both = _stricter(name, limit, controls)
    rest = controls.without(name)
    return Controls(rest.whole | both.whole, rest.parts | both.parts)


def _merge(name: str, ours: Levers, theirs: Levers, reader: ControlReader, observation: Observation) -> Controls:
    """One lever from two answers. For a fleet or a replicate that one leaves alone, the other holds."""
    first, second = (reader.read({name: answer[name]}, len(observation.year)).only(name) for answer in (ours, theirs))
    in_first, in_second = (chosen(answer, name, observation.scenario) for answer in (ours, theirs))
    if name in LIMITS:
        lever = _stricter(name, _lift(name, first, in_second & ~in_first), _lift(name, second, in_first & ~in_second))
    elif (in_first & in_second).any():
        raise ValueError(f"two of its rules set {name}. Leave it to one")
    else:
        lever = first.where(np.asarray(in_first.any(axis=0)), second)
    return set_where(lever, in_first | in_second)


def _lift(name: str, lever: Controls, mask: Mask) -> Controls:
    """A limit, lifted for the fleets and replicates marked."""
    if not mask.any():
        return lever
    parts = {
        form: np.where(mask, FORMS[form].lifted, rows) if FORMS[form].split == "fleet" else rows
        for form, rows in lever.parts.items()
    }
    return Controls().where(np.asarray(mask.all(axis=0)), Controls(lever.whole, parts))


def _stricter(name: str, first: Controls, second: Controls) -> Controls:
    if name == "season":
        seasons = np.minimum(first.season(), second.season())
        return Controls({name: seasons[0]}) if len(seasons) == 1 else Controls({}, {name: seasons})

    def least(*held: Mapping[str, Any]) -> dict[str, Any]:
        values = {form: [each[form] for each in held if form in each] for form in forms_of(name)}
        return {form: reduce(np.minimum, limits) for form, limits in values.items() if limits}

    return Controls(least(first.whole, second.whole), least(first.parts, second.parts))
