import numpy as np
import pytest
from scipy import stats

from fleetsim.support.intervals import jackknife, mean_of, share_of


@pytest.mark.parametrize("hits", [0, 3, 40])
def test_a_risk_has_wilsons_interval(hits):
    assert share_of(hits, 40)[1:] == pytest.approx(tuple(stats.binomtest(hits, 40).proportion_ci(method="wilson")))


def test_one_replicate_claims_no_interval():
    assert np.isnan(mean_of(np.array([2.0]))[1:]).all()


def test_a_mean_and_its_jackknife_have_students_interval():
    values = np.array([1.0, 2.0, 4.0, 9.0])
    expected = tuple(stats.ttest_1samp(values, 0).confidence_interval())
    assert mean_of(values)[1:] == pytest.approx(expected)
    assert jackknife(values.mean(), (values.sum() - values) / 3)[1:] == pytest.approx(expected)
