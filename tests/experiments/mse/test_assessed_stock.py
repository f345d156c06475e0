"""Experiments on a stock in numbers at age: their metrics, the shipped `advice`, and its report."""

import re

import numpy as np
import pytest
from experiment_answers import case_of, said

import fleetsim
from fleetsim import experiments
from fleetsim.experiments.mse.report import assessed_stock, time_figures

ICES = {"ices": {"rule": "ices"}}


def advice(settings=(), **options):
    options = {"replicates": 4, "report": False, "workers": 1} | options
    return experiments.run("advice", "out", settings={"years": 8} | dict(settings), **options)


def test_the_metrics_are_the_windows_means_of_the_trajectory(run):
    settings = {"years": 9, "stock.noise": 0.5}
    scores = run(scenario="flatfish", set=settings, policies=ICES, replicates=5, metrics={"window": [3, 7]}).summary
    table = fleetsim.simulate(fleetsim.load("flatfish", settings), "ices", replicates=5).query("3 <= year <= 7")
    table = table.assign(fbar=table.mortality, season_length=table.effort / table.boats)
    for name in ("ssb", "fbar", "recruits", "landings", "discards", "season_length"):
        assert scores[name][0] == pytest.approx(table[name].mean()), name


def test_without_errors_each_policy_of_advice_does_what_its_name_says():
    no_noise = {"stock.noise": 0, "stock.noise_autocorrelation": 0}
    no_noise |= {"regulator.survey_noise": 0, "regulator.survey_autocorrelation": 0}
    scores = advice(no_noise, replicates=1).summary.set_index("policy")
    today = fleetsim.simulate("flatfish", years=1).iloc[0]
    assert scores.catch["todays-catch"] == pytest.approx(today.catch)
    assert scores.catch_variability["todays-catch"] == 0
    assert scores.fbar["todays-effort"] == pytest.approx(today.mortality)
    assert scores.fbar["ices"] < scores.fbar["f-msy"] == pytest.approx(0.200220, rel=1e-5)
    assert scores.boats[["ices-licences", "ices-both"]].max() <= today.boats


def test_advice_runs_on_a_fixed_fleet_and_says_what_it_cannot_show(command):
    command("import", "roundfish", "--fbar-ages", "2:4", "--out", "stock.toml")
    with pytest.warns(fleetsim.FleetsimWarning, match='licences: "today" does nothing'):
        results = advice(scenario="stock.toml")
    scores = results.summary.set_index("policy")
    assert scores.landings["ices-licences"] == scores.landings["ices"]
    assert scores.catch_variability["ices-stable"] < 0.2 < scores.catch_variability["ices"]
    assert re.search("No boat enters.*rent is only revenue", " ".join(assessed_stock.notes(case_of(results))))


def test_advice_refuses_a_stock_without_ages():
    with pytest.raises(fleetsim.InputError, match="not in numbers at age"):
        advice(scenario="schaefer")


def test_a_stock_that_starts_below_blim_is_told_to_start_the_window_later(run):
    keys = {"scenario": "flatfish", "policies": ICES, "replicates": 1, "decision": {"risk": "below_blim_worst"}}
    keys["set"] = {"years": 8, "first_year": 2030, "regulator": {"blim": 170_000, "btrigger": 240_000}}
    assert "start metrics.window later" in said(run(**keys))
    assert "'ices' keeps the chance of being below Blim in the worst year (Prob3) within 5% in years 2033 to 2037" in (
        said(run("later", metrics={"window": [3, 7]}, **keys))
    )


def test_a_users_metric_keeps_its_name(run):
    own = {"own": {"landings": {"column": "boats"}}}
    results = run(scenario="flatfish", set={"years": 3}, policies=ICES, replicates=1, metrics=own)
    assert results.summary.landings[0] == results.summary.boats[0]


def test_the_report_opens_with_the_standard_panels_in_calendar_years(run, monkeypatch):
    drawn, original = {}, time_figures.Picture

    def picture(figure, words, heading=""):
        drawn[words] = figure.axes[0]
        return original(figure, words, heading)

    monkeypatch.setattr(time_figures, "Picture", picture)
    settings = {"years": 5, "first_year": 2030}
    results = run(scenario="flatfish", set=settings, policies=ICES, replicates=1, options={"report": True})
    opening, rest = (results.folder / "report.html").read_text(encoding="utf-8").split('class="headline"')
    assert re.findall(r'alt="(\w+) by year', opening) == ["Recruits", "SSB", "Fbar", "Catch"]
    assert "Boats, season and rent" in rest
    table = fleetsim.simulate(fleetsim.load("flatfish", settings), "ices")
    shown = {"Recruits": table.recruits, "SSB": table.ssb, "Fbar": table.mortality, "Catch": table.catch}
    shown |= {"Boats": table.boats, "Season length": table.effort / table.boats, "Rent": table.rent}
    for label, expected in shown.items():
        average = "median" if label in ("Recruits", "SSB", "Boats") else "mean"
        line = drawn[f"{label} by year: the {average} under each policy"].lines[0]
        np.testing.assert_allclose(line.get_data(), [table.calendar_year, expected])
    assert drawn["SSB by year under ices"].get_xlim() == (2030, 2035)
