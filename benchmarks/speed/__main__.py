"""Each piece of fleetsim beside what a user would run instead: `python benchmarks/speed`.

The two sides of a pair alternate, each in a fresh process on one thread. It prints Markdown tables.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

HERE = Path(__file__).parent
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1"}


class Job(NamedTuple):
    name: str
    arguments: dict[str, Any]

    def run(self) -> dict[str, float]:
        python = peer_python() if self.name == "peer_env" else sys.executable
        command = [python, str(HERE / "jobs.py"), self.name, json.dumps(self.arguments)]
        done = subprocess.run(command, env=ONE_THREAD, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        return json.loads(done.stdout.splitlines()[-1])


def job(name: str, **arguments: Any) -> Job:
    return Job(name, arguments)


def peer_python() -> str:
    """gym-fishing needs the old `gym`, so it gets an environment of its own."""
    folder = Path(tempfile.gettempdir()) / f"fleetsim-peer-{os.getuid()}"
    python = str(folder / "bin" / "python")
    if not (folder / "ready").exists():
        venv.create(folder, with_pip=True, clear=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "gym-fishing==0.1.0"], check=True, stdout=sys.stderr)
        (folder / "ready").touch()
    return python


MANAGED = job("simulate", replicates=10_000)
EIGHT_COLUMNS = job("simulate", replicates=10_000, columns=["stock", "boats", "effort", "catch", "revenue", "profit"])
AGENTS = job("simulate", engine="agents", resolution=5, years=400)
MANY_BOATS = {"engine": "arrays", "resolution": 400, "years": 100}
SMALL_MESA, LARGE_MESA = job("plain_mesa", resolution=5, years=400), job("plain_mesa", resolution=400, years=10)
SPREADS = {"fleets.main.skill_spread": 0.3, "fleets.main.cost_spread": 0.2}
PEER = job("peer_env", steps=100_000)

# What is measured, ours, the baseline, and the target for the ratio of their speeds.
PAIRS = [
    ("aggregate, 10,000 replicates / a Python loop", MANAGED, job("plain_loop", replicates=10_000), 15),
    ("aggregate, the loop's 8 columns / the loop", EIGHT_COLUMNS, job("plain_loop", replicates=10_000), 25),
    ("agents, 1,200 boats / plain Mesa", AGENTS, SMALL_MESA, 1.2),
    ("agents / Mesa only adding and removing as many", AGENTS, job("bare_turnover", resolution=5, years=400), 0),
    ("arrays, 100,000 boats / plain Mesa", job("simulate", **MANY_BOATS), LARGE_MESA, 100),
    ("arrays, 100,000 boats that differ / plain Mesa", job("simulate", settings=SPREADS, **MANY_BOATS), LARGE_MESA, 0),
    *(
        (f"arrays, 256 replicates / agents: {name}", job("simulate", scenario=name, engine="arrays", replicates=256),
         job("simulate", scenario=name, engine="agents", replicates=6), 30)
        for name in ("gatto-managed", "selective-exit", "poaching", "rebuild")
    ),
    ("vector env on arrays, 256 slots / its single env", job("vector_env", steps=303, fisheries=256, engine="arrays"),
     job("single_env", steps=3_000, engine="arrays"), 12),
    ("single env / CartPole-v1", job("single_env", steps=10_000), job("cart_pole", steps=150_000), 0.083),
    ("vector env, 1,024 fisheries / fishing-v1", job("vector_env", steps=2020), PEER, 20),
    ("single env / fishing-v1", job("single_env", steps=10_000), PEER, 0),
    ("train / default PPO on the single env", job("train", steps=400_000), job("default_ppo", steps=16_384), 15),
    ("floor: gatto-managed", MANAGED, job("floor", replicates=10_000, columns=31), 0),
    *(
        (f"floor: {name}", job("simulate", scenario=name, settings={"stock.noise": 0.1}, replicates=10_000, years=100),
         job("floor", replicates=10_000, columns=columns), 0)
        for name, columns in (("rebuild", 53), ("aquaculture", 63))
    ),
]  # fmt: skip

TENFOLD = [
    ("replicates", job("simulate", replicates=10_000), {"replicates": 100_000}),
    ("years", job("simulate", replicates=2_000, years=200), {"years": 2_000}),
    ("boats on agents, from 2,400", job("simulate", engine="agents", resolution=10, years=50), {"resolution": 100}),
    ("boats on arrays", job("simulate", **MANY_BOATS), {"resolution": 4_000}),
    (
        "replicates on arrays",
        job("simulate", scenario="selective-exit", engine="arrays", replicates=256),
        {"replicates": 2_560},
    ),
    ("classes", job("species", classes=10, replicates=1_000), {"classes": 100}),
]


def check_baselines() -> None:
    """The baselines are the same fishery: exactly without noise, and in the mean where boats are random."""
    import baselines
    import numpy as np

    import fleetsim

    noiseless = fleetsim.simulate(fleetsim.load("gatto-managed", {"stock.noise": 0}))
    np.testing.assert_allclose(baselines.plain_loop(1, noise=0), noiseless[baselines.COLUMNS], rtol=1e-9)
    runs = np.array([baselines.plain_mesa(5, 20, seed, noise=0).mean() for seed in range(20)])
    gap = runs.mean(axis=0) - noiseless[["stock", "boats", "catch", "profit"]][:20].mean()
    assert (abs(gap) < 4 * runs.std(axis=0, ddof=1) / np.sqrt(len(runs))).all(), gap


def spread(ratios: list[float]) -> str:
    return f"{median(ratios):.3g}× ({min(ratios):.3g} to {max(ratios):.3g})"


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def side_by_side(first: Job, second: Job, repeats: int) -> list[tuple[dict[str, float], dict[str, float]]]:
    return [(first.run(), second.run()) for _ in range(repeats)]


def megabytes(runs: list[tuple[dict[str, float], dict[str, float]]]) -> str:
    return " / ".join(f"{max(run['bytes'] for run in side) / 1e6:,.0f}" for side in zip(*runs, strict=True))


def start_up(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, *arguments], env=ONE_THREAD, capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", default="", help="run the rows whose name holds this text")
    options = parser.parse_args()
    subprocess.run([sys.executable, __file__, "--check"], check=True)  # apart, or children would inherit its memory

    header("Ours / baseline", "Ours, a second", "Ratio of speeds (range)", "Target", "Peak MB")
    for name, ours, baseline, target in PAIRS:
        if options.only in name and (ours.name != "train" or find_spec("stable_baselines3")):
            runs = side_by_side(ours, baseline, options.repeats)
            speeds = [[run["work"] / run["seconds"] for run in pair] for pair in runs]
            speed = float(f"{median(a for a, _ in speeds):.2g}")
            row(name, f"{speed:,.0f}", spread([a / b for a, b in speeds]), f"{target}×" * bool(target), megabytes(runs))

    header("Ten times the", "Time (range)", "Peak MB, before / after")
    for name, small, larger in TENFOLD:
        if options.only in f"tenfold {name}":
            runs = side_by_side(small, Job(small.name, small.arguments | larger), options.repeats)
            row(name, spread([b["seconds"] / a["seconds"] for a, b in runs]), megabytes(runs))

    if options.only in "start-up":
        ratios = [start_up("-m", "fleetsim", "--help") / start_up("-c", "import numpy") for _ in range(11)]
        print(f"\n`fleetsim --help` takes {spread(ratios)} the time of `import numpy`; the target is 3×.")


if __name__ == "__main__":
    check_baselines() if sys.argv[1:] == ["--check"] else main()
