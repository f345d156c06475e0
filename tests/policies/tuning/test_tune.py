import numpy as np
import pytest

import fleetsim
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies import Escapement, Fixed, HockeyStick, IndexTrend, Restock, score, tune
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.rules.catalogue import RULES
from fleetsim.policies.tuning.trials import FIRST_REPLICATE, try_rules

BRIEF = {"effort": 0.05}
NO_SHOCKS = {"stock.noise": 0, "years": 12}


def test_it_finds_the_known_best_rules_of_gatto_managed():
    escapement, season = tune("gatto-managed", "escapement", replicates=256), tune("gatto-managed", "fixed")
    cap = tune(fleetsim.load("gatto-managed", {"regulator.levers": ["effort_cap"]}), "fixed", replicates=256)
    assert escapement.parameters["target"] == pytest.approx(497_000, rel=0.01)
    assert season.parameters["season"] == pytest.approx(0.49, abs=0.01)
    assert cap.parameters["effort_cap"] == pytest.approx(141, abs=2)
    shares = [tuned.score.objective.mean / escapement.score.objective.mean for tuned in (season, cap)]
    assert shares == pytest.approx([0.80, 0.78], abs=0.01)


def test_one_parameter_meets_its_closed_form():
    # The catch is 0.75 - S + 100 × 0.3 S (1 - S), which is greatest at S = 29/60.
    assert tune("fishing-v1", "escapement").parameters == {"target": pytest.approx(29 / 60, abs=2e-4)}


def test_several_parameters_meet_their_closed_form():
    scenario = fleetsim.load("fishing-v1", {"years": 4})
    start = {"rule": "schedule", "periods": [{"from_year": year, "quota": 0.5} for year in (0, 1, 3)]}
    assert tune(scenario, start).score.objective.mean == pytest.approx(0.75 + 3 * 0.075, abs=1e-3)


