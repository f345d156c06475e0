"""The aggregate rules come back from the individuals' output, with honest intervals."""

import numpy as np
import pytest

import fleetsim
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.trajectories import record
from fleetsim.experiments.comparison.recovery import recover

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")


def recovered(name, settings, engine="arrays", replicates=8, truth=None):
    prepared = PreparedScenario(fleetsim.load(name, settings))
    runs = record(PreparedScenario(fleetsim.load(name, settings | (truth or {}))), engine, 1, range(replicates))
    rules = recover(prepared, runs)
    return {key: value for rule in rules for key, value in rule.parameters.items()}, [rule.note for rule in rules]


def test_intervals_cover_the_truth_95_times_in_100():
    prepared, trials = PreparedScenario(fleetsim.load("gatto", {"years": 12})), 200
    misses = np.zeros(2)
    for seed in range(trials):
        rule = recover(prepared, record(prepared, "arrays", seed, range(4)))[0]
        misses += [not parameter.covered for parameter in rule.parameters.values()]
    assert (abs(misses - 0.05 * trials) < 3 * np.sqrt(trials * 0.05 * 0.95)).all()


def test_the_interval_is_the_jackknife_of_least_squares():
    years = fleetsim.simulate("gatto", engine="arrays", years=15, replicates=5, seed=1)
    years = years.assign(following=years.groupby("replicate").boats.shift(-1)).query("boats > 0 and year < 14")

    def refit(rows):
        return np.linalg.lstsq(np.c_[rows.boats, rows.catch / rows.boats], rows.following)[0]

    error = np.sqrt(4 * np.var([refit(years[years.replicate != k]) for k in range(5)], axis=0))
    found, _ = recovered("gatto", {"years": 15}, replicates=5)
    for key, value, reach in zip(("survival", "investment"), refit(years), 2.776445 * error, strict=True):
        parameter = found[f"fleets.main.{key}"]
        assert (parameter.low, parameter.high) == pytest.approx((value - reach, value + reach), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "settings", "truth"),
    [
        ("gatto", {"controls.tax": 0.3, "controls.subsidy": 200, "market.price": 2}, {"fleets.main.survival": 0.8}),
        ("gatto-regulated", {}, {"fleets.main.memory": 0.3}),
        ("gatto", {"fleets.main.memory": 0.3, "fleets.main.lag": 1}, {"fleets.main.investment": 0.01}),
        ("gatto", {"changes": [{"key": "fleets.main.survival", "from_year": 20, "value": 0.5}]}, {}),
        ("open-access", {"years": 20}, {"fleets.main.entry": 0.0003, "fleets.main.catchability": 0.012}),
        ("mixed-fishery", {"controls.licences": {"trawlers": 40}}, {"fleets.trawlers.entry": 0.0001}),
        ("rebuild", {"years": 20, "controls.quota": 200}, {"farms.steepness": 0.002}),
        ("depensation", {"years": 5, "controls.effort_cap": 33}, {"farms.steepness": 1.5}),
    ],
)
def test_output_without_chance_gives_back_exactly_the_rules_that_made_it(name, settings, truth):
    found, _ = recovered(name, settings, "aggregate", 2, truth)
    assert set(truth) <= set(found)
    assert found
    for key, parameter in found.items():
        assert parameter.estimate == pytest.approx(truth.get(key, parameter.true), rel=1e-3)
        assert not (key in truth and parameter.covered)


def test_the_shape_of_the_transfer_curve_is_told():
    _, notes = recovered("stages", {"years": 15}, replicates=2, truth={"farms.transfer": "tanh"})
    assert notes[-1] == "the best-fitting shape is tanh, and the true one ratio"


def test_entry_is_recovered_from_boats_that_adjust_in_substeps():
    entry = recovered("open-access", {"years": 20, "resolution": 20})[0]["fleets.main.entry"]
    assert abs(entry.estimate - 0.0002) < entry.high - entry.low < 0.00004


def test_unequal_willingness_flattens_the_transfer_curve():
    steepness = recovered("rebuild", {"years": 12, "farms.willingness_spread": 1, "farms.count": 50})[0]
    assert steepness["farms.steepness"].high < 0.001


@pytest.mark.parametrize(
    ("name", "settings", "why"),
    [
        ("gatto", {"years": 2}, "the fleet has boats in too few years"),
        ("gatto-managed", {"years": 5, "controls.licences": 100}, "licences may bind in every year"),
        ("open-access", {"years": 3, "fleets.main.entry": 1e-9}, "too few boats entered or left"),
        ("stages", {"years": 3, "controls.restock_below": "off"}, "the hatcheries release nothing"),
    ],
)
def test_a_rule_that_the_output_does_not_show_gets_a_reason_and_no_number(name, settings, why):
    found, notes = recovered(name, settings)
    assert why in notes
    assert list(found) == ["fleets.main.catchability"]


@pytest.mark.parametrize("fleets", [1, 2])
def test_the_equations_of_numbers_at_age_give_back_their_own_rules(fleets):
    """The hatchery's recruits, from its SSB of two years before, limit its releases."""
    reared = {"model": "ages", "initial": 9000, "natural_mortality": 0.3, "weight": 0.05, "maturity": 0.5}
    reared |= {"recruitment": "segmented", "a": 1.5, "b": 1e9, "recruit_lag": 2, "past_ssb": [300]}
    settings = {"years": 12, "stock.noise": 0.3, "controls": {"subsidy": 50, "tax": 0.1, "restock_below": 30_000}}
    settings["farms"] = {"model": "hatchery", "stock": reared, "steepness": 4e-5}
    if fleets == 2:
        settings["fleets.small"] = {"rule": "fixed", "boats": 20, "catchability": [0.004] * 2 + [0] * 6}
    found, _ = recovered("flatfish", settings, engine="aggregate", replicates=3)
    expected = {"fleets.main.survival": 0.92, "fleets.main.investment": 0.04, "farms.steepness": 4e-5}
    if fleets == 1:
        expected["fleets.main.catchability"] = np.mean([0.0026, 0.0040, 0.0042, 0.0040, 0.0036])
    assert {key: parameter.estimate for key, parameter in found.items()} == pytest.approx(expected, rel=1e-5)
    assert all(parameter.covered for parameter in found.values())
