"""The timed jobs. Each runs in a process of its own, and returns the amount of work that it did.

Run as `python jobs.py NAME JSON`, it prints the time, the work and the peak memory as JSON.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

SCENARIO = "gatto-managed"


def simulate(scenario: str = SCENARIO, settings: dict[str, Any] | None = None, **options: Any) -> float:
    """Boat-years where a resolution is given, and else rows."""
    import fleetsim

    table = fleetsim.simulate(fleetsim.load(scenario, settings), **options)
    return float(table["boats"].sum() * options["resolution"] if "resolution" in options else len(table))


def species(classes: int, replicates: int) -> float:
    stock = {"model": "logistic", "growth": [0.3] * classes, "capacity": 8000, "initial": 8000, "noise": 0.1}
    return simulate("schaefer", {"stock": stock}, replicates=replicates, years=100) * classes


def plain_loop(replicates: int) -> float:
    import baselines

    return len(baselines.plain_loop(replicates))


def plain_mesa(resolution: int, years: int) -> float:
    import baselines

    return float(baselines.plain_mesa(resolution, years)["boats"].sum() * resolution)


def bare_turnover(resolution: int, years: int) -> float:
    import baselines

    return baselines.bare_turnover(resolution, years)


def floor(replicates: int, columns: int) -> float:
    import baselines

    return len(baselines.floor(replicates, 100, columns)[0])


def vector_env(steps: int, fisheries: int = 1024, engine: str = "aggregate") -> float:
    import gymnasium
    import numpy as np

    import fleetsim.envs  # noqa: F401

    envs = gymnasium.make_vec("fleetsim/Fishery-v0", num_envs=fisheries, scenario=SCENARIO, engine=engine)
    envs.reset(seed=0)
    actions, played = np.zeros((fisheries, 1), dtype=np.float32), 0
    for _ in range(steps):
        played += envs.step(actions)[4]["_catch"].sum()  # a step that only restarts is not counted
    return float(played)


def _make_env(engine: str = "aggregate") -> Any:
    import gymnasium

    import fleetsim.envs  # noqa: F401

    return gymnasium.make("fleetsim/Fishery-v0", scenario=SCENARIO, engine=engine)


def _play(env: Any, action: Any, steps: int) -> float:
    env.reset(seed=0)
    for _ in range(steps):
        if any(env.step(action)[2:4]):
            env.reset()
    return steps


def single_env(steps: int, engine: str = "aggregate") -> float:
    import numpy as np

    return _play(_make_env(engine), np.zeros(1, dtype=np.float32), steps)


def cart_pole(steps: int) -> float:
    import gymnasium

    return _play(gymnasium.make("CartPole-v1"), 1, steps)


def peer_env(steps: int) -> float:
    """gym-fishing's `fishing-v1`, without gym's wrappers, under a catch that the stock can bear."""
    import numpy as np
    from gym_fishing.envs import FishingCtsEnv

    env, action = FishingCtsEnv(), np.array([-0.95], dtype=np.float32)
    env.reset()
    for _ in range(steps):
        if env.step(action)[2]:
            env.reset()
    return steps


def train(steps: int) -> float:
    from fleetsim import policies

    return policies.train(SCENARIO, steps=steps).curve[-1].steps


def default_ppo(steps: int) -> float:
    from stable_baselines3 import PPO

    return PPO("MlpPolicy", _make_env(), seed=0, device="cpu").learn(steps).num_timesteps


# A small run first, so that imports are not timed.
_SMALL = {"replicates": 2, "years": 2, "steps": 64, "resolution": 1}


def measure(job: Callable[..., float], arguments: dict[str, Any]) -> dict[str, float]:
    job(**arguments | {key: value for key, value in _SMALL.items() if key in arguments})
    start = time.perf_counter()
    work = job(**arguments)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    return {"seconds": seconds, "work": work, "bytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit}


if __name__ == "__main__":
    print(json.dumps(measure(globals()[sys.argv[1]], json.loads(sys.argv[2]))))
