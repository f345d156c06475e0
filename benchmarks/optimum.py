"""How close `solve` comes on gatto-managed as its grid is refined, set against the best escapement.

Run: python benchmarks/optimum.py
"""

import time

from fleetsim.policies import Escapement, score, solve

SCENARIO = "gatto-managed"


def main() -> None:
    score(SCENARIO, replicates=2).objective  # noqa: B018 (so that imports are not timed)
    started = time.process_time()
    escapement = score(SCENARIO, Escapement(target=497_000), replicates=10_000)
    baseline = time.process_time() - started
    print(f"Escapement of 497,000 earns {escapement.objective.mean:,.0f}; scoring it takes {baseline:.2f} s of CPU.")
    print(f"{'nodes':>8} {'grid expects':>13} {'simulated':>10} {'over escapement':>16} {'CPU / scoring':>14}")
    for nodes in (10, 20, 40, None, 140):
        started = time.process_time()
        solution = solve(SCENARIO, nodes=nodes)
        cost = (time.process_time() - started) / baseline
        gain, _, high = solution.score.minus(escapement)
        print(
            f"{len(solution.policy.nodes[0]):>8} {solution.value:>13,.0f} {solution.score.objective.mean:>10,.0f} "
            f"{f'{gain:+,.0f} ± {high - gain:,.0f}':>16} {cost:>14.0f}"
        )


if __name__ == "__main__":
    main()
