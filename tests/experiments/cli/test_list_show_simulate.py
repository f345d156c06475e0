"""`list`, `show` and `simulate`."""

import subprocess
import sys

import pandas as pd
import pytest

import fleetsim
from fleetsim.experiments.cli import app


def test_list_and_show(command, tmp_path):
    assert {"rebuild", "gatto", "unregulated", "hockey-stick"} <= set(command("list").out.split())
    (tmp_path / "mine.toml").write_text(command("show", "rebuild").out)
    assert fleetsim.load(tmp_path / "mine.toml") == fleetsim.load("rebuild")
    assert "years = 7" in command("show", "mine.toml", "--set", "years=7").out
    (tmp_path / "rule.toml").write_text(command("show", "unregulated").out)
    assert "is a policy" in command("show", "rule.toml").err
    assert "trigger" in command("show", "hockey-stick").out
    assert "Did you mean 'gatto'" in command("show", "gato").err


@pytest.mark.parametrize("name", [entry.name or entry.callback.__name__ for entry in app.registered_commands])
def test_every_help_gives_an_example(command, name):
    assert f"Example: fleetsim {name}" in " ".join(command(name, "--help").out.split()).replace("Examples", "Example")


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_the_saved_trajectory_is_the_python_one_at_full_precision(command, tmp_path, suffix):
    assert command("simulate", "gatto-managed", "--replicates", 3, "--seed", 5, "--out", f"new/t{suffix}").status == 0
    path = tmp_path / f"new/t{suffix}"
    saved = pd.read_csv(path, engine="pyarrow") if suffix == ".csv" else pd.read_parquet(path)
    pd.testing.assert_frame_equal(saved, fleetsim.simulate("gatto-managed", replicates=3, seed=5), check_exact=True)


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")])
def test_a_plot_takes_any_name_as_text(command, tmp_path, suffix, start):
    fleet = "fleets.$a_$={rule='fixed', boats=1, catchability=0.001}"
    assert command("simulate", "mixed-fishery", "--years", 5, "--set", fleet, "--plot", f"p{suffix}").status == 0
    assert (tmp_path / f"p{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--engine", "agent"], ["'agents'"]),
        (["--replicates", 0], ["replicates", "at least 1"]),
        (["--seed", -1], ["seed"]),
        (["--resolution", 0], ["resolution"]),
        (["--replicates", 10**6], ["50,000,000", "fleetsim run"]),
        (["--engine", "agents", "--resolution", 5000], ["1,000,000", "arrays"]),
        (["--engine", "arrays", "--resolution", 10**5], ["20,000,000", "resolution"]),
        (["--engine", "agents", "--set", "fleets.main.investment=1e4"], ["year 0", "fleet 'main'", "investment"]),
        (["--plot", "p.bmp"], ["p.bmp", ".png"]),
        (["--policy", "unregulatd"], ["'unregulated'"]),
        (["--policy", "escapement"], ["fleetsim show escapement"]),
        (["--boats-out", "b.csv"], ["aggregate", "agents"]),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(command, tmp_path, arguments, words):
    result = command("simulate", "gatto-managed", "--out", "t.csv", *arguments)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    for word in words:
        assert word in result.err


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
def test_a_runaway_stock_or_fleet_stops_with_the_year():
    with pytest.raises(fleetsim.RunError, match=r"year \d+, the stock grows without bound"):
        fleetsim.simulate(fleetsim.load("depensation", {"stock.rate": [3, 2]}))
    with pytest.raises(fleetsim.RunError, match=r"year \d+, the fleet grows without bound"):
        fleetsim.simulate(fleetsim.load("open-access", {"controls.subsidy": 1e6}))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    from fleetsim.support.files import whole_file

    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(fleetsim.InputError, match="No space"), whole_file(tmp_path / "t.csv") as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.csv", "old")]


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], ["numpy", "pydantic"]),
        (["simulate", "rebuild"], ["mesa", "torch", "matplotlib", "scipy", "gymnasium"]),
    ],
)
def test_a_command_imports_only_what_it_uses(arguments, unwanted):
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fleetsim", *arguments], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in trace.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & set(unwanted)


def test_a_stock_law_that_returns_no_numbers_is_named(command, tmp_path):
    (tmp_path / "law.py").write_text("def law(stock):\n    stock *= 1.1\n")
    result = command("simulate", "schaefer", "--set", 'stock={model = "law.py:law", initial = 5}')
    assert result.status == 2
    assert "law.py:law failed: TypeError: it returned None" in result.err


def test_a_path_that_the_system_refuses_exits_2(command):
    name = "a" * 300 + ".csv"
    assert command("simulate", "gatto", "--out", name).status == command("show", name).status == 2


def test_more_replicates_than_a_machine_word_holds_are_refused(command):
    assert "over the limit" in command("simulate", "gatto", "--replicates", 10**20).err


def test_changing_one_column_leaves_its_equals_alone():
    table = fleetsim.simulate("gatto-managed", replicates=3)
    before = table.copy(deep=True)
    for name in ("stock", "quota", "profit", "released"):
        table.loc[4, name] = -1.0
        table[name] *= 2
    untouched = ["ssb", "effort_cap", "decided_quota", "rent", "objective", "farm_output"]
    pd.testing.assert_frame_equal(table[untouched], before[untouched])


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_columns_that_start_equal_may_part_late_in_a_run(engine):
    late = {"rule": "schedule", "periods": [{"from_year": 150, "until_year": 152, "quota": 7, "tax": 0.5}]}
    table = fleetsim.simulate("gatto", late, engine=engine, years=200, replicates=2)
    inside = table.year.isin([150, 151])
    assert list(table.quota) == [7 if limited else float("inf") for limited in inside]
    assert list(table.tax) == list(0.5 * inside)
    assert (table.effort_cap == float("inf")).all()
    assert (table.subsidy == 0).all()
    assert list(table.rent) == pytest.approx(list(table.profit * (1 + inside)))
