"""Each format gives back the invented history that was written in it, whatever traps its files hold."""

import shutil

import numpy as np
import pytest
import r_writer as r
from invented_assessments import WRITERS, Stock, imported, refusal, said


def assert_history(result, stock, rel=1e-9):
    expected = {"year": stock.years, "ssb": stock.ssb, "fbar": stock.fbar, "catch": stock.catch}
    for column, values in (expected | {"recruits": Stock().slots["stock.n"][:, 0]}).items():
        assert list(result.history[column]) == pytest.approx(list(values), rel=rel), column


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


class TestFlStock:
    def test_an_rds_file_needs_no_flag(self, tmp_path):
        (tmp_path / "x.rds").write_bytes(r.rds(Stock().flstock()))
        assert_history(imported(tmp_path / "x.rds", fbar_ages=None), Stock())

    def test_stocks_are_found_inside_lists_and_objects(self, tmp_path):
        other, path = Stock(seed=2), tmp_path / "x.RData"
        listed = r.items({"cod": Stock().flstock(), "ling": other.flstock()}, {"class": r.texts("FLStocks")})
        path.write_bytes(r.rdata({"all": listed, "om": r.s4("FLom", {"stock": other.flstock()})}))
        assert "several stocks: all$cod, all$ling, om@stock. Name one, as in --stock" in refusal(path)
        assert_history(imported(path, stock="cod"), Stock())
        assert list(imported(path, stock="om@stock").history["ssb"]) == pytest.approx(list(other.ssb))
        assert "Choose from: all$cod" in refusal(path, stock="hake")

    def test_stocks_without_estimates_are_passed_over(self, tmp_path):
        inputs, path = Stock(), tmp_path / "x.RData"
        inputs.slots["stock.n"] = inputs.slots["harvest"] = np.full((14, 6), np.nan)
        path.write_bytes(r.rdata({"inputs": inputs.flstock(), "fitted": Stock().flstock()}))
        assert "the others have no N or F: inputs" in said(imported(path))
        assert "stock.n is absent or all NA" in refusal(path, stock="inputs")

    def test_a_data_frame_that_r_saved_is_read_as_the_long_table(self, tmp_path):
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
    def test_what_a_file_holds_instead_is_named(self, value, message, tmp_path):
        (tmp_path / "x.rda").write_bytes(r.rdata({"x": value}))
        assert message in refusal(tmp_path / "x.rda")

    @pytest.mark.parametrize(("dimension", "shape"), [("unit", (2,)), ("area", (1, 1, 2))])
    def test_sexes_and_areas_are_summed_exactly(self, dimension, shape, tmp_path):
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

    def test_seasons_are_summed_once_the_spawning_season_is_known(self, tmp_path):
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

    def test_an_iteration_must_be_picked(self, tmp_path):
        stock = Stock()
        drawn = np.stack([2 * stock.slots["stock.n"], stock.slots["stock.n"]], -1).reshape(14, 6, 1, 1, 1, 2)
        path = stock.write_r(tmp_path, slots=stock.slots | {"stock.n": drawn}, levels={"iter": [1, 2]})
        assert "--pick iter=1" in refusal(path)
        assert "Choose from: 1, 2" in refusal(path, pick={"iter": 3})
        assert_history(imported(path, pick={"iter": 2}), stock)

    def test_a_last_year_with_only_a_total_catch_is_a_forecast(self, tmp_path):
        stock = Stock()
        for name in ("catch.n", "landings.n", "discards.n"):
            stock.slots[name][-1] = np.nan
        assert imported(stock.write_r(tmp_path)).history["year"].max() == 2023

    def test_slots_of_zeros_only_hold_a_place(self, tmp_path):
        stock = Stock()
        for name in ("landings.n", "landings.wt", "discards.n", "discards.wt"):
            stock.slots[name] *= 0
        taken = imported(stock.write_r(tmp_path)).scenario.stock
        assert taken.discard_share == 0
        assert taken.landings_weight == pytest.approx(stock.slots["catch.wt"][-3:].mean(axis=0))

    def test_harvest_rates_become_f(self, tmp_path):
        stock = Stock()
        stock.slots["harvest"] = 1 - np.exp(-stock.slots["harvest"])
        assert_history(imported(stock.write_r(tmp_path, units={"harvest": "hr"})), stock)


