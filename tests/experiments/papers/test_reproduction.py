"""Every claim of every source holds, and every figure can be drawn."""

from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fleetsim.experiments.output import style
from fleetsim.experiments.papers.misprints import MISPRINTS
from fleetsim.experiments.papers.regnier.formulas import Regnier
from fleetsim.experiments.papers.reproduction import SOURCES, reproduce

KNOWN_VALUES = {
    "gatto": [225.296404, 465254.93, 0.82712, 0.246355, 233.442055, 922312.88, 0.859435, 0.374239,
              0.399841, 938502, 1.795, 1.027743],
    "antonelli": [3, 4, 0.292893, 1.707107, 2 / 3, -11],
    "regnier": [0.005, 11, 38, 0.327145, 0.936428, 2.682138, 1.682138, 0.408931, 13.1144, 9.5, 0.141, -0.015],
    "libralato": [4000, 600, 15, 4750, 578.90625, 12.1875, 1500, 365.625, 24.375, 7.75],
}  # fmt: skip


@pytest.mark.parametrize("name", SOURCES)
def test_a_source_is_reproduced(name):
    reproduction = reproduce([SOURCES[name]])
    claims, exhibits = reproduction.claims(), reproduction.exhibits[name]
    assert reproduction.failures == []

    expected = np.array([number for claim in claims for number in claim.expected_numbers])
    assert [value for value in KNOWN_VALUES[name] if not np.isclose(expected, value, rtol=1e-9, atol=0).any()] == []
    assert {claim.misprint for claim in claims} - {None} == {one for one in MISPRINTS if one.source == name}
    assert len({exhibit.name for exhibit in exhibits}) == len(exhibits)
    assert exhibits[-1].name == "agents"
    assert all(exhibit.numbers for exhibit in exhibits)

    with style.styled():
        for exhibit in exhibits:
            for axes in exhibit.draw().axes if exhibit.draw else []:
                assert axes.has_data(), exhibit.name
                assert any(twin.get_xlabel() for twin in axes.get_shared_x_axes().get_siblings(axes)), exhibit.name
                assert any(twin.get_ylabel() for twin in axes.get_shared_y_axes().get_siblings(axes)), exhibit.name


@pytest.mark.parametrize("m", [Regnier(spending=10.99), Regnier(sigma=6, spending=10.9)], ids=["table 1", "sigma 6"])
def test_three_steady_states_refute_uniqueness_in_the_papers_own_time(m):
    """Regnier's eq. 29 and 30, integrated by SciPy with no help from fleetsim's year."""

    def change(time, state):
        x1, x3, e1, e3 = state
        odds = m.alpha / (1 - m.alpha) * (m.k * (m.q3 * e3 * x3) ** m.gamma / (m.q1 * e1 * x1)) ** (1 - 1 / m.sigma)
        share = odds / (1 + odds)
        return [
            x1 * (m.a1 - m.b1 * x1 + m.d1 * x3 - m.q1 * e1),
            x3 * (m.a3 - m.b3 * x3 - m.d3 * x1 - m.q3 * e3),
            m.beta * ((1 - share) * m.spending - m.c * e1),
            m.beta * (m.gamma * share * m.spending - m.c * e3),
        ]

    states = m.point(m.shares()[1]).T
    assert m.spending < m.farmed_limit and m.a1 / m.b1 < m.a3 / m.d3
    assert len(states) == 3 and (states > 0).all()
    for state in states[[0, 2]]:
        end = solve_ivp(change, (0, 2e6), state * [1.02, 1.02, 1, 1], "LSODA", rtol=1e-10, atol=1e-14).y[:, -1]
        assert end == pytest.approx(state, rel=1e-5)


def test_the_manual_lists_every_misprint():
    manual = (Path(__file__).parents[3] / "docs" / "papers.md").read_text(encoding="utf-8")
    assert [one for one in MISPRINTS if f"{one.source.capitalize()}, {one.where}" not in manual] == []
