"""How well `train` does with its defaults: against the optimum where it is known, and the best tuned rule where not.

    python benchmarks/learning.py [seeds] [scales] [unsolved] [sac]

With no argument it runs all four parts, in about eight minutes on one core. Every score is on a seed that no training
or tuning used. It exits with 1 if a share of the optimum misses its target.
"""

import sys
import time
from typing import Any

import fleetsim
from fleetsim import Scenario
from fleetsim.policies import Score, score, train, tune_baselines
from fleetsim.policies.optimum.solve import solve
from fleetsim.support.intervals import Estimate, mean_of

UNSEEN = 1000
REPLICATES = {"aggregate": 2000, "agents": 100}
MURKY = {
    "regulator.survey_noise": 0.3,
    "regulator.survey_lag": 2,
    "changes": [{"key": "fleets.main.catchability", "from_year": 10, "trend": 0.02}],
}


def gatto(capacity: float, boats: float, growth: float) -> Scenario:
    """`gatto-managed` in other units of fish and of boats, and with another growth rate."""
    fish, fleet = capacity / 1e6, boats / 240
    return fleetsim.load(
        "gatto-managed",
        {
            "stock.capacity": capacity,
            "stock.initial": 0.36 * capacity,
            "stock.growth": growth,
            "fleets.main.boats": boats,
            "fleets.main.catchability": 0.0035 / fleet,
            "fleets.main.investment": 0.03 * fleet**2 / fish,
            "fleets.main.effort_cost": 500 * fish / fleet,
            "fleets.main.fixed_cost": 400 * fish / fleet,
        },
    )


def scored(scenario: Scenario, policy: Any, engine: str = "aggregate", replicates: int | None = None) -> Score:
    return score(scenario, policy, engine=engine, replicates=replicates or REPLICATES[engine], seed=UNSEEN)


def share(difference: Estimate, whole: float) -> str:
    """A policy's share of a `whole`, from its paired difference from it."""
    return f"{1 + difference.mean / whole:.2%} ± {(difference.high - difference.mean) / abs(whole):.2%}"


def against_the_optimum(name: str, scenario: Scenario, seeds: range, target: float, algorithm: str = "ppo") -> bool:
    optimum, met = scored(scenario, solve(scenario).policy), True
    for seed in seeds:
        start = time.process_time()
        training = train(scenario, algorithm=algorithm, seed=seed)
        seconds, steps = time.process_time() - start, training.curve[-1].steps
        gap = scored(scenario, training.policy).minus(optimum)
        reached = 1 + gap.mean / optimum.objective.mean >= target
        met &= reached
        print(
            f"{name}, {algorithm}, seed {seed}: {share(gap, optimum.objective.mean)} of the optimum "
            f"({'meets' if reached else 'MISSES'} {target:.0%}); {steps:,} steps in {seconds:.0f} s of CPU",
            flush=True,
        )
    return met


def against_the_rules(name: str, scenario: Scenario) -> None:
    rivals = {f"tuned {tuned.policy.name}": tuned.policy for tuned in tune_baselines(scenario).values()}
    policies = rivals | {"learned": train(scenario).policy}
    scores = {label: scored(scenario, policy) for label, policy in policies.items()}
    print(name)
    for label, policy in policies.items():
        result, boats = scores[label], scored(scenario, policy, "agents")
        aggregate = result.objectives[: len(boats.objectives)]
        survives = share(mean_of(boats.objectives - aggregate), aggregate.mean())
        (mean, _, high), gap = result.objective, result.minus(scores["learned"])
        print(
            f"  {label}: {mean:,.0f} ± {high - mean:,.0f}; its lead {gap.mean:,.0f} ± {gap.high - gap.mean:,.0f}; "
            f"collapses {result.risk.mean:.1%}; keeps {survives} on the agents engine",
            flush=True,
        )


def main(parts: list[str]) -> int:
    known = ["seeds", "scales", "unsolved", "sac"]
    if not set(parts) <= set(known):
        sys.exit(__doc__)
    import stable_baselines3  # noqa: F401 (so that the first run's time leaves the import out)

    met, managed, parts = True, fleetsim.load("gatto-managed"), parts or known
    if "seeds" in parts:
        met &= against_the_optimum("gatto-managed", managed, range(5), 0.99)
    if "scales" in parts:
        for sizes in [(10, 20, 0.5), (5000, 3, 1.4), (1e8, 5000, 1.8)]:
            met &= against_the_optimum("{:g} fish, {} boats, growth {}".format(*sizes), gatto(*sizes), range(1), 0.98)
    if "unsolved" in parts:
        against_the_rules("rebuild, with noise", fleetsim.load("rebuild", {"stock.noise": 0.3}))
        against_the_rules("gatto-managed, with a noisy, late survey and drift", managed.with_settings(MURKY))
    if "sac" in parts:
        met &= against_the_optimum("gatto-managed", managed, range(1), 0.99, "sac")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
