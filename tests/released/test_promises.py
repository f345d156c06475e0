"""Programs written against a release keep working, and the files that it saved still open."""

import shutil
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
from released.interface import promises

import fleetsim

HERE = Path(__file__).parent
VERSION_1 = HERE / "version-1"


def test_the_public_interface_is_the_pinned_one():
    pinned, today = set((HERE / "interface.txt").read_text(encoding="utf-8").splitlines()), set(promises())
    if not find_spec("stable_baselines3"):
        pinned = {line for line in pinned if "envs.SB3" not in line}
    assert sorted(pinned - today) == [], "these were released, and must keep working"
    assert sorted(today - pinned) == [], "if these are meant to be public for ever, add them to interface.txt"


@pytest.mark.parametrize("policy", ["rule.toml", "solved.npz", "learned.npz"])
@pytest.mark.parametrize("engine", ["aggregate", "arrays"])
def test_a_saved_scenario_and_policy_give_the_run_that_they_gave(policy, engine):
    saved = pd.read_csv(VERSION_1 / "runs.csv").query("policy == @policy and engine == @engine")
    expected = saved.drop(columns=["policy", "engine"]).reset_index(drop=True)
    table = fleetsim.simulate(VERSION_1 / "scenario.toml", VERSION_1 / policy, engine=engine, replicates=2, seed=3)
    pd.testing.assert_frame_equal(table[expected.columns], expected, rtol=1e-5, check_dtype=False)


@pytest.mark.filterwarnings("ignore:the aggregate engine runs the mean")
def test_a_scenario_with_every_table_opens():
    table = fleetsim.simulate(VERSION_1 / "every-table.toml", engine="arrays")
    expected = pd.read_csv(VERSION_1 / "every-table.csv")
    pd.testing.assert_frame_equal(table[expected.columns], expected, rtol=1e-7, check_dtype=False)


def test_saved_results_open_and_their_experiment_repeats_them(tmp_path):
    folder = shutil.copytree(VERSION_1, tmp_path / "copy")
    saved = fleetsim.experiments.load(folder / "saved-results")
    assert (len(saved.summary), len(saved.replicates), len(saved.trajectories)) == (4, 12, 120)
    saved.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "learned" in page
    assert "This run cannot tell" in page  # three replicates
    again = fleetsim.experiments.run(folder / "experiment.toml", tmp_path / "again", report=False)
    pd.testing.assert_frame_equal(again.summary[saved.summary.columns], saved.summary, rtol=1e-4)
