import json
import tomllib
from pathlib import Path

import pytest


def test_tune_writes_a_readable_rule_and_reports_what_it_inherits(command):
    done = command("tune", "rebuild", "--rule", "fixed", "--vary", "season=0.1:0.9", "--set", "years=9", "--out", "r")
    rule = tomllib.loads(Path("r").read_text(encoding="utf-8"))
    assert done.status == 0
    assert f"season {rule['season']:g} 0.1 to 0.9" in " ".join(done.out.split())
    assert "Inherited from the scenario's controls: restock_below = [1500" in done.out
    assert command("simulate", "rebuild", "--policy", "r").status == 0


def test_tune_in_place_sets_the_result_against_its_start(command):
    Path("rule.toml").write_text('rule = "escapement"\nlever = "quota"\ntarget = "msy"\n', encoding="utf-8")
    done = command("tune", "fishing-v1", "--rule", "rule.toml", "--out", "rule.toml", "--json")
    tuned, start, *_ = json.loads(done.out)["scores"]
    assert start["objective"] == {"mean": pytest.approx(7.75), "low": None, "high": None}
    assert tuned["objective"]["mean"] + start["difference"]["mean"] == pytest.approx(7.75)
