"""Whatever the truth, a rule's decisions on equal observations are equal."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

from fleetsim import experiments
from fleetsim.policies.rules.catalogue import RULES, parse_rule
from fleetsim.regulation.policy_runner import PolicyRunner

YEARS, STATES = 4, 3
TABLES = {
    "fixed": {"quota": "today", "licences": "today"},
    "schedule": {"periods": [{"from_year": 1, "effort_cap": "today"}]},
    "escapement": {"target": "20%", "lever": "quota", "project": True},
    "constant-f": {"f": "today", "lever": "effort_cap"},
    "hockey-stick": {"f": "mey", "trigger": "90%", "limit": "5%", "max_change": 0.5},
    "ices": {},
    "index-trend": {"lever": "quota"},
    "assess": {"lever": "effort_cap"},
    "restock": {"on_below": "msy", "off_above": "90%"},
    "combined": {"rules": [{"rule": "ices"}, {"rule": "constant-f", "f": "msy"}]},
}
UNKNOWN = {
    "flatfish": {"stock.a": (5e5, 9e5), "stock.natural_mortality": (0.1, 0.3), "stock.spawning_f": (0, 0.5)}
    | {"fleets.main.catchability.3": (0.002, 0.006), "fleets.main.effort_cost": (100, 400), "market.price.8": (1, 5)},
    "rebuild": {"stock.survival.1": (0.3, 0.5), "farms.release_survival": (0.2, 0.9)},
}


class Recorded:
    """A rule, with each function that a run makes of it, and what that function was asked and answered."""

    def __init__(self, rule):
        self.rule, self.history, self.initial_memory, self.runs = rule, rule.history, rule.initial_memory, []

    def __call__(self, observation):
        raise AssertionError("only what `prepare` returns is asked")

    def prepare(self, scenario):
        runner, asked = PolicyRunner(self.rule, scenario), []

        def decide(observation):
            if not asked:
                self.runs.append((runner, asked))
            before = replace(observation, memory=deepcopy(observation.memory))
            levers, controls = runner.answer(observation)
            asked.append((before, controls))
            return levers

        return decide


def decisions_agree(name, tmp_path, **belief):
    """Each state's rule is asked about the first state's observations."""
    recorded = Recorded(parse_rule({"rule": name, **TABLES[name]}, name))
    scenario = "rebuild" if name == "restock" else "flatfish"
    plan = {
        "scenario": scenario,
        "set": {"years": YEARS, "regulator.survey_lag": 1, "regulator.survey_noise": 0.2},
        "sweep": {key: {"from": low, "to": high} for key, (low, high) in UNKNOWN[scenario].items()},
        "samples": STATES,
        "replicates": 1,
        "policies": {"rule": {"file": recorded, **belief}},
        "decision": {"maximise": "jobs"},
    }
    experiments.run(plan, tmp_path / "out", report=False, workers=1)
    asked = recorded.runs[0][1][:YEARS]
    scenarios = [questions[0][0].scenario for _, questions in recorded.runs]
    assert (len(asked), len(scenarios)) == (YEARS, STATES)
    return all(
        same(runner.decide(replace(seen, scenario=believed, memory=deepcopy(seen.memory))), decided)
        for (runner, _), believed in zip(recorded.runs, scenarios, strict=True)
        for seen, decided in asked
    )


def same(ours, theirs):
    ours, theirs = (controls.whole | controls.parts for controls in (ours, theirs))
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[name], theirs[name]) for name in ours)


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
@pytest.mark.parametrize("name", RULES)
def test_no_rule_knows_which_state_it_is_in(name, tmp_path):
    assert decisions_agree(name, tmp_path)


@pytest.mark.parametrize("name", ["ices", "constant-f"])
def test_a_rule_that_is_told_the_truth_does(name, tmp_path):
    assert not decisions_agree(name, tmp_path, believes="truth")
