"""A run in brief, for a terminal and for a notebook."""

from collections.abc import Iterator
from functools import cache

from fleetsim.experiments.mse.report import answer, assessed_stock, tables, words
from fleetsim.experiments.mse.report.failures import describe_failures
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults, by_scenario
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.support.display import Block, DisplayTable, Doubt

_MOST_ROWS = 12


def in_a_notebook(stored: StoredRun) -> Iterator[Block]:
    """The answer and all its reasons, with the warnings that a terminal shows as the run goes."""
    scenarios = by_scenario(stored)
    if len(scenarios) > 1:
        yield answer.as_text(answer.across_scenarios(scenarios))
    for results in scenarios:
        yield f"Scenario {results.name}: " * (len(scenarios) > 1) + answer.as_text(answer.headline(results))
        yield from score_tables(results, intervals=True)
        yield from (f"{topic}: {answer.as_text(reason)}" for topic, reason in answer.reasons(results))
    yield "Brackets hold 95% Monte Carlo intervals."
    yield from (Doubt(f"failed: {line}") for line in describe_failures(stored))
    yield from map(Doubt, stored.manifest["findings"]["warnings"])


def score_tables(results: ScenarioResults, *, intervals: bool = False) -> Iterator[Block]:
    names, runs = results.headline_metrics, results.experiment.replicates_on(results.engine) * results.states
    shown = [
        candidate for rank, candidate in enumerate(results.listed) if rank < _MOST_ROWS or candidate in results.drawn
    ]

    @cache
    def column(name: str) -> dict[str, str]:
        cells = [words.of_row(results.row(candidate), name, results.metrics[name]) for candidate in shown]
        values = words.spelt_alike([mean for mean, _ in cells])
        return {
            candidate: words.plain(f"{mean} ({interval})" if intervals and interval else mean)
            for candidate, mean, (_, interval) in zip(shown, values, cells, strict=True)
        }

    def means(candidate: str, names: list[str]) -> list[str]:
        return [column(name)[candidate] for name in names]

    rows = ([c, results.engine, f"{runs:,}", results.within_limit(c), *means(c, names)] for c in shown)
    yield DisplayTable(["policy", "engine", f"{results.run_noun}s", "within limit", *names], list(rows), text_columns=2)
    of_fleet = assessed_stock.fleet_metrics(results) if results.has_ages or results.has_trade else []
    if of_fleet:
        yield DisplayTable(["policy", *of_fleet], [[candidate, *means(candidate, of_fleet)] for candidate in shown])
        yield from map(words.plain, assessed_stock.notes(results))
    yield from _sums_and_means([*names, *of_fleet])
    for engine, gaps in results.gaps.items():
        yield "The engines on the same replicates:"
        shared = f"{results.shared_replicates(engine) * results.states:,}"
        rows = (
            [candidate, side, shared, *map(words.plain, values)]
            for candidate in shown
            if candidate in gaps
            for side, values in tables.side_by_side(results, engine, candidate, names).items()
        )
        yield DisplayTable(["policy", "engine", f"{results.run_noun}s", *names], list(rows), text_columns=2)


def _sums_and_means(names: list[str]) -> Iterator[str]:
    """The columns are headed by the metrics' names, which do not say which are sums."""
    if sums := [name for name in ("rent", "objective") if name in names]:
        yearly = [name for name in ("catch", "landings", "discards", "profit") if name in names]
        means = f" Yearly means: {', '.join(yearly)}." if yearly else ""
        yield f"Summed over the years and discounted to year 0: {', '.join(sums)}.{means}"
