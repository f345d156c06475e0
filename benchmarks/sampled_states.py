"""What uncertain parameters cost an experiment: many sampled states against as many replicates of one state.

    python benchmarks/sampled_states.py [--repeats N]

Each figure is the CPU time of `run` without its report, in a fresh process that has made a small run first. The runs
alternate, and the median counts. It exits with 1 if a figure misses its target. It needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from typing import Any

from fleetsim import experiments

POLICIES = {"escapement": {"rule": "escapement", "target": "50%"}, "fixed": {"rule": "fixed", "season": 0.5}}


def sampled(states: int, *, own_noise: bool) -> dict[str, Any]:
    sweep = {"stock.growth": {"from": 0.7, "to": 1.3}}
    return {"replicates": 2, "samples": states, "sweep": sweep, "independent_noise": own_noise}


JOBS = {
    "one state": {"replicates": 1000},
    "shared noise": sampled(500, own_noise=False),
    "own noise": sampled(500, own_noise=True),
    "tenfold": sampled(5000, own_noise=True),
}


def seconds_of(keys: dict[str, Any]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        experiments.run({"scenario": "gatto-managed", "policies": POLICIES} | keys, folder, report=False)
        return time.process_time() - started


def cost(keys: dict[str, Any]) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    seconds_of(sampled(2, own_noise=False))  # for the imports
    seconds = seconds_of(keys)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def main(repeats: int) -> bool:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rounds = [{name: pool.apply(cost, (keys,)) for name, keys in JOBS.items()} for _ in range(repeats)]
    print(f"1,000 replicates of one state: {statistics.median(each['one state'][0] for each in rounds):.2f} s")
    met = True
    for words, name, baseline, target in (
        ("500 states × 2 replicates, shared noise, against one state", "shared noise", "one state", 10),
        ("500 states × 2 replicates, own noise, against one state", "own noise", "one state", 10),
        ("5,000 states against 500", "tenfold", "own noise", 11),
    ):
        ratios = [each[name][0] / each[baseline][0] for each in rounds]
        print(
            f"{words}: {statistics.median(ratios):.1f} times as long ({min(ratios):.1f} to {max(ratios):.1f}; target: "
            f"at most {target}), in {rounds[0][name][1]:.0f} MB against {rounds[0][baseline][1]:.0f}."
        )
        met &= statistics.median(ratios) <= target
    return met


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    sys.exit(0 if main(parser.parse_args().repeats) else 1)
