"""Policies that users write: for a batch or for one replicate, and with faults."""

import functools
import math

import numpy as np
import pandas as pd
import pytest

import fleetsim

SCENARIO = fleetsim.load("rebuild", {"stock.noise": 0.4, "years": 14})


def batch(observation):
    return {"season": np.where(observation.total_stock < 3000, 0.2, 0.6)}


def with_if(observation):
    if observation.total_stock < 3000:
        return {"season": 0.2}
    return {}


def pooling(observation):
    return {"season": 0.2 if observation.stock.sum() < 3000 else 0.6}


def first_row(observation):
    return {"season": 0.2 if sum(observation.stock[0]) < 3000 else 0.6}


def comprehension(observation):
    return {"season": [0.2 if stock < 3000 else 0.6 for stock in observation.total_stock]}


@fleetsim.per_replicate
def marked(observation):
    young, middle, old = observation.stock
    return {"season": 0.2 if math.fsum([young, middle, old]) < 3000 else 0.6}


@pytest.mark.parametrize("replicates", [1, 3, 8])
@pytest.mark.parametrize("policy", [with_if, pooling, first_row, comprehension, marked])
def test_every_way_of_writing_a_rule_gives_the_same_run(policy, replicates):
    expected = fleetsim.simulate(SCENARIO, batch, replicates=replicates)
    pd.testing.assert_frame_equal(fleetsim.simulate(SCENARIO, policy, replicates=replicates), expected)


def test_a_policy_for_one_replicate_runs_on_agents():
    tables = (fleetsim.simulate(SCENARIO, policy, engine="agents", replicates=2) for policy in (batch, marked))
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("replicates", [1, 3, 4])
def test_an_array_by_class_is_not_taken_for_one_by_replicate(replicates):
    table = fleetsim.simulate(SCENARIO, lambda o: {"restock_below": np.array([10.0, 20, 30])}, replicates=replicates)
    assert table[["restock_below_1", "restock_below_2", "restock_below_3"]].drop_duplicates().values.tolist() == [
        [10, 20, 30]
    ]


def test_replicates_may_use_different_forms_of_one_lever():
    @fleetsim.per_replicate
    def mixed(observation):
        return [{"quota": 5}, {"quota": [9, 2, 9]}, {}][observation.replicate]

    first = fleetsim.simulate(SCENARIO, mixed, replicates=3, years=1)
    assert (first.catch[0], first.catch_2[1], first.catch[2]) == pytest.approx((5, 2, 136.939265366))


def test_last_years_controls_can_be_returned_as_they_are():
    for name in ("rebuild", "mixed-fishery", "gatto-regulated"):
        table = fleetsim.simulate(name, years=4, replicates=2)
        echo = fleetsim.simulate(name, lambda o: {**o.controls}, years=4, replicates=2)
        pd.testing.assert_frame_equal(echo, table)


FAULTS = """
import numpy as np

def nan(o):
    return {"season": np.where((o.replicate == 2) & (o.year == 3), np.nan, 0.5)}

def raises(o):
    if ((o.replicate == 2) & (o.year == 3)).any():
        raise KeyError("oops")
    return {}

def too_long(o):
    return {"season": np.where((o.replicate == 2) & (o.year == 3), 1.5, 0.5)}

def misspelt(o):
    return {"seson": 0.5}

def nothing(o):
    pass

def idle(o):
    return {"restock_below": 5}

def misshapen(o):
    return {"season": np.ones((7, 7))}

def words(o):
    return {"season": "half"}

def too_early(o):
    return {"quota": o.catches[:, -1, 0]}

number = 3
"""


@pytest.mark.parametrize("engine", ["aggregate", "agents"])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("nan", ["replicate 2, year 3", "NaN"]),
        ("raises", ["replicate 2, year 3", "KeyError", "oops", "mine.py, line 9"]),
        ("too_long", ["replicate 2, year 3", "1.5", "0 to 1"]),
        ("misspelt", ["replicate 0, year 0", "'season'"]),
        ("nothing", ["None", "dictionary"]),
        ("idle", ["hatchery"]),
        ("misshapen", ["(7, 7)"]),
        ("words", ["'half'"]),
        ("too_early", ["before year 0"]),
        ("number", ["not a function"]),
        ("absent", ["defines no"]),
    ],
)
def test_a_faulty_policy_is_reported_with_its_name_replicate_and_year(command, tmp_path, engine, name, words):
    (tmp_path / "mine.py").write_text(FAULTS)
    options = "--engine", engine, "--replicates", 4, "--years", 5, "--out", "t.csv"
    result = command("simulate", "gatto", "--policy", f"mine.py:{name}", *options)
    assert result.status == 2
    assert not (tmp_path / "t.csv").exists()
    for word in [name, *words]:
        assert word in result.err


