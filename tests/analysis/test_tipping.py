"""Bifurcations, stability maps, portraits, sensitivity and restocking."""

import numpy as np
import pytest
from pytest import approx

import fleetsim
from fleetsim import InputError, analysis, load

WILD = load("depensation", {"farms": None, "controls": None, "substeps": 8})


def landmarks(diagram):
    return [point.kind for point in diagram.points], [point.value for point in diagram.points]


def test_depensation_tips_at_3_and_4_with_hysteresis():
    diagram = analysis.bifurcation(WILD, "fleets.main.boats", 0, 60, steps=21)
    assert landmarks(diagram) == (["transcritical", "fold"], approx([30, 40], abs=1e-7))
    assert [point.lands["stock"] for point in diagram.points] == approx([2, 0])
    assert diagram.bistable == [approx((30, 40), abs=1e-4)]
    (curve,) = [branch for branch in diagram.branches if branch.complete]
    stock = curve.columns["stock"]
    assert curve.values / 10 == approx(3 + 2 * stock - stock**2, abs=1e-9)
    assert abs(np.diff(stock)).max() < 0.2 and (stock.min(), stock.max()) == approx((0, 3), abs=1e-4)
    assert (curve.stable == (stock > 1)).all()


def test_as_a_yearly_map_the_upper_branch_flips():
    diagram = analysis.bifurcation(load(WILD, {"substeps": 1}), "fleets.main.boats", 33, 45, steps=9)
    assert landmarks(diagram) == (["flip", "fold"], approx([25 + 5 * np.sqrt(5), 40], abs=1e-6))


def test_aquacultures_fold():
    diagram = analysis.bifurcation(load("aquaculture", {"substeps": 1}), "market.expenditure", 12, 14, steps=5)
    assert landmarks(diagram) == (["fold"], approx([13.1144], abs=5e-5))
    assert diagram.points[0].tips and diagram.points[0].lands is None


def test_a_quota_folds_at_msy_and_turns_a_corner_where_it_stops_binding():
    diagram = analysis.bifurcation(load("schaefer", {"fleets.main.boats": 25}), "quota", 0, 800)
    assert landmarks(diagram) == (["fold", "fold"], approx([1000 / 3, 600], rel=1e-6))
    assert len(diagram.branches) == 2


def test_open_access_starts_at_break_even_and_then_cycles():
    """With one step a year, det J = 1 where the stock c / (p q) is K - 1 / (β p q)."""
    scenario = load("open-access", {"substeps": 1, "fleets.main.entry": 0.002})
    diagram = analysis.bifurcation(scenario, "market.price", 1, 9, steps=11)
    assert landmarks(diagram) == (["transcritical"], approx([3.75]))
    diagram = analysis.bifurcation(scenario, "market.price", 5, 20, steps=11)
    assert landmarks(diagram) == (["neimark-sacker"], approx([(300 + 1 / 0.002) / 80], rel=1e-7))


def test_licences_show_a_continuum_and_no_false_branch():
    diagram = analysis.bifurcation(load("open-access", {"substeps": 1}), "licences", 0, 40)
    assert landmarks(diagram)[1] == approx([24.375])
    sample = diagram.continuum
    assert (sample.values <= sample.columns["boats"] * (1 + 1e-9)).all() and sample.values.max() < 24.375
    assert all(branch.stable.all() for branch in diagram.branches if branch.complete)


def test_a_users_own_law_is_followed_in_its_own_parameter(tmp_path):
    (tmp_path / "law.py").write_text("def grow(stock, r, k):\n    return stock + r * stock * (1 - stock / k)\n")
    stock = {"model": f"{tmp_path / 'law.py'}:grow", "initial": 100, "parameters": {"r": 0.3, "k": 8000}}
    scenario = load("schaefer", {"stock": stock})
    diagram = analysis.bifurcation(scenario, "stock.parameters.r", 0.05, 2.5, steps=11)
    assert landmarks(diagram) == (["transcritical", "flip"], approx([0.15, 2.15], rel=1e-6))
    assert analysis.reference_points(scenario).msy.catch == approx(600)
    assert analysis.equilibria(scenario)[0].stock == approx([4000])
    (tmp_path / "law.py").write_text("def grow(stock, r, k):\n    return stock + 2 * r * stock * (1 - stock / k)\n")
    assert analysis.equilibria(scenario)[0].stock == approx([6000])
    assert analysis.reference_points(scenario).msy.catch == approx(1200)


def test_the_stability_map_of_schaefers_model():
    chart = analysis.stability_map("schaefer", ("stock.growth", 0.13, 2.93), ("fleets.main.boats", 2, 62), steps=13)
    surplus = chart.x - 0.01 * chart.y[:, None]
    names = ["extinction", "stable", "stable, overshoots", "no stable equilibrium"]
    assert (np.array(chart.regimes)[chart.regime] == np.array(names)[np.digitize(surplus, [0, 1, 2])]).all()
    assert chart.modulus == approx(abs(1 - abs(surplus)))


