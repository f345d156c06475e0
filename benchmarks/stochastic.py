"""The speed and the intervals of `analyse --stochastic`: `python benchmarks/stochastic.py [SCENARIO] [--seeds N]`.

SCENARIO is an `ages` stock with one fleet, on Beverton and Holt's curve, that spawns as the year opens and recruits a
year later. It gets the noise of ICES's usual settings.
"""

import argparse
import time
from statistics import median

import numpy as np

import fleetsim
from fleetsim.analysis import stochastic_reference_points

NOISE = {
    "stock.noise": 0.47,
    "stock.noise_autocorrelation": 0.4,
    "regulator.implementation_noise": 0.234,
    "regulator.implementation_autocorrelation": 0.423,
}


def bare_loop(scenario: fleetsim.Scenario, grid: np.ndarray, blim: float) -> tuple[np.ndarray, np.ndarray]:
    """The median landings and the risk at each F, in 1,000 replicates of 200 years of which 50 are kept."""
    stock, (fleet,) = scenario.stock, scenario.fleets.values()

    def by_age(values: object) -> np.ndarray:
        return np.full(scenario.classes, values, dtype=float)

    def errors(noise: float, correlation: float) -> np.ndarray:
        series = random.standard_normal((200, 1000))
        for year in range(1, 200):
            series[year] = correlation * series[year - 1] + np.sqrt(1 - correlation**2) * series[year]
        return np.exp(noise * series)

    random, (first, last) = np.random.default_rng(0), np.subtract(stock.fbar_ages, stock.first_age)
    pattern = by_age(fleet.catchability)[:, None] / by_age(fleet.catchability)[first : last + 1].mean()
    natural, spawning = by_age(stock.natural_mortality)[:, None], by_age(stock.weight) * by_age(stock.maturity)
    landed = (1 - by_age(stock.discard_share)) * by_age(stock.landings_weight or stock.weight)
    shocks = errors(stock.noise, stock.noise_autocorrelation)
    misses = errors(scenario.regulator.implementation_noise, scenario.regulator.implementation_autocorrelation)
    medians, risks = [], []
    for fbar in grid:
        numbers, landings, below = by_age(stock.initial)[:, None] * np.ones(1000), [], []
        for year in range(200):
            fishing = pattern * (fbar * misses[year])
            deaths = fishing + natural
            survivors, ssb = numbers * np.exp(-deaths), spawning @ numbers
            if year >= 150:
                landings.append(landed @ (fishing / deaths * (numbers - survivors)))
                below.append(ssb < blim)
            numbers[0], numbers[1:] = stock.a * ssb / (stock.b + ssb) * shocks[year], survivors[:-1]
            numbers[-1] += survivors[-1] * stock.plus_group
        medians.append(np.median(landings))
        risks.append(np.mean(below))
    return np.array(medians), np.array(risks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default="flatfish")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    scenario, results, ratios = fleetsim.load(options.scenario, NOISE), [], []
    for seed in range(options.seeds):
        start = time.process_time()
        ours = stochastic_reference_points(scenario, seed=seed)
        middle = time.process_time()
        medians, risks = bare_loop(scenario, ours.mortality, ours.blim)
        bare = time.process_time() - middle
        np.testing.assert_allclose(ours.median_landings, medians, rtol=0.03, atol=0.02 * medians.max())
        np.testing.assert_allclose(ours.risk, risks, atol=0.04)
        results.append(ours)
        ratios.append((middle - start) / bare)
        print(f"seed {seed}: Fmsy {ours.fmsy:.4f}, Fp05 {ours.fp05:.4f}; {middle - start:.2f} s against {bare:.2f} s")
    print(
        f"It takes {median(ratios):.1f} times the bare loop ({min(ratios):.1f} to {max(ratios):.1f}); the target is 10."
    )
    for name in ("fmsy", "fp05"):
        mean = np.mean([getattr(result, name) for result in results])
        held = sum(low <= mean <= high for low, high in (getattr(result, f"{name}_interval") for result in results))
        print(f"{name}: the mean is {mean:.4f}, and {held} of {len(results)} intervals hold it.")


if __name__ == "__main__":
    main()
