"""FLR's FLStock, as R saves it, gives back the invented history that was written in it."""

import numpy as np
import pytest
import r_writer as r
from invented_assessments import Stock, assert_history, imported, refusal, said


def test_an_rds_file_needs_no_flag(tmp_path):
    (tmp_path / "x.rds").write_bytes(r.rds(Stock().flstock()))
    assert_history(imported(tmp_path / "x.rds", fbar_ages=None), Stock())


def test_stocks_are_found_inside_lists_and_objects(tmp_path):
    other, path = Stock(seed=2), tmp_path / "x.RData"
    listed = r.items({"cod": Stock().flstock(), "ling": other.flstock()}, {"class": r.texts("FLStocks")})
    path.write_bytes(r.rdata({"all": listed, "om": r.s4("FLom", {"stock": other.flstock()})}))
    assert "several stocks: all$cod, all$ling, om@stock. Name one, as in --stock" in refusal(path)
    assert_history(imported(path, stock="cod"), Stock())
    assert list(imported(path, stock="om@stock").history["ssb"]) == pytest.approx(list(other.ssb))
    assert "Choose from: all$cod" in refusal(path, stock="hake")


def test_stocks_without_estimates_are_passed_over(tmp_path):
    inputs, path = Stock(), tmp_path / "x.RData"
    inputs.slots["stock.n"] = inputs.slots["harvest"] = np.full((14, 6), np.nan)
    path.write_bytes(r.rdata({"inputs": inputs.flstock(), "fitted": Stock().flstock()}))
    assert "the others have no N or F: inputs" in said(imported(path))
    assert "stock.n is absent or all NA" in refusal(path, stock="inputs")


def test_a_data_frame_that_r_saved_is_read_as_the_long_table(tmp_path):
    stock = Stock()
    slot, year, age = np.meshgrid(list(stock.slots), stock.years, stock.ages, indexing="ij")
    values = np.array(list(stock.slots.values()))
    columns = {"age": age, "year": year, "data": values}
    frame = r.data_frame({"slot": r.texts(*slot.flat)} | {k: r.numbers(v.ravel()) for k, v in columns.items()})
    (tmp_path / "x.rds").write_bytes(r.rds(frame))
    assert_history(imported(tmp_path / "x.rds"), stock)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (r.items([], {"class": r.texts("sam")}), "a fit of SAM"),
        (r.items({"SS_version": r.texts("3.30")}), "Stock Synthesis"),
        (r.s4("FLXSA", {"stock.n": r.NULL, "harvest": r.NULL}), "stock + fit"),
        (r.s4("FLIndex", {}), "no FLStock, but x (FLIndex)"),
    ],
)
def test_what_a_file_holds_instead_is_named(value, message, tmp_path):
    (tmp_path / "x.rda").write_bytes(r.rdata({"x": value}))
    assert message in refusal(tmp_path / "x.rda")


@pytest.mark.parametrize(("dimension", "shape"), [("unit", (2,)), ("area", (1, 1, 2))])
def test_sexes_and_areas_are_summed_exactly(dimension, shape, tmp_path):
    one, two = Stock(), Stock(seed=2, effort=0.6)
    two.slots["stock.wt"], two.ssb = two.slots["stock.wt"] / 2, two.ssb / 2
    slots = {name: np.stack([one.slots[name], two.slots[name]], -1).reshape(14, 6, *shape) for name in one.slots}
    path = one.write_r(tmp_path, slots=slots, levels={dimension: ["F", "M"]})
    result = imported(path)
    assert list(result.history["ssb"]) == pytest.approx(list(one.ssb + two.ssb))
    assert list(result.history["catch"]) == pytest.approx(list(one.catch + two.catch))
    assert result.scenario.stock.initial[1:] == pytest.approx((one.next_numbers + two.next_numbers)[1:], rel=1e-6)
    assert "differ in mortality" in result.warnings[0]
    assert_history(imported(path, pick={dimension: "F"}), one)


def test_seasons_are_summed_once_the_spawning_season_is_known(tmp_path):
    stock = Stock()  # it spawns after a quarter of the year, so as the second quarter opens
    slots = {name: np.repeat(values[:, :, None, None], 4, axis=3) for name, values in stock.slots.items()}
    for name in ("harvest", "m", "catch.n", "landings.n", "discards.n"):
        slots[name] = slots[name] / 4
    slots["stock.n"] = slots["stock.n"] * np.exp(-(slots["harvest"] + slots["m"]) * np.arange(4))
    slots["harvest.spwn"] = slots["m.spwn"] = 0 * slots["m"]
    path = stock.write_r(tmp_path, slots=slots, levels={"season": [1, 2, 3, 4]})
    assert "--pick season=" in refusal(path)
    assert_history(imported(path, pick={"season": 2}), stock)
    slots["mat"] = slots["mat"] * [0, 1, 0, 0]
    assert_history(imported(stock.write_r(tmp_path, slots=slots, levels={"season": [1, 2, 3, 4]})), stock)


def test_an_iteration_must_be_picked(tmp_path):
    stock = Stock()
    drawn = np.stack([2 * stock.slots["stock.n"], stock.slots["stock.n"]], -1).reshape(14, 6, 1, 1, 1, 2)
    path = stock.write_r(tmp_path, slots=stock.slots | {"stock.n": drawn}, levels={"iter": [1, 2]})
    assert "--pick iter=1" in refusal(path)
    assert "Choose from: 1, 2" in refusal(path, pick={"iter": 3})
    assert_history(imported(path, pick={"iter": 2}), stock)


def test_a_last_year_with_only_a_total_catch_is_a_forecast(tmp_path):
    stock = Stock()
    for name in ("catch.n", "landings.n", "discards.n"):
        stock.slots[name][-1] = np.nan
    assert imported(stock.write_r(tmp_path)).history["year"].max() == 2023


def test_slots_of_zeros_only_hold_a_place(tmp_path):
    stock = Stock()
    for name in ("landings.n", "landings.wt", "discards.n", "discards.wt"):
        stock.slots[name] *= 0
    taken = imported(stock.write_r(tmp_path)).scenario.stock
    assert taken.discard_share == 0
    assert taken.landings_weight == pytest.approx(stock.slots["catch.wt"][-3:].mean(axis=0))


def test_harvest_rates_become_f(tmp_path):
    stock = Stock()
    stock.slots["harvest"] = 1 - np.exp(-stock.slots["harvest"])
    assert_history(imported(stock.write_r(tmp_path, units={"harvest": "hr"})), stock)
