"""What the unknowns do to the answer: each policy's regret, and the parameters that matter most."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetsim.arrays import Array
from fleetsim.experiments.evaluation.report.case import Case


class Influence(NamedTuple):
    key: str
    share: float
    trend: str


def regrets(case: Case) -> pd.DataFrame:
    """Savage's regret: how far each candidate falls short of the best one in each state. Failed ones are left out."""
    merit = (case.sign * case.by_state(case.goal)).dropna()
    return merit.max() - merit


def relative_regrets(case: Case) -> pd.Series:
    """Each candidate's worst regret as a share of the best result in that state, to compare across scenarios."""
    best = (case.sign * case.by_state(case.goal)).dropna().max().abs()
    shortfall = regrets(case)
    return (shortfall / best.where(best > 0)).where(shortfall > 0, 0.0).max(axis=1, skipna=False)


def influences(case: Case, candidate: str, metric: str) -> list[Influence]:
    """The share of the metric's variance over the states that each unknown explains alone, greatest first."""
    cells = case.cells[case.cells["candidate"] == candidate]
    outcome = cells[metric].to_numpy()
    if not np.ptp(outcome) > 1e-9 * np.abs(outcome).max():
        return []
    found = []
    for axis in case.axes:
        for key in axis["keys"] if not axis["choice"] else ():
            values = cells[key]
            numeric = pd.api.types.is_numeric_dtype(values)
            if values.nunique() < 2:
                continue
            if axis["kind"] == "grid" or not numeric:
                fitted = cells.groupby(key)[metric].transform("mean").to_numpy()
                share = float(fitted.var() / outcome.var())
            else:
                fitted, share = _smooth(values.rank().to_numpy(), outcome, axis["steps"])
            found.append(Influence(key, share, _trend(values.to_numpy(), fitted) if numeric and share > 0.01 else ""))
    return sorted(found, key=lambda influence: -influence.share)


def _smooth(ranks: Array, outcome: Array, samples: int) -> tuple[Array, float]:
    """A cubic in the ranks, and its R² less what so many terms would explain by luck."""
    degree = max(1, min(3, samples // 5, len(np.unique(ranks)) - 1))
    fitted = np.polynomial.Polynomial.fit(ranks, outcome, degree)(ranks)
    unexplained = 1 - fitted.var() / outcome.var()
    return fitted, max(0.0, float(1 - unexplained * (len(ranks) - 1) / max(len(ranks) - 1 - degree, 1)))


def _trend(values: Array, fitted: Array) -> str:
    steps = np.diff(fitted[np.argsort(values)])
    net = steps.sum() / (np.abs(steps).sum() or 1.0)
    return "raises it" if net > 0.6 else "lowers it" if net < -0.6 else "both ways"
