"""Reasons to doubt a fit of Schaefer's model. Each warning ends with what has not been tried yet."""

import numpy as np
from scipy import signal, special

from fleetsim.fitting import diagnostics
from fleetsim.fitting.diagnostics import rounded
from fleetsim.fitting.estimates import ParameterEstimate, Residuals
from fleetsim.fitting.models.schaefer.assumptions import STOCK_KEYS, Assumptions, SearchSpace
from fleetsim.fitting.models.schaefer.exact_stock import ExactStock, stock_path
from fleetsim.fitting.models.schaefer.observations import Observations, index_in_words
from fleetsim.fitting.models.schaefer.search import LAST_DIGIT, SearchOutcome, margin_of
from fleetsim.fitting.models.schaefer.solution import SchaeferSolution
from fleetsim.fitting.numerics.regression import plausible
from fleetsim.support.arrays import Array

# The share of capacity whose loss would exhaust the stock: if the indices miss much of its fall, and in any case.
_KNIFE_EDGE, _ANY_KNIFE_EDGE = 0.002, 1e-6
_MOST_OF_THE_FALL, _MOST_OF_THE_CATCH = 2 / 3, 1 / 2
_APART = np.log(1.5)  # in growth, between two optima
_RIDGE = 1.0  # between them, in units of twice the log likelihood
_LOPSIDED = 3.0  # the mean shock, in its standard errors
_LITTLE_ADDED = 0.6  # an interval's width over its prior's, in logs
_FISHED_DOWN = "If the stock was already fished down in the first year, give --free-initial."


def more_knowledge(assumed: Assumptions) -> str:
    """What to try when the data say too little."""
    if not assumed.knows("growth"):
        # A prior alone would trade this warning for intervals that are too narrow, unless the stock has no noise.
        noise = "" if assumed.process_noise else ", and let the stock be noisy, with --process-noise"
        return f"Give what is known of the species' growth, as in --prior growth=0.2:0.8{noise}."
    if assumed.free_initial and not assumed.knows("first_depletion"):
        return "Give what is known of the first year's stock over capacity, as in --prior first_depletion=0.5:1."
    if not assumed.knows("capacity"):
        return "Give what is known of the unfished stock, with --prior capacity=LOW:HIGH in the catch's unit."
    return "Narrow the priors if you can, or add another index."


def more_noise(assumed: Assumptions) -> str:
    """What to try when the stock does not follow the model."""
    if assumed.process_noise:
        return "Check the index, or fit fewer years, with --from-year or --to-year."
    return "Let the stock be noisy too, with --process-noise" + (
        "." if assumed.knows("growth") else ", and give what is known of its growth, as in --prior growth=0.2:0.8."
    )


def knife_edge(problem: ExactStock, found: SearchOutcome, assumed: Assumptions) -> list[str]:
    """A fitted stock that a little less capacity would exhaust.

    Any stock that was fished far down is near that edge, and is well determined if an index followed it there. If none
    did, the fall itself is only inferred, from a balance that the least noise would upset.
    """
    falls = np.maximum(-np.diff(np.log(stock_path(problem.data.catch, found.best)[:, 0])), 0)
    first, last = np.flatnonzero(problem.data.seen.any(axis=0))[[0, -1]]
    followed = falls[first:last].sum() >= _MOST_OF_THE_FALL * falls.sum()
    if found.margin >= (_ANY_KNIFE_EDGE if followed else _KNIFE_EDGE) or is_exact(found.rss, problem.freedom):
        return []
    digit = 10 ** np.floor(np.log10(percent := max(100 * found.margin, 1e-6)))
    shown = np.format_float_positional(np.ceil(percent / digit) * digit, precision=1, fractional=False)  # rounded up
    return [
        f"The fit sits on a knife edge: with {shown}% less capacity, the catches would exhaust the stock. It is held "
        f"there by the assumption that the stock has no noise, and the intervals are too narrow. {more_noise(assumed)}"
    ]


