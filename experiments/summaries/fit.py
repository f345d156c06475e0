"""A fit as tables in the terminal."""

import math

from fleetsim.experiments.output.numbers import number
from fleetsim.experiments.output.terminal import print_table
from fleetsim.fitting import Fit

_MEANINGS = {
    "growth": "log recruits per spawner at a low stock",
    "capacity": "unfished stock",
    "catchability": "fishing mortality for each unit of effort",
    "first_depletion": "first year's stock over capacity",
    "msy": "maximum sustainable yield",
    "last_stock": "stock at the last year's start",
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
_SCHAEFER_MEANINGS = {
    "growth": "intrinsic growth rate, r",
    "capacity": "unfished stock, K",
    "catchability": "index for each unit of stock",
    "stock_noise": "sd of the stock's yearly log shock",
}


def print_summary(result: Fit, source: str) -> None:
    years = result.data.index
    print(f"The {result.model} model, fitted to {source}, {years[0]} to {years[-1]}\n")
    print_table(
        ["role", "column", "unit", ""],
        (
            [
                role.partition(".")[0],
                _plain(column["name"]),
                _unit(role, column["unit"]),
                "" if column["fitted"] else "for --out only",
            ]
            for role, column in result.columns.items()
        ),
        text_columns=4,
    )
    print()
    _print_estimates(result)
    equation, logarithmic = result.residuals[["equation", "logarithmic"]].iloc[0]
    fitted = "log " * bool(logarithmic) + ("indices" if "." in equation else quantity_fitted(result, equation))
    print(f"\nResidual sum of squares ({fitted}): {number(result.rss, 6)}\n")
    print_table(
        ["forecast of", "kind", "years", "rms error", "rms of 'no change'"],
        (
            [_plain(quantity), kind.replace("_", "-"), score["years"], score["error"], score["no_change"]]
            for quantity, scores in result.scores.items()
            for kind, score in scores.items()
        ),
        text_columns=2,
    )
    print("A one-year forecast uses the latest data, and 'no change' repeats last year's value. All are in-sample.")
    if any("simulated" in scores for scores in result.scores.values()):
        print("A simulation runs on from its start, and 'no change' keeps the first value observed.")
    if not (rivals := result.comparison).empty:
        print("\nRival rules, on the same years:")
        headings = ["rms error" if name == "error" else name.replace("_", " ") for name in rivals.columns]
        print_table(headings, rivals.itertuples(index=False))
    if "survival" in result.parameters:
        print("\nThe fleet rule suits only short, qualitative forecasts (Gatto et al. 1975, section 5).")
    if result.warnings:
        print(f"\nWarnings: {len(result.warnings)}. Read them before you use these numbers.")


def quantity_fitted(result: Fit, equation: str) -> str:
    """The stock's equation is fitted to recruits, where the table has them."""
    return "recruits" if equation == "stock" and "recruits" in result.scores else equation


def _print_estimates(result: Fit) -> None:
    """Each estimate; and beside it any prior, with how much narrower the data made it."""
    meanings, rows = _MEANINGS | (_SCHAEFER_MEANINGS if result.model == "schaefer" else {}), []
    for name, value in result.parameters.items():
        interval, prior = result.intervals[name], result.priors.get(name)
        row = [_plain(name), meanings[name.partition(".")[0]], _shown(value)]
        row += ["fixed", ""] if name in result.fixed else map(_shown, interval)
        if result.priors:
            row += [*map(_shown, prior), _narrowing(prior, interval)] if prior else ["", "", ""]
        rows.append(row)
    beside = ["prior from", "to", "narrowed by"] if result.priors else []
    print_table(["parameter", "meaning", "estimate", "95% from", "to", *beside], rows, text_columns=2)
    if result.priors:
        print("\n'Narrowed by' compares the interval with its prior, in logs. Near 0%, the data added nothing.")


def _narrowing(prior: tuple[float, float], interval: tuple[float, float]) -> str:
    kept = math.log(interval[1] / interval[0]) / math.log(prior[1] / prior[0]) if interval[0] > 0 else 1.0
    return f"{max(1 - kept, 0):.0%}"


def _shown(value: float) -> str:
    return "no limit" if math.isinf(value) else number(value)


def _unit(role: str, unit: str) -> str:
    return _plain(unit) or ("" if role == "year" else "not stated")


def _plain(text: str) -> str:
    """A header without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
