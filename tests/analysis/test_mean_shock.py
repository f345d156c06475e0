"""What the growth shock's mean adds, against a closed form and noisy runs."""

import math

import pytest
from pytest import approx

from fleetsim import FleetsimWarning, load, simulate
from fleetsim.analysis import mean_shock, reference_points
from fleetsim.policies import Escapement

SLOW = {
    "stock": {"model": "logistic", "growth": 0.08, "capacity": 100_000, "initial": 60_000, "noise": 0.3},
    "harvest": {"equation": "linear"},
    "fleets": {"main": {"rule": "fixed", "boats": 100, "catchability": 0.002, "effort_cost": 20}},
}


def test_the_mean_shock_on_a_slow_stock():
    with pytest.warns(FleetsimWarning, match="stock.bias_correction"):
        found = mean_shock(SLOW)
    mean = math.exp(0.045)  # the greatest of mean × (x + r x (1 - x / K)) - x
    assert (found.without_noise, found.surplus) == approx((2000, (1.08 * mean - 1) ** 2 * 1e5 / (4 * 0.08 * mean)))
    assert mean_shock(load(SLOW, {"stock.bias_correction": True})).added == 0


@pytest.mark.filterwarnings("ignore:stock.noise adds fish")
@pytest.mark.parametrize("corrected", [False, True])
def test_a_slow_stock_sustains_more_than_its_msy_only_without_the_correction(corrected):
    slow = load(SLOW, {"years": 400, "stock.bias_correction": corrected})
    late = simulate(slow, Escapement(target="msy"), replicates=200, seed=0).query("year >= 200")
    catch, found = late.groupby("replicate").catch.mean(), mean_shock(slow)
    assert catch.mean() + 3 * catch.sem() < found.surplus
    assert corrected or catch.mean() == approx(3131, abs=3 * catch.sem())


@pytest.mark.parametrize(("noise", "warned"), [(0.13, False), (0.14, True)])
def test_the_warning_starts_at_a_quarter(noise, warned, recwarn):
    added = mean_shock(load(SLOW, {"stock.noise": noise})).added
    assert (added > 0.25, len(recwarn)) == (warned, warned)


def test_the_mean_shock_on_recruits_scales_their_curve():
    scaled = reference_points(load("flatfish", {"stock.a": 750_000 * math.exp(0.08)}))
    assert mean_shock(load("flatfish", {"stock.noise": 0.4})).surplus == approx(scaled.msy.landings)


def test_a_curve_of_median_recruits_is_not_to_be_corrected():
    with pytest.warns(FleetsimWarning, match="If it gives their median"):
        mean_shock(load("flatfish", {"stock.noise": 1}))
