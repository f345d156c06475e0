import pandas as pd
import pytest

import fleetsim
from fleetsim import InputError
from fleetsim.envs import parallel_env

pytest.importorskip("pettingzoo")

FLEET = {"rule": "fixed", "boats": 3, "catchability": 0.1, "effort_cost": 10}
ENTERING = FLEET | {"rule": "open-access", "entry": 0.01}
FISHERY = {
    "years": 6,
    "stock": {"model": "ricker", "growth": 0.8, "capacity": 1000, "initial": 1000},
    "fleets": {"near": FLEET, "far": ENTERING},
}


def test_each_boat_becomes_a_fixed_fleet_of_one():
    env = parallel_env(FISHERY, {"fleets.far.boats": 2}, split="boats")
    assert env.possible_agents == ["near_1", "near_2", "near_3", "far_1", "far_2"]
    assert {(fleet.rule, fleet.boats) for fleet in env.scenario.fleets.values()} == {("fixed", 1)}


@pytest.mark.parametrize(
    "controls", [{"season": {"near": 0.5}}, {"effort_cap": {"near": 1, "far": "off"}}, {"quota": {"near": 60}}]
)
def test_the_parts_of_a_fixed_fleet_together_fish_as_it_did(controls):
    changes = [{"key": "fleets.near.catchability", "from_year": 2, "trend": 0.2}]
    whole = fleetsim.load(FISHERY, {"controls": controls, "changes": changes})
    env = parallel_env(whole, split={"near": 2})
    assert env.possible_agents == ["near_1", "near_2", "far"]
    columns = ["stock", "boats", "catch", "rent", "catch_far"]
    pd.testing.assert_frame_equal(fleetsim.simulate(env.scenario)[columns], fleetsim.simulate(whole)[columns])


@pytest.mark.parametrize(
    ("split", "settings", "message"),
    [
        (0, {}, "must be a number of parts"),
        (True, {}, "must be a number of parts"),
        (5000, {}, "over the limit of 1,000"),
        ({"neer": 2}, {}, "Did you mean 'near'"),
        ("boats", {"fleets.near.boats": 2.5}, "Make that whole"),
        (2, {"fleets.far.boats": 0}, "no boats to divide"),
        ({"near": 2}, {"fleets.near_2": FLEET}, "would take the name"),
        (2, {"changes": [{"key": "fleets.far.entry", "from_year": 1, "value": 0}]}, "with no `entry`"),
        (2, {"controls.licences": 5}, "split into fixed fleets.*no boat enters a fixed fleet"),
    ],
)
def test_what_cannot_be_split_is_refused(split, settings, message):
    with pytest.raises(InputError, match=message):
        parallel_env(FISHERY, settings, split=split)


def test_draws_must_name_the_parts():
    with pytest.raises(InputError, match=r"a column for each part, from fleets\.near_1 on"):
        parallel_env(FISHERY, split=2, draws=pd.DataFrame({"fleets.near.effort_cost": [1.0, 2.0]}))
    env = parallel_env(FISHERY, split=2, draws=pd.DataFrame({"fleets.near_1.effort_cost": [1.0, 2.0]}))
    assert "is_near_1" in env.observation_names("far_2")
