"""MSY in many states at once, against closed forms and against the search in one state."""

import numpy as np
import pytest

import fleetsim
from fleetsim.analysis import msy_of_states as module
from fleetsim.analysis import reference_points
from fleetsim.analysis.msy_of_states import msy_of_states
from fleetsim.engines.prepared import PreparedScenario


def states_of(name, settings):
    return [PreparedScenario(fleetsim.load(name, each)) for each in settings]


def test_schaefers_points_are_half_the_capacity_and_half_the_growth(monkeypatch):
    monkeypatch.setattr(module, "reference_points", None)  # no state is searched alone
    growth, capacity, catchability = np.exp(np.random.default_rng(0).uniform([-3, 8, -6], [0, 12, -3], (40, 3))).T
    keys = ("stock.growth", "stock.capacity", "fleets.main.catchability")
    rows = zip(growth, capacity, catchability, strict=True)
    found = msy_of_states(states_of("schaefer", [dict(zip(keys, row, strict=True)) for row in rows]))
    np.testing.assert_allclose(found, np.c_[capacity / 2, growth / 2], rtol=1e-7)


@pytest.mark.parametrize(
    ("name", "key"),
    [("flatfish", "natural_mortality"), ("mixed-fishery", "growth"), ("stages", "survival")],
)
def test_each_state_has_the_point_that_it_has_alone(name, key):
    own = np.array(fleetsim.load(name).to_table()["stock"][key])
    factors = np.random.default_rng(0).uniform(0.6, 1, (6, *own.shape))
    states = states_of(name, [{f"stock.{key}": (own * factor).tolist()} for factor in factors])
    for found, state in list(zip(msy_of_states(states), states, strict=True))[::5]:
        alone = reference_points(state.scenario).msy
        assert found == pytest.approx((alone.ssb, alone.mortality), rel=1e-7)


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
def test_a_state_without_an_msy_has_none_even_if_it_is_the_first():
    states = states_of("gatto", [{"stock.growth": growth} for growth in (0, 0.5, 0.6, 0.7, 0.8, 0.9)])
    found = msy_of_states(states)
    assert found[0] is None
    assert found[3].mortality == pytest.approx(reference_points(states[3].scenario).msy.mortality, rel=1e-7)
