"""Scenarios and rules are pydantic models, and users treat them so."""

import pytest

import fleetsim
from fleetsim import InputError, Scenario, policies
from fleetsim.scenario.loading import SHIPPED
from fleetsim.support.files import shipped_files


@pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")
@pytest.mark.parametrize("name", shipped_files(SHIPPED))
def test_a_dumped_scenario_validates_as_the_same_fishery(name):
    scenario = fleetsim.load(name, {"years": 3, "changes": None})
    for again in (
        Scenario.model_validate(scenario.model_dump(exclude_unset=True)),
        Scenario.model_validate_json(scenario.model_dump_json(exclude_unset=True)),
    ):
        assert fleetsim.simulate(again).equals(fleetsim.simulate(scenario))


def test_a_dumped_rule_validates_as_the_same_rule():
    rule = policies.Escapement(target="50%", tax=0.1)
    again = type(rule).model_validate(rule.model_dump(exclude_unset=True))
    assert fleetsim.simulate("gatto", again, years=3).equals(fleetsim.simulate("gatto", rule, years=3))


def test_a_copy_refuses_a_key_that_it_would_ignore():
    assert fleetsim.load("gatto").model_copy(update={"years": 3}).years == 3
    with pytest.raises(InputError, match="Use with_settings"):
        fleetsim.load("gatto").model_copy(update={"stock.noise": 0.3})
