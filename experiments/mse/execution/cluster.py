"""Playing chunks on a Dask cluster. The workers need fleetsim, and no disk in common with anybody."""

import logging
import pickle
import platform
import sys
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from fleetsim.errors import InputError, RunError, install_advice
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.execution.processes import pack
from fleetsim.experiments.mse.execution.stalls import StallWatch
from fleetsim.experiments.mse.execution.worker import ChunkResult, Known, Worker, known_for
from fleetsim.version import VERSION

if TYPE_CHECKING:
    from distributed import Client
    from distributed.deploy.cluster import Cluster

Scheduler: TypeAlias = "str | Client | Cluster"  # an address, or what knows one
CONNECT_SECONDS = 10
_PYTHON = platform.python_version()


@contextmanager
def connect(scheduler: Scheduler) -> Iterator[Any]:
    """A client whose workers can take the work. One that the user gave is left open."""
    try:
        import distributed
    except ImportError:
        raise InputError(f"--scheduler: needs Dask. {install_advice('cluster')}") from None
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client: Any = scheduler
            if client.asynchronous or client.status != "running":
                raise InputError("scheduler: this Client is closed, or asynchronous. Give an open, ordinary one.")
        else:
            client = stack.enter_context(_own_client(getattr(scheduler, "scheduler_address", scheduler)))
        for address, found in client.get_versions()["workers"].items():
            _check_python(found["host"]["python"], _PYTHON, f"the worker at {address}")
        yield client


def _check_python(theirs: str, ours: str, who: str) -> None:
    """Functions travel as bytecode, which another minor version misreads."""
    if theirs.split(".")[:2] != ours.split(".")[:2]:
        theirs, ours = (".".join(version.split(".")[:2]) for version in (theirs, ours))
        raise RunError(f"{who} runs Python {theirs}, and this run needs {ours}. Start every worker on Python {ours}.")


@contextmanager
def _own_client(address: Any) -> Iterator[Any]:
    import distributed

    client_class: Any = distributed.Client
    try:
        client = client_class(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"--scheduler: cannot reach '{address}' ({error}). Give the address that `dask scheduler` prints, "
            "such as tcp://127.0.0.1:8786."
        ) from None
    # Dask logs a traceback as it loses its scheduler. The run says so in a sentence instead.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        with client:
            yield client
    finally:
        log.setLevel(level)


def play(
    client: Any, plan: Plan, chunks: Sequence[int], advance: Callable[[float], None]
) -> Generator[ChunkResult, None, None]:
    """Each chunk's outcome, in any order. Dask plays a lost worker's chunks again elsewhere."""
    import distributed

    dask: Any = distributed
    run, waiting, watch = uuid.uuid4().hex, iter(chunks), StallWatch(client)
    known: Known = {}
    running: list[Any] = []
    packed = None
    try:
        if chunks:
            watch.look()
        # The plan is a task's result, as scattered data could not be made again if its worker died.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            packed = client.submit(bytes, pack(plan), key=f"fleetsim-plan-{run}")
        while True:
            # Only a few chunks are out at once, so finished ones do not pile up in the cluster's memory.
            room = max(4, 3 * len(client.nthreads())) - len(running)
            for chunk in islice(waiting, max(room, 0)):
                job = partial(_play, run, (VERSION, _PYTHON), chunk, known_for(plan, chunk, known))
                running.append(client.submit(job, packed, key=f"fleetsim-{run}-{chunk}"))
            if not running:
                return
            for future in _wait_for_some(client, running, watch):
                outcome = future.result()
                running.remove(future)
                known |= outcome.known
                advance(plan.seconds(outcome.chunk))
                yield outcome
                watch.note_progress()
    except dask.KilledWorker:
        raise RunError(
            "one chunk killed every worker that tried it. Their logs say why: it may want more memory, or your own "
            "code may crash there. What was done is kept: run again."
        ) from None
    except ImportError as error:
        raise RunError(f"the cluster lacks a package ({error}). Install that and fleetsim on every machine.") from None
    except CancelledError:
        raise RunError("the scheduler was lost, or cancelled the work. What was done is kept: run again.") from None
    except (OSError, RuntimeError) as error:
        raise RunError(f"the cluster failed ({error!r:.200}). What was done is kept: run again.") from None
    finally:
        for future in filter(None, [*running, packed]):  # or a user's own client would go on with them
            future.release()


def _wait_for_some(client: Any, running: list[Any], watch: StallWatch) -> list[Any]:
    """It looks in turn at the futures and at the cluster, as Dask's own ways to wait tell nothing of a stall."""
    for turn in count(1):
        if done := [future for future in running if future.done() and future.status != "lost"]:
            break
        if client.status != "running":
            raise CancelledError
        watch.look_if_due()
        time.sleep(min(0.002 * turn, 0.1))
    return done


@dataclass
class _CachedWorker:
    """The run that a Dask worker last served, with its own copy of the files."""

    run: str
    worker: Worker
    files: tempfile.TemporaryDirectory[str]

    def leave(self) -> None:
        """Another run's files may have the same names."""
        self.worker.plan.inputs.bundle.forget_imports()
        sys.path[:] = [entry for entry in sys.path if not entry.startswith(self.files.name)]
        self.files.cleanup()


_cached: _CachedWorker | None = None
# The work holds Python's lock anyway, and imports and warning filters belong to the whole process.
_one_at_a_time = threading.Lock()


def _play(run: str, needs: tuple[str, str], chunk: int, known: Known, packed: bytes) -> ChunkResult:
    global _cached
    version, python = needs
    _check_python(_PYTHON, python, "a worker that has joined")
    if version != VERSION:
        raise RunError(f"a worker has fleetsim {VERSION}, and this run needs {version}. Install the same everywhere.")
    with _one_at_a_time:
        if _cached is None or _cached.run != run:
            if _cached is not None:
                _cached.leave()
            plan, files = pickle.loads(packed), tempfile.TemporaryDirectory(prefix="fleetsim-")
            plan.inputs.bundle = plan.inputs.bundle.copy_to(Path(files.name))
            _cached = _CachedWorker(run, Worker(plan), files)
        _cached.worker.known |= known
        return _cached.worker.play(chunk)
