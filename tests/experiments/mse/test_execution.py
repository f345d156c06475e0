"""The summary is the same, byte for byte, however the work is shared and whatever is killed on the way."""

import os
import pickle
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from pathlib import Path

import pytest

from fleetsim import InputError, experiments
from fleetsim.experiments.mse.design import chunks
from fleetsim.experiments.mse.execution import cluster, processes
from fleetsim.experiments.mse.execution.worker import Worker
from fleetsim.experiments.mse.reference_levels import ReferenceLevels

EXPERIMENT = """
scenarios = { a = "gatto-managed", b = "gatto-managed", c = "gatto-managed", d = "gatto-managed" }
engines = ["aggregate", "arrays"]
replicates = { aggregate = 4200, arrays = 3 }
files = ["season.txt"]
set = { years = 6 }
sweep = { "fleets.main.investment" = [0.02, 0.04] }
policies.open = {}
policies.mine = { file = "mine.py:policy" }
"""
# It notes who runs it. Where STALL is set, it hangs once a few cells are done, so that it can be killed midway.
POLICY = """
import os, time
from pathlib import Path
import neighbour

starts = []

def policy(observation):
    if observation.year[0] == 0:
        starts.append(1)
        with open(os.environ["DIARY"], "a") as diary:
            print(os.getpid(), __file__, file=diary)
        if "STALL" in os.environ and len(starts) > 10:
            Path(os.environ["STALL"]).touch()
            time.sleep(600)
    return {"season": neighbour.SEASON * (observation.total_stock > 3e5)}
"""
NEIGHBOUR = "from pathlib import Path\nSEASON = float(Path(__file__).with_name('season.txt').read_text())\n"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, text in {
        "plan.toml": EXPERIMENT,
        "mine.py": POLICY,
        "neighbour.py": NEIGHBOUR,
        "season.txt": "0.6",
    }.items():
        (folder / name).write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DIARY", str(folder / "diary"))
        experiments.run(folder / "plan.toml", folder / "alone", report=False)
    return folder


@pytest.fixture(autouse=True)
def diary(tmp_path, monkeypatch):
    monkeypatch.setenv("DIARY", str(tmp_path / "diary"))
    return lambda: [line.split(" ", 1) for line in (tmp_path / "diary").read_text().splitlines()]


def matches(study, out="out"):
    return Path(out, "summary.csv").read_bytes() == (study / "alone/summary.csv").read_bytes()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def start(stack, *arguments, **environment):
    process = subprocess.Popen([sys.executable, *map(str, arguments)], env=os.environ | environment)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def test_two_workers(study, diary, monkeypatch):
    monkeypatch.setattr(processes, "WORTH_SHARING_SECONDS", 0)
    shares = []
    experiments.run(study / "plan.toml", "out", workers=2, report=False, progress=shares.append)
    assert matches(study)
    assert str(os.getpid()) not in dict(diary())
    assert sum(shares) == pytest.approx(1)


@pytest.mark.parametrize(("cores", "flags", "workers"), [(2, [], 2), (64, [], 4), (2, ["--workers", 1], 1)])
def test_the_command_takes_a_few_cores_unless_told(command, monkeypatch, cores, flags, workers):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(cores), raising=False)
    monkeypatch.setattr(processes, "play", lambda plan, chunks, count, advance: sys.exit(f"{count} workers"))
    assert command("run", "levers", *flags).status == f"{workers} workers"


def test_a_small_job_starts_no_process(run, monkeypatch):
    monkeypatch.setattr(processes, "ProcessPoolExecutor", None)
    assert len(run(options={"workers": 2}).summary) == 1


def test_reference_points_that_one_worker_found_are_not_sought_by_the_next(run, monkeypatch):
    class Strangers(ThreadPoolExecutor):
        """A new worker for each chunk, which it plays at once."""

        def __init__(self, count, context, start, packed):
            super().__init__(1)
            self.plan = pickle.loads(*packed)

        def submit(self, *job):
            monkeypatch.setattr(processes, "_worker", Worker(self.plan), raising=False)
            wait([future := super().submit(*job)])
            return future

    sought, find = [], ReferenceLevels.of_states
    monkeypatch.setattr(ReferenceLevels, "of_states", lambda *given: sought.append(1) or find(*given))
    monkeypatch.setattr(processes, "ProcessPoolExecutor", Strangers)
    monkeypatch.setattr(processes, "WORTH_SHARING_SECONDS", 0)
    monkeypatch.setattr(chunks, "_CHUNK_SECONDS", 0)
    run(policies={name: {} for name in "abcdefgh"}, sweep={"stock.noise": [0, 0.1, 0.2, 0.3]}, options={"workers": 2})
    assert len(sought) == 1 + 4  # the checks, and each state


def test_a_killed_run_does_only_what_is_missing(study, diary):
    with ExitStack() as stack:
        start(stack, "-m", "fleetsim", "run", study / "plan.toml", "--out", "out", "--workers", 1, STALL="stalled")
        wait_for(Path("stalled").exists)
        with pytest.raises(InputError, match="another run is using it"):
            experiments.run(study / "plan.toml", "out")
    before = len(diary())
    kept = {path: path.stat().st_mtime_ns for path in Path("out/chunks").glob("*.scores.parquet")}
    experiments.run(study / "plan.toml", "out", report=False)
    assert matches(study)
    assert 0 < len(kept) < len(list(Path("out/chunks").glob("*.scores.parquet")))
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert len(diary()) - before < len((study / "diary").read_text().splitlines())


def test_dask_with_a_worker_killed_midway(study, diary, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, **local) as scheduler, ExitStack() as stack:
        address = scheduler.scheduler_address
        command = ["-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1", "--nthreads", "2", "--no-nanny"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--local-directory", tmp_path]
        doomed = start(stack, *command, STALL=str(tmp_path / "stalled"), TMPDIR=str(tmp_path))
        wait_for(lambda: scheduler.scheduler.workers)

        def replace_it():
            wait_for(Path("stalled").exists)
            doomed.kill()
            start(stack, *command, TMPDIR=str(tmp_path))

        with ThreadPoolExecutor(1) as helper:
            replaced = helper.submit(replace_it)
            experiments.run(study / "plan.toml", "out", scheduler=address, report=False)
            replaced.result()
        assert matches(study)
        assert len(dict(diary())) == 2
        assert not any(file.startswith(str(study)) for _, file in diary())  # each worker had its own copy

        # The same worker must not serve a later run with the earlier one's neighbour.
        Path("out/inputs/season.txt").write_text("0")
        later = experiments.run("out/inputs/experiment.toml", "later", replicates=1, scheduler=address, report=False)
        assert not later.summary.query("policy == 'mine'")["catch"].any()


def test_an_absent_scheduler_is_refused(run, monkeypatch):
    pytest.importorskip("distributed", reason="needs the cluster extra")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach"):
            run(options={"scheduler": f"tcp://127.0.0.1:{silent.getsockname()[1]}"})
    assert not Path("out").exists()
