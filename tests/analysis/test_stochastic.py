"""Reference points under noise, against closed forms, runs and real data."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import norm

from fleetsim import InputError, Scenario, load, simulate
from fleetsim.analysis import reference_points, stochastic_reference_points
from fleetsim.analysis.numerics.sampled_curves import crossing, peak

QUICK = {"replicates": 100, "years": 60, "kept_years": 20}


def one_age(**regulator):
    """Each year's recruits are 1,000 times the shock, and live a year. They spawn after the fishing."""
    stock = {"model": "ages", "initial": 1000, "natural_mortality": 0.2, "weight": 1, "maturity": 1, "spawning_f": 1}
    stock |= {"plus_group": False, "fbar_ages": [1, 1], "recruitment": "constant", "a": 1000, "noise": 0.4}
    fleets = {"main": {"rule": "fixed", "boats": 1, "catchability": 0.001}}
    return Scenario.parse({"stock": stock, "fleets": fleets, "regulator": regulator})


def test_fp05_and_its_interval_against_the_lognormals_quantile():
    exact = math.log(1000 / 200) + 0.4 * norm.ppf(0.05)
    error = 0.4 * math.sqrt(0.05 * 0.95 / (400 * 10)) / norm.pdf(norm.ppf(0.05))
    runs = [
        stochastic_reference_points(one_age(blim=200), replicates=400, years=11, kept_years=10, seed=seed)
        for seed in range(12)
    ]
    assert np.mean([run.fp05 for run in runs]) == approx(exact, abs=3 * error / math.sqrt(12))
    assert np.mean([np.ptp(run.fp05_interval) / 2 for run in runs]) == approx(2.26 * error, rel=0.3)
    assert runs[0].fmsy is None and "F of 3" in runs[0].missing["fmsy"] and runs[0].settled


def test_fp05_is_missing_if_no_f_is_safe_or_none_is_risky():
    assert "without fishing" in stochastic_reference_points(one_age(blim=900), **QUICK).missing["fp05"]
    assert "at most 5%" in stochastic_reference_points(one_age(blim=1), **QUICK).missing["fp05"]


@pytest.mark.parametrize("name", ["flatfish", "gatto", "mixed-fishery"])
def test_faint_noise_gives_the_deterministic_points(name):
    noiseless = reference_points(name)
    found = stochastic_reference_points(load(name, {"stock.noise": 1e-4}), **QUICK | {"years": 150})
    at_blim = brentq(lambda f: np.interp(f, noiseless.curve.mortality, noiseless.curve.ssb) - noiseless.blim, 0, 3)
    assert (found.fmsy, found.fp05) == approx((noiseless.msy.mortality, at_blim), rel=2e-3)


def test_each_f_is_a_run_of_the_same_seed():
    noise = {"stock.noise": 0.2, "stock.noise_autocorrelation": 0.5, "harvest.noise": 0.1, "substeps": 2}
    noise |= {"regulator.implementation_noise": 0.2, "regulator.implementation_autocorrelation": 0.4}
    scenario = load("schaefer", noise)
    found = stochastic_reference_points(scenario, seed=3, **QUICK)
    effort = found.mortality[4] / scenario.fleets["main"].catchability
    held = {"controls.effort_cap": effort, "fleets.main.boats": 1e4, "stock.initial": 8000, "years": 60}
    kept = simulate(load(scenario, held), replicates=100, seed=3).query("year >= 40")
    assert (found.median_landings[4], found.mean_landings[4]) == approx((kept.catch.median(), kept.catch.mean()))
    assert found.risk[4] == approx((kept.ssb < found.blim).mean())


def test_runs_that_are_too_short_are_told():
    slow = load("schaefer", {"stock.growth": 0.03, "stock.noise": 0.01})
    assert not stochastic_reference_points(slow, **QUICK).settled


def test_a_cliff_or_a_step_is_located_no_finer_than_the_grid():
    grid = np.linspace(0, 1, 501)
    assert peak(grid, grid * (grid < 0.7011))[:3] == approx((0.7, 0.698, 0.702))
    assert crossing(grid, 1.0 * (grid > 0.7011), 0.05)[1:3] == approx((0.7, 0.702))


@pytest.mark.parametrize(
    ("settings", "options", "words"),
    [
        ({}, {}, "has no noise"),
        ({"stock.noise": 0.3, "controls.min_class": 7}, {}, "fbar_ages"),
        ({"stock.noise": 0.3}, {"replicates": 20}, "at least 100"),
        ({"stock.noise": 0.3}, {"years": 20}, "years: must"),
    ],
)
def test_refusals(settings, options, words):
    with pytest.raises(InputError, match=words):
        stochastic_reference_points(load("flatfish", settings), **options)


def test_plaice(plaice):
    """A bare loop elsewhere gave 0.187 ± 0.002 and 0.406 ± 0.004. That of benchmarks/ gives 0.1847 and 0.4084."""
    noise = {"stock.noise": 0.47, "stock.noise_autocorrelation": 0.4}
    noise |= {"regulator.implementation_noise": 0.234, "regulator.implementation_autocorrelation": 0.423}
    found = stochastic_reference_points(load(plaice, noise))
    assert found.fmsy == approx(0.187, abs=0.002 + np.ptp(found.fmsy_interval) / 2)
    assert found.fp05 == approx(0.406, abs=0.004 + np.ptp(found.fp05_interval) / 2)
