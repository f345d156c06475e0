"""What the report says, and that users' names stay text."""

import csv
import re
from html import escape
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from experiment_answers import case_of, said, season

import fleetsim
from fleetsim.experiments import cli
from fleetsim.experiments.mse.report import answer, robustness, tables, words
from fleetsim.experiments.mse.report.score_figures import pareto_front
from fleetsim.experiments.mse.report.tables import Cell, ReportTable
from fleetsim.experiments.output.numbers import amount, percent

NAMES = ["=1+1", "<b>", "../x", "$a_$", "Côte 南"]


def command(*arguments):
    with pytest.raises(SystemExit) as ending:
        cli.main(["run", *arguments])
    return ending.value.code


def test_the_best_policy_is_the_best_of_those_within_the_limit(run):
    policies = {"open": {}, "half": season(0.5), "tenth": season(0.1)}
    text = said(run(policies=policies, replicates=200, set={"years": 40}, decision={"maximise": "jobs"}))
    assert text.startswith("The best policy is 'half'")
    assert "Over the limit: 'open'" in text
    assert "This lead is more than noise" in text


def test_a_goal_can_be_minimised(run):
    results = run(policies={"half": season(0.5), "tenth": season(0.1)}, decision={"minimise": "jobs", "limit": 0.2})
    gap = -results.summary["jobs_diff"][1]
    assert re.search(rf"'tenth': it has the lowest .* It is {gap:.0f}\S* less .* is more than noise", said(results))


def test_a_lead_that_is_luck_or_rounding_is_not_claimed(run):
    def gambler(observation):  # better in half of the replicates, and worse in the rest
        return {"season": 0.3 + 0.05 * (-1.0) ** observation.replicate}

    assert "may be only noise" in said(run(policies={"steady": season(0.3), "gambler": gambler}))
    twins = {"steady": season(0.3), "twin": season(0.1 + 0.2)}
    assert "It ties with" in said(run("twins", policies=twins))


def test_the_headline_gives_the_size_of_the_lead_and_says_if_it_is_too_small_to_matter(run):
    """One boat's jobs are its season."""
    keys = {"scenario": "schaefer", "replicates": 1, "decision": {"maximise": "jobs"}}
    keys["set"] = {"years": 2, "fleets.main.boats": 1}

    def headline(*seasons):
        results = run(str(seasons), policies=dict(zip("abc", map(season, seasons), strict=True)), **keys)
        assert case_of(results).verdict().best == ["a"]
        return answer.as_text(answer.headline(case_of(results)))

    assert headline(0.5, 0.497, 0.1).endswith("The score of 'b' is 0.6% lower.")
    assert headline(0.5, 0.49999, 0.1).endswith("0.002% lower, too little to matter: in practice, a tie.")
    assert headline(0.5, 0.499, 0.498).endswith("a tie. Also within 0.5%: 'c'.")


def test_a_doubt_between_policies_that_are_all_but_level_is_a_tie_in_practice(run):
    def jittery(observation):
        return {"season": 0.49999 + 0.001 * (-1.0) ** observation.replicate}

    keys = {"scenario": "schaefer", "set": {"years": 2}, "replicates": 80, "decision": {"maximise": "jobs"}}
    case = case_of(run(policies={"steady": season(0.5), "jittery": jittery}, **keys))
    assert case.verdict().outcome == "cannot tell"
    assert answer.as_text(answer.headline(case)) == (
        "In practice 'steady' and 'jittery' tie, within 0.5%, for the highest number of jobs of those that keep the "
        "chance of collapse within 5%."
    )


def test_a_small_lead_that_may_be_large_is_not_called_negligible(run):
    def gambler(observation):
        return {"season": 0.4999 + 0.1 * (-1.0) ** observation.replicate}

    keys = {"scenario": "schaefer", "set": {"years": 2, "stock.noise": 0.1}, "decision": {"maximise": "jobs"}}
    text = said(run(policies={"steady": season(0.5), "gambler": gambler}, **keys))
    assert "may be only noise" in text
    assert "too small to matter" not in text