@pytest.mark.parametrize("count", [1, 30])
def test_rules_tried_side_by_side_score_as_they_do_alone(count):
    noises = ("stock.noise", "harvest.noise", "regulator.survey_noise", "regulator.implementation_noise")
    settings = dict.fromkeys(noises, 0.3) | {"years": 12, "regulator.decision_interval": 2}
    scenario = fleetsim.load("rebuild", settings | {"regulator.collapse_below": 1100})
    prepared, replicates = PreparedScenario(scenario), range(FIRST_REPLICATE, FIRST_REPLICATE + count)
    rules = [
        Fixed(restock_below="off", farm_harvest=0.2),
        Escapement(target=1200, lever="quota"),
        IndexTrend(max_change=0.1),
        HockeyStick(f=0.3, trigger="40%") + Restock(on_below=1400, off_above=2500),
    ]
    for n in (1, 2, 3):  # families, each of which is asked in one call
        rules += [
            Fixed(season=0.2 * n, min_class=n),
            Fixed(season=0.2 * n, max_step=0.1),
            Escapement(target=1500 * n, lever="effort_cap", season=0.3 * n, restock_below=[900, 0, 1000 * n]),
            HockeyStick(f=0.2 * n, trigger=2000 * n, limit="10%", bounds={"season": [0.1, 0.7]}),
            IndexTrend(gain=n, start=0.1 * n, window=2 + n // 3),
            Restock(on_below=1000 * n, off_above=1500 * n),
        ]
    trials = try_rules(ReplicateSet(prepared, None, "aggregate", 3, replicates), rules)
    alone = [ReplicateSet(prepared, None, "aggregate", 3, replicates).score(rule) for rule in rules]
    assert [trial.objective for trial in trials] == pytest.approx([each.objective.mean for each in alone], rel=1e-12)
    assert [trial.collapses for trial in trials] == [each.collapses.sum() for each in alone]
    assert count == 1 or trials[0].collapses > 0


@pytest.mark.parametrize(
    "name", [*(name for name in RULES if name not in ("combined", "ices")), "hockey-stick+restock"]
)
def test_every_rule_can_be_tuned_by_name_and_saved(name, tmp_path):
    scenario = fleetsim.load("rebuild", {"years": 8})
    tuned = tune(scenario, name, **BRIEF)
    fleetsim.policies.save(tuned.policy, tmp_path / "rule")
    assert tuned.policy.levers() == {"season", "restock_below"}
    own = set(RULES[name].model_fields) - set(Fixed.model_fields) if name in RULES else set()
    own -= {"growth_spread", "capacity_spread", "process_noise"}  # an assessment's assumptions, tuned only on request
    own -= {"lever", "threshold", "project", "waive_below_trigger", "reopen_at"}
    assert own <= {key.split(".")[0] for key in tuned.parameters}  # see Rule.tunable_numbers
    assert score(scenario, tmp_path / "rule", replicates=1).objective.mean == tuned.score.objective.mean
    assert tuned.score.objective.mean > score(scenario, replicates=1).objective.mean


def test_the_score_is_from_replicates_that_the_search_never_saw():
    scenario = fleetsim.load("gatto-managed", {"years": 10})
    tuned = tune(scenario, "fixed", replicates=4, seed=7)
    assert np.array_equal(tuned.score.objectives[:4], score(scenario, tuned.policy, replicates=4, seed=7).objectives)
    assert tuned.search_objective != pytest.approx(tuned.score.objectives[:4].mean())
    assert tune(scenario, "fixed", replicates=4, seed=7).parameters == tuned.parameters


@pytest.mark.parametrize("name", ["fixed", "schedule"])
def test_a_ceiling_on_the_risk_holds_in_fresh_replicates_and_is_used_up(name):
    scenario = fleetsim.load("gatto-managed", {"years": 12, "regulator.collapse_below": 300_000})
    free, capped = (tune(scenario, name, max_risk=risk, effort=0.5) for risk in (None, 0.05))
    error = np.sqrt(0.05 * 0.95 * (1 / 4096 + 1 / 10_000))
    assert free.score.risk.low > 0.05
    assert 0.043 - 3 * error < capped.score.risk.mean < 0.043 + 3 * error  # 4.3% of 4,096 is surely under 5%
    assert free.score.minus(capped.score).low > 0


def test_antonellis_question():
    levers = ["season", "restock_below", "farm_harvest"]
    scenario = fleetsim.load("rebuild", {"stock.noise": 0.3, "regulator.levers": levers, "years": 15})
    safest = tune(scenario, "fixed", least_risk=True, replicates=32, effort=0.5)
    richest = tune(scenario, "fixed", max_risk=0.05, replicates=128, effort=0.4)
    assert safest.score.risk.mean == 0
    assert safest.policy.season < 0.02
    assert max(safest.policy.farm_harvest) < 0.05
    assert richest.score.risk.high < 0.05
    assert richest.score.minus(score(scenario, replicates=10_000)).low > 0


def test_a_ceiling_that_cannot_be_met_is_an_error():
    scenario = fleetsim.load("gatto-managed", {"years": 10, "regulator.collapse_below": 900_000})
    with pytest.raises(fleetsim.InputError, match=r"no 'fixed' rule .* under 5%"):
        tune(scenario, "fixed", max_risk=0.05, replicates=100)


def test_a_risk_without_noise_or_on_too_few_replicates_is_warned_of():
    with pytest.warns(fleetsim.FleetsimWarning, match="no noise"):
        tune(fleetsim.load("gatto-managed", NO_SHOCKS), "fixed", max_risk=0.05)
    with pytest.warns(fleetsim.FleetsimWarning, match="cannot show"):
        tune(fleetsim.load("gatto-managed", {"years": 5}), "fixed", max_risk=0.01, replicates=20)


def test_held_and_moved_levers_keep_within_the_regulators_bounds():
    scenario = fleetsim.load("gatto-managed", NO_SHOCKS | {"regulator.bounds": {"season": [0.1, 0.3]}})
    assert tune(scenario, "fixed").policy.season == 0.3
    seasons = fleetsim.simulate(scenario, tune(scenario, "escapement").policy).season
    assert 0.1 <= seasons.min() < seasons.max() == 0.3


def test_a_starting_rule_keeps_what_is_not_varied_and_inherited_controls_are_named():
    scenario = fleetsim.load("rebuild", {"years": 10})
    start = HockeyStick(f=0.2, trigger="40%", limit="10%", tax=0.1)
    tuned = tune(scenario, start, vary={"f": (0.01, 0.03)})
    assert tuned.parameters == {"f": 0.03}
    assert (tuned.policy.trigger, tuned.policy.limit, tuned.policy.tax) == ("40%", "10%", 0.1)
    assert tuned.inherited == {"restock_below": [1500, 900, 1200]}
    assert "restock_below = [1500" in tuned.policy.description
    assert tuned.notes == ("f is at the top of its range, so a wider one may do better.",)


def test_parts_of_a_lever_are_parameters():
    scenario = fleetsim.load("aquaculture", {"years": 3})
    assert list(tune(scenario, Fixed(season={"food": 0.5, "feed": 0.5}), **BRIEF).parameters) == [
        "season.food",
        "season.feed",
    ]
    tuned = tune(fleetsim.load("rebuild", {"years": 5}), "fixed", vary=["restock_below.3"])
    assert (list(tuned.parameters), tuned.inherited) == (["restock_below.3"], {"season": 0.6})
    assert tuned.policy.restock_below[:2] == (1500, 900)


def test_a_whole_lever_takes_the_best_whole_value():
    scenario = fleetsim.load("rebuild", {"years": 30, "regulator.levers": ["min_class"]})
    values = [score(scenario, Fixed(min_class=mesh), replicates=1).objective.mean for mesh in (1, 2, 3)]
    assert tune(scenario, "fixed").score.objective.mean == max(values) > min(values)


def test_a_parameter_without_effect_is_pointed_out():
    scenario = fleetsim.load("schaefer", {"years": 5, "regulator.levers": ["season", "tax"]})
    assert "tax has no effect here, so its value is arbitrary." in tune(scenario, "fixed", **BRIEF).notes


def test_it_searches_on_individual_boats_when_asked():
    scenario = fleetsim.load("gatto-managed", {"years": 3, "fleets.main.skill_spread": 0.5})
    tuned = tune(scenario, "fixed", engine="arrays", replicates=2, effort=0.2)
    assert np.array_equal(
        tuned.score.objectives[:3], score(scenario, tuned.policy, engine="arrays", replicates=3).objectives
    )


@pytest.mark.parametrize(
    ("rule", "keywords", "message"),
    [
        ("escapment", {}, "Did you mean 'escapement'"),
        ("combined", {}, r"escapement\+restock"),
        ("missing.toml", {}, "neither a file"),
        ("restock", {}, "no hatchery"),
        ("unregulated", {}, "nothing to tune"),
        (lambda observation: {}, {}, "not made of rules"),
        (Escapement(target=1, lever="quota"), {}, r"Add --set 'regulator.levers=\[.season.,.quota.\]'$"),
        (Fixed(quota=1e5), {}, r"holds quota, .* --set 'regulator.levers=\[.season.,.quota.\]'$"),
        ("escapement+schedule", {}, "no lever for the schedule. Add one, as with --set"),
        ("fixed", {"vary": ["tax"]}, "regulator.levers allows only season"),
        ("escapement", {"vary": ["targt"]}, "Did you mean 'target'"),
        ("escapement", {"vary": {"target": (5, 1)}}, "is empty"),
        ("escapement", {"vary": {"target": 5}}, "a low and a high end"),
        ("fixed", {"vary": {"season": (0, 2)}}, "from 0 to 1"),
        ("fixed", {"max_risk": 5}, "Write 5% as 0.05"),
        ("fixed", {"max_risk": 0.1, "least_risk": True}, "one of them"),
        ("fixed", {"replicates": 0}, "replicates"),
        ("fixed", {"effort": float("nan")}, "effort"),
    ],
)
def test_bad_input_names_the_cure(rule, keywords, message):
    with pytest.raises(fleetsim.InputError, match=message):
        tune("gatto-managed", rule, **keywords)


def test_a_given_rule_that_lacks_one_of_the_levers_is_warned_of():
    scenario = fleetsim.load("gatto", {"years": 3, "regulator.levers": ["season", "licences"]})
    with pytest.warns(fleetsim.FleetsimWarning, match="this rule does not set licences"):
        tuned = fleetsim.policies.tune(scenario, fleetsim.policies.ConstantF(f=0.2))
    assert list(tuned.parameters) == ["f"]
