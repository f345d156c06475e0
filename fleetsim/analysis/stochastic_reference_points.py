"""Fmsy and Fp05 under noise, as ICES finds them with EqSim."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from fleetsim.analysis.numerics.held_mortality import HeldMortality, KeptYears
from fleetsim.analysis.numerics.sampled_curves import Located, crossing, peak
from fleetsim.analysis.per_recruit import MOST_FBAR
from fleetsim.analysis.reference_points import reference_points
from fleetsim.analysis.yield_curve import YieldSolver, under_constant_effort
from fleetsim.engines.checks import whole_number
from fleetsim.engines.trajectories import check_rows
from fleetsim.errors import InputError
from fleetsim.scenario import Scenario, ScenarioLike, load
from fleetsim.support.arrays import Array
from fleetsim.support.intervals import mean_of

RISK = 0.05
_REPLICATES = 1000
_BATCHES = 10  # of replicates, whose separate answers give the Monte Carlo error
_REFINEMENTS = 3
_DRIFT = 0.02  # of the SSB, from the first half of the kept years to the second


@dataclass(frozen=True, eq=False)
class StochasticReferencePoints:
    """Reference points under noise, from `stochastic_reference_points`.

    Attributes:
        fmsy: The F with the greatest median landings.
        fp05: The F at which 5% of years have an SSB below Blim.
        fmsy_interval, fp05_interval: Their 95% intervals, of Monte Carlo error.
        missing: For each point that does not exist, and so is None, the reason.
        settled: False if, at either point, the SSB still drifts through the kept years.
        blim: The limit that was used.
        replicates, seed, years, kept_years: As they were given.
        mortality_name: "Fbar" in numbers at age, and else "F".
        mortality: Each F that was held. The curves below follow it, and pool the kept years of all replicates.
        median_landings, mean_landings, median_ssb: At each F.
        landings_range: The 5th and the 95th percentile, as (F, 2).
        risk: The share of years below Blim.

    Example:
        >>> found = analysis.stochastic_reference_points("gatto-managed", replicates=100, years=60, kept_years=20)
        >>> [round(end, 2) for end in found.fp05_interval], found.settled
        ([0.73, 0.78], True)
    """

    fmsy: float | None
    fmsy_interval: tuple[float, float] | None
    fp05: float | None
    fp05_interval: tuple[float, float] | None
    missing: dict[str, str]
    settled: bool
    blim: float | None
    replicates: int
    seed: int
    years: int
    kept_years: int
    mortality_name: str
    mortality: Array = field(repr=False)
    median_landings: Array = field(repr=False)
    landings_range: Array = field(repr=False)
    mean_landings: Array = field(repr=False)
    median_ssb: Array = field(repr=False)
    risk: Array = field(repr=False)


class _Curves(NamedTuple):
    """Each has F first. Where there are batches, column 0 is for all of them together."""

    mortality: Array
    median_landings: Array  # by batch
    risk: Array  # by batch
    landings_range: Array
    mean_landings: Array
    median_ssb: Array
    drifts: Array


def stochastic_reference_points(
    scenario: ScenarioLike, *, replicates: int = _REPLICATES, seed: int = 0, years: int = 200, kept_years: int = 50
) -> StochasticReferencePoints:
    """Find Fmsy and Fp05 by holding each F of a grid under the scenario's noise and implementation error.

    Runs start unfished. F has the selectivity of the yield curve's fleets, and their size does not limit it.

    Args:
        scenario: The operating model.
        replicates: How many runs at each F: at least 100.
        seed: Fixes the noise.
        years: The length of each run.
        kept_years: How many last years are pooled.

    Example:
        >>> found = analysis.stochastic_reference_points("gatto-managed", replicates=100, years=60, kept_years=20)
        >>> round(found.fmsy, 2), round(found.fp05, 2)
        (0.56, 0.76)
    """
    fishery = load(scenario)
    check_stochastic(fishery, replicates, seed)
    check_rows(replicates, whole_number("years", years, whole_number("kept_years", kept_years, 2)))
    yields, noiseless = YieldSolver(Scenario.parse(under_constant_effort(fishery))), reference_points(fishery)
    if not yields.mortality_per_effort:
        what = "none of the ages in stock.fbar_ages" if yields.ages else "nothing"
        raise InputError(f"stochastic: the fleets catch {what}, so there is no F to hold. Raise their catchability.")
    runs = HeldMortality(
        scenario=fishery,
        pattern=yields.exposure / yields.mortality_per_effort,
        start=yields.system.size[yields.system.sea],
        replicates=replicates,
        seed=seed,
        years=years,
        kept_years=kept_years,
    )
    reach = MOST_FBAR if noiseless.msy is None else 2.5 * noiseless.msy.mortality
    most = MOST_FBAR if yields.ages else max(reach, MOST_FBAR)
    curves = _trace(runs, noiseless.blim, min(reach, most), most)

    missing = _why_missing(curves, noiseless.why_missing("blim"))
    fmsy, fmsy_interval = (
        (None, None) if "fmsy" in missing else _estimate(peak, curves.mortality, curves.median_landings)
    )
    fp05, fp05_interval = (None, None) if "fp05" in missing else _estimate(_fp05, curves.mortality, curves.risk)
    return StochasticReferencePoints(
        fmsy=fmsy,
        fmsy_interval=fmsy_interval,
        fp05=fp05,
        fp05_interval=fp05_interval,
        missing=missing,
        settled=not any(curves.drifts[abs(curves.mortality - f).argmin()] for f in (fmsy, fp05) if f is not None),
        blim=noiseless.blim,
        replicates=replicates,
        seed=seed,
        years=years,
        kept_years=kept_years,
        mortality_name="Fbar" if yields.ages else "F",
        mortality=curves.mortality,
        median_landings=curves.median_landings[:, 0],
        landings_range=curves.landings_range,
        mean_landings=curves.mean_landings,
        median_ssb=curves.median_ssb,
        risk=curves.risk[:, 0],
    )


def check_stochastic(scenario: Scenario, replicates: int = _REPLICATES, seed: int = 0) -> None:
    whole_number("replicates", replicates, 10 * _BATCHES)
    whole_number("seed", seed)
    if not (scenario.stock.noise or scenario.harvest.noise or scenario.regulator.implementation_noise):
        raise InputError(
            "stochastic: the scenario has no noise, so its reference points are deterministic. Set stock.noise, "
            "harvest.noise or regulator.implementation_noise."
        )


_fp05 = partial(crossing, level=RISK)


def _trace(runs: HeldMortality, blim: float | None, reach: float, most: float) -> _Curves:
    """Run a grid up to `reach`, lengthen it up to `most` until it holds both points, and refine it around them."""
    rows: dict[float, tuple[object, ...]] = {}

    def add(mortalities: Array) -> _Curves:
        new = np.setdiff1d(mortalities.round(12), list(rows))
        rows.update((f, _summary(kept, blim)) for f, kept in zip(new, runs.run(new), strict=True))
        return _Curves._make(map(np.array, zip(*((f, *rows[f]) for f in sorted(rows)), strict=True)))

    curves = add(np.linspace(0, reach, 21))
    while reach < most and (_still_high(curves) or curves.risk[-1, 0] < 2 * RISK):
        curves, reach = add(np.linspace(reach, min(2 * reach, most), 9)), 2 * reach
    for _ in range(_REFINEMENTS):
        grid, landings = curves.mortality, curves.median_landings[:, 0]
        wanted = peak(grid, landings).wanted if landings.any() else np.zeros(0)
        curves = add(np.append(wanted, _fp05(grid, curves.risk[:, 0]).wanted))
    return curves


def _still_high(curves: _Curves) -> bool:
    return bool(curves.median_landings[-1, 0] > 0.9 * curves.median_landings[:, 0].max())


def _summary(kept: KeptYears, blim: float | None) -> tuple[object, ...]:
    """A row of `_Curves`, after its F."""
    below = np.full(len(kept.ssb), np.nan) if blim is None else (kept.ssb < blim).mean(axis=1)
    low, median, high = np.quantile(kept.landings, [0.05, 0.5, 0.95])
    early, late = (half.mean(axis=1) for half in np.array_split(kept.ssb, 2, axis=1))
    drift = mean_of(late - early)
    return (
        [median, *map(np.median, np.array_split(kept.landings, _BATCHES))],
        [below.mean(), *map(np.mean, np.array_split(below, _BATCHES))],
        [low, high],
        kept.landings.mean(),
        np.median(kept.ssb),
        max(drift.low, -drift.high) > _DRIFT * early.mean(),
    )


def _why_missing(curves: _Curves, no_blim: str | None) -> dict[str, str]:
    landings, risk = curves.median_landings[:, 0], curves.risk[:, 0]
    end, missing = f"an F of {curves.mortality[-1]:.3g}, where the search ends", {}
    if not landings.any():
        missing["fmsy"] = "the median landings are 0 at every F"
    elif landings[-1] >= landings.max() * (1 - 1e-9):
        missing["fmsy"] = f"the median landings are greatest at {end}"
    if no_blim:
        missing["fp05"] = f"there is no Blim, as {no_blim}"
    elif risk[0] > RISK:
        missing["fp05"] = f"even without fishing, {risk[0]:.1%} of years are below Blim"
    elif risk.max() <= RISK:
        missing["fp05"] = f"at most {RISK:.0%} of years are below Blim up to {end}"
    return missing


def _estimate(
    locate: Callable[[Array, Array], Located], grid: Array, by_batch: Array
) -> tuple[float, tuple[float, float]]:
    """The point of all replicates together. Its interval adds the grid's error to that from the batches' spread."""
    whole, *batches = (locate(grid, heights) for heights in by_batch.T)
    spread = mean_of(np.array([batch.value for batch in batches]))
    below, above = (math.hypot(spread.high - spread.mean, end - whole.value) for end in (whole.low, whole.high))
    return float(whole.value), (float(max(whole.value - below, 0)), float(whole.value + above))
