"""Whether fleets that learn by self-play find what theory says they should.

    python benchmarks/games.py [war] [shared] [selfish] [--seeds N]

Each part trains PPO for a million steps with each of N seeds (3). The theory and the best reply come from the
equations written here, and not from the simulator. It exits with 1 if any seed misses its target.
"""

import argparse
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecNormalize

from fleetsim.envs import SB3GameEnv, parallel_env
from fleetsim.support.arrays import Array

STEPS, SLOTS = 1_000_000, 256
DISCOUNT, CAPACITY, YEARS = 1 / 1.1, 1000.0, 20
ELASTICITY = 0.8  # α, of the fish war's growth
GROWTH, FLEETS, CATCHABILITY, COST = 0.8, 4, 0.5, 100.0  # of the commons


def power_law(stock: Array) -> Array:
    return CAPACITY * (stock / CAPACITY) ** ELASTICITY


FISH_WAR = {
    "years": YEARS,
    "stock": {"model": f"{__file__}:power_law", "initial": CAPACITY, "harvest_first": True},
    "fleets": {"country": {"rule": "fixed", "boats": 2, "catchability": 1.0}},
    "regulator": {"discount_rate": 0.1},
}
COMMONS = {
    "years": YEARS,
    "stock": {"model": "ricker", "growth": GROWTH, "capacity": CAPACITY, "initial": CAPACITY},
    "fleets": {"fleet": {"rule": "fixed", "boats": FLEETS, "catchability": CATCHABILITY, "effort_cost": COST}},
    "regulator": {"discount_rate": 0.1},
}


