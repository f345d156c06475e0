"""Changing a model as Mesa's manual teaches: adding, moving and removing agents, stopping, and collecting."""

import subprocess
import sys

import mesa
import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim import Boat, Farm, FisheryModel, InputError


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


def test_a_boat_whose_fleet_is_set_fishes_there():
    model = FisheryModel("mixed-fishery")
    inshore, trawlers = len(model.fleet("inshore")), len(model.fleet("trawlers"))
    model.fleet("inshore").select(at_most=3).set("fleet", "trawlers")
    Boat.from_dataframe(model, pd.DataFrame({"skill": [1.0, 1.0]}), fleet="trawlers")
    assert len(model.fleet("trawlers")) == trawlers + 5
    moved = {"fleets.inshore.boats": inshore - 3, "fleets.trawlers.boats": trawlers + 5}
    assert collected(model, 1).catch[0] == pytest.approx(
        fleetsim.simulate(fleetsim.load("mixed-fishery", moved)).catch[0]
    )


def test_an_agent_can_stop_the_model():
    class Alarmist(Boat):
        def step(self):
            self.model.running = self.model.year < 2

    model = FisheryModel("schaefer", boat_class=Alarmist)
    model.run_model()
    assert model.year == 3


def test_a_subclass_that_collects_as_mesas_examples_do_gets_each_year_once_or_is_warned():
    class Textbook(FisheryModel):
        def __init__(self, collector=None):
            super().__init__("schaefer")
            self.datacollector = collector or self.datacollector
            self.datacollector.collect(self)

        def step(self):
            super().step()
            self.datacollector.collect(self)

    assert collected(Textbook(), 3).year.tolist() == [0, 1, 2]
    with pytest.warns(fleetsim.FleetsimWarning, match="collected twice"):
        collected(Textbook(mesa.DataCollector({"year": "year"})), 2)
