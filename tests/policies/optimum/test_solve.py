from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import fleetsim
from fleetsim.policies import Escapement, Schedule, score, solve
from fleetsim.policies.optimum.quadrature import chance_below_zero, normal_cases
from fleetsim.policies.optimum.solve import why_unsolvable

QUICK = {"nodes": 201, "lever_nodes": 41}


def test_it_reaches_the_known_optimum_of_gatto_managed():
    solution = solve("gatto-managed", nodes=30, lever_nodes=17)
    assert solution.score.objective.low < 3.10e6 < solution.score.objective.high
    assert solution.value == pytest.approx(3.10e6, rel=0.005)
    # The best escapement is known to earn 99.99% of the optimum.
    escapement = score("gatto-managed", Escapement(target=497_000), replicates=10_000)
    assert abs(solution.score.minus(escapement).mean) < 0.001 * solution.value
    assert solution.notes == ()


def test_fishing_v1_gives_the_known_catch():
    assert score("fishing-v1", Escapement(target=0.5, lever="quota"), replicates=1).objective.mean == pytest.approx(
        7.75
    )
    assert solve("fishing-v1", **QUICK).score.objective.mean == pytest.approx(7.75, abs=0.002)


def test_a_finite_horizon_also_lands_what_is_left_at_the_end():
    solution = solve("fishing-v1", finite_horizon=True, **QUICK)
    assert solution.score.objective.mean == pytest.approx(7.75 + 0.5, abs=0.002)
    with pytest.warns(fleetsim.FleetsimWarning, match="ends after 101 years"):
        fleetsim.simulate("fishing-v1", solution.policy, years=5)


@pytest.mark.parametrize(("noise", "rate"), [(0.0, 0.1), (0.1, 0.05)])
def test_it_finds_the_constant_escapement_of_the_golden_rule(noise, rate):
    # The last fish left must grow as fast as money: E[α] G'(S) = 1 + rate, with G'(S) = 1 + r (1 - 2 S).
    level = (1 - ((1 + rate) / np.exp(noise**2 / 2) - 1) / 0.9) / 2
    settings = {"stock.growth": 0.9, "stock.noise": noise, "regulator.discount_rate": rate, "years": 20}
    scenario = fleetsim.load("fishing-v1", settings)
    table = fleetsim.simulate(scenario, solve(scenario, **QUICK).policy, replicates=50)
    assert (table.stock - table.catch).to_numpy() == pytest.approx(np.minimum(table.stock, level), abs=0.01)


def test_it_foresees_changes():
    settings = {"years": 30, "regulator.discount_rate": 0.06}
    change = {"key": "stock.growth", "from_year": 10, "until_year": 20, "value": 0.6}
    scenario = fleetsim.load("fishing-v1", settings | {"changes": [change]})
    table = fleetsim.simulate(scenario, solve(scenario, **QUICK).policy)
    growth = np.where((table.year >= 10) & (table.year < 20), 0.6, 0.3)
    assert (table.stock - table.catch).to_numpy() == pytest.approx((1 - 0.06 / growth) / 2, abs=0.01)


