"""Training: one short real run, and what surrounds it."""

import json
import random
import tomllib

import numpy as np
import pandas as pd
import pytest
from slow_stocks import SLOW

import fleetsim
from fleetsim import policies
from fleetsim.engines.drawn_states import DrawnStates
from fleetsim.policies import score
from fleetsim.support.toml_tables import parse_settings

torch = pytest.importorskip("torch", reason="needs the rl extra")
pytest.importorskip("stable_baselines3", reason="needs the rl extra")

BRIEF = fleetsim.load("gatto-managed", {"years": 5})
POND = """
years = 4
regulator.discount_rate = 0.4
stock = { model = "logistic", growth = 0.3, capacity = 1, initial = 0.75 }
fleets.main = { rule = "fixed", boats = 1, catchability = 1, effort_cost = 0.2 }
"""


def weights(training):
    return np.concatenate([layer.weights.ravel() for layer in training.policy.network.layers])


def test_a_short_run_learns_most_of_what_there_is_to_gain():
    shares = []
    training = policies.train("gatto-managed", steps=100_000, progress=shares.append)
    learned = score("gatto-managed", training.policy, replicates=256)
    best = score("gatto-managed", policies.Escapement(target=497_000), replicates=256)
    assert learned.objective.mean > 0.96 * best.objective.mean  # the best fixed season earns 80%
    assert training.best.objective.mean == max(point.objective.mean for point in training.curve)
    assert [training.curve[0].steps, training.curve[-1].steps] == [0, 98_304]
    assert sum(shares) == pytest.approx(1)


@pytest.mark.parametrize(("algorithm", "engine", "steps"), [("ppo", "aggregate", 128), ("sac", "arrays", 32)])
def test_a_seed_reproduces_and_the_global_generators_are_left_alone(algorithm, engine, steps, monkeypatch):
    def states():
        return random.getstate(), np.random.get_state(), torch.get_rng_state().numpy()  # noqa: NPY002

    monkeypatch.setattr("fleetsim.policies.learning.train._CHECKPOINTS", 1)
    before = states()
    runs = [policies.train(BRIEF, algorithm=algorithm, engine=engine, steps=steps, seed=s) for s in (2**40, 2**40, 1)]
    np.testing.assert_equal(states(), before)
    assert runs[0].curve == runs[1].curve != runs[2].curve
    assert runs[0].curve[0].objective != runs[0].curve[-1].objective
    np.testing.assert_array_equal(weights(runs[0]), weights(runs[1]))


def interrupt_after(monkeypatch, steps):
    from fleetsim.envs import SB3VecEnv

    step, calls = SB3VecEnv.step_wait, iter(range(steps))

    def interrupted(self):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return step(self)

    monkeypatch.setattr(SB3VecEnv, "step_wait", interrupted)


def test_ctrl_c_keeps_the_best_so_far(command, monkeypatch):
    interrupt_after(monkeypatch, 40)
    result = command("train", "gatto-managed", "--set", "years=20", "--out", "kept", "--json")
    report = json.loads(result.out)
    assert (result.status, report["interrupted"]) == (130, True)
    assert report["kept_steps"] == report["curve"][-1]["steps"] == 40 * 256
    assert "Stopped after 10,240 steps. Wrote kept" in result.err
    assert "--set years=20" in policies.load("kept").description


def test_ctrl_c_before_any_learning_leaves_an_earlier_file(command, monkeypatch, tmp_path):
    interrupt_after(monkeypatch, 3)
    (tmp_path / "policy.npz").write_text("earlier")
    assert command("train", "gatto-managed", "--out", "policy.npz").status != 0
    assert (tmp_path / "policy.npz").read_text() == "earlier"


