"""Each hand-coded rule does what its name says, through each lever."""

import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim import policies
from fleetsim.policies import Combined, ConstantF, Escapement, Fixed, HockeyStick, IndexTrend, Restock, Schedule

LEVERS = ["season", "effort_cap", "quota"]
BIG_FLEET = {"fleets.main": {"rule": "fixed", "boats": 2000, "catchability": 0.0035}}


@pytest.mark.parametrize("engine", ["aggregate", "agents"])
@pytest.mark.parametrize("lever", LEVERS)
def test_escapement_leaves_the_target_or_closes(lever, engine):
    scenario = fleetsim.load("gatto-managed", BIG_FLEET | {"years": 15})
    table = fleetsim.simulate(scenario, Escapement(target=5e5, lever=lever), engine=engine, replicates=2)
    np.testing.assert_allclose(table.stock - table.catch, np.minimum(table.stock, 5e5))
    assert table.catch[0] == 0


@pytest.mark.parametrize("lever", LEVERS)
@pytest.mark.parametrize(
    ("name", "settings", "target"),
    [
        ("schaefer", {"fleets.main.boats": 90}, 4000),
        ("open-access", {"fleets.main.boats": 120, "fleets.main.effort_cost": 10}, 6000),
        ("rebuild", {"controls": {"min_class": 3}, "stock.initial": [2800, 1700, 4700]}, 9000),
    ],
)
def test_escapement_of_a_stock_that_grows_first_is_next_years_stock(name, settings, target, lever):
    table = fleetsim.simulate(fleetsim.load(name, settings), Escapement(target=target, lever=lever), years=4)
    np.testing.assert_allclose(table.stock[1:], target, rtol=1e-8)


@pytest.mark.parametrize("substeps", [1, 3])
@pytest.mark.parametrize("lever", LEVERS)
def test_escapement_by_species_stops_at_the_first(lever, substeps):
    scenario = fleetsim.load("mixed-fishery", {"controls": {}, "fleets.trawlers.boats": 200, "substeps": substeps})
    later = fleetsim.simulate(scenario, Escapement(target=["90%", 2000], lever=lever), years=2).iloc[1]
    assert later.stock_1 == pytest.approx(3600)
    assert later.stock_2 > 2000


def test_escapement_lets_a_virgin_fishery_start():
    assert fleetsim.simulate("gatto", Escapement(target="50%")).catch.iloc[-1] > 1e5


@pytest.mark.parametrize("lever", LEVERS)
@pytest.mark.parametrize(("name", "f"), [("gatto-managed", 0.3), ("rebuild", 0.1), ("mixed-fishery", 0.05)])
def test_constant_f_holds_whatever_the_fleet_does(name, f, lever):
    table = fleetsim.simulate(name, ConstantF(f=f, lever=lever), years=25)
    assert table.boats.std() > 0
    np.testing.assert_allclose(table.mortality, f, rtol=1e-9)


@pytest.mark.parametrize("lever", LEVERS)
def test_f_with_substeps_is_the_same_through_every_lever(lever):
    scenario = fleetsim.load("depensation", {"controls.restock_below": "off", "years": 5})
    np.testing.assert_allclose(fleetsim.simulate(scenario, ConstantF(f=3.246, lever=lever)).mortality, 3.246)


@pytest.mark.parametrize("lever", LEVERS)
@pytest.mark.parametrize(("trigger", "limit", "knees"), [("40%", "10%", [1e5, 4e5]), (6e5, 0, [0, 6e5])])
def test_hockey_stick_follows_its_line(lever, trigger, limit, knees):
    scenario = fleetsim.load("gatto-managed", BIG_FLEET | {"stock.initial": 5e4, "years": 20})
    table = fleetsim.simulate(scenario, HockeyStick(f=0.5, trigger=trigger, limit=limit, lever=lever), replicates=5)
    np.testing.assert_allclose(table.mortality, np.interp(table.ssb, knees, [0, 0.5]), atol=1e-12)


