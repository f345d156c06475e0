"""What the unknowns do to the answer: each policy's regret, and the parameters that matter most."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.support.arrays import Array


class Influence(NamedTuple):
    key: str
    share: float
    trend: str


def regrets(results: ScenarioResults) -> pd.DataFrame:
    """Savage's regret: how far each candidate falls short of the best one in each state. Failed ones are left out."""
    merit = (results.sign * results.by_state(results.goal)).dropna()
    return merit.max() - merit


def relative_regrets(results: ScenarioResults) -> pd.Series:
    """Each candidate's worst regret as a share of the best result in that state, to compare across scenarios."""
    best = (results.sign * results.by_state(results.goal)).dropna().max().abs()
    shortfall = regrets(results)
    return (shortfall / best.where(best > 0)).where(shortfall > 0, 0.0).max(axis=1, skipna=False)


def influences(results: ScenarioResults, candidate: str, metric: str) -> list[Influence]:
    """The share of the metric's variance over the states that each unknown explains alone, greatest first."""
    cells = results.cells[results.cells["candidate"] == candidate]
    outcome = cells[metric].to_numpy()
    if not np.ptp(outcome) > 1e-9 * np.abs(outcome).max():
        return []
    variance, found = outcome.var(), []
    for axis in results.axes:
        keys = [key for key in axis["keys"] if not axis["choice"] and cells[key].nunique() > 1]
        numeric = [key for key in keys if pd.api.types.is_numeric_dtype(cells[key])]
        sampled = numeric if axis["kind"] != "grid" else []
        effects = {key: cells.groupby(key)[metric].transform("mean").to_numpy() for key in keys if key not in sampled}
        # A hypercube's keys are independent, so fitting them together removes the luck of the sample. Draws may
        # move as one, and then no fit can part them.
        together = axis["kind"] == "hypercube" and axis["steps"] >= 4 * len(sampled)
        for group in [sampled] if together and sampled else [[key] for key in sampled]:
            fitted = _smooth_effects(cells[group], outcome, axis["steps"])
            # Their chance correlation is in the outcome's variance too, and would take the shares past 100%.
            variance += np.var(list(fitted.values()), axis=1).sum() - np.sum(list(fitted.values()), axis=0).var()
            effects |= fitted
        for key, effect in effects.items():
            found.append((key, effect.var(), _trend(cells[key].to_numpy(), effect) if key in numeric else ""))
    shares = ((key, min(float(own / variance), 1.0), trend) for key, own, trend in found)
    influential = (Influence(key, share, trend if share > 0.01 else "") for key, share, trend in shares)
    return sorted(influential, key=lambda influence: -influence.share)


def _smooth_effects(values: pd.DataFrame, outcome: Array, samples: int) -> dict[str, Array]:
    """Each key's part of a least-squares sum of cubics in their ranks. With few samples the degree is lower."""
    degree = max(1, min(3, samples // (5 * values.shape[1])))
    ranks = 2 * values.rank(pct=True).to_numpy() - 1
    terms = np.polynomial.legendre.legvander(ranks, degree)[..., 1:]  # (state, key, power)
    terms -= terms.mean(axis=0)
    weights = np.linalg.lstsq(terms.reshape(len(terms), -1), outcome - outcome.mean())[0]
    return dict(zip(values.columns, (terms * weights.reshape(-1, degree)).sum(axis=2).T, strict=True))


def _trend(values: Array, fitted: Array) -> str:
    steps = np.diff(fitted[np.argsort(values)])
    net = steps.sum() / (np.abs(steps).sum() or 1.0)
    return "raises it" if net > 0.6 else "lowers it" if net < -0.6 else "no steady trend"
