"""No reward for emptying the sea after the last year."""

import tomllib

import numpy as np
import pytest
from slow_stocks import SLOW, SLOWER_THAN_INTEREST

import fleetsim
from fleetsim.policies import solve, tune

SLOW, SLOWER_THAN_INTEREST = map(tomllib.loads, (SLOW, SLOWER_THAN_INTEREST))


def worth(f, years):
    """Of a constant F on the slow stock, by its recursion."""
    stock, earned = 60_000.0, 0.0
    for year in range(years):
        earned = earned + (f * stock - 20 * f / 0.002) / 1.02**year
        stock = stock + 0.08 * stock * (1 - stock / 100_000) - f * stock
    return earned


def test_a_winner_that_spends_the_stock_is_named_with_its_long_run():
    tuned = tune(SLOW, "constant-f")
    assert tuned.parameters["f"] == pytest.approx(0.0834, abs=1e-4)  # above the growth rate
    assert (tuned.score.risk.mean, tuned.long_run.risk.mean) == (0, 1)
    assert tuned.long_run.objective.mean == pytest.approx(worth(tuned.parameters["f"], 233))
    (note,) = tuned.notes
    assert "owes its lead to spending the stock" in note and "59,669 and collapses" in note and "--long-run" in note


def test_the_long_run_has_its_own_best_rule():
    tuned, grid = tune(SLOW, "constant-f", long_run=True), np.linspace(0, 0.08, 8001)
    assert tuned.parameters["f"] == pytest.approx(grid[worth(grid, 233).argmax()], abs=1e-4)
    assert tuned.parameters["f"] == pytest.approx(0.047, abs=5e-4)
    assert tuned.score.objective.mean == pytest.approx(worth(tuned.parameters["f"], 233))
    assert tuned.notes == () and "long run of 233 years" in tuned.policy.description


def test_a_ceiling_that_holds_only_until_the_run_ends_is_doubted():
    with pytest.warns(fleetsim.FleetsimWarning, match="no noise"):
        short, lasting = (tune(SLOW, "constant-f", max_risk=0.05, long_run=each) for each in (False, True))
    assert any("measured over 30 years only. Over 233 the stock collapses" in note for note in short.notes)
    assert lasting.notes == ()


@pytest.mark.parametrize("find", [lambda scenario: tune(scenario, "escapement"), lambda s: solve(s, nodes=51)])
def test_it_says_why_extinction_pays_and_how_to_forbid_it(find):
    (note,) = (note for note in find(SLOWER_THAN_INTEREST).notes if "collapses" in note)
    assert "grows by at most about 4% a year" in note and "discount rate of 5%" in note and "--max-risk" in note


def test_numbers_at_age_are_spoken_of_as_ssb():
    scenario = fleetsim.load("flatfish", {"years": 8})
    tuned = tune(scenario, "constant-f")
    run = fleetsim.simulate(scenario, tuned.policy)
    assert run["mortality"].max() == pytest.approx(tuned.parameters["f"])
    assert f"it leaves an SSB of {run['ssb'].iloc[-1]:,.0f} in the last year" in tuned.notes[-1]
