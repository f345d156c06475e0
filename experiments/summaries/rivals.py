"""Is learning worth it here? A learned policy beside its rivals, all in the same unseen weather."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.errors import FleetsimError
from fleetsim.policies.baselines import best_fixed, best_rule
from fleetsim.policies.files import PolicyLike
from fleetsim.policies.optimum.solve import solve, why_unsolvable
from fleetsim.policies.scoring import Score, score
from fleetsim.policies.shocks import is_random
from fleetsim.regulation.policy_runner import name_of
from fleetsim.scenario import Scenario

LABELS = {
    "unregulated": "no regulation",
    "controls": "the scenario's controls",
    "fixed": "best fixed levers",
    "rule": "best tuned rule",
    "learned": "learned",
    "optimum": "optimum",
}
_SEARCHES: dict[str, Callable[..., Any]] = {"fixed": best_fixed, "rule": best_rule, "optimum": solve}
# Differences below this share of a score are called a tie, however sure: they are within a search's own error.
_NEGLIGIBLE = 0.005


class ScoredPolicy(NamedTuple):
    label: str
    policy: Any
    score: Score


@dataclass(frozen=True)
class RivalScores:
    """`entries` and the reasons for those `missing`, by the keys of `LABELS`."""

    entries: dict[str, ScoredPolicy]
    missing: dict[str, str]
    certain: bool
    """Whether the fishery has no noise, so that one replicate stands for all."""

    def share_of_optimum(self, key: str) -> float | None:
        if "optimum" not in self.entries or (best := self.entries["optimum"].score.objective.mean) <= 0:
            return None
        return self.entries[key].score.objective.mean / best

    def verdict(self) -> str:
        """The learned policy against the better of the fixed levers and the tuned rule."""
        rivals = [self.entries[key] for key in ("fixed", "rule") if key in self.entries]
        if not rivals:
            return "No rule could be tuned, so there is none to set the learned policy against."
        rival = max(rivals, key=lambda entry: entry.score.objective.mean)
        gain, size = self.entries["learned"].score.minus(rival.score), abs(rival.score.objective.mean)
        if not (gain.low > 0 or gain.high < 0 or (self.certain and gain.mean)):
            return f"The learned policy cannot be told apart from the {rival.label} in this weather."
        by = f" by {abs(gain.mean) / size:.1%}" if size else ""
        outcome = f"The learned policy {'beats' if gain.mean > 0 else 'trails'} the {rival.label}{by}"
        return outcome + (": in practice, a tie." if abs(gain.mean) < _NEGLIGIBLE * size else ".")


def score_with_rivals(
    scenario: Scenario,
    learned: PolicyLike,
    *,
    engine: str,
    replicates: int,
    seed: int,
    progress: Callable[[float], None] = lambda share: None,
) -> RivalScores:
    """The rivals are tuned and solved on the aggregate engine, and all are scored on `engine`."""
    policies: dict[str, Any] = {"unregulated": "unregulated", "learned": learned}
    if scenario.controls.given():
        policies["controls"] = None
    missing = {} if (obstacle := why_unsolvable(scenario)) is None else {"optimum": obstacle}
    searches = {key: search for key, search in _SEARCHES.items() if key not in missing}
    certain = engine == "aggregate" and not is_random(PreparedScenario(scenario))
    replicates = 1 if certain else replicates
    searching = 0.9 if engine == "aggregate" else 0.3

    def advance(weight: float, amount: float) -> None:
        progress(weight * amount)

    for key, search in searches.items():
        try:
            policies[key] = search(scenario, seed=seed, progress=partial(advance, searching / len(searches))).policy
        except FleetsimError as error:  # the rest of the table is still worth having
            missing[key] = str(error).rstrip(".")
    scoring = partial(advance, (1 - searching) / (len(policies) * replicates * scenario.years))
    entries = {}
    for key in (key for key in LABELS if key in policies):
        label = LABELS[key] + (f" ({name_of(policies[key])})" if key == "rule" else "")
        try:
            result = score(scenario, policies[key], engine=engine, replicates=replicates, seed=seed, progress=scoring)
        except FleetsimError as error:
            if key == "learned":
                raise
            missing[key] = str(error).rstrip(".")
        else:
            entries[key] = ScoredPolicy(label, policies[key], result)
    return RivalScores(entries, missing, certain)
