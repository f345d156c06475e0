"""The estimator without process noise: the best exact stock, and a bootstrap of it."""

from dataclasses import replace

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting import diagnostics
from fleetsim.fitting.estimates import ParameterEstimate, Residuals
from fleetsim.fitting.models.schaefer import doubts
from fleetsim.fitting.models.schaefer.assumptions import Assumptions, SearchSpace
from fleetsim.fitting.models.schaefer.exact_stock import ExactStock
from fleetsim.fitting.models.schaefer.observations import Observations, of_index
from fleetsim.fitting.models.schaefer.search import SearchOutcome, search
from fleetsim.fitting.models.schaefer.solution import SchaeferSolution
from fleetsim.fitting.numerics.descent import descend, sum_of_squares
from fleetsim.fitting.numerics.regression import Sampler
from fleetsim.support.arrays import Array

_SEARCH = 0.3  # its share of the work
_AT_ONCE = 1000  # redrawn sets


def fit_exact_stock(data: Observations, assumed: Assumptions, space: SearchSpace, sampler: Sampler) -> SchaeferSolution:
    problem = ExactStock.observed(data, space)
    found = search(problem)
    sampler.progress(_SEARCH)
    if not np.isfinite(found.rss):
        cure = "Raise what --fix holds, or give a --prior instead." if assumed.fixed else "Check them."
        raise InputError(f"No stock within the search's bounds could have given these catches. {cure}")
    best = problem.fisheries(found.best)
    residuals = data.residuals(best.stock[:, 0], best.catchability[:, 0])
    noises, log_indices = {}, []
    for index, errors in residuals.items():
        # Each index pays for its own catchability, and for its share of the rest.
        freedom = problem.freedom * (len(errors.years) - 1) / (data.seen.sum() - len(residuals))
        noise = noises[of_index("survey_noise", index)] = sampler.noise(errors.rss, freedom)
        log_indices.append(np.log(errors.fitted)[:, None] + _errors(errors, noise, sampler))
    redrawn = replace(problem, log_indices=log_indices, centres=_prior_centres(space, found.best, sampler))
    warnings = doubts.knife_edge(problem, found, assumed) + doubts.rival_optimum(problem, found, assumed)
    fragile = bool(warnings) or found.in_sliver
    if fragile:  # a descent cannot travel far along so narrow a valley, so the draws need starts all along the way
        found = replace(found, allowed=found.all_allowed(problem.freedom))
    return SchaeferSolution(
        best,
        redrawn.fisheries(_refit(redrawn, found, sampler)),
        noises,
        allowed=problem.fisheries(found.allowed),
        vast=bool(space.free[1] and found.allowed[1].max() >= space.high[1, 0]),
        fragile=fragile,
        warnings=warnings + _overruled(problem, assumed, found),
    )


def _errors(residuals: Residuals, noise: ParameterEstimate, sampler: Sampler) -> Array:
    """Resampled errors that come in runs as the residuals do: independent ones would overstate what is known."""
    count, years = len(residuals.values), residuals.years - residuals.years[0]
    # A fitted curve absorbs part of any run, and so lowers the correlation by about (1 + 3ρ + parameters) / n.
    seen = diagnostics.persistence(residuals)
    correlation = float(np.clip(seen + (2 + 3 * max(seen, 0)) / count, 0, 0.9))
    errors = sampler.errors(residuals.values, noise, years[-1] + 1)
    for t in range(1, len(errors)):
        errors[t] = correlation * errors[t - 1] + np.sqrt(1 - correlation**2) * errors[t]
    return np.asarray(errors[years])


def _prior_centres(space: SearchSpace, best: Array, sampler: Sampler) -> Array:
    """A prior is one more observation, and is redrawn like the rest: where the data are silent, the draws follow it."""
    centres, k = np.repeat(best, sampler.count, axis=1), space.informed
    centres[k] += sampler.random.standard_normal(centres[k].shape) / space.precision[k]
    return centres


def _refit(problem: ExactStock, found: SearchOutcome, sampler: Sampler) -> Array:
    """Each redrawn set is fitted from the estimate, or from another plausible point if that suits it better."""
    starts, space, points = np.hstack([found.best, found.allowed]), problem.space, []
    for sets in np.array_split(np.arange(sampler.count), -(-sampler.count // _AT_ONCE)):
        some = replace(problem, log_indices=[logs[:, sets] for logs in problem.log_indices])
        some = replace(some, centres=problem.centres[:, sets])
        rss = [sum_of_squares(problem.misfit(start[:, None], sets)) for start in starts.T]
        points.append(descend(some.misfit, starts[:, np.argmin(rss, axis=0)], space.low, space.high, 1e-6)[0])
        sampler.progress((1 - _SEARCH) * len(sets) / sampler.count)
    return np.hstack(points)


def _overruled(problem: ExactStock, assumed: Assumptions, found: SearchOutcome) -> list[str]:
    """Whether the data alone are fitted far better at values that the user's priors or fixed values rule out."""
    if not (assumed.priors or assumed.fixed):
        return []
    space = SearchSpace.of(problem.data, Assumptions(free_initial=not assumed.starts_at_capacity))
    unaided = ExactStock.observed(problem.data, space)
    if unaided.freedom < 1:
        return []
    return doubts.better_unaided(unaided, search(unaided), found.best, assumed)
