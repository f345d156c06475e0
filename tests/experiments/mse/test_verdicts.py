"""The answer claims no more than its intervals support, and says what the scores leave out."""

import math

import numpy as np
import pytest
from experiment_answers import case_of, findings, said, season

import fleetsim
from fleetsim.experiments.cli import run as command
from fleetsim.experiments.mse.report import tables
from fleetsim.experiments.mse.scoring.evidence import Evidence
from fleetsim.experiments.mse.verdict import judge
from fleetsim.support.intervals import mean_of

JOBS = {"maximise": "jobs"}
SLOW = {
    "years": 30,
    "stock": {"model": "logistic", "growth": 0.08, "capacity": 100_000, "initial": 60_000},
    "harvest": {"equation": "linear"},
    "fleets": {"main": {"rule": "fixed", "boats": 100, "catchability": 0.002, "effort_cost": 20}},
    "market": {"price": 1},
    "regulator": {"discount_rate": 0.02},
}


def constant_f(f):
    return {"rule": "constant-f", "f": f}


def test_no_collapse_in_a_few_replicates_is_not_within_the_limit_and_the_count_that_is_named_is_enough(run):
    policies = {"half": season(0.5), "tenth": season(0.1)}
    few = run(policies=policies, replicates=72, set={"years": 3}, decision=JOBS)
    (verdict,) = findings(few)["verdicts"]
    assert (verdict["outcome"], verdict["best"], verdict["within_limit"]["half"]) == ("cannot tell", [], "cannot tell")
    assert verdict["needed"] == {"count": 73, "of": ["replicates"]}
    assert "best" not in said(few)
    assert "about 73 replicates could tell" in said(few)
    enough = run("more", policies=policies, replicates=73, set={"years": 3}, decision=JOBS)
    assert said(enough).startswith("The best policy is 'half'")


@pytest.mark.parametrize(
    ("standings", "leads", "outcome"),
    [
        ({"a": "yes", "b": "yes", "c": "yes"}, {"b": [2, 1, 3], "c": [3, 1, 5]}, "best"),
        ({"a": "yes", "b": "yes", "c": "yes"}, {"b": [2, 1, 3], "c": [3, -1, 7]}, "cannot tell"),  # the third may lead
        ({"a": "yes", "b": "cannot tell"}, {"b": [-2, -3, -1]}, "cannot tell"),  # it earns more, and may be safe
        ({"a": "yes", "b": "cannot tell"}, {"b": [2, 1, 3]}, "best"),
        ({"a": "yes", "b": "yes"}, {"b": [0, -1, 1]}, "cannot tell"),
        ({"a": "yes", "b": "yes"}, {"b": [2, math.nan, math.nan]}, "cannot tell"),
    ],
)
def test_the_best_must_beat_every_rival_that_may_be_within_the_limit(standings, leads, outcome):
    assert judge(standings, ["a"], leads).outcome == outcome


def test_one_of_many_equal_policies_is_seldom_called_best():
    scores, wins = np.random.default_rng(0).normal(size=(600, 6, 30)), []
    for each in scores:
        leader = int(each.mean(axis=1).argmax())
        leads = {rival: mean_of(each[leader] - each[rival]) for rival in range(6) if rival != leader}
        wins.append(judge(dict.fromkeys(range(6), "yes"), [leader], leads).outcome == "best")
    assert np.mean(wins) < 0.05


def test_the_trials_needed_for_a_lead_follow_the_square_root_law():
    lead = Evidence("amount", 1.0, {"replicates": (4.0, 20), "samples": (0.0, 500)}, paired=True)
    assert lead.needed(lambda each: each.low > 0) == {"count": 310, "of": ["replicates"]}  # 20 × 4 × 1.968²


def test_few_replicates_of_many_states_with_the_same_noise_are_told_the_cure(run):
    keys = {"replicates": 2, "samples": 80, "sweep": {"market.price": {"from": 1, "to": 2}}, "set": {"years": 2}}
    shared = said(run(**keys, decision=JOBS))
    assert "about 73 replicates could tell; allow several times that. With independent_noise = true" in shared
    assert said(run("own", **keys, decision=JOBS, independent_noise=True)).startswith("'open' keeps")


def test_a_tie_is_named(run):
    policies = {"zeta": season(0.5), "alpha": season(0.5) | {"licences": 100_000}}
    results = run(policies=policies, replicates=100)
    assert said(results).startswith("'zeta' and 'alpha' tie")
    assert findings(results)["verdicts"][0]["best"] == ["zeta", "alpha"]


