"""What the commands, the figure and the shipped experiment show where quota trades."""

import math

import pytest

import fleetsim
from fleetsim import experiments, policies
from fleetsim.experiments.dashboard.live import LiveFishery
from fleetsim.experiments.dashboard.menu import Menu
from fleetsim.experiments.figures.trajectory import draw_trajectory

pytestmark = pytest.mark.filterwarnings("ignore:the aggregate engine runs the mean boat")
TRADED = ["--set", "controls.quota=15000", "--set", "controls.tradable=true"]


def test_simulate_shows_the_lease_price_only_where_quota_trades(command):
    assert "lease_price" not in command("simulate", "unequal-boats", "--years", 2, *TRADED[:2]).out
    effort = -100 * math.log(1 - 15_000 / 60_000)
    price = 1 - 2 * 150 * effort / 110 * effort / 15_000  # less the cost of a last day, for each fish that it brings
    out = command("simulate", "unequal-boats", "--years", 1, "--set", "stock.initial=60000", *TRADED).out
    assert "lease_price" in out and f"{price:.4g}" in out


def test_the_figure_gains_a_row_for_trade():
    fishery = fleetsim.load("unequal-boats", {"years": 3})
    tables = (fleetsim.simulate(fishery, policies.Fixed(quota=9000, tradable=on)) for on in (False, True))
    raced, traded = ([axes.get_ylabel() for axes in draw_trajectory(table, fishery, "").axes] for table in tables)
    assert len(raced) == 6 and traded[5:7] == ["Quota", "Lease price of quota"]


def test_analyse_prints_the_lease_price_and_says_what_it_sets_aside(command):
    out = " ".join(command("analyse", "unequal-boats", *TRADED, "--set", "fleets.main.cost_curvature=0.2").out.split())
    assert "lease price" in out and "reference points leave out quota trade" in out and "which is 0.333" in out


@pytest.mark.parametrize(
    ("scenario", "settings", "policy", "offered"),
    [
        ("gatto", [], [], False),
        ("gatto", [], ["half-escapement"], False),
        ("gatto", ["controls.quota=1e5"], [], True),
        ("gatto", [], ["quota.toml"], True),
        ("unequal-boats", [], [], True),
    ],
)
def test_the_dashboard_offers_the_quota_where_it_is_in_play(tmp_path, scenario, settings, policy, offered):
    (tmp_path / "quota.toml").write_text('rule = "constant-f"\nf = 0.2\nlever = "quota"\n')
    menu = Menu(scenario, settings, [str(tmp_path / name) if "." in name else name for name in policy])
    model = LiveFishery(menu.load(menu.first))
    model.close()
    assert ("quota" in model.sliders) == offered


def test_race_or_trade_tells_the_story_of_the_manual(tmp_path):
    results = experiments.run("race-or-trade", tmp_path, replicates=3, workers=1, report=False)
    scores = results.summary.set_index(["scenario", "policy"])
    straight, curved = scores.loc["straight-costs"], scores.loc["curved-costs"]
    assert straight.yearly_rent["race"] == curved.yearly_rent["race"] < straight.yearly_rent["trade"] / 10
    assert 1 < curved.yearly_rent_diff["trade"] / straight.yearly_rent_diff["trade"] < 1.1
    for each in (straight, curved):
        assert each.catch["trade"] == pytest.approx(each.catch["race"], rel=1e-3)
        assert each.season_length["race"] < 0.15 and each.season_length["trade"] == pytest.approx(1)
        assert each.boats["trade"] < each.boats["race"] / 4 and each.gini["trade"] > each.gini["race"]


def test_compare_recovers_gattos_rule_from_the_catch_that_the_lease_leaves():
    settings = {"years": 20, "controls.quota": 200_000, "controls.tradable": True, "fleets.main.effort_cost": 1000}
    recovered = experiments.compare(fleetsim.load("gatto", settings), replicates=12).recovered[0]
    assert [each.covered for each in recovered.parameters.values()] == [True, True]


def test_a_sweep_of_curvature_warns_if_nothing_trades(tmp_path):
    plan = {"scenario": "gatto", "replicates": 1, "set": {"years": 2}, "sweep": {"fleets.main.cost_curvature": [0, 1]}}
    with pytest.warns(fleetsim.FleetsimWarning, match="cost_curvature: is swept, but does nothing"):
        experiments.run(plan | {"policies": {"race": policies.Fixed(quota=9)}}, tmp_path, workers=1, report=False)


def test_an_unsteady_lease_price_is_warned_of_once_and_names_the_policies_that_trade(tmp_path):
    costs = {"years": 2, "fleets.main.fixed_cost": 100, "fleets.main.effort_cost": 200}
    rules = {"race": policies.Fixed(quota=9), "trade": policies.Fixed(quota=9, tradable=True)}
    plan = {"scenario": "open-access", "replicates": 1, "set": costs, "policies": rules}
    with pytest.warns(fleetsim.FleetsimWarning) as caught:
        experiments.run(plan, tmp_path, workers=1, report=False)
    (said,) = (str(each.message) for each in caught if "cost_curvature" in str(each.message))
    assert said.endswith("favours trade over other policies. This applies to: 'trade'.")
