"""States of a fishery that share one array give the runs that each gives alone."""

import pickle
import random

import numpy as np
import pytest
from random_fisheries import random_fishery

import fleetsim
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import record
from fleetsim.errors import InputError
from fleetsim.regulation.policy_runner import PolicyRunner
from fleetsim.scenario.structure import real_numbers, structure
from fleetsim.support.toml_tables import split_key

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")

NOISY = {
    "years": 8,
    "stock.noise": 0.2,
    "stock.noise_autocorrelation": 0.5,
    "harvest.noise": 0.1,
    "regulator.survey_noise": 0.2,
    "regulator.survey_autocorrelation": 0.3,
    "regulator.implementation_noise": 0.1,
    "regulator.change_penalty": 2.0,
    "regulator.levers": ["quota"],
    "regulator.bounds": None,
    "changes": [
        {"key": "stock.noise", "from_year": 2, "until_year": 5, "value": 0.4},
        {"key": "stock.noise_autocorrelation", "from_year": 1, "trend": -0.1},
    ],
}
BEHAVIOURS = {"skill_spread": 0.3, "cost_spread": 0.2, "stay_in_port": True, "recall": 0.6, "recall_noise": 0.1}


def shrunk(value, draw):
    return [shrunk(each, draw) for each in value] if isinstance(value, list) else value * draw.uniform(0.8, 1)


def another_state(scenario, draw):
    """Every real number that the scenario states, a little smaller."""
    settings, table = {}, scenario.to_table()
    for key in real_numbers(scenario):
        if key.startswith("changes."):
            continue
        value = table
        for part in split_key(key):
            value = value.get(part, {})
        if value != {}:
            settings[key] = shrunk(value, draw)
    settings |= {"changes.1.value": draw.uniform(0, 0.4), "changes.2.trend": draw.uniform(-0.2, 0)}
    return scenario.with_settings(settings)


def fishery(case):
    scenario = fleetsim.Scenario.parse(random_fishery(case)) if isinstance(case, int) else fleetsim.load(case)
    behaviours = {f"fleets.{name}.{key}": value for name in scenario.fleets for key, value in BEHAVIOURS.items()}
    return scenario.with_settings({key: value for key, value in (NOISY | behaviours).items() if value is not None})


def harvest_rate(observation):
    return {"quota": 0.2 * observation.total_stock}


@pytest.mark.parametrize(
    ("case", "engine"),
    [
        *((case, "aggregate") for case in [*range(16), "flatfish", "rebuild", "aquaculture"]),
        *((case, "arrays") for case in [*range(16, 24), "flatfish", "rebuild", "poaching"]),
        ("gatto", "agents"),
    ],
)
def test_each_state_has_the_run_that_it_has_alone(case, engine):
    belief, draw = fishery(case), random.Random(1)
    states = [another_state(belief, draw) for _ in range(3)]
    in_state, replicates = np.array([2, 0, 0, 1]), np.array([5, 5, 300, 0])
    shared = pickle.loads(pickle.dumps(PreparedScenario.of_states(states).take(in_state)))
    together = record(shared, engine, 7, replicates, PolicyRunner(harvest_rate, belief))
    for row, (state, number) in enumerate(zip(in_state, replicates, strict=True)):
        own = PreparedScenario(states[state])
        alone = record(own, engine, 7, range(number, number + 1), PolicyRunner(harvest_rate, belief))
        assert list(alone) == list(together)
        for name, values in alone.items():
            np.testing.assert_allclose(together[name][row], values[0], rtol=1e-9, atol=1e-9, err_msg=name)
    assert not np.allclose(together["stock"][0], together["stock"][1])


@pytest.mark.parametrize(
    "settings",
    [
        {"fleets.main.lag": 1},
        {"stock.model": "beverton-holt"},
        {"years": 7},
        {"controls.season": 0.5},
        {"regulator.discount_rate": 0.2},
        {"regulator.survey_noise": 0.1},
        {"changes": [{"key": "stock.growth", "from_year": 2, "value": 1}]},
    ],
    ids=str,
)
def test_states_that_differ_in_structure_cannot_share_an_array(settings):
    first, second = fleetsim.load("gatto"), fleetsim.load("gatto", settings)
    assert structure(first) != structure(second)
    with pytest.raises(InputError, match="cannot share one run"):
        PreparedScenario.of_states([first, second])
