"""Each kind of claim holds when it should, and fails when it should."""

import numpy as np
import pytest

from fleetsim.experiments.papers import claims
from fleetsim.experiments.papers.agents import on_average

NAN = float("nan")


@pytest.mark.parametrize(
    ("check", "arguments", "holds"),
    [
        (claims.equal, ([0, 2], [1e-9, 2.000001]), True),
        (claims.equal, (2, 2.00001), False),
        (claims.equal, (0, 1e-3), False),
        (claims.equal, ([1, 2], [1]), False),
        (claims.equal, (1, []), False),
        (claims.equal, (1, NAN), False),
        (claims.matches, ([0, 1, 1e6], [1e-9, 1, 1e6]), True),
        (claims.matches, ([1, 2], [1, 2.0001]), False),
        (claims.matches, ([1, 2], [1, NAN]), False),
        (claims.matches, ([], []), False),
        (claims.always, ([True, True], "cases"), True),
        (claims.always, ([True, False], "cases"), False),
        (claims.always, ([], "cases"), False),
        (claims.both_ways, ([True, False], "cases"), True),
        (claims.both_ways, ([True, True], "cases"), False),
        (claims.both_ways, ([False, False], "cases"), False),
        (claims.above, (1, 2), True),
        (claims.above, (1, 1), False),
        (claims.above, (1, NAN), False),
        (claims.below, (2, 1), True),
        (claims.below, (1, NAN), False),
        (on_average, (100, [98, 102, 101, 103]), True),
        (on_average, (100, [108, 112, 111, 113]), False),
    ],
)
def test_verdict(check, arguments, holds):
    assert check("here", "A statement.", *arguments).holds is holds


def test_a_tolerance_is_given_for_real_numbers_and_not_for_counts():
    assert claims.equal("here", "A stock.", 2, 2.0001, within=1e-3).tolerance == 1e-3
    assert claims.equal("here", "A count.", [1, 0], [1, 0]).tolerance is None


def test_shapes_of_curves():
    curves = np.array([[1, 2, 3, 4, 5], [5, 4, 3, 2, 1], [1, 3, 4, 2, 1], [1, 3, 2, 3, 1], [1, 2, NAN, 2, 1]]).T
    assert claims.rises(curves).tolist() == [True, False, False, False, False]
    assert claims.falls(curves).tolist() == [False, True, False, False, False]
    assert claims.is_dome(curves).tolist() == [False, False, True, False, False]
