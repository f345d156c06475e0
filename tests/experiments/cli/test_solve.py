import json
from pathlib import Path

import pytest
from slow_stocks import SLOW


def test_solve_writes_a_policy_and_its_picture(command):
    done = command("solve", "fishing-v1", "--nodes", 101, "--out", "best", "--plot", "best.svg", "--json")
    assert json.loads(done.out)["scores"][0]["objective"]["mean"] == pytest.approx(7.75, abs=0.005)
    assert command("plot-policy", "fishing-v1", "--beside", "best", "--out", "both.png").status == 0
    assert sorted(path.name for path in Path().iterdir()) == ["best", "best.svg", "both.png"]


def test_a_rival_that_passes_the_optimum_is_shown_to_spend_the_stock(command):
    Path("slow.toml").write_text(SLOW, encoding="utf-8")
    done = command("solve", "slow.toml", "--set", "years=5", "--nodes", 101, "--out", "best")
    assert "Over these 5 years, the optimum trails no regulation" in done.out
    assert "no regulation owes its lead to spending the stock" in done.out


def test_numbers_at_age_are_refused_with_the_reason(command):
    done = command("solve", "flatfish", "--out", "best")
    assert done.status == 2 and "9 state variables" in done.err and "fleetsim tune" in done.err