class TestLongTable:
    def test_a_european_spreadsheet_reads_alike(self, tmp_path):
        path = Stock().write_long(tmp_path)
        text = path.read_text().replace(",", ";").replace('"', "")
        lines = (f"{start};{value.replace('.', ',')}" for start, _, value in (x.rpartition(";") for x in text.split()))
        path.write_text("\r\n".join(lines), encoding="utf-16")
        assert_history(imported(path), Stock())

    def test_row_names_without_a_header_are_skipped(self, tmp_path):
        path = Stock().write_long(tmp_path)
        path.write_text(path.read_text().removeprefix('"",').replace(",", " "))
        assert_history(imported(path), Stock())

    def test_an_iteration_must_be_picked(self, tmp_path):
        first = Stock(seed=2).write_long(tmp_path).read_text()
        path = Stock().write_long(tmp_path)
        path.write_text(first + path.read_text().partition("\n")[2].replace('"unique","1"', '"unique","2"'))
        assert "--pick iter=1" in refusal(path)
        assert_history(imported(path, pick={"iter": 2}), Stock())

    def test_a_repeated_row_is_refused_when_it_is_met(self, tmp_path):
        (tmp_path / "x.csv").write_text("slot,age,year,data\n" + "stock.n,1,2000,1\n" * 2 + "stock.n,x,y,1\n")
        assert "line 3 repeats the stock.n" in refusal(tmp_path / "x.csv")

    def test_several_stocks_are_told_apart_by_their_column(self, tmp_path):
        header, *cod = Stock().write_long(tmp_path).read_text().split()
        path = Stock(seed=2).write_long(tmp_path)
        ling = path.read_text().split()[1:]
        path.write_text("\n".join([header, *cod, *ling]))
        assert "repeats the catch of an earlier line" in refusal(path)
        path.write_text("\n".join([f"{header},cname", *(f"{x},cod" for x in cod), *(f"{x},ling" for x in ling)]))
        assert "several stocks: cod, ling" in refusal(path)
        assert_history(imported(path, stock="cod"), Stock())


class TestYearByAgeTables:
    @pytest.mark.parametrize("part", ["output", "data", "output/natage.csv"])
    def test_a_part_stands_for_the_whole(self, part, tmp_path):
        assert_history(imported(Stock().write_taf(tmp_path) / part), Stock())

    def test_twins_with_other_ages_and_rounded_copies_are_left(self, tmp_path):
        stock = Stock()
        stock.write_taf(tmp_path)
        (tmp_path / "data/wstock_full.csv").write_text(stock.table(np.ones((14, 9)), ages=range(1, 10)))
        (tmp_path / "report").mkdir()
        (tmp_path / "report/fatage.csv").write_text(stock.table(stock.slots["harvest"].round(1)))
        assert_history(imported(tmp_path), stock)

    def test_catches_past_the_plus_group_are_added_to_it(self, tmp_path):
        stock = Stock().without("landings.n", "discards.n")
        stock.write_taf(tmp_path)
        for name, slot, factors in (("catage", "catch.n", [0.75, 0.25]), ("wcatch", "catch.wt", [0.9, 1.3])):
            values = np.hstack([stock.slots[slot][:, :-1], stock.slots[slot][:, -1:] * factors])
            (tmp_path / f"data/{name}.csv").write_text(stock.table(values, ages=range(1, 8)))
        assert_history(imported(tmp_path), stock)

    @pytest.mark.parametrize("form", ["turned", "long", "r's names", "with means"])
    def test_other_shapes_read_alike(self, form, tmp_path):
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

    def test_ages_too_young_to_be_caught_need_no_f_or_catch(self, tmp_path):
        stock = Stock()
        stock.slots["harvest"][:, 0] = np.nan
        stock.without("landings.n", "discards.n").write_taf(tmp_path)
        (tmp_path / "data/catage.csv").write_text(stock.table(stock.slots["catch.n"][:, 1:], ages=range(2, 7)))
        result = imported(tmp_path)
        assert list(result.history["ssb"]) == pytest.approx(list(stock.ssb))
        assert result.scenario.fleets["main"].catchability[0] == 0

    def test_a_damaged_age_is_not_dropped_in_silence(self, tmp_path):
        path = Stock().write_taf(tmp_path) / "output/natage.csv"
        path.write_text(path.read_text().replace("Year,1,", "Year,l,"))
        assert "skipped the numbers of column 2" in imported(tmp_path).warnings[0]

    def test_ages_too_young_to_spawn_need_no_maturity(self, tmp_path):
        stock = Stock()
        (stock.write_taf(tmp_path) / "data/maturity.csv").write_text(
            stock.table(stock.slots["mat"][:, 1:], ages=range(2, 7))
        )
        result = imported(tmp_path)
        assert_history(result, stock)
        assert "no maturity at age 1, so it is taken as 0" in result.warnings[0]

    def test_a_catch_in_shares_is_scaled_to_the_estimates(self, tmp_path):
        stock = Stock().without("landings.n", "discards.n")
        stock.slots["catch.n"] /= stock.slots["catch.n"].sum(axis=1, keepdims=True)
        result = imported(stock.write_taf(tmp_path))
        assert_history(result, stock)
        assert "in shares" in result.warnings[0]

    def test_years_without_discards_are_named(self, tmp_path):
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
    def test_a_bad_line_is_named(self, old, new, message, tmp_path):
        path = Stock().write_taf(tmp_path) / "output/natage.csv"
        path.write_text(path.read_text().replace(old, new))
        assert message in refusal(tmp_path)

    @pytest.mark.parametrize(("last", "message"), [("2.545", "2.545 may have a decimal mark"), ("2.5", "has both")])
    def test_mixed_decimal_marks_are_refused(self, last, message, tmp_path):
        path = Stock().write_taf(tmp_path) / "data/wstock.csv"
        path.write_text(f"1;2;3;4;5;6\n0,116;0,392;0,808;1,347;1,825;{last}\n")
        assert message in refusal(tmp_path)


