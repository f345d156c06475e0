"""What one run scores, from the true state and never the survey. docs/reference/metrics.md defines each metric."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import Trajectories
from fleetsim.errors import RunError
from fleetsim.experiments.mse.management import ManagementTally
from fleetsim.experiments.mse.reference_levels import ReferenceLevels
from fleetsim.regulation.objective import discount_factors
from fleetsim.support.arrays import Array, Mask, ratio


class Metric(NamedTuple):
    label: str
    # A chance lies from 0 to 1. A size is never negative. An amount may be anything.
    kind: Literal["chance", "size", "amount"]
    meaning: str


SUFFIXES = ("", "_low", "_high", "_diff", "_diff_low", "_diff_high")  # of a metric's six columns
# No metric of a user's may take these names.
RESERVED = {
    "catch": Metric("Catch", "size", "the mean yearly catch"),
    "catch_variability": Metric(
        "Catch variability", "size", "Σ|ΔC| / ΣC, the average annual variation (AAV) of the catch"
    ),
    "years_closed": Metric("Years closed", "size", "years in which the rules let no fleet fish"),
    "rent": Metric("Discounted rent", "amount", "what the fishery earns society, summed and discounted to year 0"),
    "objective": Metric("Discounted objective", "amount", "the scenario's objective, summed and discounted to year 0"),
    "profit": Metric("Fleet profit", "amount", "the fleets' mean yearly profit, after tax and subsidy"),
    "jobs": Metric("Jobs", "size", "the mean yearly effort, in boats fishing a full season"),
    "boats": Metric("Boats", "size", "the mean number of boats"),
    "public_cost": Metric("Public cost", "size", "the mean yearly cost of subsidy and restocking"),
    "released": Metric("Fish released", "size", "the hatcheries' mean yearly release"),
    "welfare": Metric("Consumers' welfare", "size", "consumers' mean yearly utility from wild and farmed fish"),
    "gini": Metric("Income Gini", "size", "the inequality of boats' incomes, over the years that have boats"),
    "mean_stock": Metric("Mean stock", "size", "the mean of the whole stock"),
    "final_stock": Metric("Final stock", "size", "the whole stock at the start of the last year scored"),
    "below_blim_mean": Metric(
        "Below Blim, mean year (Prob1)", "chance", "the chance of being below Blim, averaged over years (Prob1)"
    ),
    "below_blim_once": Metric(
        "Below Blim at least once (Prob2)", "chance", "the chance of being below Blim at least once (Prob2)"
    ),
    "below_blim_worst": Metric(
        "Below Blim, worst year (Prob3)", "chance", "the chance of being below Blim in the worst year (Prob3)"
    ),
    "kobe_green": Metric(
        "Years in Kobe green",
        "chance",
        "the share of years in the Kobe plot's green quadrant: not overfished, and no overfishing",
    ),
    "collapse": Metric("Chance of collapse", "chance", "the chance of collapse"),
    "never_rebuilt": Metric("Never rebuilt", "chance", "the chance that the stock is never rebuilt"),
    "years_to_rebuild": Metric(
        "Years to rebuild",
        "size",
        "years from the first that is scored until the stock is rebuilt, or all the years scored if it never is",
    ),
}
# A new metric goes here, where it gives way to a user's own of the same name.
BUILT_IN = RESERVED | {
    "collapse_outside_window": Metric(
        "Collapse outside the window", "chance", "the chance of collapse in the years that are not scored"
    ),
    "failed_fits": Metric("Failed fits", "size", "assessments in the whole run whose fit failed"),
    "season_length": Metric("Season length", "size", "the share of the year in which the average boat may fish"),
    "landings": Metric("Landings", "size", "the mean yearly catch, less discards"),
    "discards": Metric("Discards", "size", "the mean yearly weight thrown back dead"),
    "ssb": Metric("SSB", "size", "the mean spawning stock, at spawning time"),
    "fbar": Metric("Fbar", "size", "the mean fishing mortality, over the years and the ages of Fbar"),
    "recruits": Metric("Recruits", "size", "the mean number of fish of the first age"),
}
HARVEST_GOALS = ("rent", "objective", "catch", "landings", "profit")  # those that spending the stock can raise
# Those of a stock in numbers at age alone, and the column that each is the mean of.
OF_AGES = {"landings": "landings", "discards": "discards", "ssb": "ssb", "fbar": "mortality", "recruits": "recruits"}
# It needs every replicate before any can be scored, so the summary works it out.
WORST_YEAR = "below_blim_worst"
_SCORED = ("stock", "ssb", "boats", "effort", "catch", "profit", "released", "rent", "objective", "public_cost")


def with_built_in(own: dict[str, Metric]) -> dict[str, Metric]:
    """A user's metrics, after the built-in ones that would share no column with them."""
    taken = {name + suffix for name in own for suffix in SUFFIXES}
    return {name: metric for name, metric in BUILT_IN.items() if taken.isdisjoint(name + s for s in SUFFIXES)} | own


