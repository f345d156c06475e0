"""How `fleetsim run` scales: its memory, its time against the work, and what a second worker gains.

    python benchmarks/scale.py [memory] [linear] [workers] [small] [--shrink N]

Each run is the whole command, report included, in a process of its own. Use an idle machine with two cores or more,
under Linux or macOS. It exits with 1 if a figure misses its target. `--shrink N` divides the work by N, to try the
script: its figures then mean little.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

EXPERIMENT = """
scenario = "gatto-managed"  # 100 years
engines = ["{engine}"]
replicates = {replicates}
policies.open = {{}}
policies.escapement = {{ rule = "escapement", target = 500_000 }}
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    summary: bytes


def run(engine: str, replicates: int, workers: int = 1) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "plan.toml").write_text(EXPERIMENT.format(engine=engine, replicates=max(replicates, 2)))
        command = [sys.executable, "-m", "fleetsim", "run", "plan.toml", "--out", "out", "--workers", str(workers)]
        with Path(folder, "log").open("w+") as log:
            started = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            seconds, process.returncode = time.perf_counter() - started, status
        if status:
            sys.exit(Path(folder, "log").read_text())
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        return Cost(seconds, megabytes, Path(folder, "out/summary.csv").read_bytes())


def memory(shrink: int) -> bool:
    few, many = run("aggregate", 10_000), run("aggregate", 1_000_000 // shrink)
    print(
        f"{1_000_000 // shrink:,} replicates of 100 years, under two policies: {many.megabytes:.0f} MB (target: under "
        f"1,000) in {many.seconds:.0f} s. 10,000 replicates: {few.megabytes:.0f} MB."
    )
    return many.megabytes < 1000


def linear(shrink: int) -> bool:
    met = True
    for engine, replicates in (("aggregate", 100_000 // shrink), ("agents", 40 // shrink)):
        once, tenfold = run(engine, replicates), run(engine, 10 * replicates)
        ratio = tenfold.seconds / once.seconds
        print(f"Tenfold work on {engine}: {ratio:.1f} times as long (target: at most 11), from {once.seconds:.1f} s.")
        met &= ratio <= 11
    return met


def workers(shrink: int) -> bool:
    one, two = (run("agents", 600 // shrink, count) for count in (1, 2))
    gain, same = one.seconds / two.seconds, one.summary == two.summary
    print(
        f"Two workers on agents: {gain:.2f} times as fast as one (target: at least 1.6), from {one.seconds:.0f} s. "
        f"summary.csv is {'the same' if same else 'NOT the same'}."
    )
    return gain >= 1.6 and same


def small(shrink: int) -> bool:
    pairs = [[run("aggregate", 200, count).seconds for count in (1, 2)] for _ in range(max(1, 3 // shrink))]
    one, two = map(min, zip(*pairs, strict=True))
    print(f"Two workers on a small job: {two / one:.2f} times as long as one (target: at most 1.1), from {one:.1f} s.")
    return two <= 1.1 * one


if __name__ == "__main__":
    checks = {check.__name__: check for check in (memory, linear, workers, small)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checks", nargs="*", metavar="CHECK", help=", ".join(checks))
    parser.add_argument("--shrink", type=int, default=1, metavar="N")
    arguments = parser.parse_args()
    for name in set(arguments.checks) - set(checks):
        parser.error(f"there is no check '{name}'")
    results = [checks[name](arguments.shrink) for name in arguments.checks or checks]
    sys.exit(0 if all(results) else 1)
