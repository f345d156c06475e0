"""The fit of `assess`, against SciPy on a dense statement of the same posterior, and against the truth."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from fleetsim.policies.rules.production_fit import ProductionEstimates, ProductionModel

MODEL = ProductionModel(
    growth=0.3,
    capacity=8000,
    growth_spread=0.7,
    capacity_spread=0.5,
    survey_noise=0.2,
    process_noise=0.08,
    harvest_first=False,
)


def series(model, replicates, years, growth=0.5, capacity=6000):
    """Surveys and catches of a stock that is fished down and then let recover."""
    rng, stock = np.random.default_rng(4), np.full(replicates, float(capacity))
    surveys, catches = [], []
    for year in range(years):
        surveys.append(stock * rng.lognormal(0, model.survey_noise, replicates))
        catches.append(stock * (0.3 if year < years / 2 else 0.1))
        left = stock - catches[-1] * model.harvest_first
        grown = left * (1 + growth * (1 - left / capacity)) * rng.lognormal(0, model.process_noise, replicates)
        stock = grown - catches[-1] * (not model.harvest_first)
    return np.array(surveys).T, np.array(catches[:-1]).reshape(-1, replicates).T


def fit(model, surveys, catches):
    unknown = np.full(len(surveys), np.nan)
    return model.fit(surveys, catches, ProductionEstimates(unknown, unknown, np.full(surveys.shape, np.nan)))


def misfit(point, model, surveys, catches):
    growth, capacity, years = *np.exp(point[:2]), len(surveys)

    def errors(logs):
        growing = np.exp(logs)
        opening = growing + np.append(catches, 0) * model.harvest_first
        grown = (growing * (1 + growth * (1 - growing / capacity)))[:, :-1]
        shocks = (opening[:, 1:] + catches * (not model.harvest_first)) / grown
        return np.hstack([np.log(opening / surveys) / model.survey_noise, np.log(shocks) / model.process_noise])

    probed = errors(point[2:] + 1e-30j * np.eye(years))
    slopes = probed.imag.T / 1e-30
    priors = np.log([growth / model.growth, capacity / model.capacity]) / [model.growth_spread, model.capacity_spread]
    laplace = np.linalg.slogdet(slopes.T @ slopes)[1] - 2 * np.log(np.diag(slopes[years:], 1)).sum()
    return (probed[0].real ** 2).sum() + (priors**2).sum() + laplace


@pytest.mark.parametrize("harvest_first", [False, True])
@pytest.mark.parametrize("years", [1, 2, 20])
def test_the_estimates_are_scipys_optimum_of_the_same_posterior(harvest_first, years, monkeypatch):
    model = replace(MODEL, harvest_first=harvest_first)
    surveys, catches = series(model, 2, years)
    usual, converged = fit(model, surveys, catches)
    monkeypatch.setattr("fleetsim.policies.rules.production_fit._TOLERANCE", 1e-9)
    tight = fit(model, surveys, catches)[0]
    assert converged.all()
    for row in range(2):
        start = np.log([0.3, 8000, *surveys[row]])
        given, near = (model, surveys[row], catches[row]), np.column_stack([start - 1.5, start + 1.5])
        with np.errstate(invalid="ignore"):  # SciPy tries stocks that Schaefer's curve would wipe out
            best = np.exp(minimize(misfit, start, given, method="SLSQP", bounds=near, tol=1e-12).x)
        best[2:-1] += catches[row] * harvest_first
        for found, tolerance in ((tight, 1e-4), (usual, 1e-2)):
            np.testing.assert_allclose([found.growth[row], found.capacity[row], *found.stocks[row]], best, tolerance)


def exact_misfit(point, model, surveys, catches):
    """Twice the negative log posterior of r and K alone, with the stocks summed out over a grid."""
    growth, capacity = np.exp(point)
    stock = np.geomspace(1000, 12_000, 70)
    chances = np.ones(len(stock))
    for survey, catch in zip(surveys, [*catches, None], strict=True):
        chances = chances * np.exp(-((np.log(stock / survey) / model.survey_noise) ** 2) / 2)
        if catch is not None:
            grown = np.maximum(stock * (1 + growth * (1 - stock / capacity)), 1)
            shocks = np.log((stock + catch) / grown[:, None]) / model.process_noise
            chances = chances @ np.exp(-(shocks**2) / 2) * stock / (stock + catch)
    priors = np.log([growth / model.growth, capacity / model.capacity]) / [model.growth_spread, model.capacity_spread]
    return (priors**2).sum() - 2 * np.log(chances.sum())


def test_laplaces_approximation_lands_near_the_exact_posteriors_mode():
    """The standard error of log r is about 0.1 here."""
    surveys, catches = series(MODEL, 5, 40)
    found = fit(MODEL, surveys, catches)[0]
    for row in range(5):
        exact = minimize(exact_misfit, np.log([0.5, 6000]), (MODEL, surveys[row], catches[row]), method="Nelder-Mead")
        np.testing.assert_allclose([found.growth[row], found.capacity[row]], np.exp(exact.x), rtol=0.02)


def test_a_replicate_has_the_same_digits_alone_as_among_longer_and_broken_series():
    surveys, catches = series(MODEL, 700, 30)
    surveys[1, :18], surveys[2], surveys[3, 5:], surveys[4, 7], catches[5, 3] = np.nan, np.nan, 0, np.nan, np.nan
    surveys[6, 9] *= 1e6
    together, converged = fit(MODEL, surveys, catches)
    assert converged[[0, 1, 4, 5, 699]].all() and not converged[2]
    for row in (*range(8), 699):
        alone, done = fit(MODEL, surveys[row : row + 1], catches[row : row + 1])
        assert done[0] == converged[row]
        for ours, theirs in zip(alone, together, strict=True):
            np.testing.assert_array_equal(ours[0], theirs[row])
