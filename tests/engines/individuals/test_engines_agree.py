"""`agents` and `arrays` give the same run, and individuals' accounts add up to it, under every behaviour."""

import numpy as np
import pandas as pd
import pytest
from random_fisheries import random_ages_fishery

import fleetsim
from fleetsim.scenario.loading import SHIPPED
from fleetsim.support.files import shipped_files

pytestmark = pytest.mark.filterwarnings("ignore:.*is rounded to")

SPREAD = {"skill_spread": 0.4, "cost_spread": 0.3}
BEHAVIOURS = {
    "none": {},
    "skill": {"skill_spread": 0.4},
    "costs": {"cost_spread": 0.3},
    "imitation": SPREAD | {"entrants": "imitate"},
    "least profitable": SPREAD | {"exit": "least-profitable"},
    "least profitable, all alike": {"exit": "least-profitable"},
    "savings": SPREAD | {"exit": "savings", "savings": 100},
    "port": {"stay_in_port": True, "recall_noise": 0.8},
    "poaching": {"inspection": 0.3, "fine": 2000, "recall_noise": 0.5},
    "switching": {"switch_rate": 0.2},
}
BEHAVIOURS["all"] = {key: value for keys in BEHAVIOURS.values() for key, value in keys.items()}
BEHAVIOURS["all but savings"] = BEHAVIOURS["all"] | {"exit": "least-profitable", "savings": 0}
CONTROLS = {
    "shared limits": {"season": 0.8, "effort_cap": 45, "licences": 80, "quota": 2600, "tax": 0.1, "subsidy": 20},
    "split limits": {
        "season": {"trawl": 0.6, "seine": 0.9},
        "effort_cap": {"trawl": 20},
        "licences": {"trawl": 36, "seine": 33},
        "quota": [700, 2200],
    },
}


def crowded_sea(behaviour, controls, substeps):
    """Three kinds of fleet on two species, with every source of noise."""
    keys = BEHAVIOURS[behaviour]
    costs = {"effort_cost": 600, "fixed_cost": 100}
    of_any_fleet = {k: v for k, v in keys.items() if k not in ("entrants", "exit", "savings", "switch_rate")}
    gatto = {"rule": "gatto", "survival": 0.85, "investment": 0.1, "memory": 0.3, "lag": 1, "noise": 3}
    return {
        "years": 10,
        "substeps": substeps,
        "resolution": 2,
        "stock": {"model": "logistic", "growth": [0.4, 0.8], "capacity": [4000, 9000], "initial": [3500, 8000]}
        | {"noise": 0.1},
        "harvest": {"noise": 0.1},
        "market": {"price": [30, 12]},
        "fleets": {
            "trawl": {"rule": "open-access", "entry": 3e-4, "boats": 30, "catchability": [0.004, 0.008]} | costs | keys,
            "seine": gatto | {"boats": 30, "catchability": [0, 0.012]} | costs | keys,
            "inshore": {"rule": "fixed", "boats": 10, "catchability": [0.006, 0]} | costs | of_any_fleet,
        },
        "controls": CONTROLS[controls],
        "regulator": {"implementation_noise": 0.05},
    }


def run_both(scenario, **options):
    agents, arrays = (fleetsim.simulate_individuals(scenario, engine=e, **options) for e in ("agents", "arrays"))
    for table in ("trajectory", "boats", "farms"):
        ours, theirs = getattr(agents, table), getattr(arrays, table)
        assert list(ours) == list(theirs)
        for name in ours:
            if ours[name].dtype.kind == "f":
                np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-8, atol=1e-9, err_msg=f"{table}.{name}")
            else:
                assert ours[name].tolist() == theirs[name].tolist()
    return arrays


def same(ours, theirs):
    np.testing.assert_allclose(ours, theirs, rtol=1e-9, atol=1e-8)


def check_boats_add_up(result, scenario):
    years, boats, resolution = result.trajectory.set_index("year"), result.boats, scenario.resolution

    def yearly(values):
        return values.groupby(boats.year).sum().reindex(years.index, fill_value=0) / resolution

    for own, whole in {"days": "effort", "catch": "catch", "revenue": "revenue", "profit": "profit"}.items():
        same(yearly(boats[own]), years[whole])
    same(yearly(boats.fines), years.get("fines", 0))
    same(yearly(boats.catch - boats.unreported_catch), years.get("reported_catch", years.catch))
    for name, fleet in scenario.fleets.items() if len(scenario.fleets) > 1 else ():
        same(yearly(boats.catch * (boats.fleet == name)), years[f"catch_{name}"])
        if scenario.substeps == 1:
            own = boats[boats.fleet == name]
            same(own.profit, own.income - own.costs * (own.days * fleet.effort_cost + fleet.fixed_cost) - own.fines)
    if scenario.farms is None:
        same(yearly(boats.income - boats.revenue), years.public_cost - years.tax_paid)
    # Every boat has one unbroken run of rows, from its entry to its exit.
    lives = boats.groupby("boat").agg(
        first=("year", "min"), last=("year", "max"), rows=("year", "size"), left=("left", "sum"), new=("entered", "sum")
    )
    assert (lives.rows == lives["last"] - lives["first"] + 1).all()
    assert (lives.left[lives["last"] < years.index[-1]] == 1).all()
    assert (lives.new[lives["first"] > 0] == 1).all()
    assert (lives.new == 0).sum() == round(years.boats[0] * resolution)