def test_the_closing_table_scores_the_written_file_against_its_rivals(command, tmp_path):
    (tmp_path / "pond.toml").write_text(POND)
    flags = ["--steps", 64, "--replicates", 20, "--seed", 3]
    result = command("train", "pond.toml", *flags, "--out", "p.npz", "--json", "--curve", "curve.png")
    rows = json.loads(result.out)["policies"]
    assert list(rows) == ["unregulated", "fixed", "schedule", "rule", "learned", "optimum"]
    for key, policy in [("learned", "p.npz"), ("unregulated", "unregulated"), ("rule", rows["rule"]["rule"])]:
        table = fleetsim.simulate("pond.toml", policy, seed=3)
        earned = (table.objective / 1.4**table.year).sum()
        assert rows[key]["objective"]["mean"] == pytest.approx(earned)
        assert rows[key]["minus_learned"]["mean"] == pytest.approx(earned - rows["learned"]["objective"]["mean"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["curve.png", "p.npz", "pond.toml"]


def test_the_table_says_why_there_is_no_optimum_and_who_won(command, tmp_path):
    (tmp_path / "pond.toml").write_text(POND)
    flags = ["--set", "regulator.survey_lag=1", "--set", "controls.tax=0.1", "--steps", 32]
    result = command("train", "pond.toml", *flags, "--out", "p.npz", "--replicates", 50)
    assert result.status == 0
    for text in ("learning curve", "the scenario's controls", "No row for the optimum: ", "The learned policy trails"):
        assert text in result.out
    assert "The scenario's other controls stay in force: tax = 0.1." in result.out
    assert "the scenario has no noise" in result.out and "That is one network, of 32 steps." in result.out
    assert "Rules tried: escapement," in result.out and "tuned schedule" in result.out
    assert "% to " not in result.out  # fifty copies of one replicate give no interval


def test_the_checkpoint_is_the_best_over_the_long_run_and_not_over_the_scenarios_years():
    slow = fleetsim.load(tomllib.loads(SLOW))
    training = policies.train(slow, steps=30_000)
    lasting = score(slow.with_settings({"years": 233}), training.policy, replicates=1)
    assert training.best.objective.mean == pytest.approx(lasting.objective.mean)
    assert training.best.steps > 0 and not lasting.collapses.any() and training.notes == ()
    # The untrained network holds a season of a half, which earns more in 30 years and then loses the stock.
    assert (
        score(slow, training.policy, replicates=1).minus(score(slow, policies.Fixed(season=0.5), replicates=1)).mean < 0
    )


def test_it_warns_if_training_never_beat_the_untrained_network(monkeypatch):
    monkeypatch.setattr("fleetsim.policies.learning.algorithms._falling", lambda rate: 0.0)
    assert "never beat the untrained network: that network is the one kept" in policies.train(BRIEF, steps=32).notes[0]


def test_a_learner_meets_only_the_rows_that_are_not_kept_for_its_score(monkeypatch):
    met, rows_of = set(), DrawnStates.rows_of

    def noted(*arguments):
        met.update(rows := rows_of(*arguments))
        return rows

    monkeypatch.setattr(DrawnStates, "rows_of", noted)
    monkeypatch.setattr("fleetsim.policies.learning.train._CHECKPOINTS", 1)
    draws = pd.DataFrame({"stock.natural_mortality": np.linspace(0.1, 0.2, 8)})
    training = policies.train(fleetsim.load("flatfish", {"years": 5}), draws=draws, steps=64, seed=5)
    assert met == set(training.rows.searched) == set(range(8)) - set(training.rows.scored) and len(met) == 4


def test_the_table_has_each_policy_on_individuals_too(command, tmp_path):
    (tmp_path / "pond.toml").write_text(POND)
    settings = ["fleets.main.skill_spread=0.5", "regulator.discount_rate=2", "regulator.survey_lag=1", "years=5"]
    flags = [word for setting in settings for word in ("--set", setting)]
    result = command("train", "pond.toml", *flags, "--steps", 32, "--replicates", 6, "--out", "p.npz", "--json")
    found = json.loads(result.out)
    expected = score(fleetsim.load("pond.toml", parse_settings(settings)), "p.npz", engine="arrays", replicates=6)
    assert found["individuals"]["policies"]["learned"]["objective"]["mean"] == pytest.approx(expected.objective.mean)
    assert list(found["individuals"]["policies"]) == list(found["policies"])
    assert found["verdict"].startswith("On individuals")
