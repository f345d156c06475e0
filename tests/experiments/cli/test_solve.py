import json
from pathlib import Path

import pytest


def test_solve_writes_a_policy_and_its_picture(command):
    done = command("solve", "fishing-v1", "--nodes", 101, "--out", "best", "--plot", "best.svg", "--json")
    assert json.loads(done.out)["scores"][0]["objective"]["mean"] == pytest.approx(7.75, abs=0.005)
    assert command("plot-policy", "fishing-v1", "--beside", "best", "--out", "both.png").status == 0
    assert sorted(path.name for path in Path().iterdir()) == ["best", "best.svg", "both.png"]
