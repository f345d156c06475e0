"""Equilibria and their stability, against the known values, closed forms and long runs."""

import numpy as np
import pytest
from pytest import approx
from random_fisheries import random_fishery
from scipy.optimize import brentq

import fleetsim
from fleetsim import load
from fleetsim.analysis import equilibria, long_run

NO_FARM = {"farms": None, "controls": None}
BEYOND_GATTO = {
    "fleets.main.survival": 0.6,
    "fleets.main.investment": 1,
    "stock.growth": 1.8,
    "fleets.main.catchability": 0.01,
}


def interior(name, settings=None):
    return [one for one in equilibria(load(name, settings)) if one.point.all()]


def last_year(scenario, years):
    return fleetsim.simulate(load(scenario, {"years": years})).iloc[-1]


@pytest.mark.parametrize(
    ("catchability", "boats", "stock", "eigenvalues", "overshoots"),
    [
        (0.0035, 225.296404, 465254.93, [0.827120 + 0.246355j, 0.827120 - 0.246355j], True),
        (0.0015, 233.442055, 922312.88, [0.859435, 0.374239], False),
    ],
)
def test_gattos_known_equilibria(catchability, boats, stock, eigenvalues, overshoots):
    steady, origin = equilibria(load("gatto", {"fleets.main.catchability": catchability}))
    assert steady.boats == approx([boats], abs=5e-7) and steady.stock == approx([stock], abs=5e-3)
    assert steady.eigenvalues == approx(eigenvalues, abs=7e-7)
    assert steady.stable and steady.overshoots is overshoots
    assert origin.extinct and origin.kind == "saddle"
    assert origin.jacobian == approx(np.array([[np.e, 0], [0.02 * catchability, 0.9]]), rel=1e-7)


def test_a_shorter_season_keeps_the_boats_and_the_catch():
    (full,), (short,) = interior("gatto"), interior("gatto", {"controls.season": 0.399841})
    assert short.stock == approx([938502], rel=1e-6)  # the season is given to six figures
    assert (short.boats[0], short.catch) == approx((full.boats[0], full.catch), rel=3e-6)


def test_beyond_gattos_proof_the_fishery_cycles():
    scenario = load("gatto", BEYOND_GATTO)
    (steady,) = interior(scenario)
    assert 0.01 * steady.boats[0] == approx(1.795, abs=5e-4)
    assert steady.modulus == approx(1.027743, abs=5e-7) and not steady.stable
    cycle = long_run(scenario, near=steady)
    assert cycle.kind == "oscillation" and cycle.ranges["stock"][0] < steady.stock[0] < cycle.ranges["stock"][1]
    assert cycle.period == approx(2 * np.pi / np.angle(steady.eigenvalues[0]), rel=0.25)


@pytest.mark.parametrize(("lag", "memory"), [(0, 0.4), (3, 0.0), (40, 0.3)])
def test_a_lag_gives_the_roots_of_its_characteristic_polynomial(lag, memory):
    a, capacity, q, s, i = 1.0, 1e6, 0.0035, 0.9, 0.02

    def stock(boats):
        return capacity * (1 - q * boats / a) * np.exp(q * boats)

    boats = brentq(lambda b: (1 - s) * (1 - memory) * b**2 + i * stock(b) * np.expm1(-q * b), 1, a / q, xtol=1e-13)
    n, f = stock(boats), q * boats
    by_stock, by_boats = -np.expm1(-f) / boats, n * (f * np.exp(-f) + np.expm1(-f)) / boats**2
    z, slope = np.polynomial.Polynomial([0, 1]), 1 - a + f
    polynomial = (z - slope) * ((z - s) * (z - memory) * z**lag - i * by_boats * z) + i * by_stock * q * n * slope * z
    (steady,) = interior("gatto", {"fleets.main.lag": lag, "fleets.main.memory": memory})
    assert (steady.stock[0], steady.boats[0]) == approx((n, boats), rel=1e-10)
    assert steady.modulus == approx(abs(polynomial.roots()).max(), rel=1e-7)


@pytest.mark.parametrize("fishing", [3.001, 3.5, 3.999, 4 - 1e-8])
def test_both_depensation_equilibria_until_they_merge(fishing):
    found = equilibria(load("depensation", NO_FARM | {"fleets.main.boats": 10 * fishing}))
    stocks = [1 + np.sqrt(4 - fishing), 1 - np.sqrt(4 - fishing), 0]
    assert [one.stock[0] for one in found] == approx(stocks, abs=2e-8)
    slopes = [(1 + (3 - fishing + 4 * x - 3 * x**2) / 20) ** 20 for x in stocks]
    assert [one.modulus for one in found] == approx(slopes, rel=1e-7)
    assert [one.stable for one in found] == [True, False, True]


