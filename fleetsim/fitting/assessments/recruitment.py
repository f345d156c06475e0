"""Fits a curve of recruits on SSB, by least squares on their logs, and draws its parameters.

Every curve is a times a shape that depends on b. For any b the best log a is the mean of what the shape leaves, so the
search is over b alone: on a grid that spans all shapes, and then within each of the grid's dips.
"""

from dataclasses import dataclass

import numpy as np

from fleetsim.errors import InputError
from fleetsim.fitting.assessments.assessment import Assessment
from fleetsim.fitting.assessments.tables import Remarks
from fleetsim.fitting.diagnostics import at_bound
from fleetsim.laws.ages import CURVES, CurveName
from fleetsim.support.arrays import Array, Integers, Numbers

DRAWS = 1000
_GRID = 1500
_REACH = 1e4  # b is sought this far beyond the observed SSB, where a curve no longer differs from its limit
_LARGEST_B = 10.0  # of the largest SSB: past this, Beverton and Holt's curve is a straight line through the data
_LEAST_PAIRS, _FEW_PAIRS = 3, 10
_LATE_YEARS, _LATE_SHIFT = 10, 1.3  # so many last years, off the curve by this factor, are remarked on
_MOST_AUTOCORRELATION, _MOST_NOISE = 0.99, 5.0


@dataclass(frozen=True, eq=False)
class RecruitmentFit:
    """A curve through the `recruits` of `years` and the `ssb` that spawned them, `lag` years before."""

    curve: CurveName
    a: float
    b: float  # 0 for a constant
    lag: int
    years: Integers
    ssb: Array
    recruits: Array

    def at(self, ssb: Array) -> Array:
        return np.asarray(CURVES[self.curve].recruits(ssb, self.a, self.b))

    @property
    def residuals(self) -> Array:
        return np.log(self.recruits / self.at(self.ssb))

    @property
    def rss(self) -> float:
        return float((self.residuals**2).sum())

    @property
    def noise(self) -> float:
        return float(_noise(self.residuals))

    @property
    def autocorrelation(self) -> float:
        return float(_autocorrelation(self.residuals, self.years))

    @property
    def estimates(self) -> dict[str, float]:
        """By the stock's keys."""
        b = {} if self.curve == "constant" else {"b": self.b}
        return {"a": self.a, **b, "noise": self.noise, "noise_autocorrelation": self.autocorrelation}

    def bound_met(self, name: str, value: float, *, drawn: bool = False) -> str | None:
        """The bound of a parameter's search, "lower" or "upper", on which its estimate or a `drawn` value lies."""
        grid = _grid_of_draws(self) if drawn else _grid(self.curve, self.ssb)
        bounds = {
            "b": {"lower": grid[0], "upper": grid[-1]},
            "noise": {"upper": _MOST_NOISE},
            "noise_autocorrelation": {"lower": -_MOST_AUTOCORRELATION, "upper": _MOST_AUTOCORRELATION},
        }
        met = (side for side, bound in bounds.get(name, {}).items() if abs(value - bound) <= 1e-5 * abs(bound))
        return next(met, None)

    @property
    def fault(self) -> str | None:
        """Why the data cannot set this curve, if they cannot."""
        least, most = self.ssb.min(), self.ssb.max()
        if self.curve == "beverton-holt" and self.b > _LARGEST_B * most:
            return "its b is over ten times the largest SSB, as recruits never level off"
        if self.curve == "ricker" and self.b < 1.1 / (_REACH * most):
            return "its b is not positive, as recruits for each spawner do not fall with SSB"
        if self.curve == "segmented" and not least * (1 + 1e-6) < self.b < most * (1 - 1e-6):
            return f"its breakpoint lies {'above' if self.b > (least + most) / 2 else 'below'} all the observed SSB"
        return None


def fit_recruitment(
    assessment: Assessment, lag: int, chosen: CurveName | None, source: object, remarks: Remarks
) -> RecruitmentFit:
    """The `chosen` curve; or else the first that the data can set of Beverton-Holt, segmented and constant."""
    count = max(len(assessment.years) - lag, 0)
    years, ssb, recruits = assessment.years[lag:], assessment.ssb[:count], assessment.recruits[lag:]
    usable = (ssb > 0) & (recruits > 0)
    if usable.sum() < _LEAST_PAIRS:
        raise InputError(
            f"{source}: only {usable.sum()} years have both recruits and an SSB that spawned them, and a curve "
            f"needs {_LEAST_PAIRS}. Check maturity and the weights, or give a longer assessment."
        )
    if usable.sum() < _FEW_PAIRS:
        remarks.warnings.append(f"Recruitment and its noise are fitted to only {usable.sum()} years.")
    curves: list[CurveName] = [chosen] if chosen else ["beverton-holt", "segmented", "constant"]
    for curve, fallback in zip(curves, [*curves[1:], None], strict=True):
        a, b = _best_parameters(curve, ssb[usable], recruits[usable])
        fit = RecruitmentFit(curve, a, b, lag, years[usable], ssb[usable], recruits[usable])
        if fit.fault is None:
            break
        outcome = f"Fell back to {fallback}." if fallback else "It is kept as you chose it, but its MSY means little."
        remarks.warnings.append(f"The data do not determine a {curve} curve: {fit.fault}. {outcome}")
    if fit.curve == "beverton-holt" and fit.b < fit.ssb.min() / 100:
        remarks.warnings.append(
            "The fitted curve gives as many recruits at a low SSB as at a high one, so the stock can hardly collapse. "
            "Risks at a low SSB are understated."
        )
    for name, value in fit.estimates.items():
        if fit.bound_met(name, value):
            remarks.warnings += at_bound(f"recruitment's {name}", value, "The data do not determine it.")
    lately = float(np.exp(fit.residuals[-_LATE_YEARS:].mean()))
    if not 1 / _LATE_SHIFT < lately < _LATE_SHIFT:
        remarks.warnings.append(
            f"Since {fit.years[-_LATE_YEARS:][0]}, recruits have been {lately:.0%} of what the curve gives, as a "
            "geometric mean. The scenario has them return to the curve. If the shift will last, multiply stock.a by "
            f"{lately:.2f}."
        )
    return fit


