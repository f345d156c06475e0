"""What the regulator sees, when it decides, and what it values."""

import numpy as np
import pytest

import fleetsim
from fleetsim.engines.prepared import PreparedScenario


def observations(scenario, history=1, **options):
    seen = []

    def spy(observation):
        seen.append(observation)
        return {"season": 0.5 + 0.01 * observation.year}

    spy.history = history
    return seen, fleetsim.simulate(scenario, spy, **options)


def test_the_observation_holds_the_state_the_history_and_the_last_decision():
    seen, table = observations("rebuild", history=3, years=6)
    last = seen[5]
    np.testing.assert_array_equal(last.stock, table.loc[[5], ["stock_1", "stock_2", "stock_3"]])
    np.testing.assert_allclose(last.surveys.sum(axis=2)[0], table.stock[3:])
    np.testing.assert_allclose(last.catches.sum(axis=2)[0], table.catch[2:5])
    assert (last.total_boats[0], last.ssb[0], last.farm_stock.sum()) == pytest.approx(
        table.loc[5, ["boats", "ssb", "farm_stock"]]
    )
    assert last.controls["season"] == pytest.approx(0.54)
    assert last.controls["quota"] == np.inf
    assert last.controls["restock_below"].tolist() == [[1500, 900, 1200]]
    assert seen[0].controls["season"] == 0.6
    assert np.isnan(seen[0].catches).all()
    assert np.isnan(seen[1].surveys[0, :, 0]).tolist() == [True, False, False]


def test_the_observation_cannot_be_changed():
    observation = observations("rebuild", years=2)[0][1]
    for values in (observation.stock, observation.boats, observation.catches, observation.controls["season"]):
        with pytest.raises(ValueError, match="read-only"):
            values[...] = 0


@pytest.mark.parametrize("engine", ["aggregate", "agents"])
def test_a_late_survey_shows_an_earlier_stock(engine):
    scenario = fleetsim.load("gatto-managed", {"regulator.survey_lag": 2})
    seen, table = observations(scenario, years=6, engine=engine)
    assert [observation.stock.item() for observation in seen] == list(table.stock[[0, 0, 0, 1, 2, 3]])


def test_controls_hold_between_decisions():
    seen, table = observations(fleetsim.load("gatto", {"regulator.decision_interval": 3}), years=7)
    assert len(seen) == 3
    assert list(table.season) == pytest.approx([0.5, 0.5, 0.5, 0.53, 0.53, 0.53, 0.56])


def test_a_lever_left_alone_returns_to_the_scenario_and_not_to_last_year():
    def switching(observation):
        return [{"quota": 1000, "season": "off"}, {"effort_cap": 5}, {}][observation.year[0]]

    table = fleetsim.simulate("gatto-regulated", switching, years=3)
    assert list(table.quota) == [1000, 440_000, 440_000]
    assert list(table.season) == [1, 0.8, 0.8]
    assert list(table.effort_cap) == [np.inf, 5, np.inf]


def test_implementation_noise_leaves_an_unregulated_fishery_alone():
    table = fleetsim.simulate(fleetsim.load("gatto", {"regulator.implementation_noise": 0.5}), "unregulated")
    assert table.equals(fleetsim.simulate("gatto"))


def test_transfers_cancel_in_the_rent():
    plain = fleetsim.simulate("schaefer", years=5)
    moved = fleetsim.simulate("schaefer", {"rule": "fixed", "tax": 0.3, "subsidy": 70}, years=5)
    np.testing.assert_allclose(moved.rent, plain.profit)
    np.testing.assert_allclose(moved.profit, 0.7 * plain.revenue - 15 * 300 + 15 * 70)
    np.testing.assert_allclose(moved.public_cost, 15 * 70)


def test_objectives_weights_and_penalties():
    def table(name, policy=None, **keys):
        return fleetsim.simulate(fleetsim.load(name, {"regulator": keys, "years": 40}), policy)

    mixed = table("schaefer", objective={"catch": 2, "employment": 10, "rent": 0.5})
    np.testing.assert_allclose(mixed.objective, 2 * mixed.catch + 10 * mixed.effort + 0.5 * mixed.rent)
    averse = table("rebuild", risk_power=0.5)
    assert averse.rent.min() < 0
    np.testing.assert_allclose(averse.objective, np.where(averse.rent > 0, abs(averse.rent) ** 0.5, averse.rent))
    ruined = table("rebuild", "unregulated", collapse_penalty=1000)
    np.testing.assert_allclose(ruined.rent - ruined.objective, 1000 * (ruined.stock < 937.0953))
    cut = table("schaefer", {"rule": "schedule", "periods": [{"from_year": 2, "season": 0.75}]}, change_penalty=100)
    assert list((cut.rent - cut.objective)[:4]) == pytest.approx([0, 0, 25, 0])
    consumers = table("aquaculture")
    np.testing.assert_allclose(
        consumers.objective, (0.6 * consumers.catch_1**0.5 + 0.4 * consumers.farm_output**0.5) ** 2
    )


def test_year_zero_never_counts_as_collapsed_and_any_species_does():
    assert list(fleetsim.simulate("depensation").collapsed[:2]) == [False, False]
    table = fleetsim.simulate(fleetsim.load("mixed-fishery", {"regulator.collapse_below": [3000, 0]}))
    assert list(table.collapsed) == list(table.stock_1 < 3000)
    assert table.collapsed.any()


@pytest.mark.parametrize("name", ["gatto", "schaefer", "depensation", "aquaculture", "rebuild", "stages"])
def test_the_unfished_stock_is_where_a_closed_fishery_rests(name):
    unfished = PreparedScenario(fleetsim.load(name)).scale.unfished[:, 0]
    scenario = fleetsim.load(name, {"stock.initial": unfished, "controls": {"season": 0}, "years": 3})
    assert unfished.min() > 0
    np.testing.assert_allclose(fleetsim.simulate(scenario).stock, unfished.sum(), rtol=1e-9)


def test_a_stock_with_no_equilibrium_warns_of_its_collapse_level():
    with pytest.warns(fleetsim.FleetsimWarning, match="collapse_below"):
        fleetsim.simulate(fleetsim.load("depensation", {"stock.rate": [-0.1]}), years=2)
