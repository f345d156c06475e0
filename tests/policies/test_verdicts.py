import numpy as np
import pytest

from fleetsim.policies.scoring import Score
from fleetsim.policies.verdicts import against_ceiling, compare, compare_engines, is_within


def scored(objectives, collapses=0):
    return Score(np.array(objectives, dtype=float), np.arange(len(objectives)) < collapses, 0)


@pytest.mark.parametrize(
    ("ours", "theirs", "certain", "said"),
    [
        ([10, 20, 30], [10, 20, 30], False, "A ties with B."),
        ([11, 22.1, 32.9], [10, 21, 32], False, "A beats B by 4.8%."),
        ([100], [100.1], True, "A trails B by 0.1%: in practice, a tie."),
        (
            [100.5, 100.6, 100.7],
            [100, 100, 100],
            False,
            "A beats B by 0.6%: significantly, but perhaps by less than the 0.5% that matters.",
        ),
        ([100], [50], False, "A cannot be told apart from B on 1 replicate."),
        # A gain of 1 ± 4.97, so 2 × 3 × 4.97² replicates.
        ([13, 19, 31], [10, 20, 30], False, "A cannot be told apart from B on 3 replicates. About 150 could tell."),
    ],
)
def test_a_lead_is_claimed_only_beyond_its_interval(ours, theirs, certain, said):
    assert compare("A", scored(ours), "B", scored(theirs), certain=certain) == said


@pytest.mark.parametrize(
    ("hits", "trials", "within"), [(0, 20, None), (0, 80, True), (45, 1000, None), (30, 1000, True), (70, 1000, False)]
)
def test_a_risk_is_within_its_limit_only_if_its_whole_interval_is(hits, trials, within):
    score = scored([1] * trials, hits)
    assert is_within(score, 0.05, certain=False) is within
    assert ("cannot tell" in against_ceiling(score, 0.05, certain=False)) == (within is None)


def test_engines_are_not_said_to_agree_on_too_few_replicates():
    said = compare_engines("it", scored([13, 19, 31], 2), scored([10, 20, 30]), certain=False)
    assert "3 replicates cannot tell" in said and "in 2 of 3 replicates, where on the mean boat it does in 0" in said
