import json
from pathlib import Path

import pytest

import fleetsim
from fleetsim import analysis, envs, experiments, policies
from fleetsim.errors import FleetsimWarning

DOUBT = "The <b>capacity</b> is a guess."
ESCAPED = "The &lt;b&gt;capacity&lt;/b&gt; is a guess."


def doubtful(*doubts):
    with pytest.warns(FleetsimWarning):
        return fleetsim.load("fishing-v1", {"years": 5, "warnings": doubts or [DOUBT]})


@pytest.mark.parametrize(
    "arguments",
    [
        "show",
        "simulate",
        "analyse --json",
        "tune --rule constant-f --out p.toml --json",
        "solve --nodes 11 --out p.npz --json",
        "compare --replicates 2 --out page --json",
    ],
)
def test_a_command_repeats_a_scenarios_warning_once(command, arguments):
    Path("x.toml").write_text(doubtful().to_toml())
    name, *options = arguments.split()
    done = command(name, "x.toml", *options)
    assert (done.status, done.err.count(DOUBT)) == (0, 1)
    assert "--json" not in options or json.loads(done.out)["warnings"][0] == DOUBT
    assert name != "compare" or ESCAPED in Path("page/report.html").read_text()


@pytest.mark.parametrize(
    "use",
    [
        fleetsim.simulate,
        fleetsim.FisheryModel,  # whose warnings the dashboard shows
        analysis.reference_points,
        lambda scenario: policies.score(scenario, None),
        envs.FisheryEnv,
    ],
)
def test_a_function_repeats_the_warning_of_a_scenario_that_was_loaded_long_ago(use):
    scenario = doubtful()
    with pytest.warns(FleetsimWarning, match=DOUBT):
        use(scenario)


def test_a_report_holds_every_warning_and_names_its_scenario(tmp_path):
    doubts = [f"Doubt {letter}." for letter in "abcdefghijkl"]
    (tmp_path / "x.toml").write_text(doubtful(*doubts, DOUBT).to_toml())
    experiment = {
        "scenarios": {"sure": {"scenario": "fishing-v1"}, "unsure": {"scenario": str(tmp_path / "x.toml")}},
        "policies": {"as now": {}},
        "replicates": 2,
    }
    with pytest.warns(FleetsimWarning, match="from the scenario 'unsure': "):
        experiments.run(experiment, tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert all(page.count(f"unsure&#39;: {doubt}") == page.count(f": {doubt}") == 1 for doubt in [*doubts, ESCAPED])


def test_a_warning_cannot_steer_the_terminal():
    with pytest.warns(FleetsimWarning, match=r"scenario: a \[2J b$"):
        fleetsim.load("gatto", {"warnings": ["a\x1b[2J\nb"]})
