"""Plain warnings about a fit. Each function returns a list of them, which is empty if all is well."""

import numpy as np
from scipy import special

from fleetsim.errors import InputError
from fleetsim.fitting.estimates import FitForecast, ParameterEstimate, Residuals
from fleetsim.fitting.numerics.regression import Regression
from fleetsim.fitting.reading.rows import spans
from fleetsim.support.arrays import Array, Integers, Mask

_FALSE_ALARM = 0.01
_WORTH_SAYING = np.log(1.2)  # a smaller shift is not reported, however sure
_ROUNDING = 1e-6
_WIDE = 10
_MORE_CONTRAST = "Add years in which the fishery changed, or judge policies over the fit's --draws."
_OTHER_YEARS = "See --plot for the years at fault, and leave them out with --from-year or --to-year."


def rounded(value: float, figures: int = 4) -> str:
    """A number for a sentence: 1,483,000 and not 1.483e+06."""
    return f"{float(f'{value:.{figures}g}'):,.12g}"


def enough_years(used: Mask, parameters: int, equation: str) -> list[str]:
    """Refuse a fit that would leave no residual to judge it by, and warn of a thin one."""
    count, wanted = int(used.sum()), max(10, 4 * parameters)
    if count <= parameters:
        raise InputError(
            f"Too few years: {equation} has {count} that can be used, and needs at least {parameters + 1}. "
            "Add years, or fill the gaps between them."
        )
    if count >= wanted:
        return []
    return [
        f"Too few years: {equation} is fitted to only {count}, where {wanted} or more are wanted. "
        "The estimates and their intervals are both rough. Add years, or judge policies over the fit's --draws."
    ]


def gaps(years: Integers, used: Mask, equation: str) -> list[str]:
    inner = slice(int(used.argmax()), len(used) - int(used[::-1].argmax()))
    lost = years[inner][~used[inner]]
    if not lost.size:
        return []
    return [
        f"{equation.capitalize()} leaves out {spans(lost)}, as a value that it needs is missing or zero. "
        "Years on either side of a gap are not paired: fill it in if you can."
    ]


def outside(name: str, estimate: ParameterEstimate, high: float, meaning: str) -> list[str]:
    """An estimate below 0 or above `high`, or one that cannot be told from 0."""
    if not 0 <= estimate.value <= high * (1 + _ROUNDING):
        return [
            f"The {name} is {estimate.value:.4g}, outside its valid range: {meaning}. The model does not suit these "
            "data. Check the columns that were taken, or fit other years."
        ]
    if estimate.low < 0:
        return [f"The {name} is poorly determined: its interval includes 0 ({_range(estimate)}). {_MORE_CONTRAST}"]
    return []


def wide(name: str, estimate: ParameterEstimate, cure: str = _MORE_CONTRAST) -> list[str]:
    if estimate.low > 0 and estimate.high < _WIDE * estimate.low:
        return []
    return [f"The {name} is poorly determined: the data allow {_range(estimate)}. {cure}"]


def _range(estimate: ParameterEstimate) -> str:
    if np.isinf(estimate.high):
        return f"anything above {rounded(estimate.low, 3)}"
    return f"{rounded(estimate.low, 3)} to {rounded(estimate.high, 3)}"


def at_bound(name: str, value: float, cure: str) -> list[str]:
    return [f"The {name} ran to the bound of the search, at {rounded(value)}, so it is no estimate. {cure}"]


def inseparable(names: str, reason: str, cure: str = _MORE_CONTRAST) -> list[str]:
    return [
        f"The data cannot separate {names}: {reason}. The model is not identifiable from them; "
        f"do not rely on the estimates. {cure}"
    ]


def collinear(regression: Regression, names: str) -> list[str]:
    return inseparable(names, "the series barely vary, or vary in step") if regression.condition > 200 else []


