"""The likelihood of a noisy Schaefer stock by brute force, sharing no code with the fit."""

import numpy as np
from scipy import special, stats


def grid_log_likelihood(catch, indices, parameters, index_noises, log_catchabilities, feedback, last_weight=None):
    """Carry the density of the log stock from year to year on a fine grid, and sum over a grid of catchabilities.

    `indices` is (index, year), with NaN for gaps; `log_catchabilities` holds an even grid for each. `last_weight`
    is a function of the last year's depletion, by which each path is weighted.
    """
    growth, capacity, depletion, stock_noise = parameters
    logs = np.log(capacity) + np.arange(-6, 2.5, stock_noise / 5)
    stock, cell = np.exp(logs), logs[1] - logs[0]
    grown = np.maximum(stock * (1 + growth - growth * stock / capacity), 1e-300)
    combinations = np.array(np.meshgrid(*log_catchabilities)).reshape(len(indices), -1)
    mass = np.tile(cell * stats.norm.pdf(logs, np.log(depletion * capacity), stock_noise), (combinations.shape[1], 1))
    for year, landed in enumerate(catch):
        for index, noise, log_q in zip(indices, index_noises, combinations, strict=True):
            if not np.isnan(index[year]):
                mass = mass * stats.norm.pdf(np.log(index[year]), log_q[:, None] + logs, noise)
        if last_weight and year == len(catch) - 1:
            mass = mass * last_weight(stock / capacity)
        # The chance of each cell, from the shocks that would leave its two edges after the catch.
        edges = np.log(np.exp(np.append(logs, logs[-1] + cell) - cell / 2) + landed)
        mass = mass @ np.diff(special.ndtr((edges - np.log(grown)[:, None]) / stock_noise), axis=1)
        mass *= (1 + landed / stock) ** feedback
    return np.log(mass.sum() * np.prod([grid[1] - grid[0] for grid in log_catchabilities]))
