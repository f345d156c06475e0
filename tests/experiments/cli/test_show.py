"""`list`, `show` and `simulate`."""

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