def _grid(curve: CurveName, ssb: Array, reach: float = _REACH) -> Array:
    """Values of b, in order. The segmented curve has a corner at each observed SSB."""
    least, most = ssb.min(), ssb.max()
    if curve == "beverton-holt":
        return np.geomspace(least / _REACH, most * reach, _GRID)
    if curve == "ricker":
        return np.geomspace(1 / (_REACH * most), 100 / most, _GRID)
    return np.union1d(np.geomspace(least, most, _GRID), ssb) if curve == "segmented" else np.zeros(1)


def _grid_of_draws(fit: RecruitmentFit) -> Array:
    return _grid(fit.curve, fit.ssb, max(_LARGEST_B, fit.b / fit.ssb.max()))


def _log_shape(curve: CurveName, ssb: Array, b: Numbers) -> Array:
    return np.asarray(np.log(CURVES[curve].recruits(ssb, 1.0, b)))


def _best_parameters(curve: CurveName, ssb: Array, recruits: Array) -> tuple[float, float]:
    from scipy.optimize import minimize_scalar

    def misfit(b: float) -> float:
        return float(np.var(np.log(recruits) - _log_shape(curve, ssb, b)))

    grid = _grid(curve, ssb)
    misfits = np.var(np.log(recruits) - _log_shape(curve, ssb, grid[:, None]), axis=-1).reshape(-1)
    padded = np.pad(misfits, 1, constant_values=np.inf)
    dips = np.flatnonzero((misfits <= padded[:-2]) & (misfits <= padded[2:]))
    found = []
    for dip in dips[np.argsort(misfits[dips])[:10]]:
        found.append(float(grid[dip]))
        for low, high in ((grid[max(dip - 1, 0)], grid[dip]), (grid[dip], grid[min(dip + 1, len(grid) - 1)])):
            if low < high:
                found.append(minimize_scalar(misfit, bounds=(low, high), options={"xatol": 1e-10 * high}).x)
    b = float(min(found, key=misfit))
    return float(np.exp(np.mean(np.log(recruits) - _log_shape(curve, ssb, b)))), b


def _noise(residuals: Array) -> Array:
    deviation: Array = np.sqrt((residuals**2).mean(axis=-1))
    return deviation.clip(max=_MOST_NOISE)


def _autocorrelation(residuals: Array, years: Integers) -> Array:
    """At a lag of one year. Rounding alone has none."""
    products = (residuals[..., 1:] * residuals[..., :-1])[..., np.diff(years) == 1].sum(axis=-1)
    correlation: Array = products / np.maximum((residuals**2).sum(axis=-1), 1e-6)
    return np.clip(correlation, -_MOST_AUTOCORRELATION, _MOST_AUTOCORRELATION)


def draw_parameters(fit: RecruitmentFit, seed: int) -> dict[str, Array]:
    """A parametric bootstrap, by the stock's keys: refits to recruits drawn about the curve, at the observed SSB.

    Each draw's b is held within what the data could set, or the fit's own b if that is further.
    """
    shocks = np.random.default_rng(seed).standard_normal((DRAWS, len(fit.years)))
    for column, carried in enumerate(fit.autocorrelation ** np.diff(fit.years), 1):
        shocks[:, column] = carried * shocks[:, column - 1] + np.sqrt(1 - carried**2) * shocks[:, column]
    logs = np.log(fit.at(fit.ssb)) + fit.noise * shocks

    grid = _grid_of_draws(fit)
    shapes = _log_shape(fit.curve, fit.ssb, grid[:, None]).reshape(len(grid), -1)
    centred = shapes - shapes.mean(axis=1, keepdims=True)
    best = ((centred**2).sum(axis=1) - 2 * logs @ centred.T).argmin(axis=1)
    left = logs - shapes[best]
    residuals = left - left.mean(axis=1, keepdims=True)
    return {
        "a": np.exp(left.mean(axis=1)),
        **({} if fit.curve == "constant" else {"b": grid[best]}),
        "noise": _noise(residuals),
        "noise_autocorrelation": _autocorrelation(residuals, fit.years),
    }
