"""What the user knows before the fit, and the space of parameters that it leaves to be searched."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from fleetsim.errors import InputError, suggest
from fleetsim.fitting.diagnostics import rounded
from fleetsim.fitting.models.schaefer.observations import Observations, of_index
from fleetsim.scenario.values import Number
from fleetsim.support.arrays import Array, Mask
from fleetsim.support.intervals import normal_quantile

STOCK_KEYS = ("growth", "capacity", "first_depletion")
# Above r = 2 the yearly map never settles. K is in multiples of the largest catch.
_BOUNDS = {
    "growth": (0.01, 2.0),
    "capacity": (1.0, 1000.0),
    "first_depletion": (0.02, 2.0),
    "last_depletion": (0.001, 2.0),
    "stock_noise": (0.001, 2.0),
    "survey_noise": (0.001, 2.0),
}
# With process noise, a vast stock that merely drifts can mimic almost any index, and few series can tell the two noises
# apart. Without these wide priors, the intervals would depend on where the bounds lie.
_DEFAULT_PRIORS = {
    "growth": (0.03, 1.5),
    "capacity": (2.0, 200.0),
    "first_depletion": (0.1, 1.5),
    "stock_noise": (0.02, 0.4),
    "survey_noise": (0.05, 0.8),
}
_PRIOR_REACH = 4  # the bounds give way to this many of a prior's standard deviations
_FARTHEST = 1e12  # from 1, or for the capacity from the largest catch


@dataclass(frozen=True)
class Assumptions:
    """The options of `fit` that belong to Schaefer's model."""

    priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    free_initial: bool = False
    process_noise: bool = False

    @classmethod
    def checked(cls, priors: object, fixed: object, free_initial: bool, process_noise: bool) -> Self:
        ranges = {key: _range(key, ends) for key, ends in _by_key("--prior", priors, process_noise).items()}
        values = {key: _value("--fix", key, v) for key, v in _by_key("--fix", fixed, process_noise).items()}
        if both := ranges.keys() & values.keys():
            raise InputError(f"--fix {min(both)}: it has a prior too. Keep one.")
        if free_initial and "first_depletion" in values:
            raise InputError("--fix first_depletion: --free-initial asks to fit it. Keep one.")
        return cls(ranges, values, free_initial or "first_depletion" in ranges, process_noise)

    def knows(self, key: str) -> bool:
        return key in self.priors or key in self.fixed

    @property
    def starts_at_capacity(self) -> bool:
        return not (self.free_initial or "first_depletion" in self.fixed)

    def prior(self, name: str, largest_catch: float) -> tuple[float, float] | None:
        """The 95% range of an estimate's prior, whether the user's or the default."""
        key = name.partition(".")[0]
        if self.knows(key) or not self.process_noise or key not in _DEFAULT_PRIORS:
            return self.priors.get(key)
        (low, high), unit = _DEFAULT_PRIORS[key], largest_catch if key == "capacity" else 1.0
        return low * unit, high * unit


def normal_within(ends: Array) -> tuple[float, float]:
    """The mean and standard deviation of the normal distribution with this 95% range."""
    return float(ends.mean()), float(np.ptp(ends) / (2 * normal_quantile()))


def _by_key(flag: str, given: object, process_noise: bool) -> dict[str, object]:
    if not isinstance(given, Mapping):
        raise InputError(f"{flag}: must map keys such as 'growth' to their values, not {given!r:.60}.")
    found = {str(key).strip().lower().replace("-", "_").removeprefix("stock."): value for key, value in given.items()}
    if len(found) < len(given):
        raise InputError(f"{flag}: one key is given twice among {list(given)}. Keep one.")
    for key in found:
        if key in ("msy", "catchability", "last_stock") or (flag, key) == ("--fix", "last_depletion"):
            raise InputError(
                f"{flag} {key}: follows from the other parameters. Give a --prior on growth, capacity or a depletion."
            )
        if key not in _BOUNDS:
            meant = {"r": "growth", "k": "capacity", "psi": "first_depletion"}.get(key, key)
            raise InputError(f"{flag} {key}: is not a key that can be given. {suggest(meant, _BOUNDS)}")
        if key not in STOCK_KEYS and not process_noise:
            raise InputError(f"{flag} {key}: is only for a fit with --process-noise. Add that, or leave this out.")
    return found


