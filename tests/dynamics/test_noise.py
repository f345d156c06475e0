"""Each source of noise has the stated distribution, and replicates are paired."""

import random

import numpy as np
import pandas as pd
import pytest

import fleetsim

EVERY_NOISE = {
    "stock.noise": 0.3,
    "stock.noise_autocorrelation": 0.5,
    "harvest.noise": 0.2,
    "fleets.main.noise": 5,
    "regulator.survey_noise": 0.2,
    "regulator.implementation_noise": 0.1,
}
RULE = {"rule": "escapement", "target": 500_000}


def by_year(table, column):
    return table.pivot(index="replicate", columns="year", values=column).to_numpy()


def log_alpha(table):
    spawners = (by_year(table, "stock") - by_year(table, "catch"))[:, :-1]
    return np.log(by_year(table, "stock")[:, 1:] / spawners) - (1 - spawners / 1e6)


def log_beta(table):
    return np.log(by_year(table, "mortality") / (0.0035 * by_year(table, "effort")))


def assert_normal(draws, deviation):
    draws = np.ravel(draws)
    assert abs(draws.mean()) < 4 * deviation / np.sqrt(draws.size)
    assert abs(draws.std() - deviation) < 4 * deviation / np.sqrt(2 * draws.size)


@pytest.mark.parametrize(("name", "policy"), [("gatto-managed", RULE), ("rebuild", {"rule": "constant-f", "f": 0.2})])
def test_a_replicate_does_not_depend_on_how_many_or_how_long(name, policy):
    scenario = fleetsim.load(name, EVERY_NOISE)
    few = fleetsim.simulate(scenario, policy, replicates=3, years=12, seed=4)
    many = fleetsim.simulate(scenario, policy, replicates=1500, years=20, seed=4)
    pd.testing.assert_frame_equal(
        few, many.query("replicate < 3 and year < 12").reset_index(drop=True), check_exact=True
    )
    assert many[many.year == 1].stock.nunique() == 1500


def test_batches_of_replicates_join_without_a_seam():
    scenario = fleetsim.load("gatto-managed", {"years": 3})
    many, more = (fleetsim.simulate(scenario, replicates=count) for count in (5000, 9000))
    pd.testing.assert_frame_equal(many, more[:15000], check_exact=True)
    assert more[more.year == 2].stock.nunique() == 9000


def test_agents_do_not_depend_on_how_many_or_how_long():
    scenario = fleetsim.load("gatto-managed", EVERY_NOISE)
    few = fleetsim.simulate(scenario, engine="agents", replicates=2, years=5)
    many = fleetsim.simulate(scenario, engine="agents", replicates=3, years=8)
    pd.testing.assert_frame_equal(
        few, many.query("replicate < 2 and year < 5").reset_index(drop=True), check_exact=True
    )


def test_every_engine_and_policy_meets_the_same_noise():
    scenario = fleetsim.load("gatto-managed", EVERY_NOISE | {"years": 10})
    runs = [("aggregate", 0.5), ("aggregate", 0.2), ("agents", 0.5), ("arrays", 0.3)]
    tables = [
        fleetsim.simulate(scenario, {"rule": "fixed", "season": s}, engine=e, replicates=3, seed=9) for e, s in runs
    ]
    for read in (log_alpha, log_beta, lambda t: t.surveyed_stock / t.stock, lambda t: t.season / t.decided_season):
        for table in tables[1:]:
            np.testing.assert_allclose(read(table), read(tables[0]), atol=1e-9)


def test_one_source_does_not_disturb_another():
    alone = fleetsim.simulate("gatto-managed", replicates=3, years=10)
    beside = fleetsim.simulate(fleetsim.load("gatto-managed", {"harvest.noise": 0.3}), replicates=3, years=10)
    np.testing.assert_allclose(log_alpha(alone), log_alpha(beside), atol=1e-9)


def test_seeds_differ_and_no_global_generator_is_touched():
    before = random.getstate(), np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = (fleetsim.simulate("gatto-managed", engine="agents", years=3, seed=seed) for seed in (0, 1))
    assert first.stock[1] != second.stock[1]
    assert random.getstate() == before[0]
    assert (np.random.get_state()[1] == before[1]).all()  # noqa: NPY002


