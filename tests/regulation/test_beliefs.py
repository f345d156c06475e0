"""A policy decides by what it believes, and the fishery goes by the truth."""

import numpy as np
import pytest

import fleetsim
from fleetsim.policies import ConstantF, Escapement

TRUTH = fleetsim.load("schaefer", {"years": 6, "fleets.main.boats": 200})
GROWTH, CATCHABILITY = TRUTH.stock.growth, TRUTH.fleets["main"].catchability


@pytest.mark.parametrize("engine", ["aggregate", "arrays", "agents"])
def test_a_manager_who_halves_the_catchability_doubles_f(engine):
    belief = TRUTH.with_settings({"fleets.main.catchability": CATCHABILITY / 2})
    table = fleetsim.simulate(TRUTH, ConstantF(f=0.05), engine=engine, believes=belief)
    np.testing.assert_allclose(table.mortality, 0.1)


def test_levels_and_reference_points_are_the_believed_ones():
    belief = TRUTH.with_settings({"stock.growth": GROWTH / 2, "stock.capacity": 0.8 * TRUTH.stock.capacity})
    f = fleetsim.analysis.reference_points(belief).msy.mortality
    np.testing.assert_allclose(fleetsim.simulate(TRUTH, ConstantF(f="msy"), believes=belief).mortality, f)
    as_share, as_number = (Escapement(target=target) for target in ("50%", 0.4 * TRUTH.stock.capacity))
    assert fleetsim.simulate(TRUTH, as_share, believes=belief).equals(
        fleetsim.simulate(TRUTH, as_number, believes=belief)
    )


def test_a_manager_knows_the_controls_the_regulator_and_the_top_level():
    seen = []

    def policy(observation):
        seen.append(observation.scenario)
        return {}

    truth = TRUTH.with_settings({"controls.tax": 0.2, "regulator.survey_lag": 1, "stock.noise": 0.3, "substeps": 2})
    belief = fleetsim.load("schaefer", {"controls.season": 0.1, "regulator.discount_rate": 0.5})
    assert fleetsim.simulate(truth, policy, believes=belief).equals(fleetsim.simulate(truth))
    assert (seen[0].controls, seen[0].regulator, seen[0].years, seen[0].substeps) == (
        truth.controls,
        truth.regulator,
        6,
        2,
    )
    assert (seen[0].stock, seen[0].fleets) == (belief.stock, belief.fleets)
    fleetsim.simulate(truth, policy, believes="gatto")
    assert (seen[-1].stock.model, seen[-1].substeps) == ("ricker", 1)


def test_believing_the_truth_is_the_default():
    rule = ConstantF(f="msy")
    assert fleetsim.simulate(TRUTH, rule, believes="truth").equals(fleetsim.simulate(TRUTH, rule))


@pytest.mark.parametrize(
    ("policy", "believes", "message"),
    [("unregulated", "stages", "classes"), (None, "gatto", "no policy"), ("unregulated", "gato", "Did you mean")],
)
def test_a_belief_that_cannot_serve_is_refused(policy, believes, message):
    with pytest.raises(fleetsim.InputError, match=message):
        fleetsim.simulate(TRUTH, policy, believes=believes)


def test_the_command_takes_a_belief(command):
    run = command("simulate", "gatto-managed", "--policy", "half-escapement", "--believes", "gatto", "--years", 3)
    assert (run.status, "which believes gatto" in run.out) == (0, True)
