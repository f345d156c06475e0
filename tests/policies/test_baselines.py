"""The rivals of a learned policy."""

import pandas as pd
import pytest

import fleetsim
from fleetsim.policies import tune, tune_baselines
from fleetsim.policies.baselines import baseline_searches, best_rule, best_schedule

POND = {
    "years": 10,
    "stock": {"model": "logistic", "growth": 1, "capacity": 1, "initial": 0.75, "harvest_first": True},
    "fleets": {"main": {"rule": "fixed", "boats": 1, "catchability": 1}},
    "harvest": {"equation": "linear"},
    "regulator": {"discount_rate": 0.5},
}


def pond(settings):
    return fleetsim.load(POND, settings)


def test_without_noise_the_schedule_nears_clarks_most_rapid_approach():
    # The best escapement S has 1 + r (1 - 2 S) = 1 + the discount rate: a quarter, whose surplus is 3/16.
    tuned = best_schedule(pond({}), long_run=True)
    optimum = (0.75 - 0.25) + 3 / 16 / 0.5
    assert tuned.score.objective.mean == pytest.approx(optimum, rel=0.005)
    assert tuned.policy.periods[0].season == pytest.approx(2 / 3, abs=0.02)
    assert tune(pond({}), "fixed", long_run=True).score.objective.mean < 0.99 * optimum


def test_a_schedule_changes_only_at_decisions_and_holds_the_other_levers():
    scenario = pond({"years": 7, "regulator.decision_interval": 3, "regulator.levers": ["tax", "quota"]})
    tuned = best_schedule(scenario)
    assert [period.from_year for period in tuned.policy.periods] == [0, 3, 6]
    assert set(tuned.parameters) == {"tax", *(f"periods.{number}.quota" for number in (1, 2, 3))}


def test_without_a_harvest_lever_the_schedule_is_among_the_rules():
    assert list(baseline_searches(pond({"regulator.levers": ["tax"]}))) == ["fixed", "rule"]


def test_all_baselines_are_tuned_for_the_long_run_on_the_same_rows():
    scenario = pond({"years": 2, "regulator.discount_rate": 2})
    draws = pd.DataFrame({"stock.growth": [0.6, 0.8, 1, 1.2]})
    baselines = tune_baselines(scenario, draws=draws, seed=3)
    assert list(baselines) == ["fixed", "schedule", "rule"]
    assert len({tuned.rows for tuned in baselines.values()}) == 1 and len(baselines["rule"].rows.searched) == 2
    assert all("over the long run" in tuned.policy.description for tuned in baselines.values())


def test_the_best_rule_beats_the_best_fixed_levers_and_reports_its_progress():
    scenario, done = fleetsim.load("gatto-managed", {"years": 5}), []
    best = best_rule(scenario, progress=done.append)
    assert best.score.minus(tune(scenario, "fixed").score).low > 0
    assert best.search_replicates == 512  # the best of the screened rules is tuned in full
    assert sum(done) == pytest.approx(1)
