"""States of a sweep that share an array give the results that they give one by one."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from experiment_answers import findings, season

import fleetsim
from fleetsim.experiments.mse.design import plan
from fleetsim.experiments.mse.execution import worker

GROWTH = {"samples": 7, "sweep": {"stock.growth": {"from": 0.5, "to": 1.3}}}
ESCAPEMENT = {"rule": "escapement", "target": "50%"}


@pytest.fixture
def runs(monkeypatch):
    """The number of replicates in each array that is played."""
    sizes, record = [], worker.record
    monkeypatch.setattr(worker, "record", lambda *given, **keys: sizes.append(len(given[3])) or record(*given, **keys))
    return sizes


def cut_as(monkeypatch, **sizes):
    usual = plan.sizes_for
    monkeypatch.setattr(plan, "sizes_for", lambda *given: usual(*given)._replace(**sizes))


@pytest.mark.parametrize("own_noise", [False, True])
def test_the_results_do_not_depend_on_how_states_are_grouped(run, runs, monkeypatch, own_noise):
    keys = {
        "scenario": fleetsim.load("gatto-managed"),
        "engines": ["aggregate", "arrays"],
        "replicates": {"aggregate": 3, "arrays": 2},
        "samples": 7,
        "sweep": {
            "stock.growth": {"from": 0.5, "to": 1.3},
            "stock.capacity": {"from": 7e5, "to": 2e6},
            "years": [3, 9],
        },
        "policies": {"open": {}, "escapement": ESCAPEMENT},
        "metrics": {"own": {"first_catch": lambda years: years["catch"][:, 0]}},
        "decision": {"maximise": "jobs"},
        "independent_noise": own_noise,
        "trajectories": True,
    }
    together = run(**keys)
    assert runs == [21] * 4 + [14] * 4
    cut_as(monkeypatch, states_in_piece=1 if own_noise else 4, block_size=2, pieces_in_chunk=9)
    apart = run("apart", **keys)
    for table in ("summary", "overall", "replicates", "trajectories"):
        pd.testing.assert_frame_equal(getattr(together, table), getattr(apart, table), rtol=1e-7, atol=1e-6)
    assert findings(together)["levers"] == findings(apart)["levers"]


def test_each_replicate_is_that_of_simulate_and_each_state_has_its_own_levels(run, runs):
    shown = {"own": {"shown": lambda years: np.full(len(years["catch"]), len(years["catch"]))}}
    results = run(scenario="schaefer", set={"years": 5, "stock.noise": 0.2}, replicates=2, metrics=shown, **GROWTH)
    assert runs == [14]
    assert (results.summary["shown"] == 2).all()  # a user's metric sees one cell at a time
    cells = pd.read_parquet(results.folder / "cells.parquet")
    np.testing.assert_allclose(cells["f_msy"], cells["stock.growth"] / 2, rtol=1e-7)
    last = results.replicates.iloc[-1]
    scenario = fleetsim.load("schaefer", {"years": 5, "stock.noise": 0.2, "stock.growth": last["stock.growth"]})
    assert last["catch"] == pytest.approx(fleetsim.simulate(scenario, replicates=2)["catch"][5:].mean())


def test_a_policy_that_is_told_the_truth_or_a_swept_value_gets_an_array_for_each(run, runs):
    policies = {"told": ESCAPEMENT | {"believes": "truth"}, "untold": ESCAPEMENT}
    sweep = {"stock.growth": [0.8, 0.9, 1.0], "regulator.survey_noise": [0.1, 0.2]}
    run(replicates=2, sweep=sweep, policies=policies, decision={"maximise": "jobs"})
    assert runs == [2] * 6 + [6] * 2


def test_a_policy_that_changes_itself_meets_the_states_one_by_one(run, runs):
    random = np.random.default_rng(0)
    policies = {"plain": lambda observation: {"season": 0.5}, "dice": lambda observation: {"season": random.random()}}
    run(replicates=2, policies=policies, decision={"maximise": "jobs"}, **GROWTH)
    assert runs == [2, 12] + [2] * 7


def test_a_state_that_fails_takes_no_other_with_it(run):
    def fussy(observation):
        return {"season": np.where(observation.total_stock == 4e5, -1, 0.5)}

    Path("draws.csv").write_text("stock.initial\n" + "\n".join(str(n * 1e5) for n in range(1, 8)))
    shares = []
    with pytest.warns(fleetsim.FleetsimWarning, match="1 of the cells failed"):
        results = run(
            replicates=2,
            draws="draws.csv",
            policies={"fussy": fussy, "half": season(0.5)},
            options={"progress": shares.append},
        )
    assert results.failures["stock.initial"].tolist() == [4e5]
    catch = results.summary.pivot(index="stock.initial", columns="policy", values="catch").drop(4e5)
    np.testing.assert_allclose(catch["fussy"], catch["half"])
    assert sum(shares) == pytest.approx(1)


def test_a_run_resumes_from_whole_chunks_and_never_from_those_that_were_cut_otherwise(run, runs, monkeypatch):
    keys = {"replicates": 2, "policies": {"a": season(0.5), "b": season(0.4)}, "decision": {"maximise": "jobs"}}
    cut_as(monkeypatch, states_in_piece=4, pieces_in_chunk=1)
    first = run(**keys, **GROWTH).summary
    Path("out/chunks/0000001.scores.parquet").unlink()
    pd.testing.assert_frame_equal(run(**keys, **GROWTH).summary, first, check_exact=True)
    assert runs == [8, 6, 8, 6, 6]
    cut_as(monkeypatch, states_in_piece=7)
    pd.testing.assert_frame_equal(run(**keys, **GROWTH).summary, first)
    assert runs[5:] == [14, 14]
