"""The candidates of one scenario and engine against each other: the verdict, and the value of perfect knowledge."""

from typing import Any

import numpy as np
import pandas as pd

from fleetsim.experiments.mse.design.chunks import Part
from fleetsim.experiments.mse.execution.checks import goal_of
from fleetsim.experiments.mse.scoring.chunk_scores import CandidateRuns
from fleetsim.experiments.mse.scoring.estimator import Estimator
from fleetsim.experiments.mse.scoring.evidence import Evidence, paired_ratio
from fleetsim.experiments.mse.verdict import CANNOT_TELL, YES, effort, is_tie, judge, standing


class Contest:
    """`rows` and `risks` are by candidate. `benchmarks` are told the truth where others are not, so cannot win."""

    def __init__(
        self, estimator: Estimator, part: Part, rows: pd.DataFrame, risks: dict[str, Evidence], benchmarks: list[str]
    ) -> None:
        self._estimator, self._risks, self._benchmarks = estimator, risks, benchmarks
        self.plan, self.part, self.rows = estimator.plan, part, rows
        self._decision = self.plan.experiment.decision
        self.goal = goal_of(self.plan, self.plan.scenario(part.scenario, 0))
        self.numbers = {candidate.label: number for number, candidate in enumerate(self.plan.candidates)}
        merit = (self.goal.sign * rows[self.goal.metric]).dropna()
        self._by_merit: list[str] = list(merit.index[np.argsort(-merit.to_numpy(), kind="stable")])
        self._standings = {label: standing(rows.loc[label], self._decision) for label in self.numbers}
        entered = [label for label in self._by_merit if label not in benchmarks]
        self.ranked = [label for label in entered if self._decision.accepts(rows.loc[label, self._decision.risk])]
        self.in_the_running = [label for label in entered if self._standings[label] in (YES, CANNOT_TELL)]

    def _difference(self, first: str, second: str) -> dict[str, Evidence]:
        ours, theirs = (CandidateRuns(self.part, self.numbers[label]) for label in (first, second))
        return self._estimator.measure(ours, less=theirs).evidence

    def _lead(self, first: str, second: str) -> Evidence:
        return self._difference(first, second)[self.goal.metric].times(self.goal.sign)

    def verdict(self) -> dict[str, Any]:
        """As `results.json` holds it."""
        rivals = [label for label in self.in_the_running if self.ranked and label != self.ranked[0]]
        leads = {rival: self._lead(self.ranked[0], rival) for rival in rivals}
        intervals = {rival: list(lead.estimate) for rival, lead in leads.items()}
        verdict = judge({label: self._standings[label] for label in self.in_the_running}, self.ranked, intervals)
        for_risk = {label: self._to_place(label) for label, answer in self._standings.items() if answer == CANNOT_TELL}
        doubts = [for_risk[label] for label in verdict.contenders[: 1 if self.ranked else None] if label in for_risk]
        for rival in verdict.contenders[1:] if self.ranked else ():
            # A rival drops out once it is surely behind, or surely over the limit.
            ways = [self._to_part(leads[rival]), None if rival in self.ranked else for_risk[rival]]
            if not (is_tie(intervals[rival]) and rival in self.ranked):
                doubts.append(min(filter(None, ways), key=effort, default=None))
        return {
            **{"scenario": self.part.scenario, "engine": self.part.engine},
            **{"goal": self.goal.metric, "sign": self.goal.sign},
            **verdict._asdict(),
            "needed": max(filter(None, doubts), key=effort, default=None) if all(doubts) else None,
            "within_limit": self._standings,
            "needed_for_risk": for_risk,
            "benchmarks": self._benchmarks,
            "ranked": self.ranked,
            "leads": intervals,
        }

    def _to_place(self, label: str) -> dict[str, Any] | None:
        accepts = self._decision.accepts
        settles = self._risks[label].needed(lambda risk: accepts(risk.high) or not accepts(risk.low))
        return settles or _to_narrow(self._risks[label], self._decision.limit, "the risk to within half the limit")

    def _to_part(self, lead: Evidence) -> dict[str, Any] | None:
        width = 0.02 * abs(self.rows[self.goal.metric][self.ranked[0]])
        return lead.needed(lambda each: each.low > 0) or _to_narrow(lead, width, "the lead to within 1% of the score")

    def values_of_knowledge(self, baseline: str) -> list[dict[str, Any]]:
        """What each benchmark gains on the same policy without the truth, or failing that on the baseline."""
        found = []
        best_variants = list(self.rows.loc[self._by_merit].drop_duplicates("policy").index)
        for perfect in (label for label in best_variants if label in self._benchmarks):
            twin = self._twin(perfect)
            reference = twin or baseline
            if reference in self._benchmarks or reference not in self._by_merit:
                continue
            change = self._difference(perfect, reference)
            value = change[self.goal.metric].times(self.goal.sign)
            others = [label for label in best_variants if label not in (*self._benchmarks, reference)]
            shares = {
                label: paired_ratio(self._lead(label, reference), value, self._lead(label, perfect))
                for label in others
                if value.estimate.low > 0
            }
            found.append(
                {"scenario": self.part.scenario, "perfect": perfect, "reference": reference, "same_policy": bool(twin)}
                | {"value": list(value.estimate), "risk_change": list(change[self._decision.risk].estimate)}
                | {"shares": {label: list(share) for label, share in shares.items()}}
            )
        return found

    def _twin(self, perfect: str) -> str | None:
        """The candidate that differs only in what it believes; of several, one that believes the unswept scenario."""
        tables = {label: self.plan.policy_table(number, 0) for label, number in self.numbers.items()}
        bare = {
            label: {key: value for key, value in table.items() if key not in ("believes", "description")}
            for label, table in tables.items()
        }
        twins = [label for label in tables if bare[label] == bare[perfect] and label not in self._benchmarks]
        return min(twins, key=lambda label: "believes" in tables[label], default=None)


def _to_narrow(evidence: Evidence, width: float, words: str) -> dict[str, Any] | None:
    """Where an estimate lies on the line, no number of trials settles it, but enough would bring it to a `width`."""
    if not evidence.estimate.high - evidence.estimate.low > width:
        return None
    needed = evidence.needed(lambda estimate: estimate.high - estimate.low <= width)
    return needed and needed | {"only_measures": words}