@pytest.mark.parametrize(
    "settings",
    [
        {"years": 6, "regulator.decision_interval": 2},
        {"years": 3, "regulator.change_penalty": 0.6},
        {"years": 5, "regulator.change_penalty": 0.3, "regulator.decision_interval": 2},
        {"years": 3, "changes": [{"key": "fleets.main.catchability", "from_year": 0, "trend": -0.4}]},
    ],
    ids=str,
)
def test_it_matches_a_direct_search_over_three_decisions(settings):
    base = {"regulator.levers": ["season"], "regulator.bounds": None, "controls": {"season": 0.2}, "stock.growth": 1.0}
    scenario = fleetsim.load("fishing-v1", base | settings)
    plans, interval = np.array(list(product(np.linspace(0, 1, 41), repeat=3))), scenario.regulator.decision_interval

    def every_plan(observation):
        return {"season": plans[observation.replicate, observation.year // interval]}

    best = score(scenario, every_plan, replicates=len(plans)).objectives.max()
    solution = solve(scenario, finite_horizon=True, **QUICK)
    assert solution.score.objective.mean == pytest.approx(best, rel=0.002)
    assert solution.value == pytest.approx(best, rel=0.002)


def test_a_penalty_on_collapse_is_weighed_by_its_true_chance():
    settings = {"stock.growth": 1.0, "stock.noise": 0.05, "regulator.discount_rate": 0.05, "years": 10}
    scenario = fleetsim.load(
        "fishing-v1", settings | {"regulator.collapse_below": 0.7, "regulator.collapse_penalty": 0.1}
    )

    def loss(left):
        grown = left * (2 - left)
        return left - (grown * np.exp(0.05**2 / 2) - 0.1 * stats.norm.cdf(np.log(0.7 / grown) / 0.05)) / 1.05

    level = optimize.minimize_scalar(loss, bounds=(0.4, 0.7), method="bounded").x
    table = fleetsim.simulate(scenario, solve(scenario, **QUICK).policy, replicates=20)
    assert level > 0.52  # without the penalty it is 0.476
    assert (table.stock - table.catch).to_numpy() == pytest.approx(np.minimum(table.stock, level), abs=0.01)


def test_the_grid_expects_what_simulation_gives_under_every_kind_of_noise():
    noises = {"harvest.noise": 0.3, "fleets.main.noise": 10, "regulator.implementation_noise": 0.4, "years": 25}
    solution = solve(fleetsim.load("gatto-managed", noises), nodes=22, lever_nodes=9)
    mean, low, _ = solution.score.objective
    assert abs(solution.value - mean) < 0.01 * mean + (mean - low)


def test_it_moves_two_levers_within_their_bounds_and_names_what_it_inherits():
    bounds = {"season": [0.1, 0.8], "licences": [100, 200]}
    settings = {"regulator.levers": list(bounds), "regulator.bounds": bounds, "controls.tax": 0.1, "years": 20}
    scenario = fleetsim.load("gatto-managed", settings)
    solution = solve(scenario, nodes=12, lever_nodes=5)
    table = fleetsim.simulate(scenario, solution.policy, replicates=50)
    assert (table.season.min(), table.season.max()) == pytest.approx((0.1, 0.8))
    assert table.licences.between(100, 200).all()
    assert solution.inherited == {"tax": 0.1}


def test_a_default_range_does_not_hold_the_quota_below_what_a_rule_may_set():
    scenario = fleetsim.load("gatto-managed", {"regulator.levers": ["quota"], "years": 30})
    rule = score(scenario, Escapement(target=497_000, lever="quota"), replicates=10_000)
    assert solve(scenario, nodes=25, lever_nodes=17).score.minus(rule).mean > -0.003 * rule.objective.mean


def test_with_three_state_variables_it_beats_a_plan():
    scenario = fleetsim.load("mixed-fishery", {"years": 40})
    plan = Schedule(periods=[{"from_year": 0, "season": 1.0}, {"from_year": 8, "season": 0.5}])
    assert solve(scenario, nodes=14).score.minus(score(scenario, plan, replicates=1)).mean > 0


@pytest.mark.parametrize(
    ("scenario", "settings", "reason"),
    [
        ("rebuild", {}, "7 state variables"),
        ("gatto-regulated", {}, "4 state variables"),
        ("mixed-fishery", {"regulator.change_penalty": 1}, "4 state variables .*last season"),
        ("gatto-managed", {"regulator.survey_noise": 0.2}, "imperfect .*survey_noise"),
        ("gatto-managed", {"regulator.survey_lag": 1}, "imperfect .*survey_lag"),
        ("gatto-managed", {"stock.noise_autocorrelation": 0.5}, "cannot see the last shock"),
        ("gatto-managed", {"fleets.main.memory": 0.5}, "cannot see orders_main_1"),
        ("gatto-managed", {"regulator.levers": ["season", "tax", "quota", "licences"]}, "4 levers"),
    ],
)
def test_it_says_why_it_cannot(scenario, settings, reason):
    with pytest.raises(fleetsim.InputError, match=f"{reason}.*fleetsim tune.*fleetsim train"):
        solve(fleetsim.load(scenario, settings))


def test_autocorrelation_without_noise_adds_no_state():
    assert why_unsolvable(fleetsim.load("gatto", {"stock.noise_autocorrelation": 0.5})) is None


def test_a_grid_too_large_or_too_coarse_is_reported():
    with pytest.raises(fleetsim.InputError, match="too large for memory"):
        solve("gatto-managed", nodes=100_000)
    assert "Try more nodes" in solve("gatto", nodes=3).notes[-1]


def test_a_perverse_objective_is_warned_of():
    with pytest.warns(fleetsim.FleetsimWarning, match="almost nothing is landed"):
        solve(fleetsim.load("capture-only", {"regulator.objective": "rent", "years": 2}), nodes=3, finite_horizon=True)


@pytest.mark.parametrize("shocks", [1, 2, 3, 4, 13])
def test_the_cases_of_noise_are_standard_normal(shocks):
    normals, weights = normal_cases(shocks, 15)
    assert normals @ weights == pytest.approx(np.zeros(shocks), abs=1e-12)
    assert normals * weights @ normals.T == pytest.approx(np.eye(shocks), abs=1e-3)
    shifts = np.linspace(-2.5, 2.5, 21)
    chances = chance_below_zero(normals[0] - shifts[:, None], normals, weights)
    assert chances == pytest.approx(stats.norm.cdf(shifts), abs=0.01)
