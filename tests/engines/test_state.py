"""A run's state is one value: a copy or a pickle goes on as the original does, and a year can be stepped by hand."""

import pickle
import subprocess
import sys
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import fleetsim
import fleetsim.envs
from fleetsim.dynamics.noise import NO_SHOCKS
from fleetsim.dynamics.year import StockState, Year
from fleetsim.engines.aggregate.fleets import AggregateFleets
from fleetsim.engines.individuals import boat_store
from fleetsim.engines.individuals.head_count import HeadCount
from fleetsim.engines.individuals.mesa.boat_store import MesaBoats
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.policies import HockeyStick
from fleetsim.support.state import map_state

pytestmark = pytest.mark.filterwarnings("ignore:the aggregate engine runs the mean")

EVERY_TABLE = Path(__file__).parents[1] / "released" / "version-1" / "every-table.toml"
NOISY = {
    "years": 9,
    "stock.noise": 0.2,
    "stock.noise_autocorrelation": 0.5,
    "fleets.main.skill_spread": 0.3,
    "fleets.main.noise": 2,
    "regulator.survey_noise": 0.2,
    "regulator.survey_lag": 1,
    "regulator.implementation_noise": 0.1,
}
COPIES = [deepcopy, lambda original: pickle.loads(pickle.dumps(original))]
OWN_CODE = """
import fleetsim

class Gambler(fleetsim.Boat):
    def offer_days(self, quay):
        return quay.season * self.rng.random()

def law(stock, growth):
    return stock * growth / (1 + stock / 1e6)
"""


def steps(env, count):
    action = np.full(env.action_space.shape, 0.3, dtype=np.float32)
    return np.concatenate([np.append(*env.step(action)[:2]) for _ in range(count)])


@pytest.mark.parametrize("copy", COPIES, ids=["deepcopy", "pickle"])
@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
@pytest.mark.parametrize("slots", [None, 2])
def test_a_copy_of_an_env_goes_on_as_the_original_would_have(copy, engine, slots):
    def started():
        keywords = {"scenario": "rebuild", "settings": NOISY, "engine": engine}
        env = gymnasium.make_vec("fleetsim/Fishery-v0", slots, **keywords) if slots else None
        env = env or gymnasium.make("fleetsim/Fishery-v0", **keywords)
        env.reset(seed=5)
        steps(env, 3)
        return env

    years = 9 if slots else 6  # a vector env runs on into its next episodes
    expected, original = steps(started(), years), started()
    np.testing.assert_array_equal(steps(copy(original), years), expected)
    np.testing.assert_array_equal(steps(original, years), expected)


@pytest.mark.parametrize("copy", COPIES, ids=["deepcopy", "pickle"])
@pytest.mark.parametrize("scenario", [fleetsim.load("rebuild", NOISY), EVERY_TABLE], ids=["rebuild", "every-table"])
def test_a_copy_of_a_model_goes_on_as_the_original_would_have(copy, scenario):
    def started():
        model = fleetsim.FisheryModel(scenario, HockeyStick(f=0.3, trigger="50%"), seed=2)
        model.step()
        model.step()
        return model

    def finished(model):
        model.run_model()
        model.close()
        collector = model.datacollector
        return collector.get_model_vars_dataframe(), collector.get_agenttype_vars_dataframe(fleetsim.Boat)

    expected, original = finished(started()), started()
    for model in (copy(original), original):
        years, boats = finished(model)
        assert years.equals(expected[0])
        assert boats.equals(expected[1])  # whose index holds Mesa's step and each agent's id


def test_a_pickle_with_a_users_code_goes_on_in_another_process(tmp_path):
    (tmp_path / "own.py").write_text(OWN_CODE)
    stock = {"model": f"{tmp_path}/own.py:law", "initial": 5e5, "noise": 0.1, "parameters": {"growth": 2}}
    scenario = fleetsim.load("gatto", {"years": 5, "stock": stock, "fleets.main.boat": f"{tmp_path}/own.py:Gambler"})
    model = fleetsim.FisheryModel(scenario)
    model.step()
    code = "import pickle, sys; model = pickle.load(sys.stdin.buffer); model.run_model(); print(model.stock[0])"
    elsewhere = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(model), capture_output=True)
    model.run_model()
    assert elsewhere.stdout.decode().strip() == str(model.stock[0]), elsewhere.stderr.decode()


def test_a_map_over_state_reaches_fields_that_nobody_listed():
    @dataclass
    class Part:
        name: str
        years: tuple
        by_source: dict

    old, new = (Part(name, (np.full(2, x),), {"a": StockState(np.full(2, x), None)}) for name, x in ("o1", "n2"))
    merged = map_state(lambda ours, theirs: np.where([True, False], theirs, ours), old, new)
    assert (merged.name, *merged.years[0], *merged.by_source["a"].stock) == ("o", "2", "1", "2", "1")
    assert list(old.years[0]) == ["1", "1"]


def test_a_year_stepped_by_hand_is_the_year_of_a_run():
    scenario = fleetsim.load("schaefer", {"substeps": 3, "years": 2})
    prepared = PreparedScenario(scenario)
    start = prepared.start
    sea, fleets = StockState(start.stock, start.price), AggregateFleets(start.boats, start.orders)
    year, stocks = Year(prepared.base, sea, fleets, None, prepared.reader.standing, NO_SHOCKS), []
    while year.steps_left:
        year.step()
        stocks.append(year.stock.item())
    table = fleetsim.simulate(scenario)
    assert len(set(stocks)) == 3
    assert (stocks[-1], year.close().flows.catch.item()) == (table.stock[1], table.catch[0])


def test_a_new_lasting_attribute_needs_no_new_argument_of_boat(monkeypatch):
    lasting = dict(zip(boat_store.LASTING, [np.arange(2), 1.0, 1.0, 0.0, 0.0], strict=True), age=np.array([3.0, 4.0]))
    monkeypatch.setattr(boat_store, "LASTING", tuple(lasting))
    for store in (boat_store.ArrayBoats(), MesaBoats(fleetsim.FisheryModel(), "main", fleetsim.Boat)):
        store.add(HeadCount(np.array([2])), lasting)
        store.remove(np.array([True, False]))
        assert store.get("age") == 4
