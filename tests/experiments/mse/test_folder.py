"""Nothing is lost, and nothing is mixed."""

import errno
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fleetsim
from fleetsim import FleetsimWarning, InputError, RunError, experiments
from fleetsim.experiments.mse import folder as folders
from fleetsim.experiments.mse.execution.worker import Worker

THREE = {"scenario": None, "scenarios": dict.fromkeys("abc", "gatto-managed"), "set": {"years": 5}}


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock"}


@pytest.fixture
def played(monkeypatch):
    chunks, play = [], Worker.play
    monkeypatch.setattr(Worker, "play", lambda self, chunk, *rest: chunks.append(chunk) or play(self, chunk, *rest))
    return chunks


@pytest.fixture
def with_code(tmp_path):
    """An experiment whose policy, its neighbour, its data and the stock's law are all the user's files."""
    (tmp_path / "mine.py").write_text("import share\ndef policy(observation):\n    return {'season': share.OPEN}\n")
    (tmp_path / "share.py").write_text("OPEN = 0.5\n")
    (tmp_path / "notes.txt").write_text("1\n")
    (tmp_path / "law.py").write_text("def law(stock):\n    return 2 * stock / (1 + stock / 1e6)\n")
    scenario = fleetsim.load("gatto-managed", {"years": 4}).to_table()
    scenario["stock"] = {"model": "law.py:law", "initial": 5e5}
    return {"scenario": scenario, "policies": {"mine": {"file": "mine.py:policy"}}, "files": ["notes.txt"]}


def test_only_missing_or_damaged_chunks_are_run_again(run, played):
    run(**THREE)
    summary = Path("out/summary.csv").read_bytes()
    folders.chunk_path(Path("out"), 0, "futures").unlink()
    damaged = folders.chunk_path(Path("out"), 2, "scores")
    damaged.write_bytes(damaged.read_bytes()[:500])
    run(**THREE)
    assert played == [0, 1, 2, 0, 2]
    assert Path("out/summary.csv").read_bytes() == summary


def test_another_question_needs_no_new_replicates(run, played):
    policies = {"open": {}, "shut": {"rule": "fixed", "season": 0}}
    run(policies=policies)
    summary = run(policies=policies, decision={"baseline": "shut"}, title="Again").summary
    assert played == [0]
    assert summary["catch_diff"][0] == summary["catch"][0]


def test_a_chunk_from_another_run_is_not_mixed_in(run):
    first = run().summary
    run("other", seed=1)
    shutil.copytree("other/chunks", "out/chunks", dirs_exist_ok=True)
    with pytest.raises(InputError, match="from another run"):
        experiments.load("out").replicates  # noqa: B018
    pd.testing.assert_frame_equal(run().summary, first)


@pytest.mark.parametrize("edited", ["mine.py", "share.py", "law.py", "notes.txt"])
def test_an_edited_file_changes_the_fingerprint(run, with_code, edited):
    run(**with_code)
    before = contents("out")
    Path(edited).write_text(Path(edited).read_text() + "# edited\n")
    with pytest.raises(InputError, match="add --overwrite"):
        run(**with_code)
    assert contents("out") == before


def test_overwriting_runs_the_edited_neighbour_and_spares_other_files(run, with_code):
    assert run(**with_code).summary["catch"][0] > 0
    Path("share.py").write_text("OPEN = 0.0\n")
    theirs = [Path("out", name) for name in ("mine.txt", "inputs/survey.csv", "chunks/notes.parquet")]
    for path in theirs:
        path.write_text("mine")
    assert run(**with_code, options={"overwrite": True}).summary["catch"][0] == 0
    Path("out/inputs/notes.txt").write_text("mine")  # an edited copy is the user's too
    run(options={"overwrite": True})
    assert [path.read_text() for path in theirs] == ["mine"] * 3
    assert {path.name for path in Path("out/inputs").iterdir()} == {"experiment.toml", "notes.txt", "survey.csv"}


@pytest.mark.parametrize("name", ["share.py", "experiment.toml"])
@pytest.mark.parametrize("again", [{}, {"seed": 1, "options": {"overwrite": True}}])
def test_an_edited_copy_of_an_input_is_not_written_over(run, with_code, name, again):
    run(**with_code)
    with Path("out/inputs", name).open("a") as file:
        file.write("# an afternoon's work\n")
    before = contents("out")
    with pytest.raises(InputError, match=f"{name}: is not as a run left it"):
        run(**with_code, **again)
    assert contents("out") == before


def test_the_kept_inputs_repeat_the_run_without_the_originals(run, with_code):
    first = run(**with_code, samples=2, sweep={"stock.noise": {"from": 0, "to": 1}, "market.price": [1]})
    for name in ("mine.py", "share.py", "law.py", "notes.txt"):
        Path(name).unlink()
    again = experiments.run("out/inputs/experiment.toml", "again", report=False)
    assert again.fingerprint == first.fingerprint
    assert Path("again/summary.csv").read_bytes() == Path("out/summary.csv").read_bytes()


