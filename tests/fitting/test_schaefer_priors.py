"""Priors, fixed values and several indices, against SciPy's search of the same density."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from fleetsim.errors import InputError
from fleetsim.fitting import fit

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.errors.FleetsimWarning")
CATCH = np.interp(np.arange(30), [0, 10, 16, 29], [200, 1100, 350, 450])


def stock_of(growth, capacity, depletion=1.0):
    stock = [capacity * depletion]
    for catch in CATCH[:-1]:
        stock.append(max(stock[-1] + growth * stock[-1] * (1 - stock[-1] / capacity) - catch, 1e-9))
    return np.array(stock)


def table(**noises):
    random = np.random.default_rng(1)
    indices = {name: stock_of(0.3, 8000) * random.lognormal(0, noise, 30) / 1000 for name, noise in noises.items()}
    return pd.DataFrame({"year": np.arange(1990, 2020), "catch": CATCH, **indices})


def deviance(index, *parameters):
    """Minus twice the log likelihood, with the catchability and the noise integrated out."""
    errors = np.log(index / stock_of(*parameters)).dropna()
    return (len(errors) - 1) * np.log(((errors - errors.mean()) ** 2).sum())


def least(function, *start):
    options = {"xatol": 1e-7, "fatol": 1e-10}
    return np.exp(
        optimize.minimize(lambda x: function(*np.exp(x)), np.log(start), method="Nelder-Mead", options=options).x
    )


def missed(value, low, high):
    return ((np.log(value) - np.log(low * high) / 2) / np.log(high / low) * 2 * stats.norm.ppf(0.975)) ** 2


def estimates(result, *names):
    return [result.parameters[name] for name in names]


def test_priors_move_the_estimate_to_the_peak_of_the_posterior():
    data, priors = table(index=0.3), {"growth": (0.4, 0.9), "first_depletion": (0.6, 1.0)}
    result = fit("schaefer", data, priors=priors, bootstrap=100)
    peak = least(
        lambda r, k, d: deviance(data["index"], r, k, d) + missed(r, 0.4, 0.9) + missed(d, 0.6, 1.0), 0.4, 8000, 0.9
    )
    assert estimates(result, "growth", "capacity", "first_depletion") == approx(peak, rel=1e-4)
    assert result.priors == priors and result.to_dict()["priors"]["growth"] == [0.4, 0.9]


def test_where_the_data_are_silent_the_interval_is_the_prior():
    result = fit("schaefer", table(index=0.3), priors={"growth": (0.2, 0.8)}, fixed={"capacity": 1e7})
    error = np.log(2) / 1.96 * np.sqrt(0.025 * 0.975 / 1000) / stats.norm.pdf(1.96)  # of a quantile of 1,000 draws
    assert np.log(result.intervals["growth"]) == approx(np.log([0.2, 0.8]), abs=3 * error)


def test_a_fixed_value_is_kept_in_the_estimates_the_scenario_and_the_draws():
    data = table(index=0.2)
    result = fit("schaefer", data, fixed={"growth": 0.25, "first_depletion": 0.9}, bootstrap=100)
    assert estimates(result, "capacity") == approx(
        least(lambda k: deviance(data["index"], 0.25, k, 0.9), 9000), rel=1e-5
    )
    assert result.parameters["growth"] == result.scenario.stock.growth == 0.25
    assert "stock.growth" not in result.draws and result.draws["stock.capacity"].nunique() > 50


def test_each_index_has_its_own_catchability_and_is_weighed_by_its_own_noise():
    data = table(cpue1=0.1, cpue2=0.5).assign(cpue2=lambda frame: 70 * frame["cpue2"].where(frame["year"] % 2 == 0))
    result = fit("schaefer", data, bootstrap=100)
    peak = least(lambda r, k: deviance(data["cpue1"], r, k) + deviance(data["cpue2"], r, k), 0.3, 8000)
    assert estimates(result, "growth", "capacity") == approx(peak, rel=1e-3)
    for index in ("cpue1", "cpue2"):
        ratios = np.log(data[index] / stock_of(*peak))
        assert result.parameters[f"catchability.{index}"] == approx(np.exp(ratios.mean()), rel=1e-2)
        assert result.parameters[f"survey_noise.{index}"] == approx(ratios.std(), rel=0.05)
    assert result.scenario.regulator.survey_noise == approx(result.parameters["survey_noise.cpue1"])


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("schaefer", {"priors": {"r": (0.2, 0.8)}}, "Did you mean 'growth'"),
        ("schaefer", {"priors": {"growth": (0.8, 0.2)}}, "must be below the high one"),
        ("schaefer", {"priors": {"growth": (0, 0.2)}}, "--prior growth"),
        ("schaefer", {"priors": {"growth": 0.2}}, "a low and a high end"),
        ("schaefer", {"priors": {"capacity": (5, 10)}}, "below the largest catch"),
        ("schaefer", {"fixed": {"capacity": 8}, "process_noise": True}, "below the largest catch"),
        ("schaefer", {"priors": {"msy": (100, 200)}}, "follows from the other parameters"),
        ("schaefer", {"priors": {"stock_noise": (0.1, 0.2)}}, "--process-noise"),
        ("schaefer", {"priors": {"growth": (0.2, 0.8)}, "fixed": {"growth": 0.3}}, "Keep one"),
        ("schaefer", {"fixed": {"first_depletion": 0.5}, "free_initial": True}, "Keep one"),
        ("schaefer", {"fixed": {"growth": float("nan")}}, "--fix growth"),
        ("schaefer", {"fixed": {"growth": 0.1, "capacity": 2000}}, "could have given these catches"),
        ("ricker", {"process_noise": True}, "is for schaefer"),
    ],
)
def test_what_cannot_be_meant_is_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        fit(model, table(index=0.2), **options)