def test_printed_results_are_what_the_command_prints_under_plain_headings(capsys):
    plan = {"scenario": "gatto-managed", "set": {"years": 3}, "replicates": 2, "policies": {"half": season(0.5)}}
    plan["metrics"] = {"own": {"yearly_rent": {"column": "rent"}}}
    Path("plan.toml").write_text(tomli_w.dumps(plan), encoding="utf-8")
    assert command("plan.toml", "--out", "out") == 0
    printed = capsys.readouterr().out
    assert printed == f"{fleetsim.experiments.load('out')}\n"
    assert re.search("Chance of collapse +Discounted rent +Yearly rent", printed)
    assert "yearly_rent" not in printed + Path("out/report.html").read_text(encoding="utf-8").split("Repeat this")[0]


def test_a_policy_that_fishes_in_pulses_is_not_drawn_as_catching_nothing(run):
    def pulses(observation):
        return {"season": 1.0 * ((observation.replicate + observation.year) % 4 == 0)}

    results = run(policies={"pulses": pulses, "open": {}}, set={"years": 4}, trajectories=True)
    catch = results.trajectories.query("policy == 'pulses'").groupby("year")["catch"]
    assert (catch.median() == 0).all() and (catch.mean() > 0).all()
    figures = results.figures()
    for name, line in (("Catch by year: the mean under each policy", 0), ("Catch by year under pulses", -1)):
        np.testing.assert_allclose(figures[name].axes[0].lines[line].get_ydata(), catch.mean())


def test_states_with_too_few_replicates_to_judge_are_said_to_be_so(run):
    keys = {"sweep": {"stock.growth": [0.9, 1.1]}, "replicates": 2, "policies": {"tenth": season(0.1)}}
    text = said(run(**keys))
    assert "2 states of the fishery (operating models), which differ in stock growth." in text
    assert "With 2 replicates of each, there are too few to judge 'tenth'" in text


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("years", "Years"),
        ("farms.release_survival", "Farm release survival"),
        ('fleets."St. Ives".effort_cost', "Effort cost (fleet St. Ives)"),
        ("policies.effort-cap.effort_cap", "Effort cap"),
        ("changes.1.trend", "Trend in stock capacity"),
    ],
)
def test_a_swept_key_is_labelled_in_words(key, label):
    assert words.key_label(key, {"changes": [{"key": "stock.capacity"}]}) == label


def test_inherited_controls_are_those_that_a_policy_was_seen_to_leave(run):
    policies = {"late": lambda observation: {"season": 0.5} if observation.year[0] > 3 else {}, "half": season(0.5)}
    case = case_of(run(set={"controls.season": 0.9, "controls.tax": 0.1}, policies=policies))
    inherited = [row[2].text for row in tables.policies(case).rows]
    assert inherited == ["season = 0.9 (in some years), tax = 0.1", "tax = 0.1"]


def test_no_policy_may_be_safe(run):
    text = said(run(set={"regulator.collapse_below": 1e9}, policies={"open": {}, "half": season(0.5)}))
    assert text.startswith("No policy keeps the chance of collapse within 5%")


def test_regret_and_influence_in_a_case_with_a_closed_form(run):
    """One year's rent is season × (1000 × price × 0.1 - cost), for one boat and a linear catch."""
    scenario = {
        "years": 1,
        "stock": {"model": "logistic", "growth": 0.5, "capacity": 1000, "initial": 1000},
        "harvest": {"equation": "linear"},
        "fleets": {"main": {"rule": "fixed", "boats": 1, "catchability": 0.1}},
    }
    sweep = {"market.price": [1, 3], "fleets.main.effort_cost": [50, 150], "stock.noise": [0, 1e-9]}
    policies = {"shut": season(0), "half": season(0.5), "open": {}}
    case = case_of(run(scenario=scenario, replicates=1, sweep=sweep, policies=policies))
    assert robustness.regrets(case).max(axis=1).tolist() == pytest.approx([250, 125, 50])
    found = robustness.influences(case, "open", "rent")
    assert [(each.key, each.trend) for each in found[:2]] == [
        ("market.price", "raises it"),
        ("fleets.main.effort_cost", "lowers it"),
    ]
    assert [each.share for each in found] == pytest.approx([0.8, 0.2, 0])

    ranges = {"market.price": {"from": 1, "to": 3}, "fleets.main.effort_cost": {"from": 50, "to": 150}}
    results = run("sampled", scenario=scenario, replicates=1, sweep=ranges, samples=12)
    shares = [each.share for each in robustness.influences(case_of(results), "open", "rent")]
    assert shares[0] / shares[1] == pytest.approx(4, rel=0.25)
    assert sum(shares) == pytest.approx(1, abs=0.01)  # rent is linear in both, however they happen to correlate


