"""A policy's memory is its own in each replicate, wherever it runs; and state kept anywhere else is caught."""

from copy import deepcopy

import gymnasium
import numpy as np
import pytest

import fleetsim
from fleetsim.envs import Driver
from fleetsim.policies import Fixed

pytestmark = pytest.mark.filterwarnings("error::fleetsim.FleetsimWarning")

SCENARIO = fleetsim.load("schaefer", {"years": 8, "stock.noise": 0.3})
CAPACITY = SCENARIO.stock.capacity


def smoothed(observation):
    memory = observation.memory
    memory["mean"] = (memory["mean"] + observation.total_stock) / 2
    return {"season": np.minimum(memory["mean"] / (2 * CAPACITY), 1)}


def in_place(observation):
    mean = observation.memory["mean"]
    mean += observation.total_stock
    mean /= 2
    return {"season": np.minimum(mean / (2 * CAPACITY), 1)}


def unmarked(observation):
    """Written for one replicate, so a batch fails in it after the memory was changed."""
    observation.memory["mean"] = (observation.memory["mean"] + observation.total_stock) / 2
    return {"season": min(observation.memory["mean"].item() / (2 * CAPACITY), 1)}


@fleetsim.per_replicate
def marked(observation):
    observation.memory["mean"] = mean = (float(observation.memory["mean"]) + observation.stock[0]) / 2
    return {"season": min(mean / (2 * CAPACITY), 1)}


for policy in (smoothed, in_place, unmarked):
    policy.initial_memory = {"mean": CAPACITY}
marked.initial_memory = lambda scenario: {"mean": scenario.stock.capacity}


def by_hand(stocks, interval=1):
    mean, seasons = CAPACITY, []
    for year, stock in enumerate(stocks):
        mean = mean if year % interval else (mean + stock) / 2
        seasons.append(min(mean / (2 * CAPACITY), 1))
    return seasons


@pytest.mark.parametrize("policy", [smoothed, in_place, unmarked, marked, Fixed(tax=0.1) + smoothed + marked])
@pytest.mark.parametrize(("engine", "interval"), [("aggregate", 1), ("aggregate", 3), ("arrays", 1), ("agents", 2)])
def test_each_replicate_remembers_its_own_past(policy, engine, interval):
    scenario = SCENARIO.with_settings({"regulator.decision_interval": interval})
    for _, run in fleetsim.simulate(scenario, policy, engine=engine, replicates=3).groupby("replicate"):
        np.testing.assert_allclose(run.season, by_hand(run.stock, interval))


@pytest.mark.parametrize(("engine", "interval"), [("aggregate", 1), ("aggregate", 3), ("arrays", 1)])
def test_a_slot_that_restarts_forgets_and_the_others_do_not(engine, interval):
    scenario = SCENARIO.with_settings({"regulator.decision_interval": interval})
    expected = fleetsim.simulate(scenario, smoothed, engine=engine, replicates=8, seed=1).set_index(
        ["replicate", "year"]
    )
    env = gymnasium.make_vec("fleetsim/Fishery-v0", 2, scenario=scenario, engine=engine)
    driver, seen = Driver(env, smoothed), set()
    env.reset(seed=1)
    for step in range(16):
        driver.action()  # asking twice in a year is one decision
        info = env.step(driver.levers())[-1]
        for slot in np.flatnonzero(info["_season"]):
            seen.add(info["replicate"][slot])
            assert info["season"][slot] == pytest.approx(expected.season[info["replicate"][slot], info["year"][slot]])
        if step == 1:
            env.reset(options={"reset_mask": np.array([False, True])})
    assert seen == {0, 1, 2, 3, 4}


def test_an_env_keeps_one_memory_from_the_start_of_an_episode():
    env = gymnasium.make("fleetsim/Fishery-v0", scenario=SCENARIO)
    env.reset(seed=0)
    first, second = Driver(env, smoothed), Driver(env, in_place)
    with pytest.raises(fleetsim.InputError, match="newer Driver"):
        first.levers()
    env.step(second.levers())
    with pytest.raises(fleetsim.InputError, match="has a memory"):
        Driver(env, smoothed)


