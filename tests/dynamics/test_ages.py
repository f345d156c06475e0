"""The `ages` stock against reference trajectories, a plain second implementation, and closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from plain_ages import PlainAgesFishery
from random_fisheries import random_ages_fishery

import fleetsim
from fleetsim.dynamics.noise import Streams

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")

REFERENCE = Path(__file__).parents[1] / "reference" / "ages"
PELAGIC = REFERENCE / "pelagic.toml"


@pytest.mark.parametrize(
    ("scenario", "name"), [("flatfish", "flatfish"), (REFERENCE / "flatfish.toml", "flatfish"), (PELAGIC, "pelagic")]
)
def test_the_noiseless_trajectory_matches(scenario, name):
    expected = pd.read_csv(REFERENCE / f"{name}.csv")
    table = fleetsim.simulate(fleetsim.load(scenario, {"stock.noise": 0}))
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-7, atol=1e-9)


def shocks(seed, source, years, deviation, correlation=0.0):
    streams, anomalies = Streams(seed, range(1)), []
    for year in range(years):
        draw = streams.normal(source, 1, year).item()
        anomalies.append(correlation * anomalies[-1] + (1 - correlation**2) ** 0.5 * draw if year else draw)
    return np.exp(deviation * np.array(anomalies)).tolist()


@pytest.mark.parametrize("seed", range(120))
def test_the_aggregate_engine_matches_a_plain_implementation(seed):
    data, noise = random_ages_fishery(seed), 0.4 * (seed % 2)
    data["stock"] |= {"noise": noise, "noise_autocorrelation": 0.5}
    data["harvest"] = {"noise": noise / 2}
    data.get("farms", {}).get("stock", {})["noise"] = noise / 4
    table = fleetsim.simulate(data, seed=seed)
    if table.revenue[0] == 0:  # no price has been seen, and the oracle does not guess one
        data["controls"].pop("subsidy", None)
        table = fleetsim.simulate(data, seed=seed)
    sources = [("recruitment", noise, 0.5), ("catchability", noise / 2, 0), ("farm recruitment", noise / 4, 0)]
    errors = (shocks(seed, source, data["years"], *keys) for source, *keys in sources)
    expected = pd.DataFrame(map(PlainAgesFishery(data).year, *errors))
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-7, atol=1e-7)


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
@pytest.mark.parametrize("seed", range(200, 215))
def test_under_noise_the_books_balance_and_the_quota_holds(seed, engine):
    data = random_ages_fishery(seed) | {"changes": [], "harvest": {"noise": 0.5}}
    data["stock"]["noise"], data["regulator"]["implementation_noise"] = 0.6, 0.3
    table = fleetsim.simulate(data, engine=engine, replicates=30 if engine == "aggregate" else 1, seed=seed)
    fleets = data["fleets"]

    def parts(name):
        return [table[f"{name}_{fleet}"] for fleet in fleets] if len(fleets) > 1 else [table[name]]

    def same(ours, theirs):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-7)

    assert (table.filter(regex="^(?!profit|rent|objective)") >= 0).all().all()
    assert (table.catch <= table.quota * (1 + 1e-9)).all()
    same(table.landings + table.discards, table.catch)
    same(sum(parts("catch")), table.catch)
    same(sum(parts("landings")), table.landings)
    accounts = zip(fleets.values(), parts("effort"), parts("boats"), strict=True)
    spent = sum(fleet["effort_cost"] * effort + fleet["fixed_cost"] * boats for fleet, effort, boats in accounts)
    same(table.revenue + table.subsidy * table.boats, table.profit + table.tax_paid + spent)


@pytest.mark.parametrize("engine", ["aggregate", "agents", "arrays"])
def test_every_fish_is_accounted_for(engine):
    """All fish weigh the same, and next to none die unless caught, so that weights count them."""
    fish = {"model": "ages", "initial": [900, 400, 200], "natural_mortality": 1e-13, "weight": 2, "maturity": 1}
    fish |= {"recruitment": "constant", "a": 100}
    data = {
        "years": 15,
        "stock": fish | {"fbar_ages": [1, 3], "discard_share": [0.8, 0.3, 0]},
        "fleets": {"main": {"rule": "open-access", "boats": 20, "catchability": 0.01, "entry": 0.01}},
        "farms": {"model": "hatchery", "count": 3, "stock": fish, "harvest": 0.05, "steepness": 0.001},
        "controls": {"restock_below": 600, "quota": 500},
    }
    table = fleetsim.simulate(data, engine=engine)
    gone = (table.landings + table.discards + table.farm_output).cumsum().shift(fill_value=0)
    assert min(table.released.sum(), table.discards.sum()) > 100
    np.testing.assert_allclose(table.stock + table.farm_stock + gone, 6000 + 400 * table.year, rtol=1e-10)


def test_a_hatchery_of_biomass_releases_into_numbers():
    reared = {"model": "logistic", "growth": 0, "capacity": 1, "initial": [40, 0, 0, 0, 0, 0, 0, 0]}
    settings = {"farms": {"model": "hatchery", "stock": reared, "release_survival": 0.5}, "controls.restock_below": 1e9}
    stocked, alone = (fleetsim.simulate(fleetsim.load("flatfish", each), years=2) for each in (settings, {}))
    assert stocked.recruits[1] - alone.recruits[1] == pytest.approx(0.5 * 40 / 0.04)


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_an_unfished_stock_settles_at_its_unfished_recruits_and_collapses_below_a_tenth_of_that_ssb(curve):
    keys = {"stock.a": None, "stock.b": None, "stock.steepness": 0.7, "stock.unfished_recruits": 9000}
    scenario = fleetsim.load(PELAGIC, keys | {"stock.recruitment": curve, "regulator": {}, "controls.quota": None})
    unfished = fleetsim.simulate(scenario, {"rule": "fixed", "season": 0}, years=300).iloc[-1]
    assert unfished.recruits == pytest.approx(9000)
    table = fleetsim.simulate(scenario.with_settings({"fleets.industrial.boats": 80}))
    assert 0 < table.collapsed.sum() < len(table) - 2
    assert table.collapsed.tolist() == (table.ssb < unfished.ssb / 10).tolist()


def test_collapse_is_judged_by_the_ssb_that_the_years_fishing_leaves():
    closed = {"rule": "schedule", "periods": [{"from_year": 1, "season": 0}]}
    fished, spared = (fleetsim.simulate(PELAGIC, policy, years=2) for policy in (None, closed))
    assert fished.stock[1] == spared.stock[1]
    assert fished.ssb[1] < 1300 < spared.ssb[1]
    assert (fished.collapsed.tolist(), spared.collapsed.tolist()) == ([False, True], [False, False])


@pytest.mark.parametrize("engine", ["aggregate", "agents", "arrays"])
def test_the_first_year_adds_a_column_and_changes_nothing_else(engine):
    dated, plain = (
        fleetsim.simulate(fleetsim.load("gatto-managed", keys), engine=engine, years=3, replicates=2)
        for keys in ({"first_year": 1998}, {})
    )
    assert dated.calendar_year.dtype.kind == "i"
    assert dated.pop("calendar_year").tolist() == [1998, 1999, 2000] * 2
    pd.testing.assert_frame_equal(dated, plain, check_exact=True)