def shift(residuals: Residuals, quantity: str) -> list[str]:
    """A break or a trend in log residuals: whichever explains them better, if it is sure and large."""
    years, values = residuals.years, residuals.values - residuals.values.mean()
    count, total = len(values), float(values @ values)
    if count < 6 or total < count * _ROUNDING**2:
        return []
    before = np.arange(2, count - 1)  # two years on each side, at the least
    steps = -np.cumsum(values)[before - 1] * count / (before * (count - before))
    explained = steps**2 * before * (count - before) / count
    best = int(explained.argmax())
    time = years - years.mean()
    slope = float(time @ values / (time @ time))
    by_trend = slope**2 * float(time @ time)
    if explained[best] > by_trend:
        year = years[before[best]]
        if _chance(explained[best], total, count) * len(before) < _FALSE_ALARM and abs(steps[best]) > _WORTH_SAYING:
            return [
                f"There is a break in {quantity}: it {_change(steps[best])} in {year}, where the model holds it "
                f"constant. Fit one side alone, with --from-year {year} or --to-year {year - 1}."
            ]
    elif _chance(by_trend, total, count) < _FALSE_ALARM and abs(slope) * np.ptp(years) > _WORTH_SAYING:
        return [
            f"There is a trend in {quantity} of {np.expm1(slope):+.1%} a year, where the model holds it constant. "
            "Fit a shorter period, with --from-year."
        ]
    return []


def jump(years: Integers, changes: Array, causes: str) -> list[str]:
    """One year's change, in logs, that is far beyond all the others."""
    count = len(changes)
    if count < 6:
        return []
    centred = changes - changes.mean()
    worst = int(abs(centred).argmax())
    explained, total = centred[worst] ** 2 * count / (count - 1), float(centred @ centred)
    if abs(centred[worst]) < _WORTH_SAYING or _chance(explained, total, count) * count >= _FALSE_ALARM:
        return []
    year = years[worst]
    return [
        f"There may be a break in {year}: against the model, {causes.format(_change(centred[worst]))}. "
        f"Check that year, or fit one side alone, with --from-year {year} or --to-year {year - 1}."
    ]


def _chance(explained: float, total: float, count: int) -> float:
    """The F test's p-value for one regressor beside the mean."""
    return float(special.fdtrc(1, count - 2, explained * (count - 2) / max(total - explained, 1e-12 * total)))


def _change(log_ratio: float) -> str:
    verb, factor = "rises" if log_ratio > 0 else "falls", np.exp(abs(log_ratio))
    if factor < 2:
        return f"{verb} by {abs(np.expm1(log_ratio)):.0%}"
    return f"{verb} about {float(f'{factor:.{1 if factor > 10 else 2}g}'):g}-fold"


def persistence(residuals: Residuals) -> float:
    """The correlation of each residual with the one a year before."""
    values, adjacent = residuals.values, np.diff(residuals.years) == 1
    if not adjacent.any() or _is_exact(residuals):
        return 0.0
    return float((values[1:] * values[:-1])[adjacent].sum() / residuals.rss * (len(values) - 1) / adjacent.sum())


def _is_exact(residuals: Residuals) -> bool:
    size = 1.0 if residuals.logarithmic else abs(residuals.fitted).max()
    return bool(abs(residuals.values).max() <= _ROUNDING * size)


def runs(
    residuals: Residuals, equation: str, effect: str = "the intervals are too narrow", cure: str = _OTHER_YEARS
) -> list[str]:
    correlation = persistence(residuals)
    if correlation * np.sqrt(len(residuals.values)) < special.ndtri(1 - _FALSE_ALARM):
        return []
    return [
        f"The residuals of {equation} are autocorrelated ({correlation:.2f} from year to year). "
        f"The model misses some persistent effect, and {effect}. {cure}"
    ]


def no_skill(name: str, forecast: FitForecast, cure: str = _OTHER_YEARS) -> list[str]:
    score = forecast.scores().get("one_year")
    if score is None or score["error"] <= score["no_change"] + 1e-12 * np.nanmax(forecast.observed):
        return []
    return [
        f"The one-year forecast of the {name} is worse than 'no change' "
        f"(error {rounded(score['error'])} against {rounded(score['no_change'])}). {cure}"
    ]
