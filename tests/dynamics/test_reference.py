"""The shipped scenarios against the noiseless trajectories of a second implementation, and against known values.

That implementation is model-written from the equations, and shares no code with the product.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fleetsim

REFERENCE = Path(__file__).parents[1] / "reference"
NAMES = sorted(path.stem for path in REFERENCE.glob("*.csv"))


def test_all_eleven_are_here():
    assert len(NAMES) == 11


@pytest.mark.parametrize("shipped", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_the_noiseless_trajectory_matches(name, shipped):
    expected = pd.read_csv(REFERENCE / f"{name}.csv")
    table = fleetsim.simulate(fleetsim.load(name if shipped else REFERENCE / f"{name}.toml", {"stock.noise": 0}))
    assert list(table.columns[1 : len(expected.columns) + 1]) == list(expected.columns)
    np.testing.assert_allclose(table[expected.columns], expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("settings", "boats", "stock"),
    [
        ({}, 225.296404, 465254.93),
        ({"fleets.main.catchability": 0.0015}, 233.442055, 922312.88),
        ({"controls.season": 0.399841}, 225.296404, 938502),
    ],
)
def test_gatto_comes_to_its_known_equilibrium(settings, boats, stock):
    last = fleetsim.simulate(fleetsim.load("gatto", settings), years=300).iloc[-1]
    assert (last.boats, last.stock) == pytest.approx((boats, stock), rel=1e-6)


def test_rebuild_needs_both_the_season_and_restocking():
    for policy in ("unregulated", {"rule": "fixed", "restock_below": "off"}):
        assert fleetsim.simulate("rebuild", policy).collapsed.iloc[-1]
    both = fleetsim.simulate("rebuild")
    assert not both.collapsed.any()
    assert both.stock.iloc[-1] == pytest.approx(5800, rel=0.02)
    assert both.released.iloc[0] > 0 == both.released.iloc[20:].sum()


@pytest.mark.parametrize(
    ("name", "resolution"), [("gatto", 10), ("open-access", 100), ("rebuild", 10), ("aquaculture", 800)]
)
def test_boats_are_whole_and_follow_the_equations(name, resolution):
    equations = fleetsim.simulate(name, years=30)
    # The arrays engine repeats the agents' run, which one replicate confirms here.
    boats = fleetsim.simulate(name, engine="arrays", years=30, replicates=20, resolution=resolution)
    agents = fleetsim.simulate(name, engine="agents", years=30, resolution=resolution)
    assert list(agents.columns) == list(equations.columns)
    np.testing.assert_allclose(agents.astype(float), boats[:30].astype(float), rtol=1e-8, atol=1e-12)
    np.testing.assert_allclose(boats.boats * resolution, np.round(boats.boats * resolution), atol=1e-6)
    assert boats[boats.year == 29].boats.nunique() > 5
    for column in ("stock", "boats", "catch", "released"):
        gap = abs(boats.groupby("year")[column].mean() - equations[column])
        assert gap.max() <= 0.03 * equations[column].max()
