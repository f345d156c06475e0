"""The findings of the shipped studies, in a few of their replicates."""

import tomllib

import pytest

from fleetsim import experiments, policies
from fleetsim.experiments.mse.design.inputs import SHIPPED


def keys_of(name):
    return tomllib.loads((SHIPPED / f"{name}.toml").read_text(encoding="utf-8"))


def test_policies_made_over_draws_beat_a_fixed_belief_in_unseen_states():
    keys = keys_of("unknown-growth") | {"samples": 12, "replicates": 1}
    keys["policies"] = {name: keys["policies"][name] for name in ("fixed-belief", "tuned", "learned")}
    overall = experiments.run(keys, report=False, workers=1).overall.set_index("policy")
    assert (overall.loc[["tuned", "learned"], "rent_diff_low"] > 0).all()


@pytest.mark.parametrize("name", ["selective-exit", "poaching"])
@pytest.mark.parametrize("kind", ["fixed", "learned"])
def test_on_individuals_a_policy_made_on_them_beats_one_made_on_the_mean_boat(name, kind):
    tables = (keys_of(f"mean-boat-{name}")["policies"][f"{kind}-{made}"] for made in ("individuals", "mean-boat"))
    informed, blind = (policies.score(name, t.get("file", t), engine="arrays", replicates=16, seed=1) for t in tables)
    assert informed.minus(blind).low > 0