def test_a_whole_number_serves_as_an_axis():
    chart = analysis.stability_map("gatto", ("fleets.main.investment", 0.02, 0.04), ("fleets.main.lag", 3, 5), steps=3)
    settings = {"fleets.main.investment": 0.03, "fleets.main.lag": 5}
    assert chart.modulus[2, 1] == approx(analysis.equilibria(load("gatto", settings))[0].modulus)
    diagram = analysis.bifurcation("gatto", "fleets.main.lag", 3, 5)
    assert [b.modulus[0] for b in diagram.branches if b.complete] == approx(chart.modulus[:, 0])


def test_gattos_isoclines():
    portrait = analysis.phase_portrait("gatto", steps=11)
    (stock, boats), (fleet_stock, fleet) = (np.vstack(portrait.isoclines[name]).T for name in ("stock", "boats"))
    assert stock == approx(1e6 * (1 - 0.0035 * boats) * np.exp(0.0035 * boats), abs=100)
    clear = fleet > 20
    assert fleet_stock[clear] == approx(5 * fleet[clear] ** 2 / -np.expm1(-0.0035 * fleet[clear]), rel=1e-3)
    assert portrait.paths[0][:60] == approx(fleetsim.simulate("gatto")[["stock", "boats"]].to_numpy())
    assert (portrait.basins == 0).all()


def test_the_survival_threshold_divides_the_basins():
    portrait = analysis.phase_portrait(WILD)
    extinct = [portrait.equilibria[fate].extinct for fate in portrait.basins[0]]
    assert extinct == list(portrait.xs < 0.292893)


def test_elasticities_of_open_access():
    result = analysis.sensitivity(load("open-access", {"controls.tax": 0.25, "controls.season": 1}))
    stock = {key: row["stock"] for key, row in result.elasticity.items() if row["stock"]}
    expected = {"market.price": -1, "fleets.main.catchability": -1, "fleets.main.effort_cost": 1, "controls.tax": 1 / 3}
    assert stock == approx(expected, rel=1e-6)
    assert result.derivative["stock.growth"]["boats"] == approx((1 - 2000 / 8000) / 0.01)
    assert result.elasticity["controls.season"]["boats"] == approx(-1, rel=1e-6)


def test_there_is_no_elasticity_at_a_kink_or_on_a_continuum():
    result = analysis.sensitivity(load("schaefer", {"controls.effort_cap": 15}))
    assert np.isnan(result.elasticity["fleets.main.boats"]["stock"])
    assert result.elasticity["stock.capacity"]["stock"] == approx(1)
    with pytest.raises(InputError, match="continuum"):
        analysis.sensitivity(load("open-access", {"controls.licences": 10, "substeps": 1}))


def test_the_least_release_is_the_gap_to_the_threshold():
    scenario = load("depensation", {"farms.release_survival": 0.5, "substeps": 8})
    rescue = analysis.least_restocking(scenario)
    assert rescue.need == "trapped"
    assert (rescue.added, rescue.released) == approx(np.array([1, 2]) * (0.8 - np.sqrt(0.5)), rel=1e-6)
    for factor, saved in ((0.999, False), (1.001, True)):
        years = fleetsim.simulate(
            load(scenario, {"controls.restock_below": factor * rescue.restock_below[0], "years": 31})
        )
        assert (years.stock.iloc[-1] > 1 - np.sqrt(0.5)) == saved


def test_rebuild_needs_restocking_to_avoid_a_collapse():
    rescue = analysis.least_restocking("rebuild")
    assert rescue.need == "collapses"
    for factor, collapses in ((0.99, True), (1.01, False)):
        start = np.array([540, 310, 450]) + factor * rescue.added_by_class
        settings = {"stock.initial": start, "controls.restock_below": "off", "years": 400}
        assert fleetsim.simulate(load("rebuild", settings)).collapsed.any() == collapses


def test_restocking_may_be_needless_or_hopeless():
    assert analysis.least_restocking("gatto").need == "none"
    assert analysis.least_restocking(load(WILD, {"fleets.main.boats": 41})).need == "hopeless"


def test_a_change_of_stability_in_an_outer_step_is_found():
    # Under F = 0.15, the stock appears at r = F and flips at r = 2 + F.
    diagram = analysis.bifurcation("schaefer", "stock.growth", 0.1, 2.2, steps=5)
    assert landmarks(diagram) == (["transcritical", "flip"], approx([0.15, 2.15]))
    assert not any(point.tips for point in diagram.points)
