"""Playing chunks on this machine: here, or in other processes once the work is worth their start."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.process import BaseProcess

from fleetsim.errors import InputError, RunError
from fleetsim.experiments.mse.design.plan import Plan
from fleetsim.experiments.mse.execution.worker import ChunkResult, Known, Worker, known_for

# A process takes a second or two to start, so less work than this is done sooner without any.
WORTH_SHARING_SECONDS = 5.0

_worker: Worker


def pack(plan: Plan) -> bytes:
    """The plan, for another process of this same run. Nothing that is stored is ever a pickle."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(plan))
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(
            f"A policy or a metric cannot be sent to workers ({error}). Put it in a file, and name it as file.py:name."
        ) from None


def play(
    plan: Plan, chunks: Sequence[int], workers: int, advance: Callable[[float], None]
) -> Generator[ChunkResult, None, None]:
    """Each chunk's outcome, in any order. `advance` is told the guessed seconds of the work just done."""
    worker, waiting = Worker(plan), deque(chunks)
    left, slowness = sum(map(plan.seconds, chunks)), 1.0
    while waiting:
        if workers > 1 and len(waiting) > 1 and left * slowness > WORTH_SHARING_SECONDS:
            yield from _share(plan, waiting, workers, advance, worker.known)
            return
        chunk, started = waiting.popleft(), time.monotonic()
        yield _play_here(worker, chunk, advance)
        # A user's policy may be far slower than was guessed.
        left, slowness = left - plan.seconds(chunk), (time.monotonic() - started) / plan.seconds(chunk)


def _play_here(worker: Worker, chunk: int, advance: Callable[[float], None]) -> ChunkResult:
    plan = worker.plan
    left = plan.seconds(chunk)
    rate = left / sum(len(piece.states) * len(piece.replicates) * piece.part.years for piece in plan.pieces(chunk))

    def step(years: int) -> None:
        nonlocal left
        done = min(years * rate, left)  # states that fail together are played again
        left -= done
        advance(done)

    outcome = worker.play(chunk, step)
    advance(left)
    return outcome


def _share(
    plan: Plan, waiting: deque[int], workers: int, advance: Callable[[float], None], known: Known
) -> Generator[ChunkResult, None, None]:
    # Spawned, not forked: a fork would copy the folder's lock, and other threads' locks too.
    context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(workers, len(waiting)), context, _start, (pack(plan),))
    running: set[Future[ChunkResult]] = set()
    try:
        while waiting or running:
            while waiting and len(running) < 2 * workers:
                chunk = waiting.popleft()
                running.add(pool.submit(_play, chunk, known_for(plan, chunk, known)))
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                outcome = future.result()
                running.remove(future)
                known |= outcome.known
                advance(plan.seconds(outcome.chunk))
                yield outcome
    except BrokenProcessPool:
        raise RunError(
            "a worker process died, perhaps for want of memory. What was done is kept: run again, with fewer workers "
            "if need be. A script that uses workers must call run() under `if __name__ == '__main__':`."
        ) from None
    finally:
        for process in set(multiprocessing.active_children()) - others if running else ():
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _start(packed: bytes) -> None:
    global _worker
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    threading.Thread(target=_end_with, args=(multiprocessing.parent_process(),), daemon=True).start()
    _worker = Worker(pickle.loads(packed))


def _end_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)


def _play(chunk: int, known: Known) -> ChunkResult:
    _worker.known |= known
    return _worker.play(chunk)
