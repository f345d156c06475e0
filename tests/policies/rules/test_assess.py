"""The rule `assess`: it learns, it keeps its records straight, and a replicate's advice is its own everywhere."""

from types import SimpleNamespace

import gymnasium
import numpy as np
import pytest

import fleetsim
from fleetsim import InputError, Observation
from fleetsim.analysis import reference_points
from fleetsim.engines.play import play
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.envs import Driver
from fleetsim.policies import Assess, ConstantF, Fixed, HockeyStick, baselines, tune
from fleetsim.policies.replicate_set import ReplicateSet
from fleetsim.policies.rules import production_fit
from fleetsim.policies.tuning.trials import FIRST_REPLICATE, try_rules
from fleetsim.regulation.beliefs import believed
from fleetsim.regulation.policy_runner import PolicyRunner

pytestmark = pytest.mark.filterwarnings("error")

BELIEF = fleetsim.load("schaefer", {"years": 60, "fleets.main.boats": 60})
NOISE = {"regulator.survey_noise": 0.2, "stock.noise": 0.05}
LATE = NOISE | {"years": 12, "regulator.survey_lag": 2, "regulator.decision_interval": 3}


def records(rule, known=None, unknown=None, replicates=1, scenario=BELIEF):
    belief = scenario.with_settings(known or {})
    truth = belief.with_settings(unknown or {})
    runner = PolicyRunner(rule, believed(truth, belief))
    return [year.record for year in play(PreparedScenario(truth), "aggregate", 0, range(replicates), runner)]


@pytest.mark.parametrize(("growth", "capacity"), [(0.1, 8000), (0.5, 8000), (0.4, 4000)])
@pytest.mark.parametrize(
    "known",
    [{}, {"regulator.survey_lag": 2, "regulator.decision_interval": 3}, {"stock.harvest_first": True}],
    ids=["plain", "late", "harvest-first"],
)
def test_without_noise_it_finds_the_true_msy_from_a_wrong_belief(growth, capacity, known):
    unknown = {"stock.growth": growth, "stock.capacity": capacity, "stock.initial": capacity}
    years = records(Assess(process_noise=0.001), known | {"years": 100}, unknown)
    decision, memory = years[-1], years[-1].memory
    assert [memory["growth"].item(), memory["capacity"].item()] == pytest.approx([growth, capacity], rel=0.01)
    assert memory["stock"].item() == pytest.approx(decision.stock.item(), rel=0.001)
    assert decision.flows.catch.item() == pytest.approx(growth * capacity / 4, rel=0.01)
    assert memory["failed_fits"] == 0


@pytest.mark.parametrize(("lag", "interval"), [(0, 1), (1, 1), (4, 1), (0, 20), (3, 2), (2, 5), (90, 1)])
def test_each_survey_and_catch_is_set_against_its_own_year(lag, interval):
    known = {"years": 25, "regulator.survey_lag": lag, "regulator.decision_interval": interval}
    years = records(Assess(process_noise=0.001, fmsy_share=0.5), known | {"regulator.implementation_noise": 0.3})
    for record in (record for record in years[::interval] if record.year >= 12):  # by when r is known again
        assert record.memory["stock"].item() == pytest.approx(record.stock.item(), rel=1e-3)


def test_the_survey_that_stands_in_for_late_ones_counts_once():
    for record in records(Assess(), {"years": 4, "regulator.survey_lag": 3}):
        assert np.isfinite(record.memory["fitted_surveys"]).sum() == 1
        assert record.memory["growth"].item() == pytest.approx(0.3)


def test_it_keeps_a_slow_stock_that_a_fixed_belief_loses():
    def collapses(rule):
        years = records(rule, NOISE, {"stock.growth": 0.1}, 100)
        return np.any([record.collapsed for record in years], axis=0).mean()

    assert collapses(ConstantF(f="msy")) > 0.95
    assert collapses(Assess()) < 0.05


@pytest.mark.parametrize("lever", ["quota", "season", "effort_cap"])
@pytest.mark.parametrize("equation", ["linear", "exponential"])
def test_on_its_priors_it_takes_the_40_10_rules_catch_through_any_lever(lever, equation):
    for stock, catch in ((500, 0), (2000, 150), (6000, 900)):
        scenario = BELIEF.with_settings({"years": 1, "stock.initial": stock, "harvest.equation": equation})
        assert fleetsim.simulate(scenario, Assess(lever=lever)).catch[0] == pytest.approx(catch, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "settings"), [("gatto", {}), ("flatfish", {"stock.noise": 0}), ("schaefer", {"substeps": 4})]
)
def test_a_stock_that_is_not_schaefers_gives_its_msy_to_the_priors_and_is_fished_near_it(name, settings):
    scenario = fleetsim.load(name, settings | {"years": 50})
    msy, years = reference_points(scenario).msy.catch, records(Assess(), scenario=scenario)
    first = years[0].memory
    assert first["capacity"].item() == pytest.approx(PreparedScenario(scenario).scale.unfished.sum())
    assert (first["growth"] * first["capacity"]).item() / 4 == pytest.approx(msy)
    assert years[-1].flows.catch.sum() == pytest.approx(msy, rel=0.1)


def test_a_fit_that_fails_keeps_the_last_advice_and_is_counted(monkeypatch):
    scenario, seen = BELIEF.with_settings(NOISE | {"years": 9}), []
    for _, year, record in play(PreparedScenario(scenario), "aggregate", 0, range(2), PolicyRunner(Assess(), scenario)):
        seen.append((record.decided.whole["quota"][0], record.memory["growth"][0], record.memory["failed_fits"][0]))
        monkeypatch.setattr(production_fit, "_MOST_STEPS", 0 if year in (3, 4) else 100)
    quota, growth, failed = zip(*seen, strict=True)
    assert failed == (0, 0, 0, 0, 1, 2, 2, 2, 2)
    assert quota[2] != quota[3] == quota[4] == quota[5] != quota[6]
    assert growth[3] == growth[5] != growth[6]


