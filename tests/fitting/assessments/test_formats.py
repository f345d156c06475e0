"""All formats give one history and one scenario, and what fits no format is refused."""

import pytest
from invented_assessments import WRITERS, Stock, assert_history, imported, refusal


def assert_same_stock(result, other):
    expected = other.scenario.to_table()["stock"]
    assert result.scenario.to_table()["stock"] == {key: pytest.approx(value) for key, value in expected.items()}


@pytest.mark.parametrize("write", WRITERS)
def test_every_format_gives_the_history_and_one_scenario(write, tmp_path):
    stock = Stock()
    result = imported(write(stock, tmp_path / "one"), summary=stock.write_summary(tmp_path / "summary.csv"))
    assert_history(result, stock)
    assert result.warnings == []
    assert_same_stock(result, imported(stock.write_r(tmp_path / "other")))


def test_stock_synthesis_is_named(tmp_path):
    (tmp_path / "Report.sso").write_text("#V3.30.21.00;_safe;_Stock_Synthesis\n")
    assert all("Stock Synthesis" in refusal(path) for path in (tmp_path, tmp_path / "Report.sso"))


def test_a_flag_that_the_format_has_no_use_for_is_refused(tmp_path):
    assert refusal(Stock().write_taf(tmp_path), stock="cod").startswith("--stock")
    assert refusal(tmp_path, pick={"unit": "F"}).startswith("--pick")