@pytest.mark.parametrize("lever", LEVERS)
def test_index_trend_follows_the_slope_of_the_survey(lever):
    start = {"season": 0.3, "effort_cap": 90, "quota": 1e5}[lever]
    table = fleetsim.simulate("gatto-managed", IndexTrend(gain=0.7, window=4, start=start, lever=lever), years=9)
    assert table[lever][0] == start
    for year in range(1, 9):
        logs = np.log(table.stock[max(year - 3, 0) : year + 1])
        slope = np.polyfit(range(len(logs)), logs, 1)[0]
        assert table[lever][year] == pytest.approx(table[lever][year - 1] * np.exp(0.7 * slope))


def test_index_trend_starts_a_quota_from_the_first_catch():
    table = fleetsim.simulate("gatto", IndexTrend(lever="quota", gain=0), years=4)
    assert list(table.quota) == [np.inf, np.inf, table.catch[1], table.catch[1]]


def test_restock_latches():
    scenario = fleetsim.load("rebuild", {"stock.noise": 0.5, "controls.season": 0.9})
    table = fleetsim.simulate(scenario, Restock(on_below=2500, off_above=4000), replicates=20)
    on = table.restock_below_1 > 0
    was_on = on.groupby(table.replicate).shift(fill_value=True)
    between = table.stock.between(2500, 4000)
    assert on[table.stock < 2500].all()
    assert not on[table.stock > 4000].any()
    assert (on == was_on)[between].all()
    assert 0.1 < on[between].mean() < 0.9
    assert (table.released[~on] == 0).all()


def test_restock_under_a_limit_does_not_creep_back_on_between_its_levels():
    scenario = fleetsim.load("rebuild", {"stock.noise": 0.5, "controls.season": 0.9})
    table = fleetsim.simulate(scenario, Restock(on_below=2500, off_above=4000, max_change=0.3), replicates=20)
    step = table.groupby("replicate").restock_below_1.diff().dropna()
    assert (step < 0).any()
    assert (step[table.stock.between(2500, 4000)] == 0).all()


def test_a_schedule_bridges_a_short_season_with_a_subsidy():
    periods = [{"from_year": 2, "until_year": 4, "subsidy": 50, "season": 0.2}, {"from_year": 1, "season": 0.4}]
    table = fleetsim.simulate("gatto-regulated", Schedule(periods=periods, tax="off"), years=5)
    assert list(table.season) == [0.8, 0.4, 0.2, 0.2, 0.4]
    assert list(table.subsidy) == [0, 0, 50, 50, 0]
    assert (table.tax == 0).all()


def test_a_table_by_fleet_leaves_the_other_fleets_alone():
    scenario = fleetsim.load("mixed-fishery", {"controls": {"season": 0.5}})
    first = fleetsim.simulate(scenario, Fixed(season={"trawlers": 0.1}), years=1).iloc[0]
    assert (first.effort_trawlers, first.effort_inshore) == pytest.approx((1, 10))


@pytest.mark.filterwarnings("ignore:max_change at times holds")
@pytest.mark.parametrize("lever", LEVERS)
def test_max_change_limits_a_harvest_rule(lever):
    rule = HockeyStick(f=0.6, trigger="100%", lever=lever, max_change=0.02)
    table = fleetsim.simulate("gatto-managed", rule, replicates=5, years=30)
    change = table.groupby("replicate")[lever].pct_change().abs()
    assert change.max() == pytest.approx(0.02)


def test_limits_on_change_hold_as_a_period_starts_and_ends():
    periods = [{"from_year": 0, "until_year": 2, "season": 0.2, "tax": 0.6}]
    table = fleetsim.simulate("gatto", Schedule(periods=periods, max_step=0.25), years=5)
    assert list(table.season) == [0.75, 0.5, 0.75, 1, 1]
    assert list(table.tax) == [0.25, 0.5, 0.25, 0, 0]


def test_a_closure_can_end_and_a_quota_can_be_lifted_under_max_change():
    assert fleetsim.simulate(fleetsim.load("gatto", {"controls.season": 0}), Fixed(season=0.5, max_change=0.1)).season[
        0
    ]
    lifted = fleetsim.simulate("gatto-regulated", Fixed(quota="off", max_change=0.5), years=2)
    assert list(lifted.quota) == [660_000, 990_000]