def test_a_copy_of_a_model_keeps_its_memory():
    model = fleetsim.FisheryModel(SCENARIO, smoothed)
    model.step()
    model = deepcopy(model)
    model.run_model()
    years = model.datacollector.get_model_vars_dataframe()
    np.testing.assert_allclose(years.season, by_hand(years.stock))


@pytest.mark.parametrize(
    ("declared", "written", "message"),
    [
        ({}, {"mean": 1}, "without declaring it"),
        ({"mean": 0}, {"maen": 1}, "wrote 'maen'"),
        ({"mean": 0}, {"mean": "high"}, "Give numbers"),
        ({"past": [0, 0, 0]}, {"past": [1, 2]}, "Keep the shape"),
        ({"closed": False}, {"closed": 0.5}, "true or false"),
        ({"mean": None}, {}, "NaN for none"),
        ([0], {}, "Give a dictionary"),
    ],
)
@pytest.mark.parametrize("replicates", [1, 3])
def test_a_faulty_memory_is_named(declared, written, message, replicates):
    def policy(observation):
        observation.memory.update(written)
        return {}

    policy.initial_memory = declared
    with pytest.raises(fleetsim.FleetsimError, match=message):
        fleetsim.simulate(SCENARIO, policy, replicates=replicates)


def test_a_memory_that_mixes_replicates_is_caught():
    def policy(observation):
        season = observation.memory["season"].copy()
        observation.memory["season"] = np.minimum(observation.total_stock.mean() / (2 * CAPACITY), 1)
        return {"season": season}

    policy.initial_memory = {"season": 1}
    with pytest.warns(fleetsim.FleetsimWarning, match="mixes replicates"):
        together = fleetsim.simulate(SCENARIO, policy, replicates=3)
    np.testing.assert_allclose(
        together.season, fleetsim.simulate(SCENARIO, policy, replicates=3, engine="agents").season
    )


def test_an_observation_built_by_hand_takes_a_memory():
    observation = fleetsim.Observation(SCENARIO, stock=[100, 300], memory={"mean": 100})
    smoothed(observation)
    assert list(observation.memory["mean"]) == [100, 200]


class Smoother:
    mean = CAPACITY

    def __call__(self, observation):
        self.mean = (self.mean + observation.total_stock.mean()) / 2
        return {"season": min(self.mean / (2 * CAPACITY), 1)}


def closure():
    asked = 0

    def policy(observation):
        nonlocal asked
        asked += 1
        return {"season": 1 / asked}

    return policy


PAST = []


def on_a_global(observation):
    PAST.append(float(observation.total_stock[0]))
    return {"season": min(np.mean(PAST[-3:]) / (2 * CAPACITY), 1)}


@pytest.mark.parametrize("make", [Smoother, closure, lambda: on_a_global, lambda: Fixed(tax=0.1) + Smoother()])
@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_state_kept_outside_the_memory_is_caught(make, engine):
    with pytest.warns(fleetsim.FleetsimWarning) as caught:
        fleetsim.simulate(SCENARIO, make(), replicates=3, engine=engine)
    assert sum("keeps state of its own" in str(warning.message) for warning in caught) == 1


def test_a_cache_and_a_log_are_not_taken_for_state():
    class Diligent:
        def __init__(self):
            self.log, self.cache = [], {}

        def __call__(self, observation):
            self.log.append(observation.year)
            return {"season": self.cache.setdefault(int(observation.year[0]), 1 / (1 + observation.year[0]))}

    policy = Diligent()
    assert fleetsim.simulate(SCENARIO, policy, replicates=2).season.iloc[-1] == 1 / 8
    assert [year[0] for year in policy.log] == list(range(8))