def is_needed(column: str) -> bool:
    """Whether the built-in metrics or the figures read a column of the trajectory."""
    others = ("collapsed", "gini", "welfare", "season_length")
    return column in (*_SCORED, *OF_AGES.values(), *others) or column.startswith("stock_")


def score(
    years: Trajectories, tally: ManagementTally, prepared: PreparedScenario, engine: str, levels: ReferenceLevels
) -> tuple[dict[str, Array], Mask | None]:
    """Each replicate's built-in metrics, NaN where one does not exist, and the years that it was below Blim."""
    window = tally.window
    seen = within(years, window)
    catch, weights = seen["catch"], discount_factors(prepared.scenario)[window.start : window.stop]
    scores: dict[str, ArrayLike] = {
        name: seen[name].mean(axis=1) for name in ("catch", "profit", "boats", "public_cost", "released")
    }
    variability = ratio(np.abs(np.diff(catch, axis=1)).sum(axis=1), catch.sum(axis=1))
    scores |= {
        "catch_variability": variability * (variability > 1e-12),  # a constant quota is met but for rounding
        "years_closed": tally.years_closed,
        "failed_fits": tally.failed_fits,
        "rent": (seen["rent"] * weights).sum(axis=1),
        "objective": (seen["objective"] * weights).sum(axis=1),
        "jobs": seen["effort"].mean(axis=1),
        "season_length": seen["season_length"].mean(axis=1),
        "mean_stock": seen["stock"].mean(axis=1),
        "final_stock": seen["stock"][:, -1],
        "collapse": seen["collapsed"].any(axis=1),
    }
    if len(window) < prepared.scenario.years:
        scores["collapse_outside_window"] = np.delete(years["collapsed"], window, axis=1).any(axis=1)
    if prepared.base.stock.counts_numbers:
        scores |= {name: seen[column].mean(axis=1) for name, column in OF_AGES.items()}
    if "welfare" in seen:
        scores["welfare"] = seen["welfare"].mean(axis=1)
    if engine != "aggregate":
        manned = seen["boats"] > 0
        scores["gini"] = ratio((seen["gini"] * manned).sum(axis=1), manned.sum(axis=1))
    below = levels.below_blim(seen)
    if below is not None:
        scores |= {"below_blim_mean": below.mean(axis=1), "below_blim_once": below.any(axis=1)}
    if (kobe := levels.kobe(seen)) is not None:
        scores["kobe_green"] = in_the_green(*kobe).mean(axis=1)
    if (rebuilt := levels.rebuilt(seen)) is not None:
        ever = rebuilt.any(axis=1)
        scores |= {"never_rebuilt": ~ever, "years_to_rebuild": np.where(ever, rebuilt.argmax(axis=1), len(window))}
    missing = np.full(len(catch), np.nan)
    return {
        name: np.asarray(scores.get(name, missing), dtype=np.float64) for name in BUILT_IN if name != WORST_YEAR
    }, below


def in_the_green(stock_ratio: Array, mortality_ratio: Array) -> Mask:
    return (stock_ratio >= 1 - ReferenceLevels.SLACK) & (mortality_ratio <= 1 + ReferenceLevels.SLACK)


def within(years: Trajectories, window: range) -> Trajectories:
    return {name: values[:, window.start : window.stop] for name, values in years.items()}


def score_own(
    name: str, function: Callable[[Mapping[str, Any]], Any], chance: bool, years: Trajectories, window: range
) -> Array:
    shape = (len(years["catch"]), len(window))
    seen = {column: np.broadcast_to(values, shape) for column, values in within(years, window).items()}
    seen["year"] = np.broadcast_to(np.array(window), shape)
    try:
        values = np.asarray(function(MappingProxyType(seen)), dtype=np.float64)
    except (Exception, SystemExit) as error:
        raise RunError(f"metric '{name}' raised {type(error).__name__}: {error}. Mend its function.") from error
    if values.shape != shape[:1]:
        raise RunError(
            f"metric '{name}' must return one number for each of {shape[0]} replicates, not the shape {values.shape}. "
            "Reduce over the years alone, as in .mean(axis=1)."
        )
    if np.isinf(values).any() or (chance and ((values < 0) | (values > 1)).any()):
        raise RunError(
            f"metric '{name}' must be {'from 0 to 1' if chance else 'finite'}, or else NaN. Mend its function."
        )
    return values
