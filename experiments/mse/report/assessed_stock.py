"""What a report adds for a stock in numbers at age: the four standard panels, and what becomes of the fleet."""

from collections.abc import Iterator
from typing import Any

from markupsafe import Markup

from fleetsim.experiments.mse.report import words
from fleetsim.experiments.mse.report.panels import Picture
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.report.tables import Cell, ReportTable
from fleetsim.experiments.mse.report.time_figures import KeptRuns, side_by_side
from fleetsim.experiments.mse.report.words import say
from fleetsim.experiments.output import style
from fleetsim.experiments.output.numbers import NONE, percent

_STANDARD = ("recruits", "ssb", "mortality", "catch")
_FLEET = ("boats", "season_length", "rent")
_LIMITS = ("quota", "effort_cap", "season", "licences")


def section(results: ScenarioResults, kept: KeptRuns | None, leader: str | None) -> dict[str, Any]:
    """`kept` is None where nothing is drawn."""
    standard, fleet = (_panels(results, kept, columns, leader) for columns in (_STANDARD, _FLEET))
    return {
        "standard": standard,
        "fbar_ages": None if "stock.fbar_ages" in results.unknowns else results.scenario["stock"].get("fbar_ages"),
        "fleet": fleet,
        "notes": list(notes(results)),
    }


@style.styled()
def _panels(
    results: ScenarioResults, kept: KeptRuns | None, columns: tuple[str, ...], leader: str | None
) -> list[Picture]:
    if kept is None:
        return []
    levels = {"ssb": {"Blim": results.level("blim")}, "mortality": {"Fmsy": results.level("f_msy")}}
    return [side_by_side(results, kept, column, levels.get(column, {}), banded=leader) for column in columns]


def fleet_metrics(results: ScenarioResults) -> list[str]:
    inequality = ["gini"] if results.has_trade and results.exists("gini") else []
    return list(filter(results.has_built_in, ["boats", "season_length", "jobs", *inequality, "profit", "rent"]))


def fleet_table(results: ScenarioResults) -> ReportTable:
    names = fleet_metrics(results)
    rows = [
        [
            Cell(candidate, kind="name"),
            *(Cell(*words.of_row(results.row(candidate), name, results.metrics[name])) for name in names),
            Cell(_limits_met(results, candidate), kind="text"),
        ]
        for candidate in results.listed
    ]
    return ReportTable(
        ["Policy", *(results.metrics[name].label for name in names), "Years in which a limit was binding"], rows
    )


def _limits_met(results: ScenarioResults, candidate: str) -> str:
    shares = results.levers.get(candidate, {}).get("share_bound", {})
    return (
        ", ".join(f"{lever.replace('_', ' ')} {percent(shares[lever])}" for lever in _LIMITS if lever in shares) or NONE
    )


def notes(results: ScenarioResults) -> Iterator[Markup]:
    """What an imported scenario assumes until its user knows better."""
    fleets = results.scenario["fleets"].values()
    if all(fleet.get("rule") == "fixed" for fleet in fleets):
        yield say("No boat enters or leaves this fleet, so a policy changes only its season.")
    is_swept = any(key.endswith("_cost") for key in results.unknowns)
    if not is_swept and not any(fleet.get(key) for fleet in fleets for key in ("effort_cost", "fixed_cost")):
        yield say("Fishing costs nothing in this scenario, so rent is only revenue, and idle boats waste none of it.")