def test_the_pareto_front_against_its_definition():
    points = np.random.default_rng(1).integers(0, 6, (40, 2)).astype(float)
    points = points[points.sum(axis=1) < 8]
    beaten = [((points >= point).all(axis=1) & (points > point).any(axis=1)).any() for point in points]
    assert pareto_front(*points.T).tolist() == [not each for each in beaten]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (amount(999.96), "1,000"),
        (amount(-1_234_567), "−1.23M"),
        (amount(137.34, finest=0.4), "137.3"),
        (amount(2e-7), "2.00e-07"),
        (percent(0.0004), "0.04%"),
        (percent(0.9996), "99.9%"),
        (percent(0.0504), "5.04%"),
    ],
)
def test_numbers_never_round_to_a_different_claim(text, expected):
    assert text == expected


def test_the_whole_command_with_odd_names_a_failure_and_code_that_must_not_run_again(tmp_path, capsys):
    Path("mine.py").write_text(
        "open('ran', 'w').close()\n"
        "def fragile(observation):\n"
        "    return {'tax': 1 // int(3 - observation.year[0]) / 10}\n"
    )
    scenario = fleetsim.load("gatto-managed", {"years": 5, "controls.quota": 9e5}).to_table()
    scenario["fleets"] = dict.fromkeys(NAMES[:2], scenario["fleets"]["main"] | {"boats": 20})
    experiment = {
        "title": "<b>",
        "scenarios": {"=1+1": {"scenario": scenario}},
        "engines": ["aggregate", "agents"],
        "replicates": 2,
        "policies": {name: season(0.5 + n / 10) for n, name in enumerate(NAMES)}
        | {"weak": {"file": "mine.py:fragile"}},
        "sweep": {"fleets.<b>.investment": [0.02, 0.03], "policies.$a_$.tax": [0, 0.1]},
        "metrics": {"own": {"$a_$": {"column": "catch_=1+1"}}},
        "decision": {"maximise": "$a_$"},
    }
    Path("plan.toml").write_text(tomli_w.dumps(experiment), encoding="utf-8")
    assert command("plan.toml", "--out", "deep/out") == 2
    printed = capsys.readouterr()
    assert all(name in printed.out for name in NAMES)
    assert re.search(r"agents engine, fleets.<b>.investment = 0.03: policy 'weak', in replicate 0, year 3", printed.err)
    assert {path.name for path in tmp_path.iterdir()} == {"deep", "mine.py", "plan.toml", "ran"}
    assert [path.name for path in Path("deep").iterdir()] == ["out"]

    with Path("deep/out/summary.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert {row["policy"] for row in rows if row["status"] == "ok"} == {"'=1+1", *NAMES[1:]}
    assert {row["scenario"] for row in rows} == {"'=1+1"}

    page = Path("deep/out/report.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert all(escape(name) in page for name in NAMES)
    assert "quota = 900000" in page  # inherited
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert re.findall("<h2>(.*)</h2>", page) == [
        *("The policies compared", "Projections", "Differences from the baseline", "Trade-offs", "Kobe plots"),
        *("Across the sweep", "Worst-case regret", "The parameters that matter most"),
        *("Agents against the aggregate", "All performance metrics", "Repeat this run"),
    ]

    for name in ("ran", "mine.py", "deep/out/report.html"):
        Path(name).unlink()
    assert command("deep/out", "--redraw") == 2
    assert Path("deep/out/report.html").read_text(encoding="utf-8") == page
    assert not Path("ran").exists()


def test_a_report_of_scenarios_in_which_everything_failed(run):
    with pytest.warns(fleetsim.FleetsimWarning, match="2 of the cells failed"):
        results = run(scenario=None, scenarios=["gatto", "gatto-managed"], policies={"none": lambda observation: 1})
    page = results.report().read_text(encoding="utf-8")
    assert "No policy can be judged" in page
    assert "<img" not in page


def test_one_value_is_spelt_one_way_in_a_column():
    table = ReportTable(["Season"], [[Cell(text)] for text in ("1", "1.000", "0.5", "0.500", "0.25", "10", "–")])
    assert [row[0].text for row in table.rows] == ["1.000", "1.000", "0.500", "0.500", "0.25", "10", "–"]
