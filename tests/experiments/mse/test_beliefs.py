"""What the policies of an experiment are told, and what the truth would have been worth to them."""

import math
from pathlib import Path

import numpy as np
import pytest
from experiment_answers import case_of, findings, said
from scipy import stats

import fleetsim
from fleetsim.experiments.mse.report import tables
from fleetsim.experiments.mse.scoring.evidence import Evidence, paired_ratio

F_MSY = {"rule": "constant-f", "f": "msy"}
GROWTH = {"scenario": "schaefer", "replicates": 1, "sweep": {"stock.growth": [0.1, 0.3, 0.5]}}
LARGE_FLEET = {"years": 60, "fleets.main.boats": 60}


def test_a_named_level_is_that_of_the_unswept_scenario_unless_the_policy_is_told_the_truth(run):
    policies = {"named": F_MSY, "number": F_MSY | {"f": 0.15}, "perfect": F_MSY | {"believes": "truth"}}
    results = run(**GROWTH, set=LARGE_FLEET, policies=policies)
    assert results.overall["collapse"].tolist() == pytest.approx([1 / 3, 1 / 3, 0])
    text = said(results)
    assert text.startswith("No policy without perfect knowledge keeps")
    assert "The others believed stock growth = 0.3" in text
    beliefs = [row[3][:2] for row in tables.policies(case_of(results)).rows]
    assert beliefs == [*[("stock growth = 0.3", "")] * 2, ("the true parameters", "")]


def test_a_policy_with_the_true_parameters_is_still_said_to_have_a_poor_survey(run):
    survey = {"years": 3, "regulator.survey_noise": 0.2, "regulator.survey_lag": 1}
    results = run(scenario="schaefer", replicates=2, set=survey, policies={"told": F_MSY})
    assert tables.policies(case_of(results)).rows[0][3][:2] == (
        "the scenario as written",
        "The survey is noisy and late.",
    )


@pytest.mark.parametrize("form", ["grid", "hypercube", "draws"])
def test_nothing_leaks(run, form):
    """Every state opens with the same stock and fleet, so all show the same first observation."""
    ranges = {
        "stock.growth": (0.2, 0.5),
        "stock.capacity": (8_000, 14_000),
        "fleets.main.catchability": (0.008, 0.02),
        "fleets.main.effort_cost": (1, 3),
        "market.price": (50, 200),
    }
    Path("draws.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in [ranges, *zip(*ranges.values(), strict=True)])
    )
    sweep = {
        "grid": {"sweep": {key: list(ranges[key]) for key in ("stock.growth", "fleets.main.catchability")}},
        "hypercube": {"sweep": {key: {"from": a, "to": b} for key, (a, b) in ranges.items()}, "samples": 3},
        "draws": {"draws": "draws.csv", "independent_noise": True},
    }[form]
    shown = []

    class Spy:
        def prepare(self, scenario):
            shown.append(scenario.to_table())
            return self

        def __call__(self, observation):
            shown.append(observation.scenario.to_table())
            return {"season": observation.scenario.stock.growth}

    policies = {
        "f": F_MSY,
        "mey": F_MSY | {"f": "mey", "lever": "effort_cap"},
        "share": {"rule": "escapement", "target": "50%", "lever": "quota"},
        "stick": {"rule": "hockey-stick", "f": "msy", "trigger": "90%", "limit": "blim"},
        "spy": Spy(),
        "told": F_MSY | {"believes": "truth"},
    }
    settings = {"years": 1, "stock.initial": 5000, "fleets.main.boats": 60}
    years = run(
        scenario="schaefer", set=settings, replicates=1, trajectories=True, policies=policies, **sweep
    ).trajectories
    decisions = years.groupby("policy")[["season", "effort_cap", "quota"]].nunique().max(axis=1)
    assert decisions.pop("told") > 1
    assert (decisions == 1).all()
    assert all(table == fleetsim.load("schaefer", settings).to_table() for table in shown)


def test_the_regulator_the_controls_and_the_top_level_keys_are_known(run):
    seen = set()

    def spy(observation):
        scenario = observation.scenario
        seen.add((scenario.years, scenario.regulator.survey_lag, scenario.controls.tax, scenario.stock.growth))
        return {}

    sweep = {"years": [2, 3], "regulator.survey_lag": [0, 1], "controls.tax": [0.1], "stock.growth": [0.9]}
    run(scenario="schaefer", replicates=1, sweep=sweep, policies={"spy": spy})
    assert seen == {(years, lag, 0.1, 0.3) for years in (2, 3) for lag in (0, 1)}


def test_a_key_with_no_unswept_value_is_believed_at_its_median_and_one_with_a_default_at_that(run):
    scenario = fleetsim.load("schaefer", {"years": 2}).to_table()
    del scenario["stock"]["growth"]
    sweep = {"stock.growth": [0.1, 0.9, 0.2], "stock.noise_autocorrelation": [0.5], "stock.noise": [0.1]}
    with pytest.warns(fleetsim.FleetsimWarning, match="stock.growth: has no unswept value.* median, 0.2"):
        results = run(scenario=scenario, replicates=1, sweep=sweep, policies={"f": F_MSY})
    assert "stock growth = 0.2, stock noise autocorrelation = 0 and stock noise = 0," in said(results)