def test_a_lost_survey_fails_its_own_replicate_alone():
    surveys = np.full((2, 20, 1), np.nan)
    surveys[0, -1] = 6000
    observation = Observation(BELIEF, surveys=surveys, memory={"advice": 123.0})
    np.testing.assert_allclose(Assess()(observation)["quota"], [900, 123])
    assert observation.memory["failed_fits"].tolist() == [0, 1]


def test_an_emptied_sea_closes_the_fishery():
    years = records(Assess(), {"years": 10}, {"changes": [{"from_year": 3, "key": "stock.capacity", "value": 10}]})
    assert years[-1].stock.item() == 0 == years[-1].decided.whole["quota"].item()


@pytest.mark.parametrize(("engine", "replicates"), [("aggregate", 1), ("arrays", 3), ("agents", 2)])
def test_a_replicate_is_the_same_in_any_batch_and_on_any_engine(engine, replicates):
    scenario = BELIEF.with_settings(LATE)
    few = fleetsim.simulate(scenario, Assess(), engine=engine, replicates=replicates).quota
    many = fleetsim.simulate(scenario, Assess(), replicates=300).quota
    np.testing.assert_allclose(few, many[: len(few)], rtol=0 if engine == "aggregate" else 1e-9)


def test_a_slot_of_an_env_that_restarts_learns_afresh():
    scenario = BELIEF.with_settings(LATE)
    expected = fleetsim.simulate(scenario, Assess(), replicates=8, seed=1).set_index(["replicate", "year"]).quota
    env = gymnasium.make_vec("fleetsim/Fishery-v0", 2, scenario=scenario)
    driver, seen = Driver(env, Assess()), set()
    env.reset(seed=1)
    for step in range(16):
        info = env.step(driver.levers())[-1]
        for slot in np.flatnonzero(info["_quota"]):
            seen.add(info["replicate"][slot])
            assert info["quota"][slot] == expected[info["replicate"][slot], info["year"][slot]]
        if step == 1:
            env.reset(options={"reset_mask": np.array([False, True])})
    assert len(seen) > 3


def test_rules_tried_side_by_side_score_as_they_do_alone():
    scenario = BELIEF.with_settings(LATE)
    prepared, replicates = PreparedScenario(scenario), range(FIRST_REPLICATE, FIRST_REPLICATE + 4)
    rules = [Assess(fmsy_share=share, trigger_share=share) for share in (0.5, 0.9)] + [Assess(growth_spread=0.1)]
    alone = [ReplicateSet(prepared, None, "aggregate", 3, replicates).score(rule) for rule in rules]
    together = [trial.objective for trial in try_rules(ReplicateSet(prepared, None, "aggregate", 3, replicates), rules)]
    assert together == pytest.approx([each.objective.mean for each in alone], rel=1e-12)


def test_tuning_prefers_a_quota_and_moves_the_priors_only_on_request():
    scenario = BELIEF.with_settings({"years": 2, "regulator.levers": ["season", "quota"]})
    tuned = tune(scenario, "assess", vary=["growth_spread"])
    assert tuned.policy.lever == "quota" and set(tuned.parameters) == {"growth_spread"}


def test_it_is_no_baseline_for_a_learned_policy(monkeypatch):
    names, tuned = [], SimpleNamespace(search_objective=0)
    monkeypatch.setattr(baselines, "tune", lambda scenario, name, **_: names.append(name) or tuned)
    baselines.best_rule(BELIEF)
    assert "hockey-stick" in names and "assess" not in names


def test_it_takes_a_limit_on_change_and_held_levers():
    table = fleetsim.simulate(BELIEF.with_settings(NOISE), Assess(max_change=0.05, tax=0.1), years=15)
    assert table.quota.pct_change().abs().max() == pytest.approx(0.05)
    assert (table.tax == 0.1).all()


def test_in_a_combination_it_learns_from_the_catch_taken_and_the_stricter_quota_holds():
    scenario = BELIEF.with_settings(NOISE | {"years": 15})
    years = records(Assess() + Fixed(quota=900) + HockeyStick(f=1, trigger=0), scenario=scenario)
    advice, quota = np.array([(r.memory["1"]["advice"], r.decided.whole["quota"]) for r in years])[..., 0].T
    assert advice.min() < 900 < advice.max()
    np.testing.assert_array_equal(quota, np.minimum(advice, 900))
    np.testing.assert_allclose(years[-1].memory["1"]["catches"][-14:, 0], quota[:-1])


@pytest.mark.parametrize(
    ("scenario", "keys", "message"),
    [
        ("mixed-fishery", {}, "has 2 species"),
        (BELIEF.with_settings({"stock.growth": 0}), {}, "centres its priors on the MSY, which this scenario lacks"),
        (BELIEF.with_settings({"regulator.decision_interval": 21}), {}, "Lower regulator.decision_interval"),
        (BELIEF, {"limit_share": 0.5}, "limit_share: is 0.5, above trigger_share"),
        (BELIEF, {"trigger": "40%"}, "trigger_share"),
    ],
)
def test_what_it_cannot_assess_is_refused_with_the_reason(scenario, keys, message):
    with pytest.raises(InputError, match=message):
        fleetsim.simulate(scenario, Assess(**keys))
