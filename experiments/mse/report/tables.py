"""The report's tables, as text for the template."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fleetsim.experiments.mse.metrics import Metric
from fleetsim.experiments.mse.report import knowledge, robustness, words
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.mse.verdict import CANNOT_TELL, NO, YES
from fleetsim.experiments.output.numbers import NONE, amount, as_setting, percent
from fleetsim.support.toml_tables import join_key

WITH_THIS_FLEET = "with this fleet"
_WITHIN_LIMIT = {YES: "✓ yes", CANNOT_TELL: "? cannot tell", NO: "✗ no"}


class Cell(NamedTuple):
    text: str
    below: str = ""
    kind: str = "number"


@dataclass(frozen=True)
class ReportTable:
    header: list[str]
    rows: list[list[Cell]]
    marked: tuple[int, ...] = ()  # the rows of the best policies
    metric_by_row: bool = False

    def __post_init__(self) -> None:
        places = [[(row, column) for column in range(len(row))] for row in self.rows]
        for line in places if self.metric_by_row else zip(*places, strict=True):
            numbers = [(row, column) for row, column in line if row[column].kind == "number"]
            texts = words.spelt_alike([row[column].text for row, column in numbers])
            for (row, column), text in zip(numbers, texts, strict=True):
                row[column] = row[column]._replace(text=text)


def _name(text: str, below: str = "") -> Cell:
    return Cell(text, below, "name")


def _score(results: ScenarioResults, row: Any, name: str, *, difference: bool = False) -> Cell:
    return Cell(*words.of_row(row, name, results.metrics[name], difference=difference))


def _within_limit(answer: str, below: str = "") -> Cell:
    return Cell(_WITHIN_LIMIT.get(answer, answer), below, f"standing {answer}")


def scores(results: ScenarioResults, engine: str) -> ReportTable:
    # The time to rebuild says little if the stock starts rebuilt, or if it is counted from a later year.
    first, _ = results.experiment.metrics.window or (0, None)
    rebuilds = not (results.has_ages or first) and results.overall["years_to_rebuild"].any()
    names = list(dict.fromkeys([*results.headline_metrics, *(["years_to_rebuild"] if rebuilds else [])]))
    rows = [
        [
            _name(candidate, "benchmark" * (candidate in results.benchmarks)),
            _within_limit(
                results.within_limit(candidate, engine),
                WITH_THIS_FLEET * results.may_owe_safety_to_fleet(candidate, engine),
            ),
            *(_score(results, results.row(candidate, engine), name) for name in names),
        ]
        for candidate in results.listed
    ]
    best = results.verdict(engine).best
    marked = tuple(number for number, candidate in enumerate(results.listed) if candidate in best)
    return ReportTable(["Policy", "Within the limit", *(results.metrics[name].label for name in names)], rows, marked)


def differences(results: ScenarioResults) -> ReportTable:
    names = results.headline_metrics
    rows = [
        [
            _name(candidate),
            *(_score(results, results.row(candidate), n, difference=True) for n in names),
        ]
        for candidate in results.listed
        if candidate != results.baseline and results.within_limit(candidate) != "failed"
    ]
    return ReportTable(["Policy", *(results.metrics[name].label for name in names)], rows)


def every_metric(results: ScenarioResults) -> ReportTable:
    rows = []
    for name, metric in results.metrics.items():
        engine = next((e for e, table in results.by_engine.items() if table[name].notna().any()), None)
        if engine is not None and not (name == "objective" and results.overall[name].equals(results.overall["rent"])):
            label = metric.label + (f" ({engine})" if engine != results.engine else "")
            values = (_score(results, results.row(candidate, engine), name) for candidate in results.drawn)
            rows.append([_name(label, metric.meaning), *values])
    return ReportTable(["Metric", *results.drawn], rows, metric_by_row=True)


def regret(results: ScenarioResults) -> ReportTable:
    regrets, risks, metric = robustness.regrets(results), results.by_state(results.risk), results.metrics[results.goal]
    rows = []
    for candidate in sorted(regrets.index.intersection(results.listed), key=lambda name: regrets.loc[name].max()):
        own, answers = regrets.loc[candidate].to_numpy(), list(results.within_limit_by_state.loc[candidate])
        unsure = answers.count(CANNOT_TELL)
        rows.append(
            [
                _name(candidate),
                Cell(percent(own.max(), unit=" pts") if metric.kind == "chance" else amount(own.max())),
                Cell(f"{(own == 0).sum():,} of {results.states:,}"),
                Cell(f"{answers.count(YES):,} of {results.states:,}", f"{unsure:,} cannot be told" * bool(unsure)),
                Cell(percent(risks.loc[candidate].to_numpy().max())),
                Cell(results.describe_state(int(own.argmax())) if own.max() > 0 else NONE, kind="text"),
            ]
        )
    return ReportTable(
        [
            *("Policy", "Worst regret", "States where it scores best", "States shown to be within the limit"),
            *("Worst risk", "Where the regret is worst"),
        ],
        rows,
    )


def leader_by_state(results: ScenarioResults) -> ReportTable:
    merit, risks = (results.by_state(name).drop(results.benchmarks) for name in (results.goal, results.risk))
    rows = []
    for state in range(results.states):
        within = results.sign * merit[state][results.experiment.decision.accepts(risks[state])].dropna()
        order = within if len(within) else -risks[state].dropna()
        if len(order):
            leaders = order.index[np.isclose(order, order.max(), rtol=1e-11, atol=0)]
            cell = results.cells[results.cells["candidate"] == leaders[0]].iloc[state]
            remark = "" if len(within) else "the lowest risk"
            chosen = Cell(words.series(leaders).unescape(), remark or "a tie" * (len(leaders) > 1), "text")
            answer = _within_limit(str(results.within_limit_by_state.loc[leaders[0], state]))
            scores = (_score(results, cell, name) for name in (results.goal, results.risk))
            rows.append([_name(results.describe_state(state)), chosen, answer, *scores])
    labels = (results.metrics[name].label for name in (results.goal, results.risk))
    return ReportTable(["State", "Leader", "Within the limit", *labels], rows)


def influence(results: ScenarioResults, candidate: str) -> ReportTable:
    found = {
        name: robustness.influences(results, candidate, name) for name in dict.fromkeys((results.goal, results.risk))
    }
    found = {name: influences for name, influences in found.items() if influences}
    keys = list(dict.fromkeys(each.key for influences in found.values() for each in influences))
    by_key = [{each.key: each for each in influences} for influences in found.values()]
    rows = [
        [
            _name(words.key_label(key, results.scenario), key),
            *(Cell(f"{column[key].share:.0%}", column[key].trend, "bar") for column in by_key),
        ]
        for key in keys
    ]
    return ReportTable(["Parameter", *(results.metrics[name].label for name in found)], rows)


def across_scenarios(scenarios: list[ScenarioResults]) -> ReportTable:
    shares = [robustness.relative_regrets(results) for results in scenarios]
    rows = []
    for candidate in dict.fromkeys(candidate for results in scenarios for candidate in results.listed):
        worst = [share.get(candidate, float("nan")) for share in shares]
        cells = [
            Cell(
                words.of_row(results.row(candidate), results.goal, results.metrics[results.goal])[0],
                f"{_WITHIN_LIMIT.get(results.within_limit(candidate), '')[:1]} "
                f"risk {percent(results.row(candidate)[results.risk])}",
            )
            for results in scenarios
        ]
        regret = float("nan") if any(share != share for share in worst) else max(worst)
        rows.append((regret, [_name(candidate), *cells, Cell(percent(regret))]))
    rows.sort(key=lambda row: (row[0] != row[0], row[0]))
    return ReportTable(["Policy", *(results.name for results in scenarios), "Worst regret"], [row for _, row in rows])


def gaps(results: ScenarioResults, engine: str) -> ReportTable:
    names = list(dict.fromkeys([*results.headline_metrics, "mean_stock", "boats"]))
    rows = []
    for candidate in (candidate for candidate in results.listed if candidate in results.gaps[engine]):
        measured = results.gaps[engine][candidate]
        for side, values in side_by_side(results, engine, candidate, names).items():
            rows.append([_name(candidate), Cell(side, kind="text"), *map(Cell, values)])
        cells = (_gap(results.metrics[name], *measured[name]) for name in names)
        rows.append([_name(candidate), Cell("the difference", kind="text"), *cells])
    return ReportTable(["Policy", "Engine", *(results.metrics[name].label for name in names)], rows)


def _gap(metric: Metric, base: float | None, *estimate: Any) -> Cell:
    if metric.kind != "chance" and base and None not in estimate and 0 < max(map(abs, estimate)) < 1e-3 * abs(base):
        return Cell("under 0.1%")
    return Cell(*words.figure(metric, *estimate, signed=True))


def side_by_side(results: ScenarioResults, engine: str, candidate: str, names: list[str]) -> dict[str, list[str]]:
    """Some metrics on the reference engine and on this one, over the replicates that both ran."""
    sides: dict[str, list[str]] = {results.reference_engine: [], engine: []}
    for name in names:
        base, gap, *_ = results.gaps[engine][candidate][name]
        # A gap that cancels its base leaves a crumb of rounding.
        other = None if gap is None or base is None else (base + gap) * (abs(base + gap) > 1e-9 * abs(base))
        for values, mean in zip(sides.values(), (base, other), strict=True):
            values.append(words.figure(results.metrics[name], mean, None, None)[0])
    return sides


def policies(results: ScenarioResults) -> ReportTable:
    rows = []
    for name, table in results.experiment.policies.items():
        own = {key: value for key, value in table.items() if key not in ("description", "believes")}
        start = join_key("policies", name) + "."
        swept = [key.removeprefix(start) for key in results.cells if key.startswith(start)]
        keys = ", ".join(
            [
                *(f"{key} = {_spelt(value)}" for key, value in own.items() if key not in swept),
                *(f"{key} is swept" for key in swept),
            ]
        )
        inherited = ", ".join(
            f"{lever} = {_spelt(note['value'])}" + " (in some years)" * note["in_some_years"]
            for lever, note in results.inherits.get(name, {}).items()
        )
        variants = results.overall.index[results.overall["policy"] == name]
        beliefs = {knowledge.belief_of(results, candidate) for candidate in variants}
        said = table.get("description", "")
        belief = "as swept" if len(beliefs) > 1 else beliefs.pop()
        rows.append(
            [
                _name(name),
                Cell(said or keys or "The scenario's own controls.", keys if said else "", "text"),
                Cell(inherited or ("none" if name in results.inherits else NONE), kind="text"),
                Cell(belief or NONE, knowledge.survey_of(results) if belief else "", "text"),
            ]
        )
    return ReportTable(["Policy", "What it does", "Controls kept from the scenario", "What it believes"], rows)


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_spelt(entry)}" for key, entry in value.items()) + "}"
    return f"[{', '.join(map(_spelt, value))}]" if isinstance(value, list | tuple) else as_setting(value)