def test_at_the_merger_one_is_marginal_and_past_it_none_is_left():
    at, past = (equilibria(load("depensation", NO_FARM | {"fleets.main.boats": boats})) for boats in (40, 40.00001))
    assert [one.kind for one in at] == ["marginal", "stable node"] and [one.extinct for one in past] == [True]


def regnier(expenditure):
    """The farmed shares A that solve Regnier and Schubert's eq. 29, with their stocks."""

    def state(share):
        food, feed = (1 - share) * expenditure / 2, share * expenditure / 4
        stocks = np.linalg.solve([[0.05, -0.02], [0.05, 0.01]], [0.01 - 0.01 * food, 0.09 - 0.04 * feed])
        wild, farmed = 0.01 * food * stocks[0], 0.04 * np.sqrt(abs(0.04 * feed * stocks[1]))
        return stocks, share / (1 - share) - 0.4 / 0.6 * np.sqrt(farmed / abs(wild))

    shares = np.linspace(0.01, 0.99, 3000)
    gaps = [gap if (stocks > 0).all() else np.nan for stocks, gap in map(state, shares)]
    roots = [
        brentq(lambda a: state(a)[1], *shares[at : at + 2]) for at in np.flatnonzero(np.diff(np.sign(gaps)) ** 2 == 4)
    ]
    return [state(root)[0] for root in roots]


def test_aquacultures_known_equilibrium():
    (steady,) = interior("aquaculture")
    assert [*steady.stock, *steady.boats] == approx([0.936428, 2.682138, 1.682138, 0.408931], abs=6e-7)
    assert steady.columns["farm_revenue"] / 5 == approx(0.327145, abs=5e-7)


@pytest.mark.parametrize(("expenditure", "count"), [(11.2, 2), (12, 2), (13.1143, 2), (13.1145, 0)])
def test_aquaculture_between_11_and_its_fold(expenditure, count):
    found = interior("aquaculture", {"market.expenditure": expenditure})
    assert [one.stable for one in found] == [True, False][:count]
    assert np.ravel([one.stock for one in found]) == approx(np.ravel(regnier(expenditure)), rel=1e-7)
    if expenditure == 12:
        assert np.log(found[0].modulus) == approx(-0.0150, abs=1e-4)


def test_a_budget_for_any_catch_is_a_singularity_and_not_a_number():
    empty = [one for one in equilibria("capture-only") if not one.boats.any()]
    assert len(empty) == 4
    assert all(one.kink and not one.stable and one.eigenvalues.size == 0 for one in empty)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("rebuild", {}),
        ("rebuild", {"controls.season": 0.9}),
        ("stages", {}),
        ("mixed-fishery", {}),
        ("gatto-regulated", {}),
    ],
)
def test_a_long_run_ends_at_the_stable_equilibrium(name, settings):
    scenario = load(name, settings)
    steady, end = long_run(scenario).equilibrium, last_year(scenario, 1000)
    shared = [column for column in steady.columns if column in end]
    assert steady.stable and len(shared) > 8
    assert [steady.columns[column] for column in shared] == approx(list(end[shared]), rel=1e-6, abs=1e-6)


def test_rare_cohorts_grow_at_their_leslie_rate_under_heavy_fishing():
    fleet = {"rule": "fixed", "boats": 200, "catchability": [0, 0.001, 0.002]}
    origin = equilibria(load("rebuild", NO_FARM | {"fleets.main": fleet}))[-1]
    leslie = np.array([[0, 0.3 * 0.56, 0.56], [0.6, 0, 0], [0, 0.7, 0.75]]) + np.diag(np.expm1([0, -0.2, -0.4]))
    assert origin.extinct and origin.stable
    assert origin.modulus == approx(abs(np.linalg.eigvals(leslie)).max(), rel=1e-7)


def test_a_binding_quota_is_named_and_adds_two_equilibria():
    found = equilibria(load("schaefer", {"fleets.main.boats": 25, "controls.quota": 500}))
    spread = 4000 * np.sqrt(1 - 500 / 600)
    assert [one.stock[0] for one in found] == approx([4000 + spread, 4000 - spread, 8000 / 6, 0])
    assert [one.binding for one in found] == [("quota",), ("quota",), (), ()]


