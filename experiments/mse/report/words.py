"""Numbers and names as the report writes them."""

import math
from collections.abc import Iterable
from typing import Any

from markupsafe import Markup

from fleetsim.experiments.mse.metrics import BUILT_IN, Metric

NONE = "–"
_MOST_NAMED = 6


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


def figure(metric: Metric, mean: Any, low: Any, high: Any, *, signed: bool = False) -> tuple[str, str]:
    """An estimate, and its interval, which is empty where there is none or it has no width."""
    known = low is not None and high is not None and high > low
    if metric.kind == "chance":
        texts = [percent(mean, signed=signed, unit=" pts" if signed else "%")]
        texts += [percent(low, signed=signed, unit=""), percent(high, signed=signed, unit="" if signed else "%")]
    else:
        texts = [amount(value, signed=signed, finest=high - low if known else math.inf) for value in (mean, low, high)]
    return texts[0], f"{texts[1]} to {texts[2]}" if known and texts[1] != texts[2] else ""


def of_row(row: Any, name: str, metric: Metric, *, difference: bool = False) -> tuple[str, str]:
    column = f"{name}_diff" if difference else name
    value, interval = figure(metric, row[column], row[f"{column}_low"], row[f"{column}_high"], signed=difference)
    if name == "years_to_rebuild" and not difference and row["never_rebuilt"] > 0:
        return ("never", "") if row["never_rebuilt"] == 1 else (f"≥ {value}", f"{percent(row['never_rebuilt'])} never")
    return value, interval


def noun(name: str, metric: Metric) -> str:
    """A metric's name within a sentence."""
    if name not in BUILT_IN:
        return name.replace("_", " ") if name.isidentifier() else name
    if metric.kind == "chance":
        return metric.meaning.removeprefix("the ")
    return {
        "jobs": "number of jobs",
        "years_closed": "number of years closed",
        "years_to_rebuild": "time to rebuild",
    }.get(name, metric.label[0].lower() + metric.label[1:])


def strong(name: str) -> Markup:
    return Markup("<strong>{}</strong>").format(name)


def series(items: Iterable[str]) -> Markup:
    """a, b and c."""
    named = list(items)
    if len(named) > _MOST_NAMED:
        named = [*named[: _MOST_NAMED - 1], f"{len(named) - _MOST_NAMED + 1:,} more"]
    return Markup(" and ").join(filter(None, [Markup(", ").join(named[:-1]), *named[-1:]]))


def plural(count: int, word: str, words: str | None = None) -> str:
    return f"{count:,} {word if count == 1 else words or word + 's'}"


def plain(text: str) -> str:
    """For a terminal, whose encoding may lack the typographer's signs."""
    return text.replace("−", "-").replace(NONE, "-").replace("≥", ">=")