def test_combined_rules_keep_their_own_levers_and_the_stricter_limit():
    harvest = ConstantF(f=0.1)
    rule = harvest + Restock(on_below=3000, off_above=4000) + Fixed(min_class=3, season=0.3) + (lambda o: {"tax": 0.1})
    table = fleetsim.simulate(
        fleetsim.load("rebuild", {"fleets.main.catchability": [0, 0.004, 0.002]}), rule, replicates=2
    )
    np.testing.assert_allclose(table.season, np.minimum(0.3, 0.1 / 0.002 / table.boats))
    assert table.season.nunique() > 5
    assert (table.tax == 0.1).all()
    assert table.released[0] > 0


RULES = [
    Fixed(season={"main": 0.5}, restock_below=[1, "off", 3]),
    Schedule(periods=[{"from_year": 1, "until_year": 3, "subsidy": 2}]),
    Escapement(target="40%", lever="quota", max_change=0.2, restock_below="off"),
    Combined(rules=[HockeyStick(f=0.2, trigger=3000), Restock(on_below=2000, off_above="50%")], max_step=500),
    IndexTrend(window=3),
]


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
def test_a_saved_rule_loads_as_itself_and_works_inside_a_function(rule, tmp_path):
    policies.save(rule, tmp_path / "rule")
    assert policies.load(tmp_path / "rule") == rule

    def wrapped(observation):
        return rule(observation)

    wrapped.history = rule.history
    scenario = fleetsim.load("rebuild", {"stock.noise": 0.3, "years": 6})
    pd.testing.assert_frame_equal(*(fleetsim.simulate(scenario, policy, replicates=4) for policy in (rule, wrapped)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('rule = "escapment"', ["p.toml", "'escapement'"]),
        ('rule = "escapement"\ntraget = 5', ["traget", "'target'"]),
        ('rule = "escapement"', ["target", "missing"]),
        ('rule = "escapement"\ntarget = -1', ["target", "at least 0"]),
        ('rule = "escapement"\ntarget = [1, 2]', ["target", "needs 1"]),
        ('rule = "escapement"\ntarget = 1\nseason = 0.5', ["season", "also moved"]),
        ('rule = "escapement"\ntarget = 1\nlever = "tax"', ["lever", "effort_cap"]),
        ('rule = "fixed"\nrestock_below = 5', ["p.toml", "restock_below", "hatchery"]),
        ('rule = "restock"\non_below = 1\noff_above = 2', ["hatchery"]),
        ('rule = "hockey-stick"\nf = 1\ntrigger = 5\nlimit = 9', ["limit", "trigger"]),
        ('rule = "schedule"\n[[periods]]\nfrom_year = 1\nseason = 2', ["periods.1.season", "0 to 1"]),
        ('[[rules]]\nrule = "fixed"\ntax = 0.1\n[[rules]]\nrule = "fixed"\ntax = 0.2', ["two of them set tax"]),
        ('[[rules]]\nrule = "fixed"\n[[rules]]\nrule = "constant-f"\nf = -1', ["rules.2", "f: must be"]),
        ('format_version = 9\nrule = "fixed"', ["format_version", "Upgrade"]),
    ],
)
def test_a_bad_rule_names_the_key_and_the_cure(command, tmp_path, text, words):
    (tmp_path / "p.toml").write_text(text)
    result = command("simulate", "gatto", "--policy", "p.toml")
    assert result.status == 2
    for word in words:
        assert word in result.err


def test_a_bad_rule_in_python_raises_our_error():
    with pytest.raises(fleetsim.InputError, match="Did you mean 'target'"):
        Escapement(traget=5)


@pytest.mark.parametrize("replicates", [1, 4])
@pytest.mark.parametrize("lever", ["season", "quota", "effort_cap"])
def test_what_one_replicate_sets_does_not_bind_the_others(lever, replicates):
    def close_one(observation):
        return {lever: 0.0} if observation.replicate == 1 else {}

    scenario = fleetsim.load("rebuild", {f"controls.{lever}": 0.6, "years": 1})
    for rule in (Fixed(**{lever: 0.9}) + close_one, close_one + Fixed(**{lever: 0.9})):
        assert list(fleetsim.simulate(scenario, rule, replicates=replicates)[lever]) == [0.9, 0, 0.9, 0.9][:replicates]


