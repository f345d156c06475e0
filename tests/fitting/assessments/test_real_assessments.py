"""Real assessments against what ICES published and what FLR computed. They need FLEETSIM_DATA."""

import os
from pathlib import Path

import pandas as pd
import pytest
from invented_assessments import imported

import fleetsim
from fleetsim.analysis import reference_points
from fleetsim.support import r_files

DATA = Path(os.environ.get("FLEETSIM_DATA", "")) / "assessments"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="FLEETSIM_DATA names no folder with assessments")
# FLBRP's a and b, and its Fmsy, MSY and SSB there.
FLBRP = {
    "beverton-holt": (1_263_309.6, 93_994.85, 0.188163, 87_766, 1_244_910),
    "ricker": (5.197113, 1.654661e-6, 0.275362, 82_011, 732_515),
    "segmented": (4.264824, 234_210.5, 0.208042, 74_950, 943_102),
}


@pytest.fixture(scope="module", params=[("ple4.RData", None), ("ple4_long.csv", (2, 6))], ids=["R", "CSV"])
def plaice(request):
    return imported(DATA / "plaice" / request.param[0], fbar_ages=request.param[1])


@pytest.mark.parametrize(
    ("path", "fbar_ages", "summary", "tolerance"),
    [
        ("plaice/ple4.RData", None, "plaice/flcore_summary.csv", 1e-6),
        ("plaice/ple4_long.csv", (2, 6), "plaice/flcore_summary.csv", 1e-6),
        ("herring-lowestoft", (3, 6), "herring-lowestoft-summary.csv", 1e-6),
        ("cod-taf", (2, 4), "cod-taf/output/summary.csv", 7e-4),
    ],
)
def test_the_history_is_the_published_one(path, fbar_ages, summary, tolerance):
    history = imported(DATA / path, fbar_ages=fbar_ages).history.set_index("year")
    published = pd.read_csv(DATA / summary).rename(columns=str.lower).rename(columns={"rec": "recruits"})
    published = published.set_index("year").dropna(subset="fbar")
    assert list(history.index) == list(published.index)
    for column in history.columns.intersection(published.columns):
        assert list(history[column]) == pytest.approx(list(published[column]), rel=tolerance), column


@pytest.mark.parametrize(
    ("file", "ssb", "fbar", "half_digit"),
    [
        ("cod47d20_stock_object20.Rdata", 65_581, 0.64, 0.005),
        ("had.Rdata", 238_515, 0.177, 0.0005),
        ("pok.27.3a46.RData", 196_167, 0.46, 0.005),
    ],
)
def test_the_north_sea_stocks_end_as_ices_says(file, ssb, fbar, half_digit):
    result = imported(DATA / "north-sea-2020" / file, fbar_ages=None, fleet="gatto")
    last = result.history.iloc[-1]
    assert (last["year"], last["ssb"]) == (2019, pytest.approx(ssb, rel=2e-4))
    assert last["fbar"] == pytest.approx(fbar, abs=half_digit)
    run = fleetsim.simulate(result.scenario.with_settings({"stock.noise": 0, "years": 2, "warnings": None}))
    assert (run["catch"][0], run["boats"][1]) == pytest.approx((last["catch"], 100))


def test_the_sexes_of_plaice_add_up():
    path = DATA / "plaice/ple4sex.RData"
    both, female = (imported(path, fbar_ages=None, pick=pick).history for pick in ({}, {"unit": "F"}))
    assert list(both["ssb"]) == pytest.approx(list(female["ssb"]))  # its males never count as mature
    slots = r_files.read_objects(path.read_bytes(), path)["ple4sex"].attributes
    numbers, caught, weight = (slots[name].numbers.reshape(2, 43, 15) for name in ("stock.n", "catch.n", "catch.wt"))
    assert list(both["recruits"]) == pytest.approx(list(numbers[..., 0].sum(axis=0)))
    assert list(both["catch"]) == pytest.approx(list((caught * weight).sum(axis=(0, 2))))


def test_the_cod_cannot_set_beverton_and_holts_curve():
    result = imported(DATA / "cod-taf")
    assert result.recruitment["curve"] == "segmented"
    assert "ten times the largest SSB" in result.warnings[0]


@pytest.mark.parametrize(("curve", "rss"), [("beverton-holt", 13.5079), ("ricker", 14.0251), ("segmented", 13.7504)])
def test_the_curves_of_plaice_are_at_the_global_optimum(curve, rss):
    fit = imported(DATA / "plaice/ple4.RData", fbar_ages=None, recruitment=curve).recruitment
    assert fit["rss"] == pytest.approx(rss, abs=1e-4)
    if curve != "segmented":  # FLR's is a local optimum
        assert (fit["a"], fit["b"]) == pytest.approx(FLBRP[curve][:2], rel=1e-3)


@pytest.mark.parametrize("curve", FLBRP)
def test_plaice_has_flbrps_reference_points(plaice, curve):
    a, b, *msy = FLBRP[curve]
    points = reference_points(plaice.scenario.with_settings({"stock.recruitment": curve, "stock.a": a, "stock.b": b}))
    assert [points.msy.mortality, points.msy.landings, points.msy.ssb] == pytest.approx(msy, rel=1e-4)
    per_recruit = [point.mortality for point in (points.f01, points.fmax, points.spr30)]
    assert per_recruit == pytest.approx([0.155315, 0.208043, 0.193814], rel=1e-4)


@pytest.mark.parametrize(("target", "by_rule"), [("f", False), ("f", True), ("catch", False)])
def test_plaice_follows_flashs_projections(plaice, target, by_rule):
    flash = pd.read_csv(DATA / "plaice/flash_projections.csv").query("target == @target")
    fleet = plaice.scenario.fleets["main"]
    season = 0.3 / (fleet.boats * sum(fleet.catchability[1:6]) / 5)
    controls = {"season": season} if target == "f" else {"quota": 150_000}
    settings = {"stock.noise": 0, "years": 10} | ({"regulator.survey_lag": 2} if by_rule else {"controls": controls})
    run = fleetsim.simulate(plaice.scenario.with_settings(settings), {"rule": "ices", "f": 0.3} if by_rule else None)
    assert list(run["calendar_year"]) == list(flash["year"])
    flash = flash.rename(columns={"rec": "recruits", "fbar": "mortality"})
    for column in ("recruits", "mortality", "ssb", "catch", "landings", "discards"):
        assert list(run[column]) == pytest.approx(list(flash[column]), rel=3e-4), column
