"""Whether a policy's own limits ever bound, and whether the controls that it inherited did."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Self

from fleetsim.engines.play import play
from fleetsim.policies.binding_levers import SELDOM, BindingTally, power_key, shortfall
from fleetsim.policies.files import PolicyLike, runner_for
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.scenario import Scenario
from fleetsim.scenario.levers import HARVEST_LEVERS

_MOST_REPLICATES = {"aggregate": 500, "arrays": 40, "agents": 4}


@dataclass(frozen=True)
class LeverUse:
    scenario: Scenario
    shares: dict[str, float]
    """For each lever in force, the share of the scenario's own years in which it acted."""
    highest_f: float

    @classmethod
    def of(cls, replicate_set: ReplicateSet, policy: PolicyLike) -> Self:
        replicate_set = replicate_set.numbered(min(len(replicate_set), _MOST_REPLICATES[replicate_set.engine]))
        runner, tally = runner_for(policy, replicate_set.scenario), BindingTally()
        for _, replicates, truth in replicate_set.arrays():
            for year in play(truth, replicate_set.engine, replicate_set.seed, replicates, runner):
                tally(year)
        played = len(replicate_set) * replicate_set.scenario.years
        shares = {lever: count / played for lever, count in tally.years_bound.items()}
        return cls(replicate_set.scenario, shares, tally.highest_f)

    def sentences(self, name: str, own: Collection[str]) -> Iterator[str]:
        """`own` are the levers that the policy called `name` sets."""
        acting = {lever: share for lever, share in self.shares.items() if share and lever not in own}
        limits = [lever for lever in HARVEST_LEVERS if lever in own]
        if limits and (most := max(self.shares.get(lever, 0) for lever in limits)) < SELDOM:
            how = f"was binding in under {SELDOM:.0%} of years" if most else "was never binding"
            yield f"The {' or '.join(limits)} of {name} {how}{self._why_idle(acting)}"
        elif unlimited := shortfall(self.shares, limits):
            yield (
                f"In {unlimited:.0%} of years only the fleet's size limited the catch under {name}, so a stronger "
                f"fleet could raise its risk. {self._if_stronger()}"
            )
        for lever, share in acting.items():
            often = f"under {SELDOM:.0%}" if share < SELDOM else f"{share:.0%}"
            yield f"The scenario's own {lever} took effect in {often} of years under {name}."

    def _why_idle(self, acting: Collection[str]) -> str:
        if stricter := [f"controls.{lever}" for lever in acting if lever in (*HARVEST_LEVERS, "licences")]:
            return f', as the scenario\'s own controls were stricter. Raise {" and ".join(stricter)}, or set "off".'
        return f": the fleet's F was at most {self.highest_f:.3g}. {self._if_stronger()}"

    def _if_stronger(self) -> str:
        keys = (power_key(name, reacts=fleet.reacts) for name, fleet in self.scenario.fleets.items())
        return f"If the real fleet could fish harder, raise {' and '.join(keys)}."
