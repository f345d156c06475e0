"""What a Mesa user expects: a `DataCollector`, `AgentSet`s, and a `Boat` to subclass."""

import gc
import weakref
from contextlib import closing

import mesa
import numpy as np
import pytest
from mesa.agent import AgentSet

import fleetsim
from fleetsim import Boat, Farm, FisheryModel, InputError, RunError

OWN_BOATS = """
import fleetsim

class Homebody(fleetsim.Boat):
    def offer_days(self, quay):
        return quay.season / 2

class Gambler(fleetsim.Boat):
    def step(self):
        self.mood = self.rng.random()

    def offer_days(self, quay):
        return quay.season * self.mood

class Quitter(fleetsim.Boat):
    def step(self):
        if self.model.year == 2 and self.number % 2:
            self.remove()

class Forgetful(fleetsim.Boat):
    def leaves(self, quay, luck):
        self.profit < 0

class Greedy(fleetsim.Boat):
    def offer_days(self, quay):
        return 2

class Gloomy(fleetsim.Boat):
    def imitators(self, quay):
        return -1

class Broken(fleetsim.Boat):
    def step(self):
        1 / (2 - self.model.year)

class NoBoat:
    pass
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "boats.py").write_text(OWN_BOATS)
    return lambda name: f"{tmp_path / 'boats.py'}:{name}"


def played(scenario, **options):
    model = FisheryModel(scenario, **options)
    model.run_model()
    return model


def test_the_collector_holds_the_trajectory_of_its_replicate():
    scenario = fleetsim.load("rebuild", {"years": 6, "stock.noise": 0.2, "farms.size_spread": 0.5})
    collector = played(scenario, seed=4, replicate=2).datacollector
    assert isinstance(collector, mesa.DataCollector)
    expected = fleetsim.simulate_individuals(scenario, seed=4, replicates=3)
    years = collector.get_model_vars_dataframe()
    np.testing.assert_allclose(
        years.astype(float), expected.trajectory.query("replicate == 2")[years.columns].astype(float), atol=1e-9
    )
    farms = collector.get_agenttype_vars_dataframe(Farm)
    np.testing.assert_allclose(farms, expected.farms.query("replicate == 2")[farms.columns])


def test_the_collector_has_every_boat_that_fished_whatever_its_class(own):
    trawlers = {"boat": own("Homebody"), "switch_rate": 0.3, "skill_spread": 0.5, "entry": 0.001}
    settings = {f"fleets.trawlers.{key}": value for key, value in trawlers.items()}
    settings |= {"fleets.inshore.rule": "open-access", "fleets.inshore.entry": 0.002, "substeps": 2, "years": 8}
    scenario = fleetsim.load(
        "mixed-fishery", settings | {"fleets.inshore.effort_cost": 200, "fleets.inshore.switch_rate": 0.3}
    )
    collected = played(scenario).datacollector.get_agenttype_vars_dataframe(Boat)
    assert collected.index.get_level_values("Step").unique().tolist() == list(range(1, 9))
    expected = fleetsim.simulate_individuals(scenario, engine="agents").boats
    assert expected.left.any()
    assert (expected.groupby("boat").fleet.nunique() > 1).any()
    assert (
        collected.sort_values(["year", "boat"]).to_numpy().tolist() == expected[collected.columns].to_numpy().tolist()
    )


def test_agent_sets_hold_the_living():
    with closing(FisheryModel(fleetsim.load("rebuild", {"fleets.main.skill_spread": 0.3}))) as model:
        for _ in range(3):
            model.step()
        assert isinstance(model.boats, AgentSet)
        assert set(model.agents) == {*model.boats, *model.farms, model.regulator}
        assert set(model.fleet("main")) == set(model.agents_by_type[Boat])
        assert len(model.farms) == 6
        assert model.boats.select(lambda boat: boat.skill > 1).agg("skill", min) > 1
        afloat = len(model.boats)
        model.step()
        assert model.datacollector.model_vars["boats"][-1] == afloat
        with pytest.raises(InputError, match="Did you mean 'main'"):
            model.fleet("mian")


def test_a_removed_boat_stops_fishing(own):
    with closing(FisheryModel("schaefer")) as model:
        model.boats.select(at_most=5).do("remove")
        assert len(model.boats) == 10
        model.step()
        assert model.datacollector.get_model_vars_dataframe()[["boats", "effort"]].iloc[0].tolist() == [10, 10]
    years = fleetsim.simulate(fleetsim.load("schaefer", {"fleets.main.boat": own("Quitter")}), engine="agents", years=4)
    assert years.boats.tolist() == years.effort.tolist() == [15, 15, 8, 8]


def test_a_subclass_is_found_beside_its_scenario(own, tmp_path):
    text = fleetsim.load("gatto-managed", {"years": 8}).to_toml()
    (tmp_path / "lazy.toml").write_text(text.replace("[fleets.main]", '[fleets.main]\nboat = "boats.py:Homebody"'))
    lazy = fleetsim.simulate(tmp_path / "lazy.toml", engine="agents")
    ordered = fleetsim.simulate("gatto-managed", {"rule": "fixed", "season": 0.5}, engine="arrays", years=8)
    np.testing.assert_allclose(lazy[["stock", "boats", "profit"]], ordered[["stock", "boats", "profit"]])
    with pytest.raises(InputError, match="Use the agents engine"):
        fleetsim.simulate(tmp_path / "lazy.toml", engine="arrays")


def test_a_subclass_draws_from_a_generator_seeded_by_replicate(own):
    scenario = fleetsim.load("schaefer", {"fleets.main.boat": own("Gambler"), "years": 2})
    first, again = (fleetsim.simulate(scenario, engine="agents", replicates=2).effort for _ in range(2))
    assert first.equals(again)
    assert first.nunique() == 4


@pytest.mark.parametrize(
    ("name", "error", "message"),
    [
        ("Forgetful", RunError, "year 0: Forgetful.leaves returned None"),
        ("Greedy", RunError, "offer_days is not a number from 0 to 1"),
        ("Gloomy", RunError, "Gloomy.imitators returned -1"),
        ("Broken", RunError, "replicate 0, year 2: Broken.step failed: ZeroDivisionError"),
        ("NoBoat", InputError, "is not a class of boat"),
        ("Homebdy", InputError, "Did you mean 'Homebody'"),
    ],
)
def test_a_faulty_subclass_is_named(own, name, error, message):
    with pytest.raises(error, match=message):
        fleetsim.simulate(fleetsim.load("open-access", {"fleets.main.boat": own(name)}), engine="agents", years=4)


def test_boats_that_left_and_whole_models_are_freed():
    model = FisheryModel(fleetsim.load("gatto-managed", {"fleets.main.survival": 0}))
    boat = weakref.ref(next(iter(model.boats)))
    model.step()
    model.step()
    assert boat() is None
    mesa.Agent(model)
    assert len({agent.unique_id for agent in model.agents}) == len(model.agents)
    model = weakref.ref(model)
    gc.collect()
    assert model() is None


def test_the_collector_gives_a_subclass_the_rows_of_its_own_boats(own):
    model = played(fleetsim.load("mixed-fishery", {"fleets.trawlers.boat": own("Homebody"), "years": 3}))
    rows_of = model.datacollector.get_agenttype_vars_dataframe
    trawlers = rows_of(Boat).query("fleet == 'trawlers'")
    assert 0 < len(trawlers) < len(rows_of(Boat))
    assert rows_of(type(model.fleet("trawlers")[0])).equals(trawlers)
    with pytest.warns(fleetsim.FleetsimWarning, match="no agent of the class Absent"):
        assert rows_of(type("Absent", (Boat,), {})).empty
