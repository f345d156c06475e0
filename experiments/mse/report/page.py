"""Putting the report together."""

from typing import Any

import pandas as pd

from fleetsim.experiments.mse.report import answer, robustness, score_figures, tables, time_figures, words
from fleetsim.experiments.mse.report.case import Case, cases_of
from fleetsim.experiments.mse.report.failures import describe_failures
from fleetsim.experiments.mse.report.marks import marks_of
from fleetsim.experiments.mse.stored import Stored
from fleetsim.experiments.output import html
from fleetsim.scenario import Scenario

_MOST_DRAWN_SCENARIOS, _MOST_LISTED_STATES = 8, 20
_LEVELS = {
    "collapse_below": "collapse is a stock below {}",
    "blim": "Blim is a spawning stock of {}",
    "rebuilt_at": "the stock is rebuilt at a spawning stock of {}",
    "ssb_msy": "the spawning stock at MSY is {}",
    "f_msy": "F at MSY is {}",
}


def draw(stored: Stored) -> str:
    cases, manifest = cases_of(stored), stored.manifest
    experiment, futures = cases[0].experiment, stored.gather("futures", ["scenario", "engine", "candidate"])
    several = len(cases) > 1
    return html.render(
        "experiment.html",
        experiment.title,
        experiment=experiment,
        scope=_scope(cases),
        failures=describe_failures(stored),
        across=answer.across_scenarios(cases) if several else None,
        across_table=tables.across_scenarios(cases) if several else None,
        sections=[
            _section(case, futures[futures["scenario"] == case.name], drawn=number < _MOST_DRAWN_SCENARIOS)
            for number, case in enumerate(cases)
        ],
        manifest=manifest,
        findings=manifest["findings"],
    )


def _scope(cases: list[Case]) -> str:
    case = cases[0]
    experiment, window = case.experiment, case.experiment.metrics.window
    variants = f" in {len(case.overall):,} variants" if len(case.overall) > len(experiment.policies) else ""
    years = {each.scenario.get("years", Scenario.model_fields["years"].default) for each in cases}
    span = words.plural(years.pop(), "year") if len(years) == 1 and "years" not in case.unknowns else "all years"
    parts = [
        words.plural(len(experiment.policies), "policy", "policies") + variants,
        words.plural(len(cases), "scenario") if len(cases) > 1 else f"scenario {case.name}",
        *([f"{case.states:,} states of the fishery"] if case.states > 1 else []),
        ", ".join(f"{words.plural(experiment.replicates_on(e), 'replicate')} on {e}" for e in experiment.engines),
        f"scored over years {window[0]} to {window[1]}" if window else span,
    ]
    return " · ".join(parts)


def _section(case: Case, kept: pd.DataFrame, *, drawn: bool) -> dict[str, Any]:
    futures = time_figures.Futures(kept)
    drawn = drawn and bool(case.drawn) and len(kept) > 0
    leader = next((candidate for candidate in case.best_first if candidate in case.drawn), None)
    influential = [each.key for each in robustness.influences(case, leader, case.goal)] if leader else []
    return {
        "case": case,
        "headline": answer.headline(case),
        "reasons": answer.reasons(case),
        "goal": words.noun(case.goal, case.metrics[case.goal]),
        "scores": {engine: tables.scores(case, engine) for engine in case.experiment.engines},
        "differences": tables.differences(case) if case.standing(case.baseline) != "failed" else None,
        "policies": tables.policies(case),
        "key": marks_of(case),
        "overview": time_figures.overview(case, futures) if drawn and len(case.drawn) > 1 else [],
        "fans": time_figures.fans(case, futures) if drawn else [],
        "futures": {engine: futures.count(engine, leader or "") for engine in case.experiment.engines},
        "trade_offs": score_figures.trade_offs(case) if drawn else [],
        "kobe": time_figures.kobe(case, futures) if drawn else [],
        "curves": score_figures.curves(case, influential) if drawn else [],
        "heat_maps": score_figures.heat_maps(case) if drawn else [],
        "regret": tables.regret(case) if case.states > 1 and len(case.overall) > 1 else None,
        "by_state": tables.best_by_state(case) if 1 < case.states <= _MOST_LISTED_STATES else None,
        "leader": leader,
        "influence": tables.influence(case, leader) if leader and case.states > 1 else None,
        "gaps": {gap["engine"]: (gap["replicates"], tables.gaps(case, gap["engine"])) for gap in case.gaps},
        "every_metric": tables.every_metric(case) if case.drawn else None,
        "levels": [text.format(words.amount(level)) for name, text in _LEVELS.items() if (level := case.level(name))],
        "missing": _missing(case),
    }


def _missing(case: Case) -> list[str]:
    causes = {"below_blim_once": "no Blim", "kobe_green": "no MSY"}
    ran = case.cells[case.cells["status"] == "ok"]
    return [
        f"There is {cause}{' in some states' * bool(ran[metric].notna().any())}, so metrics that need it are left out."
        for metric, cause in causes.items()
        if ran[metric].isna().any()
    ]
