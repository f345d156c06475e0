"""`list`, `show` and `simulate`."""

import sys
import tomllib

import fleetsim


def test_list_and_show(command, tmp_path):
    assert {"rebuild", "gatto", "unregulated", "hockey-stick"} <= set(command("list").out.split())
    (tmp_path / "mine.toml").write_text(command("show", "rebuild").out)
    assert fleetsim.load(tmp_path / "mine.toml") == fleetsim.load("rebuild")
    assert "years = 7" in command("show", "mine.toml", "--set", "years=7").out
    (tmp_path / "rule.toml").write_text(command("show", "unregulated").out)
    assert "is a policy" in command("show", "rule.toml").err
    assert "trigger" in command("show", "hockey-stick").out
    assert "Did you mean 'gatto'" in command("show", "gato").err


def test_a_terminal_gets_the_same_list_within_its_width(command, monkeypatch):
    piped = command("list").out
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    wrapped = command("list").out
    assert max(map(len, wrapped.splitlines())) <= 80 < max(map(len, piped.splitlines()))
    assert wrapped.replace("-", "").split() == piped.replace("-", "").split()


def test_a_key_by_age_is_one_row_and_the_text_loads_as_the_scenario(command):
    text = command("show", "flatfish", "--set", "stock.discard_share.8=1e-9").out
    assert "discard_share = [1.0, 0.85, 0.45, 0.15, 0.05, 0.0, 0.0, 1e-09]\n" in text
    assert fleetsim.load(tomllib.loads(text)) == fleetsim.load("flatfish", {"stock.discard_share.8": 1e-9})
