"""`list`, `show` and `simulate`."""

import pandas as pd
import pytest

import fleetsim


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


def test_a_stock_law_that_returns_no_numbers_is_named(command, tmp_path):
    (tmp_path / "law.py").write_text("def law(stock):\n    stock *= 1.1\n")
    result = command("simulate", "schaefer", "--set", 'stock={model = "law.py:law", initial = 5}')
    assert result.status == 2
    assert "law.py:law failed: TypeError: it returned None" in result.err


def test_more_replicates_than_a_machine_word_holds_are_refused(command):
    assert "over the limit" in command("simulate", "gatto", "--replicates", 10**20).err


def test_an_assessed_stock_is_summed_up_in_its_own_terms_and_years(command):
    settings = ["--set", "first_year=2024", "--set", "regulator.blim=123000"]
    lines = command("simulate", "flatfish", "--years", 3, *settings).out.splitlines()
    assert lines[1].split() == [
        "year",
        "SSB",
        "recruits",
        "boats",
        "effort",
        "Fbar",
        "landings",
        "discards",
        "profit",
        "rent",
    ]
    assert lines[3].split()[:6] == ["2024", "123,200", "520,000", "150", "150", "0.552"]
    assert lines[-1] == "The SSB was first below Blim in year 2025."


@pytest.mark.parametrize("more", [[], ["--plot", "p.png"], ["--engine", "arrays", "--boats-out", "b.csv"]])
def test_only_the_named_columns_are_saved_and_shown(command, tmp_path, more):
    done = command("simulate", "gatto-managed", "--years", 3, "--columns", "rent, year,stock", "--out", "t.csv", *more)
    assert list(pd.read_csv(tmp_path / "t.csv")) == ["replicate", "year", "rent", "stock"]
    assert "rent" in done.out
    assert "effort" not in done.out
