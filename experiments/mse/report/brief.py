"""A run in brief, for a terminal and for a notebook."""

from collections.abc import Iterator
from functools import cache

from fleetsim.experiments.mse.report import answer, assessed_stock, tables, words
from fleetsim.experiments.mse.report.failures import describe_failures
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults, by_scenario
from fleetsim.experiments.mse.stored import StoredRun
from fleetsim.experiments.output.numbers import plural
from fleetsim.support.display import Block, DisplayTable, Doubt, block_as_text

_MOST_ROWS = 12
_YEARLY = ("catch", "landings", "discards", "profit")


def in_a_terminal(stored: StoredRun) -> str:
    """Each scenario's tables, and then its answer."""
    scenarios, parts = by_scenario(stored), []
    for results in scenarios:
        text = f"Scenario {results.name}\n" * (len(scenarios) > 1)
        for block in score_tables(results):
            text += block_as_text(block) + ("\n" if isinstance(block, str) and block.endswith(":") else "\n\n")
        reasons = dict(answer.reasons(results))
        sentences = [answer.headline(results), *(reasons[each] for each in answer.TERMINAL_TOPICS if each in reasons)]
        parts.append(text + "\n".join(block_as_text(answer.as_text(sentence)) for sentence in sentences))
    if len(scenarios) > 1:
        parts.append(block_as_text(answer.as_text(answer.across_scenarios(scenarios))))
    return "\n\n".join(parts)


def doubts(stored: StoredRun) -> Iterator[Doubt]:
    """What a terminal is told as the run goes."""
    yield from (Doubt(f"failed: {line}") for line in describe_failures(stored))
    yield from map(Doubt, stored.manifest["findings"]["warnings"])


def in_a_notebook(stored: StoredRun) -> Iterator[Block]:
    """The answer and all its reasons."""
    scenarios = by_scenario(stored)
    if len(scenarios) > 1:
        yield answer.as_text(answer.across_scenarios(scenarios))
    for results in scenarios:
        yield f"Scenario {results.name}: " * (len(scenarios) > 1) + answer.as_text(answer.headline(results))
        yield from score_tables(results, intervals=True)
        yield from (f"{topic}: {answer.as_text(reason)}" for topic, reason in answer.reasons(results))
    yield "Brackets hold 95% Monte Carlo intervals."
    yield from doubts(stored)


def score_tables(results: ScenarioResults, *, intervals: bool = False) -> Iterator[Block]:
    names = results.headline_metrics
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

    def within_limit(candidate: str) -> str:
        proviso = f", {tables.WITH_THIS_FLEET}" * results.may_owe_safety_to_fleet(candidate)
        return results.within_limit(candidate) + proviso

    def headings(names: list[str]) -> list[str]:
        return [results.metrics[name].label for name in names]

    def runs(replicates: int) -> str:
        return plural(replicates, "replicate") + f" of each of {results.states:,} states" * (results.states > 1)

    some = f", for {len(shown)} of the {len(results.overall):,} variants" * (len(shown) < len(results.overall))
    yield f"Means of {runs(results.experiment.replicates_on(results.engine))} on {words.engine(results.engine)}{some}:"
    rows = ([candidate, within_limit(candidate), *means(candidate, names)] for candidate in shown)
    yield DisplayTable(["Policy", "Within limit", *headings(names)], list(rows))
    of_fleet = assessed_stock.fleet_metrics(results) if results.has_ages or results.has_trade else []
    if of_fleet:
        yield DisplayTable(["Policy", *headings(of_fleet)], [[c, *means(c, of_fleet)] for c in shown])
        yield from map(words.plain, assessed_stock.notes(results))
    yield _units(results, [*names, *of_fleet])
    for engine, gaps in results.gaps.items():
        yield f"Beside {words.engine(engine)}, on the same {runs(results.shared_replicates(engine))}:"
        rows = (
            [candidate, side, *map(words.plain, values)]
            for candidate in shown
            if candidate in gaps
            for side, values in tables.side_by_side(results, engine, candidate, names).items()
        )
        yield DisplayTable(["Policy", "Engine", *headings(names)], list(rows), text_columns=2)


def _units(results: ScenarioResults, names: list[str]) -> str:
    """What the headings leave unsaid."""
    yearly = [results.metrics[name].label.lower() for name in _YEARLY if name in names]
    notes = [f"Yearly means: {', '.join(yearly)}."] * bool(yearly)
    notes += ["Discounted values are sums over the years scored."] * ("rent" in names or "objective" in names)
    notes += ["Jobs are effort, in boats fishing a full season."] * ("jobs" in names)
    notes += ["Catch variability is the average annual variation (AAV) of the actual catch."] * (
        "catch_variability" in names
    )
    return " ".join(notes)
