"""What is played in the dashboard, `simulate` plays again, to the last digit."""

import random
import shlex
import tomllib
from pathlib import Path

import pytest
import tomli_w
from random_fisheries import random_fishery

import fleetsim
from fleetsim.experiments.dashboard import replay
from fleetsim.experiments.dashboard.live import LiveFishery
from fleetsim.experiments.dashboard.menu import Menu
from fleetsim.experiments.output.table_files import to_csv

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.errors.FleetsimWarning")

NOISY = ["stock.noise=0.2", "regulator.survey_noise=0.2", "regulator.implementation_noise=0.1"]
MOVES = {
    2: {"season": 0.25},
    4: {"effort_cap": 17.5},
    5: {"restock_below": 700.0},
    7: {"season": None, "effort_cap": "off", "restock_below": None},
    9: {"effort_cap": None, "season": 0.0},
}
TWO_CAPS = {
    "rules": [{"rule": "fixed", "effort_cap": {"trawlers": 6}}, {"rule": "constant-f", "f": 0.1, "lever": "effort_cap"}]
}
CASES = {
    "no policy": ("rebuild", [], None),
    "lifted controls": ("rebuild", [], {"rule": "fixed", "season": "off", "restock_below": "off"}),
    "feedback": ("rebuild", NOISY, {"rule": "escapement", "target": "30%", "max_change": 0.2}),
    "a latch": ("rebuild", NOISY, {"rule": "restock", "on_below": 1500, "off_above": 2500}),
    "history": ("gatto-managed", NOISY, {"rule": "index-trend", "window": 3, "lever": "quota", "start": 1e5}),
    "rare decisions": ("rebuild", [*NOISY, "regulator.decision_interval=3"], {"rule": "constant-f", "f": 0.1}),
    "by fleet": ("mixed-fishery", [], {"rule": "fixed", "season": {"inshore": 0.5}, "licences": {"trawlers": 12}}),
    "by class": ("rebuild", [], {"rule": "fixed", "quota": ["off", 20, 30], "farm_harvest": [0.1, "off", 0.2]}),
    "a cap in total and by fleet": ("mixed-fishery", [], TWO_CAPS),
    "fractions of boats": ("aquaculture", [], None),
    "quoted settings": ("gatto", ['changes=[{key = "stock.growth", from_year = 3, trend = -0.01}]'], None),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def start(scenario, settings, policy):
    if policy is not None:
        Path("policy.toml").write_text(tomli_w.dumps(policy))
    menu = Menu(scenario, settings, ["policy.toml"] if policy else [], seed=7)
    return LiveFishery(menu.load(menu.first))


def play(model, moves, years=12):
    for year in range(years):
        for lever, value in moves.get(year, {}).items():
            if lever in model.sliders or lever == "tradable":
                model.hold(lever, value)
        model.step()
    model.close()
    assert (model.snapshot.year, model.snapshot.failure) == (years, None)
    return model.snapshot


def replayed(command, model):
    """Run the command on the first line of the downloaded file, as a user would."""
    text = replay.policy_file(model.setup, model.snapshot.played)
    Path("levers.toml").write_text(text)
    program, *arguments = shlex.split(text.splitlines()[0].removeprefix("#"))
    assert program == "fleetsim"
    result = command(*arguments)
    assert result.status == 0, result.err
    return Path("replay.csv").read_text()


@pytest.mark.parametrize("case", CASES)
def test_the_downloaded_levers_replay_the_downloaded_run(command, case):
    model = start(*CASES[case])
    assert play(model, MOVES).agents.to_csv() == replayed(command, model)


@pytest.mark.parametrize("case", CASES)
def test_left_alone_both_runs_are_those_of_simulate(command, case):
    model = start(*CASES[case])
    snapshot, setup = play(model, {}), model.setup
    for engine in ("agents", "aggregate"):
        table = fleetsim.simulate(setup.fishery, setup.policy, engine=engine, seed=7, years=12)
        assert getattr(snapshot, engine).to_csv() == to_csv(table)


@pytest.mark.parametrize("seed", range(15))
def test_random_moves_in_random_fisheries_replay(command, seed):
    Path("fishery.toml").write_text(tomli_w.dumps(random_fishery(seed)))
    model, draw = start("fishery.toml", [], None), random.Random(seed)
    moves = {
        year: {lever: draw.choice([None, "off", slider.at(draw.random() * slider.top)])}
        for year in range(12)
        for lever, slider in [draw.choice(list(model.sliders.items()))]
    }
    assert play(model, moves).agents.to_csv() == replayed(command, model)


QUOTA_MOVES = {1: {"tradable": True}, 3: {"quota": 60.0}, 5: {"tradable": False}, 6: {"tradable": None, "quota": None}}
BY_CLASS = {"rule": "fixed", "quota": [200, 20], "tradable": 2}


@pytest.mark.parametrize(
    ("policy", "traded"),
    [
        ({"rule": "fixed", "quota": 150}, [0, 1, 1, 1, 1, 0, 0]),
        ({"rule": "fixed", "quota": ["off", 20]}, [0, 2, 2, 1, 1, 0, 0]),
        ({"rule": "fixed", "quota": {"trawlers": 50}}, [0, 0, 0, 1, 1, 0, 0]),
        (BY_CLASS, [2, 2, 2, 1, 1, 0, 2]),
        ({"rules": [BY_CLASS, {"rule": "fixed", "quota": 190}]}, [2, 2, 2, 1, 1, 0, 2]),
    ],
)
def test_the_switch_for_trade_fits_whatever_quota_is_in_force_and_replays(command, policy, traded):
    model = start("mixed-fishery", [], policy)
    run = play(model, QUOTA_MOVES, years=7).agents
    assert run.series("tradable") == traded and run.series("lease_price")[3] > 0
    assert run.to_csv() == replayed(command, model)


def test_a_cap_in_total_and_by_fleet_takes_two_schedules():
    model = start("mixed-fishery", [], TWO_CAPS)
    table = tomllib.loads(replay.policy_file(model.setup, play(model, {2: {"effort_cap": 9.0}}, years=4).played))
    totals, parts = (rule["periods"] for rule in table["rules"])
    assert totals[-1] == {"from_year": 2, "season": "off", "effort_cap": 9}
    assert parts == [{"from_year": 0, "until_year": 2, "effort_cap": {"trawlers": 6, "inshore": "off"}}]


def test_the_file_is_a_short_schedule():
    model = start("rebuild", [], None)
    played = play(model, {3: {"season": 0.3}}, years=6).played
    table = tomllib.loads(replay.policy_file(model.setup, played))
    assert (table["format_version"], table["rule"]) == (1, "schedule")
    assert table["periods"] == [
        {"from_year": 0, "until_year": 3, "season": 0.6, "restock_below": [1500, 900, 1200]},
        {"from_year": 3, "season": 0.3, "restock_below": [1500, 900, 1200]},
    ]
