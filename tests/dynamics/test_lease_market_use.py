"""The lease market under policies and users' own boats, and the settings that it warns of or refuses."""

import warnings

import pandas as pd
import pytest
from quota_fisheries import F, first_year, fishery, two_species

import fleetsim
from fleetsim import FleetsimWarning, InputError, PolicyError, RunError, analysis, policies


def test_a_replicate_or_a_year_without_trade_is_the_race():
    data = fishery((1, 2, 4), 15, years=4, controls={"quota": 200})
    data["stock"]["noise"] = 0.2
    raced = fleetsim.simulate(data, engine="arrays", replicates=4)
    mixed = fleetsim.simulate(
        data, lambda seen: {"tradable": (seen.replicate > 1) & (seen.year > 1)}, engine="arrays", replicates=4
    )
    trading = (mixed.replicate > 1) & (mixed.year > 1)
    pd.testing.assert_frame_equal(mixed[~trading], raced[~trading], check_exact=True)
    assert (mixed.lease_price[trading] > 0).all()


@pytest.mark.parametrize(
    "rule",
    [
        policies.ConstantF(f=0.2, lever="quota", tradable=True),
        policies.ConstantF(f=0.2, lever="quota") + policies.Fixed(tradable=True, max_step=0.1),
    ],
)
def test_a_rule_meets_its_target_though_trade_changes_the_mix_of_fleets(rule):
    data = fishery((1, 2), 60, controls={}, cost_curvature=0.5)
    data["stock"] |= {"growth": [1, 1], "capacity": [1000, 400], "initial": [1000, 400]}
    data["fleets"]["a"]["catchability"], data["fleets"]["b"]["catchability"] = [0.01, 0.001], [0.001, 0.01]
    year = first_year(data, rule)
    assert year.lease_price > 0 and year.mortality == pytest.approx(0.2, rel=1e-6)


class Hoarder(fleetsim.Boat):
    def quota_demand(self, quay):
        return 1.0 if self.number < 10 and quay.lease_price < 5 else super().quota_demand(quay)


class Insatiable(fleetsim.Boat):
    def quota_demand(self, quay):
        return 1.0


@pytest.mark.parametrize(("spread", "most"), [(0, 8), (0.4, 20)])
def test_the_search_goes_straight_to_the_price_at_which_a_boat_drops_out(spread, most):
    prices = []

    class Counting(fleetsim.Boat):
        def quota_demand(self, quay):
            prices.extend([quay.lease_price] * (self.number == 0))
            return super().quota_demand(quay)

    fleetsim.FisheryModel(fishery(boats=200, cost_spread=spread), boat_class=Counting).step()
    assert 0 < len(prices) <= most


def test_a_boat_class_changes_its_own_demand():
    model = fleetsim.FisheryModel(fleetsim.load(fishery(), {"resolution": 1}), boat_class=Hoarder)
    model.step()
    days = [boat.days for boat in model.boats]
    assert days == pytest.approx([1] * 10 + [(100 * F - 10) / 40] * 40)
    with pytest.raises(RunError, match="quota_demand fall to 0"):
        fleetsim.FisheryModel(fishery(), boat_class=Insatiable).step()


def test_trade_without_any_quota_warns_and_no_regulation_lifts_it():
    idle = fishery(controls={"tradable": True})
    for data, policy in ((idle, None), (idle, policies.ConstantF(f=0.1)), (fishery(), policies.Fixed(quota="off"))):
        with pytest.warns(FleetsimWarning, match="tradable: does nothing"):
            fleetsim.simulate(data, policy)
    with warnings.catch_warnings(action="error"):
        assert first_year(idle, policies.ConstantF(f=0.1, lever="quota")).lease_price > 0
        assert first_year(idle, lambda seen: {"quota": 100}).lease_price > 0
        assert first_year(fishery(), "unregulated")[["tradable", "lease_paid"]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("levers", "cure"),
    [
        ({"quota": [50, 20], "tradable": 3}, "class from 1 to 2"),
        ({"quota": [50, 20], "tradable": True}, "number of the one class"),
        ({"quota": 50, "tradable": 2}, "list of quotas"),
        ({"quota": {"a": 50}, "tradable": True}, "quotas by fleet"),
        ({"quota": 50, "tradable": 0.5}, "true, false or"),
    ],
)
def test_trade_that_does_not_fit_the_quota_is_refused_wherever_it_is_set(levers, cure):
    with pytest.raises(InputError, match=f"controls.tradable: .*{cure}"):
        fleetsim.load(two_species(**levers))
    with pytest.raises(InputError, match=cure):
        fleetsim.simulate(two_species(), policies.Fixed(**levers))
    with pytest.raises(PolicyError, match=cure):
        fleetsim.simulate(two_species(), lambda seen: levers)


def test_trade_cannot_be_tuned_learned_or_varied():
    with pytest.raises(InputError, match="cannot be tuned or learned"):
        fleetsim.load(fishery(), {"regulator.levers": ["tradable"]})
    with pytest.raises(InputError, match="cannot be tuned or learned"):
        policies.tune(fishery(), policies.Fixed(tradable=True), vary=["tradable"])
    with pytest.raises(InputError, match="on or off"):
        analysis.bifurcation(fishery(), "tradable", 0, 1)
