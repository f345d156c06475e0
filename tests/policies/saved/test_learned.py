"""Learned policies and their files. Nothing here needs torch."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fleetsim
from fleetsim import FleetsimWarning, InputError, policies
from fleetsim.envs import FisheryEnv
from fleetsim.policies import score
from fleetsim.policies.files import SHIPPED

GATTO = SHIPPED / "learned-gatto-managed.npz"


def rewritten(path, change):
    with np.load(GATTO, allow_pickle=False) as archive:
        entries = dict(archive)
    header = json.loads(entries.pop("header").item())
    change(header, entries)
    np.savez(path, header=np.array(json.dumps(header)), **entries)
    return path


def test_the_shipped_gatto_regulator_is_within_a_percent_of_the_best_escapement():
    learned = score("gatto-managed", "learned-gatto-managed", seed=11)
    best = score("gatto-managed", policies.Escapement(target=497_000), seed=11)  # 99.99% of the optimum
    assert learned.minus(best).low > -0.01 * best.objective.mean


def test_the_shipped_rebuild_regulator_beats_the_scenarios_controls_without_collapse():
    scenario = fleetsim.load("rebuild", {"stock.noise": 0.3})
    learned, usual = (score(scenario, policy, replicates=200, seed=11) for policy in ("learned-rebuild", None))
    assert learned.minus(usual).low > 0.3 * usual.objective.mean
    assert learned.risk.high < 0.05


@pytest.mark.parametrize("name", ["gatto-managed", "rebuild"])
def test_a_shipped_regulator_names_its_command_and_serves_every_engine(name):
    policy = policies.load(f"learned-{name}")
    assert f"`fleetsim train {name} " in policy.description
    runs = [fleetsim.simulate(name, policy, engine=engine, years=8) for engine in ("aggregate", "arrays", "agents")]
    for run in runs[1:]:
        assert run.season[0] == runs[0].season[0]
        assert run.stock.to_numpy() == pytest.approx(runs[0].stock.to_numpy(), rel=0.1)


def test_it_acts_in_simulate_as_its_network_does_in_the_env():
    policy, env = policies.load("learned-rebuild"), FisheryEnv("rebuild", settings={"stock.noise": 0.3, "years": 15})
    observation, rows = env.reset(seed=2)[0], []
    for _ in range(15):
        observation, *_, info = env.step(policy.network(observation[None])[0])
        rows.append(info)
    table = fleetsim.simulate(env.scenario, policy, replicates=500, seed=2)
    pd.testing.assert_frame_equal(pd.DataFrame(rows), table[:15], rtol=1e-12)


def test_it_runs_without_torch_or_gymnasium():
    code = (
        "import sys, fleetsim; fleetsim.simulate('gatto-managed', 'learned-gatto-managed', years=2);"
        "assert not {'torch', 'gymnasium', 'stable_baselines3'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_it_is_the_same_rule_when_the_scenarios_numbers_move():
    moved = {"stock.capacity": 1.5e6, "fleets.main.catchability": 0.002, "stock.initial": 700_000, "years": 1}
    seasons = [
        fleetsim.simulate(fleetsim.load("gatto-managed", settings), GATTO).season[0]
        for settings in (moved, {"stock.initial": 700_000, "years": 1})
    ]
    assert 0 < seasons[0] == seasons[1] < 1
    with pytest.warns(FleetsimWarning, match="never saw"):
        fleetsim.simulate(fleetsim.load("gatto-managed", {"stock.capacity": 3e6, "years": 1}), GATTO)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("rebuild", {}, "observations differ"),
        ("gatto-managed", {"stock.capacity": 1000}, "unfished stock of 1,000,000.*observations differ"),
        ("gatto-managed", {"regulator.levers": ["quota"]}, r"moves the levers \['season'\]"),
        ("gatto-managed", {"regulator.bounds.season": [0.2, 1]}, "beyond this scenario's regulator.bounds.season"),
    ],
)
def test_a_scenario_that_differs_is_refused(name, settings, message):
    with pytest.raises(InputError, match=message):
        fleetsim.simulate(fleetsim.load(name, settings), "learned-gatto-managed")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header, arrays: header.update(format_version=2), "Upgrade fleetsim"),
        (lambda header, arrays: arrays.pop("weights_1"), "no array 'weights_1'"),
        (lambda header, arrays: arrays.update(biases_0=np.zeros(1)), "'biases_0' has the shape"),
        (lambda header, arrays: arrays.update(biases_2=np.array([np.nan])), "finite"),
        (lambda header, arrays: arrays.update(size_stock=np.zeros(1)), "not above 0"),
        (lambda header, arrays: arrays.update(bounds_season=np.array([[0, 2]])), "bounds for season"),
        (lambda header, arrays: header["details"].update(history=2), "observations and actions"),
        (lambda header, arrays: header["details"].update(activations=["tanh"]), "does not end in 1 action"),
        (lambda header, arrays: header["details"].update(activations=["tanh", "eval", "none"]), "activations"),
    ],
)
def test_a_damaged_file_is_explained(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        policies.load(rewritten(tmp_path / "policy.npz", change))


def test_a_cut_off_file_is_explained(command, tmp_path):
    whole = GATTO.read_bytes()
    for length in (0, 3, 100, len(whole) // 2, len(whole) - 1):
        (tmp_path / "cut.npz").write_bytes(whole[:length])
        result = command("simulate", "gatto-managed", "--policy", "cut.npz")
        assert result.status == 2
        assert "cut.npz: is cut off" in result.err


def test_without_the_extra_train_says_how_to_install_it(command, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    result = command("train", "gatto-managed", "--out", "policy.npz")
    assert result.status == 2
    assert 'pip install ".[rl]"' in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--algorithm", "dqn"], "ppo, sac"),
        (["--engine", "agent"], "Did you mean 'agents'"),
        (["--steps", 0], "steps: must be"),
        (["--seed", -1], "seed: must be"),
        (["--replicates", 0], "--replicates: must be"),
        (["--replicates", 5, "--no-table"], "Remove one"),
        (["--curve", "curve.txt"], ".png"),
        (["--out", "."], "is a folder"),
        (["--curve", "a.png", "--plot", "a.png"], "the same file"),
    ],
)
def test_bad_flags_are_refused_before_any_training(command, tmp_path, arguments, message):
    result = command("train", "gatto-managed", "--out", "policy.npz", *arguments)
    assert result.status == 2
    assert message in result.err
    assert not list(tmp_path.iterdir())
