"""The long table of as.data.frame(FLStock) gives back the invented history that was written in it."""

from invented_assessments import Stock, assert_history, imported, refusal


def test_a_european_spreadsheet_reads_alike(tmp_path):
    path = Stock().write_long(tmp_path)
    text = path.read_text().replace(",", ";").replace('"', "")
    lines = (f"{start};{value.replace('.', ',')}" for start, _, value in (x.rpartition(";") for x in text.split()))
    path.write_text("\r\n".join(lines), encoding="utf-16")
    assert_history(imported(path), Stock())


def test_row_names_without_a_header_are_skipped(tmp_path):
    path = Stock().write_long(tmp_path)
    path.write_text(path.read_text().removeprefix('"",').replace(",", " "))
    assert_history(imported(path), Stock())


def test_an_iteration_must_be_picked(tmp_path):
    first = Stock(seed=2).write_long(tmp_path).read_text()
    path = Stock().write_long(tmp_path)
    path.write_text(first + path.read_text().partition("\n")[2].replace('"unique","1"', '"unique","2"'))
    assert "--pick iter=1" in refusal(path)
    assert_history(imported(path, pick={"iter": 2}), Stock())


def test_a_repeated_row_is_refused_when_it_is_met(tmp_path):
    (tmp_path / "x.csv").write_text("slot,age,year,data\n" + "stock.n,1,2000,1\n" * 2 + "stock.n,x,y,1\n")
    assert "line 3 repeats the stock.n" in refusal(tmp_path / "x.csv")


def test_several_stocks_are_told_apart_by_their_column(tmp_path):
    header, *cod = Stock().write_long(tmp_path).read_text().split()
    path = Stock(seed=2).write_long(tmp_path)
    ling = path.read_text().split()[1:]
    path.write_text("\n".join([header, *cod, *ling]))
    assert "repeats the catch of an earlier line" in refusal(path)
    path.write_text("\n".join([f"{header},cname", *(f"{x},cod" for x in cod), *(f"{x},ling" for x in ling)]))
    assert "several stocks: cod, ling" in refusal(path)
    assert_history(imported(path, stock="cod"), Stock())
