"""A year's shocks as a few weighted cases, so that an expectation is a sum."""

from itertools import product

import numpy as np

from fleetsim.support.arrays import Array, ratio

_REACH = 4.0  # standard deviations
_SAMPLED_CASES = 32


def normal_cases(shocks: int, finest: int) -> tuple[Array, Array]:
    """Cases of independent standard normal shocks, as (shock, case), and their weights.

    One shock gets `finest` even steps, which suit the kinks of a value function better than Gauss's nodes. Two or
    three get a product of Gauss-Hermite rules. More get mirrored Sobol points with exactly the right covariance.
    """
    if shocks == 0:
        return np.zeros((0, 1)), np.ones(1)
    if shocks == 1:
        steps = np.linspace(-_REACH, _REACH, finest)
        density = np.exp(-(steps**2) / 2)
        return steps[None], density / density.sum()
    if shocks <= 3:
        nodes, weights = np.polynomial.hermite_e.hermegauss(5 if shocks == 2 else 3)
        joint = np.prod(list(product(weights, repeat=shocks)), axis=1)
        return np.array(list(product(nodes, repeat=shocks))).T, joint / joint.sum()
    from scipy.stats import qmc

    count = _SAMPLED_CASES // 2 * 2 ** (shocks // 12)
    half = qmc.MultivariateNormalQMC(np.zeros(shocks), seed=0).random(count).T
    cases = np.concatenate([half, -half], axis=1)
    whitened = np.linalg.solve(np.linalg.cholesky(np.cov(cases, bias=True)), cases)
    return np.asarray(whitened, dtype=np.float64), np.full(2 * count, 0.5 / count)


def chance_below_zero(values: Array, normals: Array, weights: Array) -> Array:
    """The chance that a quantity is negative, given its (row, case) `values` in the cases of `normal_cases`.

    Counting the cases would rise in steps, which an optimiser would hide between. So each case is widened into a
    bell that overlaps its neighbours, and drawn towards the mean so that the variance stays as it was.
    """
    from scipy.special import ndtr

    if not len(normals):
        return (values[:, 0] < 0).astype(np.float64)
    width = 0.6 * (normals[0, 1] - normals[0, 0]) if len(normals) == 1 else 0.8
    mean = (values @ weights)[:, None]
    spread = np.sqrt((values - mean) ** 2 @ weights)[:, None]
    centres = mean + np.sqrt(1 - width**2) * (values - mean)
    return np.asarray(ndtr(ratio(-centres, width * spread, np.where(centres < 0, np.inf, -np.inf))) @ weights)
