"""`fleetsim fit`, as a user meets it."""

import json

import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim.experiments.figures.fit import draw_fit
from fleetsim.fitting import fit

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.errors.FleetsimWarning")


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = {"years": 30, "fleets.main.boats": 20, "fleets.main.noise": 5, "stock.noise": 0.1}
    table = fleetsim.simulate(fleetsim.load("gatto", settings), seed=1)[["year", "catch", "boats", "stock", "revenue"]]
    table["year"] += 1990
    table.rename(columns={"catch": "Landings ($a_$ t)", "boats": "Vessels"}).to_csv("log.csv", index=False)
    return table


@pytest.fixture
def command(command):
    return lambda line: tuple(vars(command("fit", *line.split())).values())


@pytest.mark.parametrize("model", ["gatto", "fleet --memory --lag 1", "ricker", "schaefer", "entry"])
def test_every_model_reports_its_columns_and_writes_a_scenario_that_runs(command, model):
    code, out, _ = command(f"{model} log.csv --out mine.toml --bootstrap 100")
    assert code == 0 and "Landings ($a_$ t)" in out and "'no change'" in out
    assert len(fleetsim.simulate("mine.toml")) == 50


def test_the_sum_of_squares_names_what_was_fitted_and_its_scale(command, table):
    pairs = {"year": table["year"], "spawners": table["stock"] - table["catch"], "recruits": table["stock"].shift(-1)}
    pd.DataFrame(pairs).to_csv("pairs.csv", index=False)
    for line, name in (("ricker pairs", "log recruits"), ("ricker log", "log stock"), ("fleet log", "boats")):
        assert f"Residual sum of squares ({name}):" in command(f"{line}.csv --bootstrap 100")[1]


def test_json_alone_goes_to_standard_output(command, table):
    code, out, err = command("gatto log.csv --json --to-year 1997 --column stock=none --draws d.csv --draw-rows 7")
    printed = json.loads(out)
    expected = fit("gatto", table[["year", "catch", "boats"]][:8])
    assert code == 0 and printed["parameters"] == pytest.approx(expected.parameters, rel=1e-4)
    assert printed["rss"] == pytest.approx(expected.rss)
    assert printed["warnings"] and all(warning in err for warning in printed["warnings"])
    assert len(pd.read_csv("d.csv")) == 7


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--draws log.csv", "would overwrite the data"),
        ("--out mine.csv", "End its name with .toml"),
        ("--plot fit.gif", ".png"),
        ("--draw-rows 5", "--draws FILE"),
        ("--draws d.csv --draw-rows 5000", "Raise --bootstrap"),
        ("--column catch", "ROLE=NAME"),
        ("--column catch=a --column Catch=b", "twice"),
        ("--decimal dot", "point, comma"),
        ("--prior growth=0.2", "LOW:HIGH"),
        ("--fix growth=0,3", "is not a number"),
    ],
)
def test_bad_flags_exit_2_and_write_nothing(command, tmp_path, flags, message):
    code, out, err = command(f"fleet log.csv {flags}")
    assert (code, out) == (2, "") and message in err
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]


def test_a_last_year_without_catch_does_not_split_the_starting_state(table):
    table.loc[29, ["catch", "stock"]] = np.nan
    result = fit("gatto", table)
    assert (result.scenario.stock.initial, result.scenario.fleets["main"].boats) == pytest.approx(
        tuple(table.loc[28, ["stock", "boats"]])
    )
    assert "Year 0 is 2018" in result.to_toml()


def test_the_figure_shows_the_data_both_forecasts_and_the_residuals(command, table, tmp_path):
    result = fit("fleet", table)
    forecasts, by_year, _ = draw_fit(result).axes
    drawn = [line.get_ydata() for line in forecasts.lines]
    np.testing.assert_array_equal(drawn, [table["boats"], *result.forecasts[["one_year", "simulated"]].T.to_numpy()])
    np.testing.assert_allclose(by_year.lines[-1].get_ydata(), (drawn[0] - drawn[1])[1:])
    assert command("gatto log.csv --column stock=none --plot fit.svg")[0] == 0
    assert "($a_$ t)" in (tmp_path / "fit.svg").read_text()


def test_priors_stand_beside_their_estimates_and_the_noisy_stock_is_drawn(command, table, tmp_path):
    table[["year", "catch"]][:12].to_csv("catch.csv", index=False)
    table[["year"]].assign(cpue=table["catch"] / table["boats"], survey=table["stock"] ** 0.9)[:12].to_csv("i.csv")
    flags = "--prior growth=0.5:1.5 --fix first_depletion=0.9 --process-noise --plot fit.svg"
    code, out, _ = command(f"schaefer catch.csv i.csv {flags}")
    rows = {line.split()[0]: line.split() for line in out.splitlines() if line}
    assert code == 0 and rows["growth"][-3:-1] == ["0.5", "1.5"] and rows["first_depletion"][-2:] == ["0.9", "fixed"]
    assert {"survey_noise.cpue", "survey_noise.survey", "stock_noise"} <= rows.keys()
    assert "estimated stock" in (tmp_path / "fit.svg").read_text()
