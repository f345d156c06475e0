"""Reading an experiment's answer, for the tests of its report."""

import json

from fleetsim.experiments.mse.report import answer
from fleetsim.experiments.mse.report.scenario_results import by_scenario
from fleetsim.experiments.mse.stored import StoredRun


def season(share):
    return {"rule": "fixed", "season": share}


def case_of(results):
    return by_scenario(StoredRun(results.folder))[0]


def said(results):
    case = case_of(results)
    return " ".join(map(answer.as_text, [answer.headline(case), *dict(answer.reasons(case)).values()]))


def findings(results):
    return json.loads((results.folder / "results.json").read_bytes())["findings"]
