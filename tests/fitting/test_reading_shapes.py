"""Headers of several rows, short names, long tables, several files, R's files, and damage."""

import gzip
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import r_writer as r
from pytest import approx

from fleetsim.errors import InputError
from fleetsim.fitting import fit
from fleetsim.fitting.fit import MODELS
from fleetsim.fitting.reading.series import read_series
from fleetsim.fitting.reading.sources import Reading

TABLES = Path(__file__).parent / "hard_tables"
CATCH, SPRING, AUTUMN = [50, 60, 70], [1.5, 1.25, 1.0], [np.nan, 8, 9]


@pytest.fixture
def read(tmp_path):
    def read(*contents, model="schaefer", **answers):
        paths = [tmp_path / f"{name}.csv" for name, _ in zip("abc", contents, strict=False)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(paths, MODELS[model], Reading(**answers))

    return read


@pytest.mark.parametrize("name", ["merged-header", "settings-below", "short-headers"])
def test_the_same_fishery_in_three_awkward_tables(name):
    result = fit("schaefer", TABLES / f"{name}.csv", bootstrap=100)
    assert result.parameters["msy"] == approx(952, abs=0.5)
    assert name != "settings-below" or "Skipped as notes or totals: line 23-25." in result.notes


@pytest.mark.parametrize(
    "header",
    [
        "Survey,,,Catch,Year\nAutumn,Total,South,North,",
        "Survey,,,Catch,\nAutumn,Total,South,North,Year",
        ",Survey,Boats,Catch,Year\nAutumn,Spring,,,",
    ],
)
def test_merged_cells_in_reverse_order_are_refused(read, header):
    with pytest.raises(InputError, match=r"a\.csv: line \d: .* reverse order.* Repeat each name"):
        read(f"{header}\n1.5,50,20,30,2001\n1.25,60,25,35,2002\n")


@pytest.mark.parametrize(
    "header",
    [
        "Survey,Catch,Catch,Catch,Year\nAutumn,Total,South,North,",
        "Survey,Catch,,,Year\nAutumn,Total,South,North,",
        ",Table 1,,,\nSurvey,Catch,South,North,Year",
    ],
)
def test_the_year_may_come_last_where_the_header_leaves_no_doubt(read, header):
    series = read(f"{header}\n1.5,50,20,30,2001\n1.25,60,25,35,2002\n")
    assert (list(series["catch"]), list(series["index"])) == ([50, 60], [1.5, 1.25])


def test_numbered_indices_are_both_taken(read):
    assert read((TABLES / "numbered-indices.csv").read_text()).indices == ["index.cpue1", "index.cpue2"]


def test_three_rows_of_a_header_are_joined(read):
    columns = {"catch": "Catches of fish in the bay Total", "index": "Stock catches Bay fish caught in gulf"}
    series = read((TABLES / "three-row-header.csv").read_text(), columns=columns)
    assert (series["catch"][0], series["index"][0]) == (443, 110)


@pytest.mark.parametrize(
    ("name", "capacity"), [("total-and-spawning.csv", 9211), ("unit-row-under-description.xlsx", 9.211)]
)
def test_the_whole_stock_is_taken_in_the_catchs_unit(name, capacity):
    result = fit("ricker", TABLES / name, bootstrap=100)
    assert (result.parameters["growth"], result.parameters["capacity"]) == approx((0.3874, capacity), rel=1e-3)


def test_a_row_of_units_wins_over_the_brackets_of_a_description(read):
    series = read("year,catch,stock\n,Weight (all gears),Weight (median)\n,kt,t\n2001,0.05,900\n", model="ricker")
    assert series["stock"] / series["catch"] == approx(18)


@pytest.mark.parametrize("header", ["StockSize", "SSB", "Spawning biomass (t)"])
def test_a_spawning_stock_is_not_taken_for_the_whole_unasked(read, header):
    text = f"Year,{header},Catches\n2001,900,50\n"
    with pytest.raises(InputError, match=r"may be the spawning stock alone.*--column '?stock="):
        read(text, model="ricker")
    assert read(text, model="ricker", columns={"stock": header})["stock"] == [900]


LONG = "2001,spring,1.5\n2002,spring,1.25\n2003,spring,1\n2002,autumn,8\n2003,autumn,9\n"
CATCHES = "year,catch\n2001,50\n2002,60\n2003,70\n"
TWO_INDICES = {
    "wide": ["year,catch,cpue spring,cpue autumn\n2001,50,1.5,\n2002,60,1.25,8\n2003,70,1,9\n"],
    "under a merged cell": ["year,catch,Survey,\n,,spring,autumn\n2001,50,1.5,\n2002,60,1.25,8\n2003,70,1,9\n"],
    "three files": [CATCHES, "year,index\n2001,1.5\n2002,1.25\n2003,1\n", "Year;Index\n2003;9\n2002;8\n"],
    "long, beside the catches": [CATCHES, "year,survey,value\n" + LONG],
    "long, with the catches": [
        "year,series,value\n2001,catch,50\n2002,catch,60\n2003,catch,70\n"
        + LONG.replace("spring", "cpue1").replace("autumn", "cpue2")
    ],
    "long, with slips": [CATCHES, "year,survey,value\n" + LONG.replace("2002,spring", "2002,SPRING.")],
    "tabs under a merged cell": [
        "year\tcatch\tSurvey index\t\n\t\tspring\tautumn\n2001\t50\t1.5\tNA\n2002\t60\t1.25\t8\n2003\t70\t1\t9\n"
    ],
    "long, with the catches repeated": [
        "year,fleet,cpue,catch\n2001,a,1.5,50\n2002,a,1.25,60\n2003,a,1,70\n2002,b,8,60\n2003,b,9,70\n"
    ],
}


@pytest.mark.parametrize("form", TWO_INDICES)
def test_two_indices_read_alike_in_any_shape(read, form):
    series = read(*TWO_INDICES[form])
    np.testing.assert_array_equal([series[role] for role in ("catch", *series.indices)], [CATCH, SPRING, AUTUMN])


@pytest.mark.parametrize(
    "text",
    [
        "stockid,year,TC,TB,SSB\nX,2001,50,900,400\n",
        "stockid,tsid,tsyear,tsvalue\nX,TC-MT,2001,50\nX,SSB-MT,2001,400\nX,TB-MT,2001,900\n",
    ],
)
def test_the_names_of_the_ram_database(read, text):
    series = read(text, model="ricker")
    assert (series["catch"], series["stock"]) == ([50], [900])


def test_catches_are_added_only_when_asked_and_in_one_unit(read):
    text = "year,catch north (t),catch south (kg),cpue\n2001,40,10000,1\n2002,45,15000,2\n"
    with pytest.raises(InputError, match=r"add them with --column 'catch=catch north \(t\)\+catch south \(kg\)'"):
        read(text)
    asked = {"catch": "catch north (t)+catch south (kg)"}
    assert list(read(text, columns=asked)["catch"]) == [50, 60]
    with pytest.raises(InputError, match="parts have no value for 2002"):
        read(text.replace("15000", ""), columns=asked)


def test_a_table_that_would_go_unused_is_refused(read):
    with pytest.raises(InputError, match=r"b\.csv: none of \['temperature'\] would be used"):
        read(*TWO_INDICES["wide"], "year,temperature\n2001,9\n")


R_TABLE = r.data_frame({"yr": r.sequence(3, 2001), "ct": r.numbers(CATCH), "bt": r.numbers(SPRING)})


def test_r_data_is_read_if_it_holds_one_table_and_is_otherwise_named(read):
    for content in (r.rds(R_TABLE), r.rdata({"cod": R_TABLE, "n": r.numbers([1])})):
        assert list(read(content)["index"]) == SPRING
    with pytest.raises(InputError, match=r"is R data .* ple4 \(FLStock\).*fleetsim import"):
        read(r.rdata({"ple4": r.s4("FLStock", {})}))


def damaged(content, chance):
    """The bytes cut off, or with a stretch lost, doubled, overwritten, or given stray marks."""
    start = chance.randrange(len(content))
    end = start + chance.choice([1, 1, 3, 20, 200])
    marks = bytes(chance.choices(b'\0\n\r\t ",;.-#=(/e9\xff', k=chance.randint(1, 4)))
    middles = [b"", content[start:end] * 2, chance.randbytes(end - start), marks, marks + content[start:end]]
    return content[:start] if chance.random() < 0.25 else content[:start] + chance.choice(middles) + content[end:]


SAMPLES = {path.name: path.read_bytes() for path in sorted(TABLES.iterdir())} | {
    "long": TWO_INDICES["long, with the catches"][0].encode(),
    "spaces": b"# year catch cpue\n2001  50  1.5\n2002  60  1.2\n2003  70  1.0\n",
    "across": b",2001,2002,2003,2004\ncatch,5,6,7,8\ncpue,1,2,3,4\n",
    "gzip": gzip.compress(TWO_INDICES["wide"][0].encode(), mtime=0),
    "parquet": pd.DataFrame({"year": [2001, 2002, 2003], "catch": CATCH, "cpue": SPRING}).to_parquet(),
    "R": r.rds(R_TABLE, bytes),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_table_is_read_or_refused_with_our_error(read, name):
    chance = random.Random(name)
    for _ in range(12):
        try:
            series = read(
                damaged(SAMPLES[name], chance), model="ricker" if "spawn" in name or "xls" in name else "schaefer"
            )
        except InputError as error:
            assert "a.csv" in str(error)
        else:
            assert all(len(values) == len(series.years) and not (values < 0).any() for values in series.values.values())
