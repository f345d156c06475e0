"""The states of one piece, made ready to play, and which of them can share an array."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.reference_levels import ReferenceLevels
from fleetsim.scenario.structure import structure


@dataclass(frozen=True)
class Fishery:
    """One state. Those of one `kind` differ only in real numbers, and have the same reference levels."""

    prepared: PreparedScenario
    levels: ReferenceLevels
    kind: Hashable
    has_noise: bool


class ChunkFisheries:
    """`levels` are by state, and are found unless they are given. A state that cannot be built is `faulty`."""

    def __init__(self, plan: Plan, name: str, states: range, levels: dict[int, ReferenceLevels] | None) -> None:
        self.faulty: dict[int, BaseException] = {}
        self.levels = dict(levels or {})
        self.by_state: dict[int, Fishery] = {}
        self._arrays: dict[int, tuple[PreparedScenario, int]] = {}
        alike: dict[Hashable, dict[int, PreparedScenario]] = {}
        for state in states:
            try:
                prepared = PreparedScenario(plan.scenario(name, state))
                alike.setdefault(structure(prepared.scenario), {})[state] = prepared
            except MemoryError:
                raise
            except (Exception, SystemExit) as error:  # a user's law may raise anything
                self.faulty[state] = error
        for number, group in enumerate(alike.values()):
            if levels is None or not group.keys() <= levels.keys():
                self._find_levels(group, plan.experiment.metrics.rebuilt_at)
            sound = {state: prepared for state, prepared in group.items() if state in self.levels}
            for state, prepared in sound.items():
                kind = number, self.levels[state].existing
                self.by_state[state] = Fishery(
                    prepared, self.levels[state], kind, _has_noise(prepared.scenario.to_table())
                )
            if len(sound) > 1:
                array = PreparedScenario.side_by_side(list(sound.values()))
                self._arrays |= {state: (array, position) for position, state in enumerate(sound)}

    def _find_levels(self, group: dict[int, PreparedScenario], target: Any) -> None:
        try:
            self.levels |= zip(group, ReferenceLevels.of_states(list(group.values()), target), strict=True)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            if len(group) == 1:
                self.faulty |= dict.fromkeys(group, error)
                return
            for state, prepared in group.items():
                self._find_levels({state: prepared}, target)

    def together(self, states: Iterable[int], replicates: int) -> tuple[PreparedScenario, ReferenceLevels]:
        """For a run of so many replicates of each of some states of one kind."""
        first, *others = states
        if not others:
            return self.by_state[first].prepared, self.levels[first]
        positions = np.repeat([self._arrays[state][1] for state in (first, *others)], replicates)
        levels = ReferenceLevels.side_by_side([self.levels[state] for state in (first, *others)], replicates)
        return self._arrays[first][0].take(positions), levels


def _has_noise(table: dict[str, Any]) -> bool:
    return any(
        _has_noise(value) if isinstance(value, dict) else key.endswith("noise") and value != 0
        for key, value in table.items()
    ) or any(change["key"].endswith("noise") for change in table.get("changes", ()) if "stock" in table)