def _value(flag: str, key: str, value: object) -> float:
    low, high = _BOUNDS[key]
    try:
        if key == "capacity":
            return Number(above=0).check(value)
        return Number(at_least=min(low, 0.001), at_most=high).check(value)
    except ValueError as error:
        raise InputError(f"{flag} {key}: {error}") from None


def _range(key: str, ends: object) -> tuple[float, float]:
    if not isinstance(ends, list | tuple | np.ndarray) or np.ndim(np.asarray(ends, object)) != 1 or len(ends) != 2:
        raise InputError(f"--prior {key}: must be a low and a high end, as in (0.2, 0.8), not {ends!r:.60}.")
    low, high = (_value("--prior", key, end) for end in ends)
    if high < 1.001 * low:
        raise InputError(
            f"--prior {key}: the low end, {low:g}, must be below the high one, {high:g}. For one value, give --fix."
        )
    return low, high


@dataclass(frozen=True)
class SearchSpace:
    """The logs of the parameters, as (parameter, 1) arrays. Equal bounds hold one still."""

    names: list[str]
    low: Array
    high: Array
    centre: Array  # of the prior
    precision: Array  # 1 over the prior's standard deviation; 0 if there is no prior

    @classmethod
    def of(cls, data: Observations, assumed: Assumptions) -> Self:
        noises = ["stock_noise", *(of_index("survey_noise", index) for index in data.names)]
        names = [*STOCK_KEYS, *(noises if assumed.process_noise else ())]
        low, high, centre, precision = np.array([_axis(name, assumed, data.scale) for name in names]).T[..., None]
        return cls(names, low, high, centre, precision)

    @cached_property
    def free(self) -> Mask:
        return np.asarray(self.low < self.high)[:, 0]

    @cached_property
    def informed(self) -> Mask:
        return np.asarray(self.precision > 0)[:, 0]

    def log_prior(self, points: Array) -> Array:
        """Up to a constant."""
        return np.asarray(-0.5 * (((points - self.centre) * self.precision) ** 2).sum(axis=0))

    def from_normal(self, normal: Array) -> Array:
        """Points that follow the priors within the bounds, from a standard normal for each parameter that has one."""
        points, k = np.repeat(self.low, normal.shape[1], axis=1), self.informed
        below, above = (special.ndtr((end[k] - self.centre[k]) * self.precision[k]) for end in (self.low, self.high))
        points[k] = self.centre[k] + special.ndtri(below + special.ndtr(normal) * (above - below)) / self.precision[k]
        return np.asarray(np.clip(points, self.low, self.high))


def _axis(name: str, assumed: Assumptions, scale: float) -> tuple[float, float, float, float]:
    """A parameter's bounds, and its prior's centre and precision."""
    key, prior = name.partition(".")[0], assumed.prior(name, scale)
    given = np.log(prior or [assumed.fixed.get(key, np.nan)]) - np.log(scale if key == "capacity" else 1.0)
    if (abs(given) > np.log(_FARTHEST)).any():
        raise InputError(
            f"The capacity given is nowhere near the largest catch, {rounded(scale)}. Give it in that unit."
        )
    if key == "capacity" and given.max() < 0:
        what = "--fix capacity: is" if key in assumed.fixed else "--prior capacity: all of its range lies"
        raise InputError(f"{what} below the largest catch, {rounded(scale)}. Give it in the catch's unit.")
    if key in assumed.fixed:
        return given[0], given[0], 0.0, 0.0
    if key == "first_depletion" and assumed.starts_at_capacity:
        return 0.0, 0.0, 0.0, 0.0
    low, high = np.log(_BOUNDS[key])
    if prior is None:
        return low, high, 0.0, 0.0
    centre, deviation = normal_within(given)
    if key == "capacity":
        high = max(high, centre + _PRIOR_REACH * deviation)
    elif key in assumed.priors:
        low = min(low, centre - _PRIOR_REACH * deviation)
    return low, high, centre, 1 / deviation
