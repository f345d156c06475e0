"""What a Mesa user expects: a `DataCollector`, `AgentSet`s, and a `Boat` to subclass."""

import gc
import subprocess
import sys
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


def collected(model, years):
    for _ in range(years):
        model.step()
    return model.datacollector.get_model_vars_dataframe()


def test_added_boats_fish_as_those_of_a_larger_fleet():
    model = FisheryModel("schaefer")
    Boat.create_agents(model, 3)
    Boat(model, "main", 0, 1, 1, 0, 0)
    Boat.create_agents(model, 1, "main", 0, 1.0, 1.0, 0.0, 0.0)
    assert sorted(model.boats.get("number")) == list(range(20))
    years = collected(model, 4)
    larger = fleetsim.simulate(fleetsim.load("schaefer", {"fleets.main.boats": 20}), years=4)
    np.testing.assert_allclose(years[["boats", "catch", "profit"]], larger[["boats", "catch", "profit"]])


def test_added_boats_keep_their_traits_their_class_and_their_fleet():
    class Idle(Boat):
        def offer_days(self, quay):
            return 0.0

    model = FisheryModel("mixed-fishery")
    ordinary = next(iter(model.fleet("inshore")))
    skilled = Boat.create_agents(model, 2, fleet="inshore", skill=[2, 3])
    idle = Idle.create_agents(model, 1, fleet="inshore")
    Boat.create_agents(model, 1, fleet="inshore").do("remove")
    afloat = len(model.boats)
    assert collected(model, 1).boats[0] == afloat
    assert skilled.get("catch") == pytest.approx([2 * ordinary.catch, 3 * ordinary.catch])
    assert idle.get("catch") == [0]


@pytest.mark.parametrize(
    ("kind", "scenario", "traits", "message"),
    [
        (Boat, "mixed-fishery", {}, "needs its fleet"),
        (Boat, "schaefer", {"fleet": "mian"}, "Did you mean 'main'"),
        (Boat, "schaefer", {"skill": -1}, "skill must be a number that is at least 0"),
        (Boat, "schaefer", {"costs": [1, 2, 3]}, "costs must be a number"),
        (Farm, "schaefer", {}, r"no \[farms\] table"),
        (Farm, "rebuild", {"size": 0}, "size: must be above 0"),
        (Farm, "rebuild", {"sise": 1}, "Did you mean 'size'"),
    ],
)
def test_an_agent_that_cannot_be_added_leaves_no_trace(kind, scenario, traits, message):
    model = FisheryModel(scenario)
    before = list(model.agents)
    with pytest.raises(InputError, match=message):
        kind.create_agents(model, 2, **traits)
    assert list(model.agents) == before


def test_a_boat_that_a_boat_launches_is_an_entrant_of_that_year(tmp_path):
    (tmp_path / "b.py").write_text(
        "import fleetsim\nclass Owner(fleetsim.Boat):\n    def step(self):\n"
        "        if (self.model.year, self.number) == (1, 0):\n            fleetsim.Boat.create_agents(self.model, 2)\n"
    )
    scenario = fleetsim.load("schaefer", {"fleets.main.boat": f"{tmp_path / 'b.py'}:Owner"})
    result = fleetsim.simulate_individuals(scenario, engine="agents", years=3)
    assert result.trajectory.boats.tolist() == [15, 17, 17]
    assert result.boats.query("entered")[["year", "boat"]].to_numpy().tolist() == [[1, 15], [1, 16]]


def test_hatcheries_release_in_proportion_to_those_that_are_open():
    scenario = fleetsim.load("rebuild", {"controls.restock_below": 1e6, "farms.size_spread": None})
    first_years = {}
    for closed, opened in [(0, 0), (3, 0), (6, 0), (0, 3), (6, 6)]:
        model = FisheryModel(scenario)
        for farm in list(model.farms)[:closed]:
            farm.remove()
        Farm.create_agents(model, opened)
        assert len(model.farms) == 6 - closed + opened
        years = collected(model, 2)
        assert len(model.datacollector.get_agenttype_vars_dataframe(Farm)) == 2 * len(model.farms)
        first_years[closed, opened] = years.loc[0, ["released", "farm_stock", "farm_output"]].to_numpy(float)
    assert first_years[0, 0][0] > 0
    for (closed, opened), found in first_years.items():
        assert found == pytest.approx(first_years[0, 0] * (6 - closed + opened) / 6)


def test_feed_farms_that_remain_share_all_the_feed():
    """With the same feed, a share w of the sector makes w^(1 - γ) of its output."""
    scenario = fleetsim.load("aquaculture", {"farms.count": 4, "resolution": 10})
    outputs = []
    for closed in (0, 3, 4):
        model = FisheryModel(scenario, settings={"substeps": 1})
        for farm in list(model.farms)[:closed]:
            farm.remove()
        years = collected(model, 2)
        assert np.isfinite(years[["stock", "profit", "farm_output"]]).all(axis=None)
        outputs.append(years.farm_output[0])
    assert outputs[0] > 0
    assert outputs[1:] == pytest.approx([outputs[0] * 0.25 ** (1 - scenario.farms.feed_share), 0])


def test_the_accounts_keep_each_farms_number_when_others_close(tmp_path):
    (tmp_path / "b.py").write_text(
        "import fleetsim\nclass Closer(fleetsim.Boat):\n    def step(self):\n"
        "        if self.model.year and len(self.model.farms) > 4 - 4 * (self.model.year - 1):\n"
        "            next(iter(self.model.farms)).remove()\n"
    )
    scenario = fleetsim.load("rebuild", {"fleets.main.boat": f"{tmp_path / 'b.py'}:Closer"})
    farms = fleetsim.simulate_individuals(scenario, engine="agents", years=3).farms
    assert farms.groupby("year").farm.agg(list).to_dict() == {0: [0, 1, 2, 3, 4, 5], 1: [2, 3, 4, 5]}


@pytest.mark.parametrize(
    ("habit", "message"),
    [
        (lambda model: model.agents.shuffle_do("step"), "stepped twice in one year"),
        (lambda model: model.remove_all_agents(), "its controls still apply"),
        (lambda model: model.reset_rng(5), "make a model with another seed"),
    ],
)
def test_a_habit_that_means_something_else_here_is_warned_of(habit, message):
    model = FisheryModel("rebuild")
    with pytest.warns(fleetsim.FleetsimWarning, match=message):
        habit(model)
        model.step()


def test_the_agents_engine_leaves_the_start_method_alone():
    code = (
        "import fleetsim, multiprocessing as m; fleetsim.simulate('gatto', engine='agents', years=1);"
        "print(m.get_start_method(allow_none=True))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "None"
