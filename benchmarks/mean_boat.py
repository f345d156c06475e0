"""What it costs to make a policy on the mean boat: the shipped experiments `mean-boat-*`, pair by pair.

    python benchmarks/mean_boat.py

Each row is one kind of policy, made on both engines and scored on individuals in the same replicates.
"""

import tomllib

from fleetsim import experiments
from fleetsim.experiments.mse.design.inputs import SHIPPED
from fleetsim.support.intervals import mean_of

KINDS = ("fixed", "escapement", "hockey-stick", "learned")


def main() -> None:
    print("| Fishery | Policy | Promised | Made on the mean boat | Made on individuals | Cost | Collapses |")
    for name in ("selective-exit", "poaching"):
        keys = tomllib.loads((SHIPPED / f"mean-boat-{name}.toml").read_text(encoding="utf-8"))
        runs = experiments.run(keys | {"engines": ["arrays", "aggregate"]}, report=False, workers=1).replicates
        runs = runs.set_index(["engine", "policy", "replicate"]).sort_index()
        for kind in KINDS:
            promised = runs.loc["aggregate", f"{kind}-mean-boat"]
            blind, informed = (runs.loc["arrays", f"{kind}-{made}"] for made in ("mean-boat", "individuals"))
            cost, whole = mean_of((informed.rent - blind.rent).to_numpy()), informed.rent.mean()
            rents = " | ".join(f"{each.rent.mean() / 1e6:.2f}" for each in (promised, blind, informed))
            print(
                f"| `{name}` | {kind} | {rents} | {cost.mean / whole:.1%} ± {(cost.high - cost.mean) / whole:.1%} | "
                f"{blind.collapse.mean():.1%}, {informed.collapse.mean():.1%} |"
            )


if __name__ == "__main__":
    main()
