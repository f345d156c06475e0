"""A fit as tables in the terminal."""

import math

from fleetsim.experiments.output.numbers import number
from fleetsim.experiments.output.terminal import print_table
from fleetsim.fitting import Fit

_MEANINGS = {
    "growth": "growth rate when fish are scarce",
    "capacity": "unfished stock",
    "catchability": "fishing mortality for each unit of effort",
    "first_depletion": "first year's stock over capacity",
    "msy": "maximum sustainable yield",
    "last_stock": "stock as the last year opened",
    "last_depletion": "last year's stock over capacity",
    "survival": "share of boats that stay a year",
    "investment": "new boats for each unit of catch per boat",
    "memory": "share of last year's orders repeated",
    "entry": "new boats for each unit of the fleet's profit",
    "cost": "a boat's yearly cost",
    "stock_noise": "sd of log recruitment",
    "harvest_noise": "sd of log catchability",
    "survey_noise": "sd of the log index",
    "fleet_noise": "sd of next year's boats",
}


def print_summary(result: Fit, source: str) -> None:
    years = result.data.index
    print(f"The {result.model} model, fitted to {source}, {years[0]} to {years[-1]}\n")
    print_table(
        ["role", "column", "unit", ""],
        (
            [role, _plain(column["name"]), _unit(role, column["unit"]), "" if column["fitted"] else "for --out only"]
            for role, column in result.columns.items()
        ),
        text_columns=4,
    )
    meanings = _MEANINGS | ({"catchability": "index for each unit of stock"} if result.model == "schaefer" else {})
    print()
    print_table(
        ["parameter", "meaning", "estimate", "95% from", "to"],
        (
            [name, meanings[name], *map(_shown, (value, *result.intervals[name]))]
            for name, value in result.parameters.items()
        ),
        text_columns=2,
    )
    print(f"\nResidual sum of squares ({result.residuals['equation'].iloc[0]}): {number(result.rss, 6)}\n")
    print_table(
        ["forecast of", "kind", "years", "rms error", "of 'no change'"],
        (
            [quantity, kind.replace("_", "-"), score["years"], score["error"], score["no_change"]]
            for quantity, scores in result.scores.items()
            for kind, score in scores.items()
        ),
        text_columns=2,
    )
    if not (rivals := result.comparison).empty:
        print("\nRival rules, on the same years:")
        print_table([name.replace("_", " ") for name in rivals.columns], rivals.itertuples(index=False))
    if "survival" in result.parameters:
        print("\nThe fleet rule suits only short, qualitative forecasts (Gatto et al. 1975, section 5).")
    if result.warnings:
        print(f"\nWarnings: {len(result.warnings)}. Read them before you use these numbers.")


def _shown(value: float) -> str:
    return "no limit" if math.isinf(value) else number(value)


def _unit(role: str, unit: str) -> str:
    return _plain(unit) or ("" if role == "year" else "not stated")


def _plain(text: str) -> str:
    """A header without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
