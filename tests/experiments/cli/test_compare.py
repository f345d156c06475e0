"""`fleetsim compare`: its table, JSON and report, and what it refuses."""

import json

import pytest

import fleetsim
from fleetsim.experiments import cli, compare
from fleetsim.experiments.comparison.workload import Workload
from fleetsim.scenario.loading import SHIPPED
from fleetsim.support.files import shipped_files

QUICK = ["--set", "years=6", "--replicates", "3"]


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        cli.main(["compare", *map(str, arguments)])
    return stop.value.code, *capsys.readouterr()


def test_table_json_and_report_say_the_same(capsys, tmp_path):
    rival = tmp_path / "<b>$a_$.toml"
    rival.write_text('rule = "fixed"\nseason = 0.2\n')
    arguments = ["poaching", *QUICK, "--policy", "half-escapement", "--policy", rival, "--tolerance", "2%"]
    arguments += ["--set", 'description="<script>x</script>"']
    code, table, _ = run(capsys, *arguments, "--out", tmp_path / "out")
    assert code == 0
    data = json.loads(run(capsys, *arguments, "--json")[1])
    assert data == json.loads((tmp_path / "out/comparison.json").read_text())
    assert (data["format_version"], data["tolerance"], data["engine"]) == (1, 0.02, "arrays")
    assert list(data["ranking"]["aggregate"]) == ["half-escapement", str(rival)]
    page = (tmp_path / "out/report.html").read_text()
    for text in (table, page):
        assert f"{data['measures']['stock']['individuals']:,.0f}" in text
        assert "no individuals, so it leaves out: skill spread, non-compliance" in text
    assert page.count('src="data:image/png') == 5
    assert "<script>" not in page
    assert "<b>" not in page


@pytest.mark.filterwarnings("ignore:.*is rounded to")
@pytest.mark.parametrize("name", shipped_files(SHIPPED))
def test_every_shipped_scenario_compares(name):
    shares = []
    result = compare(fleetsim.load(name, {"years": 3}), replicates=2, progress=shares.append)
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert {"stock", "boats", "catch", "rent", "collapse"} <= set(data["measures"])
    assert data["findings"][0][:16] in str(result)
    assert sum(shares) == pytest.approx(1)


def test_an_assessed_stock_is_compared_in_its_own_terms():
    text = str(compare(fleetsim.load("flatfish", {"years": 3}), policy="ices", replicates=2))
    assert all(term in text for term in ("SSB", "Fbar", "recruits", "landings", "discards", "SSB below Blim"))


def test_a_fishery_in_which_nothing_happens_has_a_report(tmp_path):
    result = compare(fleetsim.load("gatto", {"years": 1, "controls.season": 0}), replicates=2)
    result.save(tmp_path)
    assert result.convergence.slope is None
    assert "No material gap" in (tmp_path / "report.html").read_text()


def test_the_default_work_shrinks_as_the_fishery_grows():
    def plan(name, boats, **settings):
        workload = Workload(fleetsim.load(name, settings), 1, boats)
        return workload.affordable(), list(workload.by_resolution)

    assert plan("gatto", 300) == (300, [1, 10, 100])
    assert plan("aquaculture", 3)[0] <= 30
    assert plan("gatto", 300, resolution=10_000) == (5, [100, 1000, 10_000])
    assert plan("gatto", 5000)[1] == [1, 3, 9]
    assert plan("gatto", 15e6)[1] == [1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gato"], "Did you mean 'gatto'"),
        (["gatto", "--replicates", "1"], "replicates: must be a whole number that is at least 2"),
        (["gatto", "--replicates", "100000000"], "over the limit"),
        (["gatto", "--tolerance", "5"], "such as 0.01 for 1%"),
        (["gatto", "--tolerance", "nan"], "tolerance"),
        (["gatto", "--tolerance", "small"], "--tolerance"),
        (["gatto", "--resolution", "0"], "resolution"),
        (["gatto-managed", "--resolution", "1000000"], "limit of 20,000,000"),
        (["gatto", "--policy", "unregulated", "--policy", "unregulated"], "given twice"),
        (["gatto", "--policy", "unregulated", "--policy", "unregulatd"], "Did you mean 'unregulated'"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(capsys, tmp_path, arguments, message):
    code, out, error = run(capsys, *arguments, "--out", tmp_path / "out")
    assert (code, out) == (2, "")
    assert message in error
    assert not (tmp_path / "out").exists()


def test_another_report_is_not_overwritten(capsys, tmp_path):
    (tmp_path / "report.html").write_text("an experiment")
    code, _, error = run(capsys, "gatto", *QUICK, "--out", tmp_path)
    assert code == 2
    assert "is not a comparison's report" in error
    assert (tmp_path / "report.html").read_text() == "an experiment"