@pytest.mark.parametrize(("controls", "substeps"), [("shared limits", 1), ("split limits", 3)])
@pytest.mark.parametrize("behaviour", BEHAVIOURS)
def test_behaviours(behaviour, controls, substeps):
    scenario = fleetsim.load(crowded_sea(behaviour, controls, substeps))
    result = run_both(scenario, seed=3)
    check_boats_add_up(result, scenario)
    years = result.trajectory
    reported = years.get("reported_catch", years.catch)
    if controls == "shared limits":
        assert (reported <= years.quota * (1 + 1e-9)).all()
        assert years.boats.max() <= 80
    else:
        assert years.boats_trawl.max() <= 36
        assert years.boats_seine.max() <= 33
    if behaviour != "none":
        plain = fleetsim.simulate_individuals(crowded_sea("none", controls, substeps), seed=3)
        assert not result.boats.equals(plain.boats) or behaviour == "least profitable, all alike"


@pytest.mark.parametrize(("controls", "substeps"), [("shared limits", 4), ("split limits", 1)])
def test_all_behaviours_under_the_other_pairing(controls, substeps):
    scenario = fleetsim.load(crowded_sea("all", controls, substeps))
    check_boats_add_up(run_both(scenario, seed=4), scenario)


@pytest.mark.parametrize("behaviour", BEHAVIOURS)
def test_behaviours_on_numbers_at_age(behaviour):
    ages = {"model": "ages", "initial": [9000, 6000], "natural_mortality": 0.3, "weight": [0.5, 1], "noise": 0.3}
    ages |= {"maturity": [0.2, 1], "discard_share": [0.5, 0.1], "spawning_f": 0.5, "fbar_ages": [1, 2]}
    ages |= {"recruitment": "ricker", "steepness": 0.9, "unfished_recruits": 7000, "recruit_lag": 2, "past_ssb": [6000]}
    scenario = fleetsim.load(crowded_sea(behaviour, "shared limits", 1) | {"stock": ages, "years": 6})
    result = run_both(scenario, seed=3)
    check_boats_add_up(result, scenario)
    years = result.trajectory
    same(years.filter(like="landings_").sum(axis=1), years.landings)
    assert (years.get("reported_catch", years.catch) <= years.quota * (1 + 1e-9)).all()


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
@pytest.mark.parametrize("seed", range(12))
def test_many_identical_boats_follow_the_equations_of_numbers_at_age(seed):
    scenario = fleetsim.load(random_ages_fishery(seed), {"years": 4})
    check_boats_add_up(run_both(scenario), scenario)
    # A yearly turnover among n boats errs by about 1 / sqrt(n): under 1% of any fleet here.
    boats, equations = fleetsim.simulate(scenario, engine="arrays", resolution=2000), fleetsim.simulate(scenario)
    for name in ("ssb", "recruits", "landings", "discards", "boats", "released", "farm_output"):
        np.testing.assert_allclose(boats[name], equations[name], atol=0.03 * equations[name].max(), err_msg=name)


@pytest.mark.parametrize("name", shipped_files(SHIPPED))
def test_shipped_scenario(name):
    scenario = fleetsim.load(name)
    if scenario.substeps > 1:  # benchmarks/agreement.py runs them to the end
        scenario = scenario.with_settings({"years": min(scenario.years, 25), "resolution": 10})
    check_boats_add_up(run_both(scenario, seed=1), scenario)


FARM_SPREADS = {"farms.size_spread": 0.6, "farms.efficiency_spread": 0.3, "years": 15}


@pytest.mark.parametrize("name", ["rebuild", "stages", "depensation"])
def test_hatcheries_that_differ(name):
    settings = {"farms.willingness_spread": 0.7, "farms.count": 5, "farms.stock.noise": 0.1, "farms.harvest": 0.05}
    result = run_both(fleetsim.load(name, FARM_SPREADS | settings))
    years, farms = result.trajectory, result.farms.groupby("year").sum()
    assert years.released.sum() > 0
    same(farms["size"], 1)
    for own, whole in {"stock": "farm_stock", "output": "farm_output", "released": "released"}.items():
        same(farms[own], years[whole])
    same(farms.profit + years.profit - years.public_cost, years.rent)


def test_feed_farms_that_differ():
    result = run_both(fleetsim.load("aquaculture", FARM_SPREADS), resolution=50)
    years, farms = result.trajectory, result.farms.groupby("year").sum()
    same(farms.feed, years.catch_2)
    same(farms.output, years.farm_output)
    same(farms.profit + years.profit, years.rent)
    # What consumers spend reaches the boats and the farms, and nobody else.
    same(farms.profit + years.revenue, 5)


def test_feed_farms_without_feed_make_nothing():
    result = run_both(fleetsim.load("aquaculture", FARM_SPREADS | {"fleets.feed.boats": 0, "years": 3}), resolution=10)
    assert not result.farms[["feed", "output", "profit"]].to_numpy().any()


def test_a_replicate_does_not_depend_on_the_others_or_the_horizon():
    scenario = crowded_sea("all", "shared limits", 1)
    long = fleetsim.simulate(scenario, engine="arrays", replicates=3, seed=2)
    short = fleetsim.simulate(scenario, engine="arrays", replicates=2, seed=2, years=5)
    pd.testing.assert_frame_equal(long.query("replicate < 2 and year < 5").reset_index(drop=True), short)
    assert long.groupby("replicate").profit.sum().nunique() == 3
