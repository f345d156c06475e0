"""`fleetsim papers`: its output, its files, and its objection to a broken equation."""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fleetsim.analysis.equilibria import _search
from fleetsim.analysis.reference_points import _shared
from fleetsim.experiments.papers.regnier.formulas import Regnier
from fleetsim.experiments.papers.regnier.steady import count_interior
from fleetsim.experiments.papers.reproduction import SOURCES
from fleetsim.laws import farming, harvest, investment, market, stocks


@pytest.fixture
def only(monkeypatch):
    """Cut a source down to some exhibits, to keep the tests quick."""

    def cut(source, *names):
        exhibits = [make for make in SOURCES[source].exhibits if make.__name__ in names]
        assert len(exhibits) == len(names)
        monkeypatch.setitem(SOURCES, source, replace(SOURCES[source], exhibits=exhibits))

    return cut


@pytest.fixture
def spoil(monkeypatch):
    """Scale what one of the product's equations returns, wherever it is used."""

    def scale(equation, factor=0.999):
        def wrong(*arguments, **keywords):
            result = equation(*arguments, **keywords)
            return (factor * result[0], *result[1:]) if isinstance(result, tuple) else factor * result

        for name, module in list(sys.modules.items()):
            if name.startswith("fleetsim") and vars(module).get(equation.__name__) is equation:
                monkeypatch.setattr(module, equation.__name__, wrong)
        forget()

    def forget():  # equilibria and reference points are remembered by scenario
        _shared.cache_clear()
        _search.cache_clear()

    forget()
    yield scale
    forget()


