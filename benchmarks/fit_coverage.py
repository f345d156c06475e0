"""How often `fit`'s 95% intervals hold the truth of simulated series, how wide they are, and how long a fit takes.

    python benchmarks/fit_coverage.py [SERIES] [PATTERN]

PATTERN keeps the cases whose names match it. Some cases break an assumption of the estimator on purpose.
"""

import re
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import fleetsim
from fleetsim.errors import FleetsimWarning
from fleetsim.fitting import fit
from fleetsim.fitting.models.schaefer import posterior
from fleetsim.fitting.models.schaefer.noisy_stock import NoisyStock

GATTO = {"growth": 1.0, "capacity": 1e6, "catchability": 0.0035, "survival": 0.9, "investment": 0.02}
SCHAEFER = {"growth": 0.3, "capacity": 8000, "msy": 600}
NOISY_GATTO = {"years": 40, "fleets.main.boats": 20, "fleets.main.noise": 5, "stock.noise": 0.1}
# An open-access fleet overshoots, so the stock falls and recovers: the contrast that Schaefer's model needs.
CYCLE = {"years": 40, "substeps": 1}
# Here a quota sets the catch, and not the fleet's effort.
BY_QUOTA = CYCLE | {"stock.noise": 0.1, "fleets.main.boats": 80, "fleets.main.entry": 0, "regulator.survey_noise": 0.2}
# Boats enter so slowly that the stock only falls, to a third of capacity: growth and capacity then trade off.
ONE_WAY = {"years": 30, "substeps": 1, "fleets.main.entry": 0.00008, "stock.noise": 0.05}


@dataclass(frozen=True)
class Case:
    model: str
    scenario: str
    settings: dict[str, float]
    columns: list[str]
    truth: dict[str, float]
    options: dict[str, object] = field(default_factory=dict)
    policy: Callable[[Any], dict[str, object]] | None = None
    index_years: int | None = None  # only the last so many have an index
    priors: tuple[str, ...] = ()  # each spans a factor of 4, and misses the truth as often as it claims to
    feedback: float = NoisyStock.feedback  # 0 takes the catches as fixed beforehand, to show why `fit` does not


def with_remedies(name: str, case: Case) -> dict[str, Case]:
    """A hard case, and what its warnings advise."""
    noisy = {"process_noise": True}
    return {
        name: case,
        f"{name}, prior on growth": replace(case, priors=("growth",)),
        f"{name}, prior on growth, process noise": replace(case, priors=("growth",), options=noisy),
    }


def follow_the_survey(seen: Any) -> dict[str, object]:
    """A quota that takes a rising and then a falling share of the surveyed stock."""
    return {"quota": seen.total_stock * np.interp(seen.year, [0, 16, 28], [0.015, 0.3, 0.075])}


def noisy_cycle(noise: float, **options: object) -> Case:
    truth = SCHAEFER | ({"stock_noise": noise} if options else {})
    return Case("schaefer", "open-access", CYCLE | {"stock.noise": noise}, ["catch", "index"], truth, options)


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
    "schaefer": noisy_cycle(0),
    "schaefer, two indices": replace(noisy_cycle(0), columns=["catch", "index", "survey"]),
    "schaefer, stock noise 0.05": noisy_cycle(0.05),
    "schaefer, stock noise 0.05, process noise": noisy_cycle(0.05, process_noise=True),
    "schaefer, stock noise 0.15": noisy_cycle(0.15),
    "schaefer, stock noise 0.15, process noise": noisy_cycle(0.15, process_noise=True),
    "schaefer, stock noise 0.15, process noise, catches as fixed": replace(
        noisy_cycle(0.15, process_noise=True), feedback=0.0
    ),
    "schaefer, by quota": replace(noisy_cycle(0.1), settings=BY_QUOTA, policy=follow_the_survey),
    "schaefer, by quota, process noise": replace(
        noisy_cycle(0.1, process_noise=True), settings=BY_QUOTA, policy=follow_the_survey
    ),
    **with_remedies("schaefer, one-way decline", replace(noisy_cycle(0.05), settings=ONE_WAY)),
    **with_remedies("schaefer, ten-point index", replace(noisy_cycle(0.05), index_years=10)),
    "schaefer, ten-point index, priors on growth and last depletion, process noise": replace(
        noisy_cycle(0.05), index_years=10, priors=("growth", "last_depletion"), options={"process_noise": True}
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
    table = fleetsim.simulate(fleetsim.load(case.scenario, case.settings), case.policy, replicates=count, seed=1)
    random = np.random.default_rng(2)
    table["index"] = 0.001 * table["stock"] * random.lognormal(0, 0.2, len(table))
    table["survey"] = (0.05 * table["stock"] * random.lognormal(0, 0.1, len(table))).where(table["year"] % 3 == 0)
    if case.index_years:
        table["index"] = table["index"].where(table["year"] > table["year"].max() - case.index_years)
    started, fits = time.process_time(), []
    for seed, series in table.groupby("replicate"):
        truth = case.truth | {"last_depletion": series["stock"].iloc[-1] / SCHAEFER["capacity"]}
        centres = {name: truth[name] * random.lognormal(0, np.log(2) / 1.96) for name in case.priors}
        priors = {
            name: (centre / 2, min(centre * 2, 2 if name == "growth" else np.inf)) for name, centre in centres.items()
        }
        fits.append(fit(case.model, series[["year", *case.columns]], seed=seed, priors=priors, **case.options))
    seconds, shown = (time.process_time() - started) / count, []
    present = {"last_stock": table.groupby("replicate")["stock"].last().to_numpy()} if case.model == "schaefer" else {}
    for name, true in (case.truth | present).items():
        low, high = np.array([result.intervals[name] for result in fits]).T
        covered = np.mean((low <= true) & (true <= high))
        width = np.median(np.divide(high, low, out=np.full(count, np.inf), where=low > 0))
        shown.append(f"{name} {covered:.1%} ± {np.sqrt(covered * (1 - covered) / count):.1%} (×{width:.2f})")
    return (
        f"{', '.join(shown)}; warned in {np.mean([bool(f.warnings) for f in fits]):.1%}; {seconds:.2f} s of CPU a fit"
    )


def main() -> None:
    count, pattern = int(sys.argv[1]) if len(sys.argv) > 1 else 400, " ".join(sys.argv[2:])
    warnings.simplefilter("ignore", FleetsimWarning)
    print(
        f"{count} series a case. Each share has its standard error, and the median of the interval's high over its low."
    )
    for name, case in CASES.items():
        if re.search(pattern, name):
            with mock.patch.object(posterior, "NoisyStock", partial(NoisyStock, feedback=case.feedback)):
                print(f"{name}: {measure(case, count)}", flush=True)


if __name__ == "__main__":
    main()
