"""Metrics and names as the report writes them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from markupsafe import Markup

from fleetsim.experiments.mse.metrics import BUILT_IN, Metric
from fleetsim.experiments.output.numbers import NONE, amount, percent
from fleetsim.experiments.output.terms import in_a_sentence
from fleetsim.support.toml_tables import split_key

_MOST_NAMED = 6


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


def spelt_alike(column: Sequence[str]) -> list[str]:
    """An exact 1 beside a rounded 1.000 gains its zeros. A rounded figure, which has three digits, gains none."""
    longest = {float(text): text for text in sorted(column, key=len) if re.fullmatch(r"\d+\.\d*0", text)}

    def is_exact(text: str) -> bool:
        return bool(re.fullmatch(r"\d+(\.\d*[1-9])?", text)) and len(text.replace(".", "").lstrip("0")) < 3

    return [longest.get(float(text), text) if is_exact(text) else text for text in column]


def noun(name: str, metric: Metric) -> str:
    """A metric's name within a sentence."""
    if metric is not BUILT_IN.get(name):
        return name.replace("_", " ") if name.isidentifier() else name
    if metric.kind == "chance":
        return metric.meaning.removeprefix("the ")
    return {
        "jobs": "number of jobs",
        "years_closed": "number of years closed",
        "years_to_rebuild": "time to rebuild",
        "landings": "landed catch",
        "discards": "weight of discards",
        "recruits": "recruitment",
    }.get(name, in_a_sentence(metric.label))


def key_noun(key: str, scenario: Mapping[str, Any]) -> str:
    """A key within a sentence: "stock growth", or "effort cost (fleet main)"."""
    table, *rest = split_key(key)
    if table not in ("policies", "fleets", "changes") or len(rest) < 2:
        return " ".join(["farm" if table == "farms" and rest else table, *rest]).replace("_", " ")
    owner, name = rest[0], " ".join(rest[1:]).replace("_", " ")
    if table == "changes":
        changed = {str(number): change.get("key") for number, change in enumerate(scenario.get(table, ()), 1)}
        return f"{name} in {key_noun(changed.get(owner) or f'change {owner}', {})}"
    return name if owner.replace("-", " ") == name else f"{name} ({'fleet ' * (table == 'fleets')}{owner})"


def key_label(key: str, scenario: Mapping[str, Any]) -> str:
    name = key_noun(key, scenario)
    return name[:1].upper() + name[1:]


def engine(name: str) -> str:
    return f"the {name} engine ({'each fleet as a whole' if name == 'aggregate' else 'individual boats'})"


def say(text: str, *values: object) -> Markup:
    """A sentence of ours, into which values go as text unless they are markup already."""
    return Markup(text).format(*values)


def what_could_tell(needed: dict[str, Any] | None, trials: str) -> Markup:
    """`needed` is None if no likely number is known. `trials` names what the run has too few of."""
    if needed is None:
        return say("More {} might tell.", trials)
    count = f"about {needed['count']:,} {' and as many '.join(needed['of'])}"
    if "only_measures" in needed:
        return say(
            "The result is probably too close to settle, but {} could measure {}.", count, needed["only_measures"]
        )
    return say("If the estimates hold, {} could tell; allow several times that.", count)


def names(candidates: Iterable[str]) -> Markup:
    return series(map(strong, candidates))


def strong(name: str) -> Markup:
    return Markup("<strong>{}</strong>").format(name)


def series(items: Iterable[str]) -> Markup:
    """a, b and c."""
    named = list(items)
    if len(named) > _MOST_NAMED:
        named = [*named[: _MOST_NAMED - 1], f"{len(named) - _MOST_NAMED + 1:,} more"]
    return Markup(" and ").join(filter(None, [Markup(", ").join(named[:-1]), *named[-1:]]))


def plain(text: str) -> str:
    """For a terminal, whose encoding may lack the typographer's signs."""
    return text.replace("−", "-").replace(NONE, "-").replace("≥", ">=")
