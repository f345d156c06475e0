"""What an experiment file may say, and what is refused before any work."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim import InputError, experiments
from fleetsim.experiments import cli
from fleetsim.experiments.mse import run as runner
from fleetsim.experiments.mse.design.inputs import SHIPPED, resolve
from fleetsim.experiments.mse.report.scenario_results import by_scenario
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.policies import Escapement
from fleetsim.scenario.draws import read_draws

FIXED = {"rule": "fixed", "season": 0.5}


def test_each_row_is_the_simulation_that_it_names(run):
    results = run(
        scenario=None,
        scenarios={"steady": {"scenario": "gatto-managed", "set": {"stock.noise": 0.1}}, "wild": "gatto-managed"},
        set={"years": 6},
        engines=["arrays", "aggregate"],
        replicates={"aggregate": 3, "arrays": 2},
        seed=5,
        policies={"fixed": FIXED, "rule": Escapement(target=1)},
        sweep={"policies.rule.target": [3e5, 5e5], "fleets": {"main": {"investment": [0.02, 0.05]}}},
    )
    assert len(results.summary) == 2 * 2 * 2 * 4
    assert len(results.overall) == 2 * 2 * 3  # the fixed policy is run once for both targets
    for _, row in results.summary.iterrows():
        settings = {"years": 6, "fleets.main.investment": row["fleets.main.investment"]}
        scenario = fleetsim.load(
            "gatto-managed", settings | {"stock.noise": 0.1 if row["scenario"] == "steady" else 0.3}
        )
        policy = FIXED if row["policy"] == "fixed" else Escapement(target=row["policies.rule.target"])
        table = fleetsim.simulate(scenario, policy, engine=row["engine"], replicates=row["replicates"], seed=5)
        assert row["catch"] == pytest.approx(table["catch"].mean(), rel=1e-12)


def test_a_hypercube_has_one_point_in_each_stratum(run):
    sweep = {"stock.noise": {"from": 0, "to": 0.5}, "fleets.main.investment": {"from": 0.001, "to": 0.1, "log": True}}
    summary = run(sweep=sweep, samples=10, replicates=1).summary
    assert sorted(np.floor(summary["stock.noise"] / 0.05)) == list(range(10))
    assert sorted(np.floor(5 * np.log10(summary["fleets.main.investment"] / 0.001))) == list(range(10))


def test_a_sweep_may_mix_kinds_of_value_and_lengths_of_run(run):
    policies = {"fixed": {"rule": "fixed"}}
    sweep = {"policies.fixed.season": ["off", 0.5], "years": {"from": 5, "to": 15, "steps": 2}}
    results = run(scenario="gatto", policies=policies, sweep=sweep)
    assert results.summary["policies.fixed.season"].tolist() == ["off", "off", "0.5", "0.5"]
    assert results.overall["below_blim_worst"].notna().all()


@pytest.mark.parametrize(
    "code",
    [
        "def hold(observation, season): return {'season': season}",
        "import fleetsim\n@fleetsim.per_replicate\ndef hold(observation, season): return {'season': season}",
        "class hold:\n def __init__(s, season): s.to = season\n def __call__(s, seen): return {'season': s.to}",
    ],
    ids=["function", "per replicate", "class"],
)
def test_code_takes_swept_parameters(run, tmp_path, code):
    (tmp_path / "mine.py").write_text(code)
    policies = {"fixed": FIXED, "mine": {"file": "mine.py:hold"}}
    overall = run(policies=policies, sweep={"policies.mine.parameters.season": [0.5, 0.0]}).overall
    assert overall["candidate"].tolist() == ["fixed", "mine (season = 0.5)", "mine (season = 0)"]
    assert overall["catch_diff"].tolist() == pytest.approx([0, 0, -overall["catch"][0]])


@pytest.mark.parametrize(
    "data",
    [
        b"stock.growth,stock.capacity\n0.5,1200\n1.25,900\n",
        '\ufeff"stock.growth";"stock.capacity"\r\n0,5;1200\r\n\r\n1,25;9e2\r\n;\r\n'.encode(),
        b"sep=;\n# Exported, with care\nstock.growth;;stock.capacity\n0.5;;1200\n1.25;;900\n",
        "stock.growth\tstock.capacity\t\n 0.5\t1200\t\n1.25\t900\t".encode("utf-16"),
    ],
)
def test_draws_read_as_people_save_them(data):
    axis = read_draws(data, "draws.csv")
    assert (axis.keys, axis.rows) == (("stock.growth", "stock.capacity"), [[0.5, 1200], [1.25, 900]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("stock.growth\n", "has no draws"),
        ("stock.growth,stock.noise\n1,0.1\n1\n", "line 3"),
        ("Draws\nstock.growth,stock.noise\n1,0\n", "line 1: 'Draws' is not a dotted key"),
        (",stock.growth\n0,1\n", "column 1 has no header"),
        ("stock.capacity;stock.noise\n1,200;0\n", "may be 1.200 or 1200"),
        ("stock.grwth\n1\n", "Did you mean 'growth'"),
        ("stock.growth\n1\nnan\n", "must be a number"),
        ("stock.model\nlaw.py:law\n", "cannot name code"),
        ("stock.noise\n" + "0.1\n" * 500 + "-1\n0.1\n", "stock.noise = -1"),
    ],
    ids=range(9),
)
def test_bad_draws_are_refused(run, tmp_path, text, message):
    (tmp_path / "draws.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        run(draws="draws.csv")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"replicats": 3}, "Did you mean 'replicates'"),
        ({"replicates": 0}, "replicates: must be a whole number"),
        ({"replicates": {"agents": 3}}, "replicates.agents: is not among"),
        ({"engines": ["agent"]}, "Did you mean 'agents'"),
        ({"years": 3}, r"under \[set\]"),
        ({"window": [1, 2]}, r"belongs in the table \[metrics\]"),
        ({"decision": {"engines": ["arrays"]}}, "decision.engines: belongs at the top level"),
        ({"set": {"seed": 1}}, "set.seed: belongs at the top level"),
        ({"sweep": {"samples": 9}}, "sweep.samples: belongs at the top level"),
        ({"policies": {"open": {"replicates": 9}}}, "policies.open.replicates: belongs at the top level"),
        ({"scenario": "gato"}, "Did you mean 'gatto'"),
        ({"scenarios": ["gatto"]}, "either this or `scenarios`"),
        ({"set": {"stock.nois": 1}}, "Did you mean 'noise'"),
        ({"sweep": {"stock.nois": [1]}}, "Did you mean 'noise'"),
        ({"sweep": {"stock.noise": [0.1, -1]}}, "at stock.noise = -1"),
        ({"sweep": {"stock.noise": 0.1}}, "must be a list"),
        ({"sweep": {"stock.noise": [0.1, 0.1]}}, "twice"),
        ({"sweep": {"years": [3, 4]}}, "years: is swept, and also set"),
        ({"sweep": {"stock.growth.1": [1, 2], "stock.growth": [[1]]}, "set": {"stock.growth": [1]}}, "growth.1: is sw"),
        ({"sweep": {"stock.noise": {"from": 0, "to": 1}}}, "add `steps`"),
        ({"sweep": {"stock.noise": {"from": 0, "to": 1, "step": 3}}}, "Did you mean 'steps'"),
        ({"sweep": {"policies.opn.season": [1]}}, "Did you mean 'open'"),
        ({"sweep": {"policies.a.seson": [1]}, "policies": {"a": FIXED}}, "Did you mean 'season'"),
        ({"sweep": {key: list(range(1, 102)) for key in "abc"}}, "1,030,301 cells"),
        ({"sweep": {"stock.noise": {"from": 0, "to": 1}}, "samples": 10**12}, "over the limit of 1,000,000"),
        ({"samples": 5}, "has no range"),
        ({"policies": {}}, "policies: is empty"),
        ({"policies": {"a": {"rule": "escapement", "targt": 1}}}, "policies.a: .*Did you mean 'target'"),
        ({"policies": {"a": {"fille": "unregulated"}}}, "Did you mean 'file'"),
        ({"policies": {"a": {"file": "unregulatd"}}}, "Did you mean 'unregulated'"),
        ({"policies": {"a": {"file": "absent.py:f"}}}, "cannot be read"),
        ({"policies": {"a": {"file": lambda observation, x: {}, "parameters": {"y": 1}}}}, "policies.a.parameters"),
        ({"policies": {"a": {"rule": "fixed", "restock_below": 1}}}, "has no hatchery"),
        ({"policies": {"a\n": {}}}, "visible characters"),
        ({"metrics": {"window": [0, 12]}}, "last year is 11"),
        ({"metrics": {"blim": 1}}, "regulator.blim"),
        ({"metrics": {"own": {"catch_low": {"column": "catch"}}}}, "share a column"),
        ({"metrics": {"own": {"mine": {"column": "revenu"}}}}, "Did you mean 'revenue'"),
        ({"decision": {"maximise": "rnt"}}, "Did you mean 'rent'"),
        ({"decision": {"maximise": "welfare"}}, "there are no consumers"),
        ({"decision": {"risk": "catch"}}, "is not a risk"),
        ({"decision": {"limit": 5}}, "from 0 to 1"),
        ({"decision": {"baseline": "opn"}}, "Did you mean 'open'"),
        ({"options": {"settings": {"decision.limit": 0.1}}}, "Change it in the experiment's file"),
        ({"options": {"settings": {"seed": 1}}}, "Use --seed"),
        ({"options": {"workers": 0}}, "workers: must be"),
        ({"options": {"workers": 2, "scheduler": "tcp://127.0.0.1:1"}}, "exclude each other"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(run, tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        run(**keys)
    assert not (tmp_path / "out").exists()


def test_files_are_found_beside_the_experiment_and_overrides_beside_the_user(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/half.toml").write_text('rule = "fixed"\nseason = 0.5')
    text = '# Côte\nscenario = "rebuild"\n[set]\nstock.noise = 0.2\n[policies.half]\nfile = "half.toml"\n'
    (tmp_path / "study/plan.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    (tmp_path / "mine.toml").write_text(fleetsim.load("gatto", {"years": 5}).to_toml())
    overrides = {"scenario": "mine.toml", "settings": {"stock.growth": 0.8}, "replicates": 4, "seed": 9}
    results = experiments.run("study/plan.toml", report=False, **overrides)
    scenario = fleetsim.load("mine.toml", {"stock.growth": 0.8, "stock.noise": 0.2})
    expected = fleetsim.simulate(scenario, FIXED, replicates=4, seed=9)["catch"].mean()
    assert pd.read_csv("results/plan/summary.csv")["catch"][0] == pytest.approx(expected)
    assert results.summary["scenario"][0] == "mine"


def test_a_dry_run_prints_the_size_and_writes_nothing(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(["run", "levers", "--dry-run", "--replicates", "10"])
    sizes = dict(line.rsplit(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert sizes["runs on aggregate"] == f"{(1 + 8 + 9 + 8) * 10}"
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("path", sorted(SHIPPED.glob("*.toml")), ids=lambda path: path.stem)
def test_shipped_experiments_are_described_and_pass_their_checks(path):
    assert tomllib.loads(path.read_text(encoding="utf-8"))["description"]
    assert runner.prepare(resolve(path.stem))[1] == []


def test_without_noise_the_short_season_saves_the_stock_only_with_restocking():
    keys = tomllib.loads((SHIPPED / "rebuild.toml").read_text()) | {"engines": ["aggregate"], "replicates": 1}
    summary = experiments.run(keys, "out", settings={"stock.noise": 0}, report=False).summary.set_index("policy")
    assert summary.loc[["unregulated", "short-season", "season-and-restocking"], "collapse"].tolist() == [1, 1, 0]
    assert summary.loc["season-and-restocking", "final_stock"] == pytest.approx(5800, rel=0.02)


def test_a_swept_penalty_counts_in_the_answer_even_if_it_starts_at_0(run):
    run(replicates=2, sweep={"regulator.collapse_penalty": [0, 1e6]})
    assert by_scenario(StoredRun(Path("out")))[0].goal == "objective"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sweep": {"resolution": [1, 10]}}, "resolution: does nothing"),
        ({"metrics": {"rebuilt_at": "mey"}, "set": {"fleets.main.effort_cost": 1e12}}, "rebuilding is not scored"),
    ],
)
def test_a_setting_that_can_do_nothing_is_warned_of(keys, message):
    with pytest.warns(fleetsim.FleetsimWarning, match=message):
        runner.prepare(resolve({"scenario": "gatto-managed", "policies": {"open": {}}} | keys))


def test_faulty_draws_in_another_folder_are_named_by_their_path(tmp_path):
    (tmp_path / "draws.csv").write_text("stock.growth\n")
    with pytest.raises(InputError) as refusal:
        experiments.run("rules", draws="draws.csv")
    assert str(refusal.value).startswith(str(tmp_path / "draws.csv"))


def test_draws_in_a_data_frame_run_as_those_in_a_file_and_are_kept(tmp_path):
    draws = pd.DataFrame({"stock.growth": [0.5, 1.125], "stock.capacity": [[900_000], [1_200_000]]})
    draws.to_csv(tmp_path / "draws.csv", index=False)
    plan = {"scenario": "gatto-managed", "set": {"years": 5}, "replicates": 2, "policies": {"as-it-is": {}}}
    from_file, from_frame = (
        experiments.run(plan, draws=given, out=tmp_path / name, report=False, workers=1)
        for name, given in (("file", tmp_path / "draws.csv"), ("frame", draws))
    )
    pd.testing.assert_frame_equal(from_file.summary, from_frame.summary)
    assert len(pd.read_csv(tmp_path / "frame/inputs/draws-from-python.csv")) == 2
    with pytest.raises(InputError, match="a CSV file or a DataFrame"):
        experiments.run(plan, draws=[0.5])
