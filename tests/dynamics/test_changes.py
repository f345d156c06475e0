"""Parameters that move during a run."""

import numpy as np
import pytest

import fleetsim

KEY = "fleets.main.catchability"


def catchability(*changes, engine="aggregate"):
    scenario = fleetsim.load("schaefer", {"years": 8, "changes": [{"key": KEY, **change} for change in changes]})
    table = fleetsim.simulate(scenario, engine=engine)
    return list(table.catch / table.stock / table.effort / 0.01)


@pytest.mark.parametrize("engine", ["aggregate", "agents"])
def test_a_value_holds_from_its_year_and_has_reverted_in_until_year(engine):
    change = {"from_year": 2, "until_year": 5, "value": 0.02}
    assert catchability(change, engine=engine) == pytest.approx([1, 1, 2, 2, 2, 1, 1, 1])


def test_a_trend_compounds_and_then_keeps_its_level():
    expected = 1.1 ** np.array([0, 0, 0, 1, 2, 3, 3, 3])
    assert catchability({"from_year": 2, "until_year": 5, "trend": 0.1}) == pytest.approx(expected)


def test_changes_apply_in_the_order_that_they_start():
    changes = {"from_year": 5, "trend": 1}, {"from_year": 3, "value": 0.005}, {"from_year": 0, "trend": 0.5}
    assert catchability(*changes) == pytest.approx([1, 1.5, 2.25, 0.5, 0.5, 0.5, 1, 2])


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("rebuild", "stock.rate", [0.9, 1e-5]),
        ("rebuild", "stock.survival", [0.5, 0.5]),
        ("rebuild", "farms.stock.natality", 0.4),
        ("rebuild", "farms.harvest", 0.2),
        ("rebuild", "market.price", [1, 2, 9]),
        ("rebuild", "fleets.main.investment", 1),
        ("rebuild", "fleets.main.noise", 4),
        ("rebuild", "stock.noise", 0.2),
        ("aquaculture", "market.expenditure", 8),
        ("aquaculture", "farms.efficiency", 0.1),
    ],
)
@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_a_change_from_year_zero_is_the_same_as_the_setting(name, key, value, engine):
    base = {"years": 6, "resolution": 10, "regulator.collapse_below": 1}
    changed = fleetsim.load(name, base | {"changes": [{"key": key, "from_year": 0, "value": value}]})
    first, second, neither = (
        fleetsim.simulate(scenario, engine=engine, replicates=2).astype(float)
        for scenario in (changed, fleetsim.load(name, base | {key: value}), fleetsim.load(name, base))
    )
    np.testing.assert_allclose(first, second, rtol=1e-12)
    assert not np.allclose(first, neither)


def test_a_trend_is_checked_against_the_years_that_are_run():
    scenario = fleetsim.load(
        "gatto", {"years": 10, "changes": [{"key": "fleets.main.survival", "from_year": 0, "trend": 0.01}]}
    )
    with pytest.raises(fleetsim.InputError, match=r"fleets\.main\.survival out of its range"):
        fleetsim.simulate(scenario, years=20)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"key": "stock.noise", "trend": 0.1}, "which is 0"), ({"key": "market.farm_price", "value": 2}, "without")],
)
def test_a_change_that_can_do_nothing_warns(change, words):
    with pytest.warns(fleetsim.FleetsimWarning, match=f"changes.1: .*{words}"):
        fleetsim.load("gatto", {"changes": [{"from_year": 1, **change}]})


def test_feed_farms_take_no_price_by_class_from_a_change():
    change = {"key": "market.farm_price", "from_year": 1, "value": [1, 2]}
    with pytest.raises(fleetsim.InputError, match="one product"):
        fleetsim.load("aquaculture", {"market": {"price": [1, 0]}, "changes": [change]})


def test_numpy_arrays_serve_wherever_a_list_does():
    change = {"key": "market.price", "from_year": 1, "value": np.array([0.0, 6, 10])}
    scenario = fleetsim.load(fleetsim.load("rebuild").to_table() | {"changes": [change]})
    assert scenario.with_settings({"years": 2}).changes[0].value == [0, 6, 10]
    assert fleetsim.policies.Escapement(target=np.array([1, 2, 3])).target == (1, 2, 3)
