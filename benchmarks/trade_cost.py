"""The CPU time of a year with trade, as a multiple of a race for the same quota."""

import time

import fleetsim
from fleetsim import policies

RUNS = (("aggregate", 1), ("aggregate", 1000), ("arrays", 100), ("agents", 1))


def seconds(engine: str, replicates: int, curvature: float, tradable: bool) -> float:
    fleet = {"rule": "fixed", "boats": 200, "catchability": 0.005, "effort_cost": 1, "cost_curvature": curvature}
    spreads = {} if engine == "aggregate" else {"skill_spread": 0.3, "cost_spread": 0.3}
    stock = {"model": "beverton-holt", "growth": 1.4, "capacity": 1000, "initial": 800, "noise": 0.1}
    fishery = fleetsim.load({"years": 50, "stock": stock, "fleets": {"main": fleet | spreads}})
    times = []
    for _ in range(5):
        start = time.process_time()
        fleetsim.simulate(fishery, policies.Fixed(quota=200, tradable=tradable), engine=engine, replicates=replicates)
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    for engine, replicates in RUNS:
        race = seconds(engine, replicates, 0, tradable=False)
        costs = (f"η = {eta}: {seconds(engine, replicates, eta, tradable=True) / race:.1f}" for eta in (0, 1))
        print(f"{engine}, {replicates:,} replicates", *costs, sep="   ")
