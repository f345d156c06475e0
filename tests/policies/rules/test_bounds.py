import pytest

import fleetsim
from fleetsim.policies import Escapement, Restock


def test_a_rule_reaches_both_its_bounds_and_never_passes_them():
    table = fleetsim.simulate("gatto-managed", Escapement(target=500_000, bounds={"season": [0.2, 0.7]}), replicates=20)
    assert (table.season.min(), table.season.max()) == (0.2, 0.7)


def test_bounds_by_class_hold_when_restocking_is_switched_off():
    rule = Restock(on_below=0, off_above=0, bounds={"restock_below": [[10, 20, 30], 5000]})
    last = fleetsim.simulate("rebuild", rule).iloc[-1]
    assert [last[f"restock_below_{number}"] for number in (1, 2, 3)] == [10, 20, 30]


def test_bounds_on_a_lever_that_the_rule_does_not_move_are_refused():
    with pytest.raises(fleetsim.InputError, match=r"bounds\.quota: is not a lever that the rule moves"):
        fleetsim.simulate("gatto-managed", Escapement(target=1, bounds={"quota": [0, 1]}))
