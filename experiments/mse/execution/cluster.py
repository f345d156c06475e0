"""Playing chunks on a Dask cluster. The workers need fleetsim, and no disk in common with anybody."""

import logging
import pickle
import sys
import tempfile
import threading
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from fleetsim.errors import FleetsimWarning, InputError, RunError
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.execution.processes import pack
from fleetsim.experiments.mse.execution.worker import ChunkResult, Known, Worker, known_for
from fleetsim.version import VERSION

CONNECT_SECONDS = 10


@contextmanager
def connect(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler: needs Dask. Install fleetsim with its extra, as fleetsim[cluster].") from None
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
    run, waiting, running = uuid.uuid4().hex, iter(chunks), dask.as_completed(loop=client.loop)
    known: Known = {}
    try:
        if chunks and not client.nthreads():
            message = "the scheduler has no workers yet. The run waits for one: start it with `dask worker ADDRESS`."
            warnings.warn(message, FleetsimWarning, stacklevel=2)
        # The plan is a task's result, as scattered data could not be made again if its worker died.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            packed = client.submit(bytes, pack(plan), key=f"fleetsim-plan-{run}")
        while True:
            # Only a few chunks are out at once, so finished ones do not pile up in the cluster's memory.
            room = max(4, 3 * len(client.nthreads())) - running.count()
            for chunk in islice(waiting, max(room, 0)):
                job = partial(_play, run, VERSION, chunk, known_for(plan, chunk, known))
                running.add(client.submit(job, packed, key=f"fleetsim-{run}-{chunk}"))
            if running.is_empty():
                return
            for future in running.next_batch():
                outcome = future.result()
                known |= outcome.known
                advance(plan.seconds(outcome.chunk))
                yield outcome
    except dask.KilledWorker:
        raise RunError(
            "one chunk killed every worker that tried it, perhaps for want of memory. What was done is kept: "
            "give the workers more memory, and run again."
        ) from None
    except ImportError as error:
        raise RunError(f"the cluster lacks a package ({error}). Install fleetsim and it on every machine.") from None
    except CancelledError:
        raise RunError("the scheduler was lost, or cancelled the work. What was done is kept: run again.") from None
    except (OSError, RuntimeError) as error:
        raise RunError(f"the cluster failed ({error!r:.200}). What was done is kept: run again.") from None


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


def _play(run: str, version: str, chunk: int, known: Known, packed: bytes) -> ChunkResult:
    global _cached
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
