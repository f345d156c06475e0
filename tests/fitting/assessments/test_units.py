"""Whatever units the files are in, and whatever they call them, the scenario is in thousands, kg and tonnes."""

import pytest
from invented_assessments import Stock, imported, refusal, said

COUNTS = ("stock.n", "catch.n", "landings.n", "discards.n")
WEIGHTS = ("stock.wt", "catch.wt", "landings.wt", "discards.wt")


def scaled(factors):
    stock = Stock()
    for names, factor in factors.items():
        stock.slots |= {name: stock.slots[name] * factor for name in names}
    return stock


def assert_standard(result, lighter=1.0):
    assert list(result.history["ssb"]) == pytest.approx(list(Stock().ssb * lighter))
    assert list(result.history["catch"]) == pytest.approx(list(Stock().catch * lighter))
    assert list(result.history["recruits"]) == pytest.approx(list(Stock().slots["stock.n"][:, 0]))


@pytest.mark.parametrize(
    ("factors", "labels"),
    [
        ({}, {"stock.n": "10^3", "stock.wt": "kg"}),
        ({}, {"stock.n": "NA NA", "stock.wt": "NA NA"}),
        ({}, {"stock.n": "thousands * 10000", "stock.wt": "kg"}),
        ({COUNTS: 1e-3}, {"stock.n": "1e6", "stock.wt": "kg"}),
        ({COUNTS: 1e3}, {"stock.n": "1", "stock.wt": "kilograms"}),
        ({WEIGHTS: 1e3}, {"stock.n": "1000", "stock.wt": "g"}),
        ({WEIGHTS: 1e3}, {}),
        ({WEIGHTS: 1e-3}, {"stock.n": "1000", "stock.wt": "t"}),
        ({WEIGHTS[1:]: 1e3}, {}),
        ({COUNTS[1:]: 1e3}, {}),
        ({COUNTS[:1]: 0.1}, {"stock.n": "10000", "catch.n": "1000", "landings.n": "1000"}),
    ],
)
def test_units_are_found_without_a_warning(factors, labels, tmp_path):
    result = imported(scaled(factors).write_r(tmp_path, units=labels))
    assert_standard(result)
    assert result.warnings == []


def test_a_label_that_the_totals_disprove_is_overruled_with_a_warning(tmp_path):
    result = imported(Stock().write_r(tmp_path, units={"stock.n": "1000", "stock.wt": "g", "catch": "t"}))
    assert_standard(result)
    assert "labels mean numbers in thousands and weights in g" in result.warnings[0]


def test_a_label_that_no_fish_could_bear_is_overruled(tmp_path):
    stock = scaled({WEIGHTS: 0.1})
    assert_standard(imported(stock.write_r(tmp_path, units={"stock.wt": "g"}, slots=stock.slots)), 0.1)


def test_a_label_against_totals_of_no_stated_unit_is_ambiguous(tmp_path):
    path = Stock().write_r(tmp_path, units={"stock.n": "1000", "stock.wt": "g"})
    assert "ambiguous" in refusal(path)
    assert_standard(imported(path, weight_unit="kg"))


def test_weights_that_may_be_grams_need_the_flag_or_a_summary(tmp_path):
    stock = scaled({WEIGHTS: 100})
    stock.write_taf(tmp_path)
    assert "Give --weight-unit" in refusal(tmp_path)
    assert_standard(imported(tmp_path, weight_unit="g"), 0.1)
    stock.write_summary(tmp_path / "output/summary.csv", ssb=0.1)
    assert_standard(imported(tmp_path), 0.1)


def test_flags_win(tmp_path):
    scaled({COUNTS: 1e-3}).write_taf(tmp_path)
    assert "--number-unit" in said(imported(tmp_path))
    assert_standard(imported(tmp_path, number_unit="millions"))
    assert refusal(tmp_path, number_unit="dozens").startswith("--number-unit")


def test_n_and_a_catch_in_two_units_are_warned_of_until_something_names_one(tmp_path):
    stock = Stock()
    stock.slots["stock.n"] = stock.slots["stock.n"] / 1000
    folder = stock.write_lowestoft(tmp_path)
    assert "in different units" in imported(folder).warnings[0]
    flagged = imported(folder, number_unit="millions", weight_unit="kg")
    (folder / "canum.txt").write_text(stock.lowestoft(stock.slots["catch.n"], "Catch in numbers (thousands)"))
    for result in (flagged, imported(folder, weight_unit="kg")):
        assert not result.warnings and list(result.history.ssb) == pytest.approx(stock.ssb)
