import json

import pytest
from pytest import approx

from fleetsim.experiments.output import style


def test_the_json_contract(command):
    data = json.loads(command("analyse", "open-access", "--json").out)
    (steady,) = [one for one in data["equilibria"] if one["stable"]]
    assert (steady["stock"], steady["boats"]) == (approx([1500]), approx([24.375])) and steady["modulus"] < 1
    found = [
        data["reference_points"][name][key] for name in ("msy", "mey", "open_access") for key in ("stock", "catch")
    ]
    assert found == approx([4000, 600, 4750, 578.90625, 1500, 365.625])


def test_what_does_not_exist_is_null_with_a_reason(command):
    data = json.loads(command("analyse", "capture-only", "--set", "substeps=1", "--json").out)
    assert data["reference_points"]["mey"] is None and "ces" in data["reference_points"]["missing"]["mey"]
    assert [one["modulus"] is None for one in data["equilibria"]] == [one["kink"] for one in data["equilibria"]]


def test_the_text_gives_the_eigenvalue_and_what_is_set_aside(command):
    change = 'changes=[{key="stock.growth", from_year=0, value=2}]'
    text = command("analyse", "gatto", "--set", "stock.noise=0.3", "--set", change).out
    assert "0.827120 ± 0.246354i" in text and "overshoots" in text and "no open-access point" in text
    assert "Noise is left out: stock.noise" in text and "[[changes]] are left out" in text


@pytest.mark.parametrize(("figure", "start", "form"), [("a.svg", b"<?xml", []), ("a.pdf", b"%PDF", ["--json"])])
def test_every_analysis_at_once(command, tmp_path, figure, start, form):
    flags = "--bifurcation stock.growth=0.5:3 --map season=0.2:1 --map tax=0:0.5 --axis stock=0:2e6 --axis boats"
    result = command(
        "analyse", "gatto", *flags.split(), "--sensitivity", "--restocking", "--steps", 7, "--plot", figure, *form
    )
    assert result.status == 0 and (tmp_path / figure).read_bytes().startswith(start)
    if form:
        assert {"bifurcation", "stability_map", "phase_portrait", "sensitivity", "restocking"} < set(
            json.loads(result.out)
        )
    else:
        assert all(
            word in result.out
            for word in ("Bifurcations", "Stability over", "Basins", "Elasticities", "None is needed")
        )


def test_a_fold_is_listed_once_though_it_recurs_where_the_hatchery_is_empty(command):
    """qE = 3 + 2x - x² peaks at x = 1. Restocking starts at x = 0.5, whose other root is 1.5."""
    flags = ("analyse", "depensation", "--set", "substeps=8", "--bifurcation", "fleets.main.boats=0:50", "--steps", 11)
    lines = [" ".join(line.split()) for line in command(*flags).out.splitlines()]
    rows = [line for line in lines if line.startswith(("fold", "transcritical"))]
    assert rows[:2] == ["transcritical 30 0 farm_stock, stock", "fold 37.5 0.5 stock jumps to 1.5"]
    assert len(rows) == 3 and rows[2].startswith("fold 40 1 stock jumps to 0.2")
    assert command(*flags, "--column", "farm_stock").out.count("\nfold") == 3


def test_numbers_that_would_puzzle_are_explained(command):
    restocked, mixed = (command("analyse", name).out for name in ("stages", "mixed-fishery"))
    assert "binding: restock_below.3, restock_below.4" in restocked
    assert "leave out restocking" in restocked and "leave out restocking" not in mixed
    assert "row shows the whole fishery" in mixed and "row shows the whole fishery" not in restocked
    assert "farms' profit" in command("analyse", "aquaculture", "--set", "substeps=1").out


def test_the_plain_figure_is_the_yield_curve(command, tmp_path):
    command("analyse", "mixed-fishery", "--plot", "a.svg")
    assert "species 1 (choke)" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--bifurcation stock.growth", "KEY=LOW:HIGH"),
        ("--bifurcation stock.grwth=0:1", "Did you mean 'stock.growth'"),
        ("--bifurcation stock.growth=2:1", "from low to high"),
        ("--bifurcation stock.growth=0:nan", "each end"),
        ("--bifurcation season=0:2", "from 0 to 1"),
        ("--bifurcation stock.noise=0:1", "no effect on equilibria"),
        ("--bifurcation restock_below=0:1", "no hatchery"),
        ("--map season=0:1", "twice"),
        ("--map season=0:1 --map controls.season=0:1", "same number"),
        ("--axis fish", "not a variable"),
        ("--axis stock=5:1", "low < high"),
        ("--sensitivity --column stok", "Did you mean 'stock'"),
        ("--equilibrium 3", "from 1 to 2"),
        ("--steps 5", "Add one"),
        ("--portrait --steps 0", "at least 2"),
        ("--bifurcation season=0:1 --steps 100000", "at most 1,001"),
        ("--plot a.gif", ".png"),
    ],
)
def test_bad_flags_name_the_cure(command, flags, message):
    result = command("analyse", "gatto", *flags.split())
    assert (result.status, result.out) == (2, "") and message in result.err


@pytest.mark.parametrize(("ends", "labels"), [((1, 2e5), {"1", "100", "100k"}), ((2, 30), {"10"})])
def test_a_log_axis_has_plain_labels(ends, labels):
    _, ((axes,),) = style.panels()
    axes.set(xscale="log", xlim=ends)
    style.short_ticks(axes.xaxis)
    shown = {label.get_text() for label in axes.get_xticklabels(which="both")}
    assert labels <= shown and "$" not in "".join(shown)


def test_an_assessed_stock_is_told_in_its_own_terms(command, tmp_path):
    text = command("analyse", "flatfish", "--sensitivity", "--column", "Fbar", "--plot", "a.svg").out
    assert all(word in text for word in ("SSB", "Fbar", "recruits", "discards", "F0.1", "115,915", "0.147364"))
    data = json.loads(command("analyse", "flatfish", "--json", "--plot", "b.svg").out)
    found = [data["reference_points"][name]["mortality"] for name in ("msy", "f01", "fmax", "spr30")]
    assert found == approx([0.200220, 0.147364, 0.227803, 0.202667], abs=1e-6) and data["per_recruit"]["spr"][0] == 1
    assert "Weight per recruit" in (tmp_path / "b.svg").read_text()


def test_under_noise(command, tmp_path):
    noisy = ("analyse", "schaefer", "--set", "stock.noise=0.3", "--stochastic", "--replicates", 100)
    data, told = json.loads(command(*noisy, "--json").out), command(*noisy, "--plot", "a.svg")
    low, high = data["stochastic"]["fmsy_interval"]
    assert low < data["stochastic"]["fmsy"] < high and f"{data['stochastic']['fmsy']:.3g}" in told.out
    assert f"adds {data['mean_shock']['added']:.1%}" in told.out and "stock.bias_correction" in told.err
    assert "below Blim" in (tmp_path / "a.svg").read_text()
    assert "all species together" in command("analyse", "mixed-fishery", *noisy[2:]).out
    assert "has no noise" in command("analyse", "schaefer", "--stochastic").err
    assert "--stochastic" in command("analyse", "schaefer", "--seed", 1).err


def test_a_run_that_loses_its_whole_fleet_is_said_to_end_at_an_unstable_equilibrium(command):
    # A loss of 100 a boat, times an entry of 0.02, would remove each boat twice over.
    settings = ["stock.initial=1000", "fleets.main.entry=0.02", "substeps=1"]
    out = " ".join(
        command("analyse", "open-access", *(word for each in settings for word in ("--set", each))).out.split()
    )
    assert "ends at equilibrium 1, though that is unstable" in out