def test_a_policy_may_believe_a_file_or_another_scenario_of_the_experiment(run, tmp_path):
    Path("hopeful.toml").write_text(fleetsim.load("schaefer", {"stock.growth": 0.5}).to_toml())
    scenarios = {"base": {"scenario": "schaefer"}, "slow": {"scenario": "schaefer", "set": {"stock.growth": 0.1}}}
    policies = {"own": F_MSY, "base": F_MSY | {"believes": "base"}, "file": F_MSY | {"believes": "hopeful.toml"}}
    settings = {"years": 1, "fleets.main.boats": 60}
    results = run(scenario=None, scenarios=scenarios, set=settings, replicates=1, trajectories=True, policies=policies)
    assert results.trajectories["mortality"].tolist() == pytest.approx([0.15, 0.15, 0.25, 0.05, 0.15, 0.25], rel=1e-4)
    Path("hopeful.toml").unlink()
    again = fleetsim.experiments.run(results.folder / "inputs/experiment.toml", tmp_path / "again", report=False)
    assert again.fingerprint == results.fingerprint


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (F_MSY | {"believes": "truht"}, 'policies.p.believes: takes "truth" or a scenario'),
        (F_MSY | {"believes": "stages"}, "policies.p.believes: the believed scenario's classes"),
        ({"believes": "truth"}, "policies.p.believes: needs a `rule`"),
    ],
)
def test_a_belief_that_cannot_serve_is_refused(run, policy, message):
    with pytest.raises(fleetsim.InputError, match=message):
        run(policies={"p": policy})


def test_the_value_of_perfect_knowledge_and_the_shares_of_it_match_the_replicates(run):
    policies = {"low": F_MSY | {"f": 0.1}, "belief": F_MSY, "perfect": F_MSY | {"believes": "truth"}}
    settings = LARGE_FLEET | {"years": 30, "stock.noise": 0.05, "regulator.discount_rate": 0}
    results = run(**GROWTH | {"replicates": 30}, set=settings, policies=policies, decision={"maximise": "mean_stock"})
    (found,) = findings(results)["knowledge"]
    stock = results.replicates.pivot_table("mean_stock", "replicate", "policy")
    value, gain = stock["perfect"] - stock["belief"], stock["low"] - stock["belief"]
    assert found["reference"] == "belief"
    assert found["value"] == pytest.approx([value.mean(), *stats.ttest_1samp(value, 0).confidence_interval()])
    share, *ends = found["shares"]["low"]
    assert share == pytest.approx(gain.mean() / value.mean())
    assert [stats.ttest_1samp(gain - end * value, 0).pvalue for end in ends] == pytest.approx([0.05, 0.05])
    assert "perfect" not in findings(results)["verdicts"][0]["ranked"]
    assert "Perfect knowledge is worth +" in said(results)


def test_a_share_of_what_may_be_nothing_has_no_interval():
    def evidence(mean):
        return Evidence("amount", mean, {"replicates": (1.0, 50)}, paired=True)

    assert math.isnan(paired_ratio(evidence(1), evidence(1.5), evidence(-0.5)).low)


def test_sampled_states_may_each_have_noise_of_their_own(run):
    Path("draws.csv").write_text("market.price\n" + "\n".join(str(1 + n / 100) for n in range(8)))
    policies = {name: {"rule": "fixed", "season": share} for name, share in (("a", 0.3), ("b", 0.4))}
    keys = {"draws": "draws.csv", "sweep": {"controls.tax": [0, 0.1]}, "set": {"years": 4}}
    results = run(**keys, replicates=2, independent_noise=True, policies=policies, decision={"maximise": "jobs"})
    replicates = results.replicates
    assert (replicates.groupby("replicate")["market.price"].agg(["nunique", "size"]) == [1, 4]).all(axis=None)
    scenario = fleetsim.load("gatto-managed", {"years": 4, "market.price": 1.07, "controls.tax": 0.1})
    alone = fleetsim.simulate(scenario, policies["b"], replicates=16).query("replicate == 15")
    assert replicates["catch"].iloc[-1] == pytest.approx(alone["catch"].mean())

    # The draws are the independent trials, and their means hold the noise's error too.
    means, row = replicates.pivot_table("catch", "market.price", "policy"), results.overall.iloc[1]
    assert (row["catch_low"], row["catch_high"]) == pytest.approx(
        stats.ttest_1samp(means["b"], 0).confidence_interval()
    )
    paired = stats.ttest_rel(means["b"], means["a"]).confidence_interval()
    assert (row["catch_diff_low"], row["catch_diff_high"]) == pytest.approx(paired)
    assert row["collapse_high"] == pytest.approx(stats.binomtest(0, 8).proportion_ci(method="wilson").high)
    assert "about 73 draws could tell" in said(results)


def test_a_risk_over_states_with_their_own_noise_is_covered():
    """Most states are safe and a few are doomed, so a state's replicates are far from independent."""
    random, covered = np.random.default_rng(0), []
    for _ in range(1000):
        means = random.binomial(4, random.beta(0.1, 1.15, 60)) / 4
        errors = {"draws": (means.var(ddof=1) / 60, 60)}
        _, low, high = Evidence("chance", means.mean(), errors, paired=False).estimate
        covered.append(low <= 0.08 <= high)
    assert np.mean(covered) > 0.95 - 3 * math.sqrt(0.95 * 0.05 / 1000)
