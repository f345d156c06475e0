import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import fleetsim
from fleetsim.experiments.figures.policy import draw_policy
from fleetsim.policies import ConstantF, Escapement, Fixed, Schedule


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


def test_solve_writes_a_policy_and_its_picture(command):
    done = command("solve", "fishing-v1", "--nodes", 101, "--out", "best", "--plot", "best.svg", "--json")
    assert json.loads(done.out)["scores"][0]["objective"]["mean"] == pytest.approx(7.75, abs=0.005)
    assert command("plot-policy", "fishing-v1", "--beside", "best", "--out", "both.png").status == 0
    assert sorted(path.name for path in Path().iterdir()) == ["best", "best.svg", "both.png"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve rebuild --out x", "fleetsim tune"),
        ("solve gatto --out .", "is a folder"),
        ("solve gatto --out x --nodes 1", "at least 3"),
        ("solve gatto --out x --plot x.jpg", ".png"),
        ("solve gatto --out x.png --plot x.png", "same file"),
        ("tune gatto --rule fixed --vary season=0.5 --out x", "LOW:HIGH"),
        ("plot-policy gatto --year 60 --out x.png", "from 0 to 59"),
        ("plot-policy gatto --alone --beside unregulated --out x.png", "contradict"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(command, arguments, message):
    done = command(*arguments.split())
    assert (done.status, done.out, list(Path().iterdir())) == (2, "", [])
    assert message in done.err


def test_the_policy_never_replaces_its_scenario(command):
    Path("mine.toml").write_text(fleetsim.load("gatto").to_toml(), encoding="utf-8")
    assert command("tune", "mine.toml", "--rule", "fixed", "--out", "./mine.toml").status == 2
    assert fleetsim.load("mine.toml") == fleetsim.load("gatto")


def test_the_map_shows_the_lever_at_each_stock_and_fleet_size():
    figure = draw_policy("gatto-managed", Escapement(target=500_000), beside=ConstantF(f=0.5))
    first, second = (axes.collections[0] for axes in figure.axes[:2])
    edges = first.get_coordinates()
    stock, boats = np.moveaxis((edges[1:, 1:] + edges[:-1, :-1]) / 2, -1, 0)[:, 1:, 1:]
    mortality = np.log(np.maximum(stock / 500_000, 1))
    assert first.get_array().data[1:, 1:] == pytest.approx(np.minimum(mortality / (0.0035 * boats), 1))
    assert second.get_array().data[1:, 1:] == pytest.approx(np.minimum(0.5 / (0.0035 * boats), 1))


def test_a_fixed_fleet_gets_curves_with_the_optimum_beside():
    (axes,) = draw_policy("fishing-v1", Fixed(quota=0.1)).axes
    (_, held), (stock, best) = (line.get_data() for line in axes.lines)
    assert [text.get_text() for text in axes.get_legend().texts] == ["fixed", "the optimum"]
    assert set(held) == {0.1}
    assert np.asarray(best) == pytest.approx(np.maximum(stock - 0.5, 0), abs=0.01)


def test_the_caption_tells_what_is_missing_and_what_is_held():
    plan = Schedule(periods=[{"from_year": 5, "season": 0.25}])
    figure = draw_policy("rebuild", plan, year=5)
    caption = " ".join(figure.get_supxlabel().split())
    assert set(figure.axes[1].lines[0].get_ydata()) == {0.25}
    assert "No optimum is shown: it has 7 state variables" in caption
    assert "restock_below_2 = 900" in caption
