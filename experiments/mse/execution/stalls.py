"""Saying why a Dask cluster returns nothing."""

import time
import warnings
from typing import Any

from fleetsim.errors import FleetsimWarning, RunError
from fleetsim.experiments.output.numbers import plural

# Seconds with no result: between looks at the workers, before paused ones end the run, and before slow ones are told.
LOOK_SECONDS, PAUSED_SECONDS, SLOW_SECONDS = 5.0, 30.0, 60.0


class StallWatch:
    """Each reason is given once, until a result comes."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.note_progress()

    def note_progress(self) -> None:
        self._progressed = self._looked = self._last_worked = time.monotonic()
        self._said: set[str] = set()

    def look_if_due(self) -> None:
        if time.monotonic() - self._looked >= LOOK_SECONDS:
            self.look()

    def look(self) -> None:
        # `scheduler_info` lists only the first few workers.
        workers = list(self._client.sync(self._client.scheduler.identity)["workers"].values())
        paused = [worker for worker in workers if worker["status"] == "paused"]
        busy = sum(worker["metrics"].get("task_counts", {}).get("executing", 0) for worker in workers)
        self._looked = now = time.monotonic()
        if busy or not paused:
            self._last_worked = now
        if not workers:
            self._say(
                "none", "the scheduler has no workers. The run waits for one: start it with `dask worker ADDRESS`."
            )
        elif paused and now - self._last_worked >= PAUSED_SECONDS:
            raise RunError(f"{_why_paused(paused, len(workers))} What was done is kept: run again.")
        elif paused:
            self._say("paused", _why_paused(paused, len(workers)))
        elif now - self._progressed >= SLOW_SECONDS:
            cause = (
                f"They are running {plural(busy, 'task')}: your code may be slow or stuck, or the cluster is shared."
                if busy
                else "They are idle: see whether they can reach one another, and read the scheduler's log."
            )
            self._say(
                "slow", f"no chunk has come from {plural(len(workers), 'worker')} for {SLOW_SECONDS:g} s. {cause}"
            )

    def _say(self, reason: str, message: str) -> None:
        if reason not in self._said:
            self._said.add(reason)
            warnings.warn(message, FleetsimWarning, stacklevel=2)


def _why_paused(paused: list[dict[str, Any]], workers: int) -> str:
    used, limit = paused[0]["metrics"]["memory"], paused[0]["memory_limit"] or 0
    return (
        f"Dask has paused {len(paused):,} of {plural(workers, 'worker')} near the memory limit: one holds "
        f"{used / 1e6:,.0f} MB of {limit / 1e6:,.0f} MB. Start them with a higher --memory-limit, or fewer to a node."
    )
