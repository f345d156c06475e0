"""On `arrays`, a replicate has the same run in any batch, and that is its run on `agents`."""

import random

import numpy as np
import pandas as pd
import pytest
from random_fisheries import random_fishery

import fleetsim
from fleetsim.engines import play
from fleetsim.engines.individuals.head_count import HeadCount, Merger
from fleetsim.engines.prepared import PreparedScenario
from fleetsim.engines.run import RunSetup
from fleetsim.envs.draws import SlotDraws
from fleetsim.envs.slot_replicates import SeedDraws, SlotReplicates

pytestmark = pytest.mark.filterwarnings("ignore::fleetsim.FleetsimWarning")


def with_behaviours(seed):
    data, draw = random_fishery(seed), random.Random(seed)
    reacting = sum(fleet["rule"] != "fixed" for fleet in data["fleets"].values())
    for fleet in data["fleets"].values():
        keys = [{"skill_spread": 0.3}, {"cost_spread": 0.3}, {"stay_in_port": True, "recall_noise": 0.2}]
        keys += [{"inspection": 0.3, "fine": 5}]
        if fleet["rule"] != "fixed":
            keys += [{"entrants": "imitate"}, {"switch_rate": 0.3} if reacting > 1 else {}]
            keys += [draw.choice([{"exit": "least-profitable"}, {"exit": "savings", "savings": 2}])]
        if fleet["rule"] == "gatto":
            keys += [{"noise": 8}]
        for behaviour in keys:
            fleet |= behaviour if draw.random() < 0.5 else {}
    if "farms" in data:
        data["farms"] |= {"size_spread": 0.4, "efficiency_spread": 0.2}
    return fleetsim.Scenario.parse(data).with_settings({"years": 6, "stock.noise": 0.4, "harvest.noise": 0.2})


@pytest.mark.parametrize("seed", range(20))
def test_a_batch_is_its_replicates_on_agents(seed):
    scenario = with_behaviours(seed)
    together = fleetsim.simulate(scenario, engine="arrays", replicates=3)
    pd.testing.assert_frame_equal(together, fleetsim.simulate(scenario, engine="agents", replicates=3), rtol=1e-9)


@pytest.mark.parametrize("seed", range(20, 30))
def test_a_batch_that_outgrows_its_room_is_split_and_changes_no_digit(seed, monkeypatch):
    scenario, done = with_behaviours(seed), []
    whole = fleetsim.simulate(scenario, engine="arrays", replicates=4)
    monkeypatch.setattr(play, "_MOST_BOATS_IN_A_BATCH", whole.groupby("year").boats.sum().max() - 1)
    split = fleetsim.simulate(scenario, engine="arrays", replicates=4, progress=done.append)
    pd.testing.assert_frame_equal(whole, split, check_exact=True)
    assert min(done) < 4 and sum(done) == 4 * scenario.years


@pytest.mark.parametrize("seed", range(30, 40))
def test_a_restarted_slot_is_a_fresh_replicate_and_the_others_go_on(seed):
    prepared, slots = PreparedScenario(with_behaviours(seed)), np.array([False, True, False])

    def streams(replicates):
        return SlotReplicates((SeedDraws(0, 6),), np.zeros(3, dtype=int), np.array(replicates))

    def start(replicates, draws=None):
        draws = draws or SlotDraws(streams(replicates))
        return play.start_run("arrays", RunSetup(prepared, 0, np.array(replicates), draws=draws)), draws

    (run, draws), (undisturbed, _), (fresh, _) = start([0, 1, 2]), start([0, 1, 2]), start([3, 3, 3])
    for each in (run, undisturbed) * 2:
        each.step()
    draws.reassign(slots, streams([0, 3, 2]))
    run.restart(slots, start([0, 3, 2], draws)[0])
    for _ in range(3):
        ours, old, new = (each.prepared.columns.row(each.step()) for each in (run, undisturbed, fresh))
        for name in ours:
            np.testing.assert_equal(np.full(3, ours[name]), np.where(slots, new[name], old[name]), err_msg=name)


class Counting:
    """It keeps state, and is right only if it meets one replicate after another."""

    def __call__(self, observation):
        self.years = 1 if observation.year[0] == 0 else self.years + 1
        return {"season": float(observation.total_stock[0] > 0) / self.years}


def test_a_policy_that_changes_itself_meets_one_replicate_after_another():
    policy = Counting()
    for _ in range(2):
        table = fleetsim.simulate("gatto", policy, engine="arrays", replicates=4, years=5)
        np.testing.assert_array_equal(table.season, 1 / (table.year + 1))


def test_a_policys_own_draws_come_in_the_order_of_the_table():
    rng = np.random.default_rng(1)
    table = fleetsim.simulate(
        "gatto", lambda seen: {"season": rng.random(len(seen.year))}, engine="arrays", replicates=4, years=5
    )
    np.testing.assert_array_equal(table.season, np.random.default_rng(1).random(20))


def test_a_plain_function_is_asked_about_many_replicates_at_once(monkeypatch):
    sizes, start_run = [], play.start_run
    monkeypatch.setattr(play, "start_run", lambda *given: sizes.append(len(given[1].replicates)) or start_run(*given))
    fleetsim.simulate("gatto", lambda seen: {"season": 0.5}, engine="arrays", replicates=9, years=2)
    assert sizes == [1, 8]


@pytest.mark.parametrize("seed", range(10))
def test_columns_of_many_replicates_behave_as_a_list_of_each(seed):
    rng = np.random.default_rng(seed)
    old, new = ([rng.integers(0, 3, count).astype(float) for count in rng.integers(0, 7, 6)] for _ in range(2))
    heads, column = HeadCount(np.array([len(each) for each in old])), np.concatenate(old)
    assert heads.sum(column).tolist() == [each.sum() for each in old]
    merged = Merger(heads, HeadCount(np.array([len(each) for each in new])))(column, np.concatenate(new))
    assert merged.tolist() == [value for pair in zip(old, new, strict=True) for each in pair for value in each]
    counts, luck = rng.integers(0, heads.counts + 1), rng.random(heads.total)
    lowest = heads.lowest(counts, column, luck)
    for boats, count in zip(heads.slices, counts, strict=True):
        assert set(np.flatnonzero(lowest[boats])) == set(np.lexsort((luck[boats], column[boats]))[:count])