def test_two_functions_may_set_one_lever_in_different_replicates():
    def taxing(replicate, tax):
        return lambda observation: {"tax": tax} if observation.replicate == replicate else {}

    rule = Combined(rules=[taxing(0, 0.1), taxing(2, 0.3)])
    assert list(fleetsim.simulate("gatto", rule, replicates=3, years=1).tax) == [0.1, 0, 0.3]


@pytest.mark.parametrize("lever", ["season", "effort_cap"])
def test_combined_tables_by_fleet_each_hold_for_their_own_fleet(lever):
    scenario = fleetsim.load("mixed-fishery", {"controls": {lever: {"trawlers": 0.6, "inshore": 0.6}}, "years": 1})
    row = fleetsim.simulate(scenario, Fixed(**{lever: {"trawlers": 0.3}}) + Fixed(**{lever: {"inshore": 0.9}})).iloc[0]
    assert (row[f"{lever}_trawlers"], row[f"{lever}_inshore"]) == (0.3, 0.9)


def test_a_limit_on_a_combination_holds_as_its_schedule_ends():
    rule = Combined(rules=[Schedule(periods=[{"from_year": 0, "until_year": 3, "season": 0}])], max_step=0.25)
    assert list(fleetsim.simulate("gatto", rule, years=6).season) == [0.75, 0.5, 0.25, 0.5, 0.75, 1]


def test_a_limit_on_change_spares_the_levers_that_a_rule_only_holds():
    table = fleetsim.simulate("rebuild", Escapement(target=9000, subsidy=400, min_class=3, max_step=0.05), years=2)
    assert table[["subsidy", "min_class"]].values.tolist() == [[400, 3], [400, 3]]
    assert list(table.season) == pytest.approx([0.55, 0.5])


def test_a_tight_limit_does_not_freeze_the_mesh():
    assert list(fleetsim.simulate("rebuild", Fixed(min_class=3, max_change=0.2), years=3).min_class) == [2, 3, 3]


def test_a_function_can_compute_with_a_limited_rules_answer():
    rule = Fixed(season=0, max_step=0.2)
    table = fleetsim.simulate("gatto", lambda o: {"season": rule(o)["season"] / 2}, years=2, replicates=2)
    assert list(table.season) == pytest.approx([0.4, 0.1] * 2)


def test_a_rule_inside_a_function_asks_for_the_history_that_it_needs():
    rule = IndexTrend(window=4)
    with pytest.raises(fleetsim.PolicyError, match="history = 4"):
        fleetsim.simulate("gatto", lambda o: rule(o))


@pytest.mark.parametrize("lever", LEVERS)
@pytest.mark.parametrize("substeps", [1, 4])
@pytest.mark.parametrize(("initial", "catchability", "target"), [(0, 0.004, 0), (100, 0, 3000)])
def test_an_empty_or_unfished_class_does_not_close_the_fishery(lever, substeps, initial, catchability, target):
    boats = {"rule": "fixed", "boats": 100, "catchability": [catchability, 0.006]}
    settings = {"stock.initial.1": initial, "fleets": {"all": boats}, "controls": {}, "substeps": substeps}
    rule = Escapement(target=[target, 8000], lever=lever)
    table = fleetsim.simulate(fleetsim.load("mixed-fishery", settings), rule, years=2)
    assert table.stock_2[1] == pytest.approx(8000)


def test_a_period_between_two_decisions_warns():
    scenario = fleetsim.load("gatto", {"regulator.decision_interval": 3, "years": 5})
    with pytest.warns(fleetsim.FleetsimWarning, match="between two decisions"):
        fleetsim.simulate(scenario, Schedule(periods=[{"from_year": 1, "until_year": 3, "season": 0}]))


def test_bounds_also_hold_the_farms_own_harvest():
    rule = Schedule(periods=[{"from_year": 1, "farm_harvest": 0.1}], bounds={"farm_harvest": [0, 0.2]})
    assert list(fleetsim.simulate("rebuild", rule, years=2).farm_harvest_3) == [0.2, 0.1]
