"""Lowestoft files give back the invented history that was written in them."""

import numpy as np
import pytest
from invented_assessments import Stock, assert_history, imported, refusal, said


def test_every_layout_is_read_and_surplus_rows_are_skipped(tmp_path):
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


def test_files_are_known_by_their_titles_whatever_their_codes(tmp_path):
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


def test_an_index_with_its_authors_paths_chooses_among_stocks(tmp_path):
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
def test_sams_inputs_lack_estimates_until_its_tables_are_added(as_share, tmp_path):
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


def test_a_title_tells_the_discards_from_the_catch(tmp_path):
    stock = Stock()
    stock.write_lowestoft(tmp_path)
    (tmp_path / "disnum.txt").unlink()
    (tmp_path / "dis_canum.txt").write_text(stock.lowestoft(stock.slots["discards.n"], "Discards in numbers"))
    assert imported(tmp_path).sources["discard numbers"] == "dis_canum.txt"


@pytest.mark.parametrize(
    "title", ["Catch numbers incl. discards", "Numbers at age (landings + discards)", "Catch at age, no discards"]
)
def test_a_title_that_mentions_discards_may_be_the_catchs(title, tmp_path):
    stock = Stock().without("landings.n", "discards.n")
    (stock.write_lowestoft(tmp_path) / "canum.txt").write_text(stock.lowestoft(stock.slots["catch.n"], title))
    assert imported(tmp_path).sources["catch numbers"] == "canum.txt"


def test_a_set_as_flr_writes_it(tmp_path):
    stock = Stock()
    for path in list(stock.write_lowestoft(tmp_path).iterdir()):
        path.rename(tmp_path / f"Ling-{path.stem.upper()}.txt")
    for name, title in (("LATON", "total landings"), ("DISTON", "total discards"), ("CATON", "total catch")):
        (tmp_path / f"Ling-{name}.txt").write_text(stock.lowestoft(np.ones((14, 6)), f"Ling {title} (units : t )"))
    (tmp_path / "Ling-INDEX.txt").write_text("\n".join(["Ling", "1", *(x.name for x in tmp_path.iterdir())]))
    assert_history(imported(tmp_path), stock)


def test_a_last_f_of_zeros_was_not_estimated(tmp_path):
    stock = Stock()
    stock.slots["harvest"][-1] = 0
    result = imported(stock.write_lowestoft(tmp_path))
    assert result.scenario.first_year == 2024
    assert "a catch after 2023, but no N and F" in said(result)


@pytest.mark.parametrize(
    ("old", "new"), [("1 99", "1"), ("1 99", "1 sexes combined"), ("2011 2024", "2011. 2024."), ("\n1 6", "\n1 6+")]
)
def test_headings_as_people_type_them(old, new, tmp_path):
    for path in Stock().write_lowestoft(tmp_path).iterdir():
        path.write_text(path.read_text().replace(old, new, 1))
    assert_history(imported(tmp_path), Stock())


@pytest.mark.parametrize("lines", [1, 2, 14])
def test_a_series_may_run_along_its_lines_with_no_ages_and_fortrans_exponents(lines, tmp_path):
    stock = Stock()
    text = stock.lowestoft(np.full((lines, 14 // lines), 0.25), layout=5)
    (stock.write_lowestoft(tmp_path) / "fprop.txt").write_text(
        text.replace("\n1 6", "\n-1 -1").replace("0.25", "2.5D-01")
    )
    assert_history(imported(tmp_path), stock)


def test_half_of_a_series_with_its_years_is_not_taken_for_a_whole_one(tmp_path):
    stock = Stock()
    half = stock.lowestoft(np.column_stack([stock.years, stock.catch])[:7], layout=5)
    (stock.write_lowestoft(tmp_path) / "caton.txt").write_text(half)
    assert "ends after 7 of the 14 rows" in refusal(tmp_path)


def test_too_few_rows_are_refused(tmp_path):
    stock = Stock()
    (stock.write_lowestoft(tmp_path) / "west.txt").write_text(stock.lowestoft(stock.slots["stock.wt"][:-1]))
    assert "west.txt: ends after 13 of the 14 rows" in refusal(tmp_path)
