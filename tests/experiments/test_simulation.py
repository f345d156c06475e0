"""`list`, `show` and `simulate`."""

import pandas as pd
import pytest

import fleetsim


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
def test_a_runaway_stock_or_fleet_stops_with_the_year():
    with pytest.raises(fleetsim.RunError, match=r"year \d+, the stock grows without bound"):
        fleetsim.simulate(fleetsim.load("depensation", {"stock.rate": [3, 2]}))
    with pytest.raises(fleetsim.RunError, match=r"year \d+, the fleet grows without bound"):
        fleetsim.simulate(fleetsim.load("open-access", {"controls.subsidy": 1e6}))


def test_changing_one_column_leaves_its_equals_alone():
    table = fleetsim.simulate("gatto-managed", replicates=3)
    before = table.copy(deep=True)
    for name in ("stock", "quota", "profit", "released"):
        table.loc[4, name] = -1.0
        table[name] *= 2
    untouched = ["ssb", "effort_cap", "decided_quota", "rent", "objective", "farm_output"]
    pd.testing.assert_frame_equal(table[untouched], before[untouched])


@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_columns_that_start_equal_may_part_late_in_a_run(engine):
    late = {"rule": "schedule", "periods": [{"from_year": 150, "until_year": 152, "quota": 7, "tax": 0.5}]}
    table = fleetsim.simulate("gatto", late, engine=engine, years=200, replicates=2)
    inside = table.year.isin([150, 151])
    assert list(table.quota) == [7 if limited else float("inf") for limited in inside]
    assert list(table.tax) == list(0.5 * inside)
    assert (table.effort_cap == float("inf")).all()
    assert (table.subsidy == 0).all()
    assert list(table.rent) == pytest.approx(list(table.profit * (1 + inside)))


@pytest.mark.parametrize("name", ["rebuild", "flatfish", "aquaculture"])
def test_each_column_alone_is_that_of_the_whole_table(name):
    whole = fleetsim.simulate(name, replicates=2, years=3)
    for columns in (list(whole)[:1:-1], list(whole)[2::3], ["collapsed"]):
        some = fleetsim.simulate(name, replicates=2, years=3, columns=columns)
        pd.testing.assert_frame_equal(some, whole[["replicate", "year", *columns]], check_exact=True)


@pytest.mark.parametrize(
    ("columns", "words"), [(["stok"], "no column 'stok'.*'stock'"), (["year"], "nothing to record"), (3, "a list")]
)
def test_bad_columns_are_refused_with_the_cure(columns, words):
    with pytest.raises(fleetsim.InputError, match=words):
        fleetsim.simulate("gatto", columns=columns)
