"""Putting the report together."""

from typing import Any

import pandas as pd

from fleetsim.experiments.mse.report import (
    answer,
    assessed_stock,
    robustness,
    score_figures,
    tables,
    time_figures,
    words,
)
from fleetsim.experiments.mse.report.failures import describe_failures
from fleetsim.experiments.mse.report.panels import series_styles
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults, by_scenario
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.experiments.output import html
from fleetsim.experiments.output.numbers import amount, plural
from fleetsim.scenario.regulator import RegulatorKeys

_MOST_DRAWN_SCENARIOS, _MOST_LISTED_STATES = 8, 20
_LEVELS = {
    "collapse_below": "collapse is a stock below {}",
    "blim": "Blim is a spawning stock of {}",
    "rebuilt_at": "the stock is rebuilt at a spawning stock of {}",
    "ssb_msy": "the spawning stock at MSY is {}",
    "f_msy": "F at MSY is {}",
}


def draw(stored: StoredRun) -> str:
    scenarios, manifest = by_scenario(stored), stored.manifest
    experiment, runs = scenarios[0].experiment, stored.kept_runs()
    several = len(scenarios) > 1
    return html.render(
        "experiment.html",
        experiment.title,
        experiment=experiment,
        scope=_scope(scenarios),
        failures=describe_failures(stored),
        across=answer.across_scenarios(scenarios) if several else None,
        across_table=tables.across_scenarios(scenarios) if several else None,
        sections=[
            section(results, runs[runs["scenario"] == results.name], drawn=number < _MOST_DRAWN_SCENARIOS)
            for number, results in enumerate(scenarios)
        ],
        manifest=manifest,
        findings=manifest["findings"],
    )


def _scope(scenarios: list[ScenarioResults]) -> str:
    results = scenarios[0]
    experiment, window = results.experiment, results.experiment.metrics.window
    variants = f" in {len(results.overall):,} variants" if len(results.overall) > len(experiment.policies) else ""
    years = {each.years for each in scenarios}
    span = plural(results.years, "year") if len(years) == 1 and results.years else "all years"
    if len({each.first_year for each in scenarios}) == 1 and (window or results.first_year):
        span = f"scored over {results.window_words}" if window else f"{span} from {results.first_year}"
    elif window:
        span = f"scored over years {window[0]} to {window[1]} of each run"
    own_noise = ", each sample with independent noise" * ("replicates" not in results.trials)
    of_each = " of each" * (results.states > 1)
    parts = [
        plural(len(experiment.policies), "policy", "policies") + variants,
        plural(len(scenarios), "scenario") if len(scenarios) > 1 else f"scenario {results.name}",
        *([f"{results.states:,} states of the fishery{own_noise}"] if results.states > 1 else []),
        *(
            f"{plural(experiment.replicates_on(e), 'replicate')}{of_each} on {words.engine(e)}"
            for e in experiment.engines
        ),
        span,
    ]
    return " · ".join(parts)


def section(results: ScenarioResults, runs: pd.DataFrame, *, drawn: bool) -> dict[str, Any]:
    kept = time_figures.KeptRuns(runs)
    drawn = drawn and bool(results.drawn) and len(runs) > 0
    leader = next((candidate for candidate in results.best_first if candidate in results.drawn), None)
    influential = [each.key for each in robustness.influences(results, leader, results.goal)] if leader else []
    return {
        "results": results,
        "headline": answer.headline(results),
        "reasons": answer.reasons(results),
        "goal": words.noun(results.goal, results.metrics[results.goal]),
        "scores": {engine: tables.scores(results, engine) for engine in results.experiment.engines},
        "differences": tables.differences(results) if results.within_limit(results.baseline) != "failed" else None,
        "policies": tables.policies(results),
        "key": series_styles(results),
        "ages": assessed_stock.section(results, kept if drawn else None, leader) if results.has_ages else None,
        "fleet_table": assessed_stock.fleet_table(results) if results.has_ages or results.has_trade else None,
        "overview": time_figures.overview(results, kept) if drawn and len(results.drawn) > 1 else [],
        "fans": time_figures.fans(results, kept) if drawn else [],
        "kept_runs": {engine: kept.count(engine, leader or "") for engine in results.experiment.engines},
        "trade_offs": score_figures.trade_offs(results) if drawn else [],
        "kobe": time_figures.kobe(results, kept) if drawn else [],
        "curves": score_figures.curves(results, influential) if drawn else [],
        "heat_maps": score_figures.heat_maps(results) if drawn else [],
        "regret": tables.regret(results) if results.states > 1 and len(results.overall) > 1 else None,
        "by_state": tables.leader_by_state(results) if 1 < results.states <= _MOST_LISTED_STATES else None,
        "leader": leader,
        "influence": tables.influence(results, leader) if leader and results.states > 1 else None,
        "gaps": {engine: tables.gaps(results, engine) for engine in results.gaps},
        "every_metric": tables.every_metric(results) if results.drawn else None,
        "levels": [text.format(amount(level)) for name, text in _LEVELS.items() if (level := results.level(name))],
        "discounted_at": _discounted_at(results),
        "collapse_below": amount(level) if (level := results.level("collapse_below")) else None,
        "missing": _missing(results),
    }


def _discounted_at(results: ScenarioResults) -> str:
    if "regulator.discount_rate" in results.unknowns:
        return ""
    rate = results.scenario.get("regulator", {}).get("discount_rate", RegulatorKeys().discount_rate)
    return f" at {100 * rate:g}%"


def _missing(results: ScenarioResults) -> list[str]:
    causes = {"below_blim_once": "no Blim", "kobe_green": "no MSY"}
    ran = results.cells[results.cells["status"] == "ok"]
    return [
        f"There is {cause}{' in some states' * bool(ran[metric].notna().any())}, so metrics that need it are left out."
        for metric, cause in causes.items()
        if ran[metric].isna().any()
    ]
