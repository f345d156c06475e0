"""Fleets that choose to fish a share of their season."""

import numpy as np
import pytest
from random_fisheries import random_ages_fishery, random_fishery

import fleetsim
from fleetsim.engines.play import start_run
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import RunSetup

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
STOCK = {"model": "beverton-holt", "growth": 1.4, "capacity": 1000, "initial": 1000}
BOATS = {"rule": "fixed", "boats": 10, "catchability": 0.01, "effort_cost": 1}


def played(fishery, engine, shares=None, levers=None, years=4):
    prepared = PreparedScenario(fleetsim.load(fishery))
    run = start_run(engine, RunSetup(prepared, 3, range(1)))
    run.season_shares = None if shares is None else np.array(shares)[:, None]
    return [prepared.columns.plain_row(run.step(levers)) for _ in range(years)]


def assert_like_a_shorter_season(fishery, engine):
    shares = [0.5, 0.25, 0.0][: len(fishery["fleets"])]  # powers of two, which round alike in any order
    season = fishery["controls"].get("season", 1.0)
    seasons = season if isinstance(season, dict) else dict.fromkeys(fishery["fleets"], season)
    shorter = {name: days * share for (name, days), share in zip(seasons.items(), shares, strict=True)}
    ours, theirs = played(fishery, engine, shares), played(fishery, engine, levers={"season": shorter})
    for chosen, ordered, flat_out in zip(ours, theirs, played(fishery, engine), strict=True):
        del chosen["season_length"]  # it follows both the season and the fishing, and has its own test
        expected = {name: (flat_out if "season" in name else ordered)[name] for name in chosen}
        assert chosen == pytest.approx(expected, rel=1e-9, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
@pytest.mark.parametrize("make", [random_fishery, random_ages_fishery])
def test_a_share_fishes_like_a_shorter_season_but_leaves_the_season_columns(make, engine):
    for seed in range(8):
        assert_like_a_shorter_season(make(seed), engine)


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
@pytest.mark.parametrize("controls", [{"quota": 40, "tradable": True}, {"quota": {"a": 20, "b": 90}}])
def test_so_it_does_under_trade_and_quotas_by_fleet_with_boats_that_enter_and_switch(controls, engine):
    fleet = BOATS | {"cost_curvature": 1, "cost_spread": 0.3, "switch_rate": 0.5, "stay_in_port": True}
    investors = fleet | {"rule": "gatto", "survival": 0.9, "investment": 0.5}
    fleets = {"a": fleet | {"rule": "open-access", "entry": 0.05}, "b": investors, "c": investors | {"boats": 0}}
    assert_like_a_shorter_season({"stock": STOCK, "fleets": fleets, "controls": controls}, engine)


@pytest.mark.parametrize("engine", ["arrays", "agents"])
@pytest.mark.parametrize("season", [1.0, 0.6])
def test_days_given_up_are_not_poached(engine, season):
    fishery = {"stock": STOCK, "fleets": {"main": BOATS | {"inspection": 0, "fine": 0}}}
    (year,) = played(fishery, engine, [0.25], {"season": season}, years=1)
    legal, illegal = 10 * season * 0.25, 10 * (1 - season)
    assert year["effort"] == pytest.approx(legal + illegal)
    assert year["reported_catch"] / year["catch"] == pytest.approx(legal / (legal + illegal))


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_days_given_up_stay_open_and_put_off_a_quotas_closure(engine):
    fishery = {"stock": STOCK, "fleets": {"main": BOATS}, "controls": {"season": 0.6}}
    assert played(fishery, engine, [0.5], years=1)[0]["season_length"] == 0.6
    (year,) = played(fishery, engine, [0.5], {"quota": 20}, years=1)
    assert year["season_length"] == pytest.approx(-np.log(1 - 20 / 1000) / (10 * 0.01 * 0.5))


def test_the_share_is_of_the_season_as_implemented():
    fishery = {"stock": STOCK, "fleets": {"main": BOATS}, "regulator": {"implementation_noise": 0.3}}
    for year in played(fishery, "aggregate", [0.3], {"season": 0.5}):
        assert year["season"] != year["decided_season"] == 0.5
        assert year["effort"] == pytest.approx(10 * 0.3 * year["season"])
