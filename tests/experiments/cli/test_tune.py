import json
import tomllib
import warnings
from pathlib import Path

import pytest

import fleetsim
from fleetsim.policies import replicate_set


def test_tune_writes_a_readable_rule_and_reports_what_it_inherits(command):
    done = command("tune", "rebuild", "--rule", "fixed", "--vary", "season=0.1:0.9", "--set", "years=9", "--out", "r")
    rule = tomllib.loads(Path("r").read_text(encoding="utf-8"))
    assert done.status == 0
    assert f"season {rule['season']:g} 0.1 to 0.9" in " ".join(done.out.split())
    assert "The scenario's other controls stay in force: restock_below = [1500" in done.out
    assert command("simulate", "rebuild", "--policy", "r").status == 0


def test_tune_in_place_sets_the_result_against_its_start(command):
    Path("rule.toml").write_text('rule = "escapement"\nlever = "quota"\ntarget = "msy"\n', encoding="utf-8")
    done = command("tune", "fishing-v1", "--rule", "rule.toml", "--out", "rule.toml", "--json")
    tuned, start, *_ = json.loads(done.out)["scores"]
    assert start["objective"] == {"mean": pytest.approx(7.75), "low": None, "high": None}
    assert tuned["objective"]["mean"] + start["difference"]["mean"] == pytest.approx(7.75)


def test_the_output_says_how_the_draws_were_split(command):
    Path("draws.csv").write_text("stock.growth\n" + "\n".join(f"0.{n}" for n in range(1, 8)), encoding="utf-8")
    words = ["tune", "schaefer", "--set", "years=95", "--rule", "fixed", "--draws", "draws.csv", "--seed", 4]
    done = command(*words, "--out", "r")
    assert "seed 4 split its 7 rows at random, into 4 to search on and 3 to score on" in done.out
    assert "in 3 held-out rows of the draws" in done.out
    assert command(*words, "--out", "draws.csv").status == 2


def test_a_rule_made_on_the_mean_boat_is_scored_on_individuals_in_the_same_replicates(command, monkeypatch):
    monkeypatch.setitem(replicate_set._UNASKED, "arrays", (30, 250_000))
    settings = {"years": 80, "regulator.discount_rate": 0.06}
    words = ["tune", "selective-exit", "--rule", "fixed", "--replicates", 20, "--max-risk", 0.3, "--out", "r"]
    words += [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    found = json.loads(command(*words, "--json").out)
    scenario = fleetsim.load("selective-exit", settings)
    for key, engine in (("scores", "arrays"), ("mean_boat", "aggregate")):
        with warnings.catch_warnings(action="ignore"):
            expected = fleetsim.policies.score(scenario, "r", engine=engine, replicates=30)
        assert found["individuals"][key][0]["objective"]["mean"] == pytest.approx(expected.objective.mean)
        assert found["individuals"][key][0]["risk"]["mean"] == expected.risk.mean
    assert found["scores"][0]["risk"]["high"] < 0.3 and found["within_max_risk"] is False
    text = " ".join(command(*words).out.split())
    assert "tuned fixed the mean boat" in text and "tuned fixed individuals" in text and "--engine arrays" in text


def test_a_rule_that_often_allows_more_than_the_fleet_can_take_is_named(command):
    done = command(
        "tune", "schaefer", "--rule", "escapement", "--set", "years=20", "--set", "fleets.main.boats=25", "--out", "r"
    )
    whole_year = (
        fleetsim.simulate(fleetsim.load("schaefer", {"years": 20, "fleets.main.boats": 25}), "r").season == 1
    ).mean()
    assert f"In {whole_year:.0%} of years only the fleet's size limited the catch under the tuned rule" in done.out


@pytest.mark.parametrize(
    ("setting", "sentences"),
    [
        ("fleets.main.boats=5", ["never binding: the fleet's F was at most 0.05", "raise fleets.main.boats", "ties"]),
        (
            "controls.effort_cap=5",
            ["never binding, as the scenario's own", "own effort_cap took effect in 100% of years"],
        ),
    ],
)
def test_a_rule_that_never_bound_is_named_with_the_key_to_raise(command, setting, sentences):
    done = command("tune", "schaefer", "--rule", "constant-f", "--set", "years=95", "--set", setting, "--out", "r")
    assert [sentence for sentence in sentences if sentence not in done.out] == []
