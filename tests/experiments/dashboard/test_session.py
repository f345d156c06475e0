"""A tab's model, its levers and its choices, without a browser."""

import gc
import json
import weakref
from pathlib import Path

import pytest

import fleetsim
from fleetsim.errors import InputError
from fleetsim.experiments.dashboard import charts, markup
from fleetsim.experiments.dashboard.individuals import MOST_BOATS
from fleetsim.experiments.dashboard.menu import NO_POLICY, Menu
from fleetsim.experiments.dashboard.session import Session
from fleetsim.experiments.dashboard.sliders import as_text

RESTOCK = 'rule = "restock"\non_below = 2000\noff_above = 4000\n'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def model_of(scenario="rebuild", *settings, policy=None):
    return Session.open(Menu(scenario, settings, [policy] if policy else [])).model


def run(model, years):
    for _ in range(years):
        model.step()
    return model.snapshot


def test_a_moved_lever_acts_on_both_engines_until_it_is_handed_back():
    model = model_of("schaefer")  # a fixed fleet of 15
    run(model, 1)
    model.hold("season", 0.4)
    run(model, 1)
    model.hold("effort_cap", 3.0)
    run(model, 1)
    model.hold("season", None)
    model.hold("effort_cap", None)
    snapshot = run(model, 1)
    assert isinstance(model, fleetsim.FisheryModel)
    assert snapshot.agents.series("effort") == pytest.approx([15, 6, 3, 15])
    assert snapshot.aggregate.series("effort") == pytest.approx([15, 6, 3, 15])
    moves = charts.describe_moves(snapshot, {"season": "Season"}, model.fishery.year_labels)
    assert moves == ["year 1, season 0.4", "year 3, season handed back"]


def test_the_policy_keeps_the_levers_that_are_not_held():
    Path("rule.py").write_text("def rule(seen):\n    return {'season': 0.9, 'effort_cap': 100.0 + seen.year}\n")
    model = model_of(policy="rule.py:rule")
    assert model.snapshot.advice.levers["season"] == 0.9
    model.hold("season", 0.2)
    so_far = run(model, 3).agents
    assert (so_far.series("season"), so_far.series("effort_cap")) == ([0.2] * 3, [100, 101, 102])


def test_a_move_waits_for_the_next_decision():
    model = model_of("rebuild", "regulator.decision_interval=3")
    run(model, 1)
    model.hold("season", 0.2)
    assert model.next_decision == 3
    snapshot = run(model, 3)
    assert snapshot.agents.series("season") == [0.6, 0.6, 0.6, 0.2]
    assert snapshot.moves == ((3, {"season": 0.2}),)


def test_a_run_goes_no_further_once_it_is_over_or_closed():
    over, closed = model_of("gatto", "years=2"), model_of("gatto")
    closed.close()
    assert (run(over, 5).year, over.running, run(closed, 1).year) == (2, False, 0)


def test_a_closed_model_is_freed():
    model = model_of()
    run(model, 1)
    model.close()
    model = weakref.ref(model)
    gc.collect()
    assert model() is None


def test_a_policy_that_fails_stops_the_run_and_keeps_its_years():
    Path("rule.py").write_text("def rule(seen):\n    return {'season': 1.0 if seen.year < 2 else 7.0}\n")
    model = model_of(policy="rule.py:rule")
    snapshot = run(model, 5)
    assert (snapshot.year, model.running) == (2, False)
    assert "year 2, gave season the value 7" in snapshot.failure


def test_a_warning_is_kept_for_the_page():
    (note,) = model_of("aquaculture", "resolution=2").snapshot.notes
    assert "fleets.feed.boats: 0.1 is rounded to 0" in note


def test_the_census_adds_up_to_the_trajectory():
    model = model_of("stages", "fleets.main.skill_spread=0.3")  # a fixed fleet, so no boat has left
    snapshot = run(model, 3)
    (fleet,), year = snapshot.individuals.fleets, snapshot.agents.rows[-1]
    incomes = [boat.income for boat in fleet.shown]
    assert incomes == sorted(set(incomes), reverse=True)
    assert sum(incomes) == pytest.approx(year["revenue"])
    assert sum(farm.released for farm in snapshot.individuals.farms) == pytest.approx(year["released"])
    assert year["released"] > 0