@fleetsim.per_replicate
def with_a_level(observation, level):
    assert observation.surveys.shape == (3, 3)
    return {"season": 0.2 if math.fsum(observation.stock) < level else 0.6}


with_a_level.history = 3


class Manager:
    history = 3

    @fleetsim.per_replicate
    def __call__(self, observation):
        return with_a_level(observation, 3000)


def delegating(observation):
    return with_a_level(observation, level=3000)


delegating.history = 3


@pytest.mark.parametrize("policy", [functools.partial(with_a_level, level=3000), Manager(), delegating])
def test_a_policy_for_one_replicate_may_take_parameters_or_be_a_method(policy):
    expected = fleetsim.simulate(SCENARIO, batch, replicates=4)
    pd.testing.assert_frame_equal(fleetsim.simulate(SCENARIO, policy, replicates=4), expected)


class Prepared:
    def __call__(self, observation):
        return {"quota": np.array([100.0, 200.0])}

    def prepare(self, scenario):
        return self


@pytest.mark.parametrize("replicates", [1, 2, 3])
def test_a_row_by_class_or_fleet_means_the_same_with_as_many_replicates(replicates):
    table = fleetsim.simulate("mixed-fishery", Prepared(), replicates=replicates, years=1)
    assert table[["quota_1", "quota_2"]].values.tolist() == [[100, 200]] * replicates
    two_fleets = fleetsim.load("gatto", {"fleets.other": {"rule": "fixed", "boats": 1, "catchability": 0.001}})
    table = fleetsim.simulate(two_fleets, lambda o: {"season": [0.3, 0.9]}, replicates=replicates, years=1)
    assert table[["season_main", "season_other"]].values.tolist() == [[0.3, 0.9]] * replicates


def test_a_function_that_sums_over_replicates_is_caught_and_asked_about_each():
    def pooled(observation):
        return batch(observation) | {"quota": 0.05 * observation.stock.sum()}

    expected = fleetsim.simulate(SCENARIO, lambda o: batch(o) | {"quota": 0.05 * o.total_stock}, replicates=5)
    with pytest.warns(fleetsim.FleetsimWarning, match="mixes replicates"):
        pd.testing.assert_frame_equal(fleetsim.simulate(SCENARIO, pooled, replicates=5), expected)


@pytest.mark.filterwarnings("error")
def test_a_random_policy_is_not_taken_to_mix_replicates():
    luck = np.random.default_rng(0)
    table = fleetsim.simulate(SCENARIO, lambda o: {"season": luck.random(len(o.stock))}, replicates=5)
    assert table.season.nunique() == len(table)


def test_an_observation_can_be_built_by_hand():
    states = fleetsim.Observation(fleetsim.load("gatto-managed"), stock=[3e5, 6e5], boats=200)
    season = fleetsim.policies.Escapement(target=5e5)(states)["season"]
    assert list(season) == pytest.approx([0, math.log(6 / 5) / 0.0035 / 200])

    rising = fleetsim.Observation(states.scenario, year=3, surveys=[100, 110, 121], controls={"season": 0.5})
    assert list(rising.total_stock) == [121]
    assert fleetsim.policies.IndexTrend(window=3)(rising)["season"] == pytest.approx([0.55])

    opening = fleetsim.Observation(SCENARIO)
    assert (opening.stock.tolist(), opening.controls["season"]) == ([[540, 310, 450]], [0.6])
    with pytest.raises(fleetsim.InputError, match=r"stock: .*\(replicate, 3\)"):
        fleetsim.Observation(SCENARIO, stock=[1, 2])


@pytest.mark.parametrize(("answer", "words"), [(None, "Return a dictionary"), ({"season": np.nan}, "NaN")])
def test_a_faulty_function_in_a_combination_is_named(answer, words):
    def faulty(observation):
        return answer

    with pytest.raises(fleetsim.PolicyError, match=f"policy 'faulty', in replicate 0, year 0, .*{words}"):
        fleetsim.simulate("gatto", fleetsim.policies.Fixed(season=0.5) + faulty, replicates=2)


@pytest.mark.parametrize(("prepare", "words"), [(lambda s: 1 / 0, "ZeroDivisionError"), (lambda s: None, "return")])
def test_a_faulty_prepare_is_reported(prepare, words):
    policy = Prepared()
    policy.prepare = prepare
    with pytest.raises(fleetsim.FleetsimError, match=f"'Prepared'.*prepare.*{words}"):
        fleetsim.simulate("gatto", policy)
