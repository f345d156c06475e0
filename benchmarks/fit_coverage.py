"""How often `fit`'s 95% intervals hold the truth, on series from the simulator; and how long a fit takes.

    python benchmarks/fit_coverage.py [SERIES]

The last three cases break an assumption of the estimator on purpose.
"""

import sys
import time
import warnings
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import fleetsim
from fleetsim.errors import FleetsimWarning
from fleetsim.fitting import fit

GATTO = {"growth": 1.0, "capacity": 1e6, "catchability": 0.0035, "survival": 0.9, "investment": 0.02}
SCHAEFER = {"growth": 0.3, "capacity": 8000, "msy": 600}
NOISY_GATTO = {"years": 40, "fleets.main.boats": 20, "fleets.main.noise": 5, "stock.noise": 0.1}
# An open-access fleet overshoots, so the stock falls and recovers: the contrast that Schaefer's model needs.
CYCLE = {"years": 40, "substeps": 1}


@dataclass(frozen=True)
class Case:
    model: str
    scenario: str
    settings: dict[str, float]
    columns: list[str]
    truth: dict[str, float]
    options: dict[str, object] = field(default_factory=dict)


CASES = {
    "gatto, with stock": Case(
        "gatto", "gatto", NOISY_GATTO | {"harvest.noise": 0.1}, ["boats", "catch", "stock"], GATTO
    ),
    "gatto, boats and catch": Case("gatto", "gatto", NOISY_GATTO, ["boats", "catch"], GATTO),
    "the same, 20 years": Case("gatto", "gatto", NOISY_GATTO | {"years": 20}, ["boats", "catch"], GATTO),
    "the same, 40 years, stock noise 0.3": Case(
        "gatto", "gatto", NOISY_GATTO | {"stock.noise": 0.3}, ["boats", "catch"], GATTO
    ),
    "fleet, memory 0.5": Case(
        "fleet",
        "gatto",
        NOISY_GATTO | {"fleets.main.memory": 0.5, "fleets.main.investment": 0.01, "stock.noise": 0.3},
        ["boats", "catch"],
        {"survival": 0.9, "investment": 0.01, "memory": 0.5},
        {"memory": True},
    ),
    "schaefer": Case("schaefer", "open-access", CYCLE, ["catch", "index"], SCHAEFER),
    "schaefer, stock noise 0.05": Case(
        "schaefer", "open-access", CYCLE | {"stock.noise": 0.05}, ["catch", "index"], SCHAEFER
    ),
    "gatto, boats and catch, harvest noise 0.1": Case(
        "gatto", "gatto", NOISY_GATTO | {"harvest.noise": 0.1}, ["boats", "catch"], GATTO
    ),
    "gatto, with stock, correlated stock noise 0.6": Case(
        "gatto",
        "gatto",
        NOISY_GATTO | {"harvest.noise": 0.1, "stock.noise_autocorrelation": 0.6},
        ["boats", "catch", "stock"],
        GATTO,
    ),
}


def measure(case: Case, count: int) -> str:
    table = fleetsim.simulate(fleetsim.load(case.scenario, case.settings), replicates=count, seed=1)
    table["index"] = 0.001 * table["stock"] * np.random.default_rng(2).lognormal(0, 0.2, len(table))
    started = time.process_time()
    fits = [
        fit(case.model, series[["year", *case.columns]], seed=seed, **case.options)
        for seed, series in table.groupby("replicate")
    ]
    seconds = (time.process_time() - started) / count
    covered = pd.DataFrame(
        {name: f.intervals[name][0] <= true <= f.intervals[name][1] for name, true in case.truth.items()} for f in fits
    ).mean()
    shares = ", ".join(f"{name} {share:.0%}" for name, share in covered.items())
    return f"{shares}; warned in {np.mean([bool(f.warnings) for f in fits]):.0%}; {seconds:.2f} s of CPU a fit"


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    warnings.simplefilter("ignore", FleetsimWarning)
    print(f"{count} series a case; the standard error of a share near 95% is {np.sqrt(0.95 * 0.05 / count):.1%}")
    for name, case in CASES.items():
        print(f"{name}: {measure(case, count)}", flush=True)


if __name__ == "__main__":
    main()