def test_new_boats_are_told_from_those_that_earned_nothing():
    model = model_of("gatto-managed")
    veterans = run(model, 2).individuals.fleets[0]
    assert 0 < veterans.new == sum(not boat.income for boat in veterans.shown)
    model.hold("season", 0.0)
    (idle,) = run(model, 1).individuals.fleets
    assert (idle.new, idle.losing) == (0, idle.afloat)


def test_a_large_fleet_is_sampled():
    individuals = model_of("rebuild", "resolution=10").snapshot.individuals
    assert individuals.fleets[0].afloat == 2100
    assert MOST_BOATS / 2 < len(individuals.fleets[0].shown) <= MOST_BOATS
    assert "one in 4 is drawn" in markup.boats(individuals, 10)


def test_a_fleets_name_stays_text():
    Path("named.toml").write_text(fleetsim.load("mixed-fishery").to_toml().replace("inshore", '"<script>"'))
    picture = markup.boats(model_of("named.toml").snapshot.individuals, 1)
    assert "&lt;script&gt;" in picture
    assert "<script>" not in picture


@pytest.mark.parametrize("name", Menu("gatto").scenarios)
def test_every_shipped_scenario_is_drawn(name):
    model = model_of(name)
    snapshot = run(model, 2)
    assert snapshot.failure is None
    option = charts.over_time(snapshot, "stock", model.fishery)
    for line, so_far in zip(option["series"], (snapshot.agents, snapshot.aggregate), strict=True):
        *past, head = line["data"]
        assert [point[1] for point in (*past, head["value"])] == pytest.approx(so_far.series("stock"), rel=1e-4)
    head = charts.phase_plane(snapshot, "stock", "Stock")["series"][0]["data"][-1]["value"]
    assert head == pytest.approx([model.stock.sum(), len(model.boats) / model.fishery.resolution], rel=1e-4)
    json.dumps(charts.farms(snapshot, True), allow_nan=False)
    assert markup.boats(snapshot.individuals, 1).count('title="Boat') == sum(
        len(f.shown) for f in snapshot.individuals.fleets
    )


@pytest.fixture(scope="module")
def sliders():
    return model_of().sliders


@pytest.mark.parametrize(
    ("lever", "text", "value"),
    [
        ("season", " .5 ", 0.5),
        ("season", "40 %", 0.4),
        ("season", "OFF", "off"),
        ("effort_cap", "1e2", 100),
        ("restock_below", "800", 800),
        ("restock_below", "1500, 900, off", (1500, 900, "off")),
        ("restock_below", "[1,2,3]", (1, 2, 3)),
    ],
)
def test_typed_values(sliders, lever, text, value):
    assert sliders[lever].read(text) == value
    assert sliders[lever].read(as_text(value)) == value


@pytest.mark.parametrize(
    ("lever", "text", "complaint"),
    [
        ("season", "1.5", "from 0 to 1"),
        ("season", "nan", "from 0 to 1"),
        ("season", "half", "'half' is not a number"),
        ("season", "0,5", "with a point"),
        ("effort_cap", "-1", "at least 0"),
        ("effort_cap", "50%", "not a number"),
        ("restock_below", "1,500", "no thousands mark"),
        ("restock_below", "inf", "at least 0"),
        ("restock_below", "1, 2", "3"),
    ],
)
def test_bad_values_name_the_lever_and_the_cure(sliders, lever, text, complaint):
    with pytest.raises(InputError, match=f"^{sliders[lever].label}: .*{complaint}"):
        sliders[lever].read(text)


def test_sliders(sliders):
    restock, cap = sliders["restock_below"], sliders["effort_cap"]
    assert restock.position((1500, 900, 1200)) == 3600
    assert restock.at(1800) == (750, 450, 600)
    assert (cap.at(cap.top), cap.position("off"), cap.at(50)) == ("off", cap.top, 50)
    assert sliders["season"].position({"a": 0.5, "b": "off"}) == 0.75
    assert list(model_of("gatto").sliders) == ["season", "effort_cap"]


