"""The curve is the least-squares one, says when the data cannot set it, and its draws match its uncertainty."""

from types import SimpleNamespace

import numpy as np
import pytest

from fleetsim import InputError
from fleetsim.fitting.assessments.recruitment import draw_parameters, fit_recruitment
from fleetsim.fitting.assessments.tables import Remarks

SSB = np.random.default_rng(0).permutation(np.linspace(100, 1000, 40))
CURVES = {
    "beverton-holt": (lambda s, a, b: a * s / (b + s), 500, 300),
    "ricker": (lambda s, a, b: a * s * np.exp(-b * s), 3, 0.002),
    "segmented": (lambda s, a, b: a * np.minimum(s, b), 2, 415),
}


def fitted(recruits, curve=None, ssb=SSB, remarks=None):
    history = SimpleNamespace(years=np.arange(len(ssb)), ssb=ssb, recruits=recruits)
    return fit_recruitment(history, 0, curve, "file", remarks or Remarks())


@pytest.mark.parametrize("curve", CURVES)
def test_a_curve_without_noise_is_recovered(curve):
    law, a, b = CURVES[curve]
    fit = fitted(law(SSB, a, b), curve)
    assert (fit.a, fit.b, fit.noise) == pytest.approx((a, b, 0), rel=1e-6, abs=1e-6)


def test_rickers_curve_is_the_linear_regression():
    recruits = CURVES["ricker"][0](SSB, 3, 0.002) * np.random.default_rng(1).lognormal(0, 0.5, 40)
    slope, intercept = np.polyfit(SSB, np.log(recruits / SSB), 1)
    fit = fitted(recruits, "ricker")
    assert (fit.a, fit.b) == pytest.approx((np.exp(intercept), -slope), rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_no_breakpoint_beats_the_fitted_one(seed):
    recruits = np.minimum(SSB, 300) * np.random.default_rng(seed).lognormal(0, 0.8, 40)  # with local optima
    left = np.log(recruits / np.minimum(SSB, np.linspace(50, 1100, 20_000)[:, None]))
    assert fitted(recruits, "segmented").rss <= 40 * left.var(axis=1).min() + 1e-9


@pytest.mark.parametrize(
    ("recruits", "chosen", "taken", "message"),
    [
        (SSB**1.2, None, "constant", "ten times the largest SSB"),
        (np.minimum(SSB, 850) ** 1.1, None, "segmented", "Fell back to segmented"),
        (SSB**1.2, "beverton-holt", "beverton-holt", "kept as you chose it"),
        (SSB**1.2, "ricker", "ricker", "b is not positive"),
        (1e4 / SSB, "segmented", "segmented", "below all the observed SSB"),
        (1e4 / SSB, None, "beverton-holt", "can hardly collapse"),
    ],
)
def test_a_curve_that_the_data_cannot_set_is_warned_of(recruits, chosen, taken, message):
    remarks = Remarks()
    assert fitted(recruits, chosen, remarks=remarks).curve == taken
    assert message in remarks.warnings[0]


@pytest.mark.parametrize(("shift", "count"), [(1, 0), (0.5, 1)])
def test_a_late_shift_in_recruitment_is_warned_of(shift, count):
    remarks = Remarks()
    fitted(np.where(np.arange(40) < 30, 100, 100 * shift), "constant", remarks=remarks)
    assert (
        sum("Since 30, recruits have been 59%" in warning for warning in remarks.warnings) == count
    )  # 0.5 / 0.5^(10/40)


def test_too_few_years_are_refused():
    with pytest.raises(InputError, match="only 2 years"):
        fitted(SSB[:2], ssb=SSB[:2])


def test_the_noise_and_the_draws_match_an_autoregression():
    years, noise, rho = 500, 0.4, 0.6
    logs = np.random.default_rng(2).standard_normal(years)
    for year in range(1, years):
        logs[year] = rho * logs[year - 1] + np.sqrt(1 - rho**2) * logs[year]
    fit = fitted(np.exp(noise * logs), "constant", np.ones(years))
    assert fit.noise == pytest.approx(noise, abs=3 * noise * np.sqrt((1 + rho**2) / (1 - rho**2) / (2 * years)))
    assert fit.autocorrelation == pytest.approx(rho, abs=3 * np.sqrt((1 - rho**2) / years))
    error = fit.noise * np.sqrt((1 + fit.autocorrelation) / (1 - fit.autocorrelation) / years)  # of such a mean
    assert np.log(draw_parameters(fit, 0)["a"]).std() == pytest.approx(error, rel=3 / np.sqrt(2 * 1000))


def test_the_draws_intervals_cover_the_true_curve():
    random, (law, a, b), trials, covered = np.random.default_rng(3), CURVES["beverton-holt"], 60, 0
    for seed in range(trials):
        draws = draw_parameters(fitted(law(SSB, a, b) * random.lognormal(0, 0.3, 40), "beverton-holt"), seed)
        low, high = np.quantile(draws["b"], [0.025, 0.975])
        covered += low < b < high
    assert covered / trials > 0.95 - 3 * np.sqrt(0.95 * 0.05 / trials)


@pytest.mark.parametrize(
    ("curve", "recruits", "side"),
    [
        ("beverton-holt", SSB**-0.2, "lower"),
        ("beverton-holt", SSB**1.2, "upper"),
        ("ricker", SSB**1.2, "lower"),
        ("segmented", SSB**-0.2, "lower"),
        *((curve, law(SSB, a, b), None) for curve, (law, a, b) in CURVES.items()),
    ],
)
def test_an_estimate_on_a_bound_of_the_search_is_marked(curve, recruits, side):
    remarks = Remarks()
    fit = fitted(recruits, curve, remarks=remarks)
    assert fit.bound_met("b", fit.b) == side
    assert any("b ran to the bound of the search" in warning for warning in remarks.warnings) == bool(side)
