"""Files that are too large, cut short or corrupted give our own error, or a scenario that loads."""

import gzip

import numpy as np
import pytest
from invented_assessments import WRITERS, Stock, imported, refusal

from fleetsim import InputError


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(("years", "ages", "limit"), [(501, 6, "500 years"), (4, 201, "200 ages")])
def test_too_many_years_or_ages_are_refused(write, years, ages, limit, tmp_path):
    stock = Stock()
    stock.years, stock.ages, stock.catch = np.arange(2025 - years, 2025), np.arange(1, ages + 1), np.ones(years)
    stock.slots = dict.fromkeys(("stock.n", "harvest", "stock.wt", "mat"), np.ones((years, ages)))
    assert f"over the limit of {limit}" in refusal(write(stock, tmp_path))


def test_a_heading_that_promises_too_much_is_refused_unread(tmp_path):
    (Stock().write_lowestoft(tmp_path) / "west.txt").write_text("Weights\n1 4\n1957 999999999\n1 6\n3\n0.5\n")
    assert "over the limit of 500 years" in refusal(tmp_path)


@pytest.mark.parametrize(("name", "start"), [("x.RData", b"RDX2\nX\n\0\0\0\2"), ("x.csv.gz", b"slot,age,year,data\n")])
def test_over_100_mb_unpacked_is_refused(name, start, tmp_path):
    (tmp_path / name).write_bytes(gzip.compress(start) + gzip.compress(b"1" * 10**6) * 101)
    assert "limit of 100 MB" in refusal(tmp_path / name)


def damaged(data, random):
    data, place = bytearray(data), int(len(data) * random.random() ** 2)  # headings most often
    match random.integers(5):
        case 0:
            return data[:place]
        case 1:
            data[place] = random.integers(256)
        case 2:
            del data[place : place + random.integers(1, 60)]
        case 3:
            data[place:place] = random.choice([b"-", b"e99", b"e-99", b"\n", b'"', b",", b"999999", b"NA", b"\xff"])
        case 4:
            data[place : place + 20] = random.bytes(20)
    return data


@pytest.mark.parametrize("write", WRITERS)
def test_damage_never_gives_a_traceback(write, tmp_path, trials=40):
    random, stock = np.random.default_rng(7), Stock(years=6)
    path = write(stock, tmp_path)
    stock.write_summary(tmp_path / "summary.csv")
    if path.suffix == ".RData":  # so that the damage gets past the checksum
        path.write_bytes(gzip.decompress(path.read_bytes()))
    files, refused = [path] if path.is_file() else sorted(path.rglob("*.*")), 0
    for _ in range(trials):
        file = files[random.integers(len(files))]
        clean = file.read_bytes()
        file.write_bytes(damaged(clean, random))
        try:
            assert imported(path).scenario.stock.model == "ages"
        except InputError:
            refused += 1
        file.write_bytes(clean)
    assert refused > trials / 4


def test_a_very_wide_table_is_refused_for_its_ages(tmp_path):
    wide = "Year," + ",".join(map(str, range(900))) + ("\n2000" + ",1" * 900) * 200
    (Stock().write_taf(tmp_path) / "output" / "natage.csv").write_text(wide)
    assert "200 ages" in refusal(tmp_path)
