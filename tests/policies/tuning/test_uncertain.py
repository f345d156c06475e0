"""Rules that are tuned over uncertain parameters, and on individuals."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fleetsim
from fleetsim.engines.drawn_states import DrawnStates
from fleetsim.policies import ConstantF, Escapement, Fixed, IndexTrend, score, tune
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.tuning.trials import FIRST_REPLICATE, try_rules

BELIEF = fleetsim.load("schaefer", {"years": 100, "fleets.main.boats": 60})
GROWTHS = np.linspace(0.1, 0.5, 12)
DRAWS = pd.DataFrame({"stock.growth": GROWTHS})


def worth(f, growth):
    stock, earned = 8000.0, 0.0
    for year in range(100):
        earned = earned + (20 * f * stock - 300 * f / 0.01) / 1.05**year
        stock = stock + growth * stock * (1 - stock / 8000) - f * stock
    return earned


def test_the_rule_is_the_best_on_the_searched_rows_and_is_scored_on_the_others():
    tuned, grid = tune(BELIEF, "constant-f", draws=DRAWS, seed=2), np.linspace(0, 0.4, 4001)
    searched, scored = map(list, tuned.rows)
    assert len(searched) == 6 and sorted(searched + scored) == list(range(12))
    best = grid[worth(grid, GROWTHS[searched, None]).mean(axis=0).argmax()]
    assert tuned.parameters["f"] == pytest.approx(best, abs=2e-4)
    assert sorted(tuned.score.rows) == scored
    assert tuned.score.objectives == pytest.approx(worth(tuned.parameters["f"], GROWTHS[tuned.score.rows]))
    assert DrawnStates(BELIEF, DRAWS).split(3)[0].rows.tolist() != searched


def test_a_score_over_draws_counts_each_row_once_under_the_believed_rule():
    found = score(BELIEF, ConstantF(f="msy"), draws=DRAWS[4:], replicates=11)
    expected = worth(0.15, GROWTHS[4:])
    assert found.objectives == pytest.approx(expected[found.rows], rel=1e-4)
    interval = stats.ttest_1samp(expected, 0).confidence_interval()
    assert found.objective == pytest.approx((expected.mean(), *interval), rel=1e-4)


def test_a_named_level_is_the_believed_one_in_every_state():
    states = DrawnStates(BELIEF, pd.DataFrame({"stock.growth": [0.1, 0.3, 0.5] * 2}))
    for replicate_set in ReplicateSet.split(BELIEF, states, "aggregate", 0):
        named, number = (replicate_set.numbered(3).score(ConstantF(f=f)) for f in ("msy", 0.15))
        assert named.objectives == pytest.approx(number.objectives, rel=1e-4)
        assert named.collapses.tolist() == (named.rows % 3 == 0).tolist()


def test_many_replicates_of_few_rows_cannot_show_a_small_risk():
    noisy = BELIEF.with_settings({"years": 5, "stock.noise": 0.05, "regulator.discount_rate": 2})
    with pytest.warns(fleetsim.FleetsimWarning, match="6 searched rows cannot show that a risk is under 5%"):
        tuned = tune(noisy, "constant-f", vary={"f": (0, 0.1)}, draws=DRAWS, max_risk=0.05, replicates=60)
    assert not tuned.score.collapses.any() and tuned.score.risk.high > 0.3
    assert "6 scored rows cannot tell whether the chance of collapse is within the limit of 5%" in tuned.notes[-1]


def test_too_few_rows_to_split_are_refused():
    with pytest.raises(fleetsim.InputError, match="too few rows"):
        tune(BELIEF, "constant-f", draws=DRAWS[:3])


@pytest.mark.parametrize(("name", "drawn"), [("poaching", False), ("selective-exit", True)])
def test_rules_that_share_a_run_of_individuals_score_as_they_do_alone(name, drawn):
    scenario = fleetsim.load(name, {"years": 8, "regulator.survey_noise": 0.1})
    states = DrawnStates(scenario, 1 + DRAWS) if drawn else None
    replicate_set = ReplicateSet.split(scenario, states, "arrays", 3)[0].numbered(5, FIRST_REPLICATE)
    rules = [
        Fixed(season=0.3),
        Escapement(target=4e5),
        Fixed(season=0.6),
        Escapement(target=6e5),
        IndexTrend(start=0.4),
    ]
    alone = [replicate_set.score(rule).objective.mean for rule in rules]
    assert [trial.objective for trial in try_rules(replicate_set, rules)] == pytest.approx(alone, rel=1e-9)
