"""The levels that a future is measured against. One that does not exist is None, and its metrics are missing."""

from dataclasses import dataclass
from typing import ClassVar

from fleetsim.analysis import reference_points
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import Trajectories
from fleetsim.policies.rules import levels
from fleetsim.policies.rules.levels import Level
from fleetsim.support.arrays import Array, Mask
from fleetsim.support.toml_tables import BadKey


@dataclass(frozen=True)
class ReferenceLevels:
    # A rule that holds the stock on a level misses it in the last digits, and that is not a breach.
    SLACK: ClassVar[float] = 1e-6

    blim: float | None
    rebuilt_at: float | None
    ssb_msy: float | None
    f_msy: float | None
    collapse_below: float | None

    @classmethod
    def of(cls, prepared: PreparedScenario, target: Level) -> "ReferenceLevels":
        """Those of the fishery before any disturbance. `target` is where the stock counts as rebuilt."""
        points, collapse = reference_points(prepared.scenario), prepared.scale.collapse_below
        ssb_msy, f_msy = (None, None) if points.msy is None else (points.msy.ssb, points.msy.mortality)
        try:
            rebuilt_at = float(levels.resolve(target, prepared, "ssb"))
        except BadKey:  # it names a reference point that this fishery lacks
            rebuilt_at = None
        return cls(points.blim, rebuilt_at, ssb_msy, f_msy, collapse.item() if collapse.size == 1 else None)

    def below_blim(self, years: Trajectories) -> Mask | None:
        return None if self.blim is None else years["ssb"] < self.blim * (1 - self.SLACK)

    def rebuilt(self, years: Trajectories) -> Mask | None:
        return None if self.rebuilt_at is None else years["ssb"] >= self.rebuilt_at * (1 - self.SLACK)

    def kobe(self, years: Trajectories) -> tuple[Array, Array] | None:
        """The spawning stock and the fishing mortality, each over its value at MSY."""
        if not self.ssb_msy or not self.f_msy:
            return None
        return years["ssb"] / self.ssb_msy, years["mortality"] / self.f_msy
