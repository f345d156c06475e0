"""The numbers that a comparison found, from which its text and figures are made."""

from dataclasses import dataclass, field

from fleetsim.experiments.comparison.convergence import Convergence
from fleetsim.experiments.comparison.gaps import Measure
from fleetsim.experiments.comparison.ranking import Ranking
from fleetsim.experiments.comparison.recovery import Recovered


@dataclass(frozen=True, eq=False, repr=False)
class Measurements:
    scenario: str
    policy: str | None
    """The first policy, under which everything but the ranking is measured."""
    engine: str
    years: int
    replicates: int
    seed: int
    resolution: int
    tolerance: float
    behaviours: list[str]
    measures: dict[str, Measure]
    convergence: Convergence
    recovered: list[Recovered]
    ranking: Ranking | None
    """None unless several policies were given."""
    collapses_at_blim: bool = field(default=False, kw_only=True)
    revenue: float = field(default=0.0, kw_only=True)

    @property
    def material(self) -> list[str]:
        """The measures whose gap is material."""
        return [name for name, measure in self.measures.items() if measure.gap.material]

    @property
    def causes(self) -> list[str]:
        """The behaviours without which some measure is materially different, the largest effect first."""
        effects = {
            name: [abs(m.causes[name].mean) for m in self.measures.values() if m.causes[name].material]
            for name in self.behaviours
        }
        return sorted((name for name in effects if effects[name]), key=lambda name: -max(effects[name]))