def test_an_engine_agrees_only_on_enough_replicates_and_is_shown_on_the_same_replicates(run, capsys):
    keys = {"engines": ["aggregate", "arrays"], "replicates": {"aggregate": 200, "arrays": 5}, "set": {"years": 3}}
    keys["policies"] = {"half": season(0.5), "tenth": season(0.1)}
    results = run(**keys, decision=JOBS)
    assert "agrees" not in said(results)
    assert "within 5%. That is on the aggregate engine: the run on arrays does not confirm it." in said(results)
    assert "arrays engine cannot tell whether its answer is the same. If the estimates hold, about 73" in said(results)
    command._conclude(results.folder)
    rows = [line.split() for line in capsys.readouterr().out.partition("same 5 replicates")[2].splitlines()]
    shown = {row[1]: float(row[-1].replace(",", "")) for row in rows if row[:1] == ["half"]}
    first_five = results.replicates.query("policy == 'half' and replicate < 5").groupby("engine")["catch"].mean()
    assert shown == pytest.approx(first_five.to_dict(), rel=5e-3)
    lenient = said(run(**keys, decision=JOBS | {"limit": 0.5}))
    assert "arrays engine agrees" in lenient
    assert "does not confirm" not in lenient


def test_a_collapse_before_the_window_is_named(run):
    periods = [{"from_year": 0, "season": 1.0}, {"from_year": 4, "season": 0.0}, {"from_year": 9, "season": 0.5}]
    policy, settings = {"rule": "schedule", "periods": periods}, {"years": 15, "fleets.main.boats": 500}
    results = run(policies={"crash": policy}, replicates=200, set=settings, metrics={"window": [10, 14]})
    years = fleetsim.simulate(fleetsim.load("gatto-managed", settings), policy, replicates=200)
    early = years.query("year < 10").groupby("replicate")["collapsed"].any().mean()
    assert results.overall["collapse_outside_window"][0] == pytest.approx(early)
    assert "in years 10 to 14." in said(results)
    assert f"collapses before year 10, whose chance is high under 'crash' ({early:.0%})" in said(results)
    assert "The discounted rent before year 10 is not scored, which favours a policy that defers" in said(results)


@pytest.mark.parametrize("metrics", [{}, {"window": [1, 2]}])
def test_the_answer_across_scenarios_says_if_only_a_window_counted(tmp_path, metrics):
    plan = {
        "scenarios": {"slow": {"scenario": SLOW}, "dear": {"scenario": SLOW, "set": {"market.price": 2}}},
        "policies": {"half": season(0.5), "tenth": season(0.1)},
        "set": {"years": 3},
        "replicates": 1,
        "decision": JOBS,
        "metrics": metrics,
    }
    last = " ".join(str(fleetsim.experiments.run(plan, tmp_path / "out", report=False)).split("\n\n")[-1].split())
    proviso = ", counting only years 1 to 2" * bool(metrics)
    assert last == f"The best policy within the risk limit is 'half' in both scenarios{proviso}."


@pytest.mark.parametrize(("noise", "replicates", "named"), [(0, 5, True), (0.1, 5, False), (0, 1, False)])
def test_replicates_of_a_stock_without_process_noise_are_said_to_understate_risk(run, noise, replicates, named):
    results = run(
        scenario="schaefer", set={"years": 3, "stock.noise": noise}, replicates=replicates, policies={"a": season(0.5)}
    )
    assert ("The stock has no process noise" in str(results)) == named


def test_a_warning_about_one_policy_names_it(run):
    slow = {"rule": "constant-f", "f": 0.3, "lever": "quota", "max_change": 0.1}
    policies = {"slow": slow, "free": slow | {"max_change": 1e9}}
    with pytest.warns(fleetsim.FleetsimWarning, match="max_change at times") as caught:
        run(policies=policies, replicates=2, set={"years": 3, "controls.quota": 10})
    assert [str(each.message).rpartition(". ")[2] for each in caught] == ["This applies to: 'slow'."]


def test_a_quota_of_0_below_the_mesh_closes_nothing(run):
    quota = {"rule": "fixed", "quota": [0, 0, 50, 50]}
    policies = {"adults": quota | {"min_class": 3}, "choked": quota}
    results = run(scenario="stages", replicates=1, set={"years": 5}, policies=policies)
    assert results.summary["years_closed"].tolist() == [0, 5]


def test_a_quota_that_the_fleet_often_cannot_take_is_named(run):
    keys = {"scenario": SLOW, "replicates": 1, "decision": JOBS}
    policies = {
        "large": {"rule": "fixed", "quota": 8000},
        "small": {"rule": "fixed", "quota": 100, "effort_cap": "today"},
    }
    results = run(**keys, policies=policies, set={"regulator.collapse_below": 1})
    text, rows = said(results), {line.split()[0]: line for line in str(results).splitlines()[3:5]}
    assert "yes, with this fleet" in rows["large"] and "yes" in rows["small"] and "fleet" not in rows["small"]
    short = (fleetsim.simulate(SLOW, policies["large"]).catch < 7999).mean()
    assert 0.5 < short < 0.95
    assert f"allowed, under 'large' ({short:.0%} of years). That can hide most of the risk" in text
    assert 'raise fleets.main.boats. That raises the level "today"' in text


def test_a_few_years_short_of_a_quota_are_named_for_the_variant_that_had_them(run):
    keys = {"scenario": SLOW, "replicates": 1, "decision": JOBS, "set": {"regulator.collapse_below": 1}}
    results = run(**keys, policies={"tac": {"rule": "fixed", "quota": 7}}, sweep={"policies.tac.quota": [100, 3400]})
    short = (fleetsim.simulate(SLOW, {"rule": "fixed", "quota": 3400}).catch < 3399).mean()
    assert 0.01 < short < 0.1
    assert f"allowed, under 'tac (quota = 3400)' ({short:.1%} of years)." in said(results)
    assert tables.policies(case_of(results)).rows[0][1].text == "rule = fixed, quota is swept"


