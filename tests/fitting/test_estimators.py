"""Each estimator against the simulator, a closed form, or SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import fleetsim
from fleetsim.errors import FleetsimWarning, InputError
from fleetsim.fitting import fit

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.errors.FleetsimWarning")

GATTO = {"growth": 1.0, "capacity": 1e6, "catchability": 0.0035, "survival": 0.9, "investment": 0.02}
NOISY = {"fleets.main.boats": 20, "fleets.main.noise": 5, "stock.noise": 0.1}


def run(name="gatto", settings=None, **options):
    return fleetsim.simulate(fleetsim.load(name, {"years": 40, **(settings or {})}), **{"seed": 1, **options})


def surveyed(noise=0.0, seed=0):
    """A stock that falls and recovers, with an index of it."""
    table = run("open-access", {"substeps": 1})
    table["index"] = 0.002 * table["stock"] * np.random.default_rng(seed).lognormal(0, noise, len(table))
    return table


def quick(model, table, columns, **options):
    return fit(model, table[["year", *columns.split()]], **{"bootstrap": 100, **options})


def some(result, names):
    return {name: result.parameters[name] for name in names}


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("columns", ["boats catch", "boats catch stock"])
@pytest.mark.parametrize("catchability", [0.0035, 0.0015])
def test_gatto_recovers_a_noiseless_fishery(columns, catchability):
    result = quick("gatto", run(settings={"fleets.main.catchability": catchability}), columns)
    assert some(result, GATTO) == approx(GATTO | {"catchability": catchability}, rel=1e-5)
    assert not result.warnings
    for scores in result.scores.values():
        assert all(score["error"] < 1e-5 * score["no_change"] for score in scores.values())


@pytest.mark.parametrize("stock", ["", " stock"])
def test_a_season_may_vary_by_year_and_be_in_days(stock):
    table = run(policy=lambda seen: {"season": np.where(seen.year == 9, 0.0, 1 - 0.2 * (seen.year % 3))})
    assert some(quick("gatto", table, "boats catch season" + stock), GATTO) == approx(GATTO, rel=1e-5)
    in_days = quick("gatto", table.assign(season=200 * table["season"]).head(39), "boats catch season" + stock)
    assert in_days.parameters["catchability"] == approx(0.0035 / 200, rel=1e-5)
    again = fleetsim.simulate(in_days.scenario, years=1)
    assert again.loc[0, ["season", "catch"]].tolist() == approx(table.loc[38, ["season", "catch"]].tolist(), 1e-5)


def test_a_whole_trajectory_can_be_fitted():
    assert some(fit("gatto", run(), bootstrap=100), GATTO) == approx(GATTO)


def test_a_missing_year_is_not_bridged():
    table = run().drop(index=[5, 12, 13])
    for model, columns in (("gatto", "boats catch"), ("gatto", "boats catch stock"), ("ricker", "stock catch")):
        result = quick(model, table, columns)
        assert some(result, ["growth", "capacity"]) == approx({"growth": 1, "capacity": 1e6}, rel=1e-5)
        assert warned(result, "leaves out 5-6, 12-14")
    assert some(quick("fleet", table, "boats catch"), ["survival"]) == approx({"survival": 0.9})
    with pytest.raises(InputError, match=r"no catch for 7.*--from-year 8"):
        quick("schaefer", surveyed().drop(index=7), "catch index")


@pytest.mark.parametrize("first", [0, 6])
def test_memory_and_lag_are_recovered_whatever_was_on_order(first):
    truth = {"survival": 0.9, "investment": 0.008, "memory": 0.55}
    settings = {f"fleets.main.{key}": value for key, value in truth.items()}
    table = run(settings=settings | {"fleets.main.lag": 2, "stock.noise": 0.3}).drop(index=20)
    result = quick("fleet", table, "boats catch", memory=True, lag=2, from_year=first)
    assert some(result, truth) == approx(truth, rel=1e-5)
    assert result.scores["boats"]["simulated"]["error"] < 1e-3
    rules = result.comparison.set_index("rule")
    assert len(rules) == 6 and rules["years"].nunique() == 1 and rules["aicc"].idxmin() == "lag 2, memory"
    assert result.scenario.fleets["main"].lag == 2


def test_a_needless_lag_is_warned_of():
    assert warned(quick("fleet", run(settings=NOISY), "boats catch", lag=1), "lag 0 has a lower AICc")


def test_ricker_matches_scipys_regression():
    table = run(settings=NOISY)
    spawners, recruits = (table["stock"] - table["catch"])[:-1].to_numpy(), table["stock"][1:].to_numpy()
    line = stats.linregress(spawners, np.log(recruits / spawners))
    reach = stats.t.ppf(0.975, 37) * line.intercept_stderr
    by_brood = pd.DataFrame({"year": range(39), "spawners": spawners, "recruits": recruits})
    by_year = table.assign(spawners=table["stock"] - table["catch"], recruits=table["stock"])
    for result in (
        quick("ricker", table, "stock catch"),
        fit("ricker", by_brood),
        quick("ricker", by_year, "spawners recruits", lag=1),
    ):
        assert result.parameters["capacity"] == approx(-line.intercept / line.slope)
        assert result.intervals["growth"] == approx((line.intercept - reach, line.intercept + reach))


@pytest.mark.parametrize("columns", ["catch index", "catch effort", "catch boats", "catch stock"])
def test_schaefer_recovers_a_noiseless_fishery(columns):
    table = surveyed()
    table.loc[[0, 1, 9, 10, 39], "index"] = np.nan
    result = quick("schaefer", table, columns)
    assert some(result, ["growth", "capacity", "msy"]) == approx({"growth": 0.3, "capacity": 8000, "msy": 600})
    assert not result.warnings
    assert fleetsim.simulate(result.scenario, years=1).loc[0, ["stock", "catch"]].tolist() == approx(
        table.loc[39, ["stock", "catch"]].tolist()
    )


@pytest.mark.parametrize("seed", range(3))
def test_schaefer_is_no_worse_than_scipy_started_at_the_truth(seed):
    table = surveyed(0.2, seed)[8:]

    def misfit(values):
        growth, capacity, stock = values
        ratios = []
        for catch, index in zip(table["catch"], table["index"], strict=True):
            ratios.append(np.log(index / abs(stock)))
            stock = max(stock + growth * stock * (1 - stock / capacity) - catch, 1e-9)
        return np.array(ratios) - np.mean(ratios)

    check = optimize.least_squares(misfit, [0.3, 8000, table["stock"].iloc[0]], x_scale="jac", ftol=1e-12)
    assert quick("schaefer", table, "catch index", free_initial=True).rss <= 2 * check.cost * (1 + 1e-7)


def test_entry_from_profit_from_a_cost_and_from_revenue_alone():
    table = surveyed()
    table["cost"] = table["revenue"] - table["profit"]
    for columns, options in (("profit", {}), ("revenue cost", {}), ("revenue", {"cost": 300}), ("revenue", {})):
        result = quick("entry", table, f"boats catch {columns}", **options)
        assert result.parameters["entry"] == approx(0.0002)
        assert fleetsim.simulate(result.scenario, years=1).loc[0, "profit"] == approx(table.loc[39, "profit"])
    assert result.parameters["cost"] == approx(300)


@pytest.mark.parametrize("factor", [1e6, 1e-6])
@pytest.mark.parametrize(
    ("model", "columns"),
    [("gatto", "boats catch"), ("gatto", "boats catch stock"), ("schaefer", "catch index"), ("entry", "boats revenue")],
)
def test_units_change_only_the_scale(model, columns, factor):
    table = run(settings=NOISY) if model == "gatto" else surveyed(0.2).eval("revenue = revenue + index")
    scaled = table.assign(**{name: table[name] * factor for name in ("catch", "stock", "revenue")})
    powers = dict.fromkeys(("capacity", "last_stock", "msy", "cost"), 1) | {"investment": -1, "entry": -1}
    powers["catchability"] = -(model == "schaefer")
    before, after = quick(model, table, columns), quick(model, scaled, columns)
    for name, value in before.parameters.items():
        expected = np.array([value, *before.intervals[name]]) * factor ** powers.get(name, 0)
        assert [after.parameters[name], *after.intervals[name]] == approx(expected, rel=1e-3, abs=0)
    assert len(before.warnings) == len(after.warnings)


def test_intervals_cover_the_truth():
    count = 60
    tables = run(settings=NOISY, replicates=count).groupby("replicate")
    fits = [quick("gatto", table, "boats catch", seed=seed, bootstrap=200) for seed, table in tables]
    for name, true in GATTO.items():
        low, high = np.array([result.intervals[name] for result in fits]).T
        assert np.mean((low <= true) & (true <= high)) >= 0.95 - 3 * np.sqrt(0.95 * 0.05 / count)
        # Nor by being vague: a typical interval spans about four standard deviations of the estimates.
        spread = stats.iqr([result.parameters[name] for result in fits], scale="normal")
        assert np.median(high - low) < 2 * 4 * spread


def test_forecasts_are_scored_against_no_change():
    table = pd.DataFrame({"year": range(5), "boats": [10, 14, 13, 17, 15], "catch": [100, 70, 130, 68, 90]})
    result = fit("fleet", table)
    s, i = some(result, ["survival", "investment"]).values()
    second = s * 10 + i * 10
    assert result.forecasts.loc[2, ["one_year", "simulated"]].tolist() == approx(
        [s * 14 + i * 5, s * second + i * 70 / second]
    )
    assert result.scores["boats"]["one_year"]["no_change"] == approx(np.sqrt((16 + 1 + 16 + 4) / 4))
    assert result.scores["boats"]["simulated"]["no_change"] == approx(np.sqrt((16 + 9 + 49 + 25) / 4))
    assert warned(result, "Too few years")


@pytest.mark.parametrize(
    ("change", "columns", "words"),
    [
        ({"from_year": 22, "value": 0.0014}, "stock", "break in catchability: it falls about 2.5-fold in 22"),
        ({"from_year": 0, "trend": 0.02}, "stock", "trend in catchability of +2.0% a year"),
        ({"from_year": 22, "value": 0.0007}, "", "break in 22"),
    ],
)
def test_a_change_of_catchability_is_warned_of(change, columns, words):
    settings = NOISY | {"changes": [{"key": "fleets.main.catchability", **change}]}
    assert warned(quick("gatto", run(settings=settings), f"boats catch {columns}"), words)


def test_a_fishery_at_equilibrium_cannot_be_fitted():
    steady = run(settings={"years": 300})[250:]
    with pytest.raises(InputError, match="cannot separate"):
        quick("fleet", steady, "boats catch")
    assert warned(quick("fleet", run(settings={"years": 80})[55:], "boats catch"), "cannot separate")
    flat = pd.DataFrame({"year": range(30), "catch": 100.0, "index": 2.0})
    assert warned(fit("schaefer", flat, free_initial=True, bootstrap=100), "cannot separate")


def test_an_estimate_outside_its_meaning_is_warned_of_and_assumed_in_the_scenario():
    years = np.arange(12)
    growing = pd.DataFrame({"year": years, "boats": 10 * 1.2**years + years % 2 / 10, "catch": 500 + 50 * (years % 3)})
    with pytest.warns(FleetsimWarning, match="survival is 1.2, outside its valid range"):
        result = fit("fleet", growing)
    assert "survival = 1.0  # ASSUMED" in result.to_toml()
    uncrowded = fit("ricker", pd.DataFrame({"year": years, "spawners": years + 1, "recruits": 2 * (years + 1) ** 1.1}))
    assert warned(uncrowded, "capacity has no finite estimate")
    assert json.loads(json.dumps(uncrowded.to_dict(), allow_nan=False))["parameters"]["capacity"] is None
    assert len(fleetsim.simulate(uncrowded.scenario)) == 50


def test_the_scenario_carries_on_from_the_last_year():
    table = run()
    again = fleetsim.simulate(quick("gatto", table[:15], "boats catch").scenario, years=26)
    for name in ("stock", "boats", "catch"):
        np.testing.assert_allclose(again[name], table[name][14:], rtol=1e-5)


def test_the_scenario_has_the_estimated_noise():
    result = quick("gatto", run(settings=NOISY | {"harvest.noise": 0.2, "years": 400}), "boats catch stock")
    scenario = result.scenario
    noises = (scenario.stock.noise, scenario.harvest.noise, scenario.fleets["main"].noise)
    assert noises == approx((0.1, 0.2, 5), rel=3 / np.sqrt(2 * 400))


@pytest.mark.parametrize(
    ("model", "columns"),
    [("gatto", "boats catch"), ("fleet", "boats catch"), ("ricker", "stock catch"), ("schaefer", "catch index")],
)
def test_each_draw_is_a_valid_override(model, columns, tmp_path):
    result = quick(model, surveyed(0.2) if model == "schaefer" else run(settings=NOISY), columns)
    result.write_scenario(tmp_path / "mine.toml")
    result.write_draws(tmp_path / "draws.csv", rows=20)
    rows = pd.read_csv(tmp_path / "draws.csv").to_dict("records")
    assert len({fleetsim.load(tmp_path / "mine.toml", row).to_toml() for row in rows}) == 20


def test_a_header_cannot_break_out_of_a_comment():
    table = run().rename(columns={"catch": "catch (t\x7f\n[farms])"})
    assert fit("fleet", table, bootstrap=100).scenario.farms is None


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("shaefer", {}, "Did you mean 'schaefer'"),
        ("ricker", {"memory": True}, "--memory: is for fleet and gatto"),
        ("gatto", {"free_initial": True}, "--free-initial"),
        ("entry", {"cost": 3}, "gives the profit already"),
        ("fleet", {"lag": -1}, "--lag: must be a whole number"),
        ("fleet", {"bootstrap": 5}, "--bootstrap"),
        ("fleet", {"to_year": 2}, "Too few years"),
        ("ricker", {"columns": {"stock": "boats"}}, "catch is not below the stock"),
    ],
)
def test_bad_requests_are_refused(model, options, message):
    with pytest.raises(InputError, match=message):
        fit(model, run(), **options)


def test_survival_and_memory_that_trade_places_are_warned_of():
    settings = NOISY | {"fleets.main.memory": 0.5, "fleets.main.investment": 0.01, "stock.noise": 0.3}
    tables = run(settings=settings, replicates=12, seed=7).groupby("replicate")
    fits = [quick("fleet", table, "boats catch", memory=True) for _, table in tables]
    swapped = [result for result in fits if result.parameters["memory"] > result.parameters["survival"]]
    assert swapped and all(warned(result, "cannot separate survival from memory") for result in swapped)


def test_a_cost_that_looks_like_one_boats_is_warned_of():
    table = surveyed()
    assert warned(quick("entry", table.assign(cost=300), "boats revenue cost"), "--column cost=none --cost 300")
    assert not quick("entry", table.assign(cost=300 * table["boats"]), "boats revenue cost").warnings


def test_a_hidden_stock_starts_in_the_last_year_that_reveals_it():
    table = run(settings={"years": 15})
    result = quick("gatto", table.assign(boats=table["boats"].head(14)), "boats catch")
    assert "Year 0 is 13." in result.to_toml() and result.scenario.stock.initial == approx(table["stock"][13])


@pytest.mark.parametrize(("header", "factor"), [("Effort (days)", 120), ("Effort (1000 days)", 0.12)])
def test_the_unit_of_effort_does_not_change_the_full_season(header, factor):
    table = run(settings={"years": 15})
    scenario = fit("gatto", table[["year", "boats", "catch"]].assign(**{header: factor * table["boats"]})).scenario
    assert scenario.fleets["main"].catchability == approx(0.0035) and "season" not in scenario.controls.to_table()


def test_schaefers_warnings_name_the_likely_cause():
    assert warned(quick("schaefer", surveyed(), "catch index", from_year=8), "give --free-initial")
    flat = quick("schaefer", surveyed().assign(index=1.0), "catch index")
    assert warned(flat, "cannot separate") and not warned(flat, " 1-fold")


@pytest.mark.parametrize("boats", [37, 100, 150])
def test_a_fleet_that_never_changes_is_fitted_exactly(boats):
    fixed = {"fleets.main": {"rule": "fixed", "boats": boats, "catchability": 0.0035}, "stock.noise": 0.2}
    result = quick("gatto", run(settings=fixed), "boats catch stock")
    assert result.intervals["investment"] == (0, 0) and len(result.draws) == 100
    assert not warned(result, "investment") and not warned(result, "boats")


def test_calendar_years_label_the_fitted_scenario_and_change_no_number():
    table = run(settings=NOISY | {"years": 15})
    counted, dated = (quick("gatto", table.assign(year=table.year + first), "boats catch stock") for first in (0, 2010))
    assert (counted.scenario.first_year, dated.scenario.first_year) == (None, 2024)
    assert (dated.parameters, dated.intervals) == (counted.parameters, counted.intervals)
    ahead = fleetsim.simulate(dated.scenario, years=3)
    assert ahead.pop("calendar_year").tolist() == [2024, 2025, 2026]
    assert ahead.equals(fleetsim.simulate(counted.scenario, years=3))


@pytest.mark.parametrize(("lag", "first_year"), [(1, 2024), (4, None)])
def test_steps_of_a_generation_are_not_labelled_as_years(lag, first_year):
    spawners = np.linspace(100, 1000, 15)
    recruits = spawners * np.exp(1 - spawners / 800) * np.random.default_rng(0).lognormal(0, 0.1, 15)
    table = pd.DataFrame({"year": range(2010, 2025), "spawners": spawners, "recruits": recruits})
    assert fit("ricker", table, lag=lag, bootstrap=100).scenario.first_year == first_year
