"""R's files are read whole, within bounds, or refused with our own error."""

import bz2
import gzip
import lzma
import struct

import numpy as np
import pandas as pd
import pytest
import r_writer as r
import rdata

from fleetsim import InputError
from fleetsim.support import r_files

LANDINGS = r.data_frame(
    {
        "year": r.sequence(3, 2001),
        "catch": r.numbers([1.5, np.nan, 3]),
        "boats": r.integers([7, None, 9]),
        "port": r.integers([2, 1, None], {"levels": r.texts("Brest", "Tromsø"), "class": r.texts("factor")}),
        "day": r.numbers([0, 365, np.nan], {"class": r.texts("Date")}),
        "note": r.texts("a", None, "c"),
    }
)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("save", [r.rds, lambda value, pack: r.rdata({"x": r.numbers([1]), "table": value}, pack)])
def test_a_data_frame_is_read_however_it_was_saved(save, pack):
    data = save(LANDINGS, pack)
    expected = {
        "year": [2001.0, 2002, 2003],
        "catch": [1.5, np.nan, 3],
        "boats": [7, np.nan, 9],
        "port": ["Tromsø", "Brest", None],
        "day": ["1970-01-01", "1971-01-01", None],
        "note": ["a", None, "c"],
    }
    assert r_files.is_r_data(data)
    pd.testing.assert_frame_equal(r_files.read_data_frame(data, "file"), pd.DataFrame(expected))


@pytest.mark.parametrize("form", ["xdr", "ascii"])
def test_what_rdata_writes_is_read(tmp_path, form):
    table = pd.DataFrame({"catch": [1.5, 2.5]}, index=pd.Index(["1999", "2000"], dtype=object))
    rdata.write_rda(tmp_path / "x.rda", {"table": table}, file_format=form)
    assert r_files.read_data_frame((tmp_path / "x.rda").read_bytes(), "file").to_dict() == table.to_dict()


def test_text_is_not_taken_for_r():
    assert not any(map(r_files.is_r_data, [b"", b"X\n1\n2\n", b"A\n2\n3\n", gzip.compress(b"year"), b"\x1f\x8b"]))


def test_code_and_raw_bytes_beside_the_data_are_passed_over():
    call = r.ints(6, 1, 9, 4) + b"stop" + r.NULL
    function = r.ints(3 | 1 << 10, 250) + r.NULL + call  # made in the base namespace
    package = r.ints(248, 0, 1, 9, 3) + b"FLR"
    workspace = {"f": function, "raw": r.vector(24, r.ints(3) + b"abc"), "p": package, "x": r.numbers([4])}
    objects = r_files.read_objects(r.rdata(workspace), "file")
    assert {name: list(value.numbers) for name, value in objects.items()} == {"f": [], "raw": [], "p": [], "x": [4]}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: r.rdata({"a": LANDINGS, "b": LANDINGS}), "several data frames: a, b"),
        (lambda: r.rds(r.numbers([1])), "no data frame"),
        (lambda: r.rds(r.data_frame({"a": r.numbers([1]), "b": r.numbers([1, 2])})), "a matrix or a list"),
        (lambda: r.rds(r.ints(14, 13_000_000)) + gzip.compress(bytes(10**6)) * 104, "limit of 100 MB"),
        (lambda: r.rds(r.sequence(2e9, 1)), "limit of 100 MB"),
        (lambda: r.rds(r.ints(19, 2_000_000) + r.NULL * 2_000_000), "limit of 1,000,000"),
        (lambda: r.rds(r.ints(21, 2**31 - 1)), "cut short"),
        (lambda: r.rds(r.ints(14, 3) + struct.pack(">2d", 1, 2)), "cut short"),
        (lambda: r.rds(r.ints(19, 1) * 5000 + r.NULL), "only R can read"),
        (lambda: b"<!DOCTYPE html>", "web page"),
        (lambda: b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        (lambda: b"year,catch", "not a file that R saved"),
    ],
)
def test_a_refusal_names_its_cause(make, message):
    with pytest.raises(InputError, match=f"^file: .*{message}"):
        r_files.read_data_frame(make(), "file")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_file_that_is_cut_short_is_always_refused(pack):
    data = r.rdata({"table": LANDINGS}, pack)
    for length in range(0, len(data), 3):
        with pytest.raises(InputError):
            r_files.read_data_frame(data[:length], "file")


def test_a_corrupted_file_is_read_or_refused_with_our_error():
    random, clean, refused = np.random.default_rng(1), r.rdata({"table": LANDINGS}, bytes), 0
    for _ in range(300):
        data = np.frombuffer(clean, np.uint8).copy()
        data[random.integers(len(data), size=2)] = random.integers(256, size=2)
        try:
            r_files.read_data_frame(data.tobytes(), "file")
        except InputError:
            refused += 1
    assert refused > 150