def test_a_rule_that_never_bound_is_named_with_the_cause(run):
    keys = {"scenario": SLOW, "replicates": 1, "decision": JOBS}
    policies = {"idle": constant_f(0.3), "cap": constant_f(0.3) | {"lever": "effort_cap"}, "acts": constant_f(0.04)}
    text = said(run(**keys, policies=policies | {"open": {"file": "unregulated"}, "full": season(1)}, set={"years": 3}))
    assert "season of 'idle' was never binding, as the fleet never fished that hard: its F was at most 0.2," in text
    assert "effort cap of 'cap' was never binding" in text
    assert "raise fleets.main.boats" in text
    assert text.count("was never binding") == 2
    text = said(run("capped", **keys, policies={"acts": constant_f(0.04)}, set={"years": 3, "controls.quota": 100}))
    assert "were stricter. Raise controls.quota" in text
    assert "quota = 100 stayed in force, and took effect, under 'acts' (100% of years)" in text
    text = said(
        run("lifted", **keys, policies={"own": {}, "open": season("off")}, set={"years": 3, "controls.quota": 100})
    )
    assert "took effect, under 'open' (100% of years)." in text


def test_a_lead_that_is_owed_to_spending_the_stock_is_named(run):
    policies = {"spend": constant_f(0.083), "keep": constant_f(0.047)}
    results = run(scenario=SLOW, replicates=1, policies=policies)
    assert "'spend' owes its lead to spending the stock" in said(results)
    (found,) = findings(results)["long_run"]
    longer = fleetsim.load(SLOW, {"years": 233})  # 1.02 ** -233 is just under 1%
    assert found["objectives"] == pytest.approx(
        [fleetsim.policies.score(longer, p, replicates=1).objective.mean for p in policies.values()]
    )
    assert found["risks"] == [1, 0]
    sound = run("sound", scenario=SLOW, replicates=1, policies={"keep": policies["keep"], "timid": constant_f(0.02)})
    assert findings(sound)["long_run"] == []


def test_the_long_run_over_states_is_the_mean_of_each_states_own(run):
    policies, growths = {"spend": constant_f(0.083), "keep": constant_f(0.047)}, [0.078, 0.08, 0.082]
    results = run(scenario=SLOW, replicates=1, policies=policies, sweep={"stock.growth": growths})
    (found,) = findings(results)["long_run"]
    longer = [fleetsim.load(SLOW, {"years": 233, "stock.growth": growth}) for growth in growths]
    runs = [fleetsim.simulate(each, policies["spend"], believes=fleetsim.load(SLOW)) for each in longer]
    assert found["objectives"][0] == pytest.approx(np.mean([each["rent"] @ 1.02 ** -each["year"] for each in runs]))


def test_the_same_f_through_a_quota_or_a_cap_is_the_same_within_substeps(run):
    policies = {lever: constant_f("msy") | {"lever": lever} for lever in ("effort_cap", "quota")}
    keys = {"scenario": "depensation", "set": {"years": 3, "controls.restock_below": "off"}, "replicates": 1}
    results = run(**keys, policies=policies, metrics={"own": {"f": {"column": "mortality"}}}, decision=JOBS)
    assert results.summary["f"].tolist() == pytest.approx([3.246, 3.246], abs=5e-4)


def test_the_report_repeats_a_scenarios_warnings_and_that_of_a_clipped_season(run):
    settings = {"years": 2, "regulator.implementation_noise": 0.3, "warnings": ["the fit is <b>poor</b>"]}
    with pytest.warns(fleetsim.FleetsimWarning) as caught:
        results = run(set=settings, policies={"nearly-full": season(0.99999)}, replicates=2, decision=JOBS)
    assert len(caught) == 2
    page = results.report().read_text(encoding="utf-8")
    assert "the fit is &lt;b&gt;poor&lt;/b&gt;" in page
    assert "cannot stretch a season past 1" in page


def test_failed_fits_are_counted_and_a_users_metric_of_that_name_wins(run):
    def assessor(observation):
        observation.memory["failed_fits"] += observation.replicate < 2
        return {}

    assessor.initial_memory = {"failed_fits": 0}
    keys = {"policies": {"assessor": assessor, "open": {}}, "replicates": 4, "set": {"years": 3}, "decision": JOBS}
    results = run(**keys)
    assert results.overall["failed_fits"].tolist() == pytest.approx([1.5, math.nan], nan_ok=True)
    assert "the previous advice was kept. Failures in 4 replicates: 6 under 'assessor'" in said(results)
    results = run("own", **keys, metrics={"own": {"failed_fits": {"column": "season"}}})
    assert results.overall["failed_fits"].tolist() == [1, 1]
    assert "previous advice" not in said(results)
    assert case_of(results).metrics["failed_fits"].kind == "amount"
