"""The tables of a finished run."""

import json
import math
from dataclasses import dataclass, fields
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetsim.experiments.mse.design import sweeps
from fleetsim.experiments.mse.design.chunks import Part
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.metrics import SUFFIXES
from fleetsim.experiments.mse.reference_levels import ReferenceLevels
from fleetsim.experiments.mse.scoring.chunk_scores import CandidateRuns
from fleetsim.experiments.mse.scoring.estimator import Estimator
from fleetsim.experiments.mse.scoring.findings import find
from fleetsim.support.arrays import Array


@dataclass(frozen=True)
class Summary:
    """`cells` has each cell once, `points` is `summary.csv`, and `overall` has each candidate over all states."""

    cells: pd.DataFrame
    points: pd.DataFrame
    overall: pd.DataFrame
    findings: dict[str, Any]


def summarise(plan: Plan, folder: Path) -> Summary:
    estimator, experiment = Estimator(plan, folder), plan.experiment
    columns = [name + suffix for name in plan.metrics for suffix in SUFFIXES]
    baseline_name = experiment.decision.baseline or next(iter(experiment.policies))
    baseline = [candidate.policy for candidate in plan.candidates].index(baseline_name)
    cell_labels, cell_values, overall_labels, overall_values, risks = [], [], [], [], []
    inherits: dict[str, dict[str, dict[str, Any]]] = {name: {} for name in experiment.scenarios}
    for part, (number, candidate) in product(plan.parts, enumerate(plan.candidates)):
        runs = CandidateRuns(part, number)
        own, lead = estimator.measure(runs), estimator.measure(runs, less=CandidateRuns(part, baseline))
        notes = estimator.notes(runs)
        label = {"policy": candidate.policy, "engine": part.engine, "scenario": part.scenario}
        label |= {"candidate": candidate.label}
        cell_values.append(np.concatenate([own.by_state, lead.by_state], axis=-1).reshape(part.states, -1))
        for state, note in enumerate(notes):
            levels = note.get("yardsticks", {})
            cell_labels.append(
                {"cell": part.cell(number, state), **label, "state": state, **_status(part, [note])}
                | {"error": note.get("error", "")}
                | {field.name: levels.get(field.name) or math.nan for field in fields(ReferenceLevels)}
            )
            if "inherits" in note:
                _note_inherited(inherits[part.scenario].setdefault(candidate.policy, {}), note["inherits"])
        overall_values.append(np.concatenate([own.overall, lead.overall], axis=-1).ravel())
        risks.append(own.evidence[experiment.decision.risk])
        overall_labels.append(label | _status(part, notes))

    cells = _frame(cell_labels, np.concatenate(cell_values), columns)
    overall = _frame(overall_labels, np.array(overall_values), columns)
    findings = {
        "baseline": plan.candidates[baseline].label,
        **find(estimator, overall, risks, plan.candidates[baseline].label),
        "inherits": inherits,
        "warnings": list(estimator.pieces.warnings),
        "versions": {package: ", ".join(sorted(found)) for package, found in estimator.pieces.versions.items()},
    }
    return Summary(_with_swept_values(plan, cells), _by_point(plan, cells, columns), overall, findings)


def _status(part: Part, notes: list[dict[str, Any]]) -> dict[str, Any]:
    return {"replicates": part.replicates, "status": "failed" if any("error" in note for note in notes) else "ok"}


def _note_inherited(known: dict[str, Any], inherited: dict[str, Any]) -> None:
    for lever, (value, in_some_years) in inherited.items():
        first = known.setdefault(lever, {"value": value, "in_some_years": in_some_years})
        if first["value"] != value:
            first["value"] = "as swept"


def _frame(labels: list[dict[str, Any]], values: Array, columns: list[str]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels), pd.DataFrame(values, columns=columns, copy=False)], axis=1)


def _column(values: list[Any]) -> list[Any]:
    """Numbers stay numbers. A key with any other kind of value becomes text, as a column holds one kind."""
    if all(value is None or (isinstance(value, int | float) and not isinstance(value, bool)) for value in values):
        return [math.nan if value is None else value for value in values]
    return [v if v is None or isinstance(v, str) else json.dumps(v, ensure_ascii=False) for v in values]


def _swept(keys: list[str], points: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame({key: _column([point.get(key) for point in points]) for key in keys}, index=range(len(points)))


def _with_swept_values(plan: Plan, cells: pd.DataFrame) -> pd.DataFrame:
    states = [sweeps.settings_at(plan.state_axes, state) for state in range(plan.states)]
    points = [candidate.settings | state for candidate in plan.candidates for state in states]
    swept = _swept([key for axis in plan.axes for key in axis.keys], points * len(plan.parts))
    split = list(cells.columns).index("state") + 1
    return pd.concat([cells.iloc[:, :split], swept, cells.iloc[:, split:]], axis=1)


def _by_point(plan: Plan, cells: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """A row for each scenario, sweep point, policy and engine. A policy repeats across another's swept parameter."""
    sizes, count = [len(axis.rows) for axis in plan.axes], sweeps.count(plan.axes)
    steps = dict(zip(map(id, plan.axes), np.indices(sizes).reshape(len(sizes), count), strict=True))

    def number_within(axes: list[sweeps.SweepAxis]) -> Any:
        number = np.zeros(count, dtype=np.int64)
        for axis in axes:
            number = number * len(axis.rows) + steps[id(axis)]
        return number

    policies, engines = [candidate.policy for candidate in plan.candidates], len(plan.experiment.engines)
    candidates = np.transpose(
        [policies.index(p) + number_within(plan.choice_axes(p)) for p in plan.experiment.policies]
    )
    within_part = candidates * plan.states + number_within(plan.state_axes)[:, None]
    firsts = np.array([part.first_cell for part in plan.parts]).reshape(-1, 1, 1, engines)
    numbers = firsts + within_part[None, :, :, None]  # (scenario, point, policy, engine)
    points = np.broadcast_to(np.arange(count)[:, None, None], numbers.shape).ravel()
    swept = _swept(
        [k for axis in plan.axes for k in axis.keys], [sweeps.settings_at(plan.axes, n) for n in range(count)]
    )
    chosen = cells.iloc[numbers.ravel()].reset_index(drop=True)
    parts = [chosen[["policy", "engine", "scenario"]], swept.iloc[points].reset_index(drop=True)]
    return pd.concat([*parts, chosen[["replicates", "status", *columns]]], axis=1)