def test_a_file_edited_during_the_run_stops_it(run, with_code):
    with pytest.raises(RunError, match="changed during the run"):
        run(**with_code, options={"progress": lambda share: Path("share.py").write_text("OPEN = 0.1\n")})
    assert not Path("out/chunks").exists()


def test_a_function_in_memory_is_never_taken_for_the_same(run):
    policies = {"mine": lambda observation: {}}
    run(policies=policies)
    with pytest.raises(InputError, match="add --overwrite"):
        run(policies=policies)


@pytest.mark.parametrize(("name", "overwrite"), [("summary.csv", False), ("inputs/data.csv", True)])
def test_a_strangers_files_are_not_replaced(run, name, overwrite):
    Path("out/inputs" if "/" in name else "out").mkdir(parents=True)
    Path("out", name).write_text("mine")
    with pytest.raises(InputError, match="Choose another --out"):
        run(options={"overwrite": overwrite})
    assert contents("out") == {Path("out", name): b"mine"}


def test_a_folder_in_use_is_refused_and_left_alone(run):
    run()
    before = contents("out")
    with folders.locked(Path("out")), pytest.raises(InputError, match="another run is using it"):
        run(seed=1, options={"overwrite": True})
    assert contents("out") == before


@pytest.mark.parametrize("room", [3, 7])
def test_a_full_disk_leaves_nothing_half_written(run, monkeypatch, room):
    write, written = folders.pq.write_table, []

    def write_until_full(table, path, **options):
        written.append(path)
        if len(written) > room:
            path.write_bytes(b"PAR1")
            raise OSError(errno.ENOSPC, "No space left on device")
        write(table, path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(folders.pq, "write_table", write_until_full)
        with pytest.raises(InputError, match="No space left"):
            run(**THREE)
    assert b"PAR1" not in contents("out").values()
    assert not Path("out/summary.csv").exists()
    with pytest.raises(InputError, match="has not finished"):
        experiments.load("out")
    pd.testing.assert_frame_equal(run(**THREE).summary, run("whole", **THREE).summary)


def test_a_failure_in_one_block_leaves_its_cell_without_metrics(run):
    def fragile(observation):
        return {"season": 1 - 2.0 * ((observation.replicate == 4200) & (observation.year == 2))}

    with pytest.warns(FleetsimWarning, match="replicate 4200, year 2"):
        results = run(policies={"sound": {}, "fragile": fragile}, replicates=4300, set={"years": 3})
    assert results.summary["status"].tolist() == ["ok", "failed"]
    assert results.summary["catch"].isna().tolist() == [False, True]
    assert results.failures["policy"].tolist() == ["fragile"]
    assert set(results.replicates["policy"]) == {"sound"}


def test_kept_trajectories_are_those_of_simulate(run):
    with pytest.raises(InputError, match="trajectories = true"):
        run().trajectories  # noqa: B018
    kept = run("kept", trajectories=True).trajectories.drop(columns=["policy", "engine", "scenario"])
    pd.testing.assert_frame_equal(kept, fleetsim.simulate("gatto-managed", years=12, replicates=20))


def test_results_of_a_newer_format_are_refused(run):
    run()
    manifest = Path("out/results.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 2}))
    with pytest.raises(InputError, match="Upgrade fleetsim"):
        experiments.load("out")


def test_policies_in_two_folders_each_import_their_own_neighbour(run):
    for name, season in (("shut", 0), ("open", 1)):
        Path(name).mkdir()
        Path(name, "rule.py").write_text("import level\ndef policy(observation):\n    return level.LEVERS\n")
        Path(name, "level.py").write_text(f"LEVERS = {{'season': {season}}}\n")
    summary = run(policies={name: f"{name}/rule.py:policy" for name in ("shut", "open")}).summary
    assert summary["years_closed"].tolist() == [12, 0]


@pytest.mark.parametrize(
    ("file", "text"),
    [("other.toml", 'rule = "fixed"\nseason = 0\n'), ("other.py:shut", "def shut(seen):\n    return {'season': 0}\n")],
)
def test_a_policy_file_named_by_a_setting_joins_the_fingerprint(run, file, text):
    path = Path(file.partition(":")[0])
    path.write_text(text)
    keys = {"policies": {"mine": {"file": "absent.npz"}}, "options": {"settings": {"policies.mine.file": file}}}
    assert run(**keys).summary["years_closed"][0] == 12
    path.write_text(text.replace("0", "1"))
    with pytest.raises(InputError, match="add --overwrite"):
        run(**keys)


def test_code_that_exits_fails_its_cell_and_does_not_end_the_run(run):
    def leave(seen):
        raise SystemExit(0)

    with pytest.warns(FleetsimWarning, match="2 of the cells failed"):
        errors = run(policies={"sound": {}, "leaves": leave}, metrics={"own": {"mine": leave}}).failures["error"]
    assert errors[0].startswith("metric 'mine' raised SystemExit")
    assert "replicate 0, year 0, raised SystemExit" in errors[1]
