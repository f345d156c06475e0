"""A fragile fit of Schaefer's model says so, and says what to try."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fleetsim.fitting import fit

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.errors.FleetsimWarning")
TABLES = Path(__file__).parent / "hard_tables"


def fitted(name, **options):
    return fit("schaefer", TABLES / f"{name}.csv", bootstrap=100, **options)


def warning(result, words):
    return next((text for text in result.warnings if words in text), "")


def stock_of(table, growth, capacity):
    stock = [capacity]
    for catch in table["catch"]:
        stock.append(max(stock[-1] + growth * stock[-1] * (1 - stock[-1] / capacity) - catch, 0))
    return np.array(stock)


def test_a_knife_edge_is_warned_of_and_given_no_narrow_interval():
    result, table = fitted("knife-edge"), pd.read_csv(TABLES / "knife-edge.csv")
    growth, capacity = result.parameters["growth"], result.parameters["capacity"]
    assert stock_of(table, growth, capacity)[-1] > stock_of(table, growth, 0.9999 * capacity)[-1] == 0
    assert "--process-noise" in warning(result, "knife edge")
    low, high = result.intervals["msy"]
    assert high > 1.3 * low
    score = result.scores["index"]["one_year"]
    assert score["error"] > score["no_change"] and warning(result, "worse than 'no change'")


def test_the_search_finds_an_optimum_in_the_sliver_beside_exhaustion():
    result, table = fitted("search-miss"), pd.read_csv(TABLES / "search-miss.csv")
    stock = stock_of(table, result.parameters["growth"], result.parameters["capacity"])
    errors = np.log(table["index"] / stock[:-1]).dropna()
    assert ((errors - errors.mean()) ** 2).sum() == approx(result.rss, rel=1e-6)
    assert result.rss <= 0.697 and warning(result, "knife edge")


def test_each_warning_names_a_flag_and_goes_into_the_scenario(command):
    command("fit", "schaefer", TABLES / "rising-index.csv", "--out", "x.toml", "--bootstrap", 100)
    repeated = command("analyse", "x.toml").err.splitlines()
    assert "capacity ran to the bound" in repeated[0]
    assert len(repeated) >= 3 and all(" --" in line for line in repeated)


def test_what_the_data_reject_is_warned_of():
    assert not fitted("short-headers", priors={"growth": (0.2, 0.8)}).warnings  # the growth is 0.28 to 0.43
    assert "a growth of 0.35" in warning(fitted("short-headers", fixed={"growth": 0.9}), "better optimum elsewhere")
    assert warning(fitted("short-headers", priors={"growth": (0.6, 1.8)}), "outside its prior")


def test_a_second_optimum_is_named_and_lies_within_the_intervals():
    result = fitted("two-optima")
    assert "a growth of 0.44" in warning(result, "second optimum") and result.intervals["msy"][1] > 498
    ridge, rival = (fitted("two-optima", fixed={"growth": growth}).rss for growth in (0.42, 0.44))
    assert result.rss < rival < ridge


def test_an_interval_of_no_width_is_withheld():
    # No year's catch but the last could have moved the index, so every draw runs to the same bound of growth.
    result = fit("schaefer", pd.read_csv(TABLES / "short-headers.csv").assign(ct=[0] * 19 + [9]), bootstrap=100)
    assert warning(result, "no width") and result.intervals["growth"] == (0, np.inf)
