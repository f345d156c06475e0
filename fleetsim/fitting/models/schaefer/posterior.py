"""The estimator with process noise: the peak of the posterior, and draws from it."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from fleetsim.fitting.estimates import ParameterEstimate
from fleetsim.fitting.models.schaefer.assumptions import Assumptions, SearchSpace, normal_within
from fleetsim.fitting.models.schaefer.noisy_stock import NoisyStock
from fleetsim.fitting.models.schaefer.observations import Observations
from fleetsim.fitting.models.schaefer.solution import SchaeferSolution
from fleetsim.fitting.numerics.regression import Sampler
from fleetsim.fitting.numerics.tempering import Particles
from fleetsim.support.arrays import Array

_PARTICLES = 1000
_TEMPERING = 0.6  # its share of the work, for as many draws as particles
_RENEWED, _STUCK = 0.9, 0.5  # shares of the draws that have left the particle that they were copied from
_NUDGE = 1e-4


def fit_noisy_stock(data: Observations, assumed: Assumptions, space: SearchSpace, sampler: Sampler) -> SchaeferSolution:
    model, warnings = NoisyStock(data), []
    if prior := assumed.priors.get("last_depletion"):
        model = replace(model, last_depletion=normal_within(np.log(prior)))
    if space.free.any():
        best, points, renewed = _explore(model, space, sampler)
        if renewed < _STUCK:
            warnings.append(
                f"The sampler moved only {renewed:.0%} of the draws, so the intervals are rough. Narrow the search "
                "with a --prior on growth or capacity, and see whether another --seed agrees."
            )
    else:
        best, points = space.low, np.repeat(space.low, sampler.count, axis=1)
        sampler.progress(1.0)
    draws = model.drawn(points, sampler.random)
    noises = {
        name: ParameterEstimate.from_draws(np.exp(best[k, 0]), np.exp(points[k]))
        for k, name in enumerate(space.names[3:], 3)
    }
    return SchaeferSolution(model.likeliest(best), draws, noises, warnings=warnings)


def _explore(model: NoisyStock, space: SearchSpace, sampler: Sampler) -> tuple[Array, Array, float]:
    """The peak, the draws, and the least share of a batch of them that was renewed."""
    # The search has a stream of its own, so that neither the seed nor the number of draws moves the estimate.
    particles = Particles.from_prior(
        lambda normal: model.log_likelihood(space.from_normal(normal)),
        (int(space.free.sum()), _PARTICLES),
        np.random.default_rng(0),
    )
    batches = -(-sampler.count // _PARTICLES)
    share = _TEMPERING / (_TEMPERING + (1 - _TEMPERING) * batches)
    particles.temper(lambda done: sampler.progress(share * done))
    points = space.from_normal(particles.points)
    best = _climb(model, space, points[:, np.argmax(particles.values + space.log_prior(points))])
    drawn, renewed = [], 1.0
    for _ in range(batches):
        particles = particles.copies(_PARTICLES, sampler.random)
        renewed = min(renewed, particles.spread(_RENEWED))
        drawn.append(particles.points)
        sampler.progress((1 - share) / batches)
    return best, space.from_normal(np.hstack(drawn)[:, : sampler.count]), renewed


def _climb(model: NoisyStock, space: SearchSpace, start: Array) -> Array:
    """The nearest peak of the posterior density of the parameters' logs."""
    nudges = _NUDGE * np.hstack([np.zeros((len(start), 1)), np.eye(len(start)), -np.eye(len(start))])

    def depth_and_slope(point: Array) -> tuple[float, Array]:
        points = point[:, None] + nudges
        depths = -model.log_likelihood(points, 1e-14) - space.log_prior(points)
        above, below = depths[1:].reshape(2, -1)
        return float(depths[0]), (above - below) / (2 * _NUDGE)

    bounds = optimize.Bounds(space.low[:, 0], space.high[:, 0])
    found = optimize.minimize(depth_and_slope, start, jac=True, bounds=bounds, method="L-BFGS-B")
    return np.asarray(found.x)[:, None]
