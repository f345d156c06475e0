"""Is learning worth it here? A learned policy beside its rivals, all in the same unseen replicates."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from fleetsim.engines.drawn_states import DrawnStates
from fleetsim.errors import FleetsimError
from fleetsim.experiments.summaries.scorecard import Scorecard
from fleetsim.policies.baselines import baseline_searches
from fleetsim.policies.files import PolicyLike
from fleetsim.policies.long_run import LongRunScore
from fleetsim.policies.optimum.solve import solve, why_unsolvable
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.rules.rule import Rule
from fleetsim.policies.scoring import Score
from fleetsim.policies.verdicts import compare, lead_that_does_not_last
from fleetsim.regulation.policy_runner import name_of

LABELS = {
    "unregulated": "no regulation",
    "controls": "the scenario's controls",
    "fixed": "tuned fixed levers",
    "schedule": "tuned schedule",
    "rule": "tuned rule",
    "learned": "learned",
    "optimum": "optimum",
}
_ON_INDIVIDUALS = "On individuals, the learned policy"


@dataclass(frozen=True)
class Rivals:
    """`policies`, their `labels` in a scorecard and the reasons for those `missing`, by the keys of `LABELS`."""

    policies: dict[str, Any]
    labels: dict[str, str]
    missing: dict[str, str]
    engine: str
    """The one that the rules were tuned on."""
    card: Scorecard
    """Their scores over the long run."""

    def verdict(self, card: Scorecard) -> str:
        """The learned policy against the best of its tuned rivals, over the long run."""
        scores = self._by_key(card)
        rivals = [key for key in ("fixed", "schedule", "rule") if key in scores]
        if not rivals:
            return "No rule could be tuned, so there is none to compare the learned policy with."
        key = max(rivals, key=lambda key: scores[key].objective.mean)
        name = "The learned policy" if card.replicate_set.engine == self.card.replicate_set.engine else _ON_INDIVIDUALS
        return compare(name, card.own_score, self._name(key), scores[key], certain=card.replicate_set.is_certain)

    def lost_lead(self, card: Scorecard) -> str | None:
        scores = {self._name(key): score for key, score in self._by_key(card).items()}
        return lead_that_does_not_last(scores, card.replicate_set.scenario, certain=card.replicate_set.is_certain)

    def as_data(self, card: Scorecard) -> dict[str, Any]:
        """For JSON: each policy over the scenario's own years, and under `long_run` over that."""
        long_run = self._by_key(card)
        first_years = {key: score.own_years for key, score in long_run.items()}

        def measures(key: str, scores: Mapping[str, Score]) -> dict[str, Any]:
            return {
                "objective": scores[key].objective,
                "minus_learned": scores[key].minus(scores["learned"]),
                "share_of_optimum": share_of_optimum(scores[key], scores.get("optimum")),
                "risk": scores[key].risk,
            }

        rules = {key: policy.to_table() for key, policy in self.policies.items() if isinstance(policy, Rule)}
        return {
            key: measures(key, first_years) | {"long_run": measures(key, long_run), "rule": rules.get(key)}
            for key in long_run
        }

    def _by_key(self, card: Scorecard) -> dict[str, LongRunScore]:
        return {key: cast(LongRunScore, card.scores[name]) for key, name in self.labels.items() if name in card.scores}

    def _name(self, key: str) -> str:
        names = {"unregulated": "fishing without regulation", "controls": "keeping the scenario's controls"}
        return (names | {"learned": "the learned policy"}).get(key, f"the {self.labels[key]}")


def own_years(score: Score) -> Score:
    return cast(LongRunScore, score).own_years


def share_of_optimum(score: Score, optimum: Score | None) -> float | None:
    return None if optimum is None or optimum.objective.mean <= 0 else score.objective.mean / optimum.objective.mean


def find_rivals(
    scoring: ReplicateSet,
    states: DrawnStates | None,
    learned: PolicyLike,
    progress: Callable[[float], None] = lambda share: None,
) -> Rivals:
    """The rules are tuned as the learner was trained: for the long run, on the same rows, and on individuals if it was.

    Only a Boat class would take too long, so its rules are tuned on the mean boat.
    """
    scenario = scoring.scenario
    policies: dict[str, Any] = {"unregulated": "unregulated", "learned": learned}
    if scenario.controls.given():
        policies["controls"] = None
    obstacle = why_unsolvable(scenario) if states is None else "it would have to be told which of the draws is true"
    missing = {} if obstacle is None else {"optimum": obstacle}
    engine = "arrays" if scoring.engine != "aggregate" and scoring.fitting_engine == "arrays" else "aggregate"
    searches: dict[str, Callable[..., Any]] = {
        key: partial(search, long_run=True, draws=states, engine=engine)
        for key, search in baseline_searches(scenario).items()
    } | ({} if missing else {"optimum": solve})
    searching = 0.3 if scoring.engine == "agents" else 0.9

    def advance(weight: float, amount: float) -> None:
        progress(weight * amount)

    for key, search in searches.items():
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "the aggregate engine runs the mean boat")  # the table says so
                found = search(scenario, seed=scoring.seed, progress=partial(advance, searching / len(searches)))
            policies[key] = found.policy
        except FleetsimError as error:  # the rest of the table is still worth having
            missing[key] = str(error).rstrip(".")
    labels = {key: label for key, label in LABELS.items() if key in policies}
    if "rule" in labels:
        labels["rule"] += f" ({name_of(policies['rule'])})"
    entrants = {label: policies[key] for key, label in labels.items()}
    card = Scorecard.of(scoring.in_long_run(), entrants, labels["learned"], partial(advance, 1 - searching))
    missing |= {key: card.failures[label].rstrip(".") for key, label in labels.items() if label in card.failures}
    return Rivals(policies, labels, missing, engine, card)
