"""What commands print: tables on standard output, progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fleetsim.support.display import table_lines as table_lines

_QUIET_SECONDS = 1.0
_LOG_SECONDS = 5.0


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]], *, text_columns: int = 1) -> None:
    print(*table_lines(header, rows, text_columns=text_columns), sep="\n")


def tell(message: str) -> None:
    """A remark that is not a result."""
    print(message, file=sys.stderr)


@contextmanager
def progress(task: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with each amount done. Quick work shows nothing; a log gets a line now and then."""
    done, due = 0.0, time.monotonic() + _QUIET_SECONDS
    bar: Any = None

    def advance(amount: float) -> None:
        nonlocal done, due, bar
        done += amount
        if time.monotonic() < due:
            return
        if not sys.stderr.isatty():
            due = time.monotonic() + _LOG_SECONDS
            tell(f"{task}: {min(done / total, 1):.0%}")
            return
        due = time.monotonic() + 0.1
        bar = bar or _start_bar(task, total)
        bar.update(bar.task_ids[0], completed=done)

    try:
        yield advance
    finally:
        if bar is not None:
            bar.stop()


def _start_bar(task: str, total: float) -> Any:
    from rich import progress as bars
    from rich.console import Console

    parts = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TaskProgressColumn()
    bar = bars.Progress(
        *parts, bars.TimeRemainingColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    )
    bar.add_task(task, total=total)
    bar.start()
    return bar
