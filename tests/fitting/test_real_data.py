"""Real series, held to independent fits made with SciPy. The data are other people's, and are not shipped."""

import os
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import fleetsim
from fleetsim.fitting import fit

FOLDER = Path(os.environ.get("FLEETSIM_DATA", "nowhere"))
pytestmark = [
    pytest.mark.skipif(not FOLDER.is_dir(), reason="FLEETSIM_DATA does not name the folder of real series"),
    pytest.mark.filterwarnings("ignore::fleetsim.errors.FleetsimWarning"),
]


def fitted(model, name, **options):
    return fit(model, FOLDER / name, bootstrap=100, **options)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("name", "free", "rss", "growth", "capacity"),
    [
        ("albacore_south_atlantic.csv", False, 0.280150, 0.3197, 243.4),
        ("albacore_south_atlantic.csv", True, 0.266632, 0.3082, 251.5),
        ("as-published/FLsp_SAA.csv", False, 0.280150, 0.3197, 243.4),
        ("as-published/ices_albacore_biomass.dat", True, 0.266632, 0.3082, 251.5),
        ("hake_namibia.csv", False, 0.372234, 0.3701, 2822.9),
        ("yellowfin_schaefer1957.csv", False, 0.631013, 0.2389, 2_034_650),
    ],
)
def test_schaefer_fits_as_well_as_the_check(name, free, rss, growth, capacity):
    result = fitted("schaefer", name, free_initial=free)
    assert result.rss <= rss + 5e-7
    assert (result.parameters["growth"], result.parameters["capacity"]) == approx((growth, capacity), rel=1e-3)


def test_yellowfin_from_effort_is_the_same_fit():
    assert fitted("schaefer", "yellowfin_schaefer1957.csv", columns={"index": None}).rss == approx(0.631013)


def test_abalone_needs_a_free_start():
    free = fitted("schaefer", "abalone_tasmania.csv", free_initial=True)
    assert free.parameters["msy"] == approx(888.88, abs=0.01) and not free.warnings
    assert warned(fitted("schaefer", "abalone_tasmania.csv"), "bound")


def test_anchovy_is_not_identifiable():
    result = fitted("schaefer", "adriatic_anchovy.csv")
    assert warned(result, "not identifiable") and warned(result, "Too few years")


@pytest.mark.parametrize("options", [{}, {"columns": {"spawners": None}, "lag": 2}])
def test_pink_salmon(options):
    result = fitted("ricker", "pink_salmon_alaska.csv", **options)
    assert result.parameters["growth"] == approx(1.047057) and result.parameters["capacity"] == approx(18_980, abs=1)
    assert warned(result, "capacity is poorly determined")


def test_halibut_fleet():
    result = fitted("fleet", "halibut_alaska_longline.csv")
    assert (result.parameters["survival"], result.parameters["investment"]) == approx((0.844806, 0.0226282), 1e-5)
    assert result.standard_errors == approx({"survival": 0.069, "investment": 0.0075}, rel=0.005)
    assert result.scores["boats"]["one_year"] == approx({"error": 208, "no_change": 273, "years": 17}, abs=0.5)


def test_halibut_entry():
    """The check regresses on one boat's revenue. A scenario's β is for the fleet's, so less by about the fleet."""
    result = fitted("entry", "halibut_alaska_longline.csv")
    per_boat = result.comparison.set_index("rule").loc["profit per boat"]
    assert (per_boat["entry"], per_boat["standard_error"]) == approx((0.0116, 0.0079), abs=5e-5)
    assert result.parameters["entry"] * result.data["boats"].mean() == approx(0.0116, rel=0.05)
    assert warned(result, "entry is poorly determined")


def test_sablefish():
    result = fitted("gatto", "sablefish_chatham_strait.csv")
    check = {"survival": 0.935914, "investment": 2.47525e-4, "growth": 0.105096, "capacity": 6.28646e7}
    assert {name: result.parameters[name] for name in check} == approx(check, rel=1e-5)
    assert warned(result, "catchability: it falls about 30-fold in 1994")


def test_the_sablefish_source_reads_as_the_clean_file():
    result = fitted("gatto", "as-published/nsei_fishery_summary_1975_2019.csv")
    clean = pd.read_csv(FOLDER / "sablefish_chatham_strait.csv", index_col="year")[["catch", "boats", "season"]]
    assert (result.data.loc[:2018, list(clean)] == clean).all(axis=None)
    assert result.columns["catch"] == {"name": "Harvest (lb)", "unit": "lb", "fitted": True}
    assert warned(result, "1994")


def test_an_ices_export():
    result = fitted("ricker", "as-published/ICES_SAG_herdata.csv")
    assert result.data.loc[1974].to_dict() == {"spawners": 1683199, "recruits": 18113439, "catch": 368652}
    assert "--column catch=landings" in result.notes[0]
    assert warned(result, "--lag 1") and warned(result, "different units")


@pytest.mark.parametrize(
    ("model", "name"),
    [
        *(("schaefer", name) for name in ("hake_namibia", "abalone_tasmania", "adriatic_anchovy")),
        ("ricker", "pink_salmon_alaska"),
        *((model, "halibut_alaska_longline") for model in ("gatto", "fleet", "entry")),
        *((model, "sablefish_chatham_strait") for model in ("gatto", "entry")),
    ],
)
def test_every_scenario_runs_as_it_is(model, name):
    table = fleetsim.simulate(fitted(model, f"{name}.csv").scenario, replicates=5, seed=1)
    assert table[["stock", "boats", "catch"]].notna().all(axis=None) and table["catch"].iloc[0] > 0


def test_a_fit_within_rounding_of_exhaustion_stays_and_names_the_better_optimum():
    result = fitted("schaefer", "as-published/nsei_fishery_summary_1975_2019.csv")
    assert result.parameters["growth"] == approx(0.4243, rel=1e-3)
    assert warned(result, "knife edge") and warned(result, "better optimum elsewhere")