def test_each_source_has_its_stated_distribution():
    scenario = fleetsim.load("gatto-managed", EVERY_NOISE | {"controls.season": 0.4, "years": 6})
    table = fleetsim.simulate(scenario, replicates=4000, seed=2)
    alpha = log_alpha(table)
    for year in (0, 4):  # stationary from the start
        assert_normal(alpha[:, year], 0.3)
    assert np.corrcoef(alpha[:, 2], alpha[:, 3])[0, 1] == pytest.approx(0.5, abs=4 * 0.75 / np.sqrt(4000))
    assert_normal(log_beta(table), 0.2)
    assert_normal(np.log(table.surveyed_stock / table.stock), 0.2)
    assert_normal(np.log(table.season / table.decided_season), 0.1)
    boats, catch = by_year(table, "boats"), by_year(table, "catch")
    assert_normal(boats[:, 1:] - (0.9 * boats + 0.03 * catch / boats)[:, :-1], 5)
    assert abs(np.corrcoef(alpha[:, 0], log_beta(table)[:, 0])[0, 1]) < 4 / np.sqrt(4000)


def test_substeps_share_one_yearly_shock_and_species_have_their_own():
    still = {"stock.growth": 0, "stock.noise": 0.4, "controls.season": 0, "years": 2}
    whole, split = (
        fleetsim.simulate(fleetsim.load("mixed-fishery", still | {"substeps": n}), replicates=2000) for n in (1, 5)
    )
    np.testing.assert_allclose(whole.stock_1, split.stock_1, rtol=1e-12)
    first, second = (np.log(by_year(whole, f"stock_{n}")[:, 1]) for n in (1, 2))
    assert_normal(first - np.log(4000), 0.4)
    assert abs(np.corrcoef(first, second)[0, 1]) < 4 / np.sqrt(2000)


@pytest.mark.parametrize("place", ["stock", "farms.stock"])
def test_a_shock_to_cohorts_falls_on_the_newborn_alone(place):
    settings = {"years": 2, "controls.restock_below": "off"}
    noiseless = fleetsim.simulate(fleetsim.load("rebuild", settings)).iloc[1]
    table = fleetsim.simulate(fleetsim.load("rebuild", settings | {f"{place}.noise": 0.3}), replicates=2000)
    name, later = place.replace("s.stock", "_stock"), table[table.year == 1]
    assert_normal(np.log(later[f"{name}_1"] / noiseless[f"{name}_1"]), 0.3)
    np.testing.assert_allclose(later[f"{name}_2"], noiseless[f"{name}_2"])


@pytest.mark.parametrize("corrected", [False, True])
def test_the_growth_shock_has_a_mean_of_one_only_with_the_bias_correction(corrected):
    settings = {"years": 2, "stock.noise": 0.5, "stock.bias_correction": corrected}
    noiseless = fleetsim.simulate(fleetsim.load("gatto", {"years": 2})).stock[1]
    shocks = fleetsim.simulate(fleetsim.load("gatto", settings), replicates=20_000).query("year == 1").stock / noiseless
    assert shocks.mean() == pytest.approx(1 if corrected else np.exp(0.5**2 / 2), abs=4 * shocks.sem())


@pytest.mark.parametrize("name", ["gatto-managed", "flatfish"])
def test_the_regulators_errors_are_stationary_with_their_own_correlations(name):
    keys = {"survey_noise": 0.3, "survey_autocorrelation": 0.7, "implementation_noise": 0.2}
    keys |= {"implementation_autocorrelation": -0.4, "decision_interval": 2}
    count, settings = 3000, {"regulator": keys, "controls.quota": 40_000}
    table = fleetsim.simulate(fleetsim.load(name, settings), replicates=count, years=6)
    survey = np.log(by_year(table, "surveyed_stock") / by_year(table, "stock"))
    missed = np.log(by_year(table, "quota") / by_year(table, "decided_quota"))
    for errors, deviation, correlation in ((survey, 0.3, 0.7), (missed, 0.2, -0.4)):
        for year in (0, 1, 5):
            assert_normal(errors[:, year], deviation)
        for year, lag in ((0, 1), (3, 1), (3, 2)):
            found, expected = np.corrcoef(errors[:, year], errors[:, year + lag])[0, 1], correlation**lag
            assert found == pytest.approx(expected, abs=4 * (1 - expected**2) / np.sqrt(count))
    assert abs(np.corrcoef(survey[:, 3], missed[:, 3])[0, 1]) < 4 / np.sqrt(count)
    boats = fleetsim.simulate(fleetsim.load(name, settings), engine="arrays", replicates=2, years=6)
    np.testing.assert_allclose(np.log(by_year(boats, "surveyed_stock") / by_year(boats, "stock")), survey[:2])
    np.testing.assert_allclose(np.log(by_year(boats, "quota") / 40_000), missed[:2])