def late_indices(data: Observations, assumed: Assumptions) -> list[str]:
    """Indices that begin after most of the fishing.

    Few stocks would end depleted yet alive under those catches, and any large one would last, so the fit leans to a
    large one. The catches may in truth have fallen because the stock did.
    """
    first = int(data.seen.any(axis=0).argmax())
    before = data.catch[:first].sum() / data.catch.sum()
    if before <= _MOST_OF_THE_CATCH or assumed.knows("last_depletion"):
        return []
    return [
        f"No index begins until {data.years[first]}, when {before:.0%} of the catch had been taken, so none shows how "
        "far the stock fell. A depleted stock can then pass for a large one, and lie below the intervals. Give what is "
        "known of the last year's stock over capacity, with --prior last_depletion=LOW:HIGH"
        + ("." if assumed.process_noise else " and --process-noise.")
    ]


def is_exact(rss: float, count: int) -> bool:
    """Whether log residuals are no more than rounding, as those of a simulation without noise are."""
    return rss < 1e-8 * count


def rival_optimum(problem: ExactStock, found: SearchOutcome, assumed: Assumptions) -> list[str]:
    """A second optimum, beyond a ridge, that the F test cannot tell from the best."""
    points, rss = found.profile.points, np.minimum(found.profile.rss, 1e6 * found.rss)
    dips, _ = signal.find_peaks(-problem.freedom * np.log(np.pad(rss, 1, constant_values=rss.max())), prominence=_RIDGE)
    rivals = [
        k
        for k in dips - 1
        if abs(points[0, k] - found.best[0, 0]) > _APART
        and plausible(np.array([rss[k], found.rss]), problem.freedom)[0]
        and (rss[k] < found.rss or margin_of(problem, points[:, [k]]) > LAST_DIGIT)  # nearer in, rounding makes dips
    ]
    if not rivals:
        return []
    k = min(rivals, key=lambda k: rss[k])
    rival = _described(problem, points[:, [k]])
    if rss[k] < found.rss:
        said = f"a better optimum elsewhere, with a stock even nearer to exhaustion: {rival}."
    else:
        said = f"a second optimum, which fits about as well: {rival}. A little more data could make it the better one."
    return [f"There is {said} {more_knowledge(assumed)}"]


def better_unaided(unaided: ExactStock, found: SearchOutcome, best: Array, assumed: Assumptions) -> list[str]:
    """Whether the optimum `found` without priors or fixed values beats `best`, by an F test at the 1% level."""
    given = [key for key in STOCK_KEYS if assumed.knows(key)]
    rss = float(unaided.rss(best)[0])
    gain = (rss - found.rss) / len(given) / (found.rss / unaided.freedom)
    if not special.fdtrc(len(given), unaided.freedom, gain) < 0.01 or is_exact(rss, unaided.freedom):
        return []
    return [
        f"There is a better optimum elsewhere: without what was given for {' and '.join(given)}, the data are fitted "
        f"far better by {_described(unaided, found.best)}. Check what you gave, or widen it. {more_noise(assumed)}"
    ]


def _described(problem: ExactStock, point: Array) -> str:
    shown = {name: rounded(row[0], 3) for name, row in problem.fisheries(point).quantities(problem.data).items()}
    return f"a growth of {shown['growth']}, a capacity of {shown['capacity']} and an MSY of {shown['msy']}"


def no_width(names: list[str], assumed: Assumptions) -> list[str]:
    if not names:
        return []
    return [
        f"The interval of {' and '.join(names)} came out with no width, which an index this noisy cannot support, so "
        f"none is given; the draws are as narrow. {more_noise(assumed)}"
    ]


def of_estimates(
    estimates: dict[str, ParameterEstimate], solution: SchaeferSolution, space: SearchSpace, assumed: Assumptions
) -> list[str]:
    """Estimates at a bound, against their priors, or poorly determined."""
    warnings, best, cure = [], solution.best.point[:, 0], more_knowledge(assumed)
    for k in np.flatnonzero(space.free):
        name = space.names[k]
        if min(best[k] - space.low[k, 0], space.high[k, 0] - best[k]) < 1e-3:
            cause = "The index does not respond to the catches as the model needs."
            warnings += diagnostics.at_bound(
                name, estimates[name].value, f"{_FISHED_DOWN if assumed.starts_at_capacity else cause} {cure}"
            )
    warnings += _against_priors(estimates, assumed)
    if solution.allowed is None:
        return (
            warnings + (_left_to_defaults(estimates, assumed) or _wide(estimates, cure)) + _untypical(estimates, cure)
        )
    growths, capacities = np.exp(np.ptp(solution.allowed.point[:2], axis=1))
    if space.free[:2].all() and max(growths, capacities) > 10:
        reason = f"growth can vary {growths:.0f}-fold, and capacity {capacities:.0f}-fold, for about as good a fit"
        return warnings + diagnostics.inseparable("growth from capacity", reason, cure)
    if solution.vast:
        reason = "a vast stock that is barely fished fits them about as well as any"
        return warnings + diagnostics.inseparable("growth from capacity", reason, cure)
    return warnings + _wide(estimates, cure)


