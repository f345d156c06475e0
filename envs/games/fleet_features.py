"""A fleet's observation: the survey, its own boats and the controls in force, as a row of numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleetsim.dynamics.controls import Controls
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.regulation.learner_observation import Features
from fleetsim.scenario.lever_checks import why_whole
from fleetsim.scenario.levers import FORMS, LEVERS, forms_of
from fleetsim.support.arrays import Array, Numbers, ratio

Rows = NDArray[np.float32]


class _ShownControl(NamedTuple):
    name: str
    form: str  # as `Controls` holds it
    part: int | slice | None  # a class, each fleet's own, or the whole fishery's
    size: float | None  # of an amount; a share has none


class FleetFeatures:
    """The row depends on the scenario alone, so that fleets trained under one regulator can play under another.

    The survey and the boats are entries of the regulator's own row. With `identified`, a fleet also sees which it is.
    """

    def __init__(self, prepared: PreparedScenario, regulators: Features, *, identified: bool) -> None:
        scenario = prepared.scenario
        self._fleets, self._own_harvest = list(scenario.fleets), scenario.own_harvest
        self._controls = [shown for lever in prepared.base.acting_levers for shown in _forms_shown(prepared, lever)]
        self._identified = identified

        names, classes = regulators.names(tuple(self._fleets)), scenario.classes
        past = classes + len(self._fleets) + len(regulators.farm_stock)
        last_action = past + 2 * classes * (regulators.history - 1)
        calendar = last_action + regulators.last_action * len(regulators.box.names)
        public = [*range(past, last_action), *range(calendar, len(names))]
        self._entries = np.array([[*range(classes), classes + own, *public] for own in range(len(self._fleets))])
        self.names = (
            *names[:classes],
            "boats",
            *(names[entry] for entry in public),
            *(shown.name for shown in self._controls),
            *(f"is_{fleet}" for fleet in self._fleets if identified),
        )

    def __call__(self, regulators: Rows, controls: Controls) -> Rows:
        """(fleet, replicate, feature), from the regulator's (replicate, feature) rows."""
        fleets, surveyed = self._entries.shape
        rows = np.empty((fleets, len(regulators), len(self.names)), dtype=np.float32)
        rows[..., :surveyed] = regulators[:, self._entries].swapaxes(0, 1)
        for entry, shown in enumerate(self._controls, surveyed):
            level = self._level(shown, controls)
            rows[..., entry] = level if shown.size is None else 1 - ratio(shown.size, np.asarray(level + shown.size))
        if self._identified:
            rows[..., -fleets:] = np.eye(fleets)[:, None]
        return rows

    def _level(self, shown: _ShownControl, controls: Controls) -> Numbers:
        lifted = FORMS[shown.form].lifted
        if shown.form == "season":
            return controls.season()
        if shown.form == "farm_harvest":
            return np.asarray(controls.farm_harvest(self._own_harvest))[shown.part]
        if shown.part is None:
            return controls.whole.get(shown.form, lifted)
        return controls.parts[shown.form][shown.part] if shown.form in controls.parts else lifted


def _forms_shown(prepared: PreparedScenario, name: str) -> Iterator[_ShownControl]:
    scenario, lever = prepared.scenario, LEVERS[name]
    highest: Array = prepared.bounds(name)[1][:, 0]

    def size(part: int = 0) -> float | None:
        return None if lever.number.at_most == 1 else float(highest[part if lever.always_split else 0]) / 2 or 1.0

    by_class = lever.split == "class" and scenario.classes > 1 and why_whole(scenario, name) is None
    if not (lever.always_split and by_class):
        yield _ShownControl(name, name, 0 if lever.always_split else None, size())
    if by_class:
        yield from (_ShownControl(f"{name}_{part + 1}", name, part, size(part)) for part in range(scenario.classes))
    if lever.takes_table and name != "season" and len(scenario.fleets) > 1:
        yield _ShownControl(f"own_{name}", forms_of(name)[-1], slice(None), size())
