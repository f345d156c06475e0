"""The report's tables, as text for the template."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from fleetsim.experiments.mse.design.plan import show
from fleetsim.experiments.mse.report import robustness, words
from fleetsim.experiments.mse.report.case import Case

_STANDINGS = {"yes": "✓ yes", "likely": "✓ likely", "unlikely": "✗ unlikely", "no": "✗ no"}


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


def _standing(case: Case, candidate: str, engine: str | None = None) -> Cell:
    standing = case.standing(candidate, engine)
    return Cell(_STANDINGS.get(standing, standing), kind=f"standing {standing}")


def scores(case: Case, engine: str) -> ReportTable:
    names = [*case.headline_metrics, *(n for n in ["years_to_rebuild"] if case.exists(n) and n != case.goal)]
    rows = [
        [
            _name(candidate),
            _standing(case, candidate, engine),
            *(Cell(*words.of_row(case.row(candidate, engine), name, case.metrics[name])) for name in names),
        ]
        for candidate in case.listed
    ]
    best = case.verdicts[engine]["ranked"][:1]
    marked = case.listed.index(best[0]) if best and best[0] in case.listed else None
    return ReportTable(["Policy", "Within the limit", *(case.metrics[name].label for name in names)], rows, marked)


def differences(case: Case) -> ReportTable:
    names = case.headline_metrics
    rows = [
        [
            _name(candidate),
            *(Cell(*words.of_row(case.row(candidate), n, case.metrics[n], difference=True)) for n in names),
        ]
        for candidate in case.listed
        if candidate != case.baseline and case.standing(candidate) != "failed"
    ]
    return ReportTable(["Policy", *(case.metrics[name].label for name in names)], rows)


def every_metric(case: Case) -> ReportTable:
    rows = []
    for name, metric in case.metrics.items():
        engine = next((e for e, table in case.by_engine.items() if table[name].notna().any()), None)
        if engine is not None and not (name == "objective" and case.overall[name].equals(case.overall["rent"])):
            label = metric.label + (f" ({engine})" if engine != case.engine else "")
            values = (Cell(*words.of_row(case.row(candidate, engine), name, metric)) for candidate in case.drawn)
            rows.append([_name(label, metric.meaning), *values])
    return ReportTable(["Metric", *case.drawn], rows)


def regret(case: Case) -> ReportTable:
    regrets, risks, metric = robustness.regrets(case), case.by_state(case.risk), case.metrics[case.goal]
    rows = []
    for candidate in sorted(regrets.index.intersection(case.listed), key=lambda name: regrets.loc[name].max()):
        own = regrets.loc[candidate].to_numpy()
        rows.append(
            [
                _name(candidate),
                Cell(words.percent(own.max(), unit=" pts") if metric.kind == "chance" else words.amount(own.max())),
                Cell(f"{(own == 0).sum():,} of {case.states:,}"),
                Cell(f"{case.is_within(risks.loc[candidate]).sum():,} of {case.states:,}"),
                Cell(words.percent(risks.loc[candidate].to_numpy().max())),
                Cell(case.describe_state(int(own.argmax())) if own.max() > 0 else words.NONE, kind="text"),
            ]
        )
    return ReportTable(
        ["Policy", "Worst regret", "Best in", "Within the limit in", "Worst risk", "Where the regret is worst"], rows
    )


def best_by_state(case: Case) -> ReportTable:
    merit, risks = case.sign * case.by_state(case.goal), case.by_state(case.risk)
    rows = []
    for state in range(case.states):
        within = merit[state][case.is_within(risks[state])].dropna()
        choice = within.idxmax() if len(within) else risks[state].idxmin() if risks[state].notna().any() else None
        if choice is not None:
            cell = case.cells[case.cells["candidate"] == choice].iloc[state]
            chosen = (
                Cell(str(choice), kind="text") if len(within) else Cell("none", f"the safest is {choice}", "text no")
            )
            scores = (Cell(*words.of_row(cell, name, case.metrics[name])) for name in (case.goal, case.risk))
            rows.append([_name(case.describe_state(state)), chosen, *scores])
    return ReportTable(
        ["State", "Best within the limit", *(case.metrics[n].label for n in (case.goal, case.risk))], rows
    )


def influence(case: Case, candidate: str) -> ReportTable:
    found = {name: robustness.influences(case, candidate, name) for name in dict.fromkeys((case.goal, case.risk))}
    found = {name: influences for name, influences in found.items() if influences}
    keys = list(dict.fromkeys(each.key for influences in found.values() for each in influences))
    by_key = [{each.key: each for each in influences} for influences in found.values()]
    rows = [
        [_name(key), *(Cell(f"{column[key].share:.0%}", column[key].trend, "bar") for column in by_key)] for key in keys
    ]
    return ReportTable(["Parameter", *(case.metrics[name].label for name in found)], rows)


def across_scenarios(cases: list[Case]) -> ReportTable:
    shares = [robustness.relative_regrets(case) for case in cases]
    rows = []
    for candidate in dict.fromkeys(candidate for case in cases for candidate in case.listed):
        worst = [share.get(candidate, float("nan")) for share in shares]
        cells = [
            Cell(
                words.of_row(case.row(candidate), case.goal, case.metrics[case.goal])[0],
                f"{_standing(case, candidate).text[:1] if case.standing(candidate) in _STANDINGS else ''} "
                f"risk {words.percent(case.row(candidate)[case.risk])}",
            )
            for case in cases
        ]
        regret = float("nan") if any(share != share for share in worst) else max(worst)
        rows.append((regret, [_name(candidate), *cells, Cell(words.percent(regret))]))
    rows.sort(key=lambda row: (row[0] != row[0], row[0]))
    return ReportTable(["Policy", *(case.name for case in cases), "Worst regret"], [row for _, row in rows])


def gaps(case: Case, engine: str) -> ReportTable:
    names = list(dict.fromkeys([*case.headline_metrics, "mean_stock", "boats"]))

    def cell(name: str, measured: list[Any]) -> Cell:
        return Cell(*words.figure(case.metrics[name], *measured[1:], signed=True))

    found = {gap["candidate"]: gap["metrics"] for gap in case.gaps if gap["engine"] == engine}
    rows = [[_name(c), *(cell(name, found[c][name]) for name in names)] for c in case.listed if c in found]
    return ReportTable(["Policy", *(case.metrics[name].label for name in names)], rows)


def policies(case: Case) -> ReportTable:
    rows = []
    for name, table in case.experiment.policies.items():
        keys = ", ".join(f"{key} = {_spelt(value)}" for key, value in table.items() if key != "description")
        inherited = ", ".join(
            f"{lever} = {_spelt(note['value'])}" + " (in some years)" * note["in_some_years"]
            for lever, note in case.inherits.get(name, {}).items()
        )
        said = table.get("description", "")
        rows.append(
            [
                _name(name),
                Cell(said or keys or "The scenario's own controls.", keys if said else "", "text"),
                Cell(inherited or ("none" if name in case.inherits else words.NONE), kind="text"),
            ]
        )
    return ReportTable(["Policy", "What it does", "Controls that it inherits"], rows)


def _spelt(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_spelt(entry)}" for key, entry in value.items()) + "}"
    return f"[{', '.join(map(_spelt, value))}]" if isinstance(value, list | tuple) else show(value)
