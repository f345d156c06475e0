"""Reference points of a stock in numbers at age, against known values, FLBRP, and runs of the model."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fleetsim import InputError, load, simulate
from fleetsim.analysis import reference_points

PELAGIC = Path(__file__).parents[1] / "reference" / "ages" / "pelagic.toml"


def test_flatfishs_known_points():
    points = reference_points("flatfish")
    found = [point.mortality for point in (points.msy, points.f01, points.fmax, points.spr30)]
    assert found == approx([0.200220, 0.147364, 0.227803, 0.202667], abs=1e-6)
    assert points.per_recruit([points.spr40.mortality]).spr == approx([0.4], rel=1e-9)
    assert points.curve.landings.max() == approx(points.msy.landings, rel=1e-4)
    assert points.curve.catch.max() > points.msy.catch > points.msy.landings
    assert [point.landings for point in points.pretty_good_yield] == approx([0.8 * points.msy.landings] * 2)


@pytest.mark.parametrize("name", ["flatfish", PELAGIC])
def test_a_run_at_the_effort_of_msy_ends_there(name):
    table, msy = load(name).to_table(), reference_points(name).msy
    table["fleets"] = {
        label: {"rule": "fixed", "boats": boats, "catchability": fleet["catchability"]}
        for (label, fleet), boats in zip(table["fleets"].items(), msy.effort_by_fleet, strict=True)
    }
    last = simulate(type(load(name)).parse(table | {"years": 300, "controls": {}, "changes": []})).iloc[-1]
    for column in ("stock", "ssb", "mortality", "recruits", "landings", "discards"):
        assert last[column] == approx(getattr(msy, column), rel=1e-7)


def test_what_the_search_cannot_reach_is_missing_with_the_reason():
    late = {"fleets.main.catchability": [0] * 7 + [0.004], "stock.fbar_ages": [8, 8]}
    points = reference_points(load("flatfish", late))
    for name in ("msy", "fmax", "spr30"):
        assert getattr(points, name) is None and "Fbar of 3" in points.why_missing(name)
    assert points.f01 is not None
    meshed = reference_points(load("flatfish", {"controls.min_class": 7}))
    assert all("fbar_ages" in meshed.why_missing(name) for name in ("msy", "mey", "f01"))
    assert "numbers at age" in reference_points("schaefer").why_missing("spr40")
    with pytest.raises(InputError, match="numbers at age"):
        reference_points("schaefer").per_recruit()
    with pytest.raises(InputError, match="fbar: each F"):
        points.per_recruit([0.1, -1])


@pytest.mark.parametrize(
    ("curve", "a", "b", "expected"),
    [
        ("beverton-holt", 1_263_309.6, 93_994.85, (0.188163, 87_766, 1_244_910)),
        ("ricker", 5.197113, 1.654661e-6, (0.275362, 82_011, 732_515)),
        ("segmented", 4.264824, 234_210.5, (0.208042, 74_950, 943_102)),
    ],
)
def test_plaice_has_flbrps_points(plaice, curve, a, b, expected):
    points = reference_points(load(plaice, {"stock.recruitment": curve, "stock.a": a, "stock.b": b}))
    assert (points.msy.mortality, points.msy.landings, points.msy.ssb) == approx(expected, rel=1e-4)
    found = [point.mortality for point in (points.f01, points.fmax, points.spr30)]
    assert found == approx([0.155315, 0.208043, 0.193814], rel=1e-4)


def test_plaice_has_flbrps_curves(plaice, plaice_folder):
    theirs = pd.read_csv(plaice_folder / "flbrp_per_recruit.csv")
    ours = reference_points(plaice).per_recruit(theirs.fbar)
    np.testing.assert_allclose(
        [ours.ssb, ours.landings, ours.discards], theirs[["spr", "landings", "discards"]].T, 1e-4
    )
