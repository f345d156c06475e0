"""A folder of year-by-age tables gives back the invented history that was written in it."""

import shutil

import numpy as np
import pytest
from invented_assessments import Stock, assert_history, imported, refusal, said


@pytest.mark.parametrize("part", ["output", "data", "output/natage.csv"])
def test_a_part_stands_for_the_whole(part, tmp_path):
    assert_history(imported(Stock().write_taf(tmp_path) / part), Stock())


def test_twins_with_other_ages_and_rounded_copies_are_left(tmp_path):
    stock = Stock()
    stock.write_taf(tmp_path)
    (tmp_path / "data/wstock_full.csv").write_text(stock.table(np.ones((14, 9)), ages=range(1, 10)))
    (tmp_path / "report").mkdir()
    (tmp_path / "report/fatage.csv").write_text(stock.table(stock.slots["harvest"].round(1)))
    assert_history(imported(tmp_path), stock)


def test_catches_past_the_plus_group_are_added_to_it(tmp_path):
    stock = Stock().without("landings.n", "discards.n")
    stock.write_taf(tmp_path)
    for name, slot, factors in (("catage", "catch.n", [0.75, 0.25]), ("wcatch", "catch.wt", [0.9, 1.3])):
        values = np.hstack([stock.slots[slot][:, :-1], stock.slots[slot][:, -1:] * factors])
        (tmp_path / f"data/{name}.csv").write_text(stock.table(values, ages=range(1, 8)))
    assert_history(imported(tmp_path), stock)


@pytest.mark.parametrize("form", ["turned", "long", "r's names", "with means"])
def test_other_shapes_read_alike(form, tmp_path):
    stock = Stock()
    path, numbers = stock.write_taf(tmp_path) / "output/natage.csv", stock.slots["stock.n"]
    rows = [line.split(",") for line in path.read_text().split()]
    if form == "turned":
        rows = [["age", *stock.years], *list(zip(*rows, strict=True))[1:]]
    elif form == "long":
        rows = [["Year", "Age", "N"], *([2011 + y, 1 + a, n] for (y, a), n in np.ndenumerate(numbers))]
    elif form == "r's names":
        rows[0] = ['""', "X1", "X2", "X3", "X4", "X5", "X6."]
    else:
        rows = [["Table 4: numbers"], [*rows[0], "Total"], *([*row, 1] for row in rows[1:]), ["mean", *[1] * 7]]
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    assert_history(imported(tmp_path), stock)


def test_ages_too_young_to_be_caught_need_no_f_or_catch(tmp_path):
    stock = Stock()
    stock.slots["harvest"][:, 0] = np.nan
    stock.without("landings.n", "discards.n").write_taf(tmp_path)
    (tmp_path / "data/catage.csv").write_text(stock.table(stock.slots["catch.n"][:, 1:], ages=range(2, 7)))
    result = imported(tmp_path)
    assert list(result.history["ssb"]) == pytest.approx(list(stock.ssb))
    assert result.scenario.fleets["main"].catchability[0] == 0


def test_a_damaged_age_is_not_dropped_in_silence(tmp_path):
    path = Stock().write_taf(tmp_path) / "output/natage.csv"
    path.write_text(path.read_text().replace("Year,1,", "Year,l,"))
    assert "skipped the numbers of column 2" in imported(tmp_path).warnings[0]


def test_ages_too_young_to_spawn_need_no_maturity(tmp_path):
    stock = Stock()
    (stock.write_taf(tmp_path) / "data/maturity.csv").write_text(
        stock.table(stock.slots["mat"][:, 1:], ages=range(2, 7))
    )
    result = imported(tmp_path)
    assert_history(result, stock)
    assert "no maturity at age 1, so it is taken as 0" in result.warnings[0]


def test_a_catch_in_shares_is_scaled_to_the_estimates(tmp_path):
    stock = Stock().without("landings.n", "discards.n")
    stock.slots["catch.n"] /= stock.slots["catch.n"].sum(axis=1, keepdims=True)
    result = imported(stock.write_taf(tmp_path))
    assert_history(result, stock)
    assert "in shares" in result.warnings[0]


def test_years_without_discards_are_named(tmp_path):
    stock = Stock().without("catch.n", "catch.wt")
    stock.slots["discards.n"][:5] = np.nan
    result = imported(stock.write_taf(tmp_path))
    landings = (stock.slots["landings.n"] * stock.slots["landings.wt"]).sum(axis=1)
    assert list(result.history["catch"]) == pytest.approx([*landings[:5], *stock.catch[5:]])
    assert "no discards in 2011 to 2015" in said(result)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2015,", "2014,", "year 2014 more than once"),
        ("2015,", "x,", "line 6 does not start with a year"),
        ("2015,", "2015,1,", "line 6 has 8 cells"),
        ("2015,", "2015,oops", "line 6 has 'oops"),
        ("2011,", "2o11,", "line 2 does not start with a year"),
        ("2011,", "2009,", "goes from year 2009 to 2012"),
    ],
)
def test_a_bad_line_is_named(old, new, message, tmp_path):
    path = Stock().write_taf(tmp_path) / "output/natage.csv"
    path.write_text(path.read_text().replace(old, new))
    assert message in refusal(tmp_path)


@pytest.mark.parametrize(("last", "message"), [("2.545", "2.545 may have a decimal mark"), ("2.5", "has both")])
def test_mixed_decimal_marks_are_refused(last, message, tmp_path):
    path = Stock().write_taf(tmp_path) / "data/wstock.csv"
    path.write_text(f"1;2;3;4;5;6\n0,116;0,392;0,808;1,347;1,825;{last}\n")
    assert message in refusal(tmp_path)


def test_tafs_folders_may_have_capitals(tmp_path):
    stock = Stock()
    stock.write_summary(stock.write_taf(tmp_path) / "output" / "summary.csv")
    (tmp_path / "output").rename(tmp_path / "Output")
    assert "SSB agrees" in said(imported(tmp_path))


def test_a_table_of_unknown_name_or_in_an_archive_is_pointed_to(tmp_path):
    folder = Stock().write_taf(tmp_path / "taf")
    assert "unpack it" in refusal(shutil.make_archive(tmp_path / "taf", "zip", folder))
    (folder / "output" / "natage.csv").rename(folder / "output" / "abundance.csv")
    assert "they hold: output/abundance.csv" in refusal(folder)
