"""Numbers as text, for terminals, figures and reports."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from fleetsim.support.display import as_setting as as_setting
from fleetsim.support.display import number as number
from fleetsim.support.intervals import Estimate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from fleetsim.support.arrays import Array

NONE = "–"
_ROUNDING = 1e-12


def without_rounding_error(values: ArrayLike, beside: ArrayLike) -> Array:
    """Show as 0 what rounding leaves of a difference, such as the rent under open access.

    `beside` gives the scale: the revenue, or the whole column. It is not for a stock, which can truly be that small.
    """
    import numpy as np  # here, as `--help` loads this module

    sizes = np.abs(np.asarray(beside, dtype=float))
    found = np.asarray(values, dtype=float)
    return np.where(np.abs(found) < _ROUNDING * sizes.max(initial=0, where=np.isfinite(sizes)), 0.0, found)


def round_step(length: int, most: int) -> int:
    """The least of 1, 2, 5, 10, 20, ... that covers a length in at `most` so many steps."""
    steps: list[int] = [step * 10**power for power in range(9) for step in (1, 2, 5)]
    return next(step for step in steps if length <= most * step)


def short_number(value: float) -> str:
    """Three or four figures, with k, M or G for large ones."""
    for size, suffix in ((1e12, None), (1e9, "G"), (1e6, "M"), (1e4, "k")):
        if abs(value) >= size:
            return f"{value:.3g}" if suffix is None else f"{value / (1e3 if suffix == 'k' else size):.4g}{suffix}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value + 0:.4g}"


def amount(value: float | None, *, signed: bool = False, finest: float = math.inf) -> str:
    """Three figures, or more if it takes more to show a step of `finest`."""
    if value is None or math.isnan(value):
        return NONE
    if value == 0:
        return "0"
    sign = "−" if value < 0 else "+" if signed else ""
    size = math.floor(math.log10(abs(value)))
    figures = min(4, max(3, size - math.floor(math.log10(finest)) + 1)) if 0 < finest < math.inf else 3
    rounded = float(f"{abs(value):.{figures}g}")
    for unit, name in ((1e12, None), (1e9, "G"), (1e6, "M"), (1e-4, "")):
        if rounded >= unit:
            if name is None:
                break
            scaled = rounded / unit if name else rounded
            decimals = max(0, figures - 1 - math.floor(math.log10(scaled)))
            text = f"{scaled:,.{decimals}f}"
            return sign + (text.rstrip("0").rstrip(".") if decimals and rounded == abs(value) else text) + name
    return f"{sign}{rounded:.{figures - 1}e}"


def percent(share: float | None, *, signed: bool = False, unit: str = "%") -> str:
    """A chance that is not quite 0 or 1 never reads as if it were."""
    if share is None or math.isnan(share):
        return NONE
    size = abs(100 * share)
    if size == 0:
        return f"0{unit}"
    if size < 0.1:
        text = f"{size:.1g}" if size >= 1e-4 else "0.0001"
    elif 99.9 < size < 100:
        text = "99.9"
    elif round(size, 1) in (1, 2, 5, 10) and abs(size - round(size)) > 1e-6:  # it may be just over a limit
        text = f"{size:.2f}"
    else:
        text = f"{size:.1f}".removesuffix(".0") if size < 20 or 99 < size < 100 else f"{size:.0f}"
    return ("−" if share < 0 else "+" if signed else "") + text + unit


def hundredths(value: float) -> str:
    """A share in hundredths, with its sign."""
    if abs(value) >= 1000:
        return f"{100 * value:+.1e}"
    return f"{100 * value:+,.{0 if abs(value) >= 1 else 1 if abs(value) >= 0.01 else 2}f}"


def with_interval(estimate: Estimate, figures: int = 4) -> str:
    mean, low, high = (number(value, figures) for value in estimate)
    return mean + (f" ({low} to {high})" if low != high else "")


def with_reach(estimate: Estimate) -> str:
    reach = estimate.high - estimate.mean  # NaN for one replicate, and a rounding error where all are alike
    if not reach > 1e-9 * abs(estimate.mean):
        return number(estimate.mean, 5)
    return f"{number(estimate.mean, 4 if reach >= 1 else 5)} ± {number(reach, 2)}"


def plural(count: int, word: str, words: str | None = None) -> str:
    return f"{count:,} {word if count == 1 else words or word + 's'}"
