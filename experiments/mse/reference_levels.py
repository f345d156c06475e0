"""The levels that a replicate is measured against. One that does not exist is None, and its metrics are missing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fleetsim.analysis import reference_points
from fleetsim.analysis.msy_of_states import Msy, msy_of_states
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import Trajectories
from fleetsim.policies.rules import levels
from fleetsim.policies.rules.levels import Level
from fleetsim.support.arrays import Array, Mask, Numbers
from fleetsim.support.toml_tables import BadKey


@dataclass(frozen=True)
class ReferenceLevels:
    """Numbers, or where states share an array, (replicate, 1) columns."""

    # A rule that holds the stock on a level misses it in the last digits, and that is not a breach.
    SLACK: ClassVar[float] = 1e-6

    blim: Numbers | None
    rebuilt_at: Numbers | None
    ssb_msy: Numbers | None
    f_msy: Numbers | None
    collapse_below: Numbers | None

    @classmethod
    def of(cls, prepared: PreparedScenario, target: Level) -> "ReferenceLevels":
        """Those of the fishery before any disturbance. `target` is where the stock counts as rebuilt."""
        return cls.of_states([prepared], target)[0]

    @classmethod
    def of_states(cls, states: Sequence[PreparedScenario], target: Level) -> list["ReferenceLevels"]:
        """Those of each of some states that share one `structure`."""
        return [cls._with(msy, state, target) for msy, state in zip(msy_of_states(states), states, strict=True)]

    @classmethod
    def _with(cls, msy: Msy | None, prepared: PreparedScenario, target: Level) -> "ReferenceLevels":
        (ssb_msy, f_msy), collapse = msy or (None, None), prepared.scale.collapse_below
        try:
            rebuilt_at = ssb_msy if target == "msy" else float(levels.resolve(target, prepared, "ssb"))
        except BadKey:  # it names a reference point that this fishery lacks
            rebuilt_at = None
        blim = reference_points(prepared.scenario).blim
        return cls(blim, rebuilt_at, ssb_msy, f_msy, collapse.item() if collapse.size == 1 else None)

    @classmethod
    def side_by_side(cls, states: Sequence["ReferenceLevels"], replicates: int) -> "ReferenceLevels":
        """For so many replicates of each of some states, whose `existing` levels are the same."""
        by_level = zip(*(vars(state).values() for state in states), strict=True)
        return cls(*(None if each[0] is None else np.repeat(each, replicates)[:, None] for each in by_level))

    @property
    def existing(self) -> tuple[bool | None, ...]:
        """For each level, None if it is missing, and else whether it is above 0."""
        return tuple(None if level is None else bool(level) for level in vars(self).values())

    def below_blim(self, years: Trajectories) -> Mask | None:
        return None if self.blim is None else years["ssb"] < self.blim * (1 - self.SLACK)

    def rebuilt(self, years: Trajectories) -> Mask | None:
        return None if self.rebuilt_at is None else years["ssb"] >= self.rebuilt_at * (1 - self.SLACK)

    def kobe(self, years: Trajectories) -> tuple[Array, Array] | None:
        """The spawning stock and the fishing mortality, each over its value at MSY."""
        if self.ssb_msy is None or self.f_msy is None or not np.all(self.ssb_msy * self.f_msy):
            return None
        return years["ssb"] / self.ssb_msy, years["mortality"] / self.f_msy