def test_a_visitor_can_name_no_file_and_no_code():
    Path("mine.toml").write_text(fleetsim.load("gatto").to_toml())
    Path("rule.py").write_text("open('ran', 'w').close()\ndef rule(seen):\n    return {}\n")
    session = Session.open(Menu("rebuild"))
    for refused in (session.with_scenario("mine.toml"), session.with_policy("rule.py:rule")):
        assert refused.model is session.model
        assert "on offer" in refused.message
    assert not Path("ran").exists()


def test_settings_belong_to_the_scenario_that_they_were_given_for():
    session = Session.open(Menu("rebuild", ["years=5"]))
    assert session.model.fishery.years == 5
    assert session.with_scenario("rebuild").model.fishery.years == 80
    assert session.with_scenario("gatto").with_scenario("rebuild (with --set)").model.fishery.years == 5


def test_a_policy_that_does_not_fit_is_left_out_with_a_message():
    Path("restock.toml").write_text(RESTOCK)
    session = Session.open(Menu("rebuild", policies=["restock.toml"]))
    assert session.with_scenario("stages").choice.policy == "restock.toml"
    moved = session.with_scenario("gatto")
    assert (moved.choice.scenario, moved.choice.policy) == ("gatto", NO_POLICY)
    refused = moved.with_policy("restock.toml")
    assert refused.model is moved.model
    for message in (moved.message, refused.message):
        assert "does not fit gatto" in message
        assert "'restock.toml'" in message


@pytest.mark.parametrize("name", Menu("gatto").policies)
def test_every_shipped_policy_plays_some_shipped_scenario(name):
    menu = Menu("rebuild")
    tried = (Session.open(Menu(scenario)).with_policy(name) for scenario in menu.scenarios)
    fitting = next(session for session in tried if session.message is None)
    assert (fitting.choice.policy, run(fitting.model, 2).year) == (name, 2)


@pytest.mark.parametrize("text", ["", "-1", "1.5", "x", "9" * 5000])
def test_a_bad_seed_leaves_the_run(text):
    session = Session.open(Menu("gatto"))
    refused = session.with_seed(text)
    assert refused.model is session.model
    assert refused.message.startswith("Seed: must be a whole number")
    assert refused.with_seed(" 12 ").choice.seed == 12


@pytest.mark.parametrize("spawning_f", [0, 0.5])
def test_an_assessed_stock_has_a_quota_and_its_own_terms_and_years(spawning_f):
    model = model_of("flatfish", "first_year=2024", f"stock.spawning_f={spawning_f}")
    model.hold("quota", model.sliders["quota"].read("30000"))
    snapshot, fishery = run(model, 2), model.fishery
    assert snapshot.agents.series("catch") == pytest.approx([30_000] * 2)
    assert {"SSB", "Recruits", "Fbar", "Landings", "Discards"} < set(charts.titles(fishery).values())
    assert charts.over_time(snapshot, "ssb", fishery)["xAxis"]["data"][:2] == ["2024", "2025"]
    assert charts.describe_moves(snapshot, {"quota": "Quota"}, fishery.year_labels) == ["year 2024, quota 30000"]
    headline = markup.headline(snapshot, fishery)
    assert ">2026<" in headline
    assert ("if none is caught" in headline) == bool(spawning_f)
    # A chart never shows an SSB that the next year's fishing would revise.
    shown = snapshot.agents.series("ssb")
    assert len(shown) == len(charts.phase_plane(snapshot, "ssb", "SSB")["series"][0]["data"]) == 3 - bool(spawning_f)
    assert run(model, 1).agents.series("ssb")[: len(shown)] == shown


def test_the_menu_offers_icess_rule():
    session = Session.open(Menu("flatfish")).with_policy("ices")
    assert run(session.model, 3).agents.series("mortality")[-1] == pytest.approx(0.200220, rel=1e-5)
