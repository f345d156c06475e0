from pathlib import Path

import pytest

import fleetsim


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