class TestLowestoft:
    def test_every_layout_is_read_and_surplus_rows_are_skipped(self, tmp_path):
        stock = Stock()
        stock.write_lowestoft(tmp_path)
        (tmp_path / "natmor.txt").write_text(stock.lowestoft(stock.slots["m"][:1], layout=2))
        (tmp_path / "mprop.txt").write_text(stock.lowestoft([[0.25]], layout=3))
        (tmp_path / "fprop.txt").write_text(stock.lowestoft([[0.25]] * 14, layout=5))
        (tmp_path / "matprop.txt").write_text(stock.lowestoft([*stock.slots["mat"], [1] * 6, [1] * 6]))
        (tmp_path / "west.txt").write_text(stock.lowestoft(stock.slots["stock.wt"].reshape(-1, 3)))  # wrapped
        (tmp_path / "weca.txt").write_text(stock.lowestoft(stock.slots["catch.wt"]).replace("\t", ","))
        (tmp_path / "f.txt").write_text(stock.lowestoft(stock.slots["harvest"]).replace(".", ","))
        result = imported(tmp_path)
        assert_history(result, stock)
        assert "matprop.txt: skipped 2 surplus rows" in said(result)

    def test_files_are_known_by_their_titles_whatever_their_codes(self, tmp_path):
        stock = Stock()
        titles = {
            "stock.n": "Stock Numbers (thousands)",
            "harvest": "Fishing mortality",
            "m": "North Sea: M at age",
            "stock.wt": "Mean Weight in Stock (kilograms)",
            "mat": "Proportion Mature at Year Start",
            "harvest.spwn": "Proportion of fishing mortality before spawning",
            "m.spwn": "Proportion of M before Spawning",
            "catch.n": "Catch in Numbers",
            "catch.wt": "Icelandic catch weights at age",
        }
        for number, (slot, title) in enumerate(titles.items()):
            (tmp_path / f"file{number}.vpa").write_text(stock.lowestoft(stock.slots[slot], title, code=4))
        (tmp_path / "fold.dat").write_text(stock.lowestoft(np.ones((14, 6)), "Fishing mortality on the oldest age"))
        assert_history(imported(tmp_path), stock)

    def test_an_index_with_its_authors_paths_chooses_among_stocks(self, tmp_path):
        for name, stock in (("cod", Stock()), ("ling", Stock(seed=2))):
            for path in list(stock.write_lowestoft(tmp_path / name).iterdir()):
                path.rename(tmp_path / f"{name}-{path.name.upper()}")
            listed = [f"C:\\my work\\{name}-{x}.txt" for x in ("caton", "canum", "weca", "west", "natmor", "matprop")]
            (tmp_path / f"{name}-index.txt").write_text("\n".join([f"The {name}", "1", *listed]))
        assert "several files hold the numbers at age: cod-N.TXT, ling-N.TXT" in refusal(tmp_path)
        result = imported(tmp_path / "cod-index.txt")
        assert_history(result, Stock())
        assert result.name == "The cod"
        assert "not beside it: cod-caton.txt" in said(result)

    @pytest.mark.parametrize("as_share", [True, False])
    def test_sams_inputs_lack_estimates_until_its_tables_are_added(self, as_share, tmp_path):
        stock = Stock()
        names = {"cn": "catch.n", "cw": "catch.wt", "sw": "stock.wt", "lw": "landings.wt", "dw": "discards.wt"}
        for name, slot in (names | {"nm": "m", "mo": "mat", "pf": "harvest.spwn", "pm": "m.spwn"}).items():
            (tmp_path / f"{name}.dat").write_text(stock.lowestoft(stock.slots[slot]))
        landed = stock.slots["landings.n"] / (stock.slots["catch.n"] if as_share else 1)
        (tmp_path / "lf.dat").write_text(stock.lowestoft(landed))
        assert "SAM's inputs, without its estimates of N and F" in refusal(tmp_path)
        for name, slot in (("natage", "stock.n"), ("fatage", "harvest")):
            (tmp_path / f"{name}.csv").write_text(stock.table(stock.slots[slot]))
        share = (stock.slots["discards.n"] / stock.slots["catch.n"])[-3:].mean(axis=0)
        assert imported(tmp_path).scenario.stock.discard_share == pytest.approx(share, abs=1e-6)

    def test_a_title_tells_the_discards_from_the_catch(self, tmp_path):
        stock = Stock()
        stock.write_lowestoft(tmp_path)
        (tmp_path / "disnum.txt").unlink()
        (tmp_path / "dis_canum.txt").write_text(stock.lowestoft(stock.slots["discards.n"], "Discards in numbers"))
        assert imported(tmp_path).sources["discard numbers"] == "dis_canum.txt"

    @pytest.mark.parametrize(
        "title", ["Catch numbers incl. discards", "Numbers at age (landings + discards)", "Catch at age, no discards"]
    )
    def test_a_title_that_mentions_discards_may_be_the_catchs(self, title, tmp_path):
        stock = Stock().without("landings.n", "discards.n")
        (stock.write_lowestoft(tmp_path) / "canum.txt").write_text(stock.lowestoft(stock.slots["catch.n"], title))
        assert imported(tmp_path).sources["catch numbers"] == "canum.txt"

    def test_a_set_as_flr_writes_it(self, tmp_path):
        stock = Stock()
        for path in list(stock.write_lowestoft(tmp_path).iterdir()):
            path.rename(tmp_path / f"Ling-{path.stem.upper()}.txt")
        for name, title in (("LATON", "total landings"), ("DISTON", "total discards"), ("CATON", "total catch")):
            (tmp_path / f"Ling-{name}.txt").write_text(stock.lowestoft(np.ones((14, 6)), f"Ling {title} (units : t )"))
        (tmp_path / "Ling-INDEX.txt").write_text("\n".join(["Ling", "1", *(x.name for x in tmp_path.iterdir())]))
        assert_history(imported(tmp_path), stock)

    def test_a_last_f_of_zeros_was_not_estimated(self, tmp_path):
        stock = Stock()
        stock.slots["harvest"][-1] = 0
        result = imported(stock.write_lowestoft(tmp_path))
        assert result.scenario.first_year == 2024
        assert "a catch after 2023, but no N and F" in said(result)

    @pytest.mark.parametrize(
        ("old", "new"), [("1 99", "1"), ("1 99", "1 sexes combined"), ("2011 2024", "2011. 2024."), ("\n1 6", "\n1 6+")]
    )
    def test_headings_as_people_type_them(self, old, new, tmp_path):
        for path in Stock().write_lowestoft(tmp_path).iterdir():
            path.write_text(path.read_text().replace(old, new, 1))
        assert_history(imported(tmp_path), Stock())

    @pytest.mark.parametrize("lines", [1, 2, 14])
    def test_a_series_may_run_along_its_lines_with_no_ages_and_fortrans_exponents(self, lines, tmp_path):
        stock = Stock()
        text = stock.lowestoft(np.full((lines, 14 // lines), 0.25), layout=5)
        (stock.write_lowestoft(tmp_path) / "fprop.txt").write_text(
            text.replace("\n1 6", "\n-1 -1").replace("0.25", "2.5D-01")
        )
        assert_history(imported(tmp_path), stock)

    def test_half_of_a_series_with_its_years_is_not_taken_for_a_whole_one(self, tmp_path):
        stock = Stock()
        half = stock.lowestoft(np.column_stack([stock.years, stock.catch])[:7], layout=5)
        (stock.write_lowestoft(tmp_path) / "caton.txt").write_text(half)
        assert "ends after 7 of the 14 rows" in refusal(tmp_path)

    def test_too_few_rows_are_refused(self, tmp_path):
        stock = Stock()
        (stock.write_lowestoft(tmp_path) / "west.txt").write_text(stock.lowestoft(stock.slots["stock.wt"][:-1]))
        assert "west.txt: ends after 13 of the 14 rows" in refusal(tmp_path)


def test_stock_synthesis_is_named(tmp_path):
    (tmp_path / "Report.sso").write_text("#V3.30.21.00;_safe;_Stock_Synthesis\n")
    assert all("Stock Synthesis" in refusal(path) for path in (tmp_path, tmp_path / "Report.sso"))


def test_a_flag_that_the_format_has_no_use_for_is_refused(tmp_path):
    assert refusal(Stock().write_taf(tmp_path), stock="cod").startswith("--stock")
    assert refusal(tmp_path, pick={"unit": "F"}).startswith("--pick")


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
