"""What `results.json` says beside the tables: all that needs the replicates, the chunks' notes or the plan."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.experiments.mse.design.beliefs import Beliefs
from fleetsim.experiments.mse.design.chunks import Part
from fleetsim.experiments.mse.scoring.chunk_scores import CandidateRuns
from fleetsim.experiments.mse.scoring.contest import Contest
from fleetsim.experiments.mse.scoring.estimator import Estimator
from fleetsim.experiments.mse.scoring.evidence import Evidence
from fleetsim.experiments.mse.scoring.spent_stock import check_long_run

_MOST_GAPS = 24


def find(estimator: Estimator, overall: pd.DataFrame, risks: list[Evidence], baseline: str) -> dict[str, Any]:
    """`risks` has an entry for each row of `overall`."""
    plan, beliefs = estimator.plan, Beliefs(estimator.plan)
    labels = [candidate.label for candidate in plan.candidates]
    believed = {name: beliefs.describe(name) for name in plan.experiment.scenarios}
    found: dict[str, Any] = {"verdicts": [], "knowledge": [], "long_run": [], "levers": {}}
    for number, part in enumerate(plan.parts):
        span = slice(number * len(labels), (number + 1) * len(labels))
        rows, own_risks = overall.iloc[span].set_index("candidate"), dict(zip(labels, risks[span], strict=True))
        contest = Contest(estimator, part, rows, own_risks, _benchmarks(believed[part.scenario]))
        found["verdicts"].append(contest.verdict())
        if part.engine != plan.experiment.engines[0]:
            continue
        found["knowledge"] += contest.values_of_knowledge(baseline)
        found["levers"][part.scenario] = {
            label: _lever_use(estimator, CandidateRuns(part, candidate)) for candidate, label in enumerate(labels)
        }
        random = any(use["random"] for use in found["levers"][part.scenario].values())
        found["long_run"] += filter(None, [check_long_run(contest, beliefs, random=random)])
    return found | {"beliefs": believed, "gaps": _gaps(estimator, found["verdicts"])}


def _benchmarks(believed: dict[str, dict[str, Any]]) -> list[str]:
    """Those that asked for the truth, if another policy has to do without it."""
    if all(belief["truth"] for belief in believed.values()):
        return []
    return [label for label, belief in believed.items() if belief["asked_for_truth"]]


def _lever_use(estimator: Estimator, runs: CandidateRuns) -> dict[str, Any]:
    """The levers that a candidate imposed, the share of years in which each in force bound, and the highest F."""
    imposed, bound, years, highest, random = set[str](), Counter[str](), 0, 0.0, False
    for note in estimator.every_note(runs):
        random = random or note.get("random", False)
        if "imposes" in note:  # it speaks for all the states of its array
            imposed.update(note["imposes"])
            bound.update(note["years_bound"])
            years, highest = years + note["years_played"], max(highest, note["highest_f"])
    shares = {lever: count / years for lever, count in bound.items()}
    return {"imposes": sorted(imposed), "share_bound": shares, "highest_f": highest, "random": random}


def _gaps(estimator: Estimator, verdicts: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Each engine less the aggregate, or without that less the first, on the replicates that both ran."""
    plan, gaps = estimator.plan, []
    engines = plan.experiment.engines
    engine = "aggregate" if "aggregate" in engines else engines[0]
    references: dict[str, Part] = {part.scenario: part for part in plan.parts if part.engine == engine}
    for part, verdict in zip(plan.parts, verdicts, strict=True):
        reference = references[part.scenario]
        if reference is part:
            continue
        shared = min(part.replicates, reference.replicates)
        place = {label: number for number, label in enumerate(verdict["ranked"])}
        best_first = sorted(range(part.candidates), key=lambda n: place.get(plan.candidates[n].label, len(place)))
        for number in sorted(best_first[:_MOST_GAPS]):
            ours, theirs = CandidateRuns(part, number), CandidateRuns(reference, number)
            base = estimator.measure(theirs, replicates=shared).overall
            gap = estimator.measure(ours, less=theirs, replicates=shared).overall
            label = {"scenario": part.scenario, "engine": part.engine, "candidate": plan.candidates[number].label}
            measured = {name: np.append(base[row, 0], gap[row]) for row, name in enumerate(estimator.names)}
            gaps.append(label | {"reference": engine, "replicates": shared, "metrics": measured})
    return gaps
