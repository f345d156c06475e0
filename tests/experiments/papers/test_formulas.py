"""The sources' formulas give the expected side of each claim. Here they are held to other routes, with no simulator."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime

from fleetsim.experiments.papers import misprints
from fleetsim.experiments.papers.gatto.formulas import Gatto
from fleetsim.experiments.papers.libralato.formulas import Schaefer
from fleetsim.experiments.papers.regnier.formulas import Regnier

REFERENCE = Path(__file__).parents[2] / "reference"


def reference(name, *columns):
    return pd.read_csv(REFERENCE / f"{name}.csv")[list(columns)].to_numpy()


def eq_30(m, state):
    """Regnier's rates of change, with A from eq. 29."""
    x1, x3, e1, e3 = state
    odds = m.alpha / (1 - m.alpha) * (m.k * (m.q3 * e3 * x3) ** m.gamma / (m.q1 * e1 * x1)) ** (1 - 1 / m.sigma)
    share = odds / (1 + odds)
    return [
        x1 * (m.a1 - m.b1 * x1 + m.d1 * x3 - m.q1 * e1),
        x3 * (m.a3 - m.b3 * x3 - m.d3 * x1 - m.q3 * e3),
        m.beta * ((1 - share) * m.spending - m.c * e1),
        m.beta * (m.gamma * share * m.spending - m.c * e3),
    ]


def test_gattos_map_gives_the_reference_trajectory():
    np.testing.assert_allclose(Gatto().virgin_path(60), reference("gatto", "stock", "boats"), rtol=1e-7)


@pytest.mark.parametrize("model", [Gatto(), Gatto(cT=0.0015), Gatto(s=0.6, i=1.0, a=1.8, cT=0.01)])
def test_gattos_equilibrium_and_eigenvalues_are_those_of_the_map(model):
    point = model.equilibrium()
    assert model.step(*point) == pytest.approx(point, rel=1e-9)
    slopes = approx_fprime(point, lambda near: model.step(*near), 1e-8 * point)
    assert model.eigenvalues() == pytest.approx(np.sort_complex(np.linalg.eigvals(slopes)), rel=1e-5)


def test_gattos_shorter_season_keeps_the_fleet_and_leaves_more_fish():
    (stock, boats), short = Gatto().equilibrium(), Gatto().with_shorter_season()
    end = short.virgin_path(300)[-1]
    assert end[1] == pytest.approx(boats, rel=1e-9) and end[0] > 1.5 * stock


def test_regniers_steady_states_end_the_reference_trajectories():
    model, columns = Regnier(), ("stock_1", "stock_2", "boats")
    assert model.point(0)[:3] == pytest.approx(reference("capture-only", *columns)[-1], rel=1e-5)
    x1, x3, e1, e3 = model.point(model.lowest_share())
    assert [x1, x3, e1 + e3] == pytest.approx(reference("aquaculture", *columns)[-1], rel=1e-4)


@pytest.mark.parametrize("model", [Regnier(), Regnier(spending=12), Regnier(sigma=6, gamma=0.4)])
def test_regniers_corrected_jacobian_is_the_derivative_of_eq_30(model):
    for share in model.shares()[1]:
        point = model.point(share)
        slopes = approx_fprime(point, lambda near: eq_30(model, near), 1e-8 * point)
        assert np.poly(model.rates(share)) == pytest.approx(np.poly(slopes), rel=1e-4)


def test_eq_35_has_two_roots_just_below_the_fold_and_none_above():
    near = Regnier(spending=Regnier().fold() * np.array([0.9999, 1.0001]))
    assert near.shares()[0].tolist() == [0, 0]


@pytest.mark.parametrize("model", [Regnier(), Regnier(d1=0.03, k=0.06)])
def test_farms_leave_eq_1_unchanged_at_the_break_even_spending(model):
    model = replace(model, spending=model.break_even_spending)
    edible, _, effort, _ = model.point(0)
    without_farms = (1 - model.alpha) ** (model.sigma / (model.sigma - 1)) * model.q1 * effort * edible
    assert model.market(model.lowest_share())["U"] == pytest.approx(without_farms, rel=1e-9)


def test_the_numbers_quoted_in_the_misprints_follow_from_the_equations():
    model = Regnier(spending=12)
    assert f"real part of {model.rates(model.lowest_share()).real.max():.4f}." in misprints.JACOBIAN.right
    levels = np.round(np.arange(10.98, 10.9995, 0.001), 3)
    three = levels[np.bincount(Regnier(spending=levels).shares()[0]) == 3]
    assert f"three for {three[0]} < I < {model.farmed_limit:g}" in misprints.UNIQUENESS.right


@pytest.mark.parametrize("m", [Regnier(spending=10.99), Regnier(sigma=6, spending=10.9)], ids=["table 1", "sigma 6"])
def test_three_steady_states_refute_uniqueness_in_the_papers_own_time(m):
    states = m.point(m.shares()[1]).T
    assert m.spending < m.farmed_limit and m.a1 / m.b1 < m.a3 / m.d3
    assert len(states) == 3 and (states > 0).all()
    for state in states[[0, 2]]:
        start = state * [1.02, 1.02, 1, 1]
        end = solve_ivp(lambda _, now: eq_30(m, now), (0, 2e6), start, "LSODA", rtol=1e-10, atol=1e-14).y[:, -1]
        assert end == pytest.approx(state, rel=1e-5)


def test_schaefers_reference_points_are_those_of_a_fine_grid():
    m = Schaefer()
    effort = np.linspace(0, m.r / m.q, 48_001)[1:-1]
    stock = m.capacity * (1 - m.q * effort / m.r)
    catch = m.q * effort * stock
    profit = m.price * catch - m.cost * effort
    places = catch.argmax(), profit.argmax(), abs(profit / effort).argmin()
    for point, at in zip((m.msy(), m.mey(), m.open_access()), places, strict=True):
        assert point == pytest.approx((stock[at], catch[at], effort[at]), rel=1e-4)
