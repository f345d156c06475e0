"""A user's own Dask client, and a cluster that cannot do the work."""

import threading
from pathlib import Path

import pytest

from fleetsim import FleetsimWarning, InputError, RunError, load
from fleetsim.experiments.mse.execution import cluster, stalls
from fleetsim.experiments.mse.run import choose_workers

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
ONE = {"n_workers": 1, "threads_per_worker": 1, "worker_dashboard_address": "127.0.0.1:0", **LOCAL}


@pytest.fixture(scope="module")
def client():
    with distributed.LocalCluster(**ONE) as local, distributed.Client(local, set_as_default=False) as client:
        yield client


@pytest.fixture
def impatient(monkeypatch):
    for name, seconds in (("LOOK_SECONDS", 0.05), ("PAUSED_SECONDS", 1.0), ("SLOW_SECONDS", 0.3)):
        monkeypatch.setattr(stalls, name, seconds)


def test_a_client_or_its_cluster_gives_the_same_summary_and_stays_open(run, client):
    stock = {"model": lambda stock: stock / 2 + 1e5, "initial": 1e5}
    keys = {"scenario": load("gatto-managed", {"stock": stock, "years": 5})}
    run("here", **keys)
    for name, scheduler in (("client", client), ("cluster", client.cluster)):
        run(name, **keys, options={"scheduler": scheduler})
        assert Path(name, "summary.csv").read_bytes() == Path("here/summary.csv").read_bytes()
    assert client.submit(abs, -1).result() == 1


def test_another_python_is_refused_before_any_work(run, client, monkeypatch):
    monkeypatch.setattr(cluster, "_PYTHON", "3.99.0")
    with pytest.raises(RunError, match=r"the worker at tcp://127.0.0.1:\d+ runs Python 3.\d+, and this run needs 3.99"):
        run(options={"scheduler": client})
    assert not Path("out").exists()


def test_a_worker_that_joins_with_another_python_is_refused_before_it_reads_the_plan(run, client, monkeypatch):
    monkeypatch.setattr(cluster, "_PYTHON", "3.99.0")
    monkeypatch.setattr(client, "get_versions", lambda: {"workers": {}})
    with pytest.raises(RunError, match="a worker that has joined runs Python"):
        run(options={"scheduler": client})


def test_a_busy_cluster_is_named_while_the_run_waits(run, client, impatient):
    released = distributed.Event("released", client)
    other_work = client.submit(released.wait, 60, priority=1)
    threading.Timer(2, released.set).start()
    with pytest.warns(FleetsimWarning, match="no chunk has come from 1 worker"):
        assert len(run(options={"scheduler": client}).summary) == 1
    assert other_work.result()


def test_a_worker_that_is_paused_for_memory_ends_the_run_with_the_reason(run, impatient):
    # The worker lives in this process, which is over its limit from the start.
    with (
        distributed.LocalCluster(
            processes=False, protocol="tcp://", memory_limit="20MB", silence_logs=50, **ONE
        ) as local,
        pytest.warns(FleetsimWarning, match="paused 1 of 1 worker"),
        pytest.raises(RunError, match=r"of 20 MB. Start them with a higher --memory-limit.*What was done is kept"),
    ):
        client = distributed.Client(local, set_as_default=False)
        while local.workers[0].status.name != "paused":
            threading.Event().wait(0.02)
        with client:
            run(options={"scheduler": client})
    with pytest.raises(InputError, match="this Client is closed"):
        run(options={"scheduler": client})


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    with pytest.warns(FleetsimWarning, match="Windows allows a pool of 61"):
        assert choose_workers(64, None).processes == 61
