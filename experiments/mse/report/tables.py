"""The report's tables, as text for the template."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from fleetsim.experiments.mse.report import robustness, words
from fleetsim.experiments.mse.report.scenario_results import ScenarioResults
from fleetsim.experiments.output.numbers import NONE, amount, as_setting, percent

_WITHIN_LIMIT = {"yes": "✓ yes", "likely": "✓ likely", "unlikely": "✗ unlikely", "no": "✗ no"}


class Cell(NamedTuple):
    text: str
    below: str = ""
    kind: str = "number"


@dataclass(frozen=True)
class ReportTable:
    header: list[str]
    rows: list[list[Cell]]
    marked: int | None = None  # the row of the best policy


def _name(text: str, below: str = "") -> Cell:
    return Cell(text, below, "name")


def _score(results: ScenarioResults, row: Any, name: str, *, difference: bool = False) -> Cell:
    return Cell(*words.of_row(row, name, results.metrics[name], difference=difference))


def _within_limit(results: ScenarioResults, candidate: str, engine: str | None = None) -> Cell:
    answer = results.within_limit(candidate, engine)
    return Cell(_WITHIN_LIMIT.get(answer, answer), kind=f"standing {answer}")


def scores(results: ScenarioResults, engine: str) -> ReportTable:
    names = [*results.headline_metrics, *(n for n in ["years_to_rebuild"] if results.exists(n) and n != results.goal)]
    rows = [
        [
            _name(candidate),
            _within_limit(results, candidate, engine),
            *(_score(results, results.row(candidate, engine), name) for name in names),
        ]
        for candidate in results.listed
    ]
    best = results.verdicts[engine]["ranked"][:1]
    marked = results.listed.index(best[0]) if best and best[0] in results.listed else None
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
    return ReportTable(["Metric", *results.drawn], rows)


def regret(results: ScenarioResults) -> ReportTable:
    regrets, risks, metric = robustness.regrets(results), results.by_state(results.risk), results.metrics[results.goal]
    rows = []
    for candidate in sorted(regrets.index.intersection(results.listed), key=lambda name: regrets.loc[name].max()):
        own = regrets.loc[candidate].to_numpy()
        rows.append(
            [
                _name(candidate),
                Cell(percent(own.max(), unit=" pts") if metric.kind == "chance" else amount(own.max())),
                Cell(f"{(own == 0).sum():,} of {results.states:,}"),
                Cell(f"{results.is_within(risks.loc[candidate]).sum():,} of {results.states:,}"),
                Cell(percent(risks.loc[candidate].to_numpy().max())),
                Cell(results.describe_state(int(own.argmax())) if own.max() > 0 else NONE, kind="text"),
            ]
        )
    return ReportTable(
        ["Policy", "Worst regret", "Best in", "Within the limit in", "Worst risk", "Where the regret is worst"], rows
    )


def best_by_state(results: ScenarioResults) -> ReportTable:
    merit, risks = results.sign * results.by_state(results.goal), results.by_state(results.risk)
    rows = []
    for state in range(results.states):
        within = merit[state][results.is_within(risks[state])].dropna()
        choice = within.idxmax() if len(within) else risks[state].idxmin() if risks[state].notna().any() else None
        if choice is not None:
            cell = results.cells[results.cells["candidate"] == choice].iloc[state]
            chosen = (
                Cell(str(choice), kind="text") if len(within) else Cell("none", f"the safest is {choice}", "text no")
            )
            scores = (_score(results, cell, name) for name in (results.goal, results.risk))
            rows.append([_name(results.describe_state(state)), chosen, *scores])
    return ReportTable(
        ["State", "Best within the limit", *(results.metrics[n].label for n in (results.goal, results.risk))], rows
    )


def influence(results: ScenarioResults, candidate: str) -> ReportTable:
    found = {
        name: robustness.influences(results, candidate, name) for name in dict.fromkeys((results.goal, results.risk))
    }
    found = {name: influences for name, influences in found.items() if influences}
    keys = list(dict.fromkeys(each.key for influences in found.values() for each in influences))
    by_key = [{each.key: each for each in influences} for influences in found.values()]
    rows = [
        [_name(key), *(Cell(f"{column[key].share:.0%}", column[key].trend, "bar") for column in by_key)] for key in keys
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

    def cell(name: str, measured: list[Any]) -> Cell:
        return Cell(*words.figure(results.metrics[name], *measured[1:], signed=True))

    found = {gap["candidate"]: gap["metrics"] for gap in results.gaps if gap["engine"] == engine}
    rows = [[_name(c), *(cell(name, found[c][name]) for name in names)] for c in results.listed if c in found]
    return ReportTable(["Policy", *(results.metrics[name].label for name in names)], rows)


def policies(results: ScenarioResults) -> ReportTable:
    rows = []
    for name, table in results.experiment.policies.items():
        keys = ", ".join(f"{key} = {_spelt(value)}" for key, value in table.items() if key != "description")
        inherited = ", ".join(
            f"{lever} = {_spelt(note['value'])}" + " (in some years)" * note["in_some_years"]
            for lever, note in results.inherits.get(name, {}).items()
        )
        said = table.get("description", "")
        rows.append(
            [
                _name(name),
                Cell(said or keys or "The scenario's own controls.", keys if said else "", "text"),
                Cell(inherited or ("none" if name in results.inherits else NONE), kind="text"),
            ]
        )
    return ReportTable(["Policy", "What it does", "Controls that it inherits"], rows)


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_spelt(entry)}" for key, entry in value.items()) + "}"
    return f"[{', '.join(map(_spelt, value))}]" if isinstance(value, list | tuple) else as_setting(value)