def self_play(scenario: dict[str, Any], reward: str, seed: int) -> PPO:
    """The recipe of the manual's page on learning fleets."""
    game = parallel_env(scenario, reward=reward, split="boats", random_start=True)
    envs = VecNormalize(SB3GameEnv(game, SLOTS // game.max_num_agents), norm_obs=False, gamma=game.discount)
    model = PPO(
        "MlpPolicy",
        envs,
        gamma=game.discount,
        n_steps=20,
        batch_size=640,
        n_epochs=6,
        gae_lambda=0.8,
        learning_rate=lambda left: 1.5e-3 * max(left, 0),
        policy_kwargs={"log_std_init": -1.0},
        seed=seed,
        device="cpu",
    )
    model.set_logger(Logger(None, []))
    return model.learn(STEPS)


def played(scenario: dict[str, Any], model: PPO) -> list[dict[str, Any]]:
    """200 years from the unfished stock, with no exploration."""
    game = parallel_env(scenario, {"years": 200}, split="boats")
    seen, years = game.reset(seed=0)[0], []
    while game.agents:
        seen, *_, infos = game.step({agent: model.predict(row, deterministic=True)[0] for agent, row in seen.items()})
        years.append(infos[game.possible_agents[0]])
    return years


def late_mean(years: list[dict[str, Any]], column: str) -> float:
    return float(np.mean([year[column] for year in years[-50:]]))


def war_share(countries: int) -> float:
    """The share of the stock caught where F solves (N - 1) / F + 1 / (e^F - 1) = αδ / (1 - αδ)."""
    future = ELASTICITY * DISCOUNT / (1 - ELASTICITY * DISCOUNT)
    return float(-np.expm1(-brentq(lambda f: (countries - 1) / f + 1 / np.expm1(f) - future, 1e-6, 20)))


def ricker(spawners: Any) -> Any:
    return spawners * np.exp(GROWTH * (1 - spawners / CAPACITY))


def cooperative_stock() -> float:
    """A sole owner leaves the s at which (1 - c / (q s)) = δ G'(s) (1 - c / (q G(s))), and the stock is G(s)."""
    unit_cost = COST / CATCHABILITY

    def gain(left: float) -> float:
        slope = ricker(left) * (1 / left - GROWTH / CAPACITY)
        return float(DISCOUNT * slope * (1 - unit_cost / ricker(left)) - (1 - unit_cost / left))

    return float(ricker(brentq(gain, unit_cost, CAPACITY)))


def best_reply(model: PPO) -> tuple[Array, Array, Array]:
    """Stocks, and from each one fleet's present value: as it has learned to play, and at its best against the rest."""
    stocks, options = np.linspace(20, 1100, 1081), np.linspace(0, 1, 401)
    envs = SB3GameEnv(parallel_env(COMMONS, split="boats"), len(stocks))
    envs.set_options({"stock": stocks[:, None]})
    rows = np.asarray(envs.reset())[: len(stocks)]
    learned = (model.predict(rows, deterministic=True)[0].astype(np.float64) + 1) / 2

    shares = np.hstack([learned, np.tile(options, (len(stocks), 1))])  # (stock, option); the learned share is first
    effort = shares + (FLEETS - 1) * learned
    catch = stocks[:, None] * -np.expm1(-CATCHABILITY * effort)
    profit = catch * shares / np.maximum(effort, 1e-300) - COST * shares
    place = np.interp(ricker(stocks[:, None] - catch), stocks, np.arange(len(stocks)))
    below = np.minimum(place.astype(int), len(stocks) - 2)
    weight, states = place - below, np.arange(len(stocks))

    def value_of(choice: Any) -> Array:
        up, low = weight[states, choice], below[states, choice]
        moves = sparse.csr_array((np.r_[1 - up, up], (np.r_[states, states], np.r_[low, low + 1])), (len(states),) * 2)
        return np.asarray(
            spsolve(sparse.eye_array(len(states), format="csr") - DISCOUNT * moves, profit[states, choice])
        )

    own = best = value_of(np.zeros(len(stocks), dtype=int))
    for _ in range(100):  # policy iteration
        ahead = profit + DISCOUNT * ((1 - weight) * best[below] + weight * best[below + 1])
        if np.allclose(ahead.max(axis=1), best, rtol=0, atol=1e-9):
            return stocks, own, best
        best = value_of(ahead.argmax(axis=1))
    raise RuntimeError("the best reply did not converge")


def war(seed: int) -> tuple[str, bool]:
    years = played(FISH_WAR, self_play(FISH_WAR, "log-catch", seed))
    share = late_mean(years, "catch") / late_mean(years, "stock")
    text = f"{share:.4f} of the stock is caught; theory {war_share(2):.5f}, and {war_share(1):.5f} in cooperation"
    return text, abs(share - war_share(2)) <= 0.015


def shared(seed: int) -> tuple[str, bool]:
    years = played(COMMONS, self_play(COMMONS, "shared", seed))
    stock, theory = late_mean(years, "stock"), cooperative_stock()
    text = f"stock {stock:.1f}, rent {late_mean(years, 'rent'):.2f}; theory {theory:.2f} ({stock / theory - 1:+.2%})"
    return text, abs(stock / theory - 1) <= 0.02


def selfish(seed: int) -> tuple[str, bool]:
    model = self_play(COMMONS, "profit", seed)
    years, (stocks, own, best) = played(COMMONS, model), best_reply(model)
    simulated = sum(DISCOUNT**year * row["profit_fleet_1"] for year, row in enumerate(years))
    assert abs(np.interp(CAPACITY, stocks, own) / simulated - 1) < 1e-3, "the equations here are not the game's"
    late = [year["stock"] for year in years[-50:]]
    unfished, depleted = (
        np.interp(starts, stocks, best).mean() / np.interp(starts, stocks, own).mean() - 1
        for starts in (CAPACITY, late)
    )
    text = (
        f"stock {np.mean(late):.1f} ({min(late):.0f} to {max(late):.0f}), rent {late_mean(years, 'rent'):.2f}; a best "
        f"reply gains {unfished:.2%} over the game, and {depleted:.2%} if counted from its last 50 years' stocks"
    )
    return text, bool(unfished < 0.01)


PARTS: dict[str, Callable[[int], tuple[str, bool]]] = {"war": war, "shared": shared, "selfish": selfish}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(PARTS)}")
    torch.set_num_threads(1)
    missed = False
    for seed in range(arguments.seeds):
        for name in arguments.parts or PARTS:
            start = time.process_time()
            text, met = PARTS[name](seed)
            seconds = time.process_time() - start
            print(f"{name:8} seed {seed}: {text} [{seconds:.0f} CPU-s]{'' if met else '  MISSED'}", flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
