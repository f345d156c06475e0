"""A table as people save it reads like a clean one, or the message names the cause and the flag."""

import bz2
import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pyarrow.parquet
import pytest

from fleetsim.errors import InputError
from fleetsim.fitting.fit import MODELS
from fleetsim.fitting.reading import cells
from fleetsim.fitting.reading.column_meanings import roles_of
from fleetsim.fitting.reading.series import read_series
from fleetsim.fitting.reading.sources import Reading

YEARS, CATCH, BOATS = [1998, 1999, 2000], [1234.5, 2345678.0, 987.0], [10.0, 12.0, 11.0]
CLEAN = "year,catch,boats\n1998,1234.5,10\n1999,2345678,12\n2000,987,11\n"
FRAME = pd.DataFrame({"year": YEARS, "catch": CATCH, "boats": BOATS})


@pytest.fixture
def read(tmp_path):
    def read(content, model="fleet", **answers):
        if isinstance(content, str | bytes):
            path = tmp_path / "table.csv"  # whatever it holds
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            content = path
        return read_series(content, MODELS[model], Reading(**answers))

    return read


def assert_clean(series):
    assert (list(series.years), list(series["catch"]), list(series["boats"])) == (YEARS, CATCH, BOATS)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
SAVED = {
    "semicolons": "Jahr;Fang;Boote\n1998;1.234,5;10\n1999;2.345.678;12\n2000;987;11\n",
    "french": "Année;Débarquements (t);Navires\n1998;1\u202f234,5;10\n1999;2\u00a0345\u00a0678;12\n2000;987;11\n",
    "swiss": "year\tcatch\tboats\n1998\t1'234.5\t10\n1999\t2'345'678\t12\n2000\t987\t11\n",
    "currency": 'year,catch,boats\n1998,"$1,234.50",10\n1999,"€2,345,678 ",12\n2000,987 USD,11\n',
    "title and notes": "Catch, boats, and so on\nUpdated,2021,3\n\n" + CLEAN + ",,\nTotal,2347899.5,33\n"
    "2000 is provisional\nSource: logbooks, 2021\n",
    "total without a label": CLEAN + ",2347899.5,33\n",
    "mean of a period": CLEAN + "1998-2000 mean,782633,11\n",
    "row of units": CLEAN.replace("boats\n", "boats\n,(t),number\n"),
    "offset": "".join(f",,{line}\n\n" for line in CLEAN.splitlines()),
    "synonyms": CLEAN.replace("year,catch,boats", "YEAR,Total Landings [t],No. of Vessels"),
    "longer names": CLEAN.replace("year,catch,boats", "FishingYear,cod_landings_t,Longline permits"),
    "unnamed years": CLEAN.replace("year", ""),
    "seasons": "Season,Harvest,Permits\n2000-01,987,11\n1999/2000,2345678,12\n1998/99,1234.5,10\n",
    "dates": "date,catch,boats\n31.12.1998,1234.5,10\n1999-06-30 00:00,2345678,12\n1 Jan 2000,987,11\n",
    "footnotes": "year,catch,boats\n1998,1234.5*,10\n1999,2345678 (p),12\n2000¹,987,11\n",
    "spaces": "A title of some words\nyear catch (t) boats\n1998 1234.5 10\n1999 2345678 12\n2000 987 11\n"
    "2000 data are provisional\n",
    "aligned": "Year  Total catch  No. of boats\n1998  1234.5       10\n1999  2345678      12\n2000  987          11",
    "commented header": "# year catch boats\n1998 1234.5 10\n1999 2345678 12\n2000 987 11\n",
    "tabs and spaces": "Year\tCatch   Boats\n" + CLEAN.replace(",", "\t").split("\n", 1)[1],
    "from R": '"year" "catch" "boats"\n"1" 1998 1234.5 10\n"2" 1999 2345678 12\n"3" 2000 987 11\n',
    "markdown": "|year|catch|boats|\n|---|---|---|\n|1998|1234.5|10|\n|1999|2345678|12|\n|2000|987|11|\n",
    "header repeated": CLEAN.replace("2000", "year,catch,boats\n2000"),
    "empty last years": CLEAN + "2001,NA,–\n2002,,\n",
    "open quote in the title": '"Our fishery\n' + CLEAN,
    "utf-16": ("Pêche\r\n" + CLEAN).encode("utf-16"),
    "cp1252": ("Pêche – côte\r" + CLEAN.replace("\n", "\r")).encode("cp1252"),
    "shift-jis": ("漁獲量\n" + CLEAN).encode("shift-jis"),
    "padding": CLEAN.replace("10\n", "10\0\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "zip": zipped(table=CLEAN),
    "parquet": FRAME.set_index("year").to_parquet(),
    "xlsx": workbook(Notes=[["Read me"]], Data=[["Title"], [], *ROWS, ["Total", "=SUM(B4:B6)"]]),
    "xlsx dates": workbook(Data=[ROWS[0], *([datetime.date(int(y), 7, 1), c, b] for y, c, b in ROWS[1:])]),
    "frame": FRAME,
    "frame by year": FRAME.set_index("year").rename_axis(None),
    "frame shuffled": FRAME.iloc[[2, 0, 1]].convert_dtypes(),
    "frame by period": FRAME.set_axis(pd.period_range("1998", periods=3, freq="Y")).drop(columns="year"),
}


@pytest.mark.parametrize("form", SAVED)
def test_reads_like_a_clean_file(read, form):
    assert_clean(read(SAVED[form]))


def test_years_may_run_across(read):
    series = read("Our fishery\n,1998,1999,2000,2001\nCatch (t),5,6,,8\nBoats,1,2,3,4\n")
    np.testing.assert_array_equal([series.years, series["catch"]], [[1998, 1999, 2000, 2001], [5, 6, np.nan, 8]])


REFUSED = {
    'year,catch,boats\n1998,"1,234",10\n': r"line 2, column 'catch': '1,234' is ambiguous.*--decimal point",
    "year;catch;boats\n1998;1.234;10\n": "ambiguous.*--decimal",
    "year\tcatch\tboats\n1998\t950\t10\n1999\t1.234\t10\n": "line 3.*ambiguous.*--decimal",
    "year;catch;boats\n1998;1.5;10\n1999;2,5;10\n": "line 3.*'2,5' is not a number if",
    "year,catch,boats\n1998,1,234,10\n1999,5,10\n": "line 2: has 4 cells under 3 headers. Put quotes",
    "year,catches,landings,boats\n1998,5,4,10\n": "--column catch=catches or --column catch=landings",
    "year,catch,catch,boats\n1998,5,4,10\n": "--column 'catch=#2' or --column 'catch=#3'",
    CLEAN + "1999,5,5\n": "1999 stands twice, in lines 3 and 5.*--repeats",
    "year,area,catch,boats\n1998,N,5,1\n1998,S,6,2\n": "--where area=N",
    CLEAN.replace("987", "<5"): "line 4, column 'catch': '<5' is not a number.*--missing",
    CLEAN.replace("987", "-999"): "negative.*--missing=-999",
    CLEAN.replace("987", "1e999"): "too large",
    CLEAN.replace("1999", "199O"): "line 3, column 'year': '199O' is not a year",
    CLEAN.replace("2000", "2OOO"): "line 4, column 'year': '2OOO' is not a year",
    CLEAN.replace("1999", ""): "line 3, column 'year'",
    CLEAN.replace("987,11", "n.r.,n.r."): "line 4.*is not a number",
    "year,catch,boats\n98,1,1\n99,2,2\n00,3,3\n": "two digits",
    "date,catch,boats\n31412,1,1\n31777,2,2\n": "count of days",
    "year catch boats\n1998 5 1\n1999 6\n2000 7 3\n": "line 3.*Write NA",
    CLEAN + "\nyear,boats,catch\n2001,5,6\n": "line 6: a second table",
    CLEAN.replace("boats", "crew"): "no column of numbers for the boats.*--column boats=NAME",
    "catch,boats\n5,1\n6,2\n": "no column of years",
    "1998,5,1\n1999,6,2\n": "needs a header",
    "": "is empty",
    b"\xd0\xcf\x11\xe0 old": "xls",
    b"PAR1 cut short": "Parquet",
    gzip.compress(CLEAN.encode())[:30]: "cannot be read",
    workbook(Data=ROWS)[:900]: "cannot be read",
    workbook(North=ROWS, South=ROWS): "--sheet",
    workbook(Data=[ROWS[0], [1998, "=1+1", 3], *ROWS[2:]]): "row 2.*formula with no saved result",
    zipped(one=CLEAN, two=CLEAN): "zip of one table",
}


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=REFUSED.values())
def test_refusal_names_the_cause_and_the_cure(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_each_flag_settles_what_it_is_named_for(read):
    doubtful = 'year,catch,boats\n1998,"1,234",10\n'
    assert [read(doubtful, decimal=mark)["catch"][0] for mark in ("point", "comma")] == [1234, 1.234]
    assert read("year,catches,landings,boats\n1998,5,4,10\n", columns={"catch": "LANDINGS"})["catch"] == [4]
    assert read("year,catch,catch,boats\n1998,5,4,10\n", columns={"catch": "#3"})["catch"] == [4]
    assert_clean(read(CLEAN.replace("year,catch,boats", "a,b,c"), columns={"year": "a", "catch": "b", "boats": "c"}))
    assert np.isnan(read(CLEAN.replace("987", "-999.0"), missing=["-999"])["catch"][2])
    assert_clean(read(workbook(North=[ROWS[0], [1990, 1, 1]], South=ROWS), sheet="south"))
    assert_clean(read(CLEAN + "2001,oops,3\n1990,1,1\n", from_year=1998, to_year=2000))
    areas = "year,area,catch,boats\n1998,N,5,1\n1998,S,6,2\n"
    assert read(areas, where={"area": "s"})["catch"] == [6]
    merged = {way: read(areas, repeats=way) for way in ("first", "last", "mean", "sum")}
    assert [(s["catch"][0], s["boats"][0]) for s in merged.values()] == [(5, 1), (6, 2), (5.5, 1.5), (11, 1.5)]
    assert "catch added, boats averaged" in merged["sum"].notes[0]


def test_a_flag_that_could_do_nothing_is_refused(read):
    with pytest.raises(InputError, match="reads no 'index'"):
        read(CLEAN, columns={"index": "catch"})
    with pytest.raises(InputError, match="Did you mean 'catch'"):
        read(CLEAN, columns={"catch": "cach"})
    with pytest.raises(InputError, match="no sheets"):
        read(CLEAN, sheet="Data")
    with pytest.raises(InputError, match="would not be used"):
        read("year,catch,cpue,ssb\n1998,1,2,3\n", "schaefer", columns={"index": "cpue", "stock": "ssb"})


def test_other_numbers_settle_the_decimal_mark(read):
    assert read('year,catch,boats,price\n1998,"1,234",10,0.5\n')["catch"] == [1234]
    assert read("year;catch;boats;price\n1998;1.234;10;0,5\n")["catch"] == [1234]
    alone = read("year,catch,boats\n1998,1.234,10\n")
    assert alone["catch"] == [1.234] and "--decimal comma" in alone.notes[0]


def test_twin_columns_are_named_but_need_no_choice(read):
    assert "--column catch=landings" in read("year,catches,landings,boats\n1998,5,5,10\n").notes[0]


def test_a_missing_year_stays_a_gap(read):
    series = read(CLEAN.replace("2000", "2002"))
    assert list(series.years) == [1998, 1999, 2000, 2001, 2002]
    assert np.isnan(series["boats"][2:4]).all()


def test_aligned_text_shows_which_cell_is_missing(read):
    series = read("year    catch  boats\n1998        5      1\n1999               2\n2000        7\n")
    np.testing.assert_array_equal([series["catch"], series["boats"]], [[5, np.nan, 7], [1, 2, np.nan]])


def test_a_season_is_told_from_a_year_by_its_cells(read):
    series = read("Season,Catch,Boats,Season length (days)\n1998/99,5,1,90\n", "gatto")
    assert (series.years[0], series["season"][0], series.columns["season"].unit) == (1998, 90, "days")


def test_units_are_converted_or_warned_of(read):
    series = read("year,Catch (t),Biomass ('000 tonnes)\n1998,500,2\n", "ricker")
    assert series["stock"] == [2000] and "multiplied by 1000" in series.notes[0]
    assert "one unit" in read("year,Catch (t),Stock (fish)\n1998,500,2000\n", "ricker").warnings[0]
    assert read("year,boats,Revenue ($ million),Costs ($)\n1998,5,2,500000\n", "entry")["cost"] == [0.5]


@pytest.mark.parametrize(
    "header", ["low_SSB", "Annual Harvest Objective", "Catch limit", "Profit per boat", "Catch (kg/day)", "CPUE (CV)"]
)
def test_a_bound_or_a_ratio_is_not_taken_for_the_quantity(header):
    assert not roles_of(header)


def test_a_loss_in_brackets_is_negative():
    assert [cells.number(text, ".") for text in ("($1,200)", "−$5", "$-5", "5-")] == [-1200, -5, -5, -5]


def test_over_100_mb_is_refused_even_when_packed(read, tmp_path):
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100_000_001)
    filler = bytes(100_000_001)
    pyarrow.parquet.write_table(pyarrow.table({"year": pyarrow.nulls(13_000_000, "int8")}), tall := io.BytesIO())
    for content in (huge, gzip.compress(filler, 1), zipped(**{"[Content_Types].xml": filler}), tall.getvalue()):
        with pytest.raises(InputError, match="over the limit of 100 MB"):
            read(content)


def test_a_guessed_code_page_is_told_once_and_shows_the_doubtful_letters(read, recwarn):
    (note,) = read(("A long title " * 9 + "Pêche\n" + CLEAN).encode("cp1252")).notes
    assert "line 1 is not UTF-8" in note and "Pêche" in note
    with pytest.raises(InputError, match=r"no column of numbers for the catch.*\n.*save the file as UTF-8"):
        read(CLEAN.replace("catch", "Улов").encode("cp1251"))
    assert not recwarn
