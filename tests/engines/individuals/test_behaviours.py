"""Each behaviour against its closed form. Statistical tolerances are four standard errors."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import fleetsim
from fleetsim import FleetsimWarning, InputError

BOATS = 40_000
GATTO = {"rule": "gatto", "survival": 0.8, "investment": 0.2}
OPEN = {"rule": "open-access", "entry": 0.01}


def pond(controls=None, years=1, others=None, **fleet):
    """A stock that fishing cannot dent, where a full season brings a boat of skill 1 a revenue of 100."""
    gear = {"rule": "fixed", "boats": 100, "catchability": 1e-12}
    fleets = {"main": gear | fleet} | {name: gear | keys for name, keys in (others or {}).items()}
    scenario = {
        "years": years,
        "resolution": BOATS // 100,
        "stock": {"model": "logistic", "growth": 0.5, "capacity": 1e14, "initial": 1e14},
        "fleets": fleets,
        "controls": controls or {},
    }
    return fleetsim.simulate_individuals(scenario, seed=5)


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4 * values.std() / np.sqrt(len(values))


def below(level, spread):
    """The share of a lognormal factor of mean 1 that lies below `level`."""
    return stats.norm.cdf(np.log(level) / spread + spread / 2)


def test_spreads_keep_their_mean_and_give_the_lognormal_gini():
    result = pond(skill_spread=0.5, cost_spread=0.3, effort_cost=40, fixed_cost=10)
    boats = result.boats
    assert_mean(boats.skill, 1)
    assert_mean(boats.costs, 1)
    assert_mean(np.log(boats.skill) ** 2, 0.5**2 + 0.125**2)
    assert_mean((boats.skill - 1) * (boats.costs - 1), 0)
    np.testing.assert_allclose(boats.profit, 100 * boats.skill - 50 * boats.costs, atol=1e-6)
    assert result.trajectory.gini[0] == pytest.approx(2 * stats.norm.cdf(0.5 / np.sqrt(2)) - 1, abs=0.004)


def test_gini_is_half_the_relative_mean_difference():
    scenario = fleetsim.load("mixed-fishery", {"fleets.trawlers.skill_spread": 0.5, "controls.tax": 0.2})
    result = fleetsim.simulate_individuals(scenario, years=4)
    for year, boats in result.boats.groupby("year"):
        income = boats.income.to_numpy()
        assert result.trajectory.gini[year] == pytest.approx(abs(income - income[:, None]).mean() / 2 / income.mean())


def test_gatto_boats_survive_at_random_and_entrants_are_fresh():
    boats = pond(years=2, skill_spread=0.5, **GATTO).boats
    first, entrants = boats[boats.year == 0], boats[boats.entered]
    assert_mean(first.left, 0.2)
    assert_mean(first.skill[first.left], 1)
    assert_mean(entrants.skill, 1)
    expected = 400 * 0.2 * first.catch.mean()
    assert abs(len(entrants) - expected) < 4 * np.sqrt(expected)


def test_gatto_entrants_imitate_by_the_lead_over_the_mean():
    boats = pond(years=2, skill_spread=0.5, entrants="imitate", **GATTO).boats
    first, entrants = boats[boats.year == 0], boats[boats.entered]
    assert entrants.skill.isin(first.skill).all()
    assert_mean(entrants.skill, np.average(first.skill, weights=np.maximum(first.profit - first.profit.mean(), 0)))


def test_open_access_boats_leave_and_are_copied_by_their_own_profit():
    boats = pond(years=2, skill_spread=0.5, effort_cost=100, entrants="imitate", **OPEN).boats
    first, entrants = boats[boats.year == 0], boats[boats.entered]
    assert not first.left[first.profit >= 0].any()
    # E max(1 - skill, 0) = E max(skill - 1, 0) = 2 Φ(σ/2) - 1
    turnover = 2 * stats.norm.cdf(0.25) - 1
    assert_mean(first.left, turnover)
    expected = 0.01 * first.profit.clip(lower=0).sum()
    assert abs(len(entrants) - expected) < 4 * np.sqrt(expected)
    assert_mean(entrants.skill, np.average(first.skill, weights=first.profit.clip(lower=0)))


@pytest.mark.parametrize("rule", [GATTO, OPEN])
def test_least_profitable_exit_takes_as_many_boats_but_the_worst(rule):
    keys = {"skill_spread": 0.5, "cost_spread": 0.3, "effort_cost": 100} | rule
    by_chance, boats = pond(**keys).boats, pond(exit="least-profitable", **keys).boats
    assert boats.left.sum() == by_chance.left.sum() > 0
    assert boats.profit[boats.left].max() < boats.profit[~boats.left].min()


def test_savings_last_until_the_losses_have_eaten_them():
    result = pond(years=6, effort_cost=130, exit="savings", savings=100, **OPEN)
    assert result.trajectory.boats.tolist() == [100, 100, 100, 100, 0, 0]
    np.testing.assert_allclose(result.boats.groupby("year").savings.mean(), [70, 40, 10, -20], atol=1e-6)


def test_gatto_boats_with_savings_still_wear_out():
    boats = pond(skill_spread=0.5, effort_cost=90, exit="savings", savings=20, **GATTO).boats
    assert_mean(boats.left, 1 - 0.8 * (1 - below(0.7, 0.5)))


def test_boats_stay_in_port_when_revenue_after_tax_is_below_cost():
    boats = pond({"tax": 0.2, "season": 0.5}, skill_spread=0.5, effort_cost=72, fixed_cost=5, stay_in_port=True).boats
    np.testing.assert_array_equal(boats.days, 0.5 * (boats.skill > 0.9))
    assert (boats.profit[boats.days == 0] == -5).all()


def test_a_noisy_memory_keeps_some_identical_boats_in_port():
    boats = pond(years=2, effort_cost=90, stay_in_port=True, recall=0.6, recall_noise=0.4).boats
    assert (boats.days[boats.year == 0] == 1).all()
    assert_mean(boats.days[boats.year == 1] == 0, below((0.9 - 0.6) / 0.4, 0.4))


@pytest.mark.parametrize("controls", [{"season": 0.4}, {"effort_cap": 40}, {"season": 0.8, "effort_cap": 40}])
def test_boats_poach_when_the_gain_beats_the_expected_fine(controls):
    result = pond(controls | {"tax": 0.5}, skill_spread=0.5, effort_cost=50, inspection=0.25, fine=240)
    boats, year = result.boats, result.trajectory.iloc[0]
    poachers = boats.skill > 1.1
    np.testing.assert_allclose(boats.days, np.where(poachers, 1, 0.4))
    assert set(boats.fines.round(6)) == {0, 0.6 * 240}
    assert_mean(boats.fines[poachers] > 0, 0.25)
    assert year.reported_catch == pytest.approx(4000 * boats.skill.mean())
    assert year.tax_paid == pytest.approx(0.5 * year.reported_catch)
    assert year.rent == pytest.approx(year.revenue - 50 * year.effort)  # fines and tax are transfers


def test_the_regulator_sees_only_the_reported_catch():
    seen = []

    def policy(observation):
        seen.append(observation.catches[0, -1].sum())
        return {"season": 0.3}

    scenario = fleetsim.load("gatto-managed", {"fleets.main.inspection": 0.1, "fleets.main.fine": 100, "years": 4})
    years = fleetsim.simulate(scenario, policy, engine="arrays")
    np.testing.assert_allclose(seen[1:], years.reported_catch[:-1])
    assert years.reported_catch[0] == pytest.approx(0.3 * years.catch[0])


def test_boats_move_to_the_fleet_that_suits_their_own_skill():
    still = {"rule": "gatto", "survival": 1, "investment": 0}
    deep = still | {"boats": 0, "catchability": 2e-12, "fixed_cost": 120}
    boats = pond(years=2, others={"deep": deep}, skill_spread=0.5, switch_rate=0.3, **still).boats.query("year == 1")
    assert len(boats) == BOATS
    assert boats.skill[boats.fleet == "deep"].min() > 1.2
    assert_mean(boats.fleet == "deep", 0.3 * (1 - below(1.2, 0.5)))

    limited = pond({"licences": {"deep": 2}}, years=2, others={"deep": deep}, skill_spread=0.5, switch_rate=1, **still)
    assert limited.trajectory[["boats_main", "boats_deep"]].iloc[1].tolist() == [98, 2]


def test_drift_moves_individuals_as_it_moves_the_equation():
    scenario = fleetsim.load("gatto-managed", {"fleets.main.noise": 30, "years": 2})
    mean, own = (fleetsim.simulate(scenario, engine=e, replicates=50) for e in ("aggregate", "arrays"))
    gaps = (own.boats - mean.boats)[mean.year == 1]
    assert_mean(gaps, 0)
    assert gaps.std() < 10  # births and deaths alone give about 7


def test_the_feed_market_gives_the_most_output_that_the_feed_can_make():
    scenario = fleetsim.load(
        "aquaculture", {"farms.size_spread": 0.6, "farms.efficiency_spread": 0.4, "substeps": 1, "years": 1}
    )
    farms = fleetsim.simulate_individuals(scenario, resolution=10).farms
    assert np.average(farms.efficiency, weights=farms["size"]) == pytest.approx(1)
    # With γ = 1/2, equal marginal products give k √(Σ w e²) √feed.
    best = 0.04 * np.sqrt((farms["size"] * farms.efficiency**2).sum() * farms.feed.sum())
    assert farms.output.sum() == pytest.approx(best)
    np.testing.assert_allclose(farms.profit, 0.5 * farms.revenue)


def test_each_hatchery_releases_by_its_own_willingness():
    settings = {"farms.count": 4, "farms.willingness_spread": 0.8, "farms.size_spread": 0.5, "substeps": 1, "years": 1}
    farms = fleetsim.simulate_individuals(fleetsim.load("depensation", settings)).farms
    np.testing.assert_allclose(farms.released, farms["size"] * 2 / np.pi * np.arctan(0.3 * farms.willingness))


def test_the_size_of_farms_alone_changes_nothing():
    plain = fleetsim.simulate("stages")
    sized = fleetsim.simulate(fleetsim.load("stages", {"farms.size_spread": 1.0}), engine="arrays")
    np.testing.assert_allclose(sized[["stock", "released"]], plain[["stock", "released"]], rtol=1e-9, atol=1e-9)


def test_the_aggregate_runs_the_mean_boat_and_says_so():
    with pytest.warns(FleetsimWarning, match="mean boat.*skill spread"):
        spread = fleetsim.simulate(fleetsim.load("gatto", {"fleets.main.skill_spread": 0.5}))
    assert spread.equals(fleetsim.simulate("gatto"))


@pytest.mark.parametrize(
    ("name", "key"), [("depensation", "farms.willingness_spread"), ("gatto", "fleets.main.cost_spread")]
)
def test_a_spread_with_nothing_to_act_on_warns(name, key):
    with pytest.warns(FleetsimWarning, match=f"{key}: does nothing"):
        fleetsim.load(name, {key: 0.5})


def test_memory_follows_the_living_boats():
    churn = {"survival": 0.3, "investment": 0.1, "skill_spread": 0.3, "exit": "least-profitable", "boats": 170}
    scenario = fleetsim.load("gatto", {f"fleets.main.{key}": value for key, value in churn.items()})

    def peak(years):
        tracemalloc.start()
        fleetsim.simulate(scenario, engine="arrays", resolution=100, years=years)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(80) < 1.2 * peak(10)


def test_arrays_refuses_more_than_twenty_million_boats():
    with pytest.raises(InputError, match="limit of 20,000,000"):
        fleetsim.simulate("gatto-managed", engine="arrays", resolution=100_000)
