"""Random crossings of stocks, fleets, farms, markets and levers."""

import numpy as np
import pandas as pd
import pytest
from plain_model import PlainFishery
from random_fisheries import random_fishery

import fleetsim

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")


@pytest.mark.parametrize("seed", range(200))
def test_the_aggregate_engine_matches_a_plain_implementation(seed):
    data = random_fishery(seed)
    table = fleetsim.simulate(data)
    if table.revenue[0] == 0:  # no price has been seen, and the oracle does not guess one
        data["controls"].pop("subsidy", None)
        table = fleetsim.simulate(data)
    plain = PlainFishery(data)
    expected = pd.DataFrame([plain.year() for _ in range(data["years"])])
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-7, atol=1e-7)


def noisy(data):
    data["stock"] |= {"noise": 0.6, "noise_autocorrelation": 0.5}
    data["harvest"]["noise"] = 0.5
    data["regulator"] |= {"implementation_noise": 0.3}
    for fleet in data["fleets"].values():
        if fleet["rule"] == "gatto":
            fleet["noise"] = 8
    return data


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
@pytest.mark.parametrize("seed", range(200, 260))
def test_under_noise_the_books_balance_and_the_limits_hold(seed, engine):
    data = noisy(random_fishery(seed))
    table = fleetsim.simulate(data, engine=engine, replicates=30 if engine == "aggregate" else 2, seed=seed)
    fleets, classes = data["fleets"], range(1, len(data["stock"]["initial"]) + 1)

    def parts(name, labels):
        return [table[f"{name}_{label}"] for label in labels] if len(labels) > 1 else [table[name]]

    def within(amount, limit):
        assert (amount <= limit * (1 + 1e-9) + 1e-9).all()

    assert not table.isna().any().any()
    assert (table.filter(regex="^(?!profit|rent|objective)") >= 0).all().all()
    assert np.isfinite(table.filter(regex="^(?!.*(cap|quota|licences))")).all().all()
    for labels in (fleets, classes):
        np.testing.assert_allclose(sum(parts("catch", labels)), table.catch, rtol=1e-9, atol=1e-9)

    within(table.effort, table.effort_cap)
    within(table.catch, table.quota)
    for name, labels, limit in (("effort", fleets, "effort_cap"), ("catch", classes, "quota")):
        for amount, most in zip(parts(name, labels), parts(limit, labels), strict=True):
            within(amount, most)
    if "licences" in table:
        for labels in (fleets, ["all"]):
            for boats, most in zip(parts("boats", labels), parts("licences", labels), strict=True):
                before = boats.groupby(table.replicate).shift().fillna(np.inf)
                within(boats, np.maximum(most, before))
    if data["market"]["model"] == "ces":
        within(table.revenue, data["market"]["expenditure"])
    if data["substeps"] == 1:
        spent = sum(
            fleet["effort_cost"] * effort + fleet["fixed_cost"] * boats
            for fleet, effort, boats in zip(
                fleets.values(), parts("effort", fleets), parts("boats", fleets), strict=True
            )
        )
        paid_out = table.profit + table.tax_paid + spent
        np.testing.assert_allclose(table.revenue + table.subsidy * table.boats, paid_out, rtol=1e-9, atol=1e-7)


@pytest.mark.parametrize("engine", ["aggregate", "agents"])
def test_without_growth_every_fish_is_accounted_for(engine):
    still = {"model": "logistic", "growth": 0, "capacity": 1, "initial": [900, 400]}
    table = fleetsim.simulate(
        {
            "years": 15,
            "substeps": 4,
            "stock": still,
            "fleets": {"main": {"rule": "open-access", "boats": 20, "catchability": 0.01, "entry": 0.01}},
            "farms": {"model": "hatchery", "count": 3, "stock": still, "harvest": 0.05, "steepness": 0.001},
            "controls": {"restock_below": 600, "quota": 150},
        },
        engine=engine,
    )
    gone = (table.catch + table.farm_output).cumsum().shift(fill_value=0)
    assert table.released.sum() > 100
    np.testing.assert_allclose(table.stock + table.farm_stock + gone, 2600, rtol=1e-12)


def test_fleets_fish_together_whatever_their_order():
    data = fleetsim.load("mixed-fishery", {"controls.quota": 700}).to_table()
    forward = fleetsim.simulate(data)
    backward = fleetsim.simulate(data | {"fleets": dict(reversed(data["fleets"].items()))})
    pd.testing.assert_frame_equal(forward, backward[forward.columns], rtol=1e-12)


def test_a_choke_species_stops_only_the_fleets_that_catch_it():
    settings = {"fleets.inshore.catchability": [0, 0.0005], "controls.quota": [20, "off"], "substeps": 4}
    first = fleetsim.simulate(fleetsim.load("mixed-fishery", settings)).iloc[0]
    assert first.catch_1 == pytest.approx(20)
    assert first.effort_trawlers == pytest.approx(-np.log(1 - 20 / 4000) / 0.004)
    assert first.effort_inshore == pytest.approx(20)


def test_a_spent_quota_earns_nothing_from_consumers():
    table = fleetsim.simulate(fleetsim.load("capture-only", {"controls.quota": 1e-4}), years=30)
    np.testing.assert_allclose(table.revenue, 5 / 4)


def test_a_subsidy_in_a_closed_year_is_turned_into_fish_at_the_last_price():
    scenario = fleetsim.load("rebuild")
    closed = {"rule": "schedule", "periods": [{"from_year": 3, "season": 0, "subsidy": 2}]}
    table = fleetsim.simulate(scenario, closed, years=6)
    price = table.revenue[2] / table.catch[2]
    assert table.boats[5] == pytest.approx(0.96 * table.boats[4] + 3.6 * 2 / price)


def test_a_subsidy_before_any_catch_uses_the_price_that_a_catch_would_fetch():
    scenario = fleetsim.load("gatto", {"market.price": 4, "controls.season": 0, "controls.subsidy": 1000})
    assert fleetsim.simulate(scenario).boats[1] == pytest.approx(0.02 * 1000 / 4)


@pytest.mark.parametrize("lever", ["season", "effort_cap", "quota"])
def test_a_closed_virgin_fishery_draws_no_boats(lever):
    assert fleetsim.simulate(fleetsim.load("gatto", {f"controls.{lever}": 0})).boats.max() == 0


def test_a_stock_fished_to_nothing_stays_finite():
    table = fleetsim.simulate(fleetsim.load("aquaculture", {"market.expenditure": 600, "substeps": 1}), years=900)
    assert table.stock_1.iloc[-1] < 1e-100
    assert np.isfinite(table[["stock", "boats", "catch", "revenue", "profit", "welfare"]]).all().all()


def test_taste_for_farmed_fish_follows_their_diet():
    weight = 0.5 * 0.05 / (0.05 + 0.45 * 0.04)
    given = fleetsim.simulate(fleetsim.load("aquaculture", {"market.farmed_weight": weight}), years=5)
    derived = fleetsim.simulate(fleetsim.load("aquaculture", {"market.min_farmed_weight": 0.05}), years=5)
    pd.testing.assert_frame_equal(given, derived)