def _against_priors(estimates: dict[str, ParameterEstimate], assumed: Assumptions) -> list[str]:
    return [
        f"The {name} is {rounded(estimate.value)}, outside its prior of {rounded(prior[0])} to {rounded(prior[1])}: "
        "the data and the prior disagree. Check the --prior, or widen it."
        for name, estimate in estimates.items()
        if (prior := assumed.priors.get(name.partition(".")[0])) and not prior[0] <= estimate.value <= prior[1]
    ]


def _wide(estimates: dict[str, ParameterEstimate], cure: str) -> list[str]:
    return [text for name in STOCK_KEYS[:2] for text in diagnostics.wide(name, estimates[name], cure)]


def _untypical(estimates: dict[str, ParameterEstimate], cure: str) -> list[str]:
    """A narrow peak of the posterior, away from where most of its mass lies."""
    for name in ("msy", "last_stock"):
        estimate = estimates[name]
        if not estimate.low < estimate.value < estimate.high and estimate.low < estimate.high:
            return [
                f"The estimates are a narrow peak that few draws come near: the {name} is {rounded(estimate.value)} "
                f"there, and {rounded(np.median(estimate.draws))} in the median draw. Judge policies over the fit's "
                f"--draws, and not on its scenario alone. {cure}"
            ]
    return []


def _left_to_defaults(estimates: dict[str, ParameterEstimate], assumed: Assumptions) -> list[str]:
    """Intervals that owe an end, or most of their width, to a prior that the user did not choose."""
    warnings = []
    for name, unit in (("growth", ""), ("capacity", " in the catch's unit")):
        estimate = estimates[name]
        if assumed.knows(name) or estimate.prior is None:
            continue
        low, high = estimate.prior
        open_ended = estimate.low < low if name == "growth" else estimate.high > high / 2
        if open_ended or np.log(estimate.high / estimate.low) > _LITTLE_ADDED * np.log(high / low):
            warnings.append(
                f"The data say little of the {name}: its interval, {rounded(estimate.low, 3)} to "
                f"{rounded(estimate.high, 3)}, rests on the default prior of {rounded(low, 3)} to {rounded(high, 3)}, "
                f"and so does the MSY's. Give what is known of it, with --prior {name}=LOW:HIGH{unit}."
            )
    return warnings


def of_shocks(shocks: Array, noise: float, assumed: Assumptions) -> list[str]:
    """A past that needs good years, or bad ones, nearly throughout. The scenario's projections will not."""
    if abs(shocks.mean()) * np.sqrt(len(shocks)) < _LOPSIDED * noise:
        return []
    cure = "Check what you gave with --prior or --fix, and its unit." if assumed.priors or assumed.fixed else ""
    return [
        f"The stock's shocks average {np.expm1(shocks.mean()):+.0%} a year, where the model expects 0: the growth and "
        f"capacity do not explain these catches and indices. {cure or more_noise(assumed)}"
    ]


def of_residuals(residuals: Residuals, index: str, assumed: Assumptions) -> list[str]:
    changes, called = np.diff(residuals.values) / np.sqrt(np.diff(residuals.years)), index_in_words(index)
    cause = called.replace("{", "{{").replace("}", "}}") + " {}, as after a change of catchability"
    found = (
        diagnostics.shift(
            residuals, "the index's catchability" if index == "index" else f"the catchability of {called}"
        )
        or diagnostics.jump(residuals.years[1:], changes, cause)
        or diagnostics.runs(residuals, called, "the intervals allow for that only in part", more_noise(assumed))
    )
    return [f"{warning} {_FISHED_DOWN}" for warning in found] if assumed.starts_at_capacity else found