@pytest.mark.parametrize(("boats", "stock", "stable"), [(10, 16000 / 3, True), (20, 8000 / 3, False)])
def test_a_quota_that_just_binds_is_a_kink(boats, stock, stable):
    found = equilibria(load("schaefer", {"fleets.main.boats": boats, "controls.quota": 1600 / 3}))
    (corner,) = [one for one in found if one.stock[0] == approx(stock)]
    assert corner.kink and np.isnan(corner.modulus) and corner.overshoots is None
    assert corner.stable is stable


def test_licences_on_open_access_leave_a_continuum():
    (family,) = interior("open-access", {"controls.licences": 10})
    assert family.kind == "neutral continuum" and family.boats == approx([10])
    assert family.continuum["boats"] == approx((10, 24.375)) and family.continuum["stock"] == approx((1500, 16000 / 3))


def test_twin_fleets_share_one_continuum():
    (family,) = interior("open-access", {"fleets.twin": load("open-access").to_table()["fleets"]["main"]})
    assert family.stock == approx([1500]) and family.boats == approx([24.375 / 2] * 2)
    assert family.continuum["boats_twin"] == approx((0, 24.375), abs=1e-4)


def test_of_many_fleets_only_the_cheapest_is_stable():
    fleet = load("open-access").to_table()["fleets"]["main"]
    fleets = {f"f{n}": fleet | {"effort_cost": 300 + 50 * n} for n in range(12)}
    found = equilibria(load("open-access", {"fleets": fleets, "substeps": 1}))
    assert [one.stock[0] for one in found] == approx([8000, *(1500 + 250 * np.arange(12)[::-1]), 0])
    assert [one.stock[0] for one in found if one.stable] == approx([1500])


@pytest.mark.parametrize(("fish", "boat"), [(1e-12, 1e6), (1e12, 1e-6)])
def test_units_do_not_matter(fish, boat):
    settings = {"stock.capacity": 1e6 * fish, "stock.initial": 1e6 * fish, "fleets.main.catchability": 0.0035 / boat}
    steady, origin = equilibria(load("gatto", settings | {"fleets.main.investment": 0.02 * boat**2 / fish}))
    assert (steady.stock[0] / fish, steady.boats[0] / boat) == approx((465254.93, 225.296404), rel=2e-8)
    assert (steady.modulus, origin.modulus) == approx((abs(0.827120 + 0.246355j), np.e), abs=1e-6)


def test_a_two_year_cycle_has_its_closed_form():
    run = long_run(load("schaefer", {"stock.growth": 2.2, "fleets.main.boats": 0, "stock.initial": 7000}))
    low, high = (8000 * (4.2 + sign * np.sqrt(2.2**2 - 4)) / 4.4 for sign in (-1, 1))
    assert (run.kind, run.period) == ("cycle", 2) and run.ranges["stock"] == approx((low, high))


def test_runs_that_reach_no_equilibrium_say_why():
    assert long_run(load("open-access", {"controls.effort_cap": 10, "substeps": 1})).kind == "unbounded"
    assert long_run(load("gatto", BEYOND_GATTO)).kind == "dies out"


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
@pytest.mark.parametrize("seed", [0, 1, 2, 3])
def test_any_fisherys_equilibria_stay_put_when_simulated(seed):
    scenario = load(random_fishery(seed))
    found = [one for one in equilibria(scenario) if not any(name.startswith("orders") for name in one.variables)]
    for one in found[:4]:
        start = {f"fleets.{name}.boats": boats for name, boats in zip(scenario.fleets, one.boats, strict=True)}
        start |= {"stock.initial": one.stock} | (
            {} if one.farm_stock is None else {"farms.stock.initial": one.farm_stock}
        )
        end = last_year(scenario.with_settings(start), 2)
        assert (end.stock, end.boats) == approx((one.stock.sum(), one.boats.sum()), rel=1e-9)


def test_a_continuum_is_cut_where_its_stability_changes():
    # Boats that never leave keep an empty sea empty only if cTB > a.
    ranges = {one.stable: one.continuum["boats"] for one in equilibria(load("gatto", {"fleets.main.survival": 1}))}
    assert ranges == {True: approx((1 / 0.0035, np.inf), rel=1e-5), False: approx((0, 1 / 0.0035), rel=1e-5)}
