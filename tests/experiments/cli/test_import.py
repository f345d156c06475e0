"""`fleetsim import`, as a user types it."""

import json

import pandas as pd
import pytest
from invented_assessments import Stock

import fleetsim

ROUNDFISH = ("import", "roundfish", "--fbar-ages", "2:4")


def test_it_says_what_it_took_and_assumed_and_writes_what_runs(command, tmp_path):
    run = command(*ROUNDFISH, "--fleet", "gatto", "--out", "x.toml", "--draws", "x.csv", "--plot", "x.png")
    assert run.status == 0, run.err
    for words in ("so year 0 is 2025", "natage.csv", "beverton-holt", "regulator.blim", "SSB agrees with summary.csv"):
        assert words in run.out
    assert "Warning" not in run.err
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")
    draws = pd.read_csv(tmp_path / "x.csv")
    assert draws.shape == (100, 4)
    assert fleetsim.load("x.toml", draws.iloc[0].to_dict()).stock.b == draws["stock.b"][0]
    assert command("simulate", "x.toml", "--years", 3).status == 0


def test_its_json_has_the_history_and_the_warnings(command, tmp_path):
    stock = Stock()
    stock.write_summary(tmp_path / "published.csv", ssb=1.3)
    run = command("import", stock.write_r(tmp_path), "--out", "x.toml", "--summary", "published.csv", "--json")
    printed = json.loads(run.out)
    last = {"year": 2024, "ssb": stock.ssb[-1], "fbar": stock.fbar[-1], "catch": stock.catch[-1]}
    assert printed["history"][-1] == pytest.approx(last | {"recruits": stock.slots["stock.n"][-1, 0]})
    (warning,) = printed["warnings"]
    assert warning in run.err
    assert warning in command("simulate", "x.toml", "--years", 2).err


def test_flags_reach_the_scenario(command):
    flags = "--year 2020 --no-plus-group --natural-mortality 0.3 --maturity 0,0,1,1,1,1 --price 1,2,3,4,5,6 --blim 9"
    assert command(*ROUNDFISH, *flags.split(), "--recruitment", "ricker", "--out", "x.toml").status == 0
    with pytest.warns(fleetsim.FleetsimWarning):
        scenario = fleetsim.load("x.toml")
    stock = scenario.stock
    assert (scenario.first_year, scenario.market.price, scenario.regulator.blim) == (2021, (1, 2, 3, 4, 5, 6), 9)
    assert (stock.plus_group, stock.recruitment) == (False, "ricker")
    assert (stock.natural_mortality, stock.maturity[1]) == (0.3, 0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fbar-ages two", "as in --fbar-ages 2:6"),
        ("--fbar-ages 4:2", "the first age and then the last"),
        ("--fbar-ages 2:4 --maturity a,b", "--maturity a,b"),
        ("--fbar-ages 2:4 --draw-rows 5", "Give --draws"),
        ("--fbar-ages 2:4 --draws d.csv --draw-rows 5000", "--draw-rows"),
        ("--fbar-ages 2:4 --plot x.jpg", ".png"),
        ("--fbar-ages 2:4 --draws taf/data/wstock.csv", "would be lost"),
    ],
)
def test_a_refusal_writes_nothing(command, flags, message, tmp_path):
    run = command("import", Stock().write_taf(tmp_path / "taf"), "--out", "x.toml", *flags.split())
    assert run.status == 2
    assert message in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["taf"]


def test_what_a_bound_of_the_search_set_is_marked_wherever_it_is_shown(command, tmp_path):
    short = (*ROUNDFISH, "--year", 2005, "--recruitment", "beverton-holt")
    run = command(*short, "--out", "x.toml")
    assert "The bounds of the search, not the data, set b's estimate and lower 95% limit." in run.out
    assert "b ran to the bound of the search" in run.err
    assert "the lower bound of the search, and no estimate" in (tmp_path / "x.toml").read_text(encoding="utf-8")
    assert json.loads(command(*short, "--out", "y.toml", "--json").out)["at_bound"] == {"b": ["estimate", "low"]}
    assert "bound of the search" not in command(*ROUNDFISH, "--out", "z.toml").out