@pytest.mark.parametrize(
    ("equation", "source", "exhibit"),
    [
        (stocks.ricker, "gatto", "crossing"),
        (harvest.catch, "gatto", "fleet_isocline"),
        (investment.gatto_investment, "gatto", "saddle"),
        (stocks.depensation, "antonelli", "depensation"),
        (stocks.newborn, "antonelli", "age_and_stage"),
        (farming.release_share, "antonelli", "transfer_curves"),
        (stocks.predator_prey, "regnier", "against_spending"),
        (market.spending_shares, "regnier", "proposition_4"),
        (market.taste_for_farmed, "regnier", "proposition_4"),
        (farming.farm_output, "regnier", "proposition_4"),
        (stocks.logistic, "libralato", "yield_curve"),
        (investment.take_home, "libralato", "economic_yield"),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
def test_an_equation_that_is_off_by_a_thousandth_is_caught(command, only, spoil, equation, source, exhibit):
    only(source, exhibit)
    spoil(equation)
    run = command("papers", "--source", source, "--json")
    result = json.loads(run.out)
    assert (run.status, result["holds"]) == (1, False)
    assert any(not claim["holds"] for claim in result["claims"])


@pytest.mark.parametrize(
    ("equation", "source", "exhibit", "statements"),
    [
        (stocks.ricker, "gatto", "crossing", ["solve v(B) = h(B)"]),
        (stocks.ricker, "gatto", "virgin_fishery", ["two real eigenvalues", "complex pair"]),
        (market.taste_for_farmed, "regnier", "best_species", ["utility peaks"]),
        (stocks.logistic, "libralato", "yield_curve", ["escapement"]),
    ],
    ids=lambda value: getattr(value, "__name__", None),
)
def test_a_wrong_simulator_moves_our_numbers_and_not_the_expected(spoil, equation, source, exhibit, statements):
    (make,) = [make for make in SOURCES[source].exhibits if make.__name__ == exhibit]

    def chosen():
        claims = make().claims
        return [next(claim for claim in claims if words in claim.statement) for words in statements]

    sound = chosen()
    spoil(equation, 0.99)
    for before, after in zip(sound, chosen(), strict=True):
        assert (before.holds, after.holds) == (True, False)
        assert after.expected_numbers == before.expected_numbers


def test_steady_states_are_counted_in_the_simulator_and_not_in_the_papers_formula(spoil):
    model = Regnier(spending=np.array([5, 12, 13, 14]))
    assert count_interior(model).tolist() == [1, 2, 2, 0]
    spoil(stocks.predator_prey, 0.5)  # both stocks halve every year
    assert not count_interior(model).any()


def test_the_report_and_the_terminal_name_what_fails(command, only, spoil):
    only("gatto", "crossing", "random_fisheries")
    spoil(stocks.ricker, 0)  # no fish are born, so no equilibrium is left to check
    run = command("papers", "--source", "gatto", "--out", "out")
    assert run.status == 1
    assert "2 of 2 claims FAIL." in run.out and "no equilibrium near" in run.out and "Traceback" not in run.err
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "2 of 2 claims FAIL." in page and page.count('<tr class="fails">') == 2


def test_the_report_stands_alone_and_figures_come_in_each_format(command, only):
    only("antonelli", "depensation")
    run = command("papers", "--source", "antonelli", "--out", "a b", "--format", "svg", "--format", "PDF,png")
    assert run.status == 0 and "All 5 claims hold, 2 of them as corrected" in run.out
    starts = {path.suffix: path.read_bytes()[:4] for path in Path("a b/figures").glob("antonelli-fig1-depensation.*")}
    assert starts == {".png": b"\x89PNG", ".svg": b"<?xm", ".pdf": b"%PDF"}

    page = Path("a b/report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert sum(link.startswith("data:image/png") for link in links) == 1
    assert all(link.startswith("data:") or f'id="{link[1:]}"' in page for link in links)
    assert "inflection at X = 1/3" in page and "Regnier" not in page


def test_by_default_the_report_goes_to_results_and_can_be_made_again(command, only):
    only("antonelli", "transfer_curves")
    for _ in range(2):
        assert command("papers", "--source", "antonelli").status == 0
    assert sorted(path.name for path in Path("results/papers").rglob("*.*")) == [
        "antonelli-fig4-transfer.png",
        "report.html",
    ]


def test_json_alone_writes_nothing(command, only):
    only("gatto", "crossing")
    only("libralato", "economic_yield")
    run = command("papers", "--source", "Libralato, gatto", "--json")
    result = json.loads(run.out)
    assert (run.status, result["holds"], list(result["sources"])) == (0, True, ["gatto", "libralato"])
    (corrected,) = [claim for claim in result["claims"] if claim["basis"] == "corrected"]
    assert corrected["our_numbers"] == pytest.approx([0.121875]) and [corrected["misprint"]] == result["misprints"]
    assert list(Path().iterdir()) == []
    assert corrected["tolerance"] == 1e-6
    assert set(corrected) >= {
        *("source", "exhibit", "where", "statement", "holds", "basis", "misprint"),
        *("expected", "ours", "expected_numbers", "our_numbers"),
    }


def test_the_terminal_and_the_report_say_where_each_claim_comes_from(command, only):
    only("libralato", "economic_yield")
    run = command("papers", "--source", "libralato", "--out", "out")
    assert re.findall(r"^  (holds †|holds|corrected) ", run.out, re.M) == ["holds", "corrected", "holds †"]
    assert "Stated by the sources: 1. Derived by us (†): 1. Corrected: 1." in run.out
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert re.findall(r'<td class="number">(\d+)', page) == ["3", "1", "1", "1", "0"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--source", "gato"], "Did you mean 'gatto'?"),
        (["--format", "jpeg"], "png, svg, pdf"),
        (["--format", "pdf", "--json"], "Add --out"),
        (["--out", "theirs/report.html"], "not a writable folder"),
        (["--out", "theirs"], "is not the report on the papers"),
    ],
)
def test_bad_input_is_refused_before_any_work(command, arguments, message):
    theirs = Path("theirs/report.html")
    theirs.parent.mkdir()
    theirs.write_text("<title>An experiment</title>")
    run = command("papers", *arguments)
    assert (run.status, run.out) == (2, "") and message in run.err
    assert theirs.read_text() == "<title>An experiment</title>"
