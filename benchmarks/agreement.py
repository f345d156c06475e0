"""How individuals agree with each other and with the aggregate, and what memory a million of them take.

    python benchmarks/agreement.py [engines] [slope] [coverage] [memory]

It exits with 1 if a figure misses its target. `memory` needs Linux or macOS.
"""

import sys
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import fleetsim
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import record
from fleetsim.scenario.loading import SHIPPED
from fleetsim.support.files import shipped_files

# Scenario, settings, and how many regressions of ten replicates each.
COVERAGE = {
    "gatto": ("gatto", {}, 400),
    "memory, lag and tax": ("gatto-regulated", {"controls.licences": "off", "years": 30}, 100),
    "open access in substeps": ("open-access", {"years": 15, "resolution": 5}, 100),
    "poaching": ("poaching", {"years": 20}, 100),
}
EVERY_BEHAVIOUR = {
    "skill_spread": 0.1,
    "cost_spread": 0.2,
    "entrants": "imitate",
    "exit": "least-profitable",
    "stay_in_port": True,
    "recall_noise": 0.2,
    "inspection": 0.3,
    "fine": 4000,
}


def engines() -> bool:
    worst = 0.0
    for name in shipped_files(SHIPPED):
        agents, arrays = (
            fleetsim.simulate(name, engine=engine, resolution=10).to_numpy(dtype=float)
            for engine in ("agents", "arrays")
        )
        agents, arrays = np.nan_to_num(agents, posinf=0), np.nan_to_num(arrays, posinf=0)
        difference = (abs(agents - arrays).max(axis=0) / np.maximum(abs(agents).max(axis=0), 1e-6)).max()
        print(f"{name}: agents and arrays differ by {difference:.1e} of a column's largest value")
        worst = max(worst, difference)
    return worst < 1e-8


def slope() -> bool:
    convergence = fleetsim.experiments.compare("gatto").convergence
    for rung in convergence.rungs:
        print(f"gatto at resolution {rung.resolution}: the error in boats is {rung.error['boats']:.2%}")
    assert convergence.slope is not None
    print("slope {:.3f} ({:.3f} to {:.3f})".format(*convergence.slope))
    return abs(convergence.slope.mean + 0.5) <= 0.07


def coverage() -> bool:
    from fleetsim.experiments.comparison.recovery import recover

    good = True
    for case, (name, settings, trials) in COVERAGE.items():
        prepared, covered = PreparedScenario(fleetsim.load(name, settings)), Counter[str]()
        for seed in range(trials):
            turnover = recover(prepared, record(prepared, "arrays", seed, range(10)))[0]
            covered.update({key: int(parameter.covered) for key, parameter in turnover.parameters.items()})
        for key, hits in covered.items():
            print(f"{case}: {key} is covered in {hits / trials:.1%} of {trials} regressions")
            good &= abs(hits / trials - 0.95) <= 3 * np.sqrt(0.95 * 0.05 / trials)
    return good


def _million_boats(keys: dict[str, object]) -> tuple[float, float, float, float]:
    import resource

    settings = {f"fleets.main.{key}": value for key, value in keys.items()}
    scenario = fleetsim.load("gatto-managed", settings | {"controls.season": 0.4, "controls.licences": 250})
    start = time.process_time()
    boats = fleetsim.simulate(scenario, engine="arrays", resolution=4400).boats * 4400
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return boats.mean(), boats.max(), peak, time.process_time() - start


def memory() -> bool:
    good = True
    for case, keys in {"identical boats": {}, "every behaviour of one fleet": EVERY_BEHAVIOUR}.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            mean, most, peak, seconds = fresh.submit(_million_boats, keys).result()
        print(
            f"{case}: {mean:,.0f} boats on average, {most:,.0f} at most, for 100 years: "
            f"a peak of {peak / 1e6:.0f} MB, and {seconds:.1f} s of CPU"
        )
        good &= peak < 1e9 and mean >= 1e6
    return good


if __name__ == "__main__":
    warnings.simplefilter("ignore", fleetsim.FleetsimWarning)
    # Memory comes first: a child process inherits its parent's peak.
    parts = {part.__name__: part for part in (memory, engines, slope, coverage)}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(parts)}.")
    missed = [name for name, part in parts.items() if name in (sys.argv[1:] or parts) and not part()]
    sys.exit(f"Missed: {', '.join(missed)}" if missed else 0)
